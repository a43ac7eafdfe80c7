//! Variables, private keys and functions that no form of any target names.

use std::collections::{HashMap, HashSet};

use bumpalo::Bump;

use super::usage::{Scan, Scanner, TOP, Usage};
use super::{Spot, Survey};
use crate::edits::WrittenKind;
use crate::error::{Diagnostic, ErrorKind, Problem, excerpt, nearest};
use crate::source::{Pos, Sources};
use crate::stack;
use crate::syntax::{KeyForm, Parser};
use crate::value::Value;

pub(super) fn findings(surveys: &[Survey<'_>]) -> Vec<Diagnostic> {
    let (mut usage, mut seen) = (Usage::default(), HashSet::new());
    let scans: Vec<&Scan> = surveys
        .iter()
        .flat_map(|survey| &survey.scans)
        .map(|scan| &**scan)
        .filter(|scan| seen.insert(std::ptr::from_ref(*scan)))
        .collect();
    for scan in scans {
        usage.add(&scan.usage);
    }
    let mut judge = Judge { usage: &usage, found: HashMap::new(), exempt: HashSet::new(), as_config: HashSet::new() };
    for survey in surveys {
        let sources = survey.sources();
        if survey.allows(ErrorKind::Unused) || survey.scans.iter().any(|scan| scan.is_open) {
            judge
                .exempt
                .extend(sources.iter().filter_map(|source| Spot::of(source.start, sources)).map(|spot| spot.source));
        }
        // Any key of a file that is also a layer, or is loaded, may be output.
        let is_variables = |start: Pos| {
            survey
                .variables
                .iter()
                .any(|layer| sources.containing(layer.pos()).is_some_and(|source| source.start == start))
        };
        let others = survey
            .provenance
            .written
            .iter()
            .filter(|written| written.kind != WrittenKind::Setting && !is_variables(written.start));
        judge.as_config.extend(others.filter_map(|written| Spot::of(written.start, sources)).map(|spot| spot.source));
    }
    let mut judged = HashSet::new();
    for survey in surveys {
        for layer in
            survey.variables.iter().filter(|layer| layer.pos() >= Pos::END_OF_SHARED || judged.insert(layer.pos()))
        {
            judge.variables(survey, layer);
        }
        let public: Vec<_> = survey.scans.iter().map(|scan| &scan.public_keys).collect();
        for (scan, definition) in
            survey.scans.iter().flat_map(|scan| scan.definitions.iter().map(move |definition| (scan, definition)))
        {
            let is_reachable = |inside: &String| usage.is_open(inside);
            // Making a key of another layer private takes it out of the output.
            let hides_one = || {
                public
                    .iter()
                    .any(|keys| !std::ptr::eq(*keys, &raw const scan.public_keys) && keys.contains(&definition.name))
            };
            let is_used = usage.named.contains(&definition.name)
                || definition.inside.as_ref().is_some_and(|inside| is_reachable(inside) || hides_one());
            let what = if definition.inside.is_some() { "private key" } else { "function" };
            if !is_used {
                judge.note(survey.sources(), definition.at, what, &definition.name);
            }
        }
    }
    let Judge { found, exempt, .. } = judge;
    found.into_iter().filter(|((spot, _), _)| !exempt.contains(&spot.source)).map(|(_, finding)| finding).collect()
}

impl Usage {
    /// Whether keys of the map `name` may be reached by a name that is computed.
    fn is_open(&self, name: &str) -> bool {
        self.whole.contains(name) || self.parts.contains_key(name)
    }
}

struct Judge<'j> {
    usage: &'j Usage,
    found: HashMap<(Spot, String), Diagnostic>,
    exempt: HashSet<String>,
    as_config: HashSet<String>,
}

