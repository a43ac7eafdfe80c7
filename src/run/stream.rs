//! From the documents as they are written to those that come out: none, one or many for each.

use std::rc::Rc;
use std::sync::Arc;

use super::load::{Loaded, Shape};
use super::matching::matched;
use super::stack::{Content, Placed, Stack};
use crate::document::{Background, DocumentName, Margins};
use crate::error::{ErrorKind, Problem};
use crate::eval::{Evaluated, Fault, Item, Layer, ListBodies, Machine, Node, Root, Slot};
use crate::value::{Style, Syntax};

/// A document that comes out, not yet evaluated.
pub(super) struct Top<'a> {
    pub(super) stack: Stack<'a>,
    pub(super) root: Root<'a>,
    pub(super) name: Option<Rc<DocumentName>>,
    /// Whether it stands for one that could not be put together.
    pub(super) is_failed: bool,
}

impl<'a> Top<'a> {
    fn of(machine: &Machine<'a>, loaded: &Loaded<'a>, stack: Stack<'a>) -> Evaluated<'a, Self> {
        Ok(Self { root: stack.root(machine, loaded)?, stack, name: None, is_failed: false })
    }

    /// `result` is what has been asked of it, and is finished.
    pub(super) fn background(
        &self,
        machine: &Machine<'a>,
        result: &Item<'a>,
    ) -> Evaluated<'a, Option<Arc<Background>>> {
        let background = || {
            let influence = machine.influence_on(result)?.unwrap_or_default();
            Ok(Arc::new(Background { name: self.name.as_deref().cloned(), influence }))
        };
        machine.settings.keeps_written.then(background).transpose()
    }

    /// Whether it holds no data, as after a file's closing `---`.
    pub(super) fn is_blank(&self) -> bool {
        let is_null = |placed: &Placed<'a>| matches!(placed.own_node(), Some(Node::Data(data)) if data.is_null());
        self.stack.layers.iter().all(is_null)
    }

    /// Whether it is made only of blocks, and they add nothing.
    pub(super) fn is_vacant(&self, machine: &Machine<'a>) -> bool {
        let has_own_layer = self.stack.own_nodes().next().is_some();
        // If it fails, it stays, and whoever needs it meets the fault.
        has_own_layer
            && self.stack.own_nodes().all(Node::may_be_vacant)
            && matches!(machine.unnoted(|| self.own_key(machine)), Ok(None))
    }

    fn own_key(&self, machine: &Machine<'a>) -> Evaluated<'a, Option<&'a Slot<'a>>> {
        machine.own_key(self.root, |slot| self.stack.is_own(machine, slot))
    }

    /// A document that has `fault` wherever it is looked into.
    pub(super) fn failed(machine: &Machine<'a>, stack: &Stack<'a>, fault: &'a Fault<'a>) -> Evaluated<'a, Self> {
        machine.check_not_stopped()?;
        let node = machine.failed_layer(fault);
        let layers = vec![Placed { content: Content::Setting(node), position: 0 }];
        let stack = Stack { layers, start: stack.start, ..Stack::default() };
        Ok(Self { stack, root: machine.root(&[node]), name: None, is_failed: true })
    }
}

/// What a written document is once the blocks that give documents have been taken out.
struct Surrounding<'a> {
    top: Top<'a>,
    blocks: Vec<Node<'a>>,
    /// That of the first layer with such a block.
    position: usize,
}

impl<'a> Loaded<'a> {
    pub(super) fn documents(&self, machine: &Machine<'a>) -> Evaluated<'a, Vec<Top<'a>>> {
        if self.is_matched() {
            machine.expect_named_documents();
        }
        let mut tops = Vec::new();
        for (number, stack) in self.written.iter().enumerate() {
            match self.documents_of(machine, stack, number) {
                Ok(made) => tops.extend(made),
                Err(fault) => tops.push(Top::failed(machine, stack, fault)?),
            }
        }
        machine.check_not_stopped()?;
        let mut tops = if self.is_matched() { matched(machine, self, tops)? } else { tops };
        self.only.keep(&mut tops);
        Ok(tops)
    }

    /// Whether a document may get more layers than it is written with.
    fn is_matched(&self) -> bool {
        matches!(self.shape, Shape::Matched) || self.has_patches
    }

    /// The root that the path of `--each` is looked up in. `None` if that is the one document itself.
    pub(super) fn root_for_items(&self, machine: &Machine<'a>) -> Evaluated<'a, Option<Root<'a>>> {
        let has_blocks = |node: &Node<'a>| node.has_document_blocks(ListBodies::WrittenOrComputed);
        match (&self.shape, self.written.first()) {
            (Shape::Single, Some(only)) if !only.own_nodes().any(has_blocks) => Ok(None),
            // Which documents are layers of one another may depend on the item.
            (Shape::Matched, _) | (_, None) => Ok(Some(self.without_documents(machine)?.root)),
            (_, Some(first)) => Ok(Some(self.surrounding(machine, first)?.top.root)),
        }
    }

