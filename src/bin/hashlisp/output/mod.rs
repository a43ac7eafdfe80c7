//! Outputs: all are computed, then all are checked, and only then is any written.

mod attributes;
mod check;
mod contents;
mod depfile;
mod destination;
mod diff;
mod guard;
mod secrets;
mod signals;
mod write;

use std::collections::HashMap;
use std::fs::Permissions;
use std::path::{Path, PathBuf};

use hashlisp::{Batch, Dependencies, Expansion, Request};

pub(crate) use self::contents::{Contents, TextSecrets};
pub(crate) use self::destination::{Destination, within_folder};
pub(crate) use self::diff::{Side, diff};
pub(crate) use self::guard::resolved;
use self::secrets::SecretNames;
use self::write::Staged;
use crate::args::OutputArgs;
use crate::console::{Console, Failure, print};
use crate::inputs::Inputs;
use crate::warnings::{Warning, WarningPolicy};
use crate::watch;

/// All that one run is to write.
#[derive(Default)]
pub(crate) struct Plan {
    printed: Vec<Vec<u8>>,
    files: Vec<File>,
    pub(crate) folders: Vec<Folder>,
    pub(crate) read: Vec<PathBuf>,
    /// Where a file was looked for in vain.
    missing: Vec<PathBuf>,
    /// What changes when one of those appears.
    folders_of_missing: Vec<PathBuf>,
    /// The folder that computed names must stay inside. Folders on the way to them are made as needed.
    confined_to: Option<PathBuf>,
    /// Whether a file that exists and differs is an error.
    pub(crate) spares_existing_files: bool,
    pub(crate) warnings: Vec<Warning>,
    secret_names: SecretNames,
    reveals: bool,
}

pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    /// Those of its template, in case it does not exist yet.
    pub(crate) permissions: Permissions,
}

struct File {
    path: PathBuf,
    contents: Contents,
    /// For a file that does not exist yet.
    permissions: Option<Permissions>,
}

impl Plan {
    /// Runs the requests, once or for each item, and starts a plan for their results.
    pub(crate) fn produce(
        inputs: &Inputs,
        requests: &[Request],
        destination: &Destination,
        console: Console,
    ) -> Result<(Batch, Self), Failure> {
        let batch = inputs.config().produce(requests).inspect_err(|error| console.warn(error.warnings()))?;
        console.warn(batch.warnings());
        let plan = Self {
            warnings: destination.empty_name(batch.results().chunks(requests.len().max(1))).into_iter().collect(),
            reveals: inputs.reveals,
            confined_to: destination.fixed_folder().map(Path::to_owned),
            ..Self::after_reading(batch.dependencies())
        };
        Ok((batch, plan))
    }

