//! Holding results against JSON Schemas.
//!
//! The `jsonschema` crate decides what fits. It never sees a file or the network, and none of its messages is shown.

mod dialects;
mod instance;
mod load;
mod meter;
mod misfit;
mod place;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::instance::Instance;
use self::load::{Keyword, Schema};
use self::meter::{Allowance, Exhausted};
use self::misfit::Misfit;
use crate::config::{Config, MappedUrl};
use crate::document::Document;
use crate::error::{ErrorKind, MOST_REPORTED, Problem};
use crate::eval::{Evaluated, Item, Machine, Slot};
use crate::formats::{Format, as_older_readers_take};
use crate::input::Input;
use crate::load::Origin;
use crate::source::{Pos, TextKind};
use crate::stack;
use crate::syntax::Text;
use crate::value::Value;

/// Far more than any real schema needs to say why a result does not fit. Alternatives inside alternatives double the
/// reasons at each level, and the crate keeps them all.
const MOST_REASONS: usize = 50_000;

impl Config {
    /// Makes it an error if a document of the expanded config does not fit the JSON Schema in `schema`, as `--schema`
    /// does. The name of a file may hold forms, which are evaluated for each document. Such a file, and those that `$ref`
    /// names, must be [granted](crate::Expander::allow_read). It needs the feature `schema`.
    ///
    /// ```
    /// use hashlisp::{Expander, Input};
    ///
    /// let schema = Input::text("schema.yaml", "properties: {port: {maximum: 65535}}");
    /// let config = Expander::new().config([Input::text("c.yaml", "\nport: '[% * 80 1000 %]'")]);
    /// let error = config.schema(schema).expand().unwrap_err();
    /// assert_eq!(error.location().unwrap().to_string(), "c.yaml:2:7");
    /// ```
    pub fn schema(mut self, schema: impl Into<Input>) -> Self {
        self.schemas.push(schema.into());
        self
    }

    /// The same for the outer variables, all of which are then evaluated. It needs the feature `schema`.
    pub fn vars_schema(mut self, schema: impl Into<Input>) -> Self {
        self.vars_schemas.push(schema.into());
        self
    }

    /// Finds a `$ref` that starts with `url` under `folder`, as `--schema-map` does. Nothing is ever fetched.
    pub fn schema_map(mut self, url: impl Into<String>, folder: impl Into<PathBuf>) -> Self {
        self.schema_folders.push(MappedUrl { url: url.into(), folder: folder.into() });
        self
    }
}

/// The schemas of one run.
pub(crate) struct Schemas<'c, 'a> {
    config: &'c Config,
    given: Vec<Given<'a>>,
    by_name: RefCell<HashMap<String, Evaluated<'a, Arc<Schema>>>>,
}

enum Given<'a> {
    Fixed(Arc<Schema>),
    /// The name of a file, for each document.
    Computed(&'a Text<'a>),
}

/// A finished document.
pub(crate) struct Checked<'v, 'a> {
    pub(crate) value: &'v Value,
    /// What it was finished from.
    pub(crate) item: Item<'a>,
    /// The top of the document that has given it.
    pub(crate) top: &'a Slot<'a>,
    pub(crate) start: Pos,
}

impl<'c, 'a> Schemas<'c, 'a> {
    pub(crate) fn read(machine: &Machine<'a>, config: &'c Config, inputs: &[Input]) -> Evaluated<'a, Self> {
        let given = |input: &Input| {
            let name = input.path().and_then(|path| path.to_str());
            if let Some(name) = name.filter(|name| machine.settings.delimiters.occur_in(name)) {
                let name =
                    machine.source(Origin::Memory { name: "--schema", bytes: name.into() }, TextKind::Verbatim)?;
                return machine.parse_text_file(machine.text_of(&name)).map(Given::Computed);
            }
            let part = name.and_then(|name| split_off_pointer(machine, name));
            let input = &part.map_or_else(|| input.clone(), |(file, _)| Input::file(file));
            let source = input.read(machine, TextKind::Data)?;
            let documents = machine.plain_documents(&source, input.known_format().unwrap_or(Format::Yaml))?;
            let root = machine.checked(Document::into_data(documents))?;
            let schema =
                Schema::load(machine, &root, part.map(|(_, pointer)| pointer), source.start, &config.schema_folders)?;
            Ok(Given::Fixed(schema))
        };
        Ok(Self { config, given: inputs.iter().map(given).collect::<Result<_, _>>()?, by_name: RefCell::default() })
    }

    /// Fails with all that does not fit. `render` gives a computed name for this document.
    pub(crate) fn check(
        &self,
        machine: &Machine<'a>,
        document: &Checked<'_, 'a>,
        render: &dyn Fn(&'a Text<'a>) -> Evaluated<'a, Value>,
    ) -> Evaluated<'a, ()> {
        let mut failure = None;
        for given in &self.given {
            let schema = match given {
                Given::Fixed(schema) => Some(Arc::clone(schema)),
                Given::Computed(name) => {
                    let found = render(name)
                        .and_then(|file| self.named(machine, &file).map_err(|fault| fault.at(name.body.span)));
                    found.map_err(|fault| fault.in_document(document.top, document.start))?
                }
            };
            for problem in schema.map(|schema| problems(machine, &schema, document)).transpose()?.unwrap_or_default() {
                machine.go_on_after(machine.fail(problem).in_document(document.top, Pos::NONE), &mut failure)?;
            }
        }
        failure.map_or(Ok(()), Err)
    }

    /// A name that comes out empty leaves the document unchecked.
    fn named(&self, machine: &Machine<'a>, name: &Value) -> Evaluated<'a, Option<Arc<Schema>>> {
        machine.hide_name(name);
        let load = || {
            let part = split_off_pointer(machine, name.str());
            let root = machine.load_data(part.map_or(name.str(), |(file, _)| file), Pos::NONE)?;
            Schema::load(machine, &root, part.map(|(_, pointer)| pointer), Pos::NONE, &self.config.schema_folders)
        };
        let known = || self.by_name.borrow_mut().entry(name.str().to_owned()).or_insert_with(load).clone();
        (!name.str().is_empty()).then(known).transpose()
    }
}

