//! Where a value that does not fit was produced, and where it was copied from.

use super::Checked;
use super::load::{Keyword, Schema};
use super::misfit::{self, Expectation, Misfit, Reason};
use crate::error::{ErrorKind, Problem, excerpt, nearest};
use crate::eval::{Evaluated, Item, Machine, Node, Slot};
use crate::source::Pos;
use crate::value::{KeyPath, Value, ValueKind};

pub(super) fn problem<'a>(
    machine: &Machine<'a>,
    document: &Checked<'_, 'a>,
    schema: &Schema,
    misfit: &Misfit,
) -> Evaluated<'a, Problem> {
    let (mut value, mut key, mut item) = (document.value, None, Some(document.item.clone()));
    // The outermost form on the way has produced all that is inside its value.
    let (mut form, mut nearest_place) =
        (item.as_ref().and_then(producing_form), document.value.pos().known().unwrap_or(document.start));
    for step in &misfit.path {
        let Some(inner) = misfit::part(value, step) else { break };
        key = value.as_map().and_then(|map| map.keys().as_slice().get(map.keys().position(step)?));
        let holder = item.as_ref().and_then(Item::as_slot);
        item = item.map(|item| machine.index(&machine.value_of(item)?, step, None)).transpose()?.flatten();
        let slot = item.as_ref().and_then(Item::as_slot);
        form = form.or(item.as_ref().and_then(producing_form)).or_else(|| form_beneath(holder?, slot?));
        key = slot.and_then(Slot::key).or(key);
        value = inner;
        nearest_place =
            [value.pos(), key.map_or(Pos::NONE, Value::pos)].into_iter().find_map(Pos::known).unwrap_or(nearest_place);
    }
    let is_about_key = matches!(misfit.reason, Reason::UnknownKey) || !value.parts().is_empty();
    let origin = key.filter(|_| is_about_key).and_then(|key| key.pos().known()).unwrap_or(nearest_place);
    let keyword = schema.keyword(&misfit.rule);
    let (message, at) = match keyword.and_then(|keyword| clash_of_keys(machine, misfit, keyword, value)) {
        Some((message, key)) => (message, key.pos().known().or(form).unwrap_or(origin)),
        None => (
            misfit.message(Some(value.kind())),
            form.filter(|_| !matches!(misfit.reason, Reason::UnknownKey)).unwrap_or(origin),
        ),
    };

    let mut path = KeyPath::default();
    misfit.path.iter().rev().for_each(|step| path.prepend(excerpt(step)));
    let mut problem = Problem::new(ErrorKind::Schema, message).at(at).key(path.to_string());
    problem.0.trace.extend(keyword.map(|keyword| ("the rule is".to_owned(), keyword.value.pos().into())));
    let known = keyword.map(|keyword| schema.properties(keyword.schema)).unwrap_or_default();
    let problem = match near_name(misfit, value, &known) {
        Some([written, meant]) => problem.suggesting(written, meant),
        None => help(misfit, value, &known).into_iter().fold(problem, Problem::help),
    };
    Ok(match form {
        Some(form) if form != at => problem.related("copied by this form", form),
        Some(form) if form != nearest_place => problem.related("the value comes from here", nearest_place),
        _ => problem,
    })
}

