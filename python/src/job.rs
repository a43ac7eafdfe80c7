//! One run, from its options to its outcome. `hashlisp/_job.py` has the Python side of these types.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use hashlisp::explain::Secrets;
use hashlisp::{
    Context, Diagnostic, Error, Expander, Expansion, Format, Input, Layer, Project, Rest, Setting, Target, Value,
};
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
#[allow(clippy::struct_excessive_bools, reason = "they are independent options")]
pub(crate) struct Job {
    layers: Vec<Source>,
    patches: Vec<Source>,
    settings: Vec<(String, Py<PyAny>)>,
    assignments: Vec<String>,
    set_env: Vec<String>,
    variables: Vec<Source>,
    secrets: Vec<Source>,
    schemas: Vec<Source>,
    vars_schemas: Vec<Source>,
    sort_keys: bool,
    schema_map: Vec<(String, PathBuf)>,
    libraries: Vec<PathBuf>,
    search_path: Vec<PathBuf>,
    readable: Vec<PathBuf>,
    sandbox: bool,
    lists_by: Vec<String>,
    documents_by: Vec<String>,
    kubernetes: bool,
    only: Vec<String>,
    delimiters: Option<String>,
    encoding: Option<String>,
    limits: Vec<(String, u64)>,
    strict: bool,
    allowed: Vec<String>,
    reveals: bool,
    /// The name of a target that lies beneath all of this, and the project file if it is not the nearest.
    target: Option<String>,
    project: Option<PathBuf>,
    /// Without any of these three, the whole config is expanded.
    get: Option<String>,
    explain: Option<String>,
    template: Option<Source>,
}

pub(crate) struct Finished {
    result: Result<Product, Error>,
    warnings: Vec<Diagnostic>,
    read_by_project: Vec<PathBuf>,
}

enum Product {
    Expansion(Expansion),
    Report(String),
}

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

fn expander(callbacks: &[Callback], link: &Arc<RunEnd>) -> PyResult<Expander> {
    let mut expander = Expander::new();
    expander.interrupt_on(Arc::clone(&link.is_broken));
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

impl Job {
    fn target(&self, py: Python<'_>, expander: &Expander) -> PyResult<Target> {
        let inputs = |sources: &[Source]| sources.iter().map(|source| source.input(py)).collect::<PyResult<Vec<_>>>();
        let mut target = Target::new(expander);
        target.layers.extend(inputs(&self.layers)?.into_iter().map(Layer::File));
        target.layers.extend(inputs(&self.patches)?.into_iter().map(Layer::Patch));
        target.layers.extend(inputs(&self.variables)?.into_iter().map(Layer::Vars));
        target.layers.extend(inputs(&self.secrets)?.into_iter().map(Layer::Secrets));
        target.layers.extend(self.set_env.iter().cloned().map(Layer::SetEnv));
        for (path, value) in &self.settings {
            target.layers.push(Layer::Set(Setting::new(path, value.extract::<Data>(py)?.0)));
        }
        for assignment in &self.assignments {
            target.layers.push(Layer::Set(parsed("set", assignment)?));
        }
        (target.vars_schema, target.sort_keys) = (inputs(&self.vars_schemas)?, self.sort_keys);
        for (name, value) in &self.limits {
            target.limit.insert(parsed("limits", &name.replace('_', "-"))?, *value);
        }
        target.lib = self.libraries.iter().map(Input::file).collect();
        (target.schema, target.schema_map) = (inputs(&self.schemas)?, self.schema_map.iter().cloned().collect());
        (target.search_path, target.allow_read) = (self.search_path.clone(), self.readable.clone());
        (target.lists_by, target.documents_by) = (self.lists_by.clone(), self.documents_by.clone());
        (target.kubernetes, target.only) = (self.kubernetes, self.only.clone());
        (target.sandbox, target.strict, target.reveal) = (self.sandbox, self.strict, self.reveals);
        target.delimiters = self.delimiters.as_ref().map(|pair| parsed("delimiters", pair)).transpose()?;
        target.encoding = self.encoding.as_ref().map(|name| parsed("encoding", name)).transpose()?;
        target.allow = self.allowed.iter().map(|kind| parsed("allow", kind)).collect::<PyResult<_>>()?;
        target.render = self.template.as_ref().map(|template| template.input(py)).transpose()?;
        target.get.clone_from(&self.get);
        Ok(target)
    }

    fn finish(&self, top: &Target) -> Finished {
        let (mut warnings, mut read_by_project) = (Vec::new(), Vec::new());
        let mut in_project = |name: &str| {
            let project = Project::load(self.project.clone().map_or_else(|| Project::find(top), Ok)?, &[name], top)?;
            warnings.extend_from_slice(project.warnings());
            read_by_project.extend(project.dependencies().files().map(Path::to_owned));
            Ok(project.targets()[0].clone())
        };
        let target = self.target.as_deref().map_or_else(|| Ok(top.clone()), &mut in_project);
        let result = target.and_then(|target| self.product(&target, &mut warnings));
        warnings.extend(result.as_ref().err().into_iter().flat_map(Error::warnings).cloned());
        Finished { result, warnings, read_by_project }
    }

    fn product(&self, target: &Target, warnings: &mut Vec<Diagnostic>) -> Result<Product, Error> {
        let config = target.config();
        let expansion = match (&self.explain, target.render.as_ref().filter(|_| self.template.is_some()), &target.get) {
            (Some(path), ..) => {
                let all = config.explain_all(path, if self.reveals { Secrets::Reveal } else { Secrets::Mask })?;
                warnings.extend(all.iter().flat_map(|explanation| explanation.warnings.clone()));
                return Ok(Product::Report(all.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")));
            }
            (_, Some(template), _) => config.render(template)?,
            (.., Some(path)) => config.get(path)?,
            _ => config.expand()?,
        };
        // Python gets the data as JSON has it.
        let converted = expansion.conversion_warnings(Format::Json);
        if target.strict && !converted.is_empty() {
            expansion.to_text(Format::Json)?;
        }
        warnings.extend(expansion.warnings().iter().cloned().chain(converted));
        Ok(Product::Expansion(if target.sort_keys { expansion.with_sorted_keys() } else { expansion }))
    }
}

#[pyfunction]
pub(crate) fn run(py: Python<'_>, job: Job, callbacks: Vec<Callback>) -> PyResult<Outcome> {
    let (run_end, caller_end) = link();
    let run_end = Arc::new(run_end);
    let top = job.target(py, &expander(&callbacks, &run_end)?)?;
    std::thread::Builder::new().name("hashlisp".to_owned()).spawn(move || {
        run_end.send(Event::Finished(Box::new(job.finish(&top))));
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
        let read = match &self.0.result {
            Ok(Product::Expansion(expansion)) => expansion.dependencies(),
            Ok(Product::Report(_)) => return Vec::new(),
            Err(error) => error.dependencies(),
        };
        self.0.read_by_project.iter().map(PathBuf::as_path).chain(read.files()).collect()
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
