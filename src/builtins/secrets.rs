//! Marking a value as secret, and taking the mark off.

use crate::eval::{Builtin, Evaluated, Flow, Invocation, LazyValue};
use crate::value::Value;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "secret VALUE",
        "The same value, marked as secret; of a list or map, every scalar in it. Outputs have it as it is. Messages, \
         `explain`, the REPL and diffs mask it, and all that is derived from it.",
        ("read motd.txt | trim | secret", "\"Welcome\""),
        |call| changed(call, |value| call.machine.marked_secret(&value.moved_to(call.head().text.pos()))),
    )
    .flowing(Flow::Moves)
    .or_nothing(),
    Builtin::new(
        "reveal VALUE",
        "The same value, no longer secret. It also unmasks a value from the environment.",
        ("secret hunter2 | length | reveal", "7"),
        |call| {
            call.trace_reveal();
            changed(call, |value| Ok(value.revealed()))
        },
    )
    .flowing(Flow::Moves)
    .or_nothing(),
];

fn changed<'a>(
    call: &Invocation<'_, 'a>,
    change: impl FnOnce(&Value) -> Evaluated<'a, Value>,
) -> Evaluated<'a, LazyValue<'a>> {
    match &call.args[0] {
        nothing if nothing.is_nothing() => Ok(nothing.clone()),
        template @ LazyValue::Template(_) => Err(call.mismatch(0, "data", template)),
        _ => {
            let value = call.value(0)?;
            call.machine.try_claim_memory(value.measure().bytes)?;
            call.accept(change(&value)?)
        }
    }
}
