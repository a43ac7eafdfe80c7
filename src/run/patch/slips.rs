//! What a patch does otherwise than it was meant to, or cannot do at all.

use super::directive;
use crate::error::{ErrorKind, Problem, excerpt, is_typing_slip};
use crate::eval::{Evaluated, Item, LazyValue, Machine, NewItem, Node, Pairing, Slot, uses_super};
use crate::run::identity::{Identity, IdentityPaths, spelled};
use crate::run::kubernetes::{API_VERSION, KIND};
use crate::run::stream::Top;
use crate::source::Pos;
use crate::value::Value;

/// For the new items of one list against the others.
const MOST_COMPARISONS: usize = 20_000;

/// Looks at a patch as a whole, before it is laid over any of the `documents`.
pub(in crate::run) fn inspect<'t, 'a: 't>(
    machine: &Machine<'a>,
    patch: &Top<'a>,
    wanted: &Identity,
    paths: &IdentityPaths<'a>,
    mut documents: impl Iterator<Item = &'t Top<'a>>,
) -> Evaluated<'a, ()> {
    let (at, val) = (patch.stack.first_place(), patch.stack.own_nodes().find_map(Node::written));
    let refuse = |message, help| Err(machine.fail(Problem::invalid(message).at(at).help(help)));
    match val {
        Some(list) if list[0].get("op").is_some() => {
            return refuse(
                "this is a JSON patch, not a strategic-merge patch",
                "write the keys to change as they stand in the document",
            );
        }
        Some(other)
            if other.as_map().is_none()
                && !patch.stack.own_nodes().any(|node| matches!(node, Node::Live(_) | Node::Broken(_))) =>
        {
            return refuse("a patch is a map", "part several patches with `---`");
        }
        Some(entry)
            if entry["target"].as_map().is_some()
                && entry.get("patch").or(entry.get("path")).is_some()
                && wanted.iter().all(Option::is_none) =>
        {
            return refuse(
                "this is an entry of a kustomization, not a patch",
                "give only the patch, with the `kind` of its target and no name",
            );
        }
        _ => {}
    }
    val.map_or(Ok(()), |written| refuse_empty_identity(machine, written, wanted, paths))?;
    let is_manifest = val.is_some_and(|val| val.get(API_VERSION).and(val.get(KIND)).is_some());
    if paths.paths.is_empty() && documents.nth(1).is_some() {
        return refuse(
            "nothing tells which of the documents this patch is for",
            "add `--kubernetes`, or `--documents-by`",
        );
    } else if paths.paths.is_empty() && is_manifest && machine.settings.list_keys.is_empty() {
        let problem =
            Problem::new(ErrorKind::Setting, "this patches a manifest, but all its lists replace those beneath");
        machine.warn_of_slip_at(problem.help("add `--kubernetes`"), at.into());
    } else if paths.is_kubernetes && val.is_some_and(|val| val["metadata"]["name"].is_null()) {
        let is_list = |written: &&Value| written[KIND].str().ends_with("List") && written.get("items").is_some();
        if let Some(list) = documents.find_map(|top| top.stack.own_nodes().filter_map(Node::written).find(is_list)) {
            let problem = Problem::new(ErrorKind::NoEffect, "this patch does not reach the manifests inside a `List`");
            machine.warn_of_slip_at(
                problem.related("the list", list.pos()).help("make them documents of their own"),
                at.into(),
            );
        }
    }
    Ok(())
}

/// A name that has come out empty must not make a patch reach every document.
fn refuse_empty_identity<'a>(
    machine: &Machine<'a>,
    patch: &Value,
    wanted: &Identity,
    paths: &IdentityPaths<'a>,
) -> Evaluated<'a, ()> {
    let has_name = paths.is_kubernetes && paths.is_complete(wanted);
    for (path, _) in paths.paths.iter().zip(wanted).filter(|(_, wanted)| wanted.is_none() && !has_name) {
        let written = path
            .iter()
            .try_fold(patch, |value, step| if value.is_null() { Some(value) } else { value.get(&step.spelled()) });
        if let Some(empty) = written {
            let problem = Problem::invalid(format!(
                "`{}` is empty here, so this patch would reach every document",
                spelled(path)
            ));
            return Err(
                machine.fail(problem.at(empty.pos()).at(patch.pos()).help("if that is meant, leave the key out"))
            );
        }
    }
    Ok(())
}

