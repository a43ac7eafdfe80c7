//! From a traced run to an explanation.

use std::collections::HashSet;

use super::{Definition, Explanation, Read, ReadKind, Secrets, Status, Variable};
use crate::error::{Location, excerpt};
use crate::eval::{self, Evaluated, Item, LazyValue, Machine, Maker, Slot};
use crate::formats::write_compact_json;
use crate::run::{Place, path_argument};
use crate::secrecy::{MASK, Names, Secrecy};
use crate::source::Region;
use crate::stack;
use crate::value::Value;

/// A chain can be far longer than anyone follows. `explain` on its last key shown goes on from there.
const DEEPEST: usize = 32;

/// A generator's reads are those of all its passes, of which a few give the idea.
const WIDEST: usize = 20;

/// Beside a name there is room for a value of about this size.
const LARGEST_SHOWN: usize = 1024;

pub(super) fn explain<'a>(
    machine: &Machine<'a>,
    place: Place<'a>,
    path: &str,
    secrets: Secrets,
) -> Evaluated<'a, Explanation> {
    let asking = machine.slot_at_path(place.root, path_argument(machine, path)?, Some(place.scope))?;
    machine.finish_slot(asking)?;
    let last_key = |read| if let eval::Read::Key(slot) = read { Some(slot) } else { None };
    let mut on_the_way: Vec<_> = machine.reads_of(asking).into_iter().filter_map(last_key).collect();
    let slot = on_the_way.pop().unwrap_or(asking);
    let maker = slot.outwards().find_map(|slot| machine.maker_of(slot));
    let mut gatherer =
        Gatherer { machine, secrets: (secrets == Secrets::Mask).then(|| machine.secrets()), shown: HashSet::new() };
    let variable = |bound: eval::Bound<'a>| {
        let slot = bound.value.as_slot();
        let val = match &bound.value {
            Item::Ready(val) => Some(val),
            Item::Lazy(slot) => slot.result().and_then(|result| result.as_ref().ok()),
        };
        Variable {
            name: bound.name.to_owned(),
            value: gatherer.brief(val, slot.into_iter().chain(bound.by).any(|slot| gatherer.is_secret(slot))),
        }
    };
    Ok(Explanation {
        path: path.to_owned(),
        document_number: place.number,
        document_name: machine.document_of(place.root.slot).map(|document| gatherer.shown_name(&document.name.shown)),
        value: gatherer.shown(&gatherer.masked(Item::Lazy(asking))?),
        definitions: gatherer.definitions(slot),
        made_by: maker.map(|maker| gatherer.maker(maker)),
        variables: machine.variables_of(slot).into_iter().map(variable).collect(),
        reads: gatherer.top_reads(slot, &on_the_way, maker),
        warnings: Vec::new(),
    })
}

/// What was written for the key whose winning definition is `top`, highest first.
#[cfg(feature = "analysis")]
pub(crate) fn definitions_of<'a>(machine: &Machine<'a>, top: &'a Slot<'a>) -> Vec<Definition> {
    let secrets = (!machine.settings.reveals_secrets).then(eval::Secrets::default);
    Gatherer { machine, secrets, shown: HashSet::new() }.definitions(top)
}

struct Gatherer<'m, 'a> {
    machine: &'m Machine<'a>,
    secrets: Option<eval::Secrets>,
    /// The slots whose reads are in the tree already.
    shown: HashSet<usize>,
}

