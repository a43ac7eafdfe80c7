//! What starts and ends a form.

use std::cell::Cell;
use std::fmt;
use std::str::FromStr;

use ecow::EcoString;

use crate::error::ParseError;

const DEFAULT_OPEN: &str = "[%";
const DEFAULT_CLOSE: &str = "%]";

/// The pair that starts and ends a form, parsed from the two with a space between. The default is `[% %]`.
///
/// ```
/// let shell_like: hashlisp::Delimiters = "${ }".parse()?;
/// assert_eq!((shell_like.open(), shell_like.close()), ("${", "}"));
/// # Ok::<(), hashlisp::ParseError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Delimiters {
    open: EcoString,
    close: EcoString,
}

impl Delimiters {
    /// What starts a form.
    #[must_use]
    pub fn open(&self) -> &str {
        &self.open
    }

    /// What ends a form.
    #[must_use]
    pub fn close(&self) -> &str {
        &self.close
    }

    /// `text`, written so that it holds no form and reads back as itself.
    pub(crate) fn escape(&self, text: &str) -> String {
        let mut escaped = String::new();
        for (n, piece) in self.split_at_forms(text).enumerate() {
            if n > 0 {
                escaped += &"\\".repeat(escaped.len() - escaped.trim_end_matches('\\').len() + 1);
            }
            escaped += piece;
        }
        escaped
    }

    /// `text`, cut before each opener that would start a form.
    pub(super) fn split_at_forms<'t>(&'t self, text: &'t str) -> impl Iterator<Item = &'t str> {
        let openers = Openers::new(self, text);
        let cuts = std::iter::successors(openers.next_from(0), move |at| openers.next_from(at + self.open.len()));
        cuts.chain([text.len()]).scan(0, |start, end| Some(&text[std::mem::replace(start, end)..end]))
    }

    /// Tells whether the opener at an offset of `text` starts a form, unless it is escaped.
    #[cfg(feature = "analysis")]
    pub(crate) fn form_starts<'t>(&'t self, text: &'t str) -> impl Fn(usize) -> bool + 't {
        let openers = Openers::new(self, text);
        move |at| openers.starts_form(at)
    }

    /// Whether `text` holds a form, escaped or not.
    pub(crate) fn occur_in(&self, text: &str) -> bool {
        Openers::new(self, text).next_from(0).is_some()
    }
}

impl Default for Delimiters {
    fn default() -> Self {
        Self { open: DEFAULT_OPEN.into(), close: DEFAULT_CLOSE.into() }
    }
}

impl fmt::Display for Delimiters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.open, self.close)
    }
}

impl FromStr for Delimiters {
    type Err = ParseError;

    fn from_str(pair: &str) -> Result<Self, ParseError> {
        match pair.split_whitespace().collect::<Vec<_>>()[..] {
            [open, close] => Ok(Self { open: open.into(), close: close.into() }),
            _ => Err(ParseError::expected("an opener and a closer with a space between them, such as '${ }'")),
        }
    }
}

/// Finds the openers in one text that start a form.
pub(super) struct Openers<'t> {
    delimiters: &'t Delimiters,
    text: &'t str,
    /// A stretch known to end at the next `]`, so that many openers before one cost a single search.
    before_bracket: Cell<(usize, usize)>,
}

impl<'t> Openers<'t> {
    pub(super) fn new(delimiters: &'t Delimiters, text: &'t str) -> Self {
        Self { delimiters, text, before_bracket: Cell::new((1, 0)) }
    }

    pub(super) fn next_from(&self, from: usize) -> Option<usize> {
        let first = *self.delimiters.open.as_bytes().first()?;
        let candidates = memchr::memchr_iter(first, self.text.as_bytes().get(from..)?);
        candidates.map(|at| from + at).find(|&at| self.starts_form(at))
    }

    /// Log patterns such as `[%-5level]` look like the default opener, and must pass through.
    pub(super) fn starts_form(&self, at: usize) -> bool {
        let Some(rest) = self.text.get(at..).and_then(|rest| strip(rest, self.delimiters.open())) else {
            return false;
        };
        let is_spaced = rest.strip_prefix(['-', '#']).unwrap_or(rest).starts_with(char::is_whitespace);
        if is_spaced || self.delimiters.open != DEFAULT_OPEN || self.delimiters.close != DEFAULT_CLOSE {
            return true;
        }
        let inside = at + DEFAULT_OPEN.len();
        let bracket = self.next_bracket(inside);
        bracket < self.text.len() && self.text[inside..bracket].ends_with('%') && !self.text[..bracket].ends_with("%%")
    }

    fn next_bracket(&self, from: usize) -> usize {
        let (start, end) = self.before_bracket.get();
        if (start..=end).contains(&from) {
            return end;
        }
        let end = memchr::memchr(b']', &self.text.as_bytes()[from..]).map_or(self.text.len(), |at| from + at);
        self.before_bracket.set((from, end));
        end
    }
}

/// `strip_prefix` for delimiters, which are too short to be worth a call to `memcmp`.
pub(super) fn strip<'t>(text: &'t str, delimiter: &str) -> Option<&'t str> {
    let matches = text.len() >= delimiter.len() && text.bytes().zip(delimiter.bytes()).all(|(a, b)| a == b);
    if matches { text.get(delimiter.len()..) } else { None }
}
