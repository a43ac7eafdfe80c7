//! A run has a thread of its own, and the thread that has asked for it serves its callbacks.
//!
//! So a callback has the caller's stack and thread-local state, however deep the run is, and the caller can look for
//! Ctrl-C while it waits. Only one of the two threads works at any time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use hashlisp::{CallResult, Context, Error, Value};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::callback::Callbacks;
use crate::job::Finished;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

pub(crate) type Operation = Box<dyn FnOnce(&mut Context<'_>) -> Result<Option<Value>, Error> + Send>;

/// From the run to its caller.
pub(crate) enum Event {
    Call { callback: usize, arguments: Vec<Value> },
    Operated(Result<Option<Value>, Error>),
    Finished(Box<Finished>),
}

/// From a callback to the run.
pub(crate) enum Order {
    Operate(Operation),
    Return(CallResult<Value>),
}

/// One end of the link.
pub(crate) struct End<Out, In> {
    sender: Sender<Out>,
    receiver: Mutex<Receiver<In>>,
    /// Set once the caller has given up.
    pub(crate) is_broken: Arc<AtomicBool>,
}

pub(crate) type RunEnd = End<Event, Order>;
pub(crate) type CallerEnd = End<Order, Event>;

pub(crate) fn link() -> (RunEnd, CallerEnd) {
    let ((events, from_run), (orders, from_caller), is_broken) = (mpsc::channel(), mpsc::channel(), Arc::default());
    let run = End { sender: events, receiver: from_caller.into(), is_broken: Arc::clone(&is_broken) };
    (run, End { sender: orders, receiver: from_run.into(), is_broken })
}

impl<Out, In> End<Out, In> {
    /// If the other side has gone, the next `receive` says so.
    pub(crate) fn send(&self, message: Out) {
        let _ = self.sender.send(message);
    }

    fn receive(&self) -> Result<In, RecvTimeoutError> {
        if self.is_broken.load(Ordering::Relaxed) {
            return Err(RecvTimeoutError::Disconnected);
        }
        self.receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(SIGNAL_INTERVAL)
    }
}

impl RunEnd {
    pub(crate) fn call(
        &self,
        callback: usize,
        arguments: Vec<Value>,
        mut context: Option<&mut Context<'_>>,
    ) -> CallResult<Value> {
        self.send(Event::Call { callback, arguments });
        loop {
            match (self.receive(), &mut context) {
                (Ok(Order::Return(result)), _) => return result,
                (Ok(Order::Operate(operation)), Some(context)) => self.send(Event::Operated(operation(context))),
                (Err(RecvTimeoutError::Timeout), _) => {}
                _ => return Err("the caller has gone".into()),
            }
        }
    }
}

impl CallerEnd {
    /// Serves calls, without the GIL in between, until the run has something else to say. A failure ends the run.
    pub(crate) fn wait(&self, py: Python<'_>, callbacks: &Arc<Callbacks>) -> PyResult<Event> {
        let serve = || loop {
            py.check_signals()?;
            match py.detach(|| self.receive()) {
                Ok(Event::Call { callback, arguments }) => {
                    self.send(Order::Return(callbacks.call(py, callback, &arguments)?));
                }
                Ok(event) => return Ok(event),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(PyRuntimeError::new_err("the run has been stopped")),
            }
        };
        serve().inspect_err(|_| self.is_broken.store(true, Ordering::Relaxed))
    }
}
