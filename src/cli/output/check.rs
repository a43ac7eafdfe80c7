//! `--check`: how the files differ from what would be written.

use std::collections::HashSet;

use super::attributes::{described, updated_permissions};
use crate::error::Problem;
use crate::{Diagnostic, Error, ErrorKind, Expansion, MaskedTexts};

use super::diff::{Side, WITHHELD, diff};
use super::guard::{Existing, Guarded};
use super::secrets;
use crate::cli::console::{Console, Failure, Painter, print};
use crate::plan::{Folder, MadeOf, TextSecrets};

/// `others` are further files that are out of date, each with the reason.
pub(super) fn compare(all: &[&Guarded<'_>], others: &[(String, &str)], console: Console) -> Result<(), Failure> {
    let (mut stale, mut needs_force) = (Vec::new(), false);
    for one in all {
        let names = show_differences(one, console)?;
        needs_force |= one.plan.spares_existing_files && !names.is_empty();
        stale.extend(names);
    }
    let differing: HashSet<_> = stale.iter().cloned().collect();
    for (name, what) in others.iter().filter(|(name, _)| !differing.contains(name)) {
        show(&format!("{name} {what}\n"))?;
        stale.push(name.clone());
    }
    let help = if needs_force {
        "run the same command with `--force` in place of `--check`"
    } else {
        "run the same command without `--check`"
    };
    let problem = |subject: String| Problem::new(ErrorKind::Stale, format!("{subject} out of date")).help(help);
    let of_one = |name: &String| problem(format!("`{name}` is"));
    match &stale[..] {
        [] => Ok(()),
        _ if console.is_for_tools() => {
            console.warn(&stale.iter().map(|name| Diagnostic::in_file(of_one(name), name.clone())).collect::<Vec<_>>());
            Err(Failure::Reported)
        }
        [only] => Err(Error::unplaced(of_one(only)).into()),
        [first, others @ ..] => {
            Err(Error::unplaced(problem(format!("`{first}` and {} more are", others.len()))).into())
        }
    }
}

/// Gives the names of what is out of date.
fn show_differences(Guarded { plan, files }: &Guarded<'_>, console: Console) -> Result<Vec<String>, Failure> {
    let mut stale = Vec::new();
    for target in files {
        let old = match target.existing {
            Existing::Same | Existing::Stream => continue,
            Existing::Nothing => Vec::new(),
            Existing::Different(_) => std::fs::read(target.path).map_err(Failure::io("read", target.path))?,
        };
        let name = plan.secret_names.shown(target.path);
        let made_of = if plan.reveals { &MadeOf::Text(TextSecrets::default()) } else { &target.output.made_of };
        let is_closed =
            !plan.reveals && matches!(&target.existing, Existing::Different(old) if secrets::is_closed(old));
        let new = target.output.bytes();
        let difference = match (str::from_utf8(&old), str::from_utf8(&new)) {
            _ if let (Existing::Different(metadata), true) = (&target.existing, old == *new) => {
                let [now, wanted] =
                    [metadata.permissions(), updated_permissions(metadata, target.permissions.as_ref())]
                        .map(|mode| described(&mode));
                format!("{name} differs only in its mode, which is {now} and would be {wanted}\n")
            }
            (Ok(old), Ok(new)) => difference(&name, [old, new], made_of, is_closed, console.stdout_painter()),
            _ => format!("Binary file {name} differs\n"),
        };
        show(&difference)?;
        stale.push(name);
    }
    // A folder with a file in it is missing along with that file.
    let is_empty = |folder: &&Folder| files.iter().all(|target| !target.path.starts_with(&folder.path));
    for folder in plan.folders.iter().filter(|folder| !folder.path.is_dir()).filter(is_empty) {
        stale.push(plan.secret_names.shown(&folder.path));
    }
    Ok(stale)
}

fn difference(name: &str, [old, new]: [&str; 2], made_of: &MadeOf, is_closed: bool, painter: Painter) -> String {
    let unified = |old: &str, new: &str, secrets: &TextSecrets| {
        diff(Side { name, text: old }, Side { name, text: new }, secrets, painter)
    };
    let (result, format) = match made_of {
        MadeOf::Text(secrets) => {
            let is_wary = is_closed || secrets.run.as_ref().is_some_and(Expansion::has_secret_input);
            return unified(old, new, &TextSecrets { is_wary, ..secrets.clone() });
        }
        MadeOf::Data(result, format) => (result, *format),
    };
    match result.masked_beside(old, format, is_closed) {
        Some(MaskedTexts { old, new, .. }) if old != new => unified(&old, &new, &TextSecrets::default()),
        _ if old == new => String::new(),
        Some(_) => format!("{name} differs only in its layout, or in what is masked\n"),
        None => format!("{name} differs {WITHHELD}\n"),
    }
}

/// The status must say that something is out of date even if no one reads this.
fn show(text: &str) -> Result<(), Failure> {
    print(text).or_else(|failure| if matches!(failure, Failure::ClosedPipe) { Ok(()) } else { Err(failure) })
}
