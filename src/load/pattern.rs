//! Patterns for names, as a shell matches them: by characters, and a leading dot only where it is spelled out.

use std::collections::HashSet;

use globset::GlobBuilder;
use regex::Regex;

#[derive(Clone, Debug)]
pub(crate) struct Pattern(Regex);

/// What a pattern is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// As `.gitignore` has it, an empty choice in braces matches nothing.
    Exclusion,
    Glob,
    /// A name that is no path, so that `*` matches a slash too.
    Name,
}

impl Pattern {
    /// What matches any of `globs`. The error does not quote them, since they may be computed.
    pub(crate) fn of<'g>(globs: impl IntoIterator<Item = &'g str>, dialect: Dialect) -> Result<Self, String> {
        let regex = |glob| {
            let mut builder = GlobBuilder::new(glob);
            let glob = builder
                .literal_separator(dialect != Dialect::Name)
                .backslash_escape(true)
                .empty_alternates(dialect != Dialect::Exclusion)
                .build();
            glob.map(|glob| by_characters(glob.regex())).map_err(|error| error.kind().to_string())
        };
        let choices = globs.into_iter().map(regex).collect::<Result<Vec<_>, _>>()?;
        Regex::new(&format!("(?s){}", choices.join("|"))).map(Self).map_err(|_| "it is too complex".to_owned())
    }

    /// The part of `glob` that can match hidden names, if it has one.
    pub(super) fn for_hidden_names(glob: &str) -> Result<Option<Self>, String> {
        let (mut pending, mut seen, mut dotted) = (vec![glob.to_owned()], HashSet::new(), Vec::new());
        while let Some(glob) = pending.pop() {
            if glob.starts_with('.') || glob.starts_with("\\.") {
                dotted.push(glob);
            } else {
                pending.extend(first_choices(&glob).into_iter().filter(|choice| seen.insert(choice.clone())));
            }
        }
        (!dotted.is_empty()).then(|| Self::of(dotted.iter().map(String::as_str), Dialect::Glob)).transpose()
    }

    pub(crate) fn matches(&self, name: &str) -> bool {
        self.0.is_match(name)
    }
}

/// `{a,b}c` gives `ac` and `bc`. A pattern that starts otherwise gives nothing.
fn first_choices(glob: &str) -> Vec<String> {
    let Some(inside) = glob.strip_prefix('{') else { return Vec::new() };
    let (mut choices, mut start, mut depth, mut characters) = (Vec::new(), 0, 0, inside.char_indices());
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => drop(characters.next()),
            '[' => drop(characters.by_ref().skip(1).find(|(_, end)| *end == ']')),
            '{' => depth += 1,
            '}' if depth > 0 => depth -= 1,
            ',' if depth == 0 => choices.push(&inside[std::mem::replace(&mut start, at + 1)..at]),
            '}' => {
                let all = choices.into_iter().chain([&inside[start..at]]);
                return all.map(|choice| [choice, &inside[at + 1..]].concat()).collect();
            }
            _ => {}
        }
    }
    Vec::new()
}

/// The crate's expressions match bytes, and spell those beyond ASCII as `\xNN`.
fn by_characters(regex: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), regex.trim_start_matches("(?-u)").as_bytes());
    loop {
        let escaped = rest
            .strip_prefix(b"\\x")
            .and_then(|digits| u8::from_str_radix(str::from_utf8(digits.get(..2)?).ok()?, 16).ok());
        let (kept, length) = match (&escaped, rest) {
            (Some(byte), _) if !byte.is_ascii() => (std::slice::from_ref(byte), 4),
            (_, [b'\\', _, ..]) => (&rest[..2], 2),
            (_, [_, ..]) => (&rest[..1], 1),
            (_, []) => return String::from_utf8_lossy(&bytes).into_owned(),
        };
        bytes.extend_from_slice(kept);
        rest = &rest[length..];
    }
}
