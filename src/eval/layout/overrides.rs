//! Setting a key: the new definition takes its place among the others of that key.

use super::guard::Effect;
use super::rank::{Order, Rank};
use super::table::Row;
use super::{Opening, Site, Table, with_comments_of};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::forms::call::Closure;
use crate::eval::forms::loops::Pass;
use crate::eval::lazy::slot::{Home, Status};
use crate::eval::report::trace::Maker;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Binding, Evaluated, Machine, Node, Slot};
use crate::limits::Limit;
use crate::source::{Pos, narrow};
use crate::syntax::shape;
use crate::value::Value;

#[derive(Clone, Copy)]
pub(super) struct NewEntry<'a> {
    pub(super) key: &'a Value,
    pub(super) node: &'a Node<'a>,
    pub(super) vars: Vars,
    pub(super) rank: Rank,
    pub(super) site: Site,
    pub(super) manner: Manner,
}

impl NewEntry<'_> {
    pub(super) fn pos(&self) -> Pos {
        self.key.pos().known().or(self.node.written().map(Value::pos)).unwrap_or_default()
    }
}

#[derive(Clone, Copy)]
pub(super) enum Manner {
    Spelled,
    Computed,
    /// By the generator whose group it is in.
    Inserted,
    /// Spelled out, but taken for a generator at first.
    Restored,
    /// By a host's generator.
    Removed,
}

/// The definitions of one key. Most keys have one, whose rank is the row's place.
#[derive(Clone, Copy)]
pub(super) enum Stack {
    One(Manner),
    Several(Winner),
}

/// A position in `Opening::stacked`. It is packed so that a row has room for its flags.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(super) struct Winner(u32);

#[derive(Clone, Copy)]
pub(super) struct Stacked<'a> {
    slot: &'a Slot<'a>,
    manner: Manner,
    rank: Rank,
    below: Option<u32>,
}

/// The definitions directly above and below a new one.
#[derive(Clone, Copy, Default)]
struct Neighbours {
    above: Option<u32>,
    below: Option<u32>,
}

impl<'a> Opening<'a> {
    fn neighbours(&self, top: u32, rank: Rank) -> Neighbours {
        let mut found = Neighbours { above: None, below: Some(top) };
        while let Some(other) = found.below.map(|below| &self.stacked[below as usize]) {
            // A removal covers its whole layer, but not what that layer inserts afterwards.
            let rank = if matches!(other.manner, Manner::Removed) { self.ranks.end_of_layer(rank) } else { rank };
            if self.ranks.compare(other.rank, rank, Order::Precedence).is_le() {
                break;
            }
            found = Neighbours { above: found.below, below: other.below };
        }
        found
    }

    fn add(&mut self, stacked: Stacked<'a>) -> u32 {
        self.stacked.push(stacked);
        narrow(self.stacked.len() - 1)
    }

    fn get(&self, index: Option<u32>) -> Option<Stacked<'a>> {
        index.map(|index| self.stacked[index as usize])
    }
}

impl<'a> Table<'a> {
    /// The definitions of `key` in the layers after that of `rank`.
    pub(super) fn definitions_in_later_layers(&self, key: &str, rank: Rank) -> Vec<&'a Slot<'a>> {
        let (opening, rows) = (self.opening(), self.rows.borrow());
        let top = rows.get(key).map(|row| match row.stack {
            Stack::One(manner) => Stacked { slot: row.top, manner, rank: row.place, below: None },
            Stack::Several(Winner(top)) => opening.stacked[top as usize],
        });
        let downwards = std::iter::successors(top, |stacked| opening.get(stacked.below));
        downwards
            .take_while(|stacked| opening.ranks.is_in_later_layer(stacked.rank, rank))
            .map(|stacked| stacked.slot)
            .collect()
    }
}

