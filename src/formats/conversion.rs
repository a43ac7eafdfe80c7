//! Warnings about what changes its meaning, or is dropped, on the way into another format.

use std::collections::HashSet;

use super::Format;
use super::env_quoting::trouble_in_single_quotes;
use super::flat::Dialect;
use super::yaml::{Ambiguity, ambiguity};
use crate::document::Document;
use crate::error::{ErrorKind, MOST_REPORTED, Problem, excerpt};
use crate::secrecy::MASK;
use crate::source::{Pos, Sources};
use crate::stack;
use crate::value::{Style, Value, View};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Concern {
    Ambiguous(Ambiguity),
    DroppedTag,
    CollectionKey,
}

/// Whether this is a plain YAML number such as `0644`.
pub(crate) fn looks_octal(value: &Value) -> bool {
    ambiguity_of(value) == Some(Ambiguity::Octal)
}

fn ambiguity_of(value: &Value) -> Option<Ambiguity> {
    match value.view() {
        View::Text(text) | View::Spelled(text) if value.style() == Style::Plain => {
            // A tag settles the type, but not the base.
            ambiguity(text).filter(|kind| value.tag().is_none_or(|tag| tag == "!!int" && *kind == Ambiguity::Octal))
        }
        _ => None,
    }
}

/// One warning for each file and kind.
pub(crate) fn conversion_warnings(documents: &[Document], target: Format, sources: &Sources) -> Vec<Problem> {
    let mut survey = Survey { target, sources, seen: HashSet::new(), warnings: Vec::new() };
    if target != Format::Yaml {
        documents.iter().filter_map(|document| document.root.as_ref()).for_each(|root| survey.visit(root));
    }
    survey.warnings
}

/// For the first name from a `.env` file that `env` would write as another.
pub(crate) fn renaming_warning(documents: &[Document]) -> Option<Problem> {
    let maps = documents.iter().filter_map(|document| document.root.as_ref()?.as_map());
    let mut names = maps.flat_map(|map| map.keys().as_slice()).filter(|key| key.style() == Style::VariableName);
    let (name, written) = names
        .find_map(|name| Some((name, Dialect::Env.joined(None, name.str()))).filter(|(_, new)| new != name.str()))?;
    let message =
        format!("`env` writes `{}` as `{}`, which is another variable", excerpt(name.str()), excerpt(&written));
    Some(Problem::new(ErrorKind::Conversion, message).at(name.pos()).help("`--to dotenv` keeps names as they are"))
}

/// For the values that `env` spells in a way that only a shell reads.
pub(crate) fn dotenv_warnings(documents: &[Document]) -> Vec<Problem> {
    fn visit(value: &Value, around: Pos, warnings: &mut Vec<Problem>) {
        let at = value.pos().known().unwrap_or(around);
        if let Some(trouble) = trouble_in_single_quotes(value.str()).filter(|_| warnings.len() < MOST_REPORTED) {
            let message =
                format!("a shell will read this value, but Node or python-dotenv will misread it: it has {trouble}");
            warnings.push(
                Problem::new(ErrorKind::Conversion, message)
                    .at(at)
                    .help("`--to dotenv` writes what they all read alike"),
            );
        }
        stack::guard(|| value.parts().iter().for_each(|part| visit(part, at, warnings)));
    }
    let mut warnings = Vec::new();
    documents
        .iter()
        .filter_map(|document| document.root.as_ref())
        .for_each(|root| visit(root, Pos::NONE, &mut warnings));
    warnings
}

struct Survey<'s> {
    target: Format,
    sources: &'s Sources,
    seen: HashSet<(Pos, Concern)>,
    warnings: Vec<Problem>,
}

impl Survey<'_> {
    fn visit(&mut self, value: &Value) {
        if value.custom_tag().is_some() {
            self.warn(value, Concern::DroppedTag);
        }
        let parts = match value.view() {
            View::List(items) => items,
            View::Map(map) => {
                let keys = map.keys().as_slice().iter().filter(|key| key.style() == Style::CollectionKey);
                keys.for_each(|key| self.warn(key, Concern::CollectionKey));
                map.values()
            }
            // The flat formats keep every spelling.
            _ if matches!(self.target, Format::Env | Format::Dotenv | Format::Properties | Format::Raw) => return,
            _ => {
                return ambiguity_of(value).into_iter().for_each(|kind| self.warn(value, Concern::Ambiguous(kind)));
            }
        };
        stack::guard(|| parts.iter().for_each(|part| self.visit(part)));
    }

    fn warn(&mut self, value: &Value, concern: Concern) {
        let Some(source) = self.sources.containing(value.pos()) else { return };
        if !self.seen.insert((source.start, concern)) {
            return;
        }
        let is_hidden = !value.is_public() && value.parts().is_empty() && !self.sources.hidden.are_revealed;
        let spelling = if is_hidden { MASK.into() } else { value.to_spelling().unwrap_or_default() };
        let reading =
            |here: &str, there: &str| format!("`{}` is {here} here, but {there} in YAML 1.1", excerpt(&spelling));
        let (message, help) = match concern {
            Concern::DroppedTag => {
                let tag = if is_hidden { MASK } else { value.tag().unwrap_or_default() };
                (format!("the tag `{tag}` is dropped: {} has no tags", self.target), "write YAML to keep it")
            }
            Concern::CollectionKey => (
                "this key is a list or a map, and becomes text".to_owned(),
                "if a value such as `{{ name }}` is meant as text, quote it",
            ),
            Concern::Ambiguous(Ambiguity::Octal) => {
                (reading("a decimal number", "octal"), "quote it to keep the spelling, or start it with `0o` for octal")
            }
            Concern::Ambiguous(Ambiguity::OldBoolean) => {
                (reading("text", "a boolean"), "write `true` or `false`, or quote it")
            }
            Concern::Ambiguous(Ambiguity::OldNumber) => {
                (reading("text", "a number"), "write plain digits, or quote it")
            }
            Concern::Ambiguous(Ambiguity::NewNumber) => {
                (reading("a number", "text"), "quote it if it is meant as text")
            }
        };
        let problem = Problem::new(ErrorKind::Conversion, message).at(value.pos()).help(help);
        let is_mended_by_quotes = matches!(concern, Concern::Ambiguous(_)) && !is_hidden && value.tag().is_none();
        self.warnings.push(if is_mended_by_quotes {
            problem.fix(&*spelling, format!("\"{spelling}\""))
        } else {
            problem
        });
    }
}
