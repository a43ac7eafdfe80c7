//! From the options of a command line to a target.

use std::path::{Path, PathBuf};

use clap::ArgMatches;

use crate::cli::args::{
    Assignment, DataArgs, GrantArgs, InputArgs, MessageArgs, OutputArgs, SettingArgs, TemplateArgs,
};
use crate::cli::console::{Console, Failure};
use crate::config::Each;
use crate::project::{Destination, STANDARD_STREAM, TemplateOptions, WriteOptions};
use crate::{Error, Input, Layer, Project, Setting, System, Target};

fn open(path: impl AsRef<Path>) -> Input {
    let path = path.as_ref();
    if path == Path::new(STANDARD_STREAM) { Input::reader("<stdin>", std::io::stdin()) } else { Input::file(path) }
}

impl Target {
    pub(super) fn of_rules(grants: &GrantArgs, messages: &MessageArgs) -> Self {
        let mut target = Self {
            sandbox: grants.sandbox,
            allow_read: grants.allow_read.clone(),
            limit: grants.limit.iter().map(|setting| (setting.limit, setting.value)).collect(),
            strict: messages.strict,
            allow: messages.allow.clone(),
            reveal: messages.reveal,
            ..Self::default()
        };
        if std::env::var_os("HASHLISP_TEST_NO_SHORT_CUTS").is_some() {
            target.host.without_short_cuts();
        }
        target
    }

    pub(super) fn of_inputs(args: &InputArgs, matches: &ArgMatches) -> Result<Self, Failure> {
        let each = |each: &Assignment| Each { name: each.left.trim().to_owned(), path: each.right.clone() };
        let mut target = Self {
            lib: args.lib.iter().map(open).collect(),
            search_path: args.search_path.clone(),
            documents_by: args.documents_by.clone(),
            lists_by: args.lists_by.clone(),
            kubernetes: args.kubernetes,
            only: args.only.clone(),
            each: args.each.iter().map(each).collect(),
            from: args.from,
            delimiters: args.delimiters.clone(),
            encoding: args.encoding,
            ..Self::of_rules(&args.grants, &args.messages)
        };
        let data = |file| target.in_its_format(open(file));
        let (files, patches) = (args.files.iter().map(data), args.patch.iter().map(data));
        target.layers = files.map(Layer::File).chain(patches.map(Layer::Patch)).collect();
        target.with_settings(&args.settings, matches)
    }

    /// Options of different names count in the order that they were given in.
    pub(super) fn with_settings(mut self, args: &SettingArgs, matches: &ArgMatches) -> Result<Self, Failure> {
        let written = |given: &Assignment| Setting::written(&given.left, &given.right);
        let text = |given: &Assignment| Setting::text(&given.left, &given.right);
        let secrets = |path: &PathBuf| match open(path) {
            stdin if stdin.is_stream() => stdin,
            _ => Input::file_or_pipe(path.clone(), &System),
        };
        let options: [(_, Vec<_>); 7] = [
            ("vars", args.vars.iter().map(|file| Layer::Vars(self.in_its_format(open(file)))).collect()),
            ("secrets", args.secrets.iter().map(|file| Layer::Secrets(self.in_its_format(secrets(file)))).collect()),
            ("set_env", args.set_env.iter().cloned().map(Layer::SetEnv).collect()),
            ("set", args.set.iter().map(written).map(Layer::Set).collect()),
            ("set_text", args.set_text.iter().map(text).map(Layer::Set).collect()),
            ("var", args.var.iter().map(written).map(Layer::Var).collect()),
            ("var_text", args.var_text.iter().map(text).map(Layer::Var).collect()),
        ];
        let placed = |(option, layers)| matches.indices_of(option).into_iter().flatten().zip(layers);
        let mut layers: Vec<(_, Layer)> = options.into_iter().flat_map(placed).collect();
        layers.sort_by_key(|(position, _)| *position);
        self.layers.extend(layers.into_iter().map(|(_, layer)| layer));
        self.reading_stdin_once()
    }

    /// The project's target `name`, with `top` over it.
    pub(super) fn only_of_project(name: &str, top: &Self) -> Result<Self, Error> {
        Self::only_one(name, Project::load(Project::find(top)?, &[name], top)?)
    }

    fn only_one(name: &str, project: Project) -> Result<Self, Error> {
        <[_; 1]>::try_from(project.targets).map(|[only]| only).map_err(|all| {
            let names: Vec<_> = all.iter().filter_map(Self::shown_name).collect();
            Error::refusal(
                format!("`{name}` matches several targets"),
                Some(&format!("name one of `{}`", names.join("`, `"))),
            )
        })
    }

