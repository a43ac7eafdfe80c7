//! `expand`: a copy of a value whose quoted templates are live, as if written where the copy stands.

use super::map::{LazyMap, Merging};
use crate::eval::compile::node::Body;
use crate::eval::{Evaluated, Item, Items, Machine, Node, Scope, Val};

impl<'a> Machine<'a> {
    pub(in crate::eval) fn revive(&self, val: &Val<'a>, scope: Scope<'a>, merging: Merging) -> Evaluated<'a, Val<'a>> {
        match val {
            Val::Template(form) => self.as_call(|| self.eval_string(form, scope)),
            Val::Map(source) => Ok(Val::Map(self.new_map(self.copied_body(source)?, scope, merging))),
            Val::List(source) => {
                let node = |item| match item {
                    Item::Lazy(slot) => Node::Copy(slot),
                    Item::Ready(val) => Node::Inserted(self.store(&self.arenas.vals, val)),
                };
                let nodes: Vec<_> = self.items(val)?.iter().flat_map(Items::iter).map(node).collect();
                self.reserve_items(nodes.len())?;
                Ok(Val::List(self.new_list(source.written, self.store_slice(&nodes), scope)))
            }
            _ if val.is_map() && merging == Merging::Written && scope.slot.beneath.get().is_some() => {
                Ok(Val::Map(self.new_map(self.finished_body(val)?, scope, merging)))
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
