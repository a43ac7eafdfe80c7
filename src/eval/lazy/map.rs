//! Maps whose entries are laid out when first looked into, and evaluated one by one.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use smallvec::SmallVec;

use super::finish::Finishing;
use super::question::Question;
use super::slot::{Home, Status};
use crate::eval::compile::node::{Body, Made, NULL};
use crate::eval::layout::Table;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, Item, LazyValue, Machine, Node, Scope, Slot};
use crate::value::{Map, Value};

pub(crate) struct LazyMap<'a> {
    /// The slot that it was made in.
    pub(crate) holder: &'a Slot<'a>,
    pub(in crate::eval) body: &'a Body<'a>,
    pub(in crate::eval) vars: Vars,
    pub(in crate::eval) merging: Merging,
    /// Whether its body is that of a patch.
    pub(super) is_patch: Cell<bool>,
    /// How often in a row `merge` has copied its entries to add more.
    pub(super) copies: Cell<u8>,
    pub(in crate::eval) layout: Cell<Option<Layout<'a>>>,
    /// Its entries as `expand` copies them.
    pub(in crate::eval) copy: Cell<Option<&'a Body<'a>>>,
    pub(super) finishing: Finishing<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Merging {
    /// Written out or inserted: it merges into a map beneath.
    Written,
    /// Computed: it replaces what is beneath.
    Computed,
}

#[derive(Clone, Copy)]
pub(in crate::eval) enum Layout<'a> {
    /// One body of plain keys, which it shares. There is a slot for each.
    Fixed(&'a [Slot<'a>]),
    Table(&'a Table<'a>),
}

/// One of the bodies that a map is made of.
#[derive(Clone, Copy)]
pub(in crate::eval) struct Part<'a> {
    pub(in crate::eval) body: &'a Body<'a>,
    pub(in crate::eval) vars: Vars,
    pub(in crate::eval) written_at: &'a Slot<'a>,
    pub(in crate::eval) is_patch: bool,
}

impl<'a> Part<'a> {
    pub(in crate::eval) fn new(body: &'a Body<'a>, vars: Vars, written_at: &'a Slot<'a>) -> Self {
        Self { body, vars, written_at, is_patch: false }
    }
}

/// Lowest first.
pub(in crate::eval) type Parts<'a> = SmallVec<[Part<'a>; 2]>;

/// A key with its winning definition.
#[derive(Clone, Copy)]
pub(in crate::eval) struct Entry<'a> {
    pub(in crate::eval) key: &'a Value,
    pub(in crate::eval) slot: &'a Slot<'a>,
    pub(in crate::eval) is_private: bool,
}

/// By the address of a large map, so that a loop can ask in each pass whether it is empty.
pub(in crate::eval) type KeyCounts = RefCell<HashMap<usize, usize>>;

/// A smaller map is counted anew each time.
const MANY_KEYS: usize = 32;

impl<'a> LazyMap<'a> {
    pub(in crate::eval) fn table(&self) -> Option<&'a Table<'a>> {
        if let Some(Layout::Table(table)) = self.layout.get() { Some(table) } else { None }
    }

    /// Whether its blocks and generators are running, so that it may yet gain keys.
    pub(super) fn is_being_opened(&self) -> bool {
        self.table().is_some_and(|table| !table.is_complete())
    }

    /// Whether it has been opened without a fault, so that its keys are final.
    pub(in crate::eval) fn has_final_keys(&self) -> bool {
        self.layout.get().is_some()
            && self.table().is_none_or(|table| table.is_complete() && table.failure_count() == 0)
    }

    /// The winning definition of `key` so far, unevaluated.
    pub(in crate::eval) fn slot(&self, key: &str) -> Option<&'a Slot<'a>> {
        match self.layout.get()? {
            Layout::Fixed(slots) => slots.get(self.body.keys.position(key)?),
            Layout::Table(table) => table.top(key),
        }
    }

    /// Whether a search that has left the top of a document may find `key` here, in its surround. Any key there that is
    /// not private comes from a setting, which the document has had already.
    pub(in crate::eval) fn lends(&self, key: &str) -> bool {
        self.table().is_some_and(|table| table.is_private(key))
    }

