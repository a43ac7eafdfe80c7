//! When the tasks of a map run.
//!
//! A map that is opened while no other is runs all its tasks at once, from top to bottom. A map that one of those
//! tasks looks into *puts off* its own: they might need what the first task is still to make. It runs only the tasks
//! that may make a key that is asked for. When the first map is done, all the others catch up, and the guard's notes
//! are verified. So whenever no task is running, every map that has been opened is complete.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::guard::Guard;
use super::possible_keys::PossibleKeys;
use super::rank::Order;
use super::retry::Lessons;
use super::{Opening, Table, Task};
use crate::eval::lazy::map::LazyMap;
use crate::eval::{Evaluated, Machine};

/// Each read looks through the tasks that compute their keys. With more than this, a read waits for all of them, as if
/// each could make any key. That keeps the work in step with the size of the map.
const MOST_LOOKED_THROUGH: usize = 64;

/// The maps of a run that are being opened.
#[derive(Default)]
pub(in crate::eval) struct Scheduler<'a> {
    has_first: Cell<bool>,
    /// The map of the innermost running task.
    pub(super) working: Cell<Option<&'a Table<'a>>>,
    pub(super) lessons: Lessons<'a>,
    put_off: RefCell<VecDeque<&'a Table<'a>>>,
    unverified: RefCell<VecDeque<(&'a LazyMap<'a>, Guard<'a>)>>,
}

impl Scheduler<'_> {
    pub(in crate::eval) fn are_all_verified(&self) -> bool {
        !self.has_first.get() && self.put_off.borrow().is_empty() && self.unverified.borrow().is_empty()
    }
}

/// The tasks of one map that have been put off.
#[derive(Default)]
pub(super) struct Agenda<'a> {
    /// From top to bottom. Those before `next` have had their turn.
    tasks: Vec<Task<'a>>,
    next: usize,
    /// For each key that generators insert by name, the position of the last of them.
    inserters: BTreeMap<&'a str, usize>,
    /// The positions of the tasks that compute their keys.
    computing: Vec<(usize, PossibleKeys<'a>)>,
    is_in_turn: bool,
    /// The keys that blocks have made before their turn, for a reader outside the map.
    ahead: BTreeSet<&'a str>,
}

impl<'a> Agenda<'a> {
    fn is_waiting(&self) -> bool {
        self.next < self.tasks.len() && !self.is_in_turn
    }

    pub(super) fn note_new_key(&mut self, key: &'a str) {
        if self.is_waiting() {
            self.ahead.insert(key);
        }
    }
}

impl Opening<'_> {
    /// A task must not see what those below it make, so none of those has its turn while it runs.
    fn may_have_turn(&self, at: usize) -> bool {
        let place = self.agenda.tasks[at].place;
        self.running.iter().all(|running| self.ranks.compare(place, running.place, Order::Place).is_lt())
    }
}

