//! Evaluating a config again, with what the last attempt has shown. Most configs take one attempt.
//!
//! - The tasks of two maps may read each other's keys, so that one of the maps has to answer before it is complete.
//!   If that goes wrong, the next attempt opens the other map first. Only pairs are swapped, so a longer circle may
//!   still be refused in one order and pass in another.
//! - A conflict is found only when a stale value may have gone anywhere. In the next attempt, the key fails from the
//!   start, and whatever does not depend on it answers.

use std::cell::{Cell, RefCell};

use super::Table;
use crate::eval::lazy::map::LazyMap;
use crate::eval::lazy::question::{Extent, Question};
use crate::eval::{Evaluated, Fault, LazyValue, Machine, Slot};
use crate::value::Value;

/// Each attempt learns from all that goes wrong in it. More are needed only where one tangle hides another.
const MOST_ATTEMPTS: usize = 6;

/// Each map that is opened is held against all that has been learnt.
const MOST_LESSONS: usize = 256;

#[derive(Default)]
pub(super) struct Lessons<'a> {
    /// Those of this attempt.
    crossings: RefCell<Vec<Crossing<'a>>>,
    conflicts: RefCell<Vec<Conflict<'a>>>,
    /// Those of earlier attempts.
    reorderings: RefCell<Vec<Reordering<'a>>>,
    /// Each with the path of its map.
    foreseen: RefCell<Vec<(String, Conflict<'a>)>>,
}

#[derive(Clone, Copy)]
pub(in crate::eval) struct LessonCount {
    crossings: usize,
    conflicts: usize,
}

/// A key, or without one a function, that has changed after it was read.
#[derive(Clone, Copy)]
pub(super) struct Conflict<'a> {
    pub(super) map: &'a LazyMap<'a>,
    pub(super) key: Option<&'a str>,
    pub(super) fault: &'a Fault<'a>,
}

/// A task of `outer` has waited for `inner`.
#[derive(Clone, Copy)]
struct Crossing<'a> {
    outer: &'a Table<'a>,
    inner: &'a Table<'a>,
    risk: Risk,
}

#[derive(Clone, Copy, PartialEq)]
enum Risk {
    /// `inner` has put off its tasks, so its blocks may run in the order that `outer` asks for their keys.
    OutOfTurn,
    /// A task of `inner` has looked into `outer`.
    LookedBack,
}

/// Before the map at `later` is opened, the one at `first` is.
struct Reordering<'a> {
    later: Vec<&'a str>,
    first: Vec<&'a str>,
    /// Cleared once this order has gone wrong too.
    is_helpful: bool,
    is_being_taken: Cell<bool>,
}

impl<'a> Machine<'a> {
    /// `attempt` must start from a new root each time.
    pub(crate) fn until_consistent<T>(&self, attempt: impl Fn() -> Evaluated<'a, T>) -> Evaluated<'a, T> {
        let (lessons, noted) = (&self.scheduler.lessons, self.noted_count());
        let mut attempts_left = MOST_ATTEMPTS;
        loop {
            self.drop_baseline();
            let result = attempt();
            self.assert_at_rest();
            let (conflicts, notes) = (lessons.conflicts.take(), self.take_noted(noted));
            attempts_left -= 1;
            if attempts_left > 0 && self.stopped().is_none() {
                if lessons.learn_reorderings(&conflicts) {
                    continue;
                } else if result.is_ok() && (1..MOST_LESSONS).contains(&conflicts.len()) {
                    let with_path = |conflict: Conflict<'a>| (self.path_of(conflict.map.holder), conflict);
                    lessons.foreseen.borrow_mut().extend(conflicts.into_iter().map(with_path));
                    continue;
                }
            }
            conflicts.iter().map(|conflict| conflict.fault).chain(notes).for_each(|fault| self.note(fault));
            return result.and_then(|value| conflicts.first().map_or(Ok(value), |conflict| Err(conflict.fault)));
        }
    }

    pub(in crate::eval) fn lessons_so_far(&self) -> LessonCount {
        let lessons = &self.scheduler.lessons;
        LessonCount { crossings: lessons.crossings.borrow().len(), conflicts: lessons.conflicts.borrow().len() }
    }

    pub(in crate::eval) fn forget_lessons_since(&self, count: LessonCount) {
        self.scheduler.lessons.crossings.borrow_mut().truncate(count.crossings);
        self.scheduler.lessons.conflicts.borrow_mut().truncate(count.conflicts);
    }

    pub(super) fn note_conflict(&self, conflict: Conflict<'a>) {
        // Which values it spoils depends on what is evaluated, and in which order.
        self.give_up_baseline();
        if !self.overlooks_failure() {
            self.scheduler.lessons.conflicts.borrow_mut().push(conflict);
        }
    }

    /// Called for each look into `outer`, before that runs any task, so that the first crossing names the map that began.
    pub(super) fn note_crossing(&self, outer: &'a Table<'a>) {
        let Some(inner) = self.scheduler.working.get().filter(|inner| !std::ptr::eq(*inner, outer)) else { return };
        if !outer.opening().running.is_empty() {
            self.remember(Crossing { outer, inner, risk: Risk::LookedBack });
        }
    }

    pub(super) fn note_put_off(&self, inner: &'a Table<'a>) {
        if let Some(outer) = self.scheduler.working.get() {
            self.remember(Crossing { outer, inner, risk: Risk::OutOfTurn });
        }
    }

    fn remember(&self, new: Crossing<'a>) {
        let mut crossings = self.scheduler.lessons.crossings.borrow_mut();
        let is_same = |last: &Crossing<'a>| {
            std::ptr::eq(last.outer, new.outer) && std::ptr::eq(last.inner, new.inner) && last.risk == new.risk
        };
        if !crossings.last().is_some_and(is_same) {
            self.note_memory(size_of::<Crossing<'_>>());
            crossings.push(new);
        }
    }

    pub(super) fn foresee_conflicts(&self, table: &'a Table<'a>) -> Evaluated<'a, ()> {
        let foreseen = self.scheduler.lessons.foreseen.borrow();
        if foreseen.is_empty() {
            return Ok(());
        }
        let path = self.path_of(table.map.holder);
        self.spend(10 + foreseen.len())?;
        foreseen.iter().filter(|(at, _)| *at == path).try_for_each(|(_, conflict)| self.foresee(table, *conflict))
    }

