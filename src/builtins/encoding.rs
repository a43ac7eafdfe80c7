//! Values as text in other notations, and back.

use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use sha2::{Digest, Sha256};

use crate::document::Document;
use crate::error::{ErrorKind, Problem};
use crate::eval::{Builtin, Evaluated, Invocation, LazyValue};
use crate::formats::{Format, Reading, unify_line_ends, write_compact_json};
use crate::limits::{Limit, Limits};
use crate::source::Pos;
use crate::stack;
use crate::value::{Style, Value, View};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "to-json VALUE",
        "As JSON on one line.",
        ("dict a (list 1 2) | to-json", r#""{\"a\":[1,2]}""#),
        |call| written(call, write_compact_json),
    ),
    Builtin::new(
        "to-yaml VALUE",
        "As block YAML, without a last line end unless the data needs it.",
        ("dict a (list 1 no) | to-yaml", r#""a:\n  - 1\n  - \"no\"""#),
        |call| written(call, to_yaml),
    ),
    Builtin::new(
        "from-json TEXT",
        "The data that JSON text holds.",
        (r#"from-json '{"a": 1}'"#, r#"{"a":1}"#),
        |call| {
            let root = documents(call, Format::Json)?.pop().and_then(|document| document.root);
            call.accept(root.ok_or_else(|| call.invalid(0, "invalid JSON: the text is empty"))?)
        },
    ),
    Builtin::new(
        "from-yaml TEXT",
        "The data that YAML text holds. Several documents give a list, and none gives null.",
        ("from-yaml 'ports: [80]'", r#"{"ports":[80]}"#),
        |call| call.accept(Document::into_data(documents(call, Format::Yaml)?)),
    ),
    Builtin::new(
        "to-text VALUE FORMAT",
        "The whole text of a file, as `--to FORMAT` writes it: for a file inside a ConfigMap.",
        ("to-text (dict db (dict port 80)) properties", r#""db.port=80\n""#),
        |call| {
            let format = format(call)?;
            written(call, |value, limits| format.write(&[Document::of(in_block_style(value))], limits))
        },
    ),
    Builtin::new(
        "from-text TEXT FORMAT",
        "The data that the text of a file holds, as `load` would give it.",
        ("from-text 'port = 80' toml", r#"{"port":80}"#),
        |call| call.accept(Document::into_data(documents(call, format(call)?)?)),
    ),
    Builtin::new(
        "regex-escape TEXT",
        "A pattern that matches just this text.",
        ("regex-escape a.b", r#""a\\.b""#),
        |call| expanding(call, 2)?.typed(|text: &str| regex::escape(text)),
    ),
    Builtin::new("base64 TEXT", "The UTF-8 bytes in Base64, with padding.", ("base64 admin", "\"YWRtaW4=\""), |call| {
        expanding(call, 2)?.typed(|text: &str| base64(text.as_bytes()))
    }),
    Builtin::new(
        "from-base64 TEXT",
        "The text that Base64 holds. Whitespace and padding are passed over.",
        ("from-base64 YWRtaW4=", "\"admin\""),
        |call| {
            expanding(call, 2)?.typed(|text: &str| {
                let digits: String = text.split_ascii_whitespace().collect();
                let bytes = STANDARD_NO_PAD.decode(digits.trim_end_matches('=')).map_err(|_| "this is not Base64")?;
                String::from_utf8(bytes).map_err(|_| "this Base64 does not hold UTF-8 text")
            })
        },
    ),
    Builtin::new(
        "sha256 TEXT",
        "The SHA-256 hash of the UTF-8 bytes, in hexadecimal.",
        ("sha256 abc | slice 0 8", "\"ba7816bf\""),
        |call| {
            call.machine.spend(20)?;
            call.typed(|text: &str| sha256(text.as_bytes()))
        },
    ),
    Builtin::new(
        "url-encode TEXT",
        "Percent-encodes all but RFC 3986's unreserved characters.",
        ("url-encode \"a b/é\"", "\"a%20b%2F%C3%A9\""),
        |call| {
            expanding(call, 3)?.typed(|text: &str| {
                text.bytes().fold(String::new(), |mut encoded, byte| {
                    if !byte.is_ascii_alphanumeric() && !b"-._~".contains(&byte) {
                        return with_hex(encoded, "%", byte);
                    }
                    encoded.push(byte.into());
                    encoded
                })
            })
        },
    ),
    Builtin::new(
        "xml-escape TEXT",
        "Safe in XML or HTML, as content or in an attribute's quotes. Tabs and line ends are escaped too. Other control \
         characters are an error, since XML cannot hold them.",
        ("xml-escape \"a < b\"", "\"a &lt; b\""),
        |call| expanding(call, 6)?.typed(xml_escape),
    ),
    Builtin::new(
        "shell-quote TEXT",
        "As one word for a POSIX shell, in quotes if it needs them.",
        ("shell-quote \"it's\"", r#""'it'\\''s'""#),
        |call| expanding(call, 4)?.typed(shell_quote),
    ),
];

pub(super) fn base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

pub(super) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().fold(String::new(), |hex, byte| with_hex(hex, "", *byte)).to_lowercase()
}

fn format<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, Format> {
    let format = call.text(1)?.parse().ok().filter(|format| *format != Format::Raw);
    format.ok_or_else(|| call.invalid(1, "expected one of json, yaml, toml, ini, env, dotenv, properties"))
}

fn documents<'a>(call: &Invocation<'_, 'a>, format: Format) -> Evaluated<'a, Vec<Document>> {
    let (text, limits) = (call.text(0)?, limits_within_room(call));
    let (text, steps) = match format {
        Format::Json => (text.clone(), text.len() / 2),
        _ => (unify_line_ends(text.to_string()).into(), 100 + 4 * text.len()),
    };
    call.machine.spend(steps)?;
    let documents = format.read(&text, Pos::NONE, Reading::plain_data(&limits));
    let documents = documents.map_err(|mut problem| {
        if call.machine.hides(call.secrecy()) {
            problem = problem.without_reason(format!("invalid {}", format.to_string().to_uppercase()));
        }
        call.fail(problem.into_data_error()).at(call.span(0))
    });
    documents.inspect_err(|fault| fault.is_malformed_file.set(call.is_result_of(0, "read")))
}

fn with_hex(mut text: String, prefix: &str, byte: u8) -> String {
    // Writing to a string cannot fail.
    let _ = write!(text, "{prefix}{byte:02X}");
    text
}

/// Checks that there is room for the text to grow by `factor`, before it is built.
fn expanding<'i, 'c, 'a>(call: &'i Invocation<'c, 'a>, factor: usize) -> Evaluated<'a, &'i Invocation<'c, 'a>> {
    let len = call.text(0)?.len();
    call.machine.spend(len / 2)?;
    call.machine.try_claim_memory(len.saturating_mul(factor)).map(|()| call)
}

/// The run's limits, with those on size cut down to what is left.
fn limits_within_room(call: &Invocation<'_, '_>) -> Limits {
    let mut limits = call.machine.settings.limits;
    limits.set(Limit::Output, call.machine.room() as u64 / 2);
    limits.set(Limit::Memory, call.machine.room() as u64);
    limits
}

fn written<'a>(
    call: &Invocation<'_, 'a>,
    write: impl Fn(&Value, &Limits) -> Result<String, Problem>,
) -> Evaluated<'a, LazyValue<'a>> {
    let value = call.value(0)?;
    call.machine.spend(value.measure().bytes / 4)?;
    let text = write(&value, &limits_within_room(call)).map_err(|problem| match problem.kind() {
        ErrorKind::Limit => Limit::Memory.exceeded(call.machine.settings.limits.get(Limit::Memory)),
        _ => problem,
    });
    call.accept(text.map_err(|problem| call.fail(problem))?.into())
}

fn to_yaml(value: &Value, limits: &Limits) -> Result<String, Problem> {
    let mut text = Format::Yaml.write(&[Document::of(in_block_style(value))], limits)?;
    if !std::iter::successors(Some(value), |value| value.parts().last()).any(|last| last.str().ends_with('\n')) {
        text.pop();
    }
    Ok(text)
}

fn in_block_style(value: &Value) -> Value {
    let restyled = stack::guard(|| match value.view() {
        View::List(items) => items.iter().map(in_block_style).collect(),
        View::Map(map) => Value::map(map.keys().clone(), map.values().iter().map(in_block_style).collect()),
        View::Null if value.style() == Style::Blank => Value::NULL,
        _ => value.clone(),
    });
    value.adornment().map_or_else(|| restyled.clone(), |adornment| restyled.adorned(|own| *own = adornment.clone()))
}

fn xml_escape(text: &str) -> Result<String, &'static str> {
    text.chars().try_fold(String::with_capacity(text.len()), |mut escaped, character| {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&apos;"),
            // In an attribute, a reader would turn these into spaces.
            '\t' => escaped.push_str("&#9;"),
            '\n' => escaped.push_str("&#10;"),
            '\r' => escaped.push_str("&#13;"),
            '\0'..' ' => return Err("XML cannot hold a control character, even escaped"),
            '\u{fffe}' | '\u{ffff}' => return Err("XML cannot hold U+FFFE or U+FFFF, even escaped"),
            _ => escaped.push(character),
        }
        Ok(escaped)
    })
}

fn shell_quote(word: &str) -> Result<String, &'static str> {
    const KEYWORDS: [&str; 16] = [
        "case", "do", "done", "elif", "else", "esac", "fi", "for", "function", "if", "in", "select", "then", "time",
        "until", "while",
    ];
    if word.contains('\0') {
        return Err("a shell word cannot hold a NUL character");
    }
    // As a command's first word, `A=b` would be an assignment.
    let is_safe = |c: char| c.is_ascii_alphanumeric() || "_-./:,+@%".contains(c) || c == '=' && word.starts_with('-');
    let is_bare = !word.is_empty() && word.chars().all(is_safe) && !KEYWORDS.contains(&word);
    Ok(if is_bare { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) })
}
