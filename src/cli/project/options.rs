//! A target as a command line, so that one definition of the options serves both.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::{Delimiters, Expansion, Value, ValueKind};
use clap::error::{ContextKind, ContextValue};
use clap::{Arg, ArgAction, ArgMatches, FromArgMatches, ValueHint};

use super::bounds::{Bounds, inside};
use super::keys::{DEFINITIONS, Key, name_of};
use crate::cli::args::TargetArgs;
use crate::cli::console::Failure;
use crate::cli::inputs::{Datum, split_at_first_form};
use crate::cli::output::Destination;

pub(super) struct Options {
    pub(super) args: TargetArgs,
    pub(super) matches: ArgMatches,
    pub(super) destination: Destination,
}

/// A value in a target, and the way to it.
struct Part<'v> {
    path: Vec<String>,
    value: &'v Value,
}

impl<'v> Part<'v> {
    fn inner(&self, segment: impl std::fmt::Display, value: &'v Value) -> Self {
        Self { path: [self.path.clone(), vec![segment.to_string()]].concat(), value }
    }

    fn path(&self) -> Vec<&str> {
        self.path.iter().map(String::as_str).collect()
    }
}

struct Translator<'t> {
    target: &'t Expansion,
    bounds: &'t Bounds<'t>,
    delimiters: Delimiters,
    arguments: Vec<OsString>,
    /// Those of each option that sets a value, in order.
    settings: HashMap<&'t str, Vec<(String, Datum)>>,
    destination: Destination,
}

pub(super) fn read(target: &Expansion, bounds: &Bounds<'_>) -> Result<Options, Failure> {
    target.deserialize::<HashMap<Key, Value>>()?;
    let mut translator = Translator {
        target,
        bounds,
        delimiters: target.value()["delimiters"].as_str().and_then(|pair| pair.parse().ok()).unwrap_or_default(),
        arguments: Vec::new(),
        settings: HashMap::new(),
        destination: Destination::Stdout,
    };
    let mut entries: Vec<_> =
        target.value().as_map().into_iter().flatten().filter(|(_, value)| !value.is_null()).collect();
    // They follow `--`, so that none is taken for an option.
    entries.sort_by_key(|(key, _)| *key == "files");
    for (key, value) in entries {
        let part = Part { path: vec![key.to_owned()], value };
        DEFINITIONS
            .get_arguments()
            .filter(|arg| name_of(arg) == key)
            .try_for_each(|arg| translator.option(arg, &part))?;
    }
    let refusal = |error: clap::Error| refusal(&error, target);
    let matches = DEFINITIONS.clone().try_get_matches_from(translator.arguments).map_err(refusal)?;
    let mut args = TargetArgs::from_arg_matches(&matches).map_err(refusal)?;
    let all = &mut args.expand.input.settings;
    for (option, assignments) in
        [("set", &mut all.set), ("set-text", &mut all.set_text), ("var", &mut all.var), ("var-text", &mut all.var_text)]
    {
        for (assignment, (path, datum)) in
            assignments.iter_mut().zip(translator.settings.remove(option).unwrap_or_default())
        {
            (assignment.left, assignment.datum) = (path, Some(datum));
        }
    }
    Ok(Options { args, matches, destination: translator.destination })
}

impl<'t> Translator<'t> {
    fn fail(&self, part: &Part<'_>, message: &str, help: Option<&str>) -> Failure {
        self.target.error_at(&part.path(), message, help).into()
    }

    fn option(&mut self, arg: &'t Arg, part: &Part<'_>) -> Result<(), Failure> {
        let name = name_of(arg);
        if let Some(shape) = arg.get_value_names().and_then(<[_]>::first).filter(|shape| shape.contains('=')) {
            let help = format!("write it as a map: `{name}: {{{}}}`", shape.to_lowercase().replace('=', ": "));
            let map = part.value.as_map().ok_or_else(|| self.fail(part, "expected a map", Some(&help)))?;
            return map.iter().try_for_each(|(left, value)| self.assignment(name, left, &part.inner(left, value)));
        } else if matches!(arg.get_action(), ArgAction::SetTrue) {
            let is_on =
                part.value.deserialize_into().map_err(|_| self.fail(part, "expected `true` or `false`", None))?;
            self.arguments.extend(bool::then(is_on, || format!("--{name}").into()));
            return Ok(());
        }
        let items = match part.value.as_list().filter(|_| matches!(arg.get_action(), ArgAction::Append)) {
            Some(items) => items.iter().enumerate().map(|(at, item)| part.inner(at, item)).collect(),
            None => vec![Part { path: part.path.clone(), value: part.value }],
        };
        self.arguments.extend(arg.is_positional().then(|| "--".into()));
        for item in &items {
            let value = match name {
                "output" => self.output(item)?.into(),
                "get" => self.later_text(item)?.into(),
                _ if arg.get_value_hint() == ValueHint::AnyPath => self.path(name, item)?.into(),
                _ => self.text(item)?.into(),
            };
            self.push(arg.get_long(), value);
        }
        Ok(())
    }

    fn push(&mut self, option: Option<&str>, value: OsString) {
        self.arguments.push(option.map(|name| format!("--{name}=").into()).into_iter().chain([value]).collect());
    }

