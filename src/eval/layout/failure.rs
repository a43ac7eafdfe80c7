//! Tasks that failed. Whatever such a task could have changed fails with the same fault, and the rest answers.

use super::possible_keys::PossibleKeys;
use super::rank::Rank;
use super::retry::Conflict;
use super::{Table, Task};
use crate::eval::lazy::slot::is_always_text;
use crate::eval::{Evaluated, Fault, LazyValue, Machine, Node, Slot};
use crate::value::Style;

/// Each read looks through the failures of its map. Past this many, one that may have made any key stands for all.
const TOLD_APART: usize = 32;

pub(super) struct Failure<'a> {
    pub(super) fault: &'a Fault<'a>,
    keys: PossibleKeys<'a>,
    may_define: bool,
    /// `None` if no later layer can make up for it.
    rank: Option<Rank>,
}

impl<'a> Machine<'a> {
    /// Lets the other tasks go on after `task` has failed.
    pub(super) fn survive(
        &self,
        table: &'a Table<'a>,
        task: &Task<'a>,
        result: Evaluated<'a, ()>,
    ) -> Evaluated<'a, ()> {
        let Err(fault) = result else { return Ok(()) };
        self.note_failure(table, fault);
        let keys = self.possible_keys(task)?;
        self.add_failure(table, Failure { fault, keys, may_define: task.may_define(), rank: Some(task.rank) })
    }

    /// For an entry so broken that it is not known what it would have done.
    pub(super) fn survive_unknown(&self, table: &'a Table<'a>, rank: Rank, fault: &'a Fault<'a>) -> Evaluated<'a, ()> {
        self.add_failure(table, Failure { fault, keys: PossibleKeys::any(), may_define: false, rank: Some(rank) })
    }

    /// Fails whatever reads the key or function of a conflict that an earlier attempt has met.
    pub(super) fn foresee(&self, table: &'a Table<'a>, Conflict { key, fault, .. }: Conflict<'a>) -> Evaluated<'a, ()> {
        self.add_failure(table, Failure { fault, keys: PossibleKeys::only(key), may_define: key.is_none(), rank: None })
    }

    fn add_failure(&self, table: &'a Table<'a>, failure: Failure<'a>) -> Evaluated<'a, ()> {
        // Functions that were found in this map may be in doubt now.
        self.functions.revision.update(|revision| revision + 1);
        let mut failures = table.failures_mut();
        match failures.len() {
            ..TOLD_APART => failures.push(failure),
            TOLD_APART => failures.push(Failure { keys: PossibleKeys::any(), may_define: true, rank: None, ..failure }),
            _ => {}
        }
        self.check_not_stopped()
    }

    pub(super) fn check_key_is_sound(&self, table: &'a Table<'a>, key: &str) -> Evaluated<'a, ()> {
        let Some(failures) = table.failures() else { return Ok(()) };
        for failure in failures.iter() {
            self.spend(1 + failure.keys.computed_count())?;
            if failure.keys.include(key) && !self.is_replaced_later(table, key, failure)? && !self.overlooks_failure() {
                return Err(self.meet(failure.fault));
            }
        }
        Ok(())
    }

    /// All the faults are noted, since each is a reason.
    pub(super) fn check_listing_is_sound(&self, table: &'a Table<'a>) -> Evaluated<'a, ()> {
        let Some(failures) = table.failures() else { return Ok(()) };
        let mut first = None;
        for failure in failures.iter().filter(|_| !self.overlooks_failure()) {
            self.go_on_after(self.meet(failure.fault), &mut first)?;
        }
        first.map_or(Ok(()), Err)
    }

    pub(super) fn check_function_is_sound(&self, table: &'a Table<'a>, name: &str) -> Evaluated<'a, ()> {
        let is_defined_later = |failure: &Failure<'a>| {
            let ranks = failure.rank.zip(table.rank_of_definition(name));
            ranks.is_some_and(|(failed, defined)| table.opening().ranks.is_in_later_layer(defined, failed))
        };
        let Some(failures) = table.failures() else { return Ok(()) };
        let reason = failures.iter().find(|failure| failure.may_define && !is_defined_later(failure));
        reason
            .filter(|_| self.is_declared(name) && !self.overlooks_failure())
            .map_or(Ok(()), |failure| Err(self.meet(failure.fault)))
    }

    /// Whether a later layer than the failed task's replaces whatever that might have given `key`.
    fn is_replaced_later(&self, table: &'a Table<'a>, key: &str, failure: &Failure<'a>) -> Evaluated<'a, bool> {
        let Some(rank) = failure.rank else { return Ok(false) };
        for slot in table.definitions_in_later_layers(key, rank) {
            self.spend(1)?;
            if self.replaces_all_beneath(slot)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a key with this value would leave nothing of any that it overrides.
    pub(crate) fn is_sure_to_replace(&self, node: &'a Node<'a>) -> Evaluated<'a, bool> {
        let is_omit = matches!(node, Node::Live(string) if matches!(string.expr.kind, crate::syntax::Kind::Omit));
        Ok(is_omit || self.replaces_all_beneath(self.detached_slot(node))?)
    }

    fn replaces_all_beneath(&self, slot: &'a Slot<'a>) -> Evaluated<'a, bool> {
        Ok(match *slot.node {
            Node::Live(_) if slot.is_patch.get() => is_always_text(slot.node),
            Node::Data(value) | Node::Given(LazyValue::Data(value)) | Node::Inserted(LazyValue::Data(value)) => {
                let may_merge = value.as_list().is_some() && self.may_merge_lists();
                value.as_map().is_none() && value.style() != Style::Blank && !may_merge
            }
            Node::Live(string) => !string.traits.has_super && self.is_one_value(&string.expr, slot.vars)?,
            _ => false,
        })
    }
}
