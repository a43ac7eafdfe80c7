//! The keys and functions of an opened map.

use std::cell::{Cell, OnceCell, Ref, RefCell, RefMut};

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::Opening;
use super::failure::Failure;
use super::overrides::{Manner, Stack};
use super::rank::{Order, Rank};
use crate::eval::forms::call::Closure;
use crate::eval::lazy::map::{Entry, LazyMap, Part};
use crate::eval::{ITEMS_TAG, Machine, Slot};
use crate::syntax::Span;
use crate::value::{Named, NamedList, Value};

pub(in crate::eval) struct Table<'a> {
    pub(in crate::eval) map: &'a LazyMap<'a>,
    pub(in crate::eval) written: &'a Value,
    pub(super) rows: RefCell<NamedList<Row<'a>>>,
    rare: OnceCell<Box<Rare<'a>>>,
    opening: RefCell<Option<Box<Opening<'a>>>>,
    is_complete: Cell<bool>,
    /// Whether the body of a block has been a form that gave a list.
    pub(in crate::eval) has_met_list: Cell<bool>,
    /// Whether a form has gone through its keys, and so has read them all.
    pub(in crate::eval) is_enumerated: Cell<bool>,
}

/// What few maps have.
#[derive(Default)]
struct Rare<'a> {
    definitions: RefCell<IndexMap<&'a str, Rivals<'a>, RandomState>>,
    failures: RefCell<Vec<Failure<'a>>>,
}

/// The definitions of one function, the winning one last.
type Rivals<'a> = Vec<(&'a Closure<'a>, Rank, Span<'a>)>;

pub(super) struct Row<'a> {
    pub(super) key: &'a Value,
    pub(super) top: &'a Slot<'a>,
    /// The first of its definitions, whose place the key keeps.
    pub(super) place: Rank,
    pub(super) stack: Stack,
    pub(super) is_private: bool,
    pub(super) is_read: Cell<bool>,
}

impl Named for Row<'_> {
    fn name(&self) -> &str {
        self.key.str()
    }
}

impl<'a> Table<'a> {
    /// It looks as the lowest part that has entries does, unless a higher one has a tag.
    pub(super) fn new(map: &'a LazyMap<'a>, parts: &[Part<'a>]) -> Self {
        let bodies = || parts.iter().map(|part| part.body);
        let tagged = bodies().rfind(|body| body.written.tag().is_some_and(|tag| tag != ITEMS_TAG));
        let model = tagged.or_else(|| bodies().find(|body| !body.nodes.is_empty())).unwrap_or(map.body);
        let size = bodies().map(|body| body.nodes.len()).max().unwrap_or(0);
        Self {
            map,
            written: model.written,
            rows: RefCell::new(NamedList::with_capacity(size)),
            rare: OnceCell::new(),
            opening: RefCell::default(),
            is_complete: Cell::new(false),
            has_met_list: Cell::new(false),
            is_enumerated: Cell::new(false),
        }
    }

    /// Never held while anything is evaluated.
    pub(super) fn opening(&self) -> RefMut<'_, Opening<'a>> {
        RefMut::map(self.opening.borrow_mut(), |opening| &mut **opening.get_or_insert_with(Opening::boxed))
    }

    /// Whether all its tasks have run.
    pub(in crate::eval) fn is_complete(&self) -> bool {
        self.is_complete.get()
    }

    pub(super) fn complete(&self) {
        self.put_in_order();
        if self.failure_count() == 0 {
            self.opening.take();
        }
        self.is_complete.set(true);
    }

    pub(super) fn put_in_order(&self) {
        let opening = self.opening();
        self.rows.borrow_mut().sort_by(|a, b| opening.ranks.compare(a.place, b.place, Order::Place));
    }

    /// In order, and borrowing the table only for each step.
    pub(in crate::eval) fn entries(&self) -> impl Iterator<Item = Entry<'a>> + Clone {
        (0..self.len()).filter_map(|at| {
            self.rows.borrow().as_slice().get(at).map(|row| Entry {
                key: row.key,
                slot: row.top,
                is_private: row.is_private,
            })
        })
    }

