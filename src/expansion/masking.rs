//! Showing a result without its secrets.

use super::Expansion;
use crate::document::Document;
use crate::formats::{Format, masked_texts};
use crate::value::Value;

impl Expansion {
    /// The result with each document [masked](Value::masked), fit for a log.
    #[must_use]
    pub fn masked(&self) -> Self {
        let masked = |document: &Document| Document {
            root: document.root.as_ref().map(Value::masked),
            secret_ranges: Vec::new(),
            ..document.clone()
        };
        Self::new(self.documents.iter().map(masked).collect(), &self.provenance)
    }

    /// The text `old` of a file in `format`, and the text of this result, made fit for a diff: secrets and values from
    /// the environment are masked, and so is what `old` has in their places. One that differs is `<masked, changed>`.
    ///
    /// `None` if nothing of them can be shown, as when `old` is malformed.
    #[must_use]
    pub fn masked_against(&self, old: &str, format: Format) -> Option<[String; 2]> {
        let limits = &self.provenance.limits;
        if self.documents().all(Value::is_public) && !self.finds_secret_in(old) {
            return Some([old.to_owned(), format.write(&self.documents, limits).ok()?]);
        }
        masked_texts(old, &self.documents, format, limits, &self.provenance.known_secrets)
    }

    /// Whether `old`, which is some text without marks, holds a value that this run has marked as secret.
    #[must_use]
    pub fn finds_secret_in(&self, old: &str) -> bool {
        self.provenance.known_secrets.are_in(old)
    }

    /// Of a rendered text, the bytes that are secret or from the environment, in order.
    #[must_use]
    pub fn secret_ranges(&self) -> &[std::ops::Range<usize>] {
        self.documents.first().map_or(&[], |document| &document.secret_ranges)
    }
}
