//! Reading a config's libraries, variables and layers.

use std::rc::Rc;

use super::each::Axis;
use super::environment::Environment;
use super::identity::IdentityPaths;
use super::only::Only;
use super::stack::{Content, Placed, Stack};
use super::{ParsedSetting, patch};
use crate::config::Config;
use crate::document::{Document, Margins};
use crate::error::{ErrorKind, Problem};
use crate::eval::{Evaluated, Fault, Machine, Node};
use crate::formats::{Format, TableKind, nest_properties_alike};
use crate::input::Input;
use crate::layer::Layer;
use crate::load::only_document;
use crate::source::TextKind;
use crate::value::{Map, Style, Value};

/// A config as it is written.
pub(crate) struct Loaded<'a> {
    /// One for each document.
    pub(super) written: Vec<Stack<'a>>,
    pub(super) shape: Shape,
    pub(super) identity: IdentityPaths<'a>,
    pub(super) has_patches: bool,
    pub(super) only: Only<'a>,
    /// The layers that are no files.
    pub(super) settings: Vec<Placed<'a>>,
    /// The layers of the outer variables.
    pub(super) variables: Vec<&'a Node<'a>>,
    pub(super) axes: Vec<Axis<'a>>,
    /// The first of the files that could not be read, in a config that survives that.
    pub(super) unreadable: Option<&'a Fault<'a>>,
}

pub(super) enum Shape {
    /// Any number of files, as the layers of one document.
    Single,
    /// One file of several documents.
    Stream,
    /// The documents of all files, of which those with one identity are layers of one another.
    Matched,
}

/// A layer that has been read.
enum Read<'a> {
    File(File),
    Patch(File),
    Setting(Content<'a>),
}

struct File {
    documents: Vec<Document>,
    format: Format,
    is_literal: bool,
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
        let (variables, layers): (Vec<_>, Vec<_>) = config.layers.iter().partition(|layer| layer.holds_variables());
        let layers = read_all(machine, &layers, &mut failure)?;
        let variables = read_all(machine, &variables, &mut failure)?;
        failure.filter(|_| !config.survives_bad_files).map_or(Ok(()), Err)?;

        let variables =
            stacked(machine, variables.into_iter().enumerate())?.layers.iter().filter_map(Placed::node).collect();
        let setting = |(position, layer): (usize, &Read<'a>)| match layer {
            Read::Setting(content) => Some(Placed { content: content.clone(), position }),
            Read::File(_) | Read::Patch(_) => None,
        };
        let settings: Vec<_> = layers.iter().enumerate().filter_map(setting).collect();
        let identity = IdentityPaths::parse(machine, config)?;
        let has_patches = layers.iter().any(|layer| matches!(layer, Read::Patch(_)));
        if has_patches || identity.is_kubernetes {
            machine.set_merge_rules(patch::Rules::new(&identity));
        }
        let mut files = layers.iter().filter_map(|layer| if let Read::File(file) = layer { Some(file) } else { None });
        let (shape, is_stacked) = match (files.next(), files.next()) {
            (Some(_), _) if !identity.paths.is_empty() => (Shape::Matched, false),
            (Some(only), None) if only.documents.len() > 1 => (Shape::Stream, false),
            _ => (Shape::Single, layers.len() != 1 || !settings.is_empty()),
        };
        if matches!(shape, Shape::Matched) {
            machine.expect_named_documents();
        }
        let is_alone = |(_, layer): &(usize, Read<'a>)| !is_stacked || matches!(layer, Read::Patch(_));
        let (alone, together): (Vec<_>, Vec<_>) = layers.into_iter().enumerate().partition(is_alone);
        let mut written = Vec::from_iter(is_stacked.then(|| stacked(machine, together)).transpose()?);
        warn_of_directives(machine, &written);
        written.extend(one_by_one(machine, alone, &settings)?);
        written.resize_with(written.len().max(1), Stack::default);
        let (axes, only) = (Axis::parse_all(machine, &config.each)?, Only::parse(machine, &config.only)?);
        Ok(Self { written, shape, identity, has_patches, only, settings, variables, axes, unreadable: failure })
    }