    pub(in crate::eval) fn open_others_first(&self, map: &'a LazyMap<'a>) -> Evaluated<'a, ()> {
        let reorderings = self.scheduler.lessons.reorderings.borrow();
        let Some(keys) = (!reorderings.is_empty()).then(|| keys_to(map.holder)).flatten() else { return Ok(()) };
        self.spend(10 + reorderings.len())?;
        for reordering in reorderings.iter().filter(|reordering| reordering.is_helpful && reordering.later == keys) {
            if !reordering.is_being_taken.replace(true) {
                // The other map may lie inside this one, whose tasks must then wait.
                let caught_up = self.putting_tasks_off(|| {
                    // A fault there is met again by whoever needs that map.
                    let _ = self.as_side_work(|| self.open_at(map.holder, &reordering.first));
                    Ok(())
                });
                reordering.is_being_taken.set(false);
                caught_up?;
            }
        }
        Ok(())
    }

    /// Runs all tasks of the map that `keys` lead to from the root above `from`.
    fn open_at(&self, from: &'a Slot<'a>, keys: &[&str]) -> Evaluated<'a, ()> {
        let mut slot = from.outwards().last();
        for key in keys {
            let Some(LazyValue::Map(map)) = slot.map(|slot| self.force(slot)).transpose()? else { return Ok(()) };
            slot = self.entry(map, key, Question { extent: Extent::Presence, ..Question::whole(None) })?;
        }
        let Some(LazyValue::Map(map)) = slot.map(|slot| self.force(slot)).transpose()? else { return Ok(()) };
        self.deeper(|| self.open(map))?;
        map.table().map_or(Ok(()), |table| self.run_remaining_tasks(table))
    }
}

impl<'a> Lessons<'a> {
    /// Gives whether the next attempt would open the maps in another order.
    fn learn_reorderings(&self, conflicts: &[Conflict<'a>]) -> bool {
        let has_conflict = |table: &Table<'a>| {
            conflicts.iter().take(MOST_LESSONS).any(|conflict| std::ptr::eq(conflict.map, table.map))
        };
        let went_wrong = |crossing: &Crossing<'a>| match crossing.risk {
            Risk::OutOfTurn => has_conflict(crossing.inner),
            Risk::LookedBack => crossing.inner.failure_count() > 0 || has_conflict(crossing.outer),
        };
        let (mut reorderings, mut has_learnt) = (self.reorderings.borrow_mut(), false);
        let tried = reorderings.len();
        for Crossing { outer, inner, .. } in self.crossings.take().into_iter().filter(went_wrong) {
            let Some((later, first)) = keys_to(outer.map.holder).zip(keys_to(inner.map.holder)) else { continue };
            if let Some(opposite) =
                reorderings.iter().position(|reordering| (&reordering.later, &reordering.first) == (&first, &later))
            {
                // Maps may look to and fro within one attempt. That says nothing against an order yet to be tried.
                has_learnt |= opposite < tried && std::mem::take(&mut reorderings[opposite].is_helpful);
            } else if reorderings.len() < MOST_LESSONS
                && !reorderings.iter().any(|reordering| (&reordering.later, &reordering.first) == (&later, &first))
            {
                reorderings.push(Reordering { later, first, is_helpful: true, is_being_taken: Cell::new(false) });
                has_learnt = true;
            }
        }
        has_learnt
    }
}

/// The way from the root to `slot`, if it goes through keys alone.
fn keys_to<'a>(slot: &'a Slot<'a>) -> Option<Vec<&'a str>> {
    let inside_root = slot.outwards().filter(|slot| slot.home.holder().is_some());
    let mut keys = inside_root.map(|slot| slot.key().map(Value::str)).collect::<Option<Vec<_>>>()?;
    keys.reverse();
    Some(keys)
}
