//! `prune`: removing the files that a target has made before, and makes no more.
//!
//! New outputs are recorded before they are written, and old ones are struck out after they have been removed. So a run
//! that is killed loses track of nothing.

mod folder;
mod record;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use self::folder::Folder;
use self::record::{Entry, Record};
use crate::cli::console::{Console, Failure};
use crate::cli::output::{Bookkeeping, Inputs, Kinship, Writer, resolved};
use crate::error::{Problem, printable};
use crate::{Dependencies, Error, ErrorKind, Input, Output, Plan, Project, Target};

/// What a build has made.
pub(super) struct Built<'b> {
    pub(super) file: &'b Path,
    pub(super) top: &'b Target,
    pub(super) project: &'b Project,
    pub(super) plans: &'b [Plan],
    /// Whether no targets were named, so that one which is missing is gone.
    pub(super) is_whole: bool,
}

pub(super) struct Pruning {
    folder: Folder,
    /// The record as it is, while the outputs are written, and at the end.
    old: Record,
    meanwhile: Record,
    new: Record,
    leftovers: Vec<String>,
    /// Folders that stay even if they are empty, resolved.
    wanted_folders: HashSet<PathBuf>,
    /// For targets that are only checked: files, each with what is wrong with it.
    stale: Vec<(String, &'static str)>,
}

/// What the targets read and write, and so must stay.
struct InUse {
    files: Inputs,
    /// Where targets write that could not be planned. All is resolved.
    doubtful: Vec<PathBuf>,
}

impl Built<'_> {
    fn made(&self, folder: &Folder, problems: &mut Vec<Problem>) -> Result<Record, Failure> {
        let mut made = Record::new();
        for plan in self.plans.iter().filter(|plan| plan.writing.prune) {
            let (target, mut is_warned) = (plan.target.clone().unwrap_or_default(), false);
            for path in plan.outputs().iter().filter_map(Output::path) {
                let shown = plan.secret_names.shown(path);
                if plan.secret_names.are_in(path) || plan.secret_names.are_in(target.as_ref()) {
                    let target = plan.secret_names.shown(target.as_ref());
                    let message =
                        format!("the target `{target}` cannot be pruned, since a secret is in its name or an output's");
                    return Err(Failure::with_help(message, format!("`{}` would show it to everyone", record::NAME)));
                } else if let Some(path) = folder.name_of(path) {
                    made.insert(Entry { target: target.clone(), path });
                } else if !std::mem::replace(&mut is_warned, true) {
                    let message =
                        format!("`{shown}` will never be pruned: it lies outside the project, or behind a link");
                    problems.push(
                        Problem::new(ErrorKind::Setting, message)
                            .help(format!("remove `prune` from the target `{target}`")),
                    );
                }
            }
        }
        Ok(made)
    }

    /// The targets that have not been built are planned for this, since one may have taken a file over.
    fn in_use(&self) -> InUse {
        let (mut files, mut doubtful) = (vec![self.file.with_file_name(record::NAME)], Vec::new());
        let mut add = |read: &Dependencies, plan: Option<&Plan>| {
            let written = plan
                .into_iter()
                .flat_map(|plan| plan.outputs().iter().filter_map(Output::path).chain(plan.writing.depfile.as_deref()));
            files.extend(read.files().chain(written).map(Path::to_owned));
        };
        add(self.project.dependencies(), None);
        self.plans.iter().for_each(|plan| add(plan.dependencies(), Some(plan)));
        let built: HashSet<_> = self.project.targets().iter().filter_map(Target::name).collect();
        // Settings on this command line say nothing of what the targets need without them.
        let bare = (!self.top.layers.is_empty()).then(|| self.top.only_rules());
        for top in bare.iter().chain((!self.is_whole).then_some(self.top)) {
            let Ok(all) = Project::load(self.file, &[], top) else {
                doubtful.push(resolved(self.file.parent().unwrap_or(self.file)));
                continue;
            };
            add(all.dependencies(), None);
            for target in all.targets() {
                let is_built = target.name().is_some_and(|name| built.contains(name));
                // A pipe may wait for a writer that comes only when its target is built.
                let is_planned =
                    (!is_built || top.layers.is_empty() && bare.is_some()) && !target.inputs().any(Input::is_stream);
                let plan = is_planned.then(|| target.plan());
                if let Some(plan) = &plan {
                    add(
                        plan.as_ref().map_or_else(Error::dependencies, Plan::dependencies),
                        plan.as_ref().ok().filter(|_| !is_built),
                    );
                }
                if !is_built && plan.is_none_or(|plan| plan.is_err()) {
                    doubtful.extend(
                        target.inputs().filter_map(Input::path).chain(target.output.fixed_part()).map(resolved),
                    );
                }
            }
        }
        InUse {
            files: Inputs::of_paths(files.iter().map(PathBuf::as_path).chain(self.top.writing.depfile.as_deref())),
            doubtful,
        }
    }
}

