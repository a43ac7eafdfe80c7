//! Lists and maps that a fold builds piece by piece.
//!
//! Copying the result so far on each pass would take time with the square of its size. So the results of successive
//! passes share one store, and each knows which part of it is its own. Only the newest may add to the store.
//!
//! A [`Grown`] lives in variables and arguments. It is *settled* into the ordinary list or map that it stands for when it
//! becomes the value of a key, or when something needs all of it.

mod list;
mod map;

use std::cell::Cell;

pub(crate) use list::GrownList;
pub(in crate::eval) use list::ListStore;
pub(in crate::eval) use map::{GrownMap, MapStore};

use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, LazyValue, Machine, Scope, Slot};

/// A store lasts as long as the run, so it is made only for what has been added to this often in a row.
const COPIES_BEFORE_GROWING: u8 = 4;

pub(crate) struct Grown<'a> {
    pub(in crate::eval) contents: Contents<'a>,
    settled: Cell<Option<&'a LazyValue<'a>>>,
}

/// Each with the slot that it was made in.
#[derive(Clone, Copy)]
pub(in crate::eval) enum Contents<'a> {
    List(GrownList<'a>, Option<&'a Slot<'a>>),
    Map(GrownMap<'a>, &'a Slot<'a>),
}

impl<'a> LazyValue<'a> {
    pub(in crate::eval) fn as_grown_list(&self) -> Option<&'a GrownList<'a>> {
        if let Self::Grown(Grown { contents: Contents::List(list, _), .. }) = *self { Some(list) } else { None }
    }

    pub(in crate::eval) fn as_grown_map(&self) -> Option<GrownMap<'a>> {
        if let Self::Grown(Grown { contents: Contents::Map(map, _), .. }) = self { Some(*map) } else { None }
    }

    /// How often in a row its parts have been copied to add to them.
    fn copies(&self) -> u8 {
        match self {
            Self::Data(value) => value.copies(),
            Self::List(list) => list.copies.get(),
            Self::Map(map) => map.copies.get(),
            _ => 0,
        }
    }

    /// For a list or map that has just been made by adding to `source`.
    pub(in crate::eval) fn copied_from(mut self, source: &Self) -> Self {
        let copies = source.copies().saturating_add(1);
        match &mut self {
            Self::Data(value) => value.set_copies(copies),
            Self::List(list) => list.copies.set(copies),
            Self::Map(map) => map.copies.set(copies),
            _ => {}
        }
        self
    }
}

impl<'a> Machine<'a> {
    /// Without short cuts everything grows, so that the tests hold this way against copying.
    fn is_worth_growing(&self, source: &LazyValue<'a>) -> bool {
        source.copies() >= COPIES_BEFORE_GROWING || !self.takes_short_cuts()
    }

    fn grown(&self, contents: Contents<'a>) -> LazyValue<'a> {
        LazyValue::Grown(self.store_plain(Grown { contents, settled: Cell::new(None) }))
    }

    /// The ordinary list or map with the same parts.
    pub(in crate::eval) fn settled(&self, grown: &'a Grown<'a>) -> Evaluated<'a, &'a LazyValue<'a>> {
        if let Some(known) = grown.settled.get() {
            return Ok(known);
        }
        let settled = match grown.contents {
            Contents::List(list, holder) => self.make_list_in(list.items(), holder)?,
            Contents::Map(map, slot) => self.make_map(map.entries(), Scope { slot, vars: Vars::NONE })?,
        };
        let settled = self.store(&self.arenas.lazy_values, settled);
        grown.settled.set(Some(settled));
        Ok(settled)
    }
}
