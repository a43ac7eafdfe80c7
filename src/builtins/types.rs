//! Asking what a value is.

use super::text::length;
use crate::eval::{Builtin, LazyValue};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "type-of VALUE",
        "One of `null`, `boolean`, `number`, `text`, `list`, `map`, `template`, `function` and `nothing`.",
        ("type-of 1.5", "\"number\""),
        |call| Ok(call.args[0].described().rsplit(' ').next().unwrap_or_default().into()),
    ),
    Builtin::new(
        "empty VALUE",
        "Whether it is null, nothing, or a text, list or map of length 0.",
        ("empty (list)", "true"),
        |call| {
            Ok(LazyValue::from(match &call.args[0] {
                val if val.is_list() || val.is_map() => length(call)? == 0,
                val => {
                    val.is_nothing() || val.is_null() || val.as_data().is_some_and(|value| value.as_str() == Some(""))
                }
            }))
        },
    ),
];
