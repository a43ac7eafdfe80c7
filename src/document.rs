//! A tree as it was written, and the way back from a string's text to its source.

use std::ops::Range;
use std::sync::Arc;

use ecow::EcoString;

use crate::edits::Influence;
use crate::source::{Pos, Region, Sources};
use crate::value::{Style, Syntax, Value};

/// One document of a file: its values, each with its position, and what stands around them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Document {
    /// `None` where there are only comments.
    pub(crate) root: Option<Value>,
    pub(crate) margins: Margins,
    pub(crate) start: Pos,
    /// Whether it is the empty map of blocks that added nothing, which a stream leaves out.
    pub(crate) is_vacant: bool,
    /// The bytes of a rendered text that are not public.
    pub(crate) secret_ranges: Vec<Range<usize>>,
    /// Only a run that keeps what is written has this.
    pub(crate) background: Option<Arc<Background>>,
}

/// What a comparison needs to know of a document of a result.
#[derive(Debug)]
#[cfg_attr(not(feature = "review"), allow(dead_code))]
pub(crate) struct Background {
    pub(crate) name: Option<DocumentName>,
    pub(crate) influence: Influence,
}

#[derive(Clone, Debug)]
pub(crate) struct DocumentName {
    /// With no more parts than tell it from the others of its stream.
    pub(crate) shown: String,
    /// With and without each part that may be left out. The first has the fewest.
    pub(crate) spellings: Vec<String>,
}

/// The lines of a document that belong to no key.
#[derive(Clone, Debug, Default)]
pub(crate) struct Margins {
    /// The comments of `--header`, in the syntax of the output.
    pub(crate) banner: EcoString,
    /// Comments, blank lines and `---` before the first key.
    pub(crate) head: EcoString,
    pub(crate) tail: EcoString,
    pub(crate) syntax: Syntax,
}

impl Margins {
    /// Empty for another format than they were read from.
    pub(crate) fn written_in(&self, syntax: Syntax) -> Self {
        if self.syntax == syntax { self.clone() } else { Self::default() }
    }
}

impl Document {
    pub(crate) fn of(root: Value) -> Self {
        Self { start: root.pos(), root: Some(root), ..Self::default() }
    }

    /// Whether it holds no data, as after a file's closing `---`.
    pub(crate) fn is_blank(&self) -> bool {
        self.root.as_ref().is_none_or(|root| root.style() == Style::Blank)
    }

    /// Documents as one value: a list if there are several, and null if there is none.
    pub(crate) fn into_data(documents: Vec<Self>) -> Value {
        let mut roots: Vec<_> =
            documents.into_iter().filter(|document| !document.is_blank()).filter_map(Self::into_part).collect();
        if roots.len() > 1 { Value::list(roots) } else { roots.pop().unwrap_or_default() }
    }

    /// The root for use in another document, where its opening comments stand by its first key.
    pub(crate) fn into_part(self) -> Option<Value> {
        let root = self.root?;
        let is_comment = |line: &&str| line.trim_start().starts_with('#');
        let head: EcoString = self.margins.head.split_inclusive('\n').filter(is_comment).collect();
        let Some(map) = root.as_map().filter(|_| !head.is_empty()) else { return Some(root) };
        let mut entries: Vec<_> = map.written().map(|(key, value)| (key.clone(), value.clone())).collect();
        if let Some((key, _)) = entries.first_mut() {
            *key = key.adorned(|adornment| {
                (adornment.comments.above, adornment.comments.syntax) = (head, self.margins.syntax);
            });
        }
        Some(Value::from_entries(entries).marked(root.pos(), root.style()).tagged_like(&root))
    }
}

impl Value {
    /// This value under the tag of `written`, if that has one.
    pub(crate) fn tagged_like(self, written: &Self) -> Self {
        match written.tag() {
            Some(tag) => self.adorned(|adornment| adornment.tag = Some(tag.into())),
            None => self,
        }
    }
}

/// Where the bytes `range` of the string `text` were written.
///
/// Folding and indentation only ever change whitespace, so counting the other characters finds the
/// place in every style of scalar, and no reader has to record a map of offsets.
pub(crate) fn locate(text: &Value, range: Range<usize>, sources: &Sources) -> Region {
    let Some(source) = sources.containing(text.pos()) else { return Region::default() };
    if text.pos() == source.start && text.str().len() == source.text.len() && !range.is_empty() {
        // A text file is one string, as it is.
        return Region { start: text.pos().plus(range.start), len: range.len() };
    }
    let raw = &source.text[source.offset(text.pos())..];
    let solid_before = |end: usize| {
        let before = &text.str()[..text.str().floor_char_boundary(end)];
        before.chars().filter(|c| !c.is_whitespace()).count()
    };
    let (skipped, through) = (solid_before(range.start), solid_before(range.end));
    let mut written = SolidChars::new(raw, text.style());
    let last_skipped = skipped.checked_sub(1).and_then(|n| written.nth(n));
    if through == skipped {
        let end = last_skipped.map_or(0, |last| last.end);
        return Region { start: text.pos().plus(end), len: range.len().max(1) };
    }
    let first = written.next().unwrap_or_default();
    let end = written.take(through - skipped - 1).last().map_or(first.end, |last| last.end);
    Region { start: text.pos().plus(first.start), len: end - first.start }
}

/// The bytes of a scalar's source that give each of its characters other than whitespace.
struct SolidChars<'s> {
    raw: &'s str,
    at: usize,
    style: Style,
}

impl<'s> SolidChars<'s> {
    fn new(raw: &'s str, style: Style) -> Self {
        let at = match style {
            Style::Escaped if raw.starts_with("\"\"\"") => 3,
            Style::RawQuoted if raw.starts_with("'''") => 3,
            Style::Escaped | Style::IniQuoted | Style::RawQuoted | Style::SingleQuoted | Style::DoubleQuoted => 1,
            _ => 0,
        };
        Self { raw, at, style }
    }

    /// The character that `rest` starts with, and the bytes it takes.
    fn decode(&self, rest: &str) -> Option<(char, usize)> {
        let mut chars = rest.chars();
        let first = chars.next()?;
        let hex = |digits: usize| {
            let code = rest.get(2..2 + digits).and_then(|code| u32::from_str_radix(code, 16).ok());
            match code {
                Some(0xD800..0xDC00) => ('?', 12),
                Some(code) => (char::from_u32(code).unwrap_or('?'), 2 + digits),
                None => ('\\', 1),
            }
        };
        Some(match (self.style, first, chars.next()) {
            (Style::SingleQuoted, '\'', _) => ('\'', 2),
            (Style::JavaEscaped, '\\', Some(escape)) => match escape {
                'u' => hex(4),
                'n' | 't' | 'r' | 'f' => (' ', 2),
                _ => (escape, 1 + escape.len_utf8()),
            },
            (Style::Escaped | Style::IniQuoted | Style::DoubleQuoted, '\\', Some(escape)) => match escape {
                'x' => hex(2),
                'u' => hex(4),
                'U' => hex(8),
                'n' | 't' | 'r' | 'f' | 'v' | 'N' | 'L' | 'P' | '_' | ' ' | '\t' | '\n' => (' ', 2),
                '"' | '\\' | '/' | '$' | '0' | 'a' | 'b' | 'e' => (escape, 2),
                _ => ('\\', 1),
            },
            _ => (first, first.len_utf8()),
        })
    }
}

impl Iterator for SolidChars<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        loop {
            let (character, len) = self.decode(self.raw.get(self.at..)?)?;
            self.at += len;
            if !character.is_whitespace() {
                return Some(self.at - len..self.at);
            }
        }
    }
}
