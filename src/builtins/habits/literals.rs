//! Lists, maps and `nil` as other languages write them, which are only words here.

use crate::error::{ErrorKind, Problem, excerpt, our_spelling};
use crate::eval::Slip;
use crate::syntax::{Call, Expr, Kind};

/// Those in whose arguments brackets and braces mean something.
fn takes_notation(function: &str) -> bool {
    ["regex-", "shell-", "from-", "trim", "starts-", "ends-"].iter().any(|start| function.starts_with(start))
        || matches!(function, "matches" | "glob" | "format" | "replace" | "split" | "str" | "contains")
}

/// What is written, if it starts with a bare character.
fn bare<'a>(arg: &Expr<'a>) -> Option<&'a str> {
    let first = if let Kind::Joined([first, ..]) = arg.kind { first } else { arg };
    let (Kind::Word(start, _) | Kind::Text(start)) = first.kind else { return None };
    Some(arg.span.written()).filter(|written| written.chars().next() == start.chars().next())
}

/// Whether the first of `args` starts a list or map, and is not such as `[::1]`, `[main]` or `{name}`.
fn opens_literal(word: &str, args: &[Expr<'_>]) -> bool {
    let closes = |closer| args.iter().any(|arg| arg.span.written().trim_end_matches(',').ends_with(closer));
    match word.as_bytes() {
        [b'[', _, ..] => closes(']') && (word.contains(',') || !word.contains(']')),
        [b'{', next, ..] => closes('}') && word.contains(':') && *next != b'{',
        _ => false,
    }
}

pub(super) fn foreign_literal<'a>(call: &Call<'a>) -> Option<Slip<'a>> {
    let args = call.args();
    if takes_notation(call.name()?) {
        return None;
    }
    args.iter().enumerate().find_map(|(at, arg)| {
        let is_nil =
            |word| word == "nil" && (super::calls::takes_value(call, at) || matches!(call.name(), Some("=" | "!=")));
        let word = bare(arg).filter(|word| is_nil(*word) || opens_literal(word, &args[at..]))?;
        let problem = Problem::new(ErrorKind::BareWord, format!("`{}` is bare text here", excerpt(word)));
        let help = format!("{}; put it in quotes if the text is meant", our_spelling(word)?);
        Some(Slip { problem: problem.help(help), at: arg.span })
    })
}
