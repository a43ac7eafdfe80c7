//! The thread that keeps the editor's diagnostics up to date.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use gen_lsp_types::{self as lsp, PublishDiagnosticsParams, Uri};
use lsp_server::{Notification, Request};

use super::diagnostics::{Survey, survey};
use super::transport::send;
use super::workspace::{Outcome, Snapshot};

/// How often it looks for changes on disk, as after a `git switch`.
const INTERVAL: Duration = Duration::from_secs(1);

#[derive(PartialEq)]
struct Published {
    /// That of the buffer, if the file is open.
    revision: Option<u64>,
    diagnostics: Vec<lsp::Diagnostic>,
}

#[derive(Default)]
pub(super) struct Publisher {
    /// Whether the editor can be told to ask for hints again.
    refreshes_hints: bool,
    refreshes: i32,
    published: HashMap<Uri, Published>,
    outcomes: Vec<Arc<Outcome>>,
}

impl Publisher {
    pub(super) fn run(snapshots: &Receiver<Snapshot>, refreshes_hints: bool) {
        let (mut publisher, mut latest) = (Self { refreshes_hints, ..Self::default() }, None);
        loop {
            match snapshots.recv_timeout(INTERVAL) {
                Ok(next) => latest = Some(snapshots.try_iter().last().unwrap_or(next)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            let Some(snapshot) = &latest else { continue };
            match catch_unwind(AssertUnwindSafe(|| survey(snapshot))) {
                Ok(Ok(survey)) => publisher.publish(survey, snapshot),
                // Neither is tried again before the next edit.
                Ok(Err(_)) | Err(_) => latest = None,
            }
        }
    }

    fn publish(&mut self, mut survey: Survey, snapshot: &Snapshot) {
        snapshot.workspace.keep_only(&survey.project_files, &snapshot.buffers);
        let buffers: HashMap<_, _> = snapshot.buffers.0.values().map(|buffer| (&buffer.uri, buffer)).collect();
        let mut before = std::mem::take(&mut self.published);
        for uri in buffers.keys().copied().chain(before.keys()) {
            survey.findings.entry(uri.clone()).or_default();
        }
        for (uri, findings) in survey.findings {
            let (buffer, diagnostics) = (buffers.get(&uri), findings.into_iter().map(|finding| finding.diagnostic));
            let now = Published { revision: buffer.map(|buffer| buffer.revision), diagnostics: diagnostics.collect() };
            if before.remove(&uri).as_ref() != Some(&now) {
                let (version, diagnostics) = (buffer.map(|buffer| buffer.version), now.diagnostics.clone());
                let parameters = PublishDiagnosticsParams { uri: uri.clone(), version, diagnostics };
                send(Notification::new("textDocument/publishDiagnostics".to_owned(), parameters));
            }
            self.published.extend((buffer.is_some() || !now.diagnostics.is_empty()).then_some((uri, now)));
        }
        // An edit of one file changes the values in others.
        let is_new = |outcome: &Arc<Outcome>| self.outcomes.iter().all(|known| !Arc::ptr_eq(known, outcome));
        if self.refreshes_hints && survey.outcomes.iter().any(is_new) {
            self.refreshes = self.refreshes.wrapping_add(1);
            send(Request::new(self.refreshes.into(), "workspace/inlayHint/refresh".to_owned(), ()));
        }
        self.outcomes = survey.outcomes;
    }
}
