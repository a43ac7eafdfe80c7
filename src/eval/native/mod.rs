//! Functions written in Rust: the built-ins, and the callbacks of a host.

pub(crate) mod callback;
pub(super) mod flow;
pub(super) mod invocation;