    fn after_reading(dependencies: &Dependencies) -> Self {
        Self {
            read: dependencies.files().chain(dependencies.folders()).map(Path::to_owned).collect(),
            missing: dependencies.missing_files().map(Path::to_owned).collect(),
            folders_of_missing: dependencies.folders_of_missing_files().map(Path::to_owned).collect(),
            ..Self::default()
        }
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

    /// Without a path, it goes to standard output.
    pub(crate) fn add(&mut self, path: Option<PathBuf>, contents: Contents, permissions: Option<Permissions>) {
        match path {
            Some(path) => self.files.push(File { path, contents, permissions }),
            None => self.printed.push(contents.bytes),
        }
    }

    /// `own_files` hold what this process has written before, and so may replace.
    fn carry_out(
        &mut self,
        policy: &WarningPolicy,
        args: &OutputArgs,
        own_files: &mut HashMap<PathBuf, Vec<u8>>,
        console: Console,
    ) -> Result<(), Failure> {
        let mut warnings = std::mem::take(&mut self.warnings);
        let prerequisites = [&self.read[..], &self.folders_of_missing].concat();
        if let Some(path) = args.depfile.as_ref().filter(|_| !args.check) {
            let outputs: Vec<_> = self.files.iter().map(|file| file.path.as_path()).collect();
            let targets = args.depfile_target.as_deref().map_or(outputs, |target| vec![target]);
            let contents = Contents::public(depfile::rules(&targets, &prerequisites, &mut warnings)?);
            self.files.push(File { path: path.clone(), contents, permissions: None });
        }
        let targets = guard::targets(self, args.depfile.as_deref())?;
        warnings.extend(targets.iter().filter(|_| !args.check).filter_map(secrets::exposure));
        let report = |mut warnings: Vec<Warning>| {
            for warning in &mut warnings {
                warning.message = self.secret_names.masked_message(&warning.message);
            }
            policy.report(&warnings, console)
        };
        report(warnings)?;
        if args.check {
            return check::compare(&targets, self, console);
        }
        let is_spared = |target: &&guard::Target<'_>| {
            target.is_replaced()
                && own_files.get(target.path).is_none_or(|own| std::fs::read(target.path).ok().as_ref() != Some(own))
                && Some(target.path) != args.depfile.as_deref()
        };
        if let Some(target) = targets.iter().find(is_spared).filter(|_| self.spares_existing_files) {
            let message = format!("`{}` exists and differs, so nothing was written", target.path.display());
            return Err(Failure::with_help(
                message,
                "see the differences with `--check`, or replace it with `--force`",
            ));
        }
        if !targets.is_empty() || !self.folders.is_empty() {
            let mut staged = Staged::new(&targets, self.confined_to.is_some().then_some(&self.folders))?;
            report(std::mem::take(&mut staged.warnings))?;
            staged.commit()?;
            write::through_streams(&targets)?;
        }
        if args.depfile.is_some() {
            write::date_after_their_folders(&targets, &prerequisites);
        }
        own_files.extend(
            targets
                .iter()
                .filter(|_| args.watch && self.spares_existing_files)
                .map(|target| (target.path.to_owned(), target.contents.bytes.clone())),
        );
        self.printed.iter().try_for_each(print)
    }
}

type Planner<'p> = &'p mut dyn FnMut() -> Result<Plan, Failure>;

pub(crate) fn run(inputs: &Inputs, args: &OutputArgs, console: Console, plan: Planner<'_>) -> Result<(), Failure> {
    run_watching(inputs, args, console, &Vec::new, plan)
}

/// `also_watched` gives paths that matter even if the run fails before it reads them.
pub(crate) fn run_watching(
    inputs: &Inputs,
    args: &OutputArgs,
    console: Console,
    also_watched: &dyn Fn() -> Vec<PathBuf>,
    plan: Planner<'_>,
) -> Result<(), Failure> {
    let mut own_files = HashMap::new();
    let mut carry_out = |mut plan: Plan| {
        plan.carry_out(&inputs.warnings, args, &mut own_files, console).map_err(|failure| plan.masked(failure))
    };
    if !args.watch {
        return carry_out(plan()?);
    } else if inputs.uses_stdin {
        return Err(Failure::usage("--watch cannot read standard input again"));
    }
    let paths = |plan: &Plan| plan.read.iter().chain(&plan.missing).cloned().collect::<Vec<_>>();
    let mut watched = Vec::new();
    loop {
        let before = watch::Moment::now(&watched);
        let result = plan().and_then(|plan| {
            watched = paths(&plan);
            carry_out(plan)
        });
        match &result {
            Err(Failure::ClosedPipe) => return result,
            // The run may have stopped before reaching files that an earlier one read.
            Err(failure @ Failure::Input(error)) => {
                watched.extend(paths(&Plan::after_reading(error.dependencies())));
                console.fail(failure);
            }
            Err(failure) => drop(console.fail(failure)),
            Ok(()) => {}
        }
        watched.extend(also_watched());
        watched.extend(inputs.named_files.iter().cloned());
        watched.sort();
        watched.dedup();
        console.note(if result.is_ok() { "up to date; watching for changes" } else { "failed; watching for changes" });
        before.wait_for_change(&watched);
    }
}

/// Writes one file as `-o` would.
pub(crate) fn save(path: &Path, text: &str, inputs: Vec<PathBuf>, console: Console) -> Result<(), Failure> {
    let mut plan = Plan { read: inputs, ..Plan::default() };
    plan.add(Some(path.to_owned()), Contents::public(text), None);
    plan.carry_out(&WarningPolicy::default(), &OutputArgs::default(), &mut HashMap::new(), console)
}
