//! A result takes its place, tag and comments from what was written.

use super::list::ITEMS_TAG;
use crate::eval::Machine;
use crate::formats::{as_tagged, tag_misfit};
use crate::syntax::Span;
use crate::value::{Mark, Value};

impl Machine<'_> {
    pub(in crate::eval) fn inherit_source_metadata(&self, value: &mut Value, written: &Value) {
        if value.pos().known().is_none() {
            value.set_mark(Mark::new(written.pos(), value.style()));
        }
        if written.adornment().is_some() || value.adornment().is_some() {
            self.adorn_like(value, written);
        }
    }

    #[cold]
    fn adorn_like(&self, value: &mut Value, written: &Value) {
        if let Some(tag) = written.tag() {
            if written.custom_tag().is_some() {
                if value.custom_tag().is_some_and(|own| own != tag) {
                    self.warn_of_dropped_tag(
                        value,
                        "a value can have only one",
                        Span::whole(self.store_value(written.clone())),
                    );
                }
                value.set_mark(Mark::new(written.pos(), value.style()));
            }
            if let Some(typed) = as_tagged(value, tag, written.pos()) {
                *value = typed;
            }
            if let Some(problem) = tag_misfit(value, tag) {
                self.warn_of_slip_at(problem, written.pos().into());
            }
        }
        let comments = written.comments().cloned().unwrap_or_default();
        *value = value.adorned(|adornment| adornment.comments = comments).tagged_like(written);
    }
}

pub(in crate::eval) fn styled_like(mut value: Value, written: &Value) -> Value {
    value.set_mark(written.mark());
    match written.adornment().filter(|_| written.tag() != Some(ITEMS_TAG)) {
        Some(adornment) => value.adorned(|own| *own = adornment.clone()),
        None => value,
    }
}
