//! What forms may reach outside the config: files along the search path and the environment, as far as granted.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::snapshot::Snapshot;
use super::{Loader, Resources, System, cannot_read};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::formats::Encoding;
use crate::source::Pos;

/// Some system calls.
pub(super) const STEPS_PER_FILE: usize = 500;

/// What the host has said about files and the environment.
#[derive(Clone)]
pub(crate) struct Access {
    pub(crate) resources: Arc<dyn Resources>,
    /// `resources` again, if runs share what they read.
    pub(super) snapshot: Option<Arc<Snapshot>>,
    pub(crate) search_path: Vec<PathBuf>,
    pub(crate) readable: Vec<PathBuf>,
    pub(crate) allows_env: bool,
    pub(crate) encoding: Option<Encoding>,
}

impl Default for Access {
    fn default() -> Self {
        Self {
            resources: Arc::new(System),
            snapshot: None,
            search_path: Vec::new(),
            readable: Vec::new(),
            allows_env: false,
            encoding: None,
        }
    }
}

impl Access {
    pub(crate) fn set_resources(&mut self, resources: Arc<dyn Resources>) {
        (self.resources, self.snapshot) = (resources, None);
    }

    pub(crate) fn has_snapshot(&self) -> bool {
        self.snapshot.is_some()
    }

    fn set_snapshot(&mut self, snapshot: Snapshot) {
        let snapshot = Arc::new(snapshot);
        (self.resources, self.snapshot) = (snapshot.clone(), Some(snapshot));
    }

    /// From now on, runs read each file of `live` once between them. What is as it was before is not parsed again.
    pub(crate) fn take_snapshot_of(&mut self, live: Arc<dyn Resources>) {
        self.set_snapshot(Snapshot::new(live, self.snapshot.as_deref()));
    }

    /// As `take_snapshot_of`, for the same resources as before.
    pub(crate) fn take_snapshot(&mut self) {
        self.take_snapshot_of(Arc::clone(self.snapshot.as_ref().map_or(&self.resources, |snapshot| &snapshot.live)));
    }

    /// Takes one file out of the snapshot, so that it is read again.
    pub(crate) fn forget(&mut self, file: &Path) {
        if let Some(snapshot) = &self.snapshot {
            self.set_snapshot(snapshot.without(file));
        }
    }
}

/// The folders and files that have been resolved.
#[derive(Default)]
pub(super) struct Places {
    readable: OnceCell<Vec<PathBuf>>,
    /// By the folder looked in first, and the name.
    found: RefCell<HashMap<PathBuf, HashMap<String, Rc<Found>>>>,
}

pub(crate) struct Found {
    /// As messages and dependency lists show it.
    pub(crate) path: PathBuf,
    pub(crate) resolved: PathBuf,
}

