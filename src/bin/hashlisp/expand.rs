//! `hashlisp FILE…` and `hashlisp eval`: data out.

use std::collections::HashSet;
use std::path::PathBuf;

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
        let (batch, mut plan) = Plan::produce(&inputs.config(), &requests, &destination, console)?;
        let format_for = |result: &Expansion, path: Option<&PathBuf>| {
            let by_name = path.and_then(Format::from_path);
            to.or(by_name).unwrap_or_else(|| default_format(inputs, Some(result).filter(|_| asks_for_part)))
        };
        // The lines of the other formats can follow one another. A stream refuses INI, whose sections would run together.
        let is_in_a_stream = |result| matches!(format_for(result, None), Format::Yaml | Format::Json | Format::Ini);
        let is_one_stream = match destination {
            Destination::Stdout => batch.results().iter().all(is_in_a_stream),
            _ => destination.name_request().is_none(),
        };
        let results = if is_one_stream { vec![batch.into_stream()] } else { batch.results().to_vec() };
        let mut warned = HashSet::new();
        for (n, results) in results.chunks(requests.len()).enumerate() {
            let (result, path) = (&results[0], destination.path(results.get(1))?);
            let format = format_for(result, path.as_ref());
            let mut text = result.to_text(format)?;
            let is_new = |warning: &&Diagnostic| {
                warned.insert((warning.location().map(|at| at.file().to_owned()), warning.help().map(str::to_owned)))
            };
            console.warn(result.conversion_warnings(format).iter().filter(is_new));
            // Scalars are printed bare, so a map among them needs a line to set it off.
            if n > 0 && path.is_none() && format == Format::Yaml && !text.starts_with("---") {
                text.insert_str(0, "---\n");
            }
            plan.add(path, text.into_bytes(), None);
        }
        // Freeing a large result takes longer than ending the process does.
        if !args.watch {
            std::mem::forget(results);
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
