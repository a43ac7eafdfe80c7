//! Why a value is what it is: the result of [`Config::explain`].

mod display;
mod gather;

#[cfg(feature = "analysis")]
pub(crate) use self::gather::definitions_of;
use crate::config::Config;
use crate::error::{Diagnostic, Error, Location, Problem};
use crate::run::Tracing;
use crate::value::Value;

/// Whether secrets, values from the environment, and those derived from either, are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Secrets {
    /// They are replaced by the text `<masked>`. Keys and file names are masked only if they are marked as secret.
    #[default]
    Mask,
    /// They are shown.
    Reveal,
}

/// `Display` gives the report that `hashlisp explain` prints, and `Serialize` the data of `--to json`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The path that was asked for.
    pub path: String,
    /// In a stream, the number of the document, from 1.
    pub document_number: Option<usize>,
    /// The name of the document, if it has one.
    pub document_name: Option<String>,
    /// Its value.
    pub value: Value,
    /// What was written for the key, highest first.
    pub definitions: Vec<Definition>,
    /// The generator, block, `include` or `extends` that made the key or a map around it.
    pub made_by: Option<Definition>,
    /// The loop variables and parameters that it was made with, outermost first.
    pub variables: Vec<Variable>,
    /// What the value read, and then what its generator or block did.
    pub reads: Vec<Read>,
    /// Those of the run. In a stream, the first explanation has them all. They are not part of the report.
    pub warnings: Vec<Diagnostic>,
}

// A `Diagnostic` is neither, since an error may hold a host's error as its source. A warning never does.
impl std::panic::UnwindSafe for Explanation {}
impl std::panic::RefUnwindSafe for Explanation {}

/// Something that was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Definition {
    /// What became of it.
    pub status: Status,
    /// Where it stands.
    pub location: Option<Location>,
    /// A string as it was written, and anything else on one line.
    pub text: String,
}

/// What became of a [`Definition`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It gave the value.
    Won,
    /// It is a map that the winner was merged into.
    Merged,
    /// A higher one replaced it, or built on it with `super`.
    Overridden,
    /// It gave nothing, and so left the value beneath.
    GaveNothing,
}

/// A loop variable or parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// Its value, unless that is a large or unfinished list or map, or no data.
    pub value: Option<Value>,
}

/// Something that a value read, with what that read in turn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Read {
    /// What sort of thing it is.
    pub kind: ReadKind,
    /// The path of the key or file, or the name of the variable.
    pub name: String,
    /// Its value, as for a [`Variable`]. A file has none, nor has a variable that is not set.
    pub value: Option<Value>,
    /// Where a key is defined, or where a file or variable is read.
    pub location: Option<Location>,
    /// What it read.
    pub reads: Vec<Read>,
    /// Whether `reads` is left empty because it is shown elsewhere in the tree, or lies too deep.
    pub is_cut: bool,
}

/// The sort of thing behind a [`Read`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadKind {
    /// A key of the config, or an outer variable.
    Key,
    /// A file.
    File,
    /// An environment variable.
    Env,
}

impl Config {
    /// Why the value at `path` is what it is. Only this run pays for the record that it takes.
    ///
    /// ```
    /// use hashlisp::explain::Secrets;
    /// use hashlisp::{Expander, Input};
    ///
    /// let base = Input::text("base.yaml", "user: app\nhome: /home/[% user %]");
    /// let why = Expander::new().config([base]).set("user", "ada").explain("home", Secrets::Mask)?;
    /// assert_eq!(why.definitions[0].text, "/home/[% user %]");
    /// assert_eq!(why.reads[0].name, "user");
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the value is absent, or it or what it needs has a fault; or if several documents of a stream have it.
    pub fn explain(&self, path: &str, secrets: Secrets) -> Result<Explanation, Error> {
        let refusal = || Problem::invalid("several documents have this path").help("`explain_all` explains each");
        let only: Result<[_; 1], _> = self.explain_all(path, secrets)?.try_into();
        only.map(|[only]| only).map_err(|_| Error::unplaced(refusal()))
    }

    /// As [`explain`](Self::explain), for each document of a stream that has `path`.
    ///
    /// # Errors
    /// If none has it, or if it or what it needs has a fault in any of them.
    pub fn explain_all(&self, path: &str, secrets: Secrets) -> Result<Vec<Explanation>, Error> {
        let mut config = self.clone();
        if secrets == Secrets::Reveal {
            config.expander.reveal_secrets();
        }
        let (mut all, provenance) = config.with_layers(Tracing::On, |machine, loaded| {
            loaded.wherever_found(machine, |place| gather::explain(machine, place, path, secrets))
        })?;
        provenance.enforce_policy()?;
        all.iter_mut().take(1).for_each(|first| first.warnings.clone_from(&provenance.warnings));
        Ok(all)
    }
}
