//! Keeps the promise that a reference sees a key's final value.
//!
//! While a map is being opened, each look at a key is written down, and so is each later change to that key.
//! `verify` then holds the one against the other.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{Hash, Hasher};

use foldhash::fast::RandomState;
use indexmap::{Equivalent, IndexMap};

use super::overrides::{Manner, NewEntry};
use super::retry::Conflict;
use super::{Opening, Table};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::forms::call::Closure;
use crate::eval::lazy::question::{Extent, Question};
use crate::eval::{Evaluated, Fault, LazyValue, Machine, Node, Slot};
use crate::source::{Pos, Region};
use crate::syntax::Span;

/// How many tasks get a note of their own for one and the same look. A change can be excused only for the task that
/// makes it and the blocks around that, and blocks seldom nest deeper than this. The next look is noted without its
/// task, so that nothing excuses it, and no more notes are needed.
const TASKS_TOLD_APART: usize = 3;

pub(super) const ORDER_HELP: &str = "generators and blocks run from top to bottom: set it above the one that needs it";

#[derive(Default)]
pub(super) struct Guard<'a> {
    pub(super) looks: IndexMap<LookedAt, Vec<Look<'a>>, RandomState>,
    /// Has an entry for each key that has been looked at.
    pub(super) changes: HashMap<Box<str>, Vec<Change<'a>>, RandomState>,
    pub(super) has_changes: bool,
    /// A value that has listed the keys, and so depends on there being no more.
    listed_by: Option<&'a Slot<'a>>,
    refused: Option<Refused<'a>>,
    functions: HashMap<Box<str>, FunctionLook<'a>, RandomState>,
}

/// A key, and the path into its value.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct LookedAt {
    pub(super) key: Box<str>,
    pub(super) rest: Box<[Box<str>]>,
}

#[derive(Clone, Copy)]
pub(super) struct Look<'a> {
    /// The key's winning definition at that time.
    pub(super) saw: Option<&'a Slot<'a>>,
    /// How many of the key's changes had been made by then.
    pub(super) changes_before: usize,
    pub(super) extent: Extent,
    pub(super) is_through_listing: bool,
    /// The task that looked, unless it was a value that the task needed.
    pub(super) task: Option<&'a Slot<'a>>,
    pub(super) asker: Option<&'a Slot<'a>>,
    pub(super) at: Option<Span<'a>>,
}

/// A new definition of a key that has been looked at.
pub(super) struct Change<'a> {
    /// The key's winning definition afterwards. `None` until the change has been made.
    pub(super) top: Option<&'a Slot<'a>>,
    /// Whether that is the new definition.
    wins: bool,
    pub(super) is_map: bool,
    pub(super) makes_private: bool,
    manner: Manner,
    /// The task that made it, and the blocks around that.
    makers: Vec<&'a Slot<'a>>,
    pub(super) at: Pos,
}

impl<'a> Change<'a> {
    pub(super) fn restores_value(&self) -> bool {
        matches!(self.manner, Manner::Restored)
    }

    fn of(opening: &Opening<'a>, new_entry: &NewEntry<'a>, top: Option<&'a Slot<'a>>, effect: Effect) -> Self {
        let maker = new_entry.site.maker.and_then(|at| opening.running.get(at));
        let makers = std::iter::successors(maker, |task| opening.running.get(task.outer?));
        Self {
            top,
            wins: effect.wins,
            is_map: new_entry.node.is_written_map(),
            makes_private: effect.makes_private,
            manner: new_entry.manner,
            makers: makers.map(|task| task.slot).collect(),
            at: new_entry.pos(),
        }
    }
}

impl<'a> Look<'a> {
    pub(super) fn is_by_maker_of(&self, change: &Change<'a>) -> bool {
        change.makers.iter().any(|maker| is_same_slot(Some(maker), self.task))
    }

    /// A task may make a key that it missed, rewrite one that it listed, and remove one.
    pub(super) fn excuses(&self, change: &Change<'a>, was_absent: bool) -> bool {
        let is_rewrite = self.is_through_listing && (change.wins || self.extent == Extent::Presence);
        (was_absent || is_rewrite || matches!(change.manner, Manner::Removed)) && self.is_by_maker_of(change)
    }
}

