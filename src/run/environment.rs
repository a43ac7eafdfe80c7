//! `--set-env`: environment variables as a layer.
//!
//! Which key a name means depends on the keys beneath, and which keys there are may depend on the variables. So a
//! guess at the layer is tried out and corrected until it no longer changes.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::load::Loaded;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::{Evaluated, ITEMS_TAG, Item, Keyed, LazyValue, Machine, Node, Root, Slot};
use crate::formats::{Format, Reading};
use crate::limits::{Limit, Limits};
use crate::load::Origin;
use crate::source::{Pos, TextKind};
use crate::value::{Style, Value, ValueKind, json_spelling};

/// A guess finds at least one more key or type. More are needed only where variables keep making each other's keys.
const MOST_GUESSES: usize = 16;

pub(super) struct Environment {
    variables: Vec<Variable>,
    /// Where its source starts. That lists the names, for messages to show.
    pub(super) start: Pos,
}

struct Variable {
    name: String,
    parts: Vec<String>,
    text: String,
    at: Pos,
}

/// What a variable is taken to set.
struct Guess<'v> {
    variable: &'v Variable,
    keys: Vec<String>,
    value: Value,
    misfit: Option<Problem>,
}

impl Environment {
    pub(super) fn read<'a>(machine: &Machine<'a>, prefix: &str) -> Evaluated<'a, Self> {
        if prefix.is_empty() {
            return Err(machine.fail(Problem::invalid("`--set-env` needs a prefix, such as `APP_`")));
        }
        let prefix = [prefix, if prefix.ends_with(char::is_alphanumeric) { "_" } else { "" }].concat();
        let found = machine.load(|loader| loader.variables_with_prefix(&prefix))?;
        let lines: Vec<_> = found.keys().map(|name| format!("{name}=…\n")).collect();
        let source = machine
            .source(Origin::Memory { name: "--set-env", bytes: lines.concat().into() }, TextKind::Environment)?;
        let (mut variables, mut at) = (Vec::new(), source.start);
        for ((name, text), line) in found.into_iter().zip(lines) {
            let parts: Vec<_> = name[prefix.len()..].trim_start_matches('_').split("__").map(str::to_owned).collect();
            machine.check_limit(Limit::Nesting, parts.len())?;
            if parts.iter().any(String::is_empty) {
                return Err(machine.fail(Problem::invalid("this name has an empty part, so it names no key").at(at)));
            }
            variables.push(Variable { name, parts, text, at });
            at = at.plus(line.len());
        }
        Ok(Self { variables, start: source.start })
    }

    /// The layer, less the variables for `other_keys`, and what is wrong with it. `root_with` makes the document with a layer in its place.
    pub(super) fn layer<'a>(
        &self,
        machine: &Machine<'a>,
        loaded: &Loaded<'a>,
        other_keys: &[&str],
        root_with: &dyn Fn(&'a Node<'a>) -> Root<'a>,
    ) -> Evaluated<'a, (Option<&'a Node<'a>>, Vec<Problem>)> {
        let other_keys = Spellings::of(&other_keys.iter().copied());
        let is_ours = |variable: &&Variable| other_keys.matching(&variable.parts[0]).is_empty();
        let mut guesses: Vec<_> = self.variables.iter().filter(is_ours).map(Guess::first).collect();
        if guesses.is_empty() {
            return Ok((None, Vec::new()));
        }
        for _ in 0..MOST_GUESSES {
            let mut clash = None;
            let layer = machine.deeper(|| Ok(node_of(machine, &guesses.iter().collect::<Vec<_>>(), 0, &mut clash)))?;
            let root = root_with(layer);
            let mut maps = HashMap::new();
            let correct = |guess: &Guess<'_>| self.guess(machine, guess.variable, root, &mut maps);
            let better: Vec<_> = loaded.look_ahead(machine, || guesses.iter().map(correct).collect())?;
            let is_same =
                |(old, new): (&Guess<'_>, &Found)| old.keys == new.keys && old.value.is_spelled_like(&new.value);
            let is_settled = guesses.iter().zip(&better).all(is_same);
            for (guess, Found { keys, value, misfit }) in guesses.iter_mut().zip(better) {
                *guess = Guess { variable: guess.variable, keys, value, misfit };
            }
            if is_settled {
                return Ok((Some(layer), guesses.into_iter().filter_map(|guess| guess.misfit).chain(clash).collect()));
            }
        }
        let problem = Problem::new(ErrorKind::Cycle, "these variables keep changing which keys they name");
        Err(machine.fail(problem.at(self.start)))
    }

    /// Follows the name down from `root` for as long as there are keys for it. `maps` has those met so far, by their paths.
    fn guess<'a>(
        &self,
        machine: &Machine<'a>,
        variable: &Variable,
        root: Root<'a>,
        maps: &mut HashMap<Vec<String>, Keys<'a>>,
    ) -> Found {
        let Guess { keys, value, .. } = Guess::first(variable);
        let mut found = Found { keys, value, misfit: None };
        let mut item = Item::Lazy(root.slot);
        for (depth, part) in variable.parts.iter().enumerate() {
            let Ok(val) = machine.value_of(item) else { break };
            let keys_of = || {
                let entries = self.entries_beneath(machine, &val, part).unwrap_or_default();
                Keys { spellings: Spellings::of(&entries.keys().map(String::as_str)), entries }
            };
            let of_list = val.is_list().then(keys_of);
            let keys =
                of_list.as_ref().unwrap_or_else(|| maps.entry(found.keys[..depth].to_vec()).or_insert_with(keys_of));
            let key = match keys.spellings.matching(part) {
                [] => break,
                [only] => only.clone(),
                [one, other, ..] => {
                    let message = format!("this could mean `{}` or `{}`", excerpt(one), excerpt(other));
                    found.misfit = Some(Problem::new(ErrorKind::Conflict, message).at(variable.at));
                    break;
                }
            };
            let Some(Entry { top, beneath }) = keys.entries.get(&key).cloned() else { break };
            (item, found.keys[depth]) = (top, key);
            let (kind, at) = written_kind(&beneath);
            let next = variable.parts.get(depth + 1);
            let is_list = || machine.value_of(beneath.clone()).is_ok_and(|val| val.is_list());
            let refusal = match (kind, next) {
                (None | Some(ValueKind::List), Some(next)) if next.parse::<i64>().is_err() && is_list() => {
                    "this name goes on below a list, where only a position can".to_owned()
                }
                (None | Some(ValueKind::Null), _) | (Some(ValueKind::Map | ValueKind::List), Some(_)) => continue,
                (Some(kind), Some(_)) => format!("this name goes on below {}, which has no keys", kind.described()),
                (Some(kind), None) if let Some(value) = typed(&variable.text, kind, &machine.settings.limits) => {
                    found.value = value;
                    continue;
                }
                (Some(kind), None) => format!("this variable is not {}, as the value beneath it is", kind.described()),
            };
            let problem = Problem::wrong_type(refusal).at(variable.at).related("the value beneath", at);
            let is_collection = matches!(kind, Some(ValueKind::Map | ValueKind::List));
            found.misfit = Some(if is_collection {
                problem.help("give it as JSON, or name one part of it, after `__`")
            } else {
                problem
            });
            break;
        }
        found
    }

    /// The keys of `val` that something else than this layer defines. For a list, the item at `part`.
    fn entries_beneath<'a>(
        &self,
        machine: &Machine<'a>,
        val: &LazyValue<'a>,
        part: &str,
    ) -> Evaluated<'a, IndexMap<String, Entry<'a>>> {
        let items: Vec<_> = match val {
            LazyValue::Map(_) => {
                machine.definitions_in(val)?.into_iter().map(|(key, slot)| (key.to_owned(), Item::Lazy(slot))).collect()
            }
            _ if val.is_list() => {
                machine.index(val, part, None)?.map(|item| (part.to_owned(), item)).into_iter().collect()
            }
            _ => machine.listing(val)?.into_iter().flatten().map(|(key, item)| (key.str().to_owned(), item)).collect(),
        };
        machine.spend(20 * items.len())?;
        let is_ours = |slot: &'a Slot<'a>| machine.loader.are_in_one_source(slot.region().start, self.start);
        let entry = |(key, top): (String, Item<'a>)| {
            let Item::Lazy(slot) = top else { return Some((key, Entry { beneath: top.clone(), top })) };
            let skipped = slot.stack().position(is_ours).map_or(0, |ours| ours + 1);
            Some((key, Entry { top, beneath: Item::Lazy(slot.stack().nth(skipped)?) }))
        };
        Ok(items.into_iter().filter_map(entry).collect())
    }
}

