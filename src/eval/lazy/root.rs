//! The top of a config, and the outer variables around it.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use foldhash::fast::RandomState;

use super::map::{LazyMap, Merging};
use super::question::Question;
use super::slot::Home;
use crate::error::Problem;
use crate::eval::compile::node::{Body, Made, NULL, Role};
use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, Fault, Item, LazyValue, Machine, Node, Scope, Slot};
use crate::syntax::{Expr, Kind, Path, Start};
use crate::value::Value;

/// The layers of one document, stacked and not yet evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Root<'a> {
    pub(crate) slot: &'a Slot<'a>,
    pub(crate) is_empty: bool,
}

/// One layer of a document.
#[derive(Clone, Copy)]
pub(crate) struct Layer<'a> {
    pub(crate) node: &'a Node<'a>,
    /// Those of the pass that made it.
    pub(super) vars: Vars,
    pub(crate) is_patch: bool,
    /// The item that it was made as.
    pub(super) origin: Option<&'a Slot<'a>>,
}

impl<'a> From<&'a Node<'a>> for Layer<'a> {
    fn from(node: &'a Node<'a>) -> Self {
        Self { node, vars: Vars::NONE, is_patch: false, origin: None }
    }
}

/// A name of `--each`, and its item once there is one.
#[derive(Clone, Copy)]
pub(in crate::eval) struct Each<'a> {
    pub(in crate::eval) name: &'a str,
    pub(in crate::eval) item: Option<&'a Slot<'a>>,
}

