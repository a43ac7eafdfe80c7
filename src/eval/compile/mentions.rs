//! Whether documents, as they are written, refer to an outer name: also in branches that were not taken.
//!
//! A variable or key of that name answers in its place. Private entries, definitions and quoted templates count only
//! once something names them. Naming goes by spelling alone, so it errs on the side of more.

use std::collections::{HashMap, HashSet};

use super::files::Included;
use super::node::{Body, Role};
use crate::eval::lazy::map::LazyMap;
use crate::eval::{Evaluated, LazyValue, Machine, Node, Root, Slot};
use crate::syntax::shape::{self, Definition};
use crate::syntax::{Call, Expr, KeyForm, Kind, Path, Special, Start};
use crate::value::Value;

/// Where something is written.
#[derive(Clone, Default)]
struct Place<'a> {
    /// Whether a variable or key of the name is in reach.
    is_answered: bool,
    /// The same for where it was named, which is where a quoted template is filled in. `None` if nothing has named it.
    is_answered_at_use: Option<bool>,
    /// The keys on the way down from a key of the name, which is passed over by a path that agrees with them.
    below_namesake: Option<Vec<Option<&'a str>>>,
    /// What has been made of it, which has the keys from other layers and files too.
    slot: Option<&'a Slot<'a>>,
}

#[derive(Clone, Copy)]
enum Code<'a> {
    Node(&'a Node<'a>),
    Form(&'a Expr<'a>),
}

/// One way that a name has been used.
#[derive(Clone, Copy, PartialEq)]
struct Use {
    is_answered: bool,
    /// Whether it copies what was written, so that all of that sees the place of use.
    copies: bool,
}

struct Search<'m, 'a> {
    machine: &'m Machine<'a>,
    name: &'m str,
    is_top_level_key: bool,
    pending: Vec<(Code<'a>, Place<'a>)>,
    seen: HashSet<(usize, bool, Option<bool>, bool)>,
    /// What counts once its name is used, and whether it is a macro's.
    nameable: HashMap<&'a str, Vec<(Code<'a>, Place<'a>, bool)>>,
    uses: HashMap<&'a str, Vec<Use>>,
    has_found: bool,
}

impl<'a> Machine<'a> {
    /// `root` has been made of `layers`. Call it only when evaluation is over, since it may read files.
    pub(crate) fn refers_to(&self, name: &str, layers: &[&'a Node<'a>], root: Option<Root<'a>>) -> Evaluated<'a, bool> {
        let slot = root.map(|root| root.slot);
        let is_top_level_key = map_of(slot).is_some_and(|map| map.slot(name).is_some())
            || layers.iter().any(|layer| spells_key(layer, name));
        let place = Place { slot, ..Place::default() };
        let mut search = Search {
            machine: self,
            name,
            is_top_level_key,
            pending: layers.iter().map(|layer| (Code::Node(layer), place.clone())).collect(),
            seen: HashSet::new(),
            nameable: HashMap::new(),
            uses: HashMap::new(),
            has_found: false,
        };
        for definition in self.library_definitions() {
            search.define(definition, &Place { is_answered: is_top_level_key, ..Place::default() });
        }
        // A file that the run has not needed must not make it fail.
        let broken = self.compiled.broken.borrow().len();
        let found = search.run();
        self.compiled.broken.borrow_mut().truncate(broken);
        found
    }
}

fn map_of<'a>(slot: Option<&'a Slot<'a>>) -> Option<&'a LazyMap<'a>> {
    if let Some(Ok(LazyValue::Map(map))) = slot?.result() { Some(map) } else { None }
}

fn spells_key(node: &Node<'_>, name: &str) -> bool {
    let has_it = |(key, node, role): (&Value, &Node<'_>, Role<'_>)| match role {
        Role::Plain | Role::Hidden => key.str() == name,
        _ => {
            let adds_entries = role.as_block().is_some() || matches!(role, Role::Form(KeyForm::Private));
            adds_entries && crate::stack::guard(|| spells_key(node, name))
        }
    };
    match node {
        Node::Map(body) => body.entries().any(has_it),
        other => other.written().is_some_and(|written| written.get(name).is_some()),
    }
}

