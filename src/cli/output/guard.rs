//! What is refused before anything is written.

use std::collections::HashMap;
use std::fs::{self, Metadata, Permissions};
use std::io;
use std::path::{Component, Path, PathBuf};

use super::attributes::updated_permissions;
use super::inputs::{Inputs, Kinship, check_globs};
use crate::cli::console::Failure;
use crate::{Dependencies, Output, Plan};

/// As many as Linux follows before it gives up.
const MOST_LINKS: usize = 40;

/// An output, and what is in its place now.
pub(super) struct OutputFile<'p> {
    pub(super) path: &'p Path,
    /// With all links followed.
    pub(super) resolved: PathBuf,
    pub(super) output: &'p Output,
    /// Those of its template.
    pub(super) permissions: Option<Permissions>,
    pub(super) existing: Existing,
    pub(super) kinship: Kinship,
}

pub(super) enum Existing {
    Nothing,
    Same,
    Different(Metadata),
    /// A device or a pipe, which is written through.
    Stream,
}

impl OutputFile<'_> {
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
    pub(super) files: Vec<OutputFile<'p>>,
}

pub(super) fn refusal(plan: &Plan, path: &Path, why: &str) -> Failure {
    let owner = plan.shown_target.as_ref().map(|name| format!("in the target `{name}`, ")).unwrap_or_default();
    Failure::new(format!("{owner}`{}` {why}, so nothing was written", path.display()))
}

pub(super) fn permissions_of(template: &Path) -> Result<Permissions, Failure> {
    template.metadata().map(|found| found.permissions()).map_err(Failure::io("read", template))
}

/// Each plan depends on `shared` too.
pub(super) fn files<'p>(plans: &'p [Plan], shared: &Dependencies) -> Result<Vec<Guarded<'p>>, Failure> {
    let inputs = Inputs::of(plans, shared);
    let (mut guarded, mut folders, mut names) = (Vec::new(), Vec::new(), HashMap::new());
    for plan in plans {
        let (depfile, confined_to) = (plan.writing.depfile.as_deref(), plan.confined_to.as_deref().map(resolved));
        let confine = |path: &Path| match resolved(path) {
            inside if Some(path) == depfile || confined_to.as_ref().is_none_or(|folder| inside.starts_with(folder)) => {
                Ok(inside)
            }
            _ => Err(refusal(plan, path, "leads outside the output folder through a symbolic link")),
        };
        for folder in &plan.folders {
            folders.push(confine(&folder.path)?);
        }
        let mut files = Vec::new();
        for (path, output) in plan.outputs.iter().filter_map(|output| Some((output.path()?, output))) {
            let (resolved, permissions) = (confine(path)?, output.template.as_deref().map(permissions_of).transpose()?);
            let existing = existing(path, output, permissions.as_ref())?;
            let kinship =
                if matches!(existing, Existing::Stream) { Kinship::Unrelated } else { inputs.kinship(&resolved) };
            let file = OutputFile { path, resolved, output, permissions, existing, kinship };
            if !matches!(file.existing, Existing::Stream) {
                if kinship == Kinship::Input {
                    return Err(refusal(plan, path, "is an input and would be overwritten"));
                } else if let Some((first, _)) = names.insert(file.resolved.clone(), (plan, path)) {
                    return Err(same_name([first, plan], path));
                }
            }
            folders.extend(file.resolved.parent().map(Path::to_owned));
            files.push(file);
        }
        guarded.push(Guarded { plan, files });
    }
    match folders.iter().flat_map(|folder| folder.ancestors()).find_map(|folder| names.get(folder)) {
        Some((plan, clash)) => Err(refusal(plan, clash, "would be both a file and a folder")),
        None => check_globs(&guarded, shared).map(|()| guarded),
    }
}

fn same_name(plans: [&Plan; 2], path: &Path) -> Failure {
    let message = format!("two outputs have the name `{}`, so nothing was written", path.display());
    let help = match plans.map(|plan| plan.shown_target.as_ref()) {
        _ if plans[1].writing.depfile.as_deref() == Some(path) => "give the depfile another name".to_owned(),
        [Some(first), Some(second)] if plans[0].target != plans[1].target => {
            format!("the targets `{first}` and `{second}` both write it")
        }
        _ => "the name needs a form that gives each of them another".to_owned(),
    };
    Failure::with_help(message, help)
}

fn existing(path: &Path, output: &Output, template: Option<&Permissions>) -> Result<Existing, Failure> {
    let cannot_write = || Failure::io("write", path);
    if path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(cannot_write()(io::ErrorKind::IsADirectory.into()));
    }
    // It leads to whatever the shell has opened, which must not be replaced even if it is a file.
    if standard_stream(path).is_some() {
        return Ok(Existing::Stream);
    }
    let metadata = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Existing::Nothing),
        other => other.map_err(cannot_write())?,
    };
    if metadata.is_dir() {
        return Err(cannot_write()(io::ErrorKind::IsADirectory.into()));
    } else if !metadata.is_file() {
        return Ok(Existing::Stream);
    }
    let is_same = updated_permissions(&metadata, template) == metadata.permissions()
        && metadata.len() == output.len() as u64
        && fs::read(path).is_ok_and(|old| output.are(&old));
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
