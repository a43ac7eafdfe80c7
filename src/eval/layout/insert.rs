//! Generators, and `insert`.

use super::overrides::{Manner, NewEntry};
use super::rank::{Order, Rank, Ranks};
use super::{Batch, Job, Opening, Running, Site, Table, Task, Tasks};
use crate::error::{ErrorKind, Problem};
use crate::eval::compile::generators::{Inserts, stray_text};
use crate::eval::compile::node::ParsedString;
use crate::eval::lazy::slot::Status;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, LazyValue, Machine, Node, Slot};
use crate::source::Pos;
use crate::syntax::Span;
use crate::value::{Style, Value, View};

impl Opening<'_> {
    /// Where the next key of the running generator goes.
    fn next_insertion(&mut self) -> (Site, Rank) {
        let generator = self.running.last_mut().map(|generator| {
            generator.has_inserted = true;
            generator.site
        });
        let site = generator.unwrap_or(Site::of_layer(Ranks::TOP));
        (site, self.ranks.next(site.group))
    }
}

impl<'a> Machine<'a> {
    /// Labels the generators that have been laid out since the last call, as far as they are known by now. So none is
    /// taken for a value while the name of an include is worked out.
    pub(super) fn label_new_generators(&self, batch: &mut Batch<'a>) -> Evaluated<'a, ()> {
        for task in &batch.forms[std::mem::replace(&mut batch.labelled, batch.forms.len())..] {
            if let Job::Generator { slot, .. } = task.job
                && self.generator_in(slot.node, slot.scope())?.is_some()
            {
                slot.make_label();
            }
        }
        Ok(())
    }

    /// Adds to `tasks` those of `forms` that are generators, or may turn out to be at their turn.
    pub(super) fn add_generators(
        &self,
        table: &'a Table<'a>,
        forms: &[Task<'a>],
        has_includes: bool,
        tasks: &mut Tasks<'a>,
    ) -> Evaluated<'a, ()> {
        let compare = |a, b| table.opening().ranks.compare(a, b, Order::Place);
        let definers = tasks.iter().filter(|task| !forms.is_empty() && task.may_define());
        let first_definer = definers.map(|task| task.place).min_by(|a, b| compare(*a, *b));
        for task in forms {
            let Job::Generator { slot, .. } = task.job else { continue };
            let inserts = self.generator_in(slot.node, slot.scope())?;
            // One that only an include makes a generator stays a value until its turn, for whoever reads it before.
            if inserts.is_some() && !has_includes {
                slot.make_label();
            }
            let is_known = inserts.is_some() || slot.status.get() == Status::Label;
            if !is_known && first_definer.is_none() {
                continue;
            }
            let place = table.place_of(task.key.str()).unwrap_or(task.place);
            let follows_definer = first_definer.is_some_and(|definer| compare(definer, place).is_lt());
            if is_known || follows_definer {
                let job = Job::Generator { slot, inserts: inserts.filter(|_| !follows_definer && !has_includes) };
                tasks.push(Task { job, place, ..*task });
            }
        }
        Ok(())
    }

    pub(super) fn run_generator(
        &self,
        table: &'a Table<'a>,
        task: &Task<'a>,
        slot: &'a Slot<'a>,
        inserts: Option<&'a Inserts<'a>>,
    ) -> Evaluated<'a, ()> {
        let is_label = slot.status.get() == Status::Label;
        let inserts = match inserts {
            None if is_label || slot.is_untouched() => self.late_generator_in(slot)?,
            known => known,
        };
        let (Some(inserts), Node::Live(string)) = (inserts, slot.node) else {
            return if is_label { self.survive(table, task, self.restore_value(table, task, slot)) } else { Ok(()) };
        };
        slot.make_label();
        let task = &Task { job: Job::Generator { slot, inserts: Some(inserts) }, ..*task };
        let result = self.is_overridden(table, task.key.str(), slot).and_then(|is_overridden| {
            if is_overridden && table.definitions_in_later_layers(task.key.str(), task.rank).is_empty() {
                table.top(task.key.str()).into_iter().for_each(|winner| self.inspect_switching_off(slot, winner));
            }
            let is_generator = is_overridden || self.generate(table, task, slot, string, inserts)?;
            if is_generator { Ok(()) } else { self.restore_value(table, task, slot) }
        });
        self.survive(table, task, result)
    }

