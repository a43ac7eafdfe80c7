//! The way from the top of a value to a part of it.

use std::fmt;

/// Collected from the inside out, while an error travels up.
#[derive(Clone, Debug, Default)]
pub(crate) struct KeyPath(Vec<String>);

impl KeyPath {
    pub(crate) fn prepend(&mut self, segment: impl fmt::Display) {
        self.0.push(segment.to_string());
    }

    /// One key as a path spells it.
    pub(crate) fn segment(key: &str) -> String {
        let is_plain = |c: char| c.is_alphanumeric() || "_-/:@+".contains(c);
        if !key.is_empty() && key.chars().all(is_plain) {
            return key.to_owned();
        }
        let escaped = key.replace('\\', r"\\").replace('"', "\\\"");
        format!("\"{}\"", escaped.replace('\n', r"\n").replace('\r', r"\r").replace('\t', r"\t"))
    }
}

impl fmt::Display for KeyPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let segments: Vec<_> = self.0.iter().rev().map(|key| Self::segment(key)).collect();
        f.write_str(&segments.join("."))
    }
}

/// Where `index` points among `len` items. Negative ones count from the end.
pub(crate) fn position(index: i64, len: usize) -> Option<usize> {
    let distance = usize::try_from(index.unsigned_abs()).ok()?;
    if index < 0 { len.checked_sub(distance) } else { (distance < len).then_some(distance) }
}
