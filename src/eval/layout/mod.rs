//! Opening a map that has more to it than plain keys: layers, includes, blocks and generators.
//!
//! Plain keys are laid out first, then what `include` and `extends` bring, and then the tasks run from
//! top to bottom. Each pass of a block goes through the same three stages.
//!
//! | Files | Their job |
//! |---|---|
//! | `table`, `overrides`, `rank` | The keys, and the order of each key's definitions |
//! | `tasks`, `insert`, `inherit` | Running blocks and computed keys, generators, `include` and `extends` |
//! | `agenda`, `possible_keys` | When a task runs |
//! | `reads` | The one door for reading a table |
//! | `guard`, `verify`, `failure`, `retry` | Keeping what was read true, and what follows when it is not |

mod agenda;
mod failure;
mod fast;
mod guard;
mod inherit;
mod insert;
mod overrides;
mod possible_keys;
mod rank;
mod reads;
mod retry;
mod table;
mod tasks;
mod verify;

use std::collections::{HashMap, VecDeque};

use foldhash::fast::RandomState;
use smallvec::SmallVec;

pub(super) use self::agenda::Scheduler;
use self::overrides::{Manner, NewEntry, Stacked};
use self::rank::{Group, Nesting, Rank, Ranks};
pub(super) use self::table::Table;
use crate::error::Problem;
use crate::eval::compile::generators::Inserts;
use crate::eval::compile::node::{Body, NULL, Role};
use crate::eval::forms::call::{Closure, Code};
use crate::eval::lazy::map::{Layout, LazyMap, Part};
use crate::eval::lazy::slot::Home;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, Fault, Machine, Node, Slot};
use crate::syntax::{Expr, KeyForm, shape};
use crate::value::{Style, Value};

/// What is needed only until the last task has run, or for good if one has failed.
#[derive(Default)]
struct Opening<'a> {
    ranks: Ranks,
    stacked: Vec<Stacked<'a>>,
    agenda: agenda::Agenda<'a>,
    /// Blocks that have not run, by the keys that they spell out.
    waiting: HashMap<&'a str, VecDeque<Task<'a>>, RandomState>,
    running: Vec<Running<'a>>,
    generators: HashMap<Group, &'a Slot<'a>, RandomState>,
    /// Made by the first look, which most maps never get.
    guard: Option<Box<guard::Guard<'a>>>,
    /// What `insert` was last given. A loop mostly inserts one and the same map.
    last_inserted: Option<&'a Node<'a>>,
    /// The key of a block or generator, whose comments go to the first entry that it makes.
    comments: Option<&'a Value>,
}

impl Opening<'_> {
    /// Apart, so that `Table::opening` stays small.
    #[cold]
    fn boxed() -> Box<Self> {
        Box::default()
    }
}

/// Where entries are being laid out.
#[derive(Clone, Copy)]
struct Site {
    group: Group,
    is_private: bool,
    is_inherited: bool,
    is_patch: bool,
    /// The running task that is making them.
    maker: Option<usize>,
}

impl Site {
    fn of_layer(group: Group) -> Self {
        Self { group, is_private: false, is_inherited: false, is_patch: false, maker: None }
    }
}

#[derive(Clone, Copy)]
struct Running<'a> {
    slot: &'a Slot<'a>,
    key: &'a Value,
    /// Where its entries go.
    site: Site,
    /// The block whose body it was written in.
    outer: Option<usize>,
    place: Rank,
    is_generator: bool,
    has_inserted: bool,
}

/// An entry that has to be evaluated to tell what keys it makes.
#[derive(Clone, Copy)]
struct Task<'a> {
    job: Job<'a>,
    key: &'a Value,
    rank: Rank,
    /// Where its entries are listed.
    place: Rank,
    site: Site,
}

#[derive(Clone, Copy)]
enum Job<'a> {
    ComputedKey {
        expr: &'a Expr<'a>,
        node: &'a Node<'a>,
        vars: Vars,
    },
    Block {
        tag: &'a Expr<'a>,
        slot: &'a Slot<'a>,
    },
    /// Without `inserts`, it is not known yet whether this is a generator or an ordinary value.
    Generator {
        slot: &'a Slot<'a>,
        inserts: Option<&'a Inserts<'a>>,
    },
    Include(&'a Slot<'a>),
    Extends(&'a Slot<'a>),
}

impl Task<'_> {
    /// Whether it may bring functions into its map.
    fn may_define(&self) -> bool {
        match self.job {
            Job::Block { slot, .. } => matches!(slot.node, Node::Map(body) if body.may_define()),
            Job::Include(_) | Job::Extends(_) => true,
            Job::ComputedKey { .. } | Job::Generator { .. } => false,
        }
    }
}

type Tasks<'a> = SmallVec<[Task<'a>; 2]>;

/// What is left to do after laying out one map, or one pass of a block.
#[derive(Default)]
struct Batch<'a> {
    inherited: Vec<Task<'a>>,
    tasks: Tasks<'a>,
    /// The plain keys with forms. Which are generators is told once the functions of the includes are known.
    forms: SmallVec<[Task<'a>; 4]>,
    /// How many of `forms` have been through `label_new_generators`.
    labelled: usize,
}

