//! The memory of one run. It is freed at once, so cycles leak nothing and no drop recurses.

use std::sync::Arc;

use bumpalo::Bump;
use typed_arena::Arena;

use super::list::LazyList;
use super::map::LazyMap;
use super::opening::Table;
use super::{Fault, Machine, Slot, Val};
use crate::value::{Keys, Value};

#[derive(Default)]
pub(crate) struct Arenas<'a> {
    /// For what needs no dropping: syntax trees and nodes.
    pub(super) bump: Bump,
    pub(super) slots: Arena<Slot<'a>>,
    pub(super) maps: Arena<LazyMap<'a>>,
    pub(super) lists: Arena<LazyList<'a>>,
    pub(super) tables: Arena<Table<'a>>,
    pub(super) faults: Arena<Fault<'a>>,
    pub(super) vals: Arena<Val<'a>>,
    pub(super) values: Arena<Value>,
    pub(super) keys: Arena<Arc<Keys>>,
}

impl<'a> Machine<'a> {
    pub(crate) fn bump(&self) -> &'a Bump {
        &self.arenas.bump
    }

    /// Puts `item` in `arena` and counts it as built.
    pub(super) fn store<T>(&self, arena: &'a Arena<T>, item: T) -> &'a T {
        self.charge(size_of::<T>());
        arena.alloc(item)
    }

    /// As `store`, for what needs no dropping.
    pub(super) fn store_plain<T>(&self, item: T) -> &'a T {
        const { assert!(!std::mem::needs_drop::<T>()) };
        self.charge(size_of::<T>());
        self.arenas.bump.alloc(item)
    }

    pub(super) fn store_slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.charge(size_of_val(items));
        self.arenas.bump.alloc_slice_copy(items)
    }

    pub(crate) fn store_value(&self, value: Value) -> &'a Value {
        self.store(&self.arenas.values, value)
    }
}
