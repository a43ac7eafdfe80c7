//! Keeping the validator within the limits.
//!
//! The crate has no way to be stopped, but it calls back for every look at a value. When the allowance is spent, such a
//! call unwinds out of it. That runs no panic hook, and is caught here.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::eval::{Evaluated, Machine};
use crate::source::Pos;

/// Steps between two looks at the interrupt flag.
const PORTION: usize = 1 << 14;

/// Making and keeping one error of the crate's.
const STEPS_PER_REASON: usize = 50;

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// The stack that the longest chain of references may take, with no look at a value on the way.
    pub(super) stack: usize,
    pub(super) reasons: usize,
}

/// The stack or the reasons have run out.
pub(super) struct Exhausted {
    /// The last value that was found wrong.
    pub(super) near: Pos,
}

#[derive(Default)]
struct Meter {
    steps: Cell<usize>,
    most_steps: Cell<usize>,
    reasons_left: Cell<usize>,
    least_stack: Cell<usize>,
    last_wrong: Cell<Pos>,
    interrupt: RefCell<Option<Arc<AtomicBool>>>,
}

thread_local! {
    // The names of properties are made into values by a function that takes no context.
    static METER: Meter = Meter::default();
}

struct Stop;

impl Allowance {
    /// Fails if `work` reaches the run's limit on steps, or is interrupted.
    pub(super) fn spend<'a, T>(
        self,
        machine: &Machine<'a>,
        work: impl FnOnce() -> T,
    ) -> Evaluated<'a, Result<T, Exhausted>> {
        METER.with(|meter| {
            meter.steps.set(0);
            meter.most_steps.set(machine.steps_left());
            meter.reasons_left.set(self.reasons);
            meter.least_stack.set(self.stack);
            meter.last_wrong.take();
            meter.interrupt.replace(machine.settings.interrupt.clone());
        });
        let result = stacker::grow(2 * self.stack, || panic::catch_unwind(AssertUnwindSafe(work)));
        let (steps, near) = METER.with(|meter| (meter.steps.get(), meter.last_wrong.get()));
        // With a whole portion more, the run looks at the interrupt flag too.
        machine.spend(steps.saturating_add(if result.is_err() { PORTION + 1 } else { 0 }))?;
        match result {
            Err(cause) if !cause.is::<Stop>() => panic::resume_unwind(cause),
            result => Ok(result.map_err(|_| Exhausted { near })),
        }
    }
}

pub(super) fn count(steps: usize) {
    let goes_on = METER.with(|meter| {
        let before = meter.steps.replace(meter.steps.get().saturating_add(steps));
        let is_interrupted = || meter.interrupt.borrow().as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
        meter.steps.get() <= meter.most_steps.get()
            && stacker::remaining_stack().is_none_or(|left| left > meter.least_stack.get())
            && (before / PORTION == meter.steps.get() / PORTION || !is_interrupted())
    });
    if !goes_on {
        panic::resume_unwind(Box::new(Stop));
    }
}

/// The crate has found the value at `at` wrong.
pub(super) fn count_reason(at: Pos) {
    let left = METER.with(|meter| {
        meter.last_wrong.update(|last| at.known().unwrap_or(last));
        meter.reasons_left.replace(meter.reasons_left.get().saturating_sub(1))
    });
    if left == 0 {
        panic::resume_unwind(Box::new(Stop));
    }
    count(STEPS_PER_REASON);
}
