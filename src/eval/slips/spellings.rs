//! The words that stand in forms, anywhere in what was read.
//!
//! A name that some form spells out is wanted, even if that form has not run. This goes by the text alone, so it errs on
//! the side of silence. It is gathered only once there is a suspect.

use std::collections::HashMap;
use std::path::Path;

use crate::eval::{Machine, Node};
use crate::load::names_library;
use crate::source::Source;
use crate::syntax::Delimiters;

/// How a word is used. Each says more than the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Usage {
    Somehow,
    /// As the first segment of a reference.
    Name,
    /// After `$$.`.
    OuterVariable,
}

#[derive(Default)]
pub(super) struct Spellings(HashMap<String, Usage>);

fn parts_words(character: char) -> bool {
    !character.is_alphanumeric() && !"_-".contains(character)
}

impl Spellings {
    fn add_source(&mut self, source: &Source, delimiters: &Delimiters) {
        if names_library(Path::new(&source.name)) {
            self.add_words(&source.text, delimiters.open());
        } else {
            self.add_forms_of(&source.text, delimiters);
        }
    }

    fn add_forms_of(&mut self, mut text: &str, delimiters: &Delimiters) {
        let (open, close) = (delimiters.open(), delimiters.close());
        while let Some((_, inside)) = text.split_once(open) {
            let (mut depth, mut end) = (0, 0);
            while let Some(piece) = inside[end..].split_inclusive(close).next() {
                end += piece.len();
                depth += piece.strip_suffix(close).unwrap_or(piece).matches(open).count();
                let Some(outer) = depth.checked_sub(1) else { break };
                depth = outer;
            }
            // The path of an `extends` stands after its form.
            if inside[..end].trim_start().starts_with("extends") {
                end += inside[end..].find('\n').unwrap_or(inside.len() - end);
            }
            self.add_words(&inside[..end], open);
            text = &inside[end..];
        }
    }

    fn add_words(&mut self, form: &str, open: &str) {
        for word in form.split(parts_words).filter(|word| !word.is_empty()) {
            let before = &form[..word.as_ptr().addr() - form.as_ptr().addr()];
            let earlier = before.trim_end().trim_end_matches('-');
            let usage = match () {
                () if before.ends_with("$$.") => Usage::OuterVariable,
                () if before.ends_with('$') || earlier.is_empty() || earlier.ends_with(open) => Usage::Name,
                () => Usage::Somehow,
            };
            let known = self.0.entry(word.to_owned()).or_insert(usage);
            *known = usage.max(*known);
        }
    }
}

impl Machine<'_> {
    /// As `usage_of`, in the files of `layers` alone.
    pub(super) fn usage_in(&self, layers: &[&Node<'_>], name: &str) -> Option<Usage> {
        let mut spellings = Spellings::default();
        for source in self.loader.sources().iter() {
            if layers.iter().filter_map(|layer| layer.written()).any(|layer| source.range().contains(&layer.pos())) {
                spellings.add_forms_of(&source.text, &self.settings.delimiters);
            }
        }
        spellings.0.get(name).copied()
    }

    pub(in crate::eval) fn is_spelled_in_a_form(&self, name: &str) -> bool {
        let (mut spellings, sources) = (Spellings::default(), self.loader.sources());
        // More may be read after this, so the answer is not kept.
        for source in sources.iter().filter(|source| source.text.contains(name)) {
            spellings.add_source(source, &self.settings.delimiters);
        }
        spellings.0.contains_key(name)
    }

    /// `None` if no form has `name` in it.
    pub(super) fn usage_of(&self, name: &str) -> Option<Usage> {
        let Spellings(words) = self.suspects.spellings.get_or_init(|| {
            let mut spellings = Spellings::default();
            self.loader.sources().iter().for_each(|source| spellings.add_source(source, &self.settings.delimiters));
            spellings
        });
        words.get(name).copied()
    }
}