    pub(crate) fn is_written_as_stream(&self) -> bool {
        let has_data = |stack: &&Stack<'a>| {
            !stack.is_patch && stack.own_nodes().any(|node| !matches!(node, Node::Data(data) if data.is_null()))
        };
        matches!(self.shape, Shape::Matched) || self.written.iter().filter(has_data).count() > 1
    }

    /// Whether `slot` tells its document or item from the others, or is a directive of a patch.
    #[cfg(feature = "review")]
    pub(crate) fn identifies(&self, machine: &Machine<'a>, slot: &'a crate::eval::Slot<'a>) -> bool {
        let is_directive = slot.key().is_some_and(|key| key.str() == patch::DIRECTIVE);
        // A reader needs these to see what is meant, whatever the options say.
        let is_heading = || super::kubernetes::IDENTITY.contains(&machine.path_of(slot).as_str());
        is_directive
            || is_heading()
            || patch::Rules::new(&self.identity).is_identity(slot)
            || machine.is_key_of_item(slot)
    }

    #[cfg(feature = "review")]
    pub(crate) fn written_variables(&self) -> Vec<Value> {
        self.variables.iter().filter_map(|layer| layer.written()).cloned().collect()
    }

    /// Warns of the slips that show only when evaluation is over.
    pub(super) fn review(&self, machine: &Machine<'a>) -> Evaluated<'a, ()> {
        machine.review_suspects();
        if !self.only.splits_a_patch.get() {
            machine.review_removals();
        }
        if self.settings.is_empty() && self.variables.is_empty() && self.axes.is_empty() {
            return Ok(());
        }
        let files: Vec<_> = self.written.iter().flat_map(Stack::own_nodes).collect();
        for layers in [&files, &self.variables] {
            self.axes.iter().try_for_each(|axis| machine.review_item(axis.name, layers))?;
        }
        machine.review_settings(&self.settings.iter().filter_map(Placed::node).collect::<Vec<_>>(), &files);
        machine.review_settings(&self.variables, &self.variables);
        machine.review_variables(&self.variables, &files)
    }

    /// Runs `work` as if failed tasks would have made nothing more. Nothing that it has evaluated is used again.
    pub(super) fn look_ahead<T>(&self, machine: &Machine<'a>, work: impl FnOnce() -> T) -> Evaluated<'a, T> {
        let (result, has_overlooked) = machine.unsuspected(|| machine.unnoted(|| machine.leniently(work)));
        machine.check_not_stopped()?;
        if has_overlooked {
            machine.set_outer_variables(machine.root(&self.variables))?;
        }
        Ok(result)
    }
}

/// Goes on after a layer that cannot be read, to report them all.
fn read_all<'a>(
    machine: &Machine<'a>,
    layers: &[&Layer],
    failure: &mut Option<&'a Fault<'a>>,
) -> Evaluated<'a, Vec<Read<'a>>> {
    let (mut read, as_setting) = (Vec::new(), |node| Read::Setting(Content::Setting(node)));
    for layer in layers {
        let result = match layer {
            Layer::File(input) | Layer::Vars(input) => read_file(machine, input, layers.len() > 1).map(Read::File),
            Layer::Patch(input) => read_file(machine, input, true).map(Read::Patch),
            Layer::Secrets(input) => read_secrets(machine, input).map(Read::File),
            Layer::Changes(input) => read_file(machine, input, true)
                .and_then(|file| machine.compile(Document::into_data(file.documents)))
                .map(as_setting),
            Layer::Set(setting) | Layer::Var(setting) => {
                let option = if layer.holds_variables() { "--var" } else { "--set" };
                ParsedSetting::of(machine, option, setting)
                    .and_then(|setting| setting.into_layer(machine))
                    .map(as_setting)
            }
            Layer::SetEnv(prefix) => Environment::read(machine, prefix)
                .map(|variables| Read::Setting(Content::Environment(Rc::new(variables)))),
        };
        let failed = |fault| machine.go_on_after(fault, failure).map(|()| as_setting(machine.failed_layer(fault)));
        read.push(result.or_else(failed)?);
    }
    let properties = read.iter_mut().filter_map(|layer| match layer {
        Read::File(File { documents, format: Format::Properties, .. }) => documents.first_mut()?.root.as_mut(),
        _ => None,
    });
    machine.reading(|reading| nest_properties_alike(properties.collect(), reading))?;
    Ok(read)
}

