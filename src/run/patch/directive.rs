//! `$patch`, which says what to do with the map or list that has it.

use crate::error::{Problem, excerpt, nearest};
use crate::eval::{Evaluated, Item, LazyValue, Machine, Node, Slot, is_always_text};
use crate::stack;
use crate::value::Value;

pub(in crate::run) const KEY: &str = "$patch";

/// Those that only kubectl and the API server know. Kustomize leaves them in the manifest.
const OTHERS: [&str; 3] = ["$retainKeys", "$setElementOrder/", "$deleteFromPrimitiveList/"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::run) enum Directive {
    Merge,
    Delete,
    Replace,
}

impl Directive {
    /// `patch` comes from `patch_map`.
    pub(super) fn of_map<'a>(machine: &Machine<'a>, patch: &LazyValue<'a>) -> Evaluated<'a, Self> {
        machine.own_entry(patch, KEY)?.map_or(Ok(Self::Merge), |entry| Self::parse(machine, &entry))
    }

    /// That of a list, if `item` is a map with nothing else in it.
    pub(super) fn of_item<'a>(machine: &Machine<'a>, item: &Item<'a>) -> Evaluated<'a, Option<Self>> {
        if item.as_slot().is_some_and(|slot| is_always_text(slot.node)) {
            return Ok(None);
        }
        let alone = || {
            let map = machine.value_of(item.clone()).ok().filter(LazyValue::is_map)?;
            machine
                .index(&map, KEY, None)
                .ok()?
                .filter(|_| machine.count_parts(&map).is_ok_and(|count| count == Some(1)))
        };
        // The blocks of an item may need the keys of the one beneath it.
        machine.unnoted(alone).map(|entry| Self::parse(machine, &entry)).transpose()
    }

    fn parse<'a>(machine: &Machine<'a>, entry: &Item<'a>) -> Evaluated<'a, Self> {
        const NAMES: [&str; 3] = ["delete", "replace", "merge"];
        let val = machine.value_of(entry.clone())?;
        let value = val.as_data().cloned().unwrap_or_default();
        machine.hide_name(&value);
        match value.as_str() {
            _ if val.is_nothing() => Ok(Self::Merge),
            Some("merge") => Ok(Self::Merge),
            Some("delete") => Ok(Self::Delete),
            Some("replace") => Ok(Self::Replace),
            _ => {
                let given = value
                    .to_spelling()
                    .map_or_else(|| val.described().to_owned(), |text| format!("`{}`", excerpt(&text)));
                let problem = Problem::invalid(format!("`$patch` is `delete`, `replace` or `merge`, not {given}"))
                    .at(value.pos());
                let problem = entry.as_slot().map(Slot::region).into_iter().fold(problem, Problem::at);
                Err(machine.fail(
                    nearest(value.str(), NAMES)
                        .into_iter()
                        .fold(problem, |problem, near| problem.suggesting(value.str(), near)),
                ))
            }
        }
    }
}

/// Whether the top of a patch may have `$patch`.
pub(in crate::run) fn may_have_directive(patch: &Node<'_>) -> bool {
    patch.written().is_none_or(|written| written.as_map().is_none() || first_in(written).is_some())
}

/// The first `$patch` at any depth.
pub(super) fn first_in(value: &Value) -> Option<&Value> {
    let own = value.as_map().and_then(|map| map.keys().as_slice().get(map.keys().position(KEY)?));
    own.or_else(|| stack::guard(|| value.parts().iter().find_map(first_in)))
}

/// Whether `slot` holds a directive, which its map has followed. Fails for one that has been ignored.
pub(super) fn is_directive<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, bool> {
    let key = slot.key().map_or("", Value::str);
    let (message, help) = match key {
        KEY if slot.is_spelled_in_patch() => return Ok(true),
        KEY => (
            "`$patch` cannot be computed, inserted or inherited".to_owned(),
            "write it in this map, or in a block of it",
        ),
        _ if OTHERS.iter().any(|other| key.starts_with(other))
            || key.starts_with('$') && nearest(key, [KEY]).is_some() =>
        {
            (
                format!("unknown directive `{}`", excerpt(key)),
                "a patch has only `$patch: delete`, `$patch: replace` and null",
            )
        }
        _ => return Ok(false),
    };
    Err(machine.fail(Problem::invalid(message).at(slot.region()).help(help)))
}
