//! The library's errors and warnings as Python's.

use hashlisp::{Diagnostic, Error, Location};
use pyo3::prelude::*;

use crate::callback::Raised;

pub(crate) fn diagnostic<'py>(py: Python<'py>, diagnostic: &Diagnostic) -> PyResult<Bound<'py, PyAny>> {
    let at = diagnostic.location();
    let fields = (
        diagnostic.message(),
        diagnostic.kind().to_string(),
        at.map(Location::file),
        at.map(Location::line),
        at.map(Location::column),
        diagnostic.key(),
        diagnostic.help(),
        diagnostic.to_string(),
    );
    py.import("hashlisp._errors")?.call_method1("Diagnostic", fields)
}

pub(crate) fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let make = || {
        let diagnostics = error.diagnostics().map(|one| diagnostic(py, one)).collect::<PyResult<Vec<_>>>()?;
        py.import("hashlisp._errors")?.call_method1("Error", (error.to_string(), diagnostics))
    };
    let exception = make().map_or_else(|failure| failure, PyErr::from_value);
    if let Some(source) = std::error::Error::source(error) {
        let of_callback = source.downcast_ref::<Raised>().map(|raised| raised.exception.clone_ref(py));
        let of_file =
            || Some(std::io::Error::new(source.downcast_ref::<std::io::Error>()?.kind(), source.to_string()).into());
        exception.set_cause(py, of_callback.or_else(of_file));
    }
    exception
}
