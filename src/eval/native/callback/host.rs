//! Calling typed closures: the host's, and the built-ins that are written the same way.

use std::sync::Arc;

use bumpalo::Bump;
use smallvec::SmallVec;

use super::argument::{Arguments, CallId, Mismatch, Parameter, Reason};
use super::context::Workbench;
use super::function::{CallFunction, CallGenerator, Signature};
use super::{CallResult, Context};
use crate::error::{Error, ErrorKind, Problem};
use crate::eval::forms::call::Arguments as ArgumentValues;
use crate::eval::forms::lookup::IfAbsent;
use crate::eval::native::invocation::Arity;
use crate::eval::{Evaluated, Fault, Flow, Invocation, LazyValue, Machine, Scope};
use crate::limits::Limit;
use crate::secrecy::{MASK, Secrecy};
use crate::syntax::Expr;
use crate::value::Value;

type RunFunction = dyn Fn(&mut Arguments<'_>) -> Result<CallResult<Value>, Mismatch> + Send + Sync;
type RunGenerator = dyn Fn(&mut Context<'_>, &mut Arguments<'_>) -> Result<CallResult, Mismatch> + Send + Sync;

#[derive(Clone)]
pub(crate) struct HostFunction {
    pub(crate) name: String,
    parameters: Signature,
    run: Run,
}

#[derive(Clone)]
enum Run {
    Function(Arc<RunFunction>),
    Generator(Arc<RunGenerator>),
}

impl HostFunction {
    pub(crate) fn function<Args, F: CallFunction<Args>>(name: String, function: F) -> Self {
        Self { name, parameters: F::SIGNATURE, run: Run::Function(Arc::new(move |args| function.call(args))) }
    }

    pub(crate) fn generator<Args, G: CallGenerator<Args>>(name: String, generator: G) -> Self {
        Self {
            name,
            parameters: G::SIGNATURE,
            run: Run::Generator(Arc::new(move |context, args| generator.call(context, args))),
        }
    }

    pub(in crate::eval) fn is_generator(&self) -> bool {
        matches!(self.run, Run::Generator(_))
    }

    pub(in crate::eval) fn arity(&self) -> Arity {
        let is_required =
            |(parameter, _): &(Parameter, &str)| matches!(parameter, Parameter::One | Parameter::Unevaluated);
        let takes_rest = self.parameters.iter().any(|(parameter, _)| *parameter == Parameter::Rest);
        let least = self.parameters.iter().rposition(is_required).map_or(0, |last| last + 1);
        Arity { least, most: if takes_rest { usize::MAX } else { self.parameters.len() } }
    }

    pub(crate) fn signature(&self) -> String {
        let parameters = self.parameters.iter().enumerate().map(|(at, (parameter, name))| match parameter {
            Parameter::Rest => format!(" [{name}…]"),
            _ if at >= self.arity().least => format!(" [{name}]"),
            _ => format!(" {name}"),
        });
        std::iter::once(self.name.clone()).chain(parameters).collect()
    }

    pub(crate) fn has_sound_parameters(&self) -> bool {
        let is_sound = |(at, (parameter, _)): (usize, &(Parameter, &str))| match parameter {
            Parameter::Rest => at + 1 == self.parameters.len(),
            Parameter::Unevaluated => self.is_generator(),
            Parameter::One | Parameter::Optional => true,
        };
        self.parameters.iter().enumerate().all(is_sound)
    }

    fn leaves_unevaluated(&self, at: usize) -> bool {
        self.parameters.get(at).is_some_and(|(parameter, _)| *parameter == Parameter::Unevaluated)
    }
}

impl<'a> Machine<'a> {
    #[inline(never)]
    pub(in crate::eval) fn call_host(
        &self,
        host: &'a HostFunction,
        expr: &'a Expr<'a>,
        written: &'a [Expr<'a>],
        scope: Scope<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let mut args = ArgumentValues::new();
        let written = if (0..written.len()).any(|at| host.leaves_unevaluated(at)) {
            for (at, arg) in written.iter().enumerate() {
                args.push(if host.leaves_unevaluated(at) { Value::NULL.into() } else { self.eval(arg, scope)? });
            }
            written
        } else {
            self.arguments(std::iter::empty(), written, scope, &mut args)?
        };
        self.invoke_host(
            host,
            &Invocation { machine: self, args: &args, scope, expr, written, if_absent: IfAbsent::Fail },
        )
    }

    pub(in crate::eval) fn invoke_host(
        &self,
        host: &'a HostFunction,
        call: &Invocation<'_, 'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        self.check_arity(host.arity(), call.args.len(), || host.signature())?;
        let raised = |error: Box<dyn std::error::Error + Send + Sync>| {
            let causes = std::iter::successors(Some(&*error as &dyn std::error::Error), |error| error.source());
            let mut message = error.downcast_ref::<Error>().map_or_else(|| error.to_string(), Error::summary);
            for cause in causes.skip(1).map(ToString::to_string) {
                if !message.contains(&cause) {
                    message = format!("{message}: {cause}");
                }
            }
            let mut problem = Problem::new(ErrorKind::Raised, format!("`{}` failed: {message}", host.name));
            if self.hides(call.secrecy()) {
                problem = problem.without_reason(format!("`{}` failed: {MASK}", host.name));
            }
            problem.0.cause = Some(error.into());
            self.fail(problem)
        };
        self.following(Flow::Derives, call, || match &host.run {
            Run::Function(function) => call
                .lend(CallId::default(), |args| function(args))?
                .map_err(raised)
                .and_then(|value| call.accept(value)),
            Run::Generator(generator) => {
                self.require_generator()?;
                let mut workbench = Workbench::new(call);
                let result = call.lend(workbench.id, |args| generator(&mut Context::new(&mut workbench), args))?;
                result.map_err(|error| workbench.fault_behind(&*error).unwrap_or_else(|| raised(error)))?;
                workbench.uncatchable_fault().map_or(Ok(LazyValue::Nothing), Err)
            }
        })
    }
}

