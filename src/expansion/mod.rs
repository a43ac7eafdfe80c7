//! The results of a run.

mod cargo;
mod files;
mod masking;

use std::collections::BTreeSet;
use std::sync::Arc;

pub use masking::MaskedTexts;

use crate::dependencies::Dependencies;
use crate::document::Document;
use crate::edits::{EditId, Written};
use crate::error::{Diagnostic, Error, Policy, Problem};
use crate::eval::Machine;
use crate::formats::{
    Format, compose_warnings, conversion_warnings, dotenv_warnings, in_plain_style, ini_warning, renaming_warning,
    setting_warnings,
};
use crate::limits::Limits;
use crate::secrecy::KnownSecrets;
use crate::source::{Location, Pos, Sources};
use crate::value::{KeyPath, Value, deserialize};

/// What all results of one run share.
#[derive(Debug, Default)]
#[cfg_attr(not(feature = "review"), allow(dead_code, reason = "some of it is for comparisons"))]
pub(crate) struct Provenance {
    pub(crate) sources: Sources,
    /// Empty unless the run was asked to keep it.
    pub(crate) written: Vec<Written>,
    pub(crate) edits_met: BTreeSet<EditId>,
    limits: Limits,
    /// A setting counts as YAML.
    has_read_yaml: bool,
    pub(crate) warnings: Vec<Diagnostic>,
    policy: Policy,
    pub(crate) known_secrets: KnownSecrets,
    dependencies: Dependencies,
}

impl Provenance {
    pub(crate) fn of(machine: &Machine<'_>) -> Arc<Self> {
        let (warnings, dependencies) = (machine.warnings(), machine.loader.dependencies());
        Arc::new(Self {
            sources: machine.loader.sources().clone(),
            written: machine.written.take(),
            edits_met: machine.edits_met().into_iter().collect(),
            limits: machine.settings.limits,
            has_read_yaml: machine.loader.has_read_yaml() || machine.loader.sources().has_setting(),
            warnings,
            known_secrets: machine.known_secrets.take(),
            policy: machine.settings.warnings.clone(),
            dependencies,
        })
    }

    /// Lets a new machine go on with this run, so that its provenance serves the results so far too.
    pub(crate) fn hand_over_to(&self, machine: &Machine<'_>) {
        machine.loader.take_over(self.sources.clone(), self.dependencies.clone());
        machine.known_secrets.replace(self.known_secrets.clone());
        machine.written.replace(self.written.clone());
        machine.take_over_warnings(self.warnings.clone());
    }

    /// Fails if the run is strict and has warnings.
    pub(crate) fn enforce_policy(&self) -> Result<(), Error> {
        self.enforce(|| self.warnings.clone())
    }

    fn enforce(&self, warnings: impl FnOnce() -> Vec<Diagnostic>) -> Result<(), Error> {
        self.policy.enforce(warnings).map_err(|error| error.with_dependencies(self.dependencies.clone()))
    }

    fn warnings_of(&self, problems: Vec<Problem>) -> Vec<Diagnostic> {
        let wanted = problems.into_iter().filter(|problem| !self.policy.allows(problem.kind()));
        wanted.map(|problem| Diagnostic::warning(problem, &self.sources)).collect()
    }

    fn error(&self, problem: Problem) -> Error {
        Error::single(problem, &self.sources).with_dependencies(self.dependencies.clone())
    }
}

/// A finished value, which still knows where each part of it was written.
#[derive(Clone)]
pub struct Expansion {
    pub(crate) documents: Vec<Document>,
    provenance: Arc<Provenance>,
}

impl Expansion {
    pub(crate) fn new(documents: Vec<Document>, provenance: &Arc<Provenance>) -> Self {
        Self { documents, provenance: Arc::clone(provenance) }
    }

    /// The value. It is null for an empty file or a result that is nothing, and the first document of a YAML stream.
    #[must_use]
    pub fn value(&self) -> &Value {
        static NULL: Value = Value::NULL;
        self.documents().next().unwrap_or(&NULL)
    }

    /// The value of each document: none for an empty file or a result that is nothing, several for a YAML stream.
    pub fn documents(&self) -> impl Iterator<Item = &Value> {
        self.documents.iter().filter_map(|document| document.root.as_ref())
    }

