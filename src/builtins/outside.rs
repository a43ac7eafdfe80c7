//! The environment and other files. What comes from there is data, and never scanned for forms.

use std::collections::HashSet;

use super::encoding::{base64, sha256};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Builtin, Evaluated, Flow, Invocation, LazyValue, Machine};
use crate::secrecy::Secrecy;
use crate::source::Pos;
use crate::value::{Style, Value};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "env NAME",
        "An environment variable, as text. If it is not set, the result is absent.",
        ("env NO_SUCH_VARIABLE | default dev", "\"dev\""),
        |call| {
            let name = call.name(0)?;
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
    })
    .flowing(Flow::OnlyMarked),
    Builtin::new(
        "load FILE",
        "The data in a file, in the format of its extension. Several documents give a list, and a `.csv` or `.tsv` \
         table gives a list with a map of text for each row.",
        ("load versions.json | get nginx", "\"1.26\""),
        |call| file(call, Machine::load_data).map(LazyValue::Data),
    )
    .flowing(Flow::OnlyMarked),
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
    )
    .flowing(Flow::OnlyMarked),
    Builtin::new(
        "file-base64 FILE",
        "The bytes of a file in Base64, whatever they are.",
        ("file-base64 motd.txt", "\"V2VsY29tZQo=\""),
        |call| of_bytes(call, base64),
    )
    .flowing(Flow::OnlyMarked),
    Builtin::new(
        "file-sha256 FILE",
        "The SHA-256 hash of the bytes of a file, in hexadecimal.",
        ("file-sha256 motd.txt | take 8", "\"0e90e1aa\""),
        |call| of_bytes(call, sha256),
    )
    .flowing(Flow::OnlyMarked),
    Builtin::new(
        "exists FILE",
        "Whether a file or folder is there, where `read` would look for it.",
        ("list (exists motd.txt) (exists local.yaml)", "[true,false]"),
        |call| Ok(file(call, Machine::file_exists)?.into()),
    )
    .flowing(Flow::OnlyMarked),
    Builtin::new(
        "glob PATTERN…",
        "The names of the files that match, from the folder of the file that asks. Those of each pattern are sorted, \
         and none comes twice. `*`, `?`, `[a-z]` and `{a,b}` match within a name, and `**/` any depth of folders. \
         A leading dot must be spelled out. A pattern that ends in `/` gives folders.",
        ("glob *.{txt,tt} local.yaml", r#"["hello.tt","motd.txt"]"#),
        glob,
    ),
    Builtin::new(
        "document NAME",
        "Another [document of the stream](streams.md#names), finished and patched. If none has that name, the result is absent.",
        ("document ConfigMap/shop | default none", "\"none\""),
        |call| {
            let name = call.name(0)?;
            let found = call.machine.finished_document(&name).map_err(|fault| fault.at(call.span(0)))?;
            found.map_or_else(|| call.absent(|| call.machine.no_such_document(&name).at(call.span(0))), |found| Ok(found.into()))
        },
    )
    .flowing(Flow::OnlyMarked),
];

/// A file is looked for beside the form that spells its name out, or else beside the call.
fn named_at(call: &Invocation<'_, '_>, at: usize) -> Pos {
    let spelled = call.args[at].as_data().filter(|name| matches!(name.style(), Style::Word | Style::Inert));
    spelled.and_then(|name| name.pos().known()).unwrap_or(call.head().text.pos())
}

/// Opens the file that the first argument names.
fn file<'a, T>(call: &Invocation<'_, 'a>, open: fn(&Machine<'a>, &str, Pos) -> Evaluated<'a, T>) -> Evaluated<'a, T> {
    let name = call.name(0)?;
    open(call.machine, &name, named_at(call, 0)).map_err(|fault| {
        let is_secret = || call.is_inside("secret") && call.machine.hides(Secrecy::Marked);
        let fault =
            if fault.is_malformed_file.get() && is_secret() { call.machine.unquoted(fault, &name) } else { fault };
        fault.at(call.span(0))
    })
}

fn of_bytes<'a>(call: &Invocation<'_, 'a>, encode: fn(&[u8]) -> String) -> Evaluated<'a, LazyValue<'a>> {
    let bytes = file(call, Machine::read_bytes)?;
    call.machine.spend(20 + bytes.len() / 4)?;
    call.accept(encode(&bytes).into())
}

fn glob<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let (mut names, mut seen) = (Vec::new(), HashSet::new());
    for at in 0..call.args.len() {
        let place = named_at(call, at);
        let found = call.machine.glob(&call.name(at)?, place).map_err(|fault| fault.at(call.span(at)))?;
        // As if spelled out there, so that `read` finds them from any file.
        let new = found.into_iter().filter(|name| seen.insert(name.clone()));
        names.extend(new.map(|name| Value::text(name).marked(place, Style::Inert)));
    }
    call.accept(Value::list(names))
}
