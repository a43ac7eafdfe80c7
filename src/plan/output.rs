//! One output, with what a diff has to know of the secrets in it.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::edits::EditSet;
use crate::expansion::Expansion;
use crate::formats::Format;
use crate::secrecy::MASK;
use crate::value::Value;

/// A file that a target makes, or text for standard output.
pub struct Output {
    pub(crate) path: Option<PathBuf>,
    pub(crate) pieces: Vec<Vec<u8>>,
    pub(super) holds_secret: bool,
    pub(crate) made_of: MadeOf,
    /// The file of a template folder that it takes its permissions from.
    pub(crate) template: Option<PathBuf>,
}

pub(crate) enum MadeOf {
    Data(Expansion, Format),
    Text(TextSecrets),
}

/// What is known of the secrets in a text.
#[derive(Clone, Default)]
pub(crate) struct TextSecrets {
    /// The bytes that are secret or from the environment, in order.
    pub(crate) ranges: Vec<Range<usize>>,
    /// A result of the run, which can tell its secrets in the old text.
    pub(crate) run: Option<Expansion>,
    /// The edits that it depends on, if its run has tracked any.
    pub(crate) edits: EditSet,
    /// Whether the old text may have a secret even if the new one has none.
    pub(crate) is_wary: bool,
}

impl Output {
    /// Where it goes. `None` is standard output.
    #[must_use]
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Its contents, secrets and all.
    #[must_use]
    pub fn bytes(&self) -> Cow<'_, [u8]> {
        if let [only] = &self.pieces[..] { only.into() } else { self.pieces.concat().into() }
    }

    /// Whether others should not be able to read it.
    #[must_use]
    pub fn holds_secret(&self) -> bool {
        self.holds_secret
    }

    /// `text` is `result` in `format`.
    pub(super) fn data(path: Option<PathBuf>, text: Vec<String>, result: &Expansion, format: Format) -> Self {
        let (pieces, made_of) =
            (text.into_iter().map(String::into_bytes).collect(), MadeOf::Data(result.clone(), format));
        Self { path, pieces, holds_secret: result.documents().any(Value::holds_secret), made_of, template: None }
    }

    /// Rendered texts, one after the other.
    pub(super) fn rendered<'r>(path: Option<PathBuf>, results: impl IntoIterator<Item = &'r Expansion>) -> Self {
        let (mut bytes, mut ranges, mut holds_secret, mut run) = (Vec::new(), Vec::new(), false, None);
        let mut edits = EditSet::default();
        for result in results {
            run = Some(result);
            result
                .documents
                .iter()
                .flat_map(|document| &document.background)
                .for_each(|known| edits.add(&known.influence.value));
            ranges
                .extend(result.secret_ranges().iter().map(|range| range.start + bytes.len()..range.end + bytes.len()));
            holds_secret |= result.value().holds_secret();
            bytes.extend(result.value().as_str().unwrap_or_default().as_bytes());
        }
        let made_of = MadeOf::Text(TextSecrets { ranges, run: run.cloned(), edits, is_wary: false });
        Self { path, pieces: vec![bytes], holds_secret, made_of, template: None }
    }

    pub(crate) fn are(&self, bytes: &[u8]) -> bool {
        self.pieces.iter().try_fold(bytes, |rest, piece| rest.strip_prefix(&piece[..])).is_some_and(<[u8]>::is_empty)
    }

    pub(crate) fn len(&self) -> usize {
        self.pieces.iter().map(Vec::len).sum()
    }

    pub(crate) fn format(&self) -> Option<Format> {
        if let MadeOf::Data(_, format) = self.made_of { Some(format) } else { None }
    }

    /// The text, fit for a screen that others may see.
    pub(crate) fn shown(&self, reveals: bool) -> String {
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

    pub(crate) fn public(path: PathBuf, bytes: impl Into<Vec<u8>>) -> Self {
        Self { pieces: vec![bytes.into()], ..Self::rendered(Some(path), []) }
    }
}

impl std::fmt::Debug for Output {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Output").field("path", &self.path).finish_non_exhaustive()
    }
}

/// What makes `text` a new document after other YAML.
pub(crate) fn separator_before(text: &[u8]) -> &'static str {
    let is_comment = |line: &[u8]| line.trim_ascii().first().is_none_or(|first| *first == b'#');
    match text.split(|byte| *byte == b'\n').find(|line| !is_comment(line)).unwrap_or_default() {
        [b'%', ..] => "...\n",
        [b'-', b'-', b'-'] | [b'-', b'-', b'-', b' ', ..] => "",
        _ => "---\n",
    }
}
