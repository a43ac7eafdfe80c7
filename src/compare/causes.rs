//! From the edits that a change depends on to those that are named as its causes.

use std::collections::{BTreeSet, HashMap};

use super::changes::Found;
use super::masking::Masker;
use super::written::{Differences, Edit, GivenBy, Place, Run};
use super::{Cause, Change, ChangeKind, NEW, OLD};
use crate::edits::{EditId, EditSet};
use crate::secrecy::MASK;
use crate::source::Location;

pub(super) struct Causes<'c> {
    pub(super) differences: &'c Differences,
    pub(super) runs: [Run<'c>; 2],
    pub(super) masker: &'c Masker<'c>,
    /// The changes to this target's own keys in the project file.
    pub(super) in_project: &'c [&'c Change],
}

fn is_setting(key: &str) -> bool {
    key.starts_with("set") || key == "var" || key == "var-text"
}

/// For the keys of a target, from its top.
fn is_about_inputs(keys: &[String]) -> bool {
    !keys.first().is_some_and(|key| is_setting(key) || key == "output")
}

impl Causes<'_> {
    fn edit(&self, id: EditId) -> &Edit {
        &self.differences.all[id.0]
    }

    pub(super) fn add_to(&self, found: Vec<Found>) -> Vec<Change> {
        let chosen: Vec<_> = found
            .iter()
            .map(|found| {
                let direct = self.without_moves(&found.direct);
                if direct.is_empty() { self.without_moves(&found.around) } else { direct }
            })
            .collect();
        let unexplained = if chosen.iter().any(Vec::is_empty) { self.unexplained(&found, &chosen) } else { Vec::new() };
        let mut known = HashMap::new();
        let change = |(Found { mut change, .. }, edits): (Found, Vec<EditId>)| {
            let edits = if edits.is_empty() { unexplained.clone() } else { edits };
            change.causes.clone_from(known.entry(edits).or_insert_with_key(|edits| self.causes(edits)));
            if change.kind == ChangeKind::Moved {
                let of_name = self.in_project(|keys| keys.first().is_some_and(|key| key == "output"));
                change.causes = if of_name.is_empty() { change.causes } else { of_name };
            }
            // The line that has given a secret may well spell it out.
            if [&change.old, &change.new].into_iter().flatten().any(|value| value.str().contains(MASK)) {
                change.causes.iter_mut().for_each(|cause| cause.text = None);
            }
            change
        };
        found.into_iter().zip(chosen).map(change).collect()
    }

    /// Less what has only moved, what a new definition has replaced, and what lies inside a new key that is among them.
    fn without_moves(&self, edits: &[EditId]) -> Vec<EditId> {
        let has_moved = |own: &Edit| {
            edits.iter().map(|id| self.edit(*id)).any(|other| {
                own.is_one_sided
                    && other.side != own.side
                    && other.path == own.path
                    && (own.side == OLD || other.is_one_sided && other.content == own.content)
            })
        };
        let rest: Vec<_> = edits.iter().copied().filter(|id| !has_moved(self.edit(*id))).collect();
        let is_inside = |id: &EditId| {
            std::iter::successors(self.edit(*id).part_of, |outer| self.edit(*outer).part_of)
                .any(|outer| rest.binary_search(&outer).is_ok())
        };
        rest.iter().copied().filter(|id| !is_inside(id)).collect()
    }

    /// Where the reads do not tell, as for a key that a condition has kept from being made.
    fn unexplained(&self, found: &[Found], chosen: &[Vec<EditId>]) -> Vec<EditId> {
        let met: BTreeSet<_> = self.runs.iter().flat_map(|run| &run.plan.provenance.edits_met).copied().collect();
        let explained = found.iter().zip(chosen).filter(|(_, chosen)| !chosen.is_empty());
        let explaining: BTreeSet<_> = explained
            .flat_map(|(found, _)| if found.direct.is_empty() { &found.around } else { &found.direct }.iter())
            .copied()
            .collect();
        let all: BTreeSet<_> = (0..self.differences.all.len()).map(EditId).collect();
        let few = |edits: BTreeSet<EditId>| self.without_moves(&edits.into_iter().collect::<EditSet>());
        let mut idle = &met - &explaining;
        idle.extend(&self.differences.sought);
        // The project file may have put the same layers in another order.
        let others = [met, all].into_iter().filter(|_| self.in_project(is_about_inputs).is_empty());
        std::iter::once(idle).chain(others).map(few).find(|edits| !edits.is_empty()).unwrap_or_default()
    }

    fn causes(&self, edits: &[EditId]) -> Vec<Cause> {
        let mut causes: Vec<_> = edits.iter().flat_map(|id| self.of_edit(self.edit(*id))).collect();
        if edits.is_empty() {
            causes = self.in_project(|keys| keys.first().is_none_or(|key| key != "output"));
        }
        causes.sort_by(|a, b| (&a.file, a.line, a.is_removed).cmp(&(&b.file, b.line, b.is_removed)));
        causes.dedup_by(|a, b| (&a.file, a.line) == (&b.file, b.line));
        causes
    }

    /// `is_it` is given the keys after the name of the target.
    fn in_project(&self, is_it: impl Fn(&[String]) -> bool) -> Vec<Cause> {
        self.in_project
            .iter()
            .filter(|change| is_it(&change.keys[1..]))
            .flat_map(|change| change.causes.clone())
            .collect()
    }

    fn of_edit(&self, edit: &Edit) -> Vec<Cause> {
        let in_project = match &edit.given_by {
            Some(GivenBy::Setting(path)) => self.in_project(|keys| {
                keys.first().is_some_and(|key| is_setting(key)) && keys.get(1).is_none_or(|key| key == path)
            }),
            Some(GivenBy::Inputs) => self.in_project(is_about_inputs),
            None => Vec::new(),
        };
        if !in_project.is_empty() {
            return in_project;
        }
        let (plan, is_removed) = (self.runs[edit.side].plan, edit.side != NEW);
        let cause = match &edit.place {
            Place::Line(file, line) => {
                Some(Cause { file: plan.secret_names.shown(file.as_ref()), line: *line, is_removed, text: None })
            }
            Place::At(pos) | Place::InData(pos, _) => Location::of((*pos).into(), &plan.provenance.sources).map(|at| {
                let text = at
                    .excerpt
                    .as_deref()
                    .and_then(
                        |line| if let Place::InData(_, entry) = &edit.place { entry.as_deref() } else { Some(line) },
                    )
                    .map(str::trim)
                    .filter(|text| !self.masker.finds_secret_in(text))
                    .map(str::to_owned);
                Cause { file: at.file().to_owned(), line: at.line(), is_removed, text }
            }),
        };
        cause.into_iter().collect()
    }
}
