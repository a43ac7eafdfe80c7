//! How far past a match a search may have read, which is what can make replacing all matches slow.
//!
//! To find where a match ends, the search goes on while any longer one is possible. That is over at the first character
//! that no part of the pattern accepts, and after as many bytes as the longest match has.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

pub(super) struct Lookahead {
    accepted: ClassUnicode,
    longest_match: usize,
}

impl Lookahead {
    pub(super) fn of(pattern: &str) -> Self {
        let Ok(parsed) = regex_syntax::parse(pattern) else {
            return Self {
                accepted: ClassUnicode::new([ClassUnicodeRange::new('\0', char::MAX)]),
                longest_match: usize::MAX,
            };
        };
        let (mut ranges, mut pending) = (Vec::new(), vec![&parsed]);
        while let Some(part) = pending.pop() {
            match part.kind() {
                HirKind::Literal(literal) => {
                    ranges.extend(
                        String::from_utf8_lossy(&literal.0).chars().map(|one| ClassUnicodeRange::new(one, one)),
                    );
                }
                HirKind::Class(Class::Bytes(class)) => {
                    ranges.extend(
                        class.iter().map(|range| ClassUnicodeRange::new(range.start().into(), range.end().into())),
                    );
                }
                HirKind::Class(Class::Unicode(class)) => ranges.extend(class.ranges()),
                other => pending.extend(other.subs()),
            }
        }
        Self {
            accepted: ClassUnicode::new(ranges),
            longest_match: parsed.properties().maximum_len().unwrap_or(usize::MAX),
        }
    }

    /// The bytes after `end`. `stop` is kept from one match to the next, so that the text is gone through once.
    pub(super) fn after(&self, text: &str, end: usize, stop: &mut usize) -> usize {
        *stop = end.max(*stop);
        *stop = text[*stop..].find(|next| !self.accepts(next)).map_or(text.len(), |distance| *stop + distance);
        (*stop - end).min(self.longest_match)
    }

    fn accepts(&self, next: char) -> bool {
        let ranges = self.accepted.ranges();
        ranges.get(ranges.partition_point(|range| range.end() < next)).is_some_and(|range| range.start() <= next)
    }
}
