//! Numbers and their spellings.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::{Value, View};

/// Whole floats within this distance of zero fit an `i64`.
const TWO_TO_THE_63: f64 = 9_223_372_036_854_775_808.0;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    Int(i64),
    Float(f64),
    /// An integer beyond 64 bits, approximately. It can be compared but not computed with.
    Huge(f64),
}

impl Number {
    /// Reads a number as YAML's core schema spells it, which takes in JSON's spellings.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if let Some((radix @ (8 | 16), digits)) = radix_digits(text) {
            return Self::parse_radix(radix, digits);
        }
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        match unsigned {
            ".inf" | ".Inf" | ".INF" if text.starts_with('-') => Some(Self::Float(f64::NEG_INFINITY)),
            ".inf" | ".Inf" | ".INF" => Some(Self::Float(f64::INFINITY)),
            ".nan" | ".NaN" | ".NAN" if unsigned == text => Some(Self::Float(f64::NAN)),
            _ if is_digits(unsigned) => text.parse().map(Self::Int).or_else(|_| text.parse().map(Self::Huge)).ok(),
            // Rust's own grammar is the schema's, but for the words `inf` and `nan`.
            _ if unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.') => text.parse().map(Self::Float).ok(),
            _ => None,
        }
    }

    fn parse_radix(radix: u32, digits: &str) -> Option<Self> {
        let approximate = digits
            .chars()
            .try_fold(0.0, |sum: f64, digit| Some(sum * f64::from(radix) + f64::from(digit.to_digit(radix)?)))?;
        Some(i64::from_str_radix(digits, radix).map_or(Self::Huge(approximate), Self::Int))
    }

    /// Reads what a reader of any format accepted as a number.
    fn from_spelling(spelling: &str) -> Self {
        let in_toml = || {
            let bare = spelling.replace('_', "");
            match radix_digits(&bare) {
                Some((radix, digits)) => Self::parse_radix(radix, digits),
                None => Self::parse(&bare).or_else(|| bare.parse().map(Self::Float).ok()),
            }
        };
        Self::parse(spelling).or_else(in_toml).unwrap_or(Self::Float(f64::NAN))
    }

    #[expect(clippy::cast_precision_loss, reason = "the nearest float is what is asked for")]
    pub(crate) fn to_float(self) -> f64 {
        match self {
            Self::Int(integer) => integer as f64,
            Self::Float(float) | Self::Huge(float) => float,
        }
    }

    #[expect(clippy::cast_possible_truncation, reason = "the float is whole and in range")]
    pub(crate) fn to_integer(self) -> Option<i64> {
        match self {
            Self::Int(integer) => Some(integer),
            Self::Float(float) if float.fract() == 0.0 && float.abs() < TWO_TO_THE_63 => Some(float as i64),
            _ => None,
        }
    }

    /// Exact wherever both are integers of 64 bits, or whole floats.
    pub(crate) fn compare(self, other: Self) -> Option<Ordering> {
        match (self.to_integer(), other.to_integer()) {
            (Some(a), Some(b)) => Some(a.cmp(&b)),
            // What is too large for an integer lies beyond all of them, though floats may round them together.
            (Some(_), None) if other.to_float() >= TWO_TO_THE_63 => Some(Ordering::Less),
            (None, Some(_)) if self.to_float() >= TWO_TO_THE_63 => Some(Ordering::Greater),
            _ => self.to_float().partial_cmp(&other.to_float()),
        }
    }

    /// The result of a computation: whole numbers are integers.
    pub(crate) fn to_value(self) -> Value {
        self.to_integer().map_or_else(|| self.to_float().into(), Value::from)
    }
}

impl Value {
    pub(crate) fn as_number(&self) -> Option<Number> {
        match self.view() {
            View::Int(integer) => Some(Number::Int(integer)),
            View::Float(float) => Some(Number::Float(float)),
            View::Spelled(spelling) => Some(Number::from_spelling(spelling)),
            _ => None,
        }
    }

