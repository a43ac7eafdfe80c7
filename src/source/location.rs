//! A position as people read it.

use std::fmt;
use std::ops::Range;

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::{Region, Sources, TextKind};
use crate::secrecy::{Names, Secrecy};

/// Bytes of a long line that are shown before and after the start of the offending word.
const SHOWN_BEFORE: usize = 50;
const SHOWN_AFTER: usize = 70;
pub(crate) const LONGEST_EXCERPT: usize = SHOWN_BEFORE + SHOWN_AFTER;

/// A place in an input. `Display` gives `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    file: String,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
    /// The line, cut if it is long. `None` in a file of secrets.
    pub(crate) excerpt: Option<String>,
    pub(crate) underlined: Range<usize>,
}

impl Location {
    pub(crate) fn of(region: Region, sources: &Sources) -> Option<Self> {
        let source = sources.containing(region.start)?;
        if let Some(origin) = source.origin.get() {
            return Some(origin.clone());
        }
        let offset = source.offset(region.start);
        let line = source.line_at(offset);
        let text = line.text;
        let start = (offset - line.offset).min(text.len());
        let len = if region.len == 0 { word_len(&text[start..]) } else { region.len };

        let (from, to) = if text.len() <= LONGEST_EXCERPT {
            (0, text.len())
        } else {
            let from = text.floor_char_boundary(start.saturating_sub(SHOWN_BEFORE));
            (from, text.floor_char_boundary(start + SHOWN_AFTER))
        };
        let lead = if from > 0 { "..." } else { "" };
        let trail = if to < text.len() { "..." } else { "" };
        let shown = |at: usize| text.floor_char_boundary(at.min(to)) - from + lead.len();
        let is_quoted = source.kind != TextKind::Secret || sources.hidden.are_revealed;
        let end = source.text.floor_char_boundary(offset + len);
        let last_line = source.line_at(end);
        Some(Self {
            end_line: last_line.number,
            end_column: source.text[last_line.offset..end].chars().count() + 1,
            file: sources.hidden.mask(&source.name, Names::Anywhere, Secrecy::Marked).into_owned(),
            line: line.number,
            column: text[..start].chars().count() + 1,
            excerpt: is_quoted.then(|| format!("{lead}{}{trail}", &text[from..to])),
            underlined: shown(start)..shown(start + len),
        })
    }

    #[cfg(feature = "analysis")]
    pub(crate) fn start_of(file: String) -> Self {
        Self { file, line: 1, column: 1, end_line: 1, end_column: 1, excerpt: None, underlined: 0..0 }
    }

    /// The path of the file as it was given, or the name of an input that is no file.
    #[must_use]
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, from 1.
    #[must_use]
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column, in characters from 1.
    #[must_use]
    pub fn column(&self) -> usize {
        self.column
    }

    /// The line in which the word or form ends.
    #[must_use]
    pub fn end_line(&self) -> usize {
        self.end_line
    }

    /// The column after its last character.
    #[must_use]
    pub fn end_column(&self) -> usize {
        self.end_column
    }
}

impl Region {
    /// The place of `written` in the source, if that touches this region.
    pub(crate) fn finding(self, written: &str, sources: &Sources) -> Option<Self> {
        let source = sources.containing(self.start).filter(|source| source.origin.get().is_none())?;
        let start = source.offset(self.start);
        let len = if self.len == 0 { word_len(&source.text[start..]) } else { self.len };
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let stands_at = |at: &usize| {
            let Some(after) = source.text.get(*at..).and_then(|rest| rest.strip_prefix(written)) else { return false };
            !(written.starts_with(is_word) && source.text[..*at].ends_with(is_word)
                || written.ends_with(is_word) && after.starts_with(is_word))
        };
        let at = (start..start + len).chain((start.saturating_sub(written.len())..start).rev()).find(stands_at)?;
        Some(Self { start: source.start.plus(at), len: written.len() })
    }
}

/// The length of the quoted string or bare word that `text` starts with.
fn word_len(text: &str) -> usize {
    if let Some(quote @ ('"' | '\'')) = text.chars().next() {
        return text[1..].find(quote).map_or(1, |end| end + 2);
    }
    text.split([' ', '\t', ',', '=', ']', '}']).next().unwrap_or_default().trim_end_matches(':').len()
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Serialize for Location {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Location", 3)?;
        fields.serialize_field("file", &self.file)?;
        fields.serialize_field("line", &self.line)?;
        fields.serialize_field("column", &self.column)?;
        fields.end()
    }
}
