//! A list in a patch. If it has a key, it merges in Kustomize's order. Otherwise it replaces the one beneath as it is.

use indexmap::IndexMap;

use super::directive::{self, Directive};
use super::{removal, slips};
use crate::error::{Problem, excerpt};
use crate::eval::{Evaluated, Item, Items, LazyValue, Machine, NewItem, Pairing, Repeats, Slot, uses_super};
use crate::value::Value;

pub(super) fn translate<'a>(
    machine: &Machine<'a>,
    slot: &'a Slot<'a>,
    val: LazyValue<'a>,
    all: &Items<'a>,
) -> Evaluated<'a, LazyValue<'a>> {
    let (mut directive, mut own) = (Directive::Merge, Vec::new());
    for item in all.iter() {
        match Directive::of_item(machine, &item)? {
            Some(found) => directive = found,
            None => own.push(item),
        }
    }
    let list = if own.len() == all.len() { val } else { machine.make_list(own)? };
    let Some(items) = machine.items(&list)?.filter(|_| directive != Directive::Delete) else {
        return Ok(removal(machine, slot));
    };
    if directive == Directive::Merge {
        slips::inspect_change_of_shape(machine, slot, &list);
        if let Some(pairing) = machine.pair_items(&items, slot, Repeats::Allowed)? {
            let merged = merged(machine, slot, &items, &pairing)?;
            return machine.list_over(&pairing.old, merged, slot);
        }
    }
    if machine.are_keyed(&items, slot)? {
        machine.list_over(all, items.iter().map(NewItem::Added).collect(), slot)
    } else {
        items.iter().try_for_each(|item| refuse_directives(machine, slot, &item)).map(|()| list)
    }
}

fn merged<'a>(
    machine: &Machine<'a>,
    slot: &'a Slot<'a>,
    items: &Items<'a>,
    pairing: &Pairing<'a>,
) -> Evaluated<'a, Vec<NewItem<'a>>> {
    let Pairing { old, beneath, .. } = pairing;
    let may_copy = uses_super(slot.node);
    let copy_of = |item: &Item<'a>, at: usize| {
        beneath[at]
            .iter()
            .copied()
            .find(|lower| may_copy && old.get(*lower).is_some_and(|lower| slips::is_same(item, &lower)))
    };
    // By the first of the items beneath that have their key.
    let (mut changing, mut has_copy) = (IndexMap::<_, Vec<_>>::new(), false);
    for (at, item) in items.iter().enumerate() {
        let is_copy = copy_of(&item, at).is_some();
        has_copy |= is_copy;
        beneath[at]
            .first()
            .filter(|_| !is_copy)
            .into_iter()
            .for_each(|first| changing.entry(*first).or_default().push(at));
    }
    let (mut own, mut is_named) = (Vec::new(), vec![false; old.len()]);
    for (at, item) in items.iter().enumerate() {
        let rivals = beneath[at].first().and_then(|first| changing.get(first));
        let lower = match rivals.map(|rivals| (rivals.len(), rivals.iter().position(|rival| *rival == at))) {
            None if let Some(lower) = copy_of(&item, at) => {
                own.extend((!std::mem::replace(&mut is_named[lower], true)).then_some(NewItem::Kept(lower)));
                continue;
            }
            // A later item says what becomes of this copy.
            Some((_, None)) => continue,
            Some((1, _)) | None => &beneath[at][..],
            Some((_, Some(nth))) => beneath[at].get(nth..=nth).unwrap_or_default(),
        };
        if lower.len() > 1 {
            slips::warn_of_repeat(
                machine,
                slot,
                &item,
                pairing,
                "several items beneath have this KEY, and this changes them all",
            );
        } else if lower.is_empty() && rivals.is_some() {
            slips::warn_of_repeat(
                machine,
                slot,
                &item,
                pairing,
                "an earlier item here has this KEY too, so this is added as another",
            );
        }
        own.extend(lower.is_empty().then(|| NewItem::Added(item.clone())));
        own.extend(lower.iter().map(|lower| NewItem::Over(vec![item.clone()], *lower)));
        for lower in lower {
            is_named[*lower] = true;
        }
    }
    let unnamed: Vec<_> = (0..old.len()).filter(|lower| !is_named[*lower]).collect();
    if has_copy && !unnamed.is_empty() || slot.node.written().and_then(Value::as_list).is_some_and(<[_]>::is_empty) {
        slips::note_left_out(machine, slot, "items");
    }
    slips::warn_of_near_items(machine, slot, &own, &unnamed, pairing)?;
    own.extend(unnamed.into_iter().map(NewItem::Kept));
    // Kustomize puts the items of the patch first. But by a key of two parts, it moves only the new ones.
    if pairing.uses_second_part {
        own.sort_by_key(|item| match item {
            NewItem::Added(_) => None,
            NewItem::Kept(lower) | NewItem::Over(_, lower) => Some(*lower),
        });
    }
    Ok(own)
}

/// In a list that has no key, nothing could follow one, and it would end up in the output.
fn refuse_directives<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>, item: &Item<'a>) -> Evaluated<'a, ()> {
    let Some(key) = slips::known_data(item).and_then(directive::first_in) else { return Ok(()) };
    let name = excerpt(slot.key().map_or("LIST", Value::str));
    let problem =
        Problem::invalid("this list has no key, so it replaces the one beneath, and `$patch` can do nothing in it");
    Err(machine.fail(
        problem.at(key.pos()).help(format!("write the whole list, or give it a key with `--lists-by {name}:KEY`")),
    ))
}
