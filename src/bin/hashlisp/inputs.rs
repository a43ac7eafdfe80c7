//! From the input options to a config.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use hashlisp::{Config, Delimiters, Expander, Format, Input};

use crate::args::{Assignment, InputArgs, OutputArgs};
use crate::console::Failure;
use crate::warnings::WarningPolicy;

pub(crate) const STDIN: &str = "-";

pub(crate) struct Inputs {
    pub(crate) expander: Expander,
    pub(crate) delimiters: Delimiters,
    /// That of the first file.
    pub(crate) format: Option<Format>,
    pub(crate) uses_stdin: bool,
    /// The files named on the command line.
    pub(crate) named_files: Vec<PathBuf>,
    pub(crate) warnings: WarningPolicy,
    pub(crate) reveals: bool,
    is_sandboxed: bool,
    /// That of standard input and of unknown extensions.
    from: Option<Format>,
    layers: Vec<Layer>,
    lists_by: Vec<String>,
    documents_by: Vec<String>,
}

enum Layer {
    File(Input),
    Vars(Input),
    Secrets(Input),
    Schema(Input),
    Environment { prefix: String },
    Assigned(fn(Config, String, String) -> Config, Assignment),
}

impl Inputs {
    pub(crate) fn new(args: &InputArgs, matches: &ArgMatches) -> Result<Self, Failure> {
        let mut inputs = Self {
            expander: expander(args),
            delimiters: args.delimiters.clone().unwrap_or_default(),
            format: None,
            uses_stdin: false,
            named_files: Vec::new(),
            warnings: WarningPolicy { is_strict: args.strict, allowed: args.allow.clone() },
            reveals: args.reveal,
            is_sandboxed: args.sandbox,
            from: args.from,
            layers: Vec::new(),
            lists_by: args.lists_by.clone(),
            documents_by: args.documents_by.clone(),
        };
        inputs.format = args.files.first().and_then(|file| inputs.format_of(file));
        for library in &args.lib {
            let library = inputs.open(library)?;
            inputs.expander.library(library);
        }
        let mut layers = Vec::new();
        for file in &args.files {
            layers.push((0, Layer::File(inputs.open_data(file)?)));
        }
        // Options of different names count in the order that they were given in.
        let positions = |option| matches.indices_of(option).into_iter().flatten();
        for (position, file) in positions("vars").zip(&args.vars) {
            layers.push((position, Layer::Vars(inputs.open_data(file)?)));
        }
        for (position, file) in positions("secrets").zip(&args.secrets) {
            layers.push((position, Layer::Secrets(inputs.open_secrets(file)?)));
        }
        let environment = args.set_env.iter().map(|prefix| Layer::Environment { prefix: prefix.clone() });
        layers.extend(positions("set_env").zip(environment));
        let mut assign = |option, assignments: &[Assignment], apply| {
            layers.extend(
                positions(option).zip(assignments.iter().map(|assignment| Layer::Assigned(apply, assignment.clone()))),
            );
        };
        assign("set", &args.set, Config::set);
        assign("set_text", &args.set_text, Config::set_text);
        assign("var", &args.var, Config::var);
        assign("var_text", &args.var_text, Config::var_text);
        assign("each", &args.each, |config, name, path| config.each(name.trim(), path));
        layers.sort_by_key(|(position, _)| *position);
        inputs.layers = layers.into_iter().map(|(_, layer)| layer).collect();
        Ok(inputs)
    }

    pub(crate) fn with_schemas(mut self, args: &OutputArgs) -> Result<Self, Failure> {
        for file in &args.schema {
            let input = match split_at_first_form(file, &self.delimiters) {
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

    pub(crate) fn config(&self) -> Config {
        let empty = Config::new(&self.expander).lists_by(&self.lists_by).documents_by(&self.documents_by);
        self.layers.iter().fold(empty, |config, layer| match layer {
            Layer::File(input) => config.layer(input),
            Layer::Vars(input) => config.vars(input),
            Layer::Secrets(input) => config.secrets(input),
            Layer::Schema(input) => config.schema(input),
            Layer::Environment { prefix } => config.set_env(prefix),
            Layer::Assigned(apply, Assignment { left, right }) => apply(config, left.clone(), right.clone()),
        })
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
            if let Some(folder) = self.folder_to_grant(path) {
                self.expander.allow_read(folder);
            }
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
        input.parent().filter(|_| !self.is_sandboxed && !is_descriptor && input.is_file())
    }

    pub(crate) fn grant(&mut self, folder: &Path) {
        if !self.is_sandboxed {
            self.expander.allow_read(folder);
        }
    }
}

/// The folders before the first form of a name, and the rest. `None` if it has no form.
pub(crate) fn split_at_first_form<'n>(name: &'n Path, delimiters: &Delimiters) -> Option<(&'n str, &'n str)> {
    let name = name.to_str()?;
    let before = &name[..name.find(delimiters.open())?];
    Some(name.split_at(before.rfind(std::path::is_separator).map_or(0, |at| at + 1)))
}

fn expander(args: &InputArgs) -> Expander {
    let mut expander = Expander::new();
    if std::env::var_os("HASHLISP_TEST_NO_SHORT_CUTS").is_some() {
        expander.without_short_cuts();
    }
    if !args.sandbox {
        expander.allow_env().allow_read(".");
    }
    for folder in args.allow_read.iter().chain(args.search.iter().filter(|_| !args.sandbox)) {
        expander.allow_read(folder);
    }
    for folder in &args.search {
        expander.search_in(folder);
    }
    if args.strict {
        expander.strict();
    }
    if args.reveal {
        expander.reveal_secrets();
    }
    for kind in &args.allow {
        expander.allow_warning(*kind);
    }
    for setting in &args.limit {
        expander.limit(setting.limit, setting.value);
    }
    if let Some(delimiters) = &args.delimiters {
        expander.delimiters(delimiters.clone());
    }
    if let Some(encoding) = args.encoding {
        expander.encoding(encoding);
    }
    expander
}
