//! What is asked of a key. It matters while the key's map is being opened, and the key may yet change.

use std::borrow::Cow;

use crate::syntax::Span;

#[derive(Clone, Copy)]
pub(in crate::eval) struct Question<'q, 'a> {
    /// The path that the asker goes on to follow inside the key's value. It uses no other part of that value.
    pub(in crate::eval) rest: &'q [Cow<'a, str>],
    pub(in crate::eval) extent: Extent,
    /// Whether the asker has the key from a listing of its map.
    pub(in crate::eval) is_through_listing: bool,
    /// Shown if the answer changes.
    pub(in crate::eval) at: Option<Span<'a>>,
}

/// How much is used of what stands at the end of a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::eval) enum Extent {
    Value,
    Presence,
}

impl<'q, 'a> Question<'q, 'a> {
    /// What a listing asks of each key.
    pub(in crate::eval) const LISTING: Self =
        Self { rest: &[], extent: Extent::Presence, is_through_listing: true, at: None };

    /// For all of the key's value.
    pub(in crate::eval) fn whole(at: Option<Span<'a>>) -> Self {
        Self { rest: &[], extent: Extent::Value, is_through_listing: false, at }
    }

    pub(in crate::eval) fn along(rest: &'q [Cow<'a, str>], extent: Extent, at: Span<'a>) -> Self {
        Self { rest, extent, is_through_listing: false, at: Some(at) }
    }
}
