//! YAML in: the parser's events become values that remember their style, tags and comments.

use std::collections::HashMap;
use std::ops::Range;

use ecow::EcoString;
use granit_parser::{
    Chomping, Event, Parser, ScalarKind, ScalarStyle, Span, StructureStyle, Tag, TryLoadError, TrySpannedEventReceiver,
};

use super::comments::Gatherer;
use super::errors;
use super::merge::{is_merge_key, merge_size, merged};
use super::tags::{resolve_under, tag_misfit};
use super::write::in_brackets;
use crate::document::Document;
use crate::error::{ErrorKind, Problem};
use crate::formats::builder::Reading;
use crate::limits::Limit;
use crate::source::Pos;
use crate::value::{Comments, Style, Value, ValueKind};

pub(in crate::formats) fn read(text: &str, start: Pos, reading: Reading<'_>) -> Result<Vec<Document>, Problem> {
    let nesting = usize::try_from(reading.limits.get(Limit::Nesting)).unwrap_or(usize::MAX).saturating_add(1);
    let options = granit_parser::options! {
        emit_comments: true,
        max_buffered_comment_events: usize::MAX,
        flow_nesting_limit: nesting,
        block_nesting_limit: nesting,
    };
    let mut reader = Reader {
        text,
        start,
        reading,
        gatherer: Gatherer::new(text),
        documents: Vec::new(),
        open: Vec::new(),
        anchors: HashMap::new(),
        count: 0,
    };
    // Events are large, and the parser copies them less often when it pushes them.
    match Parser::new_from_str_with_options(text, options).try_load(&mut reader, true) {
        Ok(()) => {}
        Err(TryLoadError::Scan(error)) => return Err(errors::explain(&error, text, start, reading)),
        Err(TryLoadError::Receiver(problem)) => return Err(problem),
    }
    Ok(reader.finish())
}

struct Reader<'t> {
    text: &'t str,
    start: Pos,
    reading: Reading<'t>,
    gatherer: Gatherer<'t>,
    documents: Vec<Document>,
    open: Vec<Collection>,
    anchors: HashMap<usize, Value>,
    count: usize,
}

/// A list or map whose end has not come yet.
struct Collection {
    kind: ValueKind,
    style: Style,
    offset: usize,
    line: usize,
    /// Of its keys, or its dashes.
    column: usize,
    anchor: usize,
    tag: Option<EcoString>,
    /// What stood above it, if it is a list item.
    comments: Comments,
    keys: Vec<Value>,
    values: Vec<Value>,
}

impl Collection {
    fn awaits_key(&self) -> bool {
        self.kind == ValueKind::Map && self.keys.len() == self.values.len()
    }
}

impl TrySpannedEventReceiver<'_> for Reader<'_> {
    type Error = Problem;

    fn on_event(&mut self, event: Event<'_>, span: Span) -> Result<(), Problem> {
        self.event(&event, &span)
    }
}

