//! One target of a project.

use std::path::Path;

use crate::{Expansion, Location, Request, Value};

use super::bounds::{Bounds, Refusal, Writable};
use super::options::{self, Options};
use crate::cli::args::TargetArgs;
use crate::cli::console::Failure;
use crate::cli::inputs::Inputs;
use crate::cli::job::Job;
use crate::cli::output::{Destination, Plan};
use crate::cli::{expand, render};

const ONLY_FOR_TEMPLATES: [&str; 5] = ["header", "footer", "overlay", "exclude", "force"];

pub(crate) struct Target {
    pub(crate) name: String,
    written: Expansion,
    args: TargetArgs,
    inputs: Inputs,
    destination: Destination,
}

impl Target {
    pub(super) fn new(name: String, written: &Expansion, folder: &Path, command: &Inputs) -> Result<Self, Failure> {
        let bounds = Bounds { folder, grants: &command.grants };
        let Options { args, matches, destination } = options::read(written, &bounds)?;
        let input = &args.expand.input;
        let mut inputs = Inputs::new(input, &matches)?;
        inputs.nearby = vec![folder.to_owned()];
        let target = Self { name, written: written.clone(), inputs, destination, args };

        let input = &target.args.expand.input;
        for setting in &input.grants.limit {
            bounds.check_limit(*setting).map_err(target.refused(&["limit", &setting.limit.to_string()]))?;
        }
        if !input.settings.set_env.is_empty() {
            bounds.check_environment().map_err(target.refused(&["set-env"]))?;
        }
        let stray = ONLY_FOR_TEMPLATES.into_iter().find(|key| !written.value()[*key].is_null());
        match (&target.args.render, stray) {
            (None, Some(key)) => {
                Err(written.error_at(&[key], &format!("`{key}` goes only with `render`"), None).into())
            }
            (None, None) if !input.gives_config() => {
                Err(written.error_at(&[], "this target has no input", Some("give it `files` or `render`")).into())
            }
            _ => Ok(target),
        }
    }

    fn refused<'p>(&'p self, path: &'p [&str]) -> impl Fn(Refusal) -> Failure + 'p {
        move |refusal| self.written.error_at(path, refusal.message, Some(&refusal.help)).into()
    }

    /// The entry that is most likely the cause of a fault at `place`, which is in no file. Or else the target itself.
    pub(crate) fn cause_of(&self, place: Option<&Location>, message: &str) -> Option<Location> {
        let names_it = |name: &Value| name.as_str().is_some_and(|name| message.contains(&format!("{name}`")));
        let is_cause = |&(key, value): &(&str, &Value)| match place.map(Location::file) {
            Some("-o") => key == "output",
            Some("<path>") => matches!(key, "each" | "get"),
            Some(_) => false,
            None => value.as_list().unwrap_or(std::slice::from_ref(value)).iter().any(names_it),
        };
        let cause = self.written.value().as_map().into_iter().flatten().find(is_cause);
        self.written.key_location(cause.map(|(key, _)| key).as_slice())
    }

    pub(super) fn inputs(&self) -> Inputs {
        self.inputs.clone()
    }

    /// `command` has the options of the command line, which lie over its own.
    pub(crate) fn job(&self, command: &Inputs) -> Result<Job, Failure> {
        let TargetArgs { render, template, expand } = &self.args;
        let inputs = self.inputs().with_schemas(&expand.output)?.beneath(command.clone());
        let destination = self.destination.clone();
        let Some(path) = render else {
            let request = expand.get.clone().map_or(Request::Expand, Request::Get);
            return Ok(expand::job(inputs, request, expand.to, destination, &expand.output));
        };
        render::job(inputs, path, template, destination, &expand.output).map_err(|failure| match failure {
            Failure::Usage(message) => self.written.error_at(&["render"], &message, None).into(),
            other => other,
        })
    }

    pub(crate) fn check_outputs(&self, plan: &Plan, writable: &Writable) -> Result<(), Failure> {
        let folders = plan.folders.iter().map(|folder| folder.path.as_path());
        let mut outputs = plan.outputs().filter_map(|(path, _)| path).chain(folders);
        outputs.try_for_each(|path| writable.check(path)).map_err(self.refused(&["output"]))?;
        self.args
            .expand
            .output
            .depfile
            .iter()
            .try_for_each(|path| writable.check(path))
            .map_err(self.refused(&["depfile"]))
    }
}
