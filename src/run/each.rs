//! `--each`: going through the documents once for each item, or for each cell of a grid of items.

use super::load::Loaded;
use super::round::{Round, Turn};
use super::stream::Top;
use super::{argument, path_argument};
use crate::config::Each;
use crate::error::Problem;
use crate::eval::{Evaluated, Item, LazyValue, Machine, Pass, Passes, Root, Scope};
use crate::syntax::shape::Binder;
use crate::syntax::{Expr, Hygiene, Span};

/// One `--each`, parsed.
pub(super) struct Axis<'a> {
    pub(super) name: &'a str,
    path: &'a Expr<'a>,
    /// As a `foreach` would have it, for messages.
    tag: &'a Expr<'a>,
}

impl<'a> Axis<'a> {
    pub(super) fn parse_all(machine: &Machine<'a>, all: &[Each]) -> Evaluated<'a, Vec<Self>> {
        let mut axes = Vec::<Self>::new();
        for each in all {
            let (name, path) = (argument(machine, "--each", &each.name)?, path_argument(machine, &each.path)?);
            if axes.iter().any(|axis| axis.name == name.str()) {
                return Err(machine.fail(Problem::invalid("an earlier `--each` has this name").at(name.pos())));
            }
            let tag = Expr::call(machine.bump(), &[*path, Expr::word(name.str(), Span::whole(name))], path.span);
            axes.push(Self { name: name.str(), path, tag: machine.bump().alloc(tag) });
        }
        Ok(axes)
    }
}

/// The item that one axis is at.
pub(super) struct Current<'a> {
    name: &'a str,
    pass: Pass<'a>,
    pub(super) item: Item<'a>,
}

/// The state of going through the items.
pub(super) struct Grid<'g, 'a> {
    machine: &'g Machine<'a>,
    loaded: &'g Loaded<'a>,
    /// Kept for as long as they are the same for every item.
    documents: Option<Vec<Top<'a>>>,
    /// Whether they may hold lazy parts of the baseline, which only an item's own turn can use.
    use_baseline: bool,
    currents: Vec<Current<'a>>,
    /// `None` if all items are gone through at once, and each by itself.
    round: Option<Round>,
}