impl Reader<'_> {
    fn event(&mut self, event: &Event<'_>, span: &Span) -> Result<(), Problem> {
        let bytes = span.byte_range().unwrap_or_default();
        match event {
            Event::DocumentStart { explicit, version, .. } => {
                if let Some(version) = version.filter(|_| self.documents.is_empty()) {
                    self.gatherer.add_line(&format!("%YAML {}.{}", version.major, version.minor));
                }
                if *explicit && self.text.get(bytes.clone()) == Some("---") {
                    self.gatherer.keep_line(bytes.clone());
                }
                self.documents.push(Document { start: self.start.plus(bytes.start), ..Document::default() });
                self.anchors.clear();
            }
            Event::Comment { .. } => self.comment(bytes),
            Event::Scalar { value, style, anchor_id, tag, .. } => {
                let comments = self.begin_node(span);
                let scalar = self.scalar(value, style, tag.as_deref(), bytes);
                self.remember(*anchor_id, &scalar);
                self.add(scalar, comments)?;
            }
            Event::Alias { anchor_id, .. } => {
                let comments = self.begin_node(span);
                self.gatherer.pass(bytes.end);
                let cycle = || Problem::new(ErrorKind::Cycle, "cycle: this alias stands inside its own anchor");
                let value = self.anchors.get(anchor_id).ok_or_else(|| cycle().at(self.start.plus(bytes.start)))?;
                self.add(value.clone(), comments)?;
            }
            Event::SequenceStart { style, anchor_id, tag, .. } => {
                self.open(ValueKind::List, *style, *anchor_id, tag.as_deref(), span)?;
            }
            Event::MappingStart { style, anchor_id, tag, .. } => {
                self.open(ValueKind::Map, *style, *anchor_id, tag.as_deref(), span)?;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => self.close(span)?,
            _ => {}
        }
        Ok(())
    }

    fn finish(mut self) -> Vec<Document> {
        let tail = self.gatherer.take();
        if self.documents.is_empty() && !tail.is_empty() {
            self.documents.push(Document::default());
        }
        if let Some(last) = self.documents.last_mut() {
            last.margins.tail = tail;
        }
        self.documents
    }

    fn comment(&mut self, bytes: Range<usize>) {
        let entry = self.open.last_mut().and_then(|open| open.keys.last_mut().or(open.values.last_mut()));
        let is_free = |entry: &&mut Value| entry.comments().is_none_or(|comments| comments.beside.is_empty());
        match (entry.filter(is_free), self.gatherer.beside(bytes.clone())) {
            (Some(entry), Some(beside)) => {
                *entry = entry.adorned(|adornment| adornment.comments.beside = beside.into());
                self.gatherer.pass(bytes.end);
            }
            _ => self.gatherer.keep_line(bytes),
        }
    }

    /// Takes the waiting lines if this node starts an entry, or the document.
    fn begin_node(&mut self, span: &Span) -> Comments {
        let offset = span.start.byte_offset().unwrap_or_default();
        match self.open.last() {
            None => {
                self.gatherer.arrive_at(offset);
                if let Some(document) = self.documents.last_mut() {
                    document.margins.head = self.gatherer.take();
                }
            }
            Some(parent) if parent.kind == ValueKind::List || parent.awaits_key() => {
                self.gatherer.arrive_at(offset);
                let above = self.gatherer.take();
                if !above.is_empty() {
                    return Comments { above, column: parent.column, ..Comments::default() };
                }
            }
            Some(_) => {}
        }
        Comments::default()
    }

    fn scalar(&mut self, text: &str, written: &ScalarStyle, tag: Option<&Tag>, bytes: Range<usize>) -> Value {
        let pos = self.start.plus(bytes.start);
        let text = if written.is_omitted() { "" } else { text };
        let style = match written.kind() {
            ScalarKind::SingleQuoted => Style::SingleQuoted,
            ScalarKind::DoubleQuoted => Style::DoubleQuoted,
            ScalarKind::Literal => Style::Literal,
            ScalarKind::Folded => Style::Folded,
            _ => Style::Plain,
        };
        let raw = self.text.get(bytes.clone()).unwrap_or_default();
        let block = written.block_syntax();
        // The parser adds a line end that the file does not have.
        let last_line = block.filter(|_| bytes.end == self.text.len()).and_then(|_| raw.rsplit('\n').next());
        let ends_with_text =
            last_line.is_some_and(|line| !line.trim().is_empty() && text.trim_end().ends_with(line.trim()));
        let text = text.strip_suffix('\n').filter(|_| ends_with_text).unwrap_or(text);
        // Blank lines after a block scalar stand above the next entry, unless the scalar keeps them.
        let keeps_blank_lines = block.is_some_and(|block| block.chomping == Chomping::Keep);
        self.gatherer.pass(bytes.start + if keeps_blank_lines { raw.len() } else { raw.trim_end().len() });

        let is_key = self.open.last().is_some_and(Collection::awaits_key);
        let tag = tag.map(spelled_tag);
        let is_typed = match tag.as_deref() {
            Some("!" | "!!str") => false,
            Some("!!int" | "!!float" | "!!bool" | "!!null") => true,
            _ => style == Style::Plain,
        };
        let typed = (is_typed && !is_key).then(|| resolve_under(text, tag.as_deref().unwrap_or_default(), pos));
        let value = typed.filter(|value| style == Style::Plain || value.as_str().is_none());
        let value = value.unwrap_or_else(|| Value::text(text).marked(pos, style));
        if tag.is_some() && !is_key && self.reading.opener.is_none_or(|opener| !text.contains(opener)) {
            self.check_tag(&value, tag.as_deref());
        }
        let wrapped = block.filter(|_| style == Style::Folded && !keeps_blank_lines);
        let wrapped = wrapped.and_then(|block| wrapped_lines(raw, block.content_indent as usize, text));
        if tag.is_none() && wrapped.is_none() {
            return value;
        }
        value.adorned(|adornment| (adornment.tag, adornment.wrapped) = (tag, wrapped))
    }

    fn check_tag(&self, value: &Value, tag: Option<&str>) {
        if let Some(problem) = tag.and_then(|tag| tag_misfit(value, tag)) {
            (self.reading.warn)(problem, value.pos());
        }
    }

    fn remember(&mut self, anchor: usize, value: &Value) {
        if anchor != 0 {
            self.anchors.insert(anchor, value.clone());
        }
    }

    fn open(
        &mut self,
        kind: ValueKind,
        written: StructureStyle,
        anchor: usize,
        tag: Option<&Tag>,
        span: &Span,
    ) -> Result<(), Problem> {
        let offset = span.start.byte_offset().unwrap_or_default();
        let rest = self.text.get(offset..).unwrap_or_default();
        if written == StructureStyle::Flow
            && self.reading.opener.is_some_and(|opener| opener.len() > 1 && rest.starts_with(opener))
            && let Some(problem) = errors::unquoted_form(self.text, offset, self.start, self.reading)
        {
            return Err(problem);
        }
        self.reading.check_depth(self.open.len() + 1, self.start.plus(offset))?;
        let comments = self.begin_node(span);
        let mut column = span.start.col();
        let mut style = Style::Unspecified;
        if written == StructureStyle::Flow {
            style = if rest.get(1..2) == Some(" ") { Style::SpacedFlow } else { Style::Flow };
            self.gatherer.pass(offset + 1);
        } else if let Some(parent) =
            self.open.last().filter(|parent| kind == ValueKind::List && parent.kind == ValueKind::Map)
        {
            // Such a list has no token of its own, so it is reported after its first dash.
            let (_, line) = errors::line_around(self.text, self.text.floor_char_boundary(offset));
            if line.len() - line.trim_start().len() == parent.column {
                (style, column) = (Style::Indentless, parent.column);
            }
        }
        let (line, tag) = (span.start.line(), tag.map(spelled_tag));
        self.open.push(Collection {
            kind,
            style,
            offset,
            line,
            column,
            anchor,
            tag,
            comments,
            keys: Vec::new(),
            values: Vec::new(),
        });
        Ok(())
    }

    fn close(&mut self, span: &Span) -> Result<(), Problem> {
        let Some(mut open) = self.open.pop() else { return Ok(()) };
        if open.style.is_flow() {
            self.gatherer.pass(span.byte_range().unwrap_or_default().end);
            if span.start.line() != open.line {
                open.style = Style::Unspecified;
            }
        }
        let pos = self.start.plus(open.offset);
        let mut value = if open.kind == ValueKind::List {
            self.reading.list(open.values, pos, open.style)?
        } else if open.keys.iter().any(is_merge_key) {
            let keys = self.reading.keys(open.keys)?;
            // Merging copies, where an alias only shares.
            let sources = keys.as_slice().iter().zip(&open.values).filter(|(key, _)| is_merge_key(key));
            self.count += sources.map(|(_, source)| merge_size(source)).sum::<usize>();
            self.reading.check_total(self.count, pos)?;
            self.reading.map_of(merged(keys.as_slice(), &open.values, self.reading)?, pos, open.style)?
        } else {
            self.reading.map(self.reading.keys(open.keys)?, open.values, pos, open.style)?
        };
        if open.tag.is_some() {
            self.check_tag(&value, open.tag.as_deref());
            value = value.adorned(|adornment| adornment.tag = open.tag);
        }
        self.remember(open.anchor, &value);
        self.add(value, open.comments)
    }

    fn add(&mut self, mut value: Value, comments: Comments) -> Result<(), Problem> {
        if !comments.above.is_empty() {
            value = value.adorned(|adornment| adornment.comments = comments);
        }
        let pos = value.pos();
        // A key is spelled out at once, however much of it is shared.
        let is_key = self.open.last().is_some_and(Collection::awaits_key);
        self.count += if is_key { value.measure().bytes / size_of::<Value>() } else { 1 };
        self.reading.check_total(self.count, pos)?;
        match self.open.last_mut() {
            Some(parent) if parent.awaits_key() => parent.keys.push(into_key(value, self.reading)?),
            Some(parent) => {
                parent.values.push(value);
                self.reading.check_count(parent.values.len(), pos)?;
            }
            None => self.documents.last_mut().into_iter().for_each(|document| document.root = Some(value.clone())),
        }
        Ok(())
    }
}

