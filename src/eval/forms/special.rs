//! The special forms.

use std::collections::HashSet;

use super::call::{Closure, Code};
use super::lookup::IfAbsent;
use crate::error::{ErrorKind, Problem};
use crate::eval::lazy::map::Merging;
use crate::eval::{Evaluated, Fault, Items, LazyValue, Machine, Scope, Slot};
use crate::limits::Limit;
use crate::syntax::{Call, Expr, Span, Special, shape};

impl<'a> Machine<'a> {
    pub(in crate::eval) fn eval_special(
        &self,
        special: Special,
        expr: &'a Expr<'a>,
        call: &'a Call<'a>,
        scope: Scope<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let takes_values =
            matches!(special, Special::If | Special::Unless | Special::Default | Special::Try | Special::Insert);
        if takes_values && !call.is_inspected.replace(true) && !call.is_block {
            self.inspect_operands(call, scope);
        }
        if special != Special::If || call.is_block || call.items.len() < 3 {
            return self.eval_other_special(special, expr, call, scope);
        }
        let Some(branch) = self.branch(call.args(), scope)? else { return Ok(LazyValue::Nothing) };
        self.integer_operand(branch, scope).map_or_else(|| self.eval(branch, scope), |integer| Ok(integer.into()))
    }

    #[inline(never)]
    fn eval_other_special(
        &self,
        special: Special,
        expr: &'a Expr<'a>,
        call: &'a Call<'a>,
        scope: Scope<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        self.shaped(shape::check_len(expr, special, call))?;
        let args = call.args();
        match special {
            Special::Defn | Special::Defmacro => {
                let problem = Problem::syntax("a definition cannot stand inside this form");
                Err(self.fail(problem.help("make it a value of its own, or use `fn` for a function without a name")))
            }
            _ if call.is_block => self.build_text(|| self.append_block(expr, scope)),
            Special::If => self.eval_special(special, expr, call, scope),
            Special::Foreach => {
                let mut items = Vec::new();
                self.run_block(expr, scope, false, &mut |scope| {
                    self.spread(self.eval_body(&args[2..], scope)?, &mut items)
                })?;
                self.make_list(items)
            }
            Special::Unless if self.condition(&args[0], scope)? => Ok(LazyValue::Nothing),
            Special::Unless => self.eval_body(&args[1..], scope),
            Special::And | Special::Or => {
                let deciding = special == Special::Or;
                for condition in args {
                    self.spend(1)?;
                    if self.condition(condition, scope)? == deciding {
                        return Ok(deciding.into());
                    }
                }
                Ok((!deciding).into())
            }
            Special::Let => self.scoped(|| self.eval_body(&args[1..], self.let_scope(&args[0], scope)?)),
            Special::Do => self.eval_body(args, scope),
            Special::Fn => {
                let parameters = self.shaped(shape::parameters(&args[0]))?;
                let scope = scope.with(self.keep(scope.vars));
                Ok(LazyValue::Function(self.store_plain(Closure {
                    name: "fn",
                    parameters,
                    code: Code::Forms(&args[1..]),
                    scope,
                })))
            }
            Special::Default => self.first_given(args, scope),
            Special::Defined => {
                Ok((!self.eval_with(&args[0], scope, IfAbsent::NothingAndOnlyTest)?.is_nothing()).into())
            }
            Special::Try => self.attempt(&args[0], scope)?.map_or_else(|| self.eval(&args[1], scope), Ok),
            Special::Splice => match self.eval(&args[0], scope)? {
                list if list.is_list() => {
                    list.tagged().inspect(|tagged| {
                        self.warn_of_dropped_tag(tagged, "`splice` takes only the items", args[0].span);
                    });
                    Ok(self.splice(list))
                }
                other => Err(self
                    .fail(Problem::wrong_type(format!("`splice` takes a list, not {}", other.described())))
                    .about(&other)
                    .at(args[0].span)),
            },
            Special::Insert => {
                let table = self.require_generator()?;
                let key = self.computed_key(&args[0], scope)?;
                self.insert(table, key, self.eval(&args[1], scope)?, scope.vars).map(|()| LazyValue::Nothing)
            }
            Special::Expand => self.expand_templates(&self.eval(&args[0], scope)?, scope, Merging::Computed),
            Special::Required => {
                let message = self.finish(&self.join(&args[0], scope)?)?;
                let shown =
                    if self.hides(message.secrecy()) { &Self::masked_message(args.first()) } else { message.str() };
                let problem = Problem::new(ErrorKind::Required, format!("a value is required: {shown}"));
                Err(self.fail(
                    problem.help("set this key in a later file, or with `--set`; among the variables, with `--var`"),
                ))
            }
        }
    }

