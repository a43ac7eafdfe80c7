//! Maps. Values that need not be looked at stay unevaluated.

use std::collections::HashSet;

use smallvec::SmallVec;

use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Builtin, Evaluated, Flow, Invocation, Item, LazyValue, Machine};
use crate::limits::Limit;
use crate::value::{NamedList, Value};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "dict [KEY VALUE…]",
        "A map of the keys and values, less those whose value is nothing.",
        ("dict host db port 5432", "{\"host\":\"db\",\"port\":5432}"),
        dict,
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "get SUBJECT KEY…",
        "Follows keys and positions into maps and lists. If one is not there, the result is absent.",
        ("get (dict ports (list 80 443)) ports -1", "443"),
        |call| {
            let mut item = Item::Ready(call.args[0].clone());
            for at in 1..call.args.len() {
                let (val, key) = (call.machine.value_of(item)?, call.key(at)?);
                if at == 1 && val.as_data().is_some_and(|subject| subject.as_str().is_some()) {
                    return Err(call.mismatch(0, "a map or a list", &val));
                }
                let Some(next) = call.machine.index(&val, key.str(), Some(call.span(at)))? else {
                    return call.absent(|| call.machine.no_such_key(&val, key.str()).at(call.span(at)));
                };
                item = next;
            }
            call.machine.read(item)
        },
    )
    .flowing(Flow::Selects),
    Builtin::new(
        "keys MAP",
        "The keys, as text. Private ones are not listed.",
        ("dict a 1 b 2 | keys", "[\"a\",\"b\"]"),
        |call| {
            call.machine.make_list(
                enumerated(call)?.iter().filter_map(|(key, _)| key.to_plain_text()).map(Item::data).collect(),
            )
        },
    )
    .flowing(Flow::Moves),
    Builtin::new("values MAP", "The values.", ("dict a 1 b 2 | values", "[1,2]"), |call| {
        call.machine.make_list(enumerated(call)?.into_iter().map(|(_, item)| item).collect())
    })
    .flowing(Flow::Moves),
    Builtin::new(
        "merge [MAP…]",
        "One map of them all. Where two have a key, maps are merged in turn, and otherwise the later value wins.",
        ("merge (dict db (dict host a port 1)) (dict db (dict port 2))", "{\"db\":{\"host\":\"a\",\"port\":2}}"),
        |call| merge(call, call.all_of_kind("a map", LazyValue::is_map)?, 1),
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "pick MAP [KEY…]",
        "A map of these keys alone, each of which must be there. A list stands for its items.",
        ("dict a 1 b 2 c 3 | pick a c", "{\"a\":1,\"c\":3}"),
        |call| {
            let map = &call.args[0];
            if !map.is_map() {
                return Err(call.mismatch(0, "a map", map));
            }
            let mut seen = HashSet::new();
            let entry = |(at, key): (usize, Value)| match call.machine.index(map, key.str(), Some(call.span(at)))? {
                Some(item) => Ok((key, item)),
                None => Err(call.machine.no_such_key(map, key.str()).at(call.span(at))),
            };
            let distinct = named_keys(call)?.into_iter().filter(|(_, key)| seen.insert(key.str().to_owned()));
            call.machine.make_map(distinct.map(entry).collect::<Result<_, _>>()?, call.scope)
        },
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "without MAP [KEY…]",
        "The map less these keys, if it has them. A list stands for its items.",
        ("dict a 1 b 2 | without a", "{\"b\":2}"),
        |call| {
            let (mut entries, keys) = (call.entries(0)?, named_keys(call)?);
            let unwanted: HashSet<_> = keys.iter().map(|(_, key)| key.str()).collect();
            entries.retain(|(key, _)| !unwanted.contains(key.str()));
            call.machine.make_map(entries, call.scope)
        },
    )
    .flowing(Flow::Moves),
];

fn enumerated<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, Vec<(Value, Item<'a>)>> {
    call.entries(0).inspect(|_| Machine::note_enumerated(&call.args[0]))
}

fn dict<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    if call.args.len() % 2 == 1 {
        return Err(call.invalid(call.args.len() - 1, "this key has no value"));
    }
    let mut entries = NamedList::with_capacity(call.args.len() / 2);
    for at in (0..call.args.len()).step_by(2).filter(|at| !call.args[at + 1].is_nothing()) {
        let key = call.key(at)?;
        call.machine.spend(4)?;
        if entries.get(key.str()).is_some() {
            let mut keys = call.args.iter().step_by(2);
            let is_it =
                |other: &&LazyValue<'a>| other.as_data().and_then(Value::to_spelling).as_deref() == Some(key.str());
            let both = [keys.find(is_it).unwrap_or(&call.args[at]), &call.args[at]];
            let problem = Problem::new(ErrorKind::Conflict, format!("duplicate key `{}`", excerpt(key.str())));
            return Err(call.fail(call.machine.showing_both(problem, both, call.head())).at(call.span(at)));
        }
        entries.push((key, Item::Ready(call.args[at + 1].clone())));
    }
    call.machine.make_map(entries.into_vec(), call.scope)
}

/// The keys after the first argument, each with the argument that named it.
fn named_keys<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, Vec<(usize, Value)>> {
    let mut keys = Vec::new();
    for (at, arg) in call.args.iter().enumerate().skip(1) {
        for key in if arg.is_list() { call.evaluated_items(at)? } else { vec![arg.clone()] } {
            keys.push((at, call.machine.key_text(&key).map_err(|fault| fault.at(call.span(at)))?));
        }
    }
    Ok(keys)
}

/// Each of `maps` is a map or nothing.
fn merge<'a>(call: &Invocation<'_, 'a>, maps: &[LazyValue<'a>], depth: usize) -> Evaluated<'a, LazyValue<'a>> {
    let machine = call.machine;
    machine.check_limit(Limit::Nesting, depth)?;
    let mut maps = maps.iter().filter(|map| !map.is_nothing());
    let Some(first) = maps.next() else { return machine.make_map(Vec::new(), call.scope) };
    let mut entries = machine.entries_to_copy(first)?;
    for map in maps {
        let listed = machine.listing(map)?.unwrap_or_default();
        if entries.is_empty() { entries = listed } else { entries.extend(listed) }
    }
    let mut stacks = NamedList::<(Value, SmallVec<[Item<'a>; 2]>)>::with_capacity(entries.len());
    for (key, item) in entries.drain(..) {
        machine.spend(6 + key.str().len() / 8)?;
        if let Some((_, stack)) = stacks.get_mut(key.str()) {
            stack.push(item);
        } else {
            let mut stack = SmallVec::new();
            Machine::uncopied_entry(first, key.str()).into_iter().chain([item]).for_each(|item| stack.push(item));
            stacks.push((key, stack));
        }
    }
    for (key, mut stack) in stacks.into_vec() {
        // Only the maps at the top of a stack count, and what they hide is never evaluated.
        let mut maps = Vec::new();
        for item in stack.iter().rev().filter(|_| stack.len() > 1) {
            let Some(map) = Some(machine.value_of(item.clone())?).filter(LazyValue::is_map) else { break };
            maps.push(map);
        }
        maps.reverse();
        let merged = (maps.len() > 1).then(|| machine.deeper(|| merge(call, &maps, depth + 1))).transpose()?;
        entries.extend(merged.map(Item::Ready).or_else(|| stack.pop()).map(|item| (key, item)));
    }
    machine.with_entries(first, entries, call.scope)
}
