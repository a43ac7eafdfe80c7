//! The [`Loader`] as a run uses it: what it does is counted, and what goes wrong becomes a fault.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use crate::document::Document;
use crate::edits::{Written, WrittenKind};
use crate::error::Problem;
use crate::eval::{Evaluated, Machine, Read};
use crate::formats::{Format, Reading, TableKind};
use crate::load::{Loader, Notation, Origin};
use crate::secrecy::Secrecy;
use crate::source::{Pos, Source, TextKind};
use crate::syntax::{KeyForm, Parser};
use crate::value::{Style, Value};

/// The variables that have been asked for. Each is read once.
pub(in crate::eval) type Environment = RefCell<HashMap<String, Option<Value>, foldhash::fast::RandomState>>;

impl<'a> Machine<'a> {
    pub(crate) fn load<T>(&self, work: impl FnOnce(&Loader<'a>) -> Result<T, Problem>) -> Evaluated<'a, T> {
        let result = work(&self.loader);
        let cost = self.loader.take_cost();
        self.allow_steps_for_input(cost.input_bytes);
        self.note_memory(cost.input_bytes + cost.bytes);
        self.spend(cost.steps)?;
        result.map_err(|problem| self.fail(problem))
    }

    pub(crate) fn source(&self, origin: Origin<'_>, kind: TextKind) -> Evaluated<'a, Arc<Source>> {
        self.load(|loader| loader.source(origin, kind))
    }

    /// Runs a reader on text that may hold forms.
    pub(crate) fn reading<T>(&self, read: impl FnOnce(Reading<'_>) -> Result<T, Problem>) -> Evaluated<'a, T> {
        let (delimiters, limits) = (&self.settings.delimiters, &self.settings.limits);
        let is_block_key = |key: &str| {
            delimiters.occur_in(key) && {
                let (key, arena) = (Value::text(key), bumpalo::Bump::new());
                Parser::new(&key, delimiters, limits, &arena).key().is_ok_and(|form| match form {
                    KeyForm::Computed(expr) => expr.as_continuation().is_some(),
                    _ => true,
                })
            }
        };
        let warn = |problem, at: Pos| self.warn_at(problem, at);
        read(Reading { limits, opener: Some(delimiters.open()), is_repeatable: &is_block_key, warn: &warn })
            .map_err(|problem| self.fail(problem))
    }

    pub(crate) fn documents(&self, source: &Source, format: Format) -> Evaluated<'a, Vec<Document>> {
        let delimiters = Some(&self.settings.delimiters);
        self.reading(|reading| self.loader.documents(source, Notation::Data(format), delimiters, reading))
            .inspect(|documents| self.note_documents(source, WrittenKind::Config, documents))
    }

    /// As `documents`, for data that holds no forms.
    pub(crate) fn plain_documents(&self, source: &Source, format: Format) -> Evaluated<'a, Vec<Document>> {
        self.reading(|Reading { limits, warn, .. }| {
            let plain = Reading { warn, ..Reading::plain_data(limits) };
            let is_hidden = source.kind == TextKind::Secret && self.hides(Secrecy::Marked);
            let hidden =
                |problem: Problem| problem.without_reason(format!("this file of secrets is not valid {format}"));
            let documents =
                self.loader.documents(source, Notation::Data(format), None, plain).map_err(Problem::into_data_error);
            if is_hidden { documents.map_err(hidden) } else { documents }
        })
        .inspect(|documents| self.note_documents(source, WrittenKind::Data, documents))
    }

    pub(in crate::eval) fn table(&self, source: &Source, kind: TableKind) -> Evaluated<'a, Vec<Document>> {
        let read = |Reading { limits, .. }: Reading<'_>| {
            self.loader.documents(source, Notation::Table(kind), None, Reading::plain_data(limits))
        };
        self.reading(|reading| read(reading).map_err(Problem::into_data_error))
            .inspect(|documents| self.note_documents(source, WrittenKind::Data, documents))
    }

    fn note_documents(&self, source: &Source, kind: WrittenKind, documents: &[Document]) {
        let roots =
            documents.iter().filter(|document| !document.is_blank()).filter_map(|document| document.root.clone());
        self.note_written(source.start, kind, || roots.collect());
    }

    pub(crate) fn note_written(&self, start: Pos, kind: WrittenKind, value: impl FnOnce() -> Value) {
        self.written.borrow_mut().extend(self.settings.keeps_written.then(|| Written { start, kind, value: value() }));
    }

    /// The whole of a source as one string.
    pub(crate) fn text_of(&self, source: &Source) -> &'a Value {
        self.note_memory(source.text.len());
        self.store_value(Value::text(&**source.text).marked(source.start, Style::Unspecified))
    }

    /// `None` if it is not set.
    pub(crate) fn environment_variable(&self, name: &str) -> Evaluated<'a, Option<Value>> {
        if self.settings.access.allows_env {
            self.trace_outside(|| Read::Variable(name.to_owned()));
        }
        if let Some(known) = self.environment.borrow().get(name) {
            return Ok(known.clone());
        }
        let text = self.load(|loader| loader.environment_variable(name))?;
        self.try_claim_memory(64 + name.len() + text.as_ref().map_or(0, String::len))?;
        let value = text.map(|text| Value::text(text).with_secrecy(Secrecy::Environment));
        self.environment.borrow_mut().insert(name.to_owned(), value.clone());
        Ok(value)
    }
}
