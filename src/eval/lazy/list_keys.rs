//! `--lists-by`: which item of a later list goes over which of the list beneath.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::choice::{Index, Indexed};
use crate::error::{ErrorKind, Problem};
use crate::eval::{Evaluated, Items, Machine, Node, Slot};
use crate::source::Pos;
use crate::value::Value;

#[derive(Clone, Copy)]
struct ListKey<'k> {
    first: &'k str,
    /// It tells apart the items that agree in the first part, and may be left out.
    second: Option<&'k str>,
}

/// For each item of the later list, the position of the one that it goes over. `None` for a new item.
pub(super) type Pairing = Vec<Option<usize>>;

/// What `given` can mean for the list at `slot`. A key that is really spelled `xml:id` or `a+b` comes first.
fn meanings<'k, 'a>(given: &'k str, slot: &'a Slot<'a>) -> impl Iterator<Item = ListKey<'k>> + use<'k> {
    let (list, key) = given.split_once(':').map_or((None, given), |(list, key)| (Some(list), key));
    let mut around = slot.outwards().filter_map(Slot::key).map(Value::str);
    let is_for_it = list.is_none_or(|list| {
        slot.key().is_some_and(|own| own.str() == list || list.rsplit('.').all(|part| around.next() == Some(part)))
    });
    let (first, second) = key.split_once('+').map_or((key, None), |(first, second)| (first, Some(second)));
    let parsed = (is_for_it && first != given).then_some(ListKey { first, second });
    std::iter::once(ListKey { first: given, second: None }).chain(parsed)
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

    /// Fails with the place of an item that cannot be told from another.
    fn over(&self, lower: &Self) -> Result<Pairing, Pos> {
        self.repeated().or_else(|| lower.repeated()).map_or(Ok(()), Err)?;
        let mut pairing = vec![None; self.seconds.len()];
        for (first, own) in &self.by_first.by_value {
            let Some(others) = lower.by_first.by_value.get(first) else { continue };
            let second_of = |side: &Self, item: &Indexed| side.seconds[item.position];
            let exact: HashMap<_, _> = others.iter().map(|other| (second_of(lower, other), other.position)).collect();
            let has_own_bare = own.iter().any(|item| second_of(self, item).is_none());
            for item in own {
                pairing[item.position] = match (second_of(self, item), &others[..]) {
                    (second, _) if exact.contains_key(&second) => exact.get(&second).copied(),
                    (Some(_), _) if has_own_bare || !exact.contains_key(&None) => None,
                    (None, [only]) if own.iter().all(|item| second_of(self, item) != second_of(lower, only)) => {
                        Some(only.position)
                    }
                    (Some(_), _) if own.len() == 1 => exact.get(&None).copied(),
                    _ => return Err(item.at),
                };
            }
        }
        Ok(pairing)
    }
}

impl<'a> Machine<'a> {
    /// The list beneath `slot`, and how `items` go over it by the first key that fits. `None` if they replace it.
    pub(super) fn pair_items(
        &self,
        items: &Items<'a>,
        slot: &'a Slot<'a>,
    ) -> Evaluated<'a, Option<(Items<'a>, Pairing)>> {
        let (mut repeated, mut lacking) = (None, None);
        let keys = self.settings.list_keys.iter().flat_map(|given| meanings(given, slot).map(move |key| (given, key)));
        for (given, key) in keys {
            let upper = self.index_by(items, key.first)?;
            if upper.count < items.len() {
                lacking = lacking.or_else(|| written_with_key(slot, key.first).map(|old| (key.first, old)));
                continue;
            }
            let Some(old) = self.items_beneath(slot)?.filter(|old| old.len() > 0) else { continue };
            let lower = self.index_by(&old, key.first)?;
            if lower.count < old.len() {
                continue;
            }
            let by_second = |items| key.second.map_or_else(|| Ok(Rc::default()), |second| self.index_by(items, second));
            let (upper_seconds, lower_seconds) = (by_second(items)?, by_second(&old)?);
            match Side::new(&upper, &upper_seconds).over(&Side::new(&lower, &lower_seconds)) {
                Ok(pairing) => return Ok(Some((old, pairing))),
                Err(at) => repeated = repeated.or(Some((given, at))),
            }
        }
        if let Some((key, at)) = repeated {
            let message = format!("two items have the same `{key}`, so the later list replaces the earlier");
            let problem = Problem::new(ErrorKind::Conflict, message).related("the later list", slot.region());
            self.warn_at(problem.help("give `--lists-by` a key that tells them apart"), at);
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

/// The place of the list beneath `slot`, if all its items are written with `key`. What is replaced is never evaluated.
fn written_with_key<'a>(slot: &'a Slot<'a>, key: &str) -> Option<Pos> {
    let list = match slot.beneath.get()?.original().node {
        Node::Given(val) => val.as_data()?,
        node => node.written()?,
    };
    let has_key = |item: &Value| item.get(key).or_else(|| key.split('.').try_fold(item, Value::get)).is_some();
    list.as_list().filter(|items| !items.is_empty() && items.iter().all(has_key)).map(|_| list.pos())
}
