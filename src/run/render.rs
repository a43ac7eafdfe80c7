//! Text templates, filled in beside the top-level keys.

use std::ops::Range;

use crate::document::Document;
use crate::eval::{Evaluated, Machine, Node, Scope};
use crate::limits::Limit;
use crate::source::Pos;
use crate::syntax::Text;
use crate::value::Value;

#[derive(PartialEq)]
pub(super) struct Rendered {
    pub(super) text: Value,
    pub(super) secret_ranges: Vec<Range<usize>>,
}

pub(super) fn render<'a>(
    machine: &Machine<'a>,
    templates: &[&'a Text<'a>],
    beside_keys: Scope<'a>,
) -> Evaluated<'a, Rendered> {
    let mut secret_ranges = Vec::new();
    let top = machine.slot_in(beside_keys, Node::EMPTY).scope();
    let fill = || {
        let (mut scope, mut failure) = (top, None);
        machine.expect_text(templates.iter().map(|template| template.body.span.range().len()).sum())?;
        for template in templates {
            scope = machine.with_definitions(template.definitions, scope);
            machine
                .append(&template.body, scope)
                .or_else(|fault| machine.go_on_after(fault.at(template.body.span), &mut failure))?;
        }
        secret_ranges = machine.secret_ranges();
        failure.map_or(Ok(()), Err)
    };
    let text = machine.finish(&machine.working_on(top.slot, || machine.build_text(fill))?)?;
    machine.check_limit(Limit::Output, text.str().len()).map(|()| Rendered { text, secret_ranges })
}

impl Rendered {
    pub(super) fn into_document(self, start: Pos) -> Document {
        Document { root: Some(self.text), start, secret_ranges: self.secret_ranges, ..Document::default() }
    }
}
