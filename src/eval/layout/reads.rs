//! The one door to a map that has tasks. Every read of its keys, its listing or its functions comes through here.
//!
//! A read first runs the tasks that it has to wait for, then fails if a task that could have changed the answer has
//! failed, and last leaves a note for the guard if more tasks are to come.

use super::Table;
use crate::eval::forms::call::Closure;
use crate::eval::lazy::map::Entry;
use crate::eval::lazy::question::Question;
use crate::eval::{Evaluated, Machine, Slot};

impl<'a> Machine<'a> {
    /// The winning definition of `key`, unevaluated.
    pub(in crate::eval) fn read_key(
        &self,
        table: &'a Table<'a>,
        key: &str,
        question: Question<'_, 'a>,
    ) -> Evaluated<'a, Option<&'a Slot<'a>>> {
        // A loop that goes on to rewrite this key must not start from what a block below it makes of the result.
        let is_own_listing = || question.is_through_listing && self.looking_task(&table.opening()).is_some();
        if !table.is_complete() && !is_own_listing() {
            self.note_crossing(table);
            self.run_tasks_for(table, key)?;
        }
        self.check_key_is_sound(table, key)?;
        if !table.is_complete() {
            self.note_look(table, key, question);
        }
        Ok(table.read(key))
    }

    /// Makes `table.entries()` all that there is, or all that there is so far if one of its own tasks is running.
    pub(in crate::eval) fn read_listing(&self, table: &'a Table<'a>) -> Evaluated<'a, ()> {
        if !table.is_complete() {
            self.note_crossing(table);
            self.run_remaining_tasks(table)?;
        }
        self.check_listing_is_sound(table)
    }

    /// What a listing sees of a map that is still being opened, after `read_listing`.
    pub(in crate::eval) fn read_entries_so_far(&self, table: &'a Table<'a>) -> Vec<Entry<'a>> {
        self.note_listing(table);
        table.put_in_order();
        let entries: Vec<_> =
            table.entries().filter(|entry| !self.is_ahead_of_lister(table, entry.key.str())).collect();
        for entry in entries.iter().filter(|entry| !entry.is_private) {
            self.note_look(table, entry.key.str(), Question::LISTING);
        }
        entries
    }

    /// No task has to run first: one that may define a function has run before any value of its map is handed out.
    pub(in crate::eval) fn read_function(
        &self,
        table: &'a Table<'a>,
        name: &str,
    ) -> Evaluated<'a, Option<&'a Closure<'a>>> {
        let found = table.definition(name);
        if !table.is_complete() {
            self.note_function_look(table, name, found);
        }
        self.check_function_is_sound(table, name).map(|()| found)
    }
}