impl<'a> Invocation<'_, 'a> {
    /// Runs a built-in that is written as a typed closure.
    pub(crate) fn typed<Args>(&self, function: impl CallFunction<Args> + Copy) -> Evaluated<'a, LazyValue<'a>> {
        self.args.iter().try_for_each(|arg| {
            self.machine.spend_on_bytes(arg.as_data().map_or(0, |value| 4 * value.measure().bytes))
        })?;
        let result = self.lend(CallId::default(), |args| function.call(args))?;
        self.accept(result.map_err(|error| self.fail(Problem::invalid(error.to_string())))?)
    }

    /// Finishes the arguments and lends them to `run`.
    fn lend<T>(&self, call: CallId, run: impl FnOnce(&mut Arguments<'_>) -> Result<T, Mismatch>) -> Evaluated<'a, T> {
        let finished = |(at, arg): (usize, &LazyValue<'a>)| match arg {
            LazyValue::Template(_) | LazyValue::Function(_) | LazyValue::Nothing | LazyValue::Omit => {
                Err(self.mismatch(at, "data", arg))
            }
            _ => self
                .machine
                .finish(arg)
                .inspect(|value| self.machine.see(value))
                .map_err(|fault| fault.at(self.span(at))),
        };
        let values: SmallVec<[Value; 4]> = self.args.iter().enumerate().map(finished).collect::<Result<_, _>>()?;
        run(&mut Arguments { values: &values, next: 0, call, spellings: &Bump::new() })
            .map_err(|mismatch| self.refuse(mismatch))
    }

    fn refuse(&self, Mismatch { at, reason }: Mismatch) -> &'a Fault<'a> {
        let message = match reason {
            Reason::Expected { expected, found } if found.as_number().is_some() && expected.contains("number") => {
                format!("expected {expected}")
            }
            Reason::Expected { expected, found } => return self.mismatch(at, &expected, &found.into()),
            Reason::Misfit(_) if self.secrecy() == Secrecy::Marked && self.machine.hides(Secrecy::Marked) => {
                "this argument does not fit".to_owned()
            }
            Reason::Misfit(message) => message,
        };
        self.fail(Problem::wrong_type(message)).at(self.span(at))
    }

    /// A result from outside the evaluator, within the limits.
    pub(crate) fn accept(&self, value: Value) -> Evaluated<'a, LazyValue<'a>> {
        self.machine.check_limit(Limit::Items, value.parts().len())?;
        self.machine.try_claim_memory(value.measure().bytes)?;
        let value = self.machine.checked(value)?;
        Ok(if value.holds_word() { self.machine.data_without_words(&value)? } else { value }.into())
    }
}
