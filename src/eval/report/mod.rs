//! From the faults and warnings of a run to what its caller is told.

pub(super) mod influence;
#[cfg(feature = "review")]
mod inspection;
pub(super) mod origins;
pub(super) mod suggestions;
pub(super) mod trace;
mod warnings;

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use crate::document::locate;
use crate::error::{Error, ErrorKind, MOST_REPORTED, Problem, excerpt};
use crate::eval::lazy::slot::Home;
use crate::eval::runtime::fault::Step;
use crate::eval::{Binding, Evaluated, Fault, Machine, Slot};
use crate::source::Region;
use crate::syntax::Span;
use crate::value::KeyPath;

/// A longer cycle is shown by its two ends.
const LONGEST_CYCLE: usize = 40;

/// Segments of a key path that are shown.
const LONGEST_PATH: usize = 24;

#[derive(Default)]
pub(super) struct Findings<'a> {
    /// Faults that evaluation went on after, to find the others. They are shown if the run fails.
    noted: RefCell<Vec<&'a Fault<'a>>>,
    /// Inside `leniently`: whether it has overlooked a failed task.
    leniency: Cell<Option<bool>>,
    warnings: RefCell<warnings::Warnings>,
}

impl<'a> Machine<'a> {
    pub(crate) fn note(&self, fault: &'a Fault<'a>) {
        self.note_memory(size_of::<usize>());
        self.findings.noted.borrow_mut().push(fault);
    }

    /// Asked before a failed task makes a read fail.
    pub(super) fn overlooks_failure(&self) -> bool {
        let leniency = &self.findings.leniency;
        leniency.update(|has_overlooked| has_overlooked.map(|_| true));
        leniency.get().inspect(|_| self.give_up_baseline()).is_some()
    }

    /// Runs `work` as if failed tasks would have made nothing more, and conflicts did not matter. Also gives whether
    /// there were any, in which case what it has evaluated is fit only for looking around.
    pub(crate) fn leniently<T>(&self, work: impl FnOnce() -> T) -> (T, bool) {
        let before = self.findings.leniency.replace(Some(false));
        (work(), self.findings.leniency.replace(before) == Some(true))
    }

    /// Runs `work`, and forgets the faults that it has noted.
    pub(crate) fn unnoted<T>(&self, work: impl FnOnce() -> T) -> T {
        let noted = self.noted_count();
        (work(), self.take_noted(noted)).0
    }

    pub(crate) fn noted_count(&self) -> usize {
        self.findings.noted.borrow().len()
    }

    pub(crate) fn take_noted(&self, since: usize) -> Vec<&'a Fault<'a>> {
        self.findings.noted.borrow_mut().split_off(since)
    }

