//! What a search really takes. Mostly it is one look at each byte up to the match, but there are two exceptions.
//!
//! - To find where a match ends, a search reads on while a longer one is possible. For each match, that can be all the
//!   rest of the text.
//! - Where the lazy automaton of the `regex` crate gives up, every place of the pattern may be tried at every byte.
//!   Counted repetition makes many places from a short pattern.
//!
//! The crate tells of neither, so the same automaton is run here first.

use std::cell::RefCell;

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::{Input, MatchErrorKind};
use regex_syntax::hir::{Hir, HirKind};

const BYTES_PER_STEP: usize = 4;

/// For a search that cannot be followed. Few go far, so the rest of the text is counted at a lower rate.
const UNKNOWN_BYTES_PER_STEP: usize = 256;

pub(super) struct Probe {
    automaton: DFA,
    cache: RefCell<Cache>,
    places: usize,
}

enum Walk {
    Read(usize),
    GaveUp,
    /// `\b` has met a letter beyond ASCII.
    Unknown,
}

impl Probe {
    pub(super) fn of(pattern: &str, cache_size: usize) -> Option<Self> {
        // These are the crate's own conditions for giving up.
        let config = DFA::config()
            .cache_capacity(cache_size)
            .skip_cache_capacity_check(true)
            .unicode_word_boundary(true)
            .minimum_cache_clear_count(Some(3))
            .minimum_bytes_per_state(Some(10));
        let automaton = DFA::builder().configure(config).build(pattern).ok()?;
        let places = places_in(&regex_syntax::parse(pattern).ok()?);
        Some(Self { cache: automaton.create_cache().into(), automaton, places })
    }

    /// Those of one search from `start`.
    pub(super) fn steps(&self, text: &str, start: usize) -> usize {
        let mut cache = self.cache.borrow_mut();
        let (clears, rest) = (cache.clear_count(), text.len() - start);
        cache.search_start(start);
        let steps = match self.walk(&mut cache, text, start) {
            Walk::Read(bytes) => bytes / BYTES_PER_STEP,
            Walk::GaveUp => rest.saturating_mul(self.places),
            Walk::Unknown => rest / UNKNOWN_BYTES_PER_STEP,
        };
        let refill = self.automaton.get_config().get_cache_capacity() / 2;
        steps.saturating_add((cache.clear_count() - clears).saturating_mul(refill))
    }

    fn walk(&self, cache: &mut Cache, text: &str, start: usize) -> Walk {
        let mut state = match self.automaton.start_state_forward(cache, &Input::new(text).range(start..)) {
            Ok(state) => state,
            Err(error) if matches!(error.kind(), MatchErrorKind::GaveUp { .. }) => return Walk::GaveUp,
            Err(_) => return Walk::Unknown,
        };
        for (read, &byte) in text.as_bytes()[start..].iter().enumerate() {
            cache.search_update(start + read);
            state = match self.automaton.next_state(cache, state, byte) {
                Ok(next) if next.is_dead() => return Walk::Read(read),
                Ok(next) if next.is_quit() => return Walk::Unknown,
                Ok(next) => next,
                Err(_) => return Walk::GaveUp,
            };
        }
        Walk::Read(text.len() - start)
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
