//! The pieces of the text being joined that are more than their bytes: secrets, and long texts that are not copied.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use crate::eval::{Evaluated, Machine};
use crate::secrecy::Secrecy;
use crate::value::{LONG_TEXT, RopeBuilder, Value};

#[derive(Default)]
pub(in crate::eval) struct NotedPieces {
    pieces: RefCell<Vec<Piece>>,
    /// Where the last of them ends, so that text without any pays one test.
    pub(super) end: Cell<usize>,
}

struct Piece {
    /// In `Machine::scratch`.
    range: Range<usize>,
    secrecy: Secrecy,
    /// The text for which one byte stands there.
    long: Option<Value>,
}

impl<'a> Machine<'a> {
    /// Pushes a value that is long or not public. Gives `None` if it cannot stand in text.
    #[cold]
    pub(super) fn push_noted(&self, value: &Value) -> Option<Evaluated<'a, ()>> {
        let long = Some(value).filter(|text| text.text_len() >= LONG_TEXT).cloned();
        let bytes = if long.is_some() { " ".into() } else { value.to_spelling()? };
        Some(self.push_text(&bytes).inspect(|()| {
            if !bytes.is_empty() {
                let end = self.scratch.borrow().len();
                self.note_memory(size_of::<Piece>());
                let piece = Piece { range: end - bytes.len()..end, secrecy: value.secrecy(), long };
                self.noted_pieces.pieces.borrow_mut().push(piece);
                self.noted_pieces.end.set(end);
            }
        }))
    }

    /// The text from `start` on, where there are such pieces. They are forgotten.
    #[cold]
    pub(super) fn text_with_noted(&self, scratch: &str, start: usize) -> Evaluated<'a, Value> {
        let mut all = self.noted_pieces.pieces.borrow_mut();
        let first = all.partition_point(|piece| piece.range.end <= start);
        self.noted_pieces.end.set(all[..first].last().map_or(0, |piece| piece.range.end));
        let (mut rope, mut done, mut secrecy) = (RopeBuilder::default(), start, Secrecy::Public);
        for piece in all.drain(first..) {
            secrecy = secrecy.max(piece.secrecy);
            if let Some(long) = &piece.long {
                rope.push_str(&scratch[done..piece.range.start]);
                rope.push(long);
                done = piece.range.end;
            }
        }
        drop(all);
        let text = if done == start {
            self.try_claim_memory(scratch.len() - start).map(|()| Value::text(&scratch[start..]))
        } else {
            rope.push_str(&scratch[done..]);
            self.try_claim_rope(rope)
        };
        text.map(|text| text.with_secrecy(secrecy))
    }

    /// The bytes that are not public, in the outermost text that is being joined.
    pub(crate) fn secret_ranges(&self) -> Vec<Range<usize>> {
        let mut shift = 0_usize;
        let in_text = |piece: &Piece| {
            let start = piece.range.start.saturating_add(shift);
            shift = shift.saturating_add(piece.long.as_ref().map_or(0, |long| long.text_len() - 1));
            (piece.secrecy != Secrecy::Public).then(|| start..piece.range.end.saturating_add(shift))
        };
        self.noted_pieces.pieces.borrow().iter().filter_map(in_text).collect()
    }
}
