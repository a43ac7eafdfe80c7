//! Calls that work, but not as they were meant to.

use super::literals::foreign_literal;
use super::names::operator;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::Slip;
use crate::syntax::{Call, Expr, Kind, Special, infix_advice, written_together};

pub(super) fn slip_in<'a>(call: &Call<'a>) -> Option<Slip<'a>> {
    let (name, args) = (call.name()?, call.args());
    let stray =
        |(at, arg): (usize, &Expr<'a>)| Some(Slip { problem: stray_word(call, at, arg.as_word()?)?, at: arg.span });
    let plain_slip =
        args.iter().enumerate().find_map(stray).or_else(|| foreign_literal(call)).or_else(|| bare_body(call));
    plain_slip.or_else(|| {
        let [subject, .., last] = args else { return None };
        // What is piped in is the subject on purpose.
        let is_piped = subject.span.range().start < call.items[0].span.range().start;
        (!is_piped && (!is_literal(last) || name == "split" && holds_first(args)) && is_swapped(name, args))
            .then(|| subject_last(name, args))
    })
}

fn stray_word(call: &Call<'_>, at: usize, word: &str) -> Option<Problem> {
    let (name, args) = (call.name()?, call.args());
    let bare = |message: &str, help: String, meant: &str| {
        Some(Problem::new(ErrorKind::BareWord, message).help(help).fix(word, meant))
    };
    let instead = |meant: &str| {
        let help = format!("write `{meant}`, or \"{word}\" if the text is meant");
        bare(&format!("`{word}` is bare text here"), help, meant)
    };
    match word {
        "omit" if takes_value(call, at) => instead("(omit)"),
        "super" if takes_value(call, at) => instead("$super"),
        "loop.index" | "loop.count" | "loop.size" | "loop.first" | "loop.last" | "loop.key" => {
            instead(&format!("${word}"))
        }
        "[]" | "{}" if matches!(name, "default" | "coalesce") => {
            instead(if word == "[]" { "(list)" } else { "(dict)" })
        }
        _ if [".Values.", ".Release.", ".Chart."].iter().any(|top| word.starts_with(top)) => {
            let meant = format!("$${}", word.strip_prefix(".Values").unwrap_or(word));
            bare("this is bare text here", format!("an outer variable is written `{}`", excerpt(&meant)), &meant)
        }
        _ if matches!(name, "list" | "dict") && at + 1 < args.len() && word.ends_with([',', ':']) => {
            let is_separator = word.ends_with(',') || name == "dict" && at.is_multiple_of(2);
            let mark = &word[word.len() - 1..];
            let help = "spaces alone part the arguments; put the word in quotes if it is meant so";
            bare(&format!("the `{mark}` is part of this word"), help.to_owned(), &word[..word.len() - 1])
                .filter(|_| is_separator && word != mark)
        }
        _ if at == 0 && matches!(name, "try" | "expand" | "coalesce") => {
            let (meant, message) = (format!("${word}"), format!("this is bare text, so `{name}` always gives it"));
            bare(&message, format!("write `{}` for the value of that name", excerpt(&meant)), &meant)
        }
        "&&" | "eq" | "ne" | "gt" | "lt" | "ge" | "le"
            if at == 1 && args.len() > 2 && matches!(call.special, Some(Special::If | Special::Unless)) =>
        {
            let function = operator(word).filter(|_| args[2].as_word().and_then(operator).is_none())?;
            let problem =
                Problem::new(ErrorKind::ArgumentOrder, format!("`{word}` is the text that this `{name}` gives"));
            Some(infix_advice(problem, function, &args[..3]))
        }
        _ => None,
    }
}

/// Whether argument `at` is neither a name nor something to compare with.
pub(super) fn takes_value(call: &Call<'_>, at: usize) -> bool {
    match (call.special, call.name().unwrap_or_default()) {
        (Some(Special::Insert | Special::Foreach | Special::Defn | Special::Defmacro | Special::Required), _) => at > 0,
        (_, "dict") => !at.is_multiple_of(2),
        (_, "=" | "!=" | "list" | "env" | "path-join") => false,
        (_, "get" | "pick" | "without" | "pluck" | "contains" | "starts-with" | "ends-with") => at == 0,
        _ => true,
    }
}