fn read_file<'a>(machine: &Machine<'a>, input: &Input, has_others: bool) -> Evaluated<'a, File> {
    let (source, format) = (input.read(machine, TextKind::Data)?, input.known_format().unwrap_or(Format::Yaml));
    if input.known_format().is_none() && TableKind::from_path(&source.name).is_some() {
        let problem = Problem::new(ErrorKind::WrongFormat, "a table is no layer, so this file is read as YAML");
        machine.warn_of_slip_at(problem.help("read it in a form: `load FILE`"), source.start.into());
    }
    if input.is_literal {
        return Ok(File { documents: machine.plain_documents(&source, format)?, format, is_literal: true });
    }
    let documents = machine.documents(&source, format)?;
    // YAML takes `key=value` lines for one text, which would replace the other layers or vanish beneath them.
    let is_text = |root: &&Value| root.as_str().is_some() && root.style() == Style::Plain;
    match documents.first().and_then(|document| document.root.as_ref()).filter(is_text) {
        Some(text) if has_others && input.known_format().is_none() => {
            let problem = Problem::syntax("this file is read as YAML, which takes it for one text").at(text.pos());
            Err(machine.fail(problem.help("name its format, as in `--from env` or `--from ini`")))
        }
        _ => Ok(File { documents, format, is_literal: false }),
    }
}

fn read_secrets<'a>(machine: &Machine<'a>, input: &Input) -> Evaluated<'a, File> {
    let (source, format) = (input.read(machine, TextKind::Secret)?, input.known_format().unwrap_or(Format::Yaml));
    let mut documents = machine.plain_documents(&source, format)?;
    let refusal = |message, help| Err(machine.fail(Problem::invalid(message).at(source.start).help(help)));
    match documents.iter().find(|document| !document.is_blank()).and_then(|first| first.root.as_ref()) {
        // The shell does not pass on that the command behind a pipe has failed.
        None if input.is_stream() => {
            return refusal("no secrets have come from here", "has the command that gives them failed?");
        }
        Some(root) if is_encrypted(root) => return refusal("these secrets are still encrypted", DECRYPT_HELP),
        Some(root) if root.as_map().is_none() => {
            return refusal(
                "secrets come in a map",
                "if this is not YAML or JSON, name its format, as in `--from env`",
            );
        }
        _ => {}
    }
    for document in &mut documents {
        document.margins = Margins::default();
        let Some(root) = document.root.as_mut().filter(|root| root.style() != Style::Blank) else { continue };
        *root = machine.marked_secret(root)?;
        warn_of_null_secrets(machine, root);
        if let Some(value) = first_encrypted(root) {
            let problem = Problem::new(ErrorKind::WrongFormat, "this secret is still encrypted").help(DECRYPT_HELP);
            machine.warn_of_slip_at(problem, value.pos().into());
        }
    }
    Ok(File { documents, format, is_literal: true })
}

const DECRYPT_HELP: &str = "decrypt the file on the way in, as in `--secrets <(sops -d FILE)`";

/// By sops, Ansible Vault, eyaml or age.
fn is_encrypted(value: &Value) -> bool {
    ["ENC[", "$ANSIBLE_VAULT;", "-----BEGIN AGE ENCRYPTED FILE"].iter().any(|mark| value.str().starts_with(mark))
}

