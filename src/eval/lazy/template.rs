//! `expand`: a copy of a value whose quoted templates are live, as if written where the copy stands.

use super::map::{LazyMap, Merging};
use crate::eval::compile::node::Body;
use crate::eval::{Evaluated, Item, Items, LazyValue, Machine, Node, Scope};

impl<'a> Machine<'a> {
    pub(in crate::eval) fn expand_templates(
        &self,
        val: &LazyValue<'a>,
        scope: Scope<'a>,
        merging: Merging,
    ) -> Evaluated<'a, LazyValue<'a>> {
        match val {
            LazyValue::Template(string) => self.as_call(|| self.eval_string(string, scope)),
            LazyValue::Map(source) => Ok(LazyValue::Map(self.new_map(self.copied_body(source)?, scope, merging))),
            LazyValue::Grown(grown) => self.expand_templates(self.settled(grown)?, scope, merging),
            LazyValue::List(source) => {
                let node = |item| match item {
                    Item::Lazy(slot) => Node::Copy(slot),
                    Item::Ready(val) => Node::Inserted(self.store(&self.arenas.lazy_values, val)),
                };
                let nodes: Vec<_> = self.items(val)?.iter().flat_map(Items::iter).map(node).collect();
                self.try_claim_items(nodes.len())?;
                Ok(LazyValue::List(self.new_list(source.written, self.store_slice(&nodes), scope)))
            }
            _ if val.is_map() && merging == Merging::Written && scope.slot.beneath.get().is_some() => {
                Ok(LazyValue::Map(self.new_map(self.finished_body(val)?, scope, merging)))
            }
            _ => Ok(val.clone()),
        }
    }

    /// All copies of one map share a body.
    pub(super) fn copied_body(&self, source: &'a LazyMap<'a>) -> Evaluated<'a, &'a Body<'a>> {
        if let Some(known) = source.copy.get() {
            return Ok(known);
        }
        let body = self.body_from(source, Node::Copy)?;
        source.copy.set(Some(body).filter(|_| !source.is_being_opened()));
        Ok(body)
    }
}
