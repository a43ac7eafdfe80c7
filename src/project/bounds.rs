//! What a project file may name: its own folder, and what the command line adds to that.

use std::path::{Path, PathBuf};

use super::{STANDARD_STREAM, Target};
use crate::limits::{Limit, Limits};
use crate::load::FileKind;

pub(super) struct Bounds<'b> {
    /// The project file itself, under the rules of the command line.
    pub(super) project: &'b Target,
    /// Both are resolved.
    home: PathBuf,
    granted: Vec<PathBuf>,
    limits: Limits,
}

impl<'b> Bounds<'b> {
    pub(super) fn of(project: &'b Target) -> Self {
        let (settings, resources) = (project.expander().settings, project.resources());
        let granted = settings.access.readable.iter().map(|folder| resources.resolved(folder)).collect();
        Self { project, home: resources.resolved(&project.home), granted, limits: settings.limits }
    }

    /// `name` as a path from the working folder. It is never standard input.
    pub(super) fn inside(&self, name: &Path) -> PathBuf {
        let home = &self.project.home;
        if name == Path::new(STANDARD_STREAM) { home.join(".").join(name) } else { home.join(name) }
    }

    fn holds(&self, path: &Path, with_home: bool) -> bool {
        let path = self.project.resources().resolved(path);
        self.granted.iter().chain(with_home.then_some(&self.home)).any(|folder| path.starts_with(folder))
    }

    pub(super) fn allow_input(&self, path: &Path) -> bool {
        // The folder of an input is granted too, and a link may lead back into the project from any.
        let folder = path.parent().filter(|_| self.project.resources().is(FileKind::File, path));
        [path].into_iter().chain(folder).all(|path| self.holds(path, true))
    }

    pub(super) fn allow_grant(&self, folder: &Path) -> bool {
        self.holds(folder, !self.project.sandbox)
    }

    pub(super) fn allow_limit(&self, limit: Limit, value: u64) -> bool {
        value <= self.limits.get(limit)
    }
}
