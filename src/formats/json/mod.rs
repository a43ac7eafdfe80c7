//! JSON.

mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
pub(crate) use write::write_compact;

/// How many bytes at the start of `bytes` a JSON string holds as they are. Eight are tested at once.
fn unescaped_len(bytes: &[u8]) -> usize {
    let (words, tail) = bytes.as_chunks::<8>();
    for (n, word) in words.iter().enumerate() {
        if let found @ 1.. = to_escape(u64::from_le_bytes(*word)) {
            return n * 8 + found.trailing_zeros() as usize / 8;
        }
    }
    // The last eight bytes overlap those that were clean, so they need no loop.
    if bytes.last_chunk().is_some_and(|last| to_escape(u64::from_le_bytes(*last)) == 0) {
        return bytes.len();
    }
    let in_tail = tail.iter().position(|&byte| byte < 0x20 || byte == b'"' || byte == b'\\');
    words.len() * 8 + in_tail.unwrap_or(tail.len())
}

/// The lowest bit that is set lies in the first byte that needs an escape.
fn to_escape(word: u64) -> u64 {
    const ONES: u64 = u64::MAX / 255;
    let below = |word: u64, bound: u64| word.wrapping_sub(ONES * bound) & !word;
    let equal = |byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
    (below(word, 0x20) | equal(b'"') | equal(b'\\')) & (ONES << 7)
}
