//! The threads that answer requests, so that a slow one holds up neither edits nor other requests.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};

use lsp_server::{ErrorCode, Request, RequestId, Response};

use super::answers::{Refusal, answer};
use super::transport::send;
use super::workspace::Snapshot;
use crate::load::locked;

const THREADS: usize = 4;

struct Pending {
    cancel: Arc<AtomicBool>,
    /// Editors go on filtering a list of completions as more is typed.
    outlasts_edits: bool,
    is_withdrawn: bool,
}

pub(super) struct Workers {
    queue: Sender<(Request, Snapshot)>,
    pending: Arc<Mutex<HashMap<RequestId, Pending>>>,
}

impl Workers {
    pub(super) fn start() -> std::io::Result<Self> {
        let (queue, work) = mpsc::channel::<(Request, Snapshot)>();
        let (work, pending) = (Arc::new(Mutex::new(work)), Arc::<Mutex<HashMap<_, Pending>>>::default());
        for _ in 0..THREADS {
            let (work, pending) = (work.clone(), pending.clone());
            std::thread::Builder::new().spawn(move || {
                while let Ok((request, snapshot)) = { locked(&work).recv() } {
                    let id = request.id.clone();
                    send(respond(request, &snapshot, || locked(&pending).get(&id).is_some_and(|own| own.is_withdrawn)));
                    locked(&pending).remove(&id);
                }
            })?;
        }
        Ok(Self { queue, pending })
    }

    pub(super) fn take(&self, request: Request, snapshot: Snapshot) {
        let outlasts_edits = request.method == "textDocument/completion";
        let pending = Pending { cancel: snapshot.cancel.clone(), outlasts_edits, is_withdrawn: false };
        self.cancel(|other| outlasts_edits && other.outlasts_edits);
        locked(&self.pending).insert(request.id.clone(), pending);
        let _ = self.queue.send((request, snapshot));
    }

    pub(super) fn withdraw(&self, id: &RequestId) {
        if let Some(pending) = locked(&self.pending).get_mut(id) {
            pending.is_withdrawn = true;
            pending.cancel.store(true, Ordering::Relaxed);
        }
    }

    pub(super) fn cancel_for_edit(&self) {
        self.cancel(|pending| !pending.outlasts_edits);
    }

    fn cancel(&self, is_meant: impl Fn(&Pending) -> bool) {
        for pending in locked(&self.pending).values().filter(|pending| is_meant(pending)) {
            pending.cancel.store(true, Ordering::Relaxed);
        }
    }

    pub(super) fn are_idle(&self) -> bool {
        locked(&self.pending).is_empty()
    }
}

fn respond(Request { id, method, params }: Request, snapshot: &Snapshot, is_withdrawn: impl Fn() -> bool) -> Response {
    let work = || {
        snapshot.check()?;
        let result = answer(snapshot, &method, params)?;
        // An interrupted run gives what it has so far.
        Ok(snapshot.check().map(|()| result)?)
    };
    let (code, message) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(result)) => return Response::new_ok(id, result),
        Ok(Err(Refusal::Cancelled)) if is_withdrawn() => (ErrorCode::RequestCanceled, "cancelled".to_owned()),
        Ok(Err(Refusal::Cancelled)) => (ErrorCode::ContentModified, "the file has changed".to_owned()),
        Ok(Err(Refusal::UnknownMethod)) => (ErrorCode::MethodNotFound, format!("unknown method `{method}`")),
        Ok(Err(Refusal::Invalid(message))) => (ErrorCode::InvalidParams, message),
        Err(_) => (ErrorCode::InternalError, "this is a fault in hashlisp; please report it".to_owned()),
    };
    Response::new_err(id, code as i32, message)
}
