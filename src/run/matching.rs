//! `--documents-by`: documents that agree on some paths are layers of one another.

use indexmap::IndexMap;
use indexmap::map::Entry;

use super::load::Loaded;
use super::stack::Stack;
use super::stream::Top;
use crate::error::{ErrorKind, Problem, is_typing_slip};
use crate::eval::{Evaluated, ITEMS_TAG, Item, Machine, Node, Root, Step};
use crate::formats::write_compact_json;
use crate::source::Pos;
use crate::value::Value;

/// What a document has at each of the paths.
type Identity = Vec<Option<String>>;

/// Where the latest document with an identity was written, and which of the results it went into.
struct Latest {
    result: usize,
    file: Option<usize>,
    start: Pos,
    /// Whether it lies over another.
    is_override: bool,
}

/// Enough for an overlay's new documents against a large base, and too little to be felt.
const MOST_COMPARISONS: usize = 20_000;

pub(super) fn matched<'a>(
    machine: &Machine<'a>,
    loaded: &Loaded<'a>,
    tops: Vec<Top<'a>>,
    paths: &[Vec<Step<'a>>],
) -> Evaluated<'a, Vec<Top<'a>>> {
    let (mut results, mut known) = (Vec::<Top<'a>>::new(), IndexMap::new());
    for top in tops.into_iter().filter(|top| !top.is_blank()) {
        let identity = match identity(machine, loaded, &top, paths) {
            Ok(identity) if identity.iter().any(Option::is_some) => identity,
            Ok(_) => {
                results.push(top);
                continue;
            }
            Err(fault) => {
                results.push(Top::failed(machine, &top.stack, fault)?);
                continue;
            }
        };
        let file = top.stack.layers.iter().find(|placed| placed.own_node().is_some()).map(|placed| placed.position);
        let start = top.stack.own_nodes().find_map(|node| node.written()?.pos().known()).unwrap_or(top.stack.start);
        match known.entry(identity) {
            Entry::Vacant(vacant) => {
                vacant.insert(Latest { result: results.len(), file, start, is_override: false });
                results.push(top);
            }
            Entry::Occupied(twin) if twin.get().file == file => {
                let fault = machine.fail(twins(start, twin.get().start));
                results.push(Top::failed(machine, &top.stack, fault)?);
            }
            Entry::Occupied(mut lower) => {
                let result = lower.get().result;
                lower.insert(Latest { result, file, start, is_override: true });
                let stack = on_top(results[result].stack.clone(), top.stack);
                results[result] = match stack.root(machine, loaded) {
                    Ok(root) => Top { stack, root },
                    Err(fault) => Top::failed(machine, &stack, fault)?,
                };
            }
        }
    }
    for top in &mut results {
        if std::mem::take(&mut top.stack.may_get_layers) && top.stack.settings().any(|placed| placed.node().is_none()) {
            match top.stack.root(machine, loaded) {
                Ok(root) => top.root = root,
                Err(fault) => *top = Top::failed(machine, &top.stack, fault)?,
            }
        }
    }
    warn_of_near_matches(machine, &known, paths);
    warn_of_misspelt_paths(machine, loaded, &known, paths);
    Ok(results)
}

fn spelled(path: &[Step<'_>]) -> String {
    path.iter().map(Step::spelled).collect::<Vec<_>>().join(".")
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

fn on_top<'a>(mut lower: Stack<'a>, upper: Stack<'a>) -> Stack<'a> {
    lower.surrounds.extend(upper.surrounds);
    upper.layers.into_iter().filter(|placed| placed.own_node().is_some()).for_each(|placed| lower.insert(placed));
    lower
}

fn twins(again: Pos, first: Pos) -> Problem {
    let problem =
        Problem::new(ErrorKind::Conflict, "two documents of one file agree on all the paths of `--documents-by`");
    let problem = if again == first { problem } else { problem.related("the first", first) };
    problem.at(again).help("list a path that tells them apart, or move the one that overrides to a later file")
}

fn identity<'a>(
    machine: &Machine<'a>,
    loaded: &Loaded<'a>,
    top: &Top<'a>,
    paths: &[Vec<Step<'a>>],
) -> Evaluated<'a, Identity> {
    // `--set metadata.name=x` applies to every document, and so would make them all one.
    let sets_a_path = |setting: &Node<'a>| paths.iter().any(|path| sets(setting, path));
    let has_such = top.stack.settings().any(|placed| placed.node().is_none_or(sets_a_path));
    let fresh_root = || top.stack.root_without(machine, loaded, sets_a_path);
    let at_paths = |root| paths.iter().map(|path| value_at(machine, root, path)).collect::<Evaluated<'a, Identity>>();
    let root = if has_such { fresh_root()? } else { top.root };
    machine.unnoted(|| at_paths(root)).or_else(|fault| {
        // The blocks of a patch may need keys that only the document beneath it has.
        let lenient = loaded.look_ahead(machine, || at_paths(fresh_root()?))?;
        lenient.ok().filter(|identity| identity.iter().any(Option::is_some)).ok_or(fault)
    })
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
    machine.try_claim_memory(value.measure().bytes)?;
    let json = || write_compact_json(&value, &machine.settings.limits).map_err(|problem| machine.fail(problem));
    value.to_spelling().map_or_else(json, |text| Ok(text.into_owned())).map(Some)
}
