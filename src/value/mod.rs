//! Finished values. Readers give the same type, so what holds no form is shared, never copied.

mod collections;
mod compare;
mod convert;
mod de;
mod mark;
mod name_index;
mod named_list;
mod number;
mod order;
mod path;
mod rope;
mod secrets;
mod ser;
mod toml_layout;

use std::fmt;
use std::sync::Arc;

use ecow::EcoString;

pub(crate) use collections::{Keys, List, Measure};
pub use collections::{Map, MapIter};
pub(crate) use de::deserialize;
pub(crate) use mark::{Adornment, Comments, Mark, Style, Syntax};
pub(crate) use name_index::same_name;
pub(crate) use named_list::{Named, NamedList};
pub(crate) use number::{Number, json_spelling};
pub(crate) use path::{KeyPath, position};
pub(crate) use rope::{LONG_TEXT, ReadBytes, RopeBuilder};
pub(crate) use secrets::{Reach, numbered_mask};
pub(crate) use ser::serialize;
pub(crate) use toml_layout::{Header, Lines, TomlLayout};

use crate::secrecy::MASK;
use crate::stack;

/// Null, a boolean, a number, text, a list or a map. Cloning is cheap.
///
/// A value remembers how it was written: a number its spelling (`1.10`, or an integer of any
/// size), a map the order of its keys, YAML its quotes, tags and comments. It also remembers whether it is a
/// [secret](Self::holds_secret), which `Debug` masks and nothing else does.
///
/// ```
/// use hashlisp::Value;
///
/// let site = Value::from_iter([("port", Value::from(80)), ("hosts", Value::from(vec!["a", "b"]))]);
/// assert_eq!(site["port"].as_i64(), Some(80));
/// assert_eq!(site["hosts"][1].as_str(), Some("b"));
/// assert!(site["absent"].is_null());
/// ```
pub struct Value(Repr);

/// The mark stands in each variant because there it fills the padding beside the tag.
#[derive(Clone)]
enum Repr {
    Null(Mark),
    Bool(Mark, bool),
    Int(Mark, i64),
    /// One that is not public. It is apart so that the short cuts for integers pass it by without a test.
    SecretInt(Mark, i64),
    Float(Mark, f64),
    /// A number that printing an `i64` or `f64` might not give back.
    Spelled(Mark, EcoString),
    Text(Mark, EcoString),
    Rope(Mark, Arc<rope::Rope>),
    List(Mark, Arc<List>),
    Map(Mark, Arc<Map>),
    /// Never directly inside another.
    Adorned(Mark, Arc<(Adornment, Value)>),
}

const _: () = assert!(size_of::<Value>() <= 24);

/// What a value holds, without the record of how it was written.
#[derive(Clone, Copy)]
pub(crate) enum View<'v> {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Spelled(&'v str),
    Text(&'v str),
    List(&'v [Value]),
    Map(&'v Map),
}

/// The type of a [`Value`]. `Display` gives the name that `type-of` gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueKind {
    /// `null`.
    Null,
    /// `true` or `false`.
    Boolean,
    /// An integer or a float.
    Number,
    /// A string. Dates are text too.
    Text,
    /// Values in order.
    List,
    /// Text keys with values, in order.
    Map,
}

impl ValueKind {
    /// The name with its article, for messages.
    pub(crate) fn described(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Boolean => "a boolean",
            Self::Number => "a number",
            Self::Text => "text",
            Self::List => "a list",
            Self::Map => "a map",
        }
    }
}

impl fmt::Display for ValueKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.described().trim_start_matches("a "))
    }
}

impl Value {
    /// Null.
    pub const NULL: Self = Self(Repr::Null(Mark::NONE));

    /// The value's type.
    #[must_use]
    pub fn kind(&self) -> ValueKind {
        match self.bare() {
            Repr::Null(_) | Repr::Adorned(..) => ValueKind::Null,
            Repr::Bool(..) => ValueKind::Boolean,
            Repr::Int(..) | Repr::SecretInt(..) | Repr::Float(..) | Repr::Spelled(..) => ValueKind::Number,
            Repr::Text(..) | Repr::Rope(..) => ValueKind::Text,
            Repr::List(..) => ValueKind::List,
            Repr::Map(..) => ValueKind::Map,
        }
    }

