//! The things that a run can read.

use std::fmt;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::error::Error;
use crate::eval::{Evaluated, Machine};
use crate::formats::Format;
use crate::limits::Limit;
use crate::load::{FileKind, Origin, Resources, cannot_read, names_library};
use crate::source::{Source, TextKind};
use crate::value::Value;

/// A layer, a library or a text template: a file, a string, a reader or any `Serialize` value.
///
/// A path, or a string that is one, converts into the file of that name. The format of data follows from
/// the name's extension, and is YAML if there is none.
///
/// ```
/// use hashlisp::{Expander, Format, Input};
///
/// let base = Input::text("base.yaml", "url: https://[% host %]/");
/// let site = Input::reader("the site", &b"host = 'example.com'"[..]).format(Format::Toml);
/// let expansion = Expander::new().load([base, site])?;
/// assert_eq!(expansion.value()["url"].as_str(), Some("https://example.com/"));
/// # Ok::<(), hashlisp::Error>(())
/// ```
#[derive(Clone)]
pub struct Input {
    name: PathBuf,
    content: Content,
    format: Option<Format>,
    pub(crate) is_literal: bool,
}

#[derive(Clone)]
enum Content {
    File,
    /// A file that gives its contents once.
    Pipe,
    Text(Arc<str>),
    Reader(Arc<ReadOnce>),
}

/// A reader's bytes, kept for every run that uses it.
struct ReadOnce {
    reader: Mutex<Box<dyn Read + Send>>,
    bytes: OnceLock<io::Result<Vec<u8>>>,
}

impl Input {
    /// The file at `path`. It needs no grant, since the host names it.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { name: path.into(), content: Content::File, format: None, is_literal: false }
    }

    /// Text that messages call `name`. Files that it names are looked for in the working folder.
    pub fn text(name: impl Into<String>, text: impl AsRef<str>) -> Self {
        Self { name: name.into().into(), content: Content::Text(text.as_ref().into()), format: None, is_literal: false }
    }

    /// What `reader` gives, up to the limit on a file's size. It is read when first needed, and once.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        let reader = ReadOnce { reader: Mutex::new(Box::new(reader)), bytes: OnceLock::new() };
        Self { name: name.into().into(), content: Content::Reader(Arc::new(reader)), format: None, is_literal: false }
    }

    /// Any `Serialize` value as a layer. Its strings may hold forms, as a file's may, unless it is made
    /// [`literal`](Self::literal).
    ///
    /// # Errors
    /// If the type refuses, or has a map whose keys are not scalars.
    pub fn value<T: serde::Serialize + ?Sized>(name: impl Into<String>, data: &T) -> Result<Self, Error> {
        // As text, it has lines for errors to show.
        Ok(Self::text(name, Value::from_serialize(data)?.to_text(Format::Yaml)?).format(Format::Yaml))
    }

    /// Reads it in `format`, whatever its name.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Takes a layer as plain data, in which nothing is a form.
    #[must_use]
    pub fn literal(self) -> Self {
        Self { is_literal: true, ..self }
    }

    pub(crate) fn known_format(&self) -> Option<Format> {
        self.format.or_else(|| Format::from_path(&self.name))
    }

    pub(crate) fn is_library(&self) -> bool {
        names_library(&self.name)
    }

    /// As [`file`](Self::file), but it knows whether it is a pipe.
    pub(crate) fn file_or_pipe(path: PathBuf, resources: &(dyn Resources + 'static)) -> Self {
        let content = if resources.is(FileKind::Stream, &path) { Content::Pipe } else { Content::File };
        Self { content, ..Self::file(path) }
    }

    pub(crate) fn is_reader(&self) -> bool {
        matches!(self.content, Content::Reader(_))
    }

    pub(crate) fn is_stream(&self) -> bool {
        self.is_reader() || matches!(self.content, Content::Pipe)
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        matches!(self.content, Content::File).then_some(&self.name)
    }

    pub(crate) fn read<'a>(&self, machine: &Machine<'a>, kind: TextKind) -> Evaluated<'a, Arc<Source>> {
        let name = self.name.to_string_lossy();
        let bytes = match &self.content {
            Content::File | Content::Pipe => return machine.source(Origin::File(&self.name), kind),
            Content::Text(text) => text.as_bytes(),
            Content::Reader(once) => {
                let read = || {
                    let (mut reader, mut bytes) =
                        (once.reader.lock().unwrap_or_else(PoisonError::into_inner), Vec::new());
                    let most = machine.settings.limits.get(Limit::FileSize).saturating_add(1);
                    reader.by_ref().take(most).read_to_end(&mut bytes).map(|_| bytes)
                };
                once.bytes.get_or_init(read).as_ref().map_err(|error| machine.fail(cannot_read(&name, error)))?
            }
        };
        machine.source(Origin::Memory { name: &name, bytes: bytes.to_vec() }, kind)
    }

    /// The whole as one string. A file that is not where it was named is looked for along the search path.
    pub(crate) fn read_text<'a>(&self, machine: &Machine<'a>, kind: TextKind) -> Evaluated<'a, &'a Value> {
        let found = self.path().map(|path| Self::file(machine.loader.along_search_path(path)));
        Ok(machine.text_of(&*found.as_ref().unwrap_or(self).read(machine, kind)?))
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name).field("format", &self.format).finish_non_exhaustive()
    }
}

macro_rules! from_paths {
    ($($path:ty),*) => {$(
        impl From<$path> for Input {
            fn from(path: $path) -> Self {
                Self::file(path)
            }
        }
    )*};
}
from_paths!(&str, String, &String, &Path, PathBuf, &PathBuf);

impl From<&Input> for Input {
    fn from(input: &Self) -> Self {
        input.clone()
    }
}