    /// The value as a type of the host's. An empty file counts as an empty map.
    ///
    /// As in forms, a number may be given as text that spells one, text as a number or a boolean, and a
    /// boolean as `yes`, `on` or `1`.
    ///
    /// ```
    /// use hashlisp::{Expander, Input};
    ///
    /// #[derive(Debug, serde::Deserialize)]
    /// struct Server {
    ///     port: u16,
    /// }
    ///
    /// let expansion = Expander::new().load([Input::text("server.yaml", "\nport: '[% * 80 1000 %]'")])?;
    /// let error = expansion.deserialize::<Server>().unwrap_err();
    /// assert_eq!(error.location().unwrap().to_string(), "server.yaml:2:7");
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it does not fit, at the place that gave the misfit; or if there are several documents.
    pub fn deserialize<'de, T: serde::Deserialize<'de>>(&'de self) -> Result<T, Error> {
        static EMPTY: std::sync::LazyLock<Value> = std::sync::LazyLock::new(|| Value::from_entries([]));
        if let Some(second) = self.documents.iter().filter(|document| !document.is_blank()).nth(1) {
            return Err(self
                .provenance
                .error(Problem::invalid("expected one document, and this is a second").at(second.start)));
        }
        deserialize(self.documents().next().unwrap_or(&EMPTY)).map_err(|problem| self.provenance.error(problem))
    }

    /// Where the key or item at the end of `path` was written, or else the nearest one above it. `path` has one key or
    /// position in each segment, and leads into the first document.
    #[must_use]
    pub fn key_location(&self, path: &[&str]) -> Option<Location> {
        let known = self.way_to(path).filter_map(|(key, value)| key.known().or(value.known())).last();
        Location::of(known?.into(), &self.provenance.sources)
    }

    /// For a host that checks the result itself: an error at the place that gave the value at `path`. If there is no such
    /// value, it stands at the nearest one above. `path` is as for [`key_location`](Self::key_location).
    ///
    /// ```
    /// use hashlisp::{Expander, Input};
    ///
    /// let expansion = Expander::new().load([Input::text("db.yaml", "db:\n  ports: [80, 0]")])?;
    /// let error = expansion.error_at(&["db", "ports", "1"], "a port cannot be 0", None);
    /// assert_eq!(error.location().unwrap().to_string(), "db.yaml:2:15");
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    #[must_use]
    pub fn error_at(&self, path: &[&str], message: &str, help: Option<&str>) -> Error {
        let at = self.way_to(path).filter_map(|(key, value)| value.known().or(key.known())).last();
        let mut key = KeyPath::default();
        path.iter().rev().for_each(|segment| key.prepend(segment));
        let problem = Problem::invalid(message).at(at.unwrap_or_default()).key(key.to_string());
        self.provenance.error(help.into_iter().fold(problem, Problem::help))
    }

    /// The position of each key on the way, and of its value.
    fn way_to<'w>(&'w self, path: &'w [&str]) -> impl Iterator<Item = (Pos, Pos)> + 'w {
        let inner = path.iter().scan(self.value(), |outer, segment| {
            let at = outer.as_map().map_or_else(|| segment.parse().ok(), |map| map.keys().position(segment))?;
            let key = outer.as_map().map_or(Pos::NONE, |map| map.keys().as_slice()[at].pos());
            *outer = outer.parts().get(at)?;
            Some((key, outer.pos()))
        });
        std::iter::once((Pos::NONE, self.value().pos())).chain(inner)
    }

    /// The file that holds the result in `format`. YAML keeps its comments, tags and styles.
    ///
    /// # Errors
    /// If the format cannot hold a value, or the text is beyond the limit on output; in a
    /// [strict](crate::Expander::strict) run, also for the [`conversion_warnings`](Self::conversion_warnings).
    pub fn to_text(&self, format: Format) -> Result<String, Error> {
        self.provenance.enforce(|| self.conversion_warnings(format))?;
        format.write(&self.documents, &self.provenance.limits).map_err(|problem| self.provenance.error(problem))
    }

    /// The same data, which YAML then writes in one style and without comments.
    pub(crate) fn in_plain_style(&self) -> Self {
        let documents = self.documents.iter().filter(|document| !document.is_blank());
        Self::new(documents.map(in_plain_style).collect(), &self.provenance)
    }

    /// The same data, with the keys of every map in natural order, as for `--sort-keys`: `m2` comes before `m10`.
    #[must_use]
    pub fn with_sorted_keys(&self) -> Self {
        let sorted = |document: &Document| Document {
            root: document.root.as_ref().map(Value::with_sorted_keys),
            ..document.clone()
        };
        Self::new(self.documents.iter().map(sorted).collect(), &self.provenance)
    }

    /// The same data, which is written after these lines.
    pub(crate) fn with_banner(&self, comments: &str) -> Self {
        let mut documents = self.documents.clone();
        if let Some(Document { margins, .. }) = documents.first_mut() {
            // Such as `#cloud-config`, which has to stay first.
            let is_marker = |line: &&str| {
                line.strip_prefix('#')
                    .is_some_and(|rest| rest.starts_with(|next: char| !next.is_whitespace() && next != '#'))
            };
            let marker = margins.head.split_inclusive('\n').next().filter(is_marker).unwrap_or_default();
            (margins.banner, margins.head) = ([marker, comments].concat().into(), margins.head[marker.len()..].into());
        }
        Self::new(documents, &self.provenance)
    }

