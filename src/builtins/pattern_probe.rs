//! Whether a pattern with counted repetition is slow on a text.
//!
//! Such a pattern is short to write and has many states. Mostly the `regex` crate's lazy automaton still takes one look
//! at each byte. Where that gives up, every state may be tried at every byte. The crate does not tell which has
//! happened, so the same automaton is run here first.

use std::cell::RefCell;

use regex_automata::Input;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_syntax::hir::{Hir, HirKind};

/// With fewer places, even the slow way takes no more than is counted for every search.
const MANY_PLACES: usize = 8;

pub(super) struct Probe {
    automaton: DFA,
    cache: RefCell<Cache>,
    places: usize,
}

impl Probe {
    /// `None` if the pattern needs none.
    pub(super) fn of(pattern: &str, cache_size: usize) -> Option<Self> {
        let places = places_in(&regex_syntax::parse(Some(pattern).filter(|pattern| pattern.contains('{'))?).ok()?);
        // These are the crate's own conditions for giving up.
        let config = DFA::config()
            .cache_capacity(cache_size)
            .skip_cache_capacity_check(true)
            .unicode_word_boundary(true)
            .minimum_cache_clear_count(Some(3))
            .minimum_bytes_per_state(Some(10));
        let automaton = (places >= MANY_PLACES).then(|| DFA::builder().configure(config).build(pattern).ok())??;
        Some(Self { cache: automaton.create_cache().into(), automaton, places })
    }

    /// What a search from `start` takes beyond one look at each byte.
    pub(super) fn extra_steps(&self, text: &str, start: usize) -> usize {
        let mut cache = self.cache.borrow_mut();
        let clears = cache.clear_count();
        let searched = self.automaton.try_search_fwd(&mut cache, &Input::new(text).range(start..));
        let refills =
            (cache.clear_count() - clears).saturating_mul(self.automaton.get_config().get_cache_capacity() / 2);
        let has_given_up =
            searched.is_err_and(|error| matches!(error.kind(), regex_automata::MatchErrorKind::GaveUp { .. }));
        refills.saturating_add(if has_given_up { (text.len() - start).saturating_mul(self.places) } else { 0 })
    }
}

/// The characters and classes of a pattern, with its repetitions written out. The parser bounds the depth.
fn places_in(pattern: &Hir) -> usize {
    let inside = pattern.kind().subs().iter().map(places_in).fold(0, usize::saturating_add);
    match pattern.kind() {
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Class(_) => 1,
        HirKind::Repetition(repetition) => {
            inside.saturating_mul(repetition.max.unwrap_or(repetition.min).max(1) as usize)
        }
        _ => inside,
    }
}
