//! An arena that skips the middle sizes.
//!
//! An allocator keeps pages for each size of block up to half a megabyte, and with huge pages each of them costs 2 MiB.
//! An arena that doubles its way through those sizes would waste more than it holds.

use std::cell::Cell;

use typed_arena::Arena;

const SMALL_BYTES: usize = 15 << 10;
const LARGE_BYTES: usize = 520 << 10;

pub(in crate::eval) struct Pool<T> {
    arena: Arena<T>,
    /// How many more items make it large.
    small_room: Cell<usize>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { arena: Arena::new(), small_room: Cell::new(SMALL_BYTES / size_of::<T>()) }
    }
}

impl<T> Pool<T> {
    pub(super) fn alloc(&self, item: T) -> &T {
        self.expect(1);
        self.arena.alloc(item)
    }

    pub(in crate::eval) fn alloc_extend(&self, items: impl Iterator<Item = T>) -> &[T] {
        self.expect(items.size_hint().0);
        self.arena.alloc_extend(items)
    }

    fn expect(&self, count: usize) {
        match self.small_room.get().checked_sub(count) {
            Some(room) => self.small_room.set(room),
            None => self.become_large(count),
        }
    }

    #[cold]
    fn become_large(&self, count: usize) {
        self.arena.reserve_extend(count.max(LARGE_BYTES / size_of::<T>()));
        self.small_room.set(usize::MAX);
    }
}