impl<'a> Machine<'a> {
    /// Fails only if the run must stop. The table remembers other faults, and answers for its sound keys.
    pub(super) fn open_table(&self, map: &'a LazyMap<'a>, parts: &[Part<'a>]) -> Evaluated<'a, &'a Table<'a>> {
        let table = self.store(&self.arenas.tables, Table::new(map, parts));
        map.layout.set(Some(Layout::Table(table)));
        if parts.len() > 1 {
            self.note_layered(table);
        }
        let lay_out = || {
            self.foresee_conflicts(table)?;
            let mut batch = Batch::default();
            for part in parts {
                let group = table.opening().ranks.part(Ranks::TOP);
                let site = Site { is_patch: part.is_patch, ..Site::of_layer(group) };
                let lay_part = || self.lay_entries(table, part.body, part.vars, site, &mut batch);
                if let Err(fault) = self.working_on(map.holder, || self.tracking_part(part.written_at, lay_part)) {
                    let rank = table.opening().ranks.next(group);
                    self.survive_unknown(table, rank, fault)?;
                }
            }
            self.tasks_in_order(table, batch)
        };
        self.deeper(|| self.open_with(table, lay_out)).map(|()| table)
    }

    fn lay_entries(
        &self,
        table: &'a Table<'a>,
        body: &'a Body<'a>,
        vars: Vars,
        site: Site,
        batch: &mut Batch<'a>,
    ) -> Evaluated<'a, ()> {
        let mut first_merged = None;
        for (key, node, role) in body.entries() {
            self.spend(2)?;
            let rank = table.opening().ranks.for_key(key, site.group, &mut first_merged);
            let task = |job| Task { job, key, rank, place: rank, site };
            let unnamed = || {
                let slot = self.new_slot(Home::Entry(table.map, NULL), node, vars);
                self.track_entry(slot);
                slot
            };
            match role {
                Role::Plain | Role::Hidden => {
                    let site = Site { is_private: site.is_private || matches!(role, Role::Hidden), ..site };
                    let slot =
                        self.set_key(table, NewEntry { key, node, vars, rank, site, manner: Manner::Spelled })?;
                    if matches!(node, Node::Live(_)) {
                        batch.forms.push(task(Job::Generator { slot, inserts: None }));
                    } else if self.is_broken_generator(node, slot.scope())?
                        && let Err(fault) = self.force(slot)
                    {
                        self.survive_unknown(table, rank, fault)?;
                    }
                }
                Role::Broken(fault) => self.survive_unknown(table, rank, fault.seal(table.map.holder))?,
                Role::Form(KeyForm::Computed(expr)) => batch.tasks.push(task(Job::ComputedKey { expr, node, vars })),
                Role::Form(KeyForm::Include) => {
                    self.expect_definitions();
                    batch.inherited.push(task(Job::Include(unnamed())));
                }
                Role::Form(KeyForm::Extends) => batch.inherited.push(task(Job::Extends(unnamed()))),
                Role::Form(KeyForm::Block(tag)) if tag.is_definition() => {
                    self.define_data_function(table, tag, unnamed(), rank)?;
                }
                Role::Form(KeyForm::Block(tag)) => {
                    let block = task(Job::Block { tag, slot: unnamed() });
                    if block.may_define() {
                        self.expect_definitions();
                    }
                    batch.tasks.push(block);
                }
                Role::Form(KeyForm::Private) => {
                    let Some(body) = self.written_entries(node, key)? else { continue };
                    let group = table.opening().ranks.group(rank, rank, Nesting::Inline);
                    self.deeper(|| {
                        self.lay_entries(table, body, vars, Site { group, is_private: true, ..site }, batch)
                    })?;
                }
            }
        }
        Ok(())
    }

    /// The value of a block key, which may be left blank.
    fn written_entries(&self, node: &'a Node<'a>, key: &'a Value) -> Evaluated<'a, Option<&'a Body<'a>>> {
        match node {
            Node::Map(body) => Ok(Some(body)),
            Node::Data(blank) if blank.style() == Style::Blank => Ok(None),
            Node::Broken(broken) => Err(broken.fault),
            _ => Err(self.not_entries(key)),
        }
    }

    fn not_entries(&self, key: &'a Value) -> &'a Fault<'a> {
        let problem = Problem::wrong_type("the value of this key must be a map of the entries to add").at(key.pos());
        self.fail(
            problem.help("to add items to a list, make the block the only key of a list item: put `- ` before it"),
        )
    }

    fn define_data_function(
        &self,
        table: &'a Table<'a>,
        tag: &'a Expr<'a>,
        slot: &'a Slot<'a>,
        rank: Rank,
    ) -> Evaluated<'a, ()> {
        let code = match slot.node {
            Node::Live(string) => Code::Forms(std::slice::from_ref(&string.expr)),
            data => Code::Data(data),
        };
        let closure = Closure { code, ..Closure::of(self.shaped(shape::definition(tag))?, slot.scope()) };
        self.define(table, closure, rank, tag.span);
        Ok(())
    }
}

fn with_comments_of(key: Value, other: &Value) -> Value {
    match other.comments() {
        Some(comments) => key.adorned(|adornment| adornment.comments.update(comments)),
        None => key,
    }
}
