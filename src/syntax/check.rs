//! Mistakes that parse: special forms of the wrong shape, and a forgotten `$`.

use super::error::Checked;
use super::shape::{self, Parameters};
use super::{Call, Expr, Kind, Special, SyntaxError};
use crate::error::{Problem, excerpt};
use crate::stack;

pub(super) fn check<'a>(expr: &Expr<'a>) -> Checked<'a, ()> {
    walk(expr, false)
}

/// A block key, whose body is the key's value.
pub(super) fn check_tag<'a>(expr: &Expr<'a>) -> Checked<'a, ()> {
    expr.as_call().map_or(Ok(()), |call| check_names(expr, call).and_then(|()| walk_arguments(call, false)))
}

/// In a macro's body, names and whole lists may be parameters, so shapes are checked once they are filled in.
fn walk<'a>(expr: &Expr<'a>, in_macro: bool) -> Checked<'a, ()> {
    let Kind::Call(call) = expr.kind else {
        return expr.children().iter().try_for_each(|child| stack::guard(|| walk(child, in_macro)));
    };
    check_dollars(call)?;
    check_infix(call)?;
    if let Some(special) = call.special.filter(|_| !in_macro) {
        shape::check_len(expr, special, call)?;
        check_names(expr, call)?;
    }
    stack::guard(|| walk_arguments(call, in_macro || call.special == Some(Special::Defmacro)))
}

/// Lists of names look like calls, and are passed over.
fn walk_arguments<'a>(call: &Call<'a>, in_macro: bool) -> Checked<'a, ()> {
    let (bound, evaluated) = match (call.special, call.args()) {
        (Some(Special::Let), [bindings, body @ ..]) => (bindings.children(), body),
        (Some(Special::Foreach | Special::Fn), [_, rest @ ..])
        | (Some(Special::Defn | Special::Defmacro), [_, _, rest @ ..]) => (&[][..], rest),
        _ => (&[][..], call.items),
    };
    bound.iter().chain(evaluated).try_for_each(|expr| walk(expr, in_macro))
}

fn check_names<'a>(expr: &Expr<'a>, call: &Call<'a>) -> Checked<'a, ()> {
    match (call.special, call.args()) {
        (Some(Special::Foreach), [variables, over, ..]) => {
            if over.as_word() == Some("in") {
                return Err(SyntaxError::new(over.span, "`foreach` takes no `in`")
                    .help("write `foreach x $items`")
                    .fix("in ", ""));
            }
            let variables = shape::loop_variables(variables)?;
            variables.key.into_iter().chain([variables.value]).try_for_each(shape::reachable_binder)
        }
        (Some(Special::Let), [bindings, ..]) => {
            shape::bindings(bindings)?.iter().try_for_each(|[name, _]| shape::reachable_binder(name))
        }
        (Some(Special::Fn), [parameters, ..]) => check_parameters(shape::parameters(parameters)?),
        (Some(Special::Defn | Special::Defmacro), _) => check_parameters(shape::definition(expr)?.parameters),
        _ => Ok(()),
    }
}

fn check_parameters(parameters: Parameters<'_>) -> Checked<'_, ()> {
    let mut seen = std::collections::HashSet::new();
    parameters.required.iter().chain(parameters.rest).try_for_each(|parameter| {
        shape::reachable_binder(parameter)?;
        if seen.insert(parameter.as_word()) {
            Ok(())
        } else {
            Err(SyntaxError::new(parameter.span, "two parameters have this name"))
        }
    })
}

fn check_dollars<'a>(call: &Call<'a>) -> Checked<'a, ()> {
    let is_bare = |arg: &Expr<'a>| arg.as_word().is_some();
    let (name, subject) = match (call.name(), call.args()) {
        (Some(name @ ("default" | "defined" | "empty" | "length")), [subject, ..]) if is_bare(subject) => {
            (name, subject)
        }
        (Some(name @ ("=" | "!=" | "<" | "<=" | ">" | ">=")), all @ [subject, _, ..]) if all.iter().all(is_bare) => {
            (name, subject)
        }
        _ => return Ok(()),
    };
    let word = excerpt(subject.span.written());
    let message = format!("`{word}` is bare text here, so `{name}` would always give the same");
    if let ("default", [_, Expr { kind: Kind::Name(..) | Kind::Path(_), .. }]) = (name, call.args()) {
        return Err(SyntaxError::new(subject.span, message).help(format!(
            "the subject comes first, and then the fallback; if `{word}` is the subject, write `${word}`"
        )));
    }
    let help = |meant: &str| format!("write `{meant}` for the value of that name, or \"{word}\" if the text is meant");
    let problem = Problem::syntax(message).help("put it in quotes if the text is meant");
    Err(SyntaxError::of(subject.span, problem.advising_on_word(subject.span.written(), help)))
}

/// `if $a and $b` would give the text "and".
fn check_infix<'a>(call: &Call<'a>) -> Checked<'a, ()> {
    let operator = |expr: &Expr<'a>| {
        expr.as_word().filter(|word| ["and", "or", "=", "==", "!=", "<", "<=", ">", ">="].contains(word))
    };
    let (Some(Special::If | Special::Unless), [_, middle, right, ..]) = (call.special, call.args()) else {
        return Ok(());
    };
    let (Some(written), None) = (operator(middle), operator(right)) else { return Ok(()) };
    let problem = Problem::syntax(format!("`{written}` comes before its arguments, not between them"));
    Err(SyntaxError::of(middle.span, infix_advice(problem, &written.replace("==", "="), &call.args()[..3])))
}

/// `words` are an operator between its operands.
pub(crate) fn infix_advice(problem: Problem, function: &str, words: &[Expr<'_>]) -> Problem {
    let [left, operator, right] = [0, 1, 2].map(|at| words[at].span.written());
    let left = &words[0].as_word().map_or_else(|| left.to_owned(), crate::error::as_reference);
    let help =
        format!("write `({function} {} {})`, or \"{operator}\" if the text is meant", excerpt(left), excerpt(right));
    problem.help(help).fix(written_together(words), format!("({function} {left} {right})"))
}

/// The text from the first of some words to the last.
pub(crate) fn written_together<'a>(words: &[Expr<'a>]) -> &'a str {
    words.first().zip(words.last()).map_or("", |(first, last)| first.span.through(last.span).written())
}
