//! Finding a function by name: in the text, the maps around, the libraries, the host, the built-ins.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use indexmap::IndexMap;

use super::call::{Closure, Code};
use super::names::Name;
use crate::edits::WrittenKind;
use crate::eval::runtime::scope::{LINKS_PER_STEP, Vars};
use crate::eval::{Binding, Builtin, Callee, Evaluated, Machine, Scope, Slot};
use crate::syntax::shape::{self, Definition};
use crate::syntax::{Call, Expr, Hygiene, Special, print_form};
use crate::value::{Style, Value};

#[derive(Default)]
pub(in crate::eval) struct Functions<'a> {
    /// Definitions from `--lib`.
    libraries: RefCell<IndexMap<&'a str, Definition<'a>>>,
    /// The latest closure of each definition in a text or library, by the address of its body.
    closures: RefCell<HashMap<usize, &'a Closure<'a>>>,
    /// Whether any text or body has had definitions of its own.
    pub(super) has_local: Cell<bool>,
    /// Counts the changes to the definitions of all maps.
    pub(in crate::eval) revision: Cell<usize>,
}

/// Why a function is looked for.
#[derive(Clone, Copy)]
enum Purpose {
    Call,
    /// To find generators, or to suggest a name.
    Survey,
}

impl<'a> Machine<'a> {
    /// The definitions of a `.lisp` file.
    pub(crate) fn parse_library(&self, text: &'a Value) -> Evaluated<'a, &'a [Expr<'a>]> {
        let forms = self.parse(text, |parser| parser.words())?;
        for form in forms {
            self.shaped(shape::definition(form))?;
            self.declare(form);
        }
        self.inspect_definitions(forms);
        let entry = |form: &'a Expr<'a>| {
            let ([_, name, _, body, ..], start) =
                (form.children(), |expr: &Expr<'a>| text.pos().plus(expr.span.range().start))
            else {
                return None;
            };
            let printed = Value::text(print_form(form, &self.settings.delimiters)).marked(start(body), Style::Inert);
            Some((Value::text(name.as_word()?).marked(start(name), Style::Inert), printed))
        };
        self.note_written(text.pos(), WrittenKind::Library, || Value::from_entries(forms.iter().filter_map(entry)));
        Ok(forms)
    }

    pub(crate) fn add_library(&self, forms: &'a [Expr<'a>]) {
        let definitions = forms.iter().filter_map(|form| shape::definition(form).ok());
        self.functions.libraries.borrow_mut().extend(definitions.map(|definition| (definition.name, definition)));
    }

    pub(super) fn function_of(&self, call: &'a Call<'a>, scope: Scope<'a>) -> Evaluated<'a, Option<Callee<'a>>> {
        let Some(name) = self.remembered_name(call) else { return self.first_function_of(call, scope) };
        self.resolve(name, || call.items.first().map(Expr::hygiene).unwrap_or_default(), scope)
    }

    #[cold]
    fn first_function_of(&self, call: &'a Call<'a>, scope: Scope<'a>) -> Evaluated<'a, Option<Callee<'a>>> {
        self.remember_name(call);
        let callee = self.function_of(call, scope)?;
        Ok(callee.inspect(|callee| self.inspect_subject(call, *callee, scope)))
    }

    pub(super) fn function_named(
        &self,
        name: &str,
        hygiene: Hygiene,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<Callee<'a>>> {
        self.resolve(self.users_name(name), || hygiene, scope)
    }

    /// What `name` would mean in `scope` now. Unlike a call, this does not rely on the answer being final.
    pub(in crate::eval) fn known_function(
        &self,
        name: &str,
        hygiene: Hygiene,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<Callee<'a>>> {
        let defined =
            if self.is_declared(name) { self.defined_function(name, hygiene, scope, Purpose::Survey)? } else { None };
        defined.map_or_else(|| self.global_function_named(name), |closure| Ok(Some(Callee::Closure(closure))))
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
        if self.takes_short_cuts() && self.tracker.is_none() {
            name.last_found.set(Some((closure, scope.slot, self.functions.revision.get())));
        }
        Ok(Some(Callee::Closure(closure)))
    }

    fn defined_function(
        &self,
        name: &str,
        hygiene: Hygiene,
        scope: Scope<'a>,
        purpose: Purpose,
    ) -> Evaluated<'a, Option<&'a Closure<'a>>> {
        let found = self.search_function(name, hygiene, scope, purpose)?;
        Ok(found.inspect(|closure| {
            if matches!(purpose, Purpose::Call) {
                self.track_function(closure);
            }
        }))
    }

    /// What a macro defines is for the names that it writes. The caller's find it only if they find nothing else.
    fn search_function(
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

    /// The definition of `name` in the maps around `scope`, in those around what it has extended, or else in a library.
    fn find_in_maps(&self, name: &str, scope: Scope<'a>, purpose: Purpose) -> Evaluated<'a, Option<&'a Closure<'a>>> {
        let origin = |binding| if let Binding::Extended { from, .. } = binding { Some(from) } else { None };
        for slot in
            std::iter::once(scope.slot).chain(self.bindings(scope.vars).filter_map(origin)).flat_map(Slot::outwards)
        {
            self.spend(1)?;
            let found = match (slot.home.map().and_then(|map| map.table()), purpose) {
                (Some(table), Purpose::Call) => self.read_function(table, name)?,
                (Some(table), Purpose::Survey) => table.definition(name),
                (None, _) => None,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        let library = self.functions.libraries.borrow().get(name).copied();
        let root = || scope.slot.outwards().find(|slot| slot.is_document()).unwrap_or(scope.slot);
        library.map(|definition| Ok(self.closure_of(definition, self.top_scope(root())?))).transpose()
    }

    pub(in crate::eval) fn library_definitions(&self) -> Vec<Definition<'a>> {
        self.functions.libraries.borrow().values().copied().collect()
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

    /// The functions that configs and libraries define for `scope`, innermost first.
    pub(crate) fn defined_functions(&self, scope: Scope<'a>) -> Vec<&'a Closure<'a>> {
        let names: Vec<_> =
            self.names.table.borrow().values().filter(|name| name.is_declared.get()).map(|name| name.text).collect();
        names
            .into_iter()
            .filter_map(|name| self.defined_function(name, Hygiene::WRITTEN, scope, Purpose::Survey).ok()?)
            .collect()
    }

    /// Every name that can be called in `scope`, for suggestions.
    pub(in crate::eval) fn function_names(&self, scope: Scope<'a>) -> Vec<String> {
        let defined = self.defined_functions(scope).into_iter().map(|closure| closure.name);
        let stdlib = self.stdlib().map(|(name, _)| name as &str);
        let built_in = self.builtins().map(Builtin::name).chain(Special::ALL.map(Special::name));
        let own = defined.chain(stdlib).chain(self.settings.host_functions.keys().map(String::as_str));
        own.map(str::to_owned).chain(built_in.map(str::to_owned)).collect()
    }
}

impl<'a> Closure<'a> {
    pub(in crate::eval) fn of(
        Definition { name, parameters, body, is_macro }: Definition<'a>,
        scope: Scope<'a>,
    ) -> Self {
        Self { name, parameters, code: if is_macro { Code::Macro(body) } else { Code::Forms(body) }, scope }
    }
}