impl<'a> Machine<'a> {
    /// Runs the tasks that `lay_out` gives, or puts them off.
    pub(super) fn open_with(
        &self,
        table: &'a Table<'a>,
        lay_out: impl FnOnce() -> Evaluated<'a, super::Tasks<'a>>,
    ) -> Evaluated<'a, ()> {
        let is_first = !self.scheduler.has_first.get();
        self.putting_tasks_off(|| {
            let tasks = lay_out()?;
            if is_first || tasks.is_empty() {
                self.run_in_order(table, &tasks).map(|()| self.complete(table))
            } else {
                self.put_off(table, tasks.into_vec())
            }
        })
    }

    /// The maps that `work` opens put their tasks off. They catch up when the outermost such work is done.
    pub(super) fn putting_tasks_off(&self, work: impl FnOnce() -> Evaluated<'a, ()>) -> Evaluated<'a, ()> {
        let is_outermost = !self.scheduler.has_first.replace(true);
        let worked = work();
        if !is_outermost {
            return worked;
        }
        let result = worked.and_then(|()| self.catch_up());
        self.scheduler.has_first.set(false);
        result
    }

    fn put_off(&self, table: &'a Table<'a>, tasks: Vec<Task<'a>>) -> Evaluated<'a, ()> {
        self.offer_blocks(table, &tasks)?;
        let (mut inserters, mut computing, mut follows_definer) = (BTreeMap::new(), Vec::new(), false);
        for (at, task) in tasks.iter().enumerate() {
            // What a task does may depend on the functions that one above it defines.
            let keys = if follows_definer { PossibleKeys::any() } else { self.possible_keys(task)? };
            follows_definer |= task.may_define();
            inserters.extend(keys.literal.iter().map(|key| (*key, at)));
            computing.extend((keys.computed_count() > 0).then_some((at, keys)));
        }
        self.try_claim_memory(
            size_of::<Opening<'_>>() + size_of_val(tasks.as_slice()) + size_of_val(computing.as_slice()),
        )?;
        table.opening().agenda = Agenda { tasks, inserters, computing, ..Agenda::default() };
        self.scheduler.put_off.borrow_mut().push_back(table);
        self.note_put_off(table);
        Ok(())
    }

    fn catch_up(&self) -> Evaluated<'a, ()> {
        let Scheduler { put_off, unverified, .. } = &self.scheduler;
        loop {
            if let Some(table) = { put_off.borrow_mut().pop_front() } {
                self.run_remaining_tasks(table)?;
                debug_assert!(table.is_complete(), "no task is running, so none has to wait");
            } else if let Some((map, guard)) = { unverified.borrow_mut().pop_front() } {
                self.as_side_work(|| self.verify(map, &guard))?;
            } else {
                return Ok(());
            }
        }
    }

    fn complete(&self, table: &'a Table<'a>) {
        debug_assert!(table.opening().running.is_empty(), "a map is complete only once its tasks have ended");
        if let Some(guard) = table.opening().guard.take_if(|guard| guard.has_changes) {
            self.scheduler.unverified.borrow_mut().push_back((table.map, *guard));
        }
        table.complete();
    }

    /// Runs what a read of `key` has to wait for: the tasks down to the last that may compute it, and the blocks that
    /// spell it out.
    pub(super) fn run_tasks_for(&self, table: &'a Table<'a>, key: &str) -> Evaluated<'a, ()> {
        let mut opening = table.opening();
        let agenda = &opening.agenda;
        let mut last = None;
        if agenda.is_waiting() {
            let waiting = &agenda.computing[agenda.computing.partition_point(|(at, _)| *at < agenda.next)..];
            let is_many = waiting.len() > MOST_LOOKED_THROUGH;
            self.spend(if is_many { 1 } else { waiting.iter().map(|(_, keys)| keys.computed_count()).sum() })?;
            let computing = waiting.iter().rfind(|(_, keys)| is_many || keys.may_compute(key)).map(|(at, _)| *at);
            last = computing.max(agenda.inserters.get(key).copied());
        } else if agenda.is_in_turn {
            // This read would have run the key's block early anyway, so the key is no longer ahead of the task.
            opening.agenda.ahead.remove(key);
        }
        drop(opening);
        self.take_turns(table, last.map_or(0, |at| at + 1))?;
        self.run_waiting(table, key)
    }

    pub(super) fn run_remaining_tasks(&self, table: &'a Table<'a>) -> Evaluated<'a, ()> {
        if table.is_complete() {
            return Ok(());
        }
        self.take_turns(table, usize::MAX)?;
        let is_over = {
            let opening = table.opening();
            !opening.agenda.tasks.is_empty() && !opening.agenda.is_in_turn && opening.running.is_empty()
        };
        if is_over {
            self.complete(table);
        }
        Ok(())
    }

    /// Runs the tasks before position `end`, as far as they may have their turn.
    fn take_turns(&self, table: &'a Table<'a>, end: usize) -> Evaluated<'a, ()> {
        loop {
            let mut opening = table.opening();
            let at = opening.agenda.next;
            if at >= end || !opening.agenda.is_waiting() || !opening.may_have_turn(at) {
                return Ok(());
            }
            let task = opening.agenda.tasks[at];
            (opening.agenda.next, opening.agenda.is_in_turn) = (at + 1, true);
            drop(opening);
            let result = self.deeper(|| self.run_task(table, &task));
            table.opening().agenda.is_in_turn = false;
            result?;
        }
    }

    /// Whether a task that lists its own map would not have seen `key` yet, had no task been put off.
    pub(super) fn is_ahead_of_lister(&self, table: &'a Table<'a>, key: &str) -> bool {
        let mut opening = table.opening();
        let lister = opening.running.last().filter(|_| opening.agenda.ahead.contains(key));
        let Some(group) = lister.filter(|_| self.looking_task(&opening).is_some()).map(|task| task.site.group) else {
            return false;
        };
        let here = opening.ranks.next(group);
        table.place_of(key).is_some_and(|place| opening.ranks.compare(place, here, Order::Place).is_gt())
    }
}
