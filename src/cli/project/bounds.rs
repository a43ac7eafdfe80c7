//! What a project file may name: its own folder, and what the command line adds to that.

use std::path::{Path, PathBuf};

use crate::cli::args::{GrantArgs, LimitSetting};
use crate::cli::folder::is_in_repository;
use crate::cli::output::resolved;

pub(super) struct Refusal {
    pub(super) message: &'static str,
    pub(super) help: String,
}

fn refuse(message: &'static str, help: impl Into<String>) -> Result<(), Refusal> {
    Err(Refusal { message, help: help.into() })
}

pub(super) struct Bounds<'b> {
    pub(super) folder: &'b Path,
    /// Those of the command line.
    pub(super) grants: &'b GrantArgs,
}

/// `name` as a path from the working folder. It is never standard input.
pub(super) fn inside(folder: &Path, name: &Path) -> PathBuf {
    if name == Path::new(crate::cli::inputs::STDIN) { folder.join(".").join(name) } else { folder.join(name) }
}

fn is_under<'f>(path: &Path, folders: impl IntoIterator<Item = &'f Path>) -> bool {
    let path = resolved(path);
    folders.into_iter().any(|folder| path.starts_with(resolved(folder)))
}

impl Bounds<'_> {
    fn granted(&self) -> impl Iterator<Item = &Path> {
        self.grants.allow_read.iter().map(PathBuf::as_path)
    }

    pub(super) fn check_input(&self, path: &Path) -> Result<(), Refusal> {
        // The folder of an input is granted too, and a link may lead back into the project from any.
        let folder = path.parent().filter(|_| path.is_file());
        if [path].into_iter().chain(folder).all(|path| is_under(path, self.granted().chain([self.folder]))) {
            return Ok(());
        }
        refuse("this lies outside the project's folder", "if it is meant, give its folder with `--allow-read`")
    }

    pub(super) fn check_grant(&self, folder: &Path) -> Result<(), Refusal> {
        if is_under(folder, self.granted().chain((!self.grants.sandbox).then_some(self.folder))) {
            return Ok(());
        }
        refuse("a project file cannot let itself read more", "if it is meant, give `--allow-read` on the command line")
    }

    pub(super) fn check_limit(&self, setting: LimitSetting) -> Result<(), Refusal> {
        let given = self.grants.limit.iter().rfind(|given| given.limit == setting.limit);
        if setting.value <= given.map_or(setting.limit.default_value(), |given| given.value) {
            return Ok(());
        }
        let help = format!("if it is meant, give `--limit {}={}` on the command line", setting.limit, setting.value);
        refuse("a project file cannot raise a limit", help)
    }

    pub(super) fn check_environment(&self) -> Result<(), Refusal> {
        if self.grants.sandbox {
            refuse("reading the environment is not allowed", "`--sandbox` forbids it")
        } else {
            Ok(())
        }
    }
}

/// The folders that targets may write into, resolved.
pub(crate) struct Writable(Vec<PathBuf>);

impl Writable {
    pub(crate) fn new(project_file: &Path, allowed: &[PathBuf]) -> Self {
        Self(allowed.iter().map(PathBuf::as_path).chain([super::folder_of(project_file)]).map(resolved).collect())
    }

    /// A hook or a setting in `.git` would be run.
    pub(super) fn check(&self, path: &Path) -> Result<(), Refusal> {
        let path = resolved(path);
        let mut below = self.0.iter().filter_map(|folder| path.strip_prefix(folder).ok()).peekable();
        let help = "if it is meant, give its folder with `--allow-write`";
        if below.peek().is_none() {
            return refuse("this lies outside the project's folder", help);
        }
        if below.all(is_in_repository) { refuse("this lies inside `.git`", help) } else { Ok(()) }
    }
}
