//! Files as they were when first read, so that a session changes only when it is told to.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::load::Resources;

#[derive(Clone)]
pub(super) struct Snapshot {
    live: Arc<dyn Resources>,
    files: Arc<Mutex<HashMap<PathBuf, Arc<[u8]>>>>,
    folders: Arc<Mutex<HashMap<PathBuf, Vec<OsString>>>>,
}

impl Snapshot {
    pub(super) fn of(live: Arc<dyn Resources>) -> Self {
        Self { live, files: Arc::default(), folders: Arc::default() }
    }

    /// A snapshot that has read nothing yet.
    pub(super) fn fresh(&self) -> Self {
        Self::of(Arc::clone(&self.live))
    }

    /// A copy that reads `path` anew.
    pub(super) fn without(&self, path: Option<&Path>) -> Self {
        let mut files = self.files().clone();
        files.retain(|known, _| Some(known.as_path()) != path);
        Self { files: Arc::new(Mutex::new(files)), ..self.clone() }
    }

    fn files(&self) -> MutexGuard<'_, HashMap<PathBuf, Arc<[u8]>>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Resources for Snapshot {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        if let Some(known) = self.files().get(path) {
            return Ok(known.to_vec());
        }
        let bytes = self.live.read(path, limit)?;
        self.files().insert(path.to_owned(), bytes.as_slice().into());
        Ok(bytes)
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        self.live.resolve(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let mut folders = self.folders.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = folders.get(folder) {
            return Ok(known.clone());
        }
        self.live.list(folder).inspect(|names| drop(folders.insert(folder.to_owned(), names.clone())))
    }

    fn env_var(&self, name: &str) -> Option<OsString> {
        self.live.env_var(name)
    }

    fn env_names(&self) -> Vec<OsString> {
        self.live.env_names()
    }
}
