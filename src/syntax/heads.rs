//! What can be told of a string that does not parse.

use super::Delimiters;

/// The words that stand where a function's name would, if `text` starts with a form.
pub(crate) fn call_heads<'t>(text: &'t str, delimiters: &'t Delimiters) -> impl Iterator<Item = &'t str> {
    let forms =
        text.trim_start().strip_prefix(delimiters.open()).into_iter().flat_map(|rest| rest.split(delimiters.open()));
    let insides = forms.filter_map(|form| form.trim_start_matches('-').split(delimiters.close()).next());
    let calls = insides.flat_map(|inside| inside.split(['(', '|']));
    calls.filter_map(|call| call.split(|c: char| c.is_whitespace() || c == ')').find(|word| !word.is_empty()))
}
