//! The types that a callback's parameters can have.

use std::ops::Deref;
use std::sync::atomic::{AtomicU64, Ordering};

use bumpalo::Bump;

use crate::eval::compile::node::NULL;
use crate::value::{Map, Number, Value};

/// A type that a callback can take as a parameter.
///
/// | Type | Accepts |
/// |---|---|
/// | `&str`, `String` | Text, or a number or boolean as it is spelled |
/// | `i64` and the other integers, `f64` | A number that fits, or text that spells one |
/// | `bool` | A condition: `true`, `yes`, `on`, `1` and their opposites, or null |
/// | [`Value`], `&Value` | Anything |
/// | [`&Map`](Map) | A map |
/// | [`Serde<T>`] | What deserializes into `T` |
/// | `Vec<T>` | A list of what `T` accepts |
/// | `Option<T>` | Also null, and at the end of the parameters no argument at all |
/// | [`Rest<T>`] | All remaining arguments |
/// | [`Template`] | In a generator: anything, left unevaluated |
///
/// The trait is sealed, and the items of its supertrait are no part of the API.
pub trait Argument: FromArguments {}

impl<T: FromArguments> Argument for T {}

/// All the remaining arguments, as a callback's last parameter.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rest<T>(pub Vec<T>);

impl<T> Deref for Rest<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> IntoIterator for Rest<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// A type of the host's, as a parameter if it is `Deserialize` and as a result if it is `Serialize`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Serde<T>(pub T);

/// Something for a generator to fill in: an argument that has not been evaluated, or the value of a key
/// from [`Context::template`](crate::Context::template). It belongs to the call that received it,
/// and using it in another is an error.
#[derive(Clone, Copy, Debug)]
pub struct Template {
    pub(super) call: CallId,
    pub(super) index: usize,
}

/// Tells one call of a generator from all others, in any run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct CallId(u64);

impl CallId {
    pub(super) fn next() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// How a parameter takes its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    One,
    Optional,
    Rest,
    Unevaluated,
}

/// The arguments of one call, as the parameters use them up.
#[derive(Debug)]
pub struct Arguments<'v> {
    pub(super) values: &'v [Value],
    pub(super) next: usize,
    pub(super) call: CallId,
    /// Holds the spellings of numbers that are lent as text.
    pub(super) spellings: &'v Bump,
}

/// An argument, or an item of one, that is not what its parameter accepts.
#[derive(Debug)]
pub struct Mismatch {
    pub(super) at: usize,
    pub(super) reason: Reason,
}

#[derive(Debug)]
pub(super) enum Reason {
    Expected {
        expected: String,
        found: Value,
    },
    /// In the words of a `Deserialize` type.
    Misfit(String),
}

#[doc(hidden)]
pub trait FromArguments {
    /// The type with its borrows tied to the arguments.
    type Lent<'v>;

    const PARAMETER: Parameter = Parameter::One;

    /// The type's name in signatures.
    const NAME: &'static str;

    fn convert<'v>(value: &'v Value, args: &Arguments<'v>) -> Result<Self::Lent<'v>, Mismatch>;

    fn take<'v>(args: &mut Arguments<'v>) -> Result<Self::Lent<'v>, Mismatch> {
        let taken = Self::convert(args.values.get(args.next).unwrap_or(NULL), args);
        args.next += 1;
        taken
    }
}

impl Arguments<'_> {
    fn mismatch(&self, expected: &str, found: &Value) -> Mismatch {
        Mismatch { at: self.next, reason: Reason::Expected { expected: expected.to_owned(), found: found.clone() } }
    }
}

macro_rules! argument {
    ($type:ty as $lent:ty, $name:literal, $expected:expr, |$value:ident, $args:pat_param| $convert:expr) => {
        impl FromArguments for $type {
            type Lent<'v> = $lent;
            const NAME: &'static str = $name;

            fn convert<'v>($value: &'v Value, args: &Arguments<'v>) -> Result<Self::Lent<'v>, Mismatch> {
                let $args = args;
                $convert.ok_or_else(|| args.mismatch($expected, $value))
            }
        }
    };
}