    /// The settings alone, for a form that needs somewhere to stand although there is no document.
    pub(super) fn without_documents(&self, machine: &Machine<'a>) -> Evaluated<'a, Top<'a>> {
        Top::of(machine, self, Stack { layers: self.settings.clone(), ..Stack::default() })
    }

    fn documents_of(&self, machine: &Machine<'a>, stack: &Stack<'a>, number: usize) -> Evaluated<'a, Vec<Top<'a>>> {
        let Surrounding { top, blocks, position } = self.surrounding(machine, stack)?;
        machine.pair_with_baseline(number, top.root);
        if blocks.is_empty() {
            // The blocks of a patch may add something once it lies over a document.
            let is_left_out = !matches!(self.shape, Shape::Single) && !stack.is_patch && top.is_vacant(machine);
            let private =
                stack.own_nodes().find_map(Node::lone_private_block).filter(|_| is_left_out && self.is_matched());
            private.inspect(|key| machine.warn_of_slip_at(matching_nothing(), key.pos().into()));
            return Ok(if is_left_out { Vec::new() } else { vec![top] });
        }
        let own_key = top.own_key(machine)?;
        let (surround, mut layers) = machine.made_documents(top.root, &blocks)?;
        layers.retain(|layer| !matches!(layer.node, Node::Data(data) if data.style() == Style::Blank));
        match (own_key, layers.first()) {
            (Some(_), None) => return Ok(vec![top]),
            (Some(key), Some(first)) => return Err(machine.fail(beside_documents(key, *first))),
            (None, _) => {}
        }
        let mut made = Vec::new();
        for layer in layers {
            let mut stack = Stack {
                layers: stack.settings().cloned().collect(),
                surrounds: vec![surround],
                may_get_layers: self.is_matched(),
                is_patch: stack.is_patch,
                ..made_stack(layer, stack)
            };
            stack.insert(Placed { content: Content::Own(layer), position });
            machine.try_claim_memory(
                size_of::<Top<'_>>() + size_of_val(stack.layers.as_slice()) + stack.margins.head.len(),
            )?;
            let top = Top::of(machine, self, stack)?;
            made.extend(Some(top).filter(|top| top.stack.is_patch || !top.is_vacant(machine)));
        }
        if let Some(Top { stack: first, .. }) = made.first_mut() {
            first.margins.head.insert_str(0, &stack.margins.written_in(Syntax::Yaml).head);
        }
        made.last_mut()
            .into_iter()
            .for_each(|last| last.stack.margins.tail = stack.margins.written_in(Syntax::Yaml).tail);
        Ok(made)
    }

    fn surrounding(&self, machine: &Machine<'a>, stack: &Stack<'a>) -> Evaluated<'a, Surrounding<'a>> {
        let split = |bodies| {
            let (mut stack, mut blocks, mut position) = (stack.clone(), Vec::new(), None);
            for placed in &mut stack.layers {
                let Content::Own(layer) = &mut placed.content else { continue };
                let split = machine.split_documents(layer.node, bodies)?;
                position = position.or((!split.blocks.is_empty()).then_some(placed.position));
                layer.node = split.rest;
                blocks.extend(split.blocks);
            }
            stack.may_get_layers = self.is_matched() && blocks.is_empty();
            let top = Top::of(machine, self, stack)?;
            Ok(Surrounding { top, blocks, position: position.unwrap_or(0) })
        };
        let as_written = split(ListBodies::Written)?;
        let has_computed_body = |node: &Node<'a>| node.has_document_blocks(ListBodies::WrittenOrComputed);
        let has_met_list = as_written.top.stack.own_nodes().any(has_computed_body)
            && machine.unnoted(|| machine.has_met_list_of_documents(as_written.top.root));
        if has_met_list { split(ListBodies::WrittenOrComputed) } else { Ok(as_written) }
    }
}

/// The comments above an item go above its document.
fn made_stack<'a>(layer: Layer<'a>, maker: &Stack<'a>) -> Stack<'a> {
    let written = layer.node.written();
    let above = written.and_then(|written| written.comments_in(Syntax::Yaml)).map_or("", |comments| &comments.above);
    let head =
        above.lines().map(str::trim_start).filter(|line| !line.is_empty()).flat_map(|line| [line, "\n"]).collect();
    let start = written.and_then(|written| written.pos().known()).unwrap_or(maker.start);
    Stack { margins: Margins { head, ..Margins::default() }, start, ..Stack::default() }
}

fn beside_documents<'a>(key: &'a Slot<'a>, first: Layer<'a>) -> Problem {
    let document = first.node.written().map(|written| written.pos()).unwrap_or_default();
    Problem::wrong_type("this key stands beside a block whose body is a list, and that gives documents")
        .at(key.region())
        .related("the first of them", document)
        .help(
            "make the key private, or part them with `---`, or with `--documents-by` if they are in two files; \
             to add items to a list, put `- ` before the block",
        )
}

fn matching_nothing() -> Problem {
    Problem::new(
        ErrorKind::Setting,
        "this document has only private keys, so under `--documents-by` it overrides nothing",
    )
    .help("give it the paths of the document that it is meant for, or give these keys with `--set` or `--vars`")
}
