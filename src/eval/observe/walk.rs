//! Going through every key of a config, private and overridden ones too, and on past all faults.

use std::collections::HashSet;

use super::Visit;
use crate::eval::compile::node::{Body, NULL, Role};
use crate::eval::lazy::map::{LazyMap, Merging};
use crate::eval::lazy::slot::{Home, Status};
use crate::eval::{Item, LazyValue, Machine, Node, Root, Scope, Slot};
use crate::limits::Limit;
use crate::stack;
use crate::syntax::{Expr, KeyForm, Special, shape};
use crate::value::Value;

/// One definition of a key or item.
#[derive(Clone, Copy)]
pub(crate) struct Placed<'a> {
    pub(crate) visit: Visit<'a>,
    /// The definition that nothing overrides.
    pub(crate) top: &'a Slot<'a>,
}

impl<'a> Placed<'a> {
    pub(crate) fn slot(&self) -> &'a Slot<'a> {
        self.visit.scope.slot
    }

    pub(crate) fn is_generator(&self) -> bool {
        self.slot().status.get() == Status::Label && matches!(self.slot().node, Node::Live(_))
    }
}

struct Walk<'w, 'a> {
    machine: &'w Machine<'a>,
    is_wanted: &'w dyn Fn(&'a Value) -> bool,
    /// The addresses of maps, lists and nodes.
    done: HashSet<usize>,
    /// With the number of levels above each.
    pending: Vec<(&'a Slot<'a>, usize)>,
    maps: Vec<&'a LazyMap<'a>>,
}

impl<'a> Machine<'a> {
    /// Evaluates the strings that are wanted. Of the others, only those that the layout needs.
    pub(crate) fn force_strings(&self, root: Root<'a>, is_wanted: &dyn Fn(&'a Value) -> bool) {
        self.walk_from(root, is_wanted, |_| ());
    }

    /// As `force_strings`, and notes where everything stands.
    pub(crate) fn observe_places(&self, root: Root<'a>, top: Option<Scope<'a>>, is_wanted: &dyn Fn(&'a Value) -> bool) {
        let mut walk = self.walk_from(root, is_wanted, |top| self.observe_definitions(top));
        for map in std::mem::take(&mut walk.maps) {
            for layer in map.holder.stack() {
                if let Node::Map(body) = layer.node {
                    walk.guess_blocks(body, map, layer.scope());
                }
            }
        }
        let mut seen = self.observer.seen.borrow_mut();
        seen.top = seen.top.or_else(|| top.map(|scope| self.visit(scope)));
    }

    fn walk_from<'w>(
        &'w self,
        root: Root<'a>,
        is_wanted: &'w dyn Fn(&'a Value) -> bool,
        mut note: impl FnMut(&'a Slot<'a>),
    ) -> Walk<'w, 'a> {
        let variables = self.outer.variables.get().map(|variables| (variables.holder, 0));
        let pending = variables.into_iter().chain([(root.slot, 0)]).collect();
        let mut walk = Walk { machine: self, is_wanted, done: HashSet::new(), pending, maps: Vec::new() };
        while let Some((slot, depth)) = walk.pending.pop() {
            note(slot);
            if self.settings.limits.check(Limit::Nesting, depth).is_ok() {
                self.unnoted(|| self.scoped(|| walk.enter(slot, depth + 1)));
            }
        }
        walk
    }

    fn observe_definitions(&self, top: &'a Slot<'a>) {
        let mut seen = self.observer.seen.borrow_mut();
        // The variables, and a config that needs no item, serve many documents.
        if !seen.placed.insert(address(top)) {
            return;
        }
        for slot in top.stack().filter(|slot| !matches!(slot.node, Node::Link(_) | Node::Listed(_))) {
            let placed = || Placed { visit: self.visit(slot.scope()), top };
            if let Some(key) = slot.key().and_then(|key| key.pos().known()) {
                seen.keys.entry(key).or_default().add(placed);
            }
            if let Some(string) = string_of(slot.node) {
                seen.values.entry(string.pos()).or_default().add(placed);
            }
        }
    }
}

fn string_of<'a>(node: &Node<'a>) -> Option<&'a Value> {
    node.written()
        .filter(|_| matches!(node, Node::Live(_) | Node::Template(_) | Node::Definitions(_) | Node::Broken(_)))
}

fn address<T>(item: &T) -> usize {
    std::ptr::from_ref(item).addr()
}

