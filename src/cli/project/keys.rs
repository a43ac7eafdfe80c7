//! The keys of a target: `files`, `render`, and the long options of the command.

use std::sync::LazyLock;

use clap::{Arg, Args, Command};
use serde::de::{Deserialize, Deserializer, Error};

use crate::cli::args::TargetArgs;

/// These say how the command is run, and not what it makes.
pub(super) const ONLY_FOR_THE_COMMAND: [&str; 4] = ["watch", "reveal", "color", "error-format"];

pub(super) static DEFINITIONS: LazyLock<Command> = LazyLock::new(|| {
    let mut command = TargetArgs::augment_args(Command::new("target").no_binary_name(true).disable_help_flag(true));
    command.build();
    command
});

pub(super) static NAMES: LazyLock<Vec<&'static str>> = LazyLock::new(|| {
    DEFINITIONS.get_arguments().map(name_of).filter(|name| !ONLY_FOR_THE_COMMAND.contains(name)).collect()
});

pub(super) fn name_of(arg: &Arg) -> &str {
    arg.get_long().unwrap_or(arg.get_id().as_str())
}

/// Deserializing it places an unknown key, and suggests another.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key(String);

impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match String::deserialize(deserializer)? {
            name if NAMES.contains(&name.as_str()) => Ok(Self(name)),
            name if ONLY_FOR_THE_COMMAND.contains(&name.as_str()) => {
                Err(D::Error::custom(format!("a target cannot have `{name}`; give `--{name}` on the command line")))
            }
            name => Err(D::Error::unknown_field(&name, &NAMES)),
        }
    }
}
