//! The evaluator: from documents as written to finished values. It knows no built-in by name.
//!
//! Every value in a document has a [`Slot`], which is evaluated when first needed and remembers its
//! result. Slots, maps and scopes refer to each other freely, since all live in one run's [`Arenas`].

mod arenas;
mod budget;
mod call;
pub(crate) mod callback;
mod compile;
mod expr;
mod fast;
mod fault;
mod files;
mod finish;
mod functions;
mod generators;
mod inputs;
mod invocation;
mod join;
mod level;
mod list;
mod listed;
mod lookup;
mod loops;
mod macros;
mod map;
mod node;
mod opening;
mod presence;
mod question;
mod report;
mod root;
mod scope;
mod settings;
mod slot;
mod special;
mod suggestions;
mod template;
mod trace;
mod val;
mod words;

use std::cell::{Cell, RefCell};

pub(crate) use arenas::Arenas;
pub(crate) use call::Callee;
pub(crate) use fast::{Scalar, ShortCuts};
pub(crate) use fault::{Evaluated, Fault};
pub(crate) use invocation::{Builtin, Invocation};
pub(crate) use list::{ITEMS_TAG, Items};
pub(crate) use loops::Pass;
pub(crate) use node::Node;
pub(crate) use root::Root;
pub(crate) use scope::{Binding, Scope};
pub(crate) use settings::{Group, Settings, Vocabulary};
pub(crate) use slot::Slot;
pub(crate) use trace::{Bound, Maker, Read, Secrets};
pub(crate) use val::{Item, Val};

use crate::load::Loader;

/// The state of one run.
pub(crate) struct Machine<'a> {
    pub(crate) settings: &'a Settings,
    arenas: &'a Arenas<'a>,
    budget: budget::Budget<'a>,
    frames: scope::Frames<'a>,
    pub(crate) loader: Loader<'a>,
    files: files::Files<'a>,
    functions: functions::Functions<'a>,
    macros: macros::Expansions<'a>,
    word_sites: words::WordSites<'a>,
    compiled: compile::Compiled<'a>,
    findings: report::Findings<'a>,
    outer: root::Outer<'a>,
    /// The slots being worked on, outermost first.
    active: RefCell<Vec<&'a Slot<'a>>>,
    /// Text being joined. Inner joins build on top of outer ones, so none needs a buffer of its own.
    scratch: RefCell<String>,
    call_depth: Cell<usize>,
    short_cuts: ShortCuts,
    level: Cell<level::Level>,
    /// How often a map has been finished while it could still change. What holds such a copy is not remembered.
    snapshots: Cell<usize>,
    openings: opening::Openings<'a>,
    memos: invocation::Memos,
    trace: Option<RefCell<trace::Trace<'a>>>,
}

impl<'a> Machine<'a> {
    pub(crate) fn new(settings: &'a Settings, arenas: &'a Arenas<'a>) -> Self {
        Self {
            settings,
            arenas,
            budget: budget::Budget::new(&settings.limits),
            frames: scope::Frames::default(),
            loader: Loader::new(&settings.access, &settings.limits),
            files: files::Files::default(),
            functions: functions::Functions::default(),
            macros: macros::Expansions::default(),
            word_sites: words::WordSites::default(),
            compiled: compile::Compiled::default(),
            findings: report::Findings::default(),
            outer: root::Outer::default(),
            active: RefCell::default(),
            scratch: RefCell::default(),
            call_depth: Cell::new(0),
            short_cuts: settings.short_cuts,
            level: Cell::default(),
            snapshots: Cell::new(0),
            openings: opening::Openings::default(),
            memos: invocation::Memos::default(),
            trace: None,
        }
    }
}
