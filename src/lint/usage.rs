//! What the forms of one source name, whether or not they run.
//!
//! It goes by spelling alone, and takes every doubt for a use. A value is *whole* if a reference to it is given to
//! anything but a loop or a test, since all its keys may then be output.

use std::collections::{HashMap, HashSet};

use bumpalo::Bump;

use crate::builtins::VOCABULARY;
use crate::document::locate;
use crate::limits::Limits;
use crate::source::{Pos, Sources};
use crate::stack;
use crate::syntax::{Delimiters, Expr, KeyForm, Kind, Parser, Path, Special, Start, ValueForm, shape};
use crate::value::{Style, Value};

/// What the variables, and the top of a document, are known by.
pub(super) const TOP: &str = "";

#[derive(Default)]
pub(super) struct Usage {
    pub(super) named: HashSet<String>,
    pub(super) whole: HashSet<String>,
    /// Lists and maps whose parts are gone through or chosen, with the variables that hold such a part.
    pub(super) parts: HashMap<String, HashSet<String>>,
}

/// A private key or a function.
pub(super) struct Definition {
    pub(super) name: String,
    pub(super) at: Pos,
    /// For a key, that of the map which has it.
    pub(super) inside: Option<String>,
}

/// A file that a form names, and that may hold more forms.
pub(super) struct Named {
    /// A part that is computed is `*`.
    pub(super) pattern: String,
    pub(super) at: Pos,
    pub(super) is_template: bool,
}

#[derive(Default)]
pub(super) struct Scan {
    pub(super) usage: Usage,
    pub(super) definitions: Vec<Definition>,
    pub(super) files: Vec<Named>,
    /// The keys that are written outside `private`.
    pub(super) public_keys: HashSet<String>,
    /// Whether anything at all may be used: it has a malformed form, or takes in a file of any name.
    pub(super) is_open: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Use<'u> {
    Whole,
    /// With the variable that gets each part.
    Parts(Option<&'u str>),
    Test,
}

pub(super) struct Scanner<'s> {
    pub(super) scan: Scan,
    pub(super) delimiters: &'s Delimiters,
    pub(super) limits: &'s Limits,
    pub(super) arena: &'s Bump,
    pub(super) sources: &'s Sources,
}

impl Usage {
    pub(super) fn add(&mut self, other: &Self) {
        self.named.extend(other.named.iter().cloned());
        self.whole.extend(other.whole.iter().cloned());
        for (name, variables) in &other.parts {
            self.parts.entry(name.clone()).or_default().extend(variables.iter().cloned());
        }
    }

    fn note(&mut self, name: &str, how: Use<'_>) {
        match how {
            Use::Whole => drop(self.whole.insert(name.to_owned())),
            Use::Parts(variable) => self.parts.entry(name.to_owned()).or_default().extend(variable.map(str::to_owned)),
            Use::Test => {}
        }
    }
}

impl<'s> Scanner<'s> {
    fn parser(&self, text: &'s Value) -> Parser<'s, 's> {
        Parser::new(text, self.delimiters, self.limits, self.arena)
    }

    fn has_form(&self, text: &Value) -> bool {
        text.style() != Style::Inert && self.delimiters.occur_in(text.str())
    }

    fn parsed<T, E>(&mut self, result: Result<T, E>) -> Option<T> {
        self.scan.is_open |= result.is_err();
        result.ok()
    }

    /// Whether the value of a key may be a label: it defines functions, or may insert.
    pub(super) fn may_be_label(&self, value: &'s Value) -> bool {
        let is_built_in =
            |name| VOCABULARY.builtins.iter().flat_map(|group| group.functions).any(|builtin| builtin.name() == name);
        let may_insert = &mut |expr: &'s Expr<'s>| match expr.kind {
            Kind::Call(call) => {
                call.special.map_or_else(|| !call.name().is_some_and(is_built_in), |special| special == Special::Insert)
            }
            _ => false,
        };
        match self.has_form(value).then(|| self.parser(value).value()) {
            None => false,
            Some(Ok(ValueForm::Live(expr) | ValueForm::Quoted(expr))) => self.arena.alloc(expr).any(may_insert),
            Some(_) => true,
        }
    }

