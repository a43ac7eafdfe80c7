//! Going through the definitions of one run, for those that change nothing and for names that are captured.

use std::collections::{HashMap, HashSet};

use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Binding, Evaluated, Item, LazyValue, Machine, Node, Slot, is_always_text};
use crate::run::Loaded;
use crate::source::Pos;
use crate::stack;
use crate::syntax::{Expr, Kind, Path, Start};
use crate::value::{Map, Value};

/// What one run has shown. Another target may still need a suspect.
#[derive(Default)]
pub(super) struct Verdicts {
    pub(super) suspects: HashMap<Pos, Problem>,
    needed: HashSet<Pos>,
    /// Lists and maps that lie over nothing, and so have no definitions of their own to look at.
    needed_data: HashMap<Pos, Value>,
}

impl Verdicts {
    pub(super) fn needs_any(&self, range: &std::ops::Range<Pos>) -> bool {
        fn holds(data: &Value, range: &std::ops::Range<Pos>) -> bool {
            range.contains(&data.pos()) || stack::guard(|| data.parts().iter().any(|part| holds(part, range)))
        }
        let is_one = range.start.plus(1) == range.end;
        (if is_one { self.needed.contains(&range.start) } else { self.needed.iter().any(|at| range.contains(at)) })
            || self.needed_data.values().any(|data| holds(data, range))
    }

    pub(super) fn need(&mut self, data: &Value) {
        self.needed_data.entry(data.pos()).or_insert_with(|| data.clone());
    }

    fn note(&mut self, at: Pos, problem: Option<Problem>) {
        match problem {
            Some(problem) => drop(self.suspects.entry(at).or_insert(problem)),
            None => drop(self.needed.insert(at)),
        }
    }
}

pub(super) struct Walker<'w, 'a> {
    pub(super) machine: &'w Machine<'a>,
    pub(super) loaded: &'w Loaded<'a>,
    pub(super) verdicts: Verdicts,
    pub(super) seen: HashSet<usize>,
}

fn is_omit(slot: &Slot<'_>) -> bool {
    matches!(slot.node, Node::Live(string) if matches!(string.expr.kind, Kind::Omit))
}

