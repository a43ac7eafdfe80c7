//! What Tab offers, and the signature that shows as a hint.

use hashlisp::FunctionInfo;
use hashlisp::session::Session;

use super::commands::{self, COMMANDS, Takes};
use super::tokens::{Kind, form_start, scan};
use crate::args::WRITTEN;

pub(super) enum Completion {
    /// Words to put in the place of all from this offset on.
    Words(usize, Vec<String>),
    Files,
}

/// `typed` is the line up to the cursor.
pub(super) fn complete(typed: &str, session: &Session, functions: &[FunctionInfo]) -> Completion {
    let function_names = || functions.iter().map(|function| function.name().to_owned());
    let (start, mut words): (usize, Vec<String>) = match (form_start(typed), typed.split_once(' ')) {
        (Some(offset), _) => {
            let line = scan(&typed[offset..], session.delimiters());
            let is_word = |kind| matches!(kind, Kind::Function | Kind::Head | Kind::Reference | Kind::Word);
            let last =
                line.tokens.last().filter(|token| offset + token.range.end == typed.len() && is_word(token.kind));
            let (start, kind) =
                last.map_or((typed.len(), line.next), |token| (offset + token.range.start, Some(token.kind)));
            match kind {
                Some(Kind::Reference) => keys(typed, start + 1, session),
                Some(Kind::Head) if typed[start..].contains('.') => keys(typed, start, session),
                Some(Kind::Head) => {
                    (start, keys(typed, start, session).1.into_iter().chain(function_names()).collect())
                }
                Some(Kind::Function) => (start, function_names().collect()),
                _ => (start, Vec::new()),
            }
        }
        (None, None) => (0, COMMANDS.iter().map(|command| command.name().to_owned()).collect()),
        (None, Some((name, argument))) => {
            let start = typed.len() - argument.trim_start().len();
            match commands::find(name).map(|command| command.takes) {
                Some(Takes::File) => return Completion::Files,
                Some(Takes::Path) => keys(typed, start, session),
                Some(Takes::Function) => (start, function_names().collect()),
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

/// The keys that could be the last segment of the path at `start`, and where that segment starts.
fn keys(typed: &str, start: usize, session: &Session) -> (usize, Vec<String>) {
    let path = &typed[start..];
    let last_dot =
        path.match_indices('.').map(|(at, _)| at).rfind(|&at| path[..at].matches('"').count().is_multiple_of(2));
    let quoted = |key: String| {
        if key.contains(|c: char| c.is_whitespace() || ".()|$'\"".contains(c)) { format!("{key:?}") } else { key }
    };
    (
        start + last_dot.map_or(0, |dot| dot + 1),
        session.keys(&path[..last_dot.unwrap_or(0)]).into_iter().map(quoted).collect(),
    )
}

/// That of the innermost function whose arguments are being typed, or a command's usage.
pub(super) fn signature<'f>(typed: &str, session: &Session, functions: &'f [FunctionInfo]) -> Option<&'f str> {
    let Some(offset) = form_start(typed).filter(|&offset| offset < typed.len()) else {
        return typed.strip_suffix(' ').and_then(commands::find).map(|command| command.usage);
    };
    let form = &typed[offset..];
    let line = scan(form, session.delimiters());
    let heads = line.open_calls.iter().rev().flatten().map(|&index| &line.tokens[index]);
    let mut called = heads.filter(|head| head.kind == Kind::Function || head.range.end < form.len());
    called
        .find_map(|head| functions.iter().find(|function| function.name() == &form[head.range.clone()]))
        .map(FunctionInfo::signature)
}
