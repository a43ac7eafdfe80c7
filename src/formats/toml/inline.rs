//! What stands after a `=`: as it was spelled if it has not changed, and else in its usual form.

use toml_writer::{ToTomlKey, ToTomlValue};

use crate::formats::output::{Output, Refusal, Written};
use crate::stack;
use crate::value::{Lines, Number, Style, Syntax, Value, View, json_spelling};

pub(super) fn above(entry: &Value) -> &str {
    entry.comments_in(Syntax::Toml).map_or("", |comments| &comments.above)
}

pub(super) fn beside(entry: &Value) -> &str {
    entry.comments_in(Syntax::Toml).map_or("", |comments| &comments.beside)
}

pub(super) fn spelled_key(key: &Value) -> String {
    key.toml_spelling()
        .filter(|spelling| !spelling.contains('\n'))
        .map_or_else(|| key.str().to_toml_key(), str::to_owned)
}

pub(super) fn inline(value: &Value, out: &mut Output) -> Written {
    match value.view() {
        _ if let Some(spelling) = value.toml_spelling() => out.push(spelling),
        View::Null => {
            let refusal = Refusal::new("TOML has no null", value);
            return Err(refusal.help("give the key a value, or remove it with `omit`"));
        }
        View::Text(date) if value.style() == Style::Date => out.push(date),
        View::Text(text) => out.push(&text.to_toml_value()),
        View::Bool(_) | View::Int(_) => out.push(&value.to_spelling().unwrap_or_default()),
        View::Float(_) | View::Spelled(_) => number(value, out)?,
        View::List(_) => bracketed(value, ["[", "]"], out)?,
        View::Map(map) if map.is_empty() || value.toml_lines().is_some() => bracketed(value, ["{", "}"], out)?,
        View::Map(_) => bracketed(value, ["{ ", " }"], out)?,
    }
    out.check()
}

fn bracketed(value: &Value, [open, close]: [&str; 2], out: &mut Output) -> Written {
    let keys = value.as_map().map_or(&[][..], |map| map.keys().as_slice());
    // An item from a layer may bring a comment into a list that had one line.
    let has_comment = |item: &Value| above(item).contains('#') || !beside(item).is_empty();
    let plain = (value.as_list().is_some_and(|items| items.iter().any(has_comment))).then(Lines::default);
    let lines = value.toml_lines().or(plain.as_ref());
    out.text.extend([open, lines.map_or("", |lines| &lines.opening)]);
    for (at, part) in value.parts().iter().enumerate() {
        let commented = keys.get(at).unwrap_or(part);
        match lines {
            Some(lines) => out.text.extend(["\n", above(commented), &lines.indentation]),
            None => out.push(if at == 0 { "" } else { ", " }),
        }
        out.text.extend(keys.get(at).map(|key| spelled_key(key) + " = "));
        stack::guard(|| inline(part, out)).map_err(|refusal| match keys.get(at) {
            Some(key) => refusal.inside(key.str(), part),
            None => refusal.inside(at, part),
        })?;
        out.text.extend(lines.map(|_| [",", beside(commented)]).into_iter().flatten());
    }
    out.text.extend(lines.map(|lines| ["\n", &lines.closing]).into_iter().flatten());
    out.push_checked(close)
}

fn number(value: &Value, out: &mut Output) -> Written {
    let spelling = value.to_spelling().unwrap_or_default();
    match (value.as_number(), json_spelling(&spelling)) {
        _ if value.style() == Style::TomlNumber => out.push(&spelling),
        (Some(Number::Huge(_)), _) => {
            return Err(Refusal::new("TOML cannot hold an integer beyond 64 bits", value));
        }
        _ if spelling.starts_with("0x") || spelling.starts_with("0o") => out.push(&spelling),
        (_, Some(decimal)) => out.push(&decimal),
        (number, None) => out.push(&number.map_or(f64::NAN, Number::to_float).to_string().to_lowercase()),
    }
    Ok(())
}
