//! Opening a map that has more to it than plain keys: layers, includes, blocks and generators.
//!
//! Plain keys are laid out first, then what `include` and `extends` bring, and then the tasks run from
//! top to bottom. Each pass of a block goes through the same three stages.

mod failure;
mod inherit;
mod insert;
mod rank;
mod stacking;
mod table;
mod tasks;
mod watch;

use std::collections::{HashMap, VecDeque};

use foldhash::fast::RandomState;
use smallvec::SmallVec;

use self::failure::Unmade;
use self::rank::{Group, Nesting, Rank, Ranks};
use self::stacking::{Manner, Setting, Stacked};
pub(super) use self::table::Table;
use super::call::{Closure, Code};
use super::map::{Layout, LazyMap, Part};
use super::node::{Body, NULL, Role};
use super::scope::Vars;
use super::slot::Home;
use super::{Evaluated, Fault, Machine, Node, Slot};
use crate::error::Problem;
use crate::syntax::{Expr, KeyForm, shape};
use crate::value::{Style, Value};

/// What is needed only until the last task has run.
#[derive(Default)]
struct Opening<'a> {
    ranks: Ranks,
    stacked: Vec<Stacked<'a>>,
    /// Blocks that have not run, by the keys that they spell out.
    waiting: HashMap<&'a str, VecDeque<Task<'a>>, RandomState>,
    running: Vec<Running<'a>>,
    generators: HashMap<Group, &'a Slot<'a>, RandomState>,
    last_inserted: Option<&'a Node<'a>>,
    watch: watch::Watch<'a>,
    /// The key of a block or generator, whose comments go to the first entry that it makes.
    comments: Option<&'a Value>,
}

/// Where entries are being laid out.
#[derive(Clone, Copy)]
struct Site {
    group: Group,
    is_private: bool,
    is_inherited: bool,
    /// The running task that is making them.
    maker: Option<usize>,
}

#[derive(Clone, Copy)]
struct Running<'a> {
    slot: &'a Slot<'a>,
    key: &'a Value,
    /// Where its entries go.
    site: Site,
    /// The block whose body it was written in.
    outer: Option<usize>,
    is_generator: bool,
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
    /// Until definitions are all known, this may turn out to be an ordinary value.
    Generator(&'a Slot<'a>),
    Include(&'a Slot<'a>),
    Extends(&'a Slot<'a>),
}

/// The tasks met in laying out one map, or one pass of a block.
#[derive(Default)]
struct Batch<'a> {
    inherited: Vec<Task<'a>>,
    tasks: SmallVec<[Task<'a>; 2]>,
}

impl<'a> Machine<'a> {
    /// Fails only if the run must stop. The table remembers other faults, and answers for its sound keys.
    pub(super) fn open_table(&self, map: &'a LazyMap<'a>, parts: &[Part<'a>]) -> Evaluated<'a, &'a Table<'a>> {
        let table = self.store(&self.arenas.tables, Table::new(map, parts));
        map.layout.set(Some(Layout::Table(table)));
        let mut batch = Batch::default();
        let result = self.deeper(|| {
            for part in parts {
                let group = table.opening().ranks.part(Ranks::TOP);
                let site = Site { group, is_private: false, is_inherited: false, maker: None };
                let laid_out =
                    self.working_on(map.holder, || self.lay_entries(table, part.body, part.vars, site, &mut batch));
                self.record(table, laid_out, Unmade::Any)?;
            }
            self.run_batch(table, batch)
        });
        table.complete();
        result.map(|()| table)
    }

    /// Lets the other tasks go on after one has failed.
    fn record(&self, table: &'a Table<'a>, result: Evaluated<'a, ()>, keys: Unmade<'a>) -> Evaluated<'a, ()> {
        let Err(fault) = result else { return Ok(()) };
        table.add_failure(fault, keys);
        self.note(fault);
        self.check_built()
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
            let unnamed = || self.new_slot(Home::Entry(table.map, NULL), node, vars);
            match role {
                Role::Plain | Role::Hidden => {
                    let site = Site { is_private: site.is_private || matches!(role, Role::Hidden), ..site };
                    let slot = self.set(table, Setting { key, node, vars, rank, site, manner: Manner::Spelled })?;
                    if self.may_generate(node)? {
                        batch.tasks.push(task(Job::Generator(slot)));
                    } else if let Node::Broken(broken) = node
                        && broken.text.str().contains("insert")
                    {
                        self.record(table, self.force(slot).map(drop), Unmade::Any)?;
                    }
                }
                Role::Broken(fault) => self.record(table, Err(fault.seal(table.map.holder)), Unmade::Any)?,
                Role::Form(KeyForm::Computed(expr)) => batch.tasks.push(task(Job::ComputedKey { expr, node, vars })),
                Role::Form(KeyForm::Include) => batch.inherited.push(task(Job::Include(unnamed()))),
                Role::Form(KeyForm::Extends) => batch.inherited.push(task(Job::Extends(unnamed()))),
                Role::Form(KeyForm::Block(tag)) if tag.is_definition() => {
                    self.define_data_function(table, tag, unnamed(), rank)?;
                }
                Role::Form(KeyForm::Block(tag)) => batch.tasks.push(task(Job::Block { tag, slot: unnamed() })),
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
            Node::Form(form) => Code::Forms(std::slice::from_ref(&form.expr)),
            data => Code::Data(data),
        };
        let closure = Closure { code, ..Closure::of(self.shaped(shape::definition(tag))?, slot.scope()) };
        self.define(table, closure, rank);
        Ok(())
    }
}

#[inline]
fn with_comments_of(key: Value, other: &Value) -> Value {
    match other.comments() {
        Some(comments) => key.adorned(|adornment| adornment.comments.update(comments)),
        None => key,
    }
}