impl<'a> Place<'a> {
    fn below(&self, key: Option<&'a str>, slot: Option<&'a Slot<'a>>) -> Self {
        let mut place = Self { slot, ..self.clone() };
        place.below_namesake.iter_mut().for_each(|way| way.push(key));
        place
    }

    fn with_variable(&self, is_namesake: bool) -> Self {
        let is_answered_at_use = self.is_answered_at_use.map(|is_answered| is_answered || is_namesake);
        Self { is_answered: self.is_answered || is_namesake, is_answered_at_use, ..self.clone() }
    }

    fn answers(&self, rest: &[Expr<'a>]) -> bool {
        let turns_off = |way: &Vec<Option<&str>>| {
            way.iter().map_while(|key| *key).zip(rest).any(|(key, segment)| segment.as_key() != Some(key))
        };
        self.is_answered || self.below_namesake.as_ref().is_some_and(turns_off)
    }
}

impl<'a> Search<'_, 'a> {
    fn run(&mut self) -> Evaluated<'a, bool> {
        while let Some((code, place)) = self.pending.pop().filter(|_| !self.has_found) {
            self.machine.try_claim_memory(2 * size_of::<Place<'_>>())?;
            let address = match code {
                Code::Node(node) => std::ptr::from_ref(node).addr(),
                Code::Form(expr) => std::ptr::from_ref(expr).addr(),
            };
            if self.seen.insert((address, place.is_answered, place.is_answered_at_use, place.below_namesake.is_some()))
            {
                match code {
                    Code::Node(node) => self.node(node, &place),
                    Code::Form(expr) => self.form(expr, &place),
                }
            }
        }
        Ok(self.has_found)
    }

    fn node(&mut self, node: &'a Node<'a>, place: &Place<'a>) {
        match *node {
            Node::Live(string) | Node::Definitions(string) => self.walk([&string.expr], place),
            Node::Template(string) => {
                if let Some(is_answered) = place.is_answered_at_use {
                    self.walk([&string.expr], &place.with_variable(is_answered));
                }
            }
            Node::Map(body) => {
                let has_key =
                    spells_key(node, self.name) || map_of(place.slot).is_some_and(|map| map.slot(self.name).is_some());
                self.entries(body, place, has_key, false);
            }
            Node::List(list) => {
                self.pending.extend(list.nodes.iter().map(|item| (Code::Node(item), place.below(None, None))));
            }
            Node::ItemBlock(block) => {
                let inside = self.tag(block.tag, place);
                self.pending.push((Code::Node(block.body), inside));
            }
            Node::Meaning(meaning) => self.pending.push((Code::Node(meaning.node), place.clone())),
            _ => {}
        }
    }

    /// `place` is that of the map, and `has_key` whether that has a key of the name.
    fn entries(&mut self, body: &'a Body<'a>, place: &Place<'a>, has_key: bool, are_private: bool) {
        let inside = place.with_variable(has_key);
        for (key, node, role) in body.entries() {
            match (role, node) {
                (Role::Plain | Role::Hidden, Node::Data(_)) | (Role::Broken(_), _) => {}
                (Role::Plain | Role::Hidden, _) => {
                    let slot = map_of(place.slot).and_then(|map| map.slot(key.str()));
                    let place = if key.str() == self.name {
                        Place { below_namesake: Some(Vec::new()), slot, ..place.clone() }
                    } else {
                        inside.below(Some(key.str()), slot)
                    };
                    self.await_use(key.str(), Code::Node(node), place.clone(), false);
                    // A generator runs, and definitions hold, even under a private label.
                    let is_label =
                        matches!(node, Node::Definitions(_)) || self.machine.may_generate(node).unwrap_or(false);
                    if !are_private || is_label {
                        self.pending.push((Code::Node(node), place));
                    }
                }
                (Role::Form(KeyForm::Computed(expr)), _) => {
                    self.walk([expr], &inside);
                    self.pending.push((Code::Node(node), inside.below(None, None)));
                }
                (Role::Form(KeyForm::Private), _) => self.body(node, place, has_key, true),
                (Role::Form(KeyForm::Block(tag)), _) if let Ok(definition) = shape::definition(tag) => {
                    let place = inside.with_variable(self.is_parameter(definition)).below(None, None);
                    self.await_use(definition.name, Code::Node(node), place, false);
                }
                (Role::Form(KeyForm::Block(tag)), _) => {
                    let binds_it =
                        self.tag(tag, &Place { is_answered: inside.is_answered, ..place.clone() }).is_answered
                            && !inside.is_answered;
                    self.body(node, &place.with_variable(binds_it), has_key, are_private);
                }
                (Role::Form(KeyForm::Include), _) => self.include(key, node, place, has_key, are_private),
                (Role::Form(KeyForm::Extends), _) => self.extends(node, &inside),
            }
        }
    }

