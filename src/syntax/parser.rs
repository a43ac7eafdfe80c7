//! The ways into the parser: a value, a key, a text file, a path, a `.lisp` file.

use std::cell::{Cell, RefCell};

use bumpalo::Bump;

use super::check::{check, check_tag};
use super::delimiters::{Openers, strip};
use super::error::{Checked, Parsed, Stop};
use super::text::Ending;
use super::{Delimiters, Expr, Kind, Span, Suspect, SyntaxError};
use crate::limits::{Limit, Limits};
use crate::value::Value;

/// Fewer than this in one list cannot take much room.
const MANY_PIECES: usize = 64;

/// Parses one string.
pub(crate) struct Parser<'p, 'a> {
    pub(super) source: &'a Value,
    pub(super) text: &'a str,
    pub(super) delimiters: &'p Delimiters,
    /// If not, a word's letters and digits need no look at the delimiters.
    pub(super) delimiters_start_like_words: bool,
    pub(super) openers: Openers<'p>,
    pub(super) arena: &'a Bump,
    limits: &'p Limits,
    pub(super) traits: Cell<Traits>,
    pub(super) suspects: RefCell<Vec<Suspect<'a>>>,
}

/// What a string mentions anywhere in it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    pub(crate) has_call: bool,
    pub(crate) has_definition: bool,
    pub(crate) has_super: bool,
}

/// Text with forms. Definitions hold throughout it, so they are kept apart.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub(crate) definitions: &'a [Expr<'a>],
    pub(crate) body: Expr<'a>,
}

impl<'a> Text<'a> {
    pub(crate) fn into_expr(self, arena: &'a Bump) -> Expr<'a> {
        if self.definitions.is_empty() {
            return self.body;
        }
        let items = [&[Expr::word("do", self.body.span)], self.definitions, &[self.body]].concat();
        Expr::call(arena, &items, self.body.span)
    }
}

pub(crate) enum ValueForm<'a> {
    Live(Expr<'a>),
    Quoted(Expr<'a>),
    Definitions(&'a [Expr<'a>]),
}

#[derive(Clone, Copy)]
pub(crate) enum KeyForm<'a> {
    Computed(&'a Expr<'a>),
    /// `foreach`, `if`, `unless`, `let` or `defn` without a body.
    Block(&'a Expr<'a>),
    Private,
    Include,
    Extends,
}

