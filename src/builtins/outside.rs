//! The environment and other files. What comes from there is data, and never scanned for forms.

use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Builtin, Evaluated, Invocation, LazyValue, Machine};
use crate::source::Pos;
use crate::value::Style;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "env NAME",
        "An environment variable, as text. If it is not set, the result is absent.",
        ("env NO_SUCH_VARIABLE | default dev", "\"dev\""),
        |call| {
            let name = call.text(0)?;
            let Some(value) = call.machine.environment_variable(&name)? else {
                let problem = Problem::new(
                    ErrorKind::Missing,
                    format!("the environment variable `{}` is not set", excerpt(&name)),
                );
                return call.absent(|| call.fail(problem.help("to do without it, add `| default …`")).at(call.span(0)));
            };
            Ok(value.into())
        },
    ),
    Builtin::new("read FILE", "The text of a file.", ("read motd.txt | trim", "\"Welcome\""), |call| {
        file(call, Machine::read_text).map(LazyValue::Data)
    }),
    Builtin::new(
        "load FILE",
        "The data in a file, in the format of its extension. Several documents give a list.",
        ("load versions.json | get nginx", "\"1.26\""),
        |call| file(call, Machine::load_data).map(LazyValue::Data),
    ),
    Builtin::new(
        "render FILE",
        "A text template, expanded as if it were written here.",
        ("let (name Ada) (render hello.tt)", "\"Hello, Ada\\n\""),
        |call| {
            let (machine, partial) = (call.machine, file(call, Machine::partial)?);
            machine.as_call(|| {
                machine
                    .scoped(|| machine.join(&partial.body, machine.with_definitions(partial.definitions, call.scope)))
            })
        },
    ),
];

/// Opens the file that the first argument names, beside the form that spells the name out, or else beside the call.
fn file<'a, T>(call: &Invocation<'_, 'a>, open: fn(&Machine<'a>, &str, Pos) -> Evaluated<'a, T>) -> Evaluated<'a, T> {
    let spelled = call.args[0].as_data().filter(|name| matches!(name.style(), Style::Word | Style::Inert));
    let named_at = spelled.and_then(|name| name.pos().known()).unwrap_or(call.head().text.pos());
    open(call.machine, &call.text(0)?, named_at).map_err(|fault| fault.at(call.span(0)))
}
