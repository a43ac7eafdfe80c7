//! Overriding some items of the list beneath. A new definition lies over its item, so what that derives follows.

use super::choice::Choice;
use super::list::{ITEMS_TAG, LazyList};
use super::question::{Extent, Question};
use super::root::Layer;
use super::slot::Home;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::compile::node::{Body, Meaning, NULL};
use crate::eval::{Evaluated, Item, Items, LazyValue, Machine, Node, Slot};
use crate::stack;
use crate::syntax::{Expr, Kind, Path, Start};
use crate::value::Value;

/// A copy of a list, in the making.
struct NewList<'a> {
    list: &'a LazyList<'a>,
    old: Items<'a>,
    /// Each with whether it is a new definition, which may give no item or several.
    items: Vec<(Item<'a>, bool)>,
}

impl<'a> Machine<'a> {
    fn start_list(&self, old: Items<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, NewList<'a>> {
        let written = match &old {
            Items::Lazy(list) => list.written,
            Items::Data(list) => self.store_value(list.clone()),
            Items::Grown(_) => NULL,
        };
        self.try_claim_items(old.len())?;
        let items = old.iter().map(|item| (item, false)).collect();
        Ok(NewList { list: self.empty_list(Some(slot), written), old, items })
    }

    fn override_item(&self, new_list: &mut NewList<'a>, at: usize, new: &'a Slot<'a>) {
        let old = &new_list.items[at].0;
        let as_slot = || {
            let node = match (&new_list.old, new_list.list.written.parts().get(at)) {
                (Items::Data(_), Some(data)) => Node::Data(data),
                _ => self.node_of(old.clone()),
            };
            self.new_slot(new.home, self.store_plain(node), new.vars)
        };
        // An item that came by reference is finished. Only one that was written for this list is laid out again.
        let layers = || new_list.list.holder.into_iter().flat_map(Slot::stack);
        let is_own =
            |old: &&Slot<'a>| old.home.holder().is_some_and(|holder| layers().any(|layer| std::ptr::eq(layer, holder)));
        new.beneath.set(Some(old.as_slot().filter(is_own).unwrap_or_else(as_slot)));
        new_list.items[at] = (Item::Lazy(new), true);
    }

    fn end_list(&self, new_list: NewList<'a>) -> Evaluated<'a, Option<LazyValue<'a>>> {
        let mut items = Vec::new();
        for (item, is_new) in new_list.items {
            match item.as_slot().filter(|_| is_new) {
                Some(new) => self.count_slot(new, &mut items)?,
                None => items.push(item),
            }
        }
        new_list.list.fill(items);
        Ok(Some(LazyValue::List(new_list.list)))
    }

    pub(super) fn items_beneath(&self, slot: &'a Slot<'a>) -> Evaluated<'a, Option<Items<'a>>> {
        self.value_beneath(slot)?.map_or(Ok(None), |beneath| self.items(beneath))
    }

    /// The list beneath `slot` with some items overridden, if `body` asks for that and there is one.
    pub(super) fn overridden_list(
        &self,
        body: &'a Body<'a>,
        slot: &'a Slot<'a>,
    ) -> Evaluated<'a, Option<LazyValue<'a>>> {
        if body.written.tag() != Some(ITEMS_TAG) {
            return Ok(None);
        }
        let Some(old) = self.items_beneath(slot)? else { return self.check_needs_no_list(body, slot).map(|()| None) };
        let mut new_list = self.start_list(old, slot)?;
        for (key, node, _) in body.entries() {
            let choice = Choice::of_key(key.str());
            let at = self.position_of(&new_list.old, &choice)?.ok_or_else(|| {
                let mut problem = self.no_such_item(&new_list.old, &choice).at(key.pos());
                let (key, len) = (excerpt(key.str()), new_list.old.len());
                problem.0.message = format!("the list beneath has no item `{key}`: its length is {len}");
                self.fail(problem)
            })?;
            let new = self.new_slot(Home::Item(new_list.list), node, slot.vars);
            self.override_item(&mut new_list, at, new);
        }
        self.end_list(new_list)
    }

