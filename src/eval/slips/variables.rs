//! Settings and variables from the command line that have not done what they were meant to.

use std::collections::HashMap;

use super::spellings::Usage;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Evaluated, Machine, Node};
use crate::source::{Pos, TextKind};
use crate::stack;
use crate::value::{Number, Style, Value};

impl<'a> Machine<'a> {
    /// `settings` lie over `files`. Both are layers of the config, or both of the variables.
    pub(crate) fn review_settings(&self, settings: &[&'a Node<'a>], files: &[&'a Node<'a>]) {
        let kind = |layer: &Value| self.loader.kind_of_source(layer.pos());
        let is_setting = |layer: &&Value| kind(layer).is_some_and(TextKind::is_setting);
        let beneath: Vec<_> = files.iter().filter_map(|file| file.written()).filter(|file| !is_setting(file)).collect();
        let mut earlier = Earlier::default();
        for written in settings.iter().filter_map(|setting| setting.written()).filter(is_setting) {
            if kind(written) == Some(TextKind::Environment) {
                earlier.add(written);
                continue;
            }
            let order = |layer: &Value| self.loader.reading_order(layer.pos());
            let lower = beneath.iter().copied().filter(|file| order(file) < order(written));
            let lower: Vec<_> = lower.collect();
            if let Some(key) = split_label(written, &lower) {
                let problem = Problem::new(
                    ErrorKind::Setting,
                    "each dot here goes one level down, so this is not one key",
                )
                .help(r#"a key with dots in it goes in double quotes: `--set 'labels."app.kubernetes.io/name"=shop'`"#);
                self.warn_of_slip_at(problem, key.into());
            } else {
                self.review_change_of_type(written, lower, &earlier);
            }
            earlier.add(written);
            // The maps that a path has made stand where the setting starts.
            let mut inwards = std::iter::successors(Some(written), |value| value.parts().last());
            let Some(value) = inwards.find(|value| value.pos() != written.pos()) else { continue };
            let is_key = |name: &str| {
                files.iter().filter_map(|file| file.written()).any(|file| file.get(name).is_some())
                    || written.get(name).is_some()
                    || self.usage_of(name) >= Some(Usage::Name)
            };
            let keys = std::iter::successors(Some(written), |map| map.parts().last())
                .take_while(|map| map.pos() == written.pos());
            let appends = keys
                .filter_map(|map| map.as_map()?.iter().last())
                .last()
                .is_some_and(|(key, _)| key.len() > 1 && key.ends_with('+') && !key.ends_with("++"));
            let second = value.as_str().filter(|_| value.style() == Style::Plain).and_then(second_setting);
            let (message, help) = if second.is_some_and(is_key) {
                ("all of this is one value, commas too", "give the option once for each setting")
            } else if appends {
                (
                    "`+=` adds nothing: it sets a key whose name ends in `+`",
                    "to add to a list, write `KEY=[% list (splice $super) ITEM %]`",
                )
            } else if is_map_of_blanks(value) {
                ("this is a map whose values are null", "a list is written in square brackets: `[a, b]`")
            } else {
                continue;
            };
            self.warn_of_slip_at(Problem::new(ErrorKind::Setting, message).help(help), value.pos().into());
        }
    }

    /// Goes down the path of a setting, and with it through the `files` and the settings beneath.
    fn review_change_of_type(&self, setting: &Value, mut files: Vec<&Value>, earlier: &Earlier<'_>) {
        let (mut value, mut path) = (setting, Some(PathId::TOP));
        while let Some((key, inner)) =
            value.as_map().filter(|_| value.pos() == setting.pos()).and_then(|map| map.written().last())
        {
            files = files.into_iter().filter_map(|layer| layer.get(key.str())).collect();
            let latest = path.and_then(|path| earlier.0.get(&(path, key.str())));
            (value, path) = (inner, latest.map(|latest| latest.path));
            let old = latest.map(|latest| latest.value).or(files.last().copied());
            let Some(old) = old.filter(|old| !self.settings.delimiters.occur_in(old.str())) else { continue };
            let name = excerpt(key.str());
            let (message, help) = if inner.pos() == setting.pos() && inner.as_map().is_some() && !old.str().is_empty() {
                (
                    format!("this replaces the text `{name}` with a map"),
                    "to do so on purpose, set a map: `{key: value}`",
                )
            } else if matches!(inner.as_number(), Some(Number::Float(_)))
                && old.str().starts_with(|first: char| first.is_ascii_digit())
            {
                (
                    format!("this is a number, but `{name}` is text beneath"),
                    "for a version, use `--set-text` or `--var-text`",
                )
            } else {
                continue;
            };
            let problem = Problem::new(ErrorKind::Setting, message).related("the text", old.pos()).help(help);
            self.warn_of_slip_at(problem, inner.pos().into());
        }
    }

    /// Warns if a key of `layers` answers in place of the item of `--each`, wherever they use its `name`.
    pub(crate) fn review_item(&self, name: &str, layers: &[&'a Node<'a>]) -> Evaluated<'a, ()> {
        let Some(key) = layers.iter().find_map(|layer| key_in(layer.written()?, name)) else { return Ok(()) };
        if self.usage_in(layers, name) == Some(Usage::Name) && !self.refers_to(name, layers, None)? {
            let shown = excerpt(name);
            let message =
                format!("this key hides the item of `--each {shown}`, so `{shown}` is the same for every item");
            let problem =
                Problem::new(ErrorKind::HiddenVariable, message).help("give the key or the item another name");
            self.warn_of_slip_at(problem, key.pos().into());
        }
        Ok(())
    }

