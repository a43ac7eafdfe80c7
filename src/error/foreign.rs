//! Words that are syntax or a constant in other languages, and only text here.

use super::{Problem, as_reference, excerpt};

#[derive(Clone, Copy)]
enum Shape {
    /// One of these words, which spaces part.
    Is(&'static str),
    StartsWith(&'static str),
    /// A name, and a key in brackets.
    Indexed,
    /// A name in braces.
    Braced,
}

const SPELLINGS: [(Shape, &str); 9] = [
    (Shape::Braced, "a reference has no braces: `$name`"),
    (Shape::Is("nil NIL None none undefined NULL Null"), "no value is written `null`"),
    (Shape::Is("#t #f"), "the booleans are `true` and `false`"),
    (Shape::StartsWith("["), "a list is written `(list 1 2 3)`"),
    (Shape::StartsWith("'("), "a list is written `(list 1 2 3)`; `'` starts text"),
    (Shape::StartsWith("{"), "a map is written `(dict a 1 b 2)`"),
    (
        Shape::StartsWith("`"),
        "there are no quasiquotes: the body of a macro is its template, and `$x` stands for an argument",
    ),
    (Shape::StartsWith(",@"), "to spread a list, write `(splice $x)`"),
    (
        Shape::Indexed,
        "a key follows a dot, as in `$m.a`; for one that is computed, write `(get $m $key)`, and for a part `(slice $m 1 3)`",
    ),
];

/// How we write what `word` is in another language.
pub(crate) fn our_spelling(word: &str) -> Option<&'static str> {
    let fits = |shape| match shape {
        Shape::Is(words) => words.split(' ').any(|known| known == word),
        Shape::StartsWith(start) => word.starts_with(start),
        Shape::Braced => word.strip_prefix('{').and_then(|word| word.strip_suffix('}')).is_some_and(may_be_reference),
        Shape::Indexed => word
            .strip_suffix(']')
            .and_then(|word| word.rsplit_once('['))
            .is_some_and(|(_, key)| !key.contains('=') && key.parse::<i64>().is_err()),
    };
    SPELLINGS.iter().find(|(shape, _)| fits(*shape)).map(|(_, help)| *help)
}

/// Whether a `$` before `word` could be all that it lacks, as it cannot for `512Mi`.
fn may_be_reference(word: &str) -> bool {
    word.trim_start_matches('.').starts_with(|first: char| first.is_alphabetic() || first == '_')
        && word.chars().all(|character| character.is_alphanumeric() || "_-.[]=?!".contains(character))
}

impl Problem {
    /// Says what to write for `word`, which is bare text where a value is needed. `help` is given its reference.
    pub(crate) fn advising_on_word(self, word: &str, help: impl FnOnce(&str) -> String) -> Self {
        match our_spelling(word) {
            Some(ours) => self.help(ours),
            None if may_be_reference(word) => self.help(help(&as_reference(&excerpt(word)))).fix_with_dollar(word),
            None => self,
        }
    }
}
