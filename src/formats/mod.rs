//! One reader and one writer for each format. Nothing here knows what a form means.

mod builder;
mod conversion;
mod decode;
mod dotenv;
mod env_quoting;
mod flat;
mod ini;
mod json;
mod lines;
mod masking;
mod output;
mod properties;
mod table;
mod toml;
mod yaml;

use std::fmt;
use std::path::Path;
use std::str::FromStr;

pub(crate) use builder::Reading;
#[cfg(feature = "schema")]
pub(crate) use conversion::as_older_readers_take;
pub(crate) use conversion::{
    compose_warnings, conversion_warnings, dotenv_warnings, ini_warning, looks_octal, renaming_warning,
    setting_warnings,
};
pub use decode::Encoding;
pub(crate) use decode::{Undecodable, decode, unify_line_ends};
pub(crate) use json::write_compact as write_compact_json;
pub(crate) use masking::{Suspicion, masked_texts};
pub(crate) use properties::nest_alike as nest_properties_alike;
pub(crate) use table::{TableKind, read as read_table};
pub(crate) use yaml::{as_tagged, in_plain_style, read_setting, tag_misfit};

use self::flat::Dialect;
use self::output::Output;
use crate::document::Document;
use crate::error::{Error, ErrorKind, ParseError, Problem};
use crate::limits::Limits;
use crate::source::Pos;
use crate::value::Value;

/// A way to write data down. `FromStr` and `Display` use the names that `--to` and `--from` take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// JSON. Comments and trailing commas are read.
    Json,
    /// YAML 1.2.
    Yaml,
    /// TOML.
    Toml,
    /// INI: sections of scalars.
    Ini,
    /// `.env`: written as `DB_HOST='…'`, which a shell can `source`. This is the format that a name with `.env` gives.
    Env,
    /// Java properties, as `db.host=…`. Dots nest.
    Properties,
    /// One scalar, bare. Written only.
    Raw,
    /// `.env` for any program: names as they are, and values as a shell, Node, python-dotenv and Compose all read them.
    Dotenv,
}

impl Format {
    const ALL: [Self; 8] =
        [Self::Json, Self::Yaml, Self::Toml, Self::Ini, Self::Env, Self::Dotenv, Self::Properties, Self::Raw];

    /// The format that a file's name announces, in any letter case.
    ///
    /// ```
    /// use hashlisp::Format;
    ///
    /// assert_eq!(Format::from_path("conf/app.YML"), Some(Format::Yaml));
    /// assert_eq!(Format::from_path(".env.local"), Some(Format::Env));
    /// assert_eq!(Format::from_path("Makefile"), None);
    /// ```
    #[must_use]
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let name = path.as_ref().file_name()?.to_string_lossy().to_ascii_lowercase();
        match name.rsplit_once('.')?.1 {
            "json" | "jsonc" => Some(Self::Json),
            "yaml" | "yml" => Some(Self::Yaml),
            "toml" => Some(Self::Toml),
            "ini" => Some(Self::Ini),
            "env" => Some(Self::Env),
            "properties" => Some(Self::Properties),
            _ => name.starts_with(".env.").then_some(Self::Env),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Yaml => "yaml",
            Self::Toml => "toml",
            Self::Ini => "ini",
            Self::Env => "env",
            Self::Dotenv => "dotenv",
            Self::Properties => "properties",
            Self::Raw => "raw",
        }
    }

    /// The documents of `text`, which starts at `start`.
    pub(crate) fn read(self, text: &str, start: Pos, reading: Reading<'_>) -> Result<Vec<Document>, Problem> {
        let root = match self {
            Self::Yaml => return yaml::read(text, start, reading),
            Self::Toml => return toml::read(text, start, reading).map(Vec::from_iter),
            Self::Json => json::read(text, start, reading)?,
            Self::Ini => ini::read(text, start, reading)?,
            Self::Env | Self::Dotenv => dotenv::read(text, start, reading)?,
            Self::Properties => properties::read(text, start, reading)?,
            Self::Raw => return Err(Problem::new(ErrorKind::Io, "`raw` can be written but not read").at(start)),
        };
        Ok(root.into_iter().map(Document::of).collect())
    }

    pub(crate) fn write(self, documents: &[Document], limits: &Limits) -> Result<String, Problem> {
        let mut out = Output::new(limits, expected_len(documents));
        let written = self.write_into(documents, &mut out);
        out.finish(written)
    }

    pub(crate) fn write_in_pieces(self, documents: &[Document], limits: &Limits) -> Result<Vec<String>, Problem> {
        let mut out = Output::in_pieces(limits, expected_len(documents));
        let written = self.write_into(documents, &mut out);
        out.finish_pieces(written)
    }

    fn write_into(self, documents: &[Document], out: &mut Output) -> output::Written {
        out.push(documents.first().map_or("", |first| &first.margins.banner));
        let mut roots = documents.iter().filter_map(|document| document.root.as_ref());
        if matches!(self, Self::Toml | Self::Ini | Self::Env | Self::Dotenv | Self::Properties)
            && let Some(second) = documents.get(1)
        {
            let problem =
                Problem::new(ErrorKind::Conversion, format!("{self} holds one document, and this is a second"));
            return Err(problem.at(second.start).help("write YAML or JSON").into());
        }
        match self {
            Self::Yaml => yaml::write(documents, out),
            Self::Json => roots.try_for_each(|root| json::write(root, out)),
            Self::Toml => documents.iter().try_for_each(|document| toml::write(document, out)),
            Self::Env => roots.try_for_each(|root| flat::write(root, Dialect::Env, out)),
            Self::Dotenv => roots.try_for_each(|root| flat::write(root, Dialect::Dotenv, out)),
            Self::Properties => roots.try_for_each(|root| flat::write(root, Dialect::Properties, out)),
            Self::Raw => roots.try_for_each(|root| flat::write_raw(root, out)),
            Self::Ini => roots.try_for_each(|root| ini::write(root, out)),
        }
    }
}

fn expected_len(documents: &[Document]) -> usize {
    documents.iter().filter_map(|document| document.root.as_ref()).map(|root| root.measure().bytes).sum()
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = ParseError;

    fn from_str(name: &str) -> Result<Self, ParseError> {
        let found = Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| ParseError::one_of(&Self::ALL.map(Self::name)))
    }
}

impl Value {
    /// The value as a file in `format`.
    ///
    /// # Errors
    /// If the format cannot hold it. [`Expansion::to_text`](crate::Expansion::to_text) also says where it came from.
    pub fn to_text(&self, format: Format) -> Result<String, Error> {
        format.write(&[Document::of(self.clone())], &Limits::default()).map_err(Error::unplaced)
    }

    /// Any `Serialize` type as a value, such as a callback may return.
    ///
    /// # Errors
    /// If the type refuses, or has a map whose keys are not scalars.
    pub fn from_serialize<T: serde::Serialize + ?Sized>(data: &T) -> Result<Self, Error> {
        crate::value::serialize(data).map_err(Error::unplaced)
    }

    /// The value as any `Deserialize` type, such as a callback may want of an argument.
    ///
    /// # Errors
    /// If it does not fit. [`Expansion::deserialize`](crate::Expansion::deserialize) also says where it came from.
    pub fn deserialize_into<'de, T: serde::Deserialize<'de>>(&'de self) -> Result<T, Error> {
        crate::value::deserialize(self).map_err(Error::unplaced)
    }
}
