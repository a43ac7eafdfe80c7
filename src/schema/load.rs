//! Reading a schema with all the files that it refers to, within the grants, and compiling it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::IndexMap;
use jsonschema::error::ValidationErrorKind;
use jsonschema::{Draft, PatternOptions, ReferencingError, Retrieve, Uri, ValidationError, Validator, uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::dialects;
use super::instance::{Values, to_json};
use super::misfit::{self, Rule};
use crate::config::MappedUrl;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Evaluated, Fault, Machine};
use crate::limits::Limit;
use crate::load::locked;
use crate::source::Pos;
use crate::stack;
use crate::value::Value;

/// Where a schema without an `$id` is taken to be. It lies deep, so that each `../` leads somewhere else.
const TOP: &str = "file:///~1/~2/~3/~4/~5/~6/~7/~8/~9/~top";

const NOT_IN_POINTER: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'~').remove(b'$').remove(b'.').remove(b'-').remove(b'_');

/// The crate recurses for each level of a value and each reference on the way. This is room for a debug build.
const LEAST_STACK: usize = 16 << 20;
const STACK_PER_REFERENCE: usize = 4 << 10;

/// For one match of a pattern that looks ahead or behind: a few milliseconds.
const MOST_BACKTRACKS: usize = 100_000;

pub(super) struct Schema {
    /// `None` only while it is dropped.
    validator: Option<Validator<Values>>,
    /// By the URIs that they go by. The top one comes first.
    documents: IndexMap<String, Value>,
    pub(super) stack: usize,
}

impl Drop for Schema {
    fn drop(&mut self) {
        stacker::grow(self.stack, || self.validator = None);
    }
}

/// One rule of a schema, as it is written.
#[derive(Clone, Copy)]
pub(super) struct Keyword<'s> {
    pub(super) name: &'s str,
    pub(super) value: &'s Value,
    /// What it stands in.
    pub(super) schema: &'s Value,
}

/// A schema with what it took, so that another run can use it at the same cost and under its own grants.
struct Compiled {
    schema: Arc<Schema>,
    root: Pos,
    pointer: Option<String>,
    /// Each with where its document starts, if it could be read.
    references: Vec<(Reference, Option<Pos>)>,
    bytes: usize,
    steps: usize,
}

/// A `$ref` to another document.
struct Reference {
    uri: String,
    /// Without its fragment.
    written: String,
    at: Pos,
}

/// What has been found in the documents so far.
#[derive(Default)]
struct Survey {
    documents: IndexMap<String, Value>,
    pending: Vec<Reference>,
    /// Where each `$ref` first stands.
    references: IndexMap<String, Pos>,
    patterns: usize,
}

impl Survey {
    fn add(&mut self, uri: &str, document: &Value) {
        self.documents.insert(uri.to_owned(), document.clone());
        self.visit(document, uri);
        // Reached through a pointer, a part goes by the document's address and not by its `$id`.
        if uri != TOP && document.get("$id").or(document.get("id")).is_some() {
            document.parts().iter().for_each(|part| self.visit(part, uri));
        }
    }

    /// It does not tell keywords from data. What is no reference after all may be looked for, but is never missed.
    fn visit(&mut self, part: &Value, base: &str) {
        let text = |key| part.get(key).and_then(Value::as_str);
        let own = text("$id").or(text("id")).and_then(|id| resolve(base, id)).filter(|own| own != base);
        let base = own.as_deref().unwrap_or(base);
        if own.is_some() {
            self.documents.entry(base.to_owned()).or_insert_with(|| part.clone());
        }
        for written in
            ["$ref", "$dynamicRef"].into_iter().filter_map(|key| part.get(key)).filter(|text| text.as_str().is_some())
        {
            self.references.entry(written.str().to_owned()).or_insert(written.pos());
            let file = written.str().split('#').next().filter(|file| !file.is_empty());
            let reference =
                |file: &str| Some(Reference { uri: resolve(base, file)?, written: file.to_owned(), at: written.pos() });
            self.pending.extend(file.and_then(reference));
        }
        self.patterns += usize::from(text("pattern").is_some()) + part["patternProperties"].parts().len();
        stack::guard(|| part.parts().iter().for_each(|inner| self.visit(inner, base)));
    }
}

