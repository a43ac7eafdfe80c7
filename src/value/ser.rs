//! serde: values to any format, and any `Serialize` type to a value.

use std::fmt;

use serde::ser::{self, Serialize, Serializer};

use super::{Number, Value, View, json_spelling};
use crate::error::{ErrorKind, Problem};
use crate::stack;

/// Integers beyond 128 bits, which serde has no type for, are given as text.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.view() {
            View::Null => serializer.serialize_unit(),
            View::Bool(flag) => serializer.serialize_bool(flag),
            View::Int(integer) => serializer.serialize_i64(integer),
            View::Float(float) => serializer.serialize_f64(float),
            View::Text(text) => serializer.serialize_str(text),
            View::List(items) => stack::guard(|| serializer.collect_seq(items)),
            View::Map(map) => stack::guard(|| serializer.collect_map(map.iter())),
            View::Spelled(spelling) => match self.as_number() {
                Some(Number::Int(integer)) => serializer.serialize_i64(integer),
                Some(Number::Float(float)) => serializer.serialize_f64(float),
                _ => {
                    let digits = json_spelling(spelling).unwrap_or(spelling.into());
                    match (digits.parse(), digits.parse()) {
                        (Ok(unsigned), _) => serializer.serialize_u64(unsigned),
                        (_, Ok(wide)) => serializer.serialize_i128(wide),
                        _ => serializer.serialize_str(&digits),
                    }
                }
            },
        }
    }
}

pub(crate) fn serialize<T: Serialize + ?Sized>(data: &T) -> Result<Value, Problem> {
    to_value(data).map_err(|refusal| Problem::new(ErrorKind::Conversion, refusal.0))
}

fn to_value<T: Serialize + ?Sized>(data: &T) -> Result<Value, Refusal> {
    stack::guard(|| data.serialize(ToValue))
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Refusal(String);

impl ser::Error for Refusal {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(message.to_string())
    }
}

struct ToValue;

macro_rules! scalars {
    ($($method:ident($scalar:ty))*) => {$(
        fn $method(self, scalar: $scalar) -> Result<Value, Refusal> {
            Ok(scalar.into())
        }
    )*};
}

impl Serializer for ToValue {
    type Ok = Value;
    type Error = Refusal;
    type SerializeSeq = Collector;
    type SerializeTuple = Collector;
    type SerializeTupleStruct = Collector;
    type SerializeTupleVariant = Collector;
    type SerializeMap = Collector;
    type SerializeStruct = Collector;
    type SerializeStructVariant = Collector;

    scalars! {
        serialize_bool(bool) serialize_str(&str) serialize_f32(f32) serialize_f64(f64)
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_i128(i128)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64) serialize_u128(u128)
    }

    fn serialize_char(self, character: char) -> Result<Value, Refusal> {
        Ok(character.to_string().into())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<Value, Refusal> {
        Ok(bytes.to_vec().into())
    }

    fn serialize_none(self) -> Result<Value, Refusal> {
        Ok(Value::NULL)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, data: &T) -> Result<Value, Refusal> {
        to_value(data)
    }

    fn serialize_unit(self) -> Result<Value, Refusal> {
        Ok(Value::NULL)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<Value, Refusal> {
        Ok(Value::NULL)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Result<Value, Refusal> {
        Ok(variant.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, data: &T) -> Result<Value, Refusal> {
        to_value(data)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        data: &T,
    ) -> Result<Value, Refusal> {
        Ok(Collector::of(variant).wrap(to_value(data)?))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Collector, Refusal> {
        Ok(Collector::default())
    }

    fn serialize_tuple(self, _: usize) -> Result<Collector, Refusal> {
        Ok(Collector::default())
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Collector, Refusal> {
        Ok(Collector::default())
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Collector, Refusal> {
        Ok(Collector::of(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Collector, Refusal> {
        Ok(Collector::default())
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Collector, Refusal> {
        Ok(Collector::default())
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Collector, Refusal> {
        Ok(Collector::of(variant))
    }
}

/// Gathers a list or a map, which an enum variant puts under its name.
#[derive(Default)]
struct Collector {
    variant: Option<&'static str>,
    keys: Vec<String>,
    values: Vec<Value>,
}

impl Collector {
    fn of(variant: &'static str) -> Self {
        Self { variant: Some(variant), ..Self::default() }
    }

    fn wrap(&self, value: Value) -> Value {
        match self.variant {
            Some(variant) => Value::from_iter([(variant, value)]),
            None => value,
        }
    }

    fn push<T: Serialize + ?Sized>(&mut self, data: &T) -> Result<(), Refusal> {
        self.values.push(to_value(data)?);
        Ok(())
    }

    fn to_map(&self) -> Value {
        self.wrap(self.keys.iter().zip(&self.values).collect())
    }
}

macro_rules! collects_items {
    ($($name:ident::$method:ident)*) => {$(
        impl ser::$name for Collector {
            type Ok = Value;
            type Error = Refusal;

            fn $method<T: Serialize + ?Sized>(&mut self, data: &T) -> Result<(), Refusal> {
                self.push(data)
            }

            fn end(mut self) -> Result<Value, Refusal> {
                let items = std::mem::take(&mut self.values);
                Ok(self.wrap(Value::list(items)))
            }
        }
    )*};
}
collects_items! {
    SerializeSeq::serialize_element SerializeTuple::serialize_element
    SerializeTupleStruct::serialize_field SerializeTupleVariant::serialize_field
}

macro_rules! collects_fields {
    ($($name:ident)*) => {$(
        impl ser::$name for Collector {
            type Ok = Value;
            type Error = Refusal;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, data: &T) -> Result<(), Refusal> {
                self.keys.push(key.to_owned());
                self.push(data)
            }

            fn end(self) -> Result<Value, Refusal> {
                Ok(self.to_map())
            }
        }
    )*};
}
collects_fields!(SerializeStruct SerializeStructVariant);

impl ser::SerializeMap for Collector {
    type Ok = Value;
    type Error = Refusal;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Refusal> {
        let key = to_value(key)?;
        let refusal = || Refusal(format!("{} cannot be a key", key.kind().described()));
        self.keys.push(key.to_spelling().ok_or_else(refusal)?.into_owned());
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, data: &T) -> Result<(), Refusal> {
        self.push(data)
    }

    fn end(self) -> Result<Value, Refusal> {
        Ok(self.to_map())
    }
}