/// `layer` is no patch, and lies over another.
pub(in crate::run) fn warn_of_directive_in_layer<'a>(machine: &Machine<'a>, layer: &Node<'a>) {
    if let Some(key) = layer.written().and_then(directive::first_in) {
        let problem =
            Problem::new(ErrorKind::Setting, "in an ordinary layer, `$patch` is only data, and goes into the output");
        machine.warn_of_slip_at(
            problem.help("give this file with `--patch`, or as `patch` in a target"),
            key.pos().into(),
        );
    }
}

/// What a function has put together has no place of its own.
fn place_of<'a>(slot: &'a Slot<'a>) -> Pos {
    slot.outwards().find_map(|slot| slot.region().start.known()).unwrap_or_default()
}

fn place_of_item<'a>(item: &Item<'a>, list: &'a Slot<'a>) -> Pos {
    known_data(item).and_then(|item| item.pos().known()).unwrap_or_else(|| place_of(list))
}

fn about<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>, kind: ErrorKind, message: impl Into<String>) -> Problem {
    let mut problem = Problem::new(kind, message).key(machine.path_of(slot));
    problem.0.trace.extend(machine.in_named_document(slot));
    problem
}

/// What an item is written as, or has been given as, without evaluating it.
pub(super) fn known_data<'i>(item: &'i Item<'_>) -> Option<&'i Value> {
    match item {
        Item::Ready(val) => val.as_data(),
        Item::Lazy(slot) => known_data_of(slot),
    }
}

fn known_data_of<'a>(slot: &'a Slot<'a>) -> Option<&'a Value> {
    match (slot.result(), slot.original().node) {
        (Some(Ok(LazyValue::Data(value))), _) | (_, Node::Given(LazyValue::Data(value))) => Some(value),
        (_, Node::Live(_)) => None,
        (_, node) => node.written(),
    }
}

/// Whether one is an unchanged copy of the other.
pub(super) fn is_same<'a>(one: &Item<'a>, other: &Item<'a>) -> bool {
    let data = |item: &Item<'a>| match item {
        Item::Lazy(slot) => {
            if let Node::Data(value) = slot.original().node {
                Some((*value).clone())
            } else {
                slot.result()?.as_ref().ok()?.as_data().cloned()
            }
        }
        Item::Ready(val) => val.as_data().cloned(),
    };
    one.as_slot().zip(other.as_slot()).is_some_and(|(one, other)| std::ptr::eq(one.original(), other.original()))
        || data(one).is_some_and(|one| Some(one) == data(other))
}

pub(super) fn note_removal<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>) {
    if slot.is_in_replacement() {
        return;
    }
    let in_vain = (!machine.has_value_beneath(slot)).then(|| {
        let subject = slot.key().map_or_else(|| "such item".to_owned(), |key| format!("`{}`", excerpt(key.str())));
        let mut problem =
            about(machine, slot, ErrorKind::NoEffect, format!("this removes nothing: there is no {subject} beneath"));
        problem.0.key = slot.outwards().find(|slot| slot.key().is_some()).map(|named| machine.path_of(named));
        problem.help("see if it has been renamed, or take this out")
    });
    machine.note_removal(place_of(slot), in_vain);
}

/// The value of `slot` lacks `what` of the one beneath, as if to remove them.
pub(super) fn note_left_out<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>, what: &str) {
    let message = format!("this removes nothing: a patch merges, so the {what} that it leaves out stay");
    let help = "to remove them, use null or `$patch: delete`; to keep only these, add `$patch: replace`";
    machine.note_removal(place_of(slot), Some(about(machine, slot, ErrorKind::NoEffect, message).help(help)));
}

