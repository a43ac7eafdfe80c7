//! `format`, in the manner of `printf`.

use nom::bytes::complete::take_while;
use nom::character::complete::{anychar, char, digit0};
use nom::combinator::opt;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::eval::{Builtin, Evaluated, Invocation, LazyValue};
use crate::value::Number;

/// A float has no more digits after its point. The rest are zeros.
const MOST_DECIMALS: usize = 1074;

pub(super) const FUNCTIONS: &[Builtin] = &[Builtin::new(
    "format PATTERN [VALUE…]",
    "Fills in `%s` (text), `%d` (an integer), `%x`, `%X` and `%o` (in base 16 or 8) and `%f` (a decimal). After the `%` may come \
     `-` (align left), `0` (pad with zeros), `+` (always a sign), a width and a `.precision`. `%%` is a percent sign.",
    ("format \"web%02d: %.2f\" 7 0.5", "\"web07: 0.50\""),
    format,
)];

struct Placeholder<'p> {
    flags: &'p str,
    width: usize,
    precision: Option<usize>,
    conversion: char,
}

/// What follows a `%`.
fn placeholder(input: &str) -> IResult<&str, Placeholder<'_>> {
    let count = |digits: &str| if digits.is_empty() { 0 } else { digits.parse().unwrap_or(usize::MAX) };
    let parts =
        (take_while(|c| "-0+".contains(c)), digit0.map(count), opt(preceded(char('.'), digit0.map(count))), anychar);
    parts.map(|(flags, width, precision, conversion)| Placeholder { flags, width, precision, conversion }).parse(input)
}

fn format<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let pattern = call.text(0)?;
    call.machine.build_text(|| {
        let (mut rest, mut next) = (&*pattern, 1);
        while let Some((before, after)) = rest.split_once('%') {
            call.machine.push_text(before)?;
            call.machine.spend(4)?;
            let (after, placeholder) =
                placeholder(after).map_err(|_| call.invalid(0, "the pattern ends in the middle of a placeholder"))?;
            rest = after;
            if placeholder.conversion == '%' {
                call.machine.push_text("%")?;
            } else if next < call.args.len() {
                fill(call, &placeholder, next)?;
                next += 1;
            } else {
                return Err(call.invalid(0, "the pattern has more placeholders than there are values"));
            }
        }
        if next < call.args.len() {
            return Err(call.invalid(next, "the pattern has no placeholder for this value"));
        }
        call.machine.push_text(rest)
    })
}

fn fill<'a>(call: &Invocation<'_, 'a>, placeholder: &Placeholder<'_>, at: usize) -> Evaluated<'a, ()> {
    let &Placeholder { flags, width, precision, conversion } = placeholder;
    call.machine.try_claim_memory(width.max(precision.filter(|_| conversion != 's').unwrap_or(0)))?;
    let (is_negative, body) = match conversion {
        's' => (false, call.text(at)?.chars().take(precision.unwrap_or(usize::MAX)).collect()),
        'f' => decimal(call, at, precision.unwrap_or(6))?,
        'd' | 'x' | 'X' | 'o' => {
            let (is_negative, digits) = integer(call, at, conversion)?;
            // The precision is the least number of digits, so with 0 the number 0 has none.
            let digits = digits.trim_start_matches('0');
            (is_negative, "0".repeat(precision.unwrap_or(1).saturating_sub(digits.len())) + digits)
        }
        _ => {
            return Err(
                call.invalid(0, "the pattern has a placeholder other than `%s`, `%d`, `%x`, `%X`, `%o`, `%f` and `%%`")
            );
        }
    };
    let sign = if is_negative {
        "-"
    } else if flags.contains('+') && conversion != 's' {
        "+"
    } else {
        ""
    };
    let missing = width.saturating_sub(sign.len() + body.chars().count());
    let pieces = if flags.contains('-') {
        [sign, &body, &" ".repeat(missing)]
    } else if flags.contains('0') && (precision.is_none() || matches!(conversion, 'f' | 's')) {
        [sign, &"0".repeat(missing), &body]
    } else {
        [&" ".repeat(missing), sign, &body]
    };
    pieces.into_iter().try_for_each(|piece| call.machine.push_text(piece))
}

/// Whether the integer is negative, and its digits.
fn integer<'a>(call: &Invocation<'_, 'a>, at: usize, conversion: char) -> Evaluated<'a, (bool, String)> {
    let integer = call.integer(at)?;
    let magnitude = integer.unsigned_abs();
    let digits = match conversion {
        'x' => format!("{magnitude:x}"),
        'X' => format!("{magnitude:X}"),
        'o' => format!("{magnitude:o}"),
        _ => magnitude.to_string(),
    };
    Ok((integer < 0, digits))
}

fn decimal<'a>(call: &Invocation<'_, 'a>, at: usize, decimals: usize) -> Evaluated<'a, (bool, String)> {
    call.machine.spend(20 + decimals.min(MOST_DECIMALS))?;
    match call.number(at)? {
        Number::Int(integer) => Ok((
            integer < 0,
            format!("{}{}{}", integer.unsigned_abs(), if decimals > 0 { "." } else { "" }, "0".repeat(decimals)),
        )),
        Number::Float(float) if float.is_finite() => {
            let exact = decimals.min(MOST_DECIMALS);
            call.machine.spend(if float.abs() > 1e18 { 500 } else { 0 })?;
            Ok((float < 0.0, format!("{:.exact$}{}", float.abs(), "0".repeat(decimals - exact))))
        }
        _ => Err(call.invalid(at, "expected a finite number that fits in 64 bits")),
    }
}
