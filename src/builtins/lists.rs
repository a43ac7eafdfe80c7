//! Lists. Items that need not be looked at stay unevaluated.

use std::collections::HashSet;

use crate::error::Problem;
use crate::eval::{Builtin, Evaluated, Flow, Invocation, Item, Items, LazyValue};
use crate::limits::Limit;
use crate::stack;
use crate::value::{Number, Value, ValueKind, View};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("list [ITEM…]", "A list of the arguments that are not nothing.", ("list 1 two", "[1,\"two\"]"), list)
        .taking_splices()
        .flowing(Flow::Moves),
    Builtin::new(
        "range FROM TO [STEP]",
        "The integers from FROM to TO, both included. It is empty if TO lies behind; count down with a negative step.",
        ("range 1 7 3", "[1,4,7]"),
        range,
    )
    .flowing(Flow::OnlyMarked),
    Builtin::new("concat [LIST…]", "The items of all the lists.", ("concat (list 1) (list 2 3)", "[1,2,3]"), |call| {
        call.machine.concatenated(call.all_of_kind("a list", LazyValue::is_list)?)
    })
    .flowing(Flow::Moves),
    Builtin::new("first LIST", "The first item.", ("range 5 9 | first", "5"), |call| end(call, "0"))
        .flowing(Flow::Moves),
    Builtin::new("last LIST", "The last item.", ("range 5 9 | last", "9"), |call| end(call, "-1")).flowing(Flow::Moves),
    Builtin::new(
        "reverse SUBJECT",
        "A list, or the characters of a text, backwards.",
        ("range 1 3 | reverse", "[3,2,1]"),
        |call| {
            if call.args[0].is_list() {
                return call.machine.make_list(call.items(0)?.iter().rev().collect());
            }
            call.typed(|text: &str| text.chars().rev().collect::<String>())
        },
    )
    .flowing(Flow::Selects),
    Builtin::new(
        "sort LIST",
        "Numbers by value, or texts by code point. A mixture is an error.",
        ("list 10 9 100 | sort", "[9,10,100]"),
        |call| sorted_by(call, call.evaluated_items(0)?),
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "unique LIST",
        "Without the items that are `=` to an earlier one.",
        ("list a b a | unique", "[\"a\",\"b\"]"),
        |call| {
            let vals = call.evaluated_items(0)?;
            first_of_each(call, vals.iter().cloned().map(Item::Ready), &vals)
        },
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "difference LIST OTHER",
        "The items of LIST that are `=` to none of OTHER, in their order.",
        ("difference (list a b c) (list b)", "[\"a\",\"c\"]"),
        |call| sifted(call, |other, item| !other.contains(item)),
    )
    .flowing(Flow::Selects),
    Builtin::new(
        "intersection LIST OTHER",
        "The items of LIST that are `=` to one of OTHER, in their order.",
        ("intersection (list a b c) (list c a)", "[\"a\",\"c\"]"),
        |call| sifted(call, HashSet::contains),
    )
    .flowing(Flow::Selects),
    Builtin::new(
        "flatten LIST",
        "The items of lists inside the list, at any depth, in their place.",
        ("list 1 (list 2 (list 3)) | flatten", "[1,2,3]"),
        |call| {
            call.items(0)?;
            let mut items = Vec::new();
            flatten(call, call.args[0].clone(), 1, &mut items)?;
            call.machine.make_list(items)
        },
    )
    .flowing(Flow::Moves),
    Builtin::new(
        "zip LIST…",
        "Lists of the first items, the second items and so on, as far as the shortest list goes.",
        ("zip (list a b) (list 1 2)", "[[\"a\",1],[\"b\",2]]"),
        |call| {
            let lists: Vec<_> = (0..call.args.len()).map(|at| call.items(at)).collect::<Result<_, _>>()?;
            let row =
                |at| call.machine.make_list(lists.iter().filter_map(|list| list.get(at)).collect()).map(Item::Ready);
            let rows = lists.iter().map(Items::len).min().unwrap_or(0);
            call.machine.make_list((0..rows).map(row).collect::<Result<_, _>>()?)
        },
    )
    .flowing(Flow::Moves),
];

/// With a `splice` it is a `concat`, so that a fold can add to a list either way.
fn list<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let is_splice = |arg: &LazyValue<'a>| matches!(arg, LazyValue::Splice(_));
    if !call.args.iter().any(is_splice) {
        return call.machine.list_of(call.args);
    }
    let part = |run: &[LazyValue<'a>]| {
        if let [LazyValue::Splice(list)] = run { Ok((*list).clone()) } else { call.machine.list_of(run) }
    };
    let parts: Vec<_> =
        call.args.chunk_by(|a, b| !is_splice(a) && !is_splice(b)).map(part).collect::<Result<_, _>>()?;
    call.machine.concatenated(&parts)
}

fn range<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let (from, to, step) = (call.integer(0)?, call.integer(1)?, call.optional(2, Invocation::integer)?.unwrap_or(1));
    if step == 0 {
        return Err(call.invalid(2, "the step of a range cannot be zero"));
    }
    let distance = (i128::from(to) - i128::from(from)) * i128::from(step.signum());
    let count =
        if distance < 0 { 0 } else { usize::try_from(distance / i128::from(step).abs() + 1).unwrap_or(usize::MAX) };
    call.machine.try_claim_items(count)?;
    let mut items = Vec::with_capacity(count);
    items.extend(std::iter::successors(Some(from), |n| n.checked_add(step)).take(count).map(Value::from));
    Ok(Value::list(items).into())
}

