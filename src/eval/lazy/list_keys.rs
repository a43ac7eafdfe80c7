//! `--lists-by`: which item of a later list goes over which of the list beneath.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::rc::Rc;

use smallvec::SmallVec;

use super::choice::Index;
use crate::error::{ErrorKind, Problem};
use crate::eval::{Evaluated, Items, Machine, Node, Slot};
use crate::source::Pos;
use crate::value::Value;

#[derive(Clone, Copy)]
pub(crate) struct ListKey<'k> {
    /// `None` if an item is its own key, as in a set of names.
    pub(crate) first: Option<&'k str>,
    /// It tells apart the items that agree in the first part, and may be left out.
    pub(crate) second: Option<&'k str>,
    /// What leaving it out means, if that is known.
    pub(crate) default_second: Option<&'k str>,
}

/// Whether a key fits lists in which two items have the same value for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repeats {
    Refused,
    /// Only if no other key fits.
    Allowed,
}

/// For each item of the later list, the positions of those beneath that have its key.
type Matches = Vec<SmallVec<[usize; 1]>>;

/// How a list goes over the one beneath.
pub(crate) struct Pairing<'a> {
    pub(crate) key: ListKey<'a>,
    pub(crate) old: Items<'a>,
    pub(crate) beneath: Matches,
    /// Whether any item has the second part of the key.
    pub(crate) uses_second_part: bool,
}

/// What `given` can mean for the list at `slot`. A key that is really spelled `xml:id` or `a+b` comes first.
fn meanings<'k, 'a>(given: &'k str, slot: &'a Slot<'a>) -> impl Iterator<Item = ListKey<'k>> + use<'k> {
    let (list, key) = given.split_once(':').map_or((None, given), |(list, key)| (Some(list), key));
    let mut around = slot.outwards().filter_map(Slot::key).map(Value::str);
    let is_for_it = list.is_none_or(|list| {
        slot.key().is_some_and(|own| own.str() == list || list.rsplit('.').all(|part| around.next() == Some(part)))
    });
    let (first, second) = key.split_once('+').map_or((key, None), |(first, second)| (first, Some(second)));
    let parsed = (is_for_it && first != given).then_some(ListKey { first: Some(first), second, default_second: None });
    std::iter::once(ListKey { first: Some(given), second: None, default_second: None }).chain(parsed)
}

/// The items of one list, by both parts of a key.
struct Side<'i> {
    by_first: &'i Index,
    /// By position.
    seconds: Vec<Option<&'i str>>,
}

impl<'i> Side<'i> {
    fn new(by_first: &'i Index, by_second: &'i Index) -> Self {
        let mut seconds = vec![None; by_first.count];
        for (value, items) in &by_second.by_value {
            for item in items {
                seconds[item.position] = Some(value.as_str());
            }
        }
        Self { by_first, seconds }
    }

    fn repeated(&self) -> Option<Pos> {
        self.by_first.by_value.values().filter(|alike| alike.len() > 1).find_map(|alike| {
            let mut seen = HashSet::new();
            alike.iter().find(|item| !seen.insert(self.seconds[item.position])).map(|item| item.at)
        })
    }

    /// Fails with the place of an item that could go over either of two.
    fn over(&self, lower: &Self, default_second: Option<&str>) -> Result<Matches, Pos> {
        let mut matches = vec![SmallVec::new(); self.seconds.len()];
        for (first, own) in &self.by_first.by_value {
            let mut others = HashMap::<_, SmallVec<_>>::new();
            for other in lower.by_first.by_value.get(first).into_iter().flatten() {
                others.entry(lower.seconds[other.position]).or_default().push(other.position);
            }
            let seconds: HashSet<_> = own.iter().map(|item| self.seconds[item.position]).collect();
            for item in own.iter().filter(|_| !others.is_empty()) {
                let found = match self.seconds[item.position] {
                    second if others.contains_key(&second) => others.get(&second),
                    Some(_) if seconds.contains(&None) || !others.contains_key(&None) => None,
                    second @ Some(_) if default_second.is_some() => {
                        others.get(&None).filter(|_| second == default_second)
                    }
                    None if others.contains_key(&default_second) => others.get(&default_second),
                    None if others.len() == 1 && others.keys().all(|only| !seconds.contains(only)) => {
                        others.values().next()
                    }
                    Some(_) if seconds.len() == 1 => others.get(&None),
                    _ => return Err(item.at),
                };
                matches[item.position] = found.cloned().unwrap_or_default();
            }
        }
        Ok(matches)
    }
}