    fn assignment(&mut self, option: &'t str, left: &str, part: &Part<'_>) -> Result<(), Failure> {
        let assignment = match option {
            // Otherwise a part of the key would join the value, after that has been checked.
            "each" | "schema-map" | "limit" if left.contains('=') => {
                return Err(self.fail(part, "this key cannot hold `=`", None));
            }
            "each" => format!("{left}={}", self.later_text(part)?),
            "schema-map" => format!("{left}={}", self.path(option, part)?.display()),
            "limit" => format!("{left}={}", self.text(part)?),
            _ => {
                let is_text = part.value.kind() == ValueKind::Text && !part.value.is_template();
                let value =
                    if option.ends_with("-text") && !is_text { self.text(part)?.into() } else { part.value.clone() };
                if self.delimiters != Delimiters::default() && holds_template(&value) {
                    return Err(self.fail(
                        part,
                        "a quoted template cannot be set in a target with other delimiters",
                        None,
                    ));
                }
                let datum = Datum { value, origin: self.target.key_location(&part.path()) };
                self.settings.entry(option).or_default().push((left.to_owned(), datum));
                // It only holds the place of the setting among the others.
                "_=".to_owned()
            }
        };
        self.push(Some(option), assignment.into());
        Ok(())
    }

    fn text(&self, part: &Part<'_>) -> Result<String, Failure> {
        let refusal = |_| self.fail(part, &format!("expected text, found a value of type {}", part.value.kind()), None);
        part.value.deserialize_into().map_err(refusal)
    }

    /// Text whose forms the target will expand, which only a quoted template may ask for.
    fn later_text(&self, part: &Part<'_>) -> Result<String, Failure> {
        let (text, own) = (self.text(part)?, Delimiters::default());
        if part.value.is_template() {
            return Ok(text.replace(own.open(), self.delimiters.open()).replace(own.close(), self.delimiters.close()));
        } else if text.contains(self.delimiters.open()) {
            let help = "for a form that the target expands, start the string with a backtick";
            return Err(self.fail(part, "this is data, but would be taken for a form", Some(help)));
        }
        Ok(text)
    }

    fn output(&mut self, part: &Part<'_>) -> Result<PathBuf, Failure> {
        let is_template = part.value.is_template();
        let name = PathBuf::from(if is_template { self.later_text(part)? } else { self.text(part)? });
        if !is_template && part.value.as_str().is_some_and(|name| name.starts_with('`')) {
            return Err(self.fail(
                part,
                "this name starts with a backtick, but has no form",
                Some("remove the backtick"),
            ));
        }
        self.destination = match Destination::new(Some(&name), &self.delimiters) {
            Destination::Stdout => Destination::Stdout,
            Destination::Computed { fixed, pattern } if is_template => {
                Destination::Computed { fixed: self.bounds.folder.join(fixed), pattern }
            }
            _ => Destination::File(inside(self.bounds.folder, &name)),
        };
        Ok(name)
    }

    fn path(&self, option: &str, part: &Part<'_>) -> Result<PathBuf, Failure> {
        let name = PathBuf::from(if option == "schema" { self.later_text(part)? } else { self.text(part)? });
        let path = match option {
            "lib" | "render" | "header" | "footer" => self.along_search_path(&name),
            _ => inside(self.bounds.folder, &name),
        };
        let fixed =
            split_at_first_form(&path, &self.delimiters).filter(|_| part.value.is_template() && option == "schema");
        let checked = match option {
            "depfile" | "depfile-target" => Ok(()),
            "allow-read" => self.bounds.check_grant(&path),
            _ => self.bounds.check_input(fixed.map_or(&path, |(fixed, _)| Path::new(fixed))),
        };
        checked.map(|()| path.clone()).map_err(|refusal| self.fail(part, refusal.message, Some(&refusal.help)))
    }

    /// The library would search too, but from the working folder, and for a file that no one has held against the bounds.
    fn along_search_path(&self, name: &Path) -> PathBuf {
        let (beside, folders) = (inside(self.bounds.folder, name), &self.target.value()["search-path"]);
        let folders = folders.as_list().unwrap_or(std::slice::from_ref(folders)).iter().filter_map(Value::as_str);
        let mut elsewhere = folders.map(|folder| self.bounds.folder.join(folder).join(name)).peekable();
        if beside.exists() || elsewhere.peek().is_none() {
            return beside;
        }
        elsewhere.find(|path| path.exists()).unwrap_or_else(|| std::path::absolute(&beside).unwrap_or(beside))
    }
}

fn holds_template(value: &Value) -> bool {
    let entries = value.as_map().into_iter().flatten().map(|(_, value)| value);
    value.is_template() || value.as_list().into_iter().flatten().chain(entries).any(holds_template)
}

/// In words of our own, since those of the parser speak of options, and print the value.
fn refusal(error: &clap::Error, target: &Expansion) -> Failure {
    let key = |kind| {
        let shown = match error.get(kind)? {
            ContextValue::Strings(all) => all.first()?.clone(),
            one => one.to_string(),
        };
        shown.trim_start_matches('-').split([' ', '=']).next().map(str::to_owned)
    };
    let own = key(ContextKind::InvalidArg).unwrap_or_default();
    let message = match (error.kind(), error.get(ContextKind::ValidValue), std::error::Error::source(error)) {
        (clap::error::ErrorKind::MissingRequiredArgument, ..) => format!("this target needs `{own}` too"),
        (clap::error::ErrorKind::ArgumentConflict, ..) => {
            format!("`{own}` does not go with `{}`", key(ContextKind::PriorArg).unwrap_or_default())
        }
        (_, Some(ContextValue::Strings(valid)), _) if !valid.is_empty() => {
            format!("expected one of {}", valid.join(", "))
        }
        (.., Some(cause)) => cause.to_string(),
        _ => format!("`{own}` cannot take this value"),
    };
    target.error_at(&[&own], &message, None).into()
}
