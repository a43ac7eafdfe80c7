//! From names to sources and documents: finding files within the grants, decoding them, and listing what was read.
//!
//! Nothing here evaluates. What loading costs is added up, for the run to count against its limits.

mod access;
mod documents;
mod glob;
mod memory;
mod pattern;
mod resources;
mod snapshot;
#[cfg(feature = "cli")]
mod stamp;

use std::cell::{Cell, Ref, RefCell};
use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use access::{Access, Found};
pub(crate) use documents::{Notation, only_document};
pub use memory::InMemory;
pub(crate) use pattern::{Dialect, Pattern};
pub use resources::{FileKind, Resources, System};
#[cfg(any(feature = "review", feature = "schema"))]
pub(crate) use snapshot::locked;
#[cfg(feature = "cli")]
pub(crate) use stamp::{Stamp, stamp};

use self::snapshot::SharedText;
use crate::dependencies::Dependencies;
use crate::error::{ErrorKind, Problem};
use crate::formats::{Encoding, Undecodable, decode, unify_line_ends};
use crate::limits::{Limit, Limits};
use crate::secrecy::Secrecy;
use crate::source::{Pos, Source, Sources, TextKind};

/// All that one run has read.
pub(crate) struct Loader<'s> {
    access: &'s Access,
    limits: &'s Limits,
    sources: RefCell<Sources>,
    /// The sources that other runs may have too, by where they start.
    shared: RefCell<HashMap<Pos, Arc<SharedText>>>,
    dependencies: RefCell<Dependencies>,
    has_read_yaml: Cell<bool>,
    places: access::Places,
    unpaid: RefCell<Cost>,
}

#[derive(Default)]
pub(crate) struct Cost {
    pub(crate) steps: usize,
    /// Bytes of the loader's own notes.
    pub(crate) bytes: usize,
    pub(crate) input_bytes: usize,
}

