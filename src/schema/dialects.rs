//! Schemas as people write them, in the terms of JSON Schema: the keywords of `OpenAPI`, and patterns that only browsers take.

use serde_json::{Map, Value as Json};

use crate::stack;
use crate::value::Value;

/// Their values are data, unless they are names under `properties`.
const DATA_KEYWORDS: [&str; 5] = ["enum", "const", "default", "examples", "example"];

const NAMING_KEYWORDS: [&str; 5] = ["properties", "patternProperties", "definitions", "$defs", "schemas"];

/// The patterns of CRDs are Go's, which has these.
const POSIX_CLASSES: [(&str, &str); 12] = [
    ("[:alnum:]", "0-9A-Za-z"),
    ("[:alpha:]", "A-Za-z"),
    ("[:ascii:]", r"\x00-\x7f"),
    ("[:blank:]", r" \t"),
    ("[:digit:]", "0-9"),
    ("[:graph:]", "!-~"),
    ("[:lower:]", "a-z"),
    ("[:print:]", " -~"),
    ("[:space:]", r" \t-\r"),
    ("[:upper:]", "A-Z"),
    ("[:word:]", "0-9A-Z_a-z"),
    ("[:xdigit:]", "0-9A-Fa-f"),
];

/// Those that can refuse a value.
const RULES: &str = "type enum const format $ref $dynamicRef $recursiveRef allOf anyOf oneOf not if properties \
    patternProperties additionalProperties unevaluatedProperties propertyNames required dependencies dependentRequired \
    dependentSchemas minProperties maxProperties items prefixItems additionalItems unevaluatedItems contains minItems maxItems \
    uniqueItems minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength pattern contentEncoding \
    contentMediaType x-kubernetes-int-or-string";

pub(super) fn translate(schema: &mut Json) {
    let may_be_open_api = schema.get("$schema").is_none();
    visit(schema, may_be_open_api);
}

fn visit(schema: &mut Json, may_be_open_api: bool) {
    let inner = |part: &mut Json| stack::guard(|| visit(part, may_be_open_api));
    let keywords = match schema {
        Json::Array(items) => return items.iter_mut().for_each(inner),
        Json::Object(keywords) => keywords,
        _ => return,
    };
    if let Some(Json::String(pattern)) = keywords.get_mut("pattern") {
        *pattern = strict_pattern(pattern);
    }
    if let Some(Json::Object(by_pattern)) = keywords.get_mut("patternProperties") {
        *by_pattern = std::mem::take(by_pattern).into_iter().map(|(key, rule)| (strict_pattern(&key), rule)).collect();
    }
    if may_be_open_api {
        from_open_api(keywords);
    }
    for (name, part) in keywords.iter_mut().filter(|(name, _)| !DATA_KEYWORDS.contains(&name.as_str())) {
        match part {
            Json::Object(named) if NAMING_KEYWORDS.contains(&name.as_str()) => named.values_mut().for_each(inner),
            _ => inner(part),
        }
    }
}

fn from_open_api(keywords: &mut Map<String, Json>) {
    for (flag, bound) in [("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")] {
        if let Some(&Json::Bool(is_exclusive)) = keywords.get(flag) {
            keywords.remove(flag);
            let limit = keywords.get(bound).filter(|_| is_exclusive).cloned();
            keywords.extend(limit.map(|limit| (flag.to_owned(), limit)));
        }
    }
    if keywords.get("x-kubernetes-int-or-string") == Some(&Json::Bool(true)) {
        let null = (keywords.get("nullable") == Some(&Json::Bool(true))).then_some("null");
        keywords.entry("type").or_insert_with(|| ["integer", "string"].into_iter().chain(null).collect());
    }
    if keywords.get("nullable") != Some(&Json::Bool(true)) {
        return;
    }
    if let Some(kind) = keywords.get_mut("type").filter(|kind| kind.is_string() && *kind != "null") {
        *kind = Json::Array(vec![kind.take(), "null".into()]);
    }
    if let Some(Json::Array(choices)) = keywords.get_mut("enum") {
        choices.extend((!choices.contains(&Json::Null)).then_some(Json::Null));
    }
}

/// The same pattern, with the escapes that ECMAScript's Unicode mode insists on, and without those that it refuses.
fn strict_pattern(pattern: &str) -> String {
    let starts_with_class =
        |text: &str| matches!(text.as_bytes(), [b'\\', b'w' | b'W' | b'd' | b'D' | b's' | b'S', ..]);
    let braces = |text: &str| text.find('}').map(|end| end + 1);
    let is_count = |inside: &str| {
        inside.starts_with(|first: char| first.is_ascii_digit())
            && inside.chars().all(|c| c.is_ascii_digit() || c == ',')
    };
    let (mut strict, mut rest, mut is_in_class, mut follows_class) = (String::new(), pattern, false, false);
    while let Some(character) = rest.chars().next() {
        if let Some((name, ranges)) = POSIX_CLASSES.iter().find(|(name, _)| is_in_class && rest.starts_with(name)) {
            strict.push_str(ranges);
            (rest, follows_class) = (&rest[name.len()..], true);
            continue;
        }
        let after = &rest[character.len_utf8()..];
        let (len, skipped, escape) = match (character, after.chars().next()) {
            ('\\', Some('p' | 'P' | 'u' | 'x')) if after[1..].starts_with('{') => (braces(rest).unwrap_or(2), 0, ""),
            ('\\', Some(next)) => {
                let is_needless = (next.is_ascii_punctuation() || next == ' ')
                    && !r"^$\.*+?()[]{}|/".contains(next)
                    && !(is_in_class && "-&~".contains(next));
                (1 + next.len_utf8(), usize::from(is_needless), "")
            }
            ('-', next) if is_in_class && next != Some(']') && (follows_class || starts_with_class(after)) => {
                (1, 0, "\\")
            }
            ('{', _) if !is_in_class && let Some(len) = braces(rest).filter(|len| is_count(&rest[1..len - 1])) => {
                (len, 0, "")
            }
            ('{' | '}' | ']', _) if !is_in_class => (1, 0, "\\"),
            _ => {
                is_in_class = if is_in_class { character != ']' } else { character == '[' };
                (character.len_utf8(), 0, "")
            }
        };
        follows_class = starts_with_class(rest);
        strict.extend([escape, &rest[skipped..len]]);
        rest = &rest[len..];
    }
    strict
}

/// `{}` and `true` say so on purpose.
pub(super) fn checks_nothing(schema: &Value) -> bool {
    schema.as_map().is_some_and(|map| !map.is_empty() && !RULES.split_whitespace().any(|rule| map.get(rule).is_some()))
}

/// The pointer to the first part of `document` that looks like a schema.
pub(super) fn first_schema_in(document: &Value) -> Option<String> {
    let keys = document.as_map().map(|map| map.keys().as_slice());
    document.parts().iter().enumerate().find_map(|(at, part)| {
        let step = keys.map_or_else(|| at.to_string(), |keys| keys[at].str().replace('~', "~0").replace('/', "~1"));
        let is_schema = part["properties"].as_map().is_some() || part["type"].as_str() == Some("object");
        let rest = if is_schema { String::new() } else { stack::guard(|| first_schema_in(part))? };
        Some(format!("/{step}{rest}"))
    })
}
