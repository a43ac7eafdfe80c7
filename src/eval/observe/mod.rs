//! What an editor needs to know of a run: the scopes in which each form has been evaluated, and where each key stands.
//!
//! Only scopes are kept. A value is evaluated again when it is asked for, which is cheap, since slots remember theirs.

mod reach;
mod walk;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashSet};

pub(crate) use self::reach::Reachable;
pub(crate) use self::walk::Placed;
use super::lazy::root::Each;
use super::report::trace::Use;
use crate::eval::{Evaluated, LazyValue, Machine, Node, Scope, Slot};
use crate::source::{Pos, Region};
use crate::syntax::{Expr, Span};
use crate::value::Value;

/// Enough passes of a loop to find the different keys that a reference leads to.
const MOST_KEPT: usize = 50;

/// The first of some things, and how many there are.
#[derive(Clone)]
pub(crate) struct Few<T> {
    pub(crate) first: Vec<T>,
    pub(crate) count: usize,
}

impl<T> Default for Few<T> {
    fn default() -> Self {
        Self { first: Vec::new(), count: 0 }
    }
}

impl<T> FromIterator<T> for Few<T> {
    fn from_iter<I: IntoIterator<Item = T>>(all: I) -> Self {
        let first = Vec::from_iter(all);
        Self { count: first.len(), first }
    }
}

impl<T> Few<T> {
    fn add(&mut self, make: impl FnOnce() -> T) {
        self.count += 1;
        if self.first.len() < MOST_KEPT {
            self.first.push(make());
        }
    }
}

/// One evaluation of something.
#[derive(Clone, Copy)]
pub(crate) struct Visit<'a> {
    pub(crate) scope: Scope<'a>,
    /// Those of `--each` at the time.
    items: &'a [Each<'a>],
}

#[derive(Clone)]
pub(crate) struct Site<'a> {
    pub(crate) expr: &'a Expr<'a>,
    pub(crate) usage: Use,
    pub(crate) visits: Few<Visit<'a>>,
}

/// All by the position of a string or key.
#[derive(Default)]
pub(crate) struct Observations<'a> {
    pub(crate) strings: BTreeMap<Pos, &'a Value>,
    /// Then by the offset in that string.
    sites: BTreeMap<(Pos, usize, Use), Site<'a>>,
    pub(crate) keys: BTreeMap<Pos, Few<Placed<'a>>>,
    pub(crate) values: BTreeMap<Pos, Few<Placed<'a>>>,
    /// The addresses of the slots in those two.
    placed: HashSet<usize>,
    /// Where a string would stand that no map has taken in, as in a branch that is not taken.
    unreached: BTreeMap<Pos, Visit<'a>>,
    /// The paths after `extends`.
    pub(crate) paths: BTreeMap<Pos, (&'a Value, Visit<'a>)>,
    pub(crate) top: Option<Visit<'a>>,
}

impl<'a> Observations<'a> {
    pub(crate) fn sites_in(&self, string: Pos) -> impl DoubleEndedIterator<Item = &Site<'a>> {
        self.sites_up_to(string, usize::MAX)
    }

    fn sites_up_to(&self, string: Pos, offset: usize) -> impl DoubleEndedIterator<Item = &Site<'a>> {
        self.sites.range((string, 0, Use::Whole)..=(string, offset, Use::Reference)).map(|(_, site)| site)
    }

    /// The scopes of the word at `offset` of a string: its own, or else the nearest that are known.
    pub(crate) fn visits_near(&self, string: Pos, offset: usize) -> Few<Visit<'a>> {
        let site = self.sites_up_to(string, offset).next_back().or_else(|| self.sites_in(string).next());
        let standing = || Some(self.values.get(&string)?.first.iter().map(|placed| placed.visit).collect());
        let guessed = || self.unreached.get(&string).or(self.top.as_ref()).copied().into_iter().collect();
        site.map(|site| site.visits.clone()).or_else(standing).unwrap_or_else(guessed)
    }

    /// Where a name is written that is a slice of some string, as those of variables and functions are.
    pub(crate) fn span_of(&self, name: &str) -> Option<Span<'a>> {
        self.strings.values().find_map(|text| {
            let start = name.as_ptr().addr().checked_sub(text.str().as_ptr().addr())?;
            (start < text.str().len()).then(|| Span::new(text, start, start + name.len()))
        })
    }
}