/// Where an input's bytes come from. An input that the host has named needs no grant.
pub(crate) enum Origin<'o> {
    File(&'o Path),
    Found(&'o Found),
    Memory { name: &'o str, bytes: Vec<u8> },
}

/// All that decides which text some bytes give.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Decoding {
    encoding: Option<Encoding>,
    unifies_line_ends: bool,
}

impl Decoding {
    fn apply(self, bytes: Vec<u8>) -> Result<String, Undecodable> {
        decode(bytes, self.encoding).map(|text| if self.unifies_line_ends { unify_line_ends(text) } else { text })
    }
}

impl<'s> Loader<'s> {
    pub(crate) fn new(access: &'s Access, limits: &'s Limits, reveals_secrets: bool) -> Self {
        let mut sources = Sources::starting_at(if access.snapshot.is_some() { Pos::END_OF_SHARED } else { Pos::FIRST });
        sources.hidden.are_revealed = reveals_secrets;
        Self {
            access,
            limits,
            sources: sources.into(),
            shared: RefCell::default(),
            dependencies: RefCell::default(),
            has_read_yaml: Cell::new(false),
            places: access::Places::default(),
            unpaid: RefCell::default(),
        }
    }

    /// Before it has read anything.
    pub(crate) fn take_over(&self, sources: Sources, dependencies: Dependencies) {
        self.sources.replace(sources);
        self.dependencies.replace(dependencies);
    }

    pub(crate) fn sources(&self) -> Ref<'_, Sources> {
        self.sources.borrow()
    }

    pub(crate) fn are_in_one_source(&self, a: Pos, b: Pos) -> bool {
        let start = |pos| self.sources().containing(pos).map(|source| source.start);
        start(a).is_some() && start(a) == start(b)
    }

    pub(crate) fn reading_order(&self, pos: Pos) -> impl Ord + use<> {
        self.sources().reading_order(pos)
    }

    pub(crate) fn hide_name(&self, name: &str, secrecy: Secrecy) {
        self.sources.borrow_mut().hidden.add(name, secrecy);
    }

    pub(crate) fn kind_of_source(&self, pos: Pos) -> Option<TextKind> {
        self.sources().containing(pos).map(|source| source.kind)
    }

    pub(crate) fn has_read_yaml(&self) -> bool {
        self.has_read_yaml.get()
    }

    pub(crate) fn dependencies(&self) -> Dependencies {
        self.dependencies.borrow().clone()
    }

    /// The cost since this was last asked.
    pub(crate) fn take_cost(&self) -> Cost {
        self.unpaid.take()
    }

    /// Reads and decodes an input.
    pub(crate) fn source(&self, origin: Origin<'_>, kind: TextKind) -> Result<Arc<Source>, Problem> {
        let (path, resolved) = match origin {
            Origin::File(path) => (path, path),
            Origin::Found(found) => (found.path.as_path(), found.resolved.as_path()),
            Origin::Memory { name, bytes } => return self.decoded(name.to_owned(), PathBuf::new(), bytes, kind),
        };
        let (name, folder) = (path.display().to_string(), path.parent().map(Path::to_owned).unwrap_or_default());
        let Some(snapshot) = &self.access.snapshot else {
            return self.decoded(name, folder, self.bytes_of(path, resolved)?, kind);
        };
        let file = self.note_read(path, snapshot.file(resolved, self.limits.get(Limit::FileSize)))?;
        let is_small_enough = self.limits.check(Limit::FileSize, file.bytes.len()).is_ok();
        let mut texts =
            (0..).map_while(|number| is_small_enough.then(|| snapshot.text(&file, self.decoding(kind), number))?);
        let Some(shared) = texts.find(|shared| !self.shared.borrow().contains_key(&shared.text.start)) else {
            return self.decoded(name, folder, file.bytes.clone(), kind);
        };
        self.count_input(&name, &file.bytes)?;
        self.shared.borrow_mut().insert(shared.text.start, Arc::clone(&shared));
        Ok(self.sources.borrow_mut().add(name, folder, Arc::clone(&shared.text), kind))
    }

    /// Where runs keep what they have made of the source that holds `pos`. `None` if they do not share that source.
    #[cfg(feature = "schema")]
    pub(crate) fn derived_from(&self, pos: Pos) -> Option<Arc<snapshot::Derived>> {
        Some(Arc::clone(&self.shared.borrow().get(&self.sources().containing(pos)?.start)?.derived))
    }

    /// Reads a file that is not to be decoded.
    pub(crate) fn bytes(&self, found: &Found) -> Result<Vec<u8>, Problem> {
        let bytes = self.bytes_of(&found.path, &found.resolved)?;
        self.count_input(&found.path.display().to_string(), &bytes).map(|()| bytes)
    }

    fn count_input(&self, name: &str, bytes: &[u8]) -> Result<(), Problem> {
        self.limits.check(Limit::FileSize, bytes.len()).map_err(|mut problem| {
            problem.0.message = format!("`{name}`: {}", problem.0.message);
            problem
        })?;
        self.unpaid.borrow_mut().input_bytes += bytes.len();
        Ok(())
    }

    fn bytes_of(&self, path: &Path, resolved: &Path) -> Result<Vec<u8>, Problem> {
        self.note_read(path, self.access.resources.read(resolved, self.limits.get(Limit::FileSize)))
    }

    fn note_read<T>(&self, path: &Path, result: io::Result<T>) -> Result<T, Problem> {
        let mut dependencies = self.dependencies.borrow_mut();
        match &result {
            Err(error) if error.kind() == io::ErrorKind::NotFound => dependencies.missing_files.insert(path.to_owned()),
            _ => dependencies.files.insert(path.to_owned()),
        };
        result.map_err(|error| cannot_read(&path.display().to_string(), &error))
    }

    fn decoding(&self, kind: TextKind) -> Decoding {
        Decoding {
            encoding: self.access.encoding,
            unifies_line_ends: matches!(kind, TextKind::Data | TextKind::Secret),
        }
    }

    fn decoded(&self, name: String, folder: PathBuf, bytes: Vec<u8>, kind: TextKind) -> Result<Arc<Source>, Problem> {
        self.count_input(&name, &bytes)?;
        let add = |text| {
            let mut sources = self.sources.borrow_mut();
            let source = sources.place(text).map(|text| sources.add(name, folder, text, kind));
            source.ok_or_else(|| Problem::new(ErrorKind::Limit, "the inputs are larger than the limit of 4 GiB in all"))
        };
        match self.decoding(kind).apply(bytes) {
            Ok(text) => add(text),
            Err(Undecodable { before, expected }) => {
                let offset = before.len();
                let problem = Problem::new(ErrorKind::Io, format!("this is not {expected}"));
                let help = "save the file as UTF-8, or name its encoding, as in `--encoding windows-1252`";
                let binary = "; for a binary file, use `file-base64` or `file-sha256`";
                let help = [help, if kind == TextKind::AnyFile { binary } else { "" }].concat();
                Err(problem.at(add(before + "\u{fffd}")?.start.plus(offset)).help(help))
            }
        }
    }
}

pub(crate) fn cannot_read(name: &str, error: &io::Error) -> Problem {
    Problem::io(&format!("cannot read `{name}`"), error)
}

pub(crate) fn names_library(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lisp"))
}
