//! Warnings about what changes its meaning, or is dropped, on the way into another format.

use std::collections::HashSet;

use super::Format;
use super::env_quoting::trouble_in_single_quotes;
use super::flat::Dialect;
use super::yaml::{Ambiguity, ambiguity};
use crate::document::Document;
use crate::error::{ErrorKind, MOST_REPORTED, Problem, excerpt};
use crate::secrecy::MASK;
use crate::source::{Pos, Source, Sources, TextKind};
use crate::stack;
use crate::value::{Map, Style, Value, View};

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
    env_warnings(documents, "Node, python-dotenv or Compose", trouble_in_single_quotes)
}

pub(crate) fn compose_warnings(documents: &[Document]) -> Vec<Problem> {
    env_warnings(documents, "Compose", |text| {
        text.contains('\'').then_some("a `'`").or(text.ends_with('\\').then_some("a backslash at the end"))
    })
}

fn env_warnings(documents: &[Document], readers: &str, trouble_in: fn(&str) -> Option<&'static str>) -> Vec<Problem> {
    let warning = |(text, at): (&Value, Pos)| {
        let message =
            format!("a shell will read this value, but {readers} will misread it: it has {}", trouble_in(text.str())?);
        Some(Problem::new(ErrorKind::Conversion, message).at(at).help("`--to dotenv` writes what they all read alike"))
    };
    scalars(documents).filter_map(warning).take(MOST_REPORTED).collect()
}

/// In order, each with its place or else that of what is around it.
fn scalars(documents: &[Document]) -> impl Iterator<Item = (&Value, Pos)> {
    let mut pending: Vec<_> =
        documents.iter().rev().filter_map(|document| Some((document.root.as_ref()?, Pos::NONE))).collect();
    std::iter::from_fn(move || {
        loop {
            let (value, around) = pending.pop()?;
            let at = value.pos().known().unwrap_or(around);
            if value.parts().is_empty() {
                return Some((value, at));
            }
            let place = |n: usize| value.as_map().and_then(|map| map.keys().as_slice()[n].pos().known()).unwrap_or(at);
            pending.extend(value.parts().iter().enumerate().rev().map(|(n, part)| (part, place(n))));
        }
    })
}

/// For the first text of several lines that was not written so in an INI file.
pub(crate) fn ini_warning(documents: &[Document], sources: &Sources) -> Option<Problem> {
    let is_from_ini = |text: &Value| {
        let format = sources.containing(text.pos()).map(|source| Format::from_path(&source.name));
        format.is_some_and(|format| {
            matches!(format, Some(Format::Ini) | None)
                && matches!(text.style(), Style::Unspecified | Style::IniBelowKey | Style::IniQuoted)
        })
    };
    let top = documents.iter().filter_map(|document| document.root.as_ref()?.as_map()).flat_map(Map::written);
    let mut entries =
        top.flat_map(|(key, value)| value.as_map().into_iter().flat_map(Map::written).chain([(key, value)]));
    let (key, text) = entries.find(|(_, text)| text.str().contains('\n') && !is_from_ini(text))?;
    let problem =
        Problem::new(ErrorKind::Conversion, "this text has a line end, and the readers of INI files disagree on those");
    Some(problem.at(key.pos()).at(text.pos()).help("`trim` it, or join its lines"))
}

/// For the settings that YAML output passes on bare, though nothing on a command line shows that they are YAML.
pub(crate) fn setting_warnings(documents: &[Document], sources: &Sources) -> Vec<Problem> {
    let is_doubtful = |text: &str| matches!(ambiguity(text), Some(Ambiguity::OldBoolean | Ambiguity::OldNumber));
    let settings = sources.iter().filter(|source| source.kind == TextKind::Setting);
    let doubtful: Vec<_> =
        settings.filter(|source| source.text.rsplit('=').next().is_some_and(is_doubtful)).map(Source::range).collect();
    let mut survey = Survey { target: Format::Json, sources, seen: HashSet::new(), warnings: Vec::new() };
    let is_suspect = |value: &&Value| doubtful.iter().any(|setting| setting.contains(&value.pos()));
    let values = scalars(if doubtful.is_empty() { &[] } else { documents }).map(|(value, _)| value).filter(is_suspect);
    values.for_each(|value| survey.visit(value));
    survey.warnings
}

/// A boolean or a number in place of bare text that YAML 1.1 takes for one.
#[cfg(feature = "schema")]
pub(crate) fn as_older_readers_take(value: &Value) -> Option<Value> {
    match ambiguity_of(value)? {
        Ambiguity::OldBoolean => Some(true.into()),
        Ambiguity::OldNumber => Some(1.into()),
        Ambiguity::Octal | Ambiguity::NewNumber => None,
    }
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
