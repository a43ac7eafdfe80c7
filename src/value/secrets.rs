//! Marking the leaves of a value as secret, and masking them.
//!
//! A scalar or a key has a secrecy of its own. That of a list or map is only the greatest of those inside it.

use super::{Adornment, Keys, Mark, Repr, Style, Value, ValueKind, View};
use crate::secrecy::{MASK, Secrecy};
use crate::source::Pos;
use crate::stack;

/// Whether the keys of a map are treated as its values are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Values,
    KeysToo,
}

impl Value {
    /// The value with every scalar in it marked, as `secret` marks it. A callback that fetches a password returns this.
    #[must_use]
    pub fn into_secret(self) -> Self {
        self.at_least(Secrecy::Marked, Reach::Values)
    }

    /// Whether this is, or has at any depth, a value or key that is marked as secret or derived from one.
    #[must_use]
    pub fn holds_secret(&self) -> bool {
        self.secrecy() == Secrecy::Marked
    }

    /// The value with the text `<masked>` in place of each secret, fit for a log.
    #[must_use]
    pub fn masked(&self) -> Self {
        self.masked_from(Secrecy::Marked)
    }

    pub(crate) fn secrecy(&self) -> Secrecy {
        self.mark().secrecy
    }

    pub(crate) fn is_public(&self) -> bool {
        self.secrecy() == Secrecy::Public
    }

    /// For a scalar.
    pub(crate) fn with_secrecy(mut self, secrecy: Secrecy) -> Self {
        if let Repr::Int(mark, integer) | Repr::SecretInt(mark, integer) = self.0 {
            self.0 = if secrecy == Secrecy::Public { Repr::Int(mark, integer) } else { Repr::SecretInt(mark, integer) };
        }
        self.mark_mut().secrecy = secrecy;
        self
    }

    pub(crate) fn at_least(&self, secrecy: Secrecy, reach: Reach) -> Self {
        let raised = |leaf: &Self| leaf.clone().with_secrecy(leaf.secrecy().max(secrecy));
        self.with_leaves(&raised, &|key| if reach == Reach::KeysToo { raised(key) } else { key.clone() })
    }

    pub(crate) fn revealed(&self) -> Self {
        let public = |leaf: &Self| leaf.clone().with_secrecy(Secrecy::Public);
        self.with_leaves(&public, &public)
    }

    pub(crate) fn without_comments(&self) -> Self {
        let bare = |part: &Self| stack::guard(|| part.without_comments());
        let value = self.with_parts(bare, bare);
        if value.adornment().is_none() {
            return value;
        }
        // The layout of a TOML table has comments too.
        value.adorned(|adornment| (adornment.comments, adornment.toml) = Default::default())
    }

    /// As if all of it had been written at `pos`, so that no message quotes the lines that it came from.
    pub(crate) fn moved_to(&self, pos: Pos) -> Self {
        let moved = |part: &Self| stack::guard(|| part.moved_to(pos));
        self.with_parts(moved, moved).marked(pos, self.style())
    }

    /// Masks the values that are at least as secret as `least`. Keys from the environment are shown.
    pub(crate) fn masked_from(&self, least: Secrecy) -> Self {
        let mut masked_keys = 0;
        let key = |key: &Self| {
            masked_keys += usize::from(key.holds_secret());
            if key.holds_secret() { key.replaced_by(&numbered_mask(masked_keys)) } else { key.clone() }
        };
        match self.view() {
            _ if self.secrecy() < least => self.clone(),
            View::List(_) | View::Map(_) => self.with_parts(|part| stack::guard(|| part.masked_from(least)), key),
            _ => self.replaced_by(MASK),
        }
    }

    /// Text that stands where this did, under the same comments.
    pub(crate) fn replaced_by(&self, text: &str) -> Self {
        let comments = self.comments().cloned().unwrap_or_default();
        Self::text(text)
            .marked(self.pos(), Style::Unspecified)
            .adorned(|own| *own = Adornment { comments, ..Adornment::default() })
    }

    pub(crate) fn with_leaves(&self, leaf: &dyn Fn(&Self) -> Self, key: &dyn Fn(&Self) -> Self) -> Self {
        // A view would join the pieces of a text that a fold is still adding to.
        match self.kind() {
            ValueKind::List | ValueKind::Map => {
                self.with_parts(|part| stack::guard(|| part.with_leaves(leaf, key)), key)
            }
            _ => leaf(self),
        }
    }

    /// The same list or map, written in the same way, of other parts. A scalar stays as it is.
    pub(crate) fn with_parts(&self, part: impl FnMut(&Self) -> Self, key: impl FnMut(&Self) -> Self) -> Self {
        let mut rebuilt = match self.view() {
            View::List(items) => Self::list(items.iter().map(part).collect()),
            View::Map(map) => Self::map(
                Keys::new(map.keys().as_slice().iter().map(key).collect()),
                map.values().iter().map(part).collect(),
            ),
            _ => return self.clone(),
        };
        rebuilt.set_mark(Mark::new(self.pos(), self.style()));
        self.adornment().map_or(rebuilt.clone(), |adornment| rebuilt.adorned(|own| own.clone_from(adornment)))
    }
}

/// The keys of a map have to differ.
pub(crate) fn numbered_mask(number: usize) -> String {
    if number == 1 { MASK.to_owned() } else { MASK.replace('>', &format!(" {number}>")) }
}
