//! What only the project file as it is written can tell of a target's settings: whose they are, and which have vanished.

use std::collections::HashMap;

use crate::config::Config;
use crate::error::{Diagnostic, Error, ErrorKind, Problem};
use crate::eval::{Binding, Evaluated, Item, LazyValue, Machine, Node, Slot};
use crate::layer::Layer;
use crate::run::Tracing;
use crate::syntax::Kind;

pub(super) const SETTINGS: [&str; 4] = ["set", "set-text", "var", "var-text"];

/// How many times each key of a target, and each of its settings, has been handed on by `extends`, `include` or `<<`.
#[derive(Default)]
pub(super) struct Generations {
    keys: HashMap<String, usize>,
    settings: HashMap<(String, String), usize>,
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
        let merges = |slot: &Slot<'a>| slot.key().map_or(0, |key| key.merge_level() as usize);
        let handings = |slot: &Slot<'a>| {
            let is_handing =
                |binding: &Binding<'a>| matches!(binding, Binding::Extended { .. } | Binding::Included { .. });
            machine.bindings(slot.vars).filter(is_handing).count()
        };
        let mut found = Self::default();
        for (key, outer) in machine.definitions_in(target)? {
            found.keys.insert(key.to_owned(), handings(outer) + merges(outer));
            if !SETTINGS.contains(&key) {
                continue;
            }
            for (path, inner) in machine.definitions_in(&machine.value_of(Item::Lazy(outer))?)? {
                let generation = handings(outer).max(handings(inner)) + merges(outer) + merges(inner);
                found.settings.insert((key.to_owned(), path.to_owned()), generation);
                warn_of_idle_omit(machine, inner)?;
            }
        }
        Ok(found)
    }

    /// That of a `layer` which `key` has given.
    pub(super) fn of_layer(&self, key: &str, layer: &Layer) -> usize {
        let own = path_of(layer).and_then(|path| self.settings.get(&(key.to_owned(), path.to_owned())));
        own.or(self.keys.get(key)).copied().unwrap_or(0)
    }
}

fn warn_of_idle_omit<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, ()> {
    match slot.node {
        Node::Live(string) if matches!(string.expr.kind, Kind::Omit) && slot.stack().count() == 1 => {
            let problem =
                Problem::new(ErrorKind::Setting, "this removes only the setting, so the target keeps the key")
                    .help("to remove the key from the target, start the string with a backtick");
            machine.warn_of_slip_at(problem, string.text.pos().into());
            Ok(())
        }
        Node::Map(_) => {
            let entries = machine.definitions_in(&machine.value_of(Item::Lazy(slot))?)?;
            entries.into_iter().try_for_each(|(_, inner)| machine.deeper(|| warn_of_idle_omit(machine, inner)))
        }
        _ => Ok(()),
    }
}

fn path_of(layer: &Layer) -> Option<&str> {
    if let Layer::Set(setting) | Layer::Var(setting) = layer { Some(&setting.path) } else { None }
}

/// Moves each setting above the layers that would beat it although the target has only inherited them. An inherited key
/// keeps its place, so the order of the keys does not tell.
pub(super) fn own_settings_last(mut layers: Vec<(usize, Layer)>) -> Vec<Layer> {
    let segments = |path: &str| -> Vec<String> {
        path.split(['.', '[', ']', '"', '\'', '$']).filter(|part| !part.is_empty()).map(str::to_owned).collect()
    };
    let eldest = layers.iter().map(|(generation, _)| *generation).max().unwrap_or(0);
    for at in (0..layers.len()).rev() {
        let (generation, layer) = &layers[at];
        let Some(own) = path_of(layer).filter(|_| *generation < eldest).map(segments) else { continue };
        let beats_it = |(other, later): &(usize, Layer)| {
            let overlaps = |path| segments(path).iter().zip(&own).all(|(a, b)| a == b);
            other > generation
                && later.holds_variables() == layer.holds_variables()
                && path_of(later).map_or(later.holds_variables(), overlaps)
        };
        if let Some(last) = layers[at..].iter().rposition(beats_it) {
            layers[at..=at + last].rotate_left(1);
        }
    }
    layers.into_iter().map(|(_, layer)| layer).collect()
}
