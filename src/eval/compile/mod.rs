//! Parses each string of a document once, and leaves alone the parts that hold no form.

mod branches;
pub(super) mod documents;
pub(super) mod files;
pub(super) mod generators;
mod inserters;
mod mentions;
pub(super) mod node;
pub(super) mod presence;
pub(super) mod search;
pub(super) mod setting;

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::atomic::Ordering;

use self::node::{Body, Broken, ItemBlock, ListBody, ParsedString, Role};
use crate::error::{Problem, excerpt};
use crate::eval::forms::names::Declared;
use crate::eval::lazy::list::ITEMS_TAG;
use crate::eval::{Evaluated, Fault, Machine, Node};
use crate::syntax::{Checked, Expr, KeyForm, Kind, Parser, Span, Suspect, Text, Traits, ValueForm, shape};
use crate::value::{Map, Style, Value, View};

#[derive(Default)]
pub(super) struct Compiled<'a> {
    /// Lists and maps that YAML aliases share, by address.
    shared: RefCell<HashMap<usize, Option<Node<'a>>>>,
    /// By the address of their text, so that an `extends` in a loop is parsed once.
    paths: RefCell<HashMap<usize, &'a Expr<'a>, foldhash::fast::RandomState>>,
    inserters: RefCell<inserters::Inserters<'a>>,
    broken: RefCell<Vec<&'a Fault<'a>>>,
    chains: branches::Chains<'a>,
}