impl<'p, 'a: 'p> Parser<'p, 'a> {
    pub(crate) fn new(source: &'a Value, delimiters: &'p Delimiters, limits: &'p Limits, arena: &'a Bump) -> Self {
        let text = source.str();
        Self {
            source,
            text,
            delimiters,
            delimiters_start_like_words: [delimiters.open(), delimiters.close()]
                .iter()
                .any(|d| d.starts_with(char::is_alphanumeric)),
            openers: Openers::new(delimiters, text),
            arena,
            limits,
            traits: Cell::default(),
            suspects: RefCell::default(),
        }
    }

    pub(crate) fn traits(&self) -> Traits {
        self.traits.get()
    }

    pub(crate) fn value(&self) -> Checked<'a, ValueForm<'a>> {
        let unescaped = self.text.strip_prefix('\\').unwrap_or(self.text);
        if let Some(after_backtick) = unescaped.strip_prefix('`').filter(|rest| !rest.contains('`')) {
            let is_quoted = unescaped.len() == self.text.len();
            let sequence =
                self.finish(self.sequence(if is_quoted { after_backtick } else { unescaped }, Ending::Input, 0))?;
            if sequence.has_tags {
                let expr = self.checked(self.typed(&sequence))?.into_expr(self.arena);
                return Ok(if is_quoted { ValueForm::Quoted(expr) } else { ValueForm::Live(expr) });
            }
        }
        let sequence = self.finish(self.sequence(self.text, Ending::Input, 0))?;
        let text = self.checked(self.typed(&sequence))?;
        if sequence.holds_only_definitions() {
            return Ok(ValueForm::Definitions(text.definitions));
        }
        Ok(ValueForm::Live(text.into_expr(self.arena)))
    }

    pub(crate) fn key(&self) -> Checked<'a, KeyForm<'a>> {
        let start = self.text.trim_start();
        if strip(start, self.delimiters.open()).is_some()
            && let Ok((rest, tag)) = self.tag(start, 0)
            && rest.trim().is_empty()
            && let Some(expr) = tag.content
        {
            match tag.bare_name() {
                Some("private") => return Ok(KeyForm::Private),
                Some("include") => return Ok(KeyForm::Include),
                Some("extends") => return Ok(KeyForm::Extends),
                _ if tag.opened_block().is_some() => {
                    check_tag(&expr)?;
                    return Ok(KeyForm::Block(self.arena.alloc(expr)));
                }
                _ => {}
            }
        }
        let sequence = self.finish(self.sequence(self.text, Ending::Input, 0))?;
        Ok(KeyForm::Computed(self.arena.alloc(self.checked(self.typed(&sequence))?.into_expr(self.arena))))
    }

    /// A text template, whose result is text whatever it holds.
    pub(crate) fn text_file(&self) -> Checked<'a, Text<'a>> {
        let sequence = self.finish(self.sequence(self.text, Ending::Input, 0))?;
        self.checked(self.joined(&sequence))
    }

    /// A path on its own, as `extends` and `--get` take one.
    pub(crate) fn path(&self) -> Checked<'a, Expr<'a>> {
        let path = self.finish(self.word(self.text.trim(), 0).and_then(|(rest, word)| {
            if !rest.trim().is_empty() || word.is_empty() {
                let error = SyntaxError::new(Span::whole(self.source), "expected a path, such as `db.hosts.0`");
                return Err(error.help("put a key with spaces or dots in double quotes").into());
            }
            Ok((rest, self.word_as_path(&word)?))
        }))?;
        check(&path).map(|()| path)
    }

    /// Words as they stand inside a form: the calls of a `.lisp` file, or a line in the short spelling.
    pub(crate) fn words(&self) -> Checked<'a, &'a [Expr<'a>]> {
        let words = self.finish(self.all_words(self.text))?;
        words.iter().try_for_each(check).map(|()| words)
    }

    /// One line in the short spelling, such as `(+ 1 2)` or `$name | upper`.
    pub(crate) fn short_form(&self) -> Checked<'a, Expr<'a>> {
        let expr = self.finish(self.bare_form(self.text))?;
        check(&expr).map(|()| expr)
    }

    fn checked(&self, text: Text<'a>) -> Checked<'a, Text<'a>> {
        if self.traits().has_call {
            text.definitions.iter().chain([&text.body]).try_for_each(check)?;
        }
        Ok(text)
    }

    fn finish<T>(&self, parsed: Parsed<'a, T>) -> Checked<'a, T> {
        match parsed {
            Ok((_, result)) => Ok(result),
            Err(nom::Err::Failure(Stop(Some(error)))) => Err(error),
            Err(_) => Err(SyntaxError::new(Span::whole(self.source), "this cannot be read as a form")),
        }
    }

    /// `rest` is always a tail of the text, or a slice of it.
    pub(super) fn offset(&self, rest: &str) -> usize {
        rest.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr()).min(self.text.len())
    }

    /// From the start of `from` to the start of `to`.
    pub(super) fn span(&self, from: &str, to: &str) -> Span<'a> {
        Span::new(self.source, self.offset(from), self.offset(to))
    }

    pub(super) fn span_of(&self, slice: &str) -> Span<'a> {
        Span::new(self.source, self.offset(slice), self.offset(slice) + slice.len())
    }

    /// The first character of `rest`.
    pub(super) fn span_at(&self, rest: &str) -> Span<'a> {
        self.span_of(&rest[..rest.ceil_char_boundary(1)])
    }

    pub(super) fn literal(&self, text: &'a str) -> Expr<'a> {
        Expr { kind: Kind::Text(text), span: self.span_of(text) }
    }

    pub(super) fn check_depth(&self, depth: usize, at: &'a str) -> Checked<'a, ()> {
        self.limits.check(Limit::Nesting, depth).map_err(|problem| SyntaxError::of(self.span_at(at), problem))
    }

    /// A tree takes tens of times the room of its text, so one huge string is checked as it grows.
    pub(super) fn check_size(&self, waiting_exprs: usize, at: &'a str) -> Checked<'a, ()> {
        if waiting_exprs < MANY_PIECES {
            return Ok(());
        }
        let bytes = self.arena.allocated_bytes() / 2 + 2 * waiting_exprs * size_of::<Expr<'_>>();
        self.limits.check(Limit::Memory, bytes).map_err(|problem| SyntaxError::of(self.span_at(at), problem))
    }
}
