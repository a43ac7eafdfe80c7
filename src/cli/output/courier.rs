//! Carrying plans out: all of them, or none.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::guard::{self, Guarded, Target};
use super::write::{self, Staged};
use super::{Contents, Plan, check, secrets};
use crate::cli::console::{Console, Failure, print};
use crate::cli::warnings::Warning;

pub(crate) struct Courier {
    console: Console,
    /// What this process has written before, and so may replace. Only one that runs again keeps it.
    own_files: Option<HashMap<PathBuf, Vec<u8>>>,
}

#[derive(Default)]
pub(crate) struct Delivered {
    /// Their names, fit to be shown.
    pub(crate) written: Vec<String>,
    pub(crate) unchanged: usize,
}

impl Courier {
    pub(crate) fn new(console: Console) -> Self {
        Self { console, own_files: None }
    }

    pub(crate) fn remembering(console: Console) -> Self {
        Self { console, own_files: Some(HashMap::new()) }
    }

    pub(crate) fn deliver(&mut self, plans: &mut [Plan]) -> Result<Delivered, Failure> {
        self.carry_out(plans).map_err(|failure| plans.iter().fold(failure, |failure, plan| plan.masked(failure)))
    }

    fn carry_out(&mut self, plans: &mut [Plan]) -> Result<Delivered, Failure> {
        for plan in plans.iter_mut() {
            plan.add_depfile(&plan.files.iter().map(|file| file.path.clone()).collect::<Vec<_>>())?;
        }
        let guarded = guard::targets(plans)?;
        for Guarded { plan, targets } in &guarded {
            let exposures = targets.iter().filter(|_| !plan.delivery.only_checks).filter_map(secrets::exposure);
            self.report(plan, plan.warnings.iter().cloned().chain(exposures).collect())?;
        }
        let (checked, written): (Vec<_>, Vec<_>) = guarded.iter().partition(|one| one.plan.delivery.only_checks);
        check::compare(&checked, self.console)?;
        written.iter().try_for_each(|one| self.spare_existing_files(one))?;
        self.write(&written)?;

        let mut delivered = Delivered::default();
        for Guarded { plan, targets } in &guarded {
            let changed = targets.iter().filter(|target| target.is_changed());
            delivered.written.extend(changed.map(|target| plan.shown_name(target.path)));
            delivered.unchanged += targets.iter().filter(|target| !target.is_changed()).count();
        }
        written.iter().flat_map(|one| &one.plan.printed).flat_map(|contents| &contents.pieces).try_for_each(print)?;
        Ok(delivered)
    }

    fn report(&self, plan: &Plan, mut warnings: Vec<Warning>) -> Result<(), Failure> {
        for warning in &mut warnings {
            warning.message = plan.secret_names.masked_message(&warning.message);
        }
        plan.delivery.policy.report(&warnings, self.console)
    }

    fn spare_existing_files(&self, Guarded { plan, targets }: &Guarded<'_>) -> Result<(), Failure> {
        let is_own = |path: &Path| {
            let own = self.own_files.as_ref().and_then(|files| files.get(path));
            Some(path) == plan.delivery.depfile.as_deref() || own.is_some() && std::fs::read(path).ok().as_ref() == own
        };
        let is_spared =
            |target: &&Target<'_>| plan.spares_existing_files && target.is_replaced() && !is_own(target.path);
        let Some(target) = targets.iter().find(is_spared) else { return Ok(()) };
        let message = format!("`{}` exists and differs, so nothing was written", target.path.display());
        Err(Failure::with_help(message, "see the differences with `--check`, or replace it with `--force`"))
    }

    fn write(&mut self, all: &[&Guarded<'_>]) -> Result<(), Failure> {
        if all.iter().all(|one| one.targets.is_empty() && one.plan.folders.is_empty()) {
            return Ok(());
        }
        let mut staged = Staged::new();
        for Guarded { plan, targets } in all {
            let warnings = staged.add(targets, plan.delivery.makes_folders.then_some(&plan.folders))?;
            self.report(plan, warnings)?;
        }
        staged.commit()?;
        let with_depfile = all.iter().filter(|one| one.plan.delivery.depfile.is_some());
        let prerequisites: Vec<_> = with_depfile.flat_map(|one| one.plan.prerequisites()).collect();
        for Guarded { plan, targets } in all {
            write::through_streams(targets)?;
            write::date_after_their_folders(targets, &prerequisites);
            if let Some(own_files) = self.own_files.as_mut().filter(|_| plan.spares_existing_files) {
                own_files.extend(
                    targets.iter().map(|target| (target.path.to_owned(), target.contents.bytes().into_owned())),
                );
            }
        }
        Ok(())
    }
}

/// Writes one file as `-o` would.
pub(crate) fn save(path: &Path, text: &str, inputs: Vec<PathBuf>, console: Console) -> Result<(), Failure> {
    let mut plan = Plan::default();
    plan.read = inputs;
    plan.add(Some(path.to_owned()), Contents::public(text), None);
    Courier::new(console).deliver(&mut [plan]).map(drop)
}
