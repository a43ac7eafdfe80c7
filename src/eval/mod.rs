//! The evaluator: from documents as written to finished values. It knows no built-in by name.
//!
//! Every value in a document has a [`Slot`], which is evaluated when first needed and remembers its
//! result. Slots, maps and scopes refer to each other freely, since all live in one run's [`Arenas`].

mod compile;
mod fast;
mod forms;
mod layout;
mod lazy;
pub(crate) mod native;
mod report;
mod runtime;

use std::cell::{Cell, RefCell};

pub(crate) use compile::node::Node;
pub(crate) use fast::{Scalar, ShortCuts};
pub(crate) use forms::call::Callee;
pub(crate) use forms::loops::Pass;
pub(crate) use lazy::list::{ITEMS_TAG, Items};
pub(crate) use lazy::root::Root;
pub(crate) use lazy::slot::Slot;
pub(crate) use lazy::value::{Item, LazyValue};
pub(crate) use native::invocation::{Builtin, Invocation};
pub(crate) use report::trace::{Bound, Maker, Read, Secrets};
pub(crate) use runtime::arenas::Arenas;
pub(crate) use runtime::fault::{Evaluated, Fault};
pub(crate) use runtime::scope::{Binding, Scope};
pub(crate) use runtime::settings::{Group, Settings, Vocabulary};

use crate::load::Loader;

/// The state of one run.
pub(crate) struct Machine<'a> {
    pub(crate) settings: &'a Settings,
    arenas: &'a Arenas<'a>,
    budget: runtime::budget::Budget<'a>,
    frames: runtime::scope::Frames<'a>,
    pub(crate) loader: Loader<'a>,
    files: compile::files::Files<'a>,
    names: forms::names::Names<'a>,
    functions: forms::functions::Functions<'a>,
    macros: forms::macros::Expansions<'a>,
    word_sites: forms::words::WordSites<'a>,
    compiled: compile::Compiled<'a>,
    findings: report::Findings<'a>,
    outer: lazy::root::Outer<'a>,
    /// The slots being worked on, outermost first.
    active: RefCell<Vec<&'a Slot<'a>>>,
    /// Text being joined. Inner joins build on top of outer ones, so none needs a buffer of its own.
    scratch: RefCell<String>,
    call_depth: Cell<usize>,
    short_cuts: ShortCuts,
    level: Cell<runtime::level::Level>,
    /// How often a map has been finished while it could still change. What holds such a copy is not remembered.
    snapshots: Cell<usize>,
    openings: layout::Openings<'a>,
    memos: native::invocation::Memos,
    trace: Option<RefCell<report::trace::Trace<'a>>>,
}

impl<'a> Machine<'a> {
    pub(crate) fn new(settings: &'a Settings, arenas: &'a Arenas<'a>) -> Self {
        Self {
            settings,
            arenas,
            budget: runtime::budget::Budget::new(&settings.limits),
            frames: runtime::scope::Frames::default(),
            loader: Loader::new(&settings.access, &settings.limits),
            files: compile::files::Files::default(),
            names: forms::names::Names::default(),
            functions: forms::functions::Functions::default(),
            macros: forms::macros::Expansions::default(),
            word_sites: forms::words::WordSites::default(),
            compiled: compile::Compiled::default(),
            findings: report::Findings::default(),
            outer: lazy::root::Outer::default(),
            active: RefCell::default(),
            scratch: RefCell::default(),
            call_depth: Cell::new(0),
            short_cuts: settings.short_cuts,
            level: Cell::default(),
            snapshots: Cell::new(0),
            openings: layout::Openings::default(),
            memos: native::invocation::Memos::default(),
            trace: None,
        }
    }
}
