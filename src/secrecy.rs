//! How secret a value is, and the secrets that messages must not quote.
//!
//! Messages print no computed value, except where it is used as a name: of a key, a file or a variable. Such a name is
//! plain text by the time a message is made of it. So a secret is noted here when it flows into a name, and every message
//! of the run is held against those names.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt;

/// What is shown in place of a secret.
pub(crate) const MASK: &str = "<masked>";

/// A longer name is known by so many bytes of its start, since messages cut long names in different places.
const LONGEST_KEPT: usize = 24;

/// What is derived from two values is as secret as the more secret of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Secrecy {
    #[default]
    Public,
    /// Hidden from messages and diffs, in case it is a password.
    Environment,
    /// By `secret` or `--secrets`.
    Marked,
}

#[derive(Clone, Copy, Debug)]
struct HiddenName {
    secrecy: Secrecy,
    is_cut: bool,
}

/// Where names may stand in a text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Names {
    InBackticks,
    Anywhere,
}

/// Texts that have been marked. An old file has no marks, and may hold one where the new result has none.
#[derive(Clone, Default)]
pub(crate) struct KnownSecrets {
    lines: HashSet<String>,
    /// Even one that is too short to keep.
    pub(crate) has_any: bool,
}

impl KnownSecrets {
    /// A shorter text stands in other values by chance.
    const SHORTEST: usize = 4;
    /// Each is looked for in every old line of a diff.
    const MOST: usize = 1000;

    pub(crate) fn add(&mut self, secret: &str) {
        self.has_any = true;
        for line in secret.lines().map(str::trim).filter(|line| line.len() >= Self::SHORTEST) {
            if self.lines.len() < Self::MOST {
                self.lines.insert(line.to_owned());
            }
        }
    }

    pub(crate) fn are_in(&self, text: &str) -> bool {
        self.lines.iter().any(|secret| text.contains(secret))
    }
}

impl fmt::Debug for KnownSecrets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(MASK)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct HiddenNames {
    /// Whether the host has asked for secrets to be shown.
    pub(crate) are_revealed: bool,
    names: HashMap<String, HiddenName>,
}

impl HiddenNames {
    pub(crate) fn add(&mut self, name: &str, secrecy: Secrecy) {
        let kept = &name[..name.floor_char_boundary(LONGEST_KEPT)];
        if !self.are_revealed && !kept.is_empty() {
            let known = self.names.entry(kept.to_owned()).or_insert(HiddenName { secrecy, is_cut: false });
            *known =
                HiddenName { secrecy: secrecy.max(known.secrecy), is_cut: known.is_cut || kept.len() < name.len() };
        }
    }

    /// `text` without the names that are at least as secret as `least`.
    pub(crate) fn mask<'t>(&self, text: &'t str, names: Names, least: Secrecy) -> Cow<'t, str> {
        if self.names.is_empty() {
            return text.into();
        }
        let (mut masked, mut at, mut is_quoted) = (String::new(), 0, false);
        while let Some(character) = text[at..].chars().next() {
            let may_start = (is_quoted || names == Names::Anywhere) && is_boundary(text, at);
            if let Some(end) = may_start.then(|| self.end_of_name(text, at, least)).flatten() {
                masked.push_str(MASK);
                at = end;
            } else {
                is_quoted ^= character == '`';
                masked.push(character);
                at += character.len_utf8();
            }
        }
        if masked == text { text.into() } else { masked.into() }
    }

    fn end_of_name(&self, text: &str, start: usize, least: Secrecy) -> Option<usize> {
        (start + 1..=start + LONGEST_KEPT).rev().find_map(|end| {
            let name = self.names.get(text.get(start..end)?).filter(|name| name.secrecy >= least)?;
            let last_backtick = || text.rfind('`').filter(|last| *last >= end).unwrap_or(text.len());
            if name.is_cut { Some(last_backtick()) } else { is_boundary(text, end).then_some(end) }
        })
    }
}

fn is_boundary(text: &str, at: usize) -> bool {
    !text[..at].ends_with(char::is_alphanumeric) || !text[at..].starts_with(char::is_alphanumeric)
}
