//! Asks again what was asked of a map while it was being opened, where the key has changed since.
//!
//! Reading `ingress.enabled` and then adding `ingress.host` is no conflict, because the answer stays the same.

use super::guard::{Change, Guard, Look, LookedAt, ORDER_HELP};
use super::retry::Conflict;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::lazy::map::{Entry, LazyMap};
use crate::eval::lazy::question::Extent;
use crate::eval::lazy::slot::Status;
use crate::eval::{Evaluated, Fault, Item, LazyValue, Machine, Slot};
use crate::limits::Limit;
use crate::value::{KeyPath, Value};

/// An entry of a map, or an item of a list, which has no key.
struct Member<'a> {
    key: Value,
    is_private: bool,
    item: Item<'a>,
}

impl<'a> Machine<'a> {
    /// Notes a conflict for each key that has changed in a way that someone who looked at it would have seen.
    pub(super) fn verify(&self, map: &'a LazyMap<'a>, guard: &Guard<'a>) -> Evaluated<'a, ()> {
        for (path, looks) in &guard.looks {
            let changes = guard.changes.get(&path.key).map_or(&[][..], Vec::as_slice);
            let conflict = |look: &Look<'a>| self.verify_look(path, look, &changes[look.changes_before..]).err();
            if let Some(fault) = looks.iter().filter(|look| look.changes_before < changes.len()).find_map(conflict) {
                self.note_conflict(Conflict { map, key: Some(self.bump().alloc_str(&path.key)), fault });
                self.check_not_stopped()?;
            }
        }
        Ok(())
    }

    fn verify_look(&self, path: &LookedAt, look: &Look<'a>, later: &[Change<'a>]) -> Evaluated<'a, ()> {
        self.spend(later.len())?;
        let was_absent = matches!(self.is_present_at(look.saw, path), Ok(false));
        let is_listing = look.is_through_listing && look.extent == Extent::Presence && path.rest.is_empty();
        // A task lists the keys made so far. A restored value is not one that was still to be made.
        if is_listing && was_absent && look.task.is_some() && !later.iter().any(Change::restores_value) {
            return Ok(());
        }
        let is_excused = |change: &Change<'a>| look.excuses(change, was_absent);
        let mut before = look.saw;
        for run in later.chunk_by(|a, b| is_excused(a) == is_excused(b)) {
            let last = &run[run.len() - 1];
            let alters = |change: &Change<'a>| self.alters_answer(before, change.top, path, look.extent);
            if is_excused(last) {
                // The task has rewritten the very value, so what it read lies beneath, where later changes go past it.
                if look.is_through_listing && look.extent == Extent::Value && alters(last).unwrap_or(true) {
                    return Ok(());
                }
            } else {
                let mut culprit = run.iter().find(|change| is_listing && change.makes_private);
                if culprit.is_none() && alters(last)? {
                    culprit = run.iter().find(|change| alters(change).unwrap_or(true));
                }
                if let Some(change) = culprit {
                    return Err(self.conflict(path, look, change, was_absent).belonging_to(change.top));
                }
            }
            before = last.top;
        }
        Ok(())
    }

    /// Fails if only the new answer does.
    fn alters_answer(
        &self,
        old: Option<&'a Slot<'a>>,
        new: Option<&'a Slot<'a>>,
        path: &LookedAt,
        extent: Extent,
    ) -> Evaluated<'a, bool> {
        if extent == Extent::Presence {
            return match (self.is_present_at(old, path), self.is_present_at(new, path)) {
                (Ok(old), new) => Ok(old != new?),
                (Err(_), new) => Ok(new.is_ok()),
            };
        }
        match (self.value_at(old, path), self.value_at(new, path)) {
            // All of a map was read, and another part has been merged into it.
            (Ok(_), Ok(_)) if path.rest.is_empty() && new.is_some_and(|new| new.node.is_written_map()) => Ok(true),
            (Ok(old), new) => self.are_alike(&old, &new?, 0).map(|are_alike| !are_alike),
            (Err(_), new) => Ok(new.is_ok()),
        }
    }

    fn is_present_at(&self, top: Option<&'a Slot<'a>>, path: &LookedAt) -> Evaluated<'a, bool> {
        match top {
            Some(top) if path.rest.is_empty() => self.is_present(top),
            _ => Ok(!self.value_at(top, path)?.is_nothing()),
        }
    }

    /// Nothing if it is absent.
    fn value_at(&self, top: Option<&'a Slot<'a>>, path: &LookedAt) -> Evaluated<'a, LazyValue<'a>> {
        let start = top.map_or(Ok(LazyValue::Nothing), |top| self.force_untraced(top).cloned())?;
        path.rest.iter().try_fold(start, |val, key| {
            self.index(&val, key, None)?.map_or(Ok(LazyValue::Nothing), |item| self.value_of(item))
        })
    }

    /// Whether no form could tell the two apart. Functions and maps that hold themselves count as different.
    fn are_alike(&self, old: &LazyValue<'a>, new: &LazyValue<'a>, depth: usize) -> Evaluated<'a, bool> {
        match (old, new) {
            (LazyValue::Data(old), LazyValue::Data(new)) => {
                return self.spend_on_bytes(old.measure().bytes).map(|()| old.is_spelled_like(new));
            }
            (LazyValue::Map(old), LazyValue::Map(new)) if std::ptr::eq(*old, *new) => return Ok(true),
            (LazyValue::List(old), LazyValue::List(new)) if std::ptr::eq(*old, *new) => return Ok(true),
            (LazyValue::Template(old), LazyValue::Template(new)) => return Ok(std::ptr::eq(*old, *new)),
            (LazyValue::Function(old), LazyValue::Function(new)) => return Ok(std::ptr::eq(*old, *new)),
            _ if old.is_map() && new.is_map() || old.is_list() && new.is_list() => {}
            _ => return Ok(old.is_nothing() && new.is_nothing()),
        }
        let (old, new) = (self.members(old)?, self.members(new)?);
        if old.len() != new.len() || depth as u64 >= self.settings.limits.get(Limit::Nesting) {
            return Ok(false);
        }
        self.spend(10 + old.len())?;
        for (old, new) in old.into_iter().zip(new) {
            let written = |item: &Item<'a>| item.as_slot()?.original().node.written().map(std::ptr::from_ref);
            let is_written_alike = written(&old.item) == written(&new.item);
            let are_alike = old.key == new.key
                && old.is_private == new.is_private
                && match (self.value_of(old.item), self.value_of(new.item)) {
                    (Ok(old), Ok(new)) => self.deeper(|| self.are_alike(&old, &new, depth + 1))?,
                    (old, new) => old.is_err() && new.is_err() && is_written_alike,
                };
            if !are_alike {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn members(&self, val: &LazyValue<'a>) -> Evaluated<'a, Vec<Member<'a>>> {
        let public = |(key, item)| Member { key, is_private: false, item };
        if let LazyValue::Map(map) = val {
            let entries = self.all_entries(map)?.into_iter().filter(|entry| entry.slot.status.get() != Status::Label);
            let member =
                |Entry { key, slot, is_private }| Member { key: key.clone(), is_private, item: Item::Lazy(slot) };
            return Ok(entries.map(member).collect());
        }
        Ok(match self.items(val)? {
            Some(items) => items.iter().map(|item| public((Value::NULL, item))).collect(),
            None => self.listing(val)?.into_iter().flatten().map(public).collect(),
        })
    }

    pub(super) fn conflict(
        &self,
        path: &LookedAt,
        look: &Look<'a>,
        change: &Change<'a>,
        was_absent: bool,
    ) -> &'a Fault<'a> {
        let mut name = KeyPath::default();
        path.rest.iter().rev().chain([&path.key]).for_each(|key| name.prepend(excerpt(key)));
        let (what, label) = match (was_absent, look.extent) {
            (_, Extent::Presence) if look.is_through_listing => ("the keys of its map were listed", "listed here"),
            (true, _) => ("it was looked for in vain", "looked for here"),
            (false, _) => ("it was read", "read here"),
        };
        let help = if !was_absent && path.rest.is_empty() && change.is_map {
            "all of this map was read; to add to it, read only the keys that are needed, each by its path, or put the block inside it"
        } else if look.is_by_maker_of(change) {
            "nothing can change a value that it has read; to build on the old value, write `$super` in the new one"
        } else {
            ORDER_HELP
        };
        let looked_at = look.at.map(|span| self.region(span)).or(look.asker.map(Slot::region)).unwrap_or_default();
        let problem = Problem::new(ErrorKind::Conflict, format!("`{name}` is set after {what}"));
        self.fail(problem.at(change.at).related(label, looked_at).help(help))
    }
}
