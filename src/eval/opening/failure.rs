//! A task that failed, and the keys it might have made. A reference that misses one of those has the same cause.

use crate::eval::node::{Body, Role};
use crate::eval::{Fault, Node};
use crate::stack;
use crate::syntax::{Expr, KeyForm, Kind, Special};

pub(super) struct Failure<'a> {
    pub(super) fault: &'a Fault<'a>,
    pub(super) keys: Unmade<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Unmade<'a> {
    Any,
    Key(&'a Expr<'a>),
    /// The value of a block key.
    Entries(&'a Node<'a>),
    Generator(&'a Expr<'a>),
}

impl Unmade<'_> {
    pub(super) fn might_include(self, key: &str) -> bool {
        match self {
            Self::Key(expr) => might_spell(expr, key),
            Self::Entries(Node::Map(body)) => stack::guard(|| body_might_make(body, key)),
            Self::Generator(expr) => {
                let is_insert = |expr: &Expr<'_>| expr.special() == Some(Special::Insert);
                let makes_it = |expr: &Expr<'_>| expr.children().get(1).is_none_or(|written| might_spell(written, key));
                !expr.any(&mut |inner| is_insert(inner)) || expr.any(&mut |inner| is_insert(inner) && makes_it(inner))
            }
            Self::Any | Self::Entries(_) => true,
        }
    }
}

fn body_might_make(body: &Body<'_>, key: &str) -> bool {
    if body.roles.is_empty() {
        return body.keys.position(key).is_some();
    }
    body.entries().any(|(written, node, role)| match role {
        Role::Plain | Role::Hidden => written.str() == key,
        Role::Form(KeyForm::Computed(expr)) => might_spell(expr, key),
        Role::Form(KeyForm::Block(_) | KeyForm::Private) => Unmade::Entries(node).might_include(key),
        Role::Form(KeyForm::Include | KeyForm::Extends) | Role::Broken(_) => true,
    })
}

/// Judges by the literal text at both ends.
fn might_spell(expr: &Expr<'_>, key: &str) -> bool {
    let literal = |piece: Option<&Expr<'_>>, fits: fn(&str, &str) -> bool| match piece.map(|piece| piece.kind) {
        Some(Kind::Text(text)) => fits(key, text),
        _ => true,
    };
    match expr.kind {
        Kind::Text(text) | Kind::Word(text, _) => text == key,
        Kind::Joined(pieces) => {
            literal(pieces.first(), |key, start| key.starts_with(start))
                && literal(pieces.last(), |key, end| key.ends_with(end))
        }
        _ => true,
    }
}
