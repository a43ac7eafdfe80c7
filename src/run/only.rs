//! `--only`: keeping the documents whose names match.

use std::cell::{Cell, RefCell};

use super::argument;
use super::stream::Top;
use crate::document::DocumentName;
use crate::error::{ErrorKind, Problem, excerpt, nearest};
use crate::eval::{Evaluated, Machine};
use crate::load::{Dialect, Pattern};
use crate::value::Value;

#[derive(Default)]
pub(super) struct Only<'a> {
    wanted: Vec<Wanted<'a>>,
    /// Some of the names that there have been, for a suggestion.
    seen: RefCell<Vec<String>>,
    /// Whether some of the documents that one patch changes may have been left out.
    pub(super) splits_a_patch: Cell<bool>,
}

struct Wanted<'a> {
    text: &'a Value,
    /// For the name that is shown, `*` matches a slash. For the others it must not, or any name would match by its namespace.
    patterns: Option<[Pattern; 2]>,
    is_found: Cell<bool>,
}

const MOST_SEEN: usize = 10_000;

impl Wanted<'_> {
    fn matches(&self, name: &DocumentName) -> bool {
        let by_pattern = |[shown, others]: &[Pattern; 2]| {
            shown.matches(&name.shown) || name.spellings.iter().any(|name| others.matches(name))
        };
        name.spellings.iter().any(|name| name == self.text.str()) || self.patterns.as_ref().is_some_and(by_pattern)
    }
}

impl<'a> Only<'a> {
    pub(super) fn parse(machine: &Machine<'a>, patterns: &[String]) -> Evaluated<'a, Self> {
        let wanted = |pattern: &String| {
            let text = argument(machine, "--only", pattern)?;
            let invalid =
                |why| machine.fail(Problem::invalid(format!("this is no valid pattern: {why}")).at(text.pos()));
            let parse = |dialect| Pattern::of([pattern.as_str()], dialect).map_err(invalid);
            let patterns =
                pattern.contains(['*', '?', '[', '{']).then(|| Ok([parse(Dialect::Name)?, parse(Dialect::Glob)?]));
            Ok(Wanted { text, patterns: patterns.transpose()?, is_found: Cell::new(false) })
        };
        Ok(Self { wanted: patterns.iter().map(wanted).collect::<Result<_, _>>()?, ..Self::default() })
    }

    pub(super) fn is_given(&self) -> bool {
        !self.wanted.is_empty()
    }

    pub(super) fn note_patch_of(&self, documents: usize) {
        self.splits_a_patch.update(|splits| splits || self.is_given() && documents > 1);
    }

    /// A document whose name cannot be told stays, since it may be the one, and shows why.
    pub(super) fn keep(&self, tops: &mut Vec<Top<'a>>) {
        if !self.is_given() {
            return;
        }
        let mut seen = self.seen.borrow_mut();
        let room = MOST_SEEN.saturating_sub(seen.len());
        seen.extend(tops.iter().filter_map(|top| Some(top.name.as_ref()?.shown.clone())).take(room));
        tops.retain(|top| {
            let matching = self
                .wanted
                .iter()
                .filter(|wanted| top.name.as_ref().map_or(top.is_failed, |name| wanted.matches(name)));
            matching.inspect(|wanted| wanted.is_found.set(true)).count() > 0
        });
    }

    /// Which patterns have matched, for the next round of `--each`.
    pub(super) fn found(&self) -> Vec<bool> {
        self.wanted.iter().map(|wanted| wanted.is_found.get()).collect()
    }

    pub(super) fn take_over(&self, found: &[bool]) {
        self.wanted.iter().zip(found).for_each(|(wanted, is_found)| wanted.is_found.set(*is_found));
    }

    /// Call it after the last item.
    pub(super) fn check_all_found(&self, machine: &Machine<'a>) -> Evaluated<'a, ()> {
        let Some(Wanted { text, .. }) = self.wanted.iter().find(|wanted| !wanted.is_found.get()) else { return Ok(()) };
        let (seen, name) = (self.seen.borrow(), text.str());
        let problem =
            Problem::new(ErrorKind::Missing, format!("no document matches `{}`", excerpt(name))).at(text.pos());
        let has_part = |known: &&String| known.split('/').any(|part| part.eq_ignore_ascii_case(name));
        let listed: Vec<_> = seen.iter().take(10).map(|name| excerpt(name)).collect();
        Err(machine.fail(match (seen.iter().find(has_part), nearest(name, seen.iter())) {
            (Some(near), _)
                if let Some((kind, _)) = near.split_once('/').filter(|(kind, _)| kind.eq_ignore_ascii_case(name)) =>
            {
                problem.suggesting(name, &format!("{kind}/*"))
            }
            (Some(near), _) | (_, Some(near)) => problem.suggesting(name, near),
            _ if seen.is_empty() => problem.help("`--kubernetes` or `--documents-by` gives documents their names"),
            _ => problem.help(format!(
                "there are `{}`{}",
                listed.join("`, `"),
                if seen.len() > 10 { " and more" } else { "" }
            )),
        }))
    }
}