    fn body(&mut self, node: &'a Node<'a>, place: &Place<'a>, has_key: bool, are_private: bool) {
        match node {
            Node::Map(body) => crate::stack::guard(|| self.entries(body, place, has_key, are_private)),
            other => self.pending.push((Code::Node(other), place.with_variable(has_key).below(None, None))),
        }
    }

    fn include(&mut self, key: &'a Value, node: &'a Node<'a>, place: &Place<'a>, has_key: bool, are_private: bool) {
        let files = match node {
            Node::Data(names) => {
                let names = names.as_list().unwrap_or(std::slice::from_ref(names)).iter().filter_map(Value::as_str);
                names.filter_map(|name| self.machine.include(name, key.pos()).ok()).collect()
            }
            _ => self.machine.included_so_far(),
        };
        self.pending.push((Code::Node(node), place.with_variable(has_key)));
        for file in files {
            match file {
                Included::Empty => {}
                Included::Definitions(forms) => self.walk(forms, &place.with_variable(has_key)),
                Included::Entries(file, body) => {
                    let has_key = has_key || spells_key(file, self.name);
                    if self.seen.insert((
                        std::ptr::from_ref(body).addr(),
                        place.is_answered || has_key,
                        None,
                        are_private,
                    )) {
                        crate::stack::guard(|| self.entries(body, place, has_key, are_private));
                    }
                }
            }
        }
    }

    fn extends(&mut self, node: &'a Node<'a>, place: &Place<'a>) {
        self.pending.push((Code::Node(node), place.clone()));
        let Some(written) = node.written() else { return };
        for path in written.as_list().unwrap_or(std::slice::from_ref(written)).iter().filter_map(Value::as_str) {
            let mut keys = path.split(['.', '[', '"', '$']).filter(|key| !key.is_empty()).peekable();
            self.has_found |= keys.peek() == Some(&self.name) && !place.is_answered;
            keys.for_each(|key| self.note_use(key, Use { is_answered: place.is_answered, copies: true }));
        }
    }

