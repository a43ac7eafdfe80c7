//! Outputs whose names hold a secret.

use std::path::{Path, is_separator};

use crate::error::Error;
use crate::expansion::Expansion;
use crate::secrecy::MASK;

/// The parts of the computed names that hold a secret, longest first.
#[derive(Default)]
pub(crate) struct SecretNames {
    parts: Vec<String>,
    are_revealed: bool,
}

impl SecretNames {
    pub(super) fn new(are_revealed: bool) -> Self {
        Self { parts: Vec::new(), are_revealed }
    }

    pub(crate) fn are_in(&self, path: &Path) -> bool {
        self.parts.iter().any(|secret| path.to_string_lossy().contains(secret))
    }

    pub(super) fn add(&mut self, name: &Expansion) {
        let text = name.value().as_str().filter(|_| name.value().holds_secret()).unwrap_or_default();
        name.secret_ranges()
            .iter()
            .filter_map(|range| text.get(range.clone()))
            .for_each(|secret| self.add_text(secret));
    }

    pub(super) fn add_text(&mut self, secret: &str) {
        for part in secret.split(is_separator).filter(|part| !part.trim_matches('.').is_empty()) {
            self.parts.insert(self.parts.partition_point(|longer| longer.len() > part.len()), part.to_owned());
        }
    }

    fn masked_name(&self, name: &str) -> String {
        let without = |name: String, secret: &String| {
            name.split(MASK).map(|part| part.replace(secret, MASK)).collect::<Vec<_>>().join(MASK)
        };
        self.parts.iter().filter(|_| !self.are_revealed).fold(name.to_owned(), without)
    }

    /// Names stand between backticks.
    pub(crate) fn masked_message(&self, message: &str) -> String {
        match message.find('`').zip(message.rfind('`')) {
            Some((first, last)) => {
                [&message[..first], &self.masked_name(&message[first..last]), &message[last..]].concat()
            }
            None => message.to_owned(),
        }
    }

    pub(crate) fn shown(&self, path: &Path) -> String {
        self.masked_name(&path.to_string_lossy())
    }

    /// What has a place comes from the run, which has masked it.
    pub(crate) fn masked_error(&self, mut error: Error) -> Error {
        for diagnostic in error.diagnostics_mut().filter(|diagnostic| diagnostic.location().is_none()) {
            diagnostic.message = self.masked_message(&diagnostic.message);
        }
        error
    }
}

impl std::fmt::Debug for SecretNames {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(MASK)
    }
}
