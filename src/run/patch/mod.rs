//! `--patch`: the values of a strategic-merge patch, translated into those of an ordinary layer.

mod directive;
mod list;
mod slips;

pub(super) use self::directive::{Directive, KEY as DIRECTIVE, may_have_directive};
pub(super) use self::slips::{inspect, warn_of_directive_in_layer};
use super::identity::IdentityPaths;
use super::kubernetes::{self, API_VERSION, KIND, NAMESPACE};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Evaluated, LazyValue, ListKey, Machine, MergeRules, Merging, Node, Root, Slot};
use crate::value::{Style, Value};

pub(super) struct Rules {
    /// The keys that lead to each part of a document's identity.
    identity: Vec<Vec<String>>,
    is_kubernetes: bool,
}

impl Rules {
    pub(super) fn new(paths: &IdentityPaths<'_>) -> Self {
        let identity = paths.paths.iter().map(|path| path.iter().map(|step| step.spelled().into_owned()).collect());
        Self { identity: identity.collect(), is_kubernetes: paths.is_kubernetes }
    }

    pub(super) fn is_identity<'a>(&self, slot: &'a Slot<'a>) -> bool {
        self.identity.iter().any(|path| {
            let mut around = slot.outwards();
            path.iter().rev().all(|key| around.next().and_then(Slot::key).is_some_and(|own| own.str() == key))
                && around.next().is_some_and(Slot::is_document)
        })
    }

    /// What has found the document does not change it: the version stays, and so does what `--set` has made of the name.
    fn identity_part<'a>(
        &self,
        machine: &Machine<'a>,
        slot: &'a Slot<'a>,
        val: LazyValue<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let key = slot.key().map_or("", Value::str);
        let may_differ = self.is_kubernetes && [API_VERSION, NAMESPACE].contains(&key);
        match (slot.stack().skip(1).last().map(|lowest| lowest.node), val.as_data()) {
            (Some(Node::Data(old)), Some(new)) if !may_differ && !old.is_null() && !old.matches(new) => {
                let problem = Problem::new(ErrorKind::Conflict, format!("a patch cannot change `{}`", excerpt(key)));
                Err(machine.fail(problem.help("to choose documents by it, move it out of the block")))
            }
            (None, _) if !may_differ || slot.is_in_replacement() => Ok(val),
            _ => Ok(LazyValue::Nothing),
        }
    }
}

impl MergeRules for Rules {
    fn built_in_key<'a>(&self, machine: &Machine<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, Option<ListKey<'static>>> {
        let inside: Vec<_> = slot.outwards().take_while(|slot| self.is_kubernetes && !slot.is_document()).collect();
        let Some(document) = inside
            .last()
            .filter(|_| slot.key().is_some())
            .map(|outermost| outermost.scope().map())
            .filter(LazyValue::is_map)
        else {
            return Ok(None);
        };
        let path: Vec<_> = inside.iter().rev().filter_map(|slot| Some(slot.key()?.str())).collect();
        let text = |key| {
            let val = machine.index(&document, key, None)?.map(|item| machine.value_of(item)).transpose()?;
            Ok(val.and_then(|val| val.as_data().cloned()).unwrap_or_default())
        };
        let (version, kind) = (text(API_VERSION)?, text(KIND)?);
        Ok(kubernetes::Kind { group: kubernetes::group_of(version.str()), name: kind.str() }.key_of_list(&path))
    }

    fn translate<'a>(
        &self,
        machine: &Machine<'a>,
        slot: &'a Slot<'a>,
        val: LazyValue<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        if directive::is_directive(machine, slot)? {
            Ok(LazyValue::Nothing)
        } else if val.is_null() || matches!(val, LazyValue::Omit) {
            Ok(removal(machine, slot))
        } else if self.is_identity(slot) {
            self.identity_part(machine, slot, val)
        } else if val.is_map() {
            map(machine, slot, &val)
        } else if let Some(items) = machine.items(&val)? {
            list::translate(machine, slot, val, &items)
        } else {
            val.as_data().inspect(|value| slips::inspect_scalar(machine, slot, value));
            Ok(self.is_kubernetes.then(|| quoted_as_beneath(machine, slot)).flatten().map_or(val, LazyValue::Data))
        }
    }
}

/// Kustomize keeps the quotes of the value beneath, and patches of `env` and of a `ConfigMap` rely on it.
fn quoted_as_beneath<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>) -> Option<Value> {
    let is_quoted = |value: &Value| matches!(value.style(), Style::SingleQuoted | Style::DoubleQuoted);
    let (Node::Data(new), beneath @ Slot { node: Node::Data(_), .. }) = (slot.node, slot.stack().nth(1)?) else {
        return None;
    };
    let old = machine
        .force(beneath)
        .ok()?
        .as_data()
        .filter(|old| is_quoted(old) && !is_quoted(new) && new.tag().is_none())?;
    if new.as_str().is_none() {
        slips::warn_of_quoting(machine, slot, old);
    } else if new.style() != Style::Plain {
        return None;
    }
    Some(new.to_plain_text()?.marked(new.pos(), old.style()))
}

/// That of the patch at the top of `root`.
pub(super) fn directive_of_document<'a>(machine: &Machine<'a>, root: Root<'a>) -> Evaluated<'a, Directive> {
    Directive::of_map(machine, machine.force(root.slot)?)
}

fn map<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>, val: &LazyValue<'a>) -> Evaluated<'a, LazyValue<'a>> {
    let merged = machine.patch_map(val, slot, Merging::Written)?;
    // That of a document has been followed by now.
    match if slot.is_document() { Directive::Merge } else { Directive::of_map(machine, &merged)? } {
        Directive::Delete => Ok(removal(machine, slot)),
        Directive::Replace => machine.patch_map(val, slot, Merging::Computed),
        Directive::Merge => slips::inspect_merge(machine, slot, val).map(|()| merged),
    }
}

fn removal<'a>(machine: &Machine<'a>, slot: &'a Slot<'a>) -> LazyValue<'a> {
    slips::note_removal(machine, slot);
    if slot.stack().nth(1).is_some() { LazyValue::Omit } else { LazyValue::Nothing }
}
