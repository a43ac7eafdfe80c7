//! What all readers share: lists and maps built within the limits, without duplicate keys.

use std::sync::Arc;

use crate::error::Problem;
use crate::limits::{Limit, Limits};
use crate::source::Pos;
use crate::value::{Keys, Style, Value};

/// What a reader is told about the text beyond its format.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'r> {
    pub(crate) limits: &'r Limits,
    /// What starts a form, which YAML needs quoted. `None` in plain data.
    pub(crate) opener: Option<&'r str>,
    /// Keys that take effect each time they stand in a map.
    pub(crate) is_repeatable: &'r dyn Fn(&str) -> bool,
    /// Hears of text that other readers of the format would take differently.
    pub(crate) warn: &'r dyn Fn(Problem, Pos),
}

impl<'r> Reading<'r> {
    pub(crate) fn plain_data(limits: &'r Limits) -> Self {
        Self { limits, opener: None, is_repeatable: &|_| false, warn: &|_, _| () }
    }

    /// Checks a collection that is still being read, before it can grow out of bounds.
    pub(super) fn check_count(self, items: usize, at: Pos) -> Result<(), Problem> {
        self.limits.check(Limit::Items, items).map_err(|problem| problem.at(at))
    }

    pub(super) fn check_depth(self, depth: usize, at: Pos) -> Result<(), Problem> {
        self.limits.check(Limit::Nesting, depth).map_err(|problem| problem.at(at))
    }

    /// Checks the values read so far, which no finished collection may have counted yet.
    pub(super) fn check_total(self, values: usize, at: Pos) -> Result<(), Problem> {
        self.limits.check(Limit::Memory, values * size_of::<Value>()).map_err(|problem| problem.at(at))
    }

    pub(super) fn list(self, items: Vec<Value>, at: Pos, style: Style) -> Result<Value, Problem> {
        self.check_count(items.len(), at)?;
        self.checked(Value::list(items).marked(at, style))
    }

    pub(super) fn keys(self, keys: Vec<Value>) -> Result<Arc<Keys>, Problem> {
        let keys = Keys::new(keys);
        let list = keys.as_slice();
        match keys.repeats().into_iter().find(|repeat| !(self.is_repeatable)(list[repeat.again].str())) {
            Some(repeat) => {
                let (first, again) = (&list[repeat.first], &list[repeat.again]);
                Err(Problem::duplicate_key(again.str(), first.pos()).at(again.pos()))
            }
            None => Ok(keys),
        }
    }

    pub(super) fn map(self, keys: Arc<Keys>, values: Vec<Value>, at: Pos, style: Style) -> Result<Value, Problem> {
        self.check_count(values.len(), at)?;
        self.checked(Value::map(keys, values).marked(at, style))
    }

    pub(super) fn map_of(self, entries: Vec<(Value, Value)>, at: Pos, style: Style) -> Result<Value, Problem> {
        let (keys, values) = entries.into_iter().unzip();
        self.map(self.keys(keys)?, values, at, style)
    }

    fn checked(self, value: Value) -> Result<Value, Problem> {
        value.measure().check(self.limits).map_err(|problem| problem.at(value.pos()))?;
        Ok(value)
    }
}
