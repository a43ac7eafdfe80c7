//! TOML in, keeping key order, spellings and comments.

use std::ops::Range;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::trivia::Trivia;
use crate::document::Document;
use crate::error::{ErrorKind, Problem, lookalike_help};
use crate::formats::builder::Reading;
use crate::source::{Pos, Region};
use crate::value::{Comments, Header, Lines, Style, TomlLayout, Value};

/// The parser allows 80 brackets with 80 dotted keys in each, and drops its tree recursively.
const PARSER_STACK: usize = 16 << 20;

pub(in crate::formats) fn read(text: &str, start: Pos, reading: Reading<'_>) -> Result<Option<Document>, Problem> {
    let reader = Reader { text, shared: text.into(), trivia: Trivia::of(text), start, reading };
    stacker::maybe_grow(PARSER_STACK / 2, PARSER_STACK, || {
        let table = DeTable::parse(text).map_err(|error| reader.problem(&error))?;
        if text.trim().is_empty() {
            return Ok(None);
        }
        let root = reader.table(table.get_ref(), start, Style::Unspecified, Within::Table(""))?.value;
        Ok(Some(Document { margins: reader.trivia.margins(), ..Document::of(root) }))
    })
}

struct Reader<'t> {
    text: &'t str,
    /// The same, for values to keep their spelling by.
    shared: Arc<str>,
    trivia: Trivia<'t>,
    start: Pos,
    reading: Reading<'t>,
}

/// A value, and the offset where the file first mentions it: `[z.y]` mentions `z` before `[z]` does.
struct Mentioned {
    value: Value,
    first: usize,
}

#[derive(Clone, Copy)]
enum Within<'p> {
    /// Outside all brackets, at this path.
    Table(&'p str),
    Brackets,
}

fn commented(entry: Value, comments: Comments) -> Value {
    if comments.is_empty() { entry } else { entry.adorned(|adornment| adornment.comments = comments) }
}

fn laid_out(value: &Value, layout: TomlLayout) -> Value {
    value.adorned(|adornment| adornment.toml = Some(Arc::new(layout)))
}

