//! What surrounds the forms of a file: the quotes and comments of its format, as far as one line shows them.
//!
//! The real readers cannot help here, since a file that is being typed seldom parses.

use std::path::Path;

use crate::formats::Format;
use crate::load::names_library;

/// How forms stand in a text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Embedding {
    Data(Format),
    Text,
    /// Without delimiters: a `.lisp` file, or a line in the short spelling.
    Bare,
}

impl Embedding {
    pub(super) fn of(file: &Path, is_data: bool) -> Self {
        match Format::from_path(file) {
            _ if names_library(file) => Self::Bare,
            format if is_data => Self::Data(format.unwrap_or(Format::Yaml)),
            _ => Self::Text,
        }
    }
}

/// The state outside forms.
pub(super) struct Host<'t> {
    text: &'t str,
    format: Option<Format>,
    /// That of the string which is open.
    pub(super) quote: Option<char>,
    /// In a YAML block scalar: the indentation of the line that has started it.
    block_under: Option<usize>,
    /// In a TOML string of several lines.
    long_quote: Option<&'static str>,
    line_start: usize,
}

pub(super) fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches([' ', '\t']).len()
}

impl<'t> Host<'t> {
    pub(super) fn new(text: &'t str, embedding: Embedding) -> Self {
        let format = if let Embedding::Data(format) = embedding { Some(format) } else { None };
        Self { text, format, quote: None, block_under: None, long_quote: None, line_start: 0 }
    }

    /// Whether a string is open that may hold blocks.
    pub(super) fn is_in_text(&self) -> bool {
        self.format.is_none() || self.quote.is_some() || self.block_under.is_some() || self.long_quote.is_some()
    }

    /// The character at `at` as a form sees it, and the bytes that it takes. `None` where its string ends.
    pub(super) fn character(&self, at: usize) -> Option<(char, usize)> {
        let mut characters = self.text[at..].chars();
        match (characters.next()?, self.quote, characters.next()) {
            ('\\', Some('"'), Some(escaped @ ('"' | '\\'))) => Some((escaped, 2)),
            ('\\', Some('"'), Some('n' | 't' | 'r')) => Some((' ', 2)),
            ('\'', Some('\''), Some('\'')) if self.format == Some(Format::Yaml) => Some(('\'', 2)),
            (character, quote, _) => (Some(character) != quote).then(|| (character, character.len_utf8())),
        }
    }

    /// Goes past something that is no form, and gives the offset after it.
    pub(super) fn pass(&mut self, at: usize) -> usize {
        let (before, rest) = self.text.split_at(at);
        let Some((character, len)) = self.character(at) else {
            self.quote = None;
            return at + 1;
        };
        let Some(format) = self.format else { return at + len };
        let long_quote = ["\"\"\"", "'''"].into_iter().find(|quote| format == Format::Toml && rest.starts_with(quote));
        if character == '\n' {
            self.end_line(at);
        } else if long_quote.is_some()
            && self.quote.is_none()
            && self.long_quote.is_none_or(|open| rest.starts_with(open))
        {
            self.long_quote = long_quote.xor(self.long_quote);
            return at + 3;
        } else if self.is_in_text() {
        } else if starts_comment(format, &before[self.line_start..], rest) {
            return at + rest.find('\n').unwrap_or(rest.len());
        } else if matches!(character, '"' | '\'') && format != Format::Properties {
            let before = before[self.line_start..].trim_end();
            let follows_tag = || before.rsplit(' ').next().is_some_and(|word| word.starts_with(['!', '&']));
            let starts_scalar =
                before.is_empty() || before.ends_with([':', '-', '[', '{', ',', '=', '?']) || follows_tag();
            self.quote = (starts_scalar || format == Format::Toml).then_some(character);
        }
        at + len
    }

    fn end_line(&mut self, at: usize) {
        let (line, next) = (&self.text[self.line_start..at], &self.text[at + 1..]);
        let header = line.trim_end().trim_end_matches(|c: char| matches!(c, '+' | '-' | '1'..='9'));
        if self.format == Some(Format::Yaml) && !self.is_in_text() && header.ends_with(['|', '>']) {
            self.block_under = Some(indentation(line));
        }
        let is_blank = next.trim_start_matches([' ', '\t']).starts_with('\n');
        self.block_under = self.block_under.filter(|under| is_blank || indentation(next) > *under);
        (self.quote, self.line_start) = (None, at + 1);
    }
}

fn starts_comment(format: Format, before: &str, rest: &str) -> bool {
    match format {
        Format::Json => rest.starts_with("//"),
        Format::Toml => rest.starts_with('#'),
        Format::Ini | Format::Properties => rest.starts_with(['#', ';', '!']) && before.trim().is_empty(),
        _ => rest.starts_with('#') && (before.is_empty() || before.ends_with([' ', '\t'])),
    }
}
