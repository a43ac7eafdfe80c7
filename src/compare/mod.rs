//! What differs between two targets, or two versions of a project, and why. It needs the feature `review`.
//!
//! ```
//! use hashlisp::compare::Comparison;
//! use hashlisp::{Input, Layer, Target};
//!
//! let mut dev = Target::default();
//! dev.layers.push(Layer::File(Input::text("base.yaml", "url: https://[% host %]/\nhost: localhost")));
//! let mut prod = dev.clone();
//! prod.layers.push(Layer::File(Input::text("prod.yaml", "host: example.com")));
//!
//! let comparison = Comparison::of_targets(&dev, &prod)?;
//! let url = &comparison.changes()[0];
//! assert_eq!((url.path.as_str(), url.causes[0].file.as_str()), ("url", "prod.yaml"));
//! # Ok::<(), hashlisp::Error>(())
//! ```

mod align;
mod causes;
mod changes;
mod masking;
mod outputs;
mod report;
mod written;

use std::collections::HashSet;
use std::sync::Arc;

use self::align::Pair;
use self::causes::Causes;
use self::changes::{Found, Walker};
use self::masking::Masker;
pub use self::report::Detail;
use self::written::{Differences, Run};
use crate::edits::{EditSet, Edits};
use crate::error::{Diagnostic, Error};
use crate::formats::Format;
use crate::parallel::in_parallel;
use crate::plan::Plan;
use crate::project::{Project, Target};
use crate::value::Value;

/// A position in a pair of things.
type Side = usize;
const OLD: Side = 0;
const NEW: Side = 1;

/// The changes from an old side to a new one. `Display` gives the summary that `hashlisp diff` prints.
#[derive(Clone, Debug, Default)]
pub struct Comparison {
    changes: Vec<Change>,
    warnings: Vec<Diagnostic>,
}

/// One difference in data, or one run of lines in a text. Secrets are masked, unless the new target reveals them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// What has happened.
    pub kind: ChangeKind,
    /// The target, where two versions of a project are compared.
    pub target: Option<String>,
    /// The name of the document, or else its file or number, if the target has several.
    pub document: Option<String>,
    /// The way to the value. It is empty for a whole document, text or target.
    pub path: String,
    /// In a text, the line of the new side where the change starts.
    pub line: Option<usize>,
    /// What the old side has.
    pub old: Option<Value>,
    /// What the new side has.
    pub new: Option<Value>,
    /// The definitions that differ between the sides, and that the value depends on.
    pub causes: Vec<Cause>,
    /// Those of `path`. That of an item is empty.
    keys: Vec<String>,
}

/// The sort of a [`Change`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChangeKind {
    /// The sides have different values.
    Changed,
    /// Only the new side has it.
    Added,
    /// Only the old side has it.
    Removed,
    /// The items of a list with a key come in another order. The two values list their keys.
    Reordered,
    /// An output goes to another file. The two values are the names.
    Moved,
}

/// A written definition that differs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Cause {
    /// Its file.
    pub file: String,
    /// Its line, from 1.
    pub line: usize,
    /// Whether only the old side has it, so that the line is one of the old file.
    pub is_removed: bool,
    /// That line, if it may be shown.
    text: Option<String>,
}

/// The targets of one side.
#[derive(Clone, Copy)]
pub(crate) struct Version<'v> {
    /// What errors call it, after "the old side".
    pub(crate) name: Option<&'v str>,
    pub(crate) targets: &'v [Target],
    pub(crate) project_file: Option<&'v Target>,
}

impl Change {
    fn of_kind(kind: ChangeKind) -> Self {
        let (path, causes, keys) = Default::default();
        Self { kind, target: None, document: None, path, line: None, old: None, new: None, causes, keys }
    }
}

