//! The core tags, such as `!!int`: what they make of a value, and where they do not fit it.

use super::schema::resolve;
use crate::error::{ErrorKind, Problem};
use crate::source::Pos;
use crate::value::{Number, Style, Value, ValueKind};

/// `None` for a tag that asks for no type.
fn fits(value: &Value, tag: &str) -> Option<bool> {
    Some(match tag {
        "!!str" => value.kind() == ValueKind::Text,
        "!!int" => matches!(value.as_number(), Some(Number::Int(_) | Number::Huge(_))),
        "!!float" => matches!(value.as_number(), Some(Number::Float(_))),
        "!!bool" => value.kind() == ValueKind::Boolean,
        "!!null" => value.is_null(),
        "!!seq" => value.kind() == ValueKind::List,
        "!!map" => value.kind() == ValueKind::Map,
        _ => return None,
    })
}

/// What the text of a scalar means under `tag`.
pub(super) fn resolve_under(text: &str, tag: &str, at: Pos) -> Value {
    let value = resolve(text, at);
    match value.as_number().filter(|_| tag == "!!float") {
        Some(Number::Int(integer)) => resolve(&format!("{integer}.0"), at),
        Some(Number::Huge(_)) if !text.contains(['x', 'o']) => resolve(&format!("{text}.0"), at),
        Some(Number::Huge(huge)) => resolve(&format!("{huge:e}"), at),
        _ => value,
    }
}

/// A scalar as if it had been written under `tag` at `at`. `None` if it has that type already, or cannot take it.
pub(crate) fn as_tagged(value: &Value, tag: &str, at: Pos) -> Option<Value> {
    let spelling = value.to_spelling().filter(|_| fits(value, tag) == Some(false))?;
    let typed = if tag == "!!str" {
        Value::text(&*spelling).marked(at, Style::Unspecified)
    } else {
        resolve_under(&spelling, tag, at)
    };
    (fits(&typed, tag) == Some(true)).then(|| typed.with_secrecy(value.secrecy()))
}

pub(crate) fn tag_misfit(value: &Value, tag: &str) -> Option<Problem> {
    let message = || format!("this does not fit the tag `{tag}`, and stays {}", value.kind().described());
    let problem = || {
        Problem::new(ErrorKind::Conversion, message())
            .help("other readers of YAML will refuse it; mend it, or drop the tag")
    };
    (fits(value, tag) == Some(false)).then(problem)
}
