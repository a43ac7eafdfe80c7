//! What a host's generator can do to the map that it stands in.

use std::fmt;

use super::Template;
use super::argument::CallId;
use crate::error::{Error, Problem};
use crate::eval::forms::lookup::IfAbsent;
use crate::eval::lazy::map::Merging;
use crate::eval::{Evaluated, Fault, Invocation, Item, LazyValue, Scope};
use crate::syntax::Hygiene;
use crate::syntax::shape::Binder;
use crate::value::{Reach, Style, Value};

/// Given to a [generator](crate::Expander::generator): the place in the config where it was called.
///
/// Reading takes a *path*, which is looked for from here outwards; a key with a dot in it goes in double quotes.
/// Inserting and removing take one *key* of this map, as it is.
///
/// Return its errors with `?`, and they are reported at the right place in the user's file.
pub struct Context<'c>(&'c mut dyn Operations);

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").finish_non_exhaustive()
    }
}

impl<'c> Context<'c> {
    pub(super) fn new(operations: &'c mut dyn Operations) -> Self {
        Self(operations)
    }

    /// The value at `path`, found as a reference written in place of the call would be.
    ///
    /// # Errors
    /// If it is absent, or cannot be evaluated.
    pub fn get(&mut self, path: &str) -> Result<Value, Error> {
        self.0.get(path, IfAbsent::Fail).map(Option::unwrap_or_default)
    }

    /// As [`get`](Self::get), but `None` if it is absent.
    ///
    /// # Errors
    /// If it cannot be evaluated.
    pub fn find(&mut self, path: &str) -> Result<Option<Value>, Error> {
        self.0.get(path, IfAbsent::Nothing)
    }

    /// The value at `path` with its quoted templates still to be filled in.
    ///
    /// # Errors
    /// If it is absent, or cannot be evaluated.
    pub fn template(&mut self, path: &str) -> Result<Template, Error> {
        self.0.template(path)
    }

    /// Fills a template in, with `bindings` as extra variables.
    ///
    /// # Errors
    /// If it cannot be evaluated.
    pub fn expand(&mut self, template: Template, bindings: &[(&str, Value)]) -> Result<Value, Error> {
        self.0.expand(template, bindings)
    }

    /// Adds a key at the generator's place. The key is text or a number; the value is data, and never expanded.
    ///
    /// # Errors
    /// If this generator has made the key already, or something has read it.
    pub fn insert(&mut self, key: impl Into<Value>, value: impl Into<Value>) -> Result<(), Error> {
        self.0.insert(&key.into(), Inserted::Data(value.into()))
    }

    /// Adds a key whose value is `template` with `bindings`, as the language's `insert` does. Unlike a value
    /// from [`expand`](Self::expand), it stays live: if a layer overrides a part of it, the other parts follow.
    ///
    /// # Errors
    /// As for [`insert`](Self::insert), or if the template cannot be evaluated.
    pub fn insert_template(
        &mut self,
        key: impl Into<Value>,
        template: Template,
        bindings: &[(&str, Value)],
    ) -> Result<(), Error> {
        self.0.insert(&key.into(), Inserted::Template(template, bindings))
    }

    /// Removes a key, and gives whether the map had it. A later layer that sets it still wins.
    ///
    /// # Errors
    /// If something other than this generator has read it.
    pub fn remove(&mut self, key: &str) -> Result<bool, Error> {
        self.0.remove(key)
    }
}

pub(super) enum Inserted<'b> {
    Data(Value),
    Template(Template, &'b [(&'b str, Value)]),
}

/// Hides the run's lifetime from the host.
pub(super) trait Operations {
    fn get(&mut self, path: &str, if_absent: IfAbsent) -> Result<Option<Value>, Error>;
    fn template(&mut self, path: &str) -> Result<Template, Error>;
    fn expand(&mut self, template: Template, bindings: &[(&str, Value)]) -> Result<Value, Error>;
    fn insert(&mut self, key: &Value, value: Inserted<'_>) -> Result<(), Error>;
    fn remove(&mut self, key: &str) -> Result<bool, Error>;
}

pub(super) struct Workbench<'w, 'a> {
    pub(super) id: CallId,
    call: &'w Invocation<'w, 'a>,
    /// The templates from keys, which are numbered after the arguments.
    templates: Vec<LazyValue<'a>>,
    /// The faults behind the errors that the host was given.
    faults: Vec<&'a Fault<'a>>,
}

impl<'w, 'a> Workbench<'w, 'a> {
    pub(super) fn new(call: &'w Invocation<'w, 'a>) -> Self {
        Self { id: CallId::next(), call, templates: Vec::new(), faults: Vec::new() }
    }

