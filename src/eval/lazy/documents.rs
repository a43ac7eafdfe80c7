//! Documents that blocks make. Each is a top of its own, and sees the private keys and the definitions of the map
//! that holds those blocks: its *surround*.

use super::map::{LazyMap, Merging};
use super::root::{Layer, Root};
use super::slot::{Home, Status};
use crate::eval::compile::node::NULL;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, Item, LazyValue, Machine, Node, Slot};

/// A document without the blocks that give documents, opened.
#[derive(Clone, Copy)]
pub(crate) struct Surround<'a>(&'a LazyMap<'a>);

impl<'a> Surround<'a> {
    pub(crate) fn private_keys(self) -> impl Iterator<Item = &'a str> {
        self.0.entries().into_iter().filter(|entry| entry.is_private).map(|entry| entry.key.str())
    }
}

impl<'a> Machine<'a> {
    /// The documents that `blocks` give beside the top-level keys of `root`.
    pub(crate) fn made_documents(
        &self,
        root: Root<'a>,
        blocks: &[Node<'a>],
    ) -> Evaluated<'a, (Surround<'a>, Vec<Layer<'a>>)> {
        let (surround, scope) = (Surround(self.map_in(root.slot)?), self.top_scope(root.slot)?);
        let list = self.new_list(NULL, self.store_slice(blocks), scope);
        list.holds_documents.set(true);
        let items = self.items(&LazyValue::List(list))?;
        let layer = |item| self.as_layer(item, scope.slot);
        Ok((surround, items.iter().flat_map(|items| items.iter()).map(layer).collect()))
    }

    /// What gave an item of a list that `holder` holds, to be evaluated again over something else.
    pub(super) fn as_layer(&self, item: Item<'a>, holder: &'a Slot<'a>) -> Layer<'a> {
        let node = match item {
            Item::Lazy(slot) if slot.home.holder().is_some_and(|own| std::ptr::eq(own, holder)) => {
                return Layer { vars: slot.vars, origin: Some(slot), ..slot.node.into() };
            }
            Item::Ready(LazyValue::Data(data)) => Node::Data(self.store_value(data)),
            other => self.node_of(other),
        };
        Layer { vars: holder.vars, ..self.store_plain(node).into() }
    }

    /// As `root`, inside `surrounds`, of which later ones are nearer.
    pub(crate) fn root_within(&self, surrounds: &[Surround<'a>], layers: impl Iterator<Item = Layer<'a>>) -> Root<'a> {
        let documents_in = |holder| {
            let list = self.empty_list(holder, NULL);
            list.holds_documents.set(true);
            Home::Item(list)
        };
        let inside = surrounds.iter().fold(None, |outer, &Surround(mut map)| {
            if outer.is_some() {
                // A map stands in one place only, so this is a view of the same keys from another.
                let holder = self.new_slot(documents_in(outer), self.store_plain(map.holder.link()), Vars::NONE);
                let view = self.new_map(map.body, holder.scope(), Merging::Computed);
                view.layout.set(map.layout.get());
                map = view;
            }
            Some(self.new_slot(Home::Entry(map, NULL), Node::EMPTY, Vars::NONE))
        });
        self.stack_in(documents_in(inside), layers)
    }

    /// The first definition that `is_own` of a key that `root` lists.
    pub(crate) fn own_key(
        &self,
        root: Root<'a>,
        is_own: impl Fn(&'a Slot<'a>) -> bool,
    ) -> Evaluated<'a, Option<&'a Slot<'a>>> {
        let map = match self.force(root.slot)? {
            LazyValue::Map(map) => map,
            val => return Ok((!val.is_nothing()).then_some(root.slot)),
        };
        // A document that is one form has its say, even if that gives an empty map.
        for form in root.slot.stack().filter(|slot| matches!(slot.node, Node::Live(_))) {
            if self.is_present(form)? {
                return Ok(Some(form));
            }
        }
        for entry in self.all_entries(map)?.into_iter().filter(|entry| !entry.is_private) {
            let own = entry.slot.stack().find(|slot| slot.status.get() != Status::Label && is_own(slot));
            if own.is_some() && self.is_present(entry.slot)? {
                return Ok(own);
            }
        }
        Ok(None)
    }

    /// Whether a block at the top of `root` has failed because a form gave it a list.
    pub(crate) fn has_met_list_of_documents(&self, root: Root<'a>) -> bool {
        self.top_scope(root.slot).is_ok_and(|scope| {
            scope.slot.home.map().and_then(LazyMap::table).is_some_and(|table| table.has_met_list.get())
        })
    }
}
