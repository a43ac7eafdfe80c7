//! The memory of one run. It is freed at once, so cycles leak nothing and no drop recurses.

use std::sync::Arc;

use bumpalo::Bump;
use typed_arena::Arena;

use crate::eval::layout::Table;
use crate::eval::lazy::grown::{ListStore, MapStore};
use crate::eval::lazy::list::LazyList;
use crate::eval::lazy::map::LazyMap;
use crate::eval::{Fault, LazyValue, Machine, Slot};
use crate::value::{Keys, Value};

#[derive(Default)]
pub(crate) struct Arenas<'a> {
    /// For what needs no dropping: syntax trees and nodes.
    pub(in crate::eval) bump: Bump,
    pub(in crate::eval) slots: Arena<Slot<'a>>,
    pub(in crate::eval) maps: Arena<LazyMap<'a>>,
    pub(in crate::eval) lists: Arena<LazyList<'a>>,
    pub(in crate::eval) map_stores: Arena<MapStore<'a>>,
    pub(in crate::eval) list_stores: Arena<ListStore<'a>>,
    pub(in crate::eval) tables: Arena<Table<'a>>,
    pub(in crate::eval) faults: Arena<Fault<'a>>,
    pub(in crate::eval) lazy_values: Arena<LazyValue<'a>>,
    pub(in crate::eval) values: Arena<Value>,
    pub(in crate::eval) keys: Arena<Arc<Keys>>,
}

impl<'a> Machine<'a> {
    pub(crate) fn bump(&self) -> &'a Bump {
        &self.arenas.bump
    }

    /// Puts `item` in `arena` and counts it as built.
    pub(in crate::eval) fn store<T>(&self, arena: &'a Arena<T>, item: T) -> &'a T {
        self.note_memory(size_of::<T>());
        arena.alloc(item)
    }

    /// As `store`, for what needs no dropping.
    pub(in crate::eval) fn store_plain<T>(&self, item: T) -> &'a T {
        const { assert!(!std::mem::needs_drop::<T>()) };
        self.note_memory(size_of::<T>());
        self.arenas.bump.alloc(item)
    }

    pub(in crate::eval) fn store_slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.note_memory(size_of_val(items));
        self.arenas.bump.alloc_slice_copy(items)
    }

    pub(crate) fn store_value(&self, value: Value) -> &'a Value {
        self.store(&self.arenas.values, value)
    }
}
