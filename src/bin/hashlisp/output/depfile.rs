//! `--depfile`: the rules that Make and Ninja read.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::console::Failure;

/// Each input is also a target without a recipe, so that Make goes on when one has been deleted.
pub(super) fn rules(targets: &[&Path], read: &[PathBuf]) -> Result<String, Failure> {
    let mut seen = HashSet::new();
    let inputs = read.iter().filter(|path| (path.is_file() || path.is_dir()) && seen.insert(*path));
    let inputs: Vec<_> = inputs.map(|path| escaped(path)).collect::<Result<_, _>>()?;
    let targets: Vec<_> = targets.iter().map(|path| escaped(path)).collect::<Result<_, _>>()?;
    let rule = (!targets.is_empty()).then(|| format!("{}: {}\n", targets.join(" "), inputs.join(" ")));
    Ok(rule.into_iter().chain(inputs.iter().map(|input| format!("{input}:\n"))).collect())
}

fn escaped(path: &Path) -> Result<String, Failure> {
    // Make would take these for a rule's syntax, and has no escape for them that Ninja shares.
    let name = path.to_str().filter(|name| !name.contains(['\n', '\r', '\t', ';', '=', '|']) && !name.ends_with('\\'));
    let name = name.ok_or_else(|| Failure::new(format!("a depfile cannot hold the name `{}`", path.display())))?;
    let mut text = String::new();
    for character in name.chars() {
        match character {
            '$' => text.push('$'),
            ' ' => text += &"\\".repeat(text.len() - text.trim_end_matches('\\').len() + 1),
            '#' => text.push('\\'),
            ':' if !cfg!(windows) => text.push('\\'),
            _ => {}
        }
        text.push(character);
    }
    Ok(text)
}