struct Found {
    keys: Vec<String>,
    value: Value,
    misfit: Option<Problem>,
}

struct Keys<'a> {
    entries: IndexMap<String, Entry<'a>>,
    spellings: Spellings,
}

#[derive(Clone)]
struct Entry<'a> {
    top: Item<'a>,
    /// The definition that the variable would lie directly over.
    beneath: Item<'a>,
}

impl<'v> Guess<'v> {
    fn first(variable: &'v Variable) -> Self {
        let keys = variable.parts.iter().map(|part| part.to_lowercase()).collect();
        Self { variable, keys, value: variable.text.as_str().into(), misfit: None }
    }
}

/// As it is; but for case and dashes; and with no separators at all.
const SPELLINGS: [fn(&str) -> String; 3] = [
    str::to_owned,
    |name| name.to_lowercase().replace(['-', '.'], "_"),
    |name| name.to_lowercase().replace(['-', '.', '_'], ""),
];

/// Keys by each of their spellings.
struct Spellings([HashMap<String, Vec<String>>; 3]);

impl Spellings {
    fn of<'k>(keys: &(impl Iterator<Item = &'k str> + Clone)) -> Self {
        Self(SPELLINGS.map(|spelling| {
            let mut alike = HashMap::<_, Vec<_>>::new();
            keys.clone().for_each(|key| alike.entry(spelling(key)).or_default().push(key.to_owned()));
            alike
        }))
    }

    /// Those that agree with `part` in the strictest spelling that any does.
    fn matching(&self, part: &str) -> &[String] {
        self.0.iter().zip(SPELLINGS).find_map(|(alike, spelling)| alike.get(&spelling(part))).map_or(&[], Vec::as_slice)
    }
}

