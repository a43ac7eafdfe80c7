//! The door for what the language does not know about merging: patches, and the keys of a kind of document.
//!
//! The evaluator only carries a mark from the top of a patch to its keys, at any depth and however they are made. A marked
//! slot is evaluated as if nothing lay beneath it, and the run's rules translate the result.

use super::list::ITEMS_TAG;
use super::list_keys::ListKey;
use super::map::{Layout, LazyMap, Merging};
use super::question::Question;
use crate::eval::compile::node::{Body, Role};
use crate::eval::{Evaluated, Item, LazyValue, Machine, Node, Slot};
use crate::stack;

pub(crate) trait MergeRules {
    /// The key that the list at `slot` has, whatever `--lists-by` says.
    fn built_in_key<'a>(&self, machine: &Machine<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, Option<ListKey<'static>>>;

    /// What `val` means at `slot`, which a patch has.
    fn translate<'a>(
        &self,
        machine: &Machine<'a>,
        slot: &'a Slot<'a>,
        val: LazyValue<'a>,
    ) -> Evaluated<'a, LazyValue<'a>>;
}

impl<'a> Machine<'a> {
    /// Must come before anything is evaluated.
    pub(crate) fn set_merge_rules(&self, rules: impl MergeRules + 'static) {
        self.merge_rules.get_or_init(|| Box::new(rules));
    }

    #[cold]
    pub(super) fn evaluate_patch(&self, slot: &'a Slot<'a>) -> Evaluated<'a, LazyValue<'a>> {
        let scope = slot.scope();
        let val = match *slot.node {
            Node::Data(value) => value.into(),
            Node::Live(string) => self.eval(&string.expr, scope)?,
            Node::Map(body) if body.written.tag() == Some(ITEMS_TAG) => return self.instantiate(slot.node, slot),
            Node::Map(body) => LazyValue::Map(self.new_map(body, scope, Merging::Computed)),
            Node::List(list) => LazyValue::List(self.new_list(list.written, list.nodes, scope)),
            Node::Link(source) | Node::Copy(source) if self.force(source)?.is_nothing() => {
                return self.instantiate(slot.node, slot);
            }
            Node::Link(source) => self.force(source)?.clone(),
            Node::Given(val) => val.clone(),
            Node::Copy(source) => self.expand_templates(self.force(source)?, scope, Merging::Computed)?,
            Node::Inserted(val) => self.expand_templates(val, scope, Merging::Computed)?,
            _ => self.instantiate(slot.node, slot)?,
        };
        self.merge_rules.get().map_or(Ok(val.clone()), |rules| self.deeper(|| rules.translate(self, slot, val)))
    }

    /// The entries of `map` as a patch that is written at `slot`.
    pub(crate) fn patch_map(
        &self,
        map: &LazyValue<'a>,
        slot: &'a Slot<'a>,
        merging: Merging,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let (body, vars) = match map {
            LazyValue::Map(own) if std::ptr::eq(own.holder, slot) => (own.body, own.vars),
            _ => (self.body_at(slot, map)?, slot.vars),
        };
        let patch = self.new_map(body, slot.scope().with(vars), merging);
        patch.is_patch.set(true);
        Ok(LazyValue::Map(patch))
    }

    /// What a result of `patch_map` itself has under `key`, untranslated. It is opened only if that takes a form or a block.
    pub(crate) fn own_entry(&self, patch: &LazyValue<'a>, key: &str) -> Evaluated<'a, Option<Item<'a>>> {
        let LazyValue::Map(map) = patch else { return Ok(None) };
        let (spelled, plain) = (spelled_in(map.body, key), map.body.keys.position(key));
        let scope = match (&spelled[..], plain) {
            ([], _) => return Ok(None),
            ([node @ (Node::Data(_) | Node::Given(_) | Node::Link(_))], Some(_)) => {
                return Ok(Some(Item::Lazy(self.slot_in(map.holder.scope(), node))));
            }
            _ => match self.open(map)? {
                Layout::Table(table) => self.read_key(table, key, Question::whole(None))?,
                Layout::Fixed(_) => map.slot(key),
            },
        };
        let own = scope.filter(|top| spelled.iter().any(|node| std::ptr::eq(*node, top.node)));
        Ok(own.map(|top| Item::Lazy(self.new_slot(top.home, top.node, top.vars))))
    }
}

impl<'a> Slot<'a> {
    /// Whether `own_entry` can find it, as it cannot a key that is computed, inserted or inherited.
    pub(crate) fn is_spelled_in_patch(&'a self) -> bool {
        let key = self.key().map_or("", |key| key.str());
        let mut maps = self
            .home
            .map()
            .into_iter()
            .chain(self.home.holder().into_iter().flat_map(Slot::stack).filter_map(patch_of));
        maps.any(|map| spelled_in(map.body, key).iter().any(|node| std::ptr::eq(*node, self.node)))
    }

    /// Whether a patch has put a map around it in the place of all that lay beneath.
    pub(crate) fn is_in_replacement(&'a self) -> bool {
        let replaces = |map: &LazyMap<'a>| {
            map.merging == Merging::Computed || map.holder.is_document() && map.holder.beneath.get().is_none()
        };
        self.outwards().skip(1).flat_map(Slot::stack).filter_map(patch_of).any(replaces)
    }
}

fn patch_of<'a>(slot: &'a Slot<'a>) -> Option<&'a LazyMap<'a>> {
    if let Ok(LazyValue::Map(map)) = slot.result()? { Some(*map).filter(|map| map.is_patch.get()) } else { None }
}

/// The values of `key` in `body` and in its blocks.
fn spelled_in<'a>(body: &'a Body<'a>, key: &str) -> Vec<&'a Node<'a>> {
    let found = |(name, node, role): (&crate::value::Value, &'a Node<'a>, Role<'a>)| match (role, node) {
        (Role::Plain, _) if name.str() == key => vec![node],
        (_, Node::Map(inner)) if role.as_block().is_some() => stack::guard(|| spelled_in(inner, key)),
        _ => Vec::new(),
    };
    body.entries().flat_map(found).collect()
}