fn first_encrypted(value: &Value) -> Option<&Value> {
    Some(value)
        .filter(|value| is_encrypted(value))
        .or_else(|| crate::stack::guard(|| value.parts().iter().find_map(first_encrypted)))
}

/// YAML takes a bare password that starts with `&`, `!` or `#` for an anchor, a tag or a comment.
fn warn_of_null_secrets(machine: &Machine<'_>, root: &Value) {
    let mut pending = vec![root];
    while let Some(map) = pending.pop() {
        for (key, value) in map.as_map().into_iter().flat_map(Map::written) {
            if value.style() == Style::Blank {
                let problem =
                    Problem::syntax("this secret has no value").help("if one is written there, put it in quotes");
                machine.warn_of_slip_at(problem, key.pos().into());
            }
        }
        pending.extend(map.parts());
    }
}

fn own_layer<'a>(machine: &Machine<'a>, root: Value, is_literal: bool, position: usize) -> Evaluated<'a, Placed<'a>> {
    let node =
        if is_literal { machine.bump().alloc(Node::Data(machine.store_value(root))) } else { machine.compile(root)? };
    Ok(Placed { content: Content::Own(node.into()), position })
}

/// Several files, or none, as one document.
fn stacked<'a>(machine: &Machine<'a>, layers: impl IntoIterator<Item = (usize, Read<'a>)>) -> Evaluated<'a, Stack<'a>> {
    let mut stack = Stack::default();
    for (position, layer) in layers {
        let placed = match layer {
            Read::Patch(_) => None,
            Read::Setting(content) => Some(Placed { content, position }),
            Read::File(File { mut documents, is_literal, .. }) => {
                if let Some(first) = documents.first_mut() {
                    stack.take_margins(first);
                }
                let root =
                    only_document(documents).map_err(|problem| machine.fail(problem))?.and_then(Document::into_part);
                root.map(|root| own_layer(machine, root, is_literal, position)).transpose()?
            }
        };
        stack.layers.extend(placed);
    }
    Ok(stack)
}

/// A file that is laid over one with `$patch` is part of a patch for another tool.
fn warn_of_directives<'a>(machine: &Machine<'a>, stacks: &[Stack<'a>]) {
    let layers: Vec<_> = stacks.iter().flat_map(Stack::own_nodes).collect();
    let mentions_it = |layer: &&Node<'a>| {
        let sources = machine.loader.sources();
        layer
            .written()
            .and_then(|written| sources.containing(written.pos()))
            .is_some_and(|source| source.text.contains(patch::DIRECTIVE))
    };
    if let [lowest, upper @ ..] = &layers[..] {
        let suspects = upper.iter().filter(|layer| mentions_it(layer) && !mentions_it(lowest));
        suspects.for_each(|layer| patch::warn_of_directive_in_layer(machine, layer));
    }
}

/// The documents of the files and patches, each under the same settings.
fn one_by_one<'a>(
    machine: &Machine<'a>,
    layers: Vec<(usize, Read<'a>)>,
    settings: &[Placed<'a>],
) -> Evaluated<'a, Vec<Stack<'a>>> {
    let mut stacks = Vec::new();
    for (position, layer) in layers {
        let is_patch = matches!(layer, Read::Patch(_));
        let (Read::File(File { documents, is_literal, .. }) | Read::Patch(File { documents, is_literal, .. })) = layer
        else {
            continue;
        };
        for document in documents {
            let layers = if document.is_blank() { Vec::new() } else { settings.to_vec() };
            let mut stack =
                Stack { layers, margins: document.margins, start: document.start, is_patch, ..Stack::default() };
            if let Some(root) = document.root {
                stack.insert(own_layer(machine, root, is_literal, position)?);
            }
            stacks.push(stack);
        }
    }
    Ok(stacks)
}
