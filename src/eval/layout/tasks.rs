//! Running the blocks and computed keys of a map: in order, or early when a key of theirs is asked for.

use std::collections::VecDeque;

use super::overrides::{Manner, NewEntry};
use super::rank::{Nesting, Order};
use super::{Batch, Job, Running, Site, Table, Task, Tasks, with_comments_of};
use crate::eval::compile::node::{NULL, Role};
use crate::eval::lazy::slot::{Home, Status};
use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, LazyValue, Machine, Node, Scope, Slot, Use};
use crate::syntax::{Expr, KeyForm, Kind, Span};
use crate::value::{Style, Value};

impl<'a> Machine<'a> {
    /// Brings in what the batch includes and extends, and finds its generators.
    pub(super) fn tasks_in_order(&self, table: &'a Table<'a>, mut batch: Batch<'a>) -> Evaluated<'a, Tasks<'a>> {
        let has_includes = batch.inherited.iter().any(|task| matches!(task.job, Job::Include(_)));
        if !batch.inherited.is_empty() {
            self.offer_blocks(table, &batch.tasks)?;
            self.inherit_all(table, &mut batch)?;
        }
        if has_includes {
            self.label_new_generators(&mut batch)?;
        }
        let Batch { mut tasks, forms, .. } = batch;
        self.add_generators(table, &forms, has_includes, &mut tasks)?;
        if tasks.len() > 1 {
            let opening = table.opening();
            tasks.sort_by(|a, b| opening.ranks.compare(a.place, b.place, Order::Place));
        }
        Ok(tasks)
    }

