//! Holding the documents of a run against its schemas.

use std::cell::RefCell;
use std::collections::HashSet;

use super::each::{Current, scope_in};
use super::render::render;
use super::stream::Top;
use crate::config::Config;
use crate::eval::{Evaluated, Item, Machine, Slot};
use crate::input::Input;
use crate::schema::{Checked, Schemas};
use crate::source::Pos;
use crate::value::{Style, Value};

pub(super) struct Checker<'c, 'a> {
    schemas: Option<Schemas<'c, 'a>>,
    of_variables: Option<Schemas<'c, 'a>>,
    /// The addresses of the roots that have been checked, which may serve many items.
    done: RefCell<HashSet<usize>>,
}

impl<'c, 'a> Checker<'c, 'a> {
    /// `None` if the config has no schema.
    pub(super) fn of(machine: &Machine<'a>, config: &'c Config) -> Evaluated<'a, Option<Self>> {
        let read = |inputs: &[Input]| (!inputs.is_empty()).then(|| Schemas::read(machine, config, inputs)).transpose();
        Ok(match (read(&config.schemas)?, read(&config.vars_schemas)?) {
            (None, None) => None,
            (schemas, of_variables) => Some(Self { schemas, of_variables, done: RefCell::default() }),
        })
    }

    pub(super) fn has_checked_nothing(&self) -> bool {
        self.done.borrow().is_empty()
    }

    /// Once, unless the variables are made anew for each item.
    pub(super) fn check_variables(
        &self,
        machine: &Machine<'a>,
        tops: &[Top<'a>],
        currents: &[Current<'a>],
    ) -> Evaluated<'a, ()> {
        let (Some(schemas), Some(first)) = (&self.of_variables, tops.first()) else { return Ok(()) };
        let top = machine.top_of_variables();
        if !self.done.borrow_mut().insert(top.map_or(0, Slot::address)) {
            return Ok(());
        }
        machine.scoped(|| {
            let item = top.map_or_else(|| Item::data(Value::from_entries([])), Item::Lazy);
            let value = machine.finish(&machine.value_of(item.clone())?)?;
            let name = |name| Ok(render(machine, &[name], scope_in(machine, first.root, currents)?)?.text);
            schemas.check(
                machine,
                &Checked { value: &value, item, top: top.unwrap_or(first.root.slot), start: Pos::NONE },
                &name,
            )
        })
    }

    /// Checks the documents, or `item` if that is the result in their place.
    pub(super) fn check(
        &self,
        machine: &Machine<'a>,
        tops: &[Top<'a>],
        currents: &[Current<'a>],
        item: Option<&Item<'a>>,
    ) -> Evaluated<'a, ()> {
        let Some(schemas) = &self.schemas else { return Ok(()) };
        let check = |top: &Top<'a>, item: Item<'a>| {
            let val = machine.value_of(item.clone())?;
            // An empty file still lacks what the schema requires.
            let value = if val.is_nothing()
                || top.is_blank()
                    && (top.root.is_empty || val.as_data().is_some_and(|root| root.style() == Style::Blank))
            {
                Value::from_entries([])
            } else {
                machine.finish(&val)?
            };
            let name = |name| Ok(render(machine, &[name], scope_in(machine, top.root, currents)?)?.text);
            schemas.check(machine, &Checked { value: &value, item, top: top.root.slot, start: top.stack.start }, &name)
        };
        if let Some((top, item)) = tops.first().zip(item) {
            return machine.scoped(|| check(top, item.clone()));
        }
        let is_left_out =
            |top: &Top<'a>| tops.len() > 1 && top.is_blank() || !currents.is_empty() && top.is_vacant(machine);
        let is_new = |top: &Top<'a>| self.done.borrow_mut().insert(top.root.slot.address());
        let mut failure = None;
        for top in tops.iter().filter(|top| is_new(top) && !is_left_out(top)) {
            machine
                .scoped(|| check(top, Item::Lazy(top.root.slot)))
                .or_else(|fault| machine.go_on_after(fault, &mut failure))?;
        }
        failure.map_or(Ok(()), Err)
    }
}
