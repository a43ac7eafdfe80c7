//! Files as they were when first read, and what has been parsed of them. The runs of one build or session share them.
//!
//! Only what follows from a file's bytes is kept. Each run still finds the file within its own grants, counts it against
//! its own limits, and decides for itself whether it is secret.

use std::collections::HashMap;
use std::ffi::OsString;
use std::hash::Hash;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::documents::{Parsed, Parsing};
use super::{Decoding, FileKind, Resources};
use crate::limits::Limit;
use crate::source::{PlacedText, Pos};

/// A thread that has failed leaves nothing half changed behind our locks.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Values that are made once, while other threads that want the same one wait.
pub(super) struct Memo<K, V>(Mutex<HashMap<K, Arc<Mutex<Option<V>>>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    /// A failure is not remembered.
    pub(super) fn get<E>(&self, key: K, make: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        let entry = Arc::clone(locked(&self.0).entry(key).or_default());
        let mut known = locked(&entry);
        known.clone().map_or_else(|| Ok(known.insert(make()?).clone()), Ok)
    }
}

pub(crate) struct Snapshot {
    pub(super) live: Arc<dyn Resources>,
    store: Arc<Store>,
    /// By resolved path.
    files: Memo<PathBuf, Arc<File>>,
    /// By spelling: `a/` and `a` are equal as paths, but only one of them can name a file.
    resolved: Memo<OsString, PathBuf>,
    kinds: Memo<OsString, FileKind>,
    folders: Memo<OsString, Vec<OsString>>,
}

/// What outlasts a snapshot, so that the next one parses only the files whose bytes have changed.
struct Store {
    latest: Mutex<HashMap<PathBuf, Arc<File>>>,
    next: Mutex<Pos>,
}

pub(super) struct File {
    pub(super) bytes: Vec<u8>,
    /// Whether reading has stopped at a limit.
    is_cut: bool,
    is_stream: bool,
    /// A run that reads a file again needs other positions for it, so they are numbered.
    texts: Memo<(Decoding, usize), Arc<SharedText>>,
}

pub(super) struct SharedText {
    pub(super) text: Arc<PlacedText>,
    pub(super) parsed: Memo<Parsing, Parsed>,
    /// What a higher layer has made of it.
    #[cfg(feature = "schema")]
    pub(super) derived: Arc<Derived>,
}

#[cfg(feature = "schema")]
pub(crate) type Derived = Mutex<Vec<Box<dyn std::any::Any + Send>>>;

impl Store {
    /// A pipe cannot be read again, so what it has given is taken over from the `old` store.
    fn after(old: Option<&Self>) -> Arc<Self> {
        let old = old.map(|old| locked(&old.latest).clone()).unwrap_or_default();
        let anew = |file: &File| Arc::new(File { bytes: file.bytes.clone(), texts: Memo::default(), ..*file });
        let streams = old.into_iter().filter(|(_, file)| file.is_stream).map(|(path, file)| (path, anew(&file)));
        Arc::new(Self { latest: Mutex::new(streams.collect()), next: Mutex::new(Pos::FIRST) })
    }

    /// Each version of a file takes new positions, so a long series of edits uses them up.
    fn has_room(&self) -> bool {
        locked(&self.next).plus(1 << 29) < Pos::END_OF_SHARED
    }
}

impl Snapshot {
    /// It has read nothing of `live` yet, but knows what `earlier` has parsed.
    pub(super) fn new(live: Arc<dyn Resources>, earlier: Option<&Self>) -> Self {
        let store = earlier.map(|earlier| &earlier.store);
        let store =
            store.filter(|store| store.has_room()).cloned().unwrap_or_else(|| Store::after(store.map(|old| &**old)));
        let (files, resolved, kinds, folders) = Default::default();
        Self { live, store, files, resolved, kinds, folders }
    }

    /// A copy that reads `path` anew.
    pub(super) fn without(&self, path: &Path) -> Self {
        let (mut files, folders) = (locked(&self.files.0).clone(), locked(&self.folders.0).clone());
        files.remove(&self.live.resolve(path).unwrap_or_else(|_| path.to_owned()));
        let (files, folders) = (Memo(Mutex::new(files)), Memo(Mutex::new(folders)));
        Self { store: Arc::clone(&self.store), files, folders, ..Self::new(Arc::clone(&self.live), Some(self)) }
    }

    pub(super) fn file(&self, path: &Path, limit: u64) -> io::Result<Arc<File>> {
        let name = self.resolve(path).unwrap_or_else(|_| path.to_owned());
        let file = self.files.get(name.clone(), || self.read_anew(path, name.clone(), limit))?;
        if file.is_cut && file.bytes.len() as u64 <= limit { self.read_anew(path, name, limit) } else { Ok(file) }
    }

    fn read_anew(&self, path: &Path, name: PathBuf, limit: u64) -> io::Result<Arc<File>> {
        let known = locked(&self.store.latest).get(&name).cloned().filter(|known| !known.is_cut);
        let is_stream = self.file_kind(path).is_ok_and(|kind| kind == FileKind::Stream);
        if let Some(known) = known.as_ref().filter(|known| is_stream && known.is_stream) {
            return Ok(Arc::clone(known));
        }
        // The low limit of one target must not take the rest of a pipe from the others.
        let limit = if is_stream { limit.max(Limit::FileSize.default_value()) } else { limit };
        let bytes = self.live.read(path, limit)?;
        let file = known.filter(|known| known.bytes == bytes).unwrap_or_else(|| {
            Arc::new(File { is_cut: bytes.len() as u64 > limit, bytes, is_stream, texts: Memo::default() })
        });
        locked(&self.store.latest).insert(name, Arc::clone(&file));
        Ok(file)
    }

    /// `None` if it cannot be decoded, or there is no room to share it.
    pub(super) fn text(&self, file: &File, decoding: Decoding, number: usize) -> Option<Arc<SharedText>> {
        let make = || {
            let text = decoding.apply(file.bytes.clone()).map_err(drop)?;
            Ok::<_, ()>(Arc::new(SharedText {
                text: PlacedText::new(text, &mut locked(&self.store.next), Pos::END_OF_SHARED).map_err(drop)?,
                parsed: Memo::default(),
                #[cfg(feature = "schema")]
                derived: Arc::default(),
            }))
        };
        file.texts.get((decoding, number), make).ok()
    }
}

impl Resources for Snapshot {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        self.file(path, limit).map(|file| file.bytes.clone())
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        self.resolved.get(path.into(), || self.live.resolve(path))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.folders.get(folder.into(), || self.live.list(folder))
    }

    fn file_kind(&self, path: &Path) -> io::Result<FileKind> {
        self.kinds.get(path.into(), || self.live.file_kind(path))
    }

    fn env_var(&self, name: &str) -> Option<OsString> {
        self.live.env_var(name)
    }

    fn env_names(&self) -> Vec<OsString> {
        self.live.env_names()
    }

    fn env_vars(&self) -> Vec<(OsString, OsString)> {
        self.live.env_vars()
    }
}
