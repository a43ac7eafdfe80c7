//! One word of a form: its pieces, and what they mean as a value or as a path.

use nom::Parser as _;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till};
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{all_consuming, opt};
use nom::sequence::delimited;
use smallvec::SmallVec;

use super::error::{Checked, Parsed, Stop};
use super::{Expr, Hygiene, Kind, Parser, Path, Span, Start, SyntaxError};
use crate::error::{excerpt, lookalike_help, our_spelling};
use crate::stack;

/// Pieces that touch. A bare one is a `Kind::Word`.
pub(super) struct Word<'a> {
    has_dollar: bool,
    has_two_dollars: bool,
    pieces: SmallVec<[Expr<'a>; 2]>,
    span: Span<'a>,
}

impl Word<'_> {
    pub(super) fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }
}

impl<'p, 'a: 'p> Parser<'p, 'a> {
    pub(super) fn word(&self, input: &'a str, depth: usize) -> Parsed<'a, Word<'a>> {
        let has_dollar = input.starts_with('$') && !self.at_opener(input);
        let has_two_dollars = has_dollar && input.starts_with("$$.") && !self.at_opener(&input[1..]);
        let mut rest = &input[usize::from(has_dollar) + usize::from(has_two_dollars)..];
        let mut pieces = SmallVec::new();
        loop {
            let (after, piece) = match rest.bytes().next() {
                None | Some(b' ' | b'\t' | b'\n' | b'\r') => break,
                _ if self.at_opener(rest) => {
                    let (after, tag) = stack::guard(|| self.tag(rest, depth))?;
                    (after, tag.content.unwrap_or_else(|| self.literal(&after[..0])))
                }
                _ if self.at_closer(rest) => break,
                Some(b')' | b'|') => break,
                Some(b'"') => stack::guard(|| self.double_quoted(rest, depth))?,
                Some(b'\'') => self.single_quoted(rest)?,
                Some(b'(') if self.offset(rest) == self.offset(input) => {
                    stack::guard(|| self.parenthesized(rest, depth))?
                }
                Some(b'(' | b'$') => return Err(self.inside_word(input, rest).into()),
                Some(_) => self.bare(rest)?,
            };
            self.check_size(pieces.len(), rest)?;
            pieces.push(piece);
            rest = after;
        }
        if has_dollar && pieces.is_empty() {
            return Err(SyntaxError::new(self.span_at(input), "a path must follow `$`")
                .help("for the character, write '$'")
                .into());
        }
        Ok((rest, Word { has_dollar, has_two_dollars, pieces, span: self.span(input, rest) }))
    }

    fn bare(&self, input: &'a str) -> Parsed<'a, Expr<'a>> {
        let mut end = input.len();
        for (at, character) in input.char_indices() {
            if character.is_ascii_alphanumeric() && !self.delimiters_start_like_words {
                continue;
            }
            let rest = &input[at..];
            if at > 0 && (" \t\n\r()|\"'$".contains(character) || self.at_closer(rest) || self.at_opener(rest)) {
                end = at;
                break;
            }
            if let Some(help) =
                lookalike_help(character).or(character.is_whitespace().then_some("type an ordinary space"))
            {
                let message = format!("the character U+{:04X} cannot stand bare in a form", u32::from(character));
                return Err(SyntaxError::new(self.span_at(rest), message).help(help).into());
            }
        }
        let (text, rest) = input.split_at(end);
        Ok((rest, Expr::word(text, self.span_of(text))))
    }

    fn single_quoted(&self, input: &'a str) -> Parsed<'a, Expr<'a>> {
        let quoted: Parsed<'a, &str> = delimited(char('\''), take_till(|c| c == '\''), char('\'')).parse(input);
        let unclosed = || SyntaxError::new(self.span_at(input), "this `'` is not closed").unfinished();
        let (rest, text) = quoted.map_err(|_| {
            our_spelling(input)
                .filter(|_| input.starts_with("'("))
                .into_iter()
                .fold(unclosed(), |error, ours| error.help(ours))
        })?;
        Ok((rest, Expr { kind: Kind::Text(text), span: self.span(input, rest) }))
    }

    /// The error for `m$i` or `f(x)`.
    #[cold]
    fn inside_word(&self, word: &'a str, rest: &'a str) -> Box<SyntaxError<'a>> {
        let (open, close) = (self.delimiters.open(), self.delimiters.close());
        let before = excerpt(self.span(word, rest).written());
        let (character, after) = rest.split_at(1);
        let name_len = after.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(after.len());
        let name = if name_len == 0 { "name".into() } else { excerpt(&after[..name_len]) };
        let help = match (character, before.strip_prefix('$')) {
            ("$", Some("")) => format!("an outer variable is written `$$.{name}`"),
            ("$", _) if before.ends_with(['[', '=']) && before.contains('[') => {
                format!("inside brackets, a reference is a whole form: `{before}{open} {name} {close}]`")
            }
            ("$", Some(path)) if !path.ends_with('.') => {
                let stem = path.trim_end_matches(|c: char| !c.is_alphanumeric());
                format!("write `{open} {stem} {close}{}{open} {name} {close}`", &path[stem.len()..])
            }
            ("$", _) => {
                format!("write `{before}{open} {name} {close}`, or put the word in single quotes to keep the `$`")
            }
            _ if before.starts_with(['`', ','])
                && let Some(ours) = our_spelling(&before) =>
            {
                ours.to_owned()
            }
            _ if let Some((subject, method)) =
                before.rsplit_once('.').filter(|(subject, method)| !subject.is_empty() && !method.is_empty()) =>
            {
                format!("there are no methods; write `{subject} | {method} …`")
            }
            _ if self.span(word, rest).text.str()[..self.span(word, rest).range().start].trim_end().ends_with('|') => {
                format!("after a `|`, a call has no parentheses: `| {before} …`")
            }
            _ => format!("a call is written `({before} …)`; to join a result to text write `{before}{open} … {close}`"),
        };
        SyntaxError::new(self.span_at(rest), format!("`{character}` cannot stand in the middle of a word")).help(help)
    }

    /// The word as an argument.
    pub(super) fn word_as_value(&self, word: &Word<'a>) -> Checked<'a, Expr<'a>> {
        match word.pieces[..] {
            _ if word.has_dollar => self.word_as_path(word),
            [only] => Ok(Expr { kind: only.as_word().and_then(typed_literal).unwrap_or(only.kind), ..only }),
            ref pieces => {
                let as_text = |piece: &Expr<'a>| piece.as_word().map_or(*piece, |text| self.literal(text));
                let pieces: SmallVec<[Expr<'a>; 4]> = pieces.iter().map(as_text).collect();
                Ok(Expr { kind: self.join(&pieces), span: word.span })
            }
        }
    }

    /// The word as the whole of a form, where it is a path unless it is plainly a value.
    pub(super) fn lone_word(&self, word: &Word<'a>) -> Checked<'a, Expr<'a>> {
        let is_path = match word.pieces[..] {
            [Expr { kind: Kind::Word(text, _), .. }] => typed_literal(text).is_none(),
            [Expr { kind: Kind::Text(_), .. }] => word.span.written().starts_with('"'),
            [_] => false,
            _ => !word.span.written().starts_with('('),
        };
        if is_path { self.word_as_path(word) } else { self.word_as_value(word) }
    }

    pub(super) fn word_as_path(&self, word: &Word<'a>) -> Checked<'a, Expr<'a>> {
        let kind = match word.pieces[..] {
            [Expr { kind: Kind::Word("omit", _), .. }] => Kind::Omit,
            [Expr { kind: Kind::Word(name, _), .. }]
                if name != "super" && !name.bytes().any(|byte| matches!(byte, b'.' | b'[')) =>
            {
                Kind::Name(name, Hygiene::WRITTEN)
            }
            _ => match self.split_path(word)? {
                Path { start: Start::Scope(hygiene), segments: &[Expr { kind: Kind::Text(name), .. }] }
                    if name == word.span.written().trim_start_matches('$') =>
                {
                    Kind::Name(name, hygiene)
                }
                path => Kind::Path(self.arena.alloc(path)),
            },
        };
        Ok(Expr { kind, span: word.span })
    }

    /// `None` if it is empty.
    pub(super) fn segment(&self, pieces: &[Expr<'a>]) -> Option<Expr<'a>> {
        match *pieces {
            [] => None,
            [only] => Some(only),
            [first, .., last] => Some(Expr { kind: self.join(pieces), span: first.span.through(last.span) }),
        }
    }

    fn segments(&self, word: &Word<'a>) -> SmallVec<[Option<Expr<'a>>; 4]> {
        if word.pieces.iter().filter_map(Expr::as_word).any(|bare| bare.contains('[')) {
            let mut segments = self.segments_with_brackets(&word.pieces);
            // `super[0]` is `super.[0]`.
            if let Some(Expr { kind: Kind::Bracketed([key, choices @ ..]), span }) = segments[0]
                && key.span.written() == "super"
            {
                let choices = [&[Expr { kind: Kind::Null, span }], choices].concat();
                let rest = Expr { kind: Kind::Bracketed(self.arena.alloc_slice_copy(&choices)), span };
                segments.splice(..1, [Some(*key), Some(rest)]);
            }
            return segments.into();
        }
        let mut segments = SmallVec::new();
        let mut pieces = SmallVec::<[Expr<'a>; 4]>::new();
        let mut end_segment = |pieces: &mut SmallVec<[Expr<'a>; 4]>| {
            segments.push(self.segment(pieces));
            pieces.clear();
        };
        for piece in &word.pieces {
            let Some(bare) = piece.as_word() else {
                pieces.push(*piece);
                continue;
            };
            for (n, part) in bare.split('.').enumerate() {
                if n > 0 {
                    end_segment(&mut pieces);
                }
                pieces.extend((!part.is_empty()).then(|| self.literal(part)));
            }
        }
        end_segment(&mut pieces);
        segments
    }

    fn split_path(&self, word: &Word<'a>) -> Checked<'a, Path<'a>> {
        let segments = self.segments(word);
        let top = if word.has_two_dollars { Start::Variables } else { Start::Root };
        let first = segments[0].filter(|_| word.pieces[0].as_word().is_some()).map(|segment| segment.span.written());
        let (start, segments) = match (&segments[..], first) {
            ([None, None], _) if word.has_dollar => (top, &[][..]),
            ([None, rest @ ..], _) if word.has_dollar => (top, rest),
            ([_, rest @ ..], Some("super")) => {
                self.traits.set(super::Traits { has_super: true, ..self.traits.get() });
                (Start::Super, rest)
            }
            (_, Some("omit")) => {
                return Err(SyntaxError::new(word.span, "`omit` has no keys")
                    .help("to reach a key of that name, quote it: `\"omit\"`"));
            }
            (all, _) => (Start::Scope(Hygiene::WRITTEN), all),
        };
        let segments: Option<SmallVec<[Expr<'a>; 4]>> = segments.iter().copied().collect();
        let gap = || {
            let (written, error) = (word.span.written(), SyntaxError::new(word.span, "this path has an empty segment"));
            match (written.strip_prefix(".Values."), written.strip_prefix('.')) {
                (Some(path), _) => error
                    .help(format!("an outer variable is written `$$.{}`", excerpt(path)))
                    .fix(written, format!("$$.{path}")),
                (_, Some(path)) => error.help("a path starts with a name, without a dot").fix(written, path),
                _ => error.help("a key with a dot in it goes in double quotes"),
            }
        };
        Ok(Path { start, segments: self.arena.alloc_slice_copy(&segments.ok_or_else(gap)?) })
    }
}

/// What a bare word is if JSON would give it a type.
fn typed_literal(word: &str) -> Option<Kind<'_>> {
    match word {
        "null" => Some(Kind::Null),
        "true" => Some(Kind::Bool(true)),
        "false" => Some(Kind::Bool(false)),
        _ if !word.starts_with(|c: char| c.is_ascii_digit() || c == '-') || !is_json_number(word) => None,
        _ => Some(word.parse().ok().filter(|_| word != "-0").map_or(Kind::Number(word), Kind::Int)),
    }
}

fn is_json_number(word: &str) -> bool {
    let whole = alt((tag::<_, _, Stop<'_>>("0"), digit1));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    all_consuming((opt(char('-')), whole, opt((char('.'), digit1)), opt(exponent))).parse(word).is_ok()
}
