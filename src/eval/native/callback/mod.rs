//! Typed closures as functions. Their signatures give the arity and the type errors.

mod argument;
mod context;
mod function;
mod host;

pub use argument::{Argument, Rest, Serde, Template};
pub use context::Context;
pub use function::{CallResult, Function, Generator, Outcome};
pub(crate) use host::HostFunction;
