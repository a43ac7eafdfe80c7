//! Looking into a session without changing it.

use indexmap::IndexSet;

use super::{Session, line};
use crate::builtins::FunctionInfo;
use crate::config::Config;
use crate::error::Error;
use crate::eval::{Evaluated, Item, Items, Machine, Node, Scope, Slot};
use crate::limits::Limit;
use crate::run::{Tracing, path_argument};
use crate::syntax::{print_form, print_tree};
use crate::value::Value;

/// What completion may spend: about a tenth of a second.
const STEPS_FOR_HINTS: u64 = 3_000_000;

impl Session {
    /// Whether `line` has an open form, quote or block, which a next line could close.
    #[must_use]
    pub fn is_unfinished(&self, line: &str) -> bool {
        let answer = self.config().with_machine(Tracing::Off, |machine| {
            Ok(line::parse(machine, line).is_err_and(|fault| fault.is_unfinished_input))
        });
        answer.is_ok_and(|(is_unfinished, _)| is_unfinished)
    }

    /// What was written for `path`, unevaluated: the winning definition, then the maps that it is merged into. In a
    /// stream, that of the first document that has it.
    ///
    /// # Errors
    /// If there is no such key.
    pub fn written(&self, path: &str) -> Result<Vec<Value>, Error> {
        let all = self.state.look_around(Tracing::On, |machine, scope| {
            let path = path_argument(machine, path)?;
            let mut item = Item::Ready(scope.map());
            for step in machine.literal_steps(path)? {
                let (val, key) = (machine.value_of(item)?, step.spelled());
                let defined = machine
                    .definitions_in(&val)?
                    .into_iter()
                    .find(|(name, _)| *name == key)
                    .map(|(_, slot)| Item::Lazy(slot));
                let next = defined.map_or_else(|| machine.take_step(&val, &step), |item| Ok(Some(item)))?;
                item = next.ok_or_else(|| machine.no_such_key(&val, &key).at(path.span))?;
            }
            item.as_slot().map_or_else(
                || Ok(vec![machine.finish(&machine.value_of(item.clone())?)?]),
                |slot| as_written(machine, slot),
            )
        })?;
        Ok(all.into_iter().next().unwrap_or_default())
    }

    /// The keys or positions inside `path`, private ones too; with an empty path, the top-level keys and the
    /// outer variables. It gives none where that would take long, or fails.
    #[must_use]
    pub fn keys(&self, path: &str) -> Vec<String> {
        let keys = self.for_hints(|machine, scope| {
            let vals = match path {
                "" => std::iter::once(scope.map()).chain(machine.outer_variables()).collect(),
                _ => vec![machine.eval(path_argument(machine, path)?, scope)?],
            };
            let mut keys = Vec::new();
            for val in vals {
                machine.definitions_in(&val)?;
                keys.extend(Machine::known_keys(&val).into_iter().map(str::to_owned));
                keys.extend((0..machine.items(&val)?.as_ref().map_or(0, Items::len)).map(|at| at.to_string()));
            }
            Ok(keys)
        });
        keys.into_iter().flatten().collect::<IndexSet<_>>().into_iter().collect()
    }

    /// The functions that a line can call: those that the config and the session define, then the reference.
    #[must_use]
    pub fn functions(&self) -> Vec<FunctionInfo> {
        let own = self.for_hints(|machine, scope| {
            Ok(machine
                .defined_functions(scope)
                .iter()
                .map(|closure| FunctionInfo::of_config(closure.signature()))
                .collect())
        });
        let mut functions: Vec<_> = own.into_iter().next().unwrap_or_default();
        functions.extend(self.state.loaded.expander.functions());
        functions
    }

    pub(crate) fn for_hints<T>(&self, work: impl for<'a> Fn(&Machine<'a>, Scope<'a>) -> Evaluated<'a, T>) -> Vec<T> {
        let mut state = self.state.clone();
        state.loaded.expander.limit(Limit::Steps, STEPS_FOR_HINTS);
        state.look_around(Tracing::Off, work).unwrap_or_default()
    }

    /// How `line` is parsed, one node a line. The layout is for people, and may change.
    ///
    /// # Errors
    /// If it has a syntax error.
    pub fn syntax_tree(&self, line: &str) -> Result<String, Error> {
        let trees = self.config().with_machine(Tracing::Off, |machine| {
            Ok(line::parse(machine, line)?.exprs().iter().map(print_tree).collect::<Vec<_>>())
        });
        trees.map(|(trees, _)| trees.join("\n"))
    }

    /// `line` in the short spelling, with every call of a macro replaced by its expansion.
    ///
    /// # Errors
    /// If it has a syntax error, or a macro expands without end.
    pub fn expand_macros(&self, line: &str) -> Result<String, Error> {
        let forms = self.state.at_top(Tracing::Off, |machine, scope| {
            let expanded = |expr| {
                Ok(print_form(&machine.expand_macros(machine.bump().alloc(expr), scope)?, &machine.settings.delimiters))
            };
            line::parse(machine, line)?.exprs().into_iter().map(expanded).collect::<Result<Vec<_>, _>>()
        });
        forms.map(|(forms, _)| forms.first().map(|forms| forms.join("\n")).unwrap_or_default())
    }

    /// The output without the changes, and with them. A value that fails is the text `<error>`, and a stream is a list.
    ///
    /// # Errors
    /// If either reaches a limit.
    pub fn before_and_after(&self) -> Result<(Value, Value), Error> {
        let output = |config: Config| {
            let value = config.with_layers(Tracing::Off, |machine, loaded| {
                loaded.wherever_found(machine, |place| sound_parts(machine, Item::Lazy(place.root.slot), 0))
            });
            value.map(|(documents, _)| match &documents[..] {
                [only] => only.clone().unwrap_or_default(),
                _ => documents.into_iter().flatten().collect(),
            })
        };
        Ok((output(self.state.without_changes())?, output(self.config())?))
    }
}

fn as_written<'a>(machine: &Machine<'a>, top: &'a Slot<'a>) -> Evaluated<'a, Vec<Value>> {
    let mut values = Vec::new();
    for slot in top.stack().map(Slot::original) {
        let value = match (slot.node.written(), slot.node) {
            (Some(written), _) => written.clone(),
            (None, Node::Inserted(val) | Node::Given(val)) if !val.is_nothing() => machine.finish(val)?,
            _ => break,
        };
        let is_map = value.as_map().is_some();
        values.push(value);
        if !is_map {
            break;
        }
    }
    Ok(values)
}

/// `None` if the item is absent.
fn sound_parts<'a>(machine: &Machine<'a>, item: Item<'a>, depth: usize) -> Evaluated<'a, Option<Value>> {
    /// Deep enough to show where an error is, and an end for a map that holds itself.
    const DEEPEST: usize = 8;
    machine.spend(1)?;
    let Ok(val) = machine.value_of(item) else { return Ok(Some("<error>".into())) };
    if val.is_nothing() {
        return Ok(None);
    } else if let Ok(value) = machine.finish(&val) {
        return Ok(Some(value));
    }
    let Some(keys) = Machine::keys_despite_errors(&val).filter(|_| depth < DEEPEST) else {
        return Ok(Some("<error>".into()));
    };
    let mut entries = Vec::new();
    for key in keys {
        let value = match machine.index(&val, key.str(), None) {
            Ok(item) => item.map(|item| sound_parts(machine, item, depth + 1)).transpose()?.flatten(),
            Err(_) => Some("<error>".into()),
        };
        entries.extend(value.map(|value| (key.clone(), value)));
    }
    Ok(Some(Value::from_entries(entries)))
}