#[derive(Default)]
pub(in crate::eval) struct Outer<'a> {
    pub(in crate::eval) variables: Cell<Option<&'a LazyMap<'a>>>,
    /// These come before the variables.
    pub(in crate::eval) items: RefCell<Vec<Each<'a>>>,
    /// The addresses of the slots that the layers of the variables stand in, or have stood in before they were renewed.
    variable_roots: RefCell<HashSet<usize, RandomState>>,
    variables_need_item: Cell<bool>,
    item_was_read: Cell<bool>,
    /// The addresses of the roots that have read an item, with its name.
    readers: RefCell<HashSet<(usize, &'a str), RandomState>>,
    /// The place inside the latest root that was asked for one.
    top: Cell<Option<(&'a Slot<'a>, Scope<'a>)>>,
}

impl<'a> Machine<'a> {
    /// A slot that no map holds.
    pub(in crate::eval) fn detached_slot(&self, node: &'a Node<'a>) -> &'a Slot<'a> {
        self.new_slot(Home::Item(self.empty_list(None, NULL)), node, Vars::NONE)
    }

    /// `layers` are lowest first.
    pub(crate) fn root(&self, layers: &[&'a Node<'a>]) -> Root<'a> {
        self.root_within(&[], layers.iter().map(|&node| node.into()))
    }

    pub(super) fn slot_of_layer(
        &self,
        home: Home<'a>,
        layer: Layer<'a>,
        beneath: Option<&'a Slot<'a>>,
    ) -> &'a Slot<'a> {
        let slot = self.new_slot(home, layer.node, layer.vars);
        slot.is_patch.set(layer.is_patch);
        slot.beneath.set(beneath);
        layer.origin.inspect(|origin| self.track_copy(origin, slot));
        slot
    }

    pub(super) fn stack_in(&self, home: Home<'a>, layers: impl Iterator<Item = Layer<'a>>) -> Root<'a> {
        let top = layers.fold(None, |beneath, layer| Some(self.slot_of_layer(home, layer, beneath)));
        let empty = || self.detached_slot(self.store_plain(Node::Map(self.body_of(NULL, &[]))));
        Root { slot: top.unwrap_or_else(empty), is_empty: top.is_none() }
    }

    /// The map in `root` as one that strings can stand in. Any other value has no keys to offer.
    pub(super) fn map_in(&self, root: &'a Slot<'a>) -> Evaluated<'a, &'a LazyMap<'a>> {
        let body = match (!root.is_running()).then(|| self.force(root)).transpose()? {
            Some(LazyValue::Map(map)) if root.stack().any(|slot| std::ptr::eq(slot, map.holder)) => {
                return Ok(map);
            }
            Some(val) if val.is_map() => self.body_at(root, val)?,
            _ => self.body_of(NULL, &[]),
        };
        Ok(self.new_map(body, root.scope(), Merging::Computed))
    }

    /// Where a string stands that is evaluated against a config: beside its top-level keys.
    pub(crate) fn top_scope(&self, root: &'a Slot<'a>) -> Evaluated<'a, Scope<'a>> {
        if let Some((_, scope)) = self.outer.top.get().filter(|(known, _)| std::ptr::eq(*known, root)) {
            return Ok(scope);
        }
        let map = self.map_in(root)?;
        let scope = self.new_slot(Home::Entry(map, NULL), Node::EMPTY, Vars::NONE).scope();
        self.outer.top.set(Some((root, scope)));
        self.open(map).map(|_| scope)
    }

    /// A slot for `node` where `scope` stands.
    pub(crate) fn slot_in(&self, scope: Scope<'a>, node: &'a Node<'a>) -> &'a Slot<'a> {
        self.new_slot(scope.slot.home, node, scope.vars)
    }

    /// A slot whose value is that at `path`, which may also lead into a root that is a list.
    pub(crate) fn slot_at_path(
        &self,
        root: Root<'a>,
        path: &'a Expr<'a>,
        scope: Option<Scope<'a>>,
    ) -> Evaluated<'a, &'a Slot<'a>> {
        let scope = scope.map_or_else(|| self.top_scope(root.slot), Ok)?;
        let segments = match path.kind {
            Kind::Name(name, _) => self.store_slice(&[Expr { kind: Kind::Text(name), ..*path }]),
            _ => path.children(),
        };
        let is_position = segments.first().is_some_and(|first| first.span.written().parse::<i64>().is_ok());
        let from_root = Expr { kind: Kind::Path(self.store_plain(Path { start: Start::Root, segments })), ..*path };
        Ok(self.slot_in(scope, self.form_node(if is_position { from_root } else { *path })))
    }

    /// A map inside `scope` whose one entry is `node`, so that a generator has somewhere to insert into.
    pub(crate) fn scratch_map(&self, scope: Scope<'a>, node: &'a Node<'a>) -> LazyValue<'a> {
        let body = self.body_of(NULL, &[Made { key: Value::text(""), node: *node, is_private: false }]);
        LazyValue::Map(self.new_map(body, scope, Merging::Computed))
    }

    pub(crate) fn set_outer_variables(&self, root: Root<'a>) -> Evaluated<'a, ()> {
        self.outer.variables.set(None);
        if root.is_empty {
            return Ok(());
        }
        let val = self.force(root.slot)?;
        if !val.is_map() {
            return Err(self.fail(
                Problem::wrong_type(format!("variables come in a map, not in {}", val.described())).at(root.slot.pos()),
            ));
        }
        let variables = self.map_in(root.slot)?;
        self.outer.variable_roots.borrow_mut().extend(root.slot.stack().map(|slot| slot.address()));
        self.outer.variables.set(Some(variables));
        Ok(())
    }

    #[cfg(any(feature = "review", feature = "schema"))]
    pub(crate) fn top_of_variables(&self) -> Option<&'a Slot<'a>> {
        self.outer.variables.get().map(|variables| variables.holder)
    }

    pub(crate) fn outer_variables(&self) -> Option<LazyValue<'a>> {
        self.outer.variables.get().map(LazyValue::Map)
    }

    /// Gives whether a document has asked for an item since the last call, and so cannot be used with this one.
    pub(crate) fn set_each_item(&self, name: &'a str, item: Option<Item<'a>>) -> bool {
        let item = item.map(|item| self.detached_slot(self.store_plain(self.node_of(item))));
        let mut items = self.outer.items.borrow_mut();
        items.retain(|each| each.name != name);
        items.push(Each { name, item });
        self.outer.item_was_read.replace(false)
    }

    /// The item of `--each`, if it has this name. That does not count as reading it.
    pub(in crate::eval) fn each_item_named(&self, name: &str) -> Option<&'a Slot<'a>> {
        self.each_named(name)?.item
    }

    /// The name of `--each` whose item `slot` is.
    pub(crate) fn name_of_each_item(&self, slot: &'a Slot<'a>) -> Option<&'a str> {
        let items = self.outer.items.borrow();
        items.iter().find(|each| each.item.is_some_and(|item| std::ptr::eq(item, slot))).map(|each| each.name)
    }

    fn each_named(&self, name: &str) -> Option<Each<'a>> {
        self.outer.items.borrow().iter().find(|each| each.name == name).copied()
    }

    /// A layer that could not be read. What it might have set fails with `fault`.
    pub(crate) fn failed_layer(&self, fault: &'a Fault<'a>) -> &'a Node<'a> {
        let Body { written, keys, nodes, .. } =
            *self.body_of(NULL, &[Made { key: Value::text(""), node: *Node::EMPTY, is_private: false }]);
        let body = Body::new(written, keys, nodes, self.store_slice(&[Role::Broken(fault)]));
        self.store_plain(Node::Map(self.store_plain(body)))
    }

    pub(crate) fn has_read_item(&self, root: Root<'a>, name: &'a str) -> bool {
        root.slot.stack().any(|slot| self.outer.readers.borrow().contains(&(slot.address(), name)))
    }

    pub(crate) fn each_item_was_read(&self) -> bool {
        self.outer.item_was_read.get()
    }

    /// `root` is that of the string asking, which may itself be one of the variables.
    pub(in crate::eval) fn outer_variable(
        &self,
        name: &str,
        root: &'a Slot<'a>,
        question: Question<'_, 'a>,
    ) -> Evaluated<'a, Option<&'a Slot<'a>>> {
        let each = self.each_named(name);
        if self.holds_variables(root) {
            // The items themselves come from earlier variables, which must not keep what is true of only one.
            let mut current = self.outer.variables.get().into_iter().flat_map(|variables| variables.holder.stack());
            if each.is_none() || !current.any(|slot| std::ptr::eq(slot, root)) {
                return Ok(None);
            }
            self.note_that_variables_need_item();
        }
        if let Some(Each { name, item }) = each {
            if self.is_in_baseline(root) {
                return Err(self.no_item_in_baseline());
            }
            self.outer.item_was_read.set(true);
            self.outer.readers.borrow_mut().extend(item.map(|_| (root.address(), name)));
            return self.if_present(item);
        }
        self.outer.variables.get().map_or(Ok(None), |variables| self.entry(variables, name, question))
    }

    pub(crate) fn holds_variables(&self, root: &'a Slot<'a>) -> bool {
        self.outer.variable_roots.borrow().contains(&root.address())
    }

    /// From now on, each item needs variables of its own, and can share nothing with the others.
    pub(crate) fn note_that_variables_need_item(&self) {
        self.outer.variables_need_item.set(true);
        self.give_up_baseline();
    }

    pub(crate) fn variables_need_item(&self) -> bool {
        self.outer.variables_need_item.get()
    }
}
