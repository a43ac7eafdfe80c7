//! Reading files and the environment, as far as they were granted, and keeping a list of what was read.

use std::cell::{Cell, OnceCell, Ref, RefCell};
use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::node::Body;
use super::{Evaluated, Machine, Node, Read};
use crate::dependencies::Dependencies;
use crate::document::Document;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::formats::{Format, Reading, Undecodable, decode, unify_line_ends};
use crate::limits::Limit;
use crate::source::{Pos, Source, Sources};
use crate::syntax::{Expr, KeyForm, Parser, Text};
use crate::value::{Style, Value};

/// Some system calls.
const STEPS_PER_FILE: usize = 500;

#[derive(Default)]
pub(super) struct Files<'a> {
    sources: RefCell<Sources>,
    dependencies: RefCell<Dependencies>,
    has_read_yaml: Cell<bool>,
    readable: OnceCell<Vec<PathBuf>>,
    /// By the folder looked in first, and the name.
    found: RefCell<HashMap<PathBuf, HashMap<String, Rc<Found>>>>,
    /// By resolved path. Each file is read once for each use, however often it is named.
    included: Cache<'a, Included<'a>>,
    rendered: Cache<'a, &'a Text<'a>>,
    loaded: Cache<'a, Value>,
    texts: Cache<'a, Value>,
}

type Cache<'a, T> = RefCell<HashMap<PathBuf, Evaluated<'a, T>>>;

struct Found {
    /// As messages and dependency lists show it.
    path: PathBuf,
    resolved: PathBuf,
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

#[derive(Clone, Copy)]
pub(super) enum Included<'a> {
    Empty,
    Entries(&'a Node<'a>, &'a Body<'a>),
    Definitions(&'a [Expr<'a>]),
}

