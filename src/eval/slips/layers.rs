//! What a later layer adds to a map, where it was meant to override something.

use std::collections::HashMap;
use std::ops::Range;

use smallvec::SmallVec;

use super::{entry_in, known};
use crate::error::{ErrorKind, Problem, excerpt, is_typing_slip};
use crate::eval::layout::Table;
use crate::eval::lazy::map::{Entry, LazyMap};
use crate::eval::lazy::slot::Status;
use crate::eval::{LazyValue, Machine, Node, Slot};
use crate::source::{Pos, TextKind};
use crate::value::{Style, Value, ValueKind};

/// A layer that adds more keys than this to one map is filling it with data. Each would be held against all the others.
const MOST_NEW_KEYS: usize = 32;

/// For one map, however many small layers it has.
const MOST_COMPARISONS: usize = 20_000;

/// A key that a later layer has added.
struct Added<'a> {
    name: &'a str,
    slot: &'a Slot<'a>,
    at: Pos,
    kind: TextKind,
    /// The source that has it.
    layer: Range<Pos>,
}

fn is_property(added: &Added<'_>) -> bool {
    added.slot.key().is_some_and(|key| key.style() == Style::JavaEscaped)
}

fn key_pos(slot: &Slot<'_>) -> Pos {
    slot.key().map(Value::pos).unwrap_or_default()
}

impl<'a> Machine<'a> {
    pub(in crate::eval) fn note_layered(&self, table: &'a Table<'a>) {
        self.suspects.layered.borrow_mut().push(table);
    }

    pub(super) fn review_layers(&self) {
        for table in self.suspects.layered.take() {
            for added in self.added_to(table) {
                let problem = (self.hiding(table, &added))
                    .or_else(|| self.misread_path(table, &added))
                    .or_else(|| Self::missed_dotted_key(table, &added))
                    .or_else(|| self.misspelling(table, &added));
                if let Some(problem) = problem {
                    self.warn_of_slip_at(problem, added.at.into());
                }
            }
        }
    }