    /// `around` is the nearest plain key.
    pub(super) fn value(&mut self, value: &'s Value, around: &'s str) {
        if value.as_map().is_some() {
            self.entries(value, around, false);
        } else if self.has_form(value) {
            match self.parsed(self.parser(value).value()) {
                Some(ValueForm::Live(expr) | ValueForm::Quoted(expr)) => self.form(&expr, Use::Whole, around),
                Some(ValueForm::Definitions(forms)) => self.forms(forms, Use::Whole, around),
                None => {}
            }
        } else {
            stack::guard(|| value.parts().iter().for_each(|item| self.value(item, around)));
        }
    }

    fn entries(&mut self, map: &'s Value, around: &'s str, are_private: bool) {
        for (key, value) in map.as_map().into_iter().flat_map(|map| map.written()) {
            let form = self.has_form(key).then(|| self.parsed(self.parser(key).key())).flatten();
            // The key that its value stands in, and whether that value is more entries of this map, private or not.
            let mut inner = (around, None);
            match form {
                None => {
                    if !are_private {
                        self.scan.public_keys.insert(key.str().to_owned());
                    } else if !self.may_be_label(value) {
                        self.scan.definitions.push(Definition {
                            name: key.str().to_owned(),
                            at: key.pos(),
                            inside: Some(around.to_owned()),
                        });
                    }
                    inner.0 = key.str();
                }
                Some(KeyForm::Computed(expr)) => {
                    self.form(expr, Use::Whole, around);
                    inner =
                        if expr.as_continuation().is_some() { (around, Some(are_private)) } else { (key.str(), None) };
                }
                Some(KeyForm::Block(tag)) => {
                    self.form(tag, Use::Whole, around);
                    inner = if tag.is_definition() { (key.str(), None) } else { (around, Some(are_private)) };
                }
                Some(KeyForm::Private) => inner.1 = Some(true),
                Some(KeyForm::Include) => one_or_several(value).for_each(|name| self.included(name, key.pos())),
                Some(KeyForm::Extends) => one_or_several(value).for_each(|path| self.extended(path)),
            }
            stack::guard(|| match inner {
                (around, Some(are_private)) if value.as_map().is_some() => self.entries(value, around, are_private),
                (around, _) => self.value(value, around),
            });
        }
    }

    fn included(&mut self, name: &'s Value, at: Pos) {
        match self.has_form(name).then(|| self.parser(name).value()) {
            None if let Some(name) = name.as_str() => {
                self.scan.files.push(Named { pattern: escaped(name), at, is_template: false });
            }
            Some(Ok(ValueForm::Live(expr))) => self.file(&expr, at, false),
            _ => self.scan.is_open |= !name.is_null(),
        }
    }

    fn extended(&mut self, path: &'s Value) {
        let is_one_form = self.has_form(path)
            && !matches!(self.parser(path).value(), Ok(ValueForm::Live(Expr { kind: Kind::Joined(_), .. })));
        if path.as_str().is_some() && !is_one_form {
            self.path(path, Use::Whole);
        }
    }

