//! TOML out.

use toml_writer::{ToTomlKey, ToTomlValue};

use crate::formats::output::{Output, Refusal, Written};
use crate::stack;
use crate::value::{Map, Number, Style, Value, View, json_spelling};

pub(in crate::formats) fn write(root: &Value, out: &mut Output) -> Written {
    let refusal = || Refusal::new(format!("the top of a TOML file is a map, not {}", root.kind().described()), root);
    table(root.as_map().ok_or_else(refusal)?, "", out)
}

/// Whether the value reads best under a header of its own.
fn is_section(value: &Value) -> bool {
    value.style() != Style::Inline
        && match value.view() {
            View::Map(_) => true,
            View::List(items) => !items.is_empty() && items.iter().all(|item| item.as_map().is_some()),
            _ => false,
        }
}

/// A header ends the table before it, so only the sections after the last plain value can have one.
/// Earlier maps become dotted keys, which keeps the order.
fn first_section(map: &Map) -> usize {
    map.values().iter().rposition(|value| !is_section(value)).map_or(0, |last| last + 1)
}

fn joined(path: &str, key: &str) -> String {
    if path.is_empty() { key.to_toml_key() } else { format!("{path}.{}", key.to_toml_key()) }
}

fn table(map: &Map, path: &str, out: &mut Output) -> Written {
    let first_section = first_section(map);
    for (n, (key, value)) in map.iter().enumerate() {
        let written = if n < first_section {
            pair(&key.to_toml_key(), value, out)
        } else {
            stack::guard(|| section(&joined(path, key), value, out))
        };
        written.map_err(|refusal| refusal.inside(key, value))?;
    }
    Ok(())
}

fn header(header: &str, out: &mut Output) -> Written {
    if !out.text.is_empty() {
        out.push("\n");
    }
    out.push_checked(header)
}

fn section(path: &str, value: &Value, out: &mut Output) -> Written {
    if let Some(map) = value.as_map() {
        if map.is_empty() || first_section(map) > 0 {
            header(&format!("[{path}]\n"), out)?;
        }
        return table(map, path, out);
    }
    for (n, item) in value.as_list().unwrap_or_default().iter().enumerate() {
        header(&format!("[[{path}]]\n"), out)?;
        if let Some(map) = item.as_map() {
            table(map, path, out).map_err(|refusal| refusal.inside(n, item))?;
        }
    }
    Ok(())
}

fn pair(path: &str, value: &Value, out: &mut Output) -> Written {
    if let Some(map) = value.as_map().filter(|map| !map.is_empty() && value.style() != Style::Inline) {
        return map.iter().try_for_each(|(key, value)| {
            stack::guard(|| pair(&joined(path, key), value, out)).map_err(|refusal| refusal.inside(key, value))
        });
    }
    out.push(path);
    out.push(" = ");
    inline(value, out)?;
    out.push_checked("\n")
}

fn inline(value: &Value, out: &mut Output) -> Written {
    match value.view() {
        View::Null => {
            let refusal = Refusal::new("TOML has no null", value);
            return Err(refusal.help("give the key a value, or remove it with `omit`"));
        }
        View::Text(date) if value.style() == Style::Date => out.push(date),
        View::Text(text) => out.push(&text.to_toml_value()),
        View::Bool(_) | View::Int(_) => out.push(&value.to_spelling().unwrap_or_default()),
        View::Float(_) | View::Spelled(_) => number(value, out)?,
        View::List(items) => {
            out.push("[");
            for (n, item) in items.iter().enumerate() {
                out.push(if n == 0 { "" } else { ", " });
                stack::guard(|| inline(item, out)).map_err(|refusal| refusal.inside(n, item))?;
            }
            out.push("]");
        }
        View::Map(map) => {
            out.push("{");
            for (n, (key, value)) in map.iter().enumerate() {
                out.push(if n == 0 { " " } else { ", " });
                out.push(&key.to_toml_key());
                out.push(" = ");
                stack::guard(|| inline(value, out)).map_err(|refusal| refusal.inside(key, value))?;
            }
            out.push(if map.is_empty() { "}" } else { " }" });
        }
    }
    out.check()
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