    /// A position can be the key of a map as well. `name=app` is one only where the map beneath has it.
    fn check_needs_no_list(&self, body: &'a Body<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, ()> {
        let beneath = self.value_beneath(slot)?.unwrap_or(&LazyValue::Nothing);
        for key in body.keys.as_slice().iter().filter(|key| key.str().contains('=')) {
            if self.index(beneath, key.str(), None)?.is_none() {
                let message = format!("there is no list beneath to find `{}` in", excerpt(key.str()));
                let problem = Problem::new(ErrorKind::Missing, message).at(key.pos());
                let help = "in a stream, `--set` applies to every document, so patch one with `--documents-by`; \
                            for a key that is spelled so, put it in double quotes";
                return Err(self.fail(problem.help(help)));
            }
        }
        Ok(())
    }

    /// Whether the setting that made `slot` means this one of its two keys.
    pub(super) fn is_meant(&self, meaning: &'a Meaning<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, bool> {
        let Some(map) = slot.home.map() else { return Ok(false) };
        let definition_of = |key: &Value| {
            let question = Question { extent: Extent::Presence, ..Question::whole(None) };
            let top = map.table().map_or(Ok(map.slot(key.str())), |table| self.read_key(table, key.str(), question))?;
            let is_ours = |slot: &&Slot<'a>| matches!(slot.node, Node::Meaning(other) if std::ptr::eq(other.spelled, meaning.spelled));
            Ok(top.and_then(|top| top.stack().find(is_ours)))
        };
        let (Some(spelled), Some(list)) = (definition_of(meaning.spelled)?, definition_of(meaning.list)?) else {
            return Ok(false);
        };
        if spelled.stack().any(|slot| !matches!(slot.node, Node::Meaning(_))) {
            return Ok(!meaning.is_items);
        } else if !meaning.are_positions || self.value_beneath(list)?.is_some_and(LazyValue::is_list) {
            return Ok(meaning.is_items);
        }
        let message = format!(
            "`{}` is not a list, so this makes a key called `{}`",
            excerpt(meaning.list.str()),
            excerpt(meaning.spelled.str())
        );
        let help = "set a whole list, as in `x=[a, b]`; if that key is meant, put it in double quotes";
        self.warn_at(Problem::new(ErrorKind::Missing, message).help(help), meaning.spelled.pos());
        Ok(!meaning.is_items)
    }

    /// The list `new`, which is written at `slot`, merged by key into the one beneath if the run asks for that.
    pub(super) fn merged_list(&self, new: LazyValue<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, LazyValue<'a>> {
        if self.settings.list_keys.is_empty() || slot.beneath.get().is_none() || uses_super(slot.node) {
            return Ok(new);
        }
        let Some(items) = self.items(&new)? else { return Ok(new) };
        // Only `[]` clears the list. One whose blocks have added nothing leaves it as it is.
        if slot.node.written().map_or(items.len() == 0, |written| written.parts().is_empty()) {
            return Ok(new);
        }
        let Some((old, pairing)) = self.pair_items(&items, slot)? else { return Ok(new) };
        let mut new_list = self.start_list(old, slot)?;
        for (item, beneath) in items.iter().zip(pairing) {
            let Layer { node, vars } = self.as_layer(item, slot);
            let new = self.new_slot(Home::Item(new_list.list), node, vars);
            match beneath {
                Some(at) => self.override_item(&mut new_list, at, new),
                None => new_list.items.push((Item::Lazy(new), true)),
            }
        }
        Ok(self.end_list(new_list)?.unwrap_or(new))
    }
}

/// A `super` inside a map that is an item means that key's own value beneath, and does not count.
fn uses_super(node: &Node<'_>) -> bool {
    let is_super = &mut |expr: &Expr<'_>| matches!(expr.kind, Kind::Path(Path { start: Start::Super, .. }));
    stack::guard(|| match node {
        Node::Live(string) => string.traits.has_super,
        Node::List(list) => list.nodes.iter().any(uses_super),
        Node::ItemBlock(block) => block.tag.any(is_super) || uses_super(block.body),
        _ => false,
    })
}
