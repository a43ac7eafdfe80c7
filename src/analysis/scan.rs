//! A forgiving look at forms that may be half typed. It never fails, and evaluates nothing.

use std::collections::HashSet;
use std::ops::Range;

use super::host::{Embedding, Host, indentation};
use crate::syntax::{Delimiters, Special};

/// A word or a bracket of a form.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// Its bytes.
    pub range: Range<usize>,
    /// For a bracket, the index of the one that matches it.
    pub matching_bracket: Option<usize>,
    /// For a reference, the index of the variable that it names, if that is bound in the same string.
    pub binding: Option<usize>,
}

/// What a [`Token`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TokenKind {
    /// An opener, or `(`.
    Open,
    /// A closer, or `)`.
    Close,
    /// `|`.
    Pipe,
    /// A special form, or a word such as `end` or `include`.
    Keyword,
    /// The name of a function.
    Function,
    /// A path.
    Reference,
    /// A variable, where it is bound.
    Variable,
    /// A number, `true`, `false` or `null`.
    Constant,
    /// Bare text.
    Word,
    /// Text in quotes.
    Quoted,
    /// A comment.
    Comment,
}

pub(super) const KEYWORDS: [&str; 8] = ["end", "else", "elif", "private", "include", "extends", "omit", "super"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bracket {
    Delimiters,
    Parentheses,
    Quotes,
    /// Around all of a text without delimiters.
    None,
}

/// What the words in a bracket are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contents {
    Call,
    Names,
    NamesAndValues,
}

pub(super) struct Frame {
    pub(super) bracket: Bracket,
    pub(super) contents: Contents,
    pub(super) opener: usize,
    /// The token of the first word, since the last `|`.
    pub(super) head: Option<usize>,
    pub(super) words: usize,
    pub(super) is_piped: bool,
    /// How many variables were bound outside it.
    outer_variables: usize,
}

/// The tokens of a text up to some offset, and what is open there.
#[derive(Default)]
pub(super) struct Scan {
    pub(super) tokens: Vec<Token>,
    pub(super) open: Vec<Frame>,
    /// The tokens that have bound those in reach.
    pub(super) variables: Vec<usize>,
    pub(super) host_quote: Option<char>,
}

struct Scanner<'t> {
    text: &'t str,
    end: usize,
    delimiters: &'t Delimiters,
    host: Host<'t>,
    /// The openers that no closer matches.
    unmatched: HashSet<usize>,
    /// For each open block in a text, how many variables were bound outside it.
    blocks: Vec<usize>,
    scan: Scan,
}

pub(super) fn scan(text: &str, end: usize, embedding: Embedding, delimiters: &Delimiters) -> Scan {
    let (host, unmatched) = (Host::new(text, embedding), unmatched_openers(text, delimiters));
    let mut scanner = Scanner { text, end, delimiters, host, unmatched, blocks: Vec::new(), scan: Scan::default() };
    if embedding == Embedding::Bare {
        scanner.push_frame(Bracket::None, Contents::Call);
    }
    let (starts_form, mut at) = (delimiters.form_starts(text), 0);
    while at < end {
        let is_opener = || text[at..].starts_with(delimiters.open()) && at + delimiters.open().len() <= end;
        at = match scanner.scan.open.last().map(|frame| frame.bracket) {
            None if is_opener() && (starts_form(at) || is_being_typed(&text[at..end], delimiters)) => {
                scanner.opener_in_text(at)
            }
            None => scanner.pass_text(at),
            Some(Bracket::Quotes) => scanner.in_quotes(at, starts_form(at)),
            Some(_) => scanner.in_form(at),
        };
    }
    Scan { host_quote: scanner.host.quote, ..scanner.scan }
}

/// `[%ho` starts no form until it is closed.
fn is_being_typed(rest: &str, delimiters: &Delimiters) -> bool {
    rest[delimiters.open().len()..].chars().all(|c| c.is_alphanumeric() || "$._-".contains(c))
}

