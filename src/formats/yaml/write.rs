//! YAML out, with the comments, tags and styles that were read.

use super::scalar::{self, BlockScalar, Context};
use crate::document::{Document, Margins};
use crate::error::Problem;
use crate::formats::output::{Output, Refusal, Written};
use crate::limits::Limits;
use crate::stack;
use crate::value::{Comments, Map, Style, Syntax, Value, View};

const INDENT: usize = 2;

/// YAML looks no further than 1,024 characters for a key's `:`. A longer key needs `? `.
const LONGEST_SIMPLE_KEY: usize = 1000;

pub(in crate::formats) fn write(documents: &[Document], out: &mut Output) -> Written {
    let mut writer = Writer { out, after: After::Line };
    let mut is_open = false;
    for (n, document) in documents.iter().enumerate() {
        let Margins { head, tail, .. } = &document.margins.written_in(Syntax::Yaml);
        let is_blank = document.root.as_ref().is_some_and(|root| root.style() == Style::Blank);
        let lacks_marker = !head.lines().any(|line| line == "---");
        // A directive can follow only a document that has been ended.
        writer.lines(if is_open && head.lines().any(|line| line.starts_with('%')) { "...\n" } else { "" }, 0, 0);
        is_open = !tail.lines().any(|line| line.starts_with("..."));
        writer.lines(if n > 0 && lacks_marker { "---\n" } else { "" }, 0, 0);
        writer.lines(head, 0, 0);
        writer.lines(if n == 0 && is_blank && lacks_marker { "---\n" } else { "" }, 0, 0);
        if let Some(root) = &document.root {
            writer.node(root, Parent::Document, 0, "")?;
        }
        writer.lines(tail, 0, 0);
    }
    Ok(())
}

/// A list or map on one line, without its own tag.
pub(super) fn in_brackets(value: &Value, limits: &Limits) -> Result<String, Problem> {
    let mut out = Output::new(limits, 0);
    let written = Writer { out: &mut out, after: After::Line }.inline(value, Context::Flow);
    out.finish(written)
}

struct Writer<'o> {
    out: &'o mut Output,
    after: After,
}

/// What the last line belonged to. A block scalar would swallow some lines that follow it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum After {
    Line,
    BlockScalar,
    BlockScalarKeepingBlankLines,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Parent {
    Document,
    /// `key:` has been written.
    Key,
    /// `-` has been written.
    Dash,
}

/// Whether the value is a list or map that takes lines of its own.
fn is_block(value: &Value) -> bool {
    !value.parts().is_empty() && (!value.style().is_flow() || needs_lines(value))
}

/// Whether a layer or a form has put something between brackets that cannot stay there.
fn needs_lines(value: &Value) -> bool {
    let (entries, values) = match value.view() {
        View::List(items) => (items, items),
        View::Map(map) => (map.keys().as_slice(), map.values()),
        _ => return matches!(value.style(), Style::Literal | Style::Folded),
    };
    let has_comment = |comments: &Comments| !comments.beside.is_empty() || comments.above.contains('#');
    entries.iter().filter_map(|entry| entry.comments_in(Syntax::Yaml)).any(has_comment)
        || stack::guard(|| values.iter().any(needs_lines))
}

fn beside(entry: &Value) -> &str {
    entry.comments_in(Syntax::Yaml).map_or("", |comments| &comments.beside)
}

