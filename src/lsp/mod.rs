//! `hashlisp lsp`: the protocol around [`crate::analysis`].
//!
//! This thread only reads messages and keeps the buffers. Diagnostics and answers come from others, each of which works
//! on a snapshot that the next edit cancels.

mod answers;
mod client;
mod completion;
mod diagnostics;
mod files;
mod hints;
mod hover;
mod places;
mod preview;
mod publisher;
mod quoting;
mod rename;
mod text;
mod tokens;
mod transport;
mod uri;
mod workers;
mod workspace;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidOpenTextDocumentParams, TextDocumentContentChangeEvent as Change, Uri,
};
use line_index::WideEncoding;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::answers::{Answer, parsed};
use self::files::{Buffer, Buffers, resolved};
use self::publisher::Publisher;
use self::text::Text;
use self::transport::{receive, send};
use self::workers::Workers;
use self::workspace::{Snapshot, Workspace};
use crate::error::Error;
use crate::error::Problem;
use crate::project::Target;

/// How long the work in hand may still take when the editor leaves.
const GRACE: Duration = Duration::from_secs(1);

struct Server {
    workspace: Arc<Workspace>,
    buffers: Arc<Buffers>,
    revisions: u64,
    workers: Workers,
    snapshots: Sender<Snapshot>,
    publisher: JoinHandle<()>,
    /// That of the latest snapshot that the publisher has been given.
    cancel_diagnostics: Arc<AtomicBool>,
}

pub(crate) enum Ending {
    ShutDown,
    Abandoned,
}

/// `top` has what the command line allows.
pub(crate) fn run(top: &Target) -> Result<Ending, Error> {
    let (mut input, mut server, mut is_shut_down) = (std::io::stdin().lock(), None::<Server>, false);
    while let Some(message) = receive(&mut input) {
        match (message, &mut server) {
            (Message::Notification(notification), _) if notification.method == "exit" => break,
            (Message::Notification(notification), Some(server)) => drop(server.notice(notification)),
            (Message::Notification(_) | Message::Response(_), _) => {}
            (Message::Request(request), Some(_)) if request.method == "shutdown" => {
                server.take().into_iter().for_each(Server::finish);
                is_shut_down = true;
                send(Response::new_ok(request.id, ()));
            }
            (Message::Request(request), Some(server)) if request.method != "initialize" => {
                server.workers.take(request, server.snapshot());
            }
            (Message::Request(request), None) if request.method == "initialize" && !is_shut_down => {
                let failure = |error| Error::unplaced(Problem::io("cannot start a thread", &error));
                server = Some(Server::start(top, request).map_err(failure)?);
            }
            (Message::Request(request), server) => {
                let has_begun = server.is_some() || is_shut_down;
                let code = if has_begun { ErrorCode::InvalidRequest } else { ErrorCode::ServerNotInitialized };
                send(Response::new_err(
                    request.id,
                    code as i32,
                    "`initialize` comes first and once, and `shutdown` last".to_owned(),
                ));
            }
        }
    }
    server.into_iter().for_each(Server::finish);
    Ok(if is_shut_down { Ending::ShutDown } else { Ending::Abandoned })
}

fn path_of(uri: &Uri) -> PathBuf {
    uri::to_path(uri).unwrap_or_else(|| uri::stand_in(uri))
}

fn capabilities(encoding: &str) -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "positionEncoding": encoding,
        "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": true},
        "hoverProvider": true,
        "inlayHintProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": true,
        "completionProvider": {"triggerCharacters": ["$", ".", "("]},
        "signatureHelpProvider": {"triggerCharacters": [" "]},
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
        "semanticTokensProvider": {"legend": {"tokenTypes": tokens::LEGEND, "tokenModifiers": []}, "full": true},
        "executeCommandProvider": {"commands": [preview::COMMAND]},
    })
}

