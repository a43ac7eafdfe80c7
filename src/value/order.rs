//! Keys in the order that people expect: `m2` before `m10`.

use std::cmp::Ordering;

use super::Value;
use crate::stack;

/// Runs of digits compare as numbers, and all else byte by byte.
fn natural_order(one: &str, other: &str) -> Ordering {
    fn pieces(text: &str) -> impl Iterator<Item = (u8, usize, &[u8])> {
        text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).map(|piece| {
            let digits = &piece[piece.iter().take_while(|digit| **digit == b'0').count()..];
            if piece[0].is_ascii_digit() { (b'0', digits.len(), digits) } else { (piece[0], 0, &[][..]) }
        })
    }
    pieces(one).cmp(pieces(other)).then_with(|| one.cmp(other))
}

impl Value {
    /// At every depth. Comments move with their keys.
    pub(crate) fn with_sorted_keys(&self) -> Self {
        let inner = |part: &Self| stack::guard(|| part.with_sorted_keys());
        let sorted = match self.as_map() {
            _ if self.parts().is_empty() => return self.clone(),
            None => Self::list(self.parts().iter().map(inner).collect()),
            Some(map) => {
                let mut entries: Vec<_> = map.written().map(|(key, value)| (key.clone(), inner(value))).collect();
                entries.sort_by(|(one, _), (other, _)| natural_order(one.str(), other.str()));
                Self::from_entries(entries)
            }
        };
        let sorted = sorted.marked(self.pos(), self.style());
        // TOML would put its tables back where they were written.
        self.adornment().map_or(sorted.clone(), |old| sorted.adorned(|new| (*new, new.toml) = (old.clone(), None)))
    }
}
