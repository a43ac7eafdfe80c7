//! What is being typed, and the names that could complete it. The REPL and the language server share this.

use std::collections::HashSet;

use super::host::Embedding;
use super::scan::{Bracket, Contents, Scan, Token, TokenKind, scan};
use crate::builtins::{FunctionInfo, reference};
use crate::eval::Machine;
use crate::eval::observe::{Reachable, Visit};
use crate::run::path_argument;
use crate::syntax::Delimiters;
use crate::value::Value;

/// What could stand at a place.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Completions {
    /// The offset from which a candidate replaces what has been typed.
    pub start: usize,
    /// Nearest first. They are not filtered by what has been typed.
    pub candidates: Vec<Candidate>,
}

/// One of the [`Completions`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// What to type, with the `$` or the quotes that it needs.
    pub text: String,
    /// What it names.
    pub kind: CandidateKind,
}

/// What a [`Candidate`] names. Scalars come with their values, if those are known.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum CandidateKind {
    /// A key, or a position in a list.
    Key(Option<Value>),
    /// A loop variable, a parameter or an outer variable.
    Variable(Option<Value>),
    /// A function or a special form.
    Function(FunctionInfo),
    /// A word such as `end` or `include`.
    Keyword,
}

/// The call whose arguments are being typed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenCall {
    /// What is called.
    pub function: FunctionInfo,
    /// Which argument, from 0. What is piped in counts.
    pub argument_index: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// The first word of a form: a path or a function.
    Head,
    Function,
    /// After a `$`.
    Path,
    Argument,
}

pub(super) struct Cursor<'t> {
    /// The text before it.
    typed: &'t str,
    pub(super) scan: Scan,
    /// Where the word starts that ends at the cursor, or else the cursor.
    pub(super) word_start: usize,
    /// `None` outside forms, in quotes, and where a new name is being given.
    place: Option<Place>,
}

impl<'t> Cursor<'t> {
    pub(super) fn at(text: &'t str, offset: usize, embedding: Embedding, delimiters: &Delimiters) -> Self {
        let offset = text.floor_char_boundary(offset);
        let scan = scan(text, offset, embedding, delimiters);
        let is_word = |token: &&Token| !matches!(token.kind, TokenKind::Open | TokenKind::Close | TokenKind::Pipe);
        let word = scan.tokens.last().filter(|token| token.range.end == offset).filter(is_word);
        let word_start = word.map_or(offset, |word| word.range.start);
        let place = scan.open.last().and_then(|frame| {
            let before = frame.words.saturating_sub(usize::from(word.is_some()));
            match word.map(|word| word.kind) {
                Some(TokenKind::Quoted | TokenKind::Comment | TokenKind::Variable) => None,
                _ if frame.bracket == Bracket::Quotes => None,
                _ if text[word_start..offset].starts_with('$') => Some(Place::Path),
                _ if frame.contents == Contents::Names => None,
                _ if before > 0 || frame.contents != Contents::Call => Some(Place::Argument),
                _ if frame.bracket == Bracket::Parentheses || frame.is_piped => Some(Place::Function),
                _ => Some(Place::Head),
            }
        });
        Self { typed: &text[..offset], scan, word_start, place }
    }

    pub(super) fn offset(&self) -> usize {
        self.typed.len()
    }

    pub(super) fn takes_a_name(&self) -> bool {
        self.place.is_some()
    }

