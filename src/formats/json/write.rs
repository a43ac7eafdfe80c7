//! JSON out.

use super::unescaped_len;
use crate::error::Problem;
use crate::formats::output::{Output, Refusal, Written};
use crate::limits::Limits;
use crate::stack;
use crate::value::{Value, View, json_spelling};

const INDENT: usize = 2;

pub(in crate::formats) fn write(root: &Value, out: &mut Output) -> Written {
    Writer::<true> { out }.value(root, 0)?;
    out.push("\n");
    Ok(())
}

/// On one line, without spaces.
pub(crate) fn write_compact(root: &Value, limits: &Limits) -> Result<String, Problem> {
    let mut out = Output::new(limits, 0);
    let written = Writer::<false> { out: &mut out }.value(root, 0);
    out.finish(written)
}

struct Writer<'o, const INDENTED: bool> {
    out: &'o mut Output,
}

impl<const INDENTED: bool> Writer<'_, INDENTED> {
    #[inline]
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
            View::List(items) => stack::guard(|| self.array(items, column))?,
            View::Map(map) => {
                stack::guard(|| self.object(map.keys().as_slice(), map.values(), column))?
            }
        }
        Ok(())
    }

    fn number(&mut self, number: &Value) -> Written {
        let spelling = number.to_spelling().unwrap_or_default();
        let refusal = || {
            Refusal::new("JSON cannot hold this number: it is infinite, NaN or too large", number)
        };
        self.out.push(&json_spelling(&spelling).ok_or_else(refusal)?);
        Ok(())
    }

    #[inline]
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
            self.out.check()?;
        }
        self.close(']', column);
        Ok(())
    }

    fn object(&mut self, keys: &[Value], values: &[Value], column: usize) -> Written {
        for (n, (key, value)) in keys.iter().zip(values).enumerate() {
            self.new_line(if n == 0 { '{' } else { ',' }, column + INDENT);
            self.string(key.str())?;
            self.out.push(if INDENTED { ": " } else { ":" });
            self.value(value, column + INDENT)
                .map_err(|refusal| refusal.inside(key.str(), value))?;
            self.out.check()?;
        }
        self.close('}', column);
        Ok(())
    }

    #[inline]
    fn string(&mut self, mut text: &str) -> Written {
        self.out.text.push('"');
        loop {
            let (clean, rest) = text.split_at(unescaped_len(text.as_bytes()));
            self.out.push(clean);
            let Some(byte) = rest.bytes().next() else { break };
            self.escape(byte)?;
            text = &rest[1..];
        }
        self.out.text.push('"');
        Ok(())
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
