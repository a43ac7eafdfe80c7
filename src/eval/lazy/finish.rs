//! From a lazy value to a finished one, going on after each fault to find the others.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use super::list::LazyList;
use super::map::{Entry, Layout, LazyMap};
use super::metadata::styled_like;
use crate::error::Problem;
use crate::eval::runtime::level::Level;
use crate::eval::{Evaluated, Fault, Item, LazyValue, Machine, Node, Slot};
use crate::limits::Limit;
use crate::source::narrow;
use crate::value::{Keys, Style, Value};

/// A list or map is finished once, however many values hold it.
#[derive(Default)]
pub(in crate::eval) struct Finishing<'a> {
    /// `active.len() + 1` at the start; 0 means not in progress.
    began_at: Cell<u32>,
    level: Cell<Level>,
    result: OnceCell<Evaluated<'a, Value>>,
}

/// The keys of the maps that were finished last. The next pass of a loop mostly makes the same again, and shares them.
pub(in crate::eval) type RecentKeys = RefCell<[Option<Arc<Keys>>; 16]>;

impl<'a> Machine<'a> {
    pub(crate) fn finish(&self, val: &LazyValue<'a>) -> Evaluated<'a, Value> {
        self.finish_at(val, 0).inspect(|finished| self.trace_contents(val, finished))
    }

    /// `None` if the slot's value is nothing.
    pub(crate) fn finish_slot(&self, slot: &'a Slot<'a>) -> Evaluated<'a, Option<Value>> {
        self.finish_slot_at(slot, 0)
    }

