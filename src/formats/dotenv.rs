//! `.env` in. Every value is text, and `$` means nothing.

use ecow::EcoString;

use super::builder::Reading;
use super::lines::Cursor;
use crate::error::Problem;
use crate::source::Pos;
use crate::value::{Style, Value};

const COMMENT: &[char] = &['#'];

pub(super) fn read(text: &str, start: Pos, reading: Reading<'_>) -> Result<Option<Value>, Problem> {
    let mut cursor = Cursor::new(text, start);
    let mut entries = Vec::new();
    while cursor.find_content(COMMENT) {
        if let Some(rest) = cursor.rest.strip_prefix("export").filter(|rest| rest.starts_with([' ', '\t'])) {
            cursor.rest = rest;
            cursor.skip_spaces();
        }
        let name_len = cursor.line().find('=').filter(|&len| len > 0);
        let name = cursor.bare(name_len.ok_or_else(|| cursor.error("invalid .env: expected `NAME=value`"))?);
        cursor.take(1);
        entries.push((name, value(&mut cursor)?));
        reading.check_count(entries.len(), start)?;
    }
    (!entries.is_empty()).then(|| reading.map_of(entries, start, Style::Unspecified)).transpose()
}

fn value(cursor: &mut Cursor<'_>) -> Result<Value, Problem> {
    let line = cursor.line();
    cursor.skip_spaces();
    let quoted = match cursor.rest.bytes().next() {
        Some(b'"') => cursor.double_quoted()?,
        Some(b'\'') => single_quoted(cursor)?,
        _ => {
            let comment = line.as_bytes().windows(2).position(|pair| matches!(pair, b" #" | b"\t#"));
            let value = cursor.bare(line[..comment.unwrap_or(line.len())].trim().len());
            cursor.skip_line();
            return Ok(value);
        }
    };
    if cursor.end_line(COMMENT) { Ok(quoted) } else { Err(cursor.error("invalid .env: text after the closing quote")) }
}

/// Takes `'it'\''s'` too, which is how a shell, and the writer, put a quote inside.
fn single_quoted(cursor: &mut Cursor<'_>) -> Result<Value, Problem> {
    let pos = cursor.pos();
    let mut text = EcoString::new();
    loop {
        let len = cursor.rest[1..].find('\'').ok_or_else(|| cursor.error("this quote is not closed"))?;
        text.push_str(&cursor.take(len + 2)[1..=len]);
        if !cursor.rest.starts_with(r"\''") {
            return Ok(Value::text(text).marked(pos, Style::RawQuoted));
        }
        text.push('\'');
        cursor.take(2);
    }
}
