//! Text, counted in characters.

use std::ops::Range;

use ecow::EcoString;

use crate::eval::{Builtin, Evaluated, Flow, Invocation, LazyValue};
use crate::value::Value;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("str [VALUE…]", "Joins its arguments as text.", ("str v 1.10", "\"v1.10\""), |call| {
        call.machine.build_text(|| call.args.iter().enumerate().try_for_each(|(at, arg)| push(call, at, arg)))
    }),
    Builtin::new("upper TEXT", "In upper case.", ("upper shop", "\"SHOP\""), |call| {
        call.typed(|text: &str| text.to_uppercase())
    }),
    Builtin::new("lower TEXT", "In lower case.", ("lower Shop", "\"shop\""), |call| {
        call.typed(|text: &str| text.to_lowercase())
    }),
    Builtin::new("trim TEXT", "Without whitespace at either end.", ("trim \" a \\n\"", "\"a\""), |call| {
        call.typed(|text: &str| Value::from(text.trim()))
    }),
    Builtin::new(
        "split TEXT SEPARATOR",
        "The pieces between the separators. An empty separator gives the characters.",
        ("split a,b ,", "[\"a\",\"b\"]"),
        split,
    ),
    Builtin::new("join LIST [SEPARATOR]", "The items as one text.", ("list a b | join \", \"", "\"a, b\""), |call| {
        let separator = call.optional(1, Invocation::text)?.unwrap_or_default();
        let items = call.evaluated_items(0)?;
        call.machine.build_text(|| {
            items.iter().enumerate().try_for_each(|(n, item)| {
                call.machine.push_text(if n == 0 { "" } else { &separator })?;
                push(call, 0, item)
            })
        })
    }),
    Builtin::new("replace TEXT OLD NEW", "Replaces every occurrence.", ("replace a.b.c . -", "\"a-b-c\""), |call| {
        let (text, old, new) = (call.text(0)?, call.text(1)?, call.text(2)?);
        if old.is_empty() {
            return Err(call.invalid(1, "the text to replace is empty"));
        }
        let mut pieces = text.split(&*old).flat_map(|piece| [&*new, piece]).skip(1);
        call.machine.build_text(|| pieces.try_for_each(|piece| call.machine.push_text(piece)))
    }),
    Builtin::new("starts-with TEXT PREFIX", "Whether the text starts so.", ("starts-with web01 web", "true"), |call| {
        Ok(call.unread_text(0)?.starts_with(&*call.text(1)?).into())
    }),
    Builtin::new("ends-with TEXT SUFFIX", "Whether the text ends so.", ("ends-with a.yaml .json", "false"), |call| {
        Ok(call.unread_text(0)?.ends_with(&*call.text(1)?).into())
    }),
    Builtin::new(
        "contains SUBJECT PART",
        "Whether text has this in it, a list an item that is `=` to it, or a map this key.",
        ("list 80 443 | contains 443", "true"),
        contains,
    ),
    Builtin::new("length SUBJECT", "The number of characters, items or keys.", ("length \"héllo\"", "5"), |call| {
        Ok(length(call)?.into())
    }).flowing(Flow::Selects),
    Builtin::new(
        "slice SUBJECT FROM [TO]",
        "Part of a text or a list: from position FROM, counted from 0, to just before TO. Negative positions count from the end.",
        ("slice example.com 0 -4", "\"example\""),
        slice,
    ).flowing(Flow::Selects),
    Builtin::new(
        "repeat SUBJECT COUNT",
        "A text, or the items of a list, so many times.",
        ("repeat ab 3", "\"ababab\""),
        repeat,
    ).flowing(Flow::Selects),
    Builtin::new(
        "indent TEXT WIDTH",
        "Puts so many spaces before each line that is not empty, the first too.",
        ("indent \"a\\nb\" 2", "\"  a\\n  b\""),
        |call| {
            let (text, width) = (call.text(0)?, call.count(1)?);
            call.machine.try_claim_memory(width)?;
            let spaces = " ".repeat(width);
            let before = |line: &str| if matches!(line, "\n" | "\r\n") { "" } else { spaces.as_str() };
            let mut pieces = text.split_inclusive('\n').flat_map(|line| [before(line), line]);
            call.machine.build_text(|| pieces.try_for_each(|piece| call.machine.push_text(piece)))
        },
    ),
];

