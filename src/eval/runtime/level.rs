//! When meeting a running slot is not a cycle.
//!
//! Reading `server.port` opens `server`, which runs its blocks. If one of them needs the very value that asked, no
//! value needs itself: the block only came along. That value is then evaluated a second time, on top of the first,
//! as it would have been had `server` been opened first. The first result to arrive counts. So the outcome does not
//! depend on which key is needed first.

use crate::eval::Machine;

/// How much side work is under way. A slot is a cycle only if it is met at the level where it started.
///
/// The counts stop at 255. That ends a value which makes a new map each time that it is evaluated again.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::eval) struct Level {
    pub(in crate::eval) tasks: u8,
    /// Values that are being evaluated only to see whether a listing has their key.
    presence_tests: u8,
}

impl Machine<'_> {
    pub(in crate::eval) fn as_side_work<T>(&self, work: impl FnOnce() -> T) -> T {
        let level = self.level.get();
        self.at_level(Level { tasks: level.tasks.saturating_add(1), ..level }, work)
    }

    pub(in crate::eval) fn as_presence_test<T>(&self, work: impl FnOnce() -> T) -> T {
        let level = self.level.get();
        self.at_level(Level { presence_tests: level.presence_tests.saturating_add(1), ..level }, work)
    }

    fn at_level<T>(&self, level: Level, work: impl FnOnce() -> T) -> T {
        let before = self.level.replace(level);
        let result = work();
        self.level.set(before);
        result
    }
}
