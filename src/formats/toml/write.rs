//! TOML out: the tables and their entries, with the comments that were read.

use super::inline::{above, beside, inline, spelled_key};
use crate::document::Document;
use crate::formats::output::{Output, Refusal, Written};
use crate::source::Pos;
use crate::stack;
use crate::value::{Header, Map, Style, Syntax, Value, View};

pub(in crate::formats) fn write(document: &Document, out: &mut Output) -> Written {
    let Some(root) = &document.root else { return Ok(()) };
    let refusal = || Refusal::new(format!("the top of a TOML file is a map, not {}", root.kind().described()), root);
    let margins = document.margins.written_in(Syntax::Toml);
    let (head, over_table) = margins.head.split_at(if opens_with_table(root, root.pos()) {
        last_paragraph(&margins.head)
    } else {
        margins.head.len()
    });
    out.push(head);
    let mut writer =
        Writer { over_table, start: out.text.len(), out, file: root.pos(), pieces: Vec::new(), place: Pos::NONE };
    writer.table(root.as_map().ok_or_else(refusal)?, "", Nesting::Free)?;
    // The table may have become dotted keys.
    let left_over = writer.over_table.to_owned();
    let start = writer.start;
    writer.put_in_order();
    out.text.insert_str(start, &left_over);
    out.push_checked(&margins.tail)
}

fn opens_with_table(value: &Value, file: Pos) -> bool {
    let is_first = |part: &Value| part.header().is_some_and(|header| header.is_first && header.file == file);
    value.parts().iter().any(|part| is_first(part) || stack::guard(|| opens_with_table(part, file)))
}

/// Where the comments start that no blank line parts from what follows. A line such as `#:schema` is for the whole file.
fn last_paragraph(head: &str) -> usize {
    let is_prose =
        |line: &&str| line.trim_start().starts_with('#') && !line.starts_with("#:") && !line.starts_with("#!");
    head.len() - head.split_inclusive('\n').rev().take_while(is_prose).map(str::len).sum::<usize>()
}

struct Writer<'o> {
    out: &'o mut Output,
    /// The opening comments that stay with the file's first table, if keys come before that now.
    over_table: &'o str,
    /// Where the text after the opening comments starts.
    start: usize,
    /// The start of the file that the top was read from.
    file: Pos,
    /// Where each section starts in the output, and its place.
    pieces: Vec<(usize, Pos)>,
    /// Where the latest header that the file has stood in it. A new section goes with the one before it.
    place: Pos,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Nesting {
    Free,
    /// A header here belongs to the item above it, and so cannot move.
    InItem,
}

/// An entry that gets a header, with the keys that lead to it from the table being written.
struct Section<'v> {
    way: Vec<(&'v Value, &'v Value)>,
    path: String,
}

fn is_list_of_maps(value: &Value) -> bool {
    value.as_list().is_some_and(|items| !items.is_empty() && items.iter().all(|item| item.as_map().is_some()))
}

/// Whether the value reads best under a header of its own.
fn suits_header(value: &Value) -> bool {
    !matches!(value.style(), Style::Inline | Style::Dotted)
        && (matches!(value.view(), View::Map(_)) || is_list_of_maps(value))
}

fn joined(path: &str, key: &Value) -> String {
    if path.is_empty() { spelled_key(key) } else { format!("{path}.{}", spelled_key(key)) }
}

/// A header ends the table before it. What had one keeps it, and so goes after the plain keys. Any other map that stands
/// before a plain value becomes dotted keys, which keeps the order.
fn split<'v>(
    map: &'v Map,
    prefix: &str,
    way: &[(&'v Value, &'v Value)],
    pairs: &mut Vec<Section<'v>>,
    sections: &mut Vec<Section<'v>>,
) {
    let is_plain = |value: &Value| !suits_header(value);
    let after_plain =
        if way.is_empty() { map.values().iter().rposition(is_plain).map_or(0, |last| last + 1) } else { map.len() };
    for (at, (key, value)) in map.written().enumerate() {
        let entry = Section { way: [way, &[(key, value)]].concat(), path: joined(prefix, key) };
        match value.as_map().filter(|inner| !inner.is_empty() && value.style() != Style::Inline) {
            _ if suits_header(value) && (at >= after_plain || value.style() == Style::Table) => sections.push(entry),
            Some(inner) => stack::guard(|| split(inner, &entry.path, &entry.way, pairs, sections)),
            None => pairs.push(entry),
        }
    }
}

impl<'v> Section<'v> {
    fn entry(&self) -> (&'v Value, &'v Value) {
        self.way[self.way.len() - 1]
    }

