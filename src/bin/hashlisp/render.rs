//! `hashlisp render`: text out.

use std::path::Path;

use hashlisp::{Input, Request};

use crate::args::RenderArgs;
use crate::console::{Console, Failure};
use crate::folder::{self, Content};
use crate::inputs::Inputs;
use crate::output::{self, Contents, Destination, Folder, Plan};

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

pub(crate) fn run(mut inputs: Inputs, args: &RenderArgs, console: Console) -> Result<(), Failure> {
    let mut open = |path: Option<&Path>| path.map(|path| inputs.open(path)).transpose();
    let frame = Frame { header: open(args.header.as_deref())?, footer: open(args.footer.as_deref())? };
    if args.template.is_dir() {
        return render_folder(inputs, &frame, args, console);
    } else if !args.overlay.is_empty() || !args.exclude.is_empty() {
        return Err(Failure::usage("--overlay and --exclude need a folder as the template"));
    }
    let destination = Destination::new(&args.output, &inputs.delimiters);
    let requests: Vec<_> =
        [frame.around(inputs.open(&args.template)?)].into_iter().chain(destination.name_request()).collect();
    output::run(&inputs, &args.output, console, &mut || {
        let (batch, mut plan) = Plan::produce(&inputs, &requests, &destination, console)?;
        if destination.name_request().is_none() {
            let path = plan.path(&destination, None)?;
            plan.add(path, Contents::rendered(batch.results()), None);
            return Ok(plan);
        }
        for results in batch.results().chunks(requests.len()) {
            let path = plan.path(&destination, results.get(1))?;
            plan.add(path, Contents::rendered(&results[..1]), None);
        }
        Ok(plan)
    })
}

fn render_folder(mut inputs: Inputs, frame: &Frame, args: &RenderArgs, console: Console) -> Result<(), Failure> {
    if args.output.output.is_none() && !args.output.check {
        return Err(Failure::usage("a template folder needs a folder to write to: give it with -o"));
    }
    let folders: Vec<_> = std::iter::once(&args.template).chain(&args.overlay).collect();
    for folder in &folders {
        inputs.grant(folder);
    }
    let destination = Destination::new(&args.output, &inputs.delimiters).into_folder();
    let watched = || {
        folder::list(&folders, &args.exclude, &destination)
            .map_or_else(|_| folders.iter().copied().cloned().collect(), |listing| listing.read)
    };
    output::run_watching(&inputs, &args.output, console, &watched, &mut || {
        let listing = folder::list(&folders, &args.exclude, &destination)?;
        let mut requests: Vec<_> = destination.name_request().into_iter().collect();
        for entry in &listing.entries {
            let name = |text: &str| Input::text(format!("the name of {}", entry.source.display()), text);
            let with_forms = entry.name.split('/').filter(|part| part.contains(inputs.delimiters.open()));
            let tests: Vec<_> = with_forms.map(name).collect();
            let if_named = |request| Request::UnlessEmpty { tests: tests.clone(), request: Box::new(request) };
            requests.push(if_named(Request::Render(vec![name(&entry.name)])));
            requests.extend(
                matches!(entry.content, Content::Template).then(|| if_named(frame.around(Input::file(&entry.source)))),
            );
        }
        let (batch, mut plan) = Plan::produce(&inputs, &requests, &destination, console)?;
        let top_permissions = args.template.metadata().map_err(Failure::io("read", &args.template))?.permissions();
        plan.read.extend(listing.read);
        plan.spares_existing_files = !args.force;
        for results in batch.results().chunks(requests.len().max(1)) {
            let mut results = results.iter();
            let Some(top) = plan.path(&destination, destination.name_request().and_then(|_| results.next()))? else {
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
    })
}
