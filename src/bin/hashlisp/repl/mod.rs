//! `hashlisp repl`: reading lines, from a terminal or a pipe.

mod commands;
mod complete;
mod editor;
mod highlight;
mod show;
mod tokens;

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hashlisp::session::{Reply, Session};
use hashlisp::{ErrorKind, Format};

use crate::console::{Console, Failure, print};
use crate::inputs::Inputs;

struct Repl {
    session: Session,
    inputs: Inputs,
    format: Format,
    console: Console,
    interrupt: Arc<AtomicBool>,
}

pub(crate) fn run(mut inputs: Inputs, console: Console) -> Result<(), Failure> {
    if inputs.uses_stdin {
        return Err(Failure::usage(
            "the REPL reads its lines from standard input, so a file cannot come from there",
        ));
    }
    let interrupt = Arc::new(AtomicBool::new(false));
    inputs.expander.interrupt_on(Arc::clone(&interrupt));
    let mut repl = Repl {
        session: Session::new(inputs.config()),
        inputs,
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
        if error
            .diagnostics()
            .any(|diagnostic| diagnostic.kind() == ErrorKind::Io && diagnostic.location().is_none())
        {
            return Err(error.into());
        }
        self.console.fail(&error.into());
        self.console.note("\nThe config has errors. Its other keys still answer.");
        Ok(())
    }

    fn run_piped(&mut self) -> Result<(), Failure> {
        self.open()?;
        let (mut pending, mut has_failed) = (String::new(), false);
        let mut lines = io::stdin().lines().peekable();
        while let Some(line) = lines.next() {
            pending += line
                .map_err(Failure::io("read", Path::new("standard input")))?
                .trim_start_matches('\u{feff}');
            if is_unfinished(&self.session, &pending) && lines.peek().is_some() {
                pending.push('\n');
                continue;
            }
            match self.line(&std::mem::take(&mut pending)) {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) | Err(Failure::ClosedPipe) => break,
                Err(failure) => {
                    self.console.fail(&failure);
                    has_failed = true;
                }
            }
        }
        if has_failed { Err(Failure::Reported) } else { Ok(()) }
    }

    fn line(&mut self, line: &str) -> Result<ControlFlow<()>, Failure> {
        self.interrupt.store(false, Ordering::Relaxed);
        let line = line.trim();
        if line.starts_with(':') {
            return self.command(line);
        } else if !line.is_empty() {
            match self.session.run(line)? {
                Reply::Value(result) | Reply::Inserted(result) => {
                    self.show(&result, show::Length::Cut)?
                }
                Reply::Defined(names) => print(format!("defined {}\n", names.join(", ")))?,
                _ => {}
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
