//! Carrying plans out: all of them, or none.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::guard::{self, Existing, Guarded, OutputFile};
use super::write::{self, Staged};
use super::{check, depfile, leftovers, secrets};
use crate::cli::console::{Console, Failure, print};
use crate::error::Problem;
use crate::plan::separator_before;
use crate::{Dependencies, Format, Output, Plan, Target};

pub(crate) struct Writer {
    console: Console,
    /// Otherwise, only those of computed names and template folders are made.
    makes_folders: bool,
    /// What this process has written before, and so may replace. Only one that runs again keeps it.
    own_files: Option<HashMap<PathBuf, Vec<u8>>>,
}

#[derive(Default)]
pub(crate) struct Written {
    /// Their names, fit to be shown.
    pub(crate) changed: Vec<String>,
    pub(crate) unchanged: usize,
}

/// What pruning adds to the plans.
#[derive(Default)]
pub(crate) struct Bookkeeping {
    pub(crate) written_first: Option<Plan>,
    /// Further files that fail a check, each with what is wrong with it.
    pub(crate) stale: Vec<(String, &'static str)>,
}

impl Writer {
    pub(crate) fn new(console: Console, runs_again: bool) -> Self {
        Self { console, makes_folders: false, own_files: runs_again.then(HashMap::new) }
    }

    pub(crate) fn making_folders(self) -> Self {
        Self { makes_folders: true, ..self }
    }

    /// Each plan depends on `shared` too. `top` may ask for one more depfile, for all outputs.
    pub(crate) fn write(
        &mut self,
        plans: &mut Vec<Plan>,
        shared: &Dependencies,
        top: Option<&Target>,
    ) -> Result<Written, Failure> {
        self.write_with(&Bookkeeping::default(), plans, shared, top)
    }

    pub(crate) fn write_with(
        &mut self,
        books: &Bookkeeping,
        plans: &mut Vec<Plan>,
        shared: &Dependencies,
        top: Option<&Target>,
    ) -> Result<Written, Failure> {
        self.add_depfiles(plans, shared, top).and_then(|()| self.carry_out(books, plans, shared)).map_err(|failure| {
            match failure {
                Failure::Input(error) => {
                    plans.iter().fold(error, |error, plan| plan.secret_names.masked_error(error)).into()
                }
                other => other,
            }
        })
    }

    fn add_depfiles(&self, plans: &mut Vec<Plan>, shared: &Dependencies, top: Option<&Target>) -> Result<(), Failure> {
        let mut whole = top.filter(|top| top.writing.depfile.is_some()).map(Plan::empty);
        if let Some(whole) = &mut whole {
            whole.outputs.extend(self.depfile(whole, plans, shared)?);
        }
        for plan in plans.iter_mut() {
            plan.outputs.extend(self.depfile(plan, std::slice::from_ref(plan), shared)?);
        }
        plans.extend(whole);
        Ok(())
    }

    fn depfile(&self, owner: &Plan, plans: &[Plan], shared: &Dependencies) -> Result<Option<Output>, Failure> {
        let Some(path) = owner.writing.depfile.clone().filter(|_| !owner.writing.check) else { return Ok(None) };
        let outputs = plans.iter().filter(|plan| !plan.writing.check).flat_map(Plan::outputs).filter_map(Output::path);
        let targets = owner.writing.depfile_target.as_deref().map_or_else(|| outputs.collect(), |stamp| vec![stamp]);
        let (rules, problems) = depfile::rules(&targets, prerequisites(plans, shared))?;
        self.warn(owner, problems).map(|()| Some(Output::public(path, rules)))
    }

