//! Bytes to text, in the one place that all input passes.

use std::str::FromStr;

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::ParseError;

/// A character encoding, parsed from its name in the WHATWG Encoding Standard.
///
/// ```
/// let encoding: hashlisp::Encoding = "windows-1252".parse()?;
/// # Ok::<(), hashlisp::ParseError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = ParseError;

    fn from_str(name: &str) -> Result<Self, ParseError> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(name.as_bytes());
        encoding.map(Self).ok_or_else(|| ParseError::expected("an encoding such as windows-1252 or shift_jis"))
    }
}

pub(crate) struct Undecodable {
    /// The text up to the first bad byte.
    pub(crate) before: String,
    pub(crate) expected: &'static str,
}

/// A byte-order mark decides, then the zero bytes of UTF-16, then being valid UTF-8. `fallback` reads
/// the rest, so that one run can take a legacy file beside clean ones.
pub(crate) fn decode(mut bytes: Vec<u8>, fallback: Option<Encoding>) -> Result<String, Undecodable> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(Undecodable { before: String::new(), expected: "UTF-8 or UTF-16, but UTF-32" });
    }
    if let Some((encoding, mark_len)) = encoding_rs::Encoding::for_bom(&bytes) {
        bytes.drain(..mark_len);
        return decode_as(encoding, &bytes);
    }
    match (bytes.as_slice(), fallback) {
        (_, Some(Encoding(encoding))) if !encoding.is_ascii_compatible() => decode_as(encoding, &bytes),
        ([1..=0x7F, 0, ..], _) => decode_as(UTF_16LE, &bytes),
        ([0, 1..=0x7F, ..], _) => decode_as(UTF_16BE, &bytes),
        _ => String::from_utf8(bytes).or_else(|error| decode_as(fallback.map_or(UTF_8, |e| e.0), error.as_bytes())),
    }
}

fn decode_as(encoding: &'static encoding_rs::Encoding, bytes: &[u8]) -> Result<String, Undecodable> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true).0 {
        DecoderResult::InputEmpty => Ok(text),
        _ => Err(Undecodable { before: text, expected: encoding.name() }),
    }
}

/// Data reads alike whatever its line ends. Text templates keep theirs.
pub(crate) fn unify_line_ends(text: String) -> String {
    match memchr::memchr(b'\r', text.as_bytes()) {
        None => text,
        Some(_) => text.replace("\r\n", "\n").replace('\r', "\n"),
    }
}
