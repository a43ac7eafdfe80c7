//! Between Python's objects and values. Neither way recurses, since a Python thread may have a small stack.

use hashlisp::{Expander, Format, Input, Limit, Value, ValueKind};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

/// A Python object as plain data.
pub(crate) struct Data(pub(crate) Value);

impl FromPyObject<'_, '_> for Data {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        from_python(object.to_owned()).map(Self)
    }
}

/// A list or dict whose parts are being converted.
struct Open<'py> {
    /// `None` for a list.
    keys: Option<Vec<String>>,
    waiting: std::vec::IntoIter<Bound<'py, PyAny>>,
    done: Vec<Value>,
}

enum Converted<'py> {
    Scalar(Value),
    Collection(Open<'py>),
}

pub(crate) fn from_python(top: Bound<'_, PyAny>) -> PyResult<Value> {
    let (py, mut open, mut next) = (top.py(), Vec::<Open<'_>>::new(), Some(top));
    // A few lists that share one another can stand for more values than any memory holds.
    for count in 0..Limit::Items.default_value() {
        if count % 65_536 == 0 {
            py.check_signals()?;
        }
        let mut value = match next.take().map(shallow).transpose()? {
            Some(Converted::Scalar(value)) => Some(value),
            Some(Converted::Collection(_)) if open.len() as u64 >= Limit::Nesting.default_value() => {
                return Err(PyValueError::new_err("this value holds itself, or is nested too deeply"));
            }
            Some(Converted::Collection(inner)) => {
                open.push(inner);
                None
            }
            None => None,
        };
        while let Some(mut innermost) = open.pop() {
            innermost.done.extend(value.take());
            next = innermost.waiting.next();
            if next.is_some() {
                open.push(innermost);
                break;
            }
            value = Some(innermost.close()?);
        }
        if let Some(value) = value {
            return Ok(value);
        }
    }
    Err(PyValueError::new_err("this value has too many parts"))
}

impl Open<'_> {
    fn close(self) -> PyResult<Value> {
        let Some(keys) = self.keys else { return Ok(self.done.into()) };
        let (count, map) = (keys.len(), keys.into_iter().zip(self.done).collect::<Value>());
        let is_whole = map.as_map().is_some_and(|map| map.len() == count);
        if is_whole { Ok(map) } else { Err(PyValueError::new_err("two keys of a mapping are the same as text")) }
    }
}

fn shallow(object: Bound<'_, PyAny>) -> PyResult<Converted<'_>> {
    if let Some(converted) = built_in(&object)? {
        return Ok(converted);
    }
    let plain = object.py().import("hashlisp._data")?.call_method1("plain", (&object,))?;
    built_in(&plain)?.ok_or_else(|| refusal(&object, "be config data"))
}

fn refusal(object: &Bound<'_, PyAny>, what: &str) -> PyErr {
    let name = object.get_type().name().map_or_else(|_| "?".to_owned(), |name| name.to_string());
    PyTypeError::new_err(format!("an object of type `{name}` cannot {what}"))
}

fn built_in<'py>(object: &Bound<'py, PyAny>) -> PyResult<Option<Converted<'py>>> {
    let collection = |keys, parts: Vec<_>| {
        Ok(Some(Converted::Collection(Open {
            keys,
            done: Vec::with_capacity(parts.len()),
            waiting: parts.into_iter(),
        })))
    };
    let scalar = if let Ok(text) = object.cast::<PyString>() {
        text.to_str()?.into()
    } else if let Ok(flag) = object.cast::<PyBool>() {
        flag.is_true().into()
    } else if object.is_instance_of::<PyInt>() {
        object.extract::<i64>().map(Value::from).or_else(|_| huge_integer(object))?
    } else if let Ok(float) = object.cast::<PyFloat>() {
        float.value().into()
    } else if object.is_none() {
        Value::NULL
    } else if let Ok(dict) = object.cast_exact::<PyDict>() {
        // A copy, since converting a key may run code that changes the dict.
        let (keys, values) = (dict.keys(), dict.values());
        return collection(Some(keys.iter().map(key).collect::<PyResult<_>>()?), values.iter().collect());
    } else if let Ok(list) = object.cast::<PyList>() {
        return collection(None, list.iter().collect());
    } else if let Ok(tuple) = object.cast::<PyTuple>() {
        return collection(None, tuple.iter().collect());
    } else {
        return Ok(None);
    };
    Ok(Some(Converted::Scalar(scalar)))
}

/// As `json` spells it.
fn key(object: Bound<'_, PyAny>) -> PyResult<String> {
    if let Ok(text) = object.cast::<PyString>() {
        return text.to_str().map(str::to_owned);
    }
    let is_tuple = object.is_instance_of::<PyTuple>();
    match (!is_tuple).then(|| shallow(object.clone())).transpose()? {
        Some(Converted::Scalar(value)) => Ok(value.deserialize_into().unwrap_or_else(|_| "null".to_owned())),
        _ => Err(refusal(&object, "be a key")),
    }
}

/// Only a reader makes a number of any size.
fn huge_integer(object: &Bound<'_, PyAny>) -> PyResult<Value> {
    let digits: String = object.py().get_type::<PyInt>().call_method1("__repr__", (object,))?.extract()?;
    let read = Expander::new().load([Input::text("int", digits).format(Format::Json).literal()]);
    read.map(|number| number.value().clone()).map_err(|error| PyValueError::new_err(error.to_string()))
}

pub(crate) fn to_python<'py>(py: Python<'py>, top: &Value) -> PyResult<Bound<'py, PyAny>> {
    let mut unfilled = Vec::new();
    let result = empty(py, top, &mut unfilled)?;
    while let Some((value, object)) = unfilled.pop() {
        for (key, part) in value.as_map().into_iter().flatten() {
            object.cast::<PyDict>()?.set_item(key, empty(py, part, &mut unfilled)?)?;
        }
        for item in value.as_list().unwrap_or_default() {
            object.cast::<PyList>()?.append(empty(py, item, &mut unfilled)?)?;
        }
    }
    Ok(result)
}

/// A scalar; or a list or dict without its parts, which is added to `unfilled`.
fn empty<'py, 'v>(
    py: Python<'py>,
    value: &'v Value,
    unfilled: &mut Vec<(&'v Value, Bound<'py, PyAny>)>,
) -> PyResult<Bound<'py, PyAny>> {
    let collection = match value.kind() {
        ValueKind::Map => PyDict::new(py).into_any(),
        ValueKind::List => PyList::empty(py).into_any(),
        ValueKind::Text => return value.as_str().into_bound_py_any(py),
        ValueKind::Number => return number(py, value),
        _ => return value.as_bool().into_bound_py_any(py),
    };
    py.check_signals()?;
    unfilled.push((value, collection.clone()));
    Ok(collection)
}

/// An `int` or a `float`, as its spelling in JSON would be for `json`.
fn number<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    let is_integer = |text: &str| text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
    let mut spelling: String = value.deserialize_into().unwrap_or_default();
    if !is_integer(&spelling) {
        spelling = value.to_text(Format::Json).map_or(spelling, |json| json.trim_end().to_owned());
    }
    match (is_integer(&spelling), spelling.parse::<i64>()) {
        (true, Ok(integer)) => integer.into_bound_py_any(py),
        (true, Err(_)) => py.get_type::<PyInt>().call1((spelling,)),
        (false, _) => value.as_f64().into_bound_py_any(py),
    }
}