/// Adds `val`, which is argument `at` or an item of it, to the text being built.
fn push<'a>(call: &Invocation<'_, 'a>, at: usize, val: &LazyValue<'a>) -> Evaluated<'a, ()> {
    if call.machine.push_value(val)? || val.is_nothing() {
        Ok(())
    } else {
        Err(call.machine.not_text(val).at(call.span(at)))
    }
}

fn split<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let (text, separator) = (call.text(0)?, call.text(1)?);
    // The empty pattern also matches at both ends.
    let pieces = || text.split(&*separator).filter(|piece| !separator.is_empty() || !piece.is_empty());
    call.machine.spend(text.len() / 4)?;
    call.machine.try_claim_items(pieces().count())?;
    call.machine.try_claim_memory(2 * text.len())?;
    Ok(pieces().map(Value::from).collect::<Value>().into())
}

fn contains<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let subject = &call.args[0];
    if subject.is_map() {
        return Ok(call.machine.has_key(subject, call.key(1)?.str(), call.span(1))?.into());
    } else if !subject.is_list() {
        return Ok(call.text(0)?.contains(&*call.text(1)?).into());
    }
    let wanted = call.value(1)?;
    for item in call.items(0)?.iter() {
        if call.finished(&call.machine.value_of(item)?)?.matches(&wanted) {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

fn length<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, usize> {
    call.machine.count_parts(&call.args[0])?.map_or_else(|| Ok(call.text(0)?.chars().count()), Ok)
}

fn slice<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let (from, to) = (call.integer(1)?, call.optional(2, Invocation::integer)?.unwrap_or(i64::MAX));
    let within = |len: usize| -> Range<usize> {
        let clamped = |position: i64| {
            let distance = usize::try_from(position.unsigned_abs()).unwrap_or(usize::MAX);
            if position < 0 { len.saturating_sub(distance) } else { distance.min(len) }
        };
        clamped(from)..clamped(to).max(clamped(from))
    };
    if call.args[0].is_list() {
        let items = call.items(0)?;
        return call.machine.make_list(within(items.len()).filter_map(|at| items.get(at)).collect());
    }
    let text = call.text(0)?;
    let range = within(text.chars().count());
    let offset = |position| text.char_indices().nth(position).map_or(text.len(), |(offset, _)| offset);
    call.machine.spend(range.end / 8)?;
    call.accept(text[offset(range.start)..offset(range.end)].into())
}

fn repeat<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let count = call.count(1)?;
    if call.args[0].is_list() {
        let items: Vec<_> = call.items(0)?.iter().collect();
        let total = items.len().saturating_mul(count);
        call.machine.try_claim_items(total.max(items.len()))?;
        return call.machine.make_list(items.iter().cycle().take(total).cloned().collect());
    }
    let text = call.text(0)?;
    call.machine.try_claim_memory(text.len().saturating_mul(count))?;
    Ok(Value::text(repeated(&text, count)).into())
}

/// Copies whole blocks, since one copy for each short piece is many times slower.
fn repeated(text: &str, count: usize) -> EcoString {
    if text.is_empty() {
        return EcoString::new();
    }
    let per_block = count.min(4096 / text.len()).max(1);
    let block = text.repeat(per_block);
    let mut result = EcoString::with_capacity(text.len() * count);
    (0..count / per_block).for_each(|_| result.push_str(&block));
    result.push_str(&block[..count % per_block * text.len()]);
    result
}