    /// The branch that `C1 A C2 B … [ELSE]` takes.
    pub(in crate::eval) fn branch(
        &self,
        mut clauses: &'a [Expr<'a>],
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<&'a Expr<'a>>> {
        while let [condition, branch, rest @ ..] = clauses {
            self.spend(1)?;
            if self.condition(condition, scope)? {
                return Ok(Some(branch));
            }
            clauses = rest;
        }
        Ok(clauses.first())
    }

    fn first_given(&self, candidates: &'a [Expr<'a>], scope: Scope<'a>) -> Evaluated<'a, LazyValue<'a>> {
        let Some((last, others)) = candidates.split_last() else { return Ok(LazyValue::Nothing) };
        for candidate in others {
            self.spend(1)?;
            let val = self.eval_with(candidate, scope, IfAbsent::Nothing)?;
            if !val.is_nothing() && !val.is_null() {
                return Ok(val);
            }
        }
        self.eval(last, scope)
    }

    /// `None` if `expr` fails in a way that `try` catches. A list or map is tried through to its leaves.
    fn attempt(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, Option<LazyValue<'a>>> {
        let noted = self.noted_count();
        let result = self.eval(expr, scope).and_then(|val| self.force_all(&val, 0, &mut HashSet::new()).map(|()| val));
        match result {
            Err(fault) if fault.can_be_caught() => {
                let mut caught = self.take_noted(noted).into_iter().chain([fault]);
                if let Some(malformed) = caught.find(|fault| fault.is_malformed_file.get()) {
                    self.warn_of_hidden_error(malformed, expr.span);
                }
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    #[cold]
    fn warn_of_hidden_error(&self, hidden: &'a Fault<'a>, tried: Span<'a>) {
        self.warn_of_slip_with(ErrorKind::HiddenError, tried, || {
            let hidden = self.problem_of(hidden).0;
            Problem::new(ErrorKind::HiddenError, "`try` takes its fallback, since the file is there but malformed")
                .related(hidden.message, hidden.at)
                .help("mend the file; for one that may be missing, test with `exists`")
        });
    }

    /// Evaluates every part of `val` but those that are waiting for this very result.
    fn force_all(&self, val: &LazyValue<'a>, depth: usize, seen: &mut HashSet<usize>) -> Evaluated<'a, ()> {
        let parts: Vec<_> = match *val {
            LazyValue::Map(map) if !self.holds_current(map.holder) && seen.insert(std::ptr::from_ref(map).addr()) => {
                self.listing(val)?.into_iter().flatten().map(|(_, item)| item).collect()
            }
            LazyValue::List(list)
                if !list.holder.is_some_and(|holder| self.holds_current(holder))
                    && seen.insert(std::ptr::from_ref(list).addr()) =>
            {
                self.items(val)?.iter().flat_map(Items::iter).collect()
            }
            LazyValue::Grown(grown) => return self.force_all(self.settled(grown)?, depth, seen),
            _ => return Ok(()),
        };
        self.check_limit(Limit::Nesting, depth)?;
        self.spend(10 + 2 * parts.len())?;
        let mut failure = None;
        for part in parts {
            self.deeper(|| self.force_all(&self.value_of(part)?, depth + 1, seen))
                .or_else(|fault| self.go_on_after(fault, &mut failure))?;
        }
        failure.map_or(Ok(()), Err)
    }

    fn holds_current(&self, holder: &'a Slot<'a>) -> bool {
        self.current().is_some_and(|current| current.outwards().skip(1).any(|around| std::ptr::eq(around, holder)))
    }
}