    /// Warns of each `--var` or secret among `variables` that a key of `files` has kept from being read.
    pub(crate) fn review_variables(&self, variables: &[&'a Node<'a>], files: &[&'a Node<'a>]) -> Evaluated<'a, ()> {
        let given = variables.iter().filter_map(|layer| layer.written());
        let kind = |value: &Value| self.loader.kind_of_source(value.pos());
        let given = given.filter(|given| matches!(kind(given), Some(TextKind::Setting | TextKind::Secret)));
        for name in given.filter_map(Value::as_map).flat_map(|given| given.keys().as_slice()) {
            let slot = self.outer.variables.get().and_then(|variables| variables.slot(name.str()));
            if slot.is_some_and(|slot| !slot.is_untouched()) {
                continue;
            }
            let written = || files.iter().filter_map(|file| file.written());
            let nested = || {
                self.spend_on_bytes(written().map(|file| file.measure().bytes / 16).sum()).ok()?;
                let key = written().find_map(|file| key_at_any_depth(file, name.str()));
                key.filter(|_| self.usage_of(name.str()) == Some(Usage::Name))
            };
            let Some(key) = written().find_map(|file| key_in(file, name.str())).or_else(nested) else { continue };
            if self.usage_of(name.str()) != Some(Usage::OuterVariable) && !self.refers_to(name.str(), files, None)? {
                let shown = excerpt(name.str());
                let message = format!("the variable `{shown}` is never read: a key of that name comes first");
                let help = format!("to read the variable, write `$$.{shown}`; to change the key, use `--set`");
                let problem = Problem::new(ErrorKind::HiddenVariable, message).related("the key", key.pos());
                self.warn_of_slip_at(problem.help(help), name.pos().into());
            }
        }
        Ok(())
    }
}

/// What the settings so far have last put at each path, by the path around it and its last key.
#[derive(Default)]
struct Earlier<'v>(HashMap<(PathId, &'v str), Latest<'v>>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PathId(usize);

impl PathId {
    const TOP: Self = Self(0);
}

struct Latest<'v> {
    path: PathId,
    value: &'v Value,
}

impl<'v> Earlier<'v> {
    fn add(&mut self, setting: &'v Value) {
        let mut pending = vec![(PathId::TOP, setting)];
        while let Some((around, map)) = pending.pop() {
            for (key, value) in map.as_map().into_iter().flatten() {
                let path = self.0.get(&(around, key)).map_or(PathId(self.0.len() + 1), |known| known.path);
                self.0.insert((around, key), Latest { path, value });
                pending.push((path, value));
            }
        }
    }
}

/// The `b` of `a=1,b.c=2`. In `dn=cn=admin,dc=org`, the first `=` shows that all is one value.
fn second_setting(value: &str) -> Option<&str> {
    let (first, rest) = value.split_once(',')?;
    let (path, _) = rest.split_once('=').filter(|_| !first.contains('='))?;
    path.split(['.', '[']).next()
}

/// Helm's way to write a list, `{a,b}`.
fn is_map_of_blanks(value: &Value) -> bool {
    let is_blank = |part: &Value| part.style() == Style::Blank;
    value.as_map().is_some_and(|map| !map.is_empty() && map.values().iter().all(is_blank))
}

fn key_in<'v>(map: &'v Value, name: &str) -> Option<&'v Value> {
    let keys = map.as_map()?.keys();
    keys.as_slice().get(keys.position(name)?)
}

fn key_at_any_depth<'v>(value: &'v Value, name: &str) -> Option<&'v Value> {
    let mut inner = value.parts().iter().filter(|part| !part.parts().is_empty());
    key_in(value, name).or_else(|| inner.find_map(|part| stack::guard(|| key_at_any_depth(part, name))))
}

/// Where the path of `setting` has what was meant as one key: the end of a label such as `example.com/name`, or a key
/// that the `files` have with its dots.
fn split_label(setting: &Value, files: &[&Value]) -> Option<Pos> {
    const TOP_DOMAINS: [&str; 10] = ["io", "com", "org", "net", "sh", "dev", "ai", "co", "app", "cloud"];
    let step = |map: &'_ Value| {
        Some(map)
            .filter(|map| map.pos() == setting.pos())?
            .as_map()?
            .written()
            .last()
            .map(|(key, value)| (key.clone(), value.clone()))
    };
    let keys: Vec<_> = std::iter::successors(step(setting), |(_, inner)| step(inner)).map(|(key, _)| key).collect();
    let (names, mut maps) = (keys.iter().map(Value::str).collect::<Vec<_>>(), files.to_vec());
    let is_label_end = |name: &&str| name.split_once('/').is_some_and(|(domain, _)| TOP_DOMAINS.contains(&domain));
    for (at, name) in names.iter().enumerate().take(names.len().saturating_sub(1)) {
        let has_whole = maps.iter().any(|map| map.get(&names[at..].join(".")).is_some());
        maps = maps.iter().filter_map(|map| map.get(name)).filter(|inner| !inner.parts().is_empty()).collect();
        if maps.is_empty() && (has_whole || names[at + 1..].iter().any(is_label_end)) {
            return Some(keys[at].pos().known().unwrap_or(setting.pos()));
        } else if maps.is_empty() {
            break;
        }
    }
    None
}
