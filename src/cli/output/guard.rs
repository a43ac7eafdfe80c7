//! What is refused before anything is written.

use std::collections::{HashMap, HashSet};
use std::fs::{self, Metadata, Permissions};
use std::io;
use std::path::{Component, Path, PathBuf};

use super::attributes::updated_permissions;
use super::{Contents, File, Plan};
use crate::cli::console::Failure;

/// As many as Linux follows before it gives up.
const MOST_LINKS: usize = 40;

/// An output, and what is in its place now.
pub(super) struct Target<'p> {
    pub(super) path: &'p Path,
    /// With all links followed.
    pub(super) resolved: PathBuf,
    pub(super) contents: &'p Contents,
    pub(super) permissions: Option<&'p Permissions>,
    pub(super) existing: Existing,
}

pub(super) enum Existing {
    Nothing,
    Same,
    Different(Metadata),
    /// A device or a pipe, which is written through.
    Stream,
}

impl Target<'_> {
    pub(super) fn is_replaced(&self) -> bool {
        matches!(self.existing, Existing::Different(_))
    }

    /// Whether it is a file that has to be written.
    pub(super) fn is_changed(&self) -> bool {
        matches!(self.existing, Existing::Nothing | Existing::Different(_))
    }
}

/// A plan whose outputs may be written.
pub(super) struct Guarded<'p> {
    pub(super) plan: &'p Plan,
    pub(super) targets: Vec<Target<'p>>,
}

fn refusal(path: &Path, why: &str) -> Failure {
    Failure::new(format!("`{}` {why}, so nothing was written", path.display()))
}

pub(super) fn targets(plans: &[Plan]) -> Result<Vec<Guarded<'_>>, Failure> {
    let has_outputs = plans.iter().any(|plan| !plan.files.is_empty());
    // What one plan has looked for in vain, another must not make: the next run would differ.
    let missing = plans.iter().filter(|_| plans.len() > 1).flat_map(|plan| &plan.missing);
    let read = plans.iter().flat_map(|plan| &plan.read).chain(missing);
    let inputs: HashSet<_> = read.filter(|_| has_outputs).collect();
    let inputs: HashSet<_> = inputs.into_iter().map(|path| resolved(path)).collect();
    let (mut guarded, mut folders, mut names) = (Vec::new(), Vec::new(), HashMap::new());
    for plan in plans {
        let (depfile, confined_to) = (plan.delivery.depfile.as_deref(), plan.confined_to.as_deref().map(resolved));
        let confine = |path: &Path| match resolved(path) {
            inside if Some(path) == depfile || confined_to.as_ref().is_none_or(|folder| inside.starts_with(folder)) => {
                Ok(inside)
            }
            _ => Err(refusal(path, "leads outside the output folder through a symbolic link")),
        };
        for folder in &plan.folders {
            folders.push(confine(&folder.path)?);
        }
        let mut targets = Vec::new();
        for file in &plan.files {
            let target = Target {
                path: &file.path,
                resolved: confine(&file.path)?,
                contents: &file.contents,
                permissions: file.permissions.as_ref(),
                existing: existing(file)?,
            };
            if !matches!(target.existing, Existing::Stream) {
                if inputs.contains(&target.resolved) {
                    return Err(refusal(&file.path, "is an input and would be overwritten"));
                } else if names.insert(target.resolved.clone(), target.path).is_some() {
                    return Err(same_name(target.path, depfile));
                }
            }
            folders.extend(target.resolved.parent().map(Path::to_owned));
            targets.push(target);
        }
        guarded.push(Guarded { plan, targets });
    }
    match folders.iter().flat_map(|folder| folder.ancestors()).find_map(|folder| names.get(folder)) {
        Some(clash) => Err(refusal(clash, "would be both a file and a folder")),
        None => Ok(guarded),
    }
}

fn same_name(path: &Path, depfile: Option<&Path>) -> Failure {
    let message = format!("two outputs have the name `{}`, so nothing was written", path.display());
    let is_depfile = Some(path) == depfile;
    Failure::with_help(
        message,
        if is_depfile {
            "give the depfile another name"
        } else {
            "the name needs a form that gives each of them another"
        },
    )
}

fn existing(file: &File) -> Result<Existing, Failure> {
    let cannot_write = || Failure::io("write", &file.path);
    if file.path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(cannot_write()(io::ErrorKind::IsADirectory.into()));
    }
    // It leads to whatever the shell has opened, which must not be replaced even if it is a file.
    if standard_stream(&file.path).is_some() {
        return Ok(Existing::Stream);
    }
    let metadata = match fs::metadata(&file.path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Existing::Nothing),
        other => other.map_err(cannot_write())?,
    };
    if metadata.is_dir() {
        return Err(cannot_write()(io::ErrorKind::IsADirectory.into()));
    } else if !metadata.is_file() {
        return Ok(Existing::Stream);
    }
    let is_same = updated_permissions(&metadata, file.permissions.as_ref()) == metadata.permissions()
        && metadata.len() == file.contents.len() as u64
        && fs::read(&file.path).is_ok_and(|old| file.contents.are(&old));
    Ok(if is_same { Existing::Same } else { Existing::Different(metadata) })
}

/// The number of the descriptor that `path` stands for, itself or as a link: 1 for `/dev/stdout`.
pub(super) fn standard_stream(path: &Path) -> Option<u32> {
    let mut names = std::iter::successors(Some(path.to_owned()), |link| fs::read_link(link).ok()).take(MOST_LINKS);
    names.find_map(|name| match name.to_str()? {
        "/dev/stdout" => Some(1),
        "/dev/stderr" => Some(2),
        other => other.strip_prefix("/dev/fd/").or(other.strip_prefix("/proc/self/fd/"))?.parse().ok(),
    })
}

/// The absolute path with all links followed, also where its end does not exist yet.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let mut links_left = MOST_LINKS;
    let start = if path.is_absolute() {
        PathBuf::new()
    } else {
        std::env::current_dir().and_then(fs::canonicalize).unwrap_or_default()
    };
    follow(start, path, &mut links_left)
}

fn follow(mut reached: PathBuf, rest: &Path, links_left: &mut usize) -> PathBuf {
    for part in rest.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => drop(reached.pop()),
            _ => {
                reached.push(part);
                if let Some(target) = fs::read_link(&reached).ok().filter(|_| *links_left > 0) {
                    *links_left -= 1;
                    reached.pop();
                    reached = follow(reached, &target, links_left);
                }
            }
        }
    }
    reached
}
