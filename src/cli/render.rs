//! `hashlisp render`: text out.

use std::path::{Path, PathBuf};

use crate::{Diagnostic, Input, Request};

use crate::cli::args::{OutputArgs, TemplateArgs};
use crate::cli::console::Failure;
use crate::cli::folder::{self, Content, Exclusion, Listing};
use crate::cli::inputs::Inputs;
use crate::cli::job::{Job, Task};
use crate::cli::output::{self, Contents, Destination, Folder, Plan};

/// The header and the footer.
struct Frame {
    header: Option<Input>,
    footer: Option<Input>,
}

impl Frame {
    fn around(&self, body: Input) -> Request {
        Request::Render(self.header.iter().cloned().chain([body]).chain(self.footer.clone()).collect())
    }
}

pub(crate) fn job(
    mut inputs: Inputs,
    template: &Path,
    args: &TemplateArgs,
    destination: Destination,
    output: &OutputArgs,
) -> Result<Job, Failure> {
    let mut open = |path: Option<&Path>| path.map(|path| inputs.open(path)).transpose();
    let frame = Frame { header: open(args.header.as_deref())?, footer: open(args.footer.as_deref())? };
    if !template.is_dir() {
        if !args.overlay.is_empty() || !args.exclude.is_empty() {
            return Err(Failure::usage("--overlay and --exclude need a folder as the template"));
        }
        let task = RenderingText(frame.around(inputs.open(template)?));
        return Ok(Job::new(inputs, destination, output, task));
    } else if output.output.is_none() && !output.check {
        return Err(Failure::usage("a template folder needs a folder to write to: give it with -o"));
    }
    let folders: Vec<_> = std::iter::once(template.to_owned()).chain(args.overlay.iter().cloned()).collect();
    for folder in &folders {
        inputs.grant(folder);
    }
    let task = RenderingFolder { frame, folders, exclusions: args.exclude.clone(), replaces_files: args.force };
    Ok(Job::new(inputs, destination.into_folder(), output, task))
}

struct RenderingText(Request);

impl Task for RenderingText {
    fn requests(&self, job: &Job) -> Result<Vec<Request>, Failure> {
        Ok([self.0.clone()].into_iter().chain(job.destination.name_request()).collect())
    }

    fn plan(&self, job: &Job, warnings: &mut Vec<Diagnostic>) -> Result<Plan, Failure> {
        let requests = self.requests(job)?;
        let (batch, mut plan) = job.produce(&requests, warnings)?;
        if job.destination.name_request().is_none() {
            let path = plan.path(&job.destination, None)?;
            plan.add(path, Contents::rendered(batch.results()), None);
            return Ok(plan);
        }
        for results in batch.results().chunks(requests.len()) {
            let path = plan.path(&job.destination, results.get(1))?;
            plan.add(path, Contents::rendered(&results[..1]), None);
        }
        Ok(plan)
    }
}

struct RenderingFolder {
    frame: Frame,
    /// The template folder, then its overlays.
    folders: Vec<PathBuf>,
    exclusions: Vec<Exclusion>,
    replaces_files: bool,
}

impl RenderingFolder {
    fn listing(&self, job: &Job) -> Result<Listing, Failure> {
        folder::list(&self.folders, &self.exclusions, &job.destination)
    }

    fn requests_for(&self, listing: &Listing, Job { inputs, destination, .. }: &Job) -> Vec<Request> {
        let mut requests: Vec<_> = destination.name_request().into_iter().collect();
        let delimiters = inputs.delimiters();
        for entry in &listing.entries {
            let name = |text: &str| Input::text(format!("the name of {}", entry.source.display()), text);
            let with_forms = entry.name.split('/').filter(|part| part.contains(delimiters.open()));
            let tests: Vec<_> = with_forms.map(name).collect();
            let if_named = |request| Request::UnlessEmpty { tests: tests.clone(), request: Box::new(request) };
            requests.push(if_named(Request::Render(vec![name(&entry.name)])));
            requests.extend(
                matches!(entry.content, Content::Template)
                    .then(|| if_named(self.frame.around(Input::file(&entry.source)))),
            );
        }
        requests
    }
}

impl Task for RenderingFolder {
    fn requests(&self, job: &Job) -> Result<Vec<Request>, Failure> {
        Ok(self.requests_for(&self.listing(job)?, job))
    }

    fn watched(&self, job: &Job) -> Vec<PathBuf> {
        self.listing(job).map_or_else(|_| self.folders.clone(), |listing| listing.read)
    }

    fn plan(&self, job: &Job, warnings: &mut Vec<Diagnostic>) -> Result<Plan, Failure> {
        let (listing, destination, template) = (self.listing(job)?, &job.destination, &self.folders[0]);
        let requests = self.requests_for(&listing, job);
        let (batch, mut plan) = job.produce(&requests, warnings)?;
        let top_permissions = template.metadata().map_err(Failure::io("read", template))?.permissions();
        plan.read.extend(listing.read);
        plan.spares_existing_files = !self.replaces_files;
        for results in batch.results().chunks(requests.len().max(1)) {
            let mut results = results.iter();
            let Some(top) = plan.path(destination, destination.name_request().and_then(|_| results.next()))? else {
                continue;
            };
            plan.folders.push(Folder { path: top.clone(), permissions: top_permissions.clone() });
            for entry in &listing.entries {
                let name = results.next().inspect(|name| plan.note_name(name)).and_then(|name| name.value().as_str());
                let rendered = matches!(entry.content, Content::Template).then(|| results.next()).flatten();
                let Some(name) = name else { continue };
                if folder::is_in_repository(Path::new(name)) {
                    let message = format!(
                        "`{}` gives the name `{name}`, which is in a repository, so nothing was written",
                        entry.name
                    );
                    return Err(plan.masked(Failure::new(message)));
                }
                let path = top.join(output::within_folder(name, &entry.name).map_err(|failure| plan.masked(failure))?);
                let contents = match entry.content {
                    Content::Folder => {
                        plan.folders.push(Folder { path, permissions: entry.permissions.clone() });
                        continue;
                    }
                    Content::Template => Contents::rendered(rendered),
                    Content::Copy => {
                        Contents::public(std::fs::read(&entry.source).map_err(Failure::io("read", &entry.source))?)
                    }
                };
                plan.add(Some(path), contents, Some(entry.permissions.clone()));
            }
        }
        Ok(plan)
    }
}
