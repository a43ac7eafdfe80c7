//! Rendered texts and template folders as outputs.

use std::path::Path;

use super::listing::{self, Content, Listed, is_in_repository};
use super::{Folder, Output, Plan};
use crate::error::Error;
use crate::input::Input;
use crate::load::cannot_read;
use crate::project::{Destination, Target, within_folder};
use crate::run::Request;

impl Target {
    /// Why its options do not fit its kind of template.
    pub(crate) fn misused_template(&self) -> Option<&'static str> {
        if self.template_folder().is_none() {
            let needs_folder = !self.template.overlay.is_empty() || !self.template.exclude.is_empty();
            return needs_folder.then_some("--overlay and --exclude need a folder as the template");
        }
        let has_nowhere_to_go = matches!(self.output, Destination::Stdout) && !self.writing.check;
        has_nowhere_to_go.then_some(match self.written {
            Some(_) => "a template folder needs a folder to write to: give the target an `output`",
            None => "a template folder needs a folder to write to: give it with -o",
        })
    }

    /// `body` between the header and the footer.
    pub(super) fn framed(&self, body: Input) -> Request {
        Request::Render(
            self.template.header.iter().cloned().chain([body]).chain(self.template.footer.clone()).collect(),
        )
    }

    pub(super) fn folder_requests(&self, entries: &[Listed]) -> Vec<Request> {
        let mut requests: Vec<_> = self.name_request().into_iter().collect();
        for entry in entries {
            let name = |text: &str| Input::text(format!("the name of {}", entry.source.display()), text);
            let with_forms = entry.name.split('/').filter(|part| part.contains(self.delimiters().open()));
            let tests: Vec<_> = with_forms.map(name).collect();
            let if_named = |request| Request::UnlessEmpty { tests: tests.clone(), request: Box::new(request) };
            requests.push(if_named(Request::Render(vec![name(&entry.name)])));
            let is_template = matches!(entry.content, Content::Template);
            requests.extend(is_template.then(|| if_named(self.framed(Input::file(&entry.source)))));
        }
        requests
    }
}

impl Plan {
    pub(super) fn add_texts(&mut self, target: &Target) -> Result<(), Error> {
        let batch = self.run(target, &target.requests()?)?;
        if target.output.pattern().is_none() {
            return self.path(target, None).map(|path| self.outputs.push(Output::rendered(path, batch.results())));
        }
        for results in batch.results().chunks(2) {
            let path = self.path(target, results.get(1))?;
            self.outputs.push(Output::rendered(path, &results[..1]));
        }
        Ok(())
    }

    pub(super) fn add_folder(&mut self, target: &Target, template: &Path) -> Result<(), Error> {
        let entries = listing::list(target, template, &mut self.dependencies)?;
        let requests = target.folder_requests(&entries);
        let batch = self.run(target, &requests)?;
        self.confined_to = target.output.fixed_part().map(Path::to_owned);
        self.spares_existing_files = !target.writing.force;
        for results in batch.results().chunks(requests.len().max(1)) {
            let mut results = results.iter();
            let Some(top) = self.path(target, target.output.pattern().and_then(|_| results.next()))? else { continue };
            self.folders.push(Folder { path: top.clone(), template: template.to_owned() });
            for Listed { name: written, source, content } in &entries {
                let name = results.next().and_then(|name| self.name(name));
                let rendered = matches!(content, Content::Template).then(|| results.next()).flatten();
                let Some(name) = name else { continue };
                if is_in_repository(Path::new(name)) {
                    let message = format!("`{written}` gives the name `{name}`, which is in a repository");
                    return Err(Error::refusal(message + ", so nothing was written", None));
                }
                let path = top.join(within_folder(name, written)?);
                let unreadable = |error| Error::unplaced(cannot_read(&source.to_string_lossy(), &error));
                let output = match content {
                    Content::Folder => {
                        self.folders.push(Folder { path, template: source.clone() });
                        continue;
                    }
                    Content::Template => Output::rendered(Some(path), rendered),
                    Content::Copy => {
                        Output::public(path, target.resources().read(source, u64::MAX).map_err(unreadable)?)
                    }
                };
                self.outputs.push(Output { template: Some(source.clone()), ..output });
            }
        }
        Ok(())
    }
}
