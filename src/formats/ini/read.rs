//! INI in. There is no standard, so a line that well-known readers take in different ways gets a warning.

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
        if let Some(name) = flag(line) {
            entries.push((cursor.bare(name.len()), Value::NULL.marked(cursor.pos(), Style::Blank)));
            cursor.skip_line();
            reading.check_count(entries.len(), cursor.pos())?;
            continue;
        }
        let key_len = line.find(['=', ':']).filter(|&len| len > 0);
        if let Some(len) = key_len.filter(|len| is_colon_inside_key(&line[*len..])) {
            let problem =
                Problem::syntax("this `:` ends the key, though most readers take the key to go on to the `=`");
            (reading.warn)(problem.help("if the value starts here, put a space after the `:`"), cursor.pos().plus(len));
        }
        let key = cursor.bare(key_len.ok_or_else(|| {
            cursor
                .error("invalid INI: expected `key = value` or `[section]`")
                .help("a key without a value is written `key =`")
        })?);
        cursor.take(1);
        cursor.skip_spaces();
        let first_line = value(cursor, reading);
        entries.push((key, continued(first_line, indent, cursor, reading)));
        reading.check_count(entries.len(), cursor.pos())?;
    }
    Ok(entries)
}

/// The name on a line such as `skip-networking`, which may have a comment after it.
pub(super) fn flag(line: &str) -> Option<&str> {
    let (name, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    let is_name =
        name.starts_with(char::is_alphanumeric) && name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
    (is_name && (rest.trim().is_empty() || rest.trim_start().starts_with(COMMENT))).then_some(name)
}

/// `rest` starts where the key ends.
fn is_colon_inside_key(rest: &str) -> bool {
    rest.strip_prefix(':')
        .and_then(|rest| rest.split_once('='))
        .is_some_and(|(more, _)| !more.trim_end().contains([' ', '\t', '?']))
}

/// Quotes count only around the whole value. Without them, `;` and `#` are text, as in `a;b` or `#fff`.
fn value(cursor: &mut Cursor<'_>, reading: Reading<'_>) -> Value {
    let line = cursor.line();
    let mut inside = Cursor::new(line, cursor.pos());
    let quoted = if line.starts_with('"') {
        inside.double_quoted().ok().map(|text| text.marked(cursor.pos(), Style::IniQuoted))
    } else {
        line.strip_prefix('\'').and_then(|rest| rest.split_once('\'')).map(|(text, rest)| {
            inside.rest = rest;
            Value::text(text).marked(cursor.pos(), Style::RawQuoted)
        })
    };
    let whole_line = cursor.bare(line.len());
    let Some(quoted) = quoted.filter(|_| inside.end_line(COMMENT)) else {
        inspect_bare(&whole_line, reading);
        return whole_line;
    };
    let is_path =
        line.starts_with('"') && matches!(line.as_bytes().get(2..5), Some([b':', b'\\', next]) if *next != b'\\');
    if is_path && quoted.str().contains(['\n', '\r', '\t']) {
        let problem =
            Problem::syntax(r"in double quotes, `\n`, `\r` and `\t` are escapes here, though not to most readers");
        (reading.warn)(problem.help("for a Windows path, use single quotes, or none"), quoted.pos());
    }
    quoted
}

fn inspect_bare(line: &Value, reading: Reading<'_>) {
    if let Some(offset) = comment_lookalike(line.str()) {
        let problem = Problem::syntax("this looks like a comment, but is read as part of the value")
            .help("move it to a line of its own, or put the value in quotes");
        (reading.warn)(problem, line.pos().plus(offset));
    }
    if let Some(before) = line.str().strip_suffix('\\') {
        let problem =
            Problem::syntax("this backslash is read as text, though Git and systemd join the next line to this one")
                .help("put the value on one line; or in single quotes, if the backslash is meant");
        (reading.warn)(problem, line.pos().plus(before.len()));
    }
}

/// A `;` or `#` after a space starts a comment for PHP and Git, and is text for Python and systemd. `#fff` is a colour.
pub(super) fn comment_lookalike(line: &str) -> Option<usize> {
    let is_comment = |&(at, mark): &(usize, &str)| {
        let word = line[at + 1..].split([' ', '\t', ',', ';']).next().unwrap_or_default();
        let is_number = mark == "#" && !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_hexdigit());
        (line[..at].ends_with([' ', '\t']) || at == 0 && (mark == ";" || word.is_empty()) && line.len() > 1)
            && !is_number
    };
    line.match_indices(COMMENT).find(is_comment).map(|(at, _)| at)
}

/// Lines that are indented further than the key go on with its value, as in `setup.cfg`. After a value on the
/// key's own line, one that looks like an entry is taken as one.
fn continued(value: Value, key_indent: usize, cursor: &mut Cursor<'_>, reading: Reading<'_>) -> Value {
    let (mut lines, mut after_last) = (Vec::new(), cursor.rest);
    while cursor.find_content(COMMENT) && cursor.indent() > key_indent && !cursor.line().starts_with('[') {
        if !value.str().is_empty() && cursor.line().contains(['=', ':']) {
            let problem = Problem::syntax(
                "this indented line is read as a key of its own, though Python adds it to the value above",
            )
            .help("indent it as the key above; or, for a value of several lines, start that on the line after its key");
            (reading.warn)(problem, cursor.pos());
            break;
        }
        let mut between = after_last[..after_last.len() - cursor.rest.len()].split_inclusive('\n').skip(1);
        if between.any(|line| line.ends_with('\n') && line.trim().is_empty()) {
            let problem = Problem::syntax("the blank line above is left out of this value, though Python keeps it");
            (reading.warn)(problem.help("remove the blank line"), cursor.pos());
        }
        let line = cursor.bare(cursor.line().len());
        after_last = cursor.rest;
        inspect_bare(&line, reading);
        lines.push(line);
    }
    if lines.is_empty() {
        return value;
    }
    let all: Vec<_> =
        Some(value.str()).filter(|first| !first.is_empty()).into_iter().chain(lines.iter().map(Value::str)).collect();
    let style = if value.str().is_empty() { Style::IniBelowKey } else { value.style() };
    Value::text(all.join("\n")).marked(value.pos(), style)
}