    fn blame(&self, refusal: Box<Refusal>) -> Box<Refusal> {
        self.way.iter().rev().fold(refusal, |refusal, (key, value)| refusal.inside(key.str(), value))
    }
}

impl Writer<'_> {
    fn table(&mut self, map: &Map, path: &str, nesting: Nesting) -> Written {
        self.entries(map, path, nesting, |_, _| Ok(()))
    }

    /// `header` is told whether the table has plain keys.
    fn entries(
        &mut self,
        map: &Map,
        path: &str,
        nesting: Nesting,
        header: impl FnOnce(&mut Self, bool) -> Written,
    ) -> Written {
        let (mut pairs, mut sections) = (Vec::new(), Vec::new());
        split(map, "", &[], &mut pairs, &mut sections);
        header(self, !pairs.is_empty())?;
        let mut previous: &[(&Value, &Value)] = &[];
        for pair in &pairs {
            // A map that has become dotted keys has its comments above the first of them.
            let shared = previous.iter().zip(&pair.way).take_while(|(old, new)| std::ptr::eq(old.0, new.0)).count();
            pair.way[shared..].iter().for_each(|(key, _)| self.lines(above(key)));
            previous = &pair.way;
            let (key, value) = pair.entry();
            self.out.text.extend([&pair.path, " = "]);
            inline(value, self.out).map_err(|refusal| pair.blame(refusal))?;
            self.out.push(beside(key));
            self.out.push_checked("\n")?;
        }
        sections.iter().try_for_each(|section| {
            let path = if path.is_empty() { section.path.clone() } else { format!("{path}.{}", section.path) };
            stack::guard(|| self.section(section.entry(), &path, nesting)).map_err(|refusal| section.blame(refusal))
        })
    }

    fn section(&mut self, (key, value): (&Value, &Value), path: &str, nesting: Nesting) -> Written {
        if let Some(map) = value.as_map() {
            return self.entries(map, path, nesting, |writer, has_pairs| {
                if has_pairs || map.is_empty() || value.header().is_some() || !beside(key).is_empty() {
                    return writer.header(path, ["[", "]"], [key, value], nesting);
                }
                writer.lines(above(key));
                Ok(())
            });
        }
        self.lines(above(key));
        value.parts().iter().enumerate().try_for_each(|(at, item)| {
            self.header(path, ["[[", "]]"], [item, item], nesting)?;
            item.as_map()
                .map_or(Ok(()), |map| self.table(map, path, Nesting::InItem))
                .map_err(|refusal| refusal.inside(at, item))
        })
    }

    fn header(
        &mut self,
        path: &str,
        [open, close]: [&str; 2],
        [commented, table]: [&Value; 2],
        nesting: Nesting,
    ) -> Written {
        let written = table.header();
        let is_in_place = |header: &&Header| header.file == self.file && header.path == path.replace(['"', '\''], "");
        if nesting == Nesting::Free && written.as_ref().is_some_and(is_in_place) {
            // Items keep their order, whatever has been done to them.
            let is_later_item = open == "[["
                && self.out.text[self.pieces.last().map_or(0, |last| last.0)..].contains(&format!("[[{path}]]"));
            self.place = if is_later_item { self.place.max(table.pos()) } else { table.pos() };
            self.pieces.push((self.out.text.len(), self.place));
        }
        if written.is_none_or(|header| header.is_first) && !above(commented).starts_with('\n') {
            self.lines("\n");
        }
        if written.is_some_and(|header| header.is_first && header.file == self.file) {
            self.out.push(std::mem::take(&mut self.over_table));
        }
        self.lines(above(commented));
        self.out.text.extend([open, path, close, beside(commented)]);
        self.out.push_checked("\n")
    }

    fn lines(&mut self, lines: &str) {
        self.out.push(if self.out.text.len() == self.start { lines.trim_start_matches('\n') } else { lines });
    }

    /// A file may come back to a table after others, as with `[tool.a]`, `[project]`, `[tool.b]`.
    fn put_in_order(self) {
        let Some(&(first, _)) = self.pieces.first().filter(|_| !self.pieces.is_sorted_by_key(|piece| piece.1)) else {
            return;
        };
        let ends = self.pieces.iter().skip(1).map(|(start, _)| *start).chain([self.out.text.len()]);
        let mut texts: Vec<_> =
            self.pieces.iter().zip(ends).map(|(&(start, place), end)| (place, &self.out.text[start..end])).collect();
        texts.sort_by_key(|(place, _)| *place);
        let ordered: String = texts.into_iter().map(|(_, text)| text).collect();
        self.out.text.replace_range(first.., &ordered);
    }
}
