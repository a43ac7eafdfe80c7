//! Recursion whose depth the input chooses, without overflowing the thread's stack.

/// Room for the deepest unguarded work: a debug build compiling a regex, or a host's callback.
const RED_ZONE: usize = 256 * 1024;

/// Large enough to make growing rare. Untouched pages cost nothing.
pub(crate) const SEGMENT: usize = 4 * 1024 * 1024;

/// Whether the next level of recursion needs a new segment.
#[inline]
pub(crate) fn is_low() -> bool {
    stacker::remaining_stack().is_none_or(|left| left < RED_ZONE)
}

/// Runs `work` on a new segment.
#[cold]
pub(crate) fn grow<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(SEGMENT, work)
}

/// Runs one level of a recursion, on a new segment if this one is nearly full.
#[inline]
pub(crate) fn guard<T>(work: impl FnOnce() -> T) -> T {
    if is_low() { grow(work) } else { work() }
}
