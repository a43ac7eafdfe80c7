//! What a run is given by its host.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use indexmap::IndexMap;

use crate::edits::Edits;
use crate::error::Policy;
use crate::eval::native::callback::HostFunction;
use crate::eval::{Builtin, Habits, ShortCuts};
use crate::limits::Limits;
use crate::load::Access;
use crate::syntax::Delimiters;
use crate::value::Value;

/// Built-ins under their heading in the reference.
pub(crate) struct Group {
    pub(crate) title: &'static str,
    pub(crate) functions: &'static [Builtin],
}

/// The functions that every config has.
#[derive(Clone, Copy)]
pub(crate) struct Vocabulary {
    pub(crate) builtins: &'static [Group],
    /// Definitions in the language itself.
    pub(crate) stdlib: &'static [&'static str],
    pub(crate) habits: Habits,
}

#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) vocabulary: Vocabulary,
    pub(crate) host_functions: IndexMap<String, HostFunction>,
    pub(crate) delimiters: Delimiters,
    pub(crate) limits: Limits,
    pub(crate) access: Access,
    /// The keys by which layered lists merge.
    pub(crate) list_keys: Vec<String>,
    pub(crate) warnings: Policy,
    pub(crate) reveals_secrets: bool,
    /// Names of inputs and keys that another run has made of secrets.
    pub(crate) hidden_names: Vec<Value>,
    pub(crate) short_cuts: ShortCuts,
    /// Whether the results remember what each source holds.
    pub(crate) keeps_written: bool,
    /// If there are any, the results know which of them each value depends on.
    pub(crate) edits: Option<Arc<Edits>>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
}

impl Settings {
    pub(crate) fn new(vocabulary: Vocabulary) -> Self {
        Self {
            vocabulary,
            host_functions: IndexMap::new(),
            delimiters: Delimiters::default(),
            limits: Limits::default(),
            access: Access::default(),
            list_keys: Vec::new(),
            warnings: Policy::default(),
            reveals_secrets: false,
            hidden_names: Vec::new(),
            short_cuts: ShortCuts::All,
            keeps_written: false,
            edits: None,
            interrupt: None,
        }
    }
}
