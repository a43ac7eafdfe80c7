//! What only the project file as it is written can tell of a target's settings: whose they are, and which have vanished.

use std::collections::HashMap;

use crate::config::Config;
use crate::error::{Diagnostic, Error, ErrorKind, Problem};
use crate::eval::{Binding, Evaluated, Item, LazyValue, Machine, Node, Slot};
use crate::layer::{Given, Layer};
use crate::run::Tracing;
use crate::stack;
use crate::syntax::Kind;
use crate::value::Value;

pub(super) const SETTINGS: [&str; 4] = ["set", "set-text", "var", "var-text"];

/// How many times each part of a target has been handed on by `extends`, `include` or `<<`.
#[derive(Default)]
pub(super) struct Generations {
    keys: HashMap<String, usize>,
    /// By a key such as `set`, and a path under it. The map of one setting may have been merged of several.
    settings: HashMap<(String, String), Vec<Leaf>>,
}

#[derive(Clone)]
pub(super) struct Leaf {
    /// The way to it in the value of its setting.
    keys: Vec<String>,
    generation: usize,
}

/// An entry of a map in the project file.
struct Entry<'a> {
    key: String,
    item: Item<'a>,
    handings: usize,
    merges: usize,
}

impl<'a> Entry<'a> {
    /// Those of `map`, which is the value of this one.
    fn inside(&self, machine: &Machine<'a>, map: &LazyValue<'a>) -> Evaluated<'a, Vec<Self>> {
        let entry = |key: &Value, item: Item<'a>| {
            let is_handing =
                |binding: &Binding<'a>| matches!(binding, Binding::Extended { .. } | Binding::Included { .. });
            let handings = item.as_slot().map_or(0, |slot| machine.bindings(slot.vars).filter(is_handing).count());
            let merges = self.merges + key.merge_level() as usize;
            Self { key: key.str().to_owned(), item, handings: handings.max(self.handings), merges }
        };
        if let Some(data) = map.as_data().and_then(Value::as_map) {
            return Ok(data.written().map(|(key, value)| entry(key, Item::data(value.clone()))).collect());
        }
        let slots = machine.definitions_in(map)?.into_iter();
        Ok(slots.filter_map(|(_, slot)| Some(entry(slot.key()?, Item::Lazy(slot)))).collect())
    }

    fn add_leaves(&self, machine: &Machine<'a>, keys: &[String], leaves: &mut Vec<Leaf>) -> Evaluated<'a, ()> {
        self.item.as_slot().inspect(|slot| warn_of_idle_omit(machine, slot));
        let is_form = self.item.as_slot().is_some_and(|slot| matches!(slot.node, Node::Live(_)));
        let inner = if is_form { Vec::new() } else { self.inside(machine, &machine.value_of(self.item.clone())?)? };
        leaves.extend(inner.is_empty().then(|| Leaf { keys: keys.to_vec(), generation: self.handings + self.merges }));
        inner.iter().try_for_each(|entry| {
            machine.deeper(|| entry.add_leaves(machine, &[keys, std::slice::from_ref(&entry.key)].concat(), leaves))
        })
    }
}

impl Generations {
    /// For each of the targets with these `names`, which have been evaluated without a fault.
    pub(super) fn of(project: &Config, names: &[String]) -> Result<(Vec<Self>, Vec<Diagnostic>), Error> {
        let (mut documents, provenance) = project.with_layers(Tracing::Off, |machine, loaded| {
            loaded.wherever_found(machine, |place| {
                let inside = |map: &_, key| {
                    machine.index(map, key, None)?.map_or(Ok(LazyValue::Nothing), |item| machine.value_of(item))
                };
                let targets = inside(&place.scope.map(), "targets")?;
                names
                    .iter()
                    .map(|name| Self::of_target(machine, &inside(&targets, name)?))
                    .collect::<Result<Vec<_>, _>>()
            })
        })?;
        provenance
            .enforce_policy()
            .map(|()| (documents.drain(..).next().unwrap_or_default(), provenance.warnings.clone()))
    }

    fn of_target<'a>(machine: &Machine<'a>, target: &LazyValue<'a>) -> Evaluated<'a, Self> {
        let (mut found, top) =
            (Self::default(), Entry { key: String::new(), item: Item::Ready(target.clone()), handings: 0, merges: 0 });
        for outer in top.inside(machine, target)? {
            found.keys.insert(outer.key.clone(), outer.handings + outer.merges);
            if SETTINGS.contains(&outer.key.as_str()) {
                for setting in outer.inside(machine, &machine.value_of(outer.item.clone())?)? {
                    let leaves = found.settings.entry((outer.key.clone(), setting.key.clone())).or_default();
                    setting.add_leaves(machine, &[], leaves)?;
                }
            }
        }
        Ok(found)
    }

