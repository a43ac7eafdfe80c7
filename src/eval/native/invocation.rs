//! What a built-in is, and what it is given when called.

use std::any::Any;
use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::fast::OnIntegers;
use crate::eval::forms::lookup::IfAbsent;
use crate::eval::report::origins::Origin;
use crate::eval::runtime::fault::Misfit;
use crate::eval::{Callee, Evaluated, Fault, Flow, Item, Items, LazyValue, Machine, Scope};
use crate::formats::looks_octal;
use crate::syntax::{Expr, Kind, Span};
use crate::value::{Number, Value, View};

/// A function with its entry in the reference.
pub(crate) struct Builtin {
    /// The name and the parameters, from which the arity follows: `[X]` may be left out, `X…` repeats.
    /// A last parameter called `F` is a function.
    pub(crate) signature: &'static str,
    pub(crate) description: &'static str,
    /// A form's contents, and its result as compact JSON.
    pub(crate) example: (&'static str, &'static str),
    pub(in crate::eval) run: Run,
    /// If not, a list item or key that calls it can be counted without being evaluated.
    pub(in crate::eval) may_give_nothing: bool,
    /// Whether its arguments may be absent, and are evaluated only up to the first that is present.
    pub(in crate::eval) seeks_present: bool,
    /// Whether it spreads a `splice` of finished or grown items itself, so that they need not be copied first.
    pub(in crate::eval) takes_splices: bool,
    pub(in crate::eval) on_integers: Option<OnIntegers>,
    pub(in crate::eval) flow: Flow,
}

type Run = for<'c, 'a> fn(&Invocation<'c, 'a>) -> Evaluated<'a, LazyValue<'a>>;

#[derive(Clone, Copy)]
pub(crate) struct Arity {
    pub(in crate::eval) least: usize,
    pub(in crate::eval) most: usize,
}

impl Arity {
    pub(in crate::eval) fn allows(self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }
}

impl Builtin {
    pub(crate) const fn new(
        signature: &'static str,
        description: &'static str,
        example: (&'static str, &'static str),
        run: Run,
    ) -> Self {
        Self {
            signature,
            description,
            example,
            run,
            may_give_nothing: false,
            seeks_present: false,
            takes_splices: false,
            on_integers: None,
            flow: Flow::Derives,
        }
    }

    pub(crate) const fn flowing(self, flow: Flow) -> Self {
        Self { flow, ..self }
    }

    pub(crate) const fn seeking_present(self) -> Self {
        Self { seeks_present: true, ..self }
    }

    pub(crate) const fn taking_splices(self) -> Self {
        Self { takes_splices: true, ..self }
    }

    pub(crate) const fn on_integers(self, operation: OnIntegers) -> Self {
        Self { on_integers: Some(operation), ..self }
    }

    pub(crate) const fn or_nothing(self) -> Self {
        Self { may_give_nothing: true, ..self }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.signature.split(' ').next().unwrap_or_default()
    }

    pub(in crate::eval) fn is_called(&self, name: &str) -> bool {
        self.signature.starts_with(name) && self.name() == name
    }

    pub(in crate::eval) fn arity(&self) -> Arity {
        let count = |words: &str| words.split_whitespace().count() - 1;
        let least = count(self.signature.split('[').next().unwrap_or_default());
        Arity { least, most: if self.signature.contains('…') { usize::MAX } else { count(self.signature) } }
    }

    /// The search for generators relies on this to see `map $items add`.
    pub(in crate::eval) fn takes_function(&self) -> bool {
        self.signature.ends_with(" F") || self.signature.ends_with(" [F]")
    }
}

/// One call, with as many arguments as the signature allows.
pub(crate) struct Invocation<'c, 'a> {
    pub(crate) machine: &'c Machine<'a>,
    pub(crate) args: &'c [LazyValue<'a>],
    pub(crate) scope: Scope<'a>,
    pub(in crate::eval) expr: &'a Expr<'a>,
    /// The expressions of the arguments, or none where they do not line up.
    pub(in crate::eval) written: &'a [Expr<'a>],
    pub(in crate::eval) if_absent: IfAbsent,
}

