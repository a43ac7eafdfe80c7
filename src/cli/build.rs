//! `hashlisp build`: the targets of the project file, all or none.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use indexmap::IndexMap;

use crate::cli::args::BuildArgs;
use crate::cli::console::{Console, Failure, print};
use crate::cli::output::{Writer, Written, resolved};
use crate::cli::progress::Progress;
use crate::cli::prune::{Built, Pruning};
use crate::cli::watch;
use crate::error::printable;
use crate::parallel::in_parallel;
use crate::plan::is_in_repository;
use crate::project::WriteOptions;
use crate::{Dependencies, Diagnostic, Error, ErrorKind, Format, Output, Plan, Project, Target, Value};

struct Build<'b> {
    args: &'b BuildArgs,
    file: &'b Path,
    console: Console,
}

pub(crate) fn run(args: &BuildArgs, mut top: Target, console: Console) -> Result<(), Failure> {
    let (depfile, depfile_target) = (args.depfile.clone(), args.depfile_target.clone());
    top.writing = WriteOptions { check: args.check, depfile, depfile_target, ..WriteOptions::default() };
    let build = Build { args, file: &Project::find(&top)?, console };
    if args.list {
        return build.list(&top);
    }
    let mut writer = Writer::new(console, args.watch).making_folders();
    watch::once_or_repeat(&top, args.watch, console, |top, read| build.once(top, &mut writer, read))
}

impl Build<'_> {
    fn names(&self) -> Vec<&str> {
        self.args.targets.iter().map(String::as_str).collect()
    }

    fn list(&self, top: &Target) -> Result<(), Failure> {
        let names = Project::names(self.file, &self.names(), top)?;
        match self.args.to.filter(|format| *format != Format::Raw) {
            Some(format) => print(Value::from(names).to_text(format)?),
            None => print(names.iter().map(|name| printable(name) + "\n").collect::<String>()),
        }
    }

    fn once(&self, top: &Target, writer: &mut Writer, read: &mut Dependencies) -> Result<(), Failure> {
        let names = self.names();
        read.files.insert(self.file.to_owned());
        let project = self.console.after_warnings(Project::load(self.file, &names, top), Project::warnings);
        read.add(project.as_ref().map_or_else(Error::dependencies, Project::dependencies));
        let project = project.map_err(|error| self.with_tip_on_backtick(error))?;
        let mut plans = self.plan_all(project.targets(), read)?;
        let built = Built { file: self.file, top, project: &project, plans: &plans, is_whole: names.is_empty() };
        let pruning = Pruning::of(&built, self.console)?;
        let books = pruning.as_ref().map(Pruning::bookkeeping).unwrap_or_default();
        self.tell(&writer.write_with(&books, &mut plans, project.dependencies(), Some(top))?);
        pruning.map_or(Ok(()), |pruning| pruning.finish(self.console))
    }

    fn with_tip_on_backtick(&self, error: Error) -> Failure {
        let is_for_target = |diagnostic: &Diagnostic| {
            let mut keys = diagnostic.key().unwrap_or_default().split('.').skip(2);
            diagnostic.kind() == ErrorKind::Missing
                && keys.any(|key| matches!(key, "output" | "schema" | "get" | "each" | "set" | "var"))
        };
        if !error.diagnostics().any(is_for_target) {
            return error.into();
        }
        self.console.fail(&error.into());
        self.console.note("if it is the target that should expand this form, start the string with a backtick");
        Failure::Reported
    }

    fn plan_all(&self, targets: &[Target], read: &mut Dependencies) -> Result<Vec<Plan>, Failure> {
        let writable = self.args.allow_write.iter().map(PathBuf::as_path).chain(self.file.parent());
        let (progress, writable): (_, Vec<_>) = (Progress::start(self.console), writable.map(resolved).collect());
        let begun = AtomicUsize::new(1);
        let plan = |target: &Target| {
            progress.step(|| {
                format!("building {} ({} of {})", name_of(target), begun.fetch_add(1, Ordering::Relaxed), targets.len())
            });
            target.plan().and_then(|plan| confine(target, plan, &writable))
        };
        let results = in_parallel(targets, self.args.jobs, plan);
        drop(progress);

        // Targets share files, and so their warnings and faults.
        let (mut shown, mut failures) = (HashSet::new(), IndexMap::<_, (&Error, Vec<&Target>)>::new());
        for (result, target) in results.iter().zip(targets) {
            let warnings = result.as_ref().map_or_else(Error::warnings, Plan::warnings);
            self.console.warn(warnings.iter().filter(|warning| shown.insert(warning.to_string())));
            read.add(result.as_ref().map_or_else(Error::dependencies, Plan::dependencies));
            if let Err(error) = result {
                failures.entry(error.to_string()).or_insert((error, Vec::new())).1.push(target);
            }
        }
        if failures.is_empty() {
            return Ok(results.into_iter().flatten().collect());
        }
        failures.values().for_each(|(error, targets)| self.report(error, targets));
        self.console.note("nothing was written");
        Err(Failure::Reported)
    }

    fn report(&self, error: &Error, targets: &[&Target]) {
        self.console.fail(&error.clone().into());
        let plural = if targets.len() > 1 { "s" } else { "" };
        let names = targets.iter().map(|target| name_of(target)).collect::<Vec<_>>().join("`, `");
        let cause = targets[0].written.as_ref().and_then(|written| written.cause_of(error.diagnostics().next()?));
        let place = cause.map(|at| format!(", at {at}")).unwrap_or_default();
        self.console.note(&(printable(&format!("that was in the target{plural} `{names}`{place}")) + "\n"));
    }

    fn tell(&self, Written { changed, unchanged }: &Written) {
        for name in changed {
            self.console.progress(&format!("wrote {}", printable(name)));
        }
        match unchanged {
            0 => {}
            1 => self.console.progress("1 file was up to date"),
            count => self.console.progress(&format!("{count} files were up to date")),
        }
    }
}

fn name_of(target: &Target) -> &str {
    target.shown_name().unwrap_or_default()
}

/// Refuses a plan that would write outside the `writable` folders, or where a hook or a setting of git would be run.
fn confine(target: &Target, plan: Plan, writable: &[PathBuf]) -> Result<Plan, Error> {
    let folders = plan.folders.iter().map(|folder| folder.path.as_path());
    let outputs = plan.outputs().iter().filter_map(Output::path).chain(folders).map(|path| ("output", path));
    for (key, path) in outputs.chain(plan.writing.depfile.as_deref().map(|path| ("depfile", path))) {
        let path = resolved(path);
        let mut below = writable.iter().filter_map(|folder| path.strip_prefix(folder).ok()).peekable();
        let message = match below.peek().is_some() {
            false => "this lies outside the project's folder",
            true if below.all(is_in_repository) => "this lies inside `.git`",
            true => continue,
        };
        let error = target.error_at(key, message, Some("if it is meant, give its folder with `--allow-write`"));
        return Err(error.with_warnings(plan.warnings().to_vec()).with_dependencies(plan.dependencies().clone()));
    }
    Ok(plan)
}
