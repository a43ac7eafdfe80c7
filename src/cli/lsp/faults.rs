//! What is wrong in a run, whether the library or the command has found it.

use crate::{Diagnostic, ErrorKind, Fix, Location, Note};

use crate::cli::console::Failure;
use crate::cli::warnings::{Warning, WarningPolicy};

#[derive(Clone)]
pub(super) struct Fault {
    pub(super) is_error: bool,
    pub(super) kind: ErrorKind,
    pub(super) message: String,
    pub(super) help: Option<String>,
    pub(super) location: Option<Location>,
    pub(super) notes: Vec<Note>,
    pub(super) fix: Option<Fix>,
}

impl Fault {
    fn of(diagnostic: &Diagnostic, is_error: bool) -> Self {
        Self {
            location: diagnostic.location().cloned(),
            notes: diagnostic.notes().cloned().collect(),
            fix: diagnostic.fix().cloned(),
            ..Self::unplaced(is_error, diagnostic.kind(), diagnostic.message(), diagnostic.help())
        }
    }

    fn unplaced(is_error: bool, kind: ErrorKind, message: &str, help: Option<&str>) -> Self {
        let (message, help) = (message.to_owned(), help.map(str::to_owned));
        Self { is_error, kind, message, help, location: None, notes: Vec::new(), fix: None }
    }

    pub(super) fn all(
        result: Result<&[Warning], &Failure>,
        warnings: &[Diagnostic],
        policy: &WarningPolicy,
    ) -> Vec<Self> {
        let own =
            |Warning { kind, message, help }: &Warning| Self::unplaced(policy.is_strict, *kind, message, Some(help));
        let mut faults = match result {
            Ok(others) => others.iter().filter(|warning| !policy.allowed.contains(&warning.kind)).map(own).collect(),
            Err(failure) => Self::of_failure(failure),
        };
        faults.extend(warnings.iter().map(|warning| Self::of(warning, false)));
        faults
    }

    pub(super) fn of_failure(failure: &Failure) -> Vec<Self> {
        match failure {
            Failure::Input(error) => error.diagnostics().map(|diagnostic| Self::of(diagnostic, true)).collect(),
            Failure::Other { message, help } => vec![Self::unplaced(true, ErrorKind::Io, message, help.as_deref())],
            Failure::Usage(message) => vec![Self::unplaced(true, ErrorKind::Invalid, message, None)],
            Failure::Reported | Failure::ClosedPipe => Vec::new(),
        }
    }
}
