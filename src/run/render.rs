//! Text templates, filled in beside the top-level keys.

use std::ops::Range;
use std::sync::Arc;

use crate::document::{Background, Document};
use crate::eval::{Evaluated, Item, Machine, Node, Scope};
use crate::limits::Limit;
use crate::source::Pos;
use crate::syntax::Text;
use crate::value::Value;

pub(super) struct Rendered {
    pub(super) text: Value,
    pub(super) secret_ranges: Vec<Range<usize>>,
    pub(super) background: Option<Arc<Background>>,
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
            let source =
                || machine.loader.sources().containing(template.body.span.text.pos()).map(|source| source.name.clone());
            machine.track_file(|| source().unwrap_or_default());
            scope = machine.with_definitions(template.definitions, scope);
            machine
                .append(&template.body, scope)
                .or_else(|fault| machine.go_on_after(fault.at(template.body.span), &mut failure))?;
        }
        secret_ranges = machine.secret_ranges();
        failure.map_or(Ok(()), Err)
    };
    let text = machine.finish(&machine.working_on(top.slot, || machine.build_text(fill))?)?;
    let background =
        machine.influence_on(&Item::Lazy(top.slot))?.map(|influence| Arc::new(Background { name: None, influence }));
    machine.check_limit(Limit::Output, text.str().len()).map(|()| Rendered { text, secret_ranges, background })
}

impl Rendered {
    pub(super) fn content(&self) -> (&Value, &[Range<usize>]) {
        (&self.text, &self.secret_ranges)
    }

    pub(super) fn into_document(self, start: Pos) -> Document {
        Document {
            root: Some(self.text),
            start,
            secret_ranges: self.secret_ranges,
            background: self.background,
            ..Document::default()
        }
    }
}
