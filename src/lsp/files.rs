//! The files as the editor has them: open buffers, over what is on disk.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::formats::Format;
use crate::load::{FileKind, Resources, Stamp, System, locked, stamp};
use gen_lsp_types::Uri;

use super::text::Text;

pub(super) fn resolved(path: &Path) -> PathBuf {
    <dyn Resources>::resolved(&System, path)
}

#[derive(Clone)]
pub(super) struct Buffer {
    pub(super) uri: Uri,
    pub(super) path: PathBuf,
    /// What the editor takes it for, if that is a format of ours.
    pub(super) language: Option<Format>,
    pub(super) version: i32,
    /// Unlike the editor's version, no two texts share it.
    pub(super) revision: u64,
    pub(super) text: Arc<Text>,
    /// The latest text that has parsed.
    pub(super) well_formed: Option<Arc<Text>>,
}

impl Buffer {
    pub(super) fn is_half_typed(&self) -> bool {
        self.well_formed.as_ref().is_none_or(|text| !Arc::ptr_eq(text, &self.text))
    }
}

/// By resolved path.
#[derive(Clone, Default)]
pub(super) struct Buffers(pub(super) HashMap<PathBuf, Buffer>);

#[derive(Clone, PartialEq, Eq)]
enum Version {
    Buffer(u64),
    Disk(Option<Stamp>),
}

impl Buffers {
    pub(super) fn get(&self, path: &Path) -> Option<&Buffer> {
        self.0.get(&resolved(path))
    }

    pub(super) fn is_file(&self, path: &Path) -> bool {
        path.is_file() || self.get(path).is_some()
    }

    fn version(&self, path: &Path) -> Version {
        self.get(path).map_or_else(|| Version::Disk(stamp(path)), |buffer| Version::Buffer(buffer.revision))
    }
}

/// What a run has read or looked for, as it was then.
#[derive(Clone, Default)]
pub(super) struct Reads {
    versions: HashMap<PathBuf, Version>,
    /// Resolved.
    pub(super) files: Vec<PathBuf>,
}

impl Reads {
    pub(super) fn are_current(&self, buffers: &Buffers) -> bool {
        self.versions.iter().all(|(path, version)| buffers.version(path) == *version)
    }
}

/// The files for one run.
pub(super) struct Recorder {
    buffers: Arc<Buffers>,
    reads: Mutex<Reads>,
}

impl Recorder {
    pub(super) fn new(buffers: &Arc<Buffers>) -> Arc<Self> {
        Arc::new(Self { buffers: Arc::clone(buffers), reads: Mutex::default() })
    }

    pub(super) fn note(&self, path: &Path) {
        locked(&self.reads).versions.entry(path.to_owned()).or_insert_with(|| self.buffers.version(path));
    }

    pub(super) fn take(&self) -> Reads {
        std::mem::take(&mut locked(&self.reads))
    }
}

impl Resources for Recorder {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        self.note(path);
        locked(&self.reads).files.push(resolved(path));
        match self.buffers.get(path) {
            Some(buffer) => Ok(buffer.text.as_written().into()),
            // A pipe could keep it waiting for ever, and standard input is the editor's.
            None if System.file_kind(path).is_ok_and(|kind| kind == FileKind::Stream) => {
                Err(io::Error::other("the language server reads only ordinary files"))
            }
            None => System.read(path, limit),
        }
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        System.resolve(path).or_else(|error| {
            self.note(path);
            self.buffers.get(path).map(|_| resolved(path)).ok_or(error)
        })
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.note(folder);
        System.list(folder)
    }

    fn file_kind(&self, path: &Path) -> io::Result<FileKind> {
        System.file_kind(path).or_else(|error| {
            self.note(path);
            self.buffers.get(path).map(|_| FileKind::File).ok_or(error)
        })
    }

    fn env_var(&self, name: &str) -> Option<OsString> {
        System.env_var(name)
    }

    fn env_names(&self) -> Vec<OsString> {
        System.env_names()
    }

    fn env_vars(&self) -> Vec<(OsString, OsString)> {
        System.env_vars()
    }
}
