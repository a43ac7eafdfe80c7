//! What is known of a function's name wherever it is called: whether anyone defines it, and what it means if not.

use super::call::Closure;
use crate::eval::fast::OnIntegers;
use crate::eval::{Builtin, Callee, Evaluated, Machine, Node, Slot};
use crate::limits::Limits;
use crate::source::narrow;
use crate::syntax::shape::{self};
use crate::syntax::{Call, Delimiters, Expr, Parser};
use crate::value::Value;
use indexmap::IndexMap;
use std::cell::{Cell, RefCell};

#[derive(Default)]
pub(in crate::eval) struct Names<'a> {
    /// Each call keeps its position here. The standard library's calls have entries of their own,
    /// since what the user or host defines must not change them.
    pub(in crate::eval) table: RefCell<IndexMap<(&'a str, Author), &'a Name<'a>>>,
    /// How many includes, and blocks with definitions, are laid out but have not run. Until they have, any name may
    /// yet be defined.
    expected: Cell<usize>,
    /// Every definition that has been parsed.
    pub(in crate::eval) declared: RefCell<Vec<Declared<'a>>>,
}

#[derive(Clone, Copy)]
pub(in crate::eval) struct Declared<'a> {
    pub(in crate::eval) name: &'a str,
    pub(in crate::eval) code: &'a Expr<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::eval) enum Author {
    User,
    Stdlib,
}

/// What is known of a name wherever it is called.
pub(in crate::eval) struct Name<'a> {
    pub(in crate::eval) text: &'a str,
    author: Author,
    /// Whether any config or library defines it. If not, no scope has to be searched.
    pub(in crate::eval) is_declared: Cell<bool>,
    /// What it means where no config defines it. Valid once `is_looked_up` is set.
    pub(in crate::eval) global: Cell<Option<Callee<'a>>>,
    is_looked_up: Cell<bool>,
    /// The short cut of `global`.
    on_integers: Cell<Option<OnIntegers>>,
    /// The definition that it last found in the maps, the slot it looked from, and the `revision` then.
    pub(super) last_found: Cell<Option<(&'a Closure<'a>, &'a Slot<'a>, usize)>>,
}

impl<'a> Machine<'a> {
    /// Notes the definitions in a string that has been parsed.
    pub(crate) fn declare(&self, expr: &'a Expr<'a>) {
        expr.any(&mut |inner| {
            if let Some(definition) = inner.is_definition().then(|| shape::definition(inner).ok()).flatten() {
                self.name_entry(definition.name, Author::User).1.is_declared.set(true);
                self.names.declared.borrow_mut().push(Declared { name: definition.name, code: inner });
            }
            false
        });
    }

    fn name_entry(&self, text: &'a str, author: Author) -> (usize, &'a Name<'a>) {
        let mut names = self.names.table.borrow_mut();
        let entry = names.entry((text, author));
        let new = || {
            self.store_plain(Name {
                text,
                author,
                is_declared: Cell::new(false),
                global: Cell::new(None),
                is_looked_up: Cell::new(false),
                on_integers: Cell::new(None),
                last_found: Cell::new(None),
            })
        };
        (entry.index(), entry.or_insert_with(new))
    }

    /// For a look at a call in advance. One with a bare word in it stays new, to be inspected when it runs.
    pub(in crate::eval) fn name_of(&self, call: &'a Call<'a>) -> &'a Name<'a> {
        match self.remembered_name(call) {
            Some(name) => name,
            None if call.args().iter().any(|arg| arg.as_word().is_some()) => self.entry_of_head(call).1,
            None => self.remember_name(call),
        }
    }

    pub(super) fn remembered_name(&self, call: &'a Call<'a>) -> Option<&'a Name<'a>> {
        call.memo.get().map(|known| self.names.table.borrow()[known as usize])
    }

    #[cold]
    pub(super) fn remember_name(&self, call: &'a Call<'a>) -> &'a Name<'a> {
        let (index, name) = self.entry_of_head(call);
        call.memo.set(Some(narrow(index)));
        name
    }

    fn entry_of_head(&self, call: &'a Call<'a>) -> (usize, &'a Name<'a>) {
        let is_built_in = call.items.first().is_some_and(|head| head.span.is_in_stdlib());
        self.name_entry(call.name().unwrap_or_default(), if is_built_in { Author::Stdlib } else { Author::User })
    }

    pub(super) fn users_name(&self, name: &str) -> &'a Name<'a> {
        self.known_name(name).unwrap_or_else(|| self.name_entry(self.bump().alloc_str(name), Author::User).1)
    }

    fn known_name(&self, name: &str) -> Option<&'a Name<'a>> {
        self.names.table.borrow().get(&UsersName(name)).copied()
    }

