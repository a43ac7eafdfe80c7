//! All that one job is to write.

use std::fs::Permissions;
use std::path::{Path, PathBuf};

use crate::{Dependencies, Expansion};

use super::secrets::SecretNames;
use super::{Contents, Destination, depfile};
use crate::cli::console::Failure;
use crate::cli::warnings::{Warning, WarningPolicy};

/// What is to be done with the outputs.
#[derive(Clone, Default)]
pub(crate) struct Delivery {
    pub(crate) only_checks: bool,
    pub(crate) depfile: Option<PathBuf>,
    pub(crate) depfile_target: Option<PathBuf>,
    pub(crate) policy: WarningPolicy,
    pub(crate) makes_folders: bool,
}

#[derive(Default)]
pub(crate) struct Plan {
    pub(super) printed: Vec<Contents>,
    pub(super) files: Vec<File>,
    pub(crate) folders: Vec<Folder>,
    pub(crate) read: Vec<PathBuf>,
    /// Where a file was looked for in vain.
    pub(super) missing: Vec<PathBuf>,
    /// What changes when one of those appears.
    folders_of_missing: Vec<PathBuf>,
    /// The folder that computed names must stay inside.
    pub(super) confined_to: Option<PathBuf>,
    /// Whether a file that exists and differs is an error.
    pub(crate) spares_existing_files: bool,
    pub(crate) warnings: Vec<Warning>,
    pub(super) secret_names: SecretNames,
    pub(super) reveals: bool,
    pub(super) delivery: Delivery,
    has_depfile: bool,
}

pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    /// Those of its template, in case it does not exist yet.
    pub(crate) permissions: Permissions,
}

pub(super) struct File {
    pub(super) path: PathBuf,
    pub(super) contents: Contents,
    /// For a file that does not exist yet.
    pub(super) permissions: Option<Permissions>,
}

impl Plan {
    pub(crate) fn new(delivery: Delivery, destination: &Destination, reveals: bool) -> Self {
        Self { delivery, reveals, confined_to: destination.fixed_folder().map(Path::to_owned), ..Self::default() }
    }

    /// One that has only a depfile, for all the outputs of `plans`.
    pub(crate) fn depfile_of(plans: &[Self], delivery: Delivery) -> Result<Self, Failure> {
        let mut plan = Self { delivery, ..Self::default() };
        for other in plans {
            plan.read.extend_from_slice(&other.read);
            plan.folders_of_missing.extend_from_slice(&other.folders_of_missing);
        }
        let written = plans.iter().filter(|plan| !plan.delivery.only_checks).flat_map(|plan| &plan.files);
        plan.add_depfile(&written.map(|file| file.path.clone()).collect::<Vec<_>>()).map(|()| plan)
    }

    pub(crate) fn depend_on(&mut self, dependencies: &Dependencies) {
        self.read.extend(dependencies.files().chain(dependencies.searched_folders()).map(Path::to_owned));
        self.missing.extend(dependencies.missing_files().map(Path::to_owned));
        self.folders_of_missing.extend(dependencies.folders_of_missing_files().map(Path::to_owned));
    }

    /// What was read, or looked for.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.read.iter().chain(&self.missing)
    }

    pub(super) fn prerequisites(&self) -> Vec<PathBuf> {
        [&self.read[..], &self.folders_of_missing].concat()
    }

    /// Without a path, it goes to standard output.
    pub(crate) fn outputs(&self) -> impl Iterator<Item = (Option<&Path>, &Contents)> {
        let printed = self.printed.iter().map(|contents| (None, contents));
        printed.chain(self.files.iter().map(|file| (Some(file.path.as_path()), &file.contents)))
    }

    /// The path that `name` gives, which is the result of the destination's `name_request`.
    pub(crate) fn path(
        &mut self,
        destination: &Destination,
        name: Option<&Expansion>,
    ) -> Result<Option<PathBuf>, Failure> {
        if let Some(name) = name {
            self.note_name(name);
        }
        destination.path(name).map_err(|failure| self.masked(failure))
    }

    /// Keeps messages from showing the secrets in a computed name.
    pub(crate) fn note_name(&mut self, name: &Expansion) {
        if !self.reveals {
            self.secret_names.add(name);
        }
    }

    pub(crate) fn masked(&self, failure: Failure) -> Failure {
        self.secret_names.masked_failure(failure)
    }

    pub(crate) fn shown_name(&self, path: &Path) -> String {
        self.secret_names.masked_name(&path.display().to_string())
    }

    /// Without a path, it goes to standard output.
    pub(crate) fn add(&mut self, path: Option<PathBuf>, contents: Contents, permissions: Option<Permissions>) {
        match path {
            Some(path) => self.files.push(File { path, contents, permissions }),
            None => self.printed.push(contents),
        }
    }

    /// Does nothing if it has none, or has it already.
    pub(super) fn add_depfile(&mut self, outputs: &[PathBuf]) -> Result<(), Failure> {
        let Delivery { depfile: Some(path), depfile_target, only_checks: false, .. } = self.delivery.clone() else {
            return Ok(());
        };
        if std::mem::replace(&mut self.has_depfile, true) {
            return Ok(());
        }
        let targets = depfile_target.as_ref().map_or(outputs, std::slice::from_ref);
        let targets: Vec<_> = targets.iter().map(PathBuf::as_path).collect();
        let rules = depfile::rules(&targets, &self.prerequisites(), &mut self.warnings)?;
        self.add(Some(path), Contents::public(rules), None);
        Ok(())
    }
}
