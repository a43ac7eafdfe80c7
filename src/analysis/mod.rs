//! What an editor asks about one file of a config: values, definitions, references and completions.
//!
//! ```
//! use hashlisp::analysis::Analysis;
//! use hashlisp::{Expander, Request};
//!
//! # let folder = tempfile::tempdir()?;
//! # let file = folder.path().join("app.yaml");
//! std::fs::write(&file, "port: 80\nurl: http://web:[% port %]")?;
//! let config = Expander::new().config([&file]).set("port", "8080");
//! let analysis = Analysis::new(config, vec![Request::Expand], &file)?;
//! let hints = analysis.hints(0..analysis.text().len());
//! assert_eq!(hints[0].samples.items[0].value, Some("http://web:8080".into()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each question is a run of its own, which goes on past errors. For the errors themselves, use
//! [`Config::produce`]. Give unsaved text through [`Resources`](crate::Resources), and stop a question with
//! [`interrupt_on`](crate::Expander::interrupt_on).

mod cursor;
mod host;
mod keys;
mod line;
mod mend;
mod navigate;
mod scan;
mod values;
mod view;

use std::cell::RefCell;
use std::ops::Range;
use std::path::{Path, PathBuf};

use self::cursor::Cursor;
pub use self::cursor::{Candidate, CandidateKind, Completions, OpenCall};
use self::host::Embedding;
use self::mend::PROBE;
#[cfg(feature = "cli")]
pub(crate) use self::mend::is_well_formed;
pub use self::navigate::{Description, Meaning};
pub use self::scan::{Token, TokenKind};
pub use self::values::{Hint, HintKind, Sample, Samples};
use self::view::{FileIn, View};
use crate::config::Config;
use crate::error::Error;
use crate::eval::observe::Visit;
use crate::eval::{Machine, Settings};
use crate::formats::Format;
use crate::input::Input;
use crate::layer::Layer;
use crate::load::InMemory;
use crate::run::{Request, Tracing, rehearse};
use crate::source::{Location, TextKind};
use crate::value::Value;

/// One file, as a part of one config. Offsets count the bytes of its [`text`](Self::text).
#[derive(Clone)]
pub struct Analysis {
    config: Config,
    requests: Vec<Request>,
    resolved: PathBuf,
    embedding: Embedding,
    text: String,
}

/// The strings that a question is about. They are evaluated first, so that a runaway form elsewhere spoils nothing.
enum Focus {
    Bytes(Range<usize>),
    Probe,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    Focused,
    /// A function or a quoted template is evaluated only where some other string uses it.
    Everything,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Values,
    /// It may take a failed block for one that has made no keys, which could give a wrong value.
    Names,
}

