//! A list that grows at either end.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use super::Contents;
use crate::eval::{Evaluated, Item, Items, LazyValue, Machine};
use crate::limits::Limit;

pub(in crate::eval) struct ListStore<'a> {
    items: RefCell<VecDeque<Item<'a>>>,
    /// How many of them have been put in front.
    prepended: Cell<usize>,
}

/// The store as it was at one time.
#[derive(Clone, Copy)]
pub(crate) struct GrownList<'a> {
    store: &'a ListStore<'a>,
    prepended: usize,
    pub(in crate::eval) len: usize,
}

impl<'a> GrownList<'a> {
    fn all_of(store: &'a ListStore<'a>) -> Self {
        Self { store, prepended: store.prepended.get(), len: store.items.borrow().len() }
    }

    fn is_newest(self) -> bool {
        self.len == self.store.items.borrow().len()
    }

    pub(in crate::eval) fn get(self, at: usize) -> Option<Item<'a>> {
        let start = self.store.prepended.get() - self.prepended;
        self.store.items.borrow().get(start + at).filter(|_| at < self.len).cloned()
    }

    pub(in crate::eval) fn items(self) -> Vec<Item<'a>> {
        let start = self.store.prepended.get() - self.prepended;
        self.store.items.borrow().range(start..start + self.len).cloned().collect()
    }
}

impl<'a> Machine<'a> {
    /// The items of all `lists`, in one.
    pub(crate) fn concatenated(&self, lists: &[Items<'a>]) -> Evaluated<'a, LazyValue<'a>> {
        let Some((at, longest)) = lists.iter().enumerate().max_by_key(|(_, list)| list.len()) else {
            return self.make_list(Vec::new());
        };
        let total = lists.iter().map(Items::len).sum();
        self.check_limit(Limit::Items, total)?;
        let newest = if let Items::Grown(list) = longest { Some(**list).filter(|list| list.is_newest()) } else { None };
        let Some(GrownList { store, len, .. }) = newest else {
            self.try_claim_items(total)?;
            let mut items = Vec::with_capacity(total);
            items.extend(lists.iter().flat_map(Items::iter));
            return self.copied_list(items, longest);
        };
        // The store doubles its room when it is full.
        self.try_claim_memory(2 * (total - len) * size_of::<Item<'_>>())?;
        for list in lists[..at].iter().rev() {
            // The list may be a part of this very store, so the count has to be right after each item.
            for item in list.iter().rev() {
                store.items.borrow_mut().push_front(item);
                store.prepended.update(|count| count + 1);
            }
        }
        for list in &lists[at + 1..] {
            list.iter().for_each(|item| store.items.borrow_mut().push_back(item));
        }
        Ok(self.grown(Contents::List(GrownList::all_of(store), self.current())))
    }

    fn copied_list(&self, items: Vec<Item<'a>>, source: &Items<'a>) -> Evaluated<'a, LazyValue<'a>> {
        let source = match source {
            Items::Data(list) => list.into(),
            Items::Lazy(list) => LazyValue::List(list),
            Items::Grown(_) => LazyValue::Nothing,
        };
        if !self.is_worth_growing(&source) {
            return Ok(self.make_list(items)?.copied_from(&source));
        }
        let store = ListStore { items: RefCell::new(items.into()), prepended: Cell::new(0) };
        let list = GrownList::all_of(self.store(&self.arenas.list_stores, store));
        Ok(self.grown(Contents::List(list, self.current())))
    }
}
