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
    /// The items of all `lists`, in one. Each is a list or nothing.
    pub(crate) fn concatenated(&self, lists: &[LazyValue<'a>]) -> Evaluated<'a, LazyValue<'a>> {
        let (mut total, mut longest, mut most) = (0, 0, 0);
        for (at, list) in lists.iter().enumerate() {
            let len = self.count_parts(list)?.unwrap_or(0);
            total += len;
            if len > most {
                (longest, most) = (at, len);
            }
        }
        self.check_limit(Limit::Items, total)?;
        let source = lists.get(longest).unwrap_or(&LazyValue::Nothing);
        let Some(&GrownList { store, .. }) = source.as_grown_list().filter(|list| list.is_newest()) else {
            let mut items = Vec::new();
            lists.iter().try_for_each(|list| self.append_items(list, &mut items))?;
            return self.copied_list(items, source);
        };
        // The store doubles its room when it is full.
        self.try_claim_memory(2 * (total - most) * size_of::<Item<'_>>())?;
        for list in lists[..longest].iter().rev() {
            // The list may be a part of this very store, so the count has to be right after each item.
            for item in self.items(list)?.iter().flat_map(Items::iter).rev() {
                store.items.borrow_mut().push_front(item);
                store.prepended.update(|count| count + 1);
            }
        }
        for list in &lists[longest + 1..] {
            if let Some(data) = list.as_data() {
                store.items.borrow_mut().extend(data.parts().iter().cloned().map(Item::data));
            } else {
                self.items(list)?
                    .iter()
                    .flat_map(Items::iter)
                    .for_each(|item| store.items.borrow_mut().push_back(item));
            }
        }
        Ok(self.grown(Contents::List(GrownList::all_of(store), self.current())))
    }

    fn copied_list(&self, items: Vec<Item<'a>>, source: &LazyValue<'a>) -> Evaluated<'a, LazyValue<'a>> {
        if !self.is_worth_growing(source) {
            return Ok(self.make_list(items)?.copied_from(source));
        }
        let store = ListStore { items: RefCell::new(items.into()), prepended: Cell::new(0) };
        let list = GrownList::all_of(self.store(&self.arenas.list_stores, store));
        Ok(self.grown(Contents::List(list, self.current())))
    }
}
