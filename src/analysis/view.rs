//! One observed run, as seen from one file.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use crate::eval::Machine;
use crate::eval::observe::{Few, Observations, Visit};
use crate::source::{Location, Pos, Region, Source};
use crate::syntax::Span;
use crate::value::Value;

/// Tells which sources of a run are the file. It may have been read twice, and under any name.
pub(super) struct FileIn<'v, 'a> {
    pub(super) machine: &'v Machine<'a>,
    resolved: &'v Path,
    /// By where each source starts.
    known: RefCell<HashMap<Pos, bool>>,
}

impl<'v, 'a> FileIn<'v, 'a> {
    pub(super) fn new(machine: &'v Machine<'a>, resolved: &'v Path) -> Self {
        Self { machine, resolved, known: RefCell::default() }
    }

    pub(super) fn is(&self, source: &Source) -> bool {
        let resolved = || self.machine.settings.access.resources.resolve(Path::new(&source.name));
        *self
            .known
            .borrow_mut()
            .entry(source.start)
            .or_insert_with(|| resolved().is_ok_and(|file| file == self.resolved))
    }

    /// `None` for a position in another file.
    pub(super) fn offset_of(&self, pos: Pos) -> Option<usize> {
        self.machine.loader.sources().containing(pos).filter(|source| self.is(source)).map(|source| source.offset(pos))
    }

    pub(super) fn bytes_of(&self, span: Span<'a>) -> Option<Range<usize>> {
        let region = self.machine.region(span);
        self.offset_of(region.start).map(|start| start..start + region.len)
    }

    /// Whether `string` stands in the file, and reaches into `bytes`.
    pub(super) fn touches(&self, string: &'a Value, bytes: &Range<usize>) -> bool {
        self.offset_of(string.pos()).is_some_and(|start| start <= bytes.end)
            && self.bytes_of(Span::whole(string)).is_some_and(|own| own.end >= bytes.start)
    }

    /// One for each time that it was read.
    pub(super) fn positions(&self, offset: usize) -> Vec<Pos> {
        let sources = self.machine.loader.sources();
        sources
            .iter()
            .filter(|source| self.is(source) && offset <= source.text.len())
            .map(|source| source.start.plus(offset))
            .collect()
    }
}

pub(super) struct View<'v, 'a> {
    pub(super) machine: &'v Machine<'a>,
    pub(super) file: FileIn<'v, 'a>,
    pub(super) seen: Observations<'a>,
}

impl<'a> View<'_, 'a> {
    pub(super) fn location(&self, region: Region) -> Option<Location> {
        Location::of(region, &self.machine.loader.sources())
    }

    /// The string with forms that holds `pos`.
    pub(super) fn string_at(&self, pos: Pos) -> Option<&'a Value> {
        let (_, string) = self.seen.strings.range(..=pos).next_back()?;
        let region = self.machine.region(Span::whole(string));
        (pos <= region.start.plus(region.len)).then_some(string)
    }

    /// The scopes of the word that starts at `pos`.
    pub(super) fn visits_at(&self, pos: Pos) -> Few<Visit<'a>> {
        let Some(string) = self.string_at(pos) else { return self.seen.top.into_iter().collect() };
        // Escapes and indentation make the file longer than the string, so the offset in that is searched for.
        let starts_before = |offset: usize| self.machine.region(Span::new(string, offset, offset + 1)).start <= pos;
        let (mut low, mut high) = (0, string.str().len());
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if starts_before(middle) { &mut low } else { &mut high }) = middle;
        }
        self.seen.visits_near(string.pos(), low)
    }
}
