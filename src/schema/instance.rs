//! Our values as the validator sees them: in place, and with every look counted.

use std::borrow::Cow;

use jsonschema::JsonType;
use jsonschema::json::{Array, Json, Node, NodeIdentity, Object};

use super::meter::{count, count_reason};
use crate::stack;
use crate::value::{Map, MapIter, Number, Style, Value, View};

pub(super) struct Values;

#[derive(Clone, Copy)]
pub(super) struct Instance<'v>(pub(super) &'v Value);

pub(super) struct Entries<'v>(&'v Map);

pub(super) struct Items<'v>(&'v [Value]);

impl Json for Values {
    type Node<'v> = Instance<'v>;
    type PreparedKey = String;
    type StringBuffer = Value;

    const ACYCLIC: bool = true;

    fn prepare_key(key: &str) -> String {
        key.to_owned()
    }

    fn with_string_node<T>(buffer: &mut Value, string: &str, read: impl FnOnce(Instance<'_>) -> T) -> T {
        *buffer = string.into();
        read(Instance(buffer))
    }
}

/// JSON has no infinity, for which the largest number stands in, and nothing like NaN.
fn json_number(value: &Value) -> Option<serde_json::Number> {
    match value.as_number()? {
        Number::Int(integer) => Some(integer.into()),
        Number::Huge(_) if let Some(unsigned) = value.to_spelling().and_then(|digits| digits.parse::<u64>().ok()) => {
            Some(unsigned.into())
        }
        other => serde_json::Number::from_f64(other.to_float().clamp(f64::MIN, f64::MAX)),
    }
}

pub(super) fn to_json(value: &Value) -> serde_json::Value {
    stack::guard(|| match value.view() {
        View::Bool(flag) => flag.into(),
        View::Text(text) => text.into(),
        View::List(items) => items.iter().map(to_json).collect(),
        View::Map(map) => map.iter().map(|(key, value)| (key, to_json(value))).collect(),
        _ => json_number(value).into(),
    })
}

impl<'v> Instance<'v> {
    fn looked_at(self) -> &'v Value {
        count(2);
        self.0
    }
}

impl<'v> Node<'v, Values> for Instance<'v> {
    type Object = Entries<'v>;
    type Array = Items<'v>;
    type Number = serde_json::Number;

    fn as_object(&self) -> Option<Entries<'v>> {
        self.looked_at().as_map().map(Entries)
    }

    fn as_array(&self) -> Option<Items<'v>> {
        self.looked_at().as_list().map(Items)
    }

    fn as_string(&self) -> Option<Cow<'v, str>> {
        let text = self.looked_at().as_str().inspect(|text| count(text.len() / 4))?;
        // TOML may have a space for the `T`.
        Some(if self.0.style() == Style::Date { text.replace(' ', "T").into() } else { text.into() })
    }

    fn as_number(&self) -> Option<serde_json::Number> {
        json_number(self.looked_at())
    }

    fn as_boolean(&self) -> Option<bool> {
        self.looked_at().as_bool()
    }

    fn is_null(&self) -> bool {
        self.json_type() == JsonType::Null
    }

    fn json_type(&self) -> JsonType {
        match self.looked_at().view() {
            View::Bool(_) => JsonType::Boolean,
            View::Text(_) => JsonType::String,
            View::List(_) => JsonType::Array,
            View::Map(_) => JsonType::Object,
            _ => json_number(self.0).map_or(JsonType::Null, |_| JsonType::Number),
        }
    }

    fn to_value(&self) -> Cow<'v, serde_json::Value> {
        count(self.0.measure().bytes / 4);
        Cow::Owned(to_json(self.0))
    }

    /// What an error keeps of the value. No message of ours shows it.
    fn lazy_value(&self) -> jsonschema_value::LazyInstance<'v> {
        count_reason(self.0.pos());
        (&serde_json::Value::Null).into()
    }

    fn identity(&self) -> Option<NodeIdentity> {
        Some(NodeIdentity::new(std::ptr::from_ref(self.looked_at()).addr()))
    }
}

impl<'v> Object<'v, Values> for Entries<'v> {
    type Node = Instance<'v>;
    type MemberName = &'v str;
    type MembersIter = std::iter::Map<MapIter<'v>, fn((&'v str, &'v Value)) -> (&'v str, Instance<'v>)>;

    fn len(&self) -> usize {
        self.0.len()
    }

    fn get(&self, key: &String) -> Option<Instance<'v>> {
        count(1);
        self.0.get(key).map(Instance)
    }

    fn members(&self) -> Self::MembersIter {
        self.0.iter().map(|(key, value)| {
            count(2 + key.len() / 4);
            (key, Instance(value))
        })
    }
}

impl<'v> Array<'v, Values> for Items<'v> {
    type Node = Instance<'v>;
    type ElementsIter = std::iter::Map<std::slice::Iter<'v, Value>, fn(&'v Value) -> Instance<'v>>;

    fn len(&self) -> usize {
        self.0.len()
    }

    fn elements(&self) -> Self::ElementsIter {
        self.0.iter().map(|item| Instance(Instance(item).looked_at()))
    }
}
