//! Recursion whose depth the input chooses, without overflowing the thread's stack.

/// Room for the deepest unguarded work: a debug build compiling a regex, or a host's callback.
const RED_ZONE: usize = 256 * 1024;

/// Large enough to make growing rare. Untouched pages cost nothing.
pub(crate) const SEGMENT: usize = 4 * 1024 * 1024;

/// Whether there is so much stack that a [`Room`] measured now holds the next frames too.
pub(crate) fn is_ample() -> bool {
    stacker::remaining_stack().is_some_and(|left| left > 2 * RED_ZONE)
}

fn is_low() -> bool {
    stacker::remaining_stack().is_none_or(|left| left < RED_ZONE)
}

/// Runs `work` on a new segment.
#[cold]
pub(crate) fn grow<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(SEGMENT, work)
}

/// Runs one level of a recursion, on a new segment if this one is nearly full.
pub(crate) fn guard<T>(work: impl FnOnce() -> T) -> T {
    if is_low() { grow(work) } else { work() }
}

/// The stretch of stack that is known to have room below it. Asking it is much cheaper than asking the system.
#[derive(Clone, Copy, Default)]
pub(crate) struct Room {
    lowest: usize,
    len: usize,
}

impl Room {
    /// From just above the caller down to the red zone. Empty if the stack is low.
    pub(crate) fn here() -> Self {
        const ABOVE: usize = 64 * 1024;
        let left = stacker::remaining_stack().and_then(|left| left.checked_sub(RED_ZONE));
        left.map_or(Self::default(), |left| Self { lowest: position().saturating_sub(left), len: left + ABOVE })
    }

    pub(crate) fn holds_caller(self) -> bool {
        position().wrapping_sub(self.lowest) < self.len
    }
}

fn position() -> usize {
    let marker = 0_u8;
    (&raw const marker).addr()
}
