//! What a word of a file stands for, and the other words that stand for the same.

use std::collections::HashSet;
use std::ops::Range;

use super::cursor::{segment_ends, unescaped};
use super::host::Embedding;
use super::scan::{Token, TokenKind, scan};
use super::values::{Detail, Evidence, Samples};
use super::view::View;
use crate::builtins::{FunctionInfo, reference};
use crate::eval::Slot;
use crate::eval::observe::{Few, Placed, Visit};
use crate::run::path_argument;
use crate::source::{Location, Pos, Region, Source, TextKind};
use crate::syntax::Span;

/// What stands at a place of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// The word, form or string that is meant.
    pub range: Range<usize>,
    /// What it is.
    pub meaning: Meaning,
}

/// What a [`Description`] is of.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Meaning {
    /// A key, a reference, a form or a string.
    Values(Samples),
    /// The name of a function.
    Function(FunctionInfo),
}

/// A word that names something.
#[derive(Clone)]
pub(super) struct Mention<'t> {
    /// Up to the end of the segment that is meant.
    path: &'t str,
    /// That segment, or the name of a function.
    pub(super) range: Range<usize>,
    start: usize,
    kind: TokenKind,
    /// Where it is bound, if it is a variable of its own string.
    binder: Option<Range<usize>>,
}

impl<'t> Mention<'t> {
    /// One for each segment of a path.
    fn all_in(text: &'t str, tokens: &[Token], token: &Token) -> Vec<Self> {
        let (start, word, kind) = (token.range.start, &text[token.range.clone()], token.kind);
        let whole = |binder| vec![Self { path: word, range: token.range.clone(), start, kind, binder }];
        match kind {
            TokenKind::Keyword if word == "super" => Self::segments(word, start, None),
            TokenKind::Function | TokenKind::Keyword => whole(None),
            TokenKind::Variable => whole(Some(token.range.clone())),
            TokenKind::Reference => {
                Self::segments(word, start, token.binding.map(|binder| tokens[binder].range.clone()))
            }
            _ => Vec::new(),
        }
    }

    fn segments(word: &'t str, start: usize, mut binder: Option<Range<usize>>) -> Vec<Self> {
        let mut from = word.len() - word.trim_start_matches('$').len();
        let ends = segment_ends(word).chain([word.len()]);
        let segment = |end: usize| {
            let range = start + std::mem::replace(&mut from, end + 1)..start + end;
            Self { path: &word[..end], range, start, kind: TokenKind::Reference, binder: binder.take() }
        };
        ends.map(segment).filter(|mention| !mention.range.is_empty()).collect()
    }

    pub(super) fn at(text: &'t str, tokens: &[Token], offset: usize) -> Option<Self> {
        let near = tokens.iter().filter(|token| (token.range.start..=token.range.end).contains(&offset));
        near.flat_map(|token| Self::all_in(text, tokens, token)).find(|mention| offset <= mention.range.end)
    }

    /// Its name, without quotes or brackets.
    fn name(&self) -> &'t str {
        bare_name(&self.path[self.range.start - self.start..])
    }
}

fn bare_name(written: &str) -> &str {
    written.split('[').next().unwrap_or_default().trim_matches(['"', '\'', '\\'])
}

fn regions_of<'a>(top: &'a Slot<'a>) -> impl Iterator<Item = Region> {
    top.stack().map(|slot| slot.original().region())
}

