//! A config that is explored and changed line by line: what `hashlisp repl` runs on.

mod changes;
mod inspect;
pub(crate) mod line;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use self::changes::{Changes, without_doubt};
use self::line::Effect;
use crate::config::Config;
use crate::document::Document;
use crate::error::{Error, ErrorKind, Problem};
use crate::eval::{Evaluated, Machine, Scope};
use crate::expansion::{Expansion, Provenance};
use crate::formats::Format;
use crate::input::Input;
use crate::layer::{Layer, Setting};
use crate::run::{ParsedSetting, Tracing, argument};
use crate::stack;
use crate::syntax::Delimiters;
use crate::value::Value;

/// A config with changes on top. Whatever depends on a change follows it, and a call that fails changes nothing.
///
/// Files are read once, until [`reload`](Self::reload). The sound keys of a config answer even if others are broken.
///
/// ```
/// use hashlisp::session::Session;
/// use hashlisp::{Expander, Input};
///
/// let config = Expander::new().config([Input::text("c.yaml", "user: app\nhome: /home/[% user %]")]);
/// let mut session = Session::new(config);
/// session.run("(insert user ada)")?;
/// assert_eq!(session.config().get("home")?.value().as_str(), Some("/home/ada"));
/// assert_eq!(session.changes(hashlisp::Format::Yaml)?, "user: ada\n");
/// # Ok::<(), hashlisp::Error>(())
/// ```
#[derive(Clone)]
pub struct Session {
    state: State,
    earlier: Vec<State>,
}

#[derive(Clone)]
struct State {
    loaded: Config,
    changes: Changes,
    /// `changes` as YAML.
    layer: String,
}

/// What a line did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Reply {
    /// It gave a value, or nothing.
    Value(Expansion),
    /// It added or replaced the top-level keys of this map.
    Inserted(Expansion),
    /// It defined these functions or macros.
    Defined(Vec<String>),
}

impl State {
    fn without_changes(&self) -> Config {
        Config { survives_bad_files: true, ..self.loaded.clone() }
    }

    fn config(&self) -> Config {
        let mut config = self.without_changes();
        config.layers.extend((!self.layer.is_empty()).then(|| Layer::Changes(Input::text("<changes>", &self.layer))));
        config
    }

    fn delimiters(&self) -> &Delimiters {
        &self.loaded.expander.settings.delimiters
    }

    fn with_changes(&self, changes: Changes) -> Result<Self, Error> {
        let layer = changes.to_value().map(|layer| layer.to_text(Format::Yaml)).transpose()?.unwrap_or_default();
        Ok(Self { changes, layer, ..self.clone() })
    }

    fn with_layer(&self, addition: &Value) -> Result<Self, Error> {
        let (replaced, _) = self.config().with_machine(Tracing::Off, |machine| {
            let mut replaced = Vec::new();
            for (key, value) in addition.as_map().into_iter().flatten() {
                replaced.extend(machine.is_sure_to_replace(machine.compile(value.clone())?)?.then(|| key.to_owned()));
            }
            Ok(replaced)
        })?;
        self.with_changes(self.changes.clone().replacing(&replaced).with(addition, self.delimiters()))
    }

    /// With the generator in `layer`, which has inserted `entries`. Only a map merges into what lies beneath it.
    fn with_generator(&self, layer: &Value, entries: &Value) -> Result<Self, Error> {
        let replaced = entries.as_map().into_iter().flatten().filter(|(_, value)| value.as_map().is_none());
        let replaced: Vec<_> = replaced.map(|(key, _)| key.to_owned()).collect();
        let mut changes = self.changes.clone().replacing(&replaced).with(layer, self.delimiters());
        changes.note_generator(layer, entries);
        self.with_changes(changes)
    }

    /// Runs `work` beside the top-level keys: of each document that has those it names, so at least once.
    fn at_top<T>(
        &self,
        tracing: Tracing,
        work: impl for<'a> Fn(&Machine<'a>, Scope<'a>) -> Evaluated<'a, T>,
    ) -> Result<(Vec<T>, Arc<Provenance>), Error> {
        self.config()
            .with_layers(tracing, |machine, loaded| loaded.wherever_found(machine, |place| work(machine, place.scope)))
    }

    /// As `at_top`, for work that only looks around, and so may go past failed blocks and generators.
    fn look_around<T>(
        &self,
        tracing: Tracing,
        work: impl for<'a> Fn(&Machine<'a>, Scope<'a>) -> Evaluated<'a, T>,
    ) -> Result<Vec<T>, Error> {
        let found = self.config().with_layers(tracing, |machine, loaded| {
            machine.leniently(|| loaded.wherever_found(machine, |place| work(machine, place.scope))).0
        });
        found.map(|(found, _)| found)
    }

    /// How many of the top-level generators and blocks fail.
    fn failures(&self) -> Result<usize, Error> {
        Ok(self.look_around(Tracing::Off, |_, scope| Ok(Machine::failure_count(&scope.map())))?.into_iter().sum())
    }