impl Comparison {
    /// Compares what two targets would write. It writes nothing.
    ///
    /// # Errors
    /// If one of them fails. A note says which.
    pub fn of_targets(old: &Target, new: &Target) -> Result<Self, Error> {
        let name = |target: &Target| {
            Some(target.inputs().next()?.path()?.display().to_string()).filter(|_| target.name().is_none())
        };
        let names = [old, new].map(name);
        let comparer = Comparer {
            targets: [old, new],
            names: names.each_ref().map(Option::as_deref),
            are_versions: false,
            in_project: &[],
        };
        comparer.compare()
    }

    /// Compares each target of one version of a project with that of the same name in another. To read the old one from
    /// version control, load it with [`Resources`](crate::Resources) of your own.
    ///
    /// # Errors
    /// If a target fails. A note says which, and on which side.
    pub fn of_projects(old: &Project, new: &Project) -> Result<Self, Error> {
        Self::of_versions([old, new].map(|project| Version {
            name: None,
            targets: project.targets(),
            project_file: Some(&project.file),
        }))
    }

    pub(crate) fn of_versions(versions @ [old, new]: [Version<'_>; 2]) -> Result<Self, Error> {
        let names = versions.map(|version| version.name);
        let only_targets =
            |file: &Target| Target { get: Some("$.targets".to_owned()), to: Some(Format::Yaml), ..file.clone() };
        let files = old.project_file.map(only_targets).zip(new.project_file.map(only_targets));
        // A target that has not been asked for may fail, and then the lines of the settings have to do.
        let of_files = files.and_then(|(old, new)| {
            Comparer { targets: [&old, &new], names, are_versions: true, in_project: &[] }.compare().ok()
        });
        let of_files = of_files.unwrap_or_default();
        let [old_names, new_names] =
            versions.map(|version| version.targets.iter().map(|target| Some(target.name())).collect::<Vec<_>>());
        let compare = |pair: &Pair| {
            let (side, target) = match *pair {
                Pair::Old(at) => (OLD, &old.targets[at]),
                Pair::New(at) | Pair::Both(_, at) => (NEW, &new.targets[at]),
            };
            let is_own = |change: &&Change| change.keys.first().map(String::as_str) == target.shown_name();
            let in_project: Vec<_> = of_files.changes.iter().filter(is_own).collect();
            let mut comparison = if let Pair::Both(at, _) = *pair {
                Comparer { targets: [&old.targets[at], target], names, are_versions: true, in_project: &in_project }
                    .compare()?
            } else {
                let kind = if side == NEW { ChangeKind::Added } else { ChangeKind::Removed };
                let causes = in_project.iter().flat_map(|change| change.causes.clone()).collect();
                let warnings = if side == NEW { plan(target, None, side, names[side])?.warnings } else { Vec::new() };
                Self { changes: vec![Change { causes, ..Change::of_kind(kind) }], warnings }
            };
            comparison.changes.iter_mut().for_each(|change| change.target = target.shown_name().map(str::to_owned));
            Ok(comparison)
        };
        let (mut all, mut shown) = (Self::default(), HashSet::new());
        for comparison in in_parallel(&align::by_keys(&old_names, &new_names), None, compare) {
            let Self { changes, warnings }: Self = comparison?;
            all.changes.extend(changes);
            all.warnings.extend(warnings.into_iter().filter(|warning| shown.insert(warning.to_string())));
        }
        Ok(all)
    }

    /// In the order of the targets and of their outputs.
    #[must_use]
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// Those of the new side.
    #[must_use]
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

/// Says on which side `error` has come up.
pub(crate) fn on_side(error: Error, is_new: bool, name: Option<&str>, target: Option<&str>) -> Error {
    let name = name.map(|name| format!(", `{name}`")).unwrap_or_default();
    let target = target.map(|target| format!(", in the target `{target}`")).unwrap_or_default();
    error.with_note(&format!("on the {} side{name}{target}", if is_new { "new" } else { "old" }))
}

fn plan(target: &Target, edits: Option<Arc<Edits>>, side: Side, name: Option<&str>) -> Result<Plan, Error> {
    let mut target = target.clone();
    target.host.change(|settings| (settings.keeps_written, settings.edits) = (true, edits));
    target.plan().map_err(|error| on_side(error, side == NEW, name, target.shown_name()))
}

/// For one pair of targets.
struct Comparer<'c> {
    targets: [&'c Target; 2],
    names: [Option<&'c str>; 2],
    /// Whether they are one target, in two versions of the same files.
    are_versions: bool,
    in_project: &'c [&'c Change],
}

impl Comparer<'_> {
    /// A first run of each side tells whether anything has changed, and what was read. A second one tracks the edits.
    fn compare(&self) -> Result<Comparison, Error> {
        // Both runs must find the same text at the same positions.
        let targets = self.targets.map(|target| {
            let mut target = target.clone();
            if !target.host.settings.access.has_snapshot() {
                target.host.access().take_snapshot();
            }
            target
        });
        let run = |side: Side, edits| plan(&targets[side], edits, side, self.names[side]);
        let first = [run(OLD, None)?, run(NEW, None)?];
        let warnings = first[NEW].warnings.clone();
        let [old, new] = first.each_ref().map(|plan| plan.outputs.iter().map(|output| (&output.path, &output.pieces)));
        if old.eq(new) {
            return Ok(Comparison { changes: Vec::new(), warnings });
        }
        let list_keys = list_keys(&targets[NEW]);
        let mut differences = Differences::between(
            [OLD, NEW].map(|side| Run { target: &targets[side], plan: &first[side] }),
            self.are_versions,
            &list_keys,
        );
        let edits = std::mem::take(&mut differences.by_side).map(Arc::new);
        // Tracking takes more steps. If that is beyond a limit, the causes are only less exact.
        let [old, new] = first;
        let plans =
            [(OLD, old), (NEW, new)].map(|(side, first)| run(side, Some(Arc::clone(&edits[side]))).unwrap_or(first));
        let masker =
            Masker { known: plans.each_ref().map(|plan| &plan.provenance.known_secrets), reveals: plans[NEW].reveals };
        let mut walker = Walker {
            edits: edits.each_ref().map(|edits| &**edits),
            masker: &masker,
            list_keys: &list_keys,
            found: Vec::new(),
            is_all_text: false,
        };
        let (units, pairs) = outputs::paired(plans.each_ref(), self.are_versions, &list_keys);
        let mut moves = HashSet::new();
        for pair in pairs {
            let both = match pair {
                Pair::Both(old, new) => [Some(&units[OLD][old]), Some(&units[NEW][new])],
                Pair::Old(at) => [Some(&units[OLD][at]), None],
                Pair::New(at) => [None, Some(&units[NEW][at])],
            };
            if let [Some(old), Some(new)] = both.map(|unit| unit?.output.path())
                && self.are_versions
                && old.with_extension("") != new.with_extension("")
                && moves.insert((old, new))
            {
                let [old, new] =
                    [(OLD, old), (NEW, new)].map(|(side, path)| Some(plans[side].secret_names.shown(path).into()));
                let change = Change { old, new, ..Change::of_kind(ChangeKind::Moved) };
                walker.found.push(Found { change, direct: EditSet::default(), around: EditSet::default() });
            }
            walker.compare(both);
        }
        let runs = [OLD, NEW].map(|side| Run { target: &targets[side], plan: &plans[side] });
        let causes = Causes { differences: &differences, runs, masker: &masker, in_project: self.in_project };
        Ok(Comparison { changes: causes.add_to(walker.found), warnings })
    }
}

/// The keys that may tell the items of a list apart: the target's own, and then the usual ones.
fn list_keys(target: &Target) -> Vec<String> {
    let own = target.lists_by.iter().filter_map(|key| key.rsplit(':').next()?.split('+').next());
    own.chain(["name", "id"]).map(str::to_owned).collect()
}
