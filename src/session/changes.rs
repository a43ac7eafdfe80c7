//! All that a session has changed, as one layer. The session runs on the very text that it would save.

use crate::eval::{Evaluated, ITEMS_TAG, LazyValue, Machine, Node, Step};
use crate::stack;
use crate::syntax::{Delimiters, print_text};
use crate::value::{Adornment, Map, Style, Value, View};

#[derive(Clone, Default)]
pub(super) struct Changes {
    entries: Vec<(Value, Value)>,
    /// By the label of each generator, those of its keys that nothing has replaced since.
    live: Vec<(String, Vec<String>)>,
}

/// The start of the key of a generator. The rest tells it from those of other sessions' layers.
pub(super) const GENERATOR_LABEL: &str = "insert ";

impl Changes {
    pub(super) fn to_value(&self) -> Option<Value> {
        (!self.entries.is_empty()).then(|| Value::from_entries(self.entries.iter().cloned()))
    }

    /// Without the generators that have nothing left to give once `keys` are replaced.
    pub(super) fn replacing(mut self, keys: &[String]) -> Self {
        self.live.iter_mut().for_each(|(_, own)| own.retain(|key| !keys.contains(key)));
        for (label, _) in self.live.extract_if(.., |(_, own)| own.is_empty()) {
            self.entries.retain(|(key, _)| key.str() != label);
        }
        self
    }

    /// Notes that the generator in `layer` has inserted these `entries`.
    pub(super) fn note_generator(&mut self, layer: &Value, entries: &Value) {
        let keys =
            |map: &Value| -> Vec<_> { map.as_map().into_iter().flatten().map(|(key, _)| key.to_owned()).collect() };
        self.live.retain(|(label, _)| layer.get(label).is_none());
        self.live
            .extend(keys(layer).into_iter().map(|label| (label, keys(entries))).filter(|(_, own)| !own.is_empty()));
    }

    /// With the entries of the map `addition` on top, as if it were the next layer.
    pub(super) fn with(&self, addition: &Value, delimiters: &Delimiters) -> Self {
        let mut entries = self.entries.clone();
        for (key, value) in addition.as_map().into_iter().flat_map(Map::written) {
            let Some(at) = entries.iter().position(|(known, _)| known.str() == key.str()) else {
                entries.push((key.clone(), value.clone()));
                continue;
            };
            let is_dynamic = |(key, _): &(Value, Value)| {
                key.str().starts_with(GENERATOR_LABEL) || key.str().starts_with(delimiters.open())
            };
            let is_followed = entries[at + 1..].iter().any(is_dynamic);
            match folded(&entries[at].1, value, delimiters) {
                Some(folded) if !is_followed => entries[at].1 = folded,
                Some(_) if value.as_map().is_none() => {
                    entries.remove(at);
                    entries.push((key.clone(), value.clone()));
                }
                // A map holds a key once, so the new definition goes in a block that always runs.
                _ => {
                    let block = |n| format!("{} if (= {n} {n}) {}", delimiters.open(), delimiters.close());
                    let unused = (1..=entries.len() + 1)
                        .map(block)
                        .find(|block| entries.iter().all(|(key, _)| key.str() != block));
                    entries.push((unused.into(), Value::from_entries([(key.clone(), value.clone())])));
                }
            }
        }
        Self { entries, live: self.live.clone() }
    }

    /// The same changes under another pair of delimiters.
    pub(super) fn respelled<'a>(&self, machine: &Machine<'a>, new: &Delimiters) -> Evaluated<'a, Self> {
        let old = &machine.settings.delimiters;
        let respell = |text: &Value| -> Evaluated<'a, String> {
            // The only keys with forms are those of the blocks above.
            if let Some(inside) =
                text.str().strip_prefix(old.open()).and_then(|rest| rest.strip_suffix(old.close())).filter(|inside| {
                    inside.starts_with(" if (= ") && inside.ends_with(") ") && inside.matches('(').count() == 1
                })
            {
                return Ok(format!("{}{inside}{}", new.open(), new.close()));
            }
            Ok(match machine.compile(text.clone())? {
                Node::Live(string) => print_text(&string.expr, new),
                Node::Template(string) => format!("`{}", print_text(&string.expr, new)),
                Node::Definitions(string) => string
                    .expr
                    .children()
                    .iter()
                    .filter(|expr| expr.is_definition())
                    .map(|expr| print_text(expr, new))
                    .collect(),
                _ => new.escape(text.str()),
            })
        };
        let entry = |(key, value): &(Value, Value)| Ok((with_texts(key, &respell)?, with_texts(value, &respell)?));
        Ok(Self { entries: self.entries.iter().map(entry).collect::<Result<_, _>>()?, live: self.live.clone() })
    }
}

