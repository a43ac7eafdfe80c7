//! The `hashlisp` command. It uses the library's public API alone, so whatever it does, a host can do.

mod args;
mod completions;
mod console;
mod expand;
mod explain;
mod folder;
mod functions;
mod inputs;
mod manual;
mod output;
mod render;
mod repl;
mod warnings;
mod watch;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches};

use crate::args::{Cli, Command, InputArgs};
use crate::console::{Console, Failure};
use crate::inputs::Inputs;

/// Expanding is mostly small allocations, which this allocator is made for.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let console = Console::new(cli.color, cli.error_format);
    let innermost = matches.subcommand().map_or(&matches, |(_, inner)| inner);
    run(cli, innermost, console).map_or_else(|failure| console.fail(&failure), |()| ExitCode::SUCCESS)
}

fn run(cli: Cli, matches: &ArgMatches, console: Console) -> Result<(), Failure> {
    let inputs = |args: &InputArgs| Inputs::new(args, matches);
    match cli.command {
        None => {
            let input = &cli.expand.input;
            if std::env::args_os().len() == 1 && std::io::stdin().is_terminal() {
                return repl::run(inputs(input)?, console);
            } else if input.files.is_empty()
                && input.set.is_empty()
                && input.set_text.is_empty()
                && input.set_env.is_empty()
            {
                return Err(Failure::usage("no file is given; `-` is standard input"));
            }
            let is_command = |file: &&PathBuf| Cli::command().find_subcommand(file).is_some() && !file.exists();
            if let Some(command) = input.files.first().filter(|file| file.extension().is_none()).filter(is_command) {
                return Err(Failure::usage(format!("`{}` comes first, and the options after it", command.display())));
            }
            let request = cli.expand.get.clone().map_or(hashlisp::Request::Expand, hashlisp::Request::Get);
            let output = &cli.expand.output;
            expand::run(&inputs(input)?.with_schemas(output)?, request, cli.expand.to, output, console)
        }
        Some(Command::Eval(args)) => {
            let inputs = inputs(&args.input)?.with_schemas(&args.output)?;
            expand::run(&inputs, hashlisp::Request::Eval(args.form), args.to, &args.output, console)
        }
        Some(Command::Render(args)) => render::run(inputs(&args.input)?.with_schemas(&args.output)?, &args, console),
        Some(Command::Explain(args)) => explain::run(&inputs(&args.input)?, &args, console),
        Some(Command::Repl(args)) => repl::run(inputs(&args.input)?, console),
        Some(Command::Functions { name }) => functions::run(name.as_deref(), console),
        Some(Command::Completions { shell }) => completions::run(shell),
        Some(Command::Man) => manual::man(),
    }
}
