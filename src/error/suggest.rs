//! Small helps for messages: near names, cut quotations, characters that look like others.

use std::borrow::Cow;

/// Longer names are not typed by hand, and comparing them is quadratic.
const LONGEST_NAME: usize = 80;

/// The candidate that `name` is most likely a slip for.
pub(crate) fn nearest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let lower = name.to_lowercase();
    let allowed = (name.chars().count() + 1) / 3;
    let letters = letters_of(name);
    let close = candidates.into_iter().filter_map(|candidate| {
        let text = candidate.as_ref();
        if text == name || text.len().abs_diff(name.len()) > allowed {
            return None;
        }
        // Each letter that the candidate lacks takes an edit, which rules most out at a glance.
        if (letters & !letters_of(text)).count_ones() as usize > allowed {
            return None;
        }
        let distance = strsim::osa_distance(&lower, &text.to_lowercase());
        (distance <= allowed).then_some((distance, candidate))
    });
    close.min_by_key(|(distance, _)| *distance).map(|(_, candidate)| candidate)
}

/// The ASCII characters of `text` as a set, whatever their case.
fn letters_of(text: &str) -> u128 {
    text.bytes().filter(u8::is_ascii).fold(0, |set, byte| set | 1 << byte.to_ascii_lowercase())
}

/// `text`, cut to what fits in a message.
pub(crate) fn excerpt(text: &str) -> Cow<'_, str> {
    let end = text.char_indices().enumerate().find(|&(n, (_, c))| n == LONGEST_NAME || c == '\n');
    match end {
        Some((_, (end, _))) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// Names a character that editors put in unasked and that looks like another.
pub(crate) fn lookalike_help(character: char) -> Option<&'static str> {
    match character {
        '“' | '”' | '„' | '‘' | '’' => Some("this is a curly quote; type a straight one"),
        '\u{a0}' | '\u{202f}' => Some("this is a no-break space; type an ordinary one"),
        '\u{feff}' | '\u{200b}' => Some("there is an invisible character here; delete it"),
        _ => None,
    }
}

/// The reference that a bare word was meant to be, which may be spelled as for Helm.
pub(crate) fn as_reference(word: &str) -> String {
    match word.strip_prefix(".Values.") {
        Some(path) => format!("$$.{path}"),
        None => format!("${}", word.strip_prefix('.').unwrap_or(word)),
    }
}
