//! Finding a name in a long row of them, which is stored elsewhere.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::source::narrow;

/// Up to this many names, comparing them all is faster than hashing one.
pub(crate) const SCANNED_NAMES: usize = 12;

/// Each method is given `name_at`, which reads the row.
pub(crate) struct NameIndex {
    hasher: RandomState,
    positions: HashTable<u32>,
}

impl NameIndex {
    pub(crate) fn with_capacity(count: usize) -> Self {
        Self { hasher: RandomState::default(), positions: HashTable::with_capacity(count) }
    }

    pub(crate) fn find<'n>(&self, name: &str, name_at: impl Fn(usize) -> &'n str) -> Option<usize> {
        self.positions.find(self.hasher.hash_one(name), |&at| name_at(at as usize) == name).map(|&at| at as usize)
    }

    /// Notes that `name` stands, or is about to stand, at `position`. If it has a position already, gives that instead.
    pub(crate) fn add<'n>(&mut self, name: &str, position: usize, name_at: impl Fn(usize) -> &'n str) -> Option<usize> {
        let rehash = |&at: &u32| self.hasher.hash_one(name_at(at as usize));
        match self.positions.entry(self.hasher.hash_one(name), |&at| name_at(at as usize) == name, rehash) {
            Entry::Occupied(first) => Some(*first.get() as usize),
            Entry::Vacant(vacant) => {
                vacant.insert(narrow(position));
                None
            }
        }
    }

    pub(crate) fn reserve<'n>(&mut self, more: usize, name_at: impl Fn(usize) -> &'n str) {
        self.positions.reserve(more, |&at| self.hasher.hash_one(name_at(at as usize)));
    }
}

/// Names are short, and most differ in length or in their first byte: cheaper than a call to `memcmp`.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().zip(b.bytes()).all(|(a, b)| a == b)
}
