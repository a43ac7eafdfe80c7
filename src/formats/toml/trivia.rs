//! Finding the comments and blank lines around an entry.

use std::collections::HashMap;
use std::ops::Range;

use ecow::EcoString;
use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use crate::document::Margins;
use crate::value::{Comments, Syntax};

pub(super) struct Trivia<'t> {
    text: &'t str,
    /// Where each run of comment lines and blank lines starts, by the start of the line after it.
    runs: HashMap<usize, usize>,
    /// From the line of the first entry to the end of that of the last.
    body: Range<usize>,
}

impl<'t> Trivia<'t> {
    /// Only the lexer can tell a comment from a line inside a string.
    pub(super) fn of(text: &'t str) -> Self {
        let (mut runs, mut body) = (HashMap::new(), None::<Range<usize>>);
        let (mut run_start, mut line_start, mut has_entry) = (0, 0, false);
        for token in Source::new(text).lex() {
            match token.kind() {
                TokenKind::Whitespace | TokenKind::Comment => {}
                TokenKind::Newline | TokenKind::Eof => {
                    line_start = token.span().end();
                    if std::mem::take(&mut has_entry) {
                        run_start = line_start;
                        body = body.map(|body| body.start..line_start);
                    }
                }
                _ if has_entry => {}
                _ => {
                    has_entry = true;
                    runs.extend((body.is_some() && run_start < line_start).then_some((line_start, run_start)));
                    body.get_or_insert(line_start..line_start);
                }
            }
        }
        Self { text, runs, body: body.unwrap_or(text.len()..text.len()) }
    }

    pub(super) fn margins(&self) -> Margins {
        let (head, tail) = (tidy(&self.text[..self.body.start]), tidy(&self.text[self.body.end..]));
        Margins { head, tail, syntax: Syntax::Toml, ..Margins::default() }
    }

    pub(super) fn is_first_entry(&self, offset: usize) -> bool {
        self.text.get(self.body.start..offset).is_some_and(|before| before.trim_start().is_empty())
    }

    /// The start of the line that holds `offset`.
    pub(super) fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |end| end + 1)
    }

    /// The spaces before `offset`, if nothing else stands there on its line.
    pub(super) fn indentation(&self, offset: usize) -> Option<&'t str> {
        let before = self.text[..offset].trim_end_matches([' ', '\t']);
        (before.is_empty() || before.ends_with('\n')).then(|| &self.text[before.len()..offset])
    }

    /// The lines above `offset`, if it is the first thing on its own.
    pub(super) fn above(&self, offset: usize) -> EcoString {
        let line_start = self.indentation(offset).map(|spaces| offset - spaces.len());
        line_start.and_then(|end| Some(tidy(&self.text[*self.runs.get(&end)?..end]))).unwrap_or_default()
    }

    /// The comment that directly follows `offset`, or the comma there, with the spaces before it.
    pub(super) fn beside(&self, offset: usize) -> EcoString {
        let rest = &self.text[offset..];
        let rest = rest.trim_start_matches([' ', '\t']).strip_prefix(',').unwrap_or(rest);
        let has_comment = rest.trim_start_matches([' ', '\t']).starts_with('#');
        if has_comment { rest.lines().next().unwrap_or_default().trim_end().into() } else { EcoString::new() }
    }

    pub(super) fn around(&self, entry: Range<usize>) -> Comments {
        Comments { above: self.above(entry.start), beside: self.beside(entry.end), column: 0, syntax: Syntax::Toml }
    }
}

fn tidy(lines: &str) -> EcoString {
    lines.lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}
