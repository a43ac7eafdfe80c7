//! Short cuts. Each gives what the general way gives, or gives up having changed nothing.
//!
//! All of them ask [`Machine::takes_short_cuts`] first, and the tests run everything both ways. One earns its place by
//! saving 3% of the instructions on some benchmark. `docs/architecture.md` has the list, with what each saves.

mod calls;
mod chain;
mod integers;
mod names;
mod record;

pub(super) use integers::OnIntegers;
pub(crate) use integers::Scalar;

use super::Machine;

impl Machine<'_> {
    pub(super) fn takes_short_cuts(&self) -> bool {
        self.takes_short_cuts
    }

    /// `explain` has to see every read, so it goes without the short cuts that read in place.
    fn reads_in_place(&self) -> bool {
        self.takes_short_cuts && self.trace.is_none()
    }
}
