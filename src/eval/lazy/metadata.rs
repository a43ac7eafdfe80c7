//! A result takes its place, tag and comments from what was written.

use super::list::ITEMS_TAG;
use crate::value::{Mark, Style, Value, ValueKind};

pub(in crate::eval) fn inherit_source_metadata(value: &mut Value, written: &Value) {
    if value.pos().known().is_none() {
        value.set_mark(Mark::new(written.pos(), value.style()));
    }
    if written.adornment().is_some() || value.adornment().is_some() {
        adorn_like(value, written);
    }
}

#[cold]
fn adorn_like(value: &mut Value, written: &Value) {
    if written.tag() == Some("!!str") && value.kind() != ValueKind::Text {
        *value =
            value.to_plain_text().map_or_else(|| value.clone(), |text| text.marked(written.pos(), Style::Unspecified));
    }
    let comments = written.comments().cloned().unwrap_or_default();
    *value = value.adorned(|adornment| adornment.comments = comments).tagged_like(written);
}

pub(in crate::eval) fn styled_like(mut value: Value, written: &Value) -> Value {
    value.set_mark(written.mark());
    match written.adornment().filter(|_| written.tag() != Some(ITEMS_TAG)) {
        Some(adornment) => value.adorned(|own| *own = adornment.clone()),
        None => value,
    }
}
