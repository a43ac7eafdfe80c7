//! All that a command line, or one target of a project, says.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::destination::Destination;
use super::{Exclusion, Written};
use crate::config::{Config, Each};
use crate::error::ErrorKind;
use crate::expander::Expander;
use crate::formats::{Encoding, Format};
use crate::input::Input;
use crate::layer::Layer;
use crate::limits::Limit;
use crate::load::{FileKind, Resources};
use crate::secrecy::MASK;
use crate::syntax::Delimiters;

/// What to make, and from what. A field means what the command's option of that name does.
///
/// Unless it is [sandboxed](Self::sandbox), its forms may read what those of the command may: the environment, and the
/// files in the project's or else the working folder, beside the inputs and along the search path.
#[derive(Clone, Debug, Default)]
#[allow(clippy::struct_excessive_bools, reason = "they are independent options")]
pub struct Target {
    /// Files, settings and variables, lowest first.
    pub layers: Vec<Layer>,
    /// Files of definitions.
    pub lib: Vec<Input>,
    /// Where files are looked for if they are not beside the one that names them.
    pub search_path: Vec<PathBuf>,
    /// As [`Config::documents_by`].
    pub documents_by: Vec<String>,
    /// As [`Config::kubernetes`].
    pub kubernetes: bool,
    /// As [`Config::only`].
    pub only: Vec<String>,
    /// As [`Config::lists_by`].
    pub lists_by: Vec<String>,
    /// As [`Expander::delimiters`].
    pub delimiters: Option<Delimiters>,
    /// As [`Expander::encoding`].
    pub encoding: Option<Encoding>,
    /// As [`Config::schema`].
    #[cfg(feature = "schema")]
    pub schema: Vec<Input>,
    /// As [`Config::vars_schema`].
    #[cfg(feature = "schema")]
    pub vars_schema: Vec<Input>,
    /// Folders by address, as for [`Config::schema_map`].
    #[cfg(feature = "schema")]
    pub schema_map: std::collections::BTreeMap<String, PathBuf>,
    /// The path of the one value to give.
    pub get: Option<String>,
    /// Whether data is given [with sorted keys](crate::Expansion::with_sorted_keys).
    pub sort_keys: bool,
    /// The text template, or template folder, to give in place of data.
    pub render: Option<Input>,
    /// Whether forms may read only what has been granted by name.
    pub sandbox: bool,
    /// As [`Expander::allow_read`].
    pub allow_read: Vec<PathBuf>,
    /// As [`Expander::limit`].
    pub limit: HashMap<Limit, u64>,
    /// As [`Expander::strict`].
    pub strict: bool,
    /// As [`Expander::allow_warning`].
    pub allow: Vec<ErrorKind>,
    /// As [`Expander::reveal_secrets`].
    pub reveal: bool,
    pub(crate) each: Vec<Each>,
    /// The format of the files that are added from now on, if their names tell none.
    pub(crate) from: Option<Format>,
    pub(crate) eval: Option<String>,
    pub(crate) to: Option<Format>,
    pub(crate) plain: bool,
    pub(crate) template: TemplateOptions,
    pub(crate) output: Destination,
    pub(crate) writing: WriteOptions,
    /// The host's functions, resources and grants.
    pub(crate) host: Expander,
    /// The folder of its project. An empty path is the working folder.
    pub(crate) home: PathBuf,
    pub(crate) written: Option<Arc<Written>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct TemplateOptions {
    pub(crate) header: Option<Input>,
    pub(crate) footer: Option<Input>,
    pub(crate) overlay: Vec<PathBuf>,
    pub(crate) exclude: Vec<Exclusion>,
}

/// What the command is to do with the outputs.
#[derive(Clone, Debug, Default)]
pub(crate) struct WriteOptions {
    pub(crate) check: bool,
    pub(crate) force: bool,
    pub(crate) prune: bool,
    pub(crate) depfile: Option<PathBuf>,
    pub(crate) depfile_target: Option<PathBuf>,
}

impl Target {
    /// A target without inputs. The expander's functions, resources and settings are taken as they are now.
    #[must_use]
    pub fn new(expander: &Expander) -> Self {
        Self { host: expander.clone(), ..Self::default() }
    }

    /// Its name, if it comes from a project.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        self.written.as_ref().map(|written| written.name.as_str())
    }

    /// Its name, fit for a message.
    pub(crate) fn shown_name(&self) -> Option<&str> {
        let settings = &self.host.settings;
        let is_secret = |name: &str| settings.hidden_names.iter().any(|hidden| hidden.as_str() == Some(name));
        self.name().map(|name| if is_secret(name) && !self.reveal && !settings.reveals_secrets { MASK } else { name })
    }

    /// Its layers under its grants and limits, to expand, evaluate or explain.
    pub fn config(&self) -> Config {
        let mut expander = self.expander();
        let nearby = (!self.sandbox).then(|| self.nearby_folders());
        nearby.into_iter().flatten().fold(&mut expander, Expander::allow_read);
        let mut config =
            Config::new(&expander).lists_by(&self.lists_by).documents_by(&self.documents_by).only(&self.only);
        config.is_kubernetes = self.kubernetes;
        (config.layers, config.each) = (self.layers.clone(), self.each.clone());
        #[cfg(feature = "schema")]
        {
            config = self.schema.iter().fold(config, Config::schema);
            config = self.vars_schema.iter().fold(config, Config::vars_schema);
            config = self.schema_map.iter().fold(config, |config, (url, folder)| config.schema_map(url, folder));
        }
        config
    }

