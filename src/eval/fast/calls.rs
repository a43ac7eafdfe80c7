//! Calls whose arguments need not be gathered in a list first.

use super::OnIntegers;
use crate::eval::forms::call::{Arguments, Closure};
use crate::eval::forms::lookup::IfAbsent;
use crate::eval::runtime::fault::Step;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Binding, Callee, Evaluated, Invocation, Item, LazyValue, Machine, Scope};
use crate::syntax::{Call, Expr, shape};

impl<'a> Machine<'a> {
    /// A built-in with a short cut for two integers, if that is what its arguments turn out to be.
    pub(in crate::eval) fn call_on_two(
        &self,
        operation: OnIntegers,
        expr: &'a Expr<'a>,
        call: &'a Call<'a>,
        [a, b]: [&'a Expr<'a>; 2],
        scope: Scope<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let operand = |expr| {
            self.integer_operand(expr, scope).map_or_else(|| self.eval(expr, scope), |integer| Ok(integer.into()))
        };
        let vals = [operand(a)?, operand(b)?];
        match vals[0].as_integer().zip(vals[1].as_integer()).and_then(|(a, b)| operation(a, b)) {
            Some(result) => {
                // Integers own nothing, and the compiler does not see that these still are.
                std::mem::forget(vals);
                Ok(result.into())
            }
            None => self.resume_call(self.callee(call, scope)?, expr, call.args(), scope, vals.into()),
        }
    }

    /// A function that gets one argument for each parameter: they are evaluated straight into its variables.
    pub(in crate::eval) fn call_directly(
        &self,
        closure: &'a Closure<'a>,
        forms: &'a [Expr<'a>],
        expr: &'a Expr<'a>,
        written: &'a [Expr<'a>],
        scope: Scope<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        self.scoped(|| {
            let mut vars = closure.scope.vars;
            for (done, (parameter, arg)) in closure.parameters.required.iter().zip(written).enumerate() {
                let val = self
                    .integer_short_cut(arg, scope)
                    .map_or_else(|| self.eval(arg, scope), |scalar| Ok(scalar.into()))?;
                if matches!(val, LazyValue::Splice(_)) {
                    return self.resume_call(
                        Callee::Closure(closure),
                        expr,
                        written,
                        scope,
                        self.bound_so_far(vars, done, val),
                    );
                }
                vars = self.bind(vars, self.shaped(shape::binder(parameter))?, Item::Ready(val));
            }
            self.spend(written.len())?;
            self.as_call(|| self.eval_body(forms, closure.scope.with(vars)))
                .map_err(|fault| fault.through(Step::Call(expr)))
        })
    }

    #[cold]
    fn bound_so_far(&self, vars: Vars, count: usize, next: LazyValue<'a>) -> Vec<LazyValue<'a>> {
        let value = |binding| {
            if let Binding::Variable { value: Item::Ready(val), .. } = binding { Some(val) } else { None }
        };
        let mut vals: Vec<_> = std::iter::once(next).chain(self.bindings(vars).take(count).filter_map(value)).collect();
        vals.reverse();
        vals
    }

    /// Goes on in the general way with a call whose first arguments have been evaluated.
    #[cold]
    fn resume_call(
        &self,
        callee: Callee<'a>,
        expr: &'a Expr<'a>,
        written: &'a [Expr<'a>],
        scope: Scope<'a>,
        evaluated: Vec<LazyValue<'a>>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let mut args = Arguments::new();
        let written = self.arguments(evaluated.into_iter(), written, scope, &mut args)?;
        self.invoke(callee, &Invocation { machine: self, expr, args: &args, written, scope, if_absent: IfAbsent::Fail })
    }
}
