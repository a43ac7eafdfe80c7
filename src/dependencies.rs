//! What a run read from outside.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

/// The files and environment variables that a run read, each once, in the order first read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dependencies {
    pub(crate) files: IndexSet<PathBuf>,
    pub(crate) missing_files: IndexSet<PathBuf>,
    pub(crate) folders_of_missing_files: IndexSet<PathBuf>,
    pub(crate) folders: IndexSet<PathBuf>,
    pub(crate) globs: IndexSet<Glob>,
    pub(crate) env_vars: IndexSet<String>,
}

/// A search that `glob` has made.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Glob {
    pub(crate) beside: PathBuf,
    pub(crate) pattern: String,
}

impl Dependencies {
    pub(crate) fn add(&mut self, other: &Self) {
        self.files.extend(other.files.iter().cloned());
        self.missing_files.extend(other.missing_files.iter().cloned());
        self.folders_of_missing_files.extend(other.folders_of_missing_files.iter().cloned());
        self.folders.extend(other.folders.iter().cloned());
        self.globs.extend(other.globs.iter().cloned());
        self.env_vars.extend(other.env_vars.iter().cloned());
    }

    /// All that was read or looked for.
    #[cfg(feature = "cli")]
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files().chain(self.searched_folders()).chain(self.missing_files())
    }

    /// The inputs, and the files that forms named.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    /// Where a file was looked for in vain. Creating one of these may change the result.
    pub fn missing_files(&self) -> impl Iterator<Item = &Path> {
        self.missing_files.iter().map(PathBuf::as_path)
    }

    /// The nearest folder that exists above each of the [`missing_files`](Self::missing_files). It changes when one of
    /// them appears, so a build tool that cannot wait for a file can watch it instead.
    pub fn folders_of_missing_files(&self) -> impl Iterator<Item = &Path> {
        self.folders_of_missing_files.iter().map(PathBuf::as_path)
    }

    /// The folders that `glob` and `exists` looked into. A name that comes or goes there may change the result.
    pub fn searched_folders(&self) -> impl Iterator<Item = &Path> {
        self.folders.iter().map(PathBuf::as_path)
    }

    /// The names of the environment variables that were asked for, set or not.
    pub fn env_vars(&self) -> impl Iterator<Item = &str> {
        self.env_vars.iter().map(String::as_str)
    }
}
