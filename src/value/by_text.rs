//! A key in a hash table.

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};

use super::Value;

/// A text value, or a reference to one, that hashes and compares as its text.
#[derive(Clone, Copy)]
pub(crate) struct ByText<V>(pub(crate) V);

impl<V: Borrow<Value>> Borrow<str> for ByText<V> {
    fn borrow(&self) -> &str {
        self.0.borrow().str()
    }
}

impl<V: Borrow<Value>> Hash for ByText<V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.borrow().str().hash(state);
    }
}

impl<V: Borrow<Value>> PartialEq for ByText<V> {
    fn eq(&self, other: &Self) -> bool {
        self.0.borrow().str() == other.0.borrow().str()
    }
}

impl<V: Borrow<Value>> Eq for ByText<V> {}