    /// Whether it is several documents as it is written, so that no file could be a layer over them all.
    fn takes_no_layer(&self) -> bool {
        let answer = self.config().with_layers(Tracing::Off, |_, loaded| Ok(loaded.is_written_as_stream()));
        answer.is_ok_and(|(is_stream, _)| is_stream)
    }

    /// Fails if a file cannot be read or parsed.
    fn check_files(&self) -> Result<(), Error> {
        Config { survives_bad_files: false, ..self.config() }.with_layers(Tracing::Off, |_, _| Ok(())).map(drop)
    }
}

impl Session {
    /// Starts from `config`, which is not read yet.
    #[must_use]
    pub fn new(mut config: Config) -> Self {
        config.expander.access().take_snapshot();
        Self { state: State { loaded: config, changes: Changes::default(), layer: String::new() }, earlier: Vec::new() }
    }

    fn commit(&mut self, state: State) {
        self.earlier.push(std::mem::replace(&mut self.state, state));
    }

    /// The config with the changes so far, to expand or explain.
    pub fn config(&self) -> Config {
        self.state.config()
    }

    /// Expands the whole config, to find what is broken in it.
    ///
    /// # Errors
    /// What [`Config::expand`] would report.
    pub fn check(&self) -> Result<(), Error> {
        Config { survives_bad_files: false, ..self.config() }.expand().map(drop)
    }

    /// Runs a string with forms or, if it starts with `(` or `$`, the short spelling. `insert` sets top-level
    /// keys, and definitions last. In a stream, there is a value for each document that has the keys which the line
    /// names, or one value if those are all the same.
    ///
    /// # Errors
    /// If the line or what it needs has a fault.
    pub fn run(&mut self, line: &str) -> Result<Reply, Error> {
        let (effects, provenance) =
            self.state.at_top(Tracing::Off, |machine, scope| line::run(machine, line, scope))?;
        provenance.enforce_policy()?;
        let mut values: Vec<_> = effects.iter().filter_map(Effect::shown).cloned().collect();
        let are_alike = values.windows(2).all(|pair| pair[0].is_spelled_like(&pair[1]));
        values.truncate(if are_alike { 1 } else { values.len() });
        let result = Expansion::new(values.into_iter().map(Document::of).collect(), &provenance);
        Ok(match effects.into_iter().next().unwrap_or(Effect::Value(None)) {
            Effect::Value(_) => Reply::Value(result),
            Effect::Defined { names, layer } => {
                self.commit(self.state.with_layer(&layer)?);
                Reply::Defined(names)
            }
            Effect::Inserted { entries, live, fixed } => {
                let live = live.map(|layer| self.state.with_generator(&layer, &entries)).transpose()?;
                let live = live
                    .map(|state| Ok::<_, Error>(self.can_stay_live(&state, &entries)?.then_some(state)))
                    .transpose()?;
                let differs = || Problem::invalid("this would set other values in each document of the stream");
                self.commit(match live.flatten() {
                    Some(live) => live,
                    None if entries.holds_secret() => return Err(Error::unplaced(would_be_saved())),
                    None if are_alike => self.state.with_layer(&fixed)?,
                    None => return Err(Error::unplaced(differs().help("use `:set`, with `super` for the old value"))),
                });
                Reply::Inserted(result)
            }
        })
    }

    /// A line cannot stay a generator if it sets what it, or an earlier one, has read.
    fn can_stay_live(&self, state: &State, entries: &Value) -> Result<bool, Error> {
        let finished = state.at_top(Tracing::Off, |machine, scope| {
            entries.as_map().into_iter().flatten().try_for_each(|(key, _)| {
                let slot = machine.index(&scope.map(), key, None)?.and_then(|item| item.as_slot());
                slot.map_or(Ok(()), |slot| machine.finish_slot(slot).map(drop))
            })
        });
        match finished {
            Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
            finished => Ok(finished.is_ok() && state.failures()? <= self.state.failures()?),
        }
    }

    /// Sets one path, as [`Config::set`] does.
    ///
    /// # Errors
    /// If the path or the new value has a fault.
    pub fn set(&mut self, path: &str, value: &str) -> Result<(), Error> {
        let state = self.with_setting(path, value)?;
        let form = format!("default ${} null", path.trim().trim_start_matches('$'));
        state.look_around(Tracing::Off, |machine, scope| {
            let string = argument(machine, "<eval>", &line::in_delimiters(&form, state.delimiters()))?;
            machine.finish_slot(machine.slot_in(scope, machine.compile(string.clone())?))
        })?;
        self.commit(state);
        Ok(())
    }

    /// Removes the key or item at `path`.
    ///
    /// # Errors
    /// If there is none.
    pub fn unset(&mut self, path: &str) -> Result<(), Error> {
        self.written(path)?;
        self.commit(self.with_setting(path, &line::in_delimiters("omit", self.delimiters()))?);
        Ok(())
    }

