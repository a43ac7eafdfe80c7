//! The layers of one document, and the root that is made of them.

use std::rc::Rc;

use super::environment::Environment;
use super::load::Loaded;
use crate::document::{Document, Margins};
use crate::eval::{Evaluated, Layer, Machine, Node, Root, Slot, Surround};
use crate::source::Pos;

#[derive(Clone, Default)]
pub(super) struct Stack<'a> {
    /// Lowest first.
    pub(super) layers: Vec<Placed<'a>>,
    /// Where blocks have made it.
    pub(super) surrounds: Vec<Surround<'a>>,
    pub(super) margins: Margins,
    pub(super) start: Pos,
    /// Whether it may yet get more layers, so that it is too early to refuse an environment variable.
    pub(super) may_get_layers: bool,
    /// Whether it is no document of its own, but is to be laid over those that it fits.
    pub(super) is_patch: bool,
}

#[derive(Clone)]
pub(super) struct Placed<'a> {
    pub(super) content: Content<'a>,
    /// The position of its file or setting among the layers of the config.
    pub(super) position: usize,
}

#[derive(Clone)]
pub(super) enum Content<'a> {
    /// From a file.
    Own(Layer<'a>),
    /// It applies to each document of a stream, and so does the environment.
    Setting(&'a Node<'a>),
    Environment(Rc<Environment>),
}

impl<'a> Placed<'a> {
    pub(super) fn own_node(&self) -> Option<&'a Node<'a>> {
        if let Content::Own(layer) = self.content { Some(layer.node) } else { None }
    }

    /// `None` for the environment, which is a layer only once the others are known.
    pub(super) fn node(&self) -> Option<&'a Node<'a>> {
        if let Content::Setting(node) = self.content { Some(node) } else { self.own_node() }
    }
}

impl<'a> Stack<'a> {
    /// The first file gives the head. A later one's stays by its first key, but for a line such as
    /// `#cloud-config`, which works only at the top.
    pub(super) fn take_margins(&mut self, document: &mut Document) {
        let Margins { head, tail, syntax, .. } = &mut document.margins;
        if self.margins.head.is_empty() && self.margins.tail.is_empty() {
            self.margins.syntax = *syntax;
        } else if self.margins.syntax != *syntax {
            return;
        }
        let opening = if document.root.is_none() { &mut *tail } else { head };
        let first_line = opening.split_inclusive('\n').next().unwrap_or_default().to_owned();
        if self.layers.is_empty() {
            self.start = document.start;
            self.margins.head.push_str(&std::mem::take(opening));
        } else if first_line
            .strip_prefix('#')
            .is_some_and(|rest| rest.starts_with(char::is_alphabetic) && !rest.contains([' ', ':']))
        {
            *opening = opening[first_line.len()..].into();
            if !self.margins.head.contains(&first_line) {
                self.margins.head.insert_str(0, &first_line);
            }
        }
        self.margins.tail.push_str(tail);
    }

    pub(super) fn own_nodes(&self) -> impl Iterator<Item = &'a Node<'a>> {
        self.layers.iter().filter_map(Placed::own_node)
    }

    pub(super) fn own_positions(&self) -> impl Iterator<Item = usize> {
        self.layers.iter().filter(|placed| placed.own_node().is_some()).map(|placed| placed.position)
    }

    /// Where its data starts.
    pub(super) fn first_place(&self) -> Pos {
        self.own_nodes().find_map(|node| node.written()?.pos().known()).unwrap_or(self.start)
    }

    pub(super) fn settings(&self) -> impl Iterator<Item = &Placed<'a>> {
        self.layers.iter().filter(|placed| placed.own_node().is_none())
    }

    /// Puts `placed` among the layers, by its position.
    pub(super) fn insert(&mut self, placed: Placed<'a>) {
        self.layers.insert(self.layers.partition_point(|lower| lower.position <= placed.position), placed);
    }

    /// Whether a definition comes from a file, and not from a setting.
    pub(super) fn is_own(&self, machine: &Machine<'a>, slot: &'a Slot<'a>) -> bool {
        let start = |placed: &Placed<'a>| match &placed.content {
            Content::Environment(environment) => Some(environment.start),
            _ => placed.node()?.written().map(|written| written.pos()),
        };
        !self.settings().filter_map(start).any(|start| machine.loader.are_in_one_source(start, slot.region().start))
    }

    pub(super) fn root(&self, machine: &Machine<'a>, loaded: &Loaded<'a>) -> Evaluated<'a, Root<'a>> {
        self.root_without(machine, loaded, |_| false)
    }

    /// The root without the settings for which `is_left_out` holds.
    pub(super) fn root_without(
        &self,
        machine: &Machine<'a>,
        loaded: &Loaded<'a>,
        is_left_out: impl Fn(&'a Node<'a>) -> bool,
    ) -> Evaluated<'a, Root<'a>> {
        machine.spend(10 + self.layers.len())?;
        // A setting for a private key of the surround has done its work there.
        let surrounds = self.surrounds.iter().filter(|_| self.settings().next().is_some());
        let private: Vec<_> = surrounds.flat_map(|surround| surround.private_keys()).collect();
        machine.spend(private.len())?;
        let setting = |node: &'a Node<'a>| (!is_left_out(node)).then(|| Layer::from(node));
        let layer = |placed: &Placed<'a>| match placed.content {
            Content::Own(layer) => Some(layer),
            Content::Setting(node) if private.is_empty() => setting(node),
            Content::Setting(node) => setting(machine.without_keys(node, |key| private.contains(&key))),
            Content::Environment(_) => None,
        };
        let mut layers: Vec<_> = self.layers.iter().map(layer).collect();
        let root =
            |layers: &[Option<Layer<'a>>]| machine.root_within(&self.surrounds, layers.iter().flatten().copied());
        for (at, placed) in self.layers.iter().enumerate() {
            let Content::Environment(environment) = &placed.content else { continue };
            let root_with =
                |node: &'a Node<'a>| root(&[&layers[..at], &[Some(node.into())], &layers[at + 1..]].concat());
            let (layer, misfits) = environment.layer(machine, loaded, &private, &root_with)?;
            let mut failure = None;
            for misfit in misfits.into_iter().filter(|_| !self.may_get_layers) {
                machine.go_on_after(machine.fail(misfit), &mut failure)?;
            }
            layers[at] = failure.map_or(Ok(layer), Err)?.and_then(setting);
        }
        Ok(root(&layers))
    }
}
