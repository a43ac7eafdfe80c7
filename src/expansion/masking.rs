//! Showing a result without its secrets.

use super::Expansion;
use crate::document::Document;
use crate::formats::{Format, Suspicion, masked_texts};
use crate::secrecy::MASK;
use crate::source::Source;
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
    /// If the run has any secret, the old value of a key that is gone is masked too.
    ///
    /// `None` if nothing of them can be shown, as when `old` is malformed.
    #[must_use]
    pub fn masked_against(&self, old: &str, format: Format) -> Option<MaskedTexts> {
        self.masked_beside(old, format, false)
    }

    /// As `masked_against`. What has gone from an old file that `is_closed` to others is masked in any case.
    pub(crate) fn masked_beside(&self, old: &str, format: Format, is_closed: bool) -> Option<MaskedTexts> {
        let (limits, known) = (&self.provenance.limits, &self.provenance.known_secrets);
        let is_public = self.documents().all(Value::is_public) && !self.has_secret_in(old);
        let as_they_are =
            || Some(MaskedTexts { old: old.to_owned(), new: format.write(&self.documents, limits).ok()? });
        let is_wary = is_closed || self.has_secret_input();
        if is_public && !is_wary {
            return as_they_are();
        }
        let [old, new] = masked_texts(old, &self.documents, format, limits, Suspicion { known, has_numbers: is_wary })?;
        // Masking loses the layout of the old file, and a difference there is worth showing.
        if is_public && !old.contains(MASK) { as_they_are() } else { Some(MaskedTexts { old, new }) }
    }

    /// Whether the run has had a secret, or has a form that marks one where it runs.
    pub(crate) fn has_secret_input(&self) -> bool {
        let marks = |source: &Source| {
            let opens_call = |(at, _)| source.text[..at].trim_end().ends_with(['|', '(', '%']);
            source.text.match_indices("secret ").chain(source.text.match_indices("secret)")).any(opens_call)
        };
        self.provenance.known_secrets.has_any || self.provenance.sources.iter().any(marks)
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
