//! Short cuts. Each gives what the general way gives, or gives up having changed nothing.
//!
//! All of them ask [`Machine::takes_short_cuts`] first, and the tests run everything both ways. One earns its place by
//! saving 3% of the instructions on some benchmark. `docs/architecture.md` has the list, with what each saves.

pub(super) mod baseline;
mod calls;
mod chain;
mod integers;
mod names;
mod record;

pub(super) use integers::OnIntegers;
pub(crate) use integers::Scalar;

use super::Machine;

/// The switch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ShortCuts {
    All,
    /// For `explain`, which has to see every read: not those that read a value in place.
    Traceable,
    None,
}

impl Machine<'_> {
    pub(super) fn takes_short_cuts(&self) -> bool {
        self.short_cuts != ShortCuts::None
    }

    pub(super) fn reads_in_place(&self) -> bool {
        self.short_cuts == ShortCuts::All
    }
}