/// The type and the place of what was written. A form has no type.
fn written_kind(item: &Item<'_>) -> (Option<ValueKind>, Pos) {
    let data = match item {
        Item::Ready(val) => val.as_data(),
        Item::Lazy(slot) => match slot.original().node {
            Node::Given(val) | Node::Inserted(val) => val.as_data(),
            node @ (Node::Data(_) | Node::Map(_) | Node::List(_)) => node.written(),
            _ => None,
        },
    };
    let at = data.map(Value::pos).or(item.as_slot().map(|slot| slot.region().start)).unwrap_or_default();
    (data.filter(|data| data.tag() != Some(ITEMS_TAG)).map(Value::kind), at)
}

fn typed(text: &str, kind: ValueKind, limits: &Limits) -> Option<Value> {
    let value = Value::text(text);
    match kind {
        ValueKind::Text => Some(value),
        ValueKind::Boolean => value.to_condition().map(Value::from),
        ValueKind::Number => {
            value.to_number().and_then(|_| json_spelling(text)).map(|spelling| Value::spelled(&spelling))
        }
        _ => Format::Json
            .read(text, Pos::NONE, Reading::plain_data(limits))
            .ok()?
            .pop()?
            .root
            .filter(|data| data.kind() == kind),
    }
}

/// The map for `guesses`, which agree on their first `depth` keys.
fn node_of<'a>(
    machine: &Machine<'a>,
    guesses: &[&Guess<'_>],
    depth: usize,
    clash: &mut Option<Problem>,
) -> &'a Node<'a> {
    let mut by_key = IndexMap::<&str, Vec<_>>::new();
    for guess in guesses {
        by_key.entry(&guess.keys[depth]).or_default().push(*guess);
    }
    let keyed = if by_key.keys().all(|key| key.parse::<i64>().is_ok()) { Keyed::ByItem } else { Keyed::ByName };
    let mut entries = Vec::new();
    for (key, guesses) in by_key {
        let Variable { name, at, .. } = guesses[0].variable;
        let node = if guesses.iter().all(|guess| guess.keys.len() > depth + 1) {
            crate::stack::guard(|| node_of(machine, &guesses, depth + 1, clash))
        } else {
            if let Some(other) = guesses.get(1) {
                let problem = Problem::new(ErrorKind::Conflict, format!("two variables set `{}`", excerpt(key)));
                *clash = Some(problem.at(other.variable.at).related("the other one", *at));
            }
            machine.variable_node(name, &guesses[0].value, *at)
        };
        entries.push((Value::text(key).marked(*at, Style::Inert), node));
    }
    machine.map_node(&entries, keyed, guesses[0].variable.at)
}