/// `FILE#/pointer`, unless a file has that whole name.
fn split_off_pointer<'n>(machine: &Machine<'_>, name: &'n str) -> Option<(&'n str, &'n str)> {
    let at = name.rfind("#/").filter(|_| machine.settings.access.resources.file_kind(Path::new(name)).is_err())?;
    Some((&name[..at], &name[at + 1..]))
}

/// `value` with the scalars that `replacement` gives. `None` if it gives none.
fn replacing(value: &Value, replacement: &dyn Fn(&Value) -> Option<Value>) -> Option<Value> {
    fn holds(value: &Value, is_it: &dyn Fn(&Value) -> bool) -> bool {
        is_it(value) || stack::guard(|| value.parts().iter().any(|part| holds(part, is_it)))
    }
    holds(value, &|part| replacement(part).is_some())
        .then(|| value.with_leaves(&|leaf| replacement(leaf).unwrap_or_else(|| leaf.clone()), &Value::clone))
}

fn problems<'a>(machine: &Machine<'a>, schema: &Schema, document: &Checked<'_, 'a>) -> Evaluated<'a, Vec<Problem>> {
    // JSON has no NaN. It is a number that meets no bound and is not whole, so it must fit as each of these.
    for stand_in in [0.5, f64::MAX, f64::MIN] {
        let for_nan =
            replacing(document.value, &|leaf| leaf.as_f64().filter(|number| number.is_nan()).map(|_| stand_in.into()));
        let problems = problems_as(machine, schema, document, for_nan.as_ref().unwrap_or(document.value))?;
        if !problems.is_empty() {
            return Ok(problems);
        } else if for_nan.is_none() {
            break;
        }
    }
    let older =
        replacing(document.value, &as_older_readers_take).map(|older| problems_as(machine, schema, document, &older));
    for Problem(misfit) in older.transpose()?.into_iter().flatten() {
        let problem = Problem::new(
            ErrorKind::Conversion,
            "this fits the schema as text, but YAML 1.1 reads a boolean or a number",
        );
        machine.warn_of_slip_at(problem.key(misfit.key.unwrap_or_default()).help("quote it"), misfit.at);
    }
    Ok(Vec::new())
}

/// `data` has the shape of the document.
fn problems_as<'a>(
    machine: &Machine<'a>,
    schema: &Schema,
    document: &Checked<'_, 'a>,
    data: &Value,
) -> Evaluated<'a, Vec<Problem>> {
    let (instance, Some(validator)) = (Instance(data), schema.validator()) else { return Ok(Vec::new()) };
    let allowance = Allowance { stack: schema.stack, reasons: MOST_REASONS };
    let placed = |misfit| place::problem(machine, document, schema, misfit);
    match allowance.spend(machine, || validator.is_valid(instance))? {
        Ok(true) => return Ok(Vec::new()),
        Ok(false) => {}
        Err(Exhausted { near }) => return Ok(vec![too_tangled("cannot be checked against", near, document)]),
    }
    let list = || misfit::of_all(&validator.iter_errors(instance).collect::<Vec<_>>());
    match allowance.spend(machine, list)? {
        Ok(mut misfits) if !misfits.is_empty() => {
            if misfits.iter().any(|misfit| !is_side_effect(misfit, schema)) {
                misfits.retain(|misfit| !is_side_effect(misfit, schema));
            }
            let mut problems = misfits.iter().take(MOST_REASONS / 50).map(placed).collect::<Result<Vec<_>, _>>()?;
            // A string in a loop is wrong in every pass, and must not crowd out the others.
            problems.sort_by_key(|problem| machine.loader.reading_order(problem.0.at.start));
            problems.dedup_by(|a, b| a.0.at == b.0.at && a.0.message == b.0.message);
            problems.truncate(MOST_REPORTED + 1);
            Ok(problems)
        }
        other => Ok(vec![too_tangled("does not fit", other.err().map_or(Pos::NONE, |stop| stop.near), document)]),
    }
}

/// When one key is wrong, `unevaluatedProperties` refuses the sound keys beside it too.
fn is_side_effect(misfit: &Misfit, schema: &Schema) -> bool {
    let is_known = |rule: Keyword<'_>| {
        misfit.path.last().is_some_and(|key| schema.properties(rule.schema).contains(&key.as_str()))
    };
    misfit.rule.pointer.ends_with("/unevaluatedProperties") && schema.keyword(&misfit.rule).is_some_and(is_known)
}

fn too_tangled(verdict: &str, near: Pos, document: &Checked<'_, '_>) -> Problem {
    let message = format!("this {verdict} its schema, whose alternatives and references go beyond the limit");
    Problem::new(ErrorKind::Schema, message).at(near).at(document.start).help("the fault is here, or near here")
}
