//! `hashlisp man` and `hashlisp help`, made from the definition of the command line.

use std::io;
use std::path::Path;

use clap::CommandFactory;
use clap_mangen::Man;

use crate::cli::args::Cli;
use crate::cli::console::{Console, Failure, print};
use crate::cli::functions;
use crate::error::nearest;

pub(crate) fn help(name: Option<&str>, console: Console) -> Result<(), Failure> {
    let mut all = Cli::command();
    all.build();
    let help = match name {
        None => all.render_help(),
        Some(name) if let Some(command) = all.find_subcommand_mut(name) => command.render_help(),
        Some(option) if option.len() > 1 && option.starts_with('-') => all.render_help(),
        Some(unknown) => {
            let commands = all.get_subcommands().map(clap::Command::get_name);
            return functions::run(name, console).map_err(|failure| match nearest(unknown, commands) {
                Some(near) => {
                    Failure::with_help(format!("unknown command `{unknown}`"), format!("did you mean `{near}`?"))
                }
                None => failure,
            });
        }
    };
    print(if console.stdout_painter().is_on { help.ansi().to_string() } else { help.to_string() })
}

pub(crate) fn man() -> Result<(), Failure> {
    print(page().map_err(Failure::io("write", Path::new("the manual page")))?)
}

/// One page, with a section for each command in place of references to pages that do not exist.
fn page() -> io::Result<Vec<u8>> {
    let mut command = Cli::command();
    command.build();
    let (main, mut page) = (Man::new(command.clone()), Vec::new());
    main.render_title(&mut page)?;
    main.render_name_section(&mut page)?;
    main.render_synopsis_section(&mut page)?;
    main.render_options_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let is_common = |arg: &clap::Arg| {
            !arg.is_positional()
                && command
                    .get_arguments()
                    .any(|common| common.get_id() == arg.get_id() && common.get_help() == arg.get_help())
        };
        let own = Man::new(subcommand.clone().mut_args(|arg| if is_common(&arg) { arg.hide(true) } else { arg }));
        let mut section = Vec::new();
        own.render_description_section(&mut section)?;
        own.render_synopsis_section(&mut section)?;
        own.render_options_section(&mut section)?;
        page.extend(format!(".SH \"HASHLISP {}\"\n", subcommand.get_name().to_uppercase()).bytes());
        for line in String::from_utf8_lossy(&section).lines() {
            page.extend(if line.starts_with(".SH") { ".PP" } else { line }.bytes().chain([b'\n']));
        }
    }
    main.render_extra_section(&mut page)?;
    Ok(page)
}
