//! The segments of a path that has brackets in it: `hosts[0]`, `containers[name=app]`.
//!
//! Brackets choose an item only at the end of a segment, and around a position or a test. Any others are part of a key.

use super::{Expr, Kind, Parser};

/// A bare piece is cut into single marks and the text between them.
#[derive(Clone, Copy)]
struct Token<'a> {
    mark: Option<char>,
    expr: Expr<'a>,
}

const MARKS: [char; 4] = ['.', '[', ']', '='];

impl<'p, 'a: 'p> Parser<'p, 'a> {
    /// `None` stands for an empty segment.
    pub(super) fn segments_with_brackets(&self, pieces: &[Expr<'a>]) -> Vec<Option<Expr<'a>>> {
        let tokens = self.tokens(pieces);
        let (mut segments, mut start, mut at, mut plain_until) = (Vec::new(), 0, 0, 0);
        loop {
            let mut choices = Vec::new();
            let mut end = at;
            while let Some((choice, len)) = self.choice(&tokens[end..]).filter(|_| at >= plain_until) {
                choices.extend(choice);
                end += len;
            }
            if tokens.get(end).is_some_and(|token| token.mark != Some('.')) {
                (at, plain_until) = (at + 1, plain_until.max(end));
                continue;
            }
            let key = self.joined_tokens(&tokens[start..at]);
            segments.push(if choices.is_empty() {
                key
            } else {
                let span = tokens[start].expr.span.through(tokens[end - 1].expr.span);
                choices.insert(0, key.unwrap_or(Expr { kind: Kind::Null, span }));
                Some(Expr { kind: Kind::Bracketed(self.arena.alloc_slice_copy(&choices)), span })
            });
            if end == tokens.len() {
                return segments;
            }
            (start, at) = (end + 1, end + 1);
        }
    }

    fn tokens(&self, pieces: &[Expr<'a>]) -> Vec<Token<'a>> {
        let mut tokens = Vec::new();
        for piece in pieces {
            let Some(mut rest) = piece.as_word() else {
                tokens.push(Token { mark: None, expr: *piece });
                continue;
            };
            while !rest.is_empty() {
                let mark = rest.chars().next().filter(|first| MARKS.contains(first));
                let text;
                (text, rest) = rest.split_at(if mark.is_some() { 1 } else { rest.find(MARKS).unwrap_or(rest.len()) });
                tokens.push(Token { mark, expr: self.literal(text) });
            }
        }
        tokens
    }

    /// The field and the value in the brackets that `tokens` start with, and how many tokens that takes.
    fn choice(&self, tokens: &[Token<'a>]) -> Option<([Expr<'a>; 2], usize)> {
        let [Token { mark: Some('['), expr: opener }, rest @ ..] = tokens else { return None };
        let len = rest.iter().position(|token| matches!(token.mark, Some('[' | ']')))?;
        let inside = Some(&rest[..len]).filter(|_| rest[len].mark == Some(']'))?;
        let is_position = |expr: &Expr<'a>| match expr.kind {
            Kind::Text(_) => expr.span.written().parse::<i64>().is_ok(),
            _ => true,
        };
        let choice = match (inside, inside.iter().position(|token| token.mark == Some('='))) {
            ([only], None) if is_position(&only.expr) => [Expr { kind: Kind::Null, ..*opener }, only.expr],
            (_, Some(equals)) => {
                let empty = Expr { kind: Kind::Text(""), ..*opener };
                [self.joined_tokens(&inside[..equals])?, self.joined_tokens(&inside[equals + 1..]).unwrap_or(empty)]
            }
            _ => return None,
        };
        Some((choice, len + 2))
    }

    fn joined_tokens(&self, tokens: &[Token<'a>]) -> Option<Expr<'a>> {
        let pieces: Vec<_> = tokens.iter().map(|token| token.expr).collect();
        self.segment(&pieces)
    }
}
