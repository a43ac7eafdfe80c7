//! A map that gains keys at its end, and new values for those that it has.

use std::cell::{Cell, RefCell};

use super::Contents;
use crate::eval::{Evaluated, Item, LazyValue, Machine, Scope};
use crate::limits::Limit;
use crate::value::{NamedList, Value};

pub(in crate::eval) struct MapStore<'a> {
    rows: RefCell<NamedList<(Value, History<'a>)>>,
    /// How often it has been added to.
    version: Cell<usize>,
}

/// The values that one key has had.
struct History<'a> {
    newest: Held<'a>,
    /// Oldest first.
    older: Vec<Held<'a>>,
}

struct Held<'a> {
    since_version: usize,
    item: Item<'a>,
}

/// The store as it was at one time.
#[derive(Clone, Copy)]
pub(in crate::eval) struct GrownMap<'a> {
    store: &'a MapStore<'a>,
    version: usize,
    pub(in crate::eval) len: usize,
}

impl<'a> GrownMap<'a> {
    pub(in crate::eval) fn get(self, key: &str) -> Option<Item<'a>> {
        self.held_in(self.store.rows.borrow().get(key).map(|(_, history)| history)?)
    }

    pub(in crate::eval) fn entries(self) -> Vec<(Value, Item<'a>)> {
        let entry = |(key, history): &(Value, _)| Some((key.clone(), self.held_in(history)?));
        let mut entries = Vec::with_capacity(self.len);
        entries.extend(self.store.rows.borrow().as_slice()[..self.len].iter().filter_map(entry));
        entries
    }

    fn held_in(self, history: &History<'a>) -> Option<Item<'a>> {
        let is_known = |held: &Held<'a>| held.since_version <= self.version;
        let older = || history.older[..history.older.partition_point(is_known)].last();
        Some(&history.newest).filter(|held| is_known(held)).or_else(older).map(|held| held.item.clone())
    }
}

impl<'a> Machine<'a> {
    /// What `with_entries` needs to be given again of the entries of `map`: all, or none if it has them in a store.
    pub(crate) fn entries_to_copy(&self, map: &LazyValue<'a>) -> Evaluated<'a, Vec<(Value, Item<'a>)>> {
        Ok(if map.as_grown_map().is_some() { Vec::new() } else { self.listing(map)?.unwrap_or_default() })
    }

    /// The value of a key that `entries_to_copy` has left out.
    pub(crate) fn uncopied_entry(map: &LazyValue<'a>, key: &str) -> Option<Item<'a>> {
        map.as_grown_map()?.get(key)
    }

    /// `map` with these `entries`, which replace its own or go last.
    pub(crate) fn with_entries(
        &self,
        map: &LazyValue<'a>,
        entries: Vec<(Value, Item<'a>)>,
        scope: Scope<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let store = match map.as_grown_map() {
            Some(GrownMap { store, version, .. }) if version == store.version.get() => store,
            Some(old) => {
                self.spend(6 * old.len)?;
                let mut all = NamedList::with_capacity(old.len + entries.len());
                for (key, item) in old.entries().into_iter().chain(entries) {
                    match all.get_mut(key.str()) {
                        Some((_, held)) => *held = item,
                        None => all.push((key, item)),
                    }
                }
                return self.make_map(all.into_vec(), scope);
            }
            None if self.is_worth_growing(map) => {
                let rows = RefCell::new(NamedList::with_capacity(entries.len()));
                self.store(&self.arenas.map_stores, MapStore { rows, version: Cell::new(0) })
            }
            None => return Ok(self.make_map(entries, scope)?.copied_from(map)),
        };
        self.try_claim_memory(2 * entries.len() * size_of::<(Value, History<'_>)>())?;
        let (mut rows, version) = (store.rows.borrow_mut(), store.version.get() + 1);
        store.version.set(version);
        for (key, item) in entries {
            let held = Held { since_version: version, item };
            match rows.get_mut(key.str()) {
                Some((_, history)) => history.older.push(std::mem::replace(&mut history.newest, held)),
                None => rows.push((key, History { newest: held, older: Vec::new() })),
            }
        }
        let len = rows.as_slice().len();
        self.check_limit(Limit::Items, len)?;
        Ok(self.grown(Contents::Map(GrownMap { store, version, len }, scope.slot)))
    }
}