    /// Whether this is null.
    #[must_use]
    pub fn is_null(&self) -> bool {
        matches!(self.bare(), Repr::Null(_))
    }

    /// The boolean, if this is one.
    #[must_use]
    pub fn as_bool(&self) -> Option<bool> {
        if let Repr::Bool(_, flag) = self.bare() { Some(*flag) } else { None }
    }

    /// The number, if this is a whole one that fits.
    #[must_use]
    pub fn as_i64(&self) -> Option<i64> {
        self.as_number()?.to_integer()
    }

    /// The nearest float, if this is a number.
    #[must_use]
    pub fn as_f64(&self) -> Option<f64> {
        self.as_number().map(Number::to_float)
    }

    /// The text, if this is text.
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        if let Repr::Text(_, text) = &self.0 { Some(text) } else { self.as_rare_str() }
    }

    #[cold]
    fn as_rare_str(&self) -> Option<&str> {
        if let View::Text(text) = self.view() { Some(text) } else { None }
    }

    /// Whether this is the text of a quoted template, whose forms are left for a later run.
    #[must_use]
    pub fn is_template(&self) -> bool {
        self.style() == Style::Template
    }

    /// The items, if this is a list.
    #[must_use]
    pub fn as_list(&self) -> Option<&[Self]> {
        if let Repr::List(_, list) = self.bare() { Some(list.items()) } else { None }
    }

    /// The entries, if this is a map.
    #[must_use]
    pub fn as_map(&self) -> Option<&Map> {
        if let Repr::Map(_, map) = self.bare() { Some(map) } else { None }
    }

    /// The value of one key, if this is a map that has it.
    #[must_use]
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.as_map()?.get(key)
    }

    pub(crate) fn text(text: impl Into<EcoString>) -> Self {
        Self(Repr::Text(Mark::NONE, text.into()))
    }

    /// A number as written. The caller has checked that it spells one.
    pub(crate) fn spelled(spelling: &str) -> Self {
        match number::plain_integer(spelling) {
            Some(integer) => Self::from(integer),
            None => Self(Repr::Spelled(Mark::NONE, spelling.into())),
        }
    }

    pub(crate) fn list(items: Vec<Self>) -> Self {
        let list = List::new(items, 0);
        Self(Repr::List(Mark { secrecy: list.secrecy, ..Mark::NONE }, Arc::new(list)))
    }

    /// `values` has one value for each key.
    pub(crate) fn map(keys: Arc<Keys>, values: Vec<Self>) -> Self {
        let map = Map::new(keys, values);
        Self(Repr::Map(Mark { secrecy: map.secrecy(), ..Mark::NONE }, Arc::new(map)))
    }

    /// The keys are text, and distinct.
    pub(crate) fn from_entries(entries: impl IntoIterator<Item = (Self, Self)>) -> Self {
        let (keys, values) = entries.into_iter().unzip();
        Self::map(Keys::new(keys), values)
    }

    fn bare(&self) -> &Repr {
        match &self.0 {
            Repr::Adorned(_, adorned) => &adorned.1.0,
            repr => repr,
        }
    }

    pub(crate) fn view(&self) -> View<'_> {
        match self.bare() {
            Repr::Null(_) | Repr::Adorned(..) => View::Null,
            Repr::Bool(_, flag) => View::Bool(*flag),
            Repr::Int(_, integer) | Repr::SecretInt(_, integer) => View::Int(*integer),
            Repr::Float(_, float) => View::Float(*float),
            Repr::Spelled(_, spelling) => View::Spelled(spelling),
            Repr::Text(_, text) => View::Text(text),
            Repr::Rope(_, rope) => View::Text(rope.text()),
            Repr::List(_, list) => View::List(list.items()),
            Repr::Map(_, map) => View::Map(map),
        }
    }

    pub(crate) fn is_untagged_integer(&self) -> bool {
        matches!(self.0, Repr::Int(..) | Repr::SecretInt(..))
    }

    /// The integer, if this is a public one in its plain spelling and without a tag.
    pub(crate) fn as_plain_integer(&self) -> Option<i64> {
        if let Repr::Int(_, integer) = self.0 { Some(integer) } else { None }
    }

    /// The text, if this is public text in one piece and without a tag.
    pub(crate) fn as_public_text(&self) -> Option<&str> {
        if let Repr::Text(_, text) = &self.0 { Some(text.as_str()).filter(|_| self.is_public()) } else { None }
    }

    /// The items of a list or the values of a map. A scalar has none.
    pub(crate) fn parts(&self) -> &[Self] {
        self.collection().map_or(&[], List::items)
    }

    /// The text of a key, or of a string known to be one.
    pub(crate) fn str(&self) -> &str {
        self.as_str().unwrap_or_default()
    }

    /// In bytes, without reading a rope. What is not text has 0.
    pub(crate) fn text_len(&self) -> usize {
        match self.bare() {
            Repr::Text(_, text) => text.len(),
            Repr::Rope(_, rope) => rope.len,
            _ => 0,
        }
    }

    /// As `text_len`, and for a number that keeps its spelling too.
    fn spelled_len(&self) -> usize {
        if let Repr::Spelled(_, spelling) = self.bare() { spelling.len() } else { self.text_len() }
    }

    fn collection(&self) -> Option<&List> {
        match self.bare() {
            Repr::List(_, list) => Some(list),
            Repr::Map(_, map) => Some(&map.values),
            _ => None,
        }
    }

    pub(crate) fn measure(&self) -> Measure {
        self.collection().map_or_else(|| Measure::scalar(self.spelled_len()), List::measure)
    }

    /// Whether this is, or has at any depth, a [`Style::Word`].
    pub(crate) fn holds_word(&self) -> bool {
        self.collection().map_or_else(|| self.style() == Style::Word, |parts| parts.holds(collections::Holds::WORD))
    }

    /// Whether this has a custom tag, or anything in it has.
    pub(crate) fn holds_tag(&self) -> bool {
        self.custom_tag().is_some()
            || self.collection().is_some_and(|parts| parts.holds(collections::Holds::CUSTOM_TAG))
    }

    /// Whether the two keys are copies of one, down to how it was written.
    pub(crate) fn is_same_key(&self, other: &Self) -> bool {
        let is_same_text = match (&self.0, &other.0) {
            (Repr::Text(_, own), Repr::Text(_, others)) => same_name(own, others),
            (Repr::Adorned(_, own), Repr::Adorned(_, others)) => Arc::ptr_eq(own, others),
            _ => false,
        };
        is_same_text && self.mark() == other.mark()
    }

    /// See [`List::has_no_forms`].
    pub(crate) fn has_no_forms(&self) -> Option<&std::sync::atomic::AtomicBool> {
        self.collection().map(|parts| &parts.has_no_forms)
    }

    /// See [`List::copies`].
    pub(crate) fn copies(&self) -> u8 {
        self.collection().map_or(0, |parts| parts.copies)
    }

    /// For a list or map that has just been made.
    pub(crate) fn set_copies(&mut self, copies: u8) {
        let parts = match &mut self.0 {
            Repr::List(_, list) => Arc::get_mut(list),
            Repr::Map(_, map) => Arc::get_mut(map).map(|map| &mut map.values),
            _ => None,
        };
        if let Some(parts) = parts {
            parts.copies = copies;
        }
    }

    /// The address of a list or map that other values hold too, as a YAML alias does.
    pub(crate) fn shared_address(&self) -> Option<usize> {
        let is_shared = matches!(&self.0, Repr::Adorned(_, adorned) if Arc::strong_count(adorned) > 1);
        match self.bare() {
            Repr::List(_, list) if is_shared || Arc::strong_count(list) > 1 => Some(Arc::as_ptr(list).addr()),
            Repr::Map(_, map) if is_shared || Arc::strong_count(map) > 1 => Some(Arc::as_ptr(map).addr()),
            _ => None,
        }
    }
}

impl Clone for Value {
    fn clone(&self) -> Self {
        // The commonest case in forms, without the jump table of the others.
        if let Repr::Int(mark, integer) = self.0 { Self(Repr::Int(mark, integer)) } else { Self(self.0.clone()) }
    }
}

impl Default for Value {
    fn default() -> Self {
        Self::NULL
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        stack::guard(|| match self.view() {
            View::List(items) => items.fmt(f),
            View::Map(map) => map.fmt(f),
            _ if self.holds_secret() => f.write_str(MASK),
            View::Null => f.write_str("null"),
            View::Text(text) => text.fmt(f),
            _ => f.write_str(&self.to_spelling().unwrap_or_default()),
        })
    }
}