impl<'c, 'a> Invocation<'c, 'a> {
    /// Where argument `at` was written, or else the call.
    pub(crate) fn span(&self, at: usize) -> Span<'a> {
        self.written.get(at).map_or(self.expr.focus(), |arg| arg.span)
    }

    /// Whether argument `at` is written as a call of `function`.
    pub(crate) fn is_result_of(&self, at: usize, function: &str) -> bool {
        self.written.get(at).and_then(Expr::as_call).is_some_and(|call| call.name() == Some(function))
    }

    /// The call itself.
    pub(crate) fn head(&self) -> Span<'a> {
        self.expr.focus()
    }

    pub(crate) fn fail(&self, problem: Problem) -> &'a Fault<'a> {
        self.machine.fail(problem)
    }

    pub(crate) fn invalid(&self, at: usize, message: &str) -> &'a Fault<'a> {
        self.args.get(at).into_iter().fold(self.fail(Problem::invalid(message)), Fault::about).at(self.span(at))
    }

    /// For argument `at`, or an item of it, being `found`.
    #[cold]
    pub(crate) fn mismatch(&self, at: usize, expected: &str, found: &LazyValue<'a>) -> &'a Fault<'a> {
        let mut problem = Problem::wrong_type(format!("expected {expected}, found {}", found.described()));
        let word = self.written.get(at).and_then(Expr::as_word);
        if word == Some("super") {
            problem =
                problem.help("a bare word is text; for the value beneath, write `$super`").fix_with_dollar("super");
        } else if let [
            Expr { kind: Kind::Text(_) | Kind::Int(_), .. },
            ..,
            Expr { kind: Kind::Name(..) | Kind::Path(_), .. },
        ] = self.written
            && (at == 0 || found.is_list() && matches!(self.written[0].kind, Kind::Text(text) if !text.contains('%')))
        {
            problem = problem.help("the subject comes first, or before a `|`");
        } else if let Some(word) = word {
            let is_function = at == 0 && matches!(self.machine.global_function_named(word), Ok(Some(_)));
            problem =
                if is_function && self.written.len() > 1 && !self.machine.is_in_reach(&self.written[at], self.scope) {
                    problem.help("the subject comes first, or before a `|`")
                } else {
                    problem.advising_on_word(word, |meant| {
                        format!("a bare word is text; for the value of that name, write `{meant}`")
                    })
                };
        } else if matches!(found, LazyValue::Template(_)) {
            problem = problem.help("fill it in with `expand`");
        } else if found.is_null() {
            problem = problem.help("give a value in its place with `default`");
        }
        self.misfit(self.fail(problem).about(found), at, found)
    }

    /// For a function that has refused without saying which of its arguments is at fault: the only one from elsewhere.
    #[cold]
    pub(in crate::eval) fn blaming_argument(&self, fault: &'a Fault<'a>) -> &'a Fault<'a> {
        let is_elsewhere = |arg: &&LazyValue<'a>| {
            let at = arg.as_data().filter(|value| value.parts().is_empty()).and_then(|value| value.pos().known());
            at.is_some_and(|at| at != self.expr.span.text.pos())
        };
        let mut suspects = self.args.iter().filter(is_elsewhere);
        match (suspects.next(), suspects.next()) {
            (Some(only), None) if fault.kind() == ErrorKind::Invalid => fault.about(only),
            _ => fault,
        }
    }

    fn misfit(&self, fault: &'a Fault<'a>, at: usize, found: &LazyValue<'a>) -> &'a Fault<'a> {
        // A function that is passed to another has no call of its own.
        let call = Some(self.expr).filter(|_| !self.written.is_empty());
        fault.misfit.set(call.map(|call| Misfit { call, found: found.kind() }));
        fault.at(self.span(at))
    }

    /// The arguments, if each is nothing or `fits`.
    pub(crate) fn all_of_kind(
        &self,
        expected: &str,
        fits: fn(&LazyValue<'a>) -> bool,
    ) -> Evaluated<'a, &'c [LazyValue<'a>]> {
        let misfit = self.args.iter().position(|arg| !fits(arg) && !arg.is_nothing());
        misfit.map_or(Ok(self.args), |at| Err(self.mismatch(at, expected, &self.args[at])))
    }

    /// The result of having found nothing, which `default` and `defined` can see.
    pub(crate) fn absent(&self, fault: impl FnOnce() -> &'a Fault<'a>) -> Evaluated<'a, LazyValue<'a>> {
        match self.if_absent {
            IfAbsent::Nothing | IfAbsent::NothingAndOnlyTest => Ok(LazyValue::Nothing),
            IfAbsent::Fail => Err(fault()),
        }
    }

    /// Points out a comparison such as `= replicas 3`, which has nothing but literals.
    pub(crate) fn warn_if_constant(&self) {
        let is_literal = |arg: &Expr<'a>| {
            matches!(
                arg.kind,
                Kind::Word(..) | Kind::Text(_) | Kind::Int(_) | Kind::Number(_) | Kind::Bool(_) | Kind::Null
            )
        };
        let is_written_here = |arg: &Expr<'a>| {
            std::ptr::eq(arg.span.text, self.expr.span.text) && self.expr.span.range().contains(&arg.span.range().start)
        };
        if let [subject, ..] = self.written
            && let Some(word) = subject
                .as_word()
                .filter(|_| self.written.iter().all(|arg| is_literal(arg) && is_written_here(arg)))
                .map(excerpt)
        {
            self.machine.warn_of_slip_with(ErrorKind::BareWord, subject.span, || {
                Problem::new(ErrorKind::BareWord, format!("`{word}` is bare text here, so this always gives the same"))
                    .advising_on_word(&word, |meant| format!("write `{meant}` for the value of that name"))
            });
        }
    }

    pub(crate) fn text(&self, at: usize) -> Evaluated<'a, Cow<'c, str>> {
        let text = self.unread_text(at)?;
        self.machine.spend_on_bytes(text.len()).map(|()| text)
    }

    /// As `text`, for work that does not grow with its length.
    pub(crate) fn unread_text(&self, at: usize) -> Evaluated<'a, Cow<'c, str>> {
        self.args[at].as_data().and_then(Value::to_spelling).ok_or_else(|| self.mismatch(at, "text", &self.args[at]))
    }

    /// Text that names a file or a variable.
    pub(crate) fn name(&self, at: usize) -> Evaluated<'a, Cow<'c, str>> {
        self.args[at].as_data().into_iter().for_each(|name| self.machine.hide_name(name));
        self.text(at)
    }

    /// The text of an error.
    pub(crate) fn message(&self, at: usize) -> Evaluated<'a, Cow<'c, str>> {
        let is_hidden = self.args[at].as_data().is_some_and(|text| self.machine.hides(text.secrecy()));
        self.text(at).map(|text| if is_hidden { Machine::masked_message(self.written.get(at)).into() } else { text })
    }

    pub(crate) fn number(&self, at: usize) -> Evaluated<'a, Number> {
        self.number_in(at, &self.args[at])
    }

    /// `val`, which is argument `at` or an item of it, as a number.
    pub(crate) fn number_in(&self, at: usize, val: &LazyValue<'a>) -> Evaluated<'a, Number> {
        match val.as_data().map(Value::view) {
            Some(View::Int(integer)) => Ok(Number::Int(integer)),
            _ => self.spelled_number(at, val),
        }
    }

    fn spelled_number(&self, at: usize, val: &LazyValue<'a>) -> Evaluated<'a, Number> {
        let value = val.as_data().ok_or_else(|| self.mismatch(at, "a number", val))?;
        self.note_number(at, value)?;
        value.to_number().ok_or_else(|| self.mismatch(at, "a number", val))
    }

    /// Counts the work of reading `value` as a number, and points out one that looks octal.
    pub(super) fn note_number(&self, at: usize, value: &Value) -> Evaluated<'a, ()> {
        if looks_octal(value) {
            let problem = Problem::new(
                ErrorKind::Conversion,
                "a number with a leading zero is computed with as decimal; YAML 1.1 reads it as octal",
            );
            self.machine.warn(
                problem.related("written here", value.pos()).help("start it with `0o` for octal, or drop the zero"),
                self.span(at),
            );
        }
        self.machine.spend(if value.measure().depth == 0 { value.measure().bytes / 8 } else { 1 })
    }

    pub(crate) fn integer(&self, at: usize) -> Evaluated<'a, i64> {
        self.number(at)?.to_integer().ok_or_else(|| self.invalid(at, "expected a whole number that fits in 64 bits"))
    }

    pub(crate) fn count(&self, at: usize) -> Evaluated<'a, usize> {
        usize::try_from(self.integer(at)?).map_err(|_| self.invalid(at, "expected a number that is not negative"))
    }

    /// `None` if the call ends before argument `at`.
    pub(crate) fn optional<T>(
        &self,
        at: usize,
        read: fn(&Self, usize) -> Evaluated<'a, T>,
    ) -> Evaluated<'a, Option<T>> {
        (at < self.args.len()).then(|| read(self, at)).transpose()
    }

    pub(crate) fn condition(&self, at: usize) -> Evaluated<'a, bool> {
        self.machine.truth(&self.args[at]).map_err(|fault| fault.at(self.span(at)))
    }

    /// The argument finished, for work that goes through all of it.
    pub(crate) fn value(&self, at: usize) -> Evaluated<'a, Value> {
        self.finished(&self.args[at]).map_err(|fault| fault.at(self.span(at)))
    }

    pub(crate) fn finished(&self, val: &LazyValue<'a>) -> Evaluated<'a, Value> {
        let value = self.machine.finish(val)?;
        self.machine.see(&value);
        self.machine.spend_on_bytes(value.measure().bytes)?;
        Ok(value)
    }

    pub(crate) fn items(&self, at: usize) -> Evaluated<'a, Items<'a>> {
        let items = self.machine.items(&self.args[at])?;
        self.machine.track_shape(&self.args[at]);
        items.ok_or_else(|| self.mismatch(at, "a list", &self.args[at]))
    }

    /// The items of a list, evaluated.
    pub(crate) fn evaluated_items(&self, at: usize) -> Evaluated<'a, Vec<LazyValue<'a>>> {
        let items = self.items(at)?;
        self.machine.spend(items.len())?;
        let see = |val: &LazyValue<'a>| val.as_data().into_iter().for_each(|value| self.machine.see(value));
        items.iter().map(|item| self.machine.value_of(item).inspect(see)).collect()
    }

    pub(crate) fn entries(&self, at: usize) -> Evaluated<'a, Vec<(Value, Item<'a>)>> {
        let entries = self.machine.listing(&self.args[at])?;
        self.machine.track_shape(&self.args[at]);
        entries.ok_or_else(|| self.mismatch(at, "a map", &self.args[at]))
    }

    pub(crate) fn key(&self, at: usize) -> Evaluated<'a, Value> {
        self.machine.key_text(&self.args[at]).map_err(|fault| fault.at(self.span(at)))
    }

    pub(crate) fn function(&self, at: usize) -> Evaluated<'a, Callee<'a>> {
        self.machine.as_function(&self.args[at], self.scope).map_err(|fault| match fault.kind() {
            ErrorKind::Type => self.misfit(fault, at, &self.args[at]),
            _ => fault.at(self.span(at)),
        })
    }

    pub(crate) fn apply(&self, callee: Callee<'a>, args: &[LazyValue<'a>]) -> Evaluated<'a, LazyValue<'a>> {
        self.machine.spend(3)?;
        let call = Invocation { args, written: &[], if_absent: IfAbsent::Fail, ..*self };
        let result = self.machine.deeper(|| self.machine.invoke(callee, &call));
        // The item comes last, also for `reduce`.
        result.map_err(|fault| fault.for_item(args.last().and_then(Origin::of)))
    }
}

/// What built-ins have worked out from a text, such as a compiled pattern, kept for the rest of the run.
pub(in crate::eval) type Memos = RefCell<HashMap<String, Rc<dyn Any>>>;

impl<'a> Machine<'a> {
    pub(crate) fn memo<T: Any>(&self, text: &str, make: impl FnOnce() -> Evaluated<'a, T>) -> Evaluated<'a, Rc<T>> {
        if let Some(known) = self.memos.borrow().get(text).and_then(|known| Rc::clone(known).downcast().ok()) {
            return Ok(known);
        }
        self.try_claim_memory(text.len())?;
        let made = Rc::new(make()?);
        self.memos.borrow_mut().insert(text.to_owned(), made.clone());
        Ok(made)
    }
}
