//! `--header` on data: a text as a comment at the top of an output.

use crate::error::Error;
use crate::expansion::Expansion;
use crate::formats::Format;
use crate::project::Target;
use crate::value::Value;

/// `result` under the text that `header` has for each of its documents.
pub(super) fn with_header(
    target: &Target,
    result: &Expansion,
    header: &Expansion,
    format: Format,
) -> Result<Expansion, Error> {
    let mark = match format {
        Format::Json | Format::Raw => {
            let message = format!("{format} has no comments, so it cannot have a header");
            return Err(target.error_at(
                "header",
                &message,
                Some("write another format, or add a key such as `_comment`"),
            ));
        }
        Format::Ini => ';',
        _ => '#',
    };
    let text = header.documents().next();
    if header.documents().any(|other| Some(other) != text) {
        let message = "an output has one header, but this one differs between its documents";
        return Err(target.error_at(
            "header",
            message,
            Some("refer only to what they share, or give each a file of its own"),
        ));
    }
    // Diffs mask values, and would show a comment.
    if text.is_some_and(|text| !text.is_public()) {
        let message = "a header cannot hold a secret, or a value from the environment";
        return Err(target.error_at("header", message, Some("for one that is no secret, add `| reveal`")));
    }
    Ok(result.with_banner(&as_comment(text.map_or("", Value::str), mark)))
}

/// Whatever any reader takes for a line end starts a new comment, so that no text becomes data.
fn as_comment(text: &str, mark: char) -> String {
    let lines = text.lines().flat_map(|line| line.split(['\r', '\u{b}', '\u{c}', '\u{85}', '\u{2028}', '\u{2029}']));
    let comment = |line: &str| {
        let line = line.replace(|character: char| character.is_control() && character != '\t', "\u{fffd}");
        format!("{mark} {line}").trim_end().to_owned() + "\n"
    };
    lines.map(comment).collect()
}