impl<'a> Gatherer<'_, 'a> {
    fn is_secret(&self, slot: &'a Slot<'a>) -> bool {
        self.secrets.as_ref().is_some_and(|secrets| secrets.contains(slot))
    }

    fn location(&self, region: Region) -> Option<Location> {
        Location::of(region, &self.machine.loader.sources())
    }

    /// `value` without what it knows to be secret.
    fn shown(&self, value: &Value) -> Value {
        if self.secrets.is_some() { value.masked_from(Secrecy::Environment) } else { value.clone() }
    }

    fn shown_name(&self, name: &str) -> String {
        self.machine.loader.sources().hidden.mask(name, Names::Anywhere, Secrecy::Marked).into_owned()
    }

    fn name_of(&self, slot: &'a Slot<'a>) -> String {
        let document = self.machine.document_of(slot).filter(|_| slot.is_document());
        self.shown_name(&document.map_or_else(|| self.machine.path_of(slot), |document| document.name.shown.clone()))
    }

    /// A value that has been finished, with each part masked that may depend on the environment.
    fn masked(&self, item: Item<'a>) -> Evaluated<'a, Value> {
        if item.as_slot().is_some_and(|slot| self.is_secret(slot)) {
            return Ok(MASK.into());
        }
        let machine = self.machine;
        machine.deeper(|| match machine.value_of(item)? {
            LazyValue::Data(value) => Ok(value),
            map if map.is_map() => {
                let entries = machine.listing(&map)?.into_iter().flatten();
                Ok(Value::from_entries(
                    entries.map(|(key, item)| Ok((key, self.masked(item)?))).collect::<Evaluated<'a, Vec<_>>>()?,
                ))
            }
            list if list.is_list() => {
                machine.items(&list)?.iter().flat_map(eval::Items::iter).map(|item| self.masked(item)).collect()
            }
            other if other.is_nothing() => Ok(Value::NULL),
            other => machine.finish(&other),
        })
    }

    fn brief(&self, val: Option<&LazyValue<'a>>, is_secret: bool) -> Option<Value> {
        if is_secret {
            Some(MASK.into())
        } else {
            val?.as_data().filter(|value| value.measure().bytes <= LARGEST_SHOWN).map(|value| self.shown(value))
        }
    }

    fn definitions(&self, top: &'a Slot<'a>) -> Vec<Definition> {
        let is_map =
            |slot: &'a Slot<'a>| slot.result().is_some_and(|result| result.as_ref().is_ok_and(LazyValue::is_map));
        let is_list =
            |slot: &'a Slot<'a>| slot.result().is_some_and(|result| result.as_ref().is_ok_and(LazyValue::is_list));
        let (mut has_winner, mut merges, mut above_is_map) = (false, false, false);
        let definition = |slot: &'a Slot<'a>| {
            let status = match std::mem::replace(&mut has_winner, true) {
                false if self.machine.fell_through(slot) => {
                    has_winner = false;
                    Status::GaveNothing
                }
                false => Status::Won,
                true if merges && (if above_is_map { is_map(slot) } else { is_list(slot) }) => Status::Merged,
                true => Status::Overridden,
            };
            merges = status != Status::Overridden && (is_map(slot) || slot.has_merged_list()) && slot.may_merge();
            above_is_map = is_map(slot);
            Definition { status, ..self.definition(slot) }
        };
        top.stack().map(definition).collect()
    }

    fn definition(&self, slot: &'a Slot<'a>) -> Definition {
        let original = slot.original();
        let text = match (original.node.written(), self.machine.maker_of(original)) {
            (Some(written), _) => self.text_of(written),
            (None, Some(maker)) => return self.maker(maker),
            (None, None) => {
                return original.outwards().nth(1).map_or_else(
                    || self.maker(Maker { slot, key: &Value::NULL }),
                    |holder| stack::guard(|| self.definition(holder)),
                );
            }
        };
        Definition { status: Status::Won, location: self.location(original.region()), text }
    }

    fn maker(&self, Maker { slot, key }: Maker<'a>) -> Definition {
        let value = slot.node.written().filter(|written| written.as_str().is_some()).map(Value::str);
        let text = match (slot.key(), value) {
            (Some(_), Some(generator)) => generator.to_owned(),
            (None, Some(value)) => format!("{}: {value}", key.str()),
            (_, None) => key.str().to_owned(),
        };
        Definition {
            status: Status::Won,
            location: self.location(key.pos().known().map_or(slot.region(), Region::from)),
            text,
        }
    }

    fn text_of(&self, written: &Value) -> String {
        let written = &self.shown(written);
        let on_one_line =
            || write_compact_json(written, &self.machine.settings.limits).map(|json| excerpt(&json).into_owned());
        written
            .to_spelling()
            .map_or_else(|| on_one_line().unwrap_or_else(|_| written.kind().described().to_owned()), String::from)
    }

    /// Also the references that the path led through, and what decided that the key was made.
    fn top_reads(&mut self, slot: &'a Slot<'a>, on_the_way: &[&'a Slot<'a>], maker: Option<Maker<'a>>) -> Vec<Read> {
        let mut reads: Vec<_> = on_the_way.iter().map(|key| self.read(eval::Read::Key(key), slot, DEEPEST)).collect();
        reads.extend(self.reads(slot, 0));
        for read in maker.map(|maker| self.reads(maker.slot, 0)).unwrap_or_default() {
            if reads.len() < WIDEST && !reads.iter().any(|known| known.kind == read.kind && known.name == read.name) {
                reads.push(read);
            }
        }
        reads
    }

    fn reads(&mut self, slot: &'a Slot<'a>, depth: usize) -> Vec<Read> {
        let (mut keys, mut others) = (HashSet::new(), HashSet::new());
        let mut reads = self.machine.reads_of(slot);
        reads.retain(|read| match read {
            eval::Read::Key(key) => keys.insert(key.address()),
            eval::Read::File(path) => others.insert((ReadKind::File, path.display().to_string())),
            eval::Read::Variable(name) => others.insert((ReadKind::Env, name.clone())),
        });
        reads.into_iter().map(|read| self.read(read, slot, depth)).collect()
    }

    fn read(&mut self, read: eval::Read<'a>, reader: &'a Slot<'a>, depth: usize) -> Read {
        let leaf = |kind, name: String, value| Read {
            kind,
            name: self.shown_name(&name),
            value,
            location: self.location(reader.original().region()),
            reads: Vec::new(),
            is_cut: false,
        };
        match read {
            eval::Read::File(path) => leaf(ReadKind::File, path.display().to_string(), None),
            eval::Read::Variable(name) => {
                let value = self
                    .machine
                    .settings
                    .access
                    .resources
                    .env_var(&name)
                    .map(|value| LazyValue::from(&*value.to_string_lossy()));
                leaf(ReadKind::Env, name, value.and_then(|value| self.brief(Some(&value), self.secrets.is_some())))
            }
            eval::Read::Key(slot) => {
                let is_open = depth < DEEPEST && self.shown.insert(slot.address());
                let winner = slot.stack().find(|slot| !self.machine.fell_through(slot)).unwrap_or(slot);
                Read {
                    kind: ReadKind::Key,
                    name: self.machine.name_of_each_item(slot).map_or_else(|| self.name_of(slot), str::to_owned),
                    value: self.brief(slot.result().and_then(|result| result.as_ref().ok()), self.is_secret(slot)),
                    location: self.location(winner.original().region()),
                    reads: if is_open { self.reads(slot, depth + 1) } else { Vec::new() },
                    is_cut: !is_open && !self.machine.reads_of(slot).is_empty(),
                }
            }
        }
    }
}
