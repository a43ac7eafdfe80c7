//! `hashlisp FILE…` and `hashlisp eval`: data out.

use std::collections::HashSet;

use hashlisp::{Diagnostic, Expansion, Format, Request, ValueKind};

use crate::args::OutputArgs;
use crate::console::{Console, Failure};
use crate::inputs::Inputs;
use crate::output::{self, Destination, Plan};

pub(crate) fn run(
    inputs: &Inputs,
    request: Request,
    to: Option<Format>,
    args: &OutputArgs,
    console: Console,
) -> Result<(), Failure> {
    let destination = Destination::new(args, &inputs.delimiters);
    let asks_for_part = !matches!(request, Request::Expand);
    let requests: Vec<_> = [request].into_iter().chain(destination.name_request()).collect();
    output::run(inputs, args, console, &mut || {
        let (batch, mut plan) = Plan::produce(&inputs.config(), &requests, args, &destination, console)?;
        let mut warned = HashSet::new();
        for (n, results) in batch.results().chunks(requests.len()).enumerate() {
            let (result, path) = (&results[0], destination.path(results.get(1))?);
            let by_name = path.as_ref().and_then(Format::from_path);
            let format =
                to.or(by_name).unwrap_or_else(|| default_format(inputs, Some(result).filter(|_| asks_for_part)));
            let mut text = result.to_text(format)?;
            let is_new = |warning: &&Diagnostic| {
                warned.insert((warning.location().map(|at| at.file().to_owned()), warning.help().map(str::to_owned)))
            };
            console.warn(result.conversion_warnings(format).iter().filter(is_new));
            if n > 0 && path.is_none() && format == Format::Yaml && !text.starts_with("---") {
                text.insert_str(0, "---\n");
            }
            plan.add(path, text.into_bytes(), None);
        }
        // Freeing a large result takes longer than ending the process does.
        if !args.watch {
            std::mem::forget(batch);
        }
        Ok(plan)
    })
}

/// `part` is a result of `--get` or `eval`.
fn default_format(inputs: &Inputs, part: Option<&Expansion>) -> Format {
    let is_scalar =
        |part: &Expansion| part.documents().all(|value| !matches!(value.kind(), ValueKind::List | ValueKind::Map));
    match inputs.format.unwrap_or(Format::Yaml) {
        _ if part.is_some_and(is_scalar) => Format::Raw,
        // A TOML file cannot be a list.
        Format::Toml if part.is_some_and(|part| part.value().kind() == ValueKind::List) => Format::Json,
        Format::Ini | Format::Env => Format::Json,
        format => format,
    }
}
