//! `elif` and `else` as keys, and the forms that a chain of such keys is turned into.
//!
//! A chain becomes a `let` block around one block for each branch. The `let` chooses once, into a variable that no
//! written name can reach, so a branch that changes what its condition tested cannot set off another.

use bumpalo::Bump;

use super::{Expr, Hygiene, Kind, Span, Special};

/// The variable that holds the number of the chosen branch, or what a `foreach` runs over.
pub(crate) const CHOICE: &str = "";
pub(crate) const CHOICE_HYGIENE: Hygiene = Hygiene(u32::MAX);

/// The head of a branch's tag. It is no special form, so no written block has it.
const BRANCH: &str = "else";

/// A computed key that is spelled as a branch.
#[derive(Clone, Copy)]
pub(crate) enum Continuation<'a> {
    Elif(&'a Expr<'a>),
    Else,
}

/// When a branch runs.
#[derive(Clone, Copy)]
pub(crate) enum Branch {
    Chosen(i64),
    NoItems,
}

impl<'a> Expr<'a> {
    pub(crate) fn as_continuation(&self) -> Option<Continuation<'a>> {
        match (self.kind, self.children()) {
            (Kind::Name("else", _), _) if self.span.written() == "else" => Some(Continuation::Else),
            (Kind::Call(call), [_, condition]) if call.name() == Some("elif") => Some(Continuation::Elif(condition)),
            _ => None,
        }
    }

    /// For a block's tag.
    pub(crate) fn as_branch(&self) -> Option<Branch> {
        match self.as_call().filter(|call| call.special.is_none())?.args() {
            [Expr { kind: Kind::Int(number), .. }] => Some(Branch::Chosen(*number)),
            _ => Some(Branch::NoItems),
        }
    }

    /// For a block's tag: whether it is the `let` around a chain.
    pub(crate) fn is_choice(&self) -> bool {
        let first_name = self.children().get(1).and_then(|bindings| bindings.children().first());
        first_name.is_some_and(|name| matches!(name.kind, Kind::Word(_, CHOICE_HYGIENE)))
    }
}

/// The tags that stand for a chain.
pub(crate) struct Chain<'a> {
    pub(crate) choice: Expr<'a>,
    /// One for the first block, and one for each of the rest.
    pub(crate) branches: Vec<Expr<'a>>,
}

impl<'a> Chain<'a> {
    /// `first` with as many of the keys after it as go on with it. `None` if none does.
    pub(crate) fn of(
        first: &'a Expr<'a>,
        mut following: impl Iterator<Item = Continuation<'a>>,
        arena: &'a Bump,
    ) -> Option<Self> {
        let span = first.focus();
        let number = |n: usize| Expr { kind: Kind::Int(i64::try_from(n).unwrap_or(i64::MAX)), span };
        let call = |head, args: &[Expr<'a>]| call(head, args, span, arena);
        let chosen = |n| call(BRANCH, &[number(n)]);
        let (value, branches) = match (first.special()?, first.children()) {
            (Special::If, [_, condition]) => {
                let mut clauses = vec![*condition, number(0)];
                for (n, continuation) in (1..).zip(following) {
                    let Continuation::Elif(condition) = continuation else {
                        clauses.push(number(n));
                        break;
                    };
                    clauses.extend([*condition, number(n)]);
                }
                (call("if", &clauses), (0..clauses.len().div_ceil(2)).map(chosen).collect())
            }
            _ if !matches!(following.next(), Some(Continuation::Else)) => return None,
            (Special::Unless, [_, condition]) => {
                (call("if", &[*condition, number(1), number(0)]), vec![chosen(0), chosen(1)])
            }
            (Special::Foreach, [head, variables, over]) => {
                let items = Expr { kind: Kind::Name(CHOICE, CHOICE_HYGIENE), ..*over };
                (*over, vec![Expr::call(arena, &[*head, *variables, items], first.span), call(BRANCH, &[])])
            }
            _ => return None,
        };
        let bindings = Expr::call(arena, &[Expr { kind: Kind::Word(CHOICE, CHOICE_HYGIENE), span }, value], span);
        (branches.len() > 1).then(|| Self { choice: call("let", &[bindings]), branches })
    }
}

fn call<'a>(head: &'a str, args: &[Expr<'a>], span: Span<'a>, arena: &'a Bump) -> Expr<'a> {
    Expr::call(arena, &[&[Expr::word(head, span)], args].concat(), span)
}
