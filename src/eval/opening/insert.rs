//! Generators, and `insert`.

use super::stacking::{Manner, Setting};
use super::{Running, Table, Task};
use crate::error::{ErrorKind, Problem};
use crate::eval::node::Form;
use crate::eval::scope::Vars;
use crate::eval::slot::{Home, Status};
use crate::eval::{Evaluated, Machine, Node, Scope, Slot, Val};
use crate::stack;
use crate::syntax::{Expr, Kind, Span, Special};
use crate::value::Value;

impl<'a> Machine<'a> {
    pub(super) fn run_generator(
        &self,
        table: &'a Table<'a>,
        task: &Task<'a>,
        slot: &'a Slot<'a>,
        form: &'a Form<'a>,
    ) -> Evaluated<'a, ()> {
        if self.is_overridden(table, task.key.str(), slot)? {
            return Ok(());
        }
        self.as_task(table, task, slot, |site| {
            table.opening().generators.insert(site.group, slot);
            if let Some(text) = stray_text(&form.expr) {
                let problem = Problem::syntax("this text stands in a generator, which has no value of its own");
                return Err(self.fail(problem.help("move the text to a key of its own")).at(text));
            }
            self.eval(&form.expr, slot.scope()).map(drop).map_err(|fault| fault.at(Span::whole(form.text)))
        })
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
            || !matches!(self.force(top)?, Val::Nothing))
    }

    /// The generator that is being worked on directly.
    #[inline]
    fn generator(&self) -> Option<(&'a Table<'a>, Running<'a>)> {
        let slot = self.current()?;
        let Home::Entry(map, _) = slot.home else { return None };
        let table = map.table().filter(|table| !table.is_complete())?;
        let running = *table.opening().running.last()?;
        (running.is_generator && std::ptr::eq(running.slot, slot)).then_some((table, running))
    }

    /// Makes room for a loop of `passes` that is about to add entries to the map being opened, if it is one.
    pub(in crate::eval) fn expect_entries(&self, passes: usize, scope: Scope<'a>) {
        let table = scope.slot.home.map().and_then(|map| map.table()).filter(|table| !table.is_complete());
        if let Some(table) =
            table.filter(|table| table.opening().running.last().is_some_and(|task| std::ptr::eq(task.slot, scope.slot)))
        {
            // It is only a guess, and one that is not counted against the limit.
            let passes = passes.min(self.room() / 1024);
            table.expect_rows(passes);
            self.expect_bindings(passes);
        }
    }

    pub(in crate::eval) fn is_generating(&self) -> bool {
        self.generator().is_some()
    }

    #[inline]
    pub(in crate::eval) fn require_generator(&self) -> Evaluated<'a, ()> {
        self.running_generator().map(drop)
    }

    #[inline]
    fn running_generator(&self) -> Evaluated<'a, (&'a Table<'a>, Running<'a>)> {
        self.generator().ok_or_else(|| {
            let problem = Problem::new(ErrorKind::Syntax, "there is no map to `insert` into here");
            self.fail(problem.help("`insert` works in the value of a map's plain key, and adds keys beside that one"))
        })
    }

    /// Adds a key to the map of the running generator. Templates in `val` see `vars`.
    #[inline]
    pub(in crate::eval) fn insert(&self, key: Value, val: Val<'a>, vars: Vars) -> Evaluated<'a, ()> {
        let (table, Running { site, .. }) = self.running_generator()?;
        // A loop inserts one template again and again, so all its keys share the node.
        let node = match (table.opening().last_inserted, val) {
            (Some(node @ Node::Inserted(Val::Map(last))), Val::Map(map)) if std::ptr::eq(*last, map) => node,
            (_, Val::Splice(_)) => return Err(self.misplaced_splice()),
            (_, val) => self.store_plain(Node::Inserted(self.store(&self.arenas.vals, val))),
        };
        table.opening().last_inserted = Some(node);
        let (key, rank) = (self.store_value(key), table.opening().ranks.next(site.group));
        self.set(table, Setting { key, node, vars, rank, site, manner: Manner::Inserted }).map(drop)
    }

    /// Takes a key out of the map of the running generator. Only a later layer can bring it back.
    pub(in crate::eval) fn remove(&self, key: &str) -> Evaluated<'a, bool> {
        let (table, Running { site, .. }) = self.running_generator()?;
        self.run_waiting(table, key)?;
        if table
            .top(key)
            .is_none_or(|top| top.status.get() == Status::Label || matches!(top.node, Node::Given(Val::Omit)))
        {
            return Ok(false);
        }
        let mut opening = table.opening();
        let here = opening.ranks.next(site.group);
        let rank = opening.ranks.end_of_layer(here);
        drop(opening);
        let (key, node) = (
            self.store_value(Value::text(key)),
            self.store_plain(Node::Given(self.store(&self.arenas.vals, Val::Omit))),
        );
        self.set(table, Setting { key, node, vars: Vars::NONE, rank, site, manner: Manner::Removed }).map(|_| true)
    }
}

/// The first text other than whitespace beside the forms of a string, or in its blocks.
fn stray_text<'a>(expr: &Expr<'a>) -> Option<Span<'a>> {
    let in_all = |exprs: &[Expr<'a>]| stack::guard(|| exprs.iter().find_map(|expr| stray_text(expr)));
    match expr.kind {
        Kind::Text(text) if !text.trim().is_empty() => Some(expr.span),
        Kind::Joined(pieces) => in_all(pieces),
        Kind::Call(call) if call.is_block && call.special == Some(Special::If) => {
            call.args().chunks(2).filter_map(<[_]>::last).find_map(|body| in_all(std::slice::from_ref(body)))
        }
        Kind::Call(call) if call.is_block => {
            in_all(&call.args()[if call.special == Some(Special::Foreach) { 2 } else { 1 }..])
        }
        // Definitions in the string put a `do` of its own extent around it.
        Kind::Call(call) if call.items.first().is_some_and(|head| head.span.range() == expr.span.range()) => {
            in_all(call.args().last().map_or(&[], std::slice::from_ref))
        }
        _ => None,
    }
}