    fn added_to(&self, table: &'a Table<'a>) -> Vec<Added<'a>> {
        let sources = self.loader.sources();
        let source_of = |slot: &'a Slot<'a>| sources.containing(slot.node.written()?.pos());
        let mut starts: SmallVec<[_; 4]> =
            table.map.holder.stack().filter_map(source_of).map(|layer| layer.start).collect();
        let lowest = starts.pop();
        starts.retain(|start| Some(*start) != lowest);
        if starts.is_empty() {
            return Vec::new();
        }
        starts.sort_unstable();
        let added = |entry: Entry<'a>| {
            let slot = entry.slot.stack().last()?;
            let at = key_pos(slot);
            let source = sources.containing(at).filter(|source| starts.binary_search(&source.start).is_ok())?;
            let is_value = slot.status.get() != Status::Label && !matches!(slot.node, Node::Meaning(_));
            is_value.then(|| Added { name: entry.key.str(), slot, at, kind: source.kind, layer: source.range() })
        };
        let mut all: Vec<_> = table.entries().filter_map(added).collect();
        let mut counts = HashMap::<_, usize>::new();
        for added in &all {
            *counts.entry(added.layer.start).or_default() += 1;
        }
        all.retain(|added| counts[&added.layer.start] <= MOST_NEW_KEYS);
        // The highest layers come last, and are the likeliest to have been typed in haste.
        all.split_off(all.len().saturating_sub(MOST_NEW_KEYS.max(MOST_COMPARISONS / table.len().max(1))))
    }

    fn is_wanted(&self, table: &'a Table<'a>, name: &str) -> bool {
        table.has_been_read(name) || self.usage_of(name).is_some()
    }

    fn misspelling(&self, table: &'a Table<'a>, added: &Added<'a>) -> Option<Problem> {
        // Null holds the place of any value, and `omit` takes any away.
        let kind = |slot| known(slot).as_ref().and_then(LazyValue::kind).filter(|kind| *kind != ValueKind::Null);
        let is_earlier = |slot| self.loader.reading_order(key_pos(slot)) < self.loader.reading_order(added.layer.start);
        let is_meant = |other: &Entry<'a>| {
            is_typing_slip(added.name, other.key.str())
                && other.slot.stack().all(|slot| !added.layer.contains(&key_pos(slot)))
                && other.slot.stack().any(|slot| is_earlier(slot) || self.is_included(slot))
                && kind(added.slot).zip(kind(other.slot)).is_none_or(|(new, old)| new == old)
        };
        let meant = table.entries().find(is_meant)?;
        if self.is_wanted(table, added.name) || table.is_computed(added.name) {
            return None;
        }
        let (name, near) = (excerpt(added.name), excerpt(meant.key.str()));
        let problem = Problem::new(ErrorKind::Misspelling, format!("`{name}` overrides nothing, and nothing reads it"));
        Some(problem.related(format!("`{near}` is here"), meant.slot.region()).suggesting(added.name, meant.key.str()))
    }

    fn hiding(&self, table: &'a Table<'a>, added: &Added<'a>) -> Option<Problem> {
        let top = table.map.holder;
        let is_at_top = added.kind.is_setting() && top.is_document() && !self.holds_variables(top);
        entry_in(&self.outer_variables().filter(|_| is_at_top)?, added.name)?;
        let name = excerpt(added.name);
        let message = format!("this adds the key `{name}` to the output, and that hides the outer variable `{name}`");
        Some(Problem::new(ErrorKind::HiddenVariable, message).help("to change the variable, use `--var`"))
    }

    /// One key that was meant as a path: `db.port` in a file, `DB_PORT` in the environment, `hosts[*]` in a setting.
    fn misread_path(&self, table: &'a Table<'a>, added: &Added<'a>) -> Option<Problem> {
        let separator = |character| match added.kind {
            TextKind::Environment => character == '_',
            TextKind::Setting => matches!(character, '[' | '\\'),
            _ => character == '.' || character == '[' && is_property(added),
        };
        let (name, map) = (added.name, LazyValue::Map(table.map));
        let advice = |(at, separator): (usize, &str)| {
            let (outer, inner) = (&name[..at], &name[at + 1..]);
            if separator == "\\" {
                return inner
                    .is_empty()
                    .then(|| "a key with a dot in it goes in double quotes: `a.\"b.c\"=1`".to_owned());
            }
            let super::Entry::Known(val) = entry_in(&map, outer)? else { return None };
            let next = inner.split(separator).next().unwrap_or_default();
            let has_next = entry_in(&val, inner).or_else(|| entry_in(&val, next)).is_some();
            match separator {
                "[" if is_property(added) => {
                    val.is_list().then(|| format!("to change one item, use `--set '{outer}[0]=…'`"))
                }
                "[" if val.is_list() => {
                    Some(format!("choose one item, as in `{outer}[0]`; to add one, use `splice $super`"))
                }
                "[" => val.is_map().then(|| format!("a key follows a dot, as in `{outer}.\"a.b\"`")),
                "_" => has_next.then(|| "two underscores go down one level".to_owned()),
                _ => has_next.then(|| format!("nest it: `{outer}: {{{next}: …}}`")),
            }
        };
        let help = name.match_indices(separator).take(MOST_NEW_KEYS).find_map(advice)?;
        let kind = if added.kind.is_setting() { ErrorKind::Setting } else { ErrorKind::Misspelling };
        let problem = Problem::new(kind, format!("this makes a new key called `{}`", excerpt(name))).help(help);
        (!self.is_wanted(table, name)).then_some(problem)
    }

    /// The dots of a property nest, and so miss a key that has them.
    fn missed_dotted_key(table: &'a Table<'a>, added: &Added<'a>) -> Option<Problem> {
        let nested = added.slot.node.written().filter(|_| is_property(added))?;
        let is_meant = |other: &Entry<'a>| {
            let rest = other.key.str().strip_prefix(added.name).and_then(|rest| rest.strip_prefix('.'));
            rest.is_some_and(|rest| rest.split('.').try_fold(nested, Value::get).is_some())
        };
        let meant = table.entries().find(is_meant)?;
        let name = excerpt(meant.key.str());
        let problem = Problem::new(
            ErrorKind::Misspelling,
            format!("the dots of this property nest, so it does not override the key `{name}`"),
        );
        Some(problem.related("that key", meant.slot.region()).help("nest that key too, or override it in a YAML layer"))
    }

    /// `map` is written over a list, and replaces it.
    #[cold]
    pub(in crate::eval) fn inspect_map_over_list(&self, map: &'a LazyMap<'a>, list: &'a Slot<'a>) {
        let (written, keys) = (map.body.written, map.body.keys.as_slice());
        let Some((key, name)) = keys.first().zip(map.holder.key()) else { return };
        let (key, name) = (excerpt(key.str()), excerpt(name.str()));
        let is_from_path = (self.loader.sources().containing(written.pos()))
            .is_some_and(|source| source.kind == TextKind::Setting && source.start == written.pos());
        let help = if is_from_path {
            let items = list.stack().filter_map(|slot| slot.node.written()).flat_map(Value::parts);
            let fields = items.filter_map(Value::as_map).flatten();
            let field = fields.filter(|(_, value)| value.as_str() == Some(&key)).map(|(field, _)| field).next();
            let choice = field.map_or_else(|| "0".to_owned(), |field| format!("{}={key}", excerpt(field)));
            format!("to change one item, write `{name}[{choice}]`")
        } else if keys.iter().all(|key| key.str().parse::<u8>().is_ok()) && written.tag().is_none() {
            "to change items by their positions, use `--set`, or the YAML tag `!hashlisp/items`".to_owned()
        } else {
            return;
        };
        let problem = Problem::new(ErrorKind::Setting, format!("this replaces the list `{name}` with a map"));
        self.warn_of_slip_at(problem.related("the list", list.region()).help(help), map.holder.region());
    }
}
