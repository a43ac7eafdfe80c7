//! The warnings of a run, each of them once.

use std::collections::{HashMap, HashSet};

use crate::error::{Diagnostic, ErrorKind, MOST_REPORTED, Problem};
use crate::eval::Machine;
use crate::source::{Pos, Region};
use crate::syntax::Span;

#[derive(Default)]
pub(super) struct Warnings {
    /// Those of the machines that have worked on this run before.
    earlier: Vec<Diagnostic>,
    problems: Vec<Problem>,
    /// By where their file starts.
    messages: HashSet<(Pos, String)>,
    /// The start of a string, and an offset in it.
    places: HashMap<ErrorKind, HashSet<(Pos, u64)>>,
}

impl<'a> Machine<'a> {
    /// Once for each file and message.
    pub(crate) fn warn(&self, problem: Problem, span: Span<'a>) {
        self.warn_in_file(problem, span.text.pos(), || self.region(span));
    }

    pub(crate) fn warn_at(&self, problem: Problem, at: Pos) {
        self.warn_in_file(problem, at, || at.into());
    }

    fn warn_in_file(&self, problem: Problem, within: Pos, region: impl FnOnce() -> Region) {
        let file = self.loader.sources().containing(within).map(|source| source.start).unwrap_or_default();
        let mut warnings = self.findings.warnings.borrow_mut();
        if !self.settings.warnings.allows(problem.kind()) && warnings.messages.insert((file, problem.0.message.clone()))
        {
            warnings.problems.push(problem.at(region()));
        }
    }

    /// Once for each place, since each needs its own fix.
    pub(crate) fn warn_of_slip(&self, problem: Problem, span: Span<'a>) {
        self.warn_of_slip_with(problem.kind(), span, || problem);
    }

    /// For a problem that takes work to put together.
    pub(crate) fn warn_of_slip_with(&self, kind: ErrorKind, span: Span<'a>, problem: impl FnOnce() -> Problem) {
        self.warn_once(kind, span.text.pos(), span.range().start as u64, || problem().at(self.region(span)));
    }

    pub(crate) fn warn_of_slip_at(&self, problem: Problem, at: Region) {
        if self.is_new_slip(problem.kind(), at.start, 0) {
            self.findings.warnings.borrow_mut().problems.push(problem.at(at));
        }
    }

    /// `which` tells it from the others of its kind at `place`.
    pub(super) fn warn_once(&self, kind: ErrorKind, place: Pos, which: u64, problem: impl FnOnce() -> Problem) {
        if self.is_new_slip(kind, place, which) {
            let problem = problem();
            self.findings.warnings.borrow_mut().problems.push(problem);
        }
    }

    fn is_new_slip(&self, kind: ErrorKind, string: Pos, offset: u64) -> bool {
        let mut warnings = self.findings.warnings.borrow_mut();
        let places = warnings.places.entry(kind).or_default();
        !self.settings.warnings.allows(kind) && places.len() < MOST_REPORTED && places.insert((string, offset))
    }

    pub(crate) fn take_over_warnings(&self, earlier: Vec<Diagnostic>) {
        self.findings.warnings.borrow_mut().earlier = earlier;
    }

    /// In the order of their places.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let Warnings { mut earlier, mut problems, .. } = self.findings.warnings.take();
        problems.sort_by_key(|problem| self.loader.reading_order(problem.0.at.start));
        let known: HashSet<_> = earlier.iter().map(ToString::to_string).collect();
        let own = problems.into_iter().map(|problem| Diagnostic::warning(problem, &self.loader.sources()));
        earlier.extend(own.filter(|warning| known.is_empty() || !known.contains(&warning.to_string())));
        earlier
    }
}
