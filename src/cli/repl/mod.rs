//! `hashlisp repl`: reading lines, from a terminal or a pipe.

mod commands;
mod complete;
mod editor;
mod highlight;
mod hints;
mod show;

use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::error::printable;
use crate::session::{Reply, Session};
use crate::{ErrorKind, Format};

use crate::Target;
use crate::cli::console::{Console, Failure, print};

struct Repl {
    session: Session,
    target: Target,
    /// The files given to `:load`.
    loaded_later: Vec<String>,
    /// The lines that `:undo` can take back.
    steps: Vec<String>,
    /// The warnings that have been shown.
    warned: HashSet<String>,
    format: Format,
    console: Console,
    interrupt: Arc<AtomicBool>,
}

struct Progress {
    has_failed: bool,
    has_quit: bool,
}

pub(crate) fn run(mut target: Target, console: Console) -> Result<(), Failure> {
    if target.uses_stdin() {
        return Err(Failure::usage("the REPL reads its lines from standard input, so a file cannot come from there"));
    }
    let interrupt = Arc::new(AtomicBool::new(false));
    target.host.interrupt_on(Arc::clone(&interrupt));
    let mut repl = Repl {
        session: Session::new(target.config()),
        target,
        loaded_later: Vec::new(),
        steps: Vec::new(),
        warned: HashSet::new(),
        format: Format::Yaml,
        console,
        interrupt,
    };
    if io::stdin().is_terminal() { editor::run(&mut repl) } else { repl.run_piped() }
}

impl Repl {
    /// Shows what is broken in the config. Only a file that is not there at all is a reason not to open.
    fn open(&self) -> Result<(), Failure> {
        let Err(error) = self.session.check() else { return Ok(()) };
        if error.diagnostics().any(|diagnostic| diagnostic.kind() == ErrorKind::Io && diagnostic.location().is_none()) {
            return Err(error.into());
        }
        self.console.fail(&error.into());
        self.console.note("\nThe config has errors. The keys that these cannot affect still answer.");
        Ok(())
    }

    fn run_piped(&mut self) -> Result<(), Failure> {
        self.open()?;
        let mut unreadable = None;
        let lines = io::stdin().lines().map_while(|line| line.map_err(|error| unreadable = Some(error)).ok());
        let has_failed = self.lines(lines).has_failed;
        unreadable.map_or(Ok(()), |error| Err(Failure::io("read", Path::new("standard input"))(error)))?;
        if has_failed { Err(Failure::Reported) } else { Ok(()) }
    }

    /// Runs each line as soon as it is complete, and goes on after an error.
    fn lines(&mut self, lines: impl Iterator<Item = String>) -> Progress {
        let (mut pending, mut progress) = (String::new(), Progress { has_failed: false, has_quit: false });
        for line in lines.map(Some).chain([None]) {
            pending += line.as_deref().unwrap_or_default().trim_start_matches('\u{feff}');
            if line.is_some() && is_unfinished(&self.session, &pending) {
                pending.push('\n');
                continue;
            }
            match self.line(&std::mem::take(&mut pending)) {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) | Err(Failure::ClosedPipe) => {
                    return Progress { has_quit: true, ..progress };
                }
                Err(Failure::Input(error)) if error.kind() == ErrorKind::Interrupted => {
                    self.console.note("\ninterrupted");
                    break;
                }
                Err(failure) => {
                    self.console.fail(&failure);
                    progress.has_failed = true;
                }
            }
        }
        progress
    }

    fn line(&mut self, line: &str) -> Result<ControlFlow<()>, Failure> {
        let outcome = self.carry_out(line.trim());
        self.steps.resize(self.session.steps(), line.trim().to_owned());
        outcome
    }

    fn carry_out(&mut self, line: &str) -> Result<ControlFlow<()>, Failure> {
        if line.starts_with(':') {
            return self.command(line);
        } else if !line.is_empty() {
            match self.session.run(line)? {
                Reply::Value(result) | Reply::Inserted(result) => self.show(&result, show::Length::Cut)?,
                Reply::Defined(names) => print(format!("defined {}\n", names.join(", ")))?,
            }
            let delimiters = self.session.delimiters();
            if !line.starts_with(['(', '$']) && !delimiters.occur_in(line) {
                let is_function = |name: &str| self.session.functions().iter().any(|function| function.name() == name);
                if let Some(hint) = hints::hint(line, delimiters, is_function) {
                    self.console.note(&printable(&format!("that is only text; {hint}")));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// A command goes on to the next line only if what it takes is a form.
fn is_unfinished(session: &Session, input: &str) -> bool {
    match input.trim_start().split_once(char::is_whitespace) {
        Some((":ast" | ":macroexpand", form)) => session.is_unfinished(form.trim()),
        _ => !input.trim_start().starts_with(':') && session.is_unfinished(input.trim()),
    }
}
