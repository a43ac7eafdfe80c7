//! `--error-format github`: the commands by which GitHub Actions puts a message at a line of a pull request.

use std::path::{Path, PathBuf};

use crate::{Diagnostic, Location};

/// One line, whatever the message holds, so that nothing in it is taken for another command.
pub(super) fn command(diagnostic: &Diagnostic) -> String {
    let level = if diagnostic.is_error() { "error" } else { "warning" };
    // A setting has no file to stand in, but the value that it is about may have one.
    let places = diagnostic.location().into_iter().chain(diagnostic.notes().filter_map(|note| note.location.as_ref()));
    let mut places = places.filter(|at| diagnostic.kind() == crate::ErrorKind::Stale || Path::new(at.file()).is_file());
    let place = places.next().map(properties).unwrap_or_default();
    let report = diagnostic.to_string();
    let message = report.split_once(": ").map_or(&*report, |(_, rest)| rest);
    format!("::{level} {place}title=hashlisp ({})::{}", diagnostic.kind(), escaped(message))
}

fn properties(at: &Location) -> String {
    let file = in_workspace(Path::new(at.file())).unwrap_or_else(|| at.file().into());
    let file = escaped(&file.to_string_lossy()).replace(':', "%3A").replace(',', "%2C");
    format!("file={file},line={},col={},", at.line(), at.column())
}

/// GitHub wants the path from the top of the checkout, wherever the command runs.
fn in_workspace(file: &Path) -> Option<PathBuf> {
    let workspace = Path::new(&std::env::var_os("GITHUB_WORKSPACE")?).canonicalize().ok()?;
    let file = file.canonicalize().or_else(|_| std::path::absolute(file)).ok()?;
    Some(file.strip_prefix(workspace).ok()?.to_owned())
}

fn escaped(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}
