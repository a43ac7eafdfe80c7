//! One run, from its options to its outcome. `hashlisp/_job.py` has the Python side of these types.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use hashlisp::explain::Secrets;
use hashlisp::{Config, Context, Diagnostic, Error, Expander, Expansion, Format, Input, Rest, Value};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::callback::{Callback, Callbacks};
use crate::convert::{Data, to_python};
use crate::link::{Event, RunEnd, link};
use crate::report;

/// Exactly one of `path`, `text` and `data` is given.
#[derive(FromPyObject)]
struct Source {
    name: String,
    path: Option<PathBuf>,
    text: Option<String>,
    format: Option<String>,
    data: Py<PyAny>,
}

#[derive(FromPyObject)]
pub(crate) struct Job {
    layers: Vec<Source>,
    settings: Vec<(String, Py<PyAny>)>,
    set_env: Vec<String>,
    variables: Vec<Source>,
    secrets: Vec<Source>,
    schemas: Vec<Source>,
    schema_map: Vec<(String, PathBuf)>,
    libraries: Vec<PathBuf>,
    search_path: Vec<PathBuf>,
    readable: Vec<PathBuf>,
    reads_environment: bool,
    lists_by: Vec<String>,
    documents_by: Vec<String>,
    delimiters: Option<String>,
    encoding: Option<String>,
    limits: Vec<(String, u64)>,
    strict: bool,
    allowed: Vec<String>,
    reveals: bool,
    /// Without any of these three, the whole config is expanded.
    get: Option<String>,
    explain: Option<String>,
    template: Option<Source>,
}

pub(crate) struct Finished {
    result: Result<Product, Error>,
    warnings: Vec<Diagnostic>,
}

enum Product {
    Expansion(Expansion),
    Report(String),
}

type AddInput = fn(Config, Input) -> Config;

fn parsed<T: FromStr<Err: Display>>(option: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|error| PyValueError::new_err(format!("{option}: {error}")))
}

impl Source {
    fn input(&self, py: Python<'_>) -> PyResult<Input> {
        let input = match (&self.path, &self.text) {
            (Some(path), _) => Input::file(path),
            (_, Some(text)) => Input::text(&self.name, text),
            _ => {
                // As text, it has lines for errors to show.
                let text = self.data.extract::<Data>(py)?.0.to_text(Format::Yaml);
                let text = text.map_err(|error| report::exception(py, &error))?;
                Input::text(&self.name, text).format(Format::Yaml).literal()
            }
        };
        self.format.iter().try_fold(input, |input, format| Ok(input.format(parsed("format", format)?)))
    }
}

impl Job {
    fn expander(&self, callbacks: &[Callback], link: &Arc<RunEnd>) -> PyResult<Expander> {
        let mut expander = Expander::new();
        expander.interrupt_on(Arc::clone(&link.is_broken));
        if self.reads_environment {
            expander.allow_env();
        }
        if self.strict {
            expander.strict();
        }
        if self.reveals {
            expander.reveal_secrets();
        }
        self.readable.iter().fold(&mut expander, Expander::allow_read);
        self.search_path.iter().fold(&mut expander, Expander::search_in);
        self.libraries.iter().fold(&mut expander, Expander::library);
        if let Some(pair) = &self.delimiters {
            expander.delimiters(parsed("delimiters", pair)?);
        }
        if let Some(name) = &self.encoding {
            expander.encoding(parsed("encoding", name)?);
        }
        for kind in &self.allowed {
            expander.allow_warning(parsed("allow", kind)?);
        }
        for (name, value) in &self.limits {
            expander.limit(parsed("limits", &name.replace('_', "-"))?, *value);
        }
        for (index, Callback { name, takes_context, .. }) in callbacks.iter().enumerate() {
            let link = Arc::clone(link);
            if !Expander::is_valid_function_name(name) {
                return Err(PyValueError::new_err(format!("{name:?} cannot be the name of a function")));
            } else if *takes_context {
                expander.generator(name, move |context: &mut Context<'_>, Rest(arguments): Rest<Value>| {
                    link.call(index, arguments, Some(context)).map(drop)
                });
            } else {
                expander.function(name, move |Rest(arguments): Rest<Value>| link.call(index, arguments, None));
            }
        }
        Ok(expander)
    }

    fn config(&self, py: Python<'_>, expander: &Expander) -> PyResult<Config> {
        let mut config = Config::new(expander).lists_by(&self.lists_by).documents_by(&self.documents_by);
        let kinds: [(_, AddInput); 4] = [
            (&self.layers, Config::layer),
            (&self.variables, Config::vars),
            (&self.secrets, Config::secrets),
            (&self.schemas, Config::schema),
        ];
        for (sources, add) in kinds {
            config =
                sources.iter().try_fold(config, |config, source| source.input(py).map(|input| add(config, input)))?;
        }
        config = self.set_env.iter().fold(config, Config::set_env);
        for (path, value) in &self.settings {
            config = config.set_value(path, value.extract::<Data>(py)?.0);
        }
        Ok(self.schema_map.iter().fold(config, |config, (url, folder)| config.schema_map(url, folder)))
    }

    fn finish(&self, config: &Config, template: Option<Input>) -> Finished {
        let with_warnings = |expansion: Expansion| {
            // Python gets the data as JSON has it.
            let converted = expansion.conversion_warnings(Format::Json);
            if self.strict && !converted.is_empty() {
                expansion.to_text(Format::Json)?;
            }
            Ok(([expansion.warnings(), &converted].concat(), Product::Expansion(expansion)))
        };
        let explained = |path| {
            let all = config.explain_all(path, if self.reveals { Secrets::Reveal } else { Secrets::Mask })?;
            let report = all.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n");
            Ok((all.into_iter().flat_map(|explanation| explanation.warnings).collect(), Product::Report(report)))
        };
        let result: Result<_, Error> = match (&self.explain, &self.get, template) {
            (Some(path), ..) => explained(path),
            (_, Some(path), _) => config.get(path).and_then(with_warnings),
            (.., Some(template)) => config.render(template).and_then(with_warnings),
            _ => config.expand().and_then(with_warnings),
        };
        match result {
            Ok((warnings, product)) => Finished { result: Ok(product), warnings },
            Err(error) => Finished { warnings: error.warnings().to_vec(), result: Err(error) },
        }
    }
}

