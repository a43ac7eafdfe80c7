//! Arithmetic.

use std::cmp::Ordering;

use crate::error::Problem;
use crate::eval::{Builtin, Evaluated, Fault, Invocation, LazyValue, Scalar};
use crate::value::{Number, Value, json_spelling};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("+ [NUMBER…]", "Adds.", ("+ 8000 80", "8080"), |call| fold(call, Number::Int(0), 0, add))
        .on_integers(|a, b| a.checked_add(b).map(Scalar::Int)),
    Builtin::new(
        "- NUMBER…",
        "Subtracts the others from the first, or negates a single one.",
        ("- 10 3", "7"),
        |call| {
            let (start, used) = if call.args.len() == 1 { (Number::Int(0), 0) } else { (call.number(0)?, 1) };
            fold(call, start, used, |a, b| combine(a, b, i64::checked_sub, |a, b| a - b))
        },
    )
    .on_integers(|a, b| a.checked_sub(b).map(Scalar::Int)),
    Builtin::new("* [NUMBER…]", "Multiplies. A whole result is an integer.", ("* 1.5 2", "3"), |call| {
        fold(call, Number::Int(1), 0, |a, b| combine(a, b, i64::checked_mul, |a, b| a * b))
    })
    .on_integers(|a, b| a.checked_mul(b).map(Scalar::Int)),
    Builtin::new(
        "/ NUMBER DIVISOR…",
        "Divides. The result is an integer when it is exact.",
        ("/ 7 2", "3.5"),
        |call| {
            fold(call, call.number(0)?, 1, |a, b| match (a, nonzero(b)?) {
                (Number::Int(x), Number::Int(y)) if x.wrapping_rem(y) != 0 => {
                    Ok(Number::Float(a.to_float() / b.to_float()))
                }
                _ => combine(a, b, i64::checked_div, |a, b| a / b),
            })
        },
    ),
    Builtin::new("div NUMBER DIVISOR", "Divides, and rounds down.", ("div -7 2", "-4"), |call| {
        let floored = |a: i64, b: i64| Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)));
        fold(call, call.number(0)?, 1, |a, b| combine(a, nonzero(b)?, floored, |a, b| (a / b).floor()))
    }),
    Builtin::new(
        "mod NUMBER DIVISOR",
        "What `div` leaves over. It has the divisor's sign.",
        ("mod -7 2", "1"),
        |call| {
            let of_integers = |a: i64, b: i64| {
                Some(a.wrapping_rem(b)).map(|rest| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
            };
            let of_floats = |a: f64, b: f64| {
                let rest = if a % b != 0.0 && (a < 0.0) != (b < 0.0) { a % b + b } else { a % b };
                // 0.1 is stored a little too large, so it goes into 1 just under ten times, which `div` takes for ten.
                let is_rounded_up = (a / b).floor() > ((a - rest) / b).round() && (rest / b) > 0.5;
                if is_rounded_up { 0.0 } else { rest }
            };
            fold(call, call.number(0)?, 1, |a, b| combine(a, nonzero(b)?, of_integers, of_floats))
        },
    )
    .on_integers(|a, b| (b > 0).then(|| Scalar::Int(a.rem_euclid(b)))),
    Builtin::new("min NUMBER…", "The smallest of the numbers, or of one list of them.", ("min 3 1 2", "1"), |call| {
        extreme(call, Ordering::Less)
    }),
    Builtin::new(
        "max NUMBER…",
        "The largest of the numbers, or of one list of them.",
        ("max (list 3 9)", "9"),
        |call| extreme(call, Ordering::Greater),
    ),
    Builtin::new("abs NUMBER", "The number without its sign.", ("abs -4", "4"), |call| {
        unary(call, i64::checked_abs, f64::abs)
    }),
    Builtin::new("round NUMBER", "The nearest integer. Halves go away from zero.", ("round -2.5", "-3"), |call| {
        unary(call, Some, f64::round)
    }),
    Builtin::new("floor NUMBER", "The nearest integer that is not larger.", ("floor 2.7", "2"), |call| {
        unary(call, Some, f64::floor)
    }),
    Builtin::new("ceil NUMBER", "The nearest integer that is not smaller.", ("ceil 2.1", "3"), |call| {
        unary(call, Some, f64::ceil)
    }),
    Builtin::new("number TEXT", "The number that the text spells.", ("number \"8080\"", "8080"), |call| {
        Ok(exactly(call.number(0)?, &call.value(0)?).into())
    }),
    Builtin::new("sum LIST", "Adds the items of a list.", ("range 1 4 | sum", "10"), |call| {
        let total = call.evaluated_items(0)?.iter().try_fold(Number::Int(0), |total, item| {
            add(total, call.number_in(0, item)?).map_err(|trouble| trouble.fault(call))
        });
        Ok(total?.to_value().into())
    }),
];

