//! The keys that a task may make, as far as can be told without running it. It errs on the side of more.

use std::collections::HashSet;

use foldhash::fast::RandomState;

use super::{Job, Task};
use crate::eval::compile::generators::Inserts;
use crate::eval::compile::node::Role;
use crate::eval::{Evaluated, Machine, Node, Slot};
use crate::syntax::{Expr, KeyForm, Kind};
use crate::value::{Style, Value};

#[derive(Default)]
pub(super) struct PossibleKeys<'a> {
    is_any: bool,
    /// The plain keys in a block's body.
    spelled: HashSet<&'a str, RandomState>,
    /// The keys of `insert` that are plain words, and the keys of generators, which may turn out to be values.
    pub(super) literal: HashSet<&'a str, RandomState>,
    /// Computed keys, and the other keys of `insert`.
    patterns: Vec<&'a Expr<'a>>,
}

impl<'a> PossibleKeys<'a> {
    pub(super) fn any() -> Self {
        Self { is_any: true, ..Self::default() }
    }

    pub(super) fn only(key: Option<&'a str>) -> Self {
        Self { spelled: key.into_iter().collect(), ..Self::default() }
    }

    pub(super) fn include(&self, key: &str) -> bool {
        self.spelled.contains(key) || self.literal.contains(key) || self.may_compute(key)
    }

    pub(super) fn may_compute(&self, key: &str) -> bool {
        self.is_any || self.patterns.iter().any(|expr| might_spell(expr, key))
    }

    /// How many tests `may_compute` takes.
    pub(super) fn computed_count(&self) -> usize {
        usize::from(self.is_any) + self.patterns.len()
    }

    fn add(&mut self, inserts: &Inserts<'a>, label: &'a Value) {
        self.literal.insert(label.str());
        self.is_any |= inserts.keys.is_none();
        for key in inserts.keys.unwrap_or_default() {
            match key.kind {
                Kind::Text(text) | Kind::Word(text, _) => self.literal.extend([text]),
                _ => self.patterns.push(key),
            }
        }
    }
}

impl<'a> Machine<'a> {
    pub(super) fn possible_keys(&self, task: &Task<'a>) -> Evaluated<'a, PossibleKeys<'a>> {
        let mut keys = PossibleKeys::default();
        match task.job {
            Job::ComputedKey { expr, .. } => keys.patterns.push(expr),
            Job::Generator { inserts: Some(inserts), .. } => keys.add(inserts, task.key),
            Job::Generator { slot, inserts: None } => match self.generator_in(slot.node, slot.scope())? {
                Some(inserts) => keys.add(inserts, task.key),
                None => keys.is_any = true,
            },
            Job::Block { slot, .. } if !task.may_define() => self.add_keys_of_block(slot, &mut keys)?,
            _ => keys.is_any = true,
        }
        Ok(keys)
    }

    fn add_keys_of_block(&self, block: &'a Slot<'a>, keys: &mut PossibleKeys<'a>) -> Evaluated<'a, ()> {
        let mut bodies = vec![block.node];
        while let Some(body) = bodies.pop() {
            let Node::Map(body) = body else {
                keys.is_any |= !matches!(body, Node::Data(blank) if blank.style() == Style::Blank);
                continue;
            };
            self.try_claim_memory(body.nodes.len() * size_of::<&str>())?;
            for (key, node, role) in body.entries() {
                match role {
                    Role::Plain | Role::Hidden => {
                        keys.spelled.insert(key.str());
                        keys.is_any |= self.is_broken_generator(node, block.scope())?;
                        self.generator_in(node, block.scope())?.inspect(|inserts| keys.add(inserts, key));
                    }
                    Role::Form(KeyForm::Computed(expr)) => keys.patterns.push(expr),
                    Role::Form(KeyForm::Block(_) | KeyForm::Private) => bodies.push(node),
                    Role::Form(KeyForm::Include | KeyForm::Extends) | Role::Broken(_) => keys.is_any = true,
                }
            }
        }
        Ok(())
    }
}

/// Judges by the literal text at both ends.
fn might_spell(expr: &Expr<'_>, key: &str) -> bool {
    let literal = |piece: Option<&Expr<'_>>, fits: fn(&str, &str) -> bool| match piece.map(|piece| piece.kind) {
        Some(Kind::Text(text)) => fits(key, text),
        _ => true,
    };
    match expr.kind {
        Kind::Text(text) | Kind::Word(text, _) => text == key,
        Kind::Joined(pieces) => {
            literal(pieces.first(), |key, start| key.starts_with(start))
                && literal(pieces.last(), |key, end| key.ends_with(end))
        }
        _ => true,
    }
}
