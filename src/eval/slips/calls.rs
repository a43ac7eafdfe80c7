//! What is wrong as it is written, also in a branch that is not taken: calls, and backslashes.

use crate::error::{ErrorKind, Problem, as_reference, excerpt};
use crate::eval::Machine;
use crate::syntax::{Backslash, Call, Expr, Kind, Span, written_together};

pub(crate) struct Slip<'a> {
    pub(crate) problem: Problem,
    pub(crate) at: Span<'a>,
}

impl<'a> Slip<'a> {
    /// For a `word` that names a key or variable.
    pub(crate) fn of_bare_word(word: &str, at: Span<'a>) -> Self {
        let (word, meant) = (excerpt(word), as_reference(&excerpt(word)));
        let message = format!("`{word}` is bare text here, though a key or variable has that name");
        let help = format!("write `{meant}` for the value, or \"{word}\" if the text is meant");
        Self { problem: Problem::new(ErrorKind::BareWord, message).help(help).fix(&*word, meant), at }
    }
}

impl<'a> Machine<'a> {
    /// For each call that has been parsed.
    pub(in crate::eval) fn inspect_written_call(&self, call: &'a Call<'a>) {
        if let Some((slip, name)) = (self.settings.vocabulary.habits.slip_in)(call).zip(call.name()) {
            self.note_memory(512);
            self.suspects.calls.borrow_mut().push((name, slip));
        }
    }

    /// A user's own function of that name takes what it likes.
    pub(super) fn review_calls(&self) {
        for (_, slip) in self.suspects.calls.take().into_iter().filter(|(name, _)| !self.is_own_name(name)) {
            self.warn_of_slip(slip.problem, slip.at);
        }
    }

    pub(in crate::eval) fn warn_of_backslash(&self, slip: Backslash, at: Span<'a>) {
        let open = self.settings.delimiters.open();
        let (message, help) = match slip {
            Backslash::Separator => (
                format!("this backslash escapes `{open}`, so no form starts here"),
                format!("for a backslash before a form, as in a Windows path, double it: `\\\\{open}`"),
            ),
            Backslash::NetworkPath => (
                format!("before `{open}`, these two backslashes give one"),
                format!("for a network path, write four: `\\\\\\\\{open}`"),
            ),
        };
        self.warn_of_slip(Problem::new(ErrorKind::Backslash, message).help(help), at);
    }

    /// For a call whose head is no function: `problem` with the fix, if that is because it reads `1 + 2`.
    pub(in crate::eval) fn with_infix_help(&self, problem: &Problem, call: &Call<'a>) -> Option<Problem> {
        let [left, operator, right, more @ ..] = call.items else { return None };
        let function = (self.settings.vocabulary.habits.operator)(operator.as_word()?)?;
        let has_text = [left, right].iter().any(|operand| matches!(operand.kind, Kind::Text(_)));
        let function = match function {
            "+" if has_text => "str",
            "or" if has_text => "default",
            _ => function,
        };
        let operand = |expr: &Expr<'a>| {
            let dollar = if expr.as_word().is_some() { "$" } else { "" };
            format!("{dollar}{}", excerpt(expr.span.written()))
        };
        let [left, right] = if function == "contains" { [right, left] } else { [left, right] }.map(operand);
        let rest = if more.is_empty() { "" } else { ", with a call in parentheses for each further step" };
        let meant = format!("{function} {left} {right}");
        let problem = problem.clone().help(format!("a function comes before its arguments: write `{meant}`{rest}"));
        let is_whole = more.is_empty() && !meant.contains('…');
        Some(if is_whole { problem.fix(written_together(call.items), meant) } else { problem })
    }
}
