//! The texts that a run read, and positions in them.

mod location;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

pub(crate) use self::location::LONGEST_EXCERPT;
pub use self::location::Location;
use crate::secrecy::HiddenNames;

/// A byte of one of a run's sources, which share one range of numbers. Its order tells nothing across sources, since other
/// threads may have read them first: see [`Sources::reading_order`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Pos(u32);

impl Pos {
    /// The position of what was computed or built in.
    pub(crate) const NONE: Self = Self(0);

    pub(crate) const FIRST: Self = Self(1);

    /// Texts that several runs share lie below this, and those of each run above.
    pub(crate) const END_OF_SHARED: Self = Self(1 << 30);

    pub(crate) fn known(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }

    /// The position `bytes` further on. Nowhere stays nowhere.
    pub(crate) fn plus(self, bytes: usize) -> Self {
        if self == Self::NONE { self } else { Self(self.0.saturating_add(narrow(bytes))) }
    }

    pub(crate) const fn to_bytes(self) -> [u8; 4] {
        self.0.to_ne_bytes()
    }

    pub(crate) const fn from_bytes(bytes: [u8; 4]) -> Self {
        Self(u32::from_ne_bytes(bytes))
    }
}

/// Offsets and counts are kept in 32 bits: [`Sources::add`] and the limits keep them in range.
pub(crate) fn narrow(n: usize) -> u32 {
    u32::try_from(n).unwrap_or(u32::MAX)
}

/// Bytes of a source. An empty region stands for the word at its start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Region {
    pub(crate) start: Pos,
    pub(crate) len: usize,
}

impl From<Pos> for Region {
    fn from(start: Pos) -> Self {
        Self { start, len: 0 }
    }
}

/// What an input is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TextKind {
    /// Its line ends make no difference.
    Data,
    Verbatim,
    /// Verbatim, from a file that may well be no text.
    AnyFile,
    /// `PATH=VALUE`.
    Setting,
    /// The names of the variables that `--set-env` has found.
    Environment,
    /// Data that no message may quote.
    Secret,
}

impl TextKind {
    pub(crate) fn is_setting(self) -> bool {
        matches!(self, Self::Setting | Self::Environment)
    }
}

/// A decoded text with its positions. Runs may share it.
#[derive(Debug)]
pub(crate) struct PlacedText {
    text: String,
    pub(crate) start: Pos,
    line_starts: OnceLock<Vec<u32>>,
}

impl PlacedText {
    /// Takes the positions from `next` on. Gives the text back if they do not reach.
    pub(crate) fn new(text: String, next: &mut Pos, end: Pos) -> Result<Arc<Self>, String> {
        let after = next.plus(text.len() + 1);
        if after >= end {
            return Err(text);
        }
        Ok(Arc::new(Self { text, start: std::mem::replace(next, after), line_starts: OnceLock::new() }))
    }
}

impl std::ops::Deref for PlacedText {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

/// One decoded input, as one run knows it.
#[derive(Debug)]
pub(crate) struct Source {
    /// What messages call it.
    pub(crate) name: String,
    /// Where the files that it names are looked for first.
    pub(crate) folder: PathBuf,
    pub(crate) text: Arc<PlacedText>,
    pub(crate) kind: TextKind,
    pub(crate) start: Pos,
    /// How many sources the run had read before it.
    number: usize,
    /// For a setting that stands in a file of another run: what messages show in its place.
    origin: OnceLock<Location>,
}

/// A line of a source, without its line end.
pub(crate) struct Line<'s> {
    /// From 1.
    pub(crate) number: usize,
    pub(crate) offset: usize,
    pub(crate) text: &'s str,
}

impl Source {
    pub(crate) fn stand_for(&self, origin: &Location) {
        self.origin.get_or_init(|| origin.clone());
    }

    pub(crate) fn range(&self) -> std::ops::Range<Pos> {
        self.start..self.start.plus(self.text.len() + 1)
    }

    /// The offset of `pos` in the text, on a character boundary.
    pub(crate) fn offset(&self, pos: Pos) -> usize {
        self.text.floor_char_boundary(pos.0.saturating_sub(self.start.0) as usize)
    }

    pub(crate) fn line_at(&self, offset: usize) -> Line<'_> {
        let starts = self.text.line_starts.get_or_init(|| {
            let ends = memchr::memchr_iter(b'\n', self.text.as_bytes());
            std::iter::once(0).chain(ends.map(|end| narrow(end + 1))).collect()
        });
        let number = starts.partition_point(|&start| start as usize <= offset);
        let start = starts[number - 1] as usize;
        let end = starts.get(number).map_or(self.text.len(), |&next| next as usize);
        Line { number, offset: start, text: self.text[start..end].trim_end_matches(['\n', '\r']) }
    }
}

/// Every source of one run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    /// By their positions.
    all: Vec<Arc<Source>>,
    /// Where the next text of its own starts.
    next: Pos,
    pub(crate) hidden: HiddenNames,
}

impl Sources {
    pub(crate) fn starting_at(next: Pos) -> Self {
        Self { next, ..Self::default() }
    }

    /// Gives `None` once the texts hold 4 GiB, which is all that positions can tell apart.
    pub(crate) fn place(&mut self, text: String) -> Option<Arc<PlacedText>> {
        PlacedText::new(text, &mut self.next, Pos(u32::MAX)).ok()
    }

    pub(crate) fn add(&mut self, name: String, folder: PathBuf, text: Arc<PlacedText>, kind: TextKind) -> Arc<Source> {
        let (start, number) = (text.start, self.all.len());
        let source = Arc::new(Source { name, folder, text, kind, start, number, origin: OnceLock::new() });
        self.all.insert(self.all.partition_point(|other| other.start <= start), Arc::clone(&source));
        source
    }

    /// In the order that they were read in.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Source> {
        let mut all: Vec<_> = self.all.iter().map(|source| &**source).collect();
        all.sort_by_key(|source| source.number);
        all.into_iter()
    }

    pub(crate) fn has_setting(&self) -> bool {
        self.all.iter().any(|source| source.kind.is_setting())
    }

    /// Sorts positions as this run has read them.
    pub(crate) fn reading_order(&self, pos: Pos) -> impl Ord + use<> {
        (self.containing(pos).map(|source| source.number), pos)
    }

    pub(crate) fn containing(&self, pos: Pos) -> Option<&Source> {
        let after = self.all.partition_point(|source| source.start <= pos);
        let source = self.all.get(after.checked_sub(1)?)?;
        (pos <= source.start.plus(source.text.len())).then_some(source)
    }
}
