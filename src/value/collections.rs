//! Lists and maps, which know their own size and depth.

use std::fmt;
use std::iter::Zip;
use std::slice::Iter;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::name_index::{NameIndex, SCANNED_NAMES};
use super::{Style, Value, same_name};
use crate::error::Problem;
use crate::limits::{Limit, Limits};
use crate::secrecy::Secrecy;
use crate::source::narrow;
use crate::stack;

/// Values no deeper than this are dropped without a look at the stack.
const SHALLOW: usize = 32;

/// The extent of a value if nothing in it were shared, so that doubling is refused before it is walked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Measure {
    pub(crate) bytes: usize,
    pub(crate) depth: usize,
}

impl Measure {
    pub(super) fn scalar(text_len: usize) -> Self {
        Self { bytes: size_of::<Value>() + text_len, depth: 0 }
    }

    pub(crate) fn check(self, limits: &Limits) -> Result<(), Problem> {
        limits.check(Limit::Nesting, self.depth)?;
        limits.check(Limit::Memory, self.bytes)
    }
}

/// What stands somewhere inside a list or map, in one byte.
#[derive(Clone, Copy, Default)]
pub(super) struct Holds(u8);

impl Holds {
    pub(super) const WORD: Self = Self(1);
    pub(super) const CUSTOM_TAG: Self = Self(2);

    fn with(self, other: Self, is_so: bool) -> Self {
        if is_so { Self(self.0 | other.0) } else { self }
    }
}

/// The items of a list, or the values of a map.
pub(crate) struct List {
    items: Box<[Value]>,
    bytes: usize,
    depth: u32,
    holds: Holds,
    pub(super) secrecy: Secrecy,
    /// How often in a row `concat` or `merge` has copied them to add more, which tells a fold from a single call.
    pub(super) copies: u8,
    /// Whether a run has looked through it for forms, and found none. Only runs with the same delimiters share it.
    pub(super) has_no_forms: AtomicBool,
}

impl List {
    /// `key_bytes` is the length of all keys, if these are the values of a map.
    pub(super) fn new(items: Vec<Value>, key_bytes: usize) -> Self {
        let (mut bytes, mut depth, mut holds) = (Measure::scalar(key_bytes).bytes, 0, Holds::default());
        let mut secrecy = Secrecy::Public;
        for item in &items {
            secrecy = secrecy.max(item.secrecy());
            let (inner, inside) = match item.collection() {
                Some(parts) => (parts.measure(), parts.holds),
                None => (
                    Measure::scalar(item.spelled_len()),
                    Holds::default().with(Holds::WORD, item.style() == Style::Word),
                ),
            };
            bytes = bytes.saturating_add(inner.bytes);
            depth = depth.max(inner.depth);
            holds = holds.with(inside, true).with(Holds::CUSTOM_TAG, item.custom_tag().is_some());
        }
        Self {
            items: items.into(),
            bytes,
            depth: narrow(depth + 1),
            holds,
            secrecy,
            copies: 0,
            has_no_forms: false.into(),
        }
    }

    pub(super) fn items(&self) -> &[Value] {
        &self.items
    }

    pub(super) fn measure(&self) -> Measure {
        Measure { bytes: self.bytes, depth: self.depth as usize }
    }

    pub(super) fn holds(&self, what: Holds) -> bool {
        self.holds.0 & what.0 != 0
    }
}

impl Drop for List {
    fn drop(&mut self) {
        if self.measure().depth > SHALLOW {
            let items = std::mem::take(&mut self.items);
            stack::guard(|| drop(items));
        }
    }
}

/// The keys of a map. Maps made from one written body share them.
pub(crate) struct Keys {
    /// Text values, so that keys keep their places, quotes and comments.
    list: Box<[Value]>,
    text_bytes: usize,
    secrecy: Secrecy,
    index: OnceLock<Box<Index>>,
}

struct Index {
    names: NameIndex,
    repeats: Vec<Repeat>,
}