    /// The entries laid out so far, absent and private ones too.
    pub(in crate::eval) fn entries(&self) -> Vec<Entry<'a>> {
        match self.layout.get() {
            None => Vec::new(),
            Some(Layout::Table(table)) => table.entries().collect(),
            Some(Layout::Fixed(slots)) => self
                .body
                .keys
                .as_slice()
                .iter()
                .zip(slots)
                .map(|(key, slot)| Entry { key, slot, is_private: false })
                .collect(),
        }
    }

    pub(in crate::eval) fn known_keys(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let is_shown = |entry: &Entry<'a>| entry.slot.status.get() != Status::Label && !entry.key.holds_secret();
        self.entries().into_iter().filter(is_shown).map(|entry| entry.key.str())
    }

    /// What gives the finished map its position, style and tag.
    pub(in crate::eval) fn written(&self) -> &'a Value {
        self.table().map_or(self.body.written, |table| table.written)
    }
}

impl<'a> Machine<'a> {
    pub(in crate::eval) fn new_map(&self, body: &'a Body<'a>, scope: Scope<'a>, merging: Merging) -> &'a LazyMap<'a> {
        let map = LazyMap {
            holder: scope.slot,
            body,
            vars: self.keep(scope.vars),
            merging,
            is_patch: Cell::new(false),
            copies: Cell::new(0),
            layout: Cell::new(None),
            copy: Cell::new(None),
            finishing: Finishing::default(),
        };
        self.store(&self.arenas.maps, map)
    }

