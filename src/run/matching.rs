//! `--documents-by`: documents that agree on some paths are layers of one another. A patch lies over all that it fits.

use std::rc::Rc;

use indexmap::IndexMap;

use super::identity::{Identity, IdentityPaths, spelled};
use super::load::Loaded;
use super::patch::{self, Directive};
use super::stack::{Content, Stack};
use super::stream::Top;
use crate::error::{ErrorKind, Problem, excerpt, is_typing_slip};
use crate::eval::{Evaluated, Fault, Machine, NamedDocument, Node, Step};
use crate::source::Pos;
use crate::value::Value;

/// Where the latest document with an identity was written, and which of the results it went into.
struct Latest {
    result: usize,
    file: Option<usize>,
    start: Pos,
    /// Whether it lies over another.
    is_override: bool,
}

/// A document of the stream, while it may still get layers.
struct Matched<'a> {
    top: Top<'a>,
    identity: Identity,
    /// Whether its root lacks some of its layers.
    is_stale: bool,
    is_deleted: bool,
}

struct Matcher<'m, 'a> {
    machine: &'m Machine<'a>,
    loaded: &'m Loaded<'a>,
    paths: &'m IdentityPaths<'a>,
    results: Vec<Matched<'a>>,
    known: IndexMap<Identity, Latest>,
}

/// Enough for an overlay's new documents against a large base, and too little to be felt.
const MOST_COMPARISONS: usize = 20_000;

pub(super) fn matched<'a>(
    machine: &Machine<'a>,
    loaded: &Loaded<'a>,
    tops: Vec<Top<'a>>,
) -> Evaluated<'a, Vec<Top<'a>>> {
    let paths = &loaded.identity;
    let mut matcher = Matcher { machine, loaded, paths, results: Vec::new(), known: IndexMap::new() };
    for top in tops.into_iter().filter(|top| !top.is_blank()) {
        let stack = Stack { start: top.stack.start, ..Stack::default() };
        let added = paths.of(machine, loaded, &top).and_then(|identity| {
            if top.stack.is_patch { matcher.patch(&top, &identity) } else { matcher.add(top, identity) }
        });
        added.or_else(|fault| matcher.add_failure(&stack, fault))?;
    }
    warn_of_near_matches(machine, &matcher.known, &paths.paths);
    warn_of_misspelt_paths(machine, loaded, &matcher.known, &paths.paths);
    matcher.finish()
}