/// Without a fragment.
fn resolve(base: &str, reference: &str) -> Option<String> {
    let resolved = uri::resolve_against(&uri::from_str(base).ok()?.borrow(), reference).ok()?;
    resolved.as_str().split('#').next().map(str::to_owned)
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

impl Reference {
    fn read<'a>(&self, machine: &Machine<'a>, folders: &[MappedUrl]) -> Evaluated<'a, Value> {
        let is_relative = self.written.split('/').next().is_some_and(|first| !first.is_empty() && !first.contains(':'));
        let mapped =
            folders.iter().filter(|mapped| self.uri.starts_with(&mapped.url)).max_by_key(|mapped| mapped.url.len());
        let is_beside = || mapped.is_none() || machine.file_exists(&decoded(&self.written), self.at).unwrap_or(false);
        let (name, beside) = match mapped {
            _ if is_relative && is_beside() => (decoded(&self.written), self.at),
            Some(MappedUrl { url, folder }) => {
                let rest = decoded(self.uri[url.len()..].trim_start_matches('/'));
                let path = if rest.is_empty() { folder.clone() } else { folder.join(rest) };
                (path.to_string_lossy().into_owned(), Pos::NONE)
            }
            None => {
                let (name, folder) =
                    (excerpt(&self.written), self.uri.rsplit_once('/').map_or("", |(folder, _)| folder));
                let problem = Problem::new(
                    ErrorKind::Schema,
                    format!("`{name}` is not a file beside the schema, and nothing is fetched"),
                );
                let help = format!("save a copy in a folder, and give `--schema-map {folder}/=FOLDER`");
                return Err(machine.fail(problem.at(self.at).help(help)));
            }
        };
        machine.load_data(&name, beside).map_err(|fault| machine.fail(fault.to_problem().at(self.at)))
    }
}

struct Preloaded(HashMap<String, Value>);

impl Retrieve for Preloaded {
    fn retrieve(&self, uri: &Uri<String>) -> Result<serde_json::Value, Box<dyn std::error::Error + Send + Sync>> {
        Ok(as_schema(self.0.get(uri.as_str()).ok_or("it was not read")?))
    }
}

/// Many schemas name no draft in `$schema`, such as those made for Kubernetes. They are read as the latest.
fn as_schema(document: &Value) -> serde_json::Value {
    let mut schema = to_json(document);
    if Draft::default().detect(&schema) == Draft::Unknown {
        schema.as_object_mut().map(|keywords| keywords.remove("$schema"));
    }
    dialects::translate(&mut schema);
    schema
}