    fn body_of_items(&self, entries: Vec<(Value, Item<'a>)>) -> &'a Body<'a> {
        let made = |(key, item)| Made { key, node: self.node_of(item), is_private: false };
        self.body_of(NULL, &entries.into_iter().map(made).collect::<Vec<_>>())
    }

    /// A map that a function has put together. The keys are text, and distinct.
    pub(crate) fn make_map(&self, entries: Vec<(Value, Item<'a>)>, scope: Scope<'a>) -> Evaluated<'a, LazyValue<'a>> {
        self.try_claim_items(entries.len())?;
        self.note_memory(entries.len() * size_of::<Value>());
        if entries.iter().all(|(_, item)| matches!(item, Item::Ready(LazyValue::Data(_)))) {
            let data = |(key, item)| {
                if let Item::Ready(LazyValue::Data(value)) = item { Some((key, value)) } else { None }
            };
            return self.checked(Value::from_entries(entries.into_iter().filter_map(data))).map(LazyValue::Data);
        }
        let body = self.body_of_items(entries);
        Ok(LazyValue::Map(self.new_map(body, scope, Merging::Computed)))
    }

    pub(in crate::eval) fn node_of(&self, item: Item<'a>) -> Node<'a> {
        match item {
            Item::Lazy(slot) => slot.link(),
            Item::Ready(val) => Node::Given(self.store(&self.arenas.lazy_values, val)),
        }
    }

    pub(in crate::eval) fn open(&self, map: &'a LazyMap<'a>) -> Evaluated<'a, Layout<'a>> {
        map.layout.get().map_or_else(|| self.lay_out(map), Ok)
    }

    fn lay_out(&self, map: &'a LazyMap<'a>) -> Evaluated<'a, Layout<'a>> {
        let stands_alone = map.merging == Merging::Computed || map.holder.beneath.get().is_none();
        if !stands_alone || map.is_patch.get() || !self.takes_short_cuts() || !self.is_plain(map.body)? {
            let parts = self.working_on(map.holder, || self.parts(map))?;
            self.open_others_first(map)?;
            // Evaluating what lies beneath may have looked into this map already.
            return map.layout.get().map_or_else(|| self.open_table(map, &parts).map(Layout::Table), Ok);
        }
        self.try_claim_memory(map.body.nodes.len() * size_of::<Slot<'_>>())?;
        let entries = map.body.keys.as_slice().iter().zip(map.body.nodes);
        let slots =
            self.arenas.slots.alloc_extend(entries.map(|(key, node)| Slot::new(Home::Entry(map, key), node, map.vars)));
        map.layout.set(Some(Layout::Fixed(slots)));
        Ok(Layout::Fixed(slots))
    }

    /// The bodies written for this key in all layers, over the finished entries of a computed map, if there is one.
    pub(in crate::eval) fn parts(&self, top: &'a LazyMap<'a>) -> Evaluated<'a, Parts<'a>> {
        let mut parts = Parts::new();
        let mut map = top;
        loop {
            self.spend(1)?;
            parts.push(Part { is_patch: map.is_patch.get(), ..Part::new(map.body, map.vars, map.holder) });
            let Some(slot) = map.holder.beneath.get().filter(|_| map.merging == Merging::Written) else {
                break;
            };
            match self.value_beneath(map.holder)? {
                Some(LazyValue::Map(lower)) if slot.stack().any(|slot| std::ptr::eq(slot, lower.holder)) => map = lower,
                Some(LazyValue::Map(lower)) if std::ptr::eq(*lower, top) => return Err(self.cycle(&[top.holder], None)),
                Some(base) if base.is_map() => {
                    parts.push(Part::new(self.body_at(slot, base)?, slot.vars, slot));
                    break;
                }
                Some(list) if list.is_list() => {
                    self.inspect_map_over_list(map, slot);
                    break;
                }
                _ => break,
            }
        }
        parts.reverse();
        Ok(parts)
    }

    /// A map's finished values as a body.
    pub(in crate::eval) fn finished_body(&self, map: &LazyValue<'a>) -> Evaluated<'a, &'a Body<'a>> {
        match map {
            LazyValue::Map(map) => self.body_from(map, Slot::link),
            LazyValue::Grown(grown) => self.finished_body(self.settled(grown)?),
            data => {
                let written = self.store_value(data.as_data().cloned().unwrap_or_default());
                let Some(map) = written.as_map() else { return Ok(self.body_of(written, &[])) };
                self.try_claim_memory(map.len() * (size_of::<Node<'_>>() + size_of::<LazyValue<'_>>()))?;
                let given = map.values().iter().map(|value| self.node_of(Item::data(value.clone())));
                Ok(self.store_plain(Body::new(written, map.keys(), self.bump().alloc_slice_fill_iter(given), &[])))
            }
        }
    }

    /// The body of `map`, which is the value of `slot`. Messages can quote its entries if it was written there.
    pub(super) fn body_at(&self, slot: &'a Slot<'a>, map: &LazyValue<'a>) -> Evaluated<'a, &'a Body<'a>> {
        let entries = map.as_data().and_then(Value::as_map).map(|map| map.values().as_ptr());
        let is_it = |data: &&Value| entries.is_some() && data.as_map().map(|map| map.values().as_ptr()) == entries;
        let mut written =
            slot.stack().filter_map(|slot| if let Node::Data(data) = *slot.node { Some(data) } else { None });
        written.find(is_it).map_or_else(|| self.finished_body(map), |written| Ok(self.body_of_data(written)))
    }

    /// A body with a `node` for each entry of `map`.
    pub(super) fn body_from(
        &self,
        map: &'a LazyMap<'a>,
        node: fn(&'a Slot<'a>) -> Node<'a>,
    ) -> Evaluated<'a, &'a Body<'a>> {
        let entries = self.all_entries(map)?.into_iter().filter(|entry| entry.slot.status.get() != Status::Label);
        let made = |entry: Entry<'a>| Made {
            key: entry.key.clone(),
            node: node(self.hand_out(map, entry.slot)),
            is_private: entry.is_private,
        };
        Ok(self.body_of(map.written(), &entries.map(made).collect::<Vec<_>>()))
    }

    /// With absent and private ones too. Pass a slot through `hand_out` before its value is used.
    pub(in crate::eval) fn all_entries(&self, map: &'a LazyMap<'a>) -> Evaluated<'a, Vec<Entry<'a>>> {
        let entries = match self.open(map)? {
            Layout::Table(table) => {
                self.read_listing(table)?;
                if table.is_complete() { map.entries() } else { self.read_entries_so_far(table) }
            }
            Layout::Fixed(_) => map.entries(),
        };
        self.spend(entries.len())?;
        Ok(entries)
    }

    /// The slot of a key that is present, evaluated.
    pub(in crate::eval) fn entry(
        &self,
        map: &'a LazyMap<'a>,
        key: &str,
        question: Question<'_, 'a>,
    ) -> Evaluated<'a, Option<&'a Slot<'a>>> {
        self.if_present(match self.open(map)? {
            Layout::Fixed(slots) => map.body.keys.position(key).map(|at| &slots[at]),
            Layout::Table(table) => self.read_key(table, key, question)?,
        })
    }

    pub(in crate::eval) fn if_present(&self, slot: Option<&'a Slot<'a>>) -> Evaluated<'a, Option<&'a Slot<'a>>> {
        let Some(slot) = slot else { return Ok(None) };
        Ok((!self.force(slot)?.is_nothing()).then_some(slot))
    }

    /// The keys that a map lists, with their values unevaluated. `None` if `val` is no map.
    pub(crate) fn listing(&self, val: &LazyValue<'a>) -> Evaluated<'a, Option<Vec<(Value, Item<'a>)>>> {
        if let Some(map) = val.as_grown_map() {
            return self.spend(map.len).map(|()| Some(map.entries()));
        }
        let LazyValue::Map(map) = val else {
            let Some(map) = val.as_data().and_then(Value::as_map) else { return Ok(None) };
            self.spend(map.len())?;
            return Ok(Some(map.written().map(|(key, value)| (key.clone(), Item::data(value.clone()))).collect()));
        };
        let (mut listed, mut failure) = (Vec::new(), None);
        for Entry { key, slot, .. } in self.all_entries(map)?.into_iter().filter(|entry| !entry.is_private) {
            match self.is_present(slot) {
                Ok(true) => listed.push((key.clone(), Item::Lazy(self.hand_out(map, slot)))),
                Ok(false) => {}
                Err(fault) => self.go_on_after(fault, &mut failure)?,
            }
        }
        failure.map_or(Ok(Some(listed)), Err)
    }

    /// How many keys it lists.
    pub(super) fn count_keys(&self, map: &'a LazyMap<'a>) -> Evaluated<'a, usize> {
        let address = std::ptr::from_ref(map).addr();
        if let Some(known) = self.key_counts.borrow().get(&address) {
            return Ok(*known);
        }
        let count = self.listing(&LazyValue::Map(map))?.map_or(0, |entries| entries.len());
        let may_change = |entry: &Entry<'a>| {
            entry.slot.is_running() || entry.slot.origins().any(|origin| matches!(origin.node, Node::Listed(_)))
        };
        // `explain` has to see each reader.
        if count >= MANY_KEYS && self.trace.is_none() && map.has_final_keys() && !map.entries().iter().any(may_change) {
            self.key_counts.borrow_mut().insert(address, count);
        }
        Ok(count)
    }

    /// Notes that a form goes through the keys of `val`, so that none of them counts as unread.
    pub(crate) fn note_enumerated(val: &LazyValue<'a>) {
        if let LazyValue::Map(map) = val {
            map.table().into_iter().for_each(|table| table.is_enumerated.set(true));
        }
    }

    /// Every key of a map with its winning definition, unevaluated: private and absent ones too.
    pub(crate) fn definitions_in(&self, val: &LazyValue<'a>) -> Evaluated<'a, Vec<(&'a str, &'a Slot<'a>)>> {
        let LazyValue::Map(map) = val else { return Ok(Vec::new()) };
        Ok(self.all_entries(map)?.into_iter().map(|entry| (entry.key.str(), entry.slot)).collect())
    }

    /// The keys that an opened map would list if none of them failed or gave nothing.
    pub(crate) fn keys_despite_errors(val: &LazyValue<'a>) -> Option<Vec<&'a Value>> {
        let LazyValue::Map(map) = val else { return None };
        Some(map.entries().into_iter().filter(|entry| !entry.is_private).map(|entry| entry.key).collect())
    }

    /// How many tasks of an opened map have failed.
    pub(crate) fn failure_count(val: &LazyValue<'a>) -> usize {
        if let LazyValue::Map(map) = val { map.table().map_or(0, Table::failure_count) } else { 0 }
    }

    /// The keys of a map that are known without any work and are no secrets, for suggestions.
    pub(crate) fn known_keys<'v>(val: &'v LazyValue<'a>) -> Vec<&'v str> {
        if let LazyValue::Map(map) = val {
            return map.known_keys().collect();
        }
        let keys = val.as_data().and_then(Value::as_map).into_iter().flat_map(Map::written).map(|(key, _)| key);
        keys.filter(|key| !key.holds_secret()).map(Value::str).collect()
    }
}
