//! Under `--each`, taking what does not depend on the item from one copy of the config, in place of evaluating it anew.
//!
//! The *baseline* of a document is made of the same layers, but has no item: reading one there is a fault that nothing
//! can catch. So whatever succeeds in the baseline is the same for every item. Before a key is evaluated for an item, its
//! *twin* at the same path of the baseline is tried.
//!
//! A twin may be a lazy map, with a part that proves to need the item only when that is used. The item's evaluation has
//! then *strayed*. It is thrown away and done again, and the maps around that part are no longer taken.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use foldhash::fast::RandomState;

use crate::error::{ErrorKind, Problem};
use crate::eval::lazy::question::Question;
use crate::eval::lazy::slot::Home;
use crate::eval::{Evaluated, Fault, LazyValue, Machine, Node, Root, Slot};
use crate::stack;

/// Each stray shows more of what needs the item. If these are not enough, the short cut is given up.
const MOST_ATTEMPTS: usize = 4;

#[derive(Default)]
pub(in crate::eval) struct Baseline<'a> {
    is_on: Cell<bool>,
    is_given_up: Cell<bool>,
    has_strayed: Cell<bool>,
    /// By the position of their documents, as those are written.
    roots: RefCell<HashMap<usize, &'a Slot<'a>, RandomState>>,
    /// The addresses of those roots, and of the slots of their lower layers.
    tops: RefCell<HashSet<usize, RandomState>>,
    /// By the address of an item's root.
    twins: RefCell<HashMap<usize, &'a Slot<'a>, RandomState>>,
    /// The addresses of the baseline's slots that need the item, or hold something that does.
    needing_item: RefCell<HashSet<usize, RandomState>>,
}

impl<'a> Machine<'a> {
    /// For a new attempt at the whole run, which has other variables and other lessons.
    pub(in crate::eval) fn drop_baseline(&self) {
        self.baseline.roots.take();
        self.baseline.twins.take();
    }

