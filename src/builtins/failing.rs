//! The config's own errors.

use crate::error::{ErrorKind, Problem};
use crate::eval::{Builtin, Evaluated, Invocation, LazyValue};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("error MESSAGE", "Fails with this message.", ("try (error \"no such stage\") fallback", "\"fallback\""), |call| raise(call, 0)),
    Builtin::new(
        "assert CONDITION MESSAGE",
        "Fails with this message unless the condition holds. It gives nothing, so a key that only asserts is not output.",
        ("do (assert (< 80 65536) \"no such port\") 80", "80"),
        |call| if call.condition(0)? { Ok(LazyValue::Nothing) } else { raise(call, 1) },
    )
    .or_nothing(),
];

fn raise<'a>(call: &Invocation<'_, 'a>, message: usize) -> Evaluated<'a, LazyValue<'a>> {
    /// More than anyone reads, and little enough to keep for each of many errors.
    const LONGEST: usize = 2000;
    let message = call.message(message)?;
    Err(call.fail(Problem::new(ErrorKind::Raised, &message[..message.floor_char_boundary(LONGEST)])))
}