/// The latest change that `check_change` has refused.
struct Refused<'a> {
    key: &'a str,
    fault: &'a Fault<'a>,
}

struct FunctionLook<'a> {
    found: Option<&'a Closure<'a>>,
    asker: Option<&'a Slot<'a>>,
}

impl<'a> Machine<'a> {
    /// The task of `opening` that is being worked on directly.
    pub(super) fn looking_task(&self, opening: &Opening<'a>) -> Option<&'a Slot<'a>> {
        let task = opening.running.last()?.slot;
        self.current()?.outwards().any(|slot| std::ptr::eq(slot, task)).then_some(task)
    }

    pub(super) fn note_look(&self, table: &'a Table<'a>, key: &str, question: Question<'_, 'a>) {
        let Question { rest, extent, is_through_listing, at } = question;
        let mut opening = table.opening();
        let (saw, mut task) = (table.top(key), self.looking_task(&opening));
        let Guard { looks, changes, .. } = &mut **opening.guard.get_or_insert_default();
        let index = looks.get_index_of(&Borrowed { key, rest }).unwrap_or_else(|| {
            self.note_memory(
                4 * size_of::<LookedAt>() + 2 * key.len() + rest.iter().map(|key| 16 + key.len()).sum::<usize>(),
            );
            let looked_at = LookedAt { key: key.into(), rest: rest.iter().map(|key| (**key).into()).collect() };
            looks.insert_full(looked_at, Vec::with_capacity(1)).0
        });
        let alike = looks[index].iter().rev().take_while(|look| is_same_slot(look.saw, saw));
        let mut tasks = 0;
        for look in alike.filter(|look| look.extent == extent && look.is_through_listing == is_through_listing) {
            if look.task.is_none() || is_same_slot(look.task, task) {
                return;
            }
            tasks += 1;
        }
        task = task.filter(|_| tasks < TASKS_TOLD_APART);
        self.note_memory(size_of::<Look<'_>>());
        let changes_before = changes.entry(key.into()).or_default().len();
        looks[index].push(Look { saw, changes_before, extent, is_through_listing, task, asker: self.current(), at });
    }

    /// A task sees the keys that there are so far. A value must see them all.
    pub(super) fn note_listing(&self, table: &'a Table<'a>) {
        let mut opening = table.opening();
        if self.looking_task(&opening).is_none() {
            let guard = opening.guard.get_or_insert_default();
            guard.listed_by = guard.listed_by.or(self.current());
        }
    }

    /// Refuses a definition that is sure to change what has been seen. A host's generator may catch that and go on.
    pub(super) fn check_change(
        &self,
        opening: &mut Opening<'a>,
        new_entry: &NewEntry<'a>,
        effect: Effect,
    ) -> Evaluated<'a, ()> {
        let guard = opening.guard.as_deref().filter(|_| effect.wins);
        let Some(fault) = guard.and_then(|guard| self.sure_conflict(opening, guard, new_entry, effect)) else {
            return Ok(());
        };
        opening.guard.get_or_insert_default().refused = Some(Refused { fault, key: new_entry.key.str() });
        Err(fault)
    }