impl<'a> Matcher<'_, 'a> {
    fn push(&mut self, top: Top<'a>, identity: Identity) {
        self.results.push(Matched { top, identity, is_stale: false, is_deleted: false });
    }

    fn add_failure(&mut self, stack: &Stack<'a>, fault: &'a Fault<'a>) -> Evaluated<'a, ()> {
        Top::failed(self.machine, stack, fault).map(|top| self.push(top, vec![None; self.paths.paths.len()]))
    }

    fn add(&mut self, top: Top<'a>, identity: Identity) -> Evaluated<'a, ()> {
        if !self.paths.is_complete(&identity) {
            self.push(top, identity);
            return Ok(());
        }
        let file = top.stack.own_positions().next();
        let start = top.stack.first_place();
        match self.known.get_mut(&identity).filter(|lower| !self.results[lower.result].is_deleted) {
            None => {
                self.known
                    .insert(identity.clone(), Latest { result: self.results.len(), file, start, is_override: false });
                self.push(top, identity);
            }
            Some(twin) if twin.file == file => return Err(self.machine.fail(twins(start, twin.start, self.paths))),
            Some(lower) => {
                *lower = Latest { result: lower.result, file, start, is_override: true };
                top.stack.own_nodes().for_each(|node| patch::warn_of_directive_in_layer(self.machine, node));
                self.results[lower.result].add_layers_of(&top.stack);
            }
        }
        Ok(())
    }

    fn patch(&mut self, patch: &Top<'a>, wanted: &Identity) -> Evaluated<'a, ()> {
        let machine = self.machine;
        patch::inspect(
            machine,
            patch,
            wanted,
            self.paths,
            self.results.iter().filter(|result| !result.is_deleted).map(|result| &result.top),
        )?;
        machine.spend(self.results.len() / 4)?;
        let fits = |result: &Matched<'a>| {
            let agrees = |(wanted, own): (&Option<String>, _)| wanted.is_none() || wanted == own;
            !result.is_deleted && !result.top.is_failed && wanted.iter().zip(&result.identity).all(agrees)
        };
        let found: Vec<_> = (0..self.results.len()).filter(|at| fits(&self.results[*at])).collect();
        // One that has failed may be the one.
        if found.is_empty() && !self.results.iter().any(|result| result.top.is_failed) && !patch.is_vacant(machine) {
            return Err(machine.fail(self.no_match(wanted).at(patch.stack.first_place())));
        }
        self.loaded.only.note_patch_of(found.len());
        let may_have_directive = patch.stack.own_nodes().any(patch::may_have_directive);
        for at in found {
            let result = &mut self.results[at];
            result.add_layers_of(&patch.stack);
            if may_have_directive {
                let position = patch.stack.own_positions().last().unwrap_or_default();
                let mut so_far = result.top.stack.clone();
                so_far.layers.retain(|placed| placed.position <= position);
                match patch::directive_of_document(machine, so_far.root(machine, self.loaded)?)? {
                    Directive::Merge => {}
                    Directive::Delete => result.is_deleted = true,
                    Directive::Replace => drop(result.top.stack.layers.drain(..so_far.layers.len() - 1)),
                }
            }
        }
        Ok(())
    }

    fn no_match(&self, wanted: &Identity) -> Problem {
        let name = self.paths.full_name(wanted);
        let subject = if name.is_empty() { String::new() } else { format!(" for `{}`", excerpt(&name)) };
        let problem = Problem::new(ErrorKind::Missing, format!("this patch{subject} finds no document"));
        let distance = |result: &&Matched<'a>| {
            let apart = |(wanted, own): (&Option<String>, &Option<String>)| match (wanted, own) {
                (None, _) => 0,
                (Some(wanted), Some(own)) if wanted == own => 0,
                (Some(wanted), own) => {
                    100 + strsim::osa_distance(&excerpt(wanted), &excerpt(own.as_deref().unwrap_or_default()))
                }
            };
            wanted.iter().zip(&result.identity).map(apart).sum::<usize>()
        };
        let mut nearest: Vec<_> =
            self.results.iter().filter(|result| result.identity.iter().any(Option::is_some)).collect();
        nearest.sort_by_cached_key(distance);
        let names: Vec<_> = nearest
            .iter()
            .take(3)
            .map(|result| excerpt(&self.paths.full_name(&result.identity)).into_owned())
            .collect();
        match nearest.first() {
            Some(first) if first.is_deleted => problem.help(format!("an earlier patch has deleted `{}`", names[0])),
            Some(_) if name.contains("important") => {
                problem.help("to reach every document of a kind, leave the name out")
            }
            Some(_) if names.len() == 1 => problem.help(format!("there is only `{}`", names[0])),
            Some(_) => problem.help(format!("the nearest are `{}`", names.join("`, `"))),
            None => problem.help("a patch only changes documents; give a new one as a file"),
        }
    }

    fn finish(mut self) -> Evaluated<'a, Vec<Top<'a>>> {
        let (machine, loaded) = (self.machine, self.loaded);
        self.results.retain(|result| !result.is_deleted);
        let starts_anew = machine.was_document_needed_early();
        if starts_anew {
            machine.set_outer_variables(machine.root(&loaded.variables))?;
        }
        let names = self.paths.names(&self.results.iter().map(|result| &result.identity).collect::<Vec<_>>());
        let mut tops = Vec::new();
        for (Matched { mut top, is_stale, .. }, name) in self.results.into_iter().zip(names) {
            let has_environment = std::mem::take(&mut top.stack.may_get_layers)
                && top.stack.settings().any(|placed| placed.node().is_none());
            if is_stale || has_environment || starts_anew {
                match top.stack.root(machine, loaded) {
                    Ok(root) => top.root = root,
                    Err(fault) => top = Top::failed(machine, &top.stack, fault)?,
                }
            }
            tops.push(Top { name: name.map(Rc::new), ..top });
        }
        let named = |top: &Top<'a>| {
            Some(NamedDocument { name: top.name.clone()?, root: top.root, start: top.stack.first_place() })
        };
        machine.name_documents(tops.iter().filter_map(named));
        Ok(tops)
    }
}

