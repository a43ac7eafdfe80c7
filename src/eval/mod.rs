//! The evaluator: from documents as written to finished values. It knows no built-in by name.
//!
//! Forcing a slot evaluates a name, which opens a map, which evaluates keys. That circle is the language, so its parts
//! are all methods of one [`Machine`]. Slots, maps and scopes refer to each other freely, since all live in one run's
//! [`Arenas`].
//!
//! | Folder | Its job | Evaluates? |
//! |---|---|---|
//! | `runtime` | Memory, budgets, faults, variables, settings | No |
//! | `compile` | Parsing strings into nodes, and what can be told of them in advance | Only to test presence; it expands macros |
//! | `lazy` | Slots, maps and lists; forcing and finishing them | Yes |
//! | `forms` | References, calls, special forms, loops, macros, text | Yes |
//! | `layout` | Opening a map that has layers, includes, blocks or generators | Yes |
//! | `native` | Built-ins and the host's callbacks | Yes |
//! | `fast` | Short cuts, behind one switch | Yes |
//! | `report` | Errors, suggestions, the trace for `explain`, and the edits behind a value | No |
//! | `observe` | The scopes and places that an editor asks about | Yes, to look around |
//! | `slips` | Warnings about what works, but hardly as it was meant to | No |
//!
//! # Words
//!
//! | Word | Meaning |
//! |---|---|
//! | form | What stands between one pair of delimiters. A whole string with forms is a `ParsedString`. |
//! | node | A value as it was written, parsed. It stands in no scope yet. |
//! | body | The entries of a map as written. Any number of maps can be made from one. |
//! | slot | One definition of one key or item: a node, where it stands, and at last its result. |
//! | beneath | The definition that a slot overrides. The one that nothing overrides is the key's *top*. |
//! | force | To give a slot's value, evaluating it if need be. A map or list in it is still lazy. |
//! | finish | To force all the way down, which gives a [`Value`](crate::Value). |
//! | open | To lay out a map's keys, and run its tasks. |
//! | task | An entry that must run to tell its keys: a block, generator, computed key, `include` or `extends`. |
//! | label | The key of a generator or of definitions. It has no value. |
//! | look | A read of a map that is still being opened. The *guard* keeps a note of each. |
//! | put off | A map that another map's task looks into runs only the tasks that it must. The rest await their *turn*. |
//! | side work | Evaluation that a value has set off but does not need, such as the other tasks of a map. |
//! | surround | The rest of a document whose blocks make documents. They see its keys. |
//! | patch | A layer whose values the run translates before they count. See `lazy::merge_rules`. |
//! | grown | A list or map that a fold is building in a shared store. To *settle* it gives the ordinary one. |
//! | stand-in | What a listing gives for a value while the map is being opened. It asks the map when it is used. |
//! | fault | An error on its way up. It becomes a `Diagnostic` only if the run fails. |
//!
//! # States
//!
//! A **slot** is `Idle`, then `Running`, then `Idle` with its result, which may be a fault. While it runs, a listing
//! that it needs itself makes it `Presumed` present. Definitions and generators become a `Label`, and a block that has
//! run is `Started`. Meeting a running slot is a cycle, unless side work lies between: see `runtime::level`.
//!
//! A **map** is unopened until something looks into it. If it is one body of plain keys, it then gets a `Fixed` row of
//! slots. Otherwise it gets a `Table`, which is *being opened* until its last task has run, and then *complete*. A
//! complete table may have *failures*. `layout::agenda` says when tasks run.
//!
//! # Invariants
//!
//! Debug builds assert those with a name in brackets.
//!
//! 1. A slot's result is set once. When a definition goes beneath one that has been forced, that one gets a fresh slot
//!    (`add_override`).
//! 2. A table is read only through `layout::reads`. Whatever else looks at it must not rely on the answer being final.
//! 3. A complete table never changes (`set_key`), and when no task is running, every table is complete (`catch_up`).
//! 4. No result is given out before the guard has verified all looks (`assert_at_rest`).
//! 5. A fault reaches the caller as an `Err`. Noting one only adds it to the report of a run that fails anyway.
//! 6. Whatever stores a `Vars` has passed it through `keep` (`keep`). Other variables are freed when their form ends.
//! 7. The value of a key holds no word that can be called (`evaluate_slot`).
//! 8. A built-in that can give nothing says so (`invoke`), since keys are counted without calling the others.
//! 9. All work calls `spend` or `try_claim_memory`, and all recursion `deeper` or `stack::guard`.
//! 10. No `RefCell` is borrowed for writing while anything is evaluated.
//! 11. A value that is used as a name goes through `hide_name`, since a message may quote it.
//! 12. A fault that has been remembered goes through `meet` when it is used again.

mod compile;
mod fast;
mod forms;
mod layout;
mod lazy;
pub(crate) mod native;
#[cfg(feature = "analysis")]
pub(crate) mod observe;
mod report;
mod runtime;
mod slips;

use std::cell::{Cell, OnceCell, RefCell};

