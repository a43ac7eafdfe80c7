//! From the input options to a config.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::{Config, Delimiters, Encoding, Expander, Format, Input, Location, Resources, Value};
use clap::ArgMatches;

use crate::cli::args::{Assignment, GrantArgs, InputArgs, MessageArgs, OutputArgs, SettingArgs};
use crate::cli::console::Failure;
use crate::cli::warnings::WarningPolicy;

pub(crate) const STDIN: &str = "-";

#[derive(Clone, Default)]
pub(crate) struct Inputs {
    /// That of the first file.
    pub(crate) format: Option<Format>,
    pub(crate) uses_stdin: bool,
    /// The files named on the command line.
    pub(crate) named_files: Vec<PathBuf>,
    pub(crate) warnings: WarningPolicy,
    pub(crate) reveals: bool,
    pub(crate) grants: GrantArgs,
    /// The folders around the inputs, which forms may read unless they are sandboxed.
    pub(crate) nearby: Vec<PathBuf>,
    /// In place of the file system.
    pub(crate) resources: Option<Arc<dyn Resources>>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    search_path: Vec<PathBuf>,
    delimiters: Option<Delimiters>,
    encoding: Option<Encoding>,
    /// That of standard input and of unknown extensions.
    pub(crate) from: Option<Format>,
    libraries: Vec<Input>,
    layers: Vec<Layer>,
    lists_by: Vec<String>,
    documents_by: Vec<String>,
}

#[derive(Clone)]
enum Layer {
    File(Input),
    Vars(Input),
    Secrets(Input),
    Schema(Input),
    Environment { prefix: String },
    Assigned(fn(Config, String, String) -> Config, Assignment),
    Given(fn(Config, String, Value, Option<Location>) -> Config, String, Datum),
}

/// The value of a setting in a project file.
#[derive(Clone)]
pub(crate) struct Datum {
    pub(crate) value: Value,
    pub(crate) origin: Option<Location>,
}

/// A layer, and where its option stands among the arguments.
type Placed = (usize, Layer);

impl Inputs {
    /// Without a layer.
    pub(crate) fn bare(grants: &GrantArgs, messages: &MessageArgs) -> Self {
        Self {
            warnings: WarningPolicy { is_strict: messages.strict, allowed: messages.allow.clone() },
            reveals: messages.reveal,
            grants: grants.clone(),
            ..Self::default()
        }
    }

    pub(crate) fn new(args: &InputArgs, matches: &ArgMatches) -> Result<Self, Failure> {
        let mut inputs = Self {
            nearby: [PathBuf::from(".")].into_iter().chain(args.search_path.iter().cloned()).collect(),
            search_path: args.search_path.clone(),
            delimiters: args.delimiters.clone(),
            encoding: args.encoding,
            from: args.from,
            lists_by: args.lists_by.clone(),
            documents_by: args.documents_by.clone(),
            ..Self::bare(&args.grants, &args.messages)
        };
        for library in &args.lib {
            let library = inputs.open(library)?;
            inputs.libraries.push(library);
        }
        args.files.iter().try_for_each(|file| inputs.add_file(file))?;
        inputs.add_settings(&args.settings, matches)?;
        let each =
            |each: &Assignment| Layer::Assigned(|config, name, path| config.each(name.trim(), path), each.clone());
        inputs.layers.extend(args.each.iter().map(each));
        Ok(inputs)
    }

