//! Calls: of closures, built-ins and the host's functions.

use smallvec::SmallVec;

use super::lookup::{IfAbsent, STRAY_BRANCH_HELP};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::native::callback::HostFunction;
use crate::eval::native::invocation::Arity;
use crate::eval::runtime::fault::{Sought, Step};
use crate::eval::{Binding, Builtin, Evaluated, Fault, Invocation, Item, LazyValue, Machine, Node, Scope};
use crate::limits::Limit;
use crate::syntax::shape::{self, Parameters};
use crate::syntax::{Call, Expr, Kind, Special};
use crate::value::{Style, Value};

#[derive(Clone, Copy)]
pub(crate) struct Closure<'a> {
    pub(crate) name: &'a str,
    pub(in crate::eval) parameters: Parameters<'a>,
    pub(in crate::eval) code: Code<'a>,
    pub(in crate::eval) scope: Scope<'a>,
}

#[derive(Clone, Copy)]
pub(in crate::eval) enum Code<'a> {
    Forms(&'a [Expr<'a>]),
    Macro(&'a [Expr<'a>]),
    /// The value of a `defn` key.
    Data(&'a Node<'a>),
}

impl Closure<'_> {
    pub(in crate::eval) fn arity(&self) -> Arity {
        let least = self.parameters.required.len();
        Arity { least, most: self.parameters.rest.map_or(least, |_| usize::MAX) }
    }

    /// The same for all closures of one written definition.
    pub(in crate::eval) fn code_address(&self) -> usize {
        match self.code {
            Code::Forms(forms) | Code::Macro(forms) => forms.as_ptr().addr(),
            Code::Data(node) => std::ptr::from_ref(node).addr(),
        }
    }

    pub(in crate::eval) fn is_in_stdlib(&self) -> bool {
        matches!(self.code, Code::Forms([first, ..]) | Code::Macro([first, ..]) if first.span.is_in_stdlib())
    }

    pub(crate) fn signature(&self) -> String {
        self.parameters.signature(self.name)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Callee<'a> {
    Closure(&'a Closure<'a>),
    Builtin(&'a (&'static Builtin, Arity)),
    Host(&'a HostFunction),
}

impl Callee<'_> {
    pub(in crate::eval) fn arity(self) -> Arity {
        match self {
            Self::Closure(closure) => closure.arity(),
            Self::Builtin((_, arity)) => *arity,
            Self::Host(host) => host.arity(),
        }
    }
}

pub(in crate::eval) type Arguments<'a> = SmallVec<[LazyValue<'a>; 4]>;

fn no_such_function(name: &str) -> Problem {
    Problem::new(ErrorKind::UnknownFunction, format!("unknown function `{}`", excerpt(name)))
}

impl<'a> Machine<'a> {
    pub(in crate::eval) fn eval_call(
        &self,
        expr: &'a Expr<'a>,
        call: &'a Call<'a>,
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        if !self.has_stack() {
            return self.with_more_stack(|| self.eval_call(expr, call, scope, if_absent));
        }
        let result = match (self.spend(2), call.special, call.args()) {
            (Err(fault), ..) => Err(fault),
            (_, Some(special), _) => self.eval_special(special, expr, call, scope),
            (_, None, [a, b]) if let Some(operation) = self.integer_operation(call) => {
                self.call_on_two(operation, expr, call, [a, b], scope)
            }
            (_, None, written) => match self.callee(call, scope) {
                Ok(Callee::Closure(
                    closure @ &Closure {
                        code: Code::Forms(forms), parameters: Parameters { required, rest: None }, ..
                    },
                )) if self.takes_short_cuts() && required.len() == written.len() => {
                    self.call_directly(closure, forms, expr, written, scope)
                }
                Ok(callee) => self.call_with(callee, expr, written, scope, if_absent),
                Err(fault) => Err(fault),
            },
        };
        if let Err(fault) = result {
            fault.at(expr.focus());
        }
        result
    }

