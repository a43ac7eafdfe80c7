//! Writing plans: all outputs are checked, and only then is any written.

mod attributes;
mod check;
mod depfile;
mod diff;
mod guard;
mod inputs;
mod leftovers;
mod secrets;
mod signals;
mod write;
mod writer;

pub(crate) use self::diff::{Side, diff};
pub(crate) use self::guard::resolved;
pub(crate) use self::inputs::{Inputs, Kinship};
pub(crate) use self::signals::survive_size_limit;
pub(crate) use self::writer::{Bookkeeping, Writer, Written};