/// Keys compare as text: also those that an alias brings, and the map in `{{name}}`, which other tools' templates have.
fn into_key(value: Value, reading: Reading<'_>) -> Result<Value, Problem> {
    let key = match value.kind() {
        ValueKind::Text => return Ok(value),
        ValueKind::List | ValueKind::Map => {
            Value::text(in_brackets(&value, reading.limits)?).marked(value.pos(), Style::CollectionKey)
        }
        _ => value.to_plain_text().unwrap_or_else(|| "null".into()).marked(value.pos(), Style::Plain),
    };
    Ok(key.adorned(|adornment| *adornment = value.adornment().cloned().unwrap_or_default()))
}

fn spelled_tag(tag: &Tag) -> EcoString {
    let name = format!("{}{}", tag.handle(), tag.suffix());
    let escaped = |name: &str, also_safe: &str| {
        let is_safe = |byte: u8| {
            byte.is_ascii_alphanumeric()
                || b"-#;/?:@&=+$_.~*'()".contains(&byte)
                || also_safe.contains(char::from(byte))
        };
        let spell = |byte: u8| {
            if is_safe(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") }
        };
        name.bytes().map(spell).collect::<String>()
    };
    match (name.strip_prefix("tag:yaml.org,2002:").filter(|name| !name.is_empty()), name.strip_prefix('!')) {
        (Some(standard), _) => format!("!!{}", escaped(standard, "")).into(),
        (_, Some(local)) => format!("!{}", escaped(local, "")).into(),
        _ => format!("!<{}>", escaped(&name, ",![]")).into(),
    }
}

/// The lines of a folded scalar without their indentation, where writing them again gives the same text.
fn wrapped_lines(raw: &str, indent: usize, text: &str) -> Option<EcoString> {
    if text.is_empty()
        || text.starts_with(char::is_whitespace)
        || text.trim_end_matches('\n').ends_with(char::is_whitespace)
    {
        return None;
    }
    let mut lines = EcoString::new();
    for (n, line) in raw.trim().split_inclusive('\n').enumerate() {
        let spaces = line.len() - line.trim_start_matches(' ').len();
        lines.push_str(&line[if n == 0 { 0 } else { spaces.min(indent) }..]);
    }
    Some(lines)
}