    pub(in crate::eval) fn callee(&self, call: &'a Call<'a>, scope: Scope<'a>) -> Evaluated<'a, Callee<'a>> {
        match (call.name(), call.items.first()) {
            (Some(name), _) => self.function_of(call, scope)?.ok_or_else(|| self.unknown_head(name, call, scope)),
            (None, _) => self.computed_callee(call, scope),
        }
    }

    #[cold]
    fn unknown_head(&self, name: &str, call: &'a Call<'a>, scope: Scope<'a>) -> &'a Fault<'a> {
        match self.with_infix_help(&no_such_function(name), call) {
            Some(problem) => self.fail(problem),
            None => self.unknown_function(name, scope),
        }
    }

    #[cold]
    fn computed_callee(&self, call: &'a Call<'a>, scope: Scope<'a>) -> Evaluated<'a, Callee<'a>> {
        let empty = || self.fail(Problem::syntax("`()` calls nothing").help("the empty list is `(list)`"));
        let head = self.eval(call.items.first().ok_or_else(empty)?, scope)?;
        self.as_function(&head, scope).map_err(|fault| {
            let is_literal =
                matches!(call.items[0].kind, Kind::Int(_) | Kind::Number(_) | Kind::Text(_) | Kind::Bool(_));
            let as_list = || fault.problem.clone().help("parentheses make a call; a list is written `(list 1 2 3)`");
            let advised = self.with_infix_help(&fault.problem, call).or_else(|| is_literal.then(as_list));
            advised.map_or(fault, |problem| self.fail(problem))
        })
    }

    /// A `fn`, or a name written in place. Text from anywhere else is data, and never called.
    pub(in crate::eval) fn as_function(&self, val: &LazyValue<'a>, scope: Scope<'a>) -> Evaluated<'a, Callee<'a>> {
        match val {
            LazyValue::Function(closure) => Ok(Callee::Closure(closure)),
            LazyValue::Data(word) if word.style() == Style::Word => {
                self.function_of_word(word)?.ok_or_else(|| self.unknown_function(word.str(), scope))
            }
            _ => {
                let problem = Problem::wrong_type(format!("expected a function, found {}", val.described()));
                Err(self.fail(
                    problem.help("write a `fn`, or the bare name of a function; text from a key is never called"),
                ))
            }
        }
    }

    #[cold]
    fn unknown_function(&self, name: &str, scope: Scope<'a>) -> &'a Fault<'a> {
        if Special::named(name).is_some() {
            return self.not_a_value(name, "a special form");
        }
        let mut problem = no_such_function(name);
        if matches!(name, "include" | "extends" | "private") {
            problem = problem.help(format!(
                "`{name}` stands alone in a key, with no argument; what it applies to is that key's value"
            ));
        } else if matches!(name, "elif" | "else") {
            return self.fail(problem.help(STRAY_BRANCH_HELP));
        }
        self.fail(problem).seeking(Sought::Function(name.to_owned(), scope.with(self.keep(scope.vars))))
    }

    fn not_a_value(&self, name: &str, what: &str) -> &'a Fault<'a> {
        let problem = Problem::wrong_type(format!("`{name}` is {what}, and cannot be passed as a function"));
        self.fail(problem.help(format!("wrap it: `(fn (x) ({name} $x))`")))
    }