impl Analysis {
    /// `file` may be a layer, a library, a template among `requests`, or any file that forms name.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn new(mut config: Config, requests: Vec<Request>, file: impl AsRef<Path>) -> Result<Self, Error> {
        let (file, resources) = (file.as_ref(), config.expander.settings.access.resources.clone());
        let resolved = resources.resolve(file).unwrap_or_else(|_| file.to_owned());
        let is_it =
            |input: &Input| input.path().is_some_and(|path| resources.resolve(path).is_ok_and(|path| path == resolved));
        let as_layer = config.layers.iter().filter_map(Layer::input).find(|input| is_it(input));
        let as_layer = as_layer.map(|input| input.known_format().unwrap_or(Format::Yaml));
        let is_data = Format::from_path(file).is_some() && !requests.iter().any(|request| renders(request, &is_it));
        let embedding = as_layer.map_or_else(|| Embedding::of(file, is_data), Embedding::Data);
        let kind = if embedding == Embedding::Text { TextKind::Verbatim } else { TextKind::Data };
        let (text, _) =
            config.with_machine(Tracing::Off, |machine| Ok(Input::file(file).read(machine, kind)?.text.to_string()))?;
        config.survives_bad_files = true;
        Ok(Self { config, requests, resolved, embedding, text })
    }

    /// The file without a byte-order mark. Unless it is a text template, its lines end with `\n` alone.
    #[must_use]
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The words and brackets of its forms, which may be unfinished. This evaluates nothing.
    #[must_use]
    pub fn tokens(&self) -> Vec<Token> {
        scan::scan(&self.text, self.text.len(), self.embedding, &self.settings().delimiters).tokens
    }

    /// The value of each string in `range` that holds a form. In a text of several lines, that of each form.
    #[must_use]
    pub fn hints(&self, range: Range<usize>) -> Vec<Hint> {
        let focus = Focus::Bytes(range.clone());
        let hints = self
            .observe(&self.config, &focus, Effort::Everything, Purpose::Values, |view| view.hints(&self.text, &range));
        hints.unwrap_or_default()
    }

    /// The values of what stands at `offset`, and where they came from; or the function that is named there.
    #[must_use]
    pub fn describe(&self, offset: usize) -> Option<Description> {
        let tokens = self.tokens();
        self.ask_at(offset, Purpose::Values, |view| view.describe(&self.text, &tokens, offset))
    }

    /// Where the key, variable, function or file at `offset` is defined: the winner first, then what it has overridden.
    #[must_use]
    pub fn definitions(&self, offset: usize) -> Vec<Location> {
        let tokens = self.tokens();
        let find =
            |view: &View<'_, '_>| Some(view.definitions(&self.text, &tokens, offset)).filter(|found| !found.is_empty());
        self.ask_at(offset, Purpose::Names, find).unwrap_or_default()
    }

    /// The words, in all files of the config, that refer to what is defined or named at `offset`.
    #[must_use]
    pub fn references(&self, offset: usize) -> Vec<Location> {
        let (tokens, focus) = (self.tokens(), Focus::Bytes(offset..offset));
        let find = |view: &View<'_, '_>| view.references(&self.text, &tokens, offset);
        self.observe(&self.config, &focus, Effort::Everything, Purpose::Names, find).unwrap_or_default()
    }

    /// What could stand at `offset`, also in a half-typed form, or in a file that does not parse. Outside forms, that is a key of a lower layer.
    #[must_use]
    pub fn completions(&self, offset: usize) -> Completions {
        let cursor = self.cursor(offset);
        if cursor.scan.open.is_empty() {
            return self.keys_beneath(offset).unwrap_or_default();
        }
        let complete = || self.at_cursor(&cursor, |machine, visits| cursor.complete(machine, visits));
        cursor.takes_a_name().then(complete).flatten().unwrap_or_default()
    }

    /// The innermost call that is open at `offset`.
    #[must_use]
    pub fn open_call(&self, offset: usize) -> Option<OpenCall> {
        let cursor = Some(self.cursor(offset)).filter(|cursor| !cursor.scan.open.is_empty())?;
        cursor.open_call(&self.at_cursor(&cursor, |machine, visits| cursor.functions(machine, visits))?)
    }

    fn settings(&self) -> &Settings {
        &self.config.expander.settings
    }

    fn cursor(&self, offset: usize) -> Cursor<'_> {
        Cursor::at(&self.text, offset, self.embedding, &self.settings().delimiters)
    }

    fn at_cursor<T>(&self, cursor: &Cursor<'_>, ask: impl for<'a> Fn(&Machine<'a>, &[Visit<'a>]) -> T) -> Option<T> {
        /// A few passes of a loop show the keys that its items have.
        const MOST_SCOPES: usize = 5;
        let mut config = self.config.clone();
        if let Some(mended) = mend::with_probe(&self.text, cursor, self.embedding, self.settings()) {
            let files = InMemory::over(self.settings().access.resources.clone());
            config.expander.access().take_snapshot_of(std::sync::Arc::new(files.file(&self.resolved, mended)));
        }
        let in_scopes = |view: &View<'_, '_>| {
            let probe = view.seen.strings.values().find_map(|string| Some((string.pos(), string.str().find(PROBE)?)));
            let visits = probe
                .map_or_else(|| Vec::from_iter(view.seen.top), |(string, at)| view.seen.visits_near(string, at).first);
            ask(view.machine, &visits[..visits.len().min(MOST_SCOPES)])
        };
        let without_scope =
            || self.config.with_machine(Tracing::Off, |machine| Ok(ask(machine, &[]))).ok().map(|(answer, _)| answer);
        self.observe(&config, &Focus::Probe, Effort::Focused, Purpose::Names, in_scopes).or_else(without_scope)
    }

    fn ask_at<T>(&self, offset: usize, purpose: Purpose, ask: impl Fn(&View<'_, '_>) -> Option<T>) -> Option<T> {
        let focus = Focus::Bytes(offset..offset);
        let with = |effort| self.observe(&self.config, &focus, effort, purpose, &ask).flatten();
        let is_word = self.text.get(offset..).is_some_and(|rest| !rest.starts_with(char::is_whitespace));
        with(Effort::Focused).or_else(|| is_word.then(|| with(Effort::Everything))?)
    }

    /// `None` if the run fails before it has any document.
    fn observe<T>(
        &self,
        config: &Config,
        focus: &Focus,
        effort: Effort,
        purpose: Purpose,
        ask: impl Fn(&View<'_, '_>) -> T,
    ) -> Option<T> {
        let answer = RefCell::new(None);
        let _ = config.with_layers(Tracing::On, |machine, loaded| {
            let run = || {
                let file = FileIn::new(machine, &self.resolved);
                let is_in_focus = |string| match focus {
                    Focus::Bytes(bytes) => file.touches(string, bytes),
                    Focus::Probe => Value::str(string).contains(PROBE),
                };
                machine.start_observing();
                rehearse(machine, loaded, &self.requests, &|root, top| {
                    if effort == Effort::Everything {
                        machine.force_strings(root, &is_in_focus);
                    }
                    machine.observe_places(root, top, &|string| effort == Effort::Everything || is_in_focus(string));
                });
                ask(&View { machine, file, seen: machine.stop_observing() })
            };
            answer.replace(Some(if purpose == Purpose::Names { machine.leniently(run).0 } else { run() }));
            Ok(())
        });
        answer.into_inner()
    }
}

fn renders(request: &Request, is_it: &dyn Fn(&Input) -> bool) -> bool {
    match request {
        Request::Render(templates) => templates.iter().any(is_it),
        Request::UnlessEmpty { request, .. } => renders(request, is_it),
        _ => false,
    }
}

impl std::fmt::Debug for Analysis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Analysis").field("file", &self.resolved).finish_non_exhaustive()
    }
}
