//! Asking what a value is.

use crate::eval::{Builtin, Flow, LazyValue};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "type-of VALUE",
        "One of `null`, `boolean`, `number`, `text`, `list`, `map`, `template`, `function` and `nothing`.",
        ("type-of 1.5", "\"number\""),
        |call| Ok(call.args[0].described().rsplit(' ').next().unwrap_or_default().into()),
    )
    .flowing(Flow::Selects),
    Builtin::new(
        "empty VALUE",
        "Whether it is null, nothing, or a text, list or map of length 0.",
        ("empty (list)", "true"),
        |call| Ok(call.machine.is_empty(&call.args[0])?.into()),
    )
    .flowing(Flow::Selects),
    Builtin::new(
        "present VALUE",
        "Whether it is there and has something in it: not absent, null, `false` or empty. The number 0 is present.",
        ("list (present $no.such.key) (present \"\") (present 0)", "[false,false,true]"),
        |call| {
            call.warn_if_constant();
            Ok(call.machine.has_substance(&call.args[0])?.into())
        },
    )
    .flowing(Flow::Selects)
    .seeking_present(),
    Builtin::new(
        "coalesce VALUE…",
        "The first value that is `present`, or else nothing. Those after it are not evaluated.",
        ("coalesce $no.such.key \"\" latest", "\"latest\""),
        |call| {
            for val in call.args {
                if call.machine.has_substance(val)? {
                    return Ok(val.clone());
                }
            }
            Ok(LazyValue::Nothing)
        },
    )
    .flowing(Flow::Moves)
    .seeking_present()
    .or_nothing(),
];
