//! A name that `default`, `defined` or `present` has looked for in vain, beside a near one that nothing wants.

use std::cell::RefCell;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use crate::error::{ErrorKind, Problem, excerpt, is_typing_slip};
use crate::eval::lazy::map::LazyMap;
use crate::eval::{LazyValue, Machine, Slot};
use crate::source::TextKind;
use crate::syntax::Span;
use crate::value::Value;

/// Each is held against all the keys in its reach.
const MOST_NAMES: usize = 128;

/// A map of more keys is a table of data, whose names are near one another by chance.
const MOST_KEYS: usize = 256;

/// Where a name was looked for.
pub(in crate::eval) enum Searched<'a> {
    /// Outwards from this slot.
    Around(&'a Slot<'a>),
    Inside(LazyValue<'a>),
}

/// The first search for each name.
#[derive(Default)]
pub(super) struct Searches<'a>(pub(super) RefCell<IndexMap<&'a str, (Searched<'a>, Span<'a>), RandomState>>);

impl<'a> Machine<'a> {
    /// `name` is `None` if it was computed, and so not typed by anyone.
    pub(in crate::eval) fn note_vain_search(
        &self,
        name: Option<&'a str>,
        at: Span<'a>,
        searched: impl FnOnce() -> Searched<'a>,
    ) {
        let mut searches = self.suspects.vain.0.borrow_mut();
        if let Some(name) = name.filter(|_| searches.len() < MOST_NAMES) {
            searches.entry(name).or_insert_with(|| (searched(), at));
        }
    }

    pub(super) fn review_vain_searches(&self) {
        for (name, (searched, at)) in self.suspects.vain.0.take() {
            let maps: Vec<_> = match searched {
                Searched::Around(slot) => {
                    let around = slot.outwards().filter_map(|slot| slot.home.map()).map(LazyValue::Map);
                    self.outer_variables().into_iter().chain(around).collect()
                }
                Searched::Inside(map) => vec![map],
            };
            let is_near = |key: &&Value| {
                let is_given = || self.loader.kind_of_source(key.pos()) == Some(TextKind::Setting);
                let differs_in_case = key.str() != name && key.str().eq_ignore_ascii_case(name);
                (is_typing_slip(key.str(), name) || differs_in_case && is_given()) && self.usage_of(key.str()).is_none()
            };
            let Some(near) = maps.iter().flat_map(keys_of).find(is_near) else { continue };
            let (name, given) = (excerpt(name), excerpt(near.str()));
            let message = format!("nothing reads `{given}`, and `{name}` is looked for in vain");
            let problem = Problem::new(ErrorKind::Misspelling, message).related("looked for here", self.region(at));
            self.warn_of_slip_at(problem.suggesting(near.str(), &name), near.pos().into());
        }
    }
}

fn keys_of<'v>(val: &'v LazyValue<'_>) -> Vec<&'v Value> {
    let size = |map: &LazyMap<'_>| map.table().map_or(map.body.nodes.len(), |table| table.len());
    match (val, val.as_data().and_then(Value::as_map)) {
        (LazyValue::Map(map), _) if size(map) <= MOST_KEYS => map.entries().iter().map(|entry| entry.key).collect(),
        (_, Some(map)) if map.len() <= MOST_KEYS => map.keys().as_slice().iter().collect(),
        _ => Vec::new(),
    }
}