pub(crate) use compile::documents::ListBodies;
pub(crate) use compile::node::Node;
pub(crate) use compile::setting::Keyed;
pub(crate) use fast::{Scalar, ShortCuts};
pub(crate) use forms::brackets::Step;
pub(crate) use forms::call::Callee;
pub(crate) use forms::loops::{Pass, Passes};
pub(crate) use lazy::document_names::NamedDocument;
pub(crate) use lazy::documents::Surround;
pub(crate) use lazy::item_overrides::{NewItem, uses_super};
pub(crate) use lazy::list::{ITEMS_TAG, Items};
pub(crate) use lazy::list_keys::{ListKey, Pairing, Repeats};
pub(crate) use lazy::map::Merging;
pub(crate) use lazy::merge_rules::MergeRules;
pub(crate) use lazy::root::{Layer, Root};
pub(crate) use lazy::slot::{Slot, is_always_text};
pub(crate) use lazy::value::{Item, LazyValue};
pub(crate) use native::flow::Flow;
pub(crate) use native::invocation::{Builtin, Invocation};
pub(crate) use report::suggestions::Advice;
pub(crate) use report::trace::{Bound, Maker, Read, Secrets, Use};
pub(crate) use runtime::arenas::Arenas;
pub(crate) use runtime::fault::{Evaluated, Fault};
pub(crate) use runtime::scope::{Binding, Scope};
pub(crate) use runtime::settings::{Group, Settings, Vocabulary};
pub(crate) use slips::{Habits, Slip, Subject};

use crate::load::Loader;
use crate::secrecy::KnownSecrets;

/// The state of one run.
pub(crate) struct Machine<'a> {
    pub(crate) settings: &'a Settings,
    arenas: &'a Arenas<'a>,
    budget: runtime::budget::Budget<'a>,
    frames: runtime::scope::Frames<'a>,
    pub(crate) loader: Loader<'a>,
    files: compile::files::Files<'a>,
    environment: runtime::inputs::Environment,
    names: forms::names::Names<'a>,
    functions: forms::functions::Functions<'a>,
    macros: forms::macros::Expansions<'a>,
    word_sites: forms::words::WordSites<'a>,
    compiled: compile::Compiled<'a>,
    findings: report::Findings<'a>,
    suspects: slips::Suspects<'a>,
    outer: lazy::root::Outer<'a>,
    merge_rules: OnceCell<Box<dyn MergeRules>>,
    named_documents: lazy::document_names::NamedDocuments<'a>,
    baseline: fast::baseline::Baseline<'a>,
    indexes: lazy::choice::Indexes<'a>,
    /// The slots being worked on, outermost first.
    active: RefCell<Vec<&'a Slot<'a>>>,
    /// Text being joined. Inner joins build on top of outer ones, so none needs a buffer of its own.
    scratch: RefCell<String>,
    noted_pieces: forms::pieces::NotedPieces,
    seen: native::flow::Seen,
    /// The first value that the running function has looked at, and that has a custom tag in it.
    seen_tagged: Cell<Option<&'a crate::value::Value>>,
    pub(crate) known_secrets: RefCell<KnownSecrets>,
    call_depth: Cell<usize>,
    short_cuts: ShortCuts,
    level: Cell<runtime::level::Level>,
    /// How often a map has been finished while it could still change. What holds such a copy is not remembered.
    snapshots: Cell<usize>,
    key_counts: lazy::map::KeyCounts,
    tentative: lazy::merging::Tentative<'a>,
    recent_keys: lazy::finish::RecentKeys,
    scheduler: layout::Scheduler<'a>,
    memos: native::invocation::Memos,
    trace: Option<RefCell<report::trace::Trace<'a>>>,
    tracker: Option<report::influence::Tracker<'a>>,
    pub(crate) written: RefCell<Vec<crate::edits::Written>>,
    #[cfg(feature = "analysis")]
    observer: observe::Observer<'a>,
}

impl<'a> Machine<'a> {
    pub(crate) fn new(settings: &'a Settings, arenas: &'a Arenas<'a>) -> Self {
        Self {
            settings,
            arenas,
            budget: runtime::budget::Budget::new(&settings.limits),
            frames: runtime::scope::Frames::default(),
            loader: Loader::new(&settings.access, &settings.limits, settings.reveals_secrets),
            files: compile::files::Files::default(),
            environment: RefCell::default(),
            names: forms::names::Names::default(),
            functions: forms::functions::Functions::default(),
            macros: forms::macros::Expansions::default(),
            word_sites: forms::words::WordSites::default(),
            compiled: compile::Compiled::default(),
            findings: report::Findings::default(),
            suspects: slips::Suspects::default(),
            outer: lazy::root::Outer::default(),
            merge_rules: OnceCell::new(),
            named_documents: lazy::document_names::NamedDocuments::default(),
            baseline: fast::baseline::Baseline::default(),
            indexes: lazy::choice::Indexes::default(),
            active: RefCell::default(),
            scratch: RefCell::default(),
            noted_pieces: forms::pieces::NotedPieces::default(),
            seen: Cell::default(),
            seen_tagged: Cell::default(),
            known_secrets: RefCell::default(),
            call_depth: Cell::new(0),
            short_cuts: match settings.short_cuts {
                ShortCuts::All if settings.edits.is_some() => ShortCuts::Traceable,
                given => given,
            },
            level: Cell::default(),
            snapshots: Cell::new(0),
            key_counts: RefCell::default(),
            tentative: RefCell::default(),
            recent_keys: lazy::finish::RecentKeys::default(),
            scheduler: layout::Scheduler::default(),
            memos: native::invocation::Memos::default(),
            trace: None,
            tracker: settings.edits.as_deref().map(report::influence::Tracker::new),
            written: RefCell::default(),
            #[cfg(feature = "analysis")]
            observer: observe::Observer::default(),
        }
    }

    /// Between requests, nothing is half done, unless a limit has stopped the run.
    fn assert_at_rest(&self) {
        debug_assert!(self.active.borrow().is_empty() && self.scratch.borrow().is_empty());
        debug_assert!(self.call_depth.get() == 0 && self.level.get() == runtime::level::Level::default());
        debug_assert!(self.stopped().is_some() || self.scheduler.are_all_verified());
    }
}
