//! Showing the two sides of a change without the secrets of either.

use std::ops::Range;

use super::{NEW, OLD};
use crate::secrecy::{KnownSecrets, MASK, Secrecy};
use crate::stack;
use crate::value::Value;

pub(super) struct Masker<'m> {
    /// One side may have in the open what the other has marked.
    pub(super) known: [&'m KnownSecrets; 2],
    pub(super) reveals: bool,
}

impl Masker<'_> {
    pub(super) fn finds_secret_in(&self, text: &str) -> bool {
        !self.reveals && self.known.iter().any(|known| known.are_in(text))
    }

    pub(super) fn hides_name(&self, name: &Value) -> bool {
        !self.reveals && name.holds_secret() || name.to_spelling().is_some_and(|name| self.finds_secret_in(&name))
    }

    pub(super) fn value(&self, value: &Value) -> Value {
        if self.reveals { value.clone() } else { self.without_known(&value.masked_from(Secrecy::Environment)) }
    }

    fn without_known(&self, value: &Value) -> Value {
        match value.to_spelling() {
            _ if self.known.iter().all(|known| !known.has_any) => value.clone(),
            Some(text) if self.finds_secret_in(&text) => MASK.into(),
            None if value.as_map().is_some_and(|map| map.iter().any(|(key, _)| self.finds_secret_in(key))) => {
                MASK.into()
            }
            _ => value.with_parts(|part| stack::guard(|| self.without_known(part)), Value::clone),
        }
    }

    /// What a secret has replaced, or what replaces it, is most likely one too.
    pub(super) fn both(&self, values: [&Value; 2]) -> [Value; 2] {
        let shown = values.map(|value| self.value(value));
        if shown.iter().any(|value| value.as_str() == Some(MASK)) { [MASK; 2].map(Value::from) } else { shown }
    }

    /// The `lines` of one hunk of two `texts`, whose `secrets` are ranges of bytes.
    pub(super) fn lines(&self, texts: [&str; 2], lines: [&[&str]; 2], secrets: [&[Range<usize>]; 2]) -> [String; 2] {
        let shown = [OLD, NEW]
            .map(|side| lines[side].iter().map(|line| self.line(texts[side], line, secrets[side])).collect::<Vec<_>>());
        // As for `both`: where one side has a secret, so may the line that starts alike on the other.
        let lead_ins =
            |side: usize| shown[side].iter().filter_map(|line| Some(line.split_once(MASK)?.0)).collect::<Vec<_>>();
        [OLD, NEW].map(|side| {
            let lead_ins = lead_ins(1 - side);
            let hide = |line: &String| match lead_ins.iter().find(|lead_in| line.starts_with(**lead_in)) {
                Some(lead_in) if !line.contains(MASK) => format!("{lead_in}{MASK}\n"),
                _ => line.clone(),
            };
            shown[side].iter().map(hide).collect()
        })
    }

    fn line(&self, text: &str, line: &str, secrets: &[Range<usize>]) -> String {
        let (start, body) = (line.as_ptr().addr() - text.as_ptr().addr(), line.trim_end_matches('\n'));
        let mut shown = line.to_owned();
        let after = &secrets[secrets.partition_point(|secret| secret.end <= start)..];
        for secret in after[..after.partition_point(|secret| secret.start < start + body.len())]
            .iter()
            .rev()
            .filter(|_| !self.reveals)
        {
            shown.replace_range(secret.start.saturating_sub(start)..body.len().min(secret.end - start), MASK);
        }
        if self.finds_secret_in(&shown) { format!("{MASK}\n") } else { shown }
    }
}