/// For rules about which keys go together: a message that names them, and the key that was given last.
fn clash_of_keys<'v>(
    machine: &Machine<'_>,
    misfit: &Misfit,
    keyword: Keyword<'_>,
    map: &'v Value,
) -> Option<(String, &'v Value)> {
    let given = |name: &str| map.as_map()?.keys().as_slice().iter().find(|key| key.str() == name);
    let rules: Vec<_> = match (&misfit.reason, keyword.name) {
        (Reason::Missing(missing), "dependencies" | "dependentRequired") => {
            let needs_it = |(_, needs): &(&str, &Value)| needs.parts().iter().any(|need| need.str() == missing[0]);
            let cause = keyword.value.as_map()?.iter().filter(needs_it).find_map(|(name, _)| given(name))?;
            return Some((format!("`{}` goes only with `{}`", excerpt(cause.str()), excerpt(&missing[0])), cause));
        }
        (Reason::Several(fitting), _) => fitting.iter().map(|at| &keyword.value[*at]).collect(),
        (_, "not") => vec![keyword.value],
        _ => return None,
    };
    let mut keys: Vec<_> =
        rules.iter().flat_map(|rule| rule["required"].parts()).filter_map(|name| given(name.str())).collect();
    keys.sort_by_key(|key| machine.loader.reading_order(key.pos()));
    keys.dedup();
    let [.., one, other] = keys[..] else { return None };
    Some((format!("`{}` and `{}` cannot both be given", excerpt(one.str()), excerpt(other.str())), other))
}

/// The string whose form has given the value of `item`, if it is not written out.
fn producing_form(item: &Item<'_>) -> Option<Pos> {
    fn pos_of_value<'a>(slot: &'a Slot<'a>) -> Option<Pos> {
        slot.result()?.as_ref().ok()?.as_data()?.pos().known()
    }
    let top = item.as_slot()?;
    // A form that gives nothing leaves the value beneath.
    let winner = top
        .stack()
        .take_while(|slot| {
            std::ptr::eq(*slot, top) || pos_of_value(slot).is_some_and(|pos| Some(pos) == pos_of_value(top))
        })
        .last()?;
    match winner.node {
        Node::Live(string) => string.text.pos().known(),
        Node::Inserted(_) => winner.key()?.pos().known(),
        _ => None,
    }
}

/// A map that is written over a computed one has that one's entries, too.
fn form_beneath<'a>(holder: &'a Slot<'a>, entry: &'a Slot<'a>) -> Option<Pos> {
    let form = |slot: &'a Slot<'a>| if let Node::Live(string) = slot.node { string.text.pos().known() } else { None };
    holder.stack().find_map(form).filter(|_| entry.node.written().is_none())
}

/// A key or text as it is written, and as the schema has it. `known` are the keys that it has where the misfit is.
fn near_name<'n>(misfit: &'n Misfit, value: &'n Value, known: &[&'n str]) -> Option<[&'n str; 2]> {
    let (written, candidates) = match &misfit.reason {
        Reason::UnknownKey => (misfit.path.last()?.as_str(), known.to_vec()),
        Reason::Expected(any) if value.is_public() => {
            let text = |one: &'n Expectation| if let Expectation::Exactly(text) = one { text.as_str() } else { None };
            (value.as_str()?, any.iter().filter_map(text).collect())
        }
        _ => return None,
    };
    Some([written, nearest(written, candidates)?])
}

fn help(misfit: &Misfit, value: &Value, known: &[&str]) -> Option<String> {
    match &misfit.reason {
        Reason::Missing(keys) => {
            let others = || Machine::known_keys(&value.into()).into_iter().map(str::to_owned).collect::<Vec<_>>();
            let near = keys
                .iter()
                .find_map(|key| nearest(key, others().into_iter().filter(|other| !known.contains(&other.as_str()))))?;
            Some(format!("is `{}` a slip for it?", excerpt(&near)))
        }
        // A hint would say something about a secret.
        Reason::Expected(any) if !value.holds_secret() => {
            let wants =
                |wanted: &[jsonschema::JsonType]| wanted.iter().any(|kind| any.contains(&Expectation::Type(*kind)));
            match value.kind() {
                ValueKind::Text if wants(&[jsonschema::JsonType::Integer, jsonschema::JsonType::Number]) => {
                    value.to_number().map(|_| "write it without quotes; in a form, add `| number`".to_owned())
                }
                ValueKind::Number | ValueKind::Boolean if wants(&[jsonschema::JsonType::String]) => {
                    Some("put it in quotes; in a form, add `| str`".to_owned())
                }
                _ => None,
            }
        }
        _ => None,
    }
}
