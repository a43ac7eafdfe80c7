//! The `hashlisp` command: arguments in; files, the terminal and watching out. It is no part of the API.

mod annotations;
mod args;
mod build;
mod completions;
mod console;
mod diff;
mod explain;
mod functions;
mod lint;
mod manual;
mod options;
mod output;
mod progress;
mod prune;
mod repl;
mod revision;
mod watch;

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ContextValue};
use clap::{ArgMatches, CommandFactory, FromArgMatches};

use crate::cli::args::{Cli, Command, ExpandArgs, InputArgs, OutputArgs, TargetChoice};
use crate::cli::console::{Console, Failure};
use crate::cli::output::Writer;
use crate::error::Problem;
use crate::project::STANDARD_STREAM;
use crate::{ErrorKind, Plan, Project, Target, lsp};

/// Commands that an earlier version took for the names of files.
const LATER_COMMANDS: [&str; 5] = ["build", "lsp", "diff", "lint", "help"];

/// Gives the exit status. The first of the `arguments` is the command's own name.
#[must_use]
pub fn main(arguments: &[OsString]) -> u8 {
    output::survive_size_limit();
    let arguments = &with_command_first(arguments);
    let parsed = as_files(arguments).map_or_else(|| Cli::command().try_get_matches_from(arguments), Ok);
    let matches = parsed.unwrap_or_else(|error| with_tip_on_targets(error).exit());
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let console = Console::of(&cli);
    let innermost = matches.subcommand().map_or(&matches, |(_, inner)| inner);
    let enter = |folder: &Path| std::env::set_current_dir(folder).map_err(Failure::io("change to", folder));
    let result = cli.directory.as_deref().map_or(Ok(()), enter).and_then(|()| {
        if arguments.len() == 1 && std::io::stdin().is_terminal() {
            repl::run(Target::of_inputs(&cli.expand.input, &matches)?, console)
        } else {
            run(cli, innermost, console)
        }
    });
    result.map_or_else(|failure| console.fail(&failure), |()| 0)
}

/// Options come after the command, but git and Make have taught people `-C DIR build`.
fn with_command_first(arguments: &[OsString]) -> Vec<OsString> {
    let mut arguments = arguments.to_vec();
    let is_directory = |option: &OsString| option == "-C" || option == "--directory";
    let mut end = 1;
    while let Some(option) = arguments.get(end) {
        end += match option.to_str() {
            _ if is_directory(option) => 2,
            Some("-q" | "--quiet") => 1,
            Some(joined) if joined.starts_with("-C") || joined.starts_with("--directory=") => 1,
            _ => break,
        };
    }
    if end > 1 && arguments.get(end).is_some_and(|name| Cli::command().find_subcommand(name).is_some()) {
        arguments[1..=end].rotate_right(1);
    }
    arguments
}

