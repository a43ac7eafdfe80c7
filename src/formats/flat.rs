//! The formats without nesting, out: `.env`, Java properties, and one bare scalar.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::env_quoting::quote_for;
use super::output::{Output, Refusal, Written};
use crate::error::{ErrorKind, Problem};
use crate::source::Pos;
use crate::stack;
use crate::value::{Value, View};

pub(super) fn write_raw(root: &Value, out: &mut Output) -> Written {
    let refusal = || Refusal::new(format!("`raw` prints a scalar, not {}", root.kind().described()), root);
    let text = root.to_spelling().or_else(|| root.is_null().then_some("null".into()));
    let text = text.ok_or_else(|| refusal().help("pick one value with `--get`, or another format with `--to`"))?;
    out.push(&text);
    out.push_checked(if text.ends_with('\n') { "" } else { "\n" })
}

pub(super) fn write(root: &Value, dialect: Dialect, out: &mut Output) -> Written {
    Flattener { dialect, out, seen: HashMap::new() }.root(root)
}

#[derive(Clone, Copy)]
pub(super) enum Dialect {
    Env,
    Dotenv,
    Properties,
}

impl Dialect {
    fn name(self) -> &'static str {
        match self {
            Self::Env => "env",
            Self::Dotenv => "dotenv",
            Self::Properties => "properties",
        }
    }

    pub(super) fn joined(self, prefix: Option<&str>, key: &str) -> String {
        let shell_letter = |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' };
        let shell_word = || key.chars().map(shell_letter).collect::<String>();
        match (self, prefix) {
            (Self::Properties | Self::Dotenv, None) => key.to_owned(),
            (Self::Dotenv, Some(prefix)) => format!("{prefix}_{key}"),
            (Self::Properties, Some(prefix)) => format!("{prefix}.{key}"),
            (Self::Env, None) if key.starts_with(|c: char| !c.is_ascii_digit()) => shell_word(),
            (Self::Env, _) => format!("{}_{}", prefix.unwrap_or_default(), shell_word()),
        }
    }
}

struct Flattener<'o> {
    dialect: Dialect,
    out: &'o mut Output,
    seen: HashMap<String, Pos>,
}

impl Flattener<'_> {
    fn root(&mut self, root: &Value) -> Written {
        if root.as_map().is_none() {
            let found = root.kind().described();
            return Err(Refusal::new(format!("{} is written from a map, not from {found}", self.dialect.name()), root));
        }
        self.value(None, root)
    }

    fn value(&mut self, name: Option<&str>, value: &Value) -> Written {
        let mut part = |key: &str, part: &Value| {
            if matches!(self.dialect, Dialect::Env) && !key.is_ascii() {
                return Err(
                    Refusal::new("the name of a variable is ASCII, and this key is not", part).inside(key, part)
                );
            }
            let name = self.dialect.joined(name, key);
            stack::guard(|| self.value(Some(&name), part)).map_err(|refusal| refusal.inside(key, part))
        };
        match value.view() {
            View::Map(_) | View::List(_) if value.parts().is_empty() => {
                name.map_or(Ok(()), |name| self.line(name, &Value::text("").marked(value.pos(), value.style())))
            }
            View::Map(map) => map.iter().try_for_each(|(key, value)| part(key, value)),
            View::List(items) => items.iter().enumerate().try_for_each(|(n, item)| part(&n.to_string(), item)),
            _ => self.line(name.unwrap_or_default(), value),
        }
    }

    fn line(&mut self, name: &str, value: &Value) -> Written {
        let Some(text) = value.to_spelling() else {
            let refusal = Refusal::new(format!("{} has no null", self.dialect.name()), value);
            return Err(refusal.help("give the key a value, such as empty text, or remove it with `omit`"));
        };
        match self.seen.entry(name.to_owned()) {
            Entry::Vacant(vacant) => vacant.insert(value.pos()),
            Entry::Occupied(first) => {
                let problem = Problem::new(ErrorKind::Conversion, format!("two keys flatten to `{name}`"));
                return Err(problem.related("the other one", *first.get()).into());
            }
        };
        match self.dialect {
            Dialect::Env if text.contains('\0') => {
                return Err(Refusal::new("a variable cannot hold a NUL character", value));
            }
            Dialect::Env => {
                self.out.push(name);
                for (n, piece) in text.split('\'').enumerate() {
                    self.out.push(if n == 0 { "='" } else { r"'\''" });
                    self.out.push_checked(piece)?;
                }
                self.out.push("'");
            }
            Dialect::Dotenv => {
                let is_word = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
                if !is_word || !name.starts_with(|first: char| !first.is_ascii_digit()) {
                    let refusal = Refusal::new("this key cannot be the name of a variable", value);
                    return Err(refusal.help(
                        "a name has ASCII letters, digits and `_`, and starts with no digit; `--to env` renames it",
                    ));
                }
                let quote = quote_for(&text).map_err(|trouble| {
                    Refusal::new(format!("the readers of `.env` files disagree on a value with {trouble}"), value)
                        .help("for a shell alone, use `--to env`; or encode the value, as with `base64`")
                })?;
                self.out.text.extend([name, "=", quote, &text, quote]);
            }
            Dialect::Properties => {
                self.java_escaped(name, name.len())?;
                self.out.push("=");
                self.java_escaped(&text, 1)?;
            }
        }
        self.out.push_checked("\n")
    }

    /// As `java.util.Properties.store` does, which escapes spaces in keys but only a leading one in values.
    fn java_escaped(&mut self, text: &str, spaces_before: usize) -> Written {
        for (at, character) in text.char_indices() {
            match character {
                ' ' if at < spaces_before => self.out.push(r"\ "),
                '\\' | '=' | ':' | '#' | '!' => self.out.text.extend(['\\', character]),
                '\t' => self.out.push(r"\t"),
                '\n' => self.out.push(r"\n"),
                '\r' => self.out.push(r"\r"),
                '\u{c}' => self.out.push(r"\f"),
                ' '..='~' => self.out.text.push(character),
                _ => {
                    for unit in character.encode_utf16(&mut [0; 2]) {
                        self.out.push_unicode_escape(*unit)?;
                    }
                }
            }
            self.out.check()?;
        }
        Ok(())
    }
}
