//! Reading a config's libraries, variables and layers.

use super::ParsedSetting;
use crate::config::{Config, Layer};
use crate::document::{Document, Margins};
use crate::error::Problem;
use crate::eval::{Evaluated, Fault, Machine, Node, Root};
use crate::formats::Format;
use crate::input::Input;
use crate::load::{TextKind, only_document, second_document};
use crate::source::Pos;
use crate::value::{Style, Value};

/// The documents of a config: one, unless its only file is a YAML stream.
pub(crate) struct Loaded<'a> {
    pub(super) documents: Vec<Stack<'a>>,
    /// The layers of the outer variables.
    pub(super) variables: Vec<&'a Node<'a>>,
    /// The first of the files that could not be read, in a config that survives that.
    pub(super) unreadable: Option<&'a Fault<'a>>,
}

/// The layers of one document, lowest first.
#[derive(Default)]
pub(super) struct Stack<'a> {
    pub(super) layers: Vec<&'a Node<'a>>,
    pub(super) margins: Margins,
    pub(super) start: Pos,
}

impl Stack<'_> {
    /// The first file gives the head. A later one's stays by its first key, but for a line such as
    /// `#cloud-config`, which works only at the top.
    fn take_margins(&mut self, document: &mut Document) {
        let Margins { head, tail } = &mut document.margins;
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
}

/// A layer that has been read.
enum Read<'a> {
    File { documents: Vec<Document>, is_literal: bool },
    Setting(&'a Node<'a>),
    Failed(&'a Fault<'a>),
}

impl<'a> Loaded<'a> {
    pub(super) fn read(machine: &Machine<'a>, config: &Config) -> Evaluated<'a, Self> {
        let mut failure = None;
        for library in &config.expander.libraries {
            match library.read_text(machine, TextKind::Data).and_then(|text| machine.parse_library(text)) {
                Ok(forms) => machine.add_library(forms),
                Err(fault) => machine.go_on_after(fault, &mut failure)?,
            }
        }
        let layers = read_all(machine, &config.layers, &mut failure)?;
        let variables = read_all(machine, &config.variables, &mut failure)?;
        failure.filter(|_| !config.survives_bad_files).map_or(Ok(()), Err)?;

        let variables = stacked(machine, variables)?.layers;
        let mut files = layers
            .iter()
            .filter_map(|layer| if let Read::File { documents, .. } = layer { Some(documents) } else { None });
        let documents = match (files.next(), files.next()) {
            (Some(only), None) if only.len() > 1 || layers.len() == 1 => stream(machine, layers)?,
            _ => vec![stacked(machine, layers)?],
        };
        Ok(Self { documents, variables, unreadable: failure })
    }

    /// The root of the one document, for work that has no meaning on several.
    pub(crate) fn only_root(&self, machine: &Machine<'a>) -> Evaluated<'a, Root<'a>> {
        let is_blank =
            |stack: &&Stack<'a>| matches!(stack.layers[..], [Node::Data(blank)] if blank.style() == Style::Blank);
        let mut stacks = self.documents.iter().filter(|stack| !is_blank(stack));
        let first = stacks.next();
        stacks.next().map_or(Ok(()), |second| {
            Err(machine.fail(second_document(second.start, "only one document can be used here, and this is a second")))
        })?;
        Ok(machine.root(first.map_or(&[], |stack| &stack.layers)))
    }
}

/// Goes on after a layer that cannot be read, to report them all.
fn read_all<'a>(
    machine: &Machine<'a>,
    layers: &[Layer],
    failure: &mut Option<&'a Fault<'a>>,
) -> Evaluated<'a, Vec<Read<'a>>> {
    let mut read = Vec::new();
    for layer in layers {
        let result = match layer {
            Layer::Input(input) => read_file(machine, input, layers.len() > 1)
                .map(|documents| Read::File { documents, is_literal: input.is_literal }),
            Layer::Setting(setting) => {
                ParsedSetting::of(machine, setting).and_then(|setting| setting.into_layer(machine)).map(Read::Setting)
            }
        };
        read.push(result.or_else(|fault| machine.go_on_after(fault, failure).map(|()| Read::Failed(fault)))?);
    }
    Ok(read)
}

fn read_file<'a>(machine: &Machine<'a>, input: &Input, has_others: bool) -> Evaluated<'a, Vec<Document>> {
    let (source, format) = (input.read(machine, TextKind::Data)?, input.known_format().unwrap_or(Format::Yaml));
    if input.is_literal {
        return machine.plain_documents(&source, format);
    }
    let documents = machine.documents(&source, format)?;
    // YAML takes `key=value` lines for one text, which would replace the other layers or vanish beneath them.
    let is_text = |root: &&Value| root.as_str().is_some() && root.style() == Style::Plain;
    match documents.first().and_then(|document| document.root.as_ref()).filter(is_text) {
        Some(text) if has_others && input.known_format().is_none() => {
            let problem = Problem::syntax("this file is read as YAML, which takes it for one text").at(text.pos());
            Err(machine.fail(problem.help("name its format, as in `--from env` or `--from ini`")))
        }
        _ => Ok(documents),
    }
}

fn node_of<'a>(machine: &Machine<'a>, root: Value, is_literal: bool) -> Evaluated<'a, &'a Node<'a>> {
    if is_literal { Ok(machine.bump().alloc(Node::Data(machine.store_value(root)))) } else { machine.compile(root) }
}

/// Several files, or none, as one document.
fn stacked<'a>(machine: &Machine<'a>, layers: Vec<Read<'a>>) -> Evaluated<'a, Stack<'a>> {
    let mut stack = Stack::default();
    for layer in layers {
        let node = match layer {
            Read::Setting(node) => Some(node),
            Read::Failed(fault) => Some(machine.failed_layer(fault)),
            Read::File { mut documents, is_literal } => {
                if let Some(first) = documents.first_mut() {
                    stack.take_margins(first);
                }
                let root =
                    only_document(documents).map_err(|problem| machine.fail(problem))?.and_then(Document::into_part);
                root.map(|root| node_of(machine, root, is_literal)).transpose()?
            }
        };
        stack.layers.extend(node);
    }
    Ok(stack)
}

/// The documents of one file, each under the same settings.
fn stream<'a>(machine: &Machine<'a>, layers: Vec<Read<'a>>) -> Evaluated<'a, Vec<Stack<'a>>> {
    let (mut documents, mut settings, mut settings_beneath, mut literal) = (Vec::new(), Vec::new(), 0, false);
    for layer in layers {
        match layer {
            Read::File { documents: stream, is_literal } => {
                (documents, settings_beneath, literal) = (stream, settings.len(), is_literal);
            }
            Read::Setting(node) => settings.push(node),
            Read::Failed(fault) => settings.push(machine.failed_layer(fault)),
        }
    }
    let stack = |document: Document| {
        let mut layers = if document.is_blank() { Vec::new() } else { settings.clone() };
        if let Some(root) = document.root {
            layers.insert(settings_beneath.min(layers.len()), node_of(machine, root, literal)?);
        }
        Ok(Stack { layers, margins: document.margins, start: document.start })
    };
    let mut stacks: Vec<_> = documents.into_iter().map(stack).collect::<Result<_, _>>()?;
    stacks.resize_with(stacks.len().max(1), Stack::default);
    Ok(stacks)
}
