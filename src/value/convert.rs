//! Between values and Rust's own types.

use std::borrow::Cow;
use std::ops::Index;

use ecow::EcoString;
use indexmap::IndexMap;

use super::{Mark, Number, Repr, Value, View};

impl Value {
    /// Text as it is, a number as spelled, or a boolean: whatever may stand in text.
    pub(crate) fn to_spelling(&self) -> Option<Cow<'_, str>> {
        Some(match self.view() {
            View::Text(text) | View::Spelled(text) => text.into(),
            View::Bool(true) => "true".into(),
            View::Bool(false) => "false".into(),
            View::Int(integer) => integer.to_string().into(),
            View::Float(float) => format!("{float:?}").into(),
            View::Null | View::List(_) | View::Map(_) => return None,
        })
    }

    /// The spelling as a text value with no record of how it was written. It is as secret as this.
    pub(crate) fn to_plain_text(&self) -> Option<Self> {
        let text = match self.bare() {
            Repr::Text(_, text) | Repr::Spelled(_, text) => text.clone(),
            Repr::Rope(_, rope) => rope.text().clone(),
            _ => (*self.to_spelling()?).into(),
        };
        Some(Self(Repr::Text(Mark { secrecy: self.secrecy(), ..Mark::NONE }, text)))
    }

    /// The value as a condition. YAML 1.1, INI and the environment spell booleans in many ways.
    pub(crate) fn to_condition(&self) -> Option<bool> {
        match self.view() {
            View::Bool(flag) => Some(flag),
            View::Null | View::Int(0) => Some(false),
            View::Int(1) => Some(true),
            View::Text(text) => {
                let among = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
                let is_true = among(["true", "yes", "on", "1"]);
                (is_true || among(["false", "no", "off", "0"])).then_some(is_true)
            }
            _ => None,
        }
    }

    pub(crate) fn to_integer(&self) -> Option<i64> {
        self.to_number().and_then(Number::to_integer)
    }
}

impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::NULL
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self(Repr::Bool(Mark::NONE, flag))
    }
}

impl From<i64> for Value {
    fn from(integer: i64) -> Self {
        Self(Repr::Int(Mark::NONE, integer))
    }
}

macro_rules! from_integers {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Value {
            fn from(integer: $integer) -> Self {
                match TryInto::<i64>::try_into(integer) {
                    Ok(small) => Self::from(small),
                    Err(_) => Self::spelled(&integer.to_string()),
                }
            }
        }
    )*};
}
from_integers!(i8 i16 i32 i128 isize u8 u16 u32 u64 u128 usize);

impl From<f64> for Value {
    fn from(float: f64) -> Self {
        Self(Repr::Float(Mark::NONE, float))
    }
}

impl From<f32> for Value {
    /// Through its digits, since widening would turn `0.1` into `0.10000000149011612`.
    fn from(float: f32) -> Self {
        float.to_string().parse().unwrap_or(f64::from(float)).into()
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::text(text)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::text(text)
    }
}

impl From<&String> for Value {
    fn from(text: &String) -> Self {
        Self::text(text.as_str())
    }
}

impl From<&Value> for Value {
    fn from(value: &Self) -> Self {
        value.clone()
    }
}

/// `None` is null.
impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::NULL, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().map(Into::into).collect()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        items.into_iter().map(Into::into).collect()
    }
}

/// Collects a list.
impl FromIterator<Value> for Value {
    fn from_iter<I: IntoIterator<Item = Self>>(items: I) -> Self {
        Self::list(items.into_iter().collect())
    }
}

/// Collects a map. A key that comes again keeps its place and takes the later value.
impl<K: AsRef<str>, V: Into<Value>> FromIterator<(K, V)> for Value {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let entries = entries.into_iter().map(|(key, value)| (key.as_ref().into(), value.into()));
        let distinct: IndexMap<EcoString, Self> = entries.collect();
        Self::from_entries(distinct.into_iter().map(|(key, value)| (Self::text(key), value)))
    }
}

static NULL: Value = Value::NULL;

/// Gives null for a key that is not there, or a value that is no map.
impl Index<&str> for Value {
    type Output = Self;

    fn index(&self, key: &str) -> &Self {
        self.get(key).unwrap_or(&NULL)
    }
}

/// Gives null for a position that is not there, or a value that is no list.
impl Index<usize> for Value {
    type Output = Self;

    fn index(&self, position: usize) -> &Self {
        self.as_list().and_then(|items| items.get(position)).unwrap_or(&NULL)
    }
}
