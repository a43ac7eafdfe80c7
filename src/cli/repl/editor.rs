//! The REPL on a terminal: editing, history and Ctrl-C.

use std::borrow::Cow;
use std::cell::Cell;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::FunctionInfo;
use crate::session::Session;
use anstyle::Style;
use etcetera::BaseStrategy;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{ColorMode, CompletionType, Context, Editor};

use super::complete::{Completion, complete, signature};
use super::highlight::highlight;
use super::{Repl, is_unfinished};
use crate::cli::console::{Failure, Painter, print};

const PROMPT: &str = "hashlisp> ";
const HISTORY_LINES: usize = 1000;

pub(super) fn run(repl: &mut Repl) -> Result<(), Failure> {
    let terminal_failure = |error: ReadlineError| Failure::new(format!("cannot use the terminal: {error}"));
    let painter = repl.console.stdout_painter();
    let config = rustyline::Config::builder()
        .completion_type(CompletionType::List)
        .color_mode(if painter.is_on { ColorMode::Forced } else { ColorMode::Disabled })
        .max_history_size(HISTORY_LINES)
        .map_err(terminal_failure)?;
    let interrupt = Arc::clone(&repl.interrupt);
    ctrlc::set_handler(move || interrupt.store(true, Ordering::Relaxed))
        .map_err(|error| Failure::new(format!("cannot catch Ctrl-C: {error}")))?;
    let mut editor = Editor::<Helper, FileHistory>::with_config(config.build()).map_err(terminal_failure)?;

    // History is a convenience: without a place for it, the REPL works all the same.
    let history = history_file();
    let _ = history.as_ref().map(|file| editor.load_history(file));
    print(format!("hashlisp {}. :help lists the commands; Ctrl-D leaves.\n", env!("CARGO_PKG_VERSION")))?;
    repl.open()?;
    loop {
        repl.interrupt.store(false, Ordering::Relaxed);
        editor.set_helper(Some(Helper {
            session: repl.session.clone(),
            functions: std::cell::OnceCell::new(),
            painter,
            is_final: Cell::new(false),
        }));
        let line = match editor.readline(PROMPT) {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(terminal_failure(error)),
        };
        if editor.add_history_entry(&line).unwrap_or(false) {
            let _ = history.as_ref().map(|file| editor.append_history(file));
        }
        // What is pasted comes as one piece.
        if repl.lines(line.lines().map(str::to_owned)).has_quit {
            return Ok(());
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let folders = etcetera::choose_base_strategy().ok()?;
    let folder = folders.state_dir().unwrap_or_else(|| folders.data_dir()).join("hashlisp");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

struct Helper {
    session: Session,
    /// Found when first wanted, since that reads the config.
    functions: std::cell::OnceCell<Vec<FunctionInfo>>,
    painter: Painter,
    /// Whether the line is being drawn for the last time, when no bracket is to stay marked.
    is_final: Cell<bool>,
}

impl Helper {
    fn functions(&self) -> &[FunctionInfo] {
        self.functions.get_or_init(|| self.session.functions())
    }
}

impl rustyline::Helper for Helper {}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        match complete(&line[..cursor], &self.session, self.functions()) {
            Completion::Files => FilenameCompleter::new().complete_path(line, cursor),
            Completion::Words(start, words) => {
                // The editor counts the columns of its list in 16 bits.
                let pair = |word: String| Pair { display: word.chars().take(200).collect(), replacement: word };
                Ok((start, words.into_iter().map(pair).collect()))
            }
        }
    }
}

/// Shown after the line, and never put into it.
struct Signature(String);

impl Hint for Signature {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Helper {
    type Hint = Signature;

    fn hint(&self, line: &str, cursor: usize, _: &Context<'_>) -> Option<Signature> {
        let typed = Some(&line[..cursor]).filter(|typed| !typed.is_empty())?;
        signature(typed, &self.session, self.functions()).map(|signature| Signature(format!("   ; {signature}")))
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        highlight(line, Some(cursor).filter(|_| !self.is_final.get()), &self.session).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        self.painter.paint(Style::new().dimmed(), hint).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_final.set(kind == CmdKind::ForcedRefresh);
        true
    }
}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        Ok(if is_unfinished(&self.session, context.input()) {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}
