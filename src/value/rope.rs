//! Long text that is kept as its pieces until something reads it, so that adding to it does not copy it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use ecow::EcoString;

use super::{Mark, Repr, Value};

/// Shorter text is copied. Of two neighbours in a rope, one is at least this long, so reading it is nearly a plain copy.
pub(crate) const LONG_TEXT: usize = 256;

/// A rope with no more pieces than this hands them on, so that the short ones at its ends can be joined to what is added.
const FEW_PIECES: usize = 3;

/// The bytes that ropes have taken by being read. Reading cannot fail, so a run counts them afterwards.
#[derive(Clone, Default)]
pub(crate) struct ReadBytes(Arc<AtomicUsize>);

impl ReadBytes {
    /// Those since the last call.
    pub(crate) fn take(&self) -> usize {
        self.0.swap(0, Ordering::Relaxed)
    }
}

pub(super) struct Rope {
    /// Each is text, and none is empty.
    pieces: Vec<Value>,
    pub(super) len: usize,
    whole: OnceLock<EcoString>,
    read_bytes: ReadBytes,
}

impl Rope {
    #[cold]
    pub(super) fn text(&self) -> &EcoString {
        self.whole.get_or_init(|| {
            self.read_bytes.0.fetch_add(self.len, Ordering::Relaxed);
            let mut whole = EcoString::with_capacity(self.len);
            let mut pending: Vec<_> = self.pieces.iter().rev().collect();
            while let Some(piece) = pending.pop() {
                match unread_rope(piece) {
                    Some(rope) => pending.extend(rope.pieces.iter().rev()),
                    None => whole.push_str(piece.str()),
                }
            }
            whole
        })
    }
}

/// Without recursion, since a fold nests ropes as deep as it is long.
impl Drop for Rope {
    fn drop(&mut self) {
        while let Some(piece) = self.pieces.pop() {
            if let Repr::Rope(_, inner) = piece.0
                && let Some(mut inner) = Arc::into_inner(inner)
            {
                self.pieces.append(&mut inner.pieces);
            }
        }
    }
}

fn unread_rope(text: &Value) -> Option<&Rope> {
    if let Repr::Rope(_, rope) = &text.0 { Some(&**rope).filter(|rope| rope.whole.get().is_none()) } else { None }
}

/// Text in the making.
#[derive(Default)]
pub(crate) struct RopeBuilder {
    pieces: Vec<Value>,
    /// What has been added since the last long piece.
    tail: EcoString,
    len: usize,
    copied: usize,
}

impl RopeBuilder {
    pub(crate) fn push_str(&mut self, text: &str) {
        self.tail.push_str(text);
        self.len = self.len.saturating_add(text.len());
        self.copied += text.len();
    }

    pub(crate) fn push(&mut self, text: &Value) {
        match unread_rope(text) {
            Some(rope) if rope.pieces.len() <= FEW_PIECES => {
                rope.pieces.iter().for_each(|piece| self.push_whole(piece));
            }
            _ => self.push_whole(text),
        }
    }

    fn push_whole(&mut self, text: &Value) {
        if text.text_len() < LONG_TEXT {
            return self.push_str(text.str());
        }
        self.end_tail();
        self.len = self.len.saturating_add(text.text_len());
        let read = || text.to_plain_text().unwrap_or_default();
        self.pieces.push(if unread_rope(text).is_some() { text.clone() } else { read() });
    }

    fn end_tail(&mut self) {
        if !self.tail.is_empty() {
            self.pieces.push(Value::text(std::mem::take(&mut self.tail)));
        }
    }

    /// The memory that the text takes until it is read.
    pub(crate) fn own_bytes(&self) -> usize {
        size_of::<Rope>() + size_of::<Value>() * self.pieces.len() + self.copied
    }

    pub(crate) fn finish(mut self, read_bytes: &ReadBytes) -> Value {
        self.end_tail();
        let rope = Rope { pieces: self.pieces, len: self.len, whole: OnceLock::new(), read_bytes: read_bytes.clone() };
        Value(Repr::Rope(Mark::NONE, Arc::new(rope)))
    }
}