fn unmatched_openers(text: &str, delimiters: &Delimiters) -> HashSet<usize> {
    let (mut open, mut closers) = (Vec::new(), text.match_indices(delimiters.close()).peekable());
    for opener in text.match_indices(delimiters.open()).map(|(at, _)| at).chain([text.len()]) {
        while closers.next_if(|(closer, _)| *closer < opener).is_some() {
            open.pop();
        }
        open.push(opener);
    }
    open.into_iter().collect()
}

impl<'t> Scanner<'t> {
    fn push(&mut self, kind: TokenKind, range: Range<usize>) -> usize {
        let end = range.end.min(self.end);
        self.scan.tokens.push(Token { kind, range: range.start..end, matching_bracket: None, binding: None });
        end
    }

    fn written(&self, token: usize) -> &'t str {
        &self.text[self.scan.tokens[token].range.clone()]
    }

    fn push_frame(&mut self, bracket: Bracket, contents: Contents) {
        let (opener, outer_variables) = (self.scan.tokens.len(), self.scan.variables.len());
        self.scan.open.push(Frame {
            bracket,
            contents,
            opener,
            head: None,
            words: 0,
            is_piped: false,
            outer_variables,
        });
    }

    fn pass_text(&mut self, at: usize) -> usize {
        let was_in_text = self.host.is_in_text();
        let after = self.host.pass(at);
        if !self.host.is_in_text() && (was_in_text || self.text[at..].starts_with('\n')) {
            self.blocks.clear();
            self.scan.variables.clear();
        }
        after
    }

    fn opener_in_text(&mut self, at: usize) -> usize {
        let backslashes = at - self.text[..at].trim_end_matches('\\').len();
        let as_read = if self.host.quote == Some('"') { backslashes / 2 } else { backslashes };
        if as_read.is_multiple_of(2) { self.opener(at) } else { at + self.delimiters.open().len() }
    }

    fn opener(&mut self, at: usize) -> usize {
        let inside = at + self.delimiters.open().len();
        let inside = inside + usize::from(self.text[inside..].starts_with('-'));
        if self.text[inside..].starts_with('#') {
            return self.push(TokenKind::Comment, at..self.comment_end(at, inside));
        }
        self.push_frame(Bracket::Delimiters, Contents::Call);
        self.push(TokenKind::Open, at..inside)
    }

    fn line_end(&self, at: usize) -> usize {
        self.text[at..].find('\n').map_or(self.text.len(), |len| at + len)
    }

    /// A comment may hold whole forms.
    fn comment_end(&self, opener: usize, inside: usize) -> usize {
        let (rest, mut depth, mut counted) = (&self.text[inside..], 1, 0);
        let mut closers = rest.match_indices(self.delimiters.close()).take_while(|_| !self.unmatched.contains(&opener));
        let closes = |&(at, closer): &(usize, &str)| {
            depth += rest[counted..at].matches(self.delimiters.open()).count();
            (depth, counted) = (depth - 1, at + closer.len());
            depth == 0
        };
        closers.find(closes).map_or_else(|| self.line_end(inside), |(at, closer)| inside + at + closer.len())
    }

    fn closer_len(&self, at: usize) -> Option<usize> {
        let rest = &self.text[at..];
        let chomp = usize::from(rest.starts_with('-'));
        rest[chomp..].starts_with(self.delimiters.close()).then(|| chomp + self.delimiters.close().len())
    }

    /// A form that is never closed goes on only in lines that are indented further than its first.
    fn breaks_off(&self, at: usize, character: Option<char>) -> bool {
        let outermost = self.scan.open.first().filter(|frame| frame.bracket == Bracket::Delimiters);
        let Some(start) = outermost.map(|frame| self.scan.tokens[frame.opener].range.start) else { return false };
        let first_line = || &self.text[self.text[..start].rfind('\n').map_or(0, |end| end + 1)..];
        character.is_none_or(|character| {
            character == '\n'
                && self.unmatched.contains(&start)
                && indentation(&self.text[at + 1..]) <= indentation(first_line())
        })
    }

    fn next_character(&mut self, at: usize) -> Option<(char, usize)> {
        let next = self.host.character(at);
        if self.breaks_off(at, next.map(|(character, _)| character)) {
            let outermost = self.scan.open.drain(..).next();
            self.scan.variables.truncate(outermost.map_or(0, |frame| frame.outer_variables));
            return None;
        }
        next
    }

    fn in_quotes(&mut self, at: usize, starts_form: bool) -> usize {
        let Some((character, mut len)) = self.next_character(at) else { return at };
        match character {
            _ if starts_form => return self.opener(at),
            '"' => drop(self.scan.open.pop()),
            '\\' => len += self.host.character(at + len).map_or(0, |(_, len)| len),
            _ => {}
        }
        let goes_on = self.scan.tokens.pop_if(|last| last.kind == TokenKind::Quoted && last.range.end == at);
        self.push(TokenKind::Quoted, goes_on.map_or(at, |last| last.range.start)..at + len)
    }

    fn in_form(&mut self, at: usize) -> usize {
        let is_in_delimiters = || self.scan.open.iter().rev().any(|frame| frame.bracket == Bracket::Delimiters);
        if let Some(len) = self.closer_len(at).filter(|_| is_in_delimiters()) {
            return self.close(Bracket::Delimiters, at..at + len);
        } else if self.text[at..].starts_with(self.delimiters.open()) {
            self.begin_word(at);
            return self.opener(at);
        }
        let Some((character, len)) = self.next_character(at) else { return at };
        match character {
            _ if character.is_whitespace() => at + len,
            ';' => self.push(TokenKind::Comment, at..self.line_end(at)),
            ')' => self.close(Bracket::Parentheses, at..at + len),
            '|' => {
                if let Some(frame) = self.scan.open.last_mut() {
                    (frame.head, frame.words, frame.is_piped) = (None, 0, true);
                }
                self.push(TokenKind::Pipe, at..at + len)
            }
            '(' => {
                let contents = self.begin_word(at);
                self.push_frame(Bracket::Parentheses, contents);
                self.push(TokenKind::Open, at..at + len)
            }
            '"' => {
                self.begin_word(at);
                self.push_frame(Bracket::Quotes, Contents::Call);
                self.push(TokenKind::Quoted, at..at + len)
            }
            _ => self.word(at, character),
        }
    }

    fn special_of(&self, frame: &Frame) -> Option<Special> {
        Special::named(self.written(frame.head?))
    }

    /// Counts a word, and gives what stands in its place if that is in parentheses.
    fn begin_word(&mut self, at: usize) -> Contents {
        let touches = |last: &Token| last.range.end == at && !matches!(last.kind, TokenKind::Open | TokenKind::Pipe);
        let is_new = !self.scan.tokens.last().is_some_and(touches);
        let special = self.scan.open.last().and_then(|frame| self.special_of(frame));
        let Some(frame) = self.scan.open.last_mut().filter(|_| is_new) else { return Contents::Call };
        frame.words += 1;
        // The first word of a form is a path only if it stands alone.
        let head = frame.head.map(|head| &mut self.scan.tokens[head]);
        if let Some(head) =
            head.filter(|head| head.kind == TokenKind::Reference && !self.text[head.range.clone()].starts_with('$'))
        {
            (head.kind, head.binding) = (TokenKind::Function, None);
        }
        match (frame.contents, special, frame.words) {
            (Contents::Names, ..)
            | (_, Some(Special::Foreach | Special::Fn), 2)
            | (_, Some(Special::Defn | Special::Defmacro), 3) => Contents::Names,
            (Contents::NamesAndValues, _, words) if !words.is_multiple_of(2) => Contents::Names,
            (_, Some(Special::Let), 2) => Contents::NamesAndValues,
            _ => Contents::Call,
        }
    }

    fn word(&mut self, start: usize, first: char) -> usize {
        let is_bound = self.begin_word(start) == Contents::Names;
        let end = self.word_end(start).min(self.end);
        let (word, index) = (&self.text[start..end], self.scan.tokens.len());
        let Some(frame) = self.scan.open.last() else { return end };
        let is_head =
            frame.words == 1 && frame.head.is_none() && frame.contents == Contents::Call && !self.follows_piece(start);
        let is_defined = frame.words == 2 && matches!(self.special_of(frame), Some(Special::Defn | Special::Defmacro));
        let kind = match first {
            '$' => TokenKind::Reference,
            '\'' => TokenKind::Quoted,
            _ if is_bound => TokenKind::Variable,
            _ if is_head && (Special::named(word).is_some() || KEYWORDS.contains(&word)) => TokenKind::Keyword,
            _ if matches!(word, "true" | "false" | "null") || is_number(word) => TokenKind::Constant,
            _ if is_head && frame.bracket != Bracket::Parentheses && !frame.is_piped => TokenKind::Reference,
            _ if is_head || is_defined => TokenKind::Function,
            _ => TokenKind::Word,
        };
        self.push(kind, start..end);
        match kind {
            TokenKind::Variable if word != "&" => self.scan.variables.push(index),
            TokenKind::Reference => self.scan.tokens[index].binding = self.binder_of(word),
            _ => {}
        }
        if let Some(frame) = self.scan.open.last_mut().filter(|_| is_head) {
            frame.head = Some(index);
        }
        end
    }

    fn follows_piece(&self, at: usize) -> bool {
        self.scan.tokens.last().is_some_and(|last| last.range.end == at && last.kind == TokenKind::Close)
    }

    fn binder_of(&self, path: &str) -> Option<usize> {
        /// No one writes more, and each reference is held against them all.
        const MOST_VARIABLES: usize = 256;
        let name = path.strip_prefix('$').unwrap_or(path).split(['.', '[']).next()?;
        self.scan.variables.iter().rev().take(MOST_VARIABLES).copied().find(|binder| self.written(*binder) == name)
    }

    /// Quotes inside a word are part of it, as in `labels."a b"`.
    fn word_end(&self, start: usize) -> usize {
        let (mut at, mut quote) = (start, None);
        while let Some((character, len)) = self.host.character(at).filter(|_| at < self.end) {
            let is_delimiter = || self.closer_len(at).is_some() || self.text[at..].starts_with(self.delimiters.open());
            match (quote, character) {
                (_, '\n') => break,
                (None, '"' | '\'') => quote = Some(character),
                (None, _)
                    if at > start && (character.is_whitespace() || "()|".contains(character) || is_delimiter()) =>
                {
                    break;
                }
                _ => quote = quote.filter(|quote| *quote != character),
            }
            at += len;
        }
        at
    }

    /// A closer also ends the parentheses that are still open inside its form.
    fn close(&mut self, bracket: Bracket, range: Range<usize>) -> usize {
        let (open, index) = (&mut self.scan.open, self.scan.tokens.len());
        let depth = open.iter().rposition(|frame| frame.bracket == bracket || bracket == Bracket::Parentheses);
        let frame = depth.filter(|depth| open[*depth].bracket == bracket).and_then(|depth| open.drain(depth..).next());
        let end = self.push(TokenKind::Close, range);
        let Some(frame) = frame else { return end };
        self.scan.tokens[index].matching_bracket = Some(frame.opener);
        self.scan.tokens[frame.opener].matching_bracket = Some(index);
        let is_tag = bracket == Bracket::Delimiters
            && self.special_of(&frame).and_then(Special::tag_len).map(|len| len + 1) == Some(frame.words);
        if is_tag {
            self.blocks.push(frame.outer_variables);
        } else if bracket == Bracket::Delimiters && frame.head.is_some_and(|head| self.written(head) == "end") {
            self.scan.variables.truncate(self.blocks.pop().unwrap_or(frame.outer_variables));
        } else if frame.contents == Contents::Call {
            self.scan.variables.truncate(frame.outer_variables);
        }
        end
    }
}

fn is_number(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || first == '-')
        && word.parse::<f64>().is_ok_and(f64::is_finite)
}
