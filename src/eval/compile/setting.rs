//! Layers that no file holds: maps around a value that is set by its path.

use super::node::{Body, Meaning, Variable};
use crate::eval::lazy::choice::Choice;
use crate::eval::lazy::slot::is_always_text;
use crate::eval::{ITEMS_TAG, Machine, Node, Step};
use crate::secrecy::Secrecy;
use crate::source::Pos;
use crate::value::{Reach, Style, Value};

/// What the keys of a map are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keyed {
    ByName,
    /// They choose items of the list beneath, if there is one.
    ByItem,
}

impl<'a> Machine<'a> {
    /// A map that has `node` at `step`. `at` is where the setting stands, and `secrecy` that of its path.
    pub(crate) fn around(&self, step: &Step<'a>, node: &'a Node<'a>, at: Pos, secrecy: Secrecy) -> &'a Node<'a> {
        let key = |text: &str| {
            let key = Value::text(text).marked(at, Style::Inert).with_secrecy(secrecy);
            self.hide_name(&key);
            key
        };
        let around_items = |choices: &[Choice]| {
            let item = |node, choice: &Choice| self.map_node(&[(key(&choice.to_string()), node)], Keyed::ByItem, at);
            choices.iter().rev().fold(node, item)
        };
        match (&step.key, &step.choices[..]) {
            (None, [first, rest @ ..]) => {
                self.map_node(&[(key(&format!("[{first}]")), around_items(rest))], Keyed::ByItem, at)
            }
            (Some(name), choices @ [_, ..]) => {
                let (list, spelled) = (self.store_value(key(name)), self.store_value(key(&step.spelled())));
                let are_positions = choices.iter().all(|choice| choice.field.is_none());
                let meaning = |is_items, node| {
                    let meaning = self.store_plain(Meaning { is_items, node, list, spelled, are_positions });
                    self.store_plain(Node::Meaning(meaning))
                };
                let entries =
                    [(list.clone(), meaning(true, around_items(choices))), (spelled.clone(), meaning(false, node))];
                self.map_node(&entries, Keyed::ByName, at)
            }
            _ => {
                let name = step.spelled();
                let keyed = if name.parse::<i64>().is_ok() { Keyed::ByItem } else { Keyed::ByName };
                self.map_node(&[(key(&name), node)], keyed, at)
            }
        }
    }

    pub(crate) fn variable_node(&self, name: &str, value: &Value, at: Pos) -> &'a Node<'a> {
        let value = value.at_least(Secrecy::Environment, Reach::Values);
        let [name, value] =
            [Value::text(name), value].map(|part| self.store_value(part.marked(at, Style::Unspecified)));
        self.store_plain(Node::Variable(self.store_plain(Variable { name, value })))
    }

    /// The keys are distinct, and hold no forms.
    pub(crate) fn map_node(&self, entries: &[(Value, &'a Node<'a>)], keyed: Keyed, at: Pos) -> &'a Node<'a> {
        let as_written = |(key, node): &(Value, &Node<'a>)| (key.clone(), node.written().cloned().unwrap_or_default());
        let mut written = Value::from_entries(entries.iter().map(as_written)).marked(at, Style::Unspecified);
        if keyed == Keyed::ByItem {
            written = written.adorned(|adornment| adornment.tag = Some(ITEMS_TAG.into()));
        }
        let written = self.store_value(written);
        let nodes = self.store_slice(&entries.iter().map(|(_, node)| **node).collect::<Vec<_>>());
        let map = |map: &'a crate::value::Map| {
            let mut body = Body::new(written, map.keys(), nodes, &[]);
            body.leads_to_form = nodes.iter().all(may_give_nothing);
            Node::Map(self.store_plain(body))
        };
        self.store_plain(written.as_map().map_or(Node::Data(written), map))
    }
}

fn may_give_nothing(node: &Node<'_>) -> bool {
    match node {
        Node::Live(_) => !is_always_text(node),
        Node::Meaning(meaning) => may_give_nothing(meaning.node),
        _ => node.leads_to_form(),
    }
}
