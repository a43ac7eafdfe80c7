//! Errors and warnings.

mod diagnostic;
mod fix;
mod foreign;
mod kind;
mod policy;
mod problem;
mod render;
mod suggest;
mod typing;

use std::fmt;

pub use crate::source::Location;
pub use diagnostic::{Diagnostic, Note};
pub use fix::Fix;
pub(crate) use foreign::our_spelling;
pub use kind::ErrorKind;
pub(crate) use policy::Policy;
pub(crate) use problem::Problem;
pub(crate) use render::printable;
pub(crate) use suggest::{as_reference, excerpt, lookalike_help, nearest};
pub(crate) use typing::is_typing_slip;

use crate::dependencies::Dependencies;
use crate::source::Sources;

/// More than this would scroll the first, and likeliest, cause out of sight.
pub(crate) const MOST_REPORTED: usize = 20;

pub(crate) const REVEAL_HELP: &str = "secrets and values from the environment are hidden; `--reveal` shows them";

/// Why a run failed: every independent cause, up to 20.
///
/// `Display` and `Debug` both give the full report, so `?` in `main` and `unwrap` read well.
#[derive(Clone)]
pub struct Error(Box<Report>);

#[derive(Clone)]
struct Report {
    first: Diagnostic,
    others: Vec<Diagnostic>,
    has_more: bool,
    warnings: Vec<Diagnostic>,
    dependencies: Dependencies,
    /// Lets a generator hand back an error from its context without losing its trace.
    ticket: Option<usize>,
}

impl Error {
    pub(crate) fn new(first: Problem, others: Vec<Problem>, sources: &Sources) -> Self {
        Self::of(Diagnostic::error(first, sources), others.into_iter().map(|other| Diagnostic::error(other, sources)))
    }

    fn of(first: Diagnostic, mut others: impl Iterator<Item = Diagnostic>) -> Self {
        Self(Box::new(Report {
            first,
            others: others.by_ref().take(MOST_REPORTED - 1).collect(),
            has_more: others.next().is_some(),
            warnings: Vec::new(),
            dependencies: Dependencies::default(),
            ticket: None,
        }))
    }

    pub(crate) fn single(problem: Problem, sources: &Sources) -> Self {
        Self::new(problem, Vec::new(), sources)
    }

    pub(crate) fn unplaced(problem: Problem) -> Self {
        Self::single(problem, &Sources::default())
    }

    /// An input or output that is refused as a whole.
    pub(crate) fn refusal(message: impl Into<String>, help: Option<&str>) -> Self {
        Self::unplaced(help.into_iter().fold(Problem::new(ErrorKind::Io, message), Problem::help))
    }

    pub(crate) fn with_dependencies(mut self, dependencies: Dependencies) -> Self {
        self.0.dependencies = dependencies;
        self
    }

    /// Where there is an error, a warning has nothing to add.
    pub(crate) fn with_warnings(mut self, mut warnings: Vec<Diagnostic>) -> Self {
        let place = |diagnostic: &Diagnostic| diagnostic.location().map(ToString::to_string);
        warnings.retain(|warning| self.diagnostics().all(|error| place(error) != place(warning)));
        self.0.warnings = warnings;
        self
    }

    /// With a line under each cause, on where it has come up.
    #[cfg(feature = "review")]
    pub(crate) fn with_note(mut self, message: &str) -> Self {
        self.diagnostics_mut().for_each(|cause| cause.trace.push(Note { message: message.to_owned(), location: None }));
        self
    }

    pub(crate) fn diagnostics_mut(&mut self) -> impl Iterator<Item = &mut Diagnostic> {
        std::iter::once(&mut self.0.first).chain(&mut self.0.others)
    }

    pub(crate) fn with_ticket(mut self, ticket: usize) -> Self {
        self.0.ticket = Some(ticket);
        self
    }

    pub(crate) fn ticket(&self) -> Option<usize> {
        self.0.ticket
    }

    /// The first cause on one line.
    pub(crate) fn summary(&self) -> String {
        let first = &self.0.first;
        first.key().map_or_else(|| first.message().to_owned(), |key| format!("{} at `{key}`", first.message()))
    }

    /// The kind of the first cause.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.0.first.kind()
    }

    /// The place of the first cause.
    #[must_use]
    pub fn location(&self) -> Option<&Location> {
        self.0.first.location()
    }

    /// The causes, in the order they were met. There is at least one.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        std::iter::once(&self.0.first).chain(&self.0.others)
    }

    /// The warnings of the run that failed. They are not part of the report, but one of them may be the reason for it.
    #[must_use]
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// What the run read before it failed: the things to watch for a fix.
    #[must_use]
    pub fn dependencies(&self) -> &Dependencies {
        &self.0.dependencies
    }

    /// The report that `Display` gives, with ANSI colours.
    #[must_use]
    pub fn to_colored_string(&self) -> String {
        self.report(Diagnostic::to_colored_string)
    }

    fn report(&self, render: fn(&Diagnostic) -> String) -> String {
        let mut parts: Vec<_> = self.diagnostics().map(render).collect();
        if self.0.has_more {
            parts.push(format!("only the first {MOST_REPORTED} errors are shown"));
        }
        parts.join("\n\n")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report(Diagnostic::to_string))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {
    /// The error that a callback returned, or the `io::Error` of a file, if that is the first cause.
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.first.cause.as_deref()?)
    }
}

/// Text that does not spell a [`Format`](crate::Format), [`Limit`](crate::Limit),
/// [`Encoding`](crate::Encoding), [`ErrorKind`] or pair of [`Delimiters`](crate::Delimiters).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected}")]
pub struct ParseError {
    expected: String,
}

impl ParseError {
    pub(crate) fn expected(what: &str) -> Self {
        Self { expected: what.to_owned() }
    }

    pub(crate) fn one_of(names: &[&str]) -> Self {
        Self { expected: format!("one of {}", names.join(", ")) }
    }
}
