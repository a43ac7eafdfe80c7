//! A run's one way to files and the environment.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::access::or_working_folder;

/// Files and environment variables. A run reaches the outside through nothing else.
///
/// Use [`InMemory`](crate::InMemory), or implement it for an archive or a version-control tree, and install it with
/// [`Expander::resources`](crate::Expander::resources). What forms may ask of it is still decided by
/// [`allow_read`](crate::Expander::allow_read) and [`allow_env`](crate::Expander::allow_env).
pub trait Resources: Send + Sync {
    /// The bytes of a file. Reading may stop once there are more than `limit`.
    ///
    /// # Errors
    /// If the file cannot be read.
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>>;

    /// The one true name of a file or folder: without `.`, `..` or symbolic links. Grants are compared with it,
    /// and one that still has `..` is never granted.
    ///
    /// # Errors
    /// [`io::ErrorKind::NotFound`] if it does not exist, so that the search goes on.
    fn resolve(&self, path: &Path) -> io::Result<PathBuf>;

    /// The names in a folder, in any order, for `glob`. By default that is an error.
    ///
    /// # Errors
    /// [`io::ErrorKind::NotADirectory`] for a file, which is how files are told from folders.
    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let _ = folder;
        Err(io::Error::new(io::ErrorKind::Unsupported, "this host does not list folders"))
    }

    /// What is at `path`, with links followed. By default, whatever can be [listed](Self::list) is a folder.
    ///
    /// # Errors
    /// If it does not exist.
    fn file_kind(&self, path: &Path) -> io::Result<FileKind> {
        Ok(if self.list(&self.resolve(path)?).is_ok() { FileKind::Folder } else { FileKind::File })
    }

    /// An environment variable. By default there are none.
    fn env_var(&self, name: &str) -> Option<OsString> {
        let _ = name;
        None
    }

    /// The names of all environment variables, for [`Config::set_env`](crate::Config::set_env). By default there are none.
    fn env_names(&self) -> Vec<OsString> {
        Vec::new()
    }

    /// All environment variables with their values. By default, each of the names is looked up.
    fn env_vars(&self) -> Vec<(OsString, OsString)> {
        self.env_names()
            .into_iter()
            .filter_map(|name| self.env_var(name.to_str()?).map(|value| (name, value)))
            .collect()
    }
}

/// What a path leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// An ordinary file.
    File,
    /// A folder.
    Folder,
    /// A pipe or a device, which may give its contents only once.
    Stream,
}

impl dyn Resources {
    pub(crate) fn is(&self, kind: FileKind, path: &Path) -> bool {
        self.file_kind(or_working_folder(path)).is_ok_and(|found| found == kind)
    }

    /// As `resolve`, also where the end of `path` does not exist.
    pub(crate) fn resolved(&self, path: &Path) -> PathBuf {
        let resolve = |start| Some((self.resolve(or_working_folder(start)).ok()?, path.strip_prefix(start).ok()?));
        let (mut reached, rest) = path.ancestors().find_map(resolve).unwrap_or(("/".into(), path));
        for part in rest.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir => drop(reached.pop()),
                _ => reached.push(part),
            }
        }
        reached
    }
}

/// Lets a host keep a handle on what it has installed.
impl<R: Resources + ?Sized> Resources for Arc<R> {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        R::read(self, path, limit)
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        R::resolve(self, path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        R::list(self, folder)
    }

    fn file_kind(&self, path: &Path) -> io::Result<FileKind> {
        R::file_kind(self, path)
    }

    fn env_var(&self, name: &str) -> Option<OsString> {
        R::env_var(self, name)
    }

    fn env_names(&self) -> Vec<OsString> {
        R::env_names(self)
    }

    fn env_vars(&self) -> Vec<(OsString, OsString)> {
        R::env_vars(self)
    }
}

/// The file system and environment of this process: the [`Resources`] that an expander starts with.
#[derive(Clone, Copy, Debug, Default)]
pub struct System;

impl Resources for System {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        let most = limit.saturating_add(1);
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(usize::try_from(file.metadata()?.len().min(most)).unwrap_or(0))?;
        file.take(most).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        folder.read_dir()?.map(|entry| Ok(entry?.file_name())).collect()
    }

    fn file_kind(&self, path: &Path) -> io::Result<FileKind> {
        let found = path.metadata()?;
        Ok(match (found.is_file(), found.is_dir()) {
            (true, _) => FileKind::File,
            (_, true) => FileKind::Folder,
            _ => FileKind::Stream,
        })
    }

    fn env_var(&self, name: &str) -> Option<OsString> {
        std::env::var_os(name)
    }

    fn env_names(&self) -> Vec<OsString> {
        std::env::vars_os().map(|(name, _)| name).collect()
    }

    fn env_vars(&self) -> Vec<(OsString, OsString)> {
        std::env::vars_os().collect()
    }
}
