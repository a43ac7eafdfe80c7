//! What INI and `.env` share: a cursor over lines, and double-quoted text.

use ecow::EcoString;

use crate::error::Problem;
use crate::source::Pos;
use crate::value::{Style, Value};

#[derive(Clone)]
pub(super) struct Cursor<'t> {
    pub(super) rest: &'t str,
    text: &'t str,
    start: Pos,
}

impl<'t> Cursor<'t> {
    pub(super) fn new(text: &'t str, start: Pos) -> Self {
        Self { rest: text, text, start }
    }

    pub(super) fn pos(&self) -> Pos {
        self.start.plus(self.text.len() - self.rest.len())
    }

    /// The spaces and tabs just before the cursor.
    pub(super) fn indent(&self) -> usize {
        let before = &self.text[..self.text.len() - self.rest.len()];
        before.len() - before.trim_end_matches([' ', '\t']).len()
    }

    pub(super) fn error(&self, message: &str) -> Problem {
        Problem::syntax(message).at(self.pos())
    }

    /// What is left of this line.
    pub(super) fn line(&self) -> &'t str {
        &self.rest[..self.rest.find('\n').unwrap_or(self.rest.len())]
    }

    pub(super) fn take(&mut self, len: usize) -> &'t str {
        let (taken, rest) = self.rest.split_at(len);
        self.rest = rest;
        taken
    }

    pub(super) fn skip_line(&mut self) {
        self.take(self.line().len());
    }

    pub(super) fn skip_spaces(&mut self) {
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
    }

    /// Moves to the next line that is neither blank nor a comment, if there is one.
    pub(super) fn find_content(&mut self, comment_starts: &[char]) -> bool {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            if !self.rest.starts_with(comment_starts) {
                return !self.rest.is_empty();
            }
            self.skip_line();
        }
    }

    /// The next `len` bytes as text, without the spaces at their end.
    pub(super) fn bare(&mut self, len: usize) -> Value {
        let pos = self.pos();
        Value::text(self.take(len).trim_end()).marked(pos, Style::Unspecified)
    }

    /// Text in double quotes. A backslash that starts no escape is kept.
    pub(super) fn double_quoted(&mut self) -> Result<Value, Problem> {
        let mut text = EcoString::new();
        let mut chars = self.rest[1..].chars();
        while let Some(character) = chars.next() {
            match character {
                '"' => {
                    let value = Value::text(text).marked(self.pos(), Style::Escaped);
                    self.rest = chars.as_str();
                    return Ok(value);
                }
                '\\' => match chars.next() {
                    Some('n') => text.push('\n'),
                    Some('r') => text.push('\r'),
                    Some('t') => text.push('\t'),
                    Some(escaped @ ('"' | '\\' | '$')) => text.push(escaped),
                    other => text.extend(std::iter::once('\\').chain(other)),
                },
                _ => text.push(character),
            }
        }
        Err(self.error("this quote is not closed"))
    }

    /// Skips the rest of the line, if that is at most a comment.
    pub(super) fn end_line(&mut self, comment_starts: &[char]) -> bool {
        self.skip_spaces();
        let is_over = self.line().is_empty() || self.rest.starts_with(comment_starts);
        if is_over {
            self.skip_line();
        }
        is_over
    }
}
