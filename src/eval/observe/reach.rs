//! What a name means in a scope, and which names it has, as far as that can be told despite faults.

use super::{Shown, Visit};
use crate::eval::forms::call::Closure;
use crate::eval::lazy::map::LazyMap;
use crate::eval::lazy::slot::Status;
use crate::eval::runtime::scope::LOOP;
use crate::eval::{Binding, Callee, Item, LazyValue, Machine, Node, Read, Scope, Slot};
use crate::syntax::branch::CHOICE;
use crate::syntax::{Expr, Hygiene, Kind};
use crate::value::{Map, Value};

/// Where a path leads.
#[derive(Default)]
pub(crate) struct Found<'a> {
    /// The last key on the way.
    pub(crate) slot: Option<&'a Slot<'a>>,
    /// If it is a variable: its name, where that was bound.
    pub(crate) binder: Option<&'a str>,
    val: Option<LazyValue<'a>>,
}

/// A name that a reference could go on with.
pub(crate) struct Reachable {
    pub(crate) name: String,
    pub(crate) is_variable: bool,
    /// If that is known, and is a scalar.
    pub(crate) value: Option<Value>,
}

impl<'a> Machine<'a> {
    pub(crate) fn find_path(&self, path: &'a Expr<'a>, visit: Visit<'a>) -> Found<'a> {
        let is_it = |_, binding: &Binding<'a>| match (binding, path.kind) {
            (Binding::Variable { name, .. }, Kind::Name(wanted, _)) if *name == wanted => Some(*name),
            _ => None,
        };
        let binder = self.find_binding(visit.scope.vars, is_it);
        let evaluated = self.revisit(visit, |asking| {
            let val = self.eval(path, visit.scope)?;
            // A name that is no key calls a function, and then it is that which has read keys.
            let is_named = |slot: &Slot<'a>| match path.kind {
                Kind::Name(name, _) => binder.is_some() || slot.key().is_none_or(|key| key.str() == name),
                _ => true,
            };
            let key = |read| if let Read::Key(slot) = read { Some(slot).filter(|slot| is_named(slot)) } else { None };
            Ok(Found { slot: self.reads_of(asking).into_iter().filter_map(key).next_back(), binder, val: Some(val) })
        });
        evaluated.unwrap_or_else(|| Found { slot: self.failing_key(path, visit), binder, val: None })
    }

    /// The key that `path` leads to, though it has no value.
    fn failing_key(&self, path: &'a Expr<'a>, visit: Visit<'a>) -> Option<&'a Slot<'a>> {
        let keys: Vec<_> = match path.kind {
            Kind::Name(name, _) => vec![name],
            _ => path.children().iter().map(Expr::as_key).collect::<Option<_>>()?,
        };
        let (first, rest) = keys.split_first()?;
        let is_other = |slot: &&'a Slot<'a>| !slot.stack().any(|slot| std::ptr::eq(slot, visit.scope.slot));
        let start = self.maps_around(visit).find_map(|map| map.slot(first).filter(is_other))?;
        rest.iter().try_fold(start, |slot, key| match self.revisit(visit, |_| self.force(slot))? {
            LazyValue::Map(map) => self.laid_out(map, visit).slot(key),
            _ => None,
        })
    }

    fn laid_out(&self, map: &'a LazyMap<'a>, visit: Visit<'a>) -> &'a LazyMap<'a> {
        self.revisit(visit, |_| self.open(map));
        map
    }

    fn maps_around(&self, visit: Visit<'a>) -> impl Iterator<Item = &'a LazyMap<'a>> {
        let maps = visit.scope.slot.outwards().filter_map(|slot| slot.home.map()).chain(self.outer.variables.get());
        maps.map(move |map| self.laid_out(map, visit))
    }

    pub(crate) fn value_found(&self, found: &Found<'a>, visit: Visit<'a>) -> Option<Shown> {
        // The variables of a block that has not run hold nothing.
        self.shown(found.val.as_ref().filter(|val| !val.is_nothing())?, visit)
    }

    /// A function that a config or a library defines.
    pub(crate) fn find_function(&self, name: &str, scope: Scope<'a>) -> Option<&'a Closure<'a>> {
        match self.known_function(name, Hygiene::WRITTEN, scope) {
            Ok(Some(Callee::Closure(closure))) if !closure.is_in_stdlib() => Some(closure),
            _ => None,
        }
    }

    /// The variables, innermost first, and then the items of `--each`.
    pub(crate) fn variables_at(&self, visit: Visit<'a>) -> Vec<(&'a str, Option<Value>)> {
        let variable = |binding| match binding {
            Binding::Variable { name, value, .. } if name != CHOICE => Some((name, value)),
            _ => None,
        };
        let items = visit.items.iter().filter_map(|each| Some((each.name, Item::Lazy(each.item?))));
        let mut variables = Vec::<(&str, _)>::new();
        for (name, item) in self.bindings(visit.scope.vars).filter_map(variable).chain(items) {
            if variables.iter().all(|(known, _)| *known != name) {
                variables.push((name, self.known_scalar(&item)));
            }
        }
        variables
    }

    fn known_scalar(&self, item: &Item<'a>) -> Option<Value> {
        let value = match item {
            Item::Ready(val) => val.as_data(),
            Item::Lazy(slot) => match (slot.result(), slot.node) {
                (None, Node::Data(value)) => Some(*value),
                (result, _) => result?.as_ref().ok()?.as_data(),
            },
        };
        value
            .filter(|value| value.as_list().is_none() && value.as_map().is_none())
            .map(|value| self.without_secrets(value))
    }

    /// Nearest first.
    pub(crate) fn names_in_reach(&self, visit: Visit<'a>) -> Vec<Reachable> {
        let is_in_loop =
            self.bindings(visit.scope.vars).any(|binding| matches!(binding, Binding::Variable { pass: Some(_), .. }));
        let variables = self.variables_at(visit).into_iter().chain(is_in_loop.then_some((LOOP, None)));
        let variables = variables.map(|(name, value)| Reachable { name: name.to_owned(), is_variable: true, value });
        variables.chain(self.maps_around(visit).flat_map(|map| self.keys_of(map, visit))).collect()
    }

    /// The keys or positions inside what a path has led to.
    pub(crate) fn names_inside(&self, found: &Found<'a>, visit: Visit<'a>) -> Vec<Reachable> {
        let reachable =
            |name: String, item: Item<'a>| Reachable { name, is_variable: false, value: self.known_scalar(&item) };
        match &found.val {
            Some(LazyValue::Map(map)) => self.keys_of(self.laid_out(map, visit), visit),
            Some(LazyValue::Data(map)) if map.as_map().is_some() => {
                let entries = map.as_map().into_iter().flat_map(Map::written).filter(|(key, _)| key.is_public());
                entries.map(|(key, value)| reachable(key.str().to_owned(), Item::data(value.clone()))).collect()
            }
            other => {
                let items = other.as_ref().and_then(|list| self.revisit(visit, |_| self.items(list))?);
                let items = items.iter().flat_map(crate::eval::Items::iter).enumerate();
                items.map(|(at, item)| reachable(at.to_string(), item)).collect()
            }
        }
    }

    fn keys_of(&self, map: &'a LazyMap<'a>, visit: Visit<'a>) -> Vec<Reachable> {
        let is_other = |top: &'a Slot<'a>| !top.stack().any(|slot| std::ptr::eq(slot, visit.scope.slot));
        let entries = map.entries().into_iter();
        let shown = entries.filter(|entry| entry.slot.status.get() != Status::Label && entry.key.is_public());
        let reachable = |entry: crate::eval::lazy::map::Entry<'a>| Reachable {
            name: entry.key.str().to_owned(),
            is_variable: self.outer.variables.get().is_some_and(|variables| std::ptr::eq(variables, map)),
            value: self.known_scalar(&Item::Lazy(entry.slot)),
        };
        shown.filter(|entry| is_other(entry.slot)).map(reachable).collect()
    }
}
