//! Overriding some items of the list beneath. A new definition lies over its item, so what that derives follows.

use super::choice::Choice;
use super::list::{ITEMS_TAG, LazyList};
use super::list_keys::{Pairing, Repeats};
use super::question::{Extent, Question};
use super::root::Layer;
use super::slot::Home;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::compile::node::{Body, Meaning, NULL};
use crate::eval::{Evaluated, Item, Items, LazyValue, Machine, Node, Slot};
use crate::stack;
use crate::syntax::{Expr, Kind, Path, Start};
use crate::value::Value;

/// An item of a list that is made from the one beneath. A position is one in that.
pub(crate) enum NewItem<'a> {
    Kept(usize),
    Added(Item<'a>),
    /// Lowest first.
    Over(Vec<Item<'a>>, usize),
}

impl<'a> Machine<'a> {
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
        let own = self.empty_list(Some(slot), NULL);
        let mut overrides = vec![Vec::new(); old.len()];
        for (key, node, _) in body.entries() {
            let choice = Choice::of_key(key.str());
            let at = self.position_of(&old, &choice)?.ok_or_else(|| {
                let mut problem = self.no_such_item(&old, &choice).at(key.pos());
                problem.0.message =
                    format!("the list beneath has no item `{}`: its length is {}", excerpt(key.str()), old.len());
                self.fail(problem)
            })?;
            overrides[at].push(Item::Lazy(self.new_slot(Home::Item(own), node, slot.vars)));
        }
        let item =
            |(at, items): (_, Vec<_>)| if items.is_empty() { NewItem::Kept(at) } else { NewItem::Over(items, at) };
        self.list_over(&old, overrides.into_iter().enumerate().map(item).collect(), slot).map(Some)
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
        if !self.may_merge_lists() || slot.beneath.get().is_none() || uses_super(slot.node) {
            return Ok(new);
        }
        let Some(items) = self.items(&new)? else { return Ok(new) };
        // Only `[]` clears the list. One whose blocks have added nothing leaves it as it is.
        if slot.node.written().map_or(items.len() == 0, |written| written.parts().is_empty()) {
            return Ok(new);
        }
        let Some(Pairing { old, beneath, .. }) = self.pair_items(&items, slot, Repeats::Refused)? else {
            return Ok(new);
        };
        let mut all: Vec<_> = (0..old.len()).map(NewItem::Kept).collect();
        for (item, beneath) in items.iter().zip(beneath) {
            match beneath.first() {
                Some(&at) => all[at] = NewItem::Over(vec![item], at),
                None => all.push(NewItem::Added(item)),
            }
        }
        self.list_over(&old, all, slot)
    }

    /// The value of `slot`, as a list of `items`. `old` is the one beneath, which also gives it its style.
    pub(crate) fn list_over(
        &self,
        old: &Items<'a>,
        items: Vec<NewItem<'a>>,
        slot: &'a Slot<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let written = match old {
            Items::Lazy(list) => list.written,
            Items::Data(list) => self.store_value(list.clone()),
            Items::Grown(_) => NULL,
        };
        self.try_claim_items(items.len())?;
        let (list, mut counted) = (self.empty_list(Some(slot), written), Vec::new());
        let define = |beneath, item| {
            let layer = Layer { is_patch: slot.is_patch.get(), ..self.as_layer(item, slot) };
            Some(self.slot_of_layer(Home::Item(list), layer, beneath))
        };
        for item in items {
            let new = match item {
                NewItem::Kept(at) => {
                    counted.extend(old.get(at));
                    None
                }
                NewItem::Added(item) => define(None, item),
                NewItem::Over(items, at) => items.into_iter().fold(self.as_beneath(old, at, list, slot), define),
            };
            // A new definition may give no item, or several.
            new.map_or(Ok(()), |new| self.count_slot(new, &mut counted))?;
        }
        list.fill(counted);
        Ok(LazyValue::List(list))
    }

    /// Item `at` of `old`, as a definition to override in `list`, which `slot` holds.
    fn as_beneath(
        &self,
        old: &Items<'a>,
        at: usize,
        list: &'a LazyList<'a>,
        slot: &'a Slot<'a>,
    ) -> Option<&'a Slot<'a>> {
        let item = old.get(at)?;
        let as_slot = || {
            let node = match (old, list.written.parts().get(at)) {
                (Items::Data(_), Some(data)) => Node::Data(data),
                _ => self.node_of(item.clone()),
            };
            self.new_slot(Home::Item(list), self.store_plain(node), slot.vars)
        };
        // An item that came by reference is finished. Only one that was written for this list is laid out again.
        let is_own = |old: &&Slot<'a>| {
            old.home.holder().is_some_and(|holder| slot.stack().any(|layer| std::ptr::eq(layer, holder)))
        };
        Some(item.as_slot().filter(is_own).unwrap_or_else(as_slot))
    }
}

/// A `super` inside a map that is an item means that key's own value beneath, and does not count.
pub(crate) fn uses_super(node: &Node<'_>) -> bool {
    let is_super = &mut |expr: &Expr<'_>| matches!(expr.kind, Kind::Path(Path { start: Start::Super, .. }));
    stack::guard(|| match node {
        Node::Live(string) => string.traits.has_super,
        Node::List(list) => list.nodes.iter().any(uses_super),
        Node::ItemBlock(block) => block.tag.any(is_super) || uses_super(block.body),
        _ => false,
    })
}
