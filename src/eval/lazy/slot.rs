//! One definition of one key or item. It is evaluated at most once, and may lie over another.

use std::cell::{Cell, OnceCell};

use super::list::LazyList;
use super::map::LazyMap;
use crate::eval::compile::node::NULL;
use crate::eval::runtime::level::Level;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, LazyValue, Machine, Node, Scope};
use crate::source::{Pos, Region};
use crate::syntax::Kind;
use crate::value::Value;

pub(crate) struct Slot<'a> {
    pub(in crate::eval) home: Home<'a>,
    pub(crate) node: &'a Node<'a>,
    pub(crate) vars: Vars,
    pub(in crate::eval) status: Cell<Status>,
    /// Whether a patch has it, so that the run's `MergeRules` say what its value means.
    pub(in crate::eval) is_patch: Cell<bool>,
    /// The definition that this one overrides.
    pub(in crate::eval) beneath: Cell<Option<&'a Slot<'a>>>,
    pub(in crate::eval) value: OnceCell<Evaluated<'a, LazyValue<'a>>>,
}

#[derive(Clone, Copy)]
pub(in crate::eval) enum Home<'a> {
    /// A null key is the place of a block or a function's result: in the map, but under no name.
    Entry(&'a LazyMap<'a>, &'a Value),
    /// A document is the item of a list that nothing holds.
    Item(&'a LazyList<'a>),
}

impl<'a> Home<'a> {
    /// The slot whose value the map or list is.
    pub(in crate::eval) fn holder(self) -> Option<&'a Slot<'a>> {
        match self {
            Self::Entry(map, _) => Some(map.holder),
            Self::Item(list) => list.holder,
        }
    }

    pub(in crate::eval) fn map(self) -> Option<&'a LazyMap<'a>> {
        if let Self::Entry(map, _) = self { Some(map) } else { None }
    }

    pub(in crate::eval) fn unnamed(self) -> Self {
        if let Self::Entry(map, _) = self { Self::Entry(map, NULL) } else { self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::eval) enum Status {
    Idle,
    Running(Level),
    /// Running, and counted among its map's keys for a listing that it needs itself.
    Presumed(Level),
    /// A generator or definitions: its key has no value.
    Label,
    /// A block that has run, or is running. Its slot is never evaluated.
    Started,
}

impl<'a> Slot<'a> {
    pub(in crate::eval) fn new(home: Home<'a>, node: &'a Node<'a>, kept: Vars) -> Self {
        Self {
            home,
            node,
            vars: kept,
            status: Cell::new(Status::Idle),
            is_patch: Cell::new(false),
            beneath: Cell::new(None),
            value: OnceCell::new(),
        }
    }

    /// What sets and maps know it by.
    pub(crate) fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    pub(crate) fn scope(&'a self) -> Scope<'a> {
        Scope { slot: self, vars: self.vars }
    }

    pub(crate) fn key(&self) -> Option<&'a Value> {
        match self.home {
            Home::Entry(_, key) if !key.is_null() => Some(key),
            _ => None,
        }
    }

    /// This definition, then those it overrides.
    pub(crate) fn stack(&'a self) -> impl Iterator<Item = &'a Self> {
        std::iter::successors(Some(self), |slot| slot.beneath.get())
    }

    /// This slot, then those of the maps and lists around it.
    pub(crate) fn outwards(&'a self) -> impl Iterator<Item = &'a Self> {
        std::iter::successors(Some(self), |slot| slot.home.holder())
    }

    /// Whether it is the top of a document, which `$.` and the paths in messages start from.
    pub(crate) fn is_document(&self) -> bool {
        matches!(self.home, Home::Item(list) if list.holds_documents.get())
    }

    /// This slot, then the one that it is a copy or link of, and so on.
    pub(in crate::eval) fn origins(&'a self) -> impl Iterator<Item = &'a Self> {
        let source = |slot: &&'a Self| {
            if let Node::Copy(source) | Node::Link(source) = *slot.node { Some(source) } else { None }
        };
        std::iter::successors(Some(self), source)
    }

    /// What a copy or link was made from.
    pub(crate) fn original(&'a self) -> &'a Self {
        let source = |slot: &&'a Self| {
            if let Node::Copy(source) | Node::Link(source) | Node::Listed(source) = *slot.node {
                Some(source)
            } else {
                None
            }
        };
        std::iter::successors(Some(self), source).last().unwrap_or(self)
    }

    /// Where the value was written.
    pub(in crate::eval) fn pos(&'a self) -> Pos {
        let written = self.original().node.written().and_then(|written| written.pos().known());
        written.or(self.key().map(Value::pos)).unwrap_or_default()
    }

    /// Where the entry starts.
    pub(crate) fn region(&'a self) -> Region {
        self.key().and_then(|key| key.pos().known()).unwrap_or_else(|| self.pos()).into()
    }

    pub(crate) fn result(&'a self) -> Option<&'a Evaluated<'a, LazyValue<'a>>> {
        self.value.get()
    }

    /// What a form gives replaces the value beneath, except in a patch.
    pub(crate) fn may_merge(&self) -> bool {
        self.is_patch.get() || !matches!(self.node, Node::Live(_))
    }

    /// Whether its value is the list beneath it, with some items overridden or added.
    pub(crate) fn has_merged_list(&'a self) -> bool {
        self.may_merge() && matches!(self.result(), Some(Ok(LazyValue::List(list))) if list.is_put_together_by(self))
    }

    pub(in crate::eval) fn is_running(&self) -> bool {
        matches!(self.status.get(), Status::Running(_) | Status::Presumed(_))
    }

    /// Whether needing it now would be a cycle.
    pub(super) fn is_running_at(&self, now: Level) -> bool {
        matches!(self.status.get(), Status::Running(level) | Status::Presumed(level) if level == now)
    }

    /// Whether nothing has begun to evaluate it.
    pub(in crate::eval) fn is_untouched(&self) -> bool {
        self.value.get().is_none() && !self.is_running()
    }

    pub(in crate::eval) fn make_label(&self) {
        self.status.set(Status::Label);
        self.value.get_or_init(|| Ok(LazyValue::Nothing));
    }
}

impl<'a> Machine<'a> {
    pub(in crate::eval) fn new_slot(&self, home: Home<'a>, node: &'a Node<'a>, vars: Vars) -> &'a Slot<'a> {
        self.store(&self.arenas.slots, Slot::new(home, node, self.keep(vars)))
    }
}

/// Such a string cannot give a map or a list, so there is no need to evaluate it to find out.
pub(crate) fn is_always_text(node: &Node<'_>) -> bool {
    matches!(node, Node::Live(string) if matches!(string.expr.kind, Kind::Joined(_) | Kind::Text(_)))
}