    /// A number, or text that spells a finite one.
    pub(crate) fn to_number(&self) -> Option<Number> {
        let spelled = || Number::parse(self.as_str()?).filter(|number| number.to_float().is_finite());
        self.as_number().or_else(spelled)
    }

    /// Orders two numbers, or texts that spell them. Integers of any size are ordered exactly.
    pub(crate) fn compare_numbers(&self, other: &Self) -> Option<Ordering> {
        let (a, b) = (self.to_number()?, other.to_number()?);
        let order = a.compare(b)?;
        if order.is_ne() || !matches!((a, b), (Number::Huge(_), Number::Huge(_))) {
            return Some(order);
        }
        let (ours, theirs) = (self.to_spelling()?, other.to_spelling()?);
        let (ours, theirs) = (json_spelling(&ours)?, json_spelling(&theirs)?);
        let magnitude = (ours.len(), ours).cmp(&(theirs.len(), theirs));
        Some(if a.to_float() < 0.0 { magnitude.reverse() } else { magnitude })
    }

    /// Orders numbers other than NaN for sorting, which needs more than `compare_numbers`: two large integers that
    /// both equal one float must not equal each other.
    pub(crate) fn sort_order(&self, other: &Self) -> Ordering {
        /// From here on, floats no longer tell all integers apart.
        const COARSE: f64 = 9_007_199_254_740_992.0;
        let (a, b) = (self.as_f64().unwrap_or_default(), other.as_f64().unwrap_or_default());
        let order = a.partial_cmp(&b).unwrap_or(Ordering::Equal);
        if order.is_ne() || a.abs() < COARSE {
            return order;
        }
        let magnitude = |value: &Self| {
            let exact = || json_spelling(&value.to_spelling()?).map(Cow::into_owned);
            let digits = match value.as_number() {
                Some(Number::Int(_) | Number::Huge(_)) if let Some(digits) = exact() => digits,
                _ => format!("{a:.0}"),
            };
            (digits.ends_with("inf"), digits.len(), digits)
        };
        if a < 0.0 { magnitude(other).cmp(&magnitude(self)) } else { magnitude(self).cmp(&magnitude(other)) }
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn radix_digits(text: &str) -> Option<(u32, &str)> {
    let radix = match text.as_bytes() {
        [b'0', b'x', _, ..] => 16,
        [b'0', b'o', _, ..] => 8,
        [b'0', b'b', _, ..] => 2,
        _ => return None,
    };
    Some((radix, &text[2..]))
}

/// The integer, if printing it gives this very spelling.
pub(super) fn plain_integer(spelling: &str) -> Option<i64> {
    match spelling.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => spelling.parse().ok(),
        _ => None,
    }
}

/// The nearest spelling that JSON allows. Infinity, NaN and hexadecimals beyond 128 bits have none.
pub(crate) fn json_spelling(spelling: &str) -> Option<Cow<'_, str>> {
    if spelling.contains('_') {
        return Some(json_spelling(&spelling.replace('_', ""))?.into_owned().into());
    }
    if let Some((radix, digits)) = radix_digits(spelling) {
        return Some(u128::from_str_radix(digits, radix).ok()?.to_string().into());
    }
    let unsigned = spelling.trim_start_matches(['+', '-']);
    let (mantissa, exponent) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = mantissa.split_once('.').map_or((mantissa, None), |(w, f)| (w, Some(f)));
    if !mantissa.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
        return None;
    }
    let trimmed = match whole.trim_start_matches('0') {
        "" => "0",
        digits => digits,
    };
    if trimmed == whole && fraction != Some("") && !spelling.starts_with('+') {
        return Some(spelling.into());
    }
    let sign = if spelling.starts_with('-') { "-" } else { "" };
    Some(match fraction {
        None => format!("{sign}{trimmed}{exponent}").into(),
        Some("") => format!("{sign}{trimmed}.0{exponent}").into(),
        Some(fraction) => format!("{sign}{trimmed}.{fraction}{exponent}").into(),
    })
}
