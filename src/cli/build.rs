//! `hashlisp build`: the targets of the project file, all or none.

use std::collections::HashSet;
use std::path::Path;

use crate::{Diagnostic, ErrorKind};

use crate::cli::args::BuildArgs;
use crate::cli::console::{Console, Failure, printable};
use crate::cli::inputs::Inputs;
use crate::cli::output::{Courier, Delivered, Delivery, Plan};
use crate::cli::progress::Progress;
use crate::cli::project::{self, Project, Target, Writable};
use crate::cli::watch::{self, Watched};

struct Build<'b> {
    args: &'b BuildArgs,
    command: &'b Inputs,
    file: &'b Path,
    console: Console,
}

pub(crate) fn run(args: &BuildArgs, command: &Inputs, console: Console) -> Result<(), Failure> {
    let build = Build { args, command, file: &project::find_file()?, console };
    if !args.watch {
        return build.once(&mut Courier::new(console), &mut Watched::default());
    }
    let mut courier = Courier::remembering(console);
    watch::repeat(command, console, |watched| build.once(&mut courier, watched))
}

impl Build<'_> {
    fn once(&self, courier: &mut Courier, watched: &mut Watched) -> Result<(), Failure> {
        let mut warnings = Vec::new();
        let project = Project::load(self.file, &self.args.targets, self.command, &mut warnings);
        self.console.warn(&warnings);
        watched.extend([self.file.to_owned()]);
        let project = project.inspect_err(|failure| watched.add_read_before(failure));
        let project = project.map_err(|failure| self.with_tip_on_backtick(failure))?;
        watched.add(&project.dependencies);
        self.command.warnings.report(&project.warnings, self.console)?;

        let mut plans = self.plan_all(&project, watched)?;
        let delivery = Delivery {
            only_checks: self.args.check,
            depfile: self.args.depfile.clone(),
            depfile_target: self.args.depfile_target.clone(),
            policy: self.command.warnings.clone(),
            makes_folders: true,
        };
        plans.extend(self.args.depfile.is_some().then(|| Plan::depfile_of(&plans, delivery)).transpose()?);
        courier.deliver(&mut plans).map(|delivered| self.tell(&delivered))
    }

    fn with_tip_on_backtick(&self, failure: Failure) -> Failure {
        let is_for_target = |diagnostic: &Diagnostic| {
            let mut keys = diagnostic.key().unwrap_or_default().split('.').skip(2);
            diagnostic.kind() == ErrorKind::Missing
                && keys.any(|key| matches!(key, "output" | "schema" | "get" | "each" | "set" | "var"))
        };
        if !matches!(&failure, Failure::Input(error) if error.diagnostics().any(is_for_target)) {
            return failure;
        }
        self.console.fail(&failure);
        self.console.note("if it is the target that should expand this form, start the string with a backtick");
        Failure::Reported
    }

    fn plan_all(&self, project: &Project, watched: &mut Watched) -> Result<Vec<Plan>, Failure> {
        let (mut plans, mut warnings, mut failures) = (Vec::new(), Vec::new(), Vec::new());
        let (progress, writable) = (Progress::start(self.console), Writable::new(self.file, &self.args.allow_write));
        for (done, target) in project.targets.iter().enumerate() {
            progress.step(|| format!("building {} ({} of {})", target.name, done + 1, project.targets.len()));
            match self
                .plan(target, &mut warnings, watched)
                .and_then(|plan| target.check_outputs(&plan, &writable).map(|()| plan))
            {
                Ok(plan) => plans.push(plan),
                Err(failure) => failures.push((target, failure)),
            }
        }
        drop(progress);
        // Targets share files, and so their faults.
        let mut shown = HashSet::new();
        self.console.warn(warnings.iter().filter(|warning| shown.insert(warning.to_string())));
        if !failures.is_empty() {
            return Err(self.report(&failures));
        }
        for plan in &mut plans {
            plan.depend_on(&project.dependencies);
        }
        Ok(plans)
    }

    fn plan(&self, target: &Target, warnings: &mut Vec<Diagnostic>, watched: &mut Watched) -> Result<Plan, Failure> {
        let mut job = target.job(self.command)?;
        job.delivery.makes_folders = true;
        job.delivery.only_checks |= self.args.check;
        job.plan_watching(warnings, watched)
    }

    /// Shows each failure once, with the targets that have it.
    fn report(&self, failures: &[(&Target, Failure)]) -> Failure {
        let mut groups = indexmap::IndexMap::<_, (&Failure, Vec<&Target>)>::new();
        for (target, failure) in failures {
            let text = if let Failure::Input(error) = failure { error.to_string() } else { target.name.clone() };
            groups.entry(text).or_insert((failure, Vec::new())).1.push(target);
        }
        for (failure, targets) in groups.values() {
            self.console.fail(failure);
            let plural = if targets.len() > 1 { "s" } else { "" };
            let names: Vec<_> = targets.iter().map(|target| target.name.as_str()).collect();
            let place = cause_of(failure, targets[0]).map(|at| format!(", at {at}")).unwrap_or_default();
            self.console
                .note(&(printable(&format!("that was in the target{plural} `{}`{place}", names.join("`, `"))) + "\n"));
        }
        self.console.note("nothing was written");
        Failure::Reported
    }

    fn tell(&self, Delivered { written, unchanged }: &Delivered) {
        for name in written {
            self.console.note(&format!("wrote {}", printable(name)));
        }
        match unchanged {
            0 => {}
            1 => self.console.note("1 file was up to date"),
            count => self.console.note(&format!("{count} files were up to date")),
        }
    }
}

/// The place in the project file, for a failure that shows none in any file.
fn cause_of(failure: &Failure, target: &Target) -> Option<crate::Location> {
    let Failure::Input(error) = failure else { return None };
    let first = error.diagnostics().next()?;
    let is_in_no_file = first.location().is_none_or(|at| matches!(at.file(), "-o" | "<path>"));
    is_in_no_file.then(|| target.cause_of(first.location(), first.message()))?
}
