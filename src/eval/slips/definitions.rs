//! Definitions and generators that undo one another, and a generator's value.

use std::collections::HashMap;

use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::compile::node::ParsedString;
use crate::eval::{Binding, Machine, Node, Slot};
use crate::syntax::{Expr, Kind, Span, shape};
use crate::value::Value;

impl<'a> Machine<'a> {
    /// For the definitions of a text or a library.
    pub(in crate::eval) fn inspect_definitions(&self, forms: &'a [Expr<'a>]) {
        let mut seen = HashMap::new();
        for (definition, form) in forms.iter().filter_map(|form| Some((shape::definition(form).ok()?, form))) {
            if let Some(first) = seen.insert(definition.name, form.span) {
                self.warn_of_redefinition(definition.name, first, form.span);
            }
        }
    }

    /// One file may override another's function, and a loop passes the same definition many times.
    pub(in crate::eval) fn warn_of_redefinition(&self, name: &str, first: Span<'a>, again: Span<'a>) {
        let is_same = first.text.pos() == again.text.pos() && first.range() == again.range();
        if !is_same && self.loader.are_in_one_source(first.text.pos(), again.text.pos()) {
            let message = format!("`{}` is defined twice, and every call gets this one", excerpt(name));
            let problem =
                || Problem::new(ErrorKind::Redefined, message).related("first defined here", self.region(first));
            self.warn_of_slip_with(ErrorKind::Redefined, again, || problem().help("rename or remove one of them"));
        }
    }

    /// `winner` has taken the label of `generator` within one layer. With `omit`, null or `false`, that is meant.
    pub(in crate::eval) fn inspect_switching_off(&self, generator: &'a Slot<'a>, winner: &'a Slot<'a>) {
        let is_switch = match winner.node {
            Node::Live(string) => matches!(string.expr.kind, Kind::Omit),
            node => node.written().is_some_and(|value| value.is_null() || value.as_bool() == Some(false)),
        };
        let (lower, upper) = (generator.region(), winner.region());
        if self.is_included(generator) && !is_switch && !self.loader.are_in_one_source(lower.start, upper.start) {
            let label = excerpt(generator.key().map_or("", Value::str));
            let message = format!("`{label}` is also the label of an included generator, which this switches off");
            let problem = Problem::new(ErrorKind::Redefined, message).related("the included generator", lower);
            self.warn_of_slip_at(problem.help("give it another name; to switch the generator off, use `omit`"), upper);
        }
    }

    pub(super) fn is_included(&self, slot: &'a Slot<'a>) -> bool {
        self.bindings(slot.vars).any(|binding| matches!(binding, Binding::Included { .. }))
    }

    /// `generator` has given a value that no idle generator would. That of a fold is only what it has carried along.
    pub(in crate::eval) fn warn_of_dropped_value(&self, generator: &'a Slot<'a>, string: &'a ParsedString<'a>) {
        if string.expr.as_call().and_then(|call| call.name()) == Some("reduce") {
            return;
        }
        self.warn_of_slip_with(ErrorKind::DroppedValue, Span::whole(string.text), || {
            let label = generator.key().map(Value::str).filter(|label| !label.is_empty());
            let subject = label.map_or_else(|| "this".to_owned(), |label| format!("`{}`", excerpt(label)));
            let message =
                format!("{subject} can call `insert`, so it is a generator, and the value that it gives is dropped");
            Problem::new(ErrorKind::DroppedValue, message).help("give the value and the `insert` a key each")
        });
    }
}