    pub(super) fn run_in_order(&self, table: &'a Table<'a>, tasks: &[Task<'a>]) -> Evaluated<'a, ()> {
        self.offer_blocks(table, tasks.get(1..).unwrap_or_default())?;
        tasks.iter().try_for_each(|task| self.run_task(table, task))
    }

    /// Lets blocks run early for the keys that they spell out.
    pub(super) fn offer_blocks(&self, table: &'a Table<'a>, tasks: &[Task<'a>]) -> Evaluated<'a, ()> {
        for task in tasks {
            let Job::Block { slot: Slot { node: Node::Map(body), .. }, .. } = task.job else {
                continue;
            };
            let mut bodies = vec![*body];
            while let Some(body) = bodies.pop() {
                self.try_claim_memory(body.nodes.len() * size_of::<Task<'_>>())?;
                for (key, node, role) in body.entries() {
                    match (role, node) {
                        (Role::Plain, _) => table.opening().waiting.entry(key.str()).or_default().push_back(*task),
                        (Role::Form(KeyForm::Private), Node::Map(inner)) => bodies.push(inner),
                        (Role::Form(KeyForm::Block(tag)), Node::Map(inner)) if !tag.is_definition() => {
                            bodies.push(inner);
                        }
                        _ => {}
                    }
                }
            }
        }
        Ok(())
    }

    /// Runs the blocks that spell `key` out and have not started.
    pub(super) fn run_waiting(&self, table: &'a Table<'a>, key: &str) -> Evaluated<'a, ()> {
        while let Some(task) = { table.opening().waiting.get_mut(key).and_then(VecDeque::pop_front) } {
            self.deeper(|| self.run_task(table, &task))?;
        }
        Ok(())
    }

    pub(super) fn run_task(&self, table: &'a Table<'a>, task: &Task<'a>) -> Evaluated<'a, ()> {
        match task.job {
            Job::ComputedKey { expr, node, vars } => self.run_computed_key(table, task, expr, node, vars),
            Job::Block { tag, slot } if slot.status.replace(Status::Started) != Status::Started => {
                let result = self.as_task(table, task, slot, |site| {
                    let mut pass = |scope| self.run_pass(table, task.key, scope, site);
                    match self.instead_of_chain(tag, slot.scope())? {
                        Some(entries) => pass(entries.scope()),
                        None => self.run_block(tag, slot.scope(), true, &mut pass),
                    }
                });
                if task.may_define() {
                    self.definitions_have_come();
                }
                self.survive(table, task, result)
            }
            Job::Generator { slot, inserts } => self.run_generator(table, task, slot, inserts),
            _ => Ok(()),
        }
    }

    /// Runs `work` as the task that makes the entries of a new group.
    pub(super) fn as_task<T>(
        &self,
        table: &'a Table<'a>,
        task: &Task<'a>,
        slot: &'a Slot<'a>,
        work: impl FnOnce(Site) -> Evaluated<'a, T>,
    ) -> Evaluated<'a, T> {
        let is_inherited = matches!(task.job, Job::Include(_) | Job::Extends(_));
        let mut opening = table.opening();
        let group =
            opening.ranks.group(task.place, task.rank, if is_inherited { Nesting::Inherited } else { Nesting::Inline });
        let site = Site { group, is_inherited, maker: Some(opening.running.len()), ..task.site };
        // The block around it may be over, if it runs early for something that it left behind.
        let outer = task.site.maker.filter(|&outer| outer < opening.running.len());
        opening.running.push(Running {
            slot,
            key: task.key,
            site,
            outer,
            place: task.place,
            is_generator: matches!(task.job, Job::Generator { .. }),
            has_inserted: false,
        });
        let comments = task.key.comments().filter(|_| !site.is_private).map(|_| task.key);
        let outer_comments = std::mem::replace(&mut opening.comments, comments);
        drop(opening);
        self.note_memory(size_of::<Running<'_>>());
        let outer_table = self.scheduler.working.replace(Some(table));
        let result = self.as_side_work(|| self.working_on(slot, || self.tracking_task(slot, task.key, || work(site))));
        self.scheduler.working.set(outer_table);
        let mut opening = table.opening();
        opening.running.pop();
        opening.comments = outer_comments;
        result
    }

    fn run_pass(&self, table: &'a Table<'a>, key: &'a Value, scope: Scope<'a>, site: Site) -> Evaluated<'a, ()> {
        if let Node::Live(string) = scope.slot.node {
            self.trace_visit(&string.expr, scope, Use::Whole);
        }
        let body = match scope.slot.node {
            Node::Live(string) => match self.eval(&string.expr, scope)? {
                val if val.is_nothing() => None,
                val if val.is_map() => Some(self.finished_body(&self.without_words(&val, scope.slot)?.unwrap_or(val))?),
                val => {
                    table.has_met_list.update(|has| has || val.is_list());
                    return Err(self.not_entries(key));
                }
            },
            node => self.written_entries(node, key)?,
        };
        let Some(body) = body else { return Ok(()) };
        self.inspect_tag_of_body(body.written, Span::whole(key));
        if let Some(done) = self.run_lone_computed_key(table, body, scope, site) {
            return done;
        }
        let mut batch = Batch::default();
        self.lay_entries(table, body, scope.vars, site, &mut batch)?;
        self.run_in_order(table, &self.tasks_in_order(table, batch)?)
    }

    /// In a block's body it is part of that block's work. Anywhere else it is a task of its own.
    fn run_computed_key(
        &self,
        table: &'a Table<'a>,
        task: &Task<'a>,
        expr: &'a Expr<'a>,
        node: &'a Node<'a>,
        vars: Vars,
    ) -> Evaluated<'a, ()> {
        let set = |slot, site| {
            self.set_computed(
                table,
                expr,
                Scope { slot, vars },
                NewEntry { key: task.key, node, vars, rank: task.rank, site, manner: Manner::Computed },
            )
        };
        let block = task
            .site
            .maker
            .filter(|_| !task.site.is_inherited)
            .and_then(|maker| table.opening().running.get(maker).copied());
        if let Some(block) = block {
            return set(block.slot, task.site);
        }
        let slot = self.new_slot(Home::Entry(table.map, NULL), node, vars);
        self.survive(table, task, self.as_task(table, task, slot, |site| set(slot, site)))
    }

    /// `written` has the key as it was written.
    pub(super) fn set_computed(
        &self,
        table: &'a Table<'a>,
        expr: &'a Expr<'a>,
        scope: Scope<'a>,
        written: NewEntry<'a>,
    ) -> Evaluated<'a, ()> {
        self.trace_visit(expr, scope, Use::Whole);
        self.track_string(written.key.pos());
        let mut key = self.computed_key(expr, scope)?;
        if written.key.adornment().is_some() {
            key = with_comments_of(key, written.key).tagged_like(written.key);
        }
        self.set_key(table, NewEntry { key: self.store_value(key), ..written }).map(drop)
    }

    /// A number stays unquoted in YAML, as it would if it were written there.
    pub(in crate::eval) fn computed_key(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, Value> {
        let (key, style) = match self.eval(expr, scope).map_err(|fault| fault.at(expr.span))? {
            LazyValue::Data(text) if matches!(expr.kind, Kind::Joined(_)) => (text, Style::Unspecified),
            val => (
                self.key_text(&val)
                    .inspect(|_| {
                        val.tagged()
                            .inspect(|tagged| self.warn_of_dropped_tag(tagged, "the value becomes a key", expr.span));
                    })
                    .map_err(|fault| fault.at(expr.span))?,
                if val.as_data().is_some_and(Value::is_untagged_integer) { Style::Plain } else { Style::Unspecified },
            ),
        };
        self.hide_name(&key);
        Ok(key.marked(expr.span.text.pos(), style))
    }
}
