//! Holding results against JSON Schemas.
//!
//! The `jsonschema` crate decides what fits. It never sees a file or the network, and none of its messages is shown.

mod instance;
mod load;
mod meter;
mod misfit;
mod place;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use self::instance::Instance;
use self::load::{Keyword, Schema};
use self::meter::{Allowance, Exhausted};
use self::misfit::Misfit;
use crate::config::{Config, MappedUrl};
use crate::document::Document;
use crate::error::{ErrorKind, MOST_REPORTED, Problem};
use crate::eval::{Evaluated, Item, Machine, Slot};
use crate::formats::Format;
use crate::input::Input;
use crate::load::Origin;
use crate::source::{Pos, TextKind};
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
    pub(crate) fn read(machine: &Machine<'a>, config: &'c Config) -> Evaluated<'a, Self> {
        let given = |input: &Input| {
            let name = input.path().and_then(|path| path.to_str());
            if let Some(name) = name.filter(|name| machine.settings.delimiters.occur_in(name)) {
                let name =
                    machine.source(Origin::Memory { name: "--schema", bytes: name.into() }, TextKind::Verbatim)?;
                return machine.parse_text_file(machine.text_of(&name)).map(Given::Computed);
            }
            let source = input.read(machine, TextKind::Data)?;
            let documents = machine.plain_documents(&source, input.known_format().unwrap_or(Format::Yaml))?;
            let root = machine.checked(Document::into_data(documents))?;
            let schema = Schema::load(machine, &root, source.start, &config.schema_folders)?;
            Ok(Given::Fixed(schema))
        };
        Ok(Self {
            config,
            given: config.schemas.iter().map(given).collect::<Result<_, _>>()?,
            by_name: RefCell::default(),
        })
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
            let root = machine.load_data(name.str(), Pos::NONE)?;
            Schema::load(machine, &root, Pos::NONE, &self.config.schema_folders)
        };
        let known = || self.by_name.borrow_mut().entry(name.str().to_owned()).or_insert_with(load).clone();
        (!name.str().is_empty()).then(known).transpose()
    }
}

fn problems<'a>(machine: &Machine<'a>, schema: &Schema, document: &Checked<'_, 'a>) -> Evaluated<'a, Vec<Problem>> {
    let (instance, Some(validator)) = (Instance(document.value), schema.validator()) else { return Ok(Vec::new()) };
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
