//! A small Lisp that lives inside the values of JSON, YAML and TOML configs.
//!
//! People keep their files and write `[% … %]` in the strings. Keys refer to keys, and when a layer overrides
//! one value, all that depends on it follows.
//!
//! ```
//! use hashlisp::{Expander, Input};
//!
//! #[derive(serde::Deserialize)]
//! struct Site {
//!     url: String,
//!     port: u16,
//! }
//!
//! let mut expander = Expander::new();
//! expander.function("slug", |name: &str| name.to_lowercase().replace(' ', "-"));
//!
//! let base = Input::text("base.yaml", "name: My Shop\nport: 443\nurl: https://[% slug $name %].example.com:[% port %]");
//! let dev = Input::text("dev.toml", "port = 8443");
//! let site: Site = expander.load([base, dev])?.deserialize()?;
//! assert_eq!((site.url.as_str(), site.port), ("https://my-shop.example.com:8443", 8443));
//! # Ok::<(), hashlisp::Error>(())
//! ```
//!
//! - An [`Expander`] holds functions, grants and limits. Forms can read no file and no environment variable
//!   until it grants that.
//! - A [`Config`] is layers of [`Input`] with settings and variables. It expands, evaluates, renders and explains.
//! - An [`Expansion`] is a result: a [`Value`], a type of yours, or a file in some [`Format`].
//! - A [`Project`] names [`Target`]s. A target is all that a command line can say, and gives a config or a [`Plan`].
//! - An [`Error`] holds every independent [`Diagnostic`] of a run, each with its place.
//!
//! The [guide] shows callbacks, generators and `build.rs`. With `default-features = false`, none of the
//! command's dependencies are built.

#[cfg(feature = "analysis")]
pub mod analysis;
mod builtins;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "review")]
pub mod compare;
mod config;
mod dependencies;
mod document;
mod edits;
mod error;
mod eval;
mod expander;
mod expansion;
pub mod explain;
mod formats;
mod input;
mod layer;
mod limits;
#[cfg(feature = "review")]
mod lint;
mod load;
#[cfg(feature = "cli")]
mod lsp;
#[cfg(feature = "review")]
mod parallel;
mod plan;
mod project;
mod run;
#[cfg(feature = "schema")]
mod schema;
mod secrecy;
pub mod session;
mod source;
mod stack;
mod syntax;
mod value;

pub use builtins::FunctionInfo;
pub use config::Config;
pub use dependencies::Dependencies;
pub use error::{Diagnostic, Error, ErrorKind, Fix, Location, Note, ParseError};
pub use eval::native::callback::{Argument, CallResult, Context, Function, Generator, Outcome, Rest, Serde, Template};
pub use expander::{Expander, Module};
pub use expansion::{Batch, Expansion, MaskedTexts};
pub use formats::{Encoding, Format};
pub use input::Input;
pub use layer::{Layer, Setting};
pub use limits::Limit;
pub use load::{FileKind, InMemory, Resources, System};
pub use plan::{Output, Plan};
pub use project::{Project, Target};
pub use run::Request;
pub use syntax::Delimiters;
pub use value::{Map, MapIter, Value, ValueKind};

#[doc = include_str!("../docs/library.md")]
pub mod guide {}
