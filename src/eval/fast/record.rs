//! Finishing a simple map without laying it out.
//!
//! Most maps that a loop stamps out hold constants, text or arithmetic over known values, and lists and maps of those.
//! Nothing can tell when those are evaluated, so they need no slots, which are a third of a run's memory.
//! Anything else gives up, having changed nothing, and takes the general way.

use super::names::{Near, first_candidate, known_value};
use crate::eval::compile::node::{Body, ListBody, ParsedString};
use crate::eval::lazy::metadata::styled_like;
use crate::eval::{Evaluated, ITEMS_TAG, Item, LazyValue, Machine, Node, Scope, Slot};
use crate::syntax::{Expr, Hygiene, Kind, Path, Start};
use crate::value::Value;

/// The first maps from a body may be the ones that evaluate the outer keys for the others.
const ATTEMPTS: u8 = 4;

/// The map so far, at the slot that holds it.
#[derive(Clone, Copy)]
struct Record<'r, 'a> {
    body: &'a Body<'a>,
    done: &'r [Value],
    /// The one that it stands in.
    outer: Option<&'r Record<'r, 'a>>,
    scope: Scope<'a>,
}

impl<'a> Machine<'a> {
    /// The finished value of a slot that nothing has looked at, if it is such a map.
    pub(in crate::eval) fn finish_record(&self, slot: &'a Slot<'a>) -> Evaluated<'a, Option<Value>> {
        let body = match slot.node {
            Node::Map(body) => Some(*body),
            Node::Inserted(LazyValue::Map(source)) => source.copy.get(),
            _ => None,
        };
        let is_untouched =
            || slot.is_untouched() && slot.beneath.get().is_none() && !slot.is_patch.get() && self.reads_in_place();
        match body.filter(|body| body.failed_as_record.get() < ATTEMPTS && is_untouched()) {
            Some(body) => self.record_of(body, None, slot.scope()),
            None => Ok(None),
        }
    }

    fn record_of(
        &self,
        body: &'a Body<'a>,
        outer: Option<&Record<'_, 'a>>,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<Value>> {
        if !self.is_plain(body)? || body.written.tag() == Some(ITEMS_TAG) {
            return Ok(None);
        }
        self.try_claim_memory((2 + body.nodes.len()) * size_of::<Value>())?;
        // Only a body that has been met before is worth going into, since all the work may be for nothing.
        let goes_deep = outer.is_some() || body.failed_as_record.get() > 0;
        let mut values = Vec::with_capacity(body.nodes.len());
        for node in body.nodes {
            let record = Record { body, done: &values, outer, scope };
            let value = match node {
                Node::Map(_) | Node::List(_) if !goes_deep => None,
                _ => self.record_part(node, record)?,
            };
            let Some(value) = value else {
                body.failed_as_record.update(|failures| failures + u8::from(outer.is_none()));
                return Ok(None);
            };
            values.push(value);
        }
        self.checked(styled_like(Value::map(body.keys.clone(), values), body.written)).map(Some)
    }

    fn record_part(&self, node: &'a Node<'a>, record: Record<'_, 'a>) -> Evaluated<'a, Option<Value>> {
        match node {
            Node::Data(value) => Ok(Some((*value).clone())),
            Node::Live(string) => self.record_value(string, record),
            Node::Copy(source) => match source.result() {
                Some(Ok(LazyValue::Data(value))) => self.data_without_words(value).map(Some),
                Some(Ok(LazyValue::Template(string))) => self.record_value(string, record),
                _ => Ok(None),
            },
            Node::Map(body) => self.deeper(|| self.record_of(body, Some(&record), record.scope)),
            Node::List(list) => self.deeper(|| self.record_list(list, record)),
            _ => Ok(None),
        }
    }

    fn record_list(&self, list: &'a ListBody<'a>, record: Record<'_, 'a>) -> Evaluated<'a, Option<Value>> {
        self.try_claim_items(list.nodes.len())?;
        let mut items = Vec::with_capacity(list.nodes.len());
        for node in list.nodes {
            let Some(item) = self.record_part(node, record)? else { return Ok(None) };
            items.push(item);
        }
        self.checked(styled_like(Value::list(items), list.written)).map(Some)
    }

    fn record_value(&self, string: &'a ParsedString<'a>, record: Record<'_, 'a>) -> Evaluated<'a, Option<Value>> {
        self.spend(1 + string.expr.children().len())?;
        let mut value = match string.expr.kind {
            Kind::Name(..) | Kind::Path(_) => {
                let known = self.with_known(&string.expr, record, |value| Some(value.clone()));
                known.map(|value| self.data_without_words(&value)).transpose()?
            }
            Kind::Joined(pieces) => self.record_text(pieces, record)?,
            _ => self.integer_short_cut(&string.expr, record.scope).map(Value::from),
        };
        if let Some(value) = &mut value {
            self.inherit_source_metadata(value, string.text);
        }
        Ok(value)
    }

    fn record_text(&self, pieces: &'a [Expr<'a>], record: Record<'_, 'a>) -> Evaluated<'a, Option<Value>> {
        let mut is_known = true;
        let text = self.build_value(|| {
            for piece in pieces {
                let pushed = match piece.kind {
                    Kind::Text(text) => Some(self.push_text(text)),
                    Kind::Name(..) | Kind::Path(_) => self.with_known(piece, record, |value| self.push_plain(value)),
                    _ => self.integer_short_cut(piece, record.scope).and_then(|scalar| self.push_plain(&scalar.into())),
                };
                is_known = pushed.transpose()?.is_some();
                if !is_known {
                    break;
                }
            }
            Ok(())
        })?;
        Ok(is_known.then_some(text))
    }

    /// Reads what a reference leads to, if it starts at a known value and only spells out keys.
    fn with_known<T>(&self, expr: &Expr<'a>, record: Record<'_, 'a>, read: impl Fn(&Value) -> Option<T>) -> Option<T> {
        let key = |segment: &Expr<'a>| if let Kind::Text(key) = segment.kind { Some(key) } else { None };
        let inside = |start: &Value, rest: &[Expr<'a>]| {
            read(rest.iter().try_fold(start, |value, segment| value.get(key(segment)?))?)
        };
        match expr.kind {
            Kind::Name(name, hygiene) => self.with_known_name(name, hygiene, true, record, &read),
            Kind::Path(&Path { start: Start::Scope(hygiene), segments: [first, rest @ ..] }) => {
                self.with_known_name(key(first)?, hygiene, false, record, |start| inside(start, rest))
            }
            Kind::Path(&Path { start: Start::Variables, segments: [first, rest @ ..] }) => {
                let variables = self.outer.variables.get().filter(|map| map.has_final_keys());
                let variables = variables.filter(|_| self.outer.items.borrow().is_empty());
                inside(known_value(variables?.slot(key(first)?)?)?, rest)
            }
            _ => None,
        }
    }

    /// Reads a variable, an earlier key of a record, or an outer key that has its value.
    fn with_known_name<T>(
        &self,
        name: &str,
        hygiene: Hygiene,
        is_whole_path: bool,
        record: Record<'_, 'a>,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Option<T> {
        let of_item = |item: &Item<'a>| match item {
            Item::Ready(val) => read(val.as_data()?),
            Item::Lazy(slot) => read(known_value(slot)?),
        };
        match self.near_variable(record.scope.vars, name, hygiene, of_item) {
            Near::Found(result) => result,
            Near::Unknown => None,
            Near::Absent => {
                let mut records = std::iter::successors(Some(&record), |inner| inner.outer);
                // A name never finds the key that it stands in.
                let position = |around: &Record<'_, 'a>| {
                    around.body.keys.position(name).filter(|at| !is_whole_path || *at != around.done.len())
                };
                match records.find_map(|around| Some(around.done.get(position(around)?))) {
                    Some(sibling) => read(sibling?),
                    None => read(known_value(first_candidate(name, record.scope.slot)?)?),
                }
            }
        }
    }
}