impl Reader<'_> {
    fn spelling(&self, span: Range<usize>) -> &str {
        self.text.get(span).unwrap_or_default()
    }

    /// `usual` tells from the spelling that the writer would choose it anyway.
    fn string(&self, text: &str, span: Range<usize>, usual: fn(&str, &str) -> bool) -> Value {
        let spelling = self.spelling(span.clone());
        let style = match spelling.bytes().next() {
            Some(b'"') => Style::Escaped,
            Some(b'\'') => Style::RawQuoted,
            _ => Style::Unspecified,
        };
        let value = Value::text(text).marked(self.start.plus(span.start), style);
        if usual(spelling, text) { value } else { self.spelled(&value, span, None) }
    }

    fn spelled(&self, value: &Value, span: Range<usize>, lines: Option<Lines>) -> Value {
        laid_out(value, TomlLayout::Spelled { file: Arc::clone(&self.shared), span, read: value.clone(), lines })
    }

    /// An array or inline table, whose first part starts at `first`.
    fn bracketed(&self, value: &Value, span: Range<usize>, first: Option<usize>) -> Value {
        let (inside, closer) = (span.start + 1, span.end.saturating_sub(1));
        let (opening, indentation) =
            (self.trivia.beside(inside), first.and_then(|first| self.trivia.indentation(first)));
        let has_lines = indentation.is_some() || !opening.is_empty() || self.trivia.indentation(closer).is_some();
        let lines = has_lines.then(|| Lines {
            opening,
            indentation: indentation.map_or_else(|| Lines::default().indentation, Into::into),
            closing: self.trivia.above(closer) + self.trivia.indentation(closer).unwrap_or_default(),
        });
        self.spelled(value, span, lines)
    }

    fn table(&self, table: &DeTable<'_>, pos: Pos, style: Style, within: Within<'_>) -> Result<Mentioned, Problem> {
        let mut entries = Vec::with_capacity(table.len());
        for (key, spanned) in table {
            let path = match (within, spanned.get_ref()) {
                (Within::Table(""), DeValue::Table(_) | DeValue::Array(_)) => Some(key.get_ref().to_string()),
                (Within::Table(path), DeValue::Table(_) | DeValue::Array(_)) => {
                    Some(format!("{path}.{}", key.get_ref()))
                }
                _ => None,
            };
            let Mentioned { value, first } =
                self.value(spanned, path.as_deref().map_or(Within::Brackets, Within::Table))?;
            let start = match within {
                Within::Table(_) => self.line_content(spanned.span().start).start,
                Within::Brackets => key.span().start,
            };
            // The others have no line of their own.
            let has_line = value.header().is_some() || !matches!(value.style(), Style::Table | Style::Dotted);
            let comments = if has_line { self.trivia.around(start..spanned.span().end) } else { Comments::default() };
            let name = self.string(key.get_ref(), key.span(), |spelling, text| spelling == text);
            entries.push((first.min(key.span().start), (commented(name, comments), value)));
        }
        entries.sort_by_key(|(first, _)| *first);
        let first = entries.first().map_or(usize::MAX, |(first, _)| *first);
        let entries = entries.into_iter().map(|(_, entry)| entry).collect();
        Ok(Mentioned { value: self.reading.map_of(entries, pos, style)?, first })
    }

    /// From the first character of its line up to `offset`.
    fn line_content(&self, offset: usize) -> Range<usize> {
        let line = self.spelling(self.trivia.line_start(offset)..offset);
        offset - line.trim_start().len()..offset
    }

    fn value(&self, spanned: &Spanned<DeValue<'_>>, within: Within<'_>) -> Result<Mentioned, Problem> {
        let (span, pos) = (spanned.span(), self.start.plus(spanned.span().start));
        let spelling = self.spelling(span.clone());
        let value = match (spanned.get_ref(), within) {
            (DeValue::String(text), _) => self.string(text, span.clone(), |spelling, text| {
                spelling.starts_with('"') && spelling.len() == text.len() + 2
            }),
            (DeValue::Integer(_) | DeValue::Float(_), _) => Value::spelled(spelling).marked(pos, Style::TomlNumber),
            (DeValue::Boolean(flag), _) => Value::from(*flag).marked(pos, Style::Unspecified),
            (DeValue::Datetime(_), _) => Value::text(spelling).marked(pos, Style::Date),
            (DeValue::Array(array), _) => {
                let is_header = |item: &Spanned<DeValue<'_>>| {
                    item.get_ref().is_table() && self.spelling(item.span()).starts_with('[')
                };
                let has_headers = array.first().is_some_and(is_header);
                let item = |item: &Spanned<DeValue<'_>>| {
                    let value = self.value(item, if has_headers { within } else { Within::Brackets })?.value;
                    Ok(commented(value, self.trivia.around(item.span())))
                };
                let items: Vec<_> = array.iter().map(item).collect::<Result<_, Problem>>()?;
                if has_headers {
                    self.reading.list(items, pos, Style::Table)?
                } else {
                    let is_inline = items.first().is_some_and(|item| item.style() == Style::Inline);
                    let list =
                        self.reading.list(items, pos, if is_inline { Style::Inline } else { Style::Unspecified })?;
                    self.bracketed(&list, span.clone(), array.first().map(|first| first.span().start))
                }
            }
            (DeValue::Table(table), _) if spelling.starts_with('{') => {
                let Mentioned { value, first } = self.table(table, pos, Style::Inline, Within::Brackets)?;
                let value = self.bracketed(&value, span, (first != usize::MAX).then_some(first));
                return Ok(Mentioned { value, first });
            }
            (DeValue::Table(table), Within::Table(path)) if spelling.starts_with('[') => {
                let Mentioned { value, first } = self.table(table, pos, Style::Table, within)?;
                let header = Header {
                    path: path.to_owned(),
                    file: self.start,
                    is_first: self.trivia.is_first_entry(span.start),
                };
                return Ok(Mentioned { value: laid_out(&value, TomlLayout::Header(header)), first });
            }
            // Such a table has the span of its key.
            (DeValue::Table(table), _) => {
                let is_in_header =
                    matches!(within, Within::Table(_)) && self.spelling(self.line_content(span.start)).starts_with('[');
                return self.table(table, pos, if is_in_header { Style::Table } else { Style::Dotted }, within);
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