    /// An entry may call a function from an include or a block without knowing that it can insert. So it is in doubt,
    /// unless it spells `insert` out itself.
    fn late_generator_in(&self, slot: &'a Slot<'a>) -> Evaluated<'a, Option<&'a Inserts<'a>>> {
        let Some(inserts) = self.generator_in(slot.node, slot.scope())? else { return Ok(None) };
        let is_sure = inserts.is_sure && self.inserts_itself(slot.node)?;
        let has_text = matches!(slot.node, Node::Live(string) if stray_text(&string.expr).is_some());
        Ok((is_sure || !has_text).then(|| self.store_plain(Inserts { is_sure, ..*inserts })))
    }

    /// Gives whether it was a generator after all.
    fn generate(
        &self,
        table: &'a Table<'a>,
        task: &Task<'a>,
        slot: &'a Slot<'a>,
        string: &'a ParsedString<'a>,
        inserts: &Inserts<'a>,
    ) -> Evaluated<'a, bool> {
        self.as_task(table, task, slot, |site| {
            table.opening().generators.insert(site.group, slot);
            if let Some(text) = stray_text(&string.expr) {
                let problem = Problem::syntax("this text stands in a generator, which has no value of its own");
                return Err(self.fail(problem.help("move the text to a key of its own")).at(text));
            }
            let val = self.eval(&string.expr, slot.scope()).map_err(|fault| fault.at(Span::whole(string.text)))?;
            self.spend_on_bytes(val.as_data().map_or(0, |value| value.measure().bytes))?;
            if inserts.is_sure || table.opening().running.last().is_some_and(|running| running.has_inserted) {
                // Null and `false` fill a branch that has nothing to do.
                if !is_idle_result(&val) && !val.is_null() && val.as_data().and_then(Value::as_bool) != Some(false) {
                    self.warn_of_dropped_value(slot, string);
                }
                return Ok(true);
            }
            // Evaluating it has shown which of its names are keys.
            Ok(is_idle_result(&val) && self.generator_in(slot.node, slot.scope())?.is_some())
        })
    }

    /// Makes an ordinary value of an entry that was taken for a generator.
    fn restore_value(&self, table: &'a Table<'a>, task: &Task<'a>, label: &'a Slot<'a>) -> Evaluated<'a, ()> {
        let &Task { key, rank, site, .. } = task;
        let new_entry = NewEntry { key, node: label.node, vars: label.vars, rank, site, manner: Manner::Restored };
        self.set_key(table, new_entry).map(|value| value.beneath.set(label.beneath.get()))
    }

    /// A later definition of its label switches a generator off, unless that gives nothing.
    fn is_overridden(&self, table: &'a Table<'a>, label: &str, generator: &'a Slot<'a>) -> Evaluated<'a, bool> {
        self.run_waiting(table, label)?;
        let Some(top) = table.top(label).filter(|top| !std::ptr::eq(*top, generator)) else {
            return Ok(false);
        };
        let mut above = top.stack().take_while(|slot| !std::ptr::eq(*slot, generator));
        Ok(above.any(|slot| slot.status.get() == Status::Label)
            || self.gives_one_value(top)?
            || !matches!(self.force(top)?, LazyValue::Nothing))
    }

    /// The map of the generator that is being worked on directly.
    fn generating_table(&self) -> Option<&'a Table<'a>> {
        let (table, slot) = self.scheduler.working.get().zip(self.current())?;
        let is_it = |running: &Running<'a>| running.is_generator && std::ptr::eq(running.slot, slot);
        table.opening().running.last().is_some_and(is_it).then_some(table)
    }

    pub(in crate::eval) fn is_generating(&self) -> bool {
        self.generating_table().is_some()
    }

    pub(in crate::eval) fn require_generator(&self) -> Evaluated<'a, &'a Table<'a>> {
        self.generating_table().ok_or_else(|| {
            let problem = Problem::new(ErrorKind::Syntax, "there is no map to `insert` into here");
            self.fail(problem.help(
                "`insert` works in the value of a map's plain key, and in functions that the value calls or passes by \
                 name; those must be defined outside blocks, or in a block above it",
            ))
        })
    }

    /// Adds a key to the map that `require_generator` has given. Templates in `val` see `vars`.
    pub(in crate::eval) fn insert(
        &self,
        table: &'a Table<'a>,
        key: Value,
        val: LazyValue<'a>,
        vars: Vars,
    ) -> Evaluated<'a, ()> {
        if matches!(val, LazyValue::Splice(_)) {
            return Err(self.misplaced_splice());
        }
        let is_same = |last: &&Node<'a>| matches!((last, &val), (Node::Inserted(LazyValue::Map(last)), LazyValue::Map(map)) if std::ptr::eq(*last, *map));
        let last = table.opening().last_inserted.filter(is_same);
        let node = last.unwrap_or_else(|| self.store_plain(Node::Inserted(self.store(&self.arenas.lazy_values, val))));
        table.opening().last_inserted = Some(node);
        let (key, (site, rank)) = (self.store_value(key), table.opening().next_insertion());
        self.set_key(table, NewEntry { key, node, vars, rank, site, manner: Manner::Inserted }).map(drop)
    }

    /// Takes a key out of the map of the running generator. Only a later layer can bring it back.
    pub(in crate::eval) fn remove(&self, key: &str, at: Pos) -> Evaluated<'a, bool> {
        let table = self.require_generator()?;
        self.run_waiting(table, key)?;
        if table
            .top(key)
            .is_none_or(|top| top.status.get() == Status::Label || matches!(top.node, Node::Given(LazyValue::Omit)))
        {
            return Ok(false);
        }
        let mut opening = table.opening();
        let (site, here) = opening.next_insertion();
        let rank = opening.ranks.end_of_layer(here);
        drop(opening);
        let (key, node) = (
            self.store_value(Value::text(key).marked(at, Style::Unspecified)),
            self.store_plain(Node::Given(self.store(&self.arenas.lazy_values, LazyValue::Omit))),
        );
        self.set_key(table, NewEntry { key, node, vars: Vars::NONE, rank, site, manner: Manner::Removed }).map(|_| true)
    }
}

/// Whether a generator that had nothing to insert could have given this: nothing, whitespace, or lists of those.
fn is_idle_result(val: &LazyValue<'_>) -> bool {
    let mut pending: Vec<_> = val.as_data().into_iter().collect();
    while let Some(value) = pending.pop() {
        match value.view() {
            View::List(items) => pending.extend(items),
            View::Text(text) if text.trim().is_empty() => {}
            _ => return false,
        }
    }
    val.is_nothing() || val.as_data().is_some()
}