impl Server {
    /// The parameters are read one by one, so that one which we do not know or need spoils nothing.
    fn start(top: &Target, Request { id, params, .. }: Request) -> std::io::Result<Self> {
        let client = &params["capabilities"];
        let known = [("utf-8", None), ("utf-16", Some(WideEncoding::Utf16)), ("utf-32", Some(WideEncoding::Utf32))];
        let mut offered = client["general"]["positionEncodings"].as_array().into_iter().flatten();
        let (encoding, columns) =
            offered.find_map(|name| known.into_iter().find(|(known, _)| name == known)).unwrap_or(known[1]);
        let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let roots = folders.chain([&params["rootUri"]]).filter_map(|uri| uri::to_path(&uri.as_str()?.into()));
        let workspace = Arc::new(Workspace::new(top.clone(), roots.collect(), columns, client::Client::of(client)));

        let (snapshots, for_publisher) = mpsc::channel();
        let refreshes_hints = client["workspace"]["inlayHint"]["refreshSupport"] == true;
        let publisher = std::thread::Builder::new().spawn(move || Publisher::run(&for_publisher, refreshes_hints))?;
        let (workers, about) = (Workers::start()?, json!({"name": "hashlisp", "version": env!("CARGO_PKG_VERSION")}));
        send(Response::new_ok(id, json!({"capabilities": capabilities(encoding), "serverInfo": about})));
        Ok(Self {
            workspace,
            buffers: Arc::default(),
            revisions: 0,
            workers,
            snapshots,
            publisher,
            cancel_diagnostics: Arc::default(),
        })
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot { workspace: self.workspace.clone(), buffers: self.buffers.clone(), cancel: Arc::default() }
    }

    /// A malformed notification has no one to be refused to.
    fn notice(&mut self, Notification { method, params }: Notification) -> Answer<()> {
        self.revisions += 1;
        match method.as_str() {
            "$/cancelRequest" => return parsed(params["id"].clone()).map(|id| self.workers.withdraw(&id)),
            "textDocument/didOpen" => self.open(parsed(params)?),
            "textDocument/didChange" => self.change(parsed(params)?),
            "textDocument/didClose" => {
                let file = resolved(&path_of(&parsed(params["textDocument"]["uri"].clone())?));
                Arc::make_mut(&mut self.buffers).0.remove(&file);
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            _ => return Ok(()),
        }
        let snapshot = self.snapshot();
        std::mem::replace(&mut self.cancel_diagnostics, snapshot.cancel.clone()).store(true, Ordering::Relaxed);
        let _ = self.snapshots.send(snapshot);
        Ok(())
    }

    fn open(&mut self, DidOpenTextDocumentParams { text_document: document }: DidOpenTextDocumentParams) {
        let path = path_of(&document.uri);
        let language = crate::formats::Format::from_path(format!("_.{}", document.language_id));
        let text = Arc::new(Text::new(document.text, self.workspace.columns));
        let well_formed = self.workspace.is_well_formed(&path, &text).then(|| text.clone());
        let buffer = Buffer {
            uri: document.uri,
            path,
            language,
            version: document.version,
            revision: self.revisions,
            text,
            well_formed,
        };
        Arc::make_mut(&mut self.buffers).0.insert(resolved(&buffer.path), buffer);
    }

    fn change(&mut self, DidChangeTextDocumentParams { text_document, content_changes }: DidChangeTextDocumentParams) {
        let file = resolved(&path_of(&text_document.text_document_identifier.uri));
        let Some(buffer) = Arc::make_mut(&mut self.buffers).0.get_mut(&file) else { return };
        self.workers.cancel_for_edit();
        (buffer.version, buffer.revision) = (text_document.version, self.revisions);
        for change in content_changes {
            buffer.text = Arc::new(match change {
                Change::TextDocumentContentChangePartial(part) => buffer.text.edited(part.range, &part.text),
                Change::TextDocumentContentChangeWholeDocument(whole) => Text::new(whole.text, self.workspace.columns),
            });
        }
        if self.workspace.is_well_formed(&buffer.path, &buffer.text) {
            buffer.well_formed = Some(buffer.text.clone());
        }
    }

    fn finish(self) {
        let deadline = Instant::now() + GRACE;
        drop(self.snapshots);
        while !(self.publisher.is_finished() && self.workers.are_idle()) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
        self.cancel_diagnostics.store(true, Ordering::Relaxed);
        self.workers.cancel_for_edit();
    }
}
