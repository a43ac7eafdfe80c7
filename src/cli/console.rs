//! Standard output, messages and the exit status.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anstream::AutoStream;
use anstyle::Style;
use clap::{ColorChoice, CommandFactory};

use crate::cli::annotations;
use crate::cli::args::{Cli, ErrorFormat};
use crate::error::{Problem, printable};
use crate::{Diagnostic, Error, Format, Value};

pub(crate) enum Failure {
    Input(Error),
    Usage(String),
    /// Status 1, for something that has been reported already.
    Reported,
    /// The reader of standard output has gone, which is no fault.
    ClosedPipe,
}

impl Failure {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Error::refusal(message, None).into()
    }

    pub(crate) fn with_help(message: impl Into<String>, help: impl AsRef<str>) -> Self {
        Error::refusal(message, Some(help.as_ref())).into()
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    /// For `map_err`: "cannot `verb` `path`".
    pub(crate) fn io(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Error::unplaced(Problem::io(&format!("cannot {verb} `{}`", path.display()), &error)).into(),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Input(error)
    }
}

pub(crate) fn print(bytes: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    stdout
        .write_all(bytes.as_ref())
        .and_then(|()| stdout.flush())
        .map_err(Failure::io("write to", Path::new("standard output")))
}

/// If standard error is closed there is nowhere left to complain.
fn eprint(text: &str) {
    let _ = writeln!(AutoStream::always(io::stderr().lock()), "{text}");
}

#[derive(Clone, Copy)]
pub(crate) struct Console {
    color: ColorChoice,
    format: ErrorFormat,
    is_quiet: bool,
}

/// Colours text, or leaves it as it is.
#[derive(Clone, Copy)]
pub(crate) struct Painter {
    pub(crate) is_on: bool,
}

impl Painter {
    pub(crate) fn paint(self, style: Style, text: &str) -> String {
        if self.is_on && !text.is_empty() { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }
}

impl Console {
    pub(crate) fn of(cli: &Cli) -> Self {
        Self { color: cli.color, format: cli.error_format, is_quiet: cli.quiet }
    }

    pub(crate) fn is_for_tools(self) -> bool {
        self.format != ErrorFormat::Human
    }

    fn painter(self, automatic: impl FnOnce() -> anstream::ColorChoice) -> Painter {
        let is_on = match self.color {
            ColorChoice::Auto => automatic() != anstream::ColorChoice::Never,
            choice => choice == ColorChoice::Always,
        };
        Painter { is_on }
    }

    pub(crate) fn stdout_painter(self) -> Painter {
        self.painter(|| AutoStream::choice(&io::stdout()))
    }

    fn stderr_painter(self) -> Painter {
        self.painter(|| AutoStream::choice(&io::stderr()))
    }

    pub(crate) fn warn<'d>(self, warnings: impl IntoIterator<Item = &'d Diagnostic>) {
        for warning in warnings {
            match self.format {
                ErrorFormat::Json => json_line(&Value::from_serialize(warning).unwrap_or_default()),
                ErrorFormat::Github => eprint(&annotations::command(warning)),
                ErrorFormat::Human if self.stderr_painter().is_on => {
                    eprint(&format!("{}\n", warning.to_colored_string()));
                }
                ErrorFormat::Human => eprint(&format!("{warning}\n")),
            }
        }
    }

    /// Shows the warnings of a result or of its error, and passes it on.
    pub(crate) fn after_warnings<T>(self, result: Result<T, Error>, of: fn(&T) -> &[Diagnostic]) -> Result<T, Error> {
        self.warn(result.as_ref().map_or_else(Error::warnings, of));
        result
    }

    /// A word on what has been done.
    pub(crate) fn progress(self, text: &str) {
        if !self.is_quiet {
            self.note(text);
        }
    }

    /// A word beside a message, which tools that read JSON do not get.
    pub(crate) fn note(self, text: &str) {
        if self.format != ErrorFormat::Json {
            eprint(&self.stderr_painter().paint(Style::new().dimmed(), text));
        }
    }

    pub(crate) fn has_status_line(self) -> bool {
        self.format == ErrorFormat::Human
            && !self.is_quiet
            && io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
    }

    /// Replaces the line that the cursor is in.
    pub(crate) fn status(text: &str) {
        let _ = write!(AutoStream::always(io::stderr().lock()), "\r\x1b[K{}", printable(text));
    }

    /// Reports a failure, and gives the status for it.
    pub(crate) fn fail(self, failure: &Failure) -> u8 {
        match (failure, self.format) {
            (Failure::ClosedPipe, _) => return 0,
            (Failure::Reported, _) => {}
            (Failure::Usage(message), _) => {
                let _ = Cli::command().error(clap::error::ErrorKind::ValueValidation, message).print();
                return 2;
            }
            (Failure::Input(error), ErrorFormat::Json | ErrorFormat::Github) => self.warn(error.diagnostics()),
            (Failure::Input(error), ErrorFormat::Human) => {
                eprint(&if self.stderr_painter().is_on { error.to_colored_string() } else { error.to_string() });
            }
        }
        1
    }
}

/// JSON has line ends only between its tokens.
fn json_line(value: &Value) {
    eprint(&value.to_text(Format::Json).unwrap_or_default().lines().map(str::trim_start).collect::<String>());
}
