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
    /// The line, cut if it is long. `None` in a file of secrets.
    pub(crate) excerpt: Option<String>,
    pub(crate) underlined: Range<usize>,
}

impl Location {
    pub(crate) fn of(region: Region, sources: &Sources) -> Option<Self> {
        let source = sources.containing(region.start)?;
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
        Some(Self {
            file: sources.hidden.mask(&source.name, Names::Anywhere, Secrecy::Marked).into_owned(),
            line: line.number,
            column: text[..start].chars().count() + 1,
            excerpt: is_quoted.then(|| format!("{lead}{}{trail}", &text[from..to])),
            underlined: shown(start)..shown(start + len),
        })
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