    /// Adds a layer or, by its name, a library.
    pub(crate) fn add_any_file(&mut self, file: &Path) -> Result<(), Failure> {
        if file.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("lisp")) {
            return self.add_file(file);
        }
        self.open(file).map(|library| self.libraries.push(library))
    }

    fn add_file(&mut self, file: &Path) -> Result<(), Failure> {
        if !self.has_file() {
            self.format = self.format_of(file);
        }
        self.open_data(file).map(|input| self.layers.push(Layer::File(input)))
    }

    fn has_file(&self) -> bool {
        self.layers.iter().any(|layer| matches!(layer, Layer::File(_)))
    }

    /// Options of different names count in the order that they were given in.
    pub(crate) fn add_settings(&mut self, args: &SettingArgs, matches: &ArgMatches) -> Result<(), Failure> {
        let positions = |option| matches.indices_of(option).into_iter().flatten();
        let mut layers: Vec<Placed> = Vec::new();
        for (position, file) in positions("vars").zip(&args.vars) {
            layers.push((position, Layer::Vars(self.open_data(file)?)));
        }
        for (position, file) in positions("secrets").zip(&args.secrets) {
            layers.push((position, Layer::Secrets(self.open_secrets(file)?)));
        }
        let environment = args.set_env.iter().map(|prefix| Layer::Environment { prefix: prefix.clone() });
        layers.extend(positions("set_env").zip(environment));
        let mut assign = |option, assignments: &[Assignment], as_written, as_given| {
            let layer = |assignment: &Assignment| match &assignment.datum {
                Some(datum) => Layer::Given(as_given, assignment.left.clone(), datum.clone()),
                None => Layer::Assigned(as_written, assignment.clone()),
            };
            layers.extend(positions(option).zip(assignments.iter().map(layer)));
        };
        assign("set", &args.set, Config::set, Config::set_value_at);
        assign("set_text", &args.set_text, Config::set_text, Config::set_value_at);
        assign("var", &args.var, Config::var, Config::var_value_at);
        assign("var_text", &args.var_text, Config::var_text, Config::var_value_at);
        layers.sort_by_key(|(position, _)| *position);
        self.layers.extend(layers.into_iter().map(|(_, layer)| layer));
        Ok(())
    }

    pub(crate) fn with_schemas(mut self, args: &OutputArgs) -> Result<Self, Failure> {
        for file in &args.schema {
            let input = match split_at_first_form(file, &self.delimiters()) {
                Some((fixed, _)) => {
                    self.grant(Path::new(fixed));
                    Input::file(file)
                }
                None => self.open(file)?,
            };
            self.layers.push(Layer::Schema(input));
        }
        for mapped in &args.schema_map {
            self.grant(Path::new(&mapped.right));
            self.layers.push(Layer::Assigned(Config::schema_map, mapped.clone()));
        }
        Ok(self)
    }

    /// These, with those of the command line over them.
    pub(crate) fn beneath(self, top: Self) -> Self {
        Self {
            format: if self.has_file() { self.format } else { top.format },
            uses_stdin: self.uses_stdin || top.uses_stdin,
            named_files: [self.named_files, top.named_files].concat(),
            warnings: WarningPolicy {
                is_strict: self.warnings.is_strict || top.warnings.is_strict,
                allowed: [self.warnings.allowed, top.warnings.allowed].concat(),
            },
            grants: GrantArgs {
                sandbox: self.grants.sandbox || top.grants.sandbox,
                allow_read: [self.grants.allow_read, top.grants.allow_read].concat(),
                limit: [self.grants.limit, top.grants.limit].concat(),
            },
            nearby: [self.nearby, top.nearby].concat(),
            search_path: [top.search_path, self.search_path].concat(),
            delimiters: top.delimiters.or(self.delimiters),
            encoding: top.encoding.or(self.encoding),
            from: top.from.or(self.from),
            libraries: [self.libraries, top.libraries].concat(),
            layers: [self.layers, top.layers].concat(),
            lists_by: [top.lists_by, self.lists_by].concat(),
            documents_by: [self.documents_by, top.documents_by].concat(),
            ..top
        }
    }

    /// What forms may do and how messages are given, without any input.
    pub(crate) fn only_rules(&self) -> Self {
        Self {
            warnings: self.warnings.clone(),
            reveals: self.reveals,
            grants: self.grants.clone(),
            resources: self.resources.clone(),
            interrupt: self.interrupt.clone(),
            ..Self::default()
        }
    }

    pub(crate) fn delimiters(&self) -> Delimiters {
        self.delimiters.clone().unwrap_or_default()
    }

    pub(crate) fn config(&self) -> Config {
        let empty = Config::new(&self.expander()).lists_by(&self.lists_by).documents_by(&self.documents_by);
        self.layers.iter().fold(empty, |config, layer| match layer {
            Layer::File(input) => config.layer(input),
            Layer::Vars(input) => config.vars(input),
            Layer::Secrets(input) => config.secrets(input),
            Layer::Schema(input) => config.schema(input),
            Layer::Environment { prefix } => config.set_env(prefix),
            Layer::Assigned(apply, Assignment { left, right, .. }) => apply(config, left.clone(), right.clone()),
            Layer::Given(apply, path, datum) => apply(config, path.clone(), datum.value.clone(), datum.origin.clone()),
        })
    }

    fn expander(&self) -> Expander {
        let mut expander = Expander::new();
        if std::env::var_os("HASHLISP_TEST_NO_SHORT_CUTS").is_some() {
            expander.without_short_cuts();
        }
        if !self.grants.sandbox {
            expander.allow_env();
        }
        if self.warnings.is_strict {
            expander.strict();
        }
        if self.reveals {
            expander.reveal_secrets();
        }
        let readable = self.grants.allow_read.iter().chain(self.nearby.iter().filter(|_| !self.grants.sandbox));
        readable.fold(&mut expander, Expander::allow_read);
        self.search_path.iter().fold(&mut expander, Expander::search_in);
        self.libraries.iter().fold(&mut expander, Expander::library);
        self.warnings.allowed.iter().copied().fold(&mut expander, Expander::allow_warning);
        self.grants.limit.iter().fold(&mut expander, |expander, setting| expander.limit(setting.limit, setting.value));
        self.delimiters.iter().cloned().fold(&mut expander, Expander::delimiters);
        self.encoding.into_iter().fold(&mut expander, Expander::encoding);
        self.resources.iter().cloned().fold(&mut expander, Expander::resources);
        self.interrupt.iter().cloned().fold(&mut expander, Expander::interrupt_on);
        expander
    }

    fn format_of(&self, file: &Path) -> Option<Format> {
        let by_name = Format::from_path(file);
        by_name.filter(|format| *format != Format::Properties).or(self.from).or(by_name)
    }

    pub(crate) fn in_its_format(&self, input: Input, file: &Path) -> Input {
        self.format_of(file).into_iter().fold(input, Input::format)
    }

    fn open_data(&mut self, file: &Path) -> Result<Input, Failure> {
        self.open(file).map(|input| self.in_its_format(input, file))
    }

    /// Its folder is not granted, since it holds no forms. A pipe gives its contents once, so they are kept for `--watch`.
    fn open_secrets(&mut self, file: &Path) -> Result<Input, Failure> {
        if file == Path::new(STDIN) {
            return self.open_data(file);
        }
        let input = if file.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            Input::reader(file.display().to_string(), std::fs::File::open(file).map_err(Failure::io("read", file))?)
        } else {
            self.named_files.push(file.to_owned());
            Input::file(file)
        };
        Ok(self.in_its_format(input, file))
    }

    /// An input named on the command line. Forms may read the files around it.
    pub(crate) fn open(&mut self, path: &Path) -> Result<Input, Failure> {
        if path != Path::new(STDIN) {
            self.nearby.extend(self.folder_to_grant(path).map(Path::to_owned));
            self.named_files.push(path.to_owned());
            return Ok(Input::file(path));
        } else if std::mem::replace(&mut self.uses_stdin, true) {
            return Err(Failure::usage("standard input can be given only once"));
        }
        Ok(Input::reader("<stdin>", std::io::stdin()))
    }

    /// The folder of a device or a pipe is the system's, and is not granted.
    pub(crate) fn folder_to_grant<'p>(&self, input: &'p Path) -> Option<&'p Path> {
        let is_descriptor = input.starts_with("/dev/fd") || input == Path::new("/dev/stdin");
        input.parent().filter(|_| !self.grants.sandbox && !is_descriptor && input.is_file())
    }

    pub(crate) fn grant(&mut self, folder: &Path) {
        self.nearby.push(folder.to_owned());
    }
}

/// The folders before the first form of a name, and the rest. `None` if it has no form.
pub(crate) fn split_at_first_form<'n>(name: &'n Path, delimiters: &Delimiters) -> Option<(&'n str, &'n str)> {
    let name = name.to_str()?;
    let before = &name[..name.find(delimiters.open())?];
    Some(name.split_at(before.rfind(std::path::is_separator).map_or(0, |at| at + 1)))
}
