//! Block keys with `elif` and `else` after them. `syntax::branch` says what such a chain becomes.

use std::cell::RefCell;
use std::collections::HashMap;

use super::node::{Body, Role};
use crate::eval::lazy::question::Question;
use crate::eval::{Evaluated, Machine, Node, Scope, Slot};
use crate::syntax::branch::{Branch, CHOICE, CHOICE_HYGIENE, Chain, Continuation};
use crate::syntax::{Expr, Hygiene, KeyForm};
use crate::value::{Keys, Value};

/// The entries of each chain as they were written, by the address of the tag that chooses.
#[derive(Default)]
pub(super) struct Chains<'a>(RefCell<HashMap<usize, &'a Body<'a>>>);

pub(super) type WrittenEntry<'a> = (&'a Value, Node<'a>, Role<'a>);

impl<'a> Role<'a> {
    pub(super) fn as_continuation(&self) -> Option<Continuation<'a>> {
        if let Self::Form(KeyForm::Computed(expr)) = self { expr.as_continuation() } else { None }
    }
}

impl<'a> Machine<'a> {
    /// `body` with each chain as one block.
    pub(super) fn with_chains(&self, body: &'a Body<'a>) -> &'a Body<'a> {
        if !body.roles.iter().any(|role| role.as_continuation().is_some()) {
            return body;
        }
        let all: Vec<_> = body.entries().map(|(key, node, role)| (key, *node, role)).collect();
        let (mut entries, mut rest) = (Vec::new(), all.as_slice());
        while let [first, following @ ..] = rest {
            let continuations = following.iter().map_while(|(.., role)| role.as_continuation());
            let chain = match first.2 {
                Role::Form(KeyForm::Block(tag)) => Chain::of(tag, continuations, self.bump()),
                _ => None,
            };
            let written;
            (written, rest) = rest.split_at(chain.as_ref().map_or(1, |chain| chain.branches.len()));
            entries.push(chain.map_or(*first, |chain| self.chain_entry(body.written, written, &chain)));
        }
        self.body_of_entries(body.written, &entries)
    }

    fn chain_entry(&self, map: &'a Value, written: &[WrittenEntry<'a>], chain: &Chain<'a>) -> WrittenEntry<'a> {
        let block = |tag: &Expr<'a>| Role::Form(KeyForm::Block(self.store_plain(*tag)));
        let branch = |(&(key, node, _), tag): (&WrittenEntry<'a>, _)| (key, self.as_block_body(node), block(tag));
        let branches: Vec<_> = written.iter().zip(&chain.branches).map(branch).collect();
        let choice = self.store_plain(chain.choice);
        let as_written = self.body_of_entries(map, written);
        self.compiled.chains.0.borrow_mut().insert(std::ptr::from_ref(choice).addr(), as_written);
        (written[0].0, Node::Map(self.body_of_entries(map, &branches)), Role::Form(KeyForm::Block(choice)))
    }

    pub(in crate::eval) fn body_of_entries(&self, written: &'a Value, entries: &[WrittenEntry<'a>]) -> &'a Body<'a> {
        self.note_memory(2 * size_of_val(entries));
        let keys = self.store(&self.arenas.keys, Keys::new(entries.iter().map(|&(key, ..)| key.clone()).collect()));
        let nodes = self.bump().alloc_slice_fill_iter(entries.iter().map(|&(_, node, _)| node));
        let roles = self.bump().alloc_slice_fill_iter(entries.iter().map(|&(.., role)| role));
        self.store_plain(Body::new(written, keys, nodes, roles))
    }

    /// If `tag` heads a chain, but the user has an `else` or `elif` of their own there: its entries as computed keys.
    pub(in crate::eval) fn instead_of_chain(
        &self,
        tag: &'a Expr<'a>,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<&'a Slot<'a>>> {
        let written = || self.compiled.chains.0.borrow().get(&std::ptr::from_ref(tag).addr()).copied();
        let Some(body) = tag.is_choice().then(written).flatten() else { return Ok(None) };
        for continuation in body.roles.iter().filter_map(Role::as_continuation) {
            let is_else = matches!(continuation, Continuation::Else);
            let function = self.known_function(if is_else { "else" } else { "elif" }, Hygiene::WRITTEN, scope)?;
            if function.is_some() || is_else && self.could_name_a_key("else", scope)? {
                return Ok(Some(self.slot_in(scope, self.store_plain(Node::Map(body)))));
            }
        }
        Ok(None)
    }

    /// A map or list cannot, such as the `else` of a JSON Schema.
    fn could_name_a_key(&self, name: &str, scope: Scope<'a>) -> Evaluated<'a, bool> {
        let is_scalar = |slot: &'a Slot<'a>| slot.node.written().is_none_or(|written| written.measure().depth == 0);
        let root = scope.slot.outwards().last().unwrap_or(scope.slot);
        Ok(self.variable(scope.vars, name, Hygiene::WRITTEN)?.is_some()
            || scope.slot.outwards().find_map(|slot| slot.home.map()?.slot(name)).is_some_and(is_scalar)
            || self.outer_variable(name, root, Question::whole(None))?.is_some_and(is_scalar))
    }

    pub(in crate::eval) fn is_taken(&self, branch: Branch, scope: Scope<'a>) -> Evaluated<'a, bool> {
        let Some(choice) = self.variable(scope.vars, CHOICE, CHOICE_HYGIENE)? else { return Ok(false) };
        let choice = self.value_of(choice)?;
        self.trace_choice(scope.vars);
        match branch {
            Branch::Chosen(number) => Ok(choice.as_integer() == Some(number)),
            Branch::NoItems => self.is_empty(&choice),
        }
    }
}