    pub(super) fn fault_behind(&self, error: &(dyn std::error::Error + 'static)) -> Option<&'a Fault<'a>> {
        let ticket = error.downcast_ref::<Error>()?.ticket()?;
        self.faults.iter().copied().find(|fault| std::ptr::from_ref(*fault).addr() == ticket)
    }

    /// What `try` could not catch, a host cannot either.
    pub(super) fn uncatchable_fault(&self) -> Option<&'a Fault<'a>> {
        self.faults.iter().copied().find(|fault| !fault.can_be_caught())
    }

    /// Faults met on the way count only if the host passes the error on.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Evaluated<'a, T>) -> Result<T, Error> {
        let machine = self.call.machine;
        let noted = machine.noted_count();
        machine.spend(4).and_then(|()| machine.scoped(|| work(self))).map_err(|fault| {
            self.faults.extend(machine.take_noted(noted).into_iter().chain([fault.at(self.call.head())]));
            Error::single(machine.problem_of(fault), &machine.loader.sources())
                .with_ticket(std::ptr::from_ref(fault).addr())
        })
    }

    fn handed_out(&self, val: &LazyValue<'a>) -> Evaluated<'a, Value> {
        self.call.machine.finish(val).inspect(|value| self.call.machine.see(value))
    }

    /// What the host makes may be derived from any secret that it has seen.
    fn taken_in(&self, value: &Value) -> Evaluated<'a, LazyValue<'a>> {
        self.call.accept(self.call.machine.raised(value, self.call.secrecy(), Reach::Values)?)
    }

    fn look_up(&self, path: &str, if_absent: IfAbsent) -> Evaluated<'a, LazyValue<'a>> {
        let machine = self.call.machine;
        let expr = machine.parse_path(machine.store_value(Value::text(path)))?;
        machine.literal_steps(expr)?;
        machine.eval_with(expr, self.call.scope, if_absent)
    }

    /// The template's value, and the scope that its quoted templates are to see.
    fn filled(
        &self,
        Template { call, index }: Template,
        bindings: &[(&str, Value)],
    ) -> Evaluated<'a, (LazyValue<'a>, Scope<'a>)> {
        let (machine, mut scope) = (self.call.machine, self.call.scope);
        for (name, value) in bindings {
            machine.try_claim_memory(name.len())?;
            let binder = Binder { name: machine.bump().alloc_str(name), hygiene: Hygiene::WRITTEN };
            scope.vars = machine.bind(scope.vars, binder, Item::Ready(self.taken_in(value)?));
        }
        let given = self.call.args.iter().chain(&self.templates).nth(index);
        match (self.call.written.get(index), given) {
            (Some(written), _) if call == self.id => {
                Ok((machine.eval(written, scope).map_err(|fault| fault.at(written.span))?, scope))
            }
            (None, Some(val)) if call == self.id => Ok((val.clone(), scope)),
            _ => Err(machine.fail(Problem::invalid("the generator used a template from another call"))),
        }
    }
}

impl Operations for Workbench<'_, '_> {
    fn get(&mut self, path: &str, if_absent: IfAbsent) -> Result<Option<Value>, Error> {
        self.attempt(|this| {
            let val = this.look_up(path, if_absent)?;
            (!val.is_nothing()).then(|| this.handed_out(&val)).transpose()
        })
    }

    fn template(&mut self, path: &str) -> Result<Template, Error> {
        let val = self.attempt(|this| this.look_up(path, IfAbsent::Fail))?;
        self.templates.push(val);
        Ok(Template { call: self.id, index: self.call.args.len() + self.templates.len() - 1 })
    }

    fn expand(&mut self, template: Template, bindings: &[(&str, Value)]) -> Result<Value, Error> {
        self.attempt(|this| {
            let (val, scope) = this.filled(template, bindings)?;
            this.handed_out(&this.call.machine.expand_templates(&val, scope, Merging::Computed)?)
        })
    }

    fn insert(&mut self, key: &Value, value: Inserted<'_>) -> Result<(), Error> {
        self.attempt(|this| {
            let machine = this.call.machine;
            let key = machine.key_text(&this.taken_in(key)?)?.marked(this.call.head().text.pos(), Style::Unspecified);
            let (val, scope) = match value {
                Inserted::Data(value) => (this.taken_in(&value)?, this.call.scope),
                Inserted::Template(template, bindings) => this.filled(template, bindings)?,
            };
            machine.insert(machine.require_generator()?, key, val, scope.vars)
        })
    }

    fn remove(&mut self, key: &str) -> Result<bool, Error> {
        self.attempt(|this| this.call.machine.remove(key, this.call.machine.region(this.call.head()).start))
    }
}
