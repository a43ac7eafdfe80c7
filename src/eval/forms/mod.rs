//! What each kind of form does: references, calls, special forms, loops, macros and text.

pub(super) mod brackets;
pub(super) mod call;
pub(super) mod expr;
pub(super) mod functions;
pub(super) mod join;
pub(super) mod lookup;
pub(super) mod loops;
pub(super) mod macros;
pub(super) mod names;
pub(super) mod pieces;
pub(super) mod special;
pub(super) mod words;