    /// Whether a config or library that has been read defines this name anywhere.
    pub(in crate::eval) fn is_declared(&self, name: &str) -> bool {
        !self.names.declared.borrow().is_empty() && self.known_name(name).is_some_and(|name| name.is_declared.get())
    }

    pub(super) fn may_be_defined(&self, name: &str) -> bool {
        self.names.expected.get() > 0 || self.is_declared(name)
    }

    pub(super) fn has_to_search(&self, name: &Name<'a>) -> bool {
        name.is_declared.get() || self.names.expected.get() > 0 && name.author == Author::User
    }

    /// Call `definitions_have_come` once the task has run.
    pub(in crate::eval) fn expect_definitions(&self) {
        self.names.expected.update(|count| count + 1);
    }

    pub(in crate::eval) fn definitions_have_come(&self) {
        self.names.expected.update(|count| count - 1);
    }

    /// Whether the user or the host defines this name anywhere.
    pub(in crate::eval) fn is_own_name(&self, name: &str) -> bool {
        self.is_declared(name) || self.settings.host_functions.contains_key(name)
    }

    pub(in crate::eval) fn global_function_named(&self, name: &str) -> Evaluated<'a, Option<Callee<'a>>> {
        self.global_function(self.users_name(name))
    }

    /// What `name` means inside the standard library.
    pub(in crate::eval) fn stdlib_function(&self, name: &'a str) -> Evaluated<'a, Option<Callee<'a>>> {
        self.global_function(self.name_entry(name, Author::Stdlib).1)
    }

    /// What a name means where no config defines it.
    pub(in crate::eval) fn global_function(&self, name: &'a Name<'a>) -> Evaluated<'a, Option<Callee<'a>>> {
        if name.is_looked_up.replace(true) {
            return Ok(name.global.get());
        }
        let host = self.settings.host_functions.get(name.text).filter(|_| name.author == Author::User);
        let builtin = || self.builtins().find(|builtin| builtin.is_called(name.text));
        let builtin = || builtin().map(|builtin| Callee::Builtin(self.store_plain((builtin, builtin.arity()))));
        let global = match host.map(Callee::Host).or_else(builtin) {
            None => self.stdlib_definition(name.text)?.map(Callee::Closure),
            found => found,
        };
        name.global.set(global);
        if let Some(Callee::Builtin((builtin, _))) = global.filter(|_| self.takes_short_cuts()) {
            name.on_integers.set(builtin.on_integers);
        }
        Ok(global)
    }

    pub(in crate::eval) fn builtins(&self) -> impl Iterator<Item = &'static Builtin> + use<> {
        self.settings.vocabulary.builtins.iter().flat_map(|group| group.functions)
    }

    /// The names and the texts of the standard library's definitions. Each starts a line, and a blank line ends it.
    pub(super) fn stdlib(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        self.settings.vocabulary.stdlib.iter().flat_map(|file| {
            let texts = memchr::memmem::find_iter(file.as_bytes(), "\n(def").map(|line_end| &file[line_end + 1..]);
            texts.filter_map(|text| Some((text.split(' ').nth(1)?, text)))
        })
    }

    /// Only what a run calls is parsed. It sees no key of the config.
    fn stdlib_definition(&self, name: &str) -> Evaluated<'a, Option<&'a Closure<'a>>> {
        let Some((_, text)) = self.stdlib().find(|(defined, _)| *defined == name) else { return Ok(None) };
        let text = self.store_value(Value::text(text.split("\n\n").next().unwrap_or(text)));
        let forms = self.shaped(Parser::new(text, &Delimiters::default(), &Limits::default(), self.bump()).words())?;
        let closure = |definition| self.store_plain(Closure::of(definition, self.detached_slot(Node::EMPTY).scope()));
        Ok(self.shaped(forms.first().map(shape::definition).transpose())?.map(closure))
    }

    /// The short cut of the built-in that `call` has been found to mean.
    pub(in crate::eval) fn integer_operation(&self, call: &'a Call<'a>) -> Option<OnIntegers> {
        let name = *self.names.table.borrow().get_index(call.memo.get()? as usize)?.1;
        name.on_integers.get().filter(|_| !self.has_to_search(name))
    }
}

/// Looks up a user's name that does not live as long as the run.
struct UsersName<'n>(&'n str);

impl std::hash::Hash for UsersName<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.0, Author::User).hash(state);
    }
}

impl indexmap::Equivalent<(&str, Author)> for UsersName<'_> {
    fn equivalent(&self, key: &(&str, Author)) -> bool {
        (self.0, Author::User) == *key
    }
}