    /// Without the grants that follow from where the inputs lie.
    pub(crate) fn expander(&self) -> Expander {
        let mut expander = self.host.clone();
        expander.libraries.extend_from_slice(&self.lib);
        expander.change(|settings| {
            let access = &mut settings.access;
            access.allows_env |= !self.sandbox;
            access.readable.extend_from_slice(&self.allow_read);
            access.search_path.extend_from_slice(&self.search_path);
            access.encoding = self.encoding.or(access.encoding);
            settings.delimiters = self.delimiters().clone();
            settings.warnings.is_strict |= self.strict;
            settings.warnings.allowed.extend_from_slice(&self.allow);
            settings.reveals_secrets |= self.reveal;
            settings.hidden_names.extend(self.written.iter().flat_map(|written| written.hidden_names()).cloned());
            self.limit.iter().for_each(|(limit, value)| settings.limits.set(*limit, *value));
        });
        expander
    }

    fn nearby_folders(&self) -> Vec<&Path> {
        let mut folders = vec![self.home.as_path()];
        folders.extend(self.search_path.iter().chain(&self.template.overlay).map(PathBuf::as_path));
        folders.extend(self.template_folder());
        // A file of secrets holds no forms, so nothing beside it is needed.
        let layers = self.layers.iter().filter(|layer| !matches!(layer, Layer::Secrets(_))).filter_map(Layer::input);
        folders.extend(layers.chain(self.other_inputs()).filter_map(|input| self.folder_beside(input.path()?)));
        #[cfg(feature = "schema")]
        {
            let names = self.schema.iter().chain(&self.vars_schema).filter_map(Input::path);
            let with_pointers = names.clone().filter_map(|name| name.to_str()?.rsplit_once("#/"));
            folders.extend(with_pointers.filter_map(|(file, _)| self.folder_beside(Path::new(file))));
            let computed = names.filter_map(|name| super::destination::split_at_first_form(name, self.delimiters()));
            folders.extend(computed.map(|(fixed, _)| Path::new(fixed)));
            folders.extend(self.schema_map.values().map(PathBuf::as_path));
        }
        folders
    }

    /// The folder that naming `file` grants. That of a device or a pipe is the system's.
    pub(crate) fn folder_beside<'p>(&self, file: &'p Path) -> Option<&'p Path> {
        let is_descriptor = file.starts_with("/dev/fd") || file == Path::new("/dev/stdin");
        file.parent().filter(|_| !self.sandbox && !is_descriptor && self.resources().is(FileKind::File, file))
    }

    fn other_inputs(&self) -> impl Iterator<Item = &Input> {
        let inputs = self.lib.iter().chain(&self.render).chain(&self.template.header).chain(&self.template.footer);
        #[cfg(feature = "schema")]
        let inputs = inputs.chain(&self.schema).chain(&self.vars_schema);
        inputs
    }

    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Input> {
        self.layers.iter().filter_map(Layer::input).chain(self.other_inputs())
    }

    pub(crate) fn resources(&self) -> &(dyn Resources + 'static) {
        &*self.host.settings.access.resources
    }

    pub(crate) fn delimiters(&self) -> &Delimiters {
        self.delimiters.as_ref().unwrap_or(&self.host.settings.delimiters)
    }

    pub(crate) fn template_folder(&self) -> Option<&Path> {
        self.render.as_ref()?.path().filter(|path| self.resources().is(FileKind::Folder, path))
    }

    /// Whether it has more than variables and patches.
    pub(crate) fn gives_config(&self) -> bool {
        !self.layers.iter().all(|layer| layer.holds_variables() || matches!(layer, Layer::Patch(_)))
    }

    /// `input` in the format that `from` gives it. Many `.properties` files are meant as INI or `.env`.
    pub(crate) fn in_its_format(&self, input: Input) -> Input {
        let is_open = input.known_format().is_none_or(|format| format == Format::Properties);
        self.from.filter(|_| is_open).into_iter().fold(input, Input::format)
    }

    /// What forms may do and how messages are given, without any input.
    pub(crate) fn only_rules(&self) -> Self {
        let Self { sandbox, allow_read, limit, strict, allow, reveal, host, .. } = self.clone();
        Self { sandbox, allow_read, limit, strict, allow, reveal, host, ..Self::default() }
    }

    /// This target with `top` laid over it. The outputs stay its own.
    pub(crate) fn beneath(self, top: Self) -> Self {
        Self {
            layers: [self.layers, top.layers].concat(),
            lib: [self.lib, top.lib].concat(),
            search_path: [top.search_path, self.search_path].concat(),
            documents_by: [self.documents_by, top.documents_by].concat(),
            kubernetes: self.kubernetes || top.kubernetes,
            only: if top.only.is_empty() { self.only } else { top.only },
            lists_by: [top.lists_by, self.lists_by].concat(),
            delimiters: top.delimiters.or(self.delimiters),
            encoding: top.encoding.or(self.encoding),
            #[cfg(feature = "schema")]
            schema: [self.schema, top.schema].concat(),
            #[cfg(feature = "schema")]
            vars_schema: [self.vars_schema, top.vars_schema].concat(),
            #[cfg(feature = "schema")]
            schema_map: self.schema_map.into_iter().chain(top.schema_map).collect(),
            get: top.get.or(self.get),
            render: top.render.or(self.render),
            sandbox: self.sandbox || top.sandbox,
            allow_read: [self.allow_read, top.allow_read].concat(),
            limit: self.limit.into_iter().chain(top.limit).collect(),
            strict: self.strict || top.strict,
            plain: self.plain || top.plain,
            sort_keys: self.sort_keys || top.sort_keys,
            allow: [self.allow, top.allow].concat(),
            reveal: top.reveal,
            each: [self.each, top.each].concat(),
            from: top.from.or(self.from),
            writing: WriteOptions { check: self.writing.check || top.writing.check, ..self.writing },
            host: top.host,
            ..self
        }
    }
}
