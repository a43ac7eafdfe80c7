//! What a plain scalar means: in YAML 1.2, which we read, and in 1.1, which many other readers follow.

use crate::source::Pos;
use crate::value::{Number, Style, Value};

/// A plain scalar by the 1.2 core schema.
pub(super) fn resolve(text: &str, pos: Pos) -> Value {
    let (value, style) = match text {
        "" => (Value::NULL, Style::Blank),
        "~" => (Value::NULL, Style::Tilde),
        "null" => (Value::NULL, Style::Plain),
        "Null" => (Value::NULL, Style::Capitalized),
        "NULL" => (Value::NULL, Style::Uppercase),
        "true" | "false" => (Value::from(text == "true"), Style::Plain),
        "True" | "False" => (Value::from(text == "True"), Style::Capitalized),
        "TRUE" | "FALSE" => (Value::from(text == "TRUE"), Style::Uppercase),
        _ if starts_like_number(text) && Number::parse(text).is_some() => (Value::spelled(text), Style::Plain),
        _ => (Value::text(text), Style::Plain),
    };
    value.marked(pos, style)
}

fn starts_like_number(text: &str) -> bool {
    matches!(text.bytes().next(), Some(b'0'..=b'9' | b'+' | b'-' | b'.'))
}

fn is_one_of(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// How the two versions disagree about a plain scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::formats) enum Ambiguity {
    /// `0644`
    Octal,
    /// `yes`
    OldBoolean,
    /// `300_000`, `22:22`, `0b101`
    OldNumber,
    /// `1e3`, `0o17`, `089`
    NewNumber,
}

pub(in crate::formats) fn ambiguity(text: &str) -> Option<Ambiguity> {
    if !starts_like_number(text) {
        return is_one_of(text, &["y", "n", "yes", "no", "on", "off"]).then_some(Ambiguity::OldBoolean);
    }
    let unsigned = text.trim_start_matches(['+', '-']);
    let has_leading_zero = unsigned.len() > 1 && unsigned.starts_with('0');
    match Number::parse(text) {
        None => is_old_number(text).then_some(Ambiguity::OldNumber),
        Some(_) if unsigned.starts_with("0x") => None,
        Some(Number::Float(_)) => {
            let (mantissa, exponent) = text.split_once(['e', 'E'])?;
            // No one means `3e-4` as text, but `1e3` may be a hash.
            (!exponent.starts_with('-') && (!mantissa.contains('.') || !exponent.starts_with('+')))
                .then_some(Ambiguity::NewNumber)
        }
        Some(_) if !has_leading_zero => None,
        Some(_) if unsigned.contains(['o', '8', '9']) => Some(Ambiguity::NewNumber),
        // Below eight, the two readings agree.
        Some(_) => (unsigned.trim_start_matches('0').len() > 1).then_some(Ambiguity::Octal),
    }
}

/// Digits with underscores, signed or binary radix prefixes, and base 60.
fn is_old_number(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let bare = unsigned.replace('_', "");
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if let Some((first, sixtieths)) = bare.split_once(':') {
        let (sixtieths, fraction) = sixtieths.split_once('.').unwrap_or((sixtieths, ""));
        let is_sixtieth = |part: &str| matches!(part.as_bytes(), [b'0'..=b'9'] | [b'0'..=b'5', b'0'..=b'9']);
        return !first.is_empty() && is_digits(first) && is_digits(fraction) && sixtieths.split(':').all(is_sixtieth);
    }
    // Go takes a prefix in upper case, and a sign after it.
    let in_radix = |prefix: &str, radix| {
        let digits = bare.get(..2).filter(|own| own.eq_ignore_ascii_case(prefix)).map(|_| &bare[2..]);
        let digits = digits.map(|digits| digits.strip_prefix(['+', '-']).filter(|_| radix < 16).unwrap_or(digits));
        digits.is_some_and(|digits| !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix)))
    };
    Number::parse(&bare).is_some() || in_radix("0b", 2) || in_radix("0o", 8) || in_radix("0x", 16)
}

/// Whether a reader of either version could take `text`, unquoted, for anything but text.
pub(super) fn could_be_misread(text: &str) -> bool {
    const WORDS: &[&str] = &["", "~", "=", "<<", "y", "n", "yes", "no", "on", "off", "true", "false", "null"];
    if !starts_like_number(text) {
        // Ruby reads `:name` as a symbol, and some 1.2 readers drop every underscore before trying for a number.
        return is_one_of(text, WORDS) || text.starts_with(':') || text.starts_with('_') && is_old_number(text);
    }
    let lower = text.to_ascii_lowercase();
    let unsigned = lower.trim_start_matches(['+', '-']);
    // PyYAML takes `0x_` for a number and then fails on it; Ruby reads `1,000` as one.
    let has_no_digits = matches!(unsigned.replace('_', "").as_str(), "" | "." | "0x" | "0o" | "0b");
    has_no_digits || is_old_number(&unsigned.replace(',', "")) || is_timestamp(text)
}

fn is_timestamp(text: &str) -> bool {
    let date = text.split(['T', 't', ' ', '\t']).next().unwrap_or_default();
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit()).then_some(part.len());
    let mut parts = date.split('-').map(digits);
    matches!([(); 4].map(|()| parts.next()), [Some(Some(4)), Some(Some(1 | 2)), Some(Some(1 | 2)), None])
}
