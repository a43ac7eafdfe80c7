//! Text with forms in it: escapes, chomping, and the lines that leave no trace.

use smallvec::SmallVec;

use super::error::Parsed;
use super::form::Tag;
use super::{Expr, Kind, Parser, Span, SyntaxError, Text};

const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// What ends a stretch of text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Input,
    /// A double quote. Backslash escapes count on the way.
    Quote,
}

pub(super) struct Sequence<'a> {
    pieces: SmallVec<[Expr<'a>; 8]>,
    definitions: Vec<Expr<'a>>,
    span: Span<'a>,
    /// Forms that give a value, blocks aside.
    forms: usize,
    /// Whether there is a block, or text other than whitespace.
    has_text: bool,
    pub(super) has_tags: bool,
    /// The `end`, `else` or `elif` that ended a block's body.
    pub(super) closer: Option<Tag<'a>>,
}

impl<'a> Sequence<'a> {
    pub(super) fn holds_only_definitions(&self) -> bool {
        !self.definitions.is_empty() && self.forms == 0 && !self.has_text
    }

    fn push_text(&mut self, text: &'a str, span: Span<'a>) {
        if !text.is_empty() {
            self.has_text = self.has_text || !text.trim_start().is_empty();
            self.pieces.push(Expr { kind: Kind::Text(text), span });
        }
    }
}

