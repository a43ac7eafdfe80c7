//! Completing a key that is being written, from those of the layers beneath.

use indexmap::IndexSet;

use super::host::Embedding;
use super::mend::{PROBE, read_roots};
use super::{Analysis, Candidate, CandidateKind, Completions};
use crate::formats::Format;
use crate::layer::Layer;
use crate::run::Tracing;
use crate::source::TextKind;
use crate::stack;
use crate::value::Value;

/// A key, or any item of a list.
type Step<'v> = Option<&'v str>;

impl Analysis {
    /// It evaluates nothing, so it also knows the keys of a branch that is not taken.
    pub(super) fn keys_beneath(&self, offset: usize) -> Option<Completions> {
        let Embedding::Data(format) = self.embedding else { return None };
        let is_in_key = |character: char| character.is_alphanumeric() || "_-".contains(character);
        let (before, after) = self.text.split_at_checked(offset)?;
        let (before, after) = (before.trim_end_matches(is_in_key), after.trim_start_matches(is_in_key));
        let (opener, json) = (self.settings().delimiters.open(), ["\": 0", "\": 0,"]);
        let unquoted = after.strip_prefix('"').unwrap_or(after);
        let endings =
            ["", ": 0", " = 0"].map(|ending| (ending, after)).into_iter().chain(json.map(|ending| (ending, unquoted)));
        let drafts = endings.map(|(ending, after)| [before, PROBE, ending, after].concat());
        let mut roots =
            drafts.flat_map(|draft| read_roots(draft, Embedding::Data(format), self.settings()).unwrap_or_default());
        let own = roots.find(|root| way_to_probe(root, opener).is_some())?;
        let (way, siblings) = way_to_probe(&own, opener)?;
        let mut keys = IndexSet::new();
        for root in self.lower_layers() {
            add_keys(&root, &way, opener, &mut keys);
        }
        let new = keys.into_iter().filter(|key| siblings.get(key).is_none());
        let needs_quotes = |key: &str| format == Format::Toml && !key.chars().all(is_in_key) && !before.ends_with('"');
        let spelled = |key: String| if needs_quotes(&key) { format!("{key:?}") } else { key };
        let candidates = new.map(spelled).map(|text| Candidate { text, kind: CandidateKind::Key(None) }).collect();
        Some(Completions { start: before.len(), candidates })
    }

    /// The documents of the files that this one lies over, nearest first.
    fn lower_layers(&self) -> Vec<Value> {
        let resources = &self.settings().access.resources;
        let is_own = |layer: &Layer| {
            let path = layer.input().and_then(|input| input.path());
            path.is_some_and(|path| resources.resolve(path).is_ok_and(|path| path == self.resolved))
        };
        let layers = &self.config.layers;
        let Some(own) = layers.iter().position(is_own) else { return Vec::new() };
        let is_alike = |layer: &&Layer| {
            layer.holds_variables() == layers[own].holds_variables() && !matches!(layer, Layer::Secrets(_))
        };
        let roots = |input: &crate::input::Input| {
            let read = self
                .config
                .with_machine(Tracing::Off, |machine| Ok(input.read(machine, TextKind::Data)?.text.to_string()));
            read_roots(read.ok()?.0, Embedding::Data(input.known_format().unwrap_or(Format::Yaml)), self.settings())
                .ok()
        };
        layers[..own].iter().rev().filter(is_alike).filter_map(Layer::input).filter_map(roots).flatten().collect()
    }
}

/// Also gives the map that has the probe for a key. A block is no step.
fn way_to_probe<'v>(value: &'v Value, opener: &str) -> Option<(Vec<Step<'v>>, &'v Value)> {
    if value.get(PROBE).is_some() {
        return Some((Vec::new(), value));
    }
    value.parts().iter().enumerate().find_map(|(at, part)| {
        let (mut way, map) = stack::guard(|| way_to_probe(part, opener))?;
        let key = value.as_map().map(|map| map.keys().as_slice()[at].str());
        way.splice(..0, Some(key).filter(|key| !key.is_some_and(|key| key.contains(opener))));
        Some((way, map))
    })
}

fn add_keys(value: &Value, way: &[Step<'_>], opener: &str, keys: &mut IndexSet<String>) {
    for (at, part) in value.parts().iter().enumerate() {
        let key = value.as_map().map(|map| map.keys().as_slice()[at].str());
        match (key, way) {
            (Some(block), _) if block.contains(opener) => stack::guard(|| add_keys(part, way, opener, keys)),
            (Some(key), []) => drop(keys.insert(key.to_owned())),
            (_, [step, rest @ ..]) if *step == key => stack::guard(|| add_keys(part, rest, opener, keys)),
            _ => {}
        }
    }
}