impl Writer<'_> {
    /// Comment lines that stood by an entry in column `was`, for one in column `now`.
    fn lines(&mut self, lines: &str, was: usize, now: usize) {
        for line in lines.lines() {
            let comment = line.trim_start();
            if comment.is_empty() {
                if self.after != After::BlockScalarKeepingBlankLines {
                    self.out.push("\n");
                }
                continue;
            }
            let column = (line.len() - comment.len() + now).saturating_sub(was);
            self.out.indent(if self.after == After::Line { column } else { column.min(now) });
            self.end_line(comment);
        }
    }

    fn above(&mut self, entry: &Value, column: usize) {
        if let Some(comments) = entry.comments_in(Syntax::Yaml) {
            self.lines(&comments.above, comments.column, column);
        }
    }

    fn end_line(&mut self, text: &str) {
        self.out.push(text);
        self.out.push("\n");
        self.after = After::Line;
    }

    /// A value and its line end. `column` is that of the key or dash it belongs to.
    fn node(&mut self, value: &Value, parent: Parent, column: usize, beside: &str) -> Written {
        let mut gap = if parent == Parent::Document { "" } else { " " };
        if let Some(tag) = value.tag() {
            self.out.push(std::mem::replace(&mut gap, " "));
            self.out.push(tag);
        }
        if is_block(value) {
            let shares_line = parent == Parent::Dash && value.tag().is_none() && beside.is_empty();
            if !shares_line && !gap.is_empty() {
                self.end_line(beside);
            }
            let is_indentless = parent == Parent::Key && value.style() == Style::Indentless;
            let column = if parent == Parent::Document || is_indentless { column } else { column + INDENT };
            return stack::guard(|| match value.as_map() {
                Some(map) => self.map(map, column, shares_line),
                None => self.list(value.as_list().unwrap_or_default(), column, shares_line),
            });
        }
        // Readers disagree on what an indentation indicator means at the top of a document.
        let block = BlockScalar::of(value).filter(|block| parent != Parent::Document || !block.header.contains('2'));
        if let Some(block) = block {
            self.out.push(gap);
            return self.block_scalar(&block, column + INDENT, beside);
        }
        if value.style() != Style::Blank {
            self.out.push(gap);
            self.inline(value, Context::Block)?;
        } else if gap.is_empty() {
            return Ok(());
        }
        self.end_line(beside);
        self.out.check()
    }

    fn block_scalar(&mut self, block: &BlockScalar<'_>, column: usize, beside: &str) -> Written {
        self.out.push(&block.header);
        self.end_line(beside);
        for line in block.lines.split('\n') {
            self.out.indent(if line.is_empty() { 0 } else { column });
            self.end_line(line);
            self.out.check()?;
        }
        self.after = if block.header.ends_with('+') { After::BlockScalarKeepingBlankLines } else { After::BlockScalar };
        Ok(())
    }

    /// Starts an entry's line, unless it goes on after a dash. Then its comments stand above that dash.
    fn begin_entry(&mut self, entry: &Value, column: usize, shares_line: bool) {
        if !shares_line {
            self.out.allow_break();
            self.above(entry, column);
            return self.out.indent(column);
        }
        if entry.comments_in(Syntax::Yaml).is_some_and(|comments| comments.above.contains('#')) {
            let dashes = self.out.text.split_off(self.out.text.rfind('\n').map_or(0, |end| end + 1));
            let first_dash = dashes.len() - dashes.trim_start().len();
            self.above(entry, first_dash);
            self.out.push(&dashes);
        }
        self.out.push(" ");
    }

    fn list(&mut self, items: &[Value], column: usize, shares_line: bool) -> Written {
        for (n, item) in items.iter().enumerate() {
            self.begin_entry(item, column, shares_line && n == 0);
            self.out.push("-");
            self.node(item, Parent::Dash, column, beside(item))?;
        }
        Ok(())
    }

    fn map(&mut self, map: &Map, column: usize, shares_line: bool) -> Written {
        for (n, (key, value)) in map.written().enumerate() {
            self.begin_entry(key, column, shares_line && n == 0);
            if self.key(key, Context::Key)? {
                self.end_line("");
                self.out.indent(column);
            }
            self.out.push(":");
            self.node(value, Parent::Key, column, beside(key))?;
        }
        Ok(())
    }

    /// Gives whether the key was written after `? `.
    fn key(&mut self, key: &Value, context: Context) -> Result<bool, Box<Refusal>> {
        let start = self.out.text.len();
        self.tagged(key, context)?;
        let is_explicit = self.out.text.len() - start > LONGEST_SIMPLE_KEY;
        if is_explicit {
            self.out.text.insert_str(start, "? ");
        }
        Ok(is_explicit)
    }

    fn tagged(&mut self, value: &Value, context: Context) -> Written {
        if let Some(tag) = value.tag() {
            self.out.push(tag);
            self.out.push(" ");
        }
        self.inline(value, context)
    }

    fn inline(&mut self, value: &Value, context: Context) -> Written {
        let padding = if value.style() == Style::SpacedFlow && !value.parts().is_empty() { " " } else { "" };
        let (opener, closer) = match value.view() {
            View::List(_) => ("[", "]"),
            View::Map(_) => ("{", "}"),
            _ => return scalar::inline(value, context, self.out).and_then(|()| self.out.check()),
        };
        self.out.push(opener);
        for (n, part) in value.parts().iter().enumerate() {
            self.out.push(if n == 0 { padding } else { ", " });
            if let Some(map) = value.as_map() {
                self.key(&map.keys().as_slice()[n], Context::Flow)?;
                if part.style() == Style::Blank && part.tag().is_none() {
                    continue;
                }
                self.out.push(": ");
            }
            stack::guard(|| self.tagged(part, Context::Flow))?;
        }
        self.out.push(padding);
        self.out.push_checked(closer)
    }
}