    /// Notes a fault in one of several independent parts. `first` is what the whole will fail with: the first one, or
    /// the first that `try` cannot catch.
    #[cold]
    pub(crate) fn go_on_after(&self, fault: &'a Fault<'a>, first: &mut Option<&'a Fault<'a>>) -> Evaluated<'a, ()> {
        self.note(fault);
        if first.is_none_or(|first| first.can_be_caught() && !fault.can_be_caught()) {
            *first = Some(fault);
        }
        self.check_not_stopped()
    }

    pub(crate) fn region(&self, span: Span<'a>) -> Region {
        locate(span.text, span.range(), &self.loader.sources())
    }

    /// The end of a run: its result, or every independent fault.
    pub(crate) fn conclude<T>(&self, result: Evaluated<'a, T>) -> Result<T, Error> {
        let result = result.and_then(|value| self.check_not_stopped().map(|()| value));
        let last = match result {
            Ok(value) => return Ok(value),
            Err(last) => last,
        };
        let mut all = self.take_noted(0).into_iter().chain([last]);
        let first = all.next().unwrap_or(last);
        let mut causes = HashSet::from([cause(first)]);
        // What stopped the run is shown however many came before it.
        let distinct = all.filter(|fault| causes.insert(cause(fault)));
        let mut others: Vec<_> = distinct.take(MOST_REPORTED).collect();
        if let Some(stop) = self.stopped().filter(|_| others.len() == MOST_REPORTED) {
            others.retain(|fault| !std::ptr::eq(*fault, stop));
            others.insert(MOST_REPORTED - 2, stop);
        }
        let mut problems: Vec<_> = std::iter::once(first).chain(others).map(|fault| self.problem_of(fault)).collect();
        origins::quote_values_once(&mut problems);
        Err(Error::new(problems.remove(0), problems, &self.loader.sources())
            .with_warnings(self.warnings())
            .with_dependencies(self.loader.dependencies()))
    }

    pub(in crate::eval) fn problem_of(&self, fault: &'a Fault<'a>) -> Problem {
        let mut problem = fault.problem.clone();
        if let Some(span) = fault.span.get().filter(|_| !problem.is_placed()) {
            problem = problem.at(self.region(span));
        }
        let mut trace = fault.trace.borrow().clone();
        let own_steps = trace.len();
        if let Some(slot) = fault.slot.get() {
            // An entry that a function has put together has no place of its own.
            let written = slot.outwards().find_map(|slot| slot.pos().known());
            problem = problem.at(written.unwrap_or_default()).key(self.path_of(slot));
            trace.extend(self.steps_to(slot));
        } else if let Some(document) = fault.document.get() {
            trace.extend(document.top.stack().flat_map(|layer| self.steps_to(layer)));
        }
        for (n, step) in trace.into_iter().enumerate() {
            let line = self.describe(step);
            if problem.0.trace.last() != Some(&line) {
                problem.0.trace.push(line);
            }
            if n + 1 == own_steps && fault.steps_left_out.get() > 0 {
                problem
                    .0
                    .trace
                    .push((format!("and {} more calls or passes", fault.steps_left_out.get()), Region::default()));
            }
        }
        let document = fault.document.get();
        let in_named = fault
            .slot
            .get()
            .into_iter()
            .chain(document.map(|document| document.top))
            .find_map(|slot| self.in_named_document(slot));
        let start = document.and_then(|document| document.start.known());
        problem.0.trace.extend(in_named.or(start.map(|start| ("in the document".to_owned(), start.into()))));
        self.with_origins(self.with_signature(self.with_suggestion(problem, fault), fault), fault)
    }

    /// A line for the trace of a message about `slot`.
    pub(crate) fn in_named_document(&self, slot: &'a Slot<'a>) -> Option<(String, Region)> {
        let document = self.document_of(slot)?;
        Some((format!("in the document `{}`", excerpt(&document.name.shown)), document.start.into()))
    }

    /// The loop passes and calls of data functions that made a slot.
    fn steps_to(&self, slot: &'a Slot<'a>) -> Vec<Step<'a>> {
        let step = |binding| match binding {
            Binding::Variable { pass, .. } => pass.map(Step::Pass),
            Binding::Called { call, .. } => Some(Step::Call(call)),
            _ => None,
        };
        self.bindings(slot.vars).filter_map(step).take(MOST_REPORTED).collect()
    }

    fn describe(&self, step: Step<'a>) -> (String, Region) {
        match step {
            Step::Call(call) => {
                (format!("in the call of `{}`", excerpt(call.focus().written())), self.region(call.focus()))
            }
            Step::Pass(pass) => (format!("in {}", pass.describe()), self.region(pass.of.tag.focus())),
        }
    }

    /// The keys and positions that lead to `slot`. The result of a data function counts as its caller's.
    pub(crate) fn path_of(&self, slot: &'a Slot<'a>) -> String {
        let mut path = KeyPath::default();
        let mut next = Some(slot);
        for _ in 0..LONGEST_PATH {
            let Some(slot) = next else { break };
            next = slot.home.holder().filter(|_| !slot.is_document());
            match (slot.home, slot.key(), self.bindings(slot.vars).next()) {
                // A line of the REPL stands under the empty key of a map that is no part of the config.
                (_, Some(key), _) if key.str().is_empty() && key.pos().known().is_none() => {}
                (_, Some(key), _) => path.prepend(excerpt(key.str())),
                (_, None, Some(Binding::Called { caller, .. })) if matches!(slot.home, Home::Entry(..)) => {
                    next = caller;
                }
                (Home::Item(list), ..) if next.is_some() => path.prepend(list.position_of(slot)),
                _ => {}
            }
        }
        if next.is_some() { format!("….{path}") } else { path.to_string() }
    }

    /// The fault for meeting `steps[0]` again while working on the last of them.
    #[cold]
    pub(super) fn cycle(&self, steps: &[&'a Slot<'a>], help: Option<&str>) -> &'a Fault<'a> {
        let (head, tail) = if steps.len() > LONGEST_CYCLE {
            (&steps[..LONGEST_CYCLE / 2], &steps[steps.len() - LONGEST_CYCLE / 2..])
        } else {
            (steps, &[][..])
        };
        let name = |slot: &&'a Slot<'a>| {
            Some(self.path_of(slot)).filter(|path| !path.is_empty()).unwrap_or_else(|| "$.".to_owned())
        };
        let gap = (!tail.is_empty()).then(|| format!("({} more)", steps.len() - LONGEST_CYCLE));
        let mut names: Vec<_> = head.iter().map(name).chain(gap).chain(tail.iter().map(name)).collect();
        names.dedup();
        names.extend(names.first().cloned());
        let mut problem = Problem::new(ErrorKind::Cycle, format!("cycle: {}", names.join(" -> ")));
        problem.0.help = help.map(str::to_owned);
        for slot in head.iter().skip(1).chain(tail) {
            problem = problem.related(format!("through `{}`", name(slot)), slot.region());
        }
        let fault = self.fail(problem.at(steps.first().map(|slot| slot.region()).unwrap_or_default()));
        fault.slot.set(steps.first().copied());
        steps.first().map_or(fault, |first| fault.seal(first))
    }
}

/// What makes two faults one: a string in a loop fails the same way in every pass.
fn cause<'a>(fault: &'a Fault<'a>) -> (Region, Option<(usize, usize)>, &'a str) {
    let span = fault.span.get().map(|span| (std::ptr::from_ref(span.text).addr(), span.range().start));
    let unplaced = || fault.slot.get().map(|slot| (std::ptr::from_ref(slot.node).addr(), 0));
    let message = if fault.kind() == ErrorKind::Cycle { "" } else { &fault.problem.0.message };
    // Each key that is required has to be given, though one `required` stands for them all.
    let required = fault.slot.get().filter(|_| fault.kind() == ErrorKind::Required).map(|slot| (slot.address(), 0));
    let place = if fault.problem.is_placed() { None } else { required.or(span).or_else(unplaced) };
    (fault.problem.0.at, place, message)
}