impl<'a> View<'_, 'a> {
    fn parsed_path(&self, mention: &Mention<'_>) -> Option<&'a crate::syntax::Expr<'a>> {
        path_argument(self.machine, &unescaped(mention.path, None)).ok()
    }

    /// The mention at `offset` of the file, with its scopes: a word of a form, or of the path after `extends`.
    fn mention_at<'t>(
        &self,
        text: &'t str,
        tokens: &[Token],
        offset: usize,
    ) -> Option<(Mention<'t>, Pos, Few<Visit<'a>>)> {
        let file = *self.file.positions(0).first()?;
        if let Some(mention) = Mention::at(text, tokens, offset) {
            let visits = self.visits_at(file.plus(mention.start));
            return Some((mention, file, visits));
        }
        let (_, (path, visit)) = self.seen.paths.range(..=file.plus(offset)).next_back()?;
        let bytes = self.file.bytes_of(Span::whole(path))?;
        let mention = Mention::segments(text.get(bytes.clone())?, bytes.start, None)
            .into_iter()
            .find(|mention| offset <= mention.range.end)?;
        Some((mention, file, Few::from_iter([*visit])))
    }

    /// The plain key at `offset`, with its bytes.
    fn key_at(&self, offset: usize) -> Option<(&Few<Placed<'a>>, Range<usize>)> {
        self.file.positions(offset).into_iter().find_map(|pos| {
            let (_, places) = self.seen.keys.range(..=pos).next_back().filter(|_| self.string_at(pos).is_none())?;
            let bytes = self.file.bytes_of(Span::whole(places.first.first()?.slot().key()?))?;
            (offset <= bytes.end).then_some((places, bytes))
        })
    }

    pub(super) fn describe(&self, text: &str, tokens: &[Token], offset: usize) -> Option<Description> {
        let values = |range, samples: Samples| {
            (!samples.items.is_empty()).then(|| Description { range, meaning: Meaning::Values(samples) })
        };
        if let Some((mention, _, visits)) = self.mention_at(text, tokens, offset) {
            let described = match mention.kind {
                TokenKind::Reference => values(mention.range.clone(), self.samples_of_path(&mention, &visits)),
                _ => None,
            };
            let function = || self.function_named(mention.path, &visits.first).filter(|_| mention.binder.is_none());
            let function =
                || Some(Description { range: mention.range.clone(), meaning: Meaning::Function(function()?) });
            if let found @ Some(_) = described.or_else(function) {
                return found;
            }
        } else if let Some((places, bytes)) = self.key_at(offset) {
            return values(bytes, self.samples_of_winners(places, Detail::Definitions));
        }
        let string = self.file.positions(offset).into_iter().find_map(|pos| self.string_at(pos))?;
        if let Some((_, samples)) = self.of_whole(string, Detail::Definitions) {
            return values(self.file.bytes_of(Span::whole(string))?, samples);
        }
        let is_near = |bytes: &Range<usize>| {
            bytes.contains(&offset)
                || text.get(offset..bytes.start).is_some_and(|gap| {
                    gap.trim().is_empty() || self.machine.settings.delimiters.open().ends_with(gap.trim_end())
                })
        };
        let mut forms =
            self.forms_in(string).filter_map(|(site, form)| Some((site, self.file.bytes_of(form).filter(is_near)?)));
        let (site, bytes) = forms.next()?;
        values(bytes, self.samples_of_site(site, Detail::Definitions))
    }

    fn samples_of_path(&self, mention: &Mention<'_>, visits: &Few<Visit<'a>>) -> Samples {
        let (machine, path) = (self.machine, self.parsed_path(mention));
        self.samples(visits, Detail::Definitions, |&visit| {
            let found = machine.find_path(path?, visit);
            // In a scope that is only near, the name of a variable could lead to a key.
            let is_right = mention.binder.is_none() || found.binder.is_some();
            Some(Evidence {
                shown: machine.value_found(&found, visit).filter(|_| is_right)?,
                visit,
                source: found.slot,
            })
        })
    }

    fn function_named(&self, name: &str, visits: &[Visit<'a>]) -> Option<FunctionInfo> {
        let own = visits.iter().find_map(|visit| self.machine.find_function(name, visit.scope));
        let built_in = || reference(self.machine.settings).into_iter().find(|function| function.name() == name);
        own.map(|closure| FunctionInfo::of_config(closure.signature())).or_else(built_in)
    }

    /// The winner first. `file` is where the mention's source starts.
    fn regions_named(&self, mention: &Mention<'_>, file: Pos, visits: &[Visit<'a>]) -> Vec<Region> {
        if let Some(binder) = &mention.binder {
            return vec![Region { start: file.plus(binder.start), len: binder.len() }];
        }
        let (machine, path) =
            (self.machine, self.parsed_path(mention).filter(|_| mention.kind == TokenKind::Reference));
        let in_scope = |visit: &Visit<'a>| {
            let found = path.map(|path| machine.find_path(path, *visit)).unwrap_or_default();
            let function = || Some(machine.find_function(mention.path, visit.scope)?.name);
            match (found.binder, found.slot) {
                (None, Some(top)) => regions_of(top).collect(),
                (binder, _) => {
                    Vec::from_iter(binder.or_else(function).and_then(|name| machine.region_of_name(name, &self.seen)))
                }
            }
        };
        let mut seen = HashSet::new();
        visits.iter().flat_map(in_scope).filter(|region| seen.insert(region.start)).collect()
    }

    /// What is defined or named at `offset`: its name, and its definitions.
    fn subject_at<'t>(&self, text: &'t str, tokens: &[Token], offset: usize) -> Option<(&'t str, Vec<Region>)> {
        if let Some((mention, file, visits)) = self.mention_at(text, tokens, offset) {
            let mut regions = self.regions_named(&mention, file, &visits.first);
            if regions.is_empty() && text[..mention.start].trim_end().ends_with("defn") {
                regions.push(Region { start: file.plus(mention.start), len: mention.range.len() });
            }
            return Some((mention.name(), regions));
        }
        let (places, bytes) = self.key_at(offset)?;
        Some((bare_name(text.get(bytes)?), places.first.iter().flat_map(|placed| regions_of(placed.top)).collect()))
    }

    pub(super) fn definitions(&self, text: &str, tokens: &[Token], offset: usize) -> Vec<Location> {
        let regions = self.subject_at(text, tokens, offset).map(|(_, regions)| regions).unwrap_or_default();
        let mut locations = Vec::new();
        for location in regions.into_iter().filter_map(|region| self.location(region)) {
            locations.extend((!locations.contains(&location)).then_some(location));
        }
        if locations.is_empty() { self.file_at(text, offset).into_iter().collect() } else { locations }
    }

    /// The file that the word at `offset` names, as after `include` or `read`.
    fn file_at(&self, text: &str, offset: usize) -> Option<Location> {
        let is_part = |c: char| !c.is_whitespace() && !"\"'()[]{},|".contains(c);
        let (before, after) = text.split_at_checked(offset)?;
        let name = &text[before.trim_end_matches(is_part).len()..text.len() - after.trim_start_matches(is_part).len()];
        let found = self.machine.loader.find_file(name, *self.file.positions(offset).first()?).ok()?;
        let is_folder = self.machine.settings.access.resources.list(&found.resolved).is_ok();
        (!is_folder).then(|| Location::start_of(found.path.display().to_string()))
    }

    pub(super) fn references(&self, text: &str, tokens: &[Token], offset: usize) -> Vec<Location> {
        let Some((name, regions)) = self.subject_at(text, tokens, offset) else { return Vec::new() };
        let wanted: HashSet<_> = regions.iter().map(|region| region.start).collect();
        let sources = self.machine.loader.sources().clone();
        let mut found = Vec::new();
        for source in sources.iter().filter(|source| matches!(source.kind, TextKind::Data | TextKind::Verbatim)) {
            for (mention, visits) in self.mentions_of(name, source) {
                let start = source.start.plus(mention.range.start);
                let is_same = |region: &Region| wanted.contains(&region.start);
                if !wanted.contains(&start) && self.regions_named(&mention, source.start, &visits).iter().any(is_same) {
                    found.extend(self.location(Region { start, len: mention.range.len() }));
                }
            }
        }
        found
    }

    fn mentions_of<'s>(&self, name: &str, source: &'s Source) -> Vec<(Mention<'s>, Vec<Visit<'a>>)> {
        let text = &**source.text;
        if !text.contains(name) {
            return Vec::new();
        }
        let embedding = Embedding::of(std::path::Path::new(&source.name), source.kind == TextKind::Data);
        let tokens = scan(text, text.len(), embedding, &self.machine.settings.delimiters).tokens;
        let in_forms = tokens
            .iter()
            .flat_map(|token| {
                // A function may be passed by its bare name.
                let kind = if token.kind == TokenKind::Word { TokenKind::Function } else { token.kind };
                Mention::all_in(text, &tokens, &Token { kind, ..token.clone() })
            })
            .filter(|mention| mention.name() == name);
        // A file that was only loaded has no forms, whatever it looks like.
        let in_forms = in_forms.filter(|mention| self.string_at(source.start.plus(mention.start)).is_some());
        let mut mentions: Vec<_> =
            in_forms.map(|mention| (mention.clone(), self.visits_at(source.start.plus(mention.start)).first)).collect();
        for (path, visit) in self.seen.paths.range(source.range()).map(|(_, path)| path) {
            let region = self.machine.region(Span::whole(path));
            let start = source.offset(region.start);
            let segments = Mention::segments(text.get(start..start + region.len).unwrap_or_default(), start, None);
            mentions.extend(
                segments.into_iter().filter(|mention| mention.name() == name).map(|mention| (mention, vec![*visit])),
            );
        }
        mentions
    }
}
