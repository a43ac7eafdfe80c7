//! The parser's errors, in words that name the likely cause.

use granit_parser::{ErrorKind, ScanError};

use crate::error::{Problem, excerpt, lookalike_help};
use crate::formats::builder::Reading;
use crate::limits::Limit;
use crate::source::{Pos, Region};

pub(super) fn explain(error: &ScanError, text: &str, start: Pos, reading: Reading<'_>) -> Problem {
    let offset = text.floor_char_boundary(error.marker().byte_offset().unwrap_or(text.len()));
    if matches!(error.kind(), ErrorKind::RecursionLimitExceeded) {
        return Limit::Nesting.exceeded(reading.limits.get(Limit::Nesting)).at(start.plus(offset));
    }
    if let Some(problem) = unquoted_form(text, offset, start, reading) {
        return problem;
    }
    let (line_start, line) = line_around(text, offset);
    let problem = Problem::syntax(format!("invalid YAML: {}", error.info())).at(start.plus(offset));
    if matches!(error.kind(), ErrorKind::UnknownAnchor) {
        return problem.help(
            "an anchor holds only in its own document; for a map of another file, write `'[% extends %]': KEY`, and for text that starts with `*`, quotes",
        );
    }
    if line[..line.len() - line.trim_start().len()].contains('\t') {
        return problem.help("this line is indented with a tab; YAML is indented with spaces");
    }
    let lookalike = line.chars().find_map(lookalike_help);
    // After a colon, a no-break space makes the line a scalar, and the parser only stumbles on the next.
    let before = text[..line_start].trim_end();
    let (previous_start, previous) = line_around(before, before.len());
    if lookalike.is_none()
        && let Some(colon) = previous.find(":\u{a0}")
    {
        return Problem::syntax("invalid YAML: a no-break space follows this key")
            .at(start.plus(previous_start + colon + 1))
            .help("type an ordinary space");
    }
    match lookalike {
        Some(help) => problem.help(help),
        None if reading.opener.is_some_and(|opener| line.contains(opener)) => problem
            .help("YAML reads the line before any form does: quote the whole value, and double the `'` inside it"),
        None => problem,
    }
}

/// The line that holds `offset`, and where it starts.
pub(super) fn line_around(text: &str, offset: usize) -> (usize, &str) {
    let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    (start, text[start..].lines().next().unwrap_or_default())
}

/// The first mistake everyone makes, if the line around `offset` has it: a value that starts with a bare opener.
pub(super) fn unquoted_form(text: &str, offset: usize, start: Pos, reading: Reading<'_>) -> Option<Problem> {
    let opener = reading.opener.filter(|opener| opener.starts_with(|c| "[{%@`*&!|>#,?".contains(c)))?;
    let (line_start, line) = line_around(text, offset);
    let column = line[..line.ceil_char_boundary(offset - line_start + opener.len())].match_indices(opener).find_map(
        |(at, _)| {
            let before = line[..at].trim_end();
            let starts_node = before.is_empty() || before.ends_with([':', '-', '[', '{', ',']);
            (starts_node && !is_inside_quotes(before)).then_some(at)
        },
    )?;
    let (before, rest) = line.split_at(column);
    let is_key = before.trim_start_matches([' ', '-']).is_empty();
    let key_end = rest.trim_end().strip_suffix(':').map(str::len).or_else(|| Some(rest.rfind("]: ")? + 1));
    let end = key_end.filter(|_| is_key).unwrap_or_else(|| without_comment(rest).trim_end().len());
    let problem = Problem::syntax(format!("in YAML, a value that starts with `{opener}` must be in quotes"))
        .at(Region { start: start.plus(line_start + column), len: end });
    if before.contains(['[', '{']) {
        return Some(problem.help("put the form, and the text that touches it, in single quotes"));
    }
    let quoted = format!("'{}'", rest[..end].replace('\'', "''"));
    let help = format!("quote it: {}", excerpt([before, &quoted, &rest[end..]].concat().trim()));
    Some(problem.help(help).fix(&rest[..end], quoted))
}

/// A `#` inside the brackets of a form starts no comment.
fn without_comment(value: &str) -> &str {
    let starts_comment = |&(at, _): &(usize, &str)| {
        let before = &value[..at];
        before.ends_with([' ', '\t']) && before.matches(['[', '{']).count() <= before.matches([']', '}']).count()
    };
    // The line may be long, and each test reads all that is before.
    value.match_indices('#').take(64).find(starts_comment).map_or(value, |(at, _)| &value[..at])
}

fn is_inside_quotes(before: &str) -> bool {
    ['\'', '"'].iter().any(|&quote| before.matches(quote).count() % 2 == 1)
}