    fn sure_conflict(
        &self,
        opening: &Opening<'a>,
        guard: &Guard<'a>,
        new_entry: &NewEntry<'a>,
        effect: Effect,
    ) -> Option<&'a Fault<'a>> {
        let key = new_entry.key.str();
        if let Some(lister) = guard.listed_by.filter(|_| effect.is_new_key && !new_entry.site.is_private) {
            let message = format!("`{}` is set after the keys of its map were listed", excerpt(key));
            let problem = Problem::new(ErrorKind::Conflict, message).at(new_entry.pos());
            return Some(self.fail(problem.related("listed here", lister.region()).help(ORDER_HELP)));
        }
        let (path, looks) = guard.looks.get_key_value(&Borrowed { key, rest: &[] })?;
        let change = Change::of(opening, new_entry, None, effect);
        let was_absent =
            |look: &Look<'a>| look.saw.is_none_or(|saw| matches!(saw.result(), Some(Ok(val)) if val.is_nothing()));
        let is_repeated = |look: &Look<'a>| match (look.saw.and_then(Slot::result), new_entry.node) {
            // `explain` keeps lists as written, so it could not tell this of them.
            (Some(Ok(LazyValue::Data(old))), &Node::Data(new) | &Node::Given(LazyValue::Data(new))) => {
                new.as_map().is_none() && new.as_list().is_none() && old.is_spelled_like(new)
            }
            _ => false,
        };
        // What a listing has handed out may have been rewritten since, which only `verify` can tell.
        let mut direct = looks.iter().filter(|look| look.extent == Extent::Value && !look.is_through_listing);
        let look = direct.find(|look| !look.excuses(&change, was_absent(look)) && !is_repeated(look))?;
        Some(self.conflict(path, look, &change, was_absent(look)))
    }

    /// `top` is the key's winning definition, now that `new_entry` has been made.
    pub(super) fn note_change(
        &self,
        opening: &mut Opening<'a>,
        new_entry: &NewEntry<'a>,
        top: &'a Slot<'a>,
        effect: Effect,
    ) {
        if opening.guard.as_ref().is_none_or(|guard| !guard.changes.contains_key(new_entry.key.str())) {
            return;
        }
        self.note_memory(size_of::<Change<'_>>());
        let change = Change::of(opening, new_entry, Some(top), effect);
        let guard = opening.guard.get_or_insert_default();
        guard.changes.entry(new_entry.key.str().into()).or_default().push(change);
        guard.has_changes = true;
    }

    /// A task that fails for a refused change leaves a stale value with whoever read that key.
    pub(super) fn note_failure(&self, table: &'a Table<'a>, fault: &'a Fault<'a>) {
        let refused = table.opening().guard.as_mut().and_then(|guard| guard.refused.take());
        if let Some(refused) = refused.filter(|refused| std::ptr::eq(refused.fault, fault)) {
            self.note_conflict(Conflict { map: table.map, key: Some(refused.key), fault });
        }
    }

    pub(super) fn note_function_look(&self, table: &'a Table<'a>, name: &str, found: Option<&'a Closure<'a>>) {
        let mut opening = table.opening();
        let functions = &mut opening.guard.get_or_insert_default().functions;
        if !functions.contains_key(name) {
            self.note_memory(2 * size_of::<FunctionLook<'_>>() + name.len());
            functions.insert(name.into(), FunctionLook { found, asker: self.current() });
        }
    }

    /// Each pass of a loop may make its own definition anew. Any other change gives the name a second meaning.
    pub(super) fn note_function_change(&self, table: &'a Table<'a>, name: &str, at: impl FnOnce() -> Region) {
        let mut opening = table.opening();
        let Some(functions) = opening.guard.as_mut().map(|guard| &mut guard.functions) else { return };
        let Some(look) = functions.get(name) else { return };
        if look.found.map(Closure::code_address) == table.definition(name).map(Closure::code_address) {
            return;
        }
        let message = format!("the function `{}` is changed after it was used", excerpt(name));
        let used_at = look.asker.map(Slot::region).unwrap_or_default();
        let problem = Problem::new(ErrorKind::Conflict, message).at(at()).related("used here", used_at);
        functions.remove(name);
        self.note_conflict(Conflict { map: table.map, key: None, fault: self.fail(problem.help(ORDER_HELP)) });
    }
}

/// What a new definition does to its key.
#[derive(Clone, Copy)]
pub(super) struct Effect {
    pub(super) is_new_key: bool,
    pub(super) wins: bool,
    pub(super) makes_private: bool,
}

fn is_same_slot<'a>(a: Option<&'a Slot<'a>>, b: Option<&'a Slot<'a>>) -> bool {
    a.map(std::ptr::from_ref) == b.map(std::ptr::from_ref)
}

/// Finds a [`LookedAt`] without making one.
struct Borrowed<'q, 'a> {
    key: &'q str,
    rest: &'q [Cow<'a, str>],
}

impl Hash for Borrowed<'_, '_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.key, self.rest).hash(state);
    }
}

impl Equivalent<LookedAt> for Borrowed<'_, '_> {
    fn equivalent(&self, other: &LookedAt) -> bool {
        self.key == &*other.key && self.rest.iter().map(|key| &**key).eq(other.rest.iter().map(|key| &**key))
    }
}
