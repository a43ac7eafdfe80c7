//! Comparisons.

use std::cmp::Ordering;

use crate::eval::{Builtin, Evaluated, Invocation, LazyValue, Scalar};
use crate::value::Number;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "= A B…",
        "Whether all are equal, at every depth. Text against a number or a boolean compares spellings.",
        ("= \"80\" 80", "true"),
        |call| Ok(all_equal(call)?.into()),
    )
    .on_integers(|a, b| Some(Scalar::Bool(a == b))),
    Builtin::new("!= A B", "The opposite of `=`.", ("!= (list 1) (list 2)", "true"), |call| {
        Ok((!all_equal(call)?).into())
    })
    .on_integers(|a, b| Some(Scalar::Bool(a != b))),
    Builtin::new("< A B…", "Whether each number is less than the next.", ("< 1 2 3", "true"), |call| {
        in_order(call, Ordering::is_lt)
    })
    .on_integers(|a, b| Some(Scalar::Bool(a < b))),
    Builtin::new("<= A B…", "Whether no number is greater than the next.", ("<= 2 2", "true"), |call| {
        in_order(call, Ordering::is_le)
    })
    .on_integers(|a, b| Some(Scalar::Bool(a <= b))),
    Builtin::new("> A B…", "Whether each number is greater than the next.", ("> \"10\" 9", "true"), |call| {
        in_order(call, Ordering::is_gt)
    })
    .on_integers(|a, b| Some(Scalar::Bool(a > b))),
    Builtin::new(">= A B…", "Whether no number is less than the next.", (">= 1 2", "false"), |call| {
        in_order(call, Ordering::is_ge)
    })
    .on_integers(|a, b| Some(Scalar::Bool(a >= b))),
    Builtin::new("not CONDITION", "The opposite of a condition.", ("not off", "true"), |call| {
        Ok((!call.condition(0)?).into())
    }),
];

fn all_equal<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, bool> {
    let operand = |at: usize| match &call.args[at] {
        template @ LazyValue::Template(_) => Err(call.mismatch(at, "data", template)),
        val if val.is_nothing() => Ok(None),
        _ => call.value(at).map(Some),
    };
    call.warn_if_constant();
    let first = operand(0)?;
    // Looking each key up in the other map costs as much again as reading both.
    if let Some(collection) = first.as_ref().filter(|value| value.measure().depth > 0) {
        call.machine.spend_on_bytes(collection.measure().bytes.saturating_mul(call.args.len()))?;
    }
    (1..call.args.len()).try_fold(true, |so_far, at| {
        Ok(match (&first, operand(at)?) {
            (Some(first), Some(other)) => so_far && first.matches(&other),
            (first, other) => so_far && first.is_none() && other.is_none(),
        })
    })
}

fn in_order<'a>(call: &Invocation<'_, 'a>, holds: impl Fn(Ordering) -> bool) -> Evaluated<'a, LazyValue<'a>> {
    let (mut all, mut previous) = (true, call.number(0)?);
    for at in 1..call.args.len() {
        let number = call.number(at)?;
        let order = match number {
            Number::Huge(_) => call.value(at - 1)?.compare_numbers(&call.value(at)?),
            _ => previous.compare(number),
        };
        (all, previous) = (all && order.is_some_and(&holds), number);
    }
    Ok(all.into())
}
