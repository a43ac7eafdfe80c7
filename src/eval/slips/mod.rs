//! Slips: what has a result, but hardly the one that was meant.
//!
//! A slip gives a warning and changes nothing else, so nothing here evaluates. What can be told only from the whole
//! config is noted as a suspect on the way, and reviewed when the run is over. Slips that show in one place are warned of
//! in that place.

mod blocks;
mod calls;
mod definitions;
mod layers;
mod removals;
mod spellings;
mod tags;
mod vain;
mod variables;
mod words;

use std::cell::{OnceCell, RefCell};

pub(crate) use self::calls::Slip;
pub(super) use self::vain::Searched;
pub(crate) use self::words::Subject;
use crate::eval::layout::Table;
use crate::eval::{Advice, LazyValue, Machine, Node, Slot};
use crate::syntax::Call;
use crate::value::ValueKind;

/// What is known of how particular functions are misused.
#[derive(Clone, Copy)]
pub(crate) struct Habits {
    /// What the built-in of this name takes first.
    pub(crate) subject_of: fn(&str) -> Subject,
    /// Whether this argument of it is rightly the name of a key.
    pub(crate) takes_name: fn(&str, usize) -> bool,
    /// What to use for this type, which that function refuses.
    pub(crate) instead: fn(&str, ValueKind) -> Option<&'static str>,
    /// What is wrong with a call as it is written, if it calls a built-in.
    pub(crate) slip_in: for<'a> fn(&Call<'a>) -> Option<Slip<'a>>,
    /// What to write for another tool's name.
    pub(crate) translate: fn(&str) -> Option<Advice>,
    /// The function that another tool writes as this word between its operands.
    pub(crate) operator: fn(&str) -> Option<&'static str>,
}

#[derive(Default)]
pub(super) struct Suspects<'a> {
    calls: RefCell<Vec<(&'a str, Slip<'a>)>>,
    words: RefCell<Vec<words::Suspect<'a>>>,
    layered: RefCell<Vec<&'a Table<'a>>>,
    vain: vain::Searches<'a>,
    removals: removals::Removals,
    spellings: OnceCell<spellings::Spellings>,
}

impl<'a> Machine<'a> {
    /// As far as can be told without evaluating.
    pub(crate) fn is_known_key(map: &LazyValue<'a>, key: &str) -> bool {
        entry_in(map, key).is_some()
    }

    /// Runs `work` on layers that are only a guess, and forgets what was suspect in them.
    pub(crate) fn unsuspected<T>(&self, work: impl FnOnce() -> T) -> T {
        let (layered, vain) = (self.suspects.layered.take(), self.suspects.vain.0.take());
        #[cfg(feature = "analysis")]
        let work = || self.unobserved(work);
        let result = work();
        self.suspects.layered.replace(layered);
        self.suspects.vain.0.replace(vain);
        result
    }

    /// Call it when evaluation is over.
    pub(crate) fn review_suspects(&self) {
        self.review_calls();
        self.review_words();
        self.review_layers();
        self.review_vain_searches();
    }
}

/// The value of a slot, as far as that is known without evaluating it.
fn known<'a>(slot: &'a Slot<'a>) -> Option<LazyValue<'a>> {
    match (slot.result(), slot.original().node) {
        (Some(result), _) => result.clone().ok(),
        (None, node @ (Node::Data(_) | Node::Map(_) | Node::List(_))) => node.written().map(LazyValue::from),
        (None, Node::Given(val)) => Some((*val).clone()),
        _ => None,
    }
}

/// What a map is known to have under a key.
#[derive(Clone)]
enum Entry<'a> {
    Unevaluated,
    Known(LazyValue<'a>),
}

fn entry_in<'a>(val: &LazyValue<'a>, key: &str) -> Option<Entry<'a>> {
    let LazyValue::Map(map) = val else { return val.as_data()?.get(key).map(|value| Entry::Known(value.into())) };
    if let Some(slot) = map.slot(key) {
        return known(slot).map_or(Some(Entry::Unevaluated), |val| (!val.is_nothing()).then_some(Entry::Known(val)));
    }
    // It may not have been opened.
    map.holder.stack().find_map(|layer| layer.node.written()?.get(key)).map(|value| Entry::Known(value.into()))
}
