//! INI in.

use crate::error::Problem;
use crate::formats::builder::Reading;
use crate::formats::lines::Cursor;
use crate::source::Pos;
use crate::value::{Style, Value};

const COMMENT: &[char] = &[';', '#'];

pub(in crate::formats) fn read(text: &str, start: Pos, reading: Reading<'_>) -> Result<Option<Value>, Problem> {
    let mut cursor = Cursor::new(text, start);
    let mut entries = pairs(&mut cursor, reading)?;
    while !cursor.rest.is_empty() {
        let pos = cursor.pos();
        let name = header(&mut cursor)?;
        entries.push((name, reading.map_of(pairs(&mut cursor, reading)?, pos, Style::Unspecified)?));
        reading.check_count(entries.len(), start)?;
    }
    (!entries.is_empty()).then(|| reading.map_of(entries, start, Style::Unspecified)).transpose()
}

/// The name ends at the bracket that matches the first, so a form may stand in it.
fn header(cursor: &mut Cursor<'_>) -> Result<Value, Problem> {
    let mut depth = 0_isize;
    let end = cursor.line().find(|c| {
        depth += isize::from(c == '[') - isize::from(c == ']');
        depth == 0
    });
    let inside = &cursor.rest[1..end.ok_or_else(|| cursor.error("invalid INI: this section's name has no `]`"))?];
    cursor.take(1);
    cursor.skip_spaces();
    let name = cursor.bare(inside.trim_start().len());
    cursor.take(1);
    if cursor.end_line(COMMENT) { Ok(name) } else { Err(cursor.error("invalid INI: text after a section's name")) }
}

/// The entries up to the next header.
fn pairs(cursor: &mut Cursor<'_>, reading: Reading<'_>) -> Result<Vec<(Value, Value)>, Problem> {
    let mut entries = Vec::new();
    while cursor.find_content(COMMENT) {
        let (line, indent) = (cursor.line(), cursor.indent());
        let starts_with_form = reading.opener.is_some_and(|opener| line.starts_with(opener));
        if line.starts_with('[') && !starts_with_form {
            break;
        }
        let key_len = line.find(['=', ':']).filter(|&len| len > 0);
        let key = cursor.bare(key_len.ok_or_else(|| {
            cursor
                .error("invalid INI: expected `key = value` or `[section]`")
                .help("a key without a value is written `key =`")
        })?);
        cursor.take(1);
        cursor.skip_spaces();
        let first_line = value(cursor, reading);
        entries.push((key, continued(first_line, indent, cursor)));
        reading.check_count(entries.len(), cursor.pos())?;
    }
    Ok(entries)
}

/// Quotes count only around the whole value. Without them, `;` and `#` are text, as in `a;b` or `#fff`.
fn value(cursor: &mut Cursor<'_>, reading: Reading<'_>) -> Value {
    let line = cursor.line();
    let mut inside = Cursor::new(line, cursor.pos());
    let quoted = if line.starts_with('"') {
        inside.double_quoted().ok()
    } else {
        line.strip_prefix('\'').and_then(|rest| rest.split_once('\'')).map(|(text, rest)| {
            inside.rest = rest;
            Value::text(text).marked(cursor.pos(), Style::RawQuoted)
        })
    };
    let whole_line = cursor.bare(line.len());
    quoted.filter(|_| inside.end_line(COMMENT)).unwrap_or_else(|| {
        if let Some(offset) = comment_lookalike(line) {
            let problem = Problem::syntax("this looks like a comment, but is read as part of the value")
                .help("move it to a line of its own, or put the value in quotes");
            (reading.warn)(problem, whole_line.pos().plus(offset));
        }
        whole_line
    })
}

/// A `;` or `#` between spaces starts a comment for PHP and Git, and is text for Python and systemd.
pub(super) fn comment_lookalike(line: &str) -> Option<usize> {
    line.match_indices(COMMENT)
        .map(|(at, _)| at)
        .find(|&at| line[..at].ends_with([' ', '\t']) && line[at + 1..].starts_with([' ', '\t']))
}

/// Lines that are indented further than the key go on with its value, as in `setup.cfg`. After a value on the
/// key's own line, one that looks like an entry is taken as one.
fn continued(value: Value, key_indent: usize, cursor: &mut Cursor<'_>) -> Value {
    let mut lines = Vec::new();
    while cursor.find_content(COMMENT)
        && cursor.indent() > key_indent
        && !cursor.line().starts_with('[')
        && (value.str().is_empty() || !cursor.line().contains(['=', ':']))
    {
        lines.push(cursor.take(cursor.line().len()).trim_end());
    }
    if lines.is_empty() {
        return value;
    }
    let all: Vec<_> = Some(value.str()).filter(|first| !first.is_empty()).into_iter().chain(lines).collect();
    Value::text(all.join("\n")).marked(value.pos(), value.style())
}