impl Pruning {
    /// `None` for a project that prunes nothing, and never has.
    pub(super) fn of(built: &Built<'_>, console: Console) -> Result<Option<Self>, Failure> {
        let (folder, prunes) = (Folder::of(built.file), built.plans.iter().any(|plan| plan.writing.prune));
        let old = record::read(&folder.home.join(record::NAME), prunes)?;
        let Some(old) = old.filter(|old| prunes || !old.is_empty()) else { return Ok(None) };
        let mut problems = Vec::new();
        let made = built.made(&folder, &mut problems)?;
        if made.iter().any(|entry| entry.path == record::NAME) {
            return Err(Failure::new(format!("`{}` is the record of `prune`, and cannot be an output", record::NAME)));
        }
        let plans: HashMap<_, _> =
            built.plans.iter().filter_map(|plan| Some((plan.target.as_deref()?, &plan.writing))).collect();
        let is_checked =
            |entry: &Entry| plans.get(entry.target.as_str()).map_or(built.top.writing.check, |own| own.check);
        let folders = built.plans.iter().flat_map(|plan| {
            plan.folders.iter().map(|folder| folder.path.as_path()).chain(plan.dependencies().searched_folders())
        });
        let wanted_folders = folders.chain([Path::new("")]).map(resolved).collect();
        let (mut meanwhile, mut leftovers, mut stale) = (old.clone(), Vec::new(), Vec::new());
        for entry in made.difference(&old) {
            if is_checked(entry) {
                stale.push((entry.path.clone(), "is not in the record yet"));
            } else {
                meanwhile.insert(entry.clone());
            }
        }

        let (mut new, in_use) = (meanwhile.clone(), std::cell::LazyCell::new(|| built.in_use()));
        for entry in old.difference(&made) {
            let plan = plans.get(entry.target.as_str());
            if plan.is_none() && !built.is_whole {
                continue;
            }
            let path = folder.path_of(&entry.path);
            if path.is_none() {
                let message = format!(
                    "`{}` is not removed: it lies outside the project, or behind a link",
                    printable(&entry.path)
                );
                problems.push(Problem::new(ErrorKind::Denied, message).help("if it is left over, remove it by hand"));
            }
            // A target that prunes no more keeps its files.
            let path = path.filter(|path| plan.is_none_or(|plan| plan.prune) && path.is_file());
            let path = path.filter(|path| in_use.files.kinship(path) != Kinship::Input);
            if is_checked(entry) {
                let what = if path.is_some() {
                    "is no longer made, and would be removed"
                } else {
                    "would be struck from the record"
                };
                stale.push((entry.path.clone(), what));
            } else if path.as_ref().is_some_and(|path| in_use.doubtful.iter().any(|place| path.starts_with(place))) {
                let message = format!("`{}` is not removed yet: another target may need it", printable(&entry.path));
                problems.push(Problem::new(ErrorKind::Conflict, message).help("build all targets"));
            } else {
                leftovers.extend(path.map(|_| entry.path.clone()));
                new.remove(entry);
            }
        }
        leftovers.sort();
        leftovers.dedup();
        console.warn(&built.top.expander().settings.warnings.apply(problems)?);
        Ok(Some(Self { folder, old, meanwhile, new, leftovers, wanted_folders, stale }))
    }

    fn shown(&self, name: &str) -> String {
        printable(&self.folder.home.join(name).to_string_lossy())
    }

    fn plan_for(&self, record: &Record) -> Plan {
        Plan {
            outputs: vec![Output::public(self.folder.home.join(record::NAME), record::text(record))],
            ..Plan::default()
        }
    }

    /// What goes with writing or checking the outputs.
    pub(super) fn bookkeeping(&self) -> Bookkeeping {
        Bookkeeping {
            written_first: (self.meanwhile != self.old).then(|| self.plan_for(&self.meanwhile)),
            stale: self.stale.iter().map(|(name, what)| (self.shown(name), *what)).collect(),
        }
    }

    /// Call it when all outputs have been written.
    pub(super) fn finish(&self, console: Console) -> Result<(), Failure> {
        for name in &self.leftovers {
            self.folder.remove(name, |folder| self.wanted_folders.contains(folder))?;
            console.progress(&format!("removed {}", self.shown(name)));
        }
        let file = self.folder.home.join(record::NAME);
        if self.new.is_empty() && !self.old.is_empty() {
            std::fs::remove_file(&file).map_err(Failure::io("remove", &file))?;
            console.progress(&format!("removed {}", self.shown(record::NAME)));
            return Ok(());
        } else if self.new != self.meanwhile {
            Writer::new(console, false).write(&mut vec![self.plan_for(&self.new)], &Dependencies::default(), None)?;
        }
        if self.new != self.old {
            console.progress(&format!("wrote {}", self.shown(record::NAME)));
        }
        Ok(())
    }
}