    /// Calls `callee` with the arguments as written.
    #[inline(never)]
    pub(super) fn call_with(
        &self,
        callee: Callee<'a>,
        expr: &'a Expr<'a>,
        written: &'a [Expr<'a>],
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        match callee {
            Callee::Closure(closure @ Closure { code: Code::Macro(_), .. }) => {
                return self.call_macro(closure, expr, written, scope, if_absent);
            }
            Callee::Host(host) => return self.call_host(host, expr, written, scope),
            _ => {}
        }
        let mut args = Arguments::new();
        let written = match callee {
            Callee::Builtin((builtin, _)) if builtin.seeks_present => self.up_to_present(written, scope, &mut args)?,
            Callee::Builtin((builtin, _))
                if builtin.takes_splices && written.iter().any(|arg| arg.special() == Some(Special::Splice)) =>
            {
                self.with_whole_splices(written, scope, &mut args)?
            }
            _ => self.arguments(std::iter::empty(), written, scope, &mut args)?,
        };
        self.invoke(callee, &Invocation { machine: self, expr, args: &args, written, scope, if_absent })
    }

    /// As `arguments`, but one that is absent is nothing, and so are all after the first that is present.
    #[inline(never)]
    fn up_to_present(
        &self,
        written: &'a [Expr<'a>],
        scope: Scope<'a>,
        args: &mut Arguments<'a>,
    ) -> Evaluated<'a, &'a [Expr<'a>]> {
        let (mut has_found, mut is_aligned) = (false, true);
        self.spend(2 + written.len())?;
        for arg in written {
            match if has_found { LazyValue::Nothing } else { self.eval_with(arg, scope, IfAbsent::Nothing)? } {
                LazyValue::Splice(list) => is_aligned = self.splice_arguments(list, args).map(|()| false)?,
                val => {
                    has_found = has_found || self.has_substance(&val)?;
                    args.push(val);
                }
            }
        }
        Ok(if is_aligned { written } else { &[] })
    }

    /// As `arguments`, but a `splice` stays one unless it has a list that is evaluated item by item.
    #[inline(never)]
    fn with_whole_splices(
        &self,
        written: &'a [Expr<'a>],
        scope: Scope<'a>,
        args: &mut Arguments<'a>,
    ) -> Evaluated<'a, &'a [Expr<'a>]> {
        self.spend(2 + written.len())?;
        for arg in written {
            match self.eval(arg, scope)? {
                LazyValue::Splice(list @ LazyValue::List(_)) => {
                    let mut items = Arguments::new();
                    self.splice_arguments(list, &mut items)?;
                    args.push(self.splice(self.list_of(&items)?.copied_from(list)));
                }
                val => args.push(val),
            }
        }
        Ok(written)
    }

    /// Evaluates those of `written` that are not `evaluated` yet, and spreads splices. Gives the expressions
    /// that the arguments came from, unless a `splice` has shifted them.
    pub(in crate::eval) fn arguments(
        &self,
        mut evaluated: impl Iterator<Item = LazyValue<'a>>,
        written: &'a [Expr<'a>],
        scope: Scope<'a>,
        args: &mut Arguments<'a>,
    ) -> Evaluated<'a, &'a [Expr<'a>]> {
        let mut is_aligned = true;
        self.spend(2 + written.len())?;
        for arg in written {
            let val = match evaluated.next() {
                Some(val) => val,
                None if self.push_variable(arg, scope, args) => continue,
                None => self.eval(arg, scope)?,
            };
            match val {
                LazyValue::Splice(list) => is_aligned = self.splice_arguments(list, args).map(|()| false)?,
                val => args.push(val),
            }
        }
        Ok(if is_aligned { written } else { &[] })
    }

    #[inline(never)]
    fn splice_arguments(&self, list: &LazyValue<'a>, args: &mut Arguments<'a>) -> Evaluated<'a, ()> {
        let Some(items) = self.items(list)? else { return Ok(()) };
        self.try_claim_items(args.len() + items.len())?;
        items.iter().try_for_each(|item| self.value_of(item).map(|val| args.push(val)))
    }

    /// Calls `callee` with arguments that have been evaluated.
    pub(in crate::eval) fn invoke(
        &self,
        callee: Callee<'a>,
        call: &Invocation<'_, 'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        match callee {
            Callee::Builtin(&(builtin, arity)) => {
                self.check_arity(arity, call.args.len(), || builtin.signature.to_owned())?;
                let result = self.following(builtin.flow, call, || (builtin.run)(call));
                let result = result.inspect(|val| self.track_scalar(val)).map_err(|fault| call.blaming_argument(fault));
                debug_assert!(
                    builtin.may_give_nothing
                        || call.if_absent != IfAbsent::Fail
                        || result.as_ref().map_or(true, LazyValue::is_one),
                    "`{}` needs `or_nothing`",
                    builtin.name()
                );
                result
            }
            Callee::Closure(closure) => self.call_closure(closure, call),
            Callee::Host(host) => self.invoke_host(host, call),
        }
    }

    fn call_closure(&self, closure: &'a Closure<'a>, call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
        self.check_arity(closure.arity(), call.args.len(), || closure.signature())?;
        let result = self.as_call(|| {
            self.scoped(|| {
                let mut vars = closure.scope.vars;
                for (parameter, arg) in closure.parameters.required.iter().zip(call.args) {
                    vars = self.bind(vars, self.shaped(shape::binder(parameter))?, Item::Ready(arg.clone()));
                }
                if let Some(rest) = closure.parameters.rest {
                    let list = self.list_of(&call.args[closure.parameters.required.len()..])?;
                    vars = self.bind(vars, self.shaped(shape::binder(rest))?, Item::Ready(list));
                }
                match closure.code {
                    Code::Forms(forms) => self.eval_body(forms, closure.scope.with(vars)),
                    Code::Data(node) => self.data_result(node, closure.scope.with(vars), call.expr),
                    Code::Macro(_) => Err(self.not_a_value(closure.name, "a macro")),
                }
            })
        });
        result.map_err(|fault| fault.through(Step::Call(call.expr)))
    }

    #[inline(never)]
    fn data_result(&self, node: &'a Node<'a>, scope: Scope<'a>, call: &'a Expr<'a>) -> Evaluated<'a, LazyValue<'a>> {
        let vars = self.push_binding(scope.vars, Binding::Called { call, caller: self.current() });
        let result = self.new_slot(scope.slot.home.unnamed(), node, vars);
        self.track_made(result);
        self.force(result).cloned()
    }

    /// The list of those `vals` that are not nothing.
    pub(crate) fn list_of(&self, vals: &[LazyValue<'a>]) -> Evaluated<'a, LazyValue<'a>> {
        if vals.iter().all(|val| val.as_data().is_some()) {
            let mut values = Vec::with_capacity(vals.len());
            values.extend(vals.iter().filter_map(LazyValue::as_data).cloned());
            self.try_claim_items(values.len())?;
            return self.checked(Value::list(values)).map(LazyValue::Data);
        }
        let mut items = Vec::with_capacity(vals.len());
        vals.iter().try_for_each(|val| self.spread(val.clone(), &mut items))?;
        self.make_list(items)
    }

    /// Runs `work` one call deeper.
    pub(crate) fn as_call<T>(&self, work: impl FnOnce() -> Evaluated<'a, T>) -> Evaluated<'a, T> {
        let depth = self.call_depth.get() + 1;
        self.check_limit(Limit::CallDepth, depth)?;
        if depth.is_multiple_of(64) {
            self.check_limit(Limit::Memory, self.bindings_size())?;
        }
        self.call_depth.set(depth);
        let result = work();
        self.call_depth.set(depth - 1);
        result
    }

    pub(in crate::eval) fn check_arity(
        &self,
        arity: Arity,
        given: usize,
        signature: impl FnOnce() -> String,
    ) -> Evaluated<'a, ()> {
        if arity.allows(given) { Ok(()) } else { Err(self.wrong_arity(arity, given, &signature())) }
    }

    #[cold]
    fn wrong_arity(&self, Arity { least, most }: Arity, given: usize, signature: &str) -> &'a Fault<'a> {
        let name = signature.split(' ').next().unwrap_or_default();
        let (count, last) = match most {
            usize::MAX => (format!("at least {least}"), least),
            _ if most == least => (least.to_string(), least),
            _ => (format!("{least} to {most}"), most),
        };
        let plural = if last == 1 { "" } else { "s" };
        let problem = Problem::wrong_type(format!("`{name}` takes {count} argument{plural}, not {given}"));
        self.fail(problem.help(format!("it is written `{signature}`")))
    }
}