    /// The project's target `name`, under the rules of this one.
    fn of_project(&self, name: &str, console: Console) -> Result<Self, Error> {
        let project = Project::load(Project::find(self)?, &[name], &self.only_rules());
        Self::only_one(name, console.after_warnings(project, Project::warnings)?)
    }

    /// Over the inputs of the project's target `name`, if there is one.
    pub(super) fn over_target(self, name: Option<&str>, console: Console) -> Result<Self, Failure> {
        let Some(name) = name else { return Ok(self) };
        let named = self.of_project(name, console)?;
        let (template, output, writing, schema, schema_map) = Default::default();
        let (get, to, render, vars_schema) = Default::default();
        Ok(Self { schema, vars_schema, schema_map, get, render, to, template, output, writing, ..named }.beneath(self))
    }

    /// Over all of the project's target `name`, except where that would be written.
    pub(super) fn in_place_of_outputs(self, name: &str, console: Console) -> Result<Self, Failure> {
        let named = self.of_project(name, console)?;
        let asks_for_data = self.get.is_some() || self.to.is_some();
        if named.template_folder().is_some() && !asks_for_data && matches!(self.output, Destination::Stdout) {
            let help =
                format!("see what it would change with `hashlisp build {name} --check`, or give a folder with -o");
            return Err(Failure::with_help(
                format!("the target `{name}` is a template folder, which cannot be printed"),
                help,
            ));
        }
        let own_format =
            named.to.or(named.output.format()).filter(|_| self.get.is_none() && self.output.format().is_none());
        let (to, output, writing) = (self.to.or(own_format), self.output.clone(), self.writing.clone());
        let (render, template) =
            if asks_for_data { Default::default() } else { (named.render.clone(), named.template.clone()) };
        let template = TemplateOptions { header: self.template.header.clone().or(template.header), ..template };
        Ok(Self { render, to, template, output, writing, ..named.beneath(self) })
    }

    pub(super) fn with_template(self, template: &Path, args: &TemplateArgs) -> Self {
        let [header, footer] = [&args.header, &args.footer].map(|file| file.as_ref().map(open));
        let options = TemplateOptions { header, footer, overlay: args.overlay.clone(), exclude: args.exclude.clone() };
        let writing = WriteOptions { force: args.force, ..self.writing };
        Self { render: Some(open(template)), template: options, writing, ..self }
    }

    pub(super) fn with_data_options(mut self, args: &DataArgs) -> Self {
        (self.sort_keys, self.template.header) = (self.sort_keys || args.sort_keys, args.header.as_ref().map(open));
        self
    }

    pub(super) fn with_output(mut self, args: &OutputArgs) -> Result<Self, Failure> {
        self.output = args.output.as_ref().map(|name| Destination::new(name, self.delimiters())).unwrap_or_default();
        self.plain = args.plain;
        self.schema = args.schema.iter().map(open).collect();
        self.vars_schema = args.vars_schema.iter().map(open).collect();
        self.schema_map = args.schema_map.iter().map(|map| (map.left.clone(), PathBuf::from(&map.right))).collect();
        let (depfile, depfile_target) = (args.depfile.clone(), args.depfile_target.clone());
        self.writing = WriteOptions { check: args.check, depfile, depfile_target, ..self.writing };
        self.misused_template().map_or_else(|| self.reading_stdin_once(), |misuse| Err(Failure::usage(misuse)))
    }

    pub(super) fn uses_stdin(&self) -> bool {
        self.inputs().any(Input::is_reader)
    }

    fn reading_stdin_once(self) -> Result<Self, Failure> {
        let is_repeated = self.inputs().filter(|input| input.is_reader()).count() > 1;
        if is_repeated { Err(Failure::usage("standard input can be given only once")) } else { Ok(self) }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use clap::CommandFactory;

    use crate::cli::args::Cli;
    use crate::project::{NAMES, ONLY_FOR_THE_COMMAND};

    #[test]
    fn the_keys_of_a_target_are_the_options_of_the_command() {
        let mut command = Cli::command();
        command.build();
        let arguments = command.get_arguments().chain(command.find_subcommand("render").unwrap().get_arguments());
        let options: BTreeSet<_> =
            arguments.filter_map(clap::Arg::get_long).chain(["files", "render", "prune"]).collect();
        assert_eq!(options, NAMES.into_iter().chain(ONLY_FOR_THE_COMMAND).chain(["help", "version"]).collect());
    }
}