#[pyfunction]
pub(crate) fn run(py: Python<'_>, job: Job, callbacks: Vec<Callback>) -> PyResult<Outcome> {
    let (run_end, caller_end) = link();
    let run_end = Arc::new(run_end);
    let config = job.config(py, &job.expander(&callbacks, &run_end)?)?;
    let template = job.template.as_ref().map(|template| template.input(py)).transpose()?;
    std::thread::Builder::new().name("hashlisp".to_owned()).spawn(move || {
        run_end.send(Event::Finished(Box::new(job.finish(&config, template))));
    })?;
    let callbacks = Callbacks::new(callbacks, caller_end);
    match callbacks.link.wait(py, &callbacks)? {
        Event::Finished(finished) => Ok(Outcome(*finished)),
        _ => Err(PyRuntimeError::new_err("the run has been stopped")),
    }
}

/// What came of a run. If that has failed, asking for its result raises the error.
#[pyclass(frozen, module = "hashlisp._native")]
pub(crate) struct Outcome(Finished);

impl Outcome {
    fn product(&self, py: Python<'_>) -> PyResult<&Product> {
        self.0.result.as_ref().map_err(|error| report::exception(py, error))
    }
}

#[pymethods]
impl Outcome {
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.0.warnings.iter().map(|warning| report::diagnostic(py, warning)).collect()
    }

    fn files_read(&self) -> Vec<&Path> {
        match &self.0.result {
            Ok(Product::Expansion(expansion)) => expansion.dependencies().files().collect(),
            Ok(Product::Report(_)) => Vec::new(),
            Err(error) => error.dependencies().files().collect(),
        }
    }

    fn documents<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        match self.product(py)? {
            Product::Expansion(expansion) => expansion.documents().map(|value| to_python(py, value)).collect(),
            Product::Report(text) => Ok(vec![to_python(py, &text.into())?]),
        }
    }

    /// Whether the value at `path`, or else the nearest one above it, is or holds a secret.
    fn holds_secret(&self, py: Python<'_>, path: Vec<String>) -> PyResult<bool> {
        let Product::Expansion(expansion) = self.product(py)? else { return Ok(false) };
        let value = path.iter().fold(expansion.value(), |outer, segment| {
            outer.get(segment).or_else(|| outer.as_list()?.get(segment.parse::<usize>().ok()?)).unwrap_or(outer)
        });
        Ok(value.holds_secret())
    }

    /// An error at the place that gave the value at `path`.
    #[pyo3(signature = (path, message, help = None))]
    fn error_at(&self, py: Python<'_>, path: Vec<String>, message: &str, help: Option<&str>) -> PyResult<Py<PyAny>> {
        let Product::Expansion(expansion) = self.product(py)? else {
            return Err(PyValueError::new_err(message.to_owned()));
        };
        let error = expansion.error_at(&path.iter().map(String::as_str).collect::<Vec<_>>(), message, help);
        Ok(report::exception(py, &error).into_value(py).into_any())
    }
}