impl Compiled {
    /// Whether this run would compile the same. If so, it has read and paid as much as that takes.
    fn serves<'a>(&self, machine: &Machine<'a>, root: &Value, folders: &[MappedUrl]) -> Evaluated<'a, bool> {
        let is_same = |(reference, start): &(Reference, Option<Pos>)| {
            let now = reference.read(machine, folders).ok().map(|document| document.pos());
            now == *start && now.is_none_or(|start| machine.loader.derived_from(start).is_some())
        };
        if self.root != root.pos() || !self.references.iter().all(is_same) {
            return machine.check_not_stopped().map(|()| false);
        }
        machine.try_claim_memory(self.bytes)?;
        machine.check_limit(Limit::Memory, self.schema.stack - LEAST_STACK)?;
        machine.spend(self.steps).map(|()| true)
    }

    fn new<'a>(
        machine: &Machine<'a>,
        root: &Value,
        pointer: Option<&str>,
        start: Pos,
        folders: &[MappedUrl],
    ) -> Evaluated<'a, Self> {
        let (mut survey, mut tried, mut unread) = (Survey::default(), HashSet::new(), HashMap::new());
        let (mut references, mut bytes) = (Vec::new(), 0);
        let mut add = |survey: &mut Survey, uri: &str, document: &Value| {
            let more = document.measure().bytes.saturating_mul(8);
            bytes = more.saturating_add(bytes);
            machine.try_claim_memory(more).map(|()| survey.add(uri, document))
        };
        add(&mut survey, TOP, root)?;
        while let Some(reference) = survey.pending.pop() {
            if survey.documents.contains_key(&reference.uri)
                || !tried.insert((reference.uri.clone(), reference.written.clone()))
            {
                continue;
            }
            let document = reference.read(machine, folders);
            match &document {
                Ok(document) => add(&mut survey, &reference.uri, document)?,
                Err(fault) => drop(unread.insert(reference.uri.clone(), machine.check_not_stopped().map(|()| *fault)?)),
            }
            references.push((reference, document.ok().map(|document| document.pos())));
        }
        let (stack, steps) =
            (LEAST_STACK + survey.references.len() * STACK_PER_REFERENCE, survey.patterns.saturating_mul(5_000));
        machine.check_limit(Limit::Memory, stack - LEAST_STACK)?;
        machine.spend(steps)?;
        let own_uri =
            resolve(TOP, root["$id"].as_str().or(root["id"].as_str()).unwrap_or_default()).unwrap_or(TOP.to_owned());
        // A part is reached by a reference, so that its own references lead into the whole file.
        let (uri, top) = match pointer {
            None => (own_uri, as_schema(root)),
            Some(pointer) => {
                let reference = format!("{own_uri}#{}", utf8_percent_encode(&decoded(pointer), NOT_IN_POINTER));
                let draft = root.get("$schema").map(|draft| ("$schema", draft.clone()));
                (format!("{TOP}-part"), as_schema(&draft.into_iter().chain([("$ref", reference.into())]).collect()))
            }
        };
        let options = jsonschema::options_for::<Values>()
            .with_base_uri(uri)
            .with_retriever(Preloaded(survey.documents.clone().into_iter().collect()))
            .with_pattern_options(PatternOptions::fancy_regex().backtrack_limit(MOST_BACKTRACKS));
        let validator = stacker::grow(stack, || options.build(&top))
            .map_err(|error| refusal(machine, &error, &survey, &unread, root.pos().known().unwrap_or(start)))?;
        let schema = Arc::new(Schema { validator: Some(validator), documents: survey.documents, stack });
        Ok(Self { schema, root: root.pos(), pointer: pointer.map(str::to_owned), references, bytes, steps })
    }
}