    fn written(&self, token: usize) -> &'t str {
        &self.typed[self.scan.tokens[token].range.clone()]
    }

    /// `visits` are the scopes that the cursor may stand in.
    pub(super) fn complete<'a>(&self, machine: &Machine<'a>, visits: &[Visit<'a>]) -> Completions {
        let Some(place) = self.place else { return Completions::default() };
        let word = &self.typed[self.word_start..];
        let dot = last_dot(word).filter(|_| matches!(place, Place::Head | Place::Path));
        let mut names = Vec::new();
        if let Some(dot) = dot {
            let parent = if word[..dot].bytes().all(|byte| byte == b'$') { &word[..=dot] } else { &word[..dot] };
            let path = path_argument(machine, &unescaped(parent, self.scan.host_quote)).ok();
            for (path, visit) in path.iter().flat_map(|path| visits.iter().map(move |visit| (*path, *visit))) {
                names.extend(machine.names_inside(&machine.find_path(path, visit), visit));
            }
        } else if place != Place::Function {
            let variable =
                |token: &usize| Reachable { name: self.written(*token).to_owned(), is_variable: true, value: None };
            let in_reach = visits.iter().flat_map(|visit| machine.names_in_reach(*visit));
            let (variables, keys): (Vec<_>, Vec<_>) = in_reach.partition(|name| name.is_variable);
            names = variables.into_iter().chain(self.scan.variables.iter().rev().map(variable)).chain(keys).collect();
        }
        let mut seen = HashSet::new();
        names.retain(|name| seen.insert(name.name.clone()));
        let mut candidates: Vec<_> = names.into_iter().map(|name| self.candidate(name, place)).collect();
        if dot.is_none() && matches!(place, Place::Head | Place::Function) {
            let function =
                |info: FunctionInfo| Candidate { text: info.name().to_owned(), kind: CandidateKind::Function(info) };
            candidates.extend(self.functions(machine, visits).into_iter().map(function));
            let keyword = |word: &&str| Candidate { text: (*word).to_owned(), kind: CandidateKind::Keyword };
            candidates.extend(super::scan::KEYWORDS.iter().filter(|_| place == Place::Head).map(keyword));
        }
        let start = self.word_start + dot.map_or(usize::from(place == Place::Path), |dot| dot + 1);
        Completions { start, candidates }
    }

    fn candidate(&self, Reachable { name, is_variable, value }: Reachable, place: Place) -> Candidate {
        let needs_quotes = name.is_empty() || name.contains(|c: char| c.is_whitespace() || ".()|$'\"[];".contains(c));
        let segment = if needs_quotes { crate::value::KeyPath::segment(&name) } else { name };
        let segment = match self.scan.host_quote {
            Some('"') => segment.replace('\\', r"\\").replace('"', "\\\""),
            Some(_) => segment.replace('\'', "''"),
            None => segment,
        };
        Candidate {
            text: if place == Place::Argument { format!("${segment}") } else { segment },
            kind: if is_variable { CandidateKind::Variable(value) } else { CandidateKind::Key(value) },
        }
    }

    pub(super) fn functions<'a>(&self, machine: &Machine<'a>, visits: &[Visit<'a>]) -> Vec<FunctionInfo> {
        let defined = visits.iter().take(1).flat_map(|visit| machine.defined_functions(visit.scope));
        let mut functions: Vec<_> = defined.map(|closure| FunctionInfo::of_config(closure.signature())).collect();
        functions.extend(self.written_definitions().chain(reference(machine.settings)));
        let mut seen = HashSet::new();
        functions.retain(|function| seen.insert(function.name().to_owned()));
        functions
    }

    /// Those before the cursor, for a file that does not parse.
    fn written_definitions(&self) -> impl Iterator<Item = FunctionInfo> {
        let tokens = &self.scan.tokens;
        let is_name =
            |at: &usize| tokens[*at].kind == TokenKind::Function && matches!(self.written(at - 1), "defn" | "defmacro");
        (1..tokens.len().saturating_sub(2)).filter(is_name).map(|name| {
            let parameters = (name + 2..tokens.len()).take_while(|at| tokens[*at].kind == TokenKind::Variable);
            let parameters = parameters.map(|at| format!(" {}", self.written(at).to_uppercase()));
            FunctionInfo::of_config([self.written(name).to_owned()].into_iter().chain(parameters).collect())
        })
    }

    /// The innermost one.
    pub(super) fn open_call(&self, functions: &[FunctionInfo]) -> Option<OpenCall> {
        let is_between_words = self.typed.ends_with(char::is_whitespace);
        self.scan.open.iter().rev().enumerate().find_map(|(depth, frame)| {
            let head = frame.head?;
            let token = &self.scan.tokens[head];
            let is_called = token.kind != TokenKind::Reference || token.range.end < self.typed.len();
            let function = functions.iter().find(|function| is_called && function.name() == self.written(head))?;
            let begun = frame.words + usize::from(depth == 0 && is_between_words);
            Some(OpenCall {
                function: function.clone(),
                argument_index: begun.saturating_sub(2) + usize::from(frame.is_piped),
            })
        })
    }
}

/// The last that is not in quotes.
pub(super) fn last_dot(path: &str) -> Option<usize> {
    segment_ends(path).last()
}

/// The offsets of the dots between the segments of a path.
pub(super) fn segment_ends(path: &str) -> impl Iterator<Item = usize> {
    let mut closer = None;
    path.char_indices().filter_map(move |(at, character)| {
        closer = match (closer, character) {
            (None, '"' | '\'') => Some(character),
            (None, '[') => Some(']'),
            (None, '.') => return Some(at),
            _ => closer.filter(|closer| *closer != character),
        };
        None
    })
}

/// A word as a form sees it, from inside a string of the file.
pub(super) fn unescaped(word: &str, host_quote: Option<char>) -> String {
    if host_quote == Some('\'') { word.replace("''", "'") } else { word.replace("\\\"", "\"") }
}
