//! Scalars out: as they were written where that is safe, and otherwise so that every reader agrees.

use std::borrow::Cow;

use super::schema::could_be_misread;
use crate::formats::output::{Output, Written};
use crate::value::{Number, Style, Value, View, json_spelling};

/// Where a scalar stands, which decides what it may look like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Block,
    Key,
    Flow,
}

/// YAML 1.1 takes the Unicode separators for line ends, and no version allows control characters bare.
fn needs_escape(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

fn can_be_plain(text: &str, context: Context) -> bool {
    let is_in_name = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.' | b'/');
    // Most are names, which none of the tests below can fail.
    if text.starts_with(|first: char| first.is_ascii_alphanumeric()) && text.bytes().all(is_in_name) {
        return true;
    }
    let starts_well = match text.as_bytes() {
        [] | [b'-' | b'?' | b':'] | [b'-' | b'?' | b':', b' ', ..] => false,
        [first, ..] => !b" ,[]{}#&*!|>'\"%@`".contains(first),
    };
    let is_marker =
        |marker| text.strip_prefix(marker).is_some_and(|rest: &str| rest.is_empty() || rest.starts_with(' '));
    starts_well
        && !text.ends_with([' ', ':'])
        && !text.as_bytes().windows(2).any(|pair| matches!(pair, b": " | b" #"))
        && !text.contains(needs_escape)
        && !is_marker("---")
        && !is_marker("...")
        && (context != Context::Flow || !text.contains([',', '[', ']', '{', '}', '?']) && !text.starts_with(':'))
}

/// A scalar on one line.
pub(super) fn inline(value: &Value, context: Context, out: &mut Output) -> Written {
    let style = value.style();
    let word = |lower, capitalized, upper| match style {
        Style::Capitalized => capitalized,
        Style::Uppercase => upper,
        _ => lower,
    };
    match value.view() {
        View::Text(text) => return self::text(text, style, context, out),
        View::Bool(true) => out.push(word("true", "True", "TRUE")),
        View::Bool(false) => out.push(word("false", "False", "FALSE")),
        View::Int(integer) => out.push(itoa::Buffer::new().format(integer)),
        View::Float(_) | View::Spelled(_) => out.push(&number(value)),
        _ if style == Style::Tilde => out.push("~"),
        _ => out.push(word("null", "Null", "NULL")),
    }
    Ok(())
}

/// A number from elsewhere is spelled so that YAML 1.1 reads a number too.
fn number(value: &Value) -> Cow<'_, str> {
    let spelling = value.to_spelling().unwrap_or_default();
    if value.style() == Style::Plain || spelling.starts_with("0x") && !spelling.contains('_') {
        return spelling;
    }
    let Some(decimal) = json_spelling(&spelling) else {
        return match value.as_number() {
            Some(Number::Float(f64::INFINITY)) => ".inf".into(),
            Some(Number::Float(f64::NEG_INFINITY)) => "-.inf".into(),
            Some(Number::Float(_)) => ".nan".into(),
            _ => spelling.replace('_', "").into(),
        };
    };
    let Some((mantissa, exponent)) = decimal.split_once(['e', 'E']) else {
        return decimal.into_owned().into();
    };
    let point = if mantissa.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with(['+', '-']) { "" } else { "+" };
    format!("{mantissa}{point}e{sign}{exponent}").into()
}

fn text(text: &str, style: Style, context: Context, out: &mut Output) -> Written {
    let wants_plain = match style {
        Style::CollectionKey => return out.push_checked(text),
        Style::Plain => true,
        // A time alone is no timestamp, and YAML 1.1 would read a number in base 60.
        Style::Date => text.get(4..5) == Some("-") && !text.ends_with('z'),
        Style::SingleQuoted | Style::DoubleQuoted => false,
        _ => !could_be_misread(text),
    };
    if wants_plain && can_be_plain(text, context) {
        out.push(text);
        return Ok(());
    }
    let suits_single = style == Style::SingleQuoted || style != Style::DoubleQuoted && text.contains(['"', '\\']);
    if suits_single && !text.contains(needs_escape) {
        for (n, piece) in text.split('\'').enumerate() {
            out.push(if n == 0 { "'" } else { "''" });
            out.push_checked(piece)?;
        }
        return out.push_checked("'");
    }
    out.push("\"");
    for character in text.chars() {
        match (character, u16::try_from(character)) {
            ('"' | '\\', _) => out.text.extend(['\\', character]),
            ('\n', _) => out.push(r"\n"),
            ('\r', _) => out.push(r"\r"),
            ('\t', _) => out.push(r"\t"),
            (_, Ok(unit)) if needs_escape(character) => out.push_unicode_escape(unit)?,
            _ => out.text.push(character),
        }
        out.check()?;
    }
    out.push_checked("\"")
}

/// Text laid out under `|` or `>`.
pub(super) struct BlockScalar<'v> {
    pub(super) header: String,
    /// Without the last line end.
    pub(super) lines: &'v str,
}

impl<'v> BlockScalar<'v> {
    /// `None` where the text was written otherwise, or a block could not hold it exactly.
    pub(super) fn of(value: &'v Value) -> Option<Self> {
        let text = value.as_str()?;
        let is_wanted = match value.style() {
            Style::Literal | Style::Folded => true,
            Style::SingleQuoted | Style::DoubleQuoted => false,
            _ => text.contains('\n'),
        };
        if !is_wanted || text.trim().is_empty() || text.contains(|c| needs_escape(c) && c != '\n' && c != '\t') {
            return None;
        }
        // Kustomize refuses such a block.
        if text.trim_start_matches('\n').starts_with('\t') {
            return None;
        }
        let (lines, chomping) = match text.strip_suffix('\n') {
            None => (text, "-"),
            Some(lines) => (lines, if lines.ends_with('\n') { "+" } else { "" }),
        };
        if let Some(wrapped) = value.adornment().and_then(|adornment| adornment.wrapped.as_deref()) {
            return Some(Self { header: format!(">{chomping}"), lines: wrapped });
        }
        let indentation = if text.trim_start_matches('\n').starts_with(' ') { "2" } else { "" };
        Some(Self { header: format!("|{indentation}{chomping}"), lines })
    }
}