pub(super) type Visitor<'v, 'a> = &'v mut dyn FnMut(&[Top<'a>], &[Current<'a>]) -> Evaluated<'a, ()>;

/// Where a request stands: beside the top-level keys, with the items as loop variables.
pub(super) fn scope_in<'a>(
    machine: &Machine<'a>,
    root: Root<'a>,
    currents: &[Current<'a>],
) -> Evaluated<'a, Scope<'a>> {
    Ok(currents.iter().fold(machine.top_scope(root.slot)?, |scope, Current { name, pass, item }| {
        machine.bind_pass(scope, Binder { name, hygiene: Hygiene::WRITTEN }, *pass, item.clone())
    }))
}

impl<'g, 'a> Grid<'g, 'a> {
    /// Calls `visit` with the documents for each item, or once if there is no `--each`.
    pub(super) fn visit(machine: &'g Machine<'a>, loaded: &'g Loaded<'a>, visit: Visitor<'_, 'a>) -> Evaluated<'a, ()> {
        Self { machine, loaded, documents: None, use_baseline: false, currents: Vec::new(), round: None }
            .go_through(&loaded.axes, visit)
            .and_then(|()| loaded.only.check_all_found(machine))
    }

    /// As `visit`, for one round that starts after `done` items. Gives how many are done then, unless that is all.
    /// `visit` must keep nothing of a call after which the machine `has_strayed`.
    pub(super) fn visit_round(
        machine: &'g Machine<'a>,
        loaded: &'g Loaded<'a>,
        done: usize,
        visit: Visitor<'_, 'a>,
    ) -> Evaluated<'a, Option<usize>> {
        let round = (!loaded.axes.is_empty()).then(|| Round::after(done, machine));
        let mut grid = Self { machine, loaded, documents: None, use_baseline: false, currents: Vec::new(), round };
        grid.go_through(&loaded.axes, visit)?;
        let done = grid.round.and_then(|round| round.unfinished());
        done.map_or_else(|| loaded.only.check_all_found(machine), |_| Ok(())).map(|()| done)
    }

    fn visit_item(&mut self, visit: Visitor<'_, 'a>) -> Evaluated<'a, ()> {
        let machine = self.machine;
        let turn = self.round.as_mut().map_or(Turn::First, |round| round.next_turn(machine, self.documents.is_some()));
        if matches!(turn, Turn::First | Turn::Later) && !self.currents.is_empty() {
            machine.renew_steps();
        }
        let mut attempt = |starts_again: bool| {
            let kept = self.documents.take().filter(|_| !starts_again);
            self.use_baseline = if kept.is_some() { self.use_baseline } else { matches!(turn, Turn::Later) };
            let documents = kept.map_or_else(|| self.loaded.documents(machine), Ok)?;
            let documents = self.documents.insert(documents);
            if documents.is_empty() && self.loaded.only.is_given() { Ok(()) } else { visit(documents, &self.currents) }
        };
        match turn {
            Turn::InOtherRound => Ok(()),
            // A config that does not read the item needs no baseline.
            Turn::First => attempt(false),
            Turn::Later => machine.with_baseline(attempt),
        }
    }

    fn go_through(&mut self, axes: &[Axis<'a>], visit: Visitor<'_, 'a>) -> Evaluated<'a, ()> {
        let [axis, inner @ ..] = axes else { return self.visit_item(visit) };
        let (mut root, mut passes) = self.items_of(axis, inner)?;
        for at in 0.. {
            // The parts of an item may use keys that hold, by now, what is true of an earlier one.
            let is_lazy = passes.get(at).is_some_and(|(_, item)| !matches!(item, Item::Ready(LazyValue::Data(_))));
            if is_lazy && axes.iter().any(|axis| self.machine.has_read_item(root, axis.name)) {
                self.documents = None;
                (root, passes) = self.items_of(axis, inner)?;
                self.documents = None;
            }
            let Some((pass, item)) = passes.get(at) else { break };
            self.set_item(axis.name, Some(item.clone()))?;
            self.currents.push(Current { name: axis.name, pass, item });
            self.machine.deeper(|| self.go_through(inner, visit))?;
            self.currents.pop();
            if self.round.as_ref().is_some_and(|round| round.unfinished().is_some()) {
                break;
            }
        }
        Ok(())
    }

    fn set_item(&mut self, name: &'a str, item: Option<Item<'a>>) -> Evaluated<'a, ()> {
        let machine = self.machine;
        if machine.set_each_item(name, item) || machine.variables_need_item() {
            self.documents = None;
        }
        if machine.variables_need_item() {
            machine.set_outer_variables(machine.root(&self.loaded.variables))
        } else {
            Ok(())
        }
    }

    /// Also gives the root that they are in.
    fn items_of(&mut self, axis: &Axis<'a>, inner: &[Axis<'a>]) -> Evaluated<'a, (Root<'a>, Passes<'a>)> {
        let machine = self.machine;
        std::iter::once(axis).chain(inner).try_for_each(|unknown| self.set_item(unknown.name, None))?;
        if std::mem::take(&mut self.use_baseline) {
            self.documents = None;
        }
        // No item is known yet, so a generator that needs one may fail without harm.
        match machine.leniently(|| self.list_items(axis)) {
            (Ok(_), true) if !machine.each_item_was_read() => {
                self.documents = None;
                self.list_items(axis)
            }
            (listed, _) => listed,
        }
    }

    fn only_root(&mut self) -> Evaluated<'a, Root<'a>> {
        let documents = self.documents.take().map_or_else(|| self.loaded.documents(self.machine), Ok)?;
        Ok(self.documents.insert(documents).first().map_or_else(|| self.machine.root(&[]), |only| only.root))
    }

    fn list_items(&mut self, axis: &Axis<'a>) -> Evaluated<'a, (Root<'a>, Passes<'a>)> {
        let machine = self.machine;
        let root = self.loaded.root_for_items(machine)?.map_or_else(|| self.only_root(), Ok)?;
        let slot = machine.slot_at_path(root, axis.path, Some(scope_in(machine, root, &self.currents)?))?;
        Ok((root, machine.passes(axis.tag, machine.force(slot)?, false).map_err(|fault| fault.at(axis.path.span))?))
    }
}
