//! The inside of a form: words, calls in parentheses, pipes and comments.

use nom::Parser as _;
use nom::bytes::complete::take_till;
use nom::character::complete::{char, multispace0};
use nom::combinator::opt;
use nom::sequence::preceded;
use smallvec::SmallVec;

use super::delimiters::strip;
use super::error::{Checked, Parsed};
use super::word::Word;
use super::{Expr, Parser, Span, SyntaxError};
use crate::error::excerpt;
use crate::stack;

/// Everything from an opener to its closer.
#[derive(Clone, Copy)]
pub(super) struct Tag<'a> {
    /// `None` for a comment.
    pub(super) content: Option<Expr<'a>>,
    pub(super) span: Span<'a>,
    pub(super) chomps_before: bool,
    pub(super) chomps_after: bool,
}

/// What the words being read stand inside.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    Delimiters,
    Parentheses,
    None,
}

/// The words of one stage of a pipe.
type Items<'a> = SmallVec<[Expr<'a>; 6]>;

impl<'p, 'a: 'p> Parser<'p, 'a> {
    /// `input` starts with the opener.
    pub(super) fn tag(&self, input: &'a str, depth: usize) -> Parsed<'a, Tag<'a>> {
        let (rest, chomp) = opt(char('-')).parse(&input[self.delimiters.open().len()..])?;
        let (rest, content) = if rest.starts_with('#') {
            (self.comment_end(input, rest)?, None)
        } else {
            let (rest, expr) = self.pipe(input, rest, Bracket::Delimiters, depth + 1)?;
            (rest, Some(expr))
        };
        let (rest, chomps_after) = match strip(rest, self.delimiters.close()) {
            Some(rest) => (rest, false),
            None => (&rest[1 + self.delimiters.close().len()..], true),
        };
        Ok((rest, Tag { content, span: self.span(input, rest), chomps_before: chomp.is_some(), chomps_after }))
    }

    /// Forms nest inside a comment, so that a whole form can be commented out.
    fn comment_end(&self, opened: &'a str, inside: &'a str) -> Checked<'a, &'a str> {
        let (mut depth, mut rest) = (0_usize, inside);
        while !rest.is_empty() {
            let mut step = rest.ceil_char_boundary(1);
            if depth == 0 && self.at_closer(rest) {
                return Ok(rest);
            } else if strip(rest, self.delimiters.close()).is_some() {
                (depth, step) = (depth - 1, self.delimiters.close().len());
            } else if self.openers.starts_form(self.offset(rest)) {
                (depth, step) = (depth + 1, self.delimiters.open().len());
            }
            rest = &rest[step..];
        }
        let message = format!("this comment has no closing `{}`", self.delimiters.close());
        Err(SyntaxError::new(self.span_of(&opened[..self.delimiters.open().len()]), message).unfinished())
    }

    pub(super) fn at_closer(&self, input: &str) -> bool {
        let closes = |input| strip(input, self.delimiters.close()).is_some();
        closes(input) || input.strip_prefix('-').is_some_and(closes)
    }

    /// `input` starts with `(`.
    pub(super) fn parenthesized(&self, input: &'a str, depth: usize) -> Parsed<'a, Expr<'a>> {
        let (rest, expr) = self.pipe(input, &input[1..], Bracket::Parentheses, depth + 1)?;
        Ok((&rest[1..], Expr { span: self.span(input, &rest[1..]), ..expr }))
    }

    pub(super) fn bare_form(&self, input: &'a str) -> Parsed<'a, Expr<'a>> {
        self.pipe(input, input, Bracket::None, 0)
    }

    pub(super) fn all_words(&self, input: &'a str) -> Parsed<'a, &'a [Expr<'a>]> {
        let mut items = Items::new();
        let (rest, ()) = self.more_words(input, Bracket::None, 0, &mut items)?;
        if !rest.is_empty() {
            return Err(self.unexpected(input, rest, Bracket::None).into());
        }
        Ok((rest, self.arena.alloc_slice_copy(&items)))
    }

    /// Stops before the bracket's end, which it has checked.
    fn pipe(&self, opened: &'a str, inside: &'a str, bracket: Bracket, depth: usize) -> Parsed<'a, Expr<'a>> {
        self.check_depth(depth, opened)?;
        let (start, ()) = self.blank(inside, depth)?;
        let (mut rest, mut expr) = self.first_stage(opened, start, bracket, depth)?;
        for depth in depth.. {
            if self.ends(rest, bracket) {
                break;
            }
            let stage = rest.strip_prefix('|').ok_or_else(|| self.unexpected(opened, rest, bracket))?;
            self.check_depth(depth, rest)?;
            let mut items = Items::new();
            let (after, ()) = self.more_words(stage, bracket, depth, &mut items)?;
            if items.is_empty() {
                let error = SyntaxError::new(self.span_at(rest), "a function must follow `|`");
                return Err(if after.is_empty() {
                    error.unfinished()
                } else {
                    error.help("for the character, write '|'")
                }
                .into());
            }
            items.insert(1, expr);
            (rest, expr) = (after, self.call(&items, self.span(start, after)));
        }
        Ok((rest, expr))
    }

    fn first_stage(&self, opened: &'a str, start: &'a str, bracket: Bracket, depth: usize) -> Parsed<'a, Expr<'a>> {
        if self.ends_stage(start, bracket) {
            return match bracket {
                Bracket::Parentheses if start.starts_with(')') => Ok((start, self.call(&[], self.span(opened, start)))),
                _ if self.ends(start, bracket) => {
                    Err(SyntaxError::new(self.span_at(opened), "this form is empty").into())
                }
                _ => Err(self.unexpected(opened, start, bracket).into()),
            };
        }
        let (rest, head) = self.word(start, depth)?;
        let (rest, ()) = self.blank(rest, depth)?;
        if self.ends_stage(rest, bracket) {
            if bracket != Bracket::Parentheses {
                return Ok((rest, self.lone_word(&head)?));
            }
            let value = self.word_as_value(&head)?;
            if value.as_word() == Some("omit") {
                return Ok((rest, self.word_as_path(&head)?));
            } else if value.as_word().is_none() && !self.ends(rest, bracket) {
                return Ok((rest, value));
            }
        }
        self.call_from(&head, rest, bracket, depth)
    }

    fn call_from(&self, head: &Word<'a>, rest: &'a str, bracket: Bracket, depth: usize) -> Parsed<'a, Expr<'a>> {
        let mut items = Items::from_elem(self.word_as_value(head)?, 1);
        let (rest, ()) = self.more_words(rest, bracket, depth, &mut items)?;
        Ok((rest, self.call(&items, items[0].span.through(items[items.len() - 1].span))))
    }

    fn more_words(&self, mut rest: &'a str, bracket: Bracket, depth: usize, items: &mut Items<'a>) -> Parsed<'a, ()> {
        loop {
            (rest, ()) = self.blank(rest, depth)?;
            if self.ends_stage(rest, bracket) {
                return Ok((rest, ()));
            }
            self.check_size(items.len(), rest)?;
            let (after, word) = stack::guard(|| self.word(rest, depth))?;
            items.push(self.word_as_value(&word)?);
            rest = after;
        }
    }

    fn call(&self, items: &[Expr<'a>], span: Span<'a>) -> Expr<'a> {
        let expr = Expr::call(self.arena, items, span);
        let mut traits = self.traits.get();
        traits.has_call = true;
        traits.has_definition |= expr.is_definition();
        self.traits.set(traits);
        expr.as_call().into_iter().for_each(|call| self.inspect_call(call));
        expr
    }

    /// Whitespace and comments of both kinds.
    fn blank(&self, mut rest: &'a str, depth: usize) -> Parsed<'a, ()> {
        loop {
            (rest, _) = multispace0(rest)?;
            if rest.starts_with(';') && !self.at_closer(rest) {
                (rest, _) = preceded(char(';'), take_till(|c| matches!(c, '\n' | '\r'))).parse(rest)?;
            } else if self.at_opener(rest) && rest[self.delimiters.open().len()..].starts_with('#') {
                (rest, _) = self.tag(rest, depth)?;
            } else {
                return Ok((rest, ()));
            }
        }
    }

    /// Inside a form, an opener that is also the closer closes.
    pub(super) fn at_opener(&self, input: &str) -> bool {
        strip(input, self.delimiters.open()).is_some() && self.delimiters.open() != self.delimiters.close()
    }

    fn ends(&self, input: &str, bracket: Bracket) -> bool {
        match bracket {
            Bracket::Delimiters => self.at_closer(input),
            Bracket::Parentheses => input.starts_with(')'),
            Bracket::None => input.is_empty(),
        }
    }

    fn ends_stage(&self, input: &str, bracket: Bracket) -> bool {
        self.ends(input, bracket)
            || input.is_empty()
            || input.starts_with(['|', ')'])
            || self.at_closer(input) && !self.at_opener(input)
    }

    /// The error for finding `rest` where the bracket at `opened` should end.
    #[cold]
    fn unexpected(&self, opened: &'a str, rest: &'a str, bracket: Bracket) -> Box<SyntaxError<'a>> {
        let (open, close) = match bracket {
            Bracket::Parentheses => ("(", ")"),
            _ => (self.delimiters.open(), self.delimiters.close()),
        };
        if rest.starts_with('|') {
            return SyntaxError::new(self.span_at(rest), "nothing stands before this `|`")
                .help("for the character, write '|'");
        }
        if bracket == Bracket::None || bracket == Bracket::Delimiters && !rest.is_empty() {
            let found = if rest.starts_with(')') { ")" } else { close };
            return SyntaxError::new(self.span_at(rest), format!("this `{found}` closes nothing"));
        }
        let inside = &opened[open.len()..];
        let head = inside.trim_start_matches(|c: char| c == '-' || c.is_whitespace());
        let head = head.split(|c: char| !c.is_alphanumeric() && !"-_.".contains(c)).next().unwrap_or_default();
        let shown = excerpt(head);
        let space = if bracket == Bracket::Delimiters && !head.is_empty() { " " } else { "" };
        let error =
            SyntaxError::new(self.span(opened, inside), format!("`{open}{space}{shown}` has no closing `{close}`"));
        if !rest.is_empty() {
            return error.related("the form ends here", self.span_at(rest));
        }
        let last_line = inside.trim_end().rsplit('\n').next().unwrap_or_default();
        match last_line.split_once(" ;") {
            Some((_, comment)) if comment.contains(close) => {
                error.help("`;` starts a comment to the end of the line; for the character, write ';'")
            }
            _ if bracket == Bracket::Parentheses => error.unfinished(),
            _ => error.help(format!("close it, or write `\\{open}` for the text `{open}`")).unfinished(),
        }
    }
}