impl<'a> Machine<'a> {
    pub(crate) fn compile(&self, root: Value) -> Evaluated<'a, &'a Node<'a>> {
        let root = self.store_value(root);
        Ok(self.store_plain(self.compile_node(root)?.unwrap_or(Node::Data(root))))
    }

    /// Fails with the syntax errors of strings that nothing needed, such as those in a branch not taken.
    pub(crate) fn check_broken_strings(&self) -> Evaluated<'a, ()> {
        let mut failure = None;
        self.compiled.broken.borrow().iter().try_for_each(|fault| self.go_on_after(fault, &mut failure))?;
        failure.map_or(Ok(()), Err)
    }

    /// Runs one of the parser's entry points on `text`.
    pub(crate) fn parse<T>(
        &self,
        text: &'a Value,
        entry: impl FnOnce(&Parser<'_, 'a>) -> Checked<'a, T>,
    ) -> Evaluated<'a, T> {
        #[cfg(feature = "analysis")]
        if self.trace.is_some() {
            self.observe_string(text);
        }
        let parser = Parser::new(text, &self.settings.delimiters, &self.settings.limits, self.bump());
        // A tree's size follows its text's closely enough, and is known without a count in the parser.
        self.note_memory(4 * text.str().len());
        let parsed = entry(&parser).map_err(|error| self.syntax_fault(*error))?;
        for suspect in parser.take_suspects() {
            match suspect {
                Suspect::Call(call) => self.inspect_written_call(call),
                Suspect::Backslash(slip, span) => self.warn_of_backslash(slip, span),
            }
        }
        Ok(parsed)
    }

    pub(crate) fn parse_text_file(&self, text: &'a Value) -> Evaluated<'a, &'a Text<'a>> {
        let text = self.store_plain(self.parse(text, |parser| parser.text_file())?);
        text.definitions.iter().chain([&text.body]).for_each(|expr| self.declare(expr));
        self.inspect_definitions(text.definitions);
        Ok(text)
    }

    pub(crate) fn parse_path(&self, text: &'a Value) -> Evaluated<'a, &'a Expr<'a>> {
        let address = std::ptr::from_ref(text).addr();
        if let Some(known) = self.compiled.paths.borrow().get(&address) {
            return Ok(known);
        }
        let path = self.store_plain(self.parse(text, |parser| parser.path())?);
        self.compiled.paths.borrow_mut().insert(address, path);
        Ok(path)
    }

    /// A form that was not parsed from a document's string.
    pub(crate) fn form_node(&self, expr: Expr<'a>) -> &'a Node<'a> {
        let traits = Traits { has_call: true, ..Traits::default() };
        let string = self.store_plain(ParsedString { text: expr.span.text, expr, traits });
        self.declare(&string.expr);
        self.store_plain(Node::Live(string))
    }

    /// `None` if `value` is its own result.
    fn compile_node(&self, value: &'a Value) -> Evaluated<'a, Option<Node<'a>>> {
        match value.view() {
            View::Text(_) if self.is_live(value) => self.compile_string(value).map(Some),
            View::List(_) | View::Map(_) => self.compile_collection(value),
            // `explain` needs a slot for every key.
            _ => Ok(self.trace.is_some().then_some(Node::Data(value))),
        }
    }

    fn is_live(&self, text: &Value) -> bool {
        text.style() != Style::Inert && self.settings.delimiters.occur_in(text.str())
    }

    fn compile_collection(&self, value: &'a Value) -> Evaluated<'a, Option<Node<'a>>> {
        let has_no_forms = value.has_no_forms().filter(|_| self.trace.is_none());
        if has_no_forms.is_some_and(|known| known.load(Ordering::Relaxed)) {
            return Ok(None);
        }
        let address = value.shared_address();
        if let Some(known) = address.and_then(|address| self.compiled.shared.borrow().get(&address).copied()) {
            // An alias has comments of its own.
            return Ok(known.map(|node| match node {
                Node::Map(body) => Node::Map(self.store_plain(Body::new(value, body.keys, body.nodes, body.roles))),
                Node::List(list) => Node::List(self.store_plain(ListBody { written: value, nodes: list.nodes })),
                other => other,
            }));
        }
        let node = self.deeper(|| match value.as_map() {
            Some(map) => self.compile_map(value, map),
            None => self.compile_list(value),
        })?;
        if let Some(known) = has_no_forms.filter(|_| node.is_none()) {
            known.store(true, Ordering::Relaxed);
        } else if let Some(address) = address {
            self.compiled.shared.borrow_mut().insert(address, node);
        }
        Ok(node)
    }

    /// The nodes of `values`, if any of them needs one or `is_needed` already.
    fn compile_nodes(&self, values: &'a [Value], is_needed: bool) -> Evaluated<'a, Option<&'a mut [Node<'a>]>> {
        let as_data = || {
            self.note_memory(values.len() * size_of::<Node<'_>>());
            self.arenas.bump.alloc_slice_fill_iter(values.iter().map(Node::Data))
        };
        let mut nodes = is_needed.then(as_data);
        for (at, value) in values.iter().enumerate() {
            if let Some(node) = self.compile_node(value)? {
                nodes.get_or_insert_with(as_data)[at] = node;
            }
        }
        Ok(nodes)
    }

    fn compile_list(&self, written: &'a Value) -> Evaluated<'a, Option<Node<'a>>> {
        let Some(nodes) = self.compile_nodes(written.as_list().unwrap_or_default(), false)? else {
            return Ok(None);
        };
        for node in nodes.iter_mut() {
            *node = self.as_item(*node)?;
        }
        Ok(Some(Node::List(self.store_plain(ListBody { written, nodes }))))
    }

    /// An item whose only key is a block adds items, and so does such a block's value in turn.
    fn as_item(&self, node: Node<'a>) -> Evaluated<'a, Node<'a>> {
        match node {
            Node::Map(Body { roles: [Role::Form(KeyForm::Block(tag))], nodes: [body], .. }) if !tag.is_definition() => {
                self.item_block_of(tag, *body)
            }
            other => Ok(other),
        }
    }

    fn item_block_of(&self, tag: &'a Expr<'a>, body: Node<'a>) -> Evaluated<'a, Node<'a>> {
        let body = self.deeper(|| match body {
            Node::Map(branches) if tag.is_choice() => {
                let blocks = branches.entries().filter_map(|(_, body, role)| Some((role.as_block()?, *body)));
                let nodes = blocks.map(|(tag, body)| self.item_block_of(tag, body)).collect::<Result<Vec<_>, _>>()?;
                Ok(Node::List(
                    self.store_plain(ListBody { written: branches.written, nodes: self.store_slice(&nodes) }),
                ))
            }
            _ => self.as_item(body),
        })?;
        Ok(Node::ItemBlock(self.store_plain(ItemBlock { tag, body: self.store_plain(body) })))
    }

    /// A block lays out the entries of its map one by one, even if they hold no form.
    fn as_block_body(&self, node: Node<'a>) -> Node<'a> {
        match node {
            Node::Data(data) if data.as_map().is_some() => Node::Map(self.body_of_data(data)),
            other => other,
        }
    }

    fn compile_map(&self, written: &'a Value, map: &'a Map) -> Evaluated<'a, Option<Node<'a>>> {
        let keys = map.keys().as_slice();
        let mut roles = Vec::new();
        if keys.iter().any(|key| self.is_live(key)) {
            roles = keys.iter().map(|key| self.compile_role(key)).collect::<Result<_, _>>()?;
        }
        let Some(nodes) = self.compile_nodes(map.values(), !roles.is_empty() || written.tag() == Some(ITEMS_TAG))?
        else {
            return Ok(None);
        };
        for (role, node) in roles.iter().zip(nodes.iter_mut()) {
            if let (Role::Form(KeyForm::Block(_) | KeyForm::Private), Node::Data(_)) = (role, *node) {
                *node = self.as_block_body(*node);
            } else if let (Role::Form(KeyForm::Block(tag)), Node::Live(body)) = (role, *node)
                && let Ok(definition) = shape::definition(tag)
            {
                self.names.declared.borrow_mut().push(Declared { name: definition.name, code: &body.expr });
            }
        }
        for (at, role) in roles.iter().enumerate() {
            let is_block =
                matches!(role, Role::Form(KeyForm::Block(_) | KeyForm::Private)) || role.as_continuation().is_some();
            // An empty branch that another follows is meant.
            if is_block
                && map.values()[at].style() == Style::Blank
                && roles.get(at + 1).and_then(Role::as_continuation).is_none()
            {
                self.inspect_empty_block(&keys[at]);
            }
        }
        self.find_private_twins(map, nodes, &mut roles)?;
        let body = self.store_plain(Body::new(written, map.keys(), nodes, self.store_slice(&roles)));
        Ok(Some(Node::Map(self.with_chains(body))))
    }

    fn compile_role(&self, key: &'a Value) -> Evaluated<'a, Role<'a>> {
        if !self.is_live(key) {
            return Ok(Role::Plain);
        }
        match self.parse(key, |parser| parser.key()) {
            Ok(form) => {
                if let KeyForm::Block(expr) | KeyForm::Computed(expr) = form {
                    self.declare(expr);
                }
                Ok(Role::Form(form))
            }
            Err(fault) => self.keep_broken(fault).map(Role::Broken),
        }
    }

    /// A key written both in `private` and beside it is a duplicate, unless `<<` brought either.
    fn find_private_twins(&self, map: &'a Map, nodes: &[Node<'a>], roles: &mut [Role<'a>]) -> Evaluated<'a, ()> {
        let keys = map.keys().as_slice();
        let mut hidden = HashMap::new();
        for at in 0..roles.len() {
            let (Role::Form(KeyForm::Private), Node::Map(body), false) = (roles[at], nodes[at], is_merged(&keys[at]))
            else {
                continue;
            };
            for (key, node, _) in body.entries().filter(|(.., role)| matches!(role, Role::Plain)) {
                let pos = key.pos().known().or(node.written().map(Value::pos)).unwrap_or_default();
                let beside = map.keys().position(key.str()).map(|twin| &keys[twin]).filter(|twin| !is_merged(twin));
                if let Some(twin) = beside.map(Value::pos).or_else(|| hidden.insert(key.str(), pos)) {
                    let problem = Problem::duplicate_key(key.str(), pos.min(twin)).at(pos.max(twin));
                    let help = format!(
                        "`{}` is private here; only another file or `--set` may override it",
                        excerpt(key.str())
                    );
                    roles[at] = Role::Broken(self.keep_broken(self.fail(problem.help(help)))?);
                }
            }
        }
        Ok(())
    }

    fn compile_string(&self, text: &'a Value) -> Evaluated<'a, Node<'a>> {
        self.spend(1)?;
        let (parsed, traits) = match self.parse(text, |parser| Ok((parser.value()?, parser.traits()))) {
            Ok(parsed) => parsed,
            Err(fault) => {
                return Ok(Node::Broken(self.store_plain(Broken { text, fault: self.keep_broken(fault)? })));
            }
        };
        let string = |expr: Expr<'a>| {
            let string = self.store_plain(ParsedString { text, expr, traits });
            if traits.has_definition {
                self.declare(&string.expr);
            }
            string
        };
        Ok(match parsed {
            ValueForm::Live(expr) => Node::Live(string(expr)),
            ValueForm::Quoted(expr) => Node::Template(string(expr)),
            ValueForm::Definitions(definitions) => {
                let body = Expr { kind: Kind::Omit, span: Span::whole(text) };
                Node::Definitions(string(Text { definitions, body }.into_expr(self.bump())))
            }
        })
    }

    fn keep_broken(&self, fault: &'a Fault<'a>) -> Evaluated<'a, &'a Fault<'a>> {
        self.check_not_stopped()?;
        fault.await_place();
        self.compiled.broken.borrow_mut().push(fault);
        Ok(fault)
    }
}

fn is_merged(key: &Value) -> bool {
    key.merge_level() > 0
}
