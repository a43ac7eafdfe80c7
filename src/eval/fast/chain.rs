//! A long chain of references, evaluated from its far end. This saves stack, not work: more than half the memory.

use super::names::first_candidate;
use crate::eval::lazy::slot::Status;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Machine, Node, Slot};
use crate::syntax::Kind;

/// Up to this depth, following references by recursion is cheapest.
const LONG_CHAIN: usize = 64;

impl<'a> Machine<'a> {
    /// `slot` has just begun to run.
    pub(in crate::eval) fn shorten_long_chain(&self, slot: &'a Slot<'a>) {
        if self.active.borrow().len() > LONG_CHAIN && self.takes_short_cuts() {
            self.evaluate_backwards(slot);
        }
    }

    /// Evaluates the key that `slot` needs first, the one that that needs first and so on. The order is that of
    /// recursion, without its stack.
    #[cold]
    fn evaluate_backwards(&self, slot: &'a Slot<'a>) {
        let height = self.active.borrow().len();
        let mut end = slot;
        while let Some(next) = first_need(end).filter(|next| next.is_untouched() && matches!(next.node, Node::Live(_)))
        {
            next.status.set(Status::Running(self.level.get()));
            self.active.borrow_mut().push(next);
            end = next;
        }
        while self.active.borrow().len() > height {
            let Some(last) = self.active.borrow_mut().pop() else { break };
            last.status.set(Status::Idle);
            // The slot remembers a fault, and the one before it meets it there.
            let _ = self.force_untraced(last);
        }
    }
}

/// The key that the first form of a string names, if it is sure to be that.
fn first_need<'a>(slot: &'a Slot<'a>) -> Option<&'a Slot<'a>> {
    let Node::Live(string) = slot.node else { return None };
    let first = match string.expr.kind {
        Kind::Joined(pieces) => pieces.iter().find(|piece| !matches!(piece.kind, Kind::Text(_)))?,
        _ => &string.expr,
    };
    let (Kind::Name(name, _), Vars::NONE) = (first.kind, slot.vars) else { return None };
    first_candidate(name, slot)
}