fn end<'a>(call: &Invocation<'_, 'a>, position: &str) -> Evaluated<'a, LazyValue<'a>> {
    if !call.args[0].is_list() {
        return Err(call.mismatch(0, "a list", &call.args[0]));
    }
    call.machine
        .read(call.machine.index(&call.args[0], position, None)?.ok_or_else(|| call.invalid(0, "the list is empty"))?)
}

fn flatten<'a>(
    call: &Invocation<'_, 'a>,
    val: LazyValue<'a>,
    depth: usize,
    into: &mut Vec<Item<'a>>,
) -> Evaluated<'a, ()> {
    let machine = call.machine;
    machine.spend(1)?;
    let Some(items) = machine.items(&val)? else { return machine.spread(val, into) };
    machine.check_limit(Limit::Nesting, depth)?;
    machine.deeper(|| items.iter().try_for_each(|item| flatten(call, machine.value_of(item)?, depth + 1, into)))
}

/// The items of the first argument, in the order of their `keys`. Equal ones keep their order.
pub(super) fn sorted_by<'a>(call: &Invocation<'_, 'a>, keys: Vec<LazyValue<'a>>) -> Evaluated<'a, LazyValue<'a>> {
    let mut keyed = Vec::with_capacity(keys.len());
    for (key, item) in keys.into_iter().zip(call.items(0)?.iter()) {
        let is_orderable =
            |value: &&Value| value.as_str().is_some() || value.as_f64().is_some_and(|number| !number.is_nan());
        let value =
            key.as_data().filter(is_orderable).ok_or_else(|| call.mismatch(0, "numbers or texts to sort by", &key))?;
        keyed.push((value.clone(), item));
    }
    if keyed.windows(2).any(|pair| pair[0].0.kind() != pair[1].0.kind()) {
        let problem = Problem::wrong_type("numbers and texts cannot be sorted together");
        return Err(call.fail(problem.help("sort by one kind, as in `sort-by $items str`")));
    }
    let bytes: usize = keyed.iter().map(|(key, _)| key.measure().bytes).sum();
    call.machine.spend((bytes / 16).saturating_mul(keyed.len().max(1).ilog2() as usize + 1))?;
    keyed.sort_by(|(a, _), (b, _)| match a.kind() {
        ValueKind::Text => a.str().cmp(b.str()),
        _ => a.sort_order(b),
    });
    call.machine.make_list(keyed.into_iter().map(|(_, item)| item).collect())
}

/// A value in a form that is the same for those that are `=`, so that it can be hashed.
#[derive(PartialEq, Eq, Hash)]
struct Identity(String);

impl Identity {
    fn of(value: &Value) -> Self {
        let mut identity = Self(String::new());
        identity.add(value);
        identity
    }

    fn add(&mut self, value: &Value) {
        match value.view() {
            View::Null => self.0.push('~'),
            View::List(items) => {
                self.0.push('[');
                stack::guard(|| items.iter().for_each(|item| self.add(item)));
                self.0.push(']');
            }
            View::Map(map) => {
                let mut entries: Vec<_> = map.written().collect();
                entries.sort_by_key(|(key, _)| key.str());
                self.0.push('{');
                stack::guard(|| {
                    entries.into_iter().flat_map(|(key, value)| [key, value]).for_each(|part| self.add(part));
                });
                self.0.push('}');
            }
            _ => {
                let canonical =
                    value.as_number().filter(|number| !matches!(number, Number::Huge(_))).map(Number::to_value);
                let spelling = canonical.as_ref().unwrap_or(value).to_spelling().unwrap_or_default();
                self.0.extend([itoa::Buffer::new().format(spelling.len()), ":", &spelling]);
            }
        }
    }
}

/// Those `items` whose key is not `=` to an earlier one.
pub(super) fn first_of_each<'a>(
    call: &Invocation<'_, 'a>,
    items: impl Iterator<Item = Item<'a>>,
    keys: &[LazyValue<'a>],
) -> Evaluated<'a, LazyValue<'a>> {
    let (mut seen, mut kept) = (HashSet::new(), Vec::new());
    for (item, key) in items.zip(keys) {
        kept.extend(seen.insert(identity(call, key)?).then_some(item));
    }
    call.machine.make_list(kept)
}

fn identity<'a>(call: &Invocation<'_, 'a>, val: &LazyValue<'a>) -> Evaluated<'a, Identity> {
    let value = call.finished(val)?;
    call.machine.try_claim_memory(2 * value.measure().bytes)?;
    call.machine.spend(value.measure().bytes / 4).map(|()| Identity::of(&value))
}

/// The items of the first list that `keeps` wants, given those of the second.
fn sifted<'a>(
    call: &Invocation<'_, 'a>,
    keeps: fn(&HashSet<Identity>, &Identity) -> bool,
) -> Evaluated<'a, LazyValue<'a>> {
    let (vals, mut kept) = (call.evaluated_items(0)?, Vec::new());
    let other = call.evaluated_items(1)?.iter().map(|val| identity(call, val)).collect::<Result<_, _>>()?;
    for val in vals {
        kept.extend(keeps(&other, &identity(call, &val)?).then_some(Item::Ready(val)));
    }
    call.machine.make_list(kept)
}
