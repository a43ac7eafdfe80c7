//! `hashlisp.outputs`: which files each pruning target has made. A sorted line for each file merges well.

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::path::Path;

use crate::cli::console::Failure;

pub(super) const NAME: &str = "hashlisp.outputs";

const VERSION: &str = "hashlisp outputs 1";
const NOTE: &str =
    "# The files that `hashlisp build` has made, and removes when it makes them no more. Commit this file.";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub(super) target: String,
    /// From the project's folder, with `/` between its parts.
    pub(super) path: String,
}

pub(super) type Record = BTreeSet<Entry>;

/// An empty record if there is no such file. Unless one `is_needed`, a file that is no record is someone else's: `None`.
pub(super) fn read(file: &Path, is_needed: bool) -> Result<Option<Record>, Failure> {
    let refusal = |message: String, help| Failure::with_help(message + ", so nothing was written", help);
    let is_file = match file.symlink_metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Some(Record::new())),
        found => found.map_err(Failure::io("read", file))?.is_file(),
    };
    let bytes =
        is_file.then(|| std::fs::read(file)).transpose().map_err(Failure::io("read", file))?.unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    let lines = text.trim_start_matches('\u{feff}').lines().zip(1..);
    let lines: Vec<_> = lines.filter(|(line, _)| !line.trim().is_empty() && !line.starts_with('#')).collect();
    let is_version = |line: &str| line.starts_with(VERSION.trim_end_matches(char::is_numeric)) && !line.contains('\t');
    if !lines.iter().any(|(line, _)| is_version(line)) {
        let help = "`prune` keeps its record under this name, so give the file another";
        return if is_needed {
            Err(refusal(format!("`{}` is no record of outputs", file.display()), help))
        } else {
            Ok(None)
        };
    }
    let entry = |&(line, number): &(&str, usize)| {
        let (what, help) = match line.split_once('\t').and_then(|(target, path)| unquoted(target).zip(unquoted(path))) {
            Some((target, path)) => return Ok(Entry { target, path }),
            None if is_version(line) => ("this record is of another version", "use the hashlisp that has written it"),
            None if line.starts_with(['<', '=', '>', '|']) => {
                ("a merge has left a conflict", "keep the lines of both sides, and remove the markers")
            }
            None => ("expected a target, a tab and a file", "mend the line or remove it"),
        };
        Err(refusal(format!("{}:{number}: {what}", file.display()), help))
    };
    lines.iter().filter(|(line, _)| line.trim_end() != VERSION).map(entry).collect::<Result<_, _>>().map(Some)
}

pub(super) fn text(record: &Record) -> String {
    let lines = record.iter().map(|entry| format!("{}\t{}\n", quoted(&entry.target), quoted(&entry.path)));
    std::iter::once(format!("{VERSION}\n{NOTE}\n")).chain(lines).collect()
}

/// As a JSON string, if it would not survive bare.
fn quoted(name: &str) -> String {
    let is_bare =
        !name.is_empty() && name.trim() == name && !name.starts_with(['"', '#']) && !name.contains(char::is_control);
    if is_bare { name.to_owned() } else { serde_json::Value::from(name).to_string() }
}

fn unquoted(field: &str) -> Option<String> {
    let field = field.trim();
    if field.starts_with('"') {
        serde_json::from_str(field).ok()
    } else {
        (!field.is_empty()).then(|| field.to_owned())
    }
}
