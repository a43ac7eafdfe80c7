//! The commands that start with a colon.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use crate::explain::Secrets;
use crate::{Format, FunctionInfo, Input};
use anstyle::Style;

use super::Repl;
use super::show::Length;
use crate::cli::args::{Assignment, WRITTEN};
use crate::cli::console::{Failure, print};
use crate::cli::output::{Side, Writer};
use crate::cli::{explain, functions, output};
use crate::plan::{Output, Plan, TextSecrets};

/// What Tab completes after a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Takes {
    Nothing,
    Function,
    File,
    Path,
    Form,
    Format,
}

pub(super) struct Command {
    /// The name, and the argument if it takes one. Brackets mark one that may be left out.
    pub(super) usage: &'static str,
    pub(super) takes: Takes,
    help: &'static str,
    run: fn(&mut Repl, &str) -> Result<(), Failure>,
}

impl Command {
    pub(super) fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or_default()
    }
}

const QUIT: &str = ":quit";

pub(super) const COMMANDS: &[Command] = &[
    Command {
        usage: ":help [NAME]",
        takes: Takes::Function,
        help: "this list, or a function or command",
        run: Repl::help,
    },
    Command { usage: ":load FILE", takes: Takes::File, help: "add a layer, or a .lisp library", run: Repl::load },
    Command {
        usage: ":reload",
        takes: Takes::Nothing,
        help: "read the files again, and keep the changes",
        run: |repl, _| Ok(repl.session.refresh()?),
    },
    Command { usage: ":set PATH=VALUE", takes: Takes::Path, help: "set a key, as --set does", run: Repl::set },
    Command {
        usage: ":unset PATH",
        takes: Takes::Path,
        help: "remove a key",
        run: |repl, path| Ok(repl.session.unset(path)?),
    },
    Command {
        usage: ":show [PATH]",
        takes: Takes::Path,
        help: "the output, or a part of it, in full",
        run: Repl::show_path,
    },
    Command { usage: ":raw PATH", takes: Takes::Path, help: "a key as it was written", run: Repl::raw },
    Command {
        usage: ":explain PATH",
        takes: Takes::Path,
        help: "why a value is what it is; --reveal shows secrets",
        run: Repl::explain,
    },
    Command {
        usage: ":ast TEXT",
        takes: Takes::Form,
        help: "how a line is parsed",
        run: |repl, text| print(repl.session.syntax_tree(text)? + "\n"),
    },
    Command {
        usage: ":macroexpand FORM",
        takes: Takes::Form,
        help: "a form with its macros expanded",
        run: |repl, form| print(repl.session.expand_macros(form)? + "\n"),
    },
    Command {
        usage: ":diff",
        takes: Takes::Nothing,
        help: "what has changed in the output since loading",
        run: Repl::diff,
    },
    Command { usage: ":undo", takes: Takes::Nothing, help: "take back the last change", run: Repl::undo },
    Command { usage: ":save FILE", takes: Takes::File, help: "write the changes as a layer", run: Repl::save },
    Command {
        usage: ":format [FORMAT]",
        takes: Takes::Format,
        help: "show or change how results are printed",
        run: Repl::format,
    },
    Command {
        usage: ":delimiters [OPEN CLOSE]",
        takes: Takes::Nothing,
        help: "show or change the delimiters",
        run: Repl::delimiters,
    },
    Command { usage: QUIT, takes: Takes::Nothing, help: "leave; Ctrl-D does too", run: |_, _| Ok(()) },
];

/// A command by its name, or by a start that no other shares.
pub(super) fn find(name: &str) -> Option<&'static Command> {
    let mut candidates = COMMANDS.iter().filter(|command| command.name().starts_with(name));
    candidates.next().filter(|_| candidates.next().is_none())
}

/// As a shell would take a word in quotes, since the same is typed there.
fn unquoted(text: &str) -> &str {
    ['"', '\''].iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text)
}

/// Completion escapes spaces with a backslash.
fn file_name(argument: &str) -> PathBuf {
    let name = unquoted(argument).replace("\\ ", " ");
    name.strip_prefix("~/")
        .zip(std::env::home_dir())
        .map_or_else(|| name.clone().into(), |(rest, home)| home.join(rest))
}

