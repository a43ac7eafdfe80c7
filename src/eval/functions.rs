//! Finding a function by name: in the text, the maps around, the libraries, the host, the built-ins.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use indexmap::IndexMap;

use super::call::{Closure, Code};
use super::fast::OnIntegers;
use super::scope::{LINKS_PER_STEP, Vars};
use super::{Binding, Builtin, Callee, Evaluated, Machine, Scope, Slot};
use crate::limits::Limits;
use crate::source::narrow;
use crate::syntax::shape::{self, Definition};
use crate::syntax::{Call, Delimiters, Expr, Hygiene, Parser, Special};
use crate::value::Value;

#[derive(Default)]
pub(super) struct Functions<'a> {
    /// Each call keeps its position here. The standard library's calls have entries of their own,
    /// since what the user or host defines must not change them.
    names: RefCell<IndexMap<(&'a str, Author), &'a Name<'a>>>,
    /// Definitions from `--lib`.
    libraries: RefCell<IndexMap<&'a str, Definition<'a>>>,
    /// The latest closure of each definition in a text or library, by the address of its body.
    closures: RefCell<HashMap<usize, &'a Closure<'a>>>,
    /// Whether any text or body has had definitions of its own.
    pub(super) has_local: Cell<bool>,
    /// How many includes, and blocks with definitions, are laid out but have not run. Until they have, any name may
    /// yet be defined.
    expected: Cell<usize>,
    /// Counts the changes to the definitions of all maps.
    pub(super) revision: Cell<usize>,
    /// Every definition that has been parsed.
    pub(super) declared: RefCell<Vec<&'a Expr<'a>>>,
    /// How many of those have been searched for `insert`, and whether one can reach it.
    pub(super) searched: Cell<(usize, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Author {
    User,
    Stdlib,
}

/// Why a function is looked for.
#[derive(Clone, Copy)]
enum Purpose {
    Call,
    /// To find generators, or to suggest a name.
    Survey,
}

/// What is known of a name wherever it is called.
pub(super) struct Name<'a> {
    text: &'a str,
    author: Author,
    /// Whether any config or library defines it. If not, no scope has to be searched.
    pub(super) is_declared: Cell<bool>,
    /// What it means where no config defines it, once that `is_looked_up`.
    global: Cell<Option<Callee<'a>>>,
    is_looked_up: Cell<bool>,
    /// The short cut of `global`.
    on_integers: Cell<Option<OnIntegers>>,
    /// The definition that it last found in the maps, the slot it looked from, and the `revision` then.
    last_found: Cell<Option<(&'a Closure<'a>, &'a Slot<'a>, usize)>>,
}

impl<'a> Machine<'a> {
    /// Notes the definitions in a string that has been parsed.
    pub(crate) fn declare(&self, expr: &'a Expr<'a>) {
        expr.any(&mut |inner| {
            if let Some(definition) = inner.is_definition().then(|| shape::definition(inner).ok()).flatten() {
                self.name_entry(definition.name, Author::User).1.is_declared.set(true);
                self.functions.declared.borrow_mut().push(inner);
            }
            false
        });
    }

    /// The definitions of a `.lisp` file.
    pub(crate) fn parse_library(&self, text: &'a Value) -> Evaluated<'a, &'a [Expr<'a>]> {
        let forms = self.parse(text, |parser| parser.words())?;
        for form in forms {
            self.shaped(shape::definition(form))?;
            self.declare(form);
        }
        Ok(forms)
    }

    pub(crate) fn add_library(&self, forms: &'a [Expr<'a>]) {
        let definitions = forms.iter().filter_map(|form| shape::definition(form).ok());
        self.functions.libraries.borrow_mut().extend(definitions.map(|definition| (definition.name, definition)));
    }

    fn name_entry(&self, text: &'a str, author: Author) -> (usize, &'a Name<'a>) {
        let mut names = self.functions.names.borrow_mut();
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

    pub(super) fn name_of(&self, call: &'a Call<'a>) -> &'a Name<'a> {
        if let Some(known) = call.memo.get() {
            return self.functions.names.borrow()[known as usize];
        }
        self.first_name_of(call)
    }

    #[cold]
    fn first_name_of(&self, call: &'a Call<'a>) -> &'a Name<'a> {
        let is_built_in = call.items.first().is_some_and(|head| head.span.is_in_stdlib());
        let (index, name) =
            self.name_entry(call.name().unwrap_or_default(), if is_built_in { Author::Stdlib } else { Author::User });
        call.memo.set(Some(narrow(index)));
        name
    }

    /// The short cut of the built-in that `call` has been found to mean.
    pub(super) fn integer_operation(&self, call: &'a Call<'a>) -> Option<OnIntegers> {
        let name = *self.functions.names.borrow().get_index(call.memo.get()? as usize)?.1;
        name.on_integers.get().filter(|_| !self.has_to_search(name))
    }

    pub(super) fn function_of(&self, call: &'a Call<'a>, scope: Scope<'a>) -> Evaluated<'a, Option<Callee<'a>>> {
        self.resolve(self.name_of(call), || call.items.first().map(Expr::hygiene).unwrap_or_default(), scope)
    }

    pub(super) fn function_named(
        &self,
        name: &str,
        hygiene: Hygiene,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<Callee<'a>>> {
        self.resolve(self.users_name(name), || hygiene, scope)
    }

    pub(super) fn global_function_named(&self, name: &str) -> Evaluated<'a, Option<Callee<'a>>> {
        self.global_function(self.users_name(name))
    }

    fn users_name(&self, name: &str) -> &'a Name<'a> {
        self.known_name(name).unwrap_or_else(|| self.name_entry(self.bump().alloc_str(name), Author::User).1)
    }

    fn known_name(&self, name: &str) -> Option<&'a Name<'a>> {
        self.functions.names.borrow().get(&Probe(name)).copied()
    }

    /// Whether a config or library that has been read defines this name anywhere.
    pub(super) fn is_declared(&self, name: &str) -> bool {
        !self.functions.declared.borrow().is_empty() && self.known_name(name).is_some_and(|name| name.is_declared.get())
    }

    pub(super) fn may_be_defined(&self, name: &str) -> bool {
        self.functions.expected.get() > 0 || self.is_declared(name)
    }

    fn has_to_search(&self, name: &Name<'a>) -> bool {
        name.is_declared.get() || self.functions.expected.get() > 0 && name.author == Author::User
    }

    /// Call `definitions_have_come` once the task has run.
    pub(super) fn expect_definitions(&self) {
        self.functions.expected.update(|count| count + 1);
    }

    pub(super) fn definitions_have_come(&self) {
        self.functions.expected.update(|count| count - 1);
    }

    /// Whether the user or the host defines this name anywhere.
    pub(super) fn is_own_name(&self, name: &str) -> bool {
        self.is_declared(name) || self.settings.host_functions.contains_key(name)
    }

    /// What `name` would mean in `scope` now. Unlike a call, this does not rely on the answer being final.
    pub(super) fn known_function(
        &self,
        name: &str,
        hygiene: Hygiene,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<Callee<'a>>> {
        let defined =
            if self.is_declared(name) { self.defined_function(name, hygiene, scope, Purpose::Survey)? } else { None };
        defined.map_or_else(|| self.global_function_named(name), |closure| Ok(Some(Callee::Closure(closure))))
    }

    /// What `name` means inside the standard library.
    pub(super) fn stdlib_function(&self, name: &'a str) -> Evaluated<'a, Option<Callee<'a>>> {
        self.global_function(self.name_entry(name, Author::Stdlib).1)
    }

    /// A function that the user or the host defined, which `[% name %]` may call.
    pub(super) fn own_function(
        &self,
        name: &str,
        hygiene: Hygiene,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<Callee<'a>>> {
        let defined =
            if self.may_be_defined(name) { self.defined_function(name, hygiene, scope, Purpose::Call)? } else { None };
        Ok(defined.map(Callee::Closure).or_else(|| self.settings.host_functions.get(name).map(Callee::Host)))
    }

    fn resolve(
        &self,
        name: &'a Name<'a>,
        hygiene: impl FnOnce() -> Hygiene,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<Callee<'a>>> {
        let functions = &self.functions;
        match (self.has_to_search(name), name.global.get(), name.last_found.get()) {
            (false, global @ Some(_), _) => Ok(global),
            (_, _, Some((closure, slot, revision)))
                if std::ptr::eq(slot, scope.slot)
                    && revision == functions.revision.get()
                    && !functions.has_local.get() =>
            {
                Ok(Some(Callee::Closure(closure)))
            }
            _ => self.resolve_anew(name, hygiene(), scope),
        }
    }

    #[cold]
    fn resolve_anew(
        &self,
        name: &'a Name<'a>,
        hygiene: Hygiene,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<Callee<'a>>> {
        let defined = if self.has_to_search(name) {
            self.defined_function(name.text, hygiene, scope, Purpose::Call)?
        } else {
            None
        };
        let Some(closure) = defined else { return self.global_function(name) };
        if self.takes_short_cuts() {
            name.last_found.set(Some((closure, scope.slot, self.functions.revision.get())));
        }
        Ok(Some(Callee::Closure(closure)))
    }

    /// What a name means where no config defines it.
    pub(super) fn global_function(&self, name: &'a Name<'a>) -> Evaluated<'a, Option<Callee<'a>>> {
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

    fn builtins(&self) -> impl Iterator<Item = &'static Builtin> + use<> {
        self.settings.vocabulary.builtins.iter().flat_map(|group| group.functions)
    }

    /// What a macro defines is for the names that it writes. The caller's find it only if they find nothing else.
    fn defined_function(
        &self,
        name: &str,
        hygiene: Hygiene,
        scope: Scope<'a>,
        purpose: Purpose,
    ) -> Evaluated<'a, Option<&'a Closure<'a>>> {
        if !self.functions.has_local.get() {
            return self.find_in_maps(name, scope, purpose);
        }
        let caller = |&of: &Hygiene| (of != Hygiene::WRITTEN).then(|| self.hygiene_of_call(of));
        for author in std::iter::successors(Some(hygiene), caller) {
            if let found @ Some(_) = self.find_in_texts(name, Some(author), scope.vars)? {
                return Ok(found);
            }
        }
        self.find_in_maps(name, scope, purpose)?
            .map_or_else(|| self.find_in_texts(name, None, scope.vars), |found| Ok(Some(found)))
    }

    /// The definition of `name` in the maps around `scope`, or else in a library.
    fn find_in_maps(&self, name: &str, scope: Scope<'a>, purpose: Purpose) -> Evaluated<'a, Option<&'a Closure<'a>>> {
        let mut root = scope.slot;
        for slot in scope.slot.outwards() {
            self.spend(1)?;
            let found = match (slot.home.map().and_then(|map| map.table()), purpose) {
                (Some(table), Purpose::Call) => self.read_function(table, name)?,
                (Some(table), Purpose::Survey) => table.definition(name),
                (None, _) => None,
            };
            if found.is_some() {
                return Ok(found);
            }
            root = slot;
        }
        let library = self.functions.libraries.borrow().get(name).copied();
        library.map(|definition| Ok(self.closure_of(definition, self.top_scope(root)?))).transpose()
    }

    /// The innermost definition of `name` in a text or body: by `author`, or by anyone.
    fn find_in_texts(&self, name: &str, author: Option<Hygiene>, vars: Vars) -> Evaluated<'a, Option<&'a Closure<'a>>> {
        let is_it = |written: &Expr<'a>| {
            written.as_word() == Some(name) && author.is_none_or(|author| written.hygiene() == author)
        };
        let mut looked_at = 0;
        let found = self.find_binding(vars, |vars, binding| {
            looked_at += 1;
            let Binding::Functions { forms, slot } = *binding else { return None };
            looked_at += forms.len();
            let defines = |form: &&Expr<'a>| form.is_definition() && form.children().get(1).is_some_and(is_it);
            Some((forms.iter().rfind(defines)?, Scope { slot, vars }))
        });
        self.spend(looked_at / LINKS_PER_STEP + usize::from(author != Some(Hygiene::WRITTEN)))?;
        found.map(|(form, scope)| Ok(self.closure_of(self.shaped(shape::definition(form))?, scope))).transpose()
    }

    pub(super) fn closure_of(&self, definition: Definition<'a>, scope: Scope<'a>) -> &'a Closure<'a> {
        let mut closures = self.functions.closures.borrow_mut();
        let is_current =
            |known: &&&'a Closure<'a>| std::ptr::eq(known.scope.slot, scope.slot) && known.scope.vars == scope.vars;
        let address = definition.body.as_ptr().addr();
        if let Some(known) = closures.get(&address).filter(is_current) {
            return known;
        }
        let closure = self.store_plain(Closure::of(definition, scope.with(self.keep(scope.vars))));
        closures.insert(address, closure);
        closure
    }

    /// The names and the texts of the standard library's definitions. Each starts a line, and a blank line ends it.
    fn stdlib(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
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
        let closure =
            |definition| self.store_plain(Closure::of(definition, self.detached_slot(super::Node::EMPTY).scope()));
        Ok(self.shaped(forms.first().map(shape::definition).transpose())?.map(closure))
    }

    /// The functions that configs and libraries define for `scope`, innermost first.
    pub(crate) fn defined_functions(&self, scope: Scope<'a>) -> Vec<&'a Closure<'a>> {
        let names: Vec<_> = self
            .functions
            .names
            .borrow()
            .values()
            .filter(|name| name.is_declared.get())
            .map(|name| name.text)
            .collect();
        names
            .into_iter()
            .filter_map(|name| self.defined_function(name, Hygiene::WRITTEN, scope, Purpose::Survey).ok()?)
            .collect()
    }

    /// Every name that can be called in `scope`, for suggestions.
    pub(super) fn function_names(&self, scope: Scope<'a>) -> Vec<String> {
        let defined = self.defined_functions(scope).into_iter().map(|closure| closure.name);
        let stdlib = self.stdlib().map(|(name, _)| name as &str);
        let built_in = self.builtins().map(Builtin::name).chain(Special::ALL.map(Special::name));
        let own = defined.chain(stdlib).chain(self.settings.host_functions.keys().map(String::as_str));
        own.map(str::to_owned).chain(built_in.map(str::to_owned)).collect()
    }
}

impl<'a> Closure<'a> {
    pub(super) fn of(Definition { name, parameters, body, is_macro }: Definition<'a>, scope: Scope<'a>) -> Self {
        Self { name, parameters, code: if is_macro { Code::Macro(body) } else { Code::Forms(body) }, scope }
    }
}

/// Looks up a user's name that does not live as long as the run.
struct Probe<'n>(&'n str);

impl std::hash::Hash for Probe<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.0, Author::User).hash(state);
    }
}

impl indexmap::Equivalent<(&str, Author)> for Probe<'_> {
    fn equivalent(&self, key: &(&str, Author)) -> bool {
        (self.0, Author::User) == *key
    }
}