impl<'a> Machine<'a> {
    pub(in crate::eval) fn may_merge_lists(&self) -> bool {
        !self.settings.list_keys.is_empty() || self.merge_rules.get().is_some()
    }

    /// The keys that the list at `slot` may have, in the order in which they are tried.
    pub(in crate::eval) fn keys_of_list(&self, slot: &'a Slot<'a>) -> Evaluated<'a, Vec<ListKey<'a>>> {
        let built_in = self.merge_rules.get().map(|rules| rules.built_in_key(self, slot)).transpose()?.flatten();
        Ok(built_in.into_iter().chain(self.settings.list_keys.iter().flat_map(|given| meanings(given, slot))).collect())
    }

    /// Whether all `items` have a key of the list at `slot`.
    pub(crate) fn are_keyed(&self, items: &Items<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, bool> {
        for key in self.keys_of_list(slot)? {
            if self.index_by(items, key.first)?.count == items.len() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// How `items` go over the list beneath `slot`, by the first key that fits. `None` if they replace it.
    pub(crate) fn pair_items(
        &self,
        items: &Items<'a>,
        slot: &'a Slot<'a>,
        repeats: Repeats,
    ) -> Evaluated<'a, Option<Pairing<'a>>> {
        let (mut unclear, mut lacking, mut with_repeats) = (None, None, None);
        for key in self.keys_of_list(slot)? {
            let upper = self.index_by(items, key.first)?;
            if upper.count < items.len() {
                lacking = lacking.or_else(|| key.first.and_then(|first| Some((first, written_with_key(slot, first)?))));
                continue;
            }
            let Some(old) = self.items_beneath(slot)?.filter(|old| old.len() > 0) else { continue };
            let lower = self.index_by(&old, key.first)?;
            if lower.count < old.len() {
                continue;
            }
            let by_second = |items| key.second.map_or_else(|| Ok(Rc::default()), |_| self.index_by(items, key.second));
            let (upper_seconds, lower_seconds) = (by_second(items)?, by_second(&old)?);
            let (upper, lower) = (Side::new(&upper, &upper_seconds), Side::new(&lower, &lower_seconds));
            let uses_second_part = upper_seconds.count + lower_seconds.count > 0;
            let pairing =
                upper.over(&lower, key.default_second).map(|beneath| Pairing { key, old, beneath, uses_second_part });
            match (upper.repeated().or_else(|| lower.repeated()), pairing) {
                (None, Ok(pairing)) => return Ok(Some(pairing)),
                (_, Ok(pairing)) if repeats == Repeats::Allowed => with_repeats = with_repeats.or(Some(pairing)),
                (Some(at), _) | (_, Err(at)) => unclear = unclear.or(Some((key, at))),
            }
        }
        if with_repeats.is_some() {
            return Ok(with_repeats);
        } else if let Some((key, at)) = unclear {
            let message = format!("two items have the same `{key}`, so the later list replaces the earlier");
            let problem = Problem::new(ErrorKind::Conflict, message).related("the later list", slot.region());
            let help = key.second.map_or_else(
                || "give `--lists-by` a key that tells them apart".to_owned(),
                |second| format!("give each of them its `{second}`"),
            );
            self.warn_at(problem.help(help), at);
        } else if let Some((key, old)) = lacking {
            let message =
                format!("an item here has no `{key}`, so this list replaces the earlier, whose items have one");
            let help = format!(
                "to merge them, give each item its `{key}`; `--lists-by LIST:KEY` gives a key to one list only"
            );
            let problem = Problem::new(ErrorKind::Conflict, message).related("the earlier list", old);
            self.warn_of_slip_at(problem.help(help), slot.region());
        }
        Ok(None)
    }
}

impl fmt::Display for ListKey<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.first.unwrap_or("value"))?;
        self.second.iter().try_for_each(|second| write!(f, "+{second}"))
    }
}

/// The place of the list beneath `slot`, if all its items are written with `key`. What is replaced is never evaluated.
fn written_with_key<'a>(slot: &'a Slot<'a>, key: &str) -> Option<Pos> {
    let list = match slot.beneath.get()?.original().node {
        Node::Given(val) => val.as_data()?,
        node => node.written()?,
    };
    let has_key = |item: &Value| item.get(key).or_else(|| key.split('.').try_fold(item, Value::get)).is_some();
    list.as_list().filter(|items| !items.is_empty() && items.iter().all(has_key)).map(|_| list.pos())
}