    fn carry_out(&mut self, books: &Bookkeeping, plans: &[Plan], shared: &Dependencies) -> Result<Written, Failure> {
        let guarded = guard::files(plans, shared)?;
        let (checked, written): (Vec<_>, Vec<_>) = guarded.iter().partition(|one| one.plan.writing.check);
        written.iter().try_for_each(|one| self.warn(one.plan, one.files.iter().filter_map(secrets::exposure)))?;
        check::compare(&checked, &books.stale, self.console)?;
        written.iter().try_for_each(|one| self.spare_existing_files(one))?;
        let first = guard::files(books.written_first.as_slice(), &Dependencies::default())?;
        self.replace_files(&first.iter().chain(written.iter().copied()).collect::<Vec<_>>())?;
        if plans.iter().any(|plan| plan.writing.depfile.is_some()) {
            write::date_after_their_folders(written.iter().flat_map(|one| &one.files), prerequisites(plans, shared));
        }

        let mut summary = Written::default();
        for Guarded { plan, files } in &guarded {
            let changed = files.iter().filter(|file| file.is_changed());
            summary.changed.extend(changed.map(|file| plan.secret_names.shown(file.path)));
            summary.unchanged += files.iter().filter(|file| !file.is_changed()).count();
        }
        print_apart(written.iter().map(|one| one.plan)).map(|()| summary)
    }

    fn warn(&self, plan: &Plan, problems: impl IntoIterator<Item = Problem>) -> Result<(), Failure> {
        let mut warnings = plan.policy.apply(problems)?;
        for warning in &mut warnings {
            warning.message = plan.secret_names.masked_message(&warning.message);
        }
        self.console.warn(&warnings);
        Ok(())
    }

    fn spare_existing_files(&self, Guarded { plan, files }: &Guarded<'_>) -> Result<(), Failure> {
        let is_own = |path: &Path| {
            let own = self.own_files.as_ref().and_then(|files| files.get(path));
            Some(path) == plan.writing.depfile.as_deref() || own.is_some() && std::fs::read(path).ok().as_ref() == own
        };
        let is_spared = |file: &&OutputFile<'_>| plan.spares_existing_files && file.is_replaced() && !is_own(file.path);
        let Some(file) = files.iter().find(is_spared) else { return Ok(()) };
        let message = format!("`{}` exists and differs, so nothing was written", file.path.display());
        Err(Failure::with_help(message, "see the differences with `--check`, or replace it with `--force`"))
    }

    fn replace_files(&mut self, all: &[&Guarded<'_>]) -> Result<(), Failure> {
        if all.iter().all(|one| one.files.is_empty() && one.plan.folders.is_empty()) {
            return Ok(());
        }
        let folders = all.iter().flat_map(|one| &one.files).filter(|file| !matches!(file.existing, Existing::Stream));
        folders
            .filter_map(|file| file.resolved.parent())
            .collect::<HashSet<_>>()
            .into_iter()
            .for_each(leftovers::clear);
        let mut staged = Staged::new();
        for Guarded { plan, files } in all {
            let makes_folders = self.makes_folders || plan.confined_to.is_some();
            self.warn(plan, staged.add(files, makes_folders.then_some(&plan.folders))?)?;
        }
        staged.commit()?;
        for Guarded { plan, files } in all {
            write::through_streams(files)?;
            if let Some(own_files) = self.own_files.as_mut().filter(|_| plan.spares_existing_files) {
                own_files.extend(files.iter().map(|file| (file.path.to_owned(), file.output.bytes().into_owned())));
            }
        }
        Ok(())
    }
}

fn prerequisites<'p>(plans: &'p [Plan], shared: &'p Dependencies) -> impl Iterator<Item = &'p Path> {
    let all = move || plans.iter().map(Plan::dependencies).chain([shared]);
    let read = all().flat_map(|read| read.files().chain(read.searched_folders()));
    read.chain(all().flat_map(Dependencies::folders_of_missing_files)).collect::<indexmap::IndexSet<_>>().into_iter()
}

/// What goes to standard output. Next to YAML, the text of another target starts a new document.
fn print_apart<'p>(plans: impl Iterator<Item = &'p Plan>) -> Result<(), Failure> {
    let (mut last, is_yaml) = (None::<&Output>, |output: &Output| output.format() == Some(Format::Yaml));
    for plan in plans {
        let printed = plan.outputs().iter().filter(|output| output.path.is_none() && output.len() > 0);
        for (n, output) in printed.enumerate() {
            if let Some(last) = last.replace(output).filter(|last| n == 0 && (is_yaml(last) || is_yaml(output))) {
                let line_end = if last.pieces.iter().flatten().next_back() == Some(&b'\n') { "" } else { "\n" };
                print([line_end, separator_before(&output.bytes())].concat())?;
            }
            output.pieces.iter().try_for_each(print)?;
        }
    }
    Ok(())
}
