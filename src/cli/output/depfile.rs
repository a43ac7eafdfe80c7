//! `--depfile`: rules that Make and Ninja both read, though they escape names in different ways.

use std::path::{Path, PathBuf};

use crate::ErrorKind;
use globset::GlobBuilder;

use crate::cli::console::Failure;
use crate::error::Problem;

/// A prerequisite that is never there, which stands for a name that cannot be written. Then the target is always rebuilt.
const ALWAYS: &str = ".hashlisp-always";

/// Ninja ends a name at these, up to version 1.11 at least.
const UNKNOWN_TO_NINJA: [char; 9] = ['"', '&', '\'', '*', '<', '>', '?', '^', '`'];

/// Each input is also a target without a recipe, so that Make goes on when one has been deleted.
pub(super) fn rules<'p>(
    targets: &[&Path],
    read: impl Iterator<Item = &'p Path>,
) -> Result<(String, Vec<Problem>), Failure> {
    let (mut inputs, mut warnings) = (indexmap::IndexSet::new(), Vec::new());
    for path in read.filter(|path| path.is_file() || path.is_dir()) {
        let name = escaped(path).filter(|_| !is_pattern_for_others(path));
        let who = match &name {
            None => Some("a depfile cannot hold"),
            Some(name) => name.contains(UNKNOWN_TO_NINJA).then_some("Ninja cannot read"),
        };
        let message = |who| format!("{who} the name `{}`, so it will run this command every time", path.display());
        warnings.extend(who.map(|who| Problem::new(ErrorKind::Conversion, message(who)).help("rename the file")));
        inputs.insert(name.unwrap_or_else(|| ALWAYS.to_owned()));
    }
    let target = |path: &&Path| {
        let refusal = || Failure::new(format!("a depfile cannot hold the name `{}`", path.display()));
        escaped(path).map(|name| name.replace('%', "\\%")).ok_or_else(refusal)
    };
    let targets: Vec<_> = targets.iter().map(target).collect::<Result<_, _>>()?;
    let inputs = Vec::from_iter(inputs);
    let rule = (!targets.is_empty()).then(|| format!("{}: {}\n", targets.join(" "), inputs.join(" ")));
    Ok((rule.into_iter().chain(inputs.iter().map(|input| empty_rule(input))).collect(), warnings))
}

/// A `%` in a target makes a pattern, and Ninja takes `\%` for part of another name. But a name with a form in it has two,
/// so as a pattern it matches hardly anything but itself, and needs only an empty recipe.
fn empty_rule(input: &str) -> String {
    if input.matches('%').count() > 1 { format!("{input}: ;\n") } else { format!("{}:\n", input.replace('%', "\\%")) }
}

/// `None` if Make would take some of it for syntax, and has no escape that Ninja shares.
fn escaped(path: &Path) -> Option<String> {
    let name = path.to_str()?;
    let is_archive_member = name.ends_with(')') && name.contains('(');
    let has_own_escape = name.split('\\').skip(1).any(|after| after.starts_with(['#', ':', '%', '$']));
    if name.contains(['\n', '\r', '\t', ';', '=', '|'])
        || name.ends_with(['\\', '&', ':', ' '])
        || name.trim_start_matches("./").starts_with('~')
        || is_archive_member
        || has_own_escape && !cfg!(windows)
    {
        return None;
    }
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
    Some(text)
}

/// Make takes `[% n %].tt` for a wildcard if some file such as `n.tt` matches it, and then watches that file instead.
fn is_pattern_for_others(path: &Path) -> bool {
    const WILDCARDS: [char; 3] = ['[', '*', '?'];
    if !path.to_string_lossy().contains(WILDCARDS) {
        return false;
    }
    let matches = path.iter().fold(vec![PathBuf::new()], |folders, part| {
        let glob = part
            .to_str()
            .filter(|part| part.contains(WILDCARDS))
            .map(|part| part.replace('{', "[{]").replace('}', "[}]"));
        let Some(glob) = glob.and_then(|glob| globset::GlobSet::new([GlobBuilder::new(&glob).build().ok()?]).ok())
        else {
            return folders.iter().map(|folder| folder.join(part)).collect();
        };
        let inside = |folder: &PathBuf| {
            let names =
                Path::new(".").join(folder).read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
            names.filter(|name| glob.is_match(name)).map(|name| folder.join(name)).collect::<Vec<_>>()
        };
        folders.iter().flat_map(inside).collect()
    });
    matches.iter().any(|found| found != path && found.exists())
}
