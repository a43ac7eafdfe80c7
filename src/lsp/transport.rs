//! Messages on standard input and output.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// Twice the largest file that is read by default.
const LONGEST_MESSAGE: u64 = 512 << 20;
const LONGEST_HEADER: u64 = 1 << 16;
const LENGTH_HEADER: &str = "content-length:";

/// `None` at the end of the input. The crate's own reader gives up at the first malformed message, and allocates
/// whatever length it is told.
pub(super) fn receive(input: &mut impl BufRead) -> Option<Message> {
    loop {
        let (length, mut body) = (content_length(input)?, Vec::new());
        input.take(length).read_to_end(&mut body).ok()?;
        match serde_json::from_slice::<Value>(&body) {
            Err(error) => refuse(&Value::Null, ErrorCode::ParseError, &error.to_string()),
            Ok(value) => {
                let (id, is_response) = (value["id"].clone(), value["method"].is_null());
                match serde_json::from_value(value) {
                    Ok(Message::Notification(_)) if !id.is_null() => {
                        refuse(&id, ErrorCode::InvalidRequest, "unusable id");
                    }
                    Ok(message) => return Some(message),
                    Err(_) if is_response && !id.is_null() => {}
                    Err(_) => refuse(&id, ErrorCode::InvalidRequest, "this is neither a request nor a notification"),
                }
            }
        }
    }
}

/// Passes over all that is no header, such as the body of a message without a length.
fn content_length(input: &mut impl BufRead) -> Option<u64> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|read| *read > 0)?;
        let line = String::from_utf8_lossy(&line).to_lowercase();
        match line.rsplit_once(LENGTH_HEADER) {
            Some((_, number)) => length = number.trim().parse().ok().filter(|length| *length <= LONGEST_MESSAGE),
            None if line.trim().is_empty() && length.is_some() => return length,
            None => {}
        }
    }
}

/// If the editor has gone, the input ends too.
pub(super) fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

/// For a message whose id is missing, or of a type that the crate has no room for.
fn refuse(id: &Value, code: ErrorCode, message: &str) {
    let body = json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": message}}).to_string();
    let mut stdout = std::io::stdout().lock();
    let _ = write!(stdout, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| stdout.flush());
}