fn is_literal(expr: &Expr<'_>) -> bool {
    matches!(expr.kind, Kind::Word(..) | Kind::Text(_) | Kind::Int(_) | Kind::Number(_) | Kind::Bool(_) | Kind::Null)
}

fn literal_text<'a>(expr: &Expr<'a>) -> Option<&'a str> {
    if let Kind::Word(text, _) | Kind::Text(text) = expr.kind { Some(text) } else { None }
}

/// Whether the last argument has more than the text of the first in it.
fn holds_first(args: &[Expr<'_>]) -> bool {
    let texts = args.first().and_then(literal_text).zip(args.last().and_then(literal_text));
    texts.is_some_and(|(first, last)| !first.is_empty() && first != last && last.contains(first))
}

/// `foreach x $xs x`.
fn bare_body<'a>(call: &Call<'a>) -> Option<Slip<'a>> {
    let (names, step, body) = match (call.special?, call.args()) {
        (Special::Foreach, [names, _, .., body])
        | (Special::Fn, [names, .., body])
        | (Special::Defn, [_, names, .., body]) => (names, 1, body),
        (Special::Let, [names, .., body]) => (names, 2, body),
        _ => return None,
    };
    let is_bound = |expr: &Expr<'a>, before: usize| {
        let word = expr.as_word()?;
        let mut bound = std::iter::once(names).chain(names.children().iter().take(before).step_by(step));
        bound.any(|name| name.as_word() == word.split('.').next()).then(|| Slip::of_bare_word(word, expr.span))
    };
    // The values of a `let` see the names before their own.
    let mut values = names.children().iter().enumerate().filter(|(at, _)| step == 2 && at % 2 == 1);
    values
        .find_map(|(at, value)| is_bound(value, at - 1))
        .or_else(|| is_bound(body, usize::MAX).filter(|_| !call.is_block))
}

/// Whether the first argument cannot well be the subject.
fn is_swapped(name: &str, args: &[Expr<'_>]) -> bool {
    let first = &args[0];
    let is_pattern = |text: &str| text.contains(['^', '$', '*', '+', '[', '\\', '(', '|']);
    match (name, literal_text(first)) {
        ("default", _) => match first.kind {
            Kind::Call(inner) => matches!(inner.name(), Some("list" | "dict")),
            Kind::Joined(_) => true,
            kind => is_literal(first) && !matches!(kind, Kind::Null),
        },
        ("coalesce", text) => {
            is_literal(first) && !matches!(first.kind, Kind::Null | Kind::Bool(false)) && text != Some("")
        }
        ("indent" | "take" | "repeat", None) => matches!(first.kind, Kind::Int(2..)),
        ("trim-prefix" | "trim-suffix" | "starts-with" | "ends-with", Some(_)) => true,
        // Several words are a list to look in.
        ("contains", Some(text)) => text.split([' ', ',', '|']).filter(|item| !item.is_empty()).count() < 2,
        ("split", Some(text)) => text.chars().filter(|character| character.is_alphanumeric()).count() < 2,
        ("matches" | "regex-find" | "regex-replace", Some(text)) => is_pattern(text),
        // A text with a placeholder in it is meant.
        ("replace", Some(text)) => match literal_text(&args[1]) {
            Some(old) => old.is_empty() || !text.contains(old) || text.replace(old, "").is_empty(),
            None => !text.contains(char::is_alphanumeric),
        },
        _ => false,
    }
}

fn subject_last<'a>(name: &str, args: &[Expr<'a>]) -> Slip<'a> {
    let mut words: Vec<_> = args.iter().map(|arg| arg.span.written()).collect();
    words.rotate_right(1);
    let outcome = if matches!(name, "default" | "coalesce") { "always gives this" } else { "works on this" };
    let message = format!("`{name}` takes its subject first, so it {outcome}");
    let help = format!("write `{name} {}`", words.iter().copied().map(excerpt).collect::<Vec<_>>().join(" "));
    let problem = Problem::new(ErrorKind::ArgumentOrder, message).help(help);
    Slip { problem: problem.fix(written_together(args), words.join(" ")), at: args[0].span }
}