/// `map` merges into what lies beneath `slot`.
pub(super) fn inspect_merge<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>, map: &LazyValue<'a>) -> Evaluated<'a, ()> {
    inspect_change_of_shape(machine, slot, map);
    let Some(old) = uses_super(slot.node).then(|| machine.value_beneath(slot)).transpose()?.flatten() else {
        return Ok(());
    };
    let (mut has_copy, mut lacks_one) = (false, false);
    for (key, old) in machine.listing(old)?.unwrap_or_default() {
        match machine.index(map, key.str(), None)? {
            Some(new) => has_copy |= is_same(&new, &old),
            None => lacks_one = true,
        }
    }
    if has_copy && lacks_one {
        note_left_out(machine, slot, "keys");
    }
    Ok(())
}

/// A forgotten dash makes a map of a list.
pub(super) fn inspect_change_of_shape<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>, new: &LazyValue<'a>) {
    let Some((beneath, old)) = slot.stack().nth(1).and_then(|beneath| Some((beneath, known_data_of(beneath)?))) else {
        return;
    };
    if !old.parts().is_empty() && old.as_map().is_some() != new.is_map() {
        let message = format!("this replaces {} with {}", old.kind().described(), new.described());
        let problem = about(machine, slot, ErrorKind::Setting, message).related("what it replaces", beneath.region());
        machine.warn_of_slip_at(problem.help("if that is meant, add `$patch: replace`"), place_of(slot).into());
    }
}

/// `KEY` in `message` stands for that of the list.
pub(super) fn warn_of_repeat<'a>(
    machine: &Machine<'a>,
    list: &'a Slot<'a>,
    item: &Item<'a>,
    pairing: &Pairing<'a>,
    message: &str,
) {
    let problem = about(machine, list, ErrorKind::Conflict, message.replace("KEY", &format!("`{}`", pairing.key)));
    let help = "to say what each is to be, write the whole list, with an item `$patch: replace`";
    machine.warn_of_slip_at(problem.help(help), place_of_item(item, list).into());
}

pub(super) fn inspect_scalar<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>, value: &Value) {
    if slot.key().is_some_and(|key| key.str() == "patch")
        && ["delete", "replace"].contains(&value.str())
        && slot.stack().count() == 1
    {
        let problem = about(machine, slot, ErrorKind::Misspelling, "this adds a key called `patch`");
        machine.warn_of_slip_at(problem.suggesting("patch", directive::KEY), slot.region());
    }
}

pub(super) fn warn_of_quoting<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>, old: &Value) {
    let problem = about(
        machine,
        slot,
        ErrorKind::Conversion,
        "this becomes text, as in Kustomize, since the value beneath is in quotes",
    );
    let help = "put it in quotes too; to keep its type, put `!!int`, `!!float` or `!!bool` before it";
    machine.warn_of_slip_at(problem.related("the value beneath", old.pos()).help(help), slot.region());
}

/// Points out a new item that misses one of the `unnamed` beneath by a typing slip.
pub(super) fn warn_of_near_items<'a>(
    machine: &Machine<'a>,
    list: &'a Slot<'a>,
    own: &[NewItem<'a>],
    unnamed: &[usize],
    pairing: &Pairing<'a>,
) -> Evaluated<'a, ()> {
    let key_of = |item: Option<Item<'a>>| {
        let field = item.map(|item| machine.field_of(item, pairing.key.first)).transpose()?.flatten();
        let key = field.map(|field| machine.value_of(field)).transpose()?.and_then(|val| val.as_data().cloned());
        Ok(key.filter(Value::is_public).unwrap_or_default())
    };
    let added = own.iter().filter_map(|item| if let NewItem::Added(item) = item { Some(item) } else { None });
    for item in added.take(MOST_COMPARISONS / unnamed.len().max(1)) {
        let new = key_of(Some(item.clone()))?;
        for lower in unnamed {
            let old = key_of(pairing.old.get(*lower))?;
            if is_typing_slip(new.str(), old.str()) {
                let (typed, meant) = (excerpt(new.str()), excerpt(old.str()));
                let problem =
                    about(machine, list, ErrorKind::Misspelling, format!("no item beneath is called `{typed}`"));
                let at = new.pos().known().unwrap_or_else(|| place_of_item(item, list));
                machine.warn_of_slip_at(
                    problem.related(format!("`{meant}` is here"), old.pos()).suggesting(new.str(), old.str()),
                    at.into(),
                );
                break;
            }
        }
    }
    Ok(())
}