fn with_tip_on_targets(mut error: clap::Error) -> clap::Error {
    if error.kind() == clap::error::ErrorKind::UnknownArgument
        && error.get(ContextKind::InvalidArg).is_some_and(|option| option.to_string() == "--target")
    {
        let tip =
            "make a target with `hashlisp build NAME`; `--target` goes alone, or with `explain`, `eval` and `repl`";
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// The arguments as layers, if the first is a later command but all of them are files.
fn as_files(arguments: &[OsString]) -> Option<ArgMatches> {
    let first = arguments.get(1)?;
    let name = LATER_COMMANDS.into_iter().find(|name| first == name)?;
    let matches =
        Cli::command().mut_subcommand(name, |command| command.name("\0")).try_get_matches_from(arguments).ok()?;
    let folder = matches.get_one::<PathBuf>("directory").cloned().unwrap_or_default();
    let is_input = |file: &PathBuf| {
        file == Path::new(STANDARD_STREAM) || folder.join(file).metadata().is_ok_and(|found| !found.is_dir())
    };
    let are_files = matches.get_many("files")?.all(is_input);
    are_files.then_some(matches)
}

fn run(cli: Cli, matches: &ArgMatches, console: Console) -> Result<(), Failure> {
    let inputs = |args: &InputArgs, choice: &TargetChoice| {
        Target::of_inputs(args, matches)?.over_target(choice.target.as_deref(), console)
    };
    match cli.command {
        None => expand_files(cli.expand, matches, console),
        Some(Command::Build(args)) => {
            let top = Target::of_rules(&args.grants, &args.messages).with_settings(&args.settings, matches)?;
            build::run(&args, top, console)
        }
        Some(Command::Eval(args)) => {
            let target = Target { eval: Some(args.form), to: args.to, ..inputs(&args.input, &args.choice)? };
            make(target.with_data_options(&args.data), None, &args.output, console)
        }
        Some(Command::Render(args)) => {
            let target = Target::of_inputs(&args.input, matches)?.with_template(&args.template, &args.options);
            make(target, None, &args.output, console)
        }
        Some(Command::Explain(args)) => explain::run(&inputs(&args.input, &args.choice)?, &args, console),
        Some(Command::Diff(args)) => diff::run(&args, Target::of_inputs(&args.input, matches)?, console),
        Some(Command::Lint(args)) => lint::run(&Target::of_inputs(&args.input, matches)?, &args.input.files, console),
        Some(Command::Repl(args)) => repl::run(inputs(&args.input, &args.choice)?, console),
        Some(Command::Lsp(args)) => match lsp::run(&Target::of_rules(&args.grants, &args.messages))? {
            lsp::Ending::ShutDown => Ok(()),
            lsp::Ending::Abandoned => Err(Failure::Reported),
        },
        Some(Command::Functions { name }) => functions::run(name.as_deref(), console),
        Some(Command::Completions { shell }) => completions::run(shell),
        Some(Command::Man) => manual::man(),
        Some(Command::Help { name }) => manual::help(name.as_deref(), console),
    }
}

fn expand_files(args: ExpandArgs, matches: &ArgMatches, console: Console) -> Result<(), Failure> {
    let target = Target { get: args.get, to: args.to, ..Target::of_inputs(&args.input, matches)? };
    if !target.gives_config() && args.target.is_none() {
        return Err(Failure::usage("no file is given; `-` is standard input"));
    }
    let first = args.input.files.first().filter(|file| file.extension().is_none());
    if let Some(command) = first.filter(|file| Cli::command().find_subcommand(file).is_some()) {
        if !command.exists() {
            return Err(Failure::usage(format!("`{}` comes first, and the options after it", command.display())));
        } else if command == Path::new("build") && command.is_file() && Project::find(&target).is_ok() {
            let message = "`build` is a file here, so it is read as a layer, and no target is built";
            let help = "for the command, name the targets; for the file, write `./build`";
            let problem = Problem::new(ErrorKind::Conflict, message).help(help);
            console.warn(&target.expander().settings.warnings.apply([problem])?);
        }
    }
    make(target.with_data_options(&args.data), args.target.as_deref(), &args.output, console)
}

/// `printed` names a target of the project, which `top` then lies over.
fn make(top: Target, printed: Option<&str>, args: &OutputArgs, console: Console) -> Result<(), Failure> {
    let (top, mut writer) = (top.with_output(args)?, Writer::new(console, args.watch));
    watch::once_or_repeat(&top, args.watch, console, |top, read| {
        read.files.extend(printed.map(|_| Project::find(top)).transpose()?);
        let named = printed.map(|name| top.clone().in_place_of_outputs(name, console)).transpose()?;
        let target = named.as_ref().unwrap_or(top);
        let project = target.written.as_ref().map(|written| written.keys.dependencies().clone()).unwrap_or_default();
        read.add(&project);
        let mut plans = vec![console.after_warnings(target.plan(), Plan::warnings)?];
        read.add(plans[0].dependencies());
        let written = writer.write(&mut plans, &project, None);
        if !args.watch {
            // Freeing a large result takes longer than ending the process does.
            std::mem::forget(plans);
        }
        written.map(drop)
    })
}
