//! Files in memory, alone or laid over others.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{FileKind, Resources};

/// [`Resources`] that hold their files in memory. By default there is nothing else, and the working folder is `/`.
#[derive(Clone)]
pub struct InMemory {
    /// By resolved path.
    files: BTreeMap<PathBuf, Arc<[u8]>>,
    beneath: Arc<dyn Resources>,
}

struct Nothing;

impl Resources for Nothing {
    fn read(&self, _: &Path, _: u64) -> io::Result<Vec<u8>> {
        Err(ErrorKind::NotFound.into())
    }

    fn resolve(&self, _: &Path) -> io::Result<PathBuf> {
        Err(ErrorKind::NotFound.into())
    }
}

impl Default for InMemory {
    fn default() -> Self {
        Self::over(Nothing)
    }
}

impl InMemory {
    /// No files of its own yet. All other files, and the environment, come from `beneath`.
    pub fn over(beneath: impl Resources + 'static) -> Self {
        Self { files: BTreeMap::new(), beneath: Arc::new(beneath) }
    }

    /// With one more file, and the folders that lead to it.
    #[must_use]
    pub fn file(mut self, path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Self {
        self.files.insert(self.beneath.resolved(path.as_ref()), contents.as_ref().into());
        self
    }

    /// The rest of each path that starts with `top`.
    fn below<'s>(&'s self, top: &'s Path) -> impl Iterator<Item = &'s Path> {
        self.files.range(top.to_owned()..).map_while(move |(file, _)| file.strip_prefix(top).ok())
    }
}

impl Resources for InMemory {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        let own = self.files.get(&self.beneath.resolved(path));
        own.map_or_else(|| self.beneath.read(path, limit), |bytes| Ok(bytes.to_vec()))
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        let resolved = self.beneath.resolved(path);
        if self.below(&resolved).next().is_some() { Ok(resolved) } else { self.beneath.resolve(path) }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let top = self.beneath.resolved(folder);
        let own: Option<BTreeSet<_>> = self.below(&top).map(|rest| rest.iter().next().map(OsString::from)).collect();
        let mut names = own.ok_or(ErrorKind::NotADirectory)?;
        match self.beneath.list(folder) {
            Err(error) if names.is_empty() => return Err(error),
            others => names.extend(others.into_iter().flatten()),
        }
        Ok(names.into_iter().collect())
    }

    fn file_kind(&self, path: &Path) -> io::Result<FileKind> {
        let kind = |rest: &Path| if rest.as_os_str().is_empty() { FileKind::File } else { FileKind::Folder };
        self.below(&self.beneath.resolved(path)).next().map(kind).map_or_else(|| self.beneath.file_kind(path), Ok)
    }

    fn env_var(&self, name: &str) -> Option<OsString> {
        self.beneath.env_var(name)
    }

    fn env_names(&self) -> Vec<OsString> {
        self.beneath.env_names()
    }

    fn env_vars(&self) -> Vec<(OsString, OsString)> {
        self.beneath.env_vars()
    }
}

impl std::fmt::Debug for InMemory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.files.keys()).finish()
    }
}