    /// Saves the rows from growing step by step, when a loop is about to add some in each pass.
    pub(super) fn expect_rows(&self, more: usize) {
        self.rows.borrow_mut().reserve(more);
    }

    pub(in crate::eval) fn top(&self, key: &str) -> Option<&'a Slot<'a>> {
        self.rows.borrow().get(key).map(|row| row.top)
    }

    pub(in crate::eval) fn is_private(&self, key: &str) -> bool {
        self.rows.borrow().get(key).is_some_and(|row| row.is_private)
    }

    /// As `top`, on behalf of a form.
    pub(super) fn read(&self, key: &str) -> Option<&'a Slot<'a>> {
        self.rows.borrow().get(key).inspect(|row| row.is_read.set(true)).map(|row| row.top)
    }

    pub(in crate::eval) fn has_been_read(&self, key: &str) -> bool {
        self.is_enumerated.get() || self.rows.borrow().get(key).is_some_and(|row| row.is_read.get())
    }

    /// Whether a form has made the key, and no one has spelled it out.
    pub(in crate::eval) fn is_computed(&self, key: &str) -> bool {
        self.rows
            .borrow()
            .get(key)
            .is_some_and(|row| matches!(row.stack, Stack::One(Manner::Computed | Manner::Inserted)))
    }

    pub(in crate::eval) fn len(&self) -> usize {
        self.rows.borrow().as_slice().len()
    }

    pub(super) fn place_of(&self, key: &str) -> Option<Rank> {
        self.rows.borrow().get(key).map(|row| row.place)
    }

    /// Gives where the same body has defined that name before.
    fn define(&self, closure: &'a Closure<'a>, rank: Rank, written: Span<'a>) -> Option<Span<'a>> {
        let (opening, mut definitions) = (self.opening(), self.rare.get_or_init(Box::default).definitions.borrow_mut());
        let rivals = definitions.entry(closure.name).or_default();
        let at = rivals.partition_point(|(_, other, _)| opening.ranks.compare(*other, rank, Order::Precedence).is_le());
        rivals.insert(at, (closure, rank, written));
        rivals[..at].last().filter(|(_, other, _)| other.group == rank.group).map(|(.., first)| *first)
    }

    /// Takes back the definition of `name` under a label that has been overridden.
    fn undefine(&self, name: &str, label: &'a Slot<'a>) {
        if let Some(rivals) = self.rare.get_or_init(Box::default).definitions.borrow_mut().get_mut(name) {
            rivals.retain(|(closure, ..)| !std::ptr::eq(closure.scope.slot, label));
        }
    }

    pub(in crate::eval) fn definition(&self, name: &str) -> Option<&'a Closure<'a>> {
        Some(self.rare.get()?.definitions.borrow().get(name)?.last()?.0)
    }

    pub(super) fn rank_of_definition(&self, name: &str) -> Option<Rank> {
        Some(self.rare.get()?.definitions.borrow().get(name)?.last()?.1)
    }

    /// `None` if no task has failed.
    pub(super) fn failures(&self) -> Option<Ref<'_, Vec<Failure<'a>>>> {
        Some(self.rare.get()?.failures.borrow())
    }

    pub(super) fn failures_mut(&self) -> RefMut<'_, Vec<Failure<'a>>> {
        self.rare.get_or_init(Box::default).failures.borrow_mut()
    }

    /// How many of its tasks have failed.
    pub(in crate::eval) fn failure_count(&self) -> usize {
        self.failures().map_or(0, |failures| failures.len())
    }
}

impl<'a> Machine<'a> {
    pub(super) fn define(&self, table: &'a Table<'a>, closure: Closure<'a>, rank: Rank, written: Span<'a>) {
        self.functions.revision.update(|revision| revision + 1);
        if let Some(first) = table.define(self.store_plain(closure), rank, written) {
            self.warn_of_redefinition(closure.name, first, written);
        }
        self.note_function_change(table, closure.name, || self.region(written));
    }

    /// Takes back the definition of `name` under `label`, which has been overridden.
    pub(super) fn undefine(&self, table: &'a Table<'a>, name: &str, label: &'a Slot<'a>) {
        self.functions.revision.update(|revision| revision + 1);
        table.undefine(name, label);
    }
}
