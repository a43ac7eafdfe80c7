//! From bytes to sources and documents, with a list of what was read.

use std::cell::{Cell, Ref, RefCell};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Evaluated, Fault, Machine};
use crate::dependencies::Dependencies;
use crate::document::Document;
use crate::error::{ErrorKind, Problem};
use crate::formats::{Format, Reading, Undecodable, decode, unify_line_ends};
use crate::limits::Limit;
use crate::source::{Pos, Source, Sources};
use crate::syntax::{KeyForm, Parser};
use crate::value::{Style, Value};

#[derive(Default)]
pub(super) struct Inputs {
    sources: RefCell<Sources>,
    pub(super) dependencies: RefCell<Dependencies>,
    has_read_yaml: Cell<bool>,
}

/// Where an input's bytes come from.
pub(crate) enum Origin<'o> {
    File(&'o Path),
    Memory { name: &'o str, bytes: Vec<u8> },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TextKind {
    /// Its line ends make no difference.
    Data,
    Verbatim,
}

impl<'a> Machine<'a> {
    pub(crate) fn sources(&self) -> Ref<'_, Sources> {
        self.inputs.sources.borrow()
    }

    pub(crate) fn has_read_yaml(&self) -> bool {
        self.inputs.has_read_yaml.get()
    }

    pub(crate) fn dependencies(&self) -> Dependencies {
        self.inputs.dependencies.borrow().clone()
    }

    /// Reads and decodes an input, which the host has named and so needs no grant.
    pub(crate) fn source(&self, origin: Origin<'_>, kind: TextKind) -> Evaluated<'a, Arc<Source>> {
        let (name, folder, bytes) = match origin {
            Origin::File(path) => {
                (path.display().to_string(), path.parent().map(Path::to_owned), self.bytes_of(path, path)?)
            }
            Origin::Memory { name, bytes } => (name.to_owned(), None, bytes),
        };
        self.decoded(name, folder.unwrap_or_default(), bytes, kind)
    }

    pub(super) fn bytes_of(&self, path: &Path, resolved: &Path) -> Evaluated<'a, Vec<u8>> {
        let result = self.settings.resources.read(resolved, self.settings.limits.get(Limit::FileSize));
        let mut dependencies = self.inputs.dependencies.borrow_mut();
        match &result {
            Err(error) if error.kind() == io::ErrorKind::NotFound => dependencies.missing_files.insert(path.to_owned()),
            _ => dependencies.files.insert(path.to_owned()),
        };
        result.map_err(|error| self.cannot_read(&path.display().to_string(), &error))
    }

    pub(crate) fn cannot_read(&self, name: &str, error: &io::Error) -> &'a Fault<'a> {
        let reason = error.to_string();
        let reason = reason.split(" (os error").next().unwrap_or_default();
        let mut problem = Problem::new(ErrorKind::Io, format!("cannot read `{name}`: {reason}"));
        problem.0.cause = Some(Arc::new(io::Error::new(error.kind(), reason)));
        self.fail(problem)
    }

    pub(super) fn decoded(
        &self,
        name: String,
        folder: PathBuf,
        bytes: Vec<u8>,
        kind: TextKind,
    ) -> Evaluated<'a, Arc<Source>> {
        self.settings.limits.check(Limit::FileSize, bytes.len()).map_err(|mut problem| {
            problem.0.message = format!("`{name}`: {}", problem.0.message);
            self.fail(problem)
        })?;
        self.allow_steps_for_input(bytes.len());
        self.charge(bytes.len());
        let add = |text| {
            let source = self.inputs.sources.borrow_mut().add(name, folder, text);
            source.ok_or_else(|| {
                self.fail(Problem::new(ErrorKind::Limit, "the inputs are larger than the limit of 4 GiB in all"))
            })
        };
        match decode(bytes, self.settings.encoding) {
            Ok(text) => add(if kind == TextKind::Data { unify_line_ends(text) } else { text }),
            Err(Undecodable { before, expected }) => {
                let offset = before.len();
                let problem =
                    Problem::new(ErrorKind::Io, format!("this is not {expected}"))
                        .at(add(before + "\u{fffd}")?.start.plus(offset));
                Err(self.fail(
                    problem.help("save the file as UTF-8, or name its encoding, as in `--encoding windows-1252`"),
                ))
            }
        }
    }

    /// Runs a reader on text that may hold forms.
    pub(crate) fn reading<T>(&self, read: impl FnOnce(Reading<'_>) -> Result<T, Problem>) -> Evaluated<'a, T> {
        let (delimiters, limits) = (&self.settings.delimiters, &self.settings.limits);
        let is_block_key = |key: &str| {
            delimiters.occur_in(key) && {
                let (key, arena) = (Value::text(key), bumpalo::Bump::new());
                !matches!(Parser::new(&key, delimiters, limits, &arena).key(), Ok(KeyForm::Computed(_)) | Err(_))
            }
        };
        let warn = |problem, at: Pos| self.warn_in_file(problem, at, || at.into());
        read(Reading { limits, opener: Some(delimiters.open()), is_repeatable: &is_block_key, warn: &warn })
            .map_err(|problem| self.fail(problem))
    }

    pub(crate) fn documents(&self, source: &Source, format: Format) -> Evaluated<'a, Vec<Document>> {
        self.inputs.has_read_yaml.update(|has| has || format == Format::Yaml);
        self.reading(|reading| format.read(&source.text, source.start, reading))
    }

    /// As `documents`, for data that holds no forms.
    pub(crate) fn plain_documents(&self, source: &Source, format: Format) -> Evaluated<'a, Vec<Document>> {
        self.inputs.has_read_yaml.update(|has| has || format == Format::Yaml);
        let warn = |problem, at: Pos| self.warn_in_file(problem, at, || at.into());
        let reading = Reading { warn: &warn, ..Reading::plain_data(&self.settings.limits) };
        let documents = format.read(&source.text, source.start, reading);
        documents.map_err(|problem| self.fail(problem.into_data_error()))
    }

    /// The one document of a file that is used together with others.
    pub(crate) fn only_document(&self, mut documents: Vec<Document>) -> Evaluated<'a, Option<Document>> {
        documents.retain(|document| !document.is_blank());
        documents.get(1).map_or(Ok(()), |second| {
            Err(self.second_document(second.start, "a file of several documents cannot be combined with other files"))
        })?;
        Ok(documents.pop())
    }

    pub(crate) fn second_document(&self, start: Pos, message: &str) -> &'a Fault<'a> {
        let problem = Problem::invalid(message).at(start);
        self.fail(problem.help("a stream is expanded alone; give it other files with `--vars`"))
    }

    /// The whole of a source as one string.
    pub(crate) fn text_of(&self, source: &Source) -> &'a Value {
        self.charge(source.text.len());
        self.store_value(Value::text(source.text.as_str()).marked(source.start, Style::Unspecified))
    }
}