impl Judge<'_> {
    fn note(&mut self, sources: &Sources, at: Pos, what: &str, name: &str) {
        let Some(spot) =
            Spot::of(at, sources).map(|spot| (spot, name.to_owned())).filter(|spot| !self.found.contains_key(spot))
        else {
            return;
        };
        let problem =
            Problem::new(ErrorKind::Unused, format!("the {what} `{}` is unused: nothing names it", excerpt(name)));
        let help = nearest(name, self.usage.named.iter().collect::<std::collections::BTreeSet<_>>())
            .map_or_else(|| "take it out".to_owned(), |near| format!("take it out, unless it is a slip for `{near}`"));
        self.found.insert(spot, Diagnostic::finding(problem.at(at).help(help), sources));
    }

    fn variables(&mut self, survey: &Survey<'_>, layer: &Value) {
        let (sources, settings, arena) = (survey.sources(), &survey.settings, Bump::new());
        if Spot::of(layer.pos(), sources).is_none_or(|spot| self.as_config.contains(&spot.source)) {
            return;
        }
        let scanner = Scanner {
            scan: Scan::default(),
            delimiters: &settings.delimiters,
            limits: &settings.limits,
            arena: &arena,
            sources,
        };
        let mut walk = Walk { usage: self.usage, scanner: &scanner, unused: Vec::new(), used: HashSet::new() };
        walk.value(layer, &[TOP], true);
        let is_setting = sources.containing(layer.pos()).is_some_and(|source| source.kind.is_setting());
        for (key, is_top) in walk.unused.iter().filter(|(key, _)| is_setting || !walk.used.contains(&key.pos())) {
            self.note(sources, key.pos(), if *is_top { "variable" } else { "key" }, key.str());
        }
    }
}

/// Goes through one layer of the variables.
struct Walk<'w> {
    usage: &'w Usage,
    scanner: &'w Scanner<'w>,
    /// Each with whether it is at the top.
    unused: Vec<(&'w Value, bool)>,
    /// An alias gives one key several places in the data.
    used: HashSet<Pos>,
}

impl<'w> Walk<'w> {
    /// Forms know `value` by `names`.
    fn value(&mut self, value: &'w Value, names: &[&'w str], is_top: bool) {
        if names.iter().any(|name| self.usage.whole.contains(*name)) {
            return self.use_all(value);
        }
        let loops: Vec<_> = names.iter().filter_map(|name| self.usage.parts.get(*name)).collect();
        let mut variables: Vec<_> = loops.iter().flat_map(|variables| variables.iter().map(String::as_str)).collect();
        variables.sort_unstable();
        variables.dedup();
        let Some(map) = value.as_map() else {
            // A block in a list adds items to it.
            variables.extend(names.iter().filter(|_| value.parts().iter().any(|item| self.has_form_key(item))));
            return stack::guard(|| value.parts().iter().for_each(|item| self.value(item, &variables, false)));
        };
        for (key, part) in map.written() {
            let (delimiters, limits, arena) = (self.scanner.delimiters, self.scanner.limits, self.scanner.arena);
            if delimiters.occur_in(key.str()) {
                match Parser::new(key, delimiters, limits, arena).key() {
                    Ok(KeyForm::Block(tag)) if !tag.is_definition() && part.as_map().is_some() && is_top => {
                        stack::guard(|| self.value(part, names, is_top));
                    }
                    _ => self.use_all(part),
                }
            } else if !loops.is_empty()
                || self.usage.named.contains(key.str())
                || self.scanner.may_be_label(part)
                || self.has_anchor(key, part)
            {
                self.used.insert(key.pos());
                let names = [&variables[..], &[key.str()]].concat();
                // Its keys may be used only by the aliases.
                stack::guard(|| {
                    if self.has_anchor(key, part) || key.str().parse::<i64>().is_ok() {
                        self.use_all(part);
                    } else {
                        self.value(part, &names, false);
                    }
                });
            } else {
                self.unused.push((key, is_top));
            }
        }
    }

    fn has_form_key(&self, item: &Value) -> bool {
        item.as_map().is_some_and(|map| map.iter().any(|(key, _)| self.scanner.delimiters.occur_in(key)))
    }

    fn use_all(&mut self, value: &Value) {
        self.used.extend(value.as_map().into_iter().flat_map(|map| map.keys().as_slice()).map(Value::pos));
        stack::guard(|| value.parts().iter().for_each(|part| self.use_all(part)));
    }

    /// Whether YAML's `&` stands anywhere from `key` to the last value under it.
    fn has_anchor(&self, key: &Value, value: &Value) -> bool {
        let last =
            std::iter::successors(Some(value), |value| value.parts().last()).map(Value::pos).max().unwrap_or_default();
        self.scanner.sources.containing(key.pos()).is_some_and(|source| {
            let (start, end) = (source.offset(key.pos()), source.offset(last.max(key.pos())));
            source.text[start..end]
                .split([' ', '\n', '\t', '[', '{', ','])
                .any(|word| word.len() > 1 && word.starts_with('&') && word != "&&")
        })
    }
}
