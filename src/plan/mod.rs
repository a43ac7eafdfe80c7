//! From a target to its outputs, reads and warnings. It reads only through `Resources`, and writes nothing.
#![cfg_attr(not(feature = "cli"), allow(dead_code, reason = "much of a plan is for the command that writes it"))]

mod data;
mod header;
mod listing;
mod output;
mod secret_names;
mod text;

use std::path::{PathBuf, is_separator};
use std::sync::Arc;

#[cfg(feature = "cli")]
pub(crate) use self::listing::is_in_repository;
#[cfg(feature = "review")]
pub(crate) use self::output::MadeOf;
pub use self::output::Output;
#[cfg(feature = "cli")]
pub(crate) use self::output::{TextSecrets, separator_before};
use self::secret_names::SecretNames;
use crate::dependencies::Dependencies;
use crate::error::{Diagnostic, Error, ErrorKind, Policy, Problem};
use crate::expansion::{Batch, Expansion, Provenance};
use crate::input::Input;
use crate::project::{Destination, Target, WriteOptions, within_folder};
use crate::run::Request;

/// All that a target would write. Nothing has been written, and no one has checked where the outputs go.
#[derive(Debug, Default)]
pub struct Plan {
    pub(crate) outputs: Vec<Output>,
    pub(crate) folders: Vec<Folder>,
    pub(crate) dependencies: Dependencies,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) provenance: Arc<Provenance>,
    /// The folder that computed names must stay inside.
    pub(crate) confined_to: Option<PathBuf>,
    /// Whether a file that exists and differs is an error.
    pub(crate) spares_existing_files: bool,
    pub(crate) secret_names: SecretNames,
    pub(crate) reveals: bool,
    pub(crate) policy: Policy,
    pub(crate) writing: WriteOptions,
    /// The name of its target, if that comes from a project.
    pub(crate) target: Option<String>,
    /// The same, fit for a message.
    pub(crate) shown_target: Option<String>,
}

#[derive(Debug)]
pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    /// It gives a new folder its permissions.
    pub(crate) template: PathBuf,
}

impl Target {
    /// Computes its outputs, and writes none.
    ///
    /// # Errors
    /// Every independent fault, up to 20.
    pub fn plan(&self) -> Result<Plan, Error> {
        let mut plan = Plan::empty(self);
        let planned = match self.template_folder() {
            _ if let Some(misuse) = self.misused_template() => Err(self.error_at("render", misuse, None)),
            Some(folder) => plan.add_folder(self, folder),
            None if self.render.is_some() => plan.add_texts(self),
            None => plan.add_data(self),
        };
        let Err(error) = planned else { return Ok(plan) };
        plan.dependencies.add(error.dependencies());
        // It may have stopped short of a file whose change would mend it.
        let named =
            self.inputs().filter_map(Input::path).filter(|path| !plan.dependencies.missing_files.contains(*path));
        plan.dependencies.files.extend(named.map(PathBuf::from));
        plan.warnings.extend_from_slice(error.warnings());
        Err(plan.secret_names.masked_error(error).with_warnings(plan.warnings).with_dependencies(plan.dependencies))
    }

    /// What its run is asked for.
    pub(crate) fn requests(&self) -> Result<Vec<Request>, Error> {
        let main = match (self.template_folder(), &self.render) {
            (Some(folder), _) => {
                return Ok(self.folder_requests(&listing::list(self, folder, &mut Dependencies::default())?));
            }
            (None, Some(template)) => self.framed(template.clone()),
            (None, None) => self.data_request(),
        };
        // As a name is, the header of data is rendered for each document.
        let header = self.template.header.clone().filter(|_| self.render.is_none()).map(Request::Name);
        Ok([main].into_iter().chain(header).chain(self.name_request()).collect())
    }

    fn name_request(&self) -> Option<Request> {
        let name = Input::text("-o", self.output.pattern()?);
        // There is one text for a whole stream.
        Some(if self.render.is_some() { Request::Render(vec![name]) } else { Request::Name(name) })
    }

    /// At `key` in the project file, if it comes from one.
    pub(crate) fn error_at(&self, key: &str, message: &str, help: Option<&str>) -> Error {
        let written = self.written.as_ref();
        written.map_or_else(|| Error::refusal(message, help), |written| written.keys.error_at(&[key], message, help))
    }
}

impl Plan {
    /// The files and what goes to standard output, in order.
    #[must_use]
    pub fn outputs(&self) -> &[Output] {
        &self.outputs
    }

    /// What looked like a mistake, but did not stop it.
    #[must_use]
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// What was read. A target of a project also depends on [what that has read](crate::Project::dependencies).
    #[must_use]
    pub fn dependencies(&self) -> &Dependencies {
        &self.dependencies
    }

    pub(crate) fn empty(target: &Target) -> Self {
        let settings = target.expander().settings;
        let confined_to = target.output.pattern().and(target.output.fixed_part()).map(PathBuf::from);
        let (reveals, policy) = (settings.reveals_secrets, settings.warnings.clone());
        let mut secret_names = SecretNames::new(reveals);
        for name in settings.hidden_names.iter().filter(|name| name.holds_secret()) {
            secret_names.add_text(&name.to_spelling().unwrap_or_default());
        }
        let shown_target = target.shown_name().map(str::to_owned);
        let (writing, target) = (target.writing.clone(), target.name().map(str::to_owned));
        Self { confined_to, secret_names, reveals, policy, writing, target, shown_target, ..Self::default() }
    }

    /// Runs the requests, once or for each item.
    fn run(&mut self, target: &Target, requests: &[Request]) -> Result<Batch, Error> {
        let batch = target.config().produce(requests)?;
        self.provenance = Arc::clone(&batch.provenance);
        self.warnings.extend_from_slice(batch.warnings());
        self.dependencies.add(batch.dependencies());
        let names = batch.results().chunks(requests.len().max(1)).filter_map(<[_]>::last);
        self.warn(target.output.pattern().and_then(|pattern| empty_name(pattern, names))).map(|()| batch)
    }

    fn warn(&mut self, problem: Option<Problem>) -> Result<(), Error> {
        self.policy.apply(problem).map(|warnings| self.warnings.extend(warnings))
    }

    /// `name` is the result of the target's `name_request`. `None` for standard output.
    fn path(&mut self, target: &Target, name: Option<&Expansion>) -> Result<Option<PathBuf>, Error> {
        let name = name.and_then(|name| self.name(name)).unwrap_or_default();
        Ok(match &target.output {
            Destination::Stdout => None,
            Destination::Fixed(path) => Some(path.clone()),
            Destination::Computed { fixed, pattern } => Some(fixed.join(within_folder(name, pattern)?)),
        })
    }

    /// The text of a computed name. From now on, messages do not show the secrets in it.
    fn name<'n>(&mut self, name: &'n Expansion) -> Option<&'n str> {
        self.secret_names.add(name);
        name.value().as_str()
    }
}

/// Points out a name such as `[% site %].conf` that has come out as `.conf`.
fn empty_name<'n>(pattern: &str, names: impl Iterator<Item = &'n Expansion>) -> Option<Problem> {
    let is_extension = |name: &&str| {
        name.starts_with('.') && pattern.strip_suffix(name).is_some_and(|stem| !stem.ends_with(is_separator))
    };
    let name = names
        .flat_map(Expansion::documents)
        .filter_map(|name| name.as_str()?.rsplit(is_separator).next())
        .find(is_extension)?;
    let problem = Problem::new(ErrorKind::EmptyName, format!("`{pattern}` gives a file whose name is only `{name}`"));
    Some(problem.help("give the form a value that is not empty"))
}
