//! What all writers share: a buffer within the output limit, and refusals that name their key.

use std::fmt;

use crate::error::{ErrorKind, Problem};
use crate::limits::{Limit, Limits};
use crate::value::{KeyPath, Value};

const SPACES: &str = "                                                                ";

/// Beyond this, a guess at the size that is too high would be felt.
const MOST_RESERVED: usize = 64 << 20;

/// The size of a piece, and how much of it is left for the entry that fills it.
const PIECE: usize = 1 << 20;
const PIECE_MARGIN: usize = 1 << 14;

pub(super) type Written = Result<(), Box<Refusal>>;

/// A value that the format cannot hold.
pub(super) struct Refusal {
    problem: Problem,
    path: KeyPath,
}

impl Refusal {
    pub(super) fn new(message: impl Into<String>, value: &Value) -> Box<Self> {
        Problem::new(ErrorKind::Conversion, message).at(value.pos()).into()
    }

    pub(super) fn help(mut self: Box<Self>, help: &str) -> Box<Self> {
        self.problem = self.problem.help(help);
        self
    }

    /// Computed parts have no place of their own, so the nearest value around them stands in.
    pub(super) fn inside(mut self: Box<Self>, segment: impl fmt::Display, value: &Value) -> Box<Self> {
        self.path.prepend(segment);
        self.problem = self.problem.at(value.pos());
        self
    }
}

impl From<Problem> for Box<Refusal> {
    fn from(problem: Problem) -> Self {
        Self::new(Refusal { problem, path: KeyPath::default() })
    }
}

pub(super) struct Output {
    pub(super) text: String,
    /// What came before `text`, if the output may be in pieces.
    pieces: Option<Vec<String>>,
    limit: usize,
    /// How long `text` may get.
    most: usize,
    /// The length beyond which `check` has work to do.
    threshold: usize,
}

impl Output {
    pub(super) fn new(limits: &Limits, expected_len: usize) -> Self {
        let most = usize::try_from(limits.get(Limit::Output)).unwrap_or(usize::MAX);
        let text = String::with_capacity(expected_len.min(MOST_RESERVED));
        Self { text, pieces: None, limit: most, most, threshold: most.min(MOST_RESERVED) }
    }

    /// Pieces fit into the memory that evaluation has freed, as one large block does not.
    pub(super) fn in_pieces(limits: &Limits, expected_len: usize) -> Self {
        Self { pieces: Some(Vec::new()), ..Self::new(limits, expected_len.min(PIECE)) }
    }

    /// For a place after which the writer does not look back at `text`.
    pub(super) fn allow_break(&mut self) {
        if self.text.len() > PIECE - PIECE_MARGIN
            && let Some(pieces) = &mut self.pieces
            && let Some(left) = self.most.checked_sub(self.text.len())
        {
            pieces.push(std::mem::replace(&mut self.text, String::with_capacity(PIECE)));
            (self.most, self.threshold) = (left, left.min(MOST_RESERVED));
        }
    }

    pub(super) fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// For escapes, which can multiply the length of one string.
    pub(super) fn push_checked(&mut self, text: &str) -> Written {
        self.push(text);
        self.check()
    }

    /// Writes `\uXXXX`, as JSON, YAML and Java all spell it.
    pub(super) fn push_unicode_escape(&mut self, unit: u16) -> Written {
        self.push("\\u");
        for shift in [12, 8, 4, 0] {
            self.text.push(char::from(b"0123456789abcdef"[usize::from(unit >> shift & 15)]));
        }
        self.check()
    }

    pub(super) fn indent(&mut self, mut columns: usize) {
        while columns > SPACES.len() {
            self.push(SPACES);
            columns -= SPACES.len();
        }
        self.push(&SPACES[..columns]);
    }

    pub(super) fn check(&mut self) -> Written {
        if self.text.len() <= self.threshold { Ok(()) } else { self.check_large() }
    }

    #[cold]
    fn check_large(&mut self) -> Written {
        if self.text.len() > self.most {
            return Err(Limit::Output.exceeded(self.limit as u64).into());
        }
        // Growing by copies would need twice the memory at the end. Room that is never touched costs none,
        // and if the system refuses it, the copies are made after all.
        let _ = self.text.try_reserve_exact(self.most);
        self.threshold = self.most;
        Ok(())
    }

    pub(super) fn finish_pieces(mut self, written: Written) -> Result<Vec<String>, Problem> {
        let mut pieces = self.pieces.take().unwrap_or_default();
        pieces.push(self.finish(written)?);
        Ok(pieces)
    }

    pub(super) fn finish(mut self, written: Written) -> Result<String, Problem> {
        match written.and_then(|()| self.check()) {
            Ok(()) => Ok(self.text),
            Err(refusal) => Err(refusal.problem.key(refusal.path.to_string())),
        }
    }
}