    fn with_setting(&self, path: &str, value: &str) -> Result<State, Error> {
        let layers = self.state.look_around(Tracing::Off, |machine, scope| {
            let mut setting = ParsedSetting::of(machine, "<repl>", &Setting::written(path, value))?;
            setting.steps = without_doubt(machine, std::mem::take(&mut setting.steps), scope.map());
            Ok(setting.into_layer(machine)?.written().cloned().unwrap_or_default())
        })?;
        // If any document has a list there, its item is meant, and that takes one more level than a key does.
        self.state.with_layer(&layers.into_iter().max_by_key(|layer| layer.measure().depth).unwrap_or_default())
    }

    /// Adds a layer above the others and beneath the changes, or a library if its name ends in `.lisp`.
    ///
    /// # Errors
    /// If it, or another file, cannot be read or parsed.
    pub fn load(&mut self, input: impl Into<Input>) -> Result<(), Error> {
        let input = input.into();
        let mut state = self.state.clone();
        input.path().inspect(|file| state.loaded.expander.access().forget(file));
        if input.is_library() {
            state.loaded.expander.library(input);
        } else {
            state.loaded = state.loaded.layer(input);
        }
        state.check_files().map(|()| self.commit(state))
    }

    /// Reads all files again. The changes stay on top.
    ///
    /// # Errors
    /// If one cannot be read or parsed.
    pub fn reload(&mut self) -> Result<(), Error> {
        let mut state = self.state.clone();
        state.loaded.expander.access().take_snapshot();
        state.check_files().map(|()| self.commit(state))
    }

    /// As `reload`, but not as a step of its own: what is undone afterwards does not bring the old files back.
    #[cfg(feature = "cli")]
    pub(crate) fn refresh(&mut self) -> Result<(), Error> {
        self.reload()?;
        self.earlier.pop();
        self.earlier.iter_mut().for_each(|state| state.loaded.expander.access().take_snapshot());
        Ok(())
    }

    /// How many steps `undo` can take back.
    #[cfg(feature = "cli")]
    pub(crate) fn steps(&self) -> usize {
        self.earlier.len()
    }

    /// The pair that lines and files are read with.
    #[must_use]
    pub fn delimiters(&self) -> &Delimiters {
        self.state.delimiters()
    }

    /// Reads lines and files with another pair from now on. The changes so far keep their meaning.
    ///
    /// # Errors
    /// If the changes cannot be written with that pair.
    pub fn set_delimiters(&mut self, delimiters: Delimiters) -> Result<(), Error> {
        let (changes, _) =
            self.config().with_machine(Tracing::Off, |machine| self.state.changes.respelled(machine, &delimiters))?;
        let mut state = self.state.with_changes(changes)?;
        state.loaded.expander.delimiters(delimiters);
        self.commit(state);
        Ok(())
    }

    /// Takes back the last change, load or reload. Gives whether there was one.
    pub fn undo(&mut self) -> bool {
        self.earlier.pop().map(|state| self.state = state).is_some()
    }

    /// The changes, as a layer that gives the same result on top of the same files.
    ///
    /// # Errors
    /// If `format` is not YAML, JSON or TOML, or cannot hold them. Only YAML holds a change to one item of a list, and
    /// no layer applies to all documents of a stream.
    pub fn changes(&self, format: Format) -> Result<String, Error> {
        if !self.state.layer.is_empty() && self.state.takes_no_layer() {
            let problem = Problem::new(
                ErrorKind::Conversion,
                "no file applies to each document of a stream, as these changes do",
            );
            return Err(Error::unplaced(problem.help("give them with `--set`")));
        }
        let layer = self.state.changes.to_value().unwrap_or_else(|| Value::from_entries([]));
        if !matches!(format, Format::Yaml | Format::Json | Format::Toml) || format != Format::Yaml && has_tag(&layer) {
            let problem = Problem::new(ErrorKind::Conversion, format!("{format} cannot hold these changes"));
            return Err(Error::unplaced(problem.help("save them as YAML")));
        }
        layer.to_text(format)
    }

    /// As [`Expander::allow_read`](crate::Expander::allow_read), for the files that a newly loaded one names.
    pub fn allow_read(&mut self, folder: impl Into<PathBuf>) {
        self.state.loaded.expander.allow_read(folder);
    }
}

/// The changes are text, in which a secret would be like any other value.
fn would_be_saved() -> Problem {
    Problem::invalid("this line can be kept only as its result, which holds a secret")
        .help("use `:set`, with `super` for the old value")
}

fn has_tag(value: &Value) -> bool {
    value.tag().is_some() || stack::guard(|| value.parts().iter().any(has_tag))
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("loaded", &self.state.loaded)
            .field("changes", &self.state.layer)
            .finish_non_exhaustive()
    }
}