impl<'p, 'a: 'p> Parser<'p, 'a> {
    pub(super) fn sequence(&self, input: &'a str, ending: Ending, depth: usize) -> Parsed<'a, Sequence<'a>> {
        self.sequence_in(input, ending, depth, false)
    }

    /// In a block, stops after the tag that ends its body. Otherwise stops before the ending.
    pub(super) fn sequence_in(
        &self,
        input: &'a str,
        ending: Ending,
        depth: usize,
        in_block: bool,
    ) -> Parsed<'a, Sequence<'a>> {
        let mut sequence = Sequence {
            pieces: SmallVec::new(),
            definitions: Vec::new(),
            span: self.span(input, input),
            forms: 0,
            has_text: false,
            has_tags: false,
            closer: None,
        };
        let mut rest = input;
        loop {
            let (at_stop, before) = match ending {
                Ending::Input => self.text_before_form(rest, &mut sequence),
                Ending::Quote => self.quoted_text_before_form(rest, &mut sequence),
            };
            if at_stop.is_empty() || ending == Ending::Quote && at_stop.starts_with('"') {
                sequence.push_text(before, self.span_of(before));
                rest = at_stop;
                break;
            }
            self.check_size(sequence.pieces.len(), at_stop)?;
            let (after, tag) = self.tag(at_stop, depth)?;
            sequence.has_tags = true;
            rest = self.place_tag(tag, (before, after), (ending, depth, in_block), &mut sequence)?.0;
            if sequence.closer.is_some() {
                break;
            }
        }
        sequence.span = self.span(input, rest);
        Ok((rest, sequence))
    }

    /// Adds a tag, and the text before it less what the tag trims away.
    fn place_tag(
        &self,
        tag: Tag<'a>,
        (mut before, mut after): (&'a str, &'a str),
        (ending, depth, in_block): (Ending, usize, bool),
        sequence: &mut Sequence<'a>,
    ) -> Parsed<'a, ()> {
        let closes = in_block && tag.closes_block();
        let block = tag.opened_block();
        let is_silent = closes || block.is_some() || tag.content.is_none_or(|expr| expr.is_definition());
        let mut stands_alone = is_silent && self.fills_line(tag.span);
        if stands_alone || tag.chomps_after {
            after = without_line_end(after);
        }
        let mut content = tag.content;
        if let Some(call) = block {
            let (rest, (expr, end)) = self.block(tag, call, after, ending, depth + 1)?;
            (content, after) = (Some(expr), rest);
            if expr.is_definition() && !stands_alone && self.fills_line(expr.span) {
                stands_alone = true;
                after = without_line_end(&self.text[end.span.range().end..]);
            }
        }
        if stands_alone || tag.chomps_before {
            before = before.trim_end_matches([' ', '\t']);
        }
        if tag.chomps_before {
            before = before.strip_suffix("\r\n").or(before.strip_suffix(LINE_ENDS)).unwrap_or(before);
        }
        sequence.push_text(before, self.span_of(before));
        match content {
            _ if closes => sequence.closer = Some(tag),
            Some(definition) if definition.is_definition() => sequence.definitions.push(definition),
            Some(expr) => {
                sequence.has_text |= block.is_some();
                sequence.forms += 1;
                sequence.pieces.push(expr);
            }
            None => {}
        }
        Ok((after, ()))
    }

    fn fills_line(&self, span: Span<'a>) -> bool {
        let before = self.text[..span.range().start].trim_end_matches([' ', '\t']);
        let after = self.text[span.range().end..].trim_start_matches([' ', '\t']);
        (before.is_empty() || before.ends_with(LINE_ENDS)) && (after.is_empty() || after.starts_with(LINE_ENDS))
    }

    /// Goes to the next form. Gives the last piece of text on the way, which the form may yet trim.
    fn text_before_form(&self, input: &'a str, sequence: &mut Sequence<'a>) -> (&'a str, &'a str) {
        let mut start = self.offset(input);
        let mut search_from = start;
        while let Some(opener) = self.openers.next_from(search_from) {
            let before = &self.text[start..opener];
            let backslashes = before.len() - before.trim_end_matches('\\').len();
            let halved = &before[..before.len() - backslashes.div_ceil(2)];
            if backslashes > 0 {
                let gives_value = |piece: &Expr<'a>| piece.as_call().is_none_or(|call| !call.is_block);
                let follows_form = halved.is_empty()
                    && sequence
                        .pieces
                        .last()
                        .is_some_and(|last| !matches!(last.kind, Kind::Text(_)) && gives_value(last));
                self.inspect_backslashes(opener, backslashes, follows_form);
            }
            if backslashes.is_multiple_of(2) {
                return (&self.text[opener..], halved);
            }
            search_from = opener + self.delimiters.open().len();

            sequence.push_text(halved, self.span_of(halved));
            start = opener;
        }
        (&self.text[self.text.len()..], &self.text[start..])
    }

    /// Like `text_before_form`, but inside double quotes, where it stops at the closing one too.
    fn quoted_text_before_form(&self, input: &'a str, sequence: &mut Sequence<'a>) -> (&'a str, &'a str) {
        let mut start = self.offset(input);
        let mut at = start;
        while let Some(&byte) = self.text.as_bytes().get(at) {
            if byte == b'"' || self.openers.starts_form(at) {
                break;
            }
            at += 1;
            let (meaning, len) = match (byte, self.text.as_bytes().get(at)) {
                (b'\\', Some(b'n')) => ("\n", 1),
                (b'\\', Some(b't')) => ("\t", 1),
                (b'\\', Some(b'r')) => ("\r", 1),
                (b'\\', Some(b'"' | b'\\')) => (&self.text[at..=at], 1),
                (b'\\', _) if self.openers.starts_form(at) => {
                    let len = self.delimiters.open().len();
                    (&self.text[at..at + len], len)
                }
                _ => continue,
            };
            sequence.push_text(&self.text[start..at - 1], Span::new(self.source, start, at - 1));
            sequence.push_text(meaning, Span::new(self.source, at - 1, at + len));
            at += len;
            start = at;
        }
        (&self.text[at..], &self.text[start..at])
    }

    pub(super) fn double_quoted(&self, input: &'a str, depth: usize) -> Parsed<'a, Expr<'a>> {
        let (rest, sequence) = self.sequence(&input[1..], Ending::Quote, depth)?;
        let unclosed = || SyntaxError::new(self.span_at(input), "this `\"` is not closed").unfinished();
        let rest = rest.strip_prefix('"').ok_or_else(unclosed)?;
        Ok((rest, Expr { span: self.span(input, rest), ..self.joined(&sequence).into_expr(self.arena) }))
    }

    /// The sequence as a string's value: a lone form keeps its type.
    pub(super) fn typed(&self, sequence: &Sequence<'a>) -> Text<'a> {
        let is_text = |piece: &Expr<'a>| matches!(piece.kind, Kind::Text(_));
        if sequence.forms != 1 || sequence.has_text || sequence.pieces.iter().all(is_text) {
            return self.joined(sequence);
        }
        let body = match sequence.pieces[..] {
            [form] => form,
            ref pieces => Expr { kind: Kind::Padded(self.arena.alloc_slice_copy(pieces)), span: sequence.span },
        };
        Text { definitions: self.arena.alloc_slice_copy(&sequence.definitions), body }
    }

    pub(super) fn joined(&self, sequence: &Sequence<'a>) -> Text<'a> {
        let body = Expr { kind: self.join(&sequence.pieces), span: sequence.span };
        Text { definitions: self.arena.alloc_slice_copy(&sequence.definitions), body }
    }

    /// Pieces that are all literal become one.
    pub(super) fn join(&self, pieces: &[Expr<'a>]) -> Kind<'a> {
        let literal = |piece: &Expr<'a>| if let Kind::Text(text) = piece.kind { Some(text) } else { None };
        match pieces {
            [only] if literal(only).is_some() => only.kind,
            _ if pieces.iter().all(|piece| literal(piece).is_some()) => {
                Kind::Text(self.arena.alloc_str(&pieces.iter().filter_map(literal).collect::<String>()))
            }
            _ => Kind::Joined(self.arena.alloc_slice_copy(pieces)),
        }
    }
}

fn without_line_end(text: &str) -> &str {
    let text = text.trim_start_matches([' ', '\t']);
    text.strip_prefix("\r\n").or(text.strip_prefix(LINE_ENDS)).unwrap_or(text)
}
