//! Showing a result without its secrets.

use super::Expansion;
use crate::document::Document;
use crate::formats::{Format, masked_texts};
use crate::value::Value;

/// The two sides of a diff, from [`Expansion::masked_against`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MaskedTexts {
    /// The file as it is.
    pub old: String,
    /// The file as it would be.
    pub new: String,
}

impl Expansion {
    /// The result with each document [masked](Value::masked). Values from the environment stay, unless they are marked as secret.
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
    pub fn masked_against(&self, old: &str, format: Format) -> Option<MaskedTexts> {
        let limits = &self.provenance.limits;
        if self.documents().all(Value::is_public) && !self.has_secret_in(old) {
            return Some(MaskedTexts { old: old.to_owned(), new: format.write(&self.documents, limits).ok()? });
        }
        masked_texts(old, &self.documents, format, limits, &self.provenance.known_secrets)
            .map(|[old, new]| MaskedTexts { old, new })
    }

    /// Whether `text` holds a value that this run has marked as secret.
    #[must_use]
    pub fn has_secret_in(&self, text: &str) -> bool {
        self.provenance.known_secrets.are_in(text)
    }

    /// Of one rendered text, the bytes that are secret or from the environment, in order.
    #[must_use]
    pub fn secret_ranges(&self) -> &[std::ops::Range<usize>] {
        self.documents.first().map_or(&[], |document| &document.secret_ranges)
    }
}