    /// Goes through the arguments of a `foreach`, `let` or `if` that come before its body. Gives the body's place.
    fn tag(&mut self, tag: &'a Expr<'a>, place: &Place<'a>) -> Place<'a> {
        match (tag.special(), tag.children()) {
            (Some(Special::Foreach), [_, variables, over, ..]) => {
                self.walk([over], place);
                place.with_variable(self.is_among(variables))
            }
            (Some(Special::Let), [_, bindings, ..]) => {
                shape::bindings(bindings).unwrap_or_default().iter().fold(place.clone(), |place, [name, value]| {
                    self.walk([value], &place);
                    place.with_variable(self.is_among(name))
                })
            }
            (_, all) => {
                self.walk(all, place);
                place.clone()
            }
        }
    }

    fn is_among(&self, names: &Expr<'a>) -> bool {
        names.children().iter().chain([names]).any(|name| name.as_word() == Some(self.name))
    }

    fn is_parameter(&self, definition: Definition<'a>) -> bool {
        let parameters = definition.parameters;
        parameters.required.iter().chain(parameters.rest).any(|name| self.is_among(name))
    }

    fn walk(&mut self, exprs: impl IntoIterator<Item = &'a Expr<'a>>, place: &Place<'a>) {
        self.pending.extend(exprs.into_iter().map(|expr| (Code::Form(expr), place.clone())));
    }

    fn form(&mut self, expr: &'a Expr<'a>, place: &Place<'a>) {
        let here = Use { is_answered: place.is_answered, copies: false };
        match expr.kind {
            Kind::Name(name, _) => {
                self.has_found |= name == self.name && !place.answers(&[]);
                self.note_use(name, here);
            }
            Kind::Word(word, _) => self.note_use(word, here),
            Kind::Path(&Path { start, segments }) => {
                let is_it = segments.first().and_then(Expr::as_key) == Some(self.name);
                self.has_found |= is_it
                    && match start {
                        Start::Scope(_) => !place.answers(&segments[1..]),
                        Start::Root => !self.is_top_level_key,
                        _ => matches!(start, Start::Variables),
                    };
                segments.iter().filter_map(Expr::as_key).for_each(|key| self.note_use(key, here));
                self.walk(segments, place);
            }
            Kind::Call(call) => self.call(expr, call, place),
            _ => self.walk(expr.children(), place),
        }
    }

    fn call(&mut self, expr: &'a Expr<'a>, call: &'a Call<'a>, place: &Place<'a>) {
        match (call.special, call.args()) {
            _ if let Ok(definition) = shape::definition(expr) => self.define(definition, place),
            (Some(Special::Foreach), [_, _, body @ ..]) | (Some(Special::Let), [_, body @ ..]) => {
                let inside = self.tag(expr, place);
                self.walk(body, &inside);
            }
            (Some(Special::Fn), [parameters, body @ ..]) => {
                self.walk(body, &place.with_variable(self.is_among(parameters)));
            }
            (None, [Expr { kind: Kind::Word(file, _) | Kind::Text(file), span }]) if call.name() == Some("render") => {
                if let Ok(partial) = self.machine.partial(file, span.text.pos()) {
                    self.walk(partial.definitions.iter().chain([&partial.body]), place);
                }
                self.walk(call.items, place);
            }
            // A macro or a host's generator that is given the name as a word binds it, as `insert-foreach` does.
            (None, [variable, over, body @ ..]) if variable.as_word() == Some(self.name) && !self.is_built_in(call) => {
                self.walk([&call.items[0], over], place);
                self.walk(body, &place.with_variable(true));
            }
            _ => self.walk(call.items, place),
        }
    }

    fn is_built_in(&self, call: &Call<'a>) -> bool {
        self.machine.builtins().any(|builtin| Some(builtin.name()) == call.name())
    }

    fn define(&mut self, definition: Definition<'a>, place: &Place<'a>) {
        let place = place.with_variable(self.is_parameter(definition));
        for form in definition.body {
            self.await_use(definition.name, Code::Form(form), place.clone(), definition.is_macro);
        }
    }

    fn await_use(&mut self, name: &'a str, code: Code<'a>, place: Place<'a>, is_macro: bool) {
        let uses = self.uses.get(name).into_iter().flatten();
        self.pending.extend(uses.map(|used| (code, used.applied_to(&place, is_macro))));
        self.nameable.entry(name).or_default().push((code, place, is_macro));
    }

    fn note_use(&mut self, name: &'a str, used: Use) {
        let uses = self.uses.entry(name).or_default();
        if !uses.contains(&used) {
            uses.push(used);
            let named = self.nameable.get(name).into_iter().flatten();
            self.pending.extend(named.map(|(code, place, is_macro)| (*code, used.applied_to(place, *is_macro))));
        }
    }
}

impl Use {
    fn applied_to<'a>(self, place: &Place<'a>, is_macro: bool) -> Place<'a> {
        let place = place.with_variable(self.is_answered && (self.copies || is_macro));
        Place { is_answered_at_use: Some(self.is_answered), ..place }
    }
}