/// `steps` with each `x[0]` settled as an item or as a key of that spelling, by what `top` holds now. A saved layer has
/// to say which.
pub(super) fn without_doubt<'a>(machine: &Machine<'a>, steps: Vec<Step<'a>>, top: LazyValue<'a>) -> Vec<Step<'a>> {
    let key = |key| Step { key: Some(key), choices: Vec::new() };
    let inside = |val: &LazyValue<'a>, step: &Step<'a>| {
        let item = machine.take_step(val, step).ok().flatten();
        item.and_then(|item| machine.value_of(item).ok()).unwrap_or(LazyValue::Nothing)
    };
    let (mut settled, mut val, mut rest) = (Vec::new(), top, steps.into_iter());
    while rest.as_slice().iter().any(|step| !step.choices.is_empty())
        && let Some(step) = rest.next()
    {
        let outer = val.clone();
        val = inside(&outer, &step);
        let (spelled, list) = (key(step.spelled()), step.key.clone().map(key));
        let is_list = list.as_ref().is_none_or(|list| inside(&outer, list).is_list());
        let are_positions = step.choices.iter().all(|choice| choice.field.is_none());
        if step.choices.is_empty() || !inside(&outer, &spelled).is_nothing() || are_positions && !is_list {
            settled.push(spelled);
        } else {
            settled.extend(list.into_iter().chain([Step { key: None, ..step }]));
        }
    }
    settled.into_iter().chain(rest).collect()
}

/// One definition that does what `new` over `old` does, if there is one.
fn folded(old: &Value, new: &Value, delimiters: &Delimiters) -> Option<Value> {
    let Some(additions) = new.as_map() else {
        return (!mentions_super(new, delimiters)).then(|| new.clone());
    };
    let existing = old.as_map().filter(|_| (old.tag() == Some(ITEMS_TAG)) == (new.tag() == Some(ITEMS_TAG)))?;
    let mut entries = Vec::new();
    for (key, value) in existing.written() {
        let value = additions
            .get(key.str())
            .map_or(Some(value.clone()), |new| stack::guard(|| folded(value, new, delimiters)))?;
        entries.push((key.clone(), value));
    }
    entries.extend(
        additions
            .written()
            .filter(|(key, _)| existing.get(key.str()).is_none())
            .map(|(key, value)| (key.clone(), value.clone())),
    );
    Some(Value::from_entries(entries).tagged_like(new))
}

fn mentions_super(value: &Value, delimiters: &Delimiters) -> bool {
    let in_parts = || value.parts().iter().any(|part| mentions_super(part, delimiters));
    value.str().contains("super") && delimiters.occur_in(value.str()) || stack::guard(in_parts)
}

/// `value` with each text and key rewritten, and without comments.
pub(super) fn with_texts<E>(value: &Value, rewrite: &impl Fn(&Value) -> Result<String, E>) -> Result<Value, E> {
    let rewritten = stack::guard(|| match value.view() {
        View::Text(text) => rewrite(value)
            .map(|new| if new == text && value.style() == Style::Plain { value.clone() } else { new.into() }),
        View::List(items) => items.iter().map(|item| with_texts(item, rewrite)).collect(),
        View::Map(map) => {
            let entries =
                map.written().map(|(key, value)| Ok((with_texts(key, rewrite)?, with_texts(value, rewrite)?)));
            entries.collect::<Result<Vec<_>, E>>().map(Value::from_entries)
        }
        View::Null => Ok(Value::NULL),
        _ => Ok(value.clone()),
    })?;
    Ok(rewritten.adorned(|adornment| *adornment = Adornment::default()).tagged_like(value))
}
