//! A quick test that needs no scope, and rules nearly every string out as a generator.
//!
//! It goes by names alone: a string may insert if it mentions a name that any definition anywhere links to `insert`.

use std::collections::{HashMap, HashSet};

use foldhash::fast::RandomState;

use crate::eval::forms::call::{Closure, Code};
use crate::eval::forms::names::Declared;
use crate::eval::{Callee, Evaluated, Machine, Node};
use crate::syntax::{Expr, Kind, Special};

#[derive(Default)]
pub(super) struct Inserters<'a> {
    /// How many of the run's definitions have been taken in.
    seen: usize,
    names: HashSet<&'a str, RandomState>,
    /// For each name that is not among those yet, the functions that mention it.
    mentioned_by: HashMap<&'a str, Vec<&'a str>, RandomState>,
}

impl<'a> Inserters<'a> {
    fn add(&mut self, name: &'a str) {
        let mut pending = vec![name];
        while let Some(name) = pending.pop() {
            self.names.insert(name);
            pending.extend(self.mentioned_by.remove(name).unwrap_or_default());
        }
    }
}

impl<'a> Machine<'a> {
    pub(in crate::eval) fn may_generate(&self, node: &'a Node<'a>) -> Evaluated<'a, bool> {
        let Node::Live(string) = node else { return Ok(false) };
        self.take_in_definitions()?;
        let names = &self.compiled.inserters.borrow().names;
        if !string.traits.has_call && names.is_empty() && self.settings.host_functions.is_empty() {
            return Ok(false);
        }
        self.mentions_insert(&string.expr, |name| names.contains(name))
    }

    /// Whether it gets to `insert` without any function of the config's.
    pub(in crate::eval) fn inserts_itself(&self, node: &'a Node<'a>) -> Evaluated<'a, bool> {
        if let Node::Live(string) = node { self.mentions_insert(&string.expr, |_| false) } else { Ok(false) }
    }

    fn take_in_definitions(&self) -> Evaluated<'a, ()> {
        let mut inserters = self.compiled.inserters.borrow_mut();
        while let Some(Declared { name, code }) = { self.names.declared.borrow().get(inserters.seen).copied() } {
            inserters.seen += 1;
            let inserts = self.mentions_insert(code, |other| {
                self.note_memory(2 * size_of::<&str>());
                inserters.mentioned_by.entry(other).or_default().push(name);
                inserters.names.contains(other)
            })?;
            if inserts {
                inserters.add(name);
            }
        }
        Ok(())
    }

    /// Whether `expr` has `insert`, a generator of the host or the standard library, or a name that `is_inserter`.
    fn mentions_insert(&self, expr: &'a Expr<'a>, mut is_inserter: impl FnMut(&'a str) -> bool) -> Evaluated<'a, bool> {
        let hosts = &self.settings.host_functions;
        let mut fault = None;
        let found = expr.any(&mut |inner| match inner.kind {
            Kind::Name(name, _) | Kind::Word(name, _) => {
                is_inserter(name) || hosts.get(name).is_some_and(|host| host.is_generator())
            }
            Kind::Call(call) if call.special.is_some() => call.special == Some(Special::Insert),
            Kind::Call(call) if call.name().is_some() => {
                let inserts = self.global_function(self.name_of(call)).map(|callee| callee.is_some_and(has_insert));
                inserts.inspect_err(|stop| fault = Some(*stop)).unwrap_or(true)
            }
            _ => false,
        });
        fault.map_or(Ok(found), Err)
    }
}

/// No function of the standard library gets to `insert` through another.
fn has_insert(callee: Callee<'_>) -> bool {
    let Callee::Closure(&Closure { code: Code::Forms(forms) | Code::Macro(forms), .. }) = callee else { return false };
    forms.iter().any(|form| form.any(&mut |inner| inner.special() == Some(Special::Insert)))
}
