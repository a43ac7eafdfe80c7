//! A line that is being typed into a session.

use super::cursor::{Completions, Cursor, OpenCall};
use super::host::Embedding;
use super::scan::{Token, scan};
use crate::builtins::FunctionInfo;
use crate::session::{Session, line};

impl Session {
    fn embedding_of(&self, line: &str) -> Embedding {
        if line::is_short(line.trim_start(), self.delimiters()) { Embedding::Bare } else { Embedding::Text }
    }

    fn cursor_after<'t>(&self, typed: &'t str) -> Cursor<'t> {
        Cursor::at(typed, typed.len(), self.embedding_of(typed), self.delimiters())
    }

    /// The words and brackets of the forms in `line`, which may be unfinished.
    #[must_use]
    pub fn tokens(&self, line: &str) -> Vec<Token> {
        scan(line, line.len(), self.embedding_of(line), self.delimiters()).tokens
    }

    /// What could stand at the end of `typed`. It gives nothing where that would take long.
    #[must_use]
    pub fn completions(&self, typed: &str) -> Completions {
        let cursor = self.cursor_after(typed);
        let in_documents = self.for_hints(|machine, scope| Ok(cursor.complete(machine, &[machine.visit(scope)])));
        let all = in_documents.into_iter().reduce(|mut all, more| {
            all.candidates.extend(more.candidates);
            all
        });
        all.unwrap_or_default()
    }

    /// The call that is open at the end of `typed`. It evaluates nothing, and so needs the [`functions`](Self::functions).
    #[must_use]
    pub fn open_call(&self, typed: &str, functions: &[FunctionInfo]) -> Option<OpenCall> {
        self.cursor_after(typed).open_call(functions)
    }
}
