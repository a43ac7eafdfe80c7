//! An editor, as far as the tests need one.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{ChildStdout, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Background, Folder};

/// Marks the cursor in a text.
pub(super) const CURSOR: char = '‸';

pub(super) struct Client {
    pub(super) server: Background,
    pub(super) folder: Folder,
    messages: Receiver<Value>,
    /// Each message that is sent takes the next number, as its id or its version.
    sent: i64,
    texts: HashMap<String, (i64, String)>,
    /// The latest for each URI.
    published: HashMap<String, Value>,
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|read| *read > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    Some(serde_json::from_reader(output.take(length)).unwrap())
}

impl Client {
    pub(super) fn with(files: &[(&str, &str)]) -> Self {
        Self::start(Folder::with(files), "lsp --stdio", &json!({}))
    }

    pub(super) fn start(folder: Folder, arguments: &str, capabilities: &Value) -> Self {
        let mut command = folder.hashlisp(arguments);
        command.env("PASSWORD", "hunter2").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = Background(command.spawn().unwrap());
        let (mut output, (sender, messages)) = (BufReader::new(server.0.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|message| sender.send(message))
        });
        let mut client = Self { server, folder, messages, sent: 0, texts: HashMap::new(), published: HashMap::new() };
        client.ask("initialize", json!({"capabilities": capabilities}));
        client
    }

    pub(super) fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            name.to_owned()
        } else {
            format!("file://{}", self.folder.path.join(name).display()).replace(' ', "%20")
        }
    }

    pub(super) fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.0.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub(super) fn send(&mut self, message: &Value) {
        let body = message.to_string();
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub(super) fn notify(&mut self, method: &str, parameters: Value) {
        self.send(&Value::from_iter([("method", method.into()), ("params", parameters)]));
    }

    /// Gives the id.
    pub(super) fn request(&mut self, method: &str, parameters: Value) -> i64 {
        self.sent += 1;
        self.send(&Value::from_iter([("id", self.sent.into()), ("method", method.into()), ("params", parameters)]));
        self.sent
    }

    fn next(&mut self) -> Value {
        let message = self.messages.recv_timeout(Duration::from_mins(1)).expect("the server to say more");
        if message["method"] == "textDocument/publishDiagnostics" {
            self.published.insert(message["params"]["uri"].as_str().unwrap().to_owned(), message["params"].clone());
        }
        message
    }

    pub(super) fn response(&mut self, id: impl Into<Value>) -> Value {
        let id = id.into();
        std::iter::repeat_with(|| self.next())
            .find(|message| message["method"].is_null() && message["id"] == id)
            .unwrap()
    }

    #[track_caller]
    pub(super) fn ask(&mut self, method: &str, parameters: Value) -> Value {
        let id = self.request(method, parameters);
        let response = self.response(id);
        assert!(response["error"].is_null(), "{method}: {response}");
        response["result"].clone()
    }

    /// Opens the file, or changes it. Gives where the cursor is marked.
    pub(super) fn type_in(&mut self, name: &str, marked: &str) -> Value {
        let (uri, text) = (self.uri(name), marked.replace(CURSOR, ""));
        self.sent += 1;
        if self.texts.insert(uri.clone(), (self.sent, text.clone())).is_some() {
            let document = json!({"uri": uri, "version": self.sent});
            self.notify(
                "textDocument/didChange",
                json!({"textDocument": document, "contentChanges": [{"text": text}]}),
            );
        } else {
            let language = if name.contains(':') { "yaml" } else { "plaintext" };
            let document = json!({"uri": uri, "version": self.sent, "languageId": language, "text": text});
            self.notify("textDocument/didOpen", json!({"textDocument": document}));
        }
        let before = marked.split(CURSOR).next().unwrap();
        let position = json!({"line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count()});
        json!({"textDocument": {"uri": uri}, "position": position, "context": {"includeDeclaration": false, "triggerKind": 1}})
    }

    #[track_caller]
    pub(super) fn ask_at(&mut self, method: &str, name: &str, marked: &str) -> Value {
        let place = self.type_in(name, marked);
        self.ask(&format!("textDocument/{method}"), place)
    }

    /// Opens the file as it is on disk, with the cursor inside the last `word`.
    pub(super) fn ask_on(&mut self, method: &str, name: &str, word: &str) -> Value {
        let mut text = self.folder.read(name);
        text.insert(text.rfind(word).unwrap() + 1, CURSOR);
        self.ask_at(method, name, &text)
    }

    pub(super) fn whole(&self, name: &str) -> Value {
        let range = json!({"start": {"line": 0, "character": 0}, "end": {"line": 1_000_000, "character": 0}});
        json!({"textDocument": {"uri": self.uri(name)}, "range": range, "context": {"diagnostics": []}})
    }

    /// Waits for those of the latest text, and until `is_ready`.
    pub(super) fn diagnostics_once(&mut self, name: &str, is_ready: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let uri = self.uri(name);
        let version = json!(self.texts.get(&uri).map(|(version, _)| version));
        loop {
            let current = self.published.get(&uri).filter(|published| published["version"] == version);
            if let Some(all) =
                current.and_then(|published| published["diagnostics"].as_array()).filter(|all| is_ready(all))
            {
                return all.clone();
            }
            self.next();
        }
    }

    pub(super) fn diagnostics(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.type_in(name, text);
        self.diagnostics_once(name, |_| true)
    }

    /// The text with each hint in its place, in angle quotes.
    pub(super) fn with_hints(&mut self, name: &str, text: &str) -> String {
        self.type_in(name, text);
        let hints = self.ask("textDocument/inlayHint", self.whole(name));
        hints.as_array().unwrap().iter().rev().fold(text.to_owned(), |mut text, hint| {
            text.insert_str(offset(&text, &hint["position"]), &format!("«{}»", hint["label"].as_str().unwrap()));
            text
        })
    }

    /// Each as `name:line:text`.
    pub(super) fn shown(&self, locations: &Value) -> Vec<String> {
        let show = |location: &Value| {
            let name = location["uri"].as_str().unwrap().rsplit('/').next().unwrap();
            let text = self.texts.get(&self.uri(name)).map_or_else(|| self.folder.read(name), |(_, text)| text.clone());
            format!(
                "{name}:{}:{}",
                location["range"]["start"]["line"].as_u64().unwrap() + 1,
                &text[bytes(&text, &location["range"])]
            )
        };
        locations.as_array().unwrap().iter().map(show).collect()
    }
}

fn offset(text: &str, position: &Value) -> usize {
    let [line, column] = ["line", "character"].map(|part| usize::try_from(position[part].as_u64().unwrap()).unwrap());
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start + String::from_utf16(&text[start..].encode_utf16().take(column).collect::<Vec<_>>()).unwrap().len()
}

pub(super) fn bytes(text: &str, range: &Value) -> std::ops::Range<usize> {
    offset(text, &range["start"])..offset(text, &range["end"])
}
