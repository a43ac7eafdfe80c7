//! Warnings about outputs. They have no place in a file, and follow `--strict` and `--allow` as the library's do.

use crate::ErrorKind;

use crate::cli::console::{Console, Failure, Message, Severity};

#[derive(Clone)]
pub(crate) struct Warning {
    pub(crate) kind: ErrorKind,
    pub(crate) message: String,
    pub(crate) help: String,
}

#[derive(Clone, Default)]
pub(crate) struct WarningPolicy {
    pub(crate) is_strict: bool,
    pub(crate) allowed: Vec<ErrorKind>,
}

impl WarningPolicy {
    /// Shows those that are not allowed. Fails if that makes them errors.
    pub(crate) fn report(&self, warnings: &[Warning], console: Console) -> Result<(), Failure> {
        let severity = if self.is_strict { Severity::Refusal } else { Severity::Warning };
        let shown: Vec<_> = warnings.iter().filter(|warning| !self.allowed.contains(&warning.kind)).collect();
        for Warning { kind, message, help } in &shown {
            console.show(&Message { severity, kind: *kind, text: message, help: Some(help) });
        }
        if self.is_strict && !shown.is_empty() { Err(Failure::Reported) } else { Ok(()) }
    }
}
