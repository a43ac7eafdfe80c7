//! A forgiving look at a line that is still being typed, for colours, hints and completion.

use std::ops::Range;

use hashlisp::Delimiters;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Open,
    Close,
    /// The first word after `(` or `|`.
    Function,
    /// The first word after an opener, which may be a function or a key.
    Head,
    Reference,
    Word,
    Quoted,
    Comment,
}

pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) range: Range<usize>,
    /// For a bracket, the index of the one that matches it.
    pub(super) partner: Option<usize>,
}

pub(super) struct Line {
    pub(super) tokens: Vec<Token>,
    /// For each bracket that is open at the end, the index of the latest function or head in it.
    pub(super) open_calls: Vec<Option<usize>>,
    /// What a word typed at the end would be, or `None` outside forms.
    pub(super) next: Option<Kind>,
}

pub(super) fn scan(line: &str, delimiters: &Delimiters) -> Line {
    let (open, close) = (delimiters.open(), delimiters.close());
    let is_short = line.trim_start().starts_with(['(', '$']) && !line.trim_start().starts_with(open);
    let (mut tokens, mut brackets) = (Vec::<Token>::new(), Vec::<(usize, Option<usize>)>::new());
    let (mut at, mut next) = (0, Kind::Word);
    while let Some(character) = line[at..].chars().next() {
        let rest = &line[at..];
        let in_form = is_short || !brackets.is_empty();
        let until = |end: char| rest[1..].find(end).map_or(rest.len(), |len| len + 2);
        let (kind, len) = match character {
            _ if rest.starts_with(close) && !brackets.is_empty() => (Kind::Close, close.len()),
            _ if rest.starts_with(open) => (Kind::Open, open.len()),
            _ if !in_form || character.is_whitespace() || character == '|' => {
                next = if in_form && character == '|' { Kind::Function } else { next };
                at += character.len_utf8();
                continue;
            }
            '(' => (Kind::Open, 1),
            ')' => (Kind::Close, 1),
            '"' | '\'' => (Kind::Quoted, until(character)),
            ';' => (Kind::Comment, until('\n')),
            _ => {
                let ends_word = |&(at, c): &(usize, char)| {
                    c.is_whitespace()
                        || "()|".contains(c)
                        || rest[at..].starts_with(open)
                        || rest[at..].starts_with(close)
                };
                (
                    if character == '$' { Kind::Reference } else { next },
                    rest.char_indices().skip(1).find(ends_word).map_or(rest.len(), |(at, _)| at),
                )
            }
        };
        let (index, mut partner) = (tokens.len(), None);
        match kind {
            Kind::Open => brackets.push((index, None)),
            Kind::Close => {
                partner =
                    brackets.pop().map(|(opener, _)| opener).inspect(|&opener| tokens[opener].partner = Some(index));
            }
            Kind::Function | Kind::Head => brackets.last_mut().into_iter().for_each(|(_, call)| *call = Some(index)),
            _ => {}
        }
        next = match kind {
            Kind::Open if character == '(' && len == 1 => Kind::Function,
            Kind::Open => Kind::Head,
            _ => Kind::Word,
        };
        tokens.push(Token { kind, range: at..at + len, partner });
        at += len;
    }
    let in_form = is_short || !brackets.is_empty();
    Line { tokens, open_calls: brackets.into_iter().map(|(_, call)| call).collect(), next: in_form.then_some(next) }
}

/// Where the form starts in a line that may be a command: `None` if the command takes none.
pub(super) fn form_start(line: &str) -> Option<usize> {
    if !line.starts_with(':') {
        return Some(0);
    }
    let (name, _) = line.split_once(' ')?;
    (super::commands::find(name)?.takes == super::commands::Takes::Form).then_some(name.len() + 1)
}
