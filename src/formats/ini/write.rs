//! INI out: plain keys, then a section for each map. What is written reads back as the same text.

use super::read::{comment_lookalike, flag};
use crate::formats::output::{Output, Refusal, Written};
use crate::value::{Map, Style, Value};

pub(in crate::formats) fn write(root: &Value, out: &mut Output) -> Written {
    let refusal = || Refusal::new(format!("ini is written from a map, not from {}", root.kind().described()), root);
    let top = root.as_map().ok_or_else(refusal)?;
    // After a header, a key would belong to its section.
    top.iter().filter(|(_, value)| value.as_map().is_none()).try_for_each(|(key, value)| entry(key, value, out))?;
    for (name, value) in top {
        if let Some(entries) = value.as_map() {
            section(name, entries, value, out).map_err(|refusal| refusal.inside(name, value))?;
        }
    }
    Ok(())
}

fn section(name: &str, entries: &Map, value: &Value, out: &mut Output) -> Written {
    if name.is_empty() || name.trim() != name || name.contains(['[', ']']) || name.contains(char::is_control) {
        return Err(Refusal::new("this cannot be the name of an ini section", value));
    }
    out.push(if out.text.is_empty() { "[" } else { "\n[" });
    out.push(name);
    out.push_checked("]\n")?;
    entries.iter().try_for_each(|(key, value)| entry(key, value, out))
}

fn entry(key: &str, value: &Value, out: &mut Output) -> Written {
    let refusal = |message: &str, help| Err(Refusal::new(message, value).help(help).inside(key, value));
    if !is_line(key) || key.contains(['=', ':']) {
        return refusal(
            "this cannot be an ini key",
            "a key has no `=`, `:` or line end, and starts with no `[`, `;` or `#`",
        );
    }
    if value.style() == Style::Blank && flag(key) == Some(key) {
        out.push(key);
        return out.push_checked("\n");
    }
    let Some(text) = value.to_spelling() else {
        let help = if value.is_null() {
            "give the key a value, such as empty text, or remove it with `omit`"
        } else {
            "ini has one level of sections; make text of this with `join` or `to-json`"
        };
        return refusal(&format!("ini cannot hold {} here", value.kind().described()), help);
    };
    out.push(key);
    out.push(" =");
    match text.split_once('\n') {
        None if text.is_empty() && value.style() != Style::IniQuoted => {}
        None if is_bare(&text) && value.style() != Style::IniQuoted => out.text.extend([" ", &text]),
        // Indented lines go on with the value, as in `setup.cfg`.
        Some((first, rest)) if text.split('\n').all(|line| is_line(line) && comment_lookalike(line).is_none()) => {
            // Python starts the value with a line end if none of it is beside the key.
            let is_beside = value.style() != Style::IniBelowKey && is_bare(first) && !rest.contains(['=', ':']);
            out.text.extend([if is_beside { " " } else { "\n    " }, first]);
            rest.split('\n').for_each(|line| out.text.extend(["\n    ", line]));
        }
        _ => {
            let escaped = text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n").replace('\r', r"\r");
            out.text.extend([" \"", &escaped, "\""]);
        }
    }
    out.push_checked("\n")
}

fn is_trimmed(text: &str) -> bool {
    !text.is_empty() && text.trim() == text && !text.contains(['\n', '\r'])
}

/// Whether it can start a line, and be taken as it is.
fn is_line(text: &str) -> bool {
    is_trimmed(text) && !text.starts_with(['[', ';', '#', '\u{feff}', '\0'])
}

fn is_bare(text: &str) -> bool {
    is_trimmed(text) && !text.starts_with(['"', '\'']) && comment_lookalike(text).is_none()
}
