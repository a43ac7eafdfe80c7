//! The config's own errors and warnings.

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
    Builtin::new(
        "warn MESSAGE",
        "Gives this message as a warning of the kind `raised`, and goes on. It gives nothing, as `assert` does.",
        ("do (if (> 80 65535) (warn \"no such port\")) 80", "80"),
        |call| {
            call.machine.raise_warning(raised(call, 0)?, call.head(), call.scope);
            Ok(LazyValue::Nothing)
        },
    )
    .or_nothing(),
];

fn raise<'a>(call: &Invocation<'_, 'a>, message: usize) -> Evaluated<'a, LazyValue<'a>> {
    Err(call.fail(raised(call, message)?))
}

fn raised<'a>(call: &Invocation<'_, 'a>, message: usize) -> Evaluated<'a, Problem> {
    /// More than anyone reads, and little enough to keep for each of many errors.
    const LONGEST: usize = 2000;
    let message = call.message(message)?;
    Ok(Problem::new(ErrorKind::Raised, &message[..message.floor_char_boundary(LONGEST)]))
}
