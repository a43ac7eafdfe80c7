//! Calling Python's functions and generators for a run.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::ThreadId;

use hashlisp::{CallResult, Error, Value};
use pyo3::exceptions::{PyException, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::convert::{Data, from_python, to_python};
use crate::link::{CallerEnd, Event, Order};
use crate::report;

/// Runs inside callbacks would each quote the whole report of the next. The exception itself has it all.
const LONGEST_MESSAGE: usize = 1000;

#[derive(FromPyObject)]
pub(crate) struct Callback {
    pub(crate) name: String,
    function: Py<PyAny>,
    pub(crate) takes_context: bool,
}

/// A callback's exception, on its way through the library.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Raised {
    message: String,
    pub(crate) exception: PyErr,
}

pub(crate) struct Callbacks {
    all: Vec<Callback>,
    pub(crate) link: CallerEnd,
    thread: ThreadId,
    calls: Mutex<Calls>,
}

#[derive(Default)]
struct Calls {
    count: usize,
    /// Innermost last.
    open: Vec<OpenCall>,
}

struct OpenCall {
    number: usize,
    /// What its context has raised. Passed on, such an error keeps its place in the user's file.
    errors: Vec<(PyErr, Error)>,
}

impl Callbacks {
    pub(crate) fn new(all: Vec<Callback>, link: CallerEnd) -> Arc<Self> {
        Arc::new(Self { all, link, thread: std::thread::current().id(), calls: Mutex::default() })
    }

    fn calls(&self) -> MutexGuard<'_, Calls> {
        self.calls.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The outer error is one that no form may catch, such as `KeyboardInterrupt`.
    pub(crate) fn call(
        self: &Arc<Self>,
        py: Python<'_>,
        index: usize,
        arguments: &[Value],
    ) -> PyResult<CallResult<Value>> {
        let number = {
            let mut calls = self.calls();
            calls.count += 1;
            let number = calls.count;
            calls.open.push(OpenCall { number, errors: Vec::new() });
            number
        };
        let result = self.invoke(py, &self.all[index], number, arguments);
        let errors = self.calls().open.pop().map(|call| call.errors).unwrap_or_default();
        match result {
            Ok(value) => Ok(Ok(value)),
            Err(exception) if !exception.is_instance_of::<PyException>(py) => Err(exception),
            Err(exception) => {
                Ok(Err(match errors.into_iter().find(|(own, _)| own.value(py).is(exception.value(py))) {
                    Some((_, error)) => error.into(),
                    None => {
                        Raised { message: exception.to_string().chars().take(LONGEST_MESSAGE).collect(), exception }
                            .into()
                    }
                }))
            }
        }
    }

    fn invoke(
        self: &Arc<Self>,
        py: Python<'_>,
        callback: &Callback,
        number: usize,
        arguments: &[Value],
    ) -> PyResult<Value> {
        let context = || Bound::new(py, Context { callbacks: Arc::downgrade(self), number }).map(Bound::into_any);
        let all =
            callback.takes_context.then(context).into_iter().chain(arguments.iter().map(|value| to_python(py, value)));
        let result = callback.function.bind(py).call1(PyTuple::new(py, all.collect::<PyResult<Vec<_>>>()?)?)?;
        from_python(result)
    }
}

/// The place in the config where a generator was called.
#[pyclass(frozen, module = "hashlisp")]
pub(crate) struct Context {
    callbacks: std::sync::Weak<Callbacks>,
    number: usize,
}

type Bindings = Vec<(String, Value)>;

fn bindings(variables: Option<&Bound<'_, PyDict>>) -> PyResult<Bindings> {
    let items = variables.map(PyDictMethods::items).into_iter().flatten();
    items.map(|item| item.extract().map(|(name, Data(value))| (name, value))).collect()
}

fn borrowed(bindings: &Bindings) -> Vec<(&str, Value)> {
    bindings.iter().map(|(name, value)| (name.as_str(), value.clone())).collect()
}

impl Context {
    fn operate<'py>(
        &self,
        py: Python<'py>,
        operation: impl FnOnce(&mut hashlisp::Context<'_>) -> Result<Option<Value>, Error> + Send + 'static,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let is_current = |callbacks: &Arc<Callbacks>| {
            callbacks.thread == std::thread::current().id()
                && callbacks.calls().open.last().is_some_and(|call| call.number == self.number)
        };
        let refusal =
            || PyRuntimeError::new_err("a context serves only the call that it was given to, in the same thread");
        let callbacks = self.callbacks.upgrade().filter(is_current).ok_or_else(refusal)?;
        callbacks.link.send(Order::Operate(Box::new(operation)));
        let Event::Operated(result) = callbacks.link.wait(py, &callbacks)? else { return Err(refusal()) };
        let raise = |error: Error| {
            let exception = report::exception(py, &error);
            let kept = (exception.clone_ref(py), error);
            if let Some(call) = callbacks.calls().open.last_mut() {
                call.errors.push(kept);
            }
            exception
        };
        result.map_err(raise)?.map(|value| to_python(py, &value)).transpose()
    }
}

#[pymethods]
impl Context {
    fn get<'py>(&self, py: Python<'py>, path: String) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.operate(py, move |context| context.get(&path).map(Some))
    }

    #[pyo3(signature = (path, default = None))]
    fn find<'py>(
        &self,
        py: Python<'py>,
        path: String,
        default: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.operate(py, move |context| context.find(&path))?.or(default))
    }

    fn insert(&self, py: Python<'_>, key: Data, value: Data) -> PyResult<()> {
        self.operate(py, |context| context.insert(key.0, value.0).map(|()| None)).map(drop)
    }

    #[pyo3(signature = (key, path, /, **variables))]
    fn insert_template(
        &self,
        py: Python<'_>,
        key: Data,
        path: String,
        variables: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<()> {
        let variables = bindings(variables)?;
        let insert = move |context: &mut hashlisp::Context<'_>| {
            let template = context.template(&path)?;
            context.insert_template(key.0, template, &borrowed(&variables)).map(|()| None)
        };
        self.operate(py, insert).map(drop)
    }

    fn remove<'py>(&self, py: Python<'py>, key: String) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.operate(py, move |context| context.remove(&key).map(|had_it| Some(had_it.into())))
    }
}
