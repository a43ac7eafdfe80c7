//! `.env` in. Every value is text, and `$` means nothing.

use ecow::EcoString;

use super::builder::Reading;
use super::lines::Cursor;
use crate::error::Problem;
use crate::source::Pos;
use crate::value::{Style, Value};

const COMMENT: &[char] = &['#'];

/// What `\'` is between single quotes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    /// A backslash, and the end of the value.
    Shell,
    /// The same, but in a value that would be malformed so.
    Either,
    /// A quote.
    Compose,
}

/// A file that a shell can read is read as it would be, so `'C:\dir\'` ends with a backslash.
pub(super) fn read(text: &str, start: Pos, reading: Reading<'_>) -> Result<Option<Value>, Problem> {
    let read_as = |dialect| entries(text, start, dialect, reading);
    match read_as(Dialect::Shell) {
        Err(_) if text.contains(r"\'") => {
            read_as(Dialect::Either).or_else(|problem| read_as(Dialect::Compose).map_err(|_| problem))
        }
        result => result,
    }
}

fn entries(text: &str, start: Pos, dialect: Dialect, reading: Reading<'_>) -> Result<Option<Value>, Problem> {
    let mut cursor = Cursor::new(text, start);
    let mut entries = Vec::new();
    while cursor.find_content(COMMENT) {
        if let Some(rest) = cursor.rest.strip_prefix("export").filter(|rest| rest.starts_with([' ', '\t'])) {
            cursor.rest = rest;
            cursor.skip_spaces();
        }
        let name_len = end_of_name(cursor.line()).filter(|&len| len > 0);
        if name_len.is_some_and(|len| cursor.line()[..len].contains(':')) {
            let problem = Problem::syntax("the `:` is a part of this name here, but ends it for Compose");
            (reading.warn)(problem.help("for nested keys, most programs also take `__`"), cursor.pos());
        }
        let name = cursor.bare(name_len.ok_or_else(|| cursor.error("invalid .env: expected `NAME=value`"))?);
        cursor.take(1);
        let mut other = cursor.clone();
        let value = match value(&mut cursor, dialect) {
            Err(problem) if dialect == Dialect::Either => {
                let value = self::value(&mut other, Dialect::Compose).map_err(|_| problem)?;
                cursor = other;
                value
            }
            result => result?,
        };
        entries.push((name.clone().marked(name.pos(), Style::VariableName), value));
        reading.check_count(entries.len(), start)?;
    }
    (!entries.is_empty()).then(|| reading.map_of(entries, start, Style::Unspecified)).transpose()
}

/// Compose also takes `NAME: value`. But .NET has names such as `Db:Host`, and `db:` alone is YAML.
fn end_of_name(line: &str) -> Option<usize> {
    let equals = line.find('=');
    let ends_name = |colon: &usize| {
        !line[..*colon].trim_end().contains([' ', '\t'])
            && !line[colon + 1..].trim().is_empty()
            && equals.is_none_or(|equals| *colon < equals && line[colon + 1..].starts_with([' ', '\t']))
    };
    line.find(':').filter(ends_name).or(equals)
}

fn value(cursor: &mut Cursor<'_>, dialect: Dialect) -> Result<Value, Problem> {
    let line = cursor.line();
    cursor.skip_spaces();
    let quoted = match cursor.rest.bytes().next() {
        Some(b'"') => cursor.double_quoted()?,
        Some(b'\'') if dialect == Dialect::Compose => with_escaped_quotes(cursor)?,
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

fn with_escaped_quotes(cursor: &mut Cursor<'_>) -> Result<Value, Problem> {
    let (pos, inside) = (cursor.pos(), &cursor.rest[1..]);
    let mut is_escaped = false;
    let len = inside.find(|character| {
        let ends = character == '\'' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        ends
    });
    let len = len.ok_or_else(|| cursor.error("this quote is not closed"))?;
    cursor.take(len + 2);
    Ok(Value::text(inside[..len].replace(r"\'", "'")).marked(pos, Style::RawQuoted))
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