    /// Those of a `layer` that `key` has given.
    pub(super) fn leaves_of(&self, key: &str, layer: &Layer) -> Vec<Leaf> {
        let whole = || vec![Leaf { keys: Vec::new(), generation: self.keys.get(key).copied().unwrap_or(0) }];
        path_of(layer)
            .and_then(|path| self.settings.get(&(key.to_owned(), path.to_owned())).cloned())
            .unwrap_or_else(whole)
    }
}

fn warn_of_idle_omit<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>) {
    if let Node::Live(string) = slot.node
        && matches!(string.expr.kind, Kind::Omit)
        && slot.stack().count() == 1
    {
        let problem =
            Problem::new(ErrorKind::Setting, "this does nothing: the target inherits no setting that is spelled so")
                .help("to remove the key from the result, start the string with a backtick");
        machine.warn_of_slip_at(problem, string.text.pos().into());
    }
}

fn path_of(layer: &Layer) -> Option<&str> {
    if let Layer::Set(setting) | Layer::Var(setting) = layer { Some(&setting.path) } else { None }
}

/// Moves each setting, or part of one, above the layers that would beat it although they have been inherited from further
/// off. An inherited key keeps its place, so the order of the keys does not tell.
pub(super) fn own_settings_last(mut layers: Vec<(Layer, Vec<Leaf>)>) -> Vec<Layer> {
    let eldest = layers.iter().flat_map(|(_, leaves)| leaves).map(|leaf| leaf.generation).max().unwrap_or(0);
    for at in (0..layers.len()).rev() {
        for leaf in layers[at].1.clone().into_iter().rev().filter(|leaf| leaf.generation < eldest) {
            let own = &layers[at].0;
            let beats_it = |(later, leaves): &(Layer, Vec<Leaf>)| {
                let overlaps = |other| match (segments(own, &leaf), segments(later, other)) {
                    (Some(own), Some(other)) => own.zip(other).all(|(a, b)| a == b),
                    (own, _) => own.is_some() && later.holds_variables(),
                };
                later.holds_variables() == own.holds_variables()
                    && leaves.iter().any(|other| other.generation > leaf.generation && overlaps(other))
            };
            let Some(last) = layers[at + 1..].iter().rposition(beats_it).map(|after| at + 1 + after) else { continue };
            if leaf.keys.is_empty() {
                layers[at..=last].rotate_left(1);
            } else if let Some(part) = split_off(&mut layers[at].0, &leaf.keys) {
                layers[at].1.retain(|other| other.keys != leaf.keys);
                layers.insert(last + 1, (part, vec![leaf]));
            }
        }
    }
    layers.into_iter().map(|(layer, _)| layer).collect()
}

/// `None` if `layer` is no setting.
fn segments<'l>(layer: &'l Layer, leaf: &'l Leaf) -> Option<impl Iterator<Item = &'l str>> {
    let path = path_of(layer)?.split(['.', '[', ']', '"', '\'', '$']).filter(|part| !part.is_empty());
    Some(path.chain(leaf.keys.iter().flat_map(|key| key.split('.'))))
}

/// Takes what lies at `keys` out of a setting, as a setting of its own.
fn split_off(layer: &mut Layer, keys: &[String]) -> Option<Layer> {
    fn data(layer: &mut Layer) -> Option<&mut Value> {
        let (Layer::Set(setting) | Layer::Var(setting)) = layer else { return None };
        if let Given::Data { value, .. } = &mut setting.value { Some(value) } else { None }
    }
    /// The rest, and the part.
    fn split(map: &Value, keys: &[String]) -> Option<[Value; 2]> {
        let (name, deeper) = keys.split_first()?;
        let mut entries: Vec<_> = map.as_map()?.written().map(|(key, value)| (key.clone(), value.clone())).collect();
        let at = entries.iter().position(|(key, _)| key.str() == name)?;
        let part = if deeper.is_empty() {
            entries.remove(at)
        } else {
            let [rest, part] = stack::guard(|| split(&entries[at].1, deeper))?;
            entries[at].1 = rest;
            (entries[at].0.clone(), part)
        };
        Some([entries, vec![part]].map(|entries| Value::from_entries(entries).tagged_like(map)))
    }
    let mut other = layer.clone();
    let [rest, part] = split(data(layer)?, keys)?;
    (*data(layer)?, *data(&mut other)?) = (rest, part);
    Some(other)
}