impl<'a> Machine<'a> {
    pub(crate) fn sources(&self) -> Ref<'_, Sources> {
        self.files.sources.borrow()
    }

    pub(crate) fn has_read_yaml(&self) -> bool {
        self.files.has_read_yaml.get()
    }

    pub(crate) fn dependencies(&self) -> Dependencies {
        self.files.dependencies.borrow().clone()
    }

    /// Reads and decodes an input, which the host has named and so needs no grant.
    pub(crate) fn source(&self, origin: Origin<'_>, kind: TextKind) -> Evaluated<'a, Arc<Source>> {
        let (name, folder, bytes) = match origin {
            Origin::File(path) => (
                path.display().to_string(),
                path.parent().map(Path::to_owned),
                self.bytes_of(path, path)?,
            ),
            Origin::Memory { name, bytes } => (name.to_owned(), None, bytes),
        };
        self.decoded(name, folder.unwrap_or_default(), bytes, kind)
    }

    fn bytes_of(&self, path: &Path, resolved: &Path) -> Evaluated<'a, Vec<u8>> {
        let result =
            self.settings.resources.read(resolved, self.settings.limits.get(Limit::FileSize));
        let mut dependencies = self.files.dependencies.borrow_mut();
        match &result {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                dependencies.missing_files.insert(path.to_owned())
            }
            _ => dependencies.files.insert(path.to_owned()),
        };
        result.map_err(|error| self.cannot_read(&path.display().to_string(), &error))
    }

    pub(crate) fn cannot_read(&self, name: &str, error: &io::Error) -> &'a super::Fault<'a> {
        let reason = error.to_string();
        self.fail(Problem::new(
            ErrorKind::Io,
            format!(
                "cannot read `{name}`: {}",
                reason.split(" (os error").next().unwrap_or_default()
            ),
        ))
    }

    fn decoded(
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
            let source = self.files.sources.borrow_mut().add(name, folder, text);
            source.ok_or_else(|| {
                self.fail(Problem::new(
                    ErrorKind::Limit,
                    "the inputs are larger than the limit of 4 GiB in all",
                ))
            })
        };
        match decode(bytes, self.settings.encoding) {
            Ok(text) => add(if kind == TextKind::Data { unify_line_ends(text) } else { text }),
            Err(Undecodable { before, expected }) => {
                let offset = before.len();
                let problem = Problem::new(ErrorKind::Io, format!("this is not {expected}"))
                    .at(add(before + "\u{fffd}")?.start.plus(offset));
                Err(self.fail(problem.help(
                    "save the file as UTF-8, or name its encoding, as in `--encoding windows-1252`",
                )))
            }
        }
    }

    /// Runs a reader on text that may hold forms.
    pub(crate) fn reading<T>(
        &self,
        read: impl FnOnce(Reading<'_>) -> Result<T, Problem>,
    ) -> Evaluated<'a, T> {
        let (delimiters, limits) = (&self.settings.delimiters, &self.settings.limits);
        let is_block_key = |key: &str| {
            delimiters.occur_in(key) && {
                let (key, arena) = (Value::text(key), bumpalo::Bump::new());
                !matches!(
                    Parser::new(&key, delimiters, limits, &arena).key(),
                    Ok(KeyForm::Computed(_)) | Err(_)
                )
            }
        };
        read(Reading { limits, opener: Some(delimiters.open()), is_repeatable: &is_block_key })
            .map_err(|problem| self.fail(problem))
    }

    pub(crate) fn documents(
        &self,
        source: &Source,
        format: Format,
    ) -> Evaluated<'a, Vec<Document>> {
        self.files.has_read_yaml.update(|has| has || format == Format::Yaml);
        self.reading(|reading| format.read(&source.text, source.start, reading))
    }

    /// The one document of a file that is used together with others.
    pub(crate) fn only_document(
        &self,
        mut documents: Vec<Document>,
    ) -> Evaluated<'a, Option<Document>> {
        documents.retain(|document| !document.is_blank());
        documents.get(1).map_or(Ok(()), |second| {
            Err(self.second_document(
                second.start,
                "a file of several documents cannot be combined with other files",
            ))
        })?;
        Ok(documents.pop())
    }

    pub(crate) fn second_document(&self, start: Pos, message: &str) -> &'a super::Fault<'a> {
        let problem = Problem::invalid(message).at(start);
        self.fail(problem.help("a stream is expanded alone; give it other files with `--vars`"))
    }

    /// The whole of a source as one string.
    pub(crate) fn text_of(&self, source: &Source) -> &'a Value {
        self.charge(source.text.len());
        self.store_value(Value::text(source.text.as_str()).marked(source.start, Style::Unspecified))
    }

    /// An input that is looked for as given, then along the search path.
    pub(crate) fn along_search_path(&self, path: &Path) -> PathBuf {
        let candidates = std::iter::once(path.to_owned())
            .chain(self.settings.search_path.iter().map(|folder| folder.join(path)));
        for candidate in candidates {
            if self.settings.search_path.is_empty()
                || self.settings.resources.resolve(&candidate).is_ok()
            {
                return candidate;
            }
            self.files.dependencies.borrow_mut().missing_files.insert(candidate);
        }
        path.to_owned()
    }

    /// Looks beside the file that holds `named_at`, then along the search path.
    fn find_file(&self, name: &str, named_at: Pos) -> Evaluated<'a, Rc<Found>> {
        let beside = self
            .sources()
            .containing(named_at)
            .map(|source| source.folder.clone())
            .unwrap_or_default();
        self.spend(10)?;
        if let Some(known) =
            self.files.found.borrow().get(&beside).and_then(|names| names.get(name))
        {
            return Ok(Rc::clone(known));
        }
        let candidates: Vec<_> = std::iter::once(&beside)
            .chain(&self.settings.search_path)
            .map(|folder| folder.join(name))
            .collect();
        let mut is_denied = false;
        for path in &candidates {
            self.spend(STEPS_PER_FILE)?;
            match self.settings.resources.resolve(path) {
                Ok(resolved) if self.is_readable(&resolved) => {
                    let found = Rc::new(Found { path: path.clone(), resolved });
                    self.charge(256 + 3 * name.len());
                    self.files
                        .found
                        .borrow_mut()
                        .entry(beside)
                        .or_default()
                        .insert(name.to_owned(), Rc::clone(&found));
                    return Ok(found);
                }
                // Outside the grants, a file that is there and one that is not get the same answer.
                Ok(_) => is_denied = true,
                Err(_) if !self.would_be_readable(path) => is_denied = true,
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                    ) =>
                {
                    self.charge(128 + name.len());
                    self.files.dependencies.borrow_mut().missing_files.insert(path.clone());
                }
                Err(error) => return Err(self.cannot_read(&excerpt(name), &error)),
            }
        }
        let tried: Vec<_> = candidates
            .iter()
            .map(|path| excerpt(&path.display().to_string()).into_owned())
            .collect();
        Err(self.fail(match (is_denied, self.settings.readable.is_empty()) {
            (false, _) => Problem::new(ErrorKind::Io, format!("cannot find the file `{}`", excerpt(name))).help(format!("tried `{}`; add a folder to search with `-I`", tried.join("`, `"))),
            (true, true) => Problem::new(ErrorKind::Denied, format!("reading `{}` is not allowed", excerpt(name))).help("no folder is open to forms; open one with `--allow-read`, or in a host with `allow_read`"),
            (true, false) => Problem::new(ErrorKind::Denied, format!("reading `{}` is not allowed", excerpt(name))).help("it is outside the folders that may be read; add its folder with `--allow-read`"),
        }))
    }

    fn resolve_folder(&self, folder: &Path) -> Option<PathBuf> {
        self.settings
            .resources
            .resolve(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })
            .ok()
    }

    fn is_readable(&self, resolved: &Path) -> bool {
        let granted = || {
            self.settings.readable.iter().filter_map(|folder| self.resolve_folder(folder)).collect()
        };
        self.files.readable.get_or_init(granted).iter().any(|folder| resolved.starts_with(folder))
    }

    /// Judges a path that does not exist by the nearest folder of it that does.
    fn would_be_readable(&self, path: &Path) -> bool {
        const MOST_LOOKED_AT: usize = 64;
        let mut folders = path.ancestors().skip(1).take(MOST_LOOKED_AT);
        folders
            .find_map(|folder| self.resolve_folder(folder))
            .is_some_and(|folder| self.is_readable(&folder))
    }

    /// Finds the file `name`, and makes something of it unless that has been done.
    fn cached<T: Clone>(
        &self,
        cache: &Cache<'a, T>,
        (name, named_at): (&str, Pos),
        kind: TextKind,
        make: impl FnOnce(&Source) -> Evaluated<'a, T>,
    ) -> Evaluated<'a, T> {
        let found = self.find_file(name, named_at)?;
        self.trace_outside(|| Read::File(found.path.clone()));
        if let Some(known) = cache.borrow().get(&found.resolved) {
            return known.clone();
        }
        let folder = found.path.parent().map(Path::to_owned).unwrap_or_default();
        let bytes = self.bytes_of(&found.path, &found.resolved)?;
        let made = self
            .decoded(found.path.display().to_string(), folder, bytes, kind)
            .and_then(|source| make(&source));
        cache.borrow_mut().insert(found.resolved.clone(), made.clone());
        made
    }

    pub(super) fn include(&self, name: &str, named_at: Pos) -> Evaluated<'a, Included<'a>> {
        self.cached(&self.files.included, (name, named_at), TextKind::Data, |source| {
            if names_library(Path::new(name)) {
                return self.parse_library(self.text_of(source)).map(Included::Definitions);
            }
            let documents =
                self.documents(source, Format::of_path(name).unwrap_or(Format::Yaml))?;
            let Some(root) = self.only_document(documents)?.and_then(Document::into_part) else {
                return Ok(Included::Empty);
            };
            let refusal = Problem::wrong_type(format!(
                "an included file holds a map, not {}",
                root.kind().described()
            ))
            .at(root.pos());
            match self.compile(root)? {
                file @ Node::Map(body) => Ok(Included::Entries(file, body)),
                file @ Node::Data(map) if map.as_map().is_some() => {
                    Ok(Included::Entries(file, self.body_of_data(map)))
                }
                _ => Err(self.fail(refusal)),
            }
        })
    }

    pub(crate) fn partial(&self, name: &str, named_at: Pos) -> Evaluated<'a, &'a Text<'a>> {
        let parse = |source: &Source| self.parse_text_file(self.text_of(source));
        self.cached(&self.files.rendered, (name, named_at), TextKind::Verbatim, parse)
    }

    pub(crate) fn read_text(&self, name: &str, named_at: Pos) -> Evaluated<'a, Value> {
        self.cached(&self.files.texts, (name, named_at), TextKind::Verbatim, |source| {
            Ok(Value::text(self.text_of(source).str()))
        })
    }

    /// A file as data: a list if it has several documents, null if none.
    pub(crate) fn load_data(&self, name: &str, named_at: Pos) -> Evaluated<'a, Value> {
        self.cached(&self.files.loaded, (name, named_at), TextKind::Data, |source| {
            let format = Format::of_path(name).unwrap_or(Format::Yaml);
            self.files.has_read_yaml.update(|has| has || format == Format::Yaml);
            let documents =
                format.read(&source.text, source.start, Reading::plain_data(&self.settings.limits));
            let documents = documents.map_err(|problem| self.fail(problem.into_data_error()))?;
            let mut roots: Vec<_> = documents
                .into_iter()
                .filter(|document| !document.is_blank())
                .filter_map(Document::into_part)
                .collect();
            let value = if roots.len() > 1 {
                self.checked(Value::list(roots))?
            } else {
                roots.pop().unwrap_or_default()
            };
            self.reserve(value.measure().bytes).map(|()| value)
        })
    }

    /// `None` if it is not set.
    pub(crate) fn environment_variable(&self, name: &str) -> Evaluated<'a, Option<Value>> {
        if !self.settings.allows_env {
            let problem = Problem::new(ErrorKind::Denied, "reading the environment is not allowed");
            return Err(self.fail(
                problem.help("`--sandbox` forbids it, and a host grants it with `allow_env`"),
            ));
        }
        if name.is_empty() || name.contains(['=', '\0', '\n']) {
            return Err(
                self.fail(Problem::invalid("this cannot be the name of an environment variable"))
            );
        }
        self.spend(10)?;
        if self.files.dependencies.borrow_mut().variables.insert(name.to_owned()) {
            self.charge(64 + name.len());
        }
        self.trace_outside(|| Read::Variable(name.to_owned()));
        let Some(value) = self.settings.resources.variable(name) else { return Ok(None) };
        let text = value.to_str().ok_or_else(|| {
            self.fail(Problem::new(ErrorKind::Io, "this environment variable is not valid Unicode"))
        })?;
        self.reserve(text.len()).map(|()| Some(Value::text(text)))
    }
}

pub(crate) fn names_library(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lisp"))
}
