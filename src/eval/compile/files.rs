//! The files that forms name. Each is read once for each use, however often it is named.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::node::Body;
use crate::document::Document;
use crate::error::{Location, Problem, excerpt};
use crate::eval::{Evaluated, Fault, Machine, Node, Read};
use crate::formats::{Format, TableKind};
use crate::load::{Found, Origin, names_library, only_document};
use crate::source::{Pos, Region, Source, TextKind};
use crate::syntax::{Expr, Text};
use crate::value::Value;

#[derive(Default)]
pub(in crate::eval) struct Files<'a> {
    included: Cache<'a, Included<'a>>,
    rendered: Cache<'a, &'a Text<'a>>,
    loaded: Cache<'a, Value>,
    texts: Cache<'a, Value>,
    bytes: Cache<'a, Rc<[u8]>>,
}

/// By resolved path.
type Cache<'a, T> = RefCell<HashMap<PathBuf, Evaluated<'a, T>>>;

#[derive(Clone, Copy)]
pub(in crate::eval) enum Included<'a> {
    Empty,
    Entries(&'a Node<'a>, &'a Body<'a>),
    Definitions(&'a [Expr<'a>]),
}

impl<'a> Machine<'a> {
    /// As `once_for_file`, for a file of text.
    fn cached<T: Clone>(
        &self,
        cache: &Cache<'a, T>,
        (name, named_at): (&str, Pos),
        kind: TextKind,
        make: impl FnOnce(&Source) -> Evaluated<'a, T>,
    ) -> Evaluated<'a, T> {
        self.once_for_file(cache, (name, named_at), |found| make(&*self.source(Origin::Found(found), kind)?))
    }

    /// Finds the file `name`, and makes something of it unless that has been done.
    fn once_for_file<T: Clone>(
        &self,
        cache: &Cache<'a, T>,
        (name, named_at): (&str, Pos),
        make: impl FnOnce(&Found) -> Evaluated<'a, T>,
    ) -> Evaluated<'a, T> {
        let found = self.load(|loader| loader.find_file(name, named_at))?;
        self.trace_outside(|| Read::File(found.path.clone()));
        self.track_file(|| found.path.display().to_string());
        if let Some(known) = cache.borrow().get(&found.resolved) {
            return known.clone();
        }
        let result = make(&found).inspect_err(|fault| fault.is_malformed_file.set(fault.problem.is_placed()));
        cache.borrow_mut().insert(found.resolved.clone(), result.clone());
        result
    }

    /// The fault of the malformed file `name`, without a word of its contents.
    pub(crate) fn unquoted(&self, fault: &'a Fault<'a>, name: &str) -> &'a Fault<'a> {
        let line = Location::of(fault.problem.0.at, &self.loader.sources()).map_or(1, |at| at.line());
        let mut problem =
            fault.problem.clone().without_reason(format!("`{}` is malformed in line {line}", excerpt(name)));
        problem.0.at = Region::default();
        let unquoted = self.fail(problem);
        unquoted.is_malformed_file.set(true);
        unquoted
    }

    pub(in crate::eval) fn include(&self, name: &str, named_at: Pos) -> Evaluated<'a, Included<'a>> {
        self.cached(&self.files.included, (name, named_at), TextKind::Data, |source| {
            if names_library(Path::new(name)) {
                return self.parse_library(self.text_of(source)).map(Included::Definitions);
            }
            let documents = self.documents(source, Format::from_path(name).unwrap_or(Format::Yaml))?;
            let Some(root) =
                only_document(documents).map_err(|problem| self.fail(problem))?.and_then(Document::into_part)
            else {
                return Ok(Included::Empty);
            };
            let refusal = Problem::wrong_type(format!("an included file holds a map, not {}", root.kind().described()))
                .at(root.pos());
            match self.compile(root)? {
                file @ Node::Map(body) => Ok(Included::Entries(file, body)),
                file @ Node::Data(map) if map.as_map().is_some() => Ok(Included::Entries(file, self.body_of_data(map))),
                _ => Err(self.fail(refusal)),
            }
        })
    }

    /// For what it holds to be noted as written, if it can be read.
    #[cfg(feature = "review")]
    pub(crate) fn read_included(&self, name: &str, named_at: Pos) {
        let _ = self.include(name, named_at);
    }

    pub(super) fn included_so_far(&self) -> Vec<Included<'a>> {
        self.files.included.borrow().values().filter_map(|file| file.ok()).collect()
    }

    pub(crate) fn partial(&self, name: &str, named_at: Pos) -> Evaluated<'a, &'a Text<'a>> {
        let parse = |source: &Source| self.parse_text_file(self.text_of(source));
        self.cached(&self.files.rendered, (name, named_at), TextKind::Verbatim, parse)
    }

    pub(crate) fn read_text(&self, name: &str, named_at: Pos) -> Evaluated<'a, Value> {
        self.cached(&self.files.texts, (name, named_at), TextKind::AnyFile, |source| {
            Ok(Value::text(self.text_of(source).str()))
        })
    }

    pub(crate) fn read_bytes(&self, name: &str, named_at: Pos) -> Evaluated<'a, Rc<[u8]>> {
        self.once_for_file(&self.files.bytes, (name, named_at), |found| {
            self.load(|loader| loader.bytes(found)).map(Rc::from)
        })
    }

    pub(crate) fn file_exists(&self, name: &str, named_at: Pos) -> Evaluated<'a, bool> {
        self.trace_outside(|| Read::File(name.into()));
        self.load(|loader| loader.exists(name, named_at))
    }

    /// The names that match `pattern`, sorted.
    pub(crate) fn glob(&self, pattern: &str, named_at: Pos) -> Evaluated<'a, Vec<String>> {
        self.trace_outside(|| Read::File(pattern.into()));
        let mut search = self.load(|loader| loader.start_glob(pattern, named_at))?;
        // A folder at a time, so that the limits stop a search of a vast tree.
        while self.load(|loader| search.advance(loader))? {}
        Ok(search.into_names())
    }

    /// A file as data: a list if it has several documents, null if none.
    pub(crate) fn load_data(&self, name: &str, named_at: Pos) -> Evaluated<'a, Value> {
        self.cached(&self.files.loaded, (name, named_at), TextKind::Data, |source| {
            let documents = match TableKind::from_path(name) {
                Some(kind) => self.table(source, kind)?,
                None => self.plain_documents(source, Format::from_path(name).unwrap_or(Format::Yaml))?,
            };
            let value = self.checked(Document::into_data(documents))?;
            self.try_claim_memory(value.measure().bytes).map(|()| value)
        })
    }
}
