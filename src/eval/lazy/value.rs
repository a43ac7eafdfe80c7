//! Values while they are being evaluated.

use super::grown::{Contents, Grown};
use super::list::LazyList;
use super::map::LazyMap;
use crate::eval::compile::node::ParsedString;
use crate::eval::forms::call::Closure;
use crate::eval::{Evaluated, Machine, Slot};
use crate::value::{Value, ValueKind};

#[derive(Clone)]
pub(crate) enum LazyValue<'a> {
    /// Finished all the way down.
    Data(Value),
    Map(&'a LazyMap<'a>),
    List(&'a LazyList<'a>),
    /// A list or map that a fold is building.
    Grown(&'a Grown<'a>),
    /// A quoted template.
    Template(&'a ParsedString<'a>),
    Function(&'a Closure<'a>),
    /// A list whose items are to be spread in place.
    Splice(&'a LazyValue<'a>),
    Nothing,
    /// The nothing that also hides what lies beneath.
    Omit,
}

const _: () = assert!(size_of::<Evaluated<'_, LazyValue<'_>>>() <= 24);

impl LazyValue<'_> {
    pub(crate) fn is_nothing(&self) -> bool {
        matches!(self, Self::Nothing | Self::Omit)
    }

    /// Whether it makes exactly one item or entry.
    pub(in crate::eval) fn is_one(&self) -> bool {
        !matches!(self, Self::Nothing | Self::Omit | Self::Splice(_))
    }

    pub(crate) fn as_data(&self) -> Option<&Value> {
        if let Self::Data(value) = self { Some(value) } else { None }
    }

    pub(crate) fn to_condition(&self) -> Option<bool> {
        if self.is_nothing() { Some(false) } else { self.as_data()?.to_condition() }
    }

    pub(crate) fn is_null(&self) -> bool {
        self.as_data().is_some_and(Value::is_null)
    }

    pub(crate) fn is_map(&self) -> bool {
        matches!(self, Self::Map(_) | Self::Grown(Grown { contents: Contents::Map(..), .. }))
            || self.as_data().and_then(Value::as_map).is_some()
    }

    pub(crate) fn is_list(&self) -> bool {
        matches!(self, Self::List(_) | Self::Grown(Grown { contents: Contents::List(..), .. }))
            || self.as_data().and_then(Value::as_list).is_some()
    }

    /// `None` for what is no data.
    pub(crate) fn kind(&self) -> Option<ValueKind> {
        match self {
            _ if self.is_map() => Some(ValueKind::Map),
            _ if self.is_list() => Some(ValueKind::List),
            _ => self.as_data().map(Value::kind),
        }
    }

    /// The type with its article, for messages.
    pub(crate) fn described(&self) -> &'static str {
        match self {
            Self::Data(value) => value.kind().described(),
            Self::Map(_) | Self::Grown(Grown { contents: Contents::Map(..), .. }) => "a map",
            Self::List(_) | Self::Grown(_) => "a list",
            Self::Template(_) => "a quoted template",
            Self::Function(_) => "a function",
            Self::Splice(_) => "a `splice`",
            Self::Nothing | Self::Omit => "nothing",
        }
    }
}

impl<T: Into<Value>> From<T> for LazyValue<'_> {
    fn from(value: T) -> Self {
        Self::Data(value.into())
    }
}

/// A list item, map entry or variable, which can be passed around without being evaluated.
#[derive(Clone)]
pub(crate) enum Item<'a> {
    Ready(LazyValue<'a>),
    Lazy(&'a Slot<'a>),
}

impl<'a> Item<'a> {
    pub(crate) fn data(value: Value) -> Self {
        Self::Ready(LazyValue::Data(value))
    }

    pub(crate) fn as_slot(&self) -> Option<&'a Slot<'a>> {
        if let Self::Lazy(slot) = self { Some(slot) } else { None }
    }
}

impl<'a> Machine<'a> {
    /// Whether it is null, nothing, or a text, list or map of length 0.
    pub(crate) fn is_empty(&self, val: &LazyValue<'a>) -> Evaluated<'a, bool> {
        Ok(match val {
            LazyValue::Data(value) => match value.kind() {
                ValueKind::Boolean | ValueKind::Number => false,
                ValueKind::List | ValueKind::Map => self.count_parts(val)? == Some(0),
                _ => value.text_len() == 0,
            },
            other => other.is_nothing() || self.count_parts(other)? == Some(0),
        })
    }

    /// The number of items or keys, if it is a list or map.
    pub(crate) fn count_parts(&self, val: &LazyValue<'a>) -> Evaluated<'a, Option<usize>> {
        let count = match val {
            LazyValue::Data(data) => (data.measure().depth > 0).then(|| data.parts().len()),
            LazyValue::Map(map) => Some(self.count_keys(map)?),
            LazyValue::Grown(Grown { contents: Contents::Map(map, _), .. }) => Some(map.len),
            LazyValue::Grown(Grown { contents: Contents::List(list, _), .. }) => Some(list.len),
            _ => self.items(val)?.map(|items| items.len()),
        };
        self.track_shape(val);
        Ok(count)
    }

    /// What the language calls `present`: neither empty nor false.
    pub(crate) fn has_substance(&self, val: &LazyValue<'a>) -> Evaluated<'a, bool> {
        Ok(!self.is_empty(val)? && val.as_data().and_then(Value::as_bool) != Some(false))
    }

    pub(crate) fn value_of(&self, item: Item<'a>) -> Evaluated<'a, LazyValue<'a>> {
        match item {
            Item::Ready(val) => {
                self.track_scalar(&val);
                Ok(val)
            }
            Item::Lazy(slot) => self.force(slot).cloned(),
        }
    }
}
