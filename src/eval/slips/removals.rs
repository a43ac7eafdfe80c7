//! A removal that removes nothing, wherever it is used.

use std::cell::RefCell;

use indexmap::IndexMap;

use crate::error::Problem;
use crate::eval::{Machine, Node, Slot};
use crate::source::Pos;
use crate::syntax::Kind;

/// By where they are written. One that has removed something has no problem.
#[derive(Default)]
pub(super) struct Removals(RefCell<IndexMap<Pos, Option<Problem>>>);

impl<'a> Machine<'a> {
    /// Told without evaluating what is being removed, so a form counts as a value.
    pub(crate) fn has_value_beneath(&self, slot: &'a Slot<'a>) -> bool {
        slot.beneath.get().is_some_and(|beneath| match beneath.node {
            Node::Live(string) if beneath.result().is_none() => !matches!(string.expr.kind, Kind::Omit),
            _ => self.unnoted(|| self.is_present(beneath)).unwrap_or(true),
        })
    }

    /// `in_vain` says why it has removed nothing this time.
    pub(crate) fn note_removal(&self, at: Pos, in_vain: Option<Problem>) {
        let mut removals = self.suspects.removals.0.borrow_mut();
        let has_removed = in_vain.is_none();
        removals.entry(at).or_insert(in_vain).take_if(|_| has_removed);
    }

    pub(crate) fn take_removals(&self) -> IndexMap<Pos, Option<Problem>> {
        self.suspects.removals.0.take()
    }

    /// Call it when evaluation is over, unless documents have been left out in which they may have an effect.
    pub(crate) fn review_removals(&self) {
        for (at, problem) in self.take_removals() {
            if let Some(problem) = problem {
                self.warn_of_slip_at(problem, at.into());
            }
        }
    }
}
