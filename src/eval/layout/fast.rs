//! The short cuts that need the inside of a map being opened. The rules of `eval::fast` hold for them too.

use super::overrides::{Manner, NewEntry};
use super::{Site, Table};
use crate::eval::compile::node::{Body, Role};
use crate::eval::{Evaluated, Machine, Scope};
use crate::syntax::KeyForm;

impl<'a> Machine<'a> {
    /// One pass of a block whose body is a single computed key, so that there is nothing to put in order.
    pub(super) fn run_lone_computed_key(
        &self,
        table: &'a Table<'a>,
        body: &'a Body<'a>,
        scope: Scope<'a>,
        site: Site,
    ) -> Option<Evaluated<'a, ()>> {
        let ([key], [node], [Role::Form(KeyForm::Computed(expr))]) = (body.keys.as_slice(), body.nodes, body.roles)
        else {
            return None;
        };
        self.takes_short_cuts().then(|| {
            let rank = table.opening().ranks.for_key(key, site.group, &mut None);
            let new_entry = NewEntry { key, node, vars: scope.vars, rank, site, manner: Manner::Computed };
            self.set_computed(table, expr, scope, new_entry)
        })
    }

    /// Makes room for a loop of `passes` that is about to add entries to the map being opened, if it is one.
    pub(in crate::eval) fn expect_entries(&self, passes: usize, scope: Scope<'a>) {
        let is_its_task = |table: &&Table<'a>| {
            !table.is_complete()
                && table.opening().running.last().is_some_and(|task| std::ptr::eq(task.slot, scope.slot))
        };
        let table = scope.slot.home.map().and_then(|map| map.table()).filter(is_its_task);
        if let Some(table) = table.filter(|_| self.takes_short_cuts()) {
            // It is only a guess, and one that is not counted against the limit.
            let passes = passes.min(self.room() / 1024);
            table.expect_rows(passes);
            self.expect_bindings(passes);
        }
    }
}
