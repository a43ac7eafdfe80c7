//! The `hashlisp` command: arguments in; files, the terminal and watching out. It is no part of the API.

mod args;
mod build;
mod completions;
mod console;
mod expand;
mod explain;
mod folder;
mod functions;
mod inputs;
mod job;
mod lsp;
mod manual;
mod output;
mod progress;
mod project;
mod render;
mod repl;
mod suggest;
mod warnings;
mod watch;

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use crate::{ErrorKind, Request};
use clap::error::{ContextKind, ContextValue};
use clap::{ArgMatches, CommandFactory, FromArgMatches};

use crate::cli::args::{Cli, Command, ExpandArgs, InputArgs, OutputArgs, TargetChoice};
use crate::cli::console::{Console, Failure};
use crate::cli::inputs::Inputs;
use crate::cli::job::Job;
use crate::cli::output::Destination;
use crate::cli::warnings::Warning;

/// Commands that 0.1.0 took for the names of files.
const LATER_COMMANDS: [&str; 2] = ["build", "lsp"];

/// Gives the exit status. The first of the `arguments` is the command's own name.
#[must_use]
pub fn main(arguments: &[OsString]) -> u8 {
    let parsed = as_files(arguments).map_or_else(|| Cli::command().try_get_matches_from(arguments), Ok);
    let matches = parsed.unwrap_or_else(|error| with_tip_on_targets(error).exit());
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let console = Console::new(cli.color, cli.error_format);
    let innermost = matches.subcommand().map_or(&matches, |(_, inner)| inner);
    let result = if arguments.len() == 1 && std::io::stdin().is_terminal() {
        Inputs::new(&cli.expand.input, &matches).and_then(|inputs| repl::run(inputs, console))
    } else {
        run(cli, innermost, console)
    };
    result.map_or_else(|failure| console.fail(&failure), |()| 0)
}

fn with_tip_on_targets(mut error: clap::Error) -> clap::Error {
    if error.kind() == clap::error::ErrorKind::UnknownArgument
        && error.get(ContextKind::InvalidArg).is_some_and(|option| option.to_string() == "--target")
    {
        let tip = "make a target with `hashlisp build NAME`; `--target` goes with `explain`, `eval` and `repl`";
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
    let is_input = |file: &PathBuf| file == Path::new(inputs::STDIN) || file.exists() && !file.is_dir();
    let are_files = matches.get_many("files")?.all(is_input);
    are_files.then_some(matches)
}

fn run(cli: Cli, matches: &ArgMatches, console: Console) -> Result<(), Failure> {
    let inputs = |args: &InputArgs, choice: &TargetChoice| {
        let own = Inputs::new(args, matches)?;
        choice.target.iter().try_fold(own, |own, name| project::inputs_in_target(name, own, console))
    };
    match cli.command {
        None => expand_files(&cli.expand, matches, console),
        Some(Command::Build(args)) => {
            let mut command = Inputs::bare(&args.grants, &args.messages);
            command.add_settings(&args.settings, matches)?;
            build::run(&args, &command, console)
        }
        Some(Command::Eval(args)) => {
            let request = Request::Eval(args.form);
            run_job(inputs(&args.input, &args.choice)?, &args.output, console, |inputs, destination| {
                Ok(expand::job(inputs, request, args.to, destination, &args.output))
            })
        }
        Some(Command::Render(args)) => {
            run_job(Inputs::new(&args.input, matches)?, &args.output, console, |inputs, destination| {
                render::job(inputs, &args.template, &args.options, destination, &args.output)
            })
        }
        Some(Command::Explain(args)) => explain::run(&inputs(&args.input, &args.choice)?, &args, console),
        Some(Command::Repl(args)) => repl::run(inputs(&args.input, &args.choice)?, console),
        Some(Command::Lsp(args)) => lsp::run(&Inputs::bare(&args.grants, &args.messages)),
        Some(Command::Functions { name }) => functions::run(name.as_deref(), console),
        Some(Command::Completions { shell }) => completions::run(shell),
        Some(Command::Man) => manual::man(),
    }
}

fn expand_files(args: &ExpandArgs, matches: &ArgMatches, console: Console) -> Result<(), Failure> {
    if !args.input.gives_config() {
        return Err(Failure::usage("no file is given; `-` is standard input"));
    }
    let inputs = Inputs::new(&args.input, matches)?;
    let first = args.input.files.first().filter(|file| file.extension().is_none());
    if let Some(command) = first.filter(|file| Cli::command().find_subcommand(file).is_some()) {
        if !command.exists() {
            return Err(Failure::usage(format!("`{}` comes first, and the options after it", command.display())));
        } else if command == Path::new("build") && command.is_file() && project::find_file().is_ok() {
            let message = "`build` is a file here, so it is read as a layer, and no target is built".to_owned();
            let help = "for the command, name the targets; for the file, write `./build`".to_owned();
            inputs.warnings.report(&[Warning { kind: ErrorKind::Conflict, message, help }], console)?;
        }
    }
    let request = args.get.clone().map_or(Request::Expand, Request::Get);
    run_job(inputs, &args.output, console, |inputs, destination| {
        Ok(expand::job(inputs, request, args.to, destination, &args.output))
    })
}

fn run_job(
    inputs: Inputs,
    args: &OutputArgs,
    console: Console,
    make: impl FnOnce(Inputs, Destination) -> Result<Job, Failure>,
) -> Result<(), Failure> {
    let destination = Destination::new(args.output.as_deref(), &inputs.delimiters());
    let job = make(inputs.with_schemas(args)?, destination)?;
    if args.watch { job.run_on_every_change(console) } else { job.run(console) }
}
