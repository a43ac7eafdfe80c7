//! The project's folder, which is all that pruning may touch.

use std::fs;
use std::path::{Component, Path, PathBuf};

use crate::cli::console::Failure;
use crate::cli::output::resolved;
use crate::plan::is_in_repository;

pub(super) struct Folder {
    /// From the working folder, as the outputs are.
    pub(super) home: PathBuf,
    root: PathBuf,
}

impl Folder {
    pub(super) fn of(project_file: &Path) -> Self {
        let home = project_file.parent().map(Path::to_owned).unwrap_or_default();
        Self { root: resolved(&home), home }
    }

    /// What the record calls an output. `None` if it could never be removed.
    pub(super) fn name_of(&self, output: &Path) -> Option<String> {
        let mut plain = self.root.clone();
        for part in output.strip_prefix(&self.home).unwrap_or(output).components() {
            if part == Component::ParentDir {
                plain.pop();
            } else {
                plain.push(part);
            }
        }
        let parts = plain.strip_prefix(&self.root).ok()?.iter().map(|part| part.to_str());
        let name = parts.collect::<Option<Vec<_>>>()?.join("/");
        (self.path_of(&name)? == resolved(output)).then_some(name)
    }

    /// Where a name of the record leads, if that is straight down from here: through no link, and not into `.git`.
    pub(super) fn path_of(&self, name: &str) -> Option<PathBuf> {
        let (name, path) = (Path::new(name), self.root.join(name));
        let leads_down = name.components().all(|part| matches!(part, Component::Normal(_)));
        (leads_down && !is_in_repository(name) && resolved(&path) == path).then_some(path)
    }

    /// Removes a file, and then the folders that this has emptied, up to one that `is_wanted`.
    pub(super) fn remove(&self, name: &str, is_wanted: impl Fn(&Path) -> bool) -> Result<(), Failure> {
        let Some(path) = self.path_of(name) else { return Ok(()) };
        fs::remove_file(&path).map_err(Failure::io("remove", &self.home.join(name)))?;
        let mut folders = path.ancestors().skip(1).take_while(|folder| *folder != self.root && !is_wanted(folder));
        let _ = folders.try_for_each(fs::remove_dir);
        Ok(())
    }
}