    /// Evaluates one item, with help from the baseline. `attempt` is told if it has to start again from new roots, and
    /// must keep nothing if it finds that it `has_strayed`.
    pub(crate) fn with_baseline<T>(&self, mut attempt: impl FnMut(bool) -> Evaluated<'a, T>) -> Evaluated<'a, T> {
        let (baseline, mut attempts) = (&self.baseline, 0);
        loop {
            baseline.is_given_up.update(|is| is || attempts == MOST_ATTEMPTS || self.variables_need_item());
            baseline.is_on.set(self.reads_in_place() && !baseline.is_given_up.get());
            let (noted, lessons) = (self.noted_count(), self.lessons_so_far());
            let result = attempt(attempts > 0);
            baseline.is_on.set(false);
            if !baseline.has_strayed.take() || self.stopped().is_some() {
                return result;
            }
            self.take_noted(noted);
            self.forget_lessons_since(lessons);
            attempts += 1;
        }
    }

    pub(crate) fn has_strayed(&self) -> bool {
        self.baseline.has_strayed.get()
    }

    /// Lets `root` take from the baseline of the written document at `position`.
    pub(crate) fn pair_with_baseline(&self, position: usize, root: Root<'a>) {
        let baseline = &self.baseline;
        if !baseline.is_on.get() || root.is_empty {
            return;
        }
        let twin = *baseline.roots.borrow_mut().entry(position).or_insert_with(|| {
            let mut layers: Vec<_> = root.slot.stack().map(|slot| slot.node).collect();
            layers.reverse();
            let twin = self.root(&layers).slot;
            baseline.tops.borrow_mut().extend(twin.stack().map(Slot::address));
            twin
        });
        let mut pairs = root.slot.stack().zip(twin.stack());
        if root.slot.stack().count() == twin.stack().count()
            && pairs.all(|(own, other)| are_alike(own.node, other.node))
        {
            self.note_memory(4 * size_of::<usize>());
            baseline.twins.borrow_mut().insert(root.slot.address(), twin);
        }
    }

    /// Gives `slot` its value, if that is sure to be the same for every item.
    #[inline]
    pub(in crate::eval) fn takes_from_baseline(&self, slot: &'a Slot<'a>) -> bool {
        self.baseline.is_on.get() && self.take_from_twin(slot)
    }

    #[cold]
    fn take_from_twin(&self, slot: &'a Slot<'a>) -> bool {
        let baseline = &self.baseline;
        let had_strayed = baseline.has_strayed.get();
        let found = self.unnoted(|| {
            let twin = slot.key().and_then(|_| self.twin(slot))?;
            let val = self.force(twin).ok().filter(|val| val.is_one() && !matches!(val, LazyValue::Function(_)))?;
            let is_whole = val.as_data().is_some() || !baseline.needing_item.borrow().contains(&twin.address());
            is_whole.then(|| val.clone())
        });
        // A fault met here has reached no value of the item's.
        baseline.has_strayed.set(had_strayed || baseline.is_given_up.get());
        found.map(|val| slot.value.get_or_init(|| Ok(val))).is_some()
    }

    fn twin(&self, slot: &'a Slot<'a>) -> Option<&'a Slot<'a>> {
        let Home::Entry(map, key) = slot.home else {
            return self.baseline.twins.borrow().get(&slot.address()).copied();
        };
        let is_value = matches!(map.holder.result(), Some(Ok(LazyValue::Map(value))) if std::ptr::eq(*value, map));
        if !is_value || !std::ptr::eq(map.slot(key.as_str()?)?, slot) {
            return None;
        }
        self.spend(2).ok()?;
        let LazyValue::Map(other) = self.force(stack::guard(|| self.twin(map.holder))?).ok()? else { return None };
        let twin = self.entry(other, key.str(), Question::whole(None)).ok()??;
        // A task that is still to run may add a definition, which the baseline has already.
        (twin.stack().count() == slot.stack().count()).then_some(twin)
    }

    pub(in crate::eval) fn is_in_baseline(&self, slot: &'a Slot<'a>) -> bool {
        let tops = self.baseline.tops.borrow();
        !tops.is_empty() && slot.outwards().last().is_some_and(|top| tops.contains(&top.address()))
    }

    /// What reading the item gives in the baseline.
    #[cold]
    pub(in crate::eval) fn no_item_in_baseline(&self) -> &'a Fault<'a> {
        let fault = self.fail(Problem::new(ErrorKind::Cycle, "this needs the item of `--each`"));
        fault.needs_item.set(true);
        self.meet(fault)
    }

    /// Called whenever a fault that has been remembered is met again.
    #[cold]
    pub(in crate::eval) fn meet(&self, fault: &'a Fault<'a>) -> &'a Fault<'a> {
        if fault.needs_item.get() {
            self.baseline.has_strayed.set(true);
            let (active, mut needing) = (self.active.borrow(), self.baseline.needing_item.borrow_mut());
            for slot in active.iter().rev().take_while(|slot| self.is_in_baseline(slot)) {
                slot.outwards().all(|slot| needing.insert(slot.address()));
            }
        }
        fault
    }

    /// For what could make the baseline differ from an item's own evaluation.
    pub(in crate::eval) fn give_up_baseline(&self) {
        if self.baseline.is_on.take() {
            self.baseline.is_given_up.set(true);
            self.baseline.has_strayed.set(true);
        }
    }
}

/// Layers are made anew for each item where blocks make documents, and for `--set-env`.
fn are_alike<'a>(one: &Node<'a>, other: &Node<'a>) -> bool {
    match (one, other) {
        (Node::Map(one), Node::Map(other)) => {
            let mut pairs = one.entries().zip(other.entries());
            std::ptr::eq(*one, *other)
                || one.nodes.len() == other.nodes.len()
                    && pairs
                        .all(|((key, one, _), (name, other, _))| key == name && stack::guard(|| are_alike(one, other)))
        }
        (Node::Variable(one), Node::Variable(other)) => one.value.is_spelled_like(other.value),
        _ => one.written().zip(other.written()).is_some_and(|(one, other)| std::ptr::eq(one, other)),
    }
}