    /// A list or map that is within the limits.
    pub(crate) fn checked(&self, value: Value) -> Evaluated<'a, Value> {
        value.measure().check(&self.settings.limits).map_err(|problem| self.fail(problem))?;
        Ok(value)
    }

    fn finish_at(&self, val: &LazyValue<'a>, depth: usize) -> Evaluated<'a, Value> {
        match val {
            LazyValue::Data(value) => Ok(value.clone()),
            LazyValue::Map(map) => {
                self.finish_once(&map.finishing, Some(map.holder), || self.finish_map(map, depth + 1))
            }
            LazyValue::List(list) => {
                self.finish_once(&list.finishing, list.holder, || self.finish_list(list, depth + 1))
            }
            LazyValue::Grown(grown) => self.finish_at(self.settled(grown)?, depth),
            LazyValue::Template(string) => {
                self.try_claim_memory(string.text.str().len())?;
                Ok(Value::text(&string.text.str()[1..])
                    .marked(string.text.pos(), Style::Template)
                    .tagged_like(string.text))
            }
            LazyValue::Splice(_) => Err(self.misplaced_splice()),
            LazyValue::Function(_) => {
                let problem = Problem::wrong_type("a function is not data, and cannot be output or compared");
                Err(self.fail(problem.help("name it with `defn`, or make its key private")))
            }
            LazyValue::Nothing | LazyValue::Omit => {
                Err(self.fail(Problem::wrong_type("expected a value, found nothing")))
            }
        }
    }

    fn finish_once(
        &self,
        finishing: &'a Finishing<'a>,
        holder: Option<&'a Slot<'a>>,
        finish: impl FnOnce() -> Evaluated<'a, Value>,
    ) -> Evaluated<'a, Value> {
        if let Some(known) = finishing.result.get() {
            return known.clone().map_err(|fault| self.meet(fault));
        }
        let level = self.level.get();
        if let Some(began_at) =
            (finishing.began_at.get() as usize).checked_sub(1).filter(|_| finishing.level.get() == level)
        {
            let steps: Vec<_> = holder.into_iter().chain(self.active.borrow().iter().skip(began_at).copied()).collect();
            return Err(self.cycle(&steps, None));
        }
        let before =
            (finishing.began_at.replace(narrow(self.active.borrow().len() + 1)), finishing.level.replace(level));
        // The shared header of the result, and what allocators add to it and to its parts.
        self.note_memory(256);
        let snapshots = self.snapshots.get();
        let result = self.deeper(finish);
        finishing.began_at.set(before.0);
        finishing.level.set(before.1);
        if self.snapshots.get() == snapshots { finishing.result.get_or_init(|| result).clone() } else { result }
    }

    fn finish_slot_at(&self, slot: &'a Slot<'a>, depth: usize) -> Evaluated<'a, Option<Value>> {
        if let record @ Some(_) = self.finish_record(slot)? {
            return Ok(record);
        }
        match self.force_untraced(slot)? {
            LazyValue::Data(value) => Ok(Some(value.clone())),
            LazyValue::Nothing | LazyValue::Omit => Ok(None),
            lazy => {
                let mut value = self.working_on(slot, || self.finish_at(lazy, depth))?;
                if let Node::Live(string) = slot.node {
                    self.inherit_source_metadata(&mut value, string.text);
                }
                Ok(Some(value))
            }
        }
    }

    fn finish_map(&self, map: &'a LazyMap<'a>, depth: usize) -> Evaluated<'a, Value> {
        self.check_limit(Limit::Nesting, depth)?;
        let (keys, values) = match self.open(map)? {
            Layout::Fixed(slots) => {
                let (values, absent) = self.finish_slots(slots.iter(), slots.len(), depth, None)?;
                let all = map.body.keys;
                (
                    if absent.is_empty() {
                        Arc::clone(all)
                    } else {
                        self.present_keys(all.as_slice().iter(), &absent, values.len())
                    },
                    values,
                )
            }
            Layout::Table(table) => {
                let failure = self.read_listing(table).err();
                if table.is_complete() {
                    self.finish_entries(table.entries(), depth, failure)?
                } else {
                    self.snapshots.update(|count| count + 1);
                    let stand_in = |entry: Entry<'a>| Entry { slot: self.hand_out(map, entry.slot), ..entry };
                    let so_far: Vec<_> = self.read_entries_so_far(table).into_iter().map(stand_in).collect();
                    self.finish_entries(so_far.into_iter(), depth, failure)?
                }
            }
        };
        self.checked(styled_like(Value::map(keys, values), map.written()))
    }

    fn finish_entries(
        &self,
        entries: impl Iterator<Item = Entry<'a>> + Clone,
        depth: usize,
        failure: Option<&'a Fault<'a>>,
    ) -> Evaluated<'a, (Arc<Keys>, Vec<Value>)> {
        let listed = entries.filter(|entry| !entry.is_private);
        let count = listed.clone().count();
        let (values, absent) = self.finish_slots(listed.clone().map(|entry| entry.slot), count, depth, failure)?;
        Ok((self.present_keys(listed.map(|entry| entry.key), &absent, values.len()), values))
    }

    /// The `count` keys that are not at the positions `absent`.
    fn present_keys(&self, keys: impl Iterator<Item = &'a Value> + Clone, absent: &[usize], count: usize) -> Arc<Keys> {
        let present = keys.enumerate().filter(|(at, _)| absent.binary_search(at).is_err()).map(|(_, key)| key);
        let are_these = |known: &Arc<Keys>| {
            known.as_slice().len() == count
                && known.as_slice().iter().zip(present.clone()).all(|(a, b)| a.is_same_key(b))
        };
        let mut recent = self.recent_keys.borrow_mut();
        if let Some(known) = recent.iter().flatten().find(|known| are_these(known)) {
            return Arc::clone(known);
        }
        self.note_memory(count * size_of::<Value>());
        let mut list = Vec::with_capacity(count);
        list.extend(present.cloned());
        recent.rotate_right(1);
        Arc::clone(recent[0].insert(Keys::new(list)))
    }

    /// The values of those that are present, and the positions of the others.
    fn finish_slots(
        &self,
        slots: impl Iterator<Item = &'a Slot<'a>>,
        count: usize,
        depth: usize,
        mut failure: Option<&'a Fault<'a>>,
    ) -> Evaluated<'a, (Vec<Value>, Vec<usize>)> {
        self.try_claim_memory(count * size_of::<Value>())?;
        let (mut values, mut absent) = (Vec::with_capacity(count), Vec::new());
        for (at, slot) in slots.enumerate() {
            match self.finish_slot_at(slot, depth) {
                Ok(Some(value)) => values.push(value),
                Ok(None) => absent.push(at),
                Err(fault) => self.go_on_after(fault, &mut failure)?,
            }
        }
        failure.map_or(Ok((values, absent)), Err)
    }

    fn finish_list(&self, list: &'a LazyList<'a>, depth: usize) -> Evaluated<'a, Value> {
        self.check_limit(Limit::Nesting, depth)?;
        let uncountable = self.items(&LazyValue::List(list)).err();
        let items = list.counted();
        self.try_claim_items(items.len())?;
        let (mut values, mut failure) = (Vec::with_capacity(items.len()), None);
        for item in items {
            let finished = match item {
                Item::Lazy(slot) => {
                    self.finish_slot_at(slot, depth).map(|value| Some(with_comments_beneath(value?, slot)))
                }
                Item::Ready(val) => self.finish_at(&val, depth).map(Some),
            };
            finished.map(|value| values.extend(value)).or_else(|fault| self.go_on_after(fault, &mut failure))?;
        }
        if let Some(fault) = uncountable {
            self.go_on_after(fault, &mut failure)?;
            for slot in list.uncounted() {
                let check = |val: &LazyValue<'a>| match val {
                    LazyValue::Splice(list) => self.finish_at(list, depth).map(drop),
                    _ => self.finish_slot_at(slot, depth).map(drop),
                };
                self.force(slot).and_then(check).or_else(|fault| self.go_on_after(fault, &mut failure))?;
            }
        }
        failure.map_or_else(|| self.checked(styled_like(Value::list(values), list.written)), Err)
    }
}

/// An item that overrides another takes its comments, as a key does.
fn with_comments_beneath<'a>(value: Value, slot: &'a Slot<'a>) -> Value {
    match slot
        .stack()
        .skip(1)
        .find_map(|lower| lower.original().node.written()?.comments().filter(|comments| !comments.is_empty()))
    {
        Some(comments) => value.adorned(|adornment| adornment.comments.update(comments)),
        None => value,
    }
}
