//! What parses, but may be a slip.

use super::{Call, Expr, Kind, Parser, Span};

/// Windows allows no longer path by default, and looking further would be quadratic.
const LONGEST_PATH: usize = 260;

pub(crate) enum Suspect<'a> {
    /// One with an argument that is no reference.
    Call(&'a Call<'a>),
    Backslash(Backslash, Span<'a>),
}

/// Backslashes before an opener that were meant as they stand.
#[derive(Clone, Copy)]
pub(crate) enum Backslash {
    /// One, as in `C:\[% dir %]` or `CORP\[% user %]`.
    Separator,
    /// Two, as in `\\[% host %]\share`.
    NetworkPath,
}

impl<'p, 'a: 'p> Parser<'p, 'a> {
    pub(crate) fn take_suspects(&self) -> Vec<Suspect<'a>> {
        self.suspects.take()
    }

    pub(super) fn inspect_call(&self, call: &'a Call<'a>) {
        let is_literal = |arg: &Expr<'a>| !matches!(arg.kind, Kind::Name(..) | Kind::Path(_));
        if call.args().first().is_some_and(is_literal) || call.args().iter().any(|arg| arg.as_word().is_some()) {
            self.suspects.borrow_mut().push(Suspect::Call(call));
        }
    }

    /// For `count` backslashes before the opener at `opener`, which may directly follow a form that gives a value.
    #[cold]
    pub(super) fn inspect_backslashes(&self, opener: usize, count: usize, follows_form: bool) {
        let (before, after) = (&self.text[..opener - count], &self.text[opener..]);
        let line = before[before.ceil_char_boundary(before.len().saturating_sub(LONGEST_PATH))..].rsplit('\n').next();
        let line = line.unwrap_or_default();
        let near = &after[..after.floor_char_boundary(LONGEST_PATH)];
        let goes_on = near.split_once(self.delimiters.close()).is_some_and(|(_, rest)| rest.starts_with('\\'));
        let slip = match count {
            2 if goes_on && (line.is_empty() || line.ends_with([' ', '=', '"', '\''])) => Backslash::NetworkPath,
            _ if count.is_multiple_of(2) => return,
            _ if ends_in_windows_path(line) || count == 1 && (follows_form || ends_in_word(line)) => {
                Backslash::Separator
            }
            _ => return,
        };
        let span = Span::new(self.source, opener - count.min(2), opener + self.delimiters.open().len());
        self.suspects.borrow_mut().push(Suspect::Backslash(slip, span));
    }
}

/// One letter is more likely a prefix, or the end of an escape such as `\n`.
fn ends_in_word(line: &str) -> bool {
    line.chars().rev().take_while(|character| character.is_alphanumeric()).nth(1).is_some()
}

/// Whether text that a backslash follows looks like `C:`, `C:\Program Files` or `..\bin`.
fn ends_in_windows_path(line: &str) -> bool {
    let has_drive = line.match_indices(':').any(|(colon, _)| {
        let letter = line[..colon].rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
        let ends_drive = matches!(line.as_bytes().get(colon + 1), None | Some(b'\\'));
        ends_drive && matches!(letter.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z'])
    });
    let word = line.rsplit(char::is_whitespace).next().unwrap_or_default();
    let is_name = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "._-$".contains(c));
    has_drive
        || matches!(word, "." | "..")
        || word.rsplit_once('\\').is_some_and(|(_, name)| name.len() > 1 && is_name(name))
}