#[derive(Default)]
pub(in crate::eval) struct Observer<'a> {
    is_on: Cell<bool>,
    seen: RefCell<Observations<'a>>,
}

impl<'a> Machine<'a> {
    /// The machine must have a trace.
    pub(crate) fn start_observing(&self) {
        self.observer.is_on.set(true);
        let mut seen = self.observer.seen.borrow_mut();
        *seen = Observations { strings: std::mem::take(&mut seen.strings), ..Observations::default() };
    }

    pub(crate) fn stop_observing(&self) -> Observations<'a> {
        self.observer.is_on.set(false);
        let seen = self.observer.seen.take();
        self.observer.seen.borrow_mut().strings = seen.strings.clone();
        seen
    }

    pub(in crate::eval) fn unobserved<T>(&self, work: impl FnOnce() -> T) -> T {
        let was_on = self.observer.is_on.replace(false);
        (work(), self.observer.is_on.set(was_on)).0
    }

    pub(in crate::eval) fn observe_string(&self, text: &'a Value) {
        self.observer.seen.borrow_mut().strings.insert(text.pos(), text);
    }

    #[cold]
    pub(in crate::eval) fn observe(&self, expr: &'a Expr<'a>, scope: Scope<'a>, usage: Use) {
        if self.observer.is_on.get() && !expr.span.is_in_stdlib() {
            let sites = &mut self.observer.seen.borrow_mut().sites;
            let site = sites.entry((expr.span.text.pos(), expr.span.range().start, usage));
            site.or_insert_with(|| Site { expr, usage, visits: Few::default() }).visits.add(|| self.visit(scope));
        }
    }

    pub(crate) fn visit(&self, scope: Scope<'a>) -> Visit<'a> {
        Visit { scope: scope.with(self.keep(scope.vars)), items: self.store_slice(&self.outer.items.borrow()) }
    }

    /// Runs `work` as things were at `visit`, on behalf of a slot of its own, which it is given.
    fn revisit<T>(&self, visit: Visit<'a>, work: impl FnOnce(&'a Slot<'a>) -> Evaluated<'a, T>) -> Option<T> {
        self.outer.items.replace(visit.items.to_vec());
        let asking = self.slot_in(visit.scope, Node::EMPTY);
        self.unnoted(|| self.scoped(|| self.working_on(asking, || work(asking)))).ok()
    }

    /// `None` if it fails, or is no data.
    pub(crate) fn value_of_site(&self, site: &Site<'a>, visit: Visit<'a>) -> Option<Shown> {
        let slot = visit.scope.slot;
        match slot.node {
            Node::Live(string) if std::ptr::eq(&raw const string.expr, site.expr) && slot.result().is_some() => {
                if self.fell_through(slot) { Some(Shown::Nothing) } else { self.value_in(slot, visit) }
            }
            _ => self.shown(&self.revisit(visit, |_| self.eval(site.expr, visit.scope))?, visit),
        }
    }

    pub(crate) fn value_in(&self, slot: &'a Slot<'a>, visit: Visit<'a>) -> Option<Shown> {
        let known = slot.result().map(|result| result.as_ref().ok());
        self.shown(known.unwrap_or_else(|| self.revisit(visit, |_| self.force(slot)))?, visit)
    }

    /// Data needs no step, so it can be shown even after a limit has stopped the run.
    fn shown(&self, val: &LazyValue<'a>, visit: Visit<'a>) -> Option<Shown> {
        match val {
            LazyValue::Data(value) => Some(Shown::Value(self.without_secrets(value))),
            LazyValue::Nothing | LazyValue::Omit => Some(Shown::Nothing),
            LazyValue::Splice(list) => self.shown(list, visit),
            _ => self.shown(&self.revisit(visit, |_| self.finish(val))?.into(), visit),
        }
    }

    fn without_secrets(&self, value: &Value) -> Value {
        if self.settings.reveals_secrets {
            value.clone()
        } else {
            value.masked_from(crate::secrecy::Secrecy::Environment)
        }
    }

    pub(crate) fn region_of_name(&self, name: &str, seen: &Observations<'a>) -> Option<Region> {
        seen.span_of(name).map(|span| self.region(span))
    }
}

/// A result without its secrets.
pub(crate) enum Shown {
    Value(Value),
    Nothing,
}

impl Shown {
    pub(crate) fn into_value(self) -> Option<Value> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }
}