argument!(&str as &'v str, "TEXT", "text", |value, args| value
    .as_str()
    .or_else(|| Some(&*args.spellings.alloc_str(&value.to_spelling()?))));
argument!(String as String, "TEXT", "text", |value, _| value.to_spelling().map(String::from));
argument!(bool as bool, "CONDITION", "a condition", |value, _| value.to_condition());
argument!(f64 as f64, "NUMBER", "a number", |value, _| value.to_number().map(Number::to_float));
argument!(Value as Value, "VALUE", "a value", |value, _| Some(value.clone()));
argument!(&Value as &'v Value, "VALUE", "a value", |value, _| Some(value));
argument!(&Map as &'v Map, "MAP", "a map", |value, _| value.as_map());
argument!(i64 as i64, "NUMBER", "a whole number", |value, _| value.to_integer());

macro_rules! integer_arguments {
    ($($integer:ty)*) => {$(
        argument!(
            $integer as $integer,
            "NUMBER",
            &format!("a whole number from {} to {}", <$integer>::MIN, <$integer>::MAX),
            |value, _| value.to_integer().and_then(|n| n.try_into().ok()).or_else(|| value.to_spelling()?.parse().ok())
        );
    )*};
}
integer_arguments!(i8 i16 i32 isize u8 u16 u32 u64 usize);

impl<T: serde::de::DeserializeOwned> FromArguments for Serde<T> {
    type Lent<'v> = Self;
    const NAME: &'static str = "VALUE";

    fn convert<'v>(value: &'v Value, args: &Arguments<'v>) -> Result<Self, Mismatch> {
        value
            .deserialize_into()
            .map(Self)
            .map_err(|error| Mismatch { at: args.next, reason: Reason::Misfit(error.summary()) })
    }
}

impl<T: FromArguments> FromArguments for Vec<T> {
    type Lent<'v> = Vec<T::Lent<'v>>;
    const NAME: &'static str = "LIST";

    fn convert<'v>(value: &'v Value, args: &Arguments<'v>) -> Result<Self::Lent<'v>, Mismatch> {
        let items = value.as_list().ok_or_else(|| args.mismatch("a list", value))?;
        let in_item = |mut mismatch: Mismatch| {
            if let Reason::Expected { expected, .. } = &mut mismatch.reason {
                *expected += " in the list";
            }
            mismatch
        };
        items.iter().map(|item| T::convert(item, args).map_err(in_item)).collect()
    }
}

impl<T: FromArguments> FromArguments for Option<T> {
    type Lent<'v> = Option<T::Lent<'v>>;
    const PARAMETER: Parameter = Parameter::Optional;
    const NAME: &'static str = T::NAME;

    fn convert<'v>(value: &'v Value, args: &Arguments<'v>) -> Result<Self::Lent<'v>, Mismatch> {
        (!value.is_null()).then(|| T::convert(value, args)).transpose()
    }
}

impl<T: FromArguments> FromArguments for Rest<T> {
    type Lent<'v> = Rest<T::Lent<'v>>;
    const PARAMETER: Parameter = Parameter::Rest;
    const NAME: &'static str = T::NAME;

    fn convert<'v>(value: &'v Value, args: &Arguments<'v>) -> Result<Self::Lent<'v>, Mismatch> {
        Vec::<T>::convert(value, args).map(Rest)
    }

    fn take<'v>(args: &mut Arguments<'v>) -> Result<Self::Lent<'v>, Mismatch> {
        (args.next..args.values.len()).map(|_| T::take(args)).collect::<Result<_, _>>().map(Rest)
    }
}

impl FromArguments for Template {
    type Lent<'v> = Self;
    const PARAMETER: Parameter = Parameter::Unevaluated;
    const NAME: &'static str = "TEMPLATE";

    fn convert<'v>(_: &'v Value, args: &Arguments<'v>) -> Result<Self, Mismatch> {
        Ok(Self { call: args.call, index: args.next })
    }
}
