//! The bytes of an output, with what a diff has to know of the secrets in them.

use std::borrow::Cow;
use std::ops::Range;

use crate::{Expansion, Format};

pub(crate) struct Contents {
    pub(super) pieces: Vec<Vec<u8>>,
    pub(super) holds_secret: bool,
    pub(super) made_of: MadeOf,
}

pub(super) enum MadeOf {
    Data(Expansion, Format),
    Text(TextSecrets),
}

/// What is known of the secrets in a text.
#[derive(Default)]
pub(crate) struct TextSecrets {
    /// The bytes that are secret or from the environment, in order.
    pub(super) ranges: Vec<Range<usize>>,
    /// A result of the run, which can tell its secrets in the old text.
    pub(super) run: Option<Expansion>,
}

impl Contents {
    /// `text` is `result` in `format`.
    pub(crate) fn data(text: Vec<String>, result: &Expansion, format: Format) -> Self {
        let holds_secret = result.documents().any(crate::Value::holds_secret);
        Self {
            pieces: text.into_iter().map(String::into_bytes).collect(),
            holds_secret,
            made_of: MadeOf::Data(result.clone(), format),
        }
    }

    /// Rendered texts, one after the other.
    pub(crate) fn rendered<'r>(results: impl IntoIterator<Item = &'r Expansion>) -> Self {
        let (mut bytes, mut ranges, mut holds_secret, mut run) = (Vec::new(), Vec::new(), false, None);
        for result in results {
            run = Some(result);
            ranges
                .extend(result.secret_ranges().iter().map(|range| range.start + bytes.len()..range.end + bytes.len()));
            holds_secret |= result.value().holds_secret();
            bytes.extend(result.value().as_str().unwrap_or_default().as_bytes());
        }
        Self { pieces: vec![bytes], holds_secret, made_of: MadeOf::Text(TextSecrets { ranges, run: run.cloned() }) }
    }

    pub(super) fn bytes(&self) -> Cow<'_, [u8]> {
        if let [only] = &self.pieces[..] { only.into() } else { self.pieces.concat().into() }
    }

    pub(super) fn are(&self, bytes: &[u8]) -> bool {
        self.pieces.iter().try_fold(bytes, |rest, piece| rest.strip_prefix(&piece[..])).is_some_and(<[u8]>::is_empty)
    }

    pub(super) fn len(&self) -> usize {
        self.pieces.iter().map(Vec::len).sum()
    }

    pub(crate) fn format(&self) -> Option<Format> {
        if let MadeOf::Data(_, format) = self.made_of { Some(format) } else { None }
    }

    /// The text, fit for a screen that others may see.
    pub(crate) fn shown(&self, reveals: bool) -> String {
        const MASK: &str = "<masked>";
        let mut text = String::from_utf8_lossy(&self.bytes()).into_owned();
        match &self.made_of {
            _ if reveals => {}
            MadeOf::Data(result, format) => {
                text = result.masked_against(&text, *format).map_or_else(|| MASK.to_owned(), |texts| texts.new);
            }
            MadeOf::Text(secrets) => {
                secrets.ranges.iter().rev().for_each(|range| text.replace_range(range.clone(), MASK));
            }
        }
        text
    }

    pub(crate) fn public(bytes: impl Into<Vec<u8>>) -> Self {
        Self { pieces: vec![bytes.into()], holds_secret: false, made_of: MadeOf::Text(TextSecrets::default()) }
    }
}
