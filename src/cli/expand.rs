//! `hashlisp FILE…` and `hashlisp eval`: data out.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::{Diagnostic, ErrorKind, Expansion, Format, Request, ValueKind};

use crate::cli::args::OutputArgs;
use crate::cli::console::Failure;
use crate::cli::inputs::Inputs;
use crate::cli::job::{Job, Task};
use crate::cli::output::{Contents, Destination, Plan};
use crate::cli::warnings::Warning;

struct Expanding {
    request: Request,
    to: Option<Format>,
}

pub(crate) fn job(
    inputs: Inputs,
    request: Request,
    to: Option<Format>,
    destination: Destination,
    args: &OutputArgs,
) -> Job {
    Job::new(inputs, destination, args, Expanding { request, to })
}

impl Task for Expanding {
    fn requests(&self, job: &Job) -> Result<Vec<Request>, Failure> {
        Ok([self.request.clone()].into_iter().chain(job.destination.name_request()).collect())
    }

    fn plan(&self, job: &Job, warnings: &mut Vec<Diagnostic>) -> Result<Plan, Failure> {
        let (Job { inputs, destination, .. }, requests) = (job, self.requests(job)?);
        let asks_for_part = !matches!(self.request, Request::Expand);
        let (batch, mut plan) = job.produce(&requests, warnings)?;
        let format_for = |result: &Expansion, path: Option<&PathBuf>| {
            let by_name = path.and_then(Format::from_path);
            self.to.or(by_name).unwrap_or_else(|| default_format(inputs, Some(result).filter(|_| asks_for_part)))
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
            let (result, path) = (&results[0], plan.path(destination, results.get(1))?);
            let format = format_for(result, path.as_ref());
            let mut text = result.to_text_in_pieces(format)?;
            if self.to.is_none() && !asks_for_part && n == 0 {
                plan.warnings.extend(path.as_ref().and_then(|path| foreign_extension(path, format)));
            }
            let is_new = |warning: &Diagnostic| {
                warned.insert((warning.location().map(|at| at.file().to_owned()), warning.help().map(str::to_owned)))
            };
            warnings.extend(result.conversion_warnings(format).into_iter().filter(is_new));
            if format == Format::Env && path.as_ref().and_then(Format::from_path) == Some(Format::Env) {
                warnings.extend(result.check_env_portability()?);
            }
            // Scalars are printed bare, so a map among them needs a line to set it off.
            if n > 0 && path.is_none() && format == Format::Yaml && !text[0].starts_with("---") {
                text.insert(0, "---\n".to_owned());
            }
            plan.add(path, Contents::data(text, result, format), None);
        }
        Ok(plan)
    }
}

/// Extensions that promise one format. `conf`, `cfg` and `txt` promise none.
const FOREIGN_EXTENSIONS: [&str; 22] = [
    "xml", "plist", "html", "htm", "csv", "tsv", "xlsx", "hcl", "tf", "tfvars", "cue", "dhall", "nix", "ron", "edn",
    "kdl", "lua", "py", "rb", "php", "sh", "sql",
];

/// Those of formats that JSON is a part of.
const JSON_DIALECTS: [&str; 6] = ["json5", "hjson", "jsonl", "ndjson", "jsonnet", "libsonnet"];

fn foreign_extension(path: &Path, format: Format) -> Option<Warning> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    let is_among = |known: &[&str]| known.contains(&extension.as_str());
    let is_foreign = is_among(&FOREIGN_EXTENSIONS) || format != Format::Json && is_among(&JSON_DIALECTS);
    (is_foreign && Format::from_path(path).is_none()).then(|| Warning {
        kind: ErrorKind::WrongFormat,
        message: format!("`.{extension}` is not a format that hashlisp writes, so the file gets {format}"),
        help: "choose a format with `--to`, or make the text with `hashlisp render`".to_owned(),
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
        Format::Ini | Format::Env | Format::Dotenv => Format::Json,
        format => format,
    }
}