    /// The file that `name` gives.
    fn file(&mut self, name: &Expr<'s>, at: Pos, is_template: bool) {
        let piece = |piece: &Expr<'_>| {
            if let Kind::Text(text) | Kind::Word(text, _) = piece.kind { escaped(text) } else { "*".to_owned() }
        };
        let patterns: Vec<String> = match name.kind {
            Kind::Text(_) | Kind::Word(..) => vec![piece(name)],
            Kind::Joined(pieces) => vec![pieces.iter().map(piece).collect()],
            Kind::Call(call) if call.special == Some(Special::If) => {
                let branches = call
                    .args()
                    .iter()
                    .skip(1)
                    .step_by(2)
                    .chain(call.args().last().filter(|_| call.args().len() % 2 == 1));
                return branches.for_each(|branch| stack::guard(|| self.file(branch, at, is_template)));
            }
            Kind::Call(call)
                if call.name() == Some("glob")
                    && call.args().iter().all(|pattern| pattern.as_word().or(pattern.as_key()).is_some()) =>
            {
                call.args()
                    .iter()
                    .filter_map(|pattern| pattern.as_word().or(pattern.as_key()))
                    .map(str::to_owned)
                    .collect()
            }
            _ => return self.scan.is_open = true,
        };
        self.scan.files.extend(patterns.into_iter().map(|pattern| Named { pattern, at, is_template }));
    }

    /// A path by itself, as in `--get`.
    pub(super) fn path(&mut self, path: &'s Value, how: Use<'_>) {
        self.parsed(self.parser(path).path()).inspect(|expr| self.form(expr, how, TOP));
    }

    pub(super) fn template(&mut self, text: &'s Value) {
        if let Some(parsed) = self.parsed(self.parser(text).text_file()) {
            parsed.definitions.iter().chain([&parsed.body]).for_each(|form| self.form(form, Use::Whole, TOP));
        }
    }

    pub(super) fn library(&mut self, text: &'s Value) {
        self.parsed(self.parser(text).words())
            .unwrap_or_default()
            .iter()
            .for_each(|form| self.form(form, Use::Whole, TOP));
    }

    fn forms(&mut self, forms: &[Expr<'s>], how: Use<'_>, around: &str) {
        stack::guard(|| forms.iter().for_each(|form| self.form(form, how, around)));
    }

    fn form(&mut self, expr: &Expr<'s>, how: Use<'_>, around: &str) {
        let usage = &mut self.scan.usage;
        match expr.kind {
            Kind::Word(word, _) => drop(usage.named.insert(word.to_owned())),
            Kind::Name(name, _) => {
                usage.named.insert(name.to_owned());
                usage.note(name, how);
            }
            Kind::Path(path) => self.reference(path, how, around),
            Kind::Call(_)
                if expr.is_definition()
                    && let Ok(definition) = shape::definition(expr) =>
            {
                let name = expr.children().get(1).map_or(expr.span, |name| name.span);
                let at = locate(name.text, name.range(), self.sources).start;
                self.scan.definitions.push(Definition { name: definition.name.to_owned(), at, inside: None });
                self.forms(definition.body, Use::Whole, around);
            }
            Kind::Call(call) => match (call.special, call.name(), call.args()) {
                (Some(Special::Foreach), _, [variables, over, body @ ..]) => {
                    let variable =
                        shape::loop_variables(variables).ok().and_then(|variables| variables.value.as_word());
                    self.forms(std::slice::from_ref(over), Use::Parts(variable), around);
                    self.forms(body, Use::Whole, around);
                }
                (Some(Special::Default | Special::Try), _, args) => self.forms(args, how, around),
                (Some(Special::Defined), _, args) => self.forms(args, Use::Test, around),
                (None, Some(name @ ("keys" | "length" | "present" | "empty")), args) => {
                    usage.named.insert(name.to_owned());
                    self.forms(args, Use::Parts(None), around);
                }
                (None, Some("render"), [name]) => {
                    self.file(name, name.span.text.pos(), true);
                    self.forms(call.items, Use::Whole, around);
                }
                _ => self.forms(call.items, Use::Whole, around),
            },
            _ => self.forms(expr.children(), Use::Whole, around),
        }
    }

    fn reference(&mut self, path: &Path<'s>, how: Use<'_>, around: &str) {
        // The last key that is spelled out, and how many parts have been chosen in it since.
        let (mut last, mut depth) = (TOP, 0);
        if matches!(path.start, Start::Super) {
            self.scan.usage.note(around, Use::Whole);
        }
        for segment in path.segments {
            let mut choices = 0;
            match segment.as_key().filter(|key| key.parse::<i64>().is_err()) {
                Some(key) => (last, depth) = (key, 0),
                None => choices += 1,
            }
            if let Kind::Bracketed([_, brackets @ ..]) = segment.kind {
                choices += brackets.len() / 2;
                // A key may really be spelled so.
                self.scan.usage.named.insert(segment.span.written().to_owned());
            }
            let keys = segment.children().iter().chain([segment]).filter_map(Expr::as_key);
            self.scan.usage.named.extend(keys.flat_map(|key| key.split('.').chain([key])).map(str::to_owned));
            if segment.as_key().is_none() || !segment.children().is_empty() {
                self.forms(std::slice::from_ref(segment), Use::Whole, around);
            }
            depth += choices;
            if choices > 0 {
                self.scan.usage.note(last, if depth > 1 { Use::Whole } else { Use::Parts(None) });
                // A computed name is looked for in every map around it.
                self.scan.is_open |= last == TOP && matches!(path.start, Start::Scope(_)) && segment.as_key().is_none();
            }
        }
        self.scan.usage.note(last, if depth > 0 { Use::Whole } else { how });
    }
}

fn escaped(name: &str) -> String {
    name.chars()
        .flat_map(|character| "*?[]{}\\".contains(character).then_some('\\').into_iter().chain([character]))
        .collect()
}

fn one_or_several(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_list().unwrap_or(std::slice::from_ref(value)).iter()
}