impl<'a> Walk<'_, 'a> {
    fn enter(&mut self, slot: &'a Slot<'a>, depth: usize) {
        let machine = self.machine;
        let is_needed = || string_of(slot.original().node).is_none_or(self.is_wanted);
        let val =
            slot.result().map_or_else(|| is_needed().then(|| machine.force(slot).ok())?, |known| known.as_ref().ok());
        let inside: Vec<_> = match val {
            Some(LazyValue::Map(map)) if self.done.insert(address(*map)) => {
                // What has been laid out before a fault is still there.
                let _ = machine.open(map);
                self.maps.push(map);
                map.entries().iter().map(|entry| entry.slot).collect()
            }
            Some(val @ LazyValue::List(list)) if self.done.insert(address(*list)) => {
                let _ = machine.items(val);
                if let Node::List(written) = slot.node {
                    let blocks = written.nodes.iter().filter(|node| matches!(node, Node::ItemBlock(_)));
                    blocks.for_each(|block| self.guess(block, slot.scope()));
                }
                list.counted().iter().filter_map(Item::as_slot).chain(list.uncounted()).collect()
            }
            _ => return,
        };
        self.pending.extend(inside.into_iter().rev().map(|slot| (slot, depth)));
    }

    /// The bodies of the blocks of a map, in case they have not run.
    fn guess_blocks(&mut self, body: &'a Body<'a>, map: &'a LazyMap<'a>, outer: Scope<'a>) {
        if !body.roles.is_empty() && self.done.insert(address(body)) {
            let entries = body.entries().filter(|(.., role)| !matches!(role, Role::Plain));
            entries.for_each(|entry| self.guess_entry(entry, map, outer));
        }
    }

    fn guess_entry(
        &mut self,
        (key, node, role): (&'a Value, &'a Node<'a>, Role<'a>),
        map: &'a LazyMap<'a>,
        outer: Scope<'a>,
    ) {
        let machine = self.machine;
        let home = Home::Entry(map, if matches!(role, Role::Plain) { key } else { NULL });
        let scope = machine.new_slot(home, Node::EMPTY, outer.vars).scope();
        self.note_unreached(key, scope);
        match role {
            Role::Form(KeyForm::Block(tag)) => self.guess(node, self.with_variables_of(tag, scope)),
            Role::Form(KeyForm::Extends) => {
                let written = node.written().filter(|_| matches!(node, Node::Data(_)));
                for path in written.into_iter().flat_map(|paths| paths.as_list().unwrap_or(std::slice::from_ref(paths)))
                {
                    let visit = machine.visit(Scope { slot: map.holder, ..outer });
                    machine.observer.seen.borrow_mut().paths.insert(path.pos(), (path, visit));
                }
                self.guess(node, scope);
            }
            _ => self.guess(node, scope),
        }
    }

    /// Gives each string in `node` the scope that it would have, without evaluating anything.
    fn guess(&mut self, node: &'a Node<'a>, scope: Scope<'a>) {
        stack::guard(|| match node {
            _ if !self.done.insert(address(node) + 1) => {}
            Node::Map(body) => {
                let map = self.machine.new_map(body, scope, Merging::Computed);
                body.entries().for_each(|entry| self.guess_entry(entry, map, scope));
            }
            Node::List(list) => list.nodes.iter().for_each(|item| self.guess(item, scope)),
            Node::ItemBlock(block) => {
                self.note_unreached(block.tag.span.text, scope);
                self.guess(block.body, self.with_variables_of(block.tag, scope));
            }
            _ => string_of(node).into_iter().for_each(|string| self.note_unreached(string, scope)),
        });
    }

    fn note_unreached(&self, string: &Value, scope: Scope<'a>) {
        let visit = || self.machine.visit(scope);
        self.machine.observer.seen.borrow_mut().unreached.entry(string.pos()).or_insert_with(visit);
    }

    /// They have no values.
    fn with_variables_of(&self, tag: &'a Expr<'a>, scope: Scope<'a>) -> Scope<'a> {
        let (names, stride) = match (tag.special(), tag.children()) {
            (Some(Special::Foreach), [_, name, ..]) if name.as_word().is_some() => (std::slice::from_ref(name), 1),
            (Some(Special::Foreach), [_, names, ..]) | (Some(Special::Defn), [_, _, names, ..]) => {
                (names.children(), 1)
            }
            (Some(Special::Let), [_, bindings, ..]) => (bindings.children(), 2),
            _ => return scope,
        };
        let binders = names.iter().step_by(stride).filter_map(|name| shape::binder(name).ok());
        let bind = |vars, binder| self.machine.bind(vars, binder, Item::Ready(LazyValue::Nothing));
        scope.with(self.machine.keep(binders.filter(|binder| binder.name != "&").fold(scope.vars, bind)))
    }
}