#[derive(Clone, Copy)]
enum Trouble {
    Overflow,
    DivisionByZero,
}

impl Trouble {
    #[cold]
    fn fault<'a>(self, call: &Invocation<'_, 'a>) -> &'a Fault<'a> {
        call.fail(Problem::invalid(match self {
            Self::Overflow => "overflow: arithmetic works with integers of 64 bits and finite floats",
            Self::DivisionByZero => "division by zero",
        }))
    }
}

/// Combines `start` with each argument after the first `used`.
fn fold<'a>(
    call: &Invocation<'_, 'a>,
    start: Number,
    used: usize,
    step: impl Fn(Number, Number) -> Result<Number, Trouble>,
) -> Evaluated<'a, LazyValue<'a>> {
    let mut total = start;
    for at in used..call.args.len() {
        total = step(total, call.number(at)?).map_err(|trouble| trouble.fault(call))?;
    }
    Ok(total.to_value().into())
}

fn combine(
    a: Number,
    b: Number,
    integers: impl Fn(i64, i64) -> Option<i64>,
    floats: impl Fn(f64, f64) -> f64,
) -> Result<Number, Trouble> {
    let result = match (a, b) {
        (Number::Int(a), Number::Int(b)) => integers(a, b).map(Number::Int),
        (Number::Huge(_), _) | (_, Number::Huge(_)) => None,
        _ => Some(floats(a.to_float(), b.to_float())).filter(|float| float.is_finite()).map(Number::Float),
    };
    result.ok_or(Trouble::Overflow)
}

fn add(a: Number, b: Number) -> Result<Number, Trouble> {
    combine(a, b, i64::checked_add, |a, b| a + b)
}

fn nonzero(divisor: Number) -> Result<Number, Trouble> {
    if divisor.to_float() == 0.0 { Err(Trouble::DivisionByZero) } else { Ok(divisor) }
}

fn unary<'a>(
    call: &Invocation<'_, 'a>,
    integer: fn(i64) -> Option<i64>,
    float: fn(f64) -> f64,
) -> Evaluated<'a, LazyValue<'a>> {
    fold(call, Number::Int(0), 0, |zero, number| combine(number, zero, |n, _| integer(n), |n, _| float(n)))
}

/// `number` as a result. An integer beyond 64 bits is taken from its spelling in `source`.
fn exactly(number: Number, source: &Value) -> Value {
    let spelled = || Some(Value::spelled(&json_spelling(&source.to_spelling()?)?));
    matches!(number, Number::Huge(_)).then(spelled).flatten().unwrap_or_else(|| number.to_value())
}

fn extreme<'a>(call: &Invocation<'_, 'a>, wanted: Ordering) -> Evaluated<'a, LazyValue<'a>> {
    let is_list = matches!(call.args, [only] if only.is_list());
    let candidates = if is_list { call.evaluated_items(0)? } else { call.args.to_vec() };
    let mut best: Option<Value> = None;
    for (at, candidate) in candidates.iter().enumerate() {
        let value = exactly(call.number_in(if is_list { 0 } else { at }, candidate)?, &call.finished(candidate)?);
        if best.as_ref().is_none_or(|best| value.compare_numbers(best) == Some(wanted)) {
            best = Some(value);
        }
    }
    best.map(LazyValue::Data).ok_or_else(|| call.invalid(0, "the list is empty"))
}
