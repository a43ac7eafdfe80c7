//! serde: a value to any `Deserialize` type, and any format to a value.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, Expected, Unexpected, Visitor};

use super::{KeyPath, Number, Value, View, json_spelling};
use crate::error::{Problem, nearest};
use crate::source::Pos;
use crate::stack;

pub(crate) fn deserialize<'de, T: Deserialize<'de>>(value: &'de Value) -> Result<T, Problem> {
    T::deserialize(FromValue(value)).map_err(|misfit| {
        let misfit = misfit.about(value);
        let problem = misfit.problem.at(value.pos());
        problem.key(misfit.path.to_string())
    })
}

/// serde's own messages print the value, which may be a secret. These name its type.
#[derive(Debug, thiserror::Error)]
#[error("{}", problem.0.message)]
struct Misfit {
    problem: Problem,
    path: KeyPath,
    /// Whether the type has written the message itself, which may then quote the value.
    is_custom: bool,
}

impl Misfit {
    fn new(message: String) -> Self {
        Self { problem: Problem::wrong_type(message), path: KeyPath::default(), is_custom: false }
    }

    fn about(self, value: &Value) -> Self {
        let is_hidden = self.is_custom && value.holds_secret() && value.parts().is_empty();
        let problem = if is_hidden { Problem::wrong_type("this secret does not fit its type") } else { self.problem };
        Self { problem, is_custom: false, ..self }
    }

    fn inside(mut self, segment: impl fmt::Display, pos: Pos) -> Self {
        self.path.prepend(segment);
        Self { problem: self.problem.at(pos), ..self }
    }
}

fn described(unexpected: Unexpected<'_>) -> &'static str {
    match unexpected {
        Unexpected::Unit | Unexpected::Option => "null",
        Unexpected::Bool(_) => "a boolean",
        Unexpected::Unsigned(_) | Unexpected::Signed(_) | Unexpected::Float(_) => "a number",
        Unexpected::Char(_) | Unexpected::Str(_) | Unexpected::UnitVariant => "text",
        Unexpected::Seq => "a list",
        Unexpected::Map => "a map",
        _ => "another value",
    }
}

impl de::Error for Misfit {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self { is_custom: true, ..Self::new(message.to_string()) }
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::new(format!("expected {expected}, found {}", described(found)))
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::new(format!("expected {expected}, found {} that does not fit", described(found)))
    }

    fn unknown_variant(_: &str, expected: &'static [&'static str]) -> Self {
        Self::new(format!("expected one of `{}`", expected.join("`, `")))
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        let misfit = Self::new(format!("unknown key `{field}`"));
        let problem = match nearest(field, expected) {
            Some(near) => misfit.problem.suggesting(field, near),
            None => misfit.problem.help(format!("the keys are `{}`", expected.join("`, `"))),
        };
        Self { problem, ..misfit }
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new(format!("missing key `{field}`"))
    }
}

/// As lenient as functions are, since INI, `.env` and the environment hold only text.
#[derive(Clone, Copy)]
struct FromValue<'de>(&'de Value);

impl<'de> FromValue<'de> {
    fn number<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        match self.0.to_number() {
            None => self.deserialize_any(visitor),
            Some(Number::Int(integer)) => visitor.visit_i64(integer),
            Some(Number::Float(float)) => visitor.visit_f64(float),
            Some(Number::Huge(float)) => {
                let spelling = self.0.to_spelling().unwrap_or_default();
                let digits = json_spelling(&spelling).unwrap_or_default();
                match (digits.parse(), digits.parse(), digits.parse()) {
                    (Ok(unsigned), ..) => visitor.visit_u64(unsigned),
                    (_, Ok(wide), _) => visitor.visit_i128(wide),
                    (.., Ok(widest)) => visitor.visit_u128(widest),
                    _ => visitor.visit_f64(float),
                }
            }
        }
    }

    fn integer<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        match self.0.to_integer() {
            Some(integer) => visitor.visit_i64(integer),
            None => self.number(visitor),
        }
    }

    fn text<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        match self.0.to_spelling() {
            Some(Cow::Borrowed(text)) => visitor.visit_borrowed_str(text),
            Some(Cow::Owned(text)) => visitor.visit_string(text),
            None => self.deserialize_any(visitor),
        }
    }
}