impl<'a> Walker<'_, 'a> {
    /// What fails here is left out, since the target has not needed it. `evaluates_forms` unless it is a variable or private.
    pub(super) fn walk(&mut self, top: &'a Slot<'a>, evaluates_forms: bool) -> Evaluated<'a, ()> {
        let machine = self.machine;
        if !self.seen.insert(top.address()) {
            return Ok(());
        }
        let is_form = matches!(top.node, Node::Live(_));
        let val = if is_form && (!evaluates_forms || is_always_text(top.node)) {
            top.result().and_then(|result| result.as_ref().ok())
        } else {
            machine.force(top).ok()
        };
        top.stack().for_each(|definition| self.judge(definition, evaluates_forms));
        self.find_captured(top);
        let parts = match val {
            Some(LazyValue::Data(data)) if !data.parts().is_empty() && top.stack().nth(1).is_none() => {
                top.original()
                    .node
                    .written()
                    .filter(|written| !written.parts().is_empty())
                    .inspect(|written| self.verdicts.need(written));
                Vec::new()
            }
            Some(map @ LazyValue::Map(_)) => {
                machine.definitions_in(map).unwrap_or_default().into_iter().map(|(_, slot)| slot).collect()
            }
            Some(list @ LazyValue::List(_)) => machine
                .items(list)
                .ok()
                .flatten()
                .iter()
                .flat_map(|items| items.iter())
                .filter_map(|item| item.as_slot())
                .collect(),
            _ => Vec::new(),
        };
        machine
            .deeper(|| parts.into_iter().try_for_each(|part| self.walk(part, evaluates_forms && !part.is_private())))?;
        machine.check_not_stopped()
    }

    /// Those of patches have been judged as they were evaluated.
    pub(super) fn finish(mut self) -> Verdicts {
        for (at, problem) in self.machine.take_removals() {
            self.verdicts.note(at, problem);
        }
        self.verdicts
    }

    fn judge(&mut self, slot: &'a Slot<'a>, is_output: bool) {
        let Some(written) = slot.original().node.written() else { return };
        let beneath = slot.stack().nth(1);
        let is_own = std::ptr::eq(slot, slot.original());
        if is_omit(slot.original()) && !slot.is_in_patch() {
            let is_idle = is_own
                && beneath.is_none_or(is_omit)
                && (is_output || slot.outwards().skip(1).any(|around| around.stack().nth(1).is_some()));
            let problem = (is_idle && self.is_in_later_layer(slot) && !self.is_also_in_branch(slot)).then(|| {
                let message = format!(
                    "this removes nothing: no target has `{}` beneath it",
                    excerpt(slot.key().map_or("", Value::str))
                );
                Problem::new(ErrorKind::NoEffect, message)
                    .at(slot.region())
                    .help("see if it has been renamed, or take this out")
            });
            self.verdicts.note(written.pos(), problem.filter(|_| slot.key().is_some()));
        } else if written.as_map().is_none() && !(slot.is_in_patch() && written.is_null() || is_omit(slot.original())) {
            let problem = beneath.filter(|beneath| is_own && self.repeats(slot, beneath)).map(|beneath| {
                let problem = Problem::new(
                    ErrorKind::Redundant,
                    "this is redundant: it repeats what lies beneath it, in every target",
                );
                problem.key(self.machine.path_of(slot)).related("the same value", beneath.region()).help("take it out")
            });
            self.verdicts.note(written.pos(), problem.map(|problem| problem.at(slot.region())));
        }
    }

    /// In the lowest layer, an `omit` only shows that there may be such a key.
    fn is_in_later_layer(&self, slot: &'a Slot<'a>) -> bool {
        let own = slot.region().start;
        let is_other = |lowest: &'a Slot<'a>| {
            lowest.node.written().is_some_and(|written| !self.machine.loader.are_in_one_source(written.pos(), own))
        };
        let is_inherited = |slot: &Slot<'a>| {
            self.machine
                .bindings(slot.vars)
                .any(|binding| matches!(binding, Binding::Extended { .. } | Binding::Included { .. }))
        };
        let inherits = || {
            self.machine
                .definitions_in(&slot.scope().map())
                .unwrap_or_default()
                .iter()
                .any(|(_, other)| other.stack().any(is_inherited))
        };
        !is_inherited(slot)
            && (slot
                .outwards()
                .find(|slot| slot.is_document())
                .and_then(|top| top.stack().last())
                .is_some_and(is_other)
                || inherits())
    }

    fn repeats(&self, slot: &'a Slot<'a>, beneath: &'a Slot<'a>) -> bool {
        let are_alike = match (slot.node, beneath.node) {
            (Node::Data(new), Node::Data(old)) => {
                new.is_spelled_like(old) && !new.holds_secret() && !old.holds_secret()
            }
            (Node::Live(new), Node::Live(old)) => {
                // A call may name a file, which is looked for beside it.
                let sources = self.machine.loader.sources();
                let folder = |text: &Value| sources.containing(text.pos()).map(|source| &source.folder);
                new.text.is_spelled_like(old.text)
                    && !new.uses_super()
                    && slot.vars == beneath.vars
                    && (folder(new.text) == folder(old.text) || !new.expr.any(&mut |expr| expr.as_call().is_some()))
            }
            _ => false,
        };
        let is_twice_the_same_text = slot.node.written().map(Value::pos) == beneath.node.written().map(Value::pos);
        are_alike
            && !is_twice_the_same_text
            && slot.key().is_some()
            && !self.loaded.identifies(self.machine, slot)
            && !self.is_also_in_branch(slot)
    }

    /// Whether a block around `slot` has another key of its name, which another environment may bring in or leave out.
    fn is_also_in_branch(&self, slot: &'a Slot<'a>) -> bool {
        fn holds(body: &Value, key: &Value) -> bool {
            body.as_map().into_iter().flat_map(Map::written).any(|(own, part)| {
                own.str() == key.str() && own.pos() != key.pos() || stack::guard(|| holds(part, key))
            })
        }
        let opener = self.machine.settings.delimiters.open();
        let is_branch = |tag: &str| {
            let word = tag.trim_start().strip_prefix(opener).and_then(|form| form.split_whitespace().next());
            matches!(word, Some("if" | "unless" | "elif" | "else"))
        };
        let maps = slot.outwards().skip(1).flat_map(Slot::stack).filter_map(|around| around.node.written()?.as_map());
        let mut bodies = maps.flatten().filter(|(tag, _)| is_branch(tag));
        slot.key().is_some_and(|key| bodies.any(|(_, body)| holds(body, key)))
    }

    fn find_captured(&mut self, slot: &'a Slot<'a>) {
        let (machine, Node::Live(string)) = (self.machine, slot.node) else { return };
        let is_variable = |slot: &'a Slot<'a>| slot.outwards().last().is_some_and(|top| machine.holds_variables(top));
        let origin = |slot: &'a Slot<'a>| {
            machine.bindings(slot.vars).find_map(|binding| match binding {
                Binding::Extended { from, .. } if is_variable(from) => Some(from),
                _ => None,
            })
        };
        let Some(from) = origin(slot).filter(|_| !is_variable(slot)) else { return };
        let (mut references, mut words) = (Vec::new(), HashSet::new());
        string.expr.any(&mut |expr: &'a Expr<'a>| {
            match expr.kind {
                Kind::Name(name, _) => references.push((expr, vec![name])),
                Kind::Path(&Path { start: Start::Scope(_), segments }) => {
                    references.push((expr, segments.iter().map_while(Expr::as_key).collect()));
                }
                Kind::Word(word, _) => drop(words.insert(word)),
                _ => {}
            }
            false
        });
        for (expr, path) in references {
            let is_bound = |name: &str| {
                words.contains(name)
                    || machine
                        .bindings(slot.vars)
                        .any(|binding| matches!(binding, Binding::Variable { name: own, .. } if own == name))
            };
            let Some(name) = path.first().filter(|name| !is_bound(name)) else { continue };
            let (Some(found), Some(meant)) =
                (machine.key_in_reach(&path, slot, expr.span), machine.key_in_reach(&path, from, expr.span))
            else {
                continue;
            };
            let finished = |slot| machine.value_of(Item::Lazy(slot)).and_then(|val| machine.finish(&val)).ok();
            if !is_variable(found)
                && found.stack().all(|definition| origin(definition).is_none())
                && finished(found) != finished(meant)
            {
                let name = excerpt(name);
                let problem = Problem::new(
                    ErrorKind::Captured,
                    format!("`{name}` is captured by a key of the document that extends this"),
                )
                .related("the key that answers", found.region())
                .related("the variable", meant.region())
                .help(format!(
                    "write `$$.{}`, or take the finished values with `merge` in place of `extends`",
                    machine.path_of(meant)
                ));
                let at = machine.region(expr.span);
                self.verdicts.suspects.entry(at.start).or_insert(problem.at(at));
            }
        }
    }
}
