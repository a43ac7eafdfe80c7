//! `hashlisp completions`, made from the definition of the command line.
//!
//! The first word is a command or a file, and only it decides which options follow. The generators of `clap_complete` look
//! for a command after the files too, and so offer the wrong ones. We have our own for the three common shells.

mod bash;
mod fish;
mod zsh;

use clap::{Arg, CommandFactory, ValueHint};
use clap_complete::Shell;

use crate::cli::args::Cli;
use crate::cli::console::{Failure, print};

/// What can follow one command. The first has no name: it is that of `hashlisp FILE…`.
struct Mode {
    name: String,
    about: String,
    options: Vec<Switch>,
    arguments: Takes,
}

struct Switch {
    long: Option<String>,
    short: Option<char>,
    help: String,
    value: Option<Takes>,
}

enum Takes {
    Files,
    OneOf(Vec<String>),
    Text,
}

impl Switch {
    fn names(&self) -> impl Iterator<Item = String> {
        self.long.iter().map(|long| format!("--{long}")).chain(self.short.map(|short| format!("-{short}")))
    }
}

fn takes(arg: &Arg) -> Takes {
    let choices: Vec<_> = arg.get_possible_values().iter().map(|choice| choice.get_name().to_owned()).collect();
    match arg.get_value_hint() {
        _ if !choices.is_empty() => Takes::OneOf(choices),
        ValueHint::AnyPath | ValueHint::FilePath | ValueHint::DirPath => Takes::Files,
        _ => Takes::Text,
    }
}

fn mode(name: &str, command: &clap::Command) -> Mode {
    let switch = |arg: &Arg| Switch {
        long: arg.get_long().map(str::to_owned),
        short: arg.get_short(),
        help: arg.get_help().map(ToString::to_string).unwrap_or_default(),
        value: arg.get_action().takes_values().then(|| takes(arg)),
    };
    Mode {
        name: name.to_owned(),
        about: command.get_about().map(ToString::to_string).unwrap_or_default(),
        options: command.get_arguments().filter(|arg| !arg.is_positional() && !arg.is_hide_set()).map(switch).collect(),
        arguments: command.get_positionals().last().map_or(Takes::Text, takes),
    }
}

pub(crate) fn run(shell: Shell) -> Result<(), Failure> {
    let mut command = Cli::command();
    command.build();
    let commands: Vec<_> = command.get_subcommands().map(|inner| mode(inner.get_name(), inner)).collect();
    let plain = mode("", &command);
    match shell {
        Shell::Bash => print(bash::script(&plain, &commands)),
        Shell::Fish => print(fish::script(&plain, &commands)),
        Shell::Zsh => print(zsh::script(&plain, &commands)),
        other => {
            let mut script = Vec::new();
            clap_complete::generate(other, &mut command, "hashlisp", &mut script);
            print(script)
        }
    }
}

fn names(commands: &[Mode], separator: &str) -> String {
    commands.iter().map(|command| command.name.as_str()).collect::<Vec<_>>().join(separator)
}