impl Schema {
    pub(super) fn load<'a>(
        machine: &Machine<'a>,
        root: &Value,
        pointer: Option<&str>,
        start: Pos,
        folders: &[MappedUrl],
    ) -> Evaluated<'a, Arc<Self>> {
        /// One file gives several only where targets find other files by its references.
        const MOST_KEPT: usize = 8;
        warn_if_idle(machine, root, pointer);
        let derived = machine.loader.derived_from(root.pos()).unwrap_or_default();
        let mut known = locked(&derived);
        for compiled in known.iter().rev().filter_map(|any| any.downcast_ref::<Compiled>()) {
            if compiled.pointer.as_deref() == pointer && compiled.serves(machine, root, folders)? {
                return Ok(Arc::clone(&compiled.schema));
            }
        }
        let compiled = Compiled::new(machine, root, pointer, start, folders)?;
        let schema = Arc::clone(&compiled.schema);
        if known.len() == MOST_KEPT {
            known.remove(0);
        }
        known.push(Box::new(compiled));
        Ok(schema)
    }

    pub(super) fn validator(&self) -> Option<&Validator<Values>> {
        self.validator.as_ref()
    }

    pub(super) fn keyword(&self, Rule { uri, pointer }: &Rule) -> Option<Keyword<'_>> {
        let (document, fragment) = uri.as_ref().and_then(|uri| uri.split_once('#')).unwrap_or((TOP, pointer));
        let (fragment, top) = (decoded(fragment), self.documents.get(document)?);
        let (outer, name) = fragment.rsplit_once('/')?;
        let schema = misfit::steps(outer).try_fold(top, |part, step| misfit::part(part, &step))?;
        let (name, value) = schema.as_map()?.written().find(|(key, _)| key.str() == name)?;
        Some(Keyword { name: name.str(), value, schema })
    }

    /// The names under `properties` in `schema`, and in the schemas that it is made of.
    pub(super) fn properties<'s>(&'s self, schema: &'s Value) -> Vec<&'s str> {
        /// Enough for any that was written by hand, and an end for one that refers to itself.
        const MOST_PARTS: usize = 64;
        let (mut parts, mut names) = (vec![schema], Vec::new());
        for at in 0..MOST_PARTS {
            let Some(&part) = parts.get(at) else { break };
            names.extend(part["properties"].as_map().into_iter().flatten().map(|(name, _)| name));
            parts.extend(["allOf", "anyOf", "oneOf"].iter().flat_map(|keyword| part[*keyword].parts()));
            let pointer =
                part["$ref"].as_str().and_then(|reference| reference.split_once('#')).map(|(_, pointer)| pointer);
            let target = |top: &'s Value| misfit::steps(pointer?).try_fold(top, |part, step| misfit::part(part, &step));
            parts.extend(self.documents.values().find_map(target));
        }
        names
    }
}

fn warn_if_idle(machine: &Machine<'_>, root: &Value, pointer: Option<&str>) {
    let pointer = decoded(pointer.unwrap_or_default());
    let schema = misfit::steps(&pointer).try_fold(root, |part, step| misfit::part(part, &step));
    let Some(schema) = schema.filter(|schema| dialects::checks_nothing(schema)) else { return };
    let help = dialects::first_schema_in(schema).map_or_else(
        || "rules such as `type` and `properties` stand at its top".to_owned(),
        |inner| format!("for the schema inside it, end the name of the file in `#{pointer}{inner}`"),
    );
    let problem = Problem::new(ErrorKind::Schema, "this schema checks nothing: it has no rule at its top");
    machine.warn_of_slip_at(problem.help(help), schema.pos().into());
}

fn refusal<'a>(
    machine: &Machine<'a>,
    error: &ValidationError<'_>,
    survey: &Survey,
    unread: &HashMap<String, &'a Fault<'a>>,
    start: Pos,
) -> &'a Fault<'a> {
    let reference =
        |end: &str| survey.references.iter().find(|(written, _)| decoded(written).ends_with(end)).map(|(_, at)| *at);
    let (reason, at) = match error.kind() {
        ValidationErrorKind::Referencing(ReferencingError::Unretrievable { uri, .. })
            if let Some(fault) = unread.get(uri) =>
        {
            return fault;
        }
        ValidationErrorKind::Referencing(
            ReferencingError::PointerToNowhere { pointer: target } | ReferencingError::NoSuchAnchor { anchor: target },
        ) => (format!("there is nothing at `#{}`", excerpt(target)), reference(target)),
        ValidationErrorKind::Referencing(other) => (other.to_string().replace(TOP, "the schema"), None),
        _ => {
            let misfit = misfit::of_all(std::slice::from_ref(error)).into_iter().next();
            let place = |misfit: &misfit::Misfit| {
                let inside = |top: &Value| {
                    misfit.path.iter().try_fold(top, |part, step| misfit::part(part, step)).map(Value::pos)
                };
                survey.documents.values().find_map(inside)
            };
            (misfit.as_ref().map(|misfit| misfit.message(None)).unwrap_or_default(), misfit.as_ref().and_then(place))
        }
    };
    let problem = Problem::new(ErrorKind::Schema, format!("this is not a sound JSON Schema: {reason}"));
    machine.fail(problem.at(at.unwrap_or(start)).at(start))
}
