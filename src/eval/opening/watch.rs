//! Keeps the promise that a reference sees a key's final value: what was looked at may not be set afterwards.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use super::stacking::{Manner, Setting};
use super::{Opening, Table};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Evaluated, Machine, Node, Slot, Val};
use crate::syntax::Span;
use crate::value::{Style, Value};

/// Two different askers are enough for one of them not to be the setter.
const LOOKS_KEPT: usize = 3;

#[derive(Default)]
pub(super) struct Watch<'a> {
    looks: HashMap<Box<str>, Vec<Look<'a>>, RandomState>,
    /// A value that has listed the keys, and so depends on there being no more.
    listed_by: Option<&'a Slot<'a>>,
}

#[derive(Clone, Copy)]
struct Look<'a> {
    at: Option<Span<'a>>,
    /// The task that looked, unless it was a value that the task needed.
    by: Option<&'a Slot<'a>>,
    has_found: bool,
}

impl<'a> Machine<'a> {
    /// The task of `opening` that is being worked on directly.
    fn looking_task(&self, opening: &Opening<'a>) -> Option<&'a Slot<'a>> {
        let task = opening.running.last()?.slot;
        self.current()?.outwards().any(|slot| std::ptr::eq(slot, task)).then_some(task)
    }

    pub(super) fn watch_key(&self, table: &'a Table<'a>, key: &str, at: Option<Span<'a>>, has_found: bool) {
        let mut opening = table.opening();
        let look = Look { at, by: self.looking_task(&opening), has_found };
        let Some(looks) = opening.watch.looks.get_mut(key) else {
            self.charge(key.len() + 2 * size_of::<Look<'_>>());
            opening.watch.looks.insert(key.into(), vec![look]);
            return;
        };
        let alike = || looks.iter().filter(|other| other.has_found == has_found);
        if alike().count() < LOOKS_KEPT
            && !alike().any(|other| other.by.map(std::ptr::from_ref) == look.by.map(std::ptr::from_ref))
        {
            looks.push(look);
        }
    }

    pub(super) fn watch_listing(&self, table: &'a Table<'a>) {
        let mut opening = table.opening();
        if self.looking_task(&opening).is_none() {
            opening.watch.listed_by = opening.watch.listed_by.or(self.current());
        }
    }

    /// `existing` is the key's winning definition, and whether that stays above the new one.
    #[inline]
    pub(super) fn check_unseen(
        &self,
        opening: &Opening<'a>,
        setting: &Setting<'a>,
        existing: Option<(&'a Slot<'a>, bool)>,
    ) -> Evaluated<'a, ()> {
        if opening.watch.looks.is_empty() && opening.watch.listed_by.is_none() {
            return Ok(());
        }
        self.check_looks(opening, setting, existing)
    }

    fn check_looks(
        &self,
        opening: &Opening<'a>,
        setting: &Setting<'a>,
        existing: Option<(&'a Slot<'a>, bool)>,
    ) -> Evaluated<'a, ()> {
        let key = setting.key.str();
        let conflict = |what: &str| {
            let at = setting.key.pos().known().or(setting.node.written().map(Value::pos));
            Problem::new(ErrorKind::Conflict, format!("`{}` is set after {what}", excerpt(key)))
                .at(at.unwrap_or_default())
        };
        let help = "generators and blocks run from top to bottom: set the key above the one that needs it";
        if let Some(lister) = opening.watch.listed_by.filter(|_| existing.is_none() && !setting.site.is_private) {
            return Err(self
                .fail(conflict("the keys of its map were listed").related("listed here", lister.region()).help(help)));
        }
        let Some(looks) = opening.watch.looks.get(key) else { return Ok(()) };
        if setting.site.is_inherited && existing.is_some_and(|(top, stays_above)| stays_above && hides_all_beneath(top))
        {
            return Ok(());
        }
        let makers = || {
            std::iter::successors(setting.site.maker.and_then(|at| opening.running.get(at)), |task| {
                opening.running.get(task.outer?)
            })
        };
        let is_own = |look: &Look<'a>| look.by.is_some_and(|by| makers().any(|maker| std::ptr::eq(maker.slot, by)));
        let is_harmless =
            |look: &Look<'a>| is_own(look) && (!look.has_found || matches!(setting.manner, Manner::Removed));
        let Some(look) = looks.iter().find(|look| !is_harmless(look)) else { return Ok(()) };
        let (what, label) = if look.has_found {
            ("it was read", "read here")
        } else {
            ("it was looked for in vain", "looked for here")
        };
        let at = look.at.map(|span| self.region(span)).or(look.by.map(Slot::region)).unwrap_or_default();
        let help = if setting.node.is_written_map() && look.has_found {
            "to add to a map depending on one of its own keys, put the block inside that map"
        } else {
            help
        };
        Err(self.fail(conflict(what).related(label, at).help(help)))
    }
}

/// Whether the value that has been read stays the same whatever is put beneath it.
fn hides_all_beneath<'a>(top: &'a Slot<'a>) -> bool {
    let has_value = |val: &Val<'a>| !val.is_nothing() && !val.is_null();
    match *top.node {
        Node::Data(value) => value.as_map().is_none() && value.style() != Style::Blank,
        Node::Form(form) => {
            !form.traits.has_super && top.result().is_some_and(|result| result.as_ref().is_ok_and(has_value))
        }
        Node::List(list) => list.nodes.iter().all(|node| !matches!(node, Node::Form(form) if form.traits.has_super)),
        _ => false,
    }
}
