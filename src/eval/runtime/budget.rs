//! Counting work and memory against the limits. One step is some twenty nanoseconds of work.

use std::cell::Cell;
use std::sync::atomic::Ordering;

use crate::error::{ErrorKind, Problem};
use crate::eval::{Evaluated, Fault, Item, Machine};
use crate::limits::{Limit, Limits};
use crate::stack;
use crate::value::{ReadBytes, RopeBuilder, Value};

/// Steps are handed out in portions, and the interrupt flag is looked at between them.
const PORTION: u64 = 1 << 14;

/// Any step may read a rope, which is counted only between portions. They shrink so that it comes to no more than this.
const MOST_UNCOUNTED: usize = 64 << 20;

/// Bytes that are copied, compared or scanned in one step.
const BYTES_PER_STEP: usize = 16;

/// Mapping a new stack segment and faulting its first pages in, which a loop could do on every pass.
const STEPS_PER_SEGMENT: usize = 500;

/// Stack that a run may add whatever its memory limit.
const FREE_STACK: usize = 256 << 20;

pub(in crate::eval) struct Budget<'a> {
    fuel: Cell<u64>,
    portion: Cell<u64>,
    read_bytes: ReadBytes,
    steps_in_reserve: Cell<u64>,
    steps_allowed: Cell<u64>,
    built: Cell<usize>,
    bytes_allowed: usize,
    stack_bytes: Cell<usize>,
    stack_room: Cell<stack::Room>,
    /// Once set, every further step fails with it, whatever a callback does with the error.
    stopped: Cell<Option<&'a Fault<'a>>>,
}

impl Budget<'_> {
    pub(in crate::eval) fn new(limits: &Limits) -> Self {
        Self {
            fuel: Cell::new(0),
            portion: Cell::new(PORTION),
            read_bytes: ReadBytes::default(),
            steps_in_reserve: Cell::new(limits.get(Limit::Steps)),
            steps_allowed: Cell::new(limits.get(Limit::Steps)),
            built: Cell::new(0),
            bytes_allowed: usize::try_from(limits.get(Limit::Memory)).unwrap_or(usize::MAX),
            stack_bytes: Cell::new(0),
            stack_room: Cell::default(),
            stopped: Cell::new(None),
        }
    }
}

