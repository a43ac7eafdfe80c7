//! Values and names as an editor shows them: short, and never as markup.

use crate::value::Value;

/// `value` on one line, cut after about `room` characters.
pub(super) fn brief(value: &Value, room: usize) -> String {
    let mut line = String::new();
    // A character takes four bytes at most.
    write_value(value, 4 * room + 1, &mut line);
    cut(&line, room)
}

pub(super) fn cut(line: &str, room: usize) -> String {
    line.char_indices().nth(room).map_or_else(|| line.to_owned(), |(end, _)| format!("{}…", &line[..end]))
}

/// Stops once there are `enough` bytes, however large the value.
fn write_value(value: &Value, enough: usize, line: &mut String) {
    let (brackets, parts): (_, Box<dyn Iterator<Item = _>>) = match (value.as_list(), value.as_map(), value.as_str()) {
        (Some(items), ..) => (["[", "]"], Box::new(items.iter().map(|item| (None, item)))),
        (_, Some(map), _) => (["{", "}"], Box::new(map.iter().map(|(key, item)| (Some(key), item)))),
        (.., Some(text)) => return line.push_str(&quoted(&text[..text.floor_char_boundary(enough)])),
        _ => return line.push_str(&value.deserialize_into().unwrap_or_else(|_| "null".to_owned())),
    };
    line.push_str(brackets[0]);
    for (at, (key, part)) in parts.enumerate() {
        if line.len() > enough {
            return;
        }
        line.push_str(if at > 0 { ", " } else { "" });
        line.extend(key.map(|key| format!("{}: ", crate::error::printable(key))));
        write_value(part, enough, line);
    }
    line.push_str(brackets[1]);
}

fn quoted(text: &str) -> String {
    if text == "<masked>" { text.to_owned() } else { serde_json::Value::from(text).to_string() }
}

/// The first few, and how many more.
pub(super) fn some_of(names: &[&str]) -> String {
    const MOST_NAMES: usize = 4;
    match names.split_at_checked(MOST_NAMES) {
        Some((first, more @ [_, _, ..])) => format!("{} and {} more", first.join(", "), more.len()),
        _ => names.join(", "),
    }
}

fn fence(text: &str, shortest: usize) -> String {
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(shortest.max(longest_run + 1))
}

/// A code span that can stand in a table.
pub(super) fn code(text: &str) -> String {
    let (fence, text) = (fence(text, 1), crate::error::printable(text).replace('|', r"\|"));
    let padding = if fence.len() > 1 { " " } else { "" };
    if text.is_empty() { text } else { format!("{fence}{padding}{text}{padding}{fence}") }
}

pub(super) fn code_block(language: &str, text: &str) -> String {
    let fence = fence(text, 3);
    format!("{fence}{language}\n{}\n{fence}", text.trim_end())
}
