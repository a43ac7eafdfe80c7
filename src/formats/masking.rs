//! Masking a result together with the file that it is to replace, for a diff.
//!
//! The old file has no marks. So whatever stands in it where the new one has a secret is taken for one too. Documents and
//! list items move, so their positions do not count in a path.

use std::collections::{HashMap, HashSet};

use super::{Format, Reading};
use crate::document::Document;
use crate::limits::Limits;
use crate::secrecy::{KnownSecrets, MASK, Secrecy};
use crate::source::Pos;
use crate::stack;
use crate::value::{Value, ValueKind, View, numbered_mask};

const CHANGED: &str = "<masked, changed>";

/// The old text and the new. `None` if one cannot be read back, so that nothing of them can be shown.
pub(crate) fn masked_texts(
    old: &str,
    new: &[Document],
    format: Format,
    limits: &Limits,
    suspicion: Suspicion<'_>,
) -> Option<[String; 2]> {
    let read = |text: &str| format.read(text, Pos::NONE, Reading::plain_data(limits)).ok();
    // A format may flatten or reorder what it writes, so the paths are those that reading it back gives.
    let read_back = |documents: &[Document]| read(&format.write(documents, limits).ok()?);
    let (old, real) = (read(old)?, read_back(new)?);
    let masked = read_back(&with_roots(new, |root| root.masked_from(Secrecy::Environment)))?;

    let mut shape = Shape::default();
    for (real, masked) in roots(&real).zip(roots(&masked)) {
        shape.learn(real, masked)?;
    }
    roots(&old).for_each(|root| shape.count_old(root));
    let suspicion = Suspicion { has_numbers: suspicion.has_numbers || shape.has_secret_number(), ..suspicion };
    let old = with_roots(&old, |root| shape.mask_old(root, suspicion));
    let mut reals = roots(&real);
    let new = with_roots(&masked, |root| shape.mark_changes(root, reals.next().unwrap_or(root)));
    let write = |documents| format.write(&with_roots(documents, without_comments_on_masks), limits).ok();
    Some([write(&old)?, write(&new)?])
}

/// A comment in an old file may have come with the secret that it stands by.
fn without_comments_on_masks(value: &Value) -> Value {
    let bare = |owner: &Value, part: &Value| is_all_masked(part).then(|| owner.without_comments());
    let mut parts = value.parts().iter();
    value.with_parts(
        |part| bare(part, part).unwrap_or_else(|| stack::guard(|| without_comments_on_masks(part))),
        |key| parts.next().and_then(|part| bare(key, part)).unwrap_or_else(|| key.clone()),
    )
}

fn is_all_masked(value: &Value) -> bool {
    matches!(value.as_str(), Some(MASK | CHANGED))
        || !value.parts().is_empty() && stack::guard(|| value.parts().iter().all(is_all_masked))
}

fn roots(documents: &[Document]) -> impl Iterator<Item = &Value> {
    documents.iter().filter_map(|document| document.root.as_ref())
}

fn with_roots(documents: &[Document], mut change: impl FnMut(&Value) -> Value) -> Vec<Document> {
    documents
        .iter()
        .map(|document| Document { root: document.root.as_ref().map(&mut change), ..document.clone() })
        .collect()
}

fn is_scalar(value: &Value) -> bool {
    !matches!(value.view(), View::List(_) | View::Map(_))
}

fn spelling(scalar: &Value) -> String {
    scalar.to_spelling().unwrap_or_default().into_owned()
}

/// What makes an old value a secret, besides its path.
#[derive(Clone, Copy)]
pub(crate) struct Suspicion<'k> {
    pub(crate) known: &'k KnownSecrets,
    /// Whether a secret may be a number.
    pub(crate) has_numbers: bool,
}

/// What the new result has at one path.
#[derive(Default)]
struct Shape {
    /// The types of the secrets here.
    secret_kinds: HashSet<ValueKind>,
    /// The scalars here that are no secrets.
    public: HashSet<String>,
    /// How many more scalars the new result has here than the old file.
    gain: isize,
    /// The scalars of the old file.
    old: HashSet<String>,
    by_key: HashMap<String, Shape>,
    by_secret_key: Option<Box<Shape>>,
    items: Option<Box<Shape>>,
}

