//! The blocks at the top of a document, as far as they tell without running whether it is one document, none or many.

use super::node::{Body, ItemBlock, ListBody, Role};
use crate::eval::lazy::slot::is_always_text;
use crate::eval::{Evaluated, Machine, Node};
use crate::stack;
use crate::syntax::{Expr, KeyForm};
use crate::value::Value;

/// Which bodies count as lists of documents.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ListBodies {
    Written,
    /// Forms too, once one has been seen to give a list.
    WrittenOrComputed,
}

/// A layer without its blocks that give documents, and those blocks as items of a list.
pub(crate) struct Split<'a> {
    pub(crate) rest: &'a Node<'a>,
    pub(crate) blocks: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// Whether it has no plain key, so that it may come to no document at all.
    pub(crate) fn may_be_vacant(&self) -> bool {
        let is_no_key = |(_, node, role)| match role {
            Role::Form(form) => !matches!(form, KeyForm::Computed(_)),
            _ => matches!(node, &Node::Definitions(_)),
        };
        match self {
            Node::Map(body) => !body.nodes.is_empty() && body.entries().all(is_no_key),
            other => matches!(other, Node::Live(_) | Node::Definitions(_)),
        }
    }

    /// The key of its `private` block, if it has nothing else but definitions.
    pub(crate) fn lone_private_block(&self) -> Option<&'a Value> {
        let Node::Map(body) = self else { return None };
        let mut entries = body.entries().filter(|(_, node, _)| !matches!(node, Node::Definitions(_)));
        let is_private = |(_, _, role): &(_, _, Role<'a>)| matches!(role, Role::Form(KeyForm::Private));
        let (key, ..) = entries.next().filter(is_private)?;
        entries.all(|entry| is_private(&entry)).then_some(key)
    }

    pub(crate) fn has_document_blocks(&self, bodies: ListBodies) -> bool {
        let gives_documents = |(_, node, role): (_, _, Role<'a>)| role.as_block().is_some() && is_list(node, bodies);
        matches!(self, Node::Map(body) if !body.roles.is_empty() && body.entries().any(gives_documents))
    }
}

/// Whether the body of a block is a list, or only blocks of which one has such a body.
fn is_list(body: &Node<'_>, bodies: ListBodies) -> bool {
    match body {
        Node::List(_) => true,
        Node::Data(data) => data.as_list().is_some(),
        Node::Live(_) => bodies == ListBodies::WrittenOrComputed && !is_always_text(body),
        Node::Map(map) => has_only_blocks(map) && stack::guard(|| body.has_document_blocks(bodies)),
        _ => false,
    }
}

fn has_only_blocks(body: &Body<'_>) -> bool {
    body.entries().all(|(.., role)| role.as_block().is_some())
}

impl<'a> Machine<'a> {
    pub(crate) fn split_documents(&self, layer: &'a Node<'a>, bodies: ListBodies) -> Evaluated<'a, Split<'a>> {
        let (Node::Map(body), true) = (layer, layer.has_document_blocks(bodies)) else {
            return Ok(Split { rest: layer, blocks: Vec::new() });
        };
        let (mut rest, mut blocks) = (Vec::new(), Vec::new());
        for (key, node, role) in body.entries() {
            match role.as_block().filter(|_| is_list(node, bodies)) {
                Some(tag) => blocks.push(self.document_block(tag, node, bodies)?),
                None => rest.push((key, *node, role)),
            }
        }
        Ok(Split { rest: self.store_plain(Node::Map(self.body_of_entries(body.written, &rest))), blocks })
    }

    fn document_block(&self, tag: &'a Expr<'a>, body: &'a Node<'a>, bodies: ListBodies) -> Evaluated<'a, Node<'a>> {
        let (Node::Map(inner), true) = (body, is_list(body, bodies)) else { return self.item_block_of(tag, *body) };
        let blocks = inner.entries().filter_map(|(_, node, role)| Some((role.as_block()?, node)));
        let blocks = blocks.map(|(tag, node)| self.deeper(|| self.document_block(tag, node, bodies)));
        let nodes = self.store_slice(&blocks.collect::<Result<Vec<_>, _>>()?);
        let body = self.store_plain(Node::List(self.store_plain(ListBody { written: inner.written, nodes })));
        Ok(Node::ItemBlock(self.store_plain(ItemBlock { tag, body })))
    }

    /// A layer less its plain keys of these names.
    pub(crate) fn without_keys(&self, layer: &'a Node<'a>, is_unwanted: impl Fn(&str) -> bool) -> &'a Node<'a> {
        let Node::Map(body) = self.as_block_body(*layer) else { return layer };
        let kept = body.entries().filter(|(key, ..)| !is_unwanted(key.str()));
        let kept: Vec<_> = kept.map(|(key, node, role)| (key, *node, role)).collect();
        if kept.len() == body.nodes.len() {
            return layer;
        }
        self.store_plain(Node::Map(self.body_of_entries(body.written, &kept)))
    }
}
