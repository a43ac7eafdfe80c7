//! Lines that are only text here, but a command or a formula at other prompts.

use crate::builtins::VOCABULARY;
use crate::error::our_spelling;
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
    let is_operator = |word: &str| (VOCABULARY.habits.operator)(word).is_some() && !is_name(word);
    let words: Vec<_> = line.split_whitespace().collect();
    if let Some(inside) = between("{{", "}}").or_else(|| between("{%", "%}")).or_else(|| between("${", "}")) {
        let inside = if is_name(inside) { inside } else { "…" };
        return Some(format!("a form is written `{} {inside} {}`", delimiters.open(), delimiters.close()));
    }
    if let Some((name, value)) =
        line.split_once('=').filter(|(name, value)| is_name(name.trim()) && !value.starts_with('='))
    {
        let (name, value) = (name.trim(), value.trim());
        return Some(if value.contains([' ', '(']) {
            format!("to set a key to the result of a call, type such as `(insert {name} (+ $n 1))`")
        } else {
            format!("to set a key, type `:set {name}={value}`")
        });
    }
    match words[..] {
        [left, operator, right]
            if let Some(function) = (VOCABULARY.habits.operator)(operator)
                && !is_name(operator) =>
        {
            let function = if function == "+" && line.contains(['"', '\'']) { "str" } else { function };
            Some(format!("a function comes first, in parentheses: `({function} {} {})`", operand(left), operand(right)))
        }
        [first, _, ..] if is_function(first) => Some(format!("a call stands in parentheses: `({line})`")),
        _ if let Some(ours) = our_spelling(line).filter(|_| !line.contains(['.', '|'])) => Some(ours.to_owned()),
        [only] if ["true", "false", "null"].contains(&&*only.to_lowercase()) => None,
        [only] if is_name(only.split('[').next().unwrap_or_default()) => {
            Some(format!("for the value of a key, type `${only}`"))
        }
        [_, "|", ..] => Some(format!("a form is written `{} {line} {}`", delimiters.open(), delimiters.close())),
        _ if line.split_once('(').is_some_and(|(name, _)| is_name(name))
            || words.get(1).is_some_and(|word| is_operator(word)) =>
        {
            Some(
                "a function comes first, inside the parentheses, as in `(length $items)` and `(+ 1 (* 2 3))`"
                    .to_owned(),
            )
        }
        _ => None,
    }
}
