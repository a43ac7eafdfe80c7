//! The parts of the special forms. The parser checks what is written with these, and the evaluator
//! takes apart with them what a macro has put together.

use super::error::Checked;
use super::{Call, Expr, Hygiene, Kind, Special, SyntaxError};
use crate::error::excerpt;

/// A variable being bound.
#[derive(Clone, Copy)]
pub(crate) struct Binder<'a> {
    pub(crate) name: &'a str,
    pub(crate) hygiene: Hygiene,
}

pub(crate) fn binder<'a>(expr: &Expr<'a>) -> Checked<'a, Binder<'a>> {
    if let Kind::Word(name, hygiene) = expr.kind { Ok(Binder { name, hygiene }) } else { Err(not_a_binder(expr)) }
}

#[cold]
fn not_a_binder<'a>(expr: &Expr<'a>) -> Box<SyntaxError<'a>> {
    match expr.kind {
        Kind::Name(name, _) => {
            let error = SyntaxError::new(expr.span, "a variable is named without `$`");
            error.help(format!("write `{}`", excerpt(name))).fix(expr.span.written(), name)
        }
        _ => SyntaxError::new(expr.span, "expected the name of a variable"),
    }
}

/// As `binder`, and refuses names that no reference could reach.
pub(super) fn reachable_binder<'a>(expr: &Expr<'a>) -> Checked<'a, ()> {
    let Binder { name, .. } = binder(expr)?;
    if name.contains(['.', ',']) || matches!(name, "super" | "omit" | "&") {
        return Err(SyntaxError::new(expr.span, format!("`{}` cannot be the name of a variable", excerpt(name))));
    }
    Ok(())
}

fn parenthesized<'a>(expr: &Expr<'a>, example: &str) -> Checked<'a, &'a [Expr<'a>]> {
    let refusal = || SyntaxError::new(expr.span, format!("expected a list in parentheses, such as `{example}`"));
    expr.as_call().map(|call| call.items).ok_or_else(refusal)
}

pub(crate) fn check_len<'a>(expr: &Expr<'a>, special: Special, call: &Call<'a>) -> Checked<'a, ()> {
    let fits = match (special, call.args().len()) {
        (Special::Defined | Special::Splice | Special::Expand | Special::Required, len) => len == 1,
        (Special::Try | Special::Insert, len) => len == 2,
        (Special::And | Special::Or | Special::Do, _) => true,
        (Special::If | Special::Unless | Special::Let | Special::Fn | Special::Default, len) => len >= 2,
        (Special::Foreach | Special::Defn | Special::Defmacro, len) => len >= 3,
    };
    if fits { Ok(()) } else { Err(wrong_len(expr, special, call)) }
}

#[cold]
fn wrong_len<'a>(expr: &Expr<'a>, special: Special, call: &Call<'a>) -> Box<SyntaxError<'a>> {
    let name = call.name().unwrap_or_default();
    let error = SyntaxError::new(expr.focus(), format!("`{name}` has the wrong number of arguments"));
    let pipe_hint = if special.tag_len().is_some() { "; a pipe inside it goes in parentheses" } else { "" };
    error.help(format!("it is written `{}`{pipe_hint}", special.signature()))
}

/// `x` or `(k v)`.
pub(crate) struct LoopVariables<'a> {
    pub(crate) key: Option<&'a Expr<'a>>,
    pub(crate) value: &'a Expr<'a>,
}

pub(crate) fn loop_variables<'a>(expr: &'a Expr<'a>) -> Checked<'a, LoopVariables<'a>> {
    match expr.as_call().map(|call| call.items) {
        None => Ok(LoopVariables { key: None, value: expr }),
        Some([key, value]) => Ok(LoopVariables { key: Some(key), value }),
        Some(_) => Err(SyntaxError::new(expr.span, "expected one name, or two as `(key value)`")),
    }
}

/// The pairs of `(a 1 b 2)`.
pub(crate) fn bindings<'a>(expr: &Expr<'a>) -> Checked<'a, &'a [[Expr<'a>; 2]]> {
    match parenthesized(expr, "(a 1 b 2)")?.as_chunks() {
        (pairs, []) => Ok(pairs),
        (_, [odd, ..]) => {
            Err(SyntaxError::new(odd.span, "this name has no value").help("names and values alternate: `(a 1 b 2)`"))
        }
    }
}

/// `(a b & rest)`.
#[derive(Clone, Copy)]
pub(crate) struct Parameters<'a> {
    pub(crate) required: &'a [Expr<'a>],
    pub(crate) rest: Option<&'a Expr<'a>>,
}

pub(crate) fn parameters<'a>(expr: &Expr<'a>) -> Checked<'a, Parameters<'a>> {
    Ok(match parenthesized(expr, "(a b & rest)")? {
        [required @ .., ampersand, rest] if ampersand.as_word() == Some("&") => {
            Parameters { required, rest: Some(rest) }
        }
        required => Parameters { required, rest: None },
    })
}

/// A `defn` or `defmacro`. A block key's has no body of its own.
#[derive(Clone, Copy)]
pub(crate) struct Definition<'a> {
    pub(crate) name: &'a str,
    pub(crate) parameters: Parameters<'a>,
    pub(crate) body: &'a [Expr<'a>],
    pub(crate) is_macro: bool,
}

pub(crate) fn definition<'a>(expr: &Expr<'a>) -> Checked<'a, Definition<'a>> {
    let Some([name, written_parameters, body @ ..]) = expr.as_call().map(Call::args).filter(|_| expr.is_definition())
    else {
        return Err(SyntaxError::new(expr.focus(), "expected a definition")
            .help("it is written `(defn name (parameters) body)`"));
    };
    let word = name.as_word().ok_or_else(|| SyntaxError::new(name.span, "expected the name of the function"))?;
    if Special::named(word).is_some() {
        return Err(SyntaxError::new(name.span, format!("`{word}` is a special form and cannot be redefined")));
    }
    let is_macro = expr.special() == Some(Special::Defmacro);
    Ok(Definition { name: word, parameters: parameters(written_parameters)?, body, is_macro })
}

impl Parameters<'_> {
    /// In the style of the built-ins: `name A B [REST…]`.
    pub(crate) fn signature(&self, name: &str) -> String {
        let upper = |parameter: &Expr<'_>| parameter.as_word().unwrap_or_default().to_uppercase();
        let rest = self.rest.map(|rest| format!("[{}…]", upper(rest)));
        let words = std::iter::once(name.to_owned()).chain(self.required.iter().map(upper)).chain(rest);
        words.collect::<Vec<_>>().join(" ")
    }
}
