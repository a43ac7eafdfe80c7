//! What one command line, or one target of a project, is to make.

use std::path::PathBuf;

use crate::{Batch, Diagnostic, Request};

use crate::cli::args::OutputArgs;
use crate::cli::console::{Console, Failure};
use crate::cli::inputs::Inputs;
use crate::cli::output::{Courier, Delivery, Destination, Plan};
use crate::cli::watch::{self, Watched};

pub(crate) struct Job {
    pub(crate) inputs: Inputs,
    pub(crate) destination: Destination,
    pub(crate) delivery: Delivery,
    task: Box<dyn Task>,
}

/// The part of a job that differs between data, a text and a folder.
pub(crate) trait Task {
    /// What it asks of the config.
    fn requests(&self, job: &Job) -> Result<Vec<Request>, Failure>;

    /// Computes all outputs, and writes none. `warnings` count even if it fails.
    fn plan(&self, job: &Job, warnings: &mut Vec<Diagnostic>) -> Result<Plan, Failure>;

    /// Paths that matter even if a run fails before it reads them.
    fn watched(&self, _job: &Job) -> Vec<PathBuf> {
        Vec::new()
    }
}

impl Job {
    pub(crate) fn new(inputs: Inputs, destination: Destination, args: &OutputArgs, task: impl Task + 'static) -> Self {
        let delivery = Delivery {
            only_checks: args.check,
            depfile: args.depfile.clone(),
            depfile_target: args.depfile_target.clone(),
            policy: inputs.warnings.clone(),
            makes_folders: destination.fixed_folder().is_some(),
        };
        Self { inputs, destination, delivery, task: Box::new(task) }
    }

    pub(crate) fn requests(&self) -> Result<Vec<Request>, Failure> {
        self.task.requests(self)
    }

    /// Runs the requests, once or for each item, and starts a plan for their results.
    pub(crate) fn produce(
        &self,
        requests: &[Request],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Batch, Plan), Failure> {
        let batch = self.inputs.config().produce(requests);
        warnings.extend_from_slice(batch.as_ref().map_or_else(crate::Error::warnings, Batch::warnings));
        let batch = batch?;
        let mut plan = Plan::new(self.delivery.clone(), &self.destination, self.inputs.reveals);
        plan.depend_on(batch.dependencies());
        plan.warnings.extend(self.destination.empty_name(batch.results().chunks(requests.len().max(1))));
        Ok((batch, plan))
    }

    pub(crate) fn plan(&self, warnings: &mut Vec<Diagnostic>) -> Result<Plan, Failure> {
        self.task.plan(self, warnings)
    }

    /// As `plan`, and adds what has to be watched for the result to change.
    pub(crate) fn plan_watching(&self, warnings: &mut Vec<Diagnostic>, watched: &mut Watched) -> Result<Plan, Failure> {
        let plan = self.plan(warnings);
        match &plan {
            Ok(plan) => watched.extend(plan.inputs().cloned()),
            Err(failure) => watched.add_read_before(failure),
        }
        watched.extend(self.task.watched(self).into_iter().chain(self.inputs.named_files.iter().cloned()));
        plan
    }

    pub(crate) fn run(&self, console: Console) -> Result<(), Failure> {
        let mut warnings = Vec::new();
        let plan = self.plan(&mut warnings);
        console.warn(&warnings);
        let mut plans = [plan?];
        let delivered = Courier::new(console).deliver(&mut plans);
        // Freeing a large result takes longer than ending the process does.
        std::mem::forget(plans);
        delivered.map(drop)
    }

    pub(crate) fn run_on_every_change(&self, console: Console) -> Result<(), Failure> {
        let mut courier = Courier::remembering(console);
        watch::repeat(&self.inputs, console, |watched| {
            let mut warnings = Vec::new();
            let plan = self.plan_watching(&mut warnings, watched);
            console.warn(&warnings);
            courier.deliver(&mut [plan?]).map(drop)
        })
    }
}
