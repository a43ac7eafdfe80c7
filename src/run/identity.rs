//! What tells one document of a stream from another, and the names that come of it.

use std::collections::HashMap;

use super::load::Loaded;
use super::stream::Top;
use super::{argument, kubernetes};
use crate::config::Config;
use crate::document::DocumentName;
use crate::eval::{Evaluated, ITEMS_TAG, Item, Machine, Node, Root, Step};
use crate::formats::write_compact_json;
use crate::value::Value;

/// What a document has at each of the paths.
pub(super) type Identity = Vec<Option<String>>;

/// The paths of `--documents-by`, after those of `--kubernetes`.
pub(super) struct IdentityPaths<'a> {
    pub(super) paths: Vec<Vec<Step<'a>>>,
    pub(super) is_kubernetes: bool,
}

/// A name has a spelling for each choice among them.
const MOST_OPTIONAL_PARTS: usize = 3;

/// How the value at one path goes into a name.
struct NamePart {
    at: usize,
    joint: char,
    is_optional: bool,
}

pub(super) fn spelled(path: &[Step<'_>]) -> String {
    path.iter().map(Step::spelled).collect::<Vec<_>>().join(".")
}

impl<'a> IdentityPaths<'a> {
    pub(super) fn parse(machine: &Machine<'a>, config: &Config) -> Evaluated<'a, Self> {
        let built_in = kubernetes::IDENTITY.into_iter().filter(|_| config.is_kubernetes);
        let mut paths = Vec::<Vec<_>>::new();
        for path in built_in.chain(config.document_paths.iter().map(String::as_str)) {
            let steps = machine.literal_steps(machine.parse_path(argument(machine, "--documents-by", path)?)?)?;
            if !paths.iter().any(|known| known.iter().map(Step::spelled).eq(steps.iter().map(Step::spelled))) {
                paths.push(steps);
            }
        }
        Ok(Self { paths, is_kubernetes: config.is_kubernetes })
    }

    pub(super) fn of(&self, machine: &Machine<'a>, loaded: &Loaded<'a>, top: &Top<'a>) -> Evaluated<'a, Identity> {
        // `--set metadata.name=x` applies to every document, and so would make them all one.
        let sets_a_path = |setting: &Node<'a>| self.paths.iter().any(|path| sets(setting, path));
        let has_such = top.stack.settings().any(|placed| placed.node().is_none_or(sets_a_path));
        let fresh_root = || top.stack.root_without(machine, loaded, sets_a_path);
        let at_paths =
            |root| self.paths.iter().map(|path| value_at(machine, root, path)).collect::<Evaluated<'a, Identity>>();
        let root = if has_such { fresh_root()? } else { top.root };
        let identity = machine.unnoted(|| at_paths(root)).or_else(|fault| {
            // The blocks of an override may need keys that only the document beneath it has.
            let lenient = loaded.look_ahead(machine, || at_paths(fresh_root()?))?;
            lenient.ok().filter(|identity| top.stack.is_patch || identity.iter().any(Option::is_some)).ok_or(fault)
        });
        identity.map(|identity| self.normalized(identity))
    }

    /// Kubernetes has the group in place of the version, and a namespace for whatever has a name and can have one.
    fn normalized(&self, mut identity: Identity) -> Identity {
        if let ([group, kind, name, namespace, ..], true) = (&mut identity[..], self.is_kubernetes) {
            *group = group.as_deref().map(|version| kubernetes::group_of(version).to_owned());
            let known =
                kind.as_deref().map(|name| kubernetes::Kind { group: group.as_deref().unwrap_or_default(), name });
            if known.is_some_and(|kind| !kind.has_namespace()) {
                *namespace = None;
            } else if name.is_some() && namespace.as_deref().is_none_or(str::is_empty) {
                *namespace = Some(kubernetes::DEFAULT_NAMESPACE.to_owned());
            }
        }
        identity
    }

    /// Whether another document can be a layer of one with this identity.
    pub(super) fn is_complete(&self, identity: &Identity) -> bool {
        if self.is_kubernetes {
            matches!(identity[..], [_, _, Some(_), ..])
        } else {
            identity.iter().any(Option::is_some)
        }
    }

    fn name_parts(&self) -> Vec<NamePart> {
        let mut optional = 0;
        let part = |(at, path): (usize, &Vec<Step<'a>>)| {
            let is_qualifier = path
                .last()
                .is_some_and(|last| [kubernetes::API_VERSION, kubernetes::NAMESPACE].contains(&&*last.spelled()));
            optional += usize::from(is_qualifier);
            NamePart { at, joint: '/', is_optional: is_qualifier && optional <= MOST_OPTIONAL_PARTS }
        };
        let mut parts: Vec<_> = self.paths.iter().enumerate().map(part).collect();
        if let ([group, kind, ..], true) = (&mut parts[..], self.is_kubernetes) {
            // As kubectl has it: `Deployment.apps/web`.
            group.joint = '.';
            std::mem::swap(group, kind);
        }
        parts
    }

    /// With all its parts.
    pub(super) fn full_name(&self, identity: &Identity) -> String {
        joined(identity, self.name_parts().iter())
    }

    /// Those of the documents of one stream. One that has none of the paths has no name.
    pub(super) fn names(&self, identities: &[&Identity]) -> Vec<Option<DocumentName>> {
        let parts = self.name_parts();
        let short = |identity| joined(identity, parts.iter().filter(|part| !part.is_optional));
        let shorts: Vec<_> = identities.iter().map(|identity| short(identity)).collect();
        // For each short name, its first owner, and the paths in which the others differ from that.
        let mut alike = HashMap::<&str, (&Identity, Vec<bool>)>::new();
        for (short, identity) in shorts.iter().zip(identities) {
            let (first, differs) = alike.entry(short).or_insert_with(|| (identity, vec![false; parts.len()]));
            differs
                .iter_mut()
                .zip(first.iter().zip(*identity))
                .for_each(|(differs, (one, other))| *differs |= one != other);
        }
        let optional: Vec<_> = parts.iter().filter(|part| part.is_optional).map(|part| part.at).collect();
        let name = |(short, identity): (&String, &&Identity)| {
            let with = |has: &dyn Fn(usize) -> bool| {
                joined(identity, parts.iter().filter(|part| !part.is_optional || has(part.at)))
            };
            let shown = with(&|at| short.is_empty() || alike[short.as_str()].1[at]);
            let choice = |bits: usize| {
                with(&|at| optional.iter().position(|own| *own == at).is_some_and(|n| bits >> n & 1 == 1))
            };
            let mut spellings: Vec<_> = (0..1 << optional.len()).map(choice).filter(|name| !name.is_empty()).collect();
            spellings.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
            spellings.dedup();
            (!shown.is_empty()).then_some(DocumentName { shown, spellings })
        };
        shorts.iter().zip(identities).map(name).collect()
    }
}

fn joined<'p>(identity: &Identity, parts: impl Iterator<Item = &'p NamePart>) -> String {
    let mut name = String::new();
    for part in parts {
        if let Some(text) = identity[part.at].as_deref().filter(|text| !text.is_empty()) {
            name.extend((!name.is_empty()).then_some(part.joint));
            name.push_str(text);
        }
    }
    name
}

/// Whether `setting` may give something at `path`. Items can be chosen in many ways, so any item may be the one.
fn sets(setting: &Node<'_>, path: &[Step<'_>]) -> bool {
    let is_items = |value: &Value| value.tag() == Some(ITEMS_TAG);
    let mut reached: Vec<_> = setting.written().into_iter().collect();
    for step in path {
        let segments = step.key.iter().map(Some).chain(step.choices.iter().map(|_| None));
        let as_spelled: Vec<_> = reached.iter().filter_map(|value| value.get(&step.spelled())).collect();
        for key in segments {
            if reached.iter().any(|value| value.as_map().is_none() || key.is_none() && !is_items(value)) {
                return true;
            }
            let inside = |value| match key {
                _ if is_items(value) => Value::parts(value),
                key => key.and_then(|key| value.get(key)).map_or(&[][..], std::slice::from_ref),
            };
            reached = reached.into_iter().flat_map(inside).collect();
        }
        if !reached.is_empty() && step.choices.iter().any(|choice| choice.field.is_some()) {
            return true;
        }
        reached.extend(as_spelled.into_iter().filter(|_| !step.choices.is_empty()));
    }
    !reached.is_empty()
}

/// `None` if it is absent or null.
fn value_at<'a>(machine: &Machine<'a>, root: Root<'a>, path: &[Step<'a>]) -> Evaluated<'a, Option<String>> {
    let mut val = machine.value_of(Item::Lazy(root.slot))?;
    for step in path {
        let Some(item) = machine.take_step(&val, step)? else { return Ok(None) };
        val = machine.value_of(item)?;
    }
    if val.is_nothing() || val.is_null() {
        return Ok(None);
    }
    let value = machine.finish(&val)?;
    machine.hide_name(&value);
    machine.try_claim_memory(value.measure().bytes)?;
    let json = || write_compact_json(&value, &machine.settings.limits).map_err(|problem| machine.fail(problem));
    value.to_spelling().map_or_else(json, |text| Ok(text.into_owned())).map(Some)
}