impl Loader<'_> {
    /// An input that is looked for as given, then along the search path.
    pub(crate) fn along_search_path(&self, path: &Path) -> PathBuf {
        let candidates =
            std::iter::once(path.to_owned()).chain(self.access.search_path.iter().map(|folder| folder.join(path)));
        for candidate in candidates {
            if self.access.search_path.is_empty() || self.access.resources.resolve(&candidate).is_ok() {
                return candidate;
            }
            self.note_missing(&candidate);
        }
        path.to_owned()
    }

    /// Looks beside the file that holds `named_at`, then along the search path.
    pub(crate) fn find_file(&self, name: &str, named_at: Pos) -> Result<Rc<Found>, Problem> {
        self.search(name, named_at)?.ok_or_else(|| {
            let tried = self.candidates(name, named_at).into_iter();
            let tried: Vec<_> = tried.map(|path| excerpt(&path.display().to_string()).into_owned()).collect();
            Problem::new(ErrorKind::Io, format!("cannot find the file `{}`", excerpt(name)))
                .help(format!("tried `{}`; add a folder to search with `-I`", tried.join("`, `")))
        })
    }

    pub(crate) fn exists(&self, name: &str, named_at: Pos) -> Result<bool, Problem> {
        if name.is_empty() {
            return Ok(false);
        }
        let found = self.search(name, named_at)?;
        for path in self.candidates(name, named_at) {
            self.unpaid.borrow_mut().steps += STEPS_PER_FILE;
            self.depend_on_folder_of(&path);
            if found.as_ref().is_some_and(|found| found.path == path) {
                break;
            }
        }
        Ok(found.is_some())
    }

    fn note_missing(&self, path: &Path) {
        let mut dependencies = self.dependencies.borrow_mut();
        if dependencies.missing_files.insert(path.to_owned()) {
            let folder = self.nearest_folder(path).map(|(folder, _)| or_working_folder(folder).to_owned());
            dependencies.folders_of_missing_files.extend(folder);
        }
    }

    /// Notes the folder that changes when `path` comes or goes: the nearest that exists.
    pub(super) fn depend_on_folder_of(&self, path: &Path) {
        if let Some((folder, _)) = self.nearest_folder(path) {
            self.depend_on_folder(folder);
        }
    }

    pub(super) fn depend_on_folder(&self, folder: &Path) {
        self.dependencies.borrow_mut().folders.insert(or_working_folder(folder).to_owned());
    }

    /// The folder of the file that holds `pos`.
    pub(super) fn folder_at(&self, pos: Pos) -> PathBuf {
        self.sources().containing(pos).map(|source| source.folder.clone()).unwrap_or_default()
    }

    fn candidates(&self, name: &str, named_at: Pos) -> Vec<PathBuf> {
        let beside = self.folder_at(named_at);
        std::iter::once(&beside).chain(&self.access.search_path).map(|folder| folder.join(name)).collect()
    }

    /// `None` if it is nowhere, and all those places are within the grants.
    fn search(&self, name: &str, named_at: Pos) -> Result<Option<Rc<Found>>, Problem> {
        let beside = self.folder_at(named_at);
        self.unpaid.borrow_mut().steps += 10;
        if let Some(known) = self.places.found.borrow().get(&beside).and_then(|names| names.get(name)) {
            return Ok(Some(Rc::clone(known)));
        }
        let mut is_denied = false;
        for path in &self.candidates(name, named_at) {
            self.unpaid.borrow_mut().steps += STEPS_PER_FILE;
            match self.access.resources.resolve(path) {
                Ok(resolved) if self.is_readable(&resolved) => {
                    let found = Rc::new(Found { path: path.clone(), resolved });
                    self.unpaid.borrow_mut().bytes += 256 + 3 * name.len();
                    self.places
                        .found
                        .borrow_mut()
                        .entry(beside)
                        .or_default()
                        .insert(name.to_owned(), Rc::clone(&found));
                    return Ok(Some(found));
                }
                // Outside the grants, a file that is there and one that is not get the same answer.
                Ok(_) => is_denied = true,
                Err(_) if !self.would_be_readable(path) => is_denied = true,
                Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                    self.unpaid.borrow_mut().bytes += 128 + name.len();
                    self.note_missing(path);
                }
                Err(error) => return Err(cannot_read(&excerpt(name), &error)),
            }
        }
        if is_denied { Err(self.denial(name)) } else { Ok(None) }
    }

    pub(super) fn denial(&self, name: &str) -> Problem {
        let help = if self.access.readable.is_empty() {
            "no folder is open to forms; open one with `--allow-read`, or in a host with `allow_read`"
        } else {
            "it is outside the folders that may be read; add its folder with `--allow-read`"
        };
        Problem::new(ErrorKind::Denied, format!("reading `{}` is not allowed", excerpt(name))).help(help)
    }

    fn resolve_folder(&self, folder: &Path) -> Option<PathBuf> {
        self.access.resources.resolve(or_working_folder(folder)).ok()
    }

    pub(super) fn is_readable(&self, resolved: &Path) -> bool {
        let granted = || self.access.readable.iter().filter_map(|folder| self.resolve_folder(folder)).collect();
        !resolved.components().any(|part| part == Component::ParentDir)
            && self.places.readable.get_or_init(granted).iter().any(|folder| resolved.starts_with(folder))
    }

    /// Judges a path that does not exist by the nearest folder of it that does.
    pub(super) fn would_be_readable(&self, path: &Path) -> bool {
        self.nearest_folder(path).is_some_and(|(_, resolved)| self.is_readable(&resolved))
    }

    /// The first folder above `path` that exists: as it is spelled there, and resolved.
    fn nearest_folder<'p>(&self, path: &'p Path) -> Option<(&'p Path, PathBuf)> {
        const MOST_LOOKED_AT: usize = 64;
        path.ancestors().skip(1).take(MOST_LOOKED_AT).find_map(|folder| Some((folder, self.resolve_folder(folder)?)))
    }

    /// The variables whose names start with `prefix`, by name. The host names them, so they need no grant.
    pub(crate) fn variables_with_prefix(&self, prefix: &str) -> Result<BTreeMap<String, String>, Problem> {
        let mut found = BTreeMap::new();
        for (name, value) in self.access.resources.env_vars() {
            if name.as_encoded_bytes().starts_with(prefix.as_bytes()) {
                found.entry(name).or_insert(value);
            }
        }
        let as_text = |(name, value): (OsString, OsString)| {
            let refusal = || format!("the variable `{}` is not valid Unicode", excerpt(&name.to_string_lossy()));
            let (name, value) =
                name.to_str().zip(value.to_str()).ok_or_else(|| Problem::new(ErrorKind::Io, refusal()))?;
            self.unpaid.borrow_mut().input_bytes += value.len();
            self.dependencies.borrow_mut().env_vars.insert(name.to_owned());
            Ok((name.to_owned(), value.to_owned()))
        };
        found.into_iter().map(as_text).collect()
    }

    /// `None` if it is not set.
    pub(crate) fn environment_variable(&self, name: &str) -> Result<Option<String>, Problem> {
        if !self.access.allows_env {
            let problem = Problem::new(ErrorKind::Denied, "reading the environment is not allowed");
            return Err(problem.help("`--sandbox` forbids it, and a host grants it with `allow_env`"));
        }
        if name.is_empty() || name.contains(['=', '\0', '\n']) {
            return Err(Problem::invalid("this cannot be the name of an environment variable"));
        }
        self.unpaid.borrow_mut().steps += 10;
        if self.dependencies.borrow_mut().env_vars.insert(name.to_owned()) {
            self.unpaid.borrow_mut().bytes += 64 + name.len();
        }
        let text = self.access.resources.env_var(name).map(|value| value.into_string()).transpose();
        text.map_err(|_| Problem::new(ErrorKind::Io, "this environment variable is not valid Unicode"))
    }
}

pub(super) fn or_working_folder(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}
