//! JSON out.

use std::sync::Arc;

use super::unescaped_len;
use crate::error::Problem;
use crate::formats::output::{Output, Refusal, Written};
use crate::limits::Limits;
use crate::stack;
use crate::value::{Keys, Map, Value, View, json_spelling};

const INDENT: usize = 2;

pub(in crate::formats) fn write(root: &Value, out: &mut Output) -> Written {
    Writer::<true> { out, leads: Vec::new() }.value(root, 0)?;
    out.push("\n");
    Ok(())
}

/// On one line, without spaces.
pub(crate) fn write_compact(root: &Value, limits: &Limits) -> Result<String, Problem> {
    let mut out = Output::new(limits, 0);
    let written = Writer::<false> { out: &mut out, leads: Vec::new() }.value(root, 0);
    out.finish(written)
}

struct Writer<'o, const INDENTED: bool> {
    out: &'o mut Output,
    /// By depth, for the latest map there.
    leads: Vec<Leads>,
}

/// What stands before each value of a map. Maps that share their keys share this text too.
#[derive(Default)]
struct Leads {
    keys: Option<Arc<Keys>>,
    texts: Vec<String>,
}

impl<const INDENTED: bool> Writer<'_, INDENTED> {
    fn value(&mut self, value: &Value, column: usize) -> Written {
        match value.view() {
            View::Null => self.out.push("null"),
            View::Bool(true) => self.out.push("true"),
            View::Bool(false) => self.out.push("false"),
            View::Int(integer) => self.out.push(itoa::Buffer::new().format(integer)),
            View::Text(text) => self.string(text)?,
            View::Float(_) | View::Spelled(_) => self.number(value)?,
            View::List([]) => self.out.push("[]"),
            View::Map(map) if map.is_empty() => self.out.push("{}"),
            View::List(items) => guarded(column, || self.array(items, column))?,
            View::Map(map) => guarded(column, || self.object(map, column))?,
        }
        Ok(())
    }

    fn number(&mut self, number: &Value) -> Written {
        let spelling = number.to_spelling().unwrap_or_default();
        let refusal = || Refusal::new("JSON cannot hold this number: it is infinite, NaN or too large", number);
        self.out.push(&json_spelling(&spelling).ok_or_else(refusal)?);
        Ok(())
    }

    fn new_line(&mut self, after: char, column: usize) {
        self.out.text.push(after);
        if INDENTED {
            self.out.text.push('\n');
            self.out.indent(column);
        }
    }

    fn close(&mut self, closer: char, column: usize) {
        if INDENTED {
            self.out.text.push('\n');
            self.out.indent(column);
        }
        self.out.text.push(closer);
    }

    fn array(&mut self, items: &[Value], column: usize) -> Written {
        for (n, item) in items.iter().enumerate() {
            self.new_line(if n == 0 { '[' } else { ',' }, column + INDENT);
            self.value(item, column + INDENT).map_err(|refusal| refusal.inside(n, item))?;
            self.out.allow_break();
            self.out.check()?;
        }
        self.close(']', column);
        Ok(())
    }

    fn object(&mut self, map: &Map, column: usize) -> Written {
        let depth = column / INDENT;
        self.leads.resize_with(self.leads.len().max(depth + 1), Leads::default);
        let mut leads = std::mem::take(&mut self.leads[depth]);
        let is_repeated = leads.keys.as_ref().is_some_and(|keys| Arc::ptr_eq(keys, map.keys()));
        if !is_repeated {
            leads.texts.clear();
            leads.keys = Some(Arc::clone(map.keys()));
        }
        for (n, (key, value)) in map.written().enumerate() {
            if let Some(lead) = leads.texts.get(n) {
                self.out.push(lead);
            } else {
                let start = self.out.text.len();
                self.new_line(if n == 0 { '{' } else { ',' }, column + INDENT);
                self.string(key.str())?;
                self.out.push(if INDENTED { ": " } else { ":" });
                leads.texts.extend(is_repeated.then(|| self.out.text[start..].to_owned()));
            }
            self.value(value, column + INDENT).map_err(|refusal| refusal.inside(key.str(), value))?;
            self.out.check()?;
        }
        self.leads[depth] = leads;
        self.out.allow_break();
        self.close('}', column);
        Ok(())
    }

    fn string(&mut self, text: &str) -> Written {
        self.out.text.push('"');
        if text.bytes().max() >= Some(0x7f) {
            self.with_high_controls(text)?;
        } else if unescaped_len(text.as_bytes()) == text.len() {
            self.out.push(text);
        } else {
            self.escaped(text)?;
        }
        self.out.text.push('"');
        Ok(())
    }

    /// JSON may hold U+007F to U+009F as they are, but Helm reads it as YAML, which may not.
    #[inline(never)]
    fn with_high_controls(&mut self, text: &str) -> Written {
        let mut start = 0;
        for (at, control) in text.char_indices().filter(|(_, character)| ('\u{7f}'..='\u{9f}').contains(character)) {
            self.escaped(&text[std::mem::replace(&mut start, at + control.len_utf8())..at])?;
            self.out.push_unicode_escape(control as u16)?;
        }
        self.escaped(&text[start..])
    }

    fn escaped(&mut self, mut text: &str) -> Written {
        loop {
            let needs_escape = matches!(text.bytes().next(), Some(..0x20 | b'"' | b'\\'));
            let (clean, rest) = text.split_at(if needs_escape { 0 } else { unescaped_len(text.as_bytes()) });
            self.out.push(clean);
            let Some(byte) = rest.bytes().next() else { return Ok(()) };
            self.escape(byte)?;
            text = &rest[1..];
        }
    }

    fn escape(&mut self, byte: u8) -> Written {
        match byte {
            b'"' => self.out.push_checked("\\\""),
            b'\\' => self.out.push_checked(r"\\"),
            b'\n' => self.out.push_checked(r"\n"),
            b'\r' => self.out.push_checked(r"\r"),
            b'\t' => self.out.push_checked(r"\t"),
            _ => self.out.push_unicode_escape(byte.into()),
        }
    }
}

/// The first few levels fit any stack.
fn guarded(column: usize, write: impl FnOnce() -> Written) -> Written {
    if column < 8 * INDENT { write() } else { stack::guard(write) }
}
