//! The values that a listing hands out while their map is being opened.
//!
//! A later task may still override such a key. So the listing gives a stand-in, a [`Node::Listed`], which remembers
//! nothing and asks the map anew each time that it is used.

use super::map::LazyMap;
use super::question::Question;
use super::slot::{Home, Status};
use crate::eval::{Evaluated, Item, LazyValue, Machine, Node, Slot};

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
    pub(in crate::eval) fn behind(
        &self,
        item: Item<'a>,
        question: Question<'_, 'a>,
        user: &'a Slot<'a>,
    ) -> Evaluated<'a, Item<'a>> {
        match item {
            Item::Lazy(Slot { node: Node::Listed(listed), .. }) => self.latest(listed, question, user).map(Item::Lazy),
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
        let val = self.deeper(|| self.force(self.latest(listed, Question::whole(None), stand_in)?));
        stand_in.status.set(before);
        val
    }

    /// A loop may rewrite or remove the entries that it goes through. For those uses, the listed value is what
    /// `super` would be.
    fn latest(
        &self,
        listed: &'a Slot<'a>,
        question: Question<'_, 'a>,
        user: &'a Slot<'a>,
    ) -> Evaluated<'a, &'a Slot<'a>> {
        let rewrites_it = |slot: &Slot<'a>| slot.beneath.get().is_some_and(|beneath| std::ptr::eq(beneath, listed));
        let (Home::Entry(map, key), false) = (listed.home, user.outwards().any(rewrites_it)) else { return Ok(listed) };
        Ok(self.entry(map, key.str(), Question { is_through_listing: true, ..question })?.unwrap_or(listed))
    }
}
