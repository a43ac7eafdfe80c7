//! Syntax errors, and how nom carries them.

use nom::error::{ErrorKind, ParseError};

use super::Span;
use crate::error::Problem;

pub(crate) struct SyntaxError<'a> {
    pub(crate) problem: Problem,
    pub(crate) span: Span<'a>,
    /// The other end of a bracket or block.
    pub(crate) related: Option<(&'static str, Span<'a>)>,
    /// Whether more input could mend it.
    pub(crate) is_unfinished: bool,
}

impl<'a> SyntaxError<'a> {
    #[cold]
    pub(super) fn new(span: Span<'a>, message: impl Into<String>) -> Box<Self> {
        Self::of(span, Problem::syntax(message))
    }

    pub(super) fn of(span: Span<'a>, problem: Problem) -> Box<Self> {
        Box::new(Self { problem, span, related: None, is_unfinished: false })
    }

    pub(super) fn help(mut self: Box<Self>, help: impl Into<String>) -> Box<Self> {
        self.problem = self.problem.help(help);
        self
    }

    pub(super) fn fix(mut self: Box<Self>, written: &str, meant: impl Into<String>) -> Box<Self> {
        self.problem = self.problem.fix(written, meant);
        self
    }

    pub(super) fn related(mut self: Box<Self>, label: &'static str, span: Span<'a>) -> Box<Self> {
        self.related = Some((label, span));
        self
    }

    pub(super) fn unfinished(mut self: Box<Self>) -> Box<Self> {
        self.is_unfinished = true;
        self
    }
}

/// nom's error: empty, and so free, while an alternative may still match.
pub(super) struct Stop<'a>(pub(super) Option<Box<SyntaxError<'a>>>);

impl<'a> ParseError<&'a str> for Stop<'a> {
    fn from_error_kind(_: &'a str, _: ErrorKind) -> Self {
        Self(None)
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'a> From<Box<SyntaxError<'a>>> for nom::Err<Stop<'a>> {
    fn from(error: Box<SyntaxError<'a>>) -> Self {
        Self::Failure(Stop(Some(error)))
    }
}

pub(super) type Parsed<'a, T> = nom::IResult<&'a str, T, Stop<'a>>;

pub(crate) type Checked<'a, T> = Result<T, Box<SyntaxError<'a>>>;
