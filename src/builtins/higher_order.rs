//! Functions that take a function: a `fn`, or a name written in place.

use indexmap::IndexMap;

use super::lists::{first_of_each, sorted_by};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Builtin, Evaluated, Flow, Invocation, Item, LazyValue, Machine};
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
        "Sorted by what F gives for each item. Equal ones keep their order. F may be the name of a key, as for `unique-by`.",
        ("list ccc a bb | sort-by length", "[\"a\",\"bb\",\"ccc\"]"),
        |call| sorted_by(call, keys_or_results(call)?),
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "group-by LIST F",
        "A map from each result of F to the list of the items that gave it. F may be the name of a key, as for `unique-by`.",
        ("list ab c de | group-by length", "{\"2\":[\"ab\",\"de\"],\"1\":[\"c\"]}"),
        |call| {
            let mut groups = IndexMap::<String, (Secrecy, Vec<Item<'_>>)>::new();
            for (item, key) in call.items(0)?.iter().zip(keys_or_results(call)?) {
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
        "unique-by LIST F",
        "The first item for each result of F. F may be the name of a key; in quotes, if a function has that name.",
        ("list (dict n a p 1) (dict n a p 2) | unique-by n | pluck p", "[1]"),
        |call| first_of_each(call, call.items(0)?.iter(), &keys_or_results(call)?),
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

/// As `results`, where text that names no function names a key.
fn keys_or_results<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, Vec<LazyValue<'a>>> {
    let (machine, items) = (call.machine, call.items(0)?);
    let Some(name) = call.args[1].as_data().filter(|name| name.as_str().is_some()) else { return results(call) };
    let entry =
        |item| machine.value_of(item).and_then(|val| Ok((machine.index(&val, name.str(), Some(call.span(1)))?, val)));
    if machine.names_function(name)? {
        // Looking for the key must not fail where the function would not.
        let has_key = |first| machine.value_of(first).is_ok_and(|val| Machine::is_known_key(&val, name.str()));
        if items.get(0).is_some_and(has_key) {
            let message = format!("`{}` is the function here, though the items have such a key", excerpt(name.str()));
            let quoted = format!("\"{}\"", name.str());
            let help = format!("for the key, put its name in quotes: {quoted}");
            let problem = Problem::new(ErrorKind::BareWord, message).help(help).fix(name.str(), quoted);
            machine.warn_of_slip(problem, call.span(1));
        }
        return results(call);
    }
    call.key(1)?;
    let value = |item| match entry(item)? {
        (Some(found), _) => machine.read(found),
        (None, val) if val.is_map() || val.is_list() => {
            Err(machine.no_such_key(&val, name.str()).about(&val).at(call.span(1)))
        }
        // Neither a function nor a key, so most likely a misspelt function.
        (None, _) => call.function(1).map(|_| LazyValue::Nothing),
    };
    machine.spend(2 * items.len())?;
    items.iter().map(value).collect()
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
