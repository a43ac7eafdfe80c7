//! Equality.

use std::cmp::Ordering;

use super::{Value, ValueKind, View};
use crate::stack;

impl Value {
    /// The language's `=`: text against a number or a boolean compares spellings.
    pub(crate) fn matches(&self, other: &Self) -> bool {
        self.equals_by(other, |a, b| match (a.kind(), b.kind()) {
            (ValueKind::Text, _) | (_, ValueKind::Text) => a.to_spelling() == b.to_spelling(),
            _ => same_scalar(a, b),
        })
    }

    /// Whether the two give the same output: types, spellings, tags and the order of keys all agree.
    pub(crate) fn is_spelled_like(&self, other: &Self) -> bool {
        let keys = |value: &Self| value.as_map().map(|map| map.keys().clone());
        let (parts, others) = (self.parts(), other.parts());
        (self.kind(), self.tag(), self.to_spelling()) == (other.kind(), other.tag(), other.to_spelling())
            && keys(self).zip(keys(other)).is_none_or(|(own, others)| own.as_slice() == others.as_slice())
            && parts.len() == others.len()
            && stack::guard(|| parts.iter().zip(others).all(|(part, other)| part.is_spelled_like(other)))
    }

    fn equals_by(&self, other: &Self, scalars: fn(&Self, &Self) -> bool) -> bool {
        match (self.view(), other.view()) {
            (View::List(a), View::List(b)) => {
                a.len() == b.len() && stack::guard(|| a.iter().zip(b).all(|(a, b)| a.equals_by(b, scalars)))
            }
            (View::Map(a), View::Map(b)) => {
                let in_both = |(key, a): (&str, &Self)| b.get(key).is_some_and(|b| a.equals_by(b, scalars));
                a.len() == b.len() && stack::guard(|| a.iter().all(in_both))
            }
            _ => scalars(self, other),
        }
    }
}

fn same_scalar(a: &Value, b: &Value) -> bool {
    match (a.view(), b.view()) {
        (View::Null, View::Null) => true,
        (View::Bool(a), View::Bool(b)) => a == b,
        (View::Text(a), View::Text(b)) => a == b,
        (View::Text(_), _) | (_, View::Text(_)) => false,
        _ => a.compare_numbers(b) == Some(Ordering::Equal),
    }
}

/// Deep. Numbers compare by value, maps in any order, and how either was written does not count.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.equals_by(other, same_scalar)
    }
}
