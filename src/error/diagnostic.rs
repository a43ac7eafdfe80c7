//! One error or warning, as hosts and tools receive it.

use std::fmt;
use std::sync::Arc;

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::render::{Colors, render};
use super::{ErrorKind, Fix, Location, Problem, REVEAL_HELP};
use crate::secrecy::{Names, Secrecy};
use crate::source::{Region, Sources};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Severity {
    Error,
    Warning,
    /// A warning in a strict run.
    Refusal,
    /// Of `lint`.
    #[cfg(feature = "review")]
    Finding,
}

/// A remark about another place than that of a [`Diagnostic`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Note {
    /// What is there, such as "first written here".
    pub message: String,
    /// Where that is.
    pub location: Option<Location>,
}

/// One error or warning.
///
/// `Display` gives the report with its source excerpt. `Serialize` gives the object that
/// `--error-format json` prints, which also has the related places and the trace.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(super) severity: Severity,
    kind: ErrorKind,
    pub(crate) message: String,
    location: Option<Location>,
    key: Option<String>,
    pub(super) related: Vec<Note>,
    pub(super) trace: Vec<Note>,
    help: Option<String>,
    fix: Option<Box<Fix>>,
    pub(super) cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Diagnostic {
    pub(crate) fn error(problem: Problem, sources: &Sources) -> Self {
        let details = *problem.0;
        let mask = |text: &str, names| sources.hidden.mask(text, names, Secrecy::Environment).into_owned();
        let notes = |notes: Vec<(String, Region)>| {
            let note = |(message, at): (String, _)| Note {
                message: mask(&message, Names::InBackticks),
                location: Location::of(at, sources),
            };
            notes.into_iter().map(note).collect()
        };
        // The keys of a cycle stand bare.
        let message =
            mask(&details.message, if details.kind == ErrorKind::Cycle { Names::Anywhere } else { Names::InBackticks });
        // A suggestion would tell what the name nearly is.
        let help = if message == details.message {
            details.help.as_ref().map(|help| mask(help, Names::InBackticks))
        } else {
            Some(REVEAL_HELP.to_owned())
        };
        let fix = details.fix.filter(|_| help == details.help).and_then(|fix| Fix::of(&fix, details.at, sources));
        Self {
            fix: fix.map(Box::new),
            severity: Severity::Error,
            kind: details.kind,
            message,
            location: Location::of(details.at, sources),
            key: details.key.map(|path| mask(&path, Names::Anywhere)),
            related: notes(details.related),
            trace: notes(details.trace),
            help,
            cause: details.cause,
        }
    }

    pub(crate) fn warning(problem: Problem, sources: &Sources) -> Self {
        Self { severity: Severity::Warning, ..Self::error(problem, sources) }
    }

    #[cfg(feature = "review")]
    pub(crate) fn finding(problem: Problem, sources: &Sources) -> Self {
        Self { severity: Severity::Finding, ..Self::error(problem, sources) }
    }

    /// An error about the whole of a file that is no input.
    #[cfg(feature = "cli")]
    pub(crate) fn in_file(problem: Problem, file: String) -> Self {
        Self { location: Some(Location::start_of(file)), ..Self::error(problem, &Sources::default()) }
    }

    pub(super) fn into_refusal(self) -> Self {
        Self { severity: Severity::Refusal, ..self }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn is_error(&self) -> bool {
        self.severity != Severity::Warning
    }

    /// The sort of cause.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What is wrong, without the place.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The offending word.
    #[must_use]
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// The path of the key that was being worked on, such as `db.hosts.0`.
    #[must_use]
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// What to do about it.
    #[must_use]
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The help as a change to the source, where it names one.
    #[must_use]
    pub fn fix(&self) -> Option<&Fix> {
        self.fix.as_deref()
    }

    /// The other places that are part of the cause, then the calls and loop passes that led here.
    pub fn notes(&self) -> impl Iterator<Item = &Note> {
        self.related.iter().chain(&self.trace)
    }

    /// The report that `Display` gives, with ANSI colours.
    #[must_use]
    pub fn to_colored_string(&self) -> String {
        render(self, Colors::Ansi)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render(self, Colors::None))
    }
}

impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let severity = if self.severity == Severity::Warning { "warning" } else { "error" };
        let mut fields = serializer.serialize_struct("Diagnostic", 10)?;
        fields.serialize_field("severity", severity)?;
        fields.serialize_field("kind", self.kind.name())?;
        fields.serialize_field("message", &self.message)?;
        serialize_place(&mut fields, self.location())?;
        fields.serialize_field("key", &self.key)?;
        fields.serialize_field("help", &self.help)?;
        fields.serialize_field("related", &self.related)?;
        fields.serialize_field("trace", &self.trace)?;
        fields.end()
    }
}

impl Serialize for Note {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Note", 4)?;
        fields.serialize_field("message", &self.message)?;
        serialize_place(&mut fields, self.location.as_ref())?;
        fields.end()
    }
}

fn serialize_place<S: SerializeStruct>(fields: &mut S, at: Option<&Location>) -> Result<(), S::Error> {
    fields.serialize_field("file", &at.map(Location::file))?;
    fields.serialize_field("line", &at.map(Location::line))?;
    fields.serialize_field("column", &at.map(Location::column))
}