impl<'a> Machine<'a> {
    pub(super) fn set_key(&self, table: &'a Table<'a>, mut new_entry: NewEntry<'a>) -> Evaluated<'a, &'a Slot<'a>> {
        debug_assert!(!table.is_complete(), "a complete table never changes");
        let mut opening = table.opening();
        if let Some(commented) = opening.comments.take_if(|_| !new_entry.site.is_private) {
            new_entry.key = self.store_value(under_comments_of(new_entry.key, commented));
        }
        let NewEntry { key, rank, manner, .. } = new_entry;
        let slot = self.new_slot(Home::Entry(table.map, key), new_entry.node, new_entry.vars);
        slot.is_patch.set(new_entry.site.is_patch && !new_entry.site.is_private);
        self.track_entry(slot);
        // The row, its part of the index, and their room to grow.
        self.note_memory(3 * size_of::<Row<'_>>());
        self.trace_maker(slot, || {
            new_entry
                .site
                .maker
                .and_then(|maker| opening.running.get(maker))
                .map(|task| Maker { slot: task.slot, key: task.key })
        });

        let mut rows = table.rows.borrow_mut();
        let is_top = if let Some(row) = rows.get_mut(key.str()) {
            let is_top = self.add_override(&mut opening, row, &new_entry, slot)?;
            let is_first = opening.ranks.compare(rank, row.place, Order::Place).is_lt();
            let (first, later) = if is_first { (key, row.key) } else { (row.key, key) };
            row.place = if is_first { rank } else { row.place };
            row.key = if later.comments().is_some() {
                self.store_value(with_comments_of(first.clone(), later))
            } else {
                first
            };
            is_top
        } else {
            self.check_limit(Limit::Items, rows.as_slice().len() + 1)?;
            let effect = Effect { is_new_key: true, wins: true, makes_private: false };
            self.check_change(&mut opening, &new_entry, effect)?;
            self.note_change(&mut opening, &new_entry, slot, effect);
            opening.agenda.note_new_key(key.str());
            let (stack, is_private) = (Stack::One(manner), new_entry.site.is_private);
            rows.push(Row { key, top: slot, place: rank, stack, is_private, is_read: false.into() });
            true
        };
        drop((rows, opening));
        let overridden = slot.beneath.get().filter(|old| is_top && matches!(old.node, Node::Definitions(_)));
        if let Some(label) = overridden {
            names_defined_by(label).for_each(|name| self.undefine(table, name, label));
        }
        if let Node::Definitions(string) = new_entry.node {
            slot.make_label();
            for expr in string.expr.children().iter().filter(|expr| is_top && expr.is_definition()) {
                self.define(table, Closure::of(self.shaped(shape::definition(expr))?, slot.scope()), rank, expr.span);
            }
        }
        // Only now, since the new label may have defined the same again.
        if let Some(label) = overridden {
            names_defined_by(label).for_each(|name| self.note_function_change(table, name, || slot.region()));
        }
        Ok(slot)
    }

    /// Adds a definition to a key that has others. Gives whether it wins.
    fn add_override(
        &self,
        opening: &mut Opening<'a>,
        row: &mut Row<'a>,
        new_entry: &NewEntry<'a>,
        slot: &'a Slot<'a>,
    ) -> Evaluated<'a, bool> {
        self.note_memory(2 * size_of::<Stacked<'_>>());
        let top = match row.stack {
            Stack::Several(Winner(top)) => top,
            Stack::One(manner) => opening.add(Stacked { slot: row.top, manner, rank: row.place, below: None }),
        };
        row.stack = Stack::Several(Winner(top));
        let Neighbours { above, below } = opening.neighbours(top, new_entry.rank);
        let new = Stacked { slot, manner: new_entry.manner, rank: new_entry.rank, below };
        if let Some(earlier) = opening.get(below) {
            self.check_made_once(opening, earlier, new)?;
        }
        let makes_private = new_entry.site.is_private && !row.is_private;
        let effect = Effect { is_new_key: false, wins: above.is_none(), makes_private };
        self.check_change(opening, new_entry, effect)?;

        slot.beneath.set(opening.get(below).map(|below| below.slot));
        let index = opening.add(new);
        if let Some(above) = above {
            opening.stacked[above as usize].below = Some(index);
            if !row.top.is_untouched() {
                self.renew_above(opening, top, index)?;
                row.top = opening.stacked[top as usize].slot;
            }
            debug_assert!(
                row.top.is_untouched() || row.top.stack().any(|slot| slot.status.get() == Status::Label),
                "what has been forced keeps what lay beneath it"
            );
            opening.stacked[above as usize].slot.beneath.set(Some(slot));
        } else {
            (row.top, row.stack) = (slot, Stack::Several(Winner(index)));
        }

        row.is_private |= makes_private;
        self.note_change(opening, new_entry, row.top, effect);
        Ok(above.is_none())
    }

    /// Gives fresh slots to the definitions above `new`, since what they have evaluated may depend on what lay beneath.
    /// Nothing gets past a label, so those above one stay as they are.
    fn renew_above(&self, opening: &mut Opening<'a>, top: u32, new: u32) -> Evaluated<'a, ()> {
        let downwards = std::iter::successors(Some(top), |&at| opening.stacked[at as usize].below);
        let above: Vec<_> = downwards.take_while(|&at| at != new).collect();
        self.spend(above.len())?;
        if above.iter().any(|&at| opening.stacked[at as usize].slot.status.get() == Status::Label) {
            return Ok(());
        }
        let mut beneath = opening.stacked[new as usize].slot;
        for at in above.into_iter().rev() {
            let old = opening.stacked[at as usize].slot;
            let fresh = self.new_slot(old.home, old.node, old.vars);
            fresh.beneath.set(Some(beneath));
            fresh.is_patch.set(old.is_patch.get());
            self.trace_renewal(old, fresh);
            (opening.stacked[at as usize].slot, beneath) = (fresh, fresh);
        }
        Ok(())
    }

    /// One generator, or two passes of one loop, may not make the same key, unless a block spells it out as a map.
    fn check_made_once(&self, opening: &Opening<'a>, earlier: Stacked<'a>, new: Stacked<'a>) -> Evaluated<'a, ()> {
        let is_spelled_map =
            |stacked: Stacked<'a>| stacked.slot.node.is_written_map() && matches!(stacked.manner, Manner::Spelled);
        let maker = |stacked: Stacked<'a>| opening.generators.get(&stacked.rank.group).copied().unwrap_or(stacked.slot);
        let who = match (earlier.manner, new.manner) {
            (Manner::Removed, _) | (_, Manner::Removed) => return Ok(()),
            (Manner::Inserted, Manner::Inserted) if earlier.rank.group == new.rank.group => "one generator",
            _ if earlier.slot.status.get() == Status::Label || is_spelled_map(earlier) && is_spelled_map(new) => {
                return Ok(());
            }
            _ if self.are_rival_passes(maker(earlier).vars, maker(new).vars) => "two passes of one loop",
            _ => return Ok(()),
        };
        let key = new.slot.key().map_or("", Value::str);
        let mut problem =
            Problem::new(ErrorKind::Conflict, format!("the key `{}` is made twice, by {who}", excerpt(key)));
        if earlier.slot.region() != new.slot.region() {
            problem = problem.related("first made here", earlier.slot.region());
        }
        let items = [earlier, new]
            .map(|stacked| self.origin_of_pass(stacked.slot.vars).or_else(|| self.origin_of_pass(maker(stacked).vars)));
        if items[0] != items[1] {
            problem = self.showing_rivals(problem, items);
        }
        let help = if items[0] != items[1] && !matches!(new.manner, Manner::Spelled) {
            "make the items differ, or keep the first of them with `unique-by`"
        } else if new.slot.home.holder().is_some_and(Slot::is_document) {
            "put the loop's variable in the key; or, for one document on each pass, put `- ` before the loop's body"
        } else {
            "put the loop's variable in the key, or move the loop into the list or map that is to collect the results"
        };
        Err(self.fail(problem.at(new.slot.region()).help(help)))
    }

    fn are_rival_passes(&self, a: Vars, b: Vars) -> bool {
        let passes = |vars| {
            let pass = |binding| if let Binding::Variable { pass, .. } = binding { pass } else { None };
            self.bindings(vars).filter_map(pass).filter(|pass: &Pass<'a>| pass.of.is_exclusive)
        };
        passes(a).any(|a| passes(b).any(|b| std::ptr::eq(a.of, b.of) && a.index != b.index))
    }
}

/// `key` with the comments of the block that made it above its own.
fn under_comments_of(key: &Value, block: &Value) -> Value {
    let Some(outer) = block.comments().filter(|outer| !outer.is_empty()).cloned() else { return key.clone() };
    key.adorned(|adornment| {
        let own = &mut adornment.comments;
        let mut above = outer.above;
        let own_lines = own.above.lines().map(str::trim_start);
        for line in Some(outer.beside.trim_start()).filter(|line| !line.is_empty()).into_iter().chain(own_lines) {
            above.extend([&" ".repeat(outer.column), line, "\n"]);
        }
        (own.above, own.column) = (above, outer.column);
        if own.beside.is_empty() {
            own.syntax = outer.syntax;
        }
    })
}

fn names_defined_by<'a>(label: &Slot<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let forms = if let Node::Definitions(string) = label.node { string.expr.children() } else { &[] };
    forms.iter().filter_map(|form| Some(shape::definition(form).ok()?.name))
}
