//! Data as outputs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::header::with_header;
use super::output::separator_before;
use super::{Output, Plan};
use crate::error::{Diagnostic, Error, ErrorKind, Problem};
use crate::expansion::Expansion;
use crate::formats::Format;
use crate::layer::Layer;
use crate::project::{Destination, Target};
use crate::run::Request;
use crate::value::ValueKind;

impl Target {
    pub(super) fn data_request(&self) -> Request {
        self.eval.clone().map(Request::Eval).or(self.get.clone().map(Request::Get)).unwrap_or(Request::Expand)
    }
}

impl Plan {
    pub(super) fn add_data(&mut self, target: &Target) -> Result<(), Error> {
        let requests = target.requests()?;
        let (batch, asks_for_part) = (self.run(target, &requests)?, !matches!(requests[0], Request::Expand));
        let format_for = |result: &Expansion, path: Option<&PathBuf>| {
            let by_name = path.and_then(Format::from_path);
            target.to.or(by_name).unwrap_or_else(|| default_format(target, Some(result).filter(|_| asks_for_part)))
        };
        // The lines of the other formats can follow one another. A stream refuses INI, whose sections would run together.
        let is_in_a_stream = |result| matches!(format_for(result, None), Format::Yaml | Format::Json | Format::Ini);
        let is_one_stream = match target.output {
            Destination::Stdout => batch.results().iter().step_by(requests.len()).all(is_in_a_stream),
            _ => target.output.pattern().is_none(),
        };
        let has_header = target.template.header.is_some();
        let mut warned = HashSet::new();
        let mut parts = Vec::new();
        if is_one_stream {
            let header = has_header.then(|| batch.clone().one_of_each(1, requests.len()).into_stream());
            parts.push((batch.one_of_each(0, requests.len()).into_stream(), header, self.path(target, None)?));
        } else {
            for results in batch.results().chunks(requests.len()) {
                let header = results.get(1).filter(|_| has_header);
                let Some(names) = results.get(1 + usize::from(has_header)) else {
                    parts.push((results[0].clone(), header.cloned(), self.path(target, None)?));
                    continue;
                };
                let mut headers = header.map(|header| header.by_names(names)).transpose()?.into_iter().flatten();
                for part in results[0].by_names(names)? {
                    parts.push((
                        part.documents,
                        headers.next().map(|header| header.documents),
                        self.path(target, Some(&part.name))?,
                    ));
                }
            }
        }
        for (n, (mut result, header, path)) in parts.into_iter().enumerate() {
            let format = format_for(&result, path.as_ref());
            if target.sort_keys {
                result = result.with_sorted_keys();
            }
            if target.plain && format == Format::Yaml {
                result = result.in_plain_style();
            }
            let result = &header.map_or(Ok(result.clone()), |header| with_header(target, &result, &header, format))?;
            let mut text = result.to_text_in_pieces(format)?;
            if target.to.is_none() && !asks_for_part && n == 0 {
                self.warn(
                    path.as_ref().and_then(|path| foreign_extension(path, &self.secret_names.shown(path), format)),
                )?;
            }
            let is_new = |warning: &Diagnostic| {
                warned.insert((warning.location().map(|at| at.file().to_owned()), warning.help().map(str::to_owned)))
            };
            self.warnings.extend(result.conversion_warnings(format).into_iter().filter(is_new));
            if format == Format::Env && path.as_ref().and_then(Format::from_path) == Some(Format::Env) {
                self.warnings.extend(result.check_env_portability()?);
            } else if format == Format::Env
                && path.as_ref().and_then(|path| path.extension()).is_none_or(|extension| extension != "sh")
            {
                self.warnings.extend(result.check_env_for_compose()?);
            }
            // Scalars are printed bare, so a map among them needs a line to set it off.
            if n > 0 && path.is_none() && format == Format::Yaml {
                text.insert(0, separator_before(text[0].as_bytes()).to_owned());
            }
            self.outputs.push(Output::data(path, text, result, format));
        }
        Ok(())
    }
}

/// Extensions that promise one format. `conf`, `cfg` and `txt` promise none.
const FOREIGN_EXTENSIONS: [&str; 30] = [
    "xml", "plist", "html", "htm", "csv", "tsv", "xlsx", "hcl", "tf", "tfvars", "cue", "dhall", "nix", "ron", "edn",
    "kdl", "lua", "py", "rb", "php", "sh", "sql", "js", "mjs", "cjs", "jsx", "ts", "mts", "cts", "tsx",
];

/// Those of formats that JSON is a part of.
const JSON_DIALECTS: [&str; 6] = ["json5", "hjson", "jsonl", "ndjson", "jsonnet", "libsonnet"];

fn foreign_extension(path: &Path, shown: &str, format: Format) -> Option<Problem> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    let is_among = |known: &[&str]| known.contains(&extension.as_str());
    let is_foreign = is_among(&FOREIGN_EXTENSIONS) || format != Format::Json && is_among(&JSON_DIALECTS);
    (is_foreign && Format::from_path(path).is_none()).then(|| {
        let message = format!("`.{extension}` is not a format that hashlisp writes, so `{shown}` gets {format}");
        Problem::new(ErrorKind::WrongFormat, message)
            .help("choose a format with `--to`, or make the text with `hashlisp render`")
    })
}

/// `part` is a result of `--get` or `eval`.
fn default_format(target: &Target, part: Option<&Expansion>) -> Format {
    let is_scalar =
        |part: &Expansion| part.documents().all(|value| !matches!(value.kind(), ValueKind::List | ValueKind::Map));
    let first = target.layers.iter().find(|layer| matches!(layer, Layer::File(_))).and_then(Layer::input);
    match first.and_then(|file| file.known_format()).unwrap_or(Format::Yaml) {
        _ if part.is_some_and(is_scalar) => Format::Raw,
        // A TOML file cannot be a list.
        Format::Toml if part.is_some_and(|part| part.value().kind() == ValueKind::List) => Format::Json,
        Format::Ini | Format::Env | Format::Dotenv => Format::Json,
        format => format,
    }
}