impl<'a> Machine<'a> {
    pub(crate) fn spend(&self, steps: usize) -> Evaluated<'a, ()> {
        match self.budget.fuel.get().checked_sub(steps as u64) {
            Some(left) => {
                self.budget.fuel.set(left);
                Ok(())
            }
            None => self.refuel(steps as u64),
        }
    }

    /// For work that counts its own steps, and spends them afterwards.
    #[cfg(feature = "schema")]
    pub(crate) fn steps_left(&self) -> usize {
        usize::try_from(self.budget.steps_in_reserve.get().saturating_add(self.budget.fuel.get())).unwrap_or(usize::MAX)
    }

    pub(crate) fn spend_on_bytes(&self, bytes: usize) -> Evaluated<'a, ()> {
        self.spend(1 + bytes / BYTES_PER_STEP)
    }

    #[cold]
    fn refuel(&self, steps: u64) -> Evaluated<'a, ()> {
        self.note_memory(self.budget.read_bytes.take());
        self.check_not_stopped()?;
        if self.settings.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(self.fail(Problem::new(ErrorKind::Interrupted, "interrupted")));
        }
        let budget = &self.budget;
        let left = (budget.steps_in_reserve.get().saturating_add(budget.fuel.get())).checked_sub(steps);
        let left = left.ok_or_else(|| self.fail(Limit::Steps.exceeded(budget.steps_allowed.get())))?;
        budget.fuel.set(left.min(budget.portion.get()));
        budget.steps_in_reserve.set(left - budget.fuel.get());
        Ok(())
    }

    pub(super) fn allow_steps_for_input(&self, bytes: usize) {
        let more = self.settings.limits.steps_for_input(bytes);
        self.budget.steps_in_reserve.update(|steps| steps + more);
        self.budget.steps_allowed.update(|steps| steps + more);
    }

    /// Each item of `--each` may take as many steps as a run.
    pub(crate) fn renew_steps(&self) {
        self.budget.fuel.set(0);
        self.budget.steps_in_reserve.set(self.budget.steps_allowed.get());
    }

    /// Counts something small that has been built. The next step notices if it was too much.
    pub(crate) fn note_memory(&self, bytes: usize) {
        let built = self.budget.built.get().saturating_add(bytes);
        self.budget.built.set(built);
        if built > self.budget.bytes_allowed {
            self.budget.fuel.set(0);
        }
    }

    /// Counts something before it is built.
    pub(crate) fn try_claim_memory(&self, bytes: usize) -> Evaluated<'a, ()> {
        self.note_memory(bytes);
        self.spend_on_bytes(bytes)
    }

    /// Finishes a rope, if there is room to read it.
    pub(in crate::eval) fn try_claim_rope(&self, rope: RopeBuilder) -> Evaluated<'a, Value> {
        let budget = &self.budget;
        self.try_claim_memory(rope.own_bytes())?;
        let text = rope.finish(&budget.read_bytes);
        self.check_limit(Limit::Memory, budget.built.get().saturating_add(text.text_len()))?;
        budget.portion.update(|portion| portion.min(1 + (MOST_UNCOUNTED / text.text_len().max(1)) as u64));
        let spare = budget.fuel.get().saturating_sub(budget.portion.get());
        budget.fuel.update(|fuel| fuel - spare);
        budget.steps_in_reserve.update(|steps| steps + spare);
        Ok(text)
    }

    /// Counts a list or map before it is built.
    pub(crate) fn try_claim_items(&self, count: usize) -> Evaluated<'a, ()> {
        self.check_limit(Limit::Items, count)?;
        self.try_claim_memory(count.saturating_mul(size_of::<Item<'_>>()))
    }

    pub(crate) fn check_not_stopped(&self) -> Evaluated<'a, ()> {
        self.stopped().map_or(Ok(()), Err)?;
        self.check_limit(Limit::Memory, self.budget.built.get())
    }

    /// The bytes that may still be built.
    pub(crate) fn room(&self) -> usize {
        self.budget.bytes_allowed.saturating_sub(self.budget.built.get())
    }

    pub(crate) fn check_limit(&self, limit: Limit, amount: usize) -> Evaluated<'a, ()> {
        self.settings.limits.check(limit, amount).map_err(|problem| self.fail(problem))
    }

    pub(super) fn stop(&self, fault: &'a Fault<'a>) {
        self.budget.fuel.set(0);
        self.budget.stopped.update(|first| first.or(Some(fault)));
    }

    /// The limit or interrupt that has ended the run.
    pub(in crate::eval) fn stopped(&self) -> Option<&'a Fault<'a>> {
        self.budget.stopped.get()
    }

    /// One level of recursion. The stack grows as needed, within what the memory limit has left.
    pub(crate) fn deeper<T>(&self, work: impl FnOnce() -> Evaluated<'a, T>) -> Evaluated<'a, T> {
        if self.has_stack() { work() } else { self.with_more_stack(work) }
    }

    pub(in crate::eval) fn has_stack(&self) -> bool {
        self.budget.stack_room.get().holds_caller()
    }

    /// Goes through a trait object, so that `work` is not compiled twice.
    pub(in crate::eval) fn with_more_stack<T>(&self, work: impl FnOnce() -> Evaluated<'a, T>) -> Evaluated<'a, T> {
        let (mut work, mut result) = (Some(work), None);
        self.on_enough_stack(&mut || result = work.take().map(|work| work()))?;
        result.unwrap_or_else(|| Err(self.stack_exhausted()))
    }

    #[cold]
    fn on_enough_stack(&self, work: &mut dyn FnMut()) -> Evaluated<'a, ()> {
        let (budget, room) = (&self.budget, self.budget.stack_room.get());
        let mut measured = || {
            budget.stack_room.set(stack::Room::here());
            work();
        };
        if stack::is_ample() {
            measured();
            return Ok(());
        }
        self.spend(STEPS_PER_SEGMENT)?;
        let stack_bytes = budget.stack_bytes.get() + stack::SEGMENT;
        // Frames differ between builds, so the stack is held against the memory limit only where that is large.
        if stack_bytes > self.room().max(FREE_STACK) {
            return Err(self.stack_exhausted());
        }
        let before = budget.stack_bytes.replace(stack_bytes);
        stack::grow(measured);
        budget.stack_bytes.set(before);
        budget.stack_room.set(room);
        Ok(())
    }

    #[cold]
    fn stack_exhausted(&self) -> &'a Fault<'a> {
        self.fail(Limit::Memory.exceeded(self.budget.bytes_allowed as u64))
    }
}