/// The positions of a key that stands twice.
#[derive(Clone, Copy)]
pub(crate) struct Repeat {
    pub(crate) first: usize,
    pub(crate) again: usize,
}

impl Keys {
    pub(crate) fn new(list: Vec<Value>) -> Arc<Self> {
        let add =
            |(bytes, secrecy): (usize, Secrecy), key: &Value| (bytes + key.str().len(), secrecy.max(key.secrecy()));
        let (text_bytes, secrecy) = list.iter().fold((0, Secrecy::Public), add);
        Arc::new(Self { list: list.into(), text_bytes, secrecy, index: OnceLock::new() })
    }

    pub(crate) fn as_slice(&self) -> &[Value] {
        &self.list
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        if self.list.len() <= SCANNED_NAMES {
            return self.list.iter().position(|key| same_name(key.str(), name));
        }
        self.hashed_position(name)
    }

    fn hashed_position(&self, name: &str) -> Option<usize> {
        self.index().names.find(name, |at| self.list[at].str())
    }

    /// Only readers can meet a key twice.
    pub(crate) fn repeats(&self) -> Vec<Repeat> {
        if self.list.len() > SCANNED_NAMES {
            return self.index().repeats.clone();
        }
        let repeat = |(again, key): (usize, &Value)| {
            let first = self.position(key.str())?;
            (first != again).then_some(Repeat { first, again })
        };
        self.list.iter().enumerate().filter_map(repeat).collect()
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut names = NameIndex::with_capacity(self.list.len());
            let name_at = |at: usize| self.list[at].str();
            let repeat = |again| names.add(name_at(again), again, name_at).map(|first| Repeat { first, again });
            let repeats = (0..self.list.len()).filter_map(repeat).collect();
            Box::new(Index { names, repeats })
        })
    }
}

/// The entries of a map [`Value`], in order.
pub struct Map {
    keys: Arc<Keys>,
    pub(super) values: List,
}

impl Map {
    pub(super) fn new(keys: Arc<Keys>, values: Vec<Value>) -> Self {
        Self { values: List::new(values, keys.text_bytes), keys }
    }

    /// The value of `key`.
    #[must_use]
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.values().get(self.keys.position(key)?)
    }

    /// Whether it has `key`.
    #[must_use]
    pub fn contains_key(&self, key: &str) -> bool {
        self.keys.position(key).is_some()
    }

    /// The keys with their values.
    #[must_use]
    pub fn iter(&self) -> MapIter<'_> {
        MapIter(self.keys.as_slice().iter().zip(self.values()))
    }

    /// The number of entries.
    #[must_use]
    pub fn len(&self) -> usize {
        self.values().len()
    }

    /// Whether there are no entries.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.values().is_empty()
    }

    pub(crate) fn keys(&self) -> &Arc<Keys> {
        &self.keys
    }

    pub(crate) fn values(&self) -> &[Value] {
        self.values.items()
    }

    /// The entries, with keys as they were written.
    pub(crate) fn written(&self) -> impl ExactSizeIterator<Item = (&Value, &Value)> + DoubleEndedIterator + Clone {
        self.keys.as_slice().iter().zip(self.values())
    }

    pub(super) fn secrecy(&self) -> Secrecy {
        self.values.secrecy.max(self.keys.secrecy)
    }
}

/// The keys and values of a [`Map`], in order.
#[derive(Clone, Debug)]
pub struct MapIter<'m>(Zip<Iter<'m, Value>, Iter<'m, Value>>);

impl<'m> Iterator for MapIter<'m> {
    type Item = (&'m str, &'m Value);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|(key, value)| (key.str(), value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for MapIter<'_> {}

impl<'m> IntoIterator for &'m Map {
    type Item = (&'m str, &'m Value);
    type IntoIter = MapIter<'m>;

    fn into_iter(self) -> MapIter<'m> {
        self.iter()
    }
}

impl fmt::Debug for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.written()).finish()
    }
}
