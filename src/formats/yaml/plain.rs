//! `--plain`: documents without comments, and with no more style than their meaning needs.

use super::schema::could_be_misread;
use crate::document::{Document, Margins};
use crate::stack;
use crate::value::{Adornment, Style, Value, View};

pub(crate) fn in_plain_style(document: &Document) -> Document {
    // A tag such as `!e!thing` means nothing without its directive.
    let directives = document.margins.head.lines().filter(|line| line.starts_with("%TAG"));
    let directives = directives.map(|line| line.split_whitespace().take(3).collect::<Vec<_>>().join(" ") + "\n");
    let head = directives.reduce(|all, line| all + &line).map(|all| all + "---\n").unwrap_or_default();
    let margins = Margins { head: head.into(), ..Margins::default() };
    Document { root: document.root.as_ref().map(plain), margins, ..document.clone() }
}

fn plain(value: &Value) -> Value {
    let keeps_style = match value.view() {
        // To a reader of YAML 1.1, `yes` and `"yes"` are not the same.
        View::Text(text) if value.style() == Style::Plain => could_be_misread(text) && value.tag().is_none(),
        View::Text(_) => matches!(value.style(), Style::CollectionKey | Style::Date),
        _ => value.as_number().is_some(),
    };
    let (part, tag) = (|part: &Value| stack::guard(|| plain(part)), value.custom_tag().map(Into::into));
    let bare = value.with_parts(part, part).adorned(|adornment| *adornment = Adornment { tag, ..Adornment::default() });
    bare.marked(value.pos(), if keeps_style { value.style() } else { Style::Unspecified })
}