impl<'a> Matched<'a> {
    fn add_layers_of(&mut self, upper: &Stack<'a>) {
        self.is_stale = true;
        self.top.stack.surrounds.extend(&upper.surrounds);
        for mut placed in upper.layers.iter().cloned() {
            if let Content::Own(layer) = &mut placed.content {
                layer.is_patch = upper.is_patch;
                self.top.stack.insert(placed);
            }
        }
    }
}

/// A document of a later file that stands alone, though it misses an earlier one by a typing slip or by lacking a path.
fn warn_of_near_matches<'a>(machine: &Machine<'a>, known: &IndexMap<Identity, Latest>, paths: &[Vec<Step<'a>>]) {
    let first_file = known.first().and_then(|(_, first)| first.file);
    let alone = known.iter().enumerate().filter(|(_, (_, new))| !new.is_override && new.file != first_file);
    for (count, (identity, new)) in alone.take(MOST_COMPARISONS / known.len().max(1) + 1) {
        let near = |(other, old): (&Identity, &Latest)| {
            let mut differences = identity.iter().zip(other).zip(paths).filter(|((ours, theirs), _)| ours != theirs);
            let (((ours, theirs), path), None) = (differences.next()?, differences.next()) else { return None };
            let is_near = ours.as_ref().zip(theirs.as_ref()).is_none_or(|(ours, theirs)| is_typing_slip(ours, theirs));
            (is_near && old.file != new.file).then(|| (spelled(path), old.start))
        };
        if let Some((path, old)) = known.iter().take(count).find_map(near) {
            let message = format!("this overrides no document and is added, but it misses one only in `{path}`");
            let problem = Problem::new(ErrorKind::Misspelling, message).related("the one that it nearly matches", old);
            machine.warn_of_slip_at(
                problem.help(format!("to override that, give both the same `{path}`")),
                new.start.into(),
            );
        }
    }
}

/// A path that no document has agrees everywhere, and so makes one of documents that differ.
fn warn_of_misspelt_paths<'a>(
    machine: &Machine<'a>,
    loaded: &Loaded<'a>,
    known: &IndexMap<Identity, Latest>,
    paths: &[Vec<Step<'a>>],
) {
    let unused = paths.iter().enumerate().filter(|(at, _)| known.keys().all(|identity| identity[*at].is_none()));
    for (_, path) in unused {
        let near_key = |document: &'a Value| {
            let mut map = document;
            for key in path.iter().map(Step::spelled) {
                let near = || map.as_map()?.keys().as_slice().iter().find(|other| is_typing_slip(&key, other.str()));
                let Some(inner) = map.get(&key) else { return near() };
                map = inner;
            }
            None
        };
        let mut documents = loaded.written.iter().flat_map(Stack::own_nodes).filter_map(Node::written);
        if let Some(near) = documents.find_map(near_key) {
            let message = format!("no document has the path `{}` of `--documents-by`", spelled(path));
            let problem = Problem::new(ErrorKind::Misspelling, message).help(format!("did you mean `{}`?", near.str()));
            machine.warn_of_slip_at(problem, near.pos().into());
        }
    }
}

fn twins(again: Pos, first: Pos, paths: &IdentityPaths<'_>) -> Problem {
    let (message, help) = if paths.is_kubernetes {
        ("two manifests of one file have the same kind, name and namespace", "rename one")
    } else {
        ("two documents of one file agree on all the paths of `--documents-by`", "list a path that tells them apart")
    };
    let problem = Problem::new(ErrorKind::Conflict, message);
    let problem = if again == first { problem } else { problem.related("the first", first) };
    problem.at(again).help(format!("{help}, or move the one that overrides to a later file"))
}
