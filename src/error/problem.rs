//! An error or warning whose places are still byte positions.

use std::sync::Arc;

use super::ErrorKind;
use crate::source::Region;

/// Boxed, so that results stay small on the path that succeeds.
#[derive(Clone, Debug)]
pub(crate) struct Problem(pub(crate) Box<Details>);

#[derive(Clone, Debug)]
pub(crate) struct Details {
    pub(crate) kind: ErrorKind,
    pub(crate) message: String,
    pub(crate) at: Region,
    pub(crate) key: Option<String>,
    /// Other places that are part of the cause.
    pub(crate) related: Vec<(String, Region)>,
    /// The calls and loop passes that led here, innermost first.
    pub(crate) trace: Vec<(String, Region)>,
    pub(crate) help: Option<String>,
    pub(crate) fix: Option<Rewording>,
    pub(crate) cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// Text at the place of a problem, and what to write for it.
#[derive(Clone, Debug)]
pub(crate) struct Rewording {
    pub(crate) written: String,
    pub(crate) meant: String,
}

impl Problem {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            at: Region::default(),
            key: None,
            related: Vec::new(),
            trace: Vec::new(),
            help: None,
            fix: None,
            cause: None,
        }))
    }

    pub(crate) fn syntax(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Syntax, message)
    }

    pub(crate) fn wrong_type(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Type, message)
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    /// `what` has failed, as in "cannot read `a`".
    pub(crate) fn io(what: &str, error: &std::io::Error) -> Self {
        let reason = error.to_string();
        let reason = reason.split(" (os error").next().unwrap_or_default();
        let mut problem = Self::new(ErrorKind::Io, format!("{what}: {reason}"));
        problem.0.cause = Some(Arc::new(std::io::Error::new(error.kind(), reason)));
        problem
    }

    pub(crate) fn duplicate_key(key: &str, first: impl Into<Region>) -> Self {
        Self::new(ErrorKind::Conflict, format!("duplicate key `{}`", super::excerpt(key)))
            .related("first written here", first)
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Bad syntax in data that a form reads is that form's failure, which `try` may catch.
    pub(crate) fn into_data_error(mut self) -> Self {
        if matches!(self.0.kind, ErrorKind::Syntax | ErrorKind::Cycle) {
            self.0.kind = ErrorKind::Invalid;
        }
        self
    }

    /// For a reader's error in secret text, since readers quote what they cannot read.
    pub(crate) fn without_reason(self, message: impl Into<String>) -> Self {
        match self.kind() {
            ErrorKind::Limit | ErrorKind::Interrupted => self,
            kind => Self::new(kind, message).at(self.0.at).help(super::REVEAL_HELP),
        }
    }

    pub(crate) fn is_placed(&self) -> bool {
        self.0.at.start.known().is_some()
    }

    /// Sets the place, unless a closer one is known already.
    pub(crate) fn at(mut self, at: impl Into<Region>) -> Self {
        if !self.is_placed() {
            self.0.at = at.into();
        }
        self
    }

    pub(crate) fn key(mut self, path: String) -> Self {
        self.0.key = (!path.is_empty()).then_some(path);
        self
    }

    pub(crate) fn related(mut self, label: impl Into<String>, at: impl Into<Region>) -> Self {
        self.0.related.push((label.into(), at.into()));
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// What an editor may do about it.
    pub(crate) fn fix(mut self, written: impl Into<String>, meant: impl Into<String>) -> Self {
        self.0.fix = Some(Rewording { written: written.into(), meant: meant.into() });
        self
    }

    pub(crate) fn suggesting(self, written: &str, meant: &str) -> Self {
        self.help(format!("did you mean `{}`?", super::excerpt(meant))).fix(written, meant)
    }

    pub(crate) fn fix_with_dollar(self, word: &str) -> Self {
        self.fix(word, super::as_reference(word))
    }
}
