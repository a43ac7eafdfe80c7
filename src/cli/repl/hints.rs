//! Lines that are only text here, but a command or a formula at other prompts.

use crate::builtins::VOCABULARY;
use crate::syntax::Delimiters;

const COMMANDS: [(&str, &str); 3] = [
    ("exit quit exit() quit() q bye", "to leave, type `:quit` or Ctrl-D"),
    ("help help() ? h", "for help, type `:help`"),
    ("ls dir show", "to see the config, type `:show`"),
];

/// What was likely meant by a line that has no form in it. `is_function` knows the names of the functions.
pub(super) fn hint(line: &str, delimiters: &Delimiters, is_function: impl Fn(&str) -> bool) -> Option<String> {
    if let Some((_, hint)) = COMMANDS.iter().find(|(words, _)| words.split(' ').any(|word| word == line)) {
        return Some((*hint).to_owned());
    }
    let is_name = |word: &str| {
        word.starts_with(char::is_alphabetic) && word.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
    };
    let operand = |word: &str| if is_name(word) { format!("${word}") } else { word.to_owned() };
    let between = |open, close| Some(line.split_once(open)?.1.split_once(close)?.0.trim());
    let words: Vec<_> = line.split_whitespace().collect();
    if let Some(inside) = between("{{", "}}").or_else(|| between("{%", "%}")).or_else(|| between("${", "}")) {
        let inside = if is_name(inside) { inside } else { "…" };
        return Some(format!("a form is written `{} {inside} {}`", delimiters.open(), delimiters.close()));
    }
    if let Some((name, value)) =
        line.split_once('=').filter(|(name, value)| is_name(name.trim()) && !value.starts_with('='))
    {
        return Some(format!("to set a key, type `:set {}={}`", name.trim(), value.trim()));
    }
    match words[..] {
        [left, operator, right]
            if let Some(function) = (VOCABULARY.habits.operator)(operator)
                && !is_name(operator) =>
        {
            Some(format!("a function comes first, in parentheses: `({function} {} {})`", operand(left), operand(right)))
        }
        [first, _, ..] if is_function(first) => Some(format!("a call stands in parentheses: `({line})`")),
        [only] if is_name(only) => Some(format!("for the value of a key, type `${only}`")),
        _ => crate::error::our_spelling(line).map(str::to_owned),
    }
}
