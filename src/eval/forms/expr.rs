//! Evaluating an expression.

use super::lookup::IfAbsent;
use crate::error::{Problem, excerpt};
use crate::eval::fast::Scalar;
use crate::eval::{Binding, Evaluated, Fault, LazyValue, Machine, Scope, Use};
use crate::syntax::{Expr, Kind};
use crate::value::{Style, Value};

impl<'a> Machine<'a> {
    pub(crate) fn eval(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, LazyValue<'a>> {
        self.eval_with(expr, scope, IfAbsent::Fail)
    }

    /// `if_absent` applies to this very reference or call, never to those inside it.
    pub(in crate::eval) fn eval_with(
        &self,
        expr: &'a Expr<'a>,
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        match expr.kind {
            Kind::Int(integer) => Ok(integer.into()),
            Kind::Name(name, hygiene) => self.eval_name(expr, name, hygiene, scope, if_absent),
            Kind::Path(path) => self.eval_path(expr, path, scope, if_absent),
            Kind::Call(call) => self.eval_call(expr, call, scope, if_absent),
            Kind::Joined(_) => self.join(expr, scope),
            _ => self.eval_other(expr, scope, if_absent),
        }
    }

    #[inline(never)]
    fn eval_other(&self, expr: &'a Expr<'a>, scope: Scope<'a>, if_absent: IfAbsent) -> Evaluated<'a, LazyValue<'a>> {
        Ok(match expr.kind {
            Kind::Padded(pieces) => return self.eval_padded(pieces, scope),
            Kind::Int(_) | Kind::Name(..) | Kind::Path(_) | Kind::Call(_) | Kind::Joined(_) => {
                return self.eval_with(expr, scope, if_absent);
            }
            Kind::Omit => LazyValue::Omit,
            // Brackets stand only in paths, which take them apart themselves.
            Kind::Null | Kind::Bracketed(_) => Value::NULL.into(),
            Kind::Bool(flag) => flag.into(),
            Kind::Number(spelling) => self.try_claim_memory(spelling.len()).map(|()| Value::spelled(spelling))?.into(),
            Kind::Text(text) => {
                self.try_claim_memory(text.len())?;
                Value::text(text).marked(expr.span.text.pos(), Style::Inert).into()
            }
            Kind::Word(word, hygiene) => self.eval_word(word, hygiene, expr.span, scope)?.into(),
        })
    }

    /// The last value of `forms`. Definitions among them hold in all of them.
    pub(in crate::eval) fn eval_body(&self, forms: &'a [Expr<'a>], scope: Scope<'a>) -> Evaluated<'a, LazyValue<'a>> {
        match forms {
            [only] => self.eval(only, scope),
            _ => self.eval_sequence(forms, scope),
        }
    }

    #[inline(never)]
    fn eval_sequence(&self, forms: &'a [Expr<'a>], scope: Scope<'a>) -> Evaluated<'a, LazyValue<'a>> {
        self.scoped(|| {
            let scope = self.with_definitions(forms, scope);
            let mut last = LazyValue::Nothing;
            for form in forms.iter().filter(|form| !form.is_definition()) {
                self.spend(1)?;
                last = self.eval(form, scope)?;
            }
            Ok(last)
        })
    }

    pub(crate) fn with_definitions(&self, forms: &'a [Expr<'a>], scope: Scope<'a>) -> Scope<'a> {
        if !forms.iter().any(Expr::is_definition) {
            return scope;
        }
        self.functions.has_local.set(true);
        scope.with(self.push_binding(scope.vars, Binding::Functions { forms, slot: scope.slot }))
    }

    pub(in crate::eval) fn condition(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, bool> {
        if let Some(Scalar::Bool(flag)) = self.integer_short_cut(expr, scope) {
            return Ok(flag);
        }
        self.trace_visit(expr, scope, Use::Subject);
        let val = self.eval(expr, scope).inspect_err(|fault| {
            let is_own = fault.span().is_some_and(|span| std::ptr::eq(span.text, expr.span.text));
            fault.is_condition.update(|known| known || is_own && matches!(expr.kind, Kind::Name(..) | Kind::Path(_)));
        })?;
        val.to_condition().ok_or_else(|| self.not_a_condition(&val, expr.as_word()).at(expr.span))
    }

    pub(crate) fn truth(&self, val: &LazyValue<'a>) -> Evaluated<'a, bool> {
        val.to_condition().ok_or_else(|| self.not_a_condition(val, None))
    }

    #[cold]
    fn not_a_condition(&self, val: &LazyValue<'a>, bare_word: Option<&str>) -> &'a Fault<'a> {
        let problem = Problem::wrong_type(format!("this is {}, which is not a condition", val.described())).help(
            "a condition is true/false, yes/no, on/off or 1/0; test anything else with `present`, `empty`, `defined` or `=`",
        );
        let advised = |problem: Problem, word| {
            problem.advising_on_word(word, |meant| {
                format!("a bare word is text: write `{meant}` for a value, or `({} …)` for a call", excerpt(word))
            })
        };
        self.fail(bare_word.into_iter().fold(problem, advised)).about(val)
    }
}
