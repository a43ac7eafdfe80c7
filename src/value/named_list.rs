//! Things with distinct names, in order. Most such lists are short, and need no index.

use std::cmp::Ordering;

use super::name_index::{NameIndex, SCANNED_NAMES};
use super::{Value, same_name};

pub(crate) trait Named {
    fn name(&self) -> &str;
}

/// An entry of a map.
impl<T> Named for (Value, T) {
    fn name(&self) -> &str {
        self.0.str()
    }
}

/// Whoever changes an item must leave its name as it is.
pub(crate) struct NamedList<T> {
    list: Vec<T>,
    index: Option<Box<NameIndex>>,
}

impl<T: Named> NamedList<T> {
    pub(crate) fn with_capacity(count: usize) -> Self {
        let mut named = Self { list: Vec::with_capacity(count), index: None };
        named.reserve(count);
        named
    }

    pub(crate) fn as_slice(&self) -> &[T] {
        &self.list
    }

    pub(crate) fn into_vec(self) -> Vec<T> {
        self.list
    }

    pub(crate) fn get(&self, name: &str) -> Option<&T> {
        self.position(name).map(|at| &self.list[at])
    }

    pub(crate) fn get_mut(&mut self, name: &str) -> Option<&mut T> {
        self.position(name).map(|at| &mut self.list[at])
    }

    fn position(&self, name: &str) -> Option<usize> {
        match &self.index {
            Some(index) => index.find(name, |at| self.list[at].name()),
            None => self.list.iter().position(|item| same_name(item.name(), name)),
        }
    }

    /// For a name that it does not have.
    pub(crate) fn push(&mut self, item: T) {
        if self.index.is_none() && self.list.len() >= SCANNED_NAMES {
            self.make_index();
        }
        if let Some(index) = &mut self.index {
            index.add(item.name(), self.list.len(), |at| self.list[at].name());
        }
        self.list.push(item);
    }

    pub(crate) fn reserve(&mut self, more: usize) {
        self.list.reserve(more);
        match &mut self.index {
            Some(index) => index.reserve(more, |at| self.list[at].name()),
            None if self.list.len() + more > SCANNED_NAMES => self.make_index(),
            None => {}
        }
    }

    pub(crate) fn sort_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        if !self.list.is_sorted_by(|a, b| compare(a, b).is_le()) {
            self.list.sort_by(compare);
            if self.index.is_some() {
                self.make_index();
            }
        }
    }

    fn make_index(&mut self) {
        let mut index = NameIndex::with_capacity(self.list.capacity());
        for (at, item) in self.list.iter().enumerate() {
            index.add(item.name(), at, |at| self.list[at].name());
        }
        self.index = Some(Box::new(index));
    }
}
