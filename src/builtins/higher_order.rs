//! Functions that take a function: a `fn`, or a name written in place.

use indexmap::IndexMap;

use super::lists::sorted_by;
use crate::error::{ErrorKind, Problem};
use crate::eval::{Builtin, Evaluated, Flow, Invocation, Item, LazyValue};
use crate::secrecy::Secrecy;
use crate::value::Value;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "map LIST F",
        "The results of F for each item, less those that are nothing.",
        ("list a b | map upper", "[\"A\",\"B\"]"),
        |call| call.machine.list_of(&results(call)?),
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "filter LIST F",
        "The items for which F is true.",
        ("range 1 5 | filter (fn (n) (> $n 3))", "[4,5]"),
        |call| {
            let mut kept = Vec::new();
            for (item, verdict) in call.items(0)?.iter().zip(results(call)?) {
                kept.extend(call.machine.truth(&verdict).map_err(|fault| fault.at(call.span(1)))?.then_some(item));
            }
            call.machine.make_list(kept)
        },
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "reduce LIST START F",
        "Calls F with the result so far and each item in turn. To skip an item, F must give the result so far.",
        ("range 1 4 | reduce (list) (fn (all n) (if (= $n 3) $all (concat $all (list $n))))", "[1,2,4]"),
        |call| {
            let function = call.function(2)?;
            call.items(0)?.iter().try_fold(call.args[1].clone(), |so_far, item| {
                let had_result = !so_far.is_nothing();
                let result = call.apply(function, &[so_far, call.machine.value_of(item)?])?;
                if had_result && matches!(result, LazyValue::Nothing) {
                    warn_of_lost_result(call);
                }
                Ok(result)
            })
        },
    )
    .flowing(Flow::Moves)
    .or_nothing(),
    Builtin::new(
        "sort-by LIST F",
        "Sorted by what F gives for each item. Equal ones keep their order.",
        ("list ccc a bb | sort-by length", "[\"a\",\"bb\",\"ccc\"]"),
        |call| sorted_by(call, results(call)?),
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "group-by LIST F",
        "A map from each result of F to the list of the items that gave it.",
        ("list ab c de | group-by length", "{\"2\":[\"ab\",\"de\"],\"1\":[\"c\"]}"),
        |call| {
            let mut groups = IndexMap::<String, (Secrecy, Vec<Item<'_>>)>::new();
            for (item, key) in call.items(0)?.iter().zip(results(call)?) {
                let key = call.machine.key_text(&key).map_err(|fault| fault.at(call.span(1)))?;
                let (secrecy, items) = groups.entry(key.str().to_owned()).or_default();
                *secrecy = key.secrecy().max(*secrecy);
                items.push(item);
            }
            let entry = |(key, (secrecy, items)): (String, _)| {
                Ok((Value::text(key).with_secrecy(secrecy), Item::Ready(call.machine.make_list(items)?)))
            };
            call.machine.make_map(groups.into_iter().map(entry).collect::<Result<_, _>>()?, call.scope)
        },
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "any LIST [F]",
        "Whether F is true of some item. Without F, the items are the conditions.",
        ("list 1 5 | any (fn (n) (> $n 4))", "true"),
        |call| Ok(has_verdict(call, true)?.into()),
    ),
    Builtin::new(
        "all LIST [F]",
        "Whether F is true of every item. Without F, the items are the conditions.",
        ("list yes on false | all", "false"),
        |call| Ok((!has_verdict(call, false)?).into()),
    ),
];

#[cold]
fn warn_of_lost_result(call: &Invocation<'_, '_>) {
    call.machine.warn_of_slip_with(ErrorKind::DroppedValue, call.span(2), || {
        Problem::new(ErrorKind::DroppedValue, "this function gives nothing for an item, so the result so far is lost")
            .help("to skip an item, give the result so far: `(if CONDITION NEW $all)`")
    });
}

/// What the second argument gives for each item of the first.
fn results<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, Vec<LazyValue<'a>>> {
    let (items, function) = (call.items(0)?, call.function(1)?);
    items.iter().map(|item| call.apply(function, &[call.machine.value_of(item)?])).collect()
}

/// Stops at the first item that gives `wanted`.
fn has_verdict<'a>(call: &Invocation<'_, 'a>, wanted: bool) -> Evaluated<'a, bool> {
    let function = call.optional(1, Invocation::function)?;
    for item in call.items(0)?.iter() {
        call.machine.spend(1)?;
        let val = call.machine.value_of(item)?;
        let verdict = function.map_or(Ok(val.clone()), |function| call.apply(function, &[val]))?;
        if call.machine.truth(&verdict)? == wanted {
            return Ok(true);
        }
    }
    Ok(false)
}
