//! What Tab offers, and the signature that shows as a hint.

use crate::FunctionInfo;
use crate::session::Session;

use super::commands::{self, COMMANDS, Takes, form_start};
use crate::cli::args::WRITTEN;

pub(super) enum Completion {
    /// Words to put in the place of all from this offset on.
    Words(usize, Vec<String>),
    Files,
}

/// `typed` is the line up to the cursor.
pub(super) fn complete(typed: &str, session: &Session, functions: &[FunctionInfo]) -> Completion {
    // `line` ends as `typed` does.
    let in_line = |line: &str| {
        let found = session.completions(line);
        let start = if found.candidates.is_empty() { typed.len() } else { typed.len() + found.start - line.len() };
        (start, found.candidates.into_iter().map(|candidate| candidate.text).collect())
    };
    let (start, mut words): (usize, Vec<String>) = match (form_start(typed), typed.split_once(' ')) {
        (Some(offset), _) => in_line(&typed[offset..]),
        (None, None) => (0, COMMANDS.iter().map(|command| command.name().to_owned()).collect()),
        (None, Some((name, argument))) => {
            let start = typed.len() - argument.trim_start().len();
            match commands::find(name).map(|command| command.takes) {
                Some(Takes::File) => return Completion::Files,
                Some(Takes::Path) => in_line(&format!("${}", typed[start..].trim_start_matches('$'))),
                Some(Takes::Function) => (start, functions.iter().map(|function| function.name().to_owned()).collect()),
                Some(Takes::Format) => (start, WRITTEN.iter().map(ToString::to_string).collect()),
                _ => (start, Vec::new()),
            }
        }
    };
    words.retain(|word| word.starts_with(&typed[start..]) || word.trim_start_matches('"').starts_with(&typed[start..]));
    words.sort();
    words.dedup();
    Completion::Words(start, words)
}

/// That of the innermost function whose arguments are being typed, or a command's usage.
pub(super) fn signature(typed: &str, session: &Session, functions: &[FunctionInfo]) -> Option<String> {
    let Some(offset) = form_start(typed).filter(|&offset| offset < typed.len()) else {
        return typed.strip_suffix(' ').and_then(commands::find).map(|command| command.usage.to_owned());
    };
    session.open_call(&typed[offset..], functions).map(|call| call.function.signature().to_owned())
}
