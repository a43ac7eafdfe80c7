//! The value of `--set PATH=VALUE`.

use super::{read, schema};
use crate::error::Problem;
use crate::formats::Reading;
use crate::source::Pos;
use crate::value::{Style, Value};

/// A YAML scalar or flow value. Outside quotes and brackets nothing is syntax: not `#`, `: ` or `*`.
pub(crate) fn read_setting(text: &str, start: Pos, reading: Reading<'_>) -> Result<Value, Problem> {
    let starts_with_form = reading.opener.is_some_and(|opener| text.starts_with(opener));
    if text.is_empty() || starts_with_form {
        return Ok(Value::text(text).marked(start, Style::Unspecified));
    }
    if !text.starts_with(['[', '{', '"', '\'']) {
        return Ok(schema::resolve(text, start));
    }
    let help = "quote the value, or give it as text with `--set-text` or `--var-text`";
    let mut documents = read(text, start, reading).map_err(|problem| problem.help(help))?.into_iter();
    match (documents.next(), documents.next()) {
        (Some(document), None) if !document.margins.tail.contains('#') => Ok(document.root.unwrap_or_default()),
        _ => Err(Problem::syntax("there is text after the end of this value").at(start).help(help)),
    }
}
