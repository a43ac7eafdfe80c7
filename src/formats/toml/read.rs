//! TOML in, keeping key order and the spellings of numbers and dates.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{ErrorKind, Problem, lookalike_help};
use crate::formats::builder::Reading;
use crate::source::{Pos, Region};
use crate::value::{Style, Value};

/// The parser allows 80 brackets with 80 dotted keys in each, and drops its tree recursively.
const PARSER_STACK: usize = 16 << 20;

pub(in crate::formats) fn read(text: &str, start: Pos, reading: Reading<'_>) -> Result<Option<Value>, Problem> {
    let reader = Reader { text, start, reading };
    stacker::maybe_grow(PARSER_STACK / 2, PARSER_STACK, || {
        let table = DeTable::parse(text).map_err(|error| reader.problem(&error))?;
        if text.trim().is_empty() {
            return Ok(None);
        }
        Ok(Some(reader.table(table.get_ref(), start, Style::Unspecified)?.value))
    })
}

struct Reader<'t> {
    text: &'t str,
    start: Pos,
    reading: Reading<'t>,
}

/// A value, and the offset where the file first mentions it: `[z.y]` mentions `z` before `[z]` does.
struct Mentioned {
    value: Value,
    first: usize,
}

impl Reader<'_> {
    fn spelling(&self, span: Range<usize>) -> &str {
        self.text.get(span).unwrap_or_default()
    }

    fn string(&self, text: &str, span: Range<usize>) -> Value {
        let style = match self.spelling(span.clone()).bytes().next() {
            Some(b'"') => Style::Escaped,
            Some(b'\'') => Style::RawQuoted,
            _ => Style::Unspecified,
        };
        Value::text(text).marked(self.start.plus(span.start), style)
    }

    fn table(&self, table: &DeTable<'_>, pos: Pos, style: Style) -> Result<Mentioned, Problem> {
        let mut entries = Vec::with_capacity(table.len());
        for (key, value) in table {
            let Mentioned { value, first } = self.value(value)?;
            entries.push((first.min(key.span().start), (self.string(key.get_ref(), key.span()), value)));
        }
        entries.sort_by_key(|(first, _)| *first);
        let first = entries.first().map_or(usize::MAX, |(first, _)| *first);
        let entries = entries.into_iter().map(|(_, entry)| entry).collect();
        Ok(Mentioned { value: self.reading.map_of(entries, pos, style)?, first })
    }

    fn value(&self, spanned: &Spanned<DeValue<'_>>) -> Result<Mentioned, Problem> {
        let (span, pos) = (spanned.span(), self.start.plus(spanned.span().start));
        let spelling = self.spelling(span.clone());
        let value = match spanned.get_ref() {
            DeValue::String(text) => self.string(text, span.clone()),
            DeValue::Integer(_) | DeValue::Float(_) => Value::spelled(spelling).marked(pos, Style::TomlNumber),
            DeValue::Boolean(flag) => Value::from(*flag).marked(pos, Style::Unspecified),
            DeValue::Datetime(_) => Value::text(spelling).marked(pos, Style::Date),
            DeValue::Array(array) => {
                let items: Vec<_> =
                    array.iter().map(|item| Ok(self.value(item)?.value)).collect::<Result<_, Problem>>()?;
                let is_inline = items.first().is_some_and(|item| item.style() == Style::Inline);
                self.reading.list(items, pos, if is_inline { Style::Inline } else { Style::Unspecified })?
            }
            DeValue::Table(table) => {
                let style = if spelling.starts_with('{') { Style::Inline } else { Style::Unspecified };
                return self.table(table, pos, style);
            }
        };
        Ok(Mentioned { value, first: span.start })
    }

    fn problem(&self, error: &toml::de::Error) -> Problem {
        let span = error.span().unwrap_or_default();
        let at = Region { start: self.start.plus(span.start), len: span.len() };
        if error.message().starts_with("duplicate key") {
            let first = self.first_definition(span.clone()).map_or(Pos::NONE, |offset| self.start.plus(offset));
            return Problem::duplicate_key(self.spelling(span).trim_matches(['"', '\'']), first).at(at);
        }
        if error.message().contains("recurs") {
            return Problem::new(ErrorKind::Limit, "this is nested deeper than TOML's limit of 80 levels").at(at);
        }
        let problem = Problem::syntax(format!("invalid TOML: {}", error.message())).at(at);
        let line = self.text.get(span.start..).and_then(|rest| rest.lines().next()).unwrap_or_default();
        match line.chars().take(span.len() + 1).find_map(lookalike_help) {
            Some(help) => problem.help(help),
            None if line.starts_with('%') => problem.help("a form stands inside a string: put it in quotes"),
            None => problem,
        }
    }

    /// The parser names only the second place. With that key renamed, its twin is the one in the same table.
    fn first_definition(&self, again: Range<usize>) -> Option<usize> {
        let probe = format!("{} = 0", self.spelling(again.clone()));
        let name = DeTable::parse(&probe).ok()?.into_inner().into_iter().next()?.0.into_inner();
        let renamed = format!("{}\"\\u0000\"{}", self.text.get(..again.start)?, self.text.get(again.end..)?);
        let root = DeValue::Table(DeTable::parse_recoverable(&renamed).0.into_inner());
        let mut pending = vec![&root];
        while let Some(value) = pending.pop() {
            match value {
                DeValue::Table(table) if table.keys().any(|key| key.span().start == again.start) => {
                    return table.keys().find(|key| *key.get_ref() == name).map(|key| key.span().start);
                }
                DeValue::Table(table) => pending.extend(table.values().map(Spanned::get_ref)),
                DeValue::Array(array) => pending.extend(array.iter().map(Spanned::get_ref)),
                _ => {}
            }
        }
        None
    }
}