    /// The text of `to_text` in one or more pieces, which takes less memory if it is long.
    pub(crate) fn to_text_in_pieces(&self, format: Format) -> Result<Vec<String>, Error> {
        self.provenance.enforce(|| self.conversion_warnings(format))?;
        format
            .write_in_pieces(&self.documents, &self.provenance.limits)
            .map_err(|problem| self.provenance.error(problem))
    }

    /// What looked like a mistake in the run, but did not stop it.
    #[must_use]
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.provenance.warnings
    }

    /// What may change its meaning, or is dropped, on the way into `format`: YAML's `0644`, `yes` and tags, or the name of a
    /// variable that [`Format::Env`] puts in upper case.
    #[must_use]
    pub fn conversion_warnings(&self, format: Format) -> Vec<Diagnostic> {
        let from_yaml = if self.provenance.has_read_yaml { &self.documents[..] } else { &[] };
        let mut problems = conversion_warnings(from_yaml, format, &self.provenance.sources);
        problems.extend((format == Format::Env).then(|| renaming_warning(&self.documents)).flatten());
        problems
            .extend((format == Format::Ini).then(|| ini_warning(&self.documents, &self.provenance.sources)).flatten());
        problems.extend(setting_warnings(
            if format == Format::Yaml { &self.documents } else { &[] },
            &self.provenance.sources,
        ));
        self.provenance.warnings_of(problems)
    }

    /// The values that [`Format::Env`] spells so that a shell reads them, but Node or python-dotenv would not. Ask for
    /// these if the text is to be a `.env` file.
    ///
    /// # Errors
    /// If there are any, in a [strict](crate::Expander::strict) run.
    pub fn check_env_portability(&self) -> Result<Vec<Diagnostic>, Error> {
        let warnings = self.provenance.warnings_of(dotenv_warnings(&self.documents));
        self.provenance.enforce(|| warnings.clone()).map(|()| warnings)
    }

    /// The same for Compose alone, where nothing tells who is to read the text.
    pub(crate) fn check_env_for_compose(&self) -> Result<Vec<Diagnostic>, Error> {
        let warnings = self.provenance.warnings_of(compose_warnings(&self.documents));
        self.provenance.enforce(|| warnings.clone()).map(|()| warnings)
    }

    /// The files and environment variables that the run read.
    #[must_use]
    pub fn dependencies(&self) -> &Dependencies {
        &self.provenance.dependencies
    }
}

impl std::fmt::Debug for Expansion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut tuple = f.debug_tuple("Expansion");
        self.documents().fold(&mut tuple, |tuple, value| tuple.field(value)).finish()
    }
}

/// The results of one run that was asked for several.
#[derive(Clone)]
pub struct Batch {
    results: Vec<Expansion>,
    pub(crate) provenance: Arc<Provenance>,
}

impl Batch {
    /// Number `at` of every `count` results.
    pub(crate) fn one_of_each(self, at: usize, count: usize) -> Self {
        Self { results: self.results.into_iter().skip(at).step_by(count).collect(), ..self }
    }

    pub(crate) fn new(results: Vec<Vec<Document>>, provenance: Arc<Provenance>) -> Self {
        Self {
            results: results.into_iter().map(|documents| Expansion::new(documents, &provenance)).collect(),
            provenance,
        }
    }

    /// The documents of all results as one stream. Of several results, a blank document is left out, and so is one
    /// that is made only of blocks that add nothing.
    #[must_use]
    pub fn into_stream(mut self) -> Expansion {
        let has_several = self.results.len() > 1;
        let mut documents: Vec<_> = self.results.drain(..).flat_map(|result| result.documents).collect();
        documents.retain(|document| !(document.is_vacant || has_several && document.is_blank()));
        Expansion::new(documents, &self.provenance)
    }

    /// One for each request. After [`Config::each`](crate::Config::each), those of the first
    /// item come first, then those of the second, and so on.
    #[must_use]
    pub fn results(&self) -> &[Expansion] {
        &self.results
    }

    /// As [`Expansion::warnings`], even if there are no results.
    #[must_use]
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.provenance.warnings
    }

    /// As [`Expansion::dependencies`], even if there are no results.
    #[must_use]
    pub fn dependencies(&self) -> &Dependencies {
        &self.provenance.dependencies
    }
}

impl std::fmt::Debug for Batch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Batch").field(&self.results).finish()
    }
}