impl Shape {
    /// `None` if masking has changed more than scalars and keys.
    fn learn(&mut self, real: &Value, masked: &Value) -> Option<()> {
        (real.parts().len() == masked.parts().len()).then_some(())?;
        stack::guard(|| match (real.view(), masked.view()) {
            (View::Map(real), View::Map(masked)) => {
                real.iter().zip(masked).try_for_each(|((key, real), (shown, masked))| {
                    let inner = if key == shown {
                        self.by_key.entry(key.to_owned()).or_default()
                    } else {
                        self.by_secret_key.get_or_insert_default()
                    };
                    inner.learn(real, masked)
                })
            }
            (View::List(real), View::List(masked)) => real
                .iter()
                .zip(masked)
                .try_for_each(|(real, masked)| self.items.get_or_insert_default().learn(real, masked)),
            _ => {
                self.gain += 1;
                if real == masked {
                    self.public.insert(spelling(real));
                } else {
                    self.secret_kinds.insert(real.kind());
                }
                Some(())
            }
        })
    }

    fn has_secret_number(&self) -> bool {
        let mut inner = self.by_key.values().chain(self.by_secret_key.as_deref()).chain(self.items.as_deref());
        self.secret_kinds.contains(&ValueKind::Number) || stack::guard(|| inner.any(Self::has_secret_number))
    }

    fn count_old(&mut self, old: &Value) {
        stack::guard(|| match old.view() {
            View::Map(map) => {
                for (key, part) in map {
                    self.by_key.get_mut(key).into_iter().for_each(|inner| inner.count_old(part));
                }
            }
            View::List(items) => {
                self.items.iter_mut().for_each(|inner| items.iter().for_each(|item| inner.count_old(item)));
            }
            _ => self.gain -= 1,
        });
    }

    /// Text under a key or in an item that has gone may be a secret that has been renamed or removed.
    fn mask_old(&mut self, old: &Value, suspicion: Suspicion<'_>) -> Value {
        if is_scalar(old) {
            let may_be_secret =
                old.kind() == ValueKind::Text || suspicion.has_numbers && old.kind() == ValueKind::Number;
            let is_hidden = !self.secret_kinds.is_empty()
                || (self.public.is_empty() || self.gain < 0) && may_be_secret
                || suspicion.known.are_in(&spelling(old));
            self.old.insert(spelling(old));
            return if is_hidden && !self.public.contains(&spelling(old)) {
                old.replaced_by(MASK)
            } else {
                old.clone()
            };
        }
        let keys = old.as_map().map_or(&[][..], |map| map.keys().as_slice());
        let has_secret_keys = self.by_secret_key.is_some() || !self.secret_kinds.is_empty();
        let is_hidden: Vec<_> =
            keys.iter().map(|key| has_secret_keys && !self.by_key.contains_key(key.str())).collect();
        let (mut beside_parts, mut beside_keys, mut count) = (keys.iter().zip(&is_hidden), is_hidden.iter(), 0);
        let part = |part: &Value| {
            let inner = match beside_parts.next() {
                None => self.items.get_or_insert_default(),
                Some((_, true)) => self.by_secret_key.get_or_insert_default(),
                Some((key, false)) => self.by_key.entry(key.str().to_owned()).or_default(),
            };
            stack::guard(|| inner.mask_old(part, suspicion))
        };
        old.with_parts(part, |key| {
            let is_hidden = beside_keys.next() == Some(&true);
            count += usize::from(is_hidden);
            if is_hidden { key.replaced_by(&numbered_mask(count)) } else { key.clone() }
        })
    }

    /// Tells the secrets that the old file has too from those that it has not.
    fn mark_changes(&self, masked: &Value, real: &Value) -> Value {
        if is_scalar(masked) {
            let has_changed = masked != real && !self.old.is_empty() && !self.old.contains(&spelling(real));
            return if has_changed { masked.replaced_by(CHANGED) } else { masked.clone() };
        }
        let (mut keys, mut reals) = (masked.as_map().into_iter().flatten(), real.parts().iter());
        let part = |part: &Value| {
            let by_key = |(key, _)| self.by_key.get(key).or(self.by_secret_key.as_deref());
            let inner = keys.next().map_or(self.items.as_deref(), by_key).zip(reals.next());
            inner.map_or_else(|| part.clone(), |(inner, real)| stack::guard(|| inner.mark_changes(part, real)))
        };
        masked.with_parts(part, Value::clone)
    }
}
