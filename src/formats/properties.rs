//! Java properties in, by the rules of `java.util.Properties.load`. Every value is text.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::builder::Reading;
use super::lines::Cursor;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::source::Pos;
use crate::stack;
use crate::value::{Style, Value};

const BLANKS: [char; 3] = [' ', '\t', '\u{c}'];

const NO_BREAK: char = '\u{a0}';

struct Property {
    key: String,
    at: Pos,
    value: Value,
}

pub(super) fn read(text: &str, start: Pos, reading: Reading<'_>) -> Result<Option<Value>, Problem> {
    let mut cursor = Cursor::new(text, start);
    let mut properties = IndexMap::new();
    loop {
        skip_blanks(&mut cursor);
        if cursor.rest.is_empty() {
            break;
        } else if cursor.rest.starts_with(['\n', '\u{feff}']) {
            cursor.take(cursor.rest.ceil_char_boundary(1));
            continue;
        } else if cursor.rest.starts_with(['#', '!']) {
            if matches!(cursor.line().trim_end(), "#---" | "!---") {
                let problem = Problem::syntax("`#---` starts another document for Spring, but is only a comment here");
                (reading.warn)(problem.help("put each part in a file of its own"), cursor.pos());
            }
            cursor.skip_line();
            continue;
        }
        let property = property(&mut cursor)?;
        let at = property.at;
        if property.key.starts_with(NO_BREAK)
            || property.key.ends_with(NO_BREAK)
            || property.value.str().starts_with(NO_BREAK)
        {
            let problem = Problem::syntax("a no-break space here is part of the key or the value");
            (reading.warn)(problem.help("type an ordinary space"), at);
        }
        if let Some(Property { key, at: first, .. }) = properties.insert(property.key.clone(), property) {
            let problem = Problem::new(
                ErrorKind::Conflict,
                format!("`{}` is given again; as in Java, the last counts", excerpt(&key)),
            );
            (reading.warn)(problem.related("given here before", first), at);
        }
        reading.check_count(properties.len(), start)?;
    }
    let properties: Vec<_> = properties.into_values().collect();
    let keys = properties.iter().map(|property| property.key.as_str()).collect();
    (!properties.is_empty()).then(|| nested(&properties.iter().collect::<Vec<_>>(), 0, &keys, 1, reading)).transpose()
}

fn property(cursor: &mut Cursor<'_>) -> Result<Property, Problem> {
    let at = cursor.pos();
    let key = unescaped(cursor, |c| matches!(c, '=' | ':') || BLANKS.contains(&c))?;
    skip_blanks(cursor);
    if cursor.rest.starts_with(['=', ':']) {
        cursor.take(1);
        skip_blanks(cursor);
    }
    let value_at = cursor.pos();
    Ok(Property { key, at, value: Value::text(unescaped(cursor, |_| false)?).marked(value_at, Style::JavaEscaped) })
}

fn skip_blanks(cursor: &mut Cursor<'_>) {
    loop {
        cursor.rest = cursor.rest.trim_start_matches(BLANKS);
        let Some(next_line) = cursor.rest.strip_prefix("\\\n") else { return };
        cursor.rest = next_line;
    }
}

/// The text up to the end of the logical line, or to a character that `ends` it.
fn unescaped(cursor: &mut Cursor<'_>, ends: impl Fn(char) -> bool) -> Result<String, Problem> {
    let (mut units, at) = (Vec::new(), cursor.pos());
    let mut chars = cursor.rest.chars();
    while let Some(character) = chars.next().filter(|&c| c != '\n' && !ends(c)) {
        let character = match if character == '\\' { chars.next() } else { Some(character) } {
            Some(plain) if character != '\\' => Some(plain),
            Some('\n') | None => {
                chars = chars.as_str().trim_start_matches(BLANKS).chars();
                None
            }
            Some('u') => {
                let digits =
                    chars.as_str().get(..4).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
                let refusal = || {
                    cursor
                        .error("invalid properties: `\\u` needs four hexadecimal digits")
                        .help("for a backslash, write `\\\\`")
                };
                units.push(digits.and_then(|digits| u16::from_str_radix(digits, 16).ok()).ok_or_else(refusal)?);
                chars = chars.as_str()[4..].chars();
                None
            }
            Some('t') => Some('\t'),
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('f') => Some('\u{c}'),
            other => other,
        };
        if let Some(character) = character {
            units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
        }
        cursor.rest = chars.as_str();
    }
    String::from_utf16(&units)
        .map_err(|_| Problem::syntax("invalid properties: half of a surrogate pair stands alone").at(at))
}

/// The map for `properties`, whose keys agree on their first `skipped` bytes. Below one of `keys`, nothing nests.
fn nested(
    properties: &[&Property],
    skipped: usize,
    keys: &HashSet<&str>,
    depth: usize,
    reading: Reading<'_>,
) -> Result<Value, Problem> {
    let start = properties[0].at;
    reading.check_depth(depth, start)?;
    let mut groups = IndexMap::<(&str, bool), Vec<_>>::new();
    for &property in properties {
        let rest = &property.key[skipped..];
        let nests = |(first, more): &(&str, &str)| {
            !first.is_empty() && !more.is_empty() && !keys.contains(&property.key[..skipped + first.len()])
        };
        let name = rest.split_once('.').filter(nests).map_or((rest, false), |(first, _)| (first, true));
        groups.entry(name).or_default().push(property);
    }
    let entry = |((name, is_map), group): ((&str, bool), Vec<&Property>)| {
        let inner = || stack::guard(|| nested(&group, skipped + name.len() + 1, keys, depth + 1, reading));
        let value = if is_map { inner()? } else { group[0].value.clone() };
        Ok((Value::text(name).marked(group[0].at, Style::JavaEscaped), value))
    };
    reading.map_of(groups.into_iter().map(entry).collect::<Result<_, Problem>>()?, start, Style::Unspecified)
}

/// Nests the files that are layers of one another as if they were one, so that `a.b=` in one meets `a.b=` in another
/// although only one of them also has `a=`.
pub(crate) fn nest_alike(files: Vec<&mut Value>, reading: Reading<'_>) -> Result<(), Problem> {
    if files.len() < 2 {
        return Ok(());
    }
    let flat: Vec<_> = files.iter().map(|file| flattened(file)).collect();
    let keys = flat.iter().flatten().map(|property| property.key.as_str()).collect();
    for (file, properties) in files.into_iter().zip(&flat) {
        *file = nested(&properties.iter().collect::<Vec<_>>(), 0, &keys, 1, reading)?;
    }
    Ok(())
}

fn flattened(map: &Value) -> Vec<Property> {
    let entry = |(key, value): (&Value, &Value)| {
        if value.as_map().is_none() {
            return vec![Property { key: key.str().to_owned(), at: key.pos(), value: value.clone() }];
        }
        let inside = stack::guard(|| flattened(value)).into_iter();
        inside.map(|inner| Property { key: format!("{}.{}", key.str(), inner.key), ..inner }).collect()
    };
    map.as_map().into_iter().flat_map(|map| map.written()).flat_map(entry).collect()
}
