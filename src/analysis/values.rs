//! The values of strings, forms and keys.

use std::collections::BTreeMap;
use std::ops::Range;

use super::view::View;
use crate::eval::observe::{Few, Placed, Shown, Site, Visit};
use crate::eval::{Slot, Use};
use crate::explain::{Definition, Variable, definitions_of};
use crate::syntax::{Kind, Span};
use crate::value::Value;

/// As many as give the idea of a loop.
const MOST_SAMPLES: usize = 3;

/// The values that one place in a file has. In a loop, or in a map that others extend, it has several.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Samples {
    /// The first few. Secrets, and values from the environment, are masked unless the expander reveals them.
    pub items: Vec<Sample>,
    /// How many more there are.
    pub omitted: usize,
}

/// One of the [`Samples`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// `None` for nothing.
    pub value: Option<Value>,
    /// The path of the key that it belongs to. A text template has none.
    pub key: Option<String>,
    /// The variables that it was evaluated with, outermost first.
    pub variables: Vec<Variable>,
    /// Where it came from, highest first. A [`Hint`] has none.
    pub definitions: Vec<Definition>,
}

/// What a string or a form gives, to be shown after it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hint {
    /// Where it ends.
    pub offset: usize,
    /// What the values are.
    pub kind: HintKind,
    /// The values.
    pub samples: Samples,
}

/// What a [`Hint`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HintKind {
    /// The value. For the head of a block, its condition or what it runs over.
    Value,
    /// The value that a later layer has put in its place.
    Overridden,
    /// The keys that a generator has made.
    Inserted,
}

/// A value, and the key whose definitions explain it.
pub(super) struct Evidence<'a> {
    pub(super) shown: Shown,
    pub(super) visit: Visit<'a>,
    pub(super) source: Option<&'a Slot<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    Values,
    Definitions,
}

impl<'a> View<'_, 'a> {
    /// Those that fail are passed over: a private map may lack a key that every map which extends it has.
    pub(super) fn samples<T>(
        &self,
        all: &Few<T>,
        detail: Detail,
        evidence: impl Fn(&T) -> Option<Evidence<'a>>,
    ) -> Samples {
        let (machine, mut samples) = (self.machine, Samples { items: Vec::new(), omitted: all.count });
        for one in &all.first {
            if samples.items.len() == MOST_SAMPLES {
                break;
            }
            samples.omitted -= 1;
            let Some(Evidence { shown, visit, source }) = evidence(one) else { continue };
            let variable = |(name, value): (&str, _)| Variable { name: name.to_owned(), value };
            let definitions = source.filter(|_| detail == Detail::Definitions).map(|top| definitions_of(machine, top));
            let hidden = &machine.loader.sources().hidden;
            let key = Some(machine.path_of(visit.scope.slot)).filter(|key| !key.is_empty());
            let masked = |key: String| {
                hidden.mask(&key, crate::secrecy::Names::Anywhere, crate::secrecy::Secrecy::Environment).into_owned()
            };
            samples.items.push(Sample {
                value: shown.into_value(),
                key: key.map(masked),
                variables: machine.variables_at(visit).into_iter().rev().map(variable).collect(),
                definitions: definitions.unwrap_or_default(),
            });
        }
        samples
    }

    pub(super) fn samples_of_site(&self, site: &Site<'a>, detail: Detail) -> Samples {
        self.samples(&site.visits, detail, |&visit| {
            let source = Some(visit.scope.slot).filter(|slot| site.usage == Use::Whole && slot.key().is_some());
            Some(Evidence { shown: self.machine.value_of_site(site, visit)?, visit, source })
        })
    }

    /// The values that the keys have in the end.
    pub(super) fn samples_of_winners(&self, places: &Few<Placed<'a>>, detail: Detail) -> Samples {
        self.samples(places, detail, |&Placed { visit, top }| {
            Some(Evidence { shown: self.machine.value_in(top, visit)?, visit, source: Some(top) })
        })
    }

    pub(super) fn hints(&self, text: &str, bytes: &Range<usize>) -> Vec<Hint> {
        let mut hints = BTreeMap::new();
        for string in self.seen.strings.values().filter(|string| self.file.touches(string, bytes)) {
            let mut add = |end: usize, (kind, samples): (HintKind, Samples)| {
                let closes_string = self.file.bytes_of(Span::whole(string)).is_some_and(|whole| whole.end == end);
                let quotes = text.get(end..).filter(|_| closes_string).map_or(0, closing_quotes);
                if !samples.items.is_empty() {
                    hints.entry(end + quotes).or_insert(Hint { offset: end + quotes, kind, samples });
                }
            };
            if let Some(whole) = self.of_whole(string, Detail::Values) {
                self.file.bytes_of(Span::whole(string)).into_iter().for_each(|own| add(own.end, whole.clone()));
                continue;
            }
            for (site, form) in self.forms_in(string) {
                if let Some(end) =
                    self.file.bytes_of(form).map(|own| own.end).filter(|end| (bytes.start..=bytes.end).contains(end))
                {
                    add(end, (HintKind::Value, self.samples_of_site(site, Detail::Values)));
                }
            }
        }
        hints.into_values().collect()
    }

    /// `None` for a string whose forms are better shown one by one: a text of several lines, or the head of a block.
    pub(super) fn of_whole(&self, string: &'a Value, detail: Detail) -> Option<(HintKind, Samples)> {
        let has_lines =
            |site: &Site<'a>| matches!(site.expr.kind, Kind::Joined(_)) && string.str().trim().contains('\n');
        if let Some(site) = self.seen.sites_in(string.pos()).find(|site| site.usage == Use::Whole) {
            return (!has_lines(site)).then(|| (HintKind::Value, self.samples_of_site(site, detail)));
        }
        let places = self.seen.values.get(&string.pos())?;
        if places.first.iter().any(Placed::is_generator) {
            let key = |placed: &Placed<'a>| {
                let shown = Shown::Value(placed.top.key()?.masked_from(crate::secrecy::Secrecy::Environment));
                Some(Evidence { shown, visit: placed.visit, source: None })
            };
            return Some((HintKind::Inserted, self.samples(self.seen.keys.get(&string.pos())?, detail, key)));
        }
        let is_overridden = places.first.iter().all(|placed| !std::ptr::eq(placed.slot(), placed.top));
        is_overridden.then(|| (HintKind::Overridden, self.samples_of_winners(places, detail)))
    }

    /// The forms that have given a piece of text, or decided on a block, each up to the end of its closer.
    pub(super) fn forms_in(&self, string: &'a Value) -> impl Iterator<Item = (&Site<'a>, Span<'a>)> {
        let close = self.machine.settings.delimiters.close();
        self.seen.sites_in(string.pos()).filter(|site| matches!(site.usage, Use::Piece | Use::Subject)).filter_map(
            move |site| {
                let own = site.expr.span.range();
                let after = string.str().get(own.end..)?.trim_start().trim_start_matches('-').strip_prefix(close)?;
                Some((site, Span::new(string, own.start, string.str().len() - after.len())))
            },
        )
    }
}

fn closing_quotes(after: &str) -> usize {
    ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quotes| after.starts_with(quotes)).map_or(0, str::len)
}