impl Repl {
    pub(super) fn command(&mut self, line: &str) -> Result<ControlFlow<()>, Failure> {
        let (name, argument) =
            line.split_once(char::is_whitespace).map_or((line, ""), |(name, rest)| (name, rest.trim()));
        let command = find(name)
            .ok_or_else(|| Failure::with_help(format!("unknown command `{name}`"), "`:help` lists the commands"))?;
        let fits = command.usage.contains('[') || command.usage.contains(' ') != argument.is_empty();
        if !fits {
            return Err(Failure::new(format!("it is written `{}`", command.usage)));
        }
        (command.run)(self, argument)?;
        Ok(if command.usage == QUIT { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }

    fn help(&mut self, name: &str) -> Result<(), Failure> {
        let (painter, all) = (self.console.stdout_painter(), self.session.functions());
        let line = |command: &Command| {
            format!("{} {}\n", painter.paint(Style::new().bold(), &format!("{:<25}", command.usage)), command.help)
        };
        if name == "functions" {
            let group = |group: &[FunctionInfo]| {
                format!("{}\n{}", group[0].group(), functions::wrapped(group.iter().map(FunctionInfo::name), "  "))
            };
            return print(all.chunk_by(|a, b| a.group() == b.group()).map(group).collect::<String>());
        } else if !name.is_empty() {
            let command = COMMANDS.iter().find(|command| command.name()[1..] == *name.trim_start_matches(':'));
            return print(
                functions::describe(&all, name, painter).or_else(|unknown| command.map(line).ok_or(unknown))?,
            );
        }
        let (open, close) = (self.session.delimiters().open(), self.session.delimiters().close());
        print(format!(
            "Type a string with forms, such as /home/{open} user {close}, or the short spelling,\n\
             such as $user or (+ 1 2). A function comes first, and its subject next.\n\n  \
             (upper user)            a bare word is text: USER\n  \
             (upper $user)           with $, it is the key or variable\n  \
             (list 1 2 3)            a list\n  \
             (dict host db port 80)  a map\n  \
             (insert user ada)       sets a top-level key\n  \
             (defn inc (n) (+ $n 1)) defines a function\n\n\
             `:help functions` lists the functions.\n\n{}",
            COMMANDS.iter().map(line).collect::<String>()
        ))
    }

    fn load(&mut self, argument: &str) -> Result<(), Failure> {
        let path = file_name(argument);
        let mut session = self.session.clone();
        if let Some(folder) = self.target.folder_beside(&path) {
            session.allow_read(folder);
        }
        session.load(self.target.in_its_format(Input::file(&path)))?;
        self.session = session;
        self.loaded_later.push(path.display().to_string());
        Ok(())
    }

    fn set(&mut self, argument: &str) -> Result<(), Failure> {
        let Assignment { left, right } =
            argument.parse().map_err(|_| Failure::new("it is written `:set PATH=VALUE`"))?;
        Ok(self.session.set(left.trim(), right.trim())?)
    }

    fn show_path(&mut self, path: &str) -> Result<(), Failure> {
        let config = self.session.config();
        self.show(&if path.is_empty() { config.expand() } else { config.get(path) }?, Length::Full)
    }

    fn raw(&mut self, path: &str) -> Result<(), Failure> {
        let written = self.session.written(path)?;
        let texts = written
            .iter()
            .map(|value| self.shown(value))
            .map(|value| value.to_text(if value.as_str().is_some() { Format::Raw } else { Format::Yaml }));
        print(texts.collect::<Result<Vec<_>, _>>()?.join("# merged into:\n"))
    }

    fn explain(&mut self, argument: &str) -> Result<(), Failure> {
        let revealed = argument.strip_suffix("--reveal").or(argument.strip_prefix("--reveal"));
        let secrets = if revealed.is_some() || self.target.reveal { Secrets::Reveal } else { Secrets::Mask };
        print(explain::report(&self.session.config().explain_all(revealed.unwrap_or(argument).trim(), secrets)?))
    }

    fn diff(&mut self, _: &str) -> Result<(), Failure> {
        let (before, after) = self.session.before_and_after()?;
        let text = |value: &crate::Value| {
            if value.as_map().is_some_and(crate::Map::is_empty) {
                Ok(String::new())
            } else {
                self.shown(value).to_text(Format::Yaml)
            }
        };
        let (old, new) = (Side { name: "loaded", text: &text(&before)? }, Side { name: "now", text: &text(&after)? });
        let difference = output::diff(old, new, &TextSecrets::default(), self.console.stdout_painter());
        let none = if before != after && after.holds_secret() { "only secrets have changed\n" } else { "no changes\n" };
        print(if difference.is_empty() { none } else { &difference })
    }

    fn undo(&mut self, _: &str) -> Result<(), Failure> {
        let line =
            self.steps.pop().filter(|_| self.session.undo()).ok_or_else(|| Failure::new("there is nothing to undo"))?;
        self.console.note(&format!("undid {}", crate::error::printable(&line)));
        Ok(())
    }

    fn save(&mut self, argument: &str) -> Result<(), Failure> {
        let path = file_name(argument);
        let layer = self.session.changes(Format::from_path(&path).unwrap_or(Format::Yaml))?;
        let dependencies = self
            .session
            .config()
            .expand()
            .map_or_else(|error| error.dependencies().clone(), |result| result.dependencies().clone());
        let mut plan = Plan::default();
        plan.outputs.push(Output::public(path.clone(), layer));
        Writer::new(self.console, false).write(&mut vec![plan], &dependencies, None)?;
        let files = self.loaded_later.iter().filter(|file| dependencies.files().any(|read| read == Path::new(file)));
        let delimiters = Some(self.session.delimiters()).filter(|now| *now != self.target.delimiters());
        let needs: Vec<_> = files.cloned().chain(delimiters.map(|pair| format!("--delimiters '{pair}'"))).collect();
        let needs = if needs.is_empty() { String::new() } else { format!("; it needs {} too", needs.join(", ")) };
        print(format!("saved {}{needs}\n", path.display()))
    }

    fn format(&mut self, name: &str) -> Result<(), Failure> {
        if name.is_empty() {
            return print(format!("{}\n", self.format));
        }
        self.format = name.parse().map_err(|_| Failure::new(format!("expected one of {}", WRITTEN.join(", "))))?;
        Ok(())
    }

    fn delimiters(&mut self, pair: &str) -> Result<(), Failure> {
        if pair.is_empty() {
            return print(format!("{}\n", self.session.delimiters()));
        }
        Ok(self.session.set_delimiters(unquoted(pair).parse().map_err(|error| Failure::new(format!("{error}")))?)?)
    }
}

/// Where the form starts in a line that may be a command: `None` if the command takes none.
pub(super) fn form_start(line: &str) -> Option<usize> {
    if !line.starts_with(':') {
        return Some(0);
    }
    let (name, _) = line.split_once(' ')?;
    (find(name)?.takes == Takes::Form).then_some(name.len() + 1)
}