macro_rules! forward {
    ($target:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for FromValue<'de> {
    type Error = Misfit;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        match self.0.view() {
            View::Null => visitor.visit_unit(),
            View::Bool(flag) => visitor.visit_bool(flag),
            View::Int(_) | View::Float(_) | View::Spelled(_) => self.number(visitor),
            View::Text(text) => visitor.visit_borrowed_str(text),
            View::List(values) => {
                let mut parts = Parts { keys: &[], values, next: 0 };
                let result = stack::guard(|| visitor.visit_seq(&mut parts))?;
                if parts.next < values.len() {
                    return Err(Misfit::new(format!("expected {} items, found {}", parts.next, values.len())));
                }
                Ok(result)
            }
            View::Map(map) => {
                let parts = Parts { keys: map.keys().as_slice(), values: map.values(), next: 0 };
                stack::guard(|| visitor.visit_map(parts))
            }
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        match self.0.to_condition() {
            Some(flag) if !self.0.is_null() => visitor.visit_bool(flag),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Misfit> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Misfit> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Misfit> {
        match self.0.view() {
            View::Text(name) => visitor.visit_enum(de::value::BorrowedStrDeserializer::new(name)),
            View::Map(map) if map.len() == 1 => {
                let parts = Parts { keys: map.keys().as_slice(), values: map.values(), next: 0 };
                stack::guard(|| visitor.visit_enum(de::value::MapAccessDeserializer::new(parts)))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    forward!(integer: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128);
    forward!(integer: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128);
    forward!(number: deserialize_f32 deserialize_f64);
    forward!(text: deserialize_str deserialize_string deserialize_char deserialize_identifier);

    serde::forward_to_deserialize_any! {
        bytes byte_buf unit unit_struct seq tuple tuple_struct map struct ignored_any
    }
}

/// The items of a list, which has no keys, or the entries of a map.
struct Parts<'de> {
    keys: &'de [Value],
    values: &'de [Value],
    next: usize,
}

impl<'de> de::SeqAccess<'de> for Parts<'de> {
    type Error = Misfit;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Misfit> {
        let Some(item) = self.values.get(self.next) else { return Ok(None) };
        self.next += 1;
        seed.deserialize(FromValue(item))
            .map(Some)
            .map_err(|misfit| misfit.about(item).inside(self.next - 1, item.pos()))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.values.len() - self.next)
    }
}

impl<'de> de::MapAccess<'de> for Parts<'de> {
    type Error = Misfit;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Misfit> {
        let Some((key, value)) = self.keys.get(self.next).zip(self.values.get(self.next)) else {
            return Ok(None);
        };
        let pos = key.pos().known().unwrap_or(value.pos());
        seed.deserialize(FromValue(key)).map(Some).map_err(|misfit| misfit.inside(key.str(), pos))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Misfit> {
        let Some((key, value)) = self.keys.get(self.next).zip(self.values.get(self.next)) else {
            return Err(de::Error::custom("a value was asked for after the last key"));
        };
        self.next += 1;
        let pos = value.pos().known().unwrap_or(key.pos());
        seed.deserialize(FromValue(value)).map_err(|misfit| misfit.about(value).inside(key.str(), pos))
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        stack::guard(|| deserializer.deserialize_any(AnyValue))
    }
}

struct AnyValue;

macro_rules! visit_scalars {
    ($($method:ident($scalar:ty))*) => {$(
        fn $method<E>(self, scalar: $scalar) -> Result<Value, E> {
            Ok(scalar.into())
        }
    )*};
}

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    visit_scalars! {
        visit_bool(bool) visit_str(&str) visit_f64(f64)
        visit_i64(i64) visit_u64(u64) visit_i128(i128) visit_u128(u128)
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::NULL)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::NULL)
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        Value::deserialize(deserializer)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element::<Value>().transpose()).collect()
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| entries.next_entry::<String, Value>().transpose()).collect()
    }
}
