//! What differs in the written text of two versions of a config, as one of them has it, and what its values make of that.
#![cfg_attr(not(feature = "review"), allow(dead_code, reason = "only a comparison makes edits"))]

use std::collections::HashMap;

use foldhash::fast::RandomState;
use smallvec::SmallVec;

use crate::source::Pos;
use crate::stack;
use crate::value::Value;

/// The same on both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EditId(pub(crate) usize);

/// Sorted.
#[derive(Clone, Debug, Default)]
pub(crate) struct EditSet(SmallVec<[EditId; 2]>);

/// A value that depends on more, such as the checksum of a new file, keeps the first of them.
const MOST_EDITS: usize = 64;

impl EditSet {
    pub(crate) fn add(&mut self, other: &Self) {
        self.extend(other.0.iter().copied());
    }

    pub(crate) fn with(mut self, other: &Self) -> Self {
        self.add(other);
        self
    }
}

impl std::ops::Deref for EditSet {
    type Target = [EditId];

    fn deref(&self) -> &[EditId] {
        &self.0
    }
}

impl Extend<EditId> for EditSet {
    fn extend<I: IntoIterator<Item = EditId>>(&mut self, edits: I) {
        for edit in edits {
            if let Err(at) = self.0.binary_search(&edit) {
                self.0.insert(at, edit);
                self.0.truncate(MOST_EDITS);
            }
        }
    }
}

impl FromIterator<EditId> for EditSet {
    fn from_iter<I: IntoIterator<Item = EditId>>(edits: I) -> Self {
        let mut set = Self::default();
        set.extend(edits);
        set
    }
}

pub(crate) type ByPos = HashMap<Pos, EditId, RandomState>;

/// A map and its first key start at the same position, so each kind of thing has a table of its own.
#[derive(Debug, Default)]
pub(crate) struct Edits {
    /// Scalars, and the keys of blocks, that the other side lacks or spells otherwise.
    pub(crate) values: ByPos,
    /// Keys and items that the other side lacks.
    pub(crate) keys: ByPos,
    pub(crate) items: ByPos,
    /// The definitions of `.lisp` files, by the start of their bodies.
    pub(crate) functions: ByPos,
    /// Files that are used as text or bytes, by name.
    pub(crate) files: HashMap<String, EditSet>,
}

fn at(table: &ByPos, pos: Pos) -> EditSet {
    table.get(&pos).copied().into_iter().collect()
}

impl Edits {
    pub(crate) fn of_value(&self, pos: Pos) -> EditSet {
        at(&self.values, pos)
    }

    pub(crate) fn of_key(&self, pos: Pos) -> EditSet {
        at(&self.keys, pos)
    }

    pub(crate) fn of_item(&self, pos: Pos) -> EditSet {
        at(&self.items, pos)
    }

    pub(crate) fn of_function(&self, pos: Pos) -> EditSet {
        at(&self.functions, pos)
    }

    pub(crate) fn of_file(&self, name: &str) -> EditSet {
        self.files.get(name).cloned().unwrap_or_default()
    }

    /// Those that have added a key or item of `data`.
    pub(crate) fn of_shape(&self, data: &Value) -> EditSet {
        let (table, parts) =
            data.as_map().map_or((&self.items, data.parts()), |map| (&self.keys, map.keys().as_slice()));
        parts.iter().filter_map(|part| table.get(&part.pos()).copied()).collect()
    }

    /// Those of `data`, and of all that it holds.
    pub(crate) fn within(&self, data: &Value) -> EditSet {
        if data.parts().is_empty() {
            return self.of_value(data.pos());
        }
        stack::guard(|| data.parts().iter().fold(self.of_shape(data), |all, part| all.with(&self.within(part))))
    }
}

/// The edits behind one value of a result. It outlives the run.
#[derive(Debug, Default)]
pub(crate) struct Influence {
    /// Of a list or map, only those that have made it or have computed it as a whole.
    pub(crate) value: EditSet,
    /// Why its key or item is there.
    pub(crate) presence: EditSet,
    /// Why it may lack a key or item: what its blocks and removals have read.
    pub(crate) absence: EditSet,
    /// By key or position, removed keys too. Finished data has none, since its scalars know their own positions.
    pub(crate) parts: HashMap<String, Influence, RandomState>,
}

/// What one source holds, as a reader has given it.
#[derive(Clone, Debug)]
pub(crate) struct Written {
    pub(crate) start: Pos,
    pub(crate) kind: WrittenKind,
    pub(crate) value: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WrittenKind {
    /// A list of documents, whose strings may hold forms.
    Config,
    /// A list of documents that hold no forms.
    Data,
    /// A map from one path to its value.
    Setting,
    /// A map from the name of each function to its definition, which stands where its body starts.
    Library,
}
