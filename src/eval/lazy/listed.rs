//! The values that a listing hands out while their map is being opened.
//!
//! A later task may still override such a key. So the listing gives a stand-in, a [`Node::Listed`], which remembers
//! nothing and asks the map anew each time that it is used.

use std::borrow::Cow;

use super::map::LazyMap;
use super::question::Question;
use super::slot::{Home, Status};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::compile::node::Role;
use crate::eval::{Binding, Evaluated, Fault, Item, LazyValue, Machine, Node, Slot};
use crate::stack;
use crate::syntax::KeyForm;
use crate::value::Value;

impl<'a> Slot<'a> {
    /// A node with this slot's value.
    pub(super) fn link(&'a self) -> Node<'a> {
        if let Node::Listed(_) = self.node { *self.node } else { Node::Link(self) }
    }
}

impl<'a> Machine<'a> {
    /// What a listing of `map` hands out for the winning definition `slot`.
    pub(super) fn hand_out(&self, map: &'a LazyMap<'a>, slot: &'a Slot<'a>) -> &'a Slot<'a> {
        if map.is_being_opened() {
            self.new_slot(slot.home, self.store_plain(Node::Listed(slot)), slot.vars)
        } else {
            slot
        }
    }

    /// `item`, or the definition that it stands in for. `user` is the slot whose value wants it.
    pub(in crate::eval) fn through_stand_in(
        &self,
        item: Item<'a>,
        question: Question<'_, 'a>,
        user: &'a Slot<'a>,
    ) -> Evaluated<'a, Item<'a>> {
        match item {
            Item::Lazy(stand_in @ Slot { node: Node::Listed(listed), .. }) => {
                self.latest(stand_in, listed, question, user).map(Item::Lazy)
            }
            other => Ok(other),
        }
    }

    /// Evaluates a stand-in.
    #[cold]
    pub(super) fn forward(&self, stand_in: &'a Slot<'a>, listed: &'a Slot<'a>) -> Evaluated<'a, &'a LazyValue<'a>> {
        if stand_in.is_running_at(self.level.get()) {
            return Err(self.cycle(&[stand_in], None));
        }
        let before = stand_in.status.replace(Status::Running(self.level.get()));
        let val = self.deeper(|| self.force(self.latest(stand_in, listed, Question::whole(None), stand_in)?));
        stand_in.status.set(before);
        val
    }

    /// The key's top, unless the loop has rewritten what is asked for. Inside the new entry, the listed value is then
    /// what `super` would be. Anywhere else, it could mean the old value or the new one, and is refused.
    #[cold]
    fn latest(
        &self,
        stand_in: &'a Slot<'a>,
        listed: &'a Slot<'a>,
        question: Question<'_, 'a>,
        user: &'a Slot<'a>,
    ) -> Evaluated<'a, &'a Slot<'a>> {
        let Home::Entry(map, key) = listed.home else { return Ok(listed) };
        let is_inside = self.stands_in_entry(user, map, key);
        let top = map.slot(key.str()).unwrap_or(listed);
        let rewrites = self.rewrites(top, stand_in)?;
        // A map that is written over another only adds to it.
        let replaces_it = |slot: &&&Slot<'a>| {
            sets(slot.node, question.rest) && !(question.rest.is_empty() && slot.node.is_written_map())
        };
        let replacement = rewrites.iter().find(replaces_it);
        if is_inside && let Some(beneath) = rewrites.last().and_then(|lowest| lowest.beneath.get()) {
            // All of a map that a later layer adds to is the final one, or that layer would go unseen.
            let is_all_of_own_map = question.rest.is_empty() && std::ptr::eq(rewrites[0], top);
            if replacement.is_some() || is_all_of_own_map || !self.force(beneath)?.is_map() {
                return Ok(beneath);
            }
        }
        match (self.entry(map, key.str(), Question { is_through_listing: true, ..question })?, replacement) {
            (Some(_), Some(replacement)) => Err(self.rewritten(key, replacement)),
            // A loop that removes a key can give its value a new name.
            (top, _) => Ok(top.unwrap_or(listed)),
        }
    }

    /// Whether `slot` was written inside the entry `key` of `map`, though `extends` may have copied it elsewhere.
    fn stands_in_entry(&self, slot: &'a Slot<'a>, map: &'a LazyMap<'a>, key: &Value) -> bool {
        let is_it = |slot: &Slot<'a>| matches!(slot.home, Home::Entry(home, name) if std::ptr::eq(home, map) && name.as_str() == key.as_str());
        let comes_from_it =
            |binding: &Binding<'a>| matches!(binding, Binding::Extended { from, .. } if from.outwards().any(is_it));
        slot.outwards().any(is_it) || self.with_bindings(slot.vars, |mut chain| chain.any(comes_from_it))
    }

    /// The definitions at or beneath `top` that were made in the pass which was given `stand_in`, highest first.
    fn rewrites(&self, top: &'a Slot<'a>, stand_in: &'a Slot<'a>) -> Evaluated<'a, Vec<&'a Slot<'a>>> {
        let holds_it = |binding: &Binding<'a>| matches!(binding, Binding::Variable { value: Item::Lazy(slot), .. } if std::ptr::eq(*slot, stand_in));
        self.spend(2 * top.stack().count())?;
        let is_rewrite = |slot: &&Slot<'a>| {
            std::ptr::eq(*slot, stand_in) || self.with_bindings(slot.vars, |mut chain| chain.any(holds_it))
        };
        Ok(top.stack().filter(is_rewrite).collect())
    }

    #[cold]
    fn rewritten(&self, key: &Value, rewrite: &'a Slot<'a>) -> &'a Fault<'a> {
        let message =
            format!("this could be the old or the new value of `{}`, which its loop rewrites", excerpt(key.str()));
        let problem = Problem::new(ErrorKind::Conflict, message).related("rewritten here", rewrite.region());
        self.fail(
            problem.help("for the old value, take it with a `let` block first; for the new one, write the key's path"),
        )
    }
}

/// Whether the definition `node` spells out, or replaces, what lies at `path` inside it.
fn sets(node: &Node<'_>, path: &[Cow<'_, str>]) -> bool {
    let [key, rest @ ..] = path else { return true };
    let body = match *node {
        Node::Map(body)
        | Node::Given(&LazyValue::Map(&LazyMap { body, .. }))
        | Node::Inserted(&LazyValue::Map(&LazyMap { body, .. })) => body,
        Node::Link(source) | Node::Copy(source) => return stack::guard(|| sets(source.node, path)),
        Node::Data(data) | Node::Given(LazyValue::Data(data)) | Node::Inserted(LazyValue::Data(data))
            if data.as_map().is_some() =>
        {
            return data.get(key).is_some_and(|part| stack::guard(|| sets(&Node::Data(part), rest)));
        }
        _ => return true,
    };
    body.entries().any(|(written, node, role)| match role {
        Role::Plain | Role::Hidden => written.str() == key && stack::guard(|| sets(node, rest)),
        Role::Form(KeyForm::Block(_) | KeyForm::Private) => stack::guard(|| sets(node, path)),
        _ => false,
    })
}
