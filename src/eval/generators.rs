//! What can be told of a string without evaluating it: whether it can reach `insert`, and whether it gives one value.

use std::collections::HashSet;

use super::call::{Closure, Code};
use super::node::Body;
use super::scope::Vars;
use super::{Callee, Evaluated, Item, Machine, Node, Scope, Slot, Val};
use crate::syntax::{Expr, Kind, Special, Start};

impl<'a> Machine<'a> {
    /// Whether a body has plain keys alone, and no value that could be a generator or definitions in any scope.
    #[inline]
    pub(super) fn is_plain(&self, body: &'a Body<'a>) -> Evaluated<'a, bool> {
        let declared = self.functions.declared.borrow().len();
        if body.plain_as_of.get() == Some(declared) {
            return Ok(true);
        }
        if !body.roles.is_empty() {
            return Ok(false);
        }
        for node in body.nodes {
            if matches!(node, Node::Definitions(_) | Node::Broken(_)) || self.may_generate(node)? {
                return Ok(false);
            }
        }
        body.plain_as_of.set(Some(declared));
        Ok(true)
    }

    /// A quick test that needs no scope. If it holds, `reaches_insert` decides.
    #[inline]
    pub(super) fn may_generate(&self, node: &'a Node<'a>) -> Evaluated<'a, bool> {
        let Node::Form(form) = node else { return Ok(false) };
        let names_may = self.definitions_may_insert()? || !self.settings.host_functions.is_empty();
        if form.traits.has_call || names_may { self.may_insert(&form.expr, names_may) } else { Ok(false) }
    }

    fn may_insert(&self, expr: &'a Expr<'a>, own_names_may: bool) -> Evaluated<'a, bool> {
        let mut fault = None;
        let found = expr.any(&mut |inner| match inner.kind {
            Kind::Name(name, _) | Kind::Word(name, _) => own_names_may && self.is_own_name(name),
            Kind::Call(call) if call.special.is_some() => call.special == Some(Special::Insert),
            Kind::Call(call) if call.name().is_some() && !self.name_of(call).is_declared.get() => {
                let global = self.global_function(self.name_of(call));
                let reaches = global.and_then(|callee| callee.map_or(Ok(false), |callee| self.callee_inserts(callee)));
                reaches.inspect_err(|stop| fault = Some(*stop)).unwrap_or(true)
            }
            _ => false,
        });
        fault.map_or(Ok(found), Err)
    }

    fn definitions_may_insert(&self) -> Evaluated<'a, bool> {
        let (mut searched, mut found) = self.functions.searched.get();
        while !found && let Some(definition) = { self.functions.declared.borrow().get(searched).copied() } {
            found = self.may_insert(definition, false)?;
            searched += 1;
            self.functions.searched.set((searched, found));
        }
        Ok(found)
    }

    fn callee_inserts(&self, callee: Callee<'a>) -> Evaluated<'a, bool> {
        let mut search = Search::default();
        Ok(search.enter(callee, None) || self.search(search)?)
    }

    /// Whether `expr` can reach `insert`: directly, or through a function, a macro or a host generator.
    pub(crate) fn reaches_insert(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, bool> {
        self.search(Search { pending: vec![(expr, scope)], entered: HashSet::new() })
    }

    fn search(&self, mut search: Search<'a>) -> Evaluated<'a, bool> {
        while let Some((expr, scope)) = search.pending.pop() {
            self.spend(1)?;
            search.pending.extend(expr.children().iter().map(|child| (child, scope)));
            let mut callee = match expr.kind {
                Kind::Call(call) if call.special == Some(Special::Insert) => return Ok(true),
                Kind::Call(call) if call.special.is_none() && call.name().is_some() => self.function_of(call, scope)?,
                Kind::Name(name, hygiene) => self.own_function(name, hygiene, scope)?.filter(|callee| takes_no_arguments(*callee)),
                _ => None,
            };
            if let Some(Callee::Builtin((builtin, _))) = callee
                && let Some(name) = expr.children().last().and_then(Expr::as_word).filter(|_| builtin.takes_function())
            {
                callee = self.function_named(name, crate::syntax::Hygiene::WRITTEN, scope)?;
            }
            if callee.is_some_and(|callee| search.enter(callee, Some(scope))) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the slot is sure to be neither nothing nor a `splice`, so that it can be counted unevaluated.
    pub(super) fn gives_one_value(&self, slot: &'a Slot<'a>) -> Evaluated<'a, bool> {
        if let Some(Ok(val)) = slot.result() {
            return Ok(is_one(val));
        }
        let (links, original) = slot.origins().enumerate().last().unwrap_or((0, slot));
        // Each link leads to memory that has long left the cache.
        self.spend(10 * links)?;
        match (*original.node, slot.node) {
            (Node::Form(form), _) => self.is_one_value(&form.expr, original.vars),
            (Node::Template(form), Node::Copy(_)) | (Node::Inserted(&Val::Template(form)), _) => {
                self.is_one_value(&form.expr, slot.vars)
            }
            (Node::Given(val) | Node::Inserted(val), _) => Ok(is_one(val) && !matches!(val, Val::Template(_))),
            (Node::Definitions(_) | Node::ItemBlock(_), _) => Ok(false),
            _ => Ok(original.result().is_none_or(|result| result.as_ref().is_ok_and(is_one))),
        }
    }

    fn is_one_value(&self, expr: &'a Expr<'a>, vars: Vars) -> Evaluated<'a, bool> {
        let all = |exprs: &mut dyn Iterator<Item = &'a Expr<'a>>| {
            self.deeper(|| {
                exprs
                    .map(|expr| self.is_one_value(expr, vars))
                    .find(|is_one| !matches!(is_one, Ok(true)))
                    .unwrap_or(Ok(true))
            })
        };
        Ok(match expr.kind {
            Kind::Omit => false,
            Kind::Padded(pieces) => all(&mut pieces.iter())?,
            Kind::Name(name, hygiene) => match self.variable(vars, name, hygiene)? {
                Some(Item::Ready(val)) => is_one(&val),
                Some(_) => true,
                None => !self.is_own_name(name),
            },
            Kind::Path(path) => {
                !matches!(path.segments, [_]) || vars == Vars::NONE || !matches!(path.start, Start::Scope(_))
            }
            Kind::Call(call) => match (call.special, call.args()) {
                _ if call.is_block => true,
                (Some(Special::If), clauses) => {
                    clauses.len() % 2 == 1 && all(&mut clauses.iter().skip(1).step_by(2).chain(clauses.last()))?
                }
                (Some(Special::Default | Special::Try), args) => all(&mut args.iter())?,
                (Some(special), _) => matches!(
                    special,
                    Special::Foreach | Special::And | Special::Or | Special::Defined | Special::Fn | Special::Required
                ),
                (None, _) => {
                    let name = self.name_of(call);
                    call.name().is_some()
                        && !name.is_declared.get()
                        && match self.global_function(name)? {
                            Some(Callee::Builtin((builtin, _))) => !builtin.may_give_nothing,
                            global => !matches!(global, Some(Callee::Closure(_))),
                        }
                }
            },
            _ => true,
        })
    }
}

fn is_one(val: &Val<'_>) -> bool {
    !val.is_nothing() && !matches!(val, Val::Splice(_))
}

#[derive(Default)]
struct Search<'a> {
    pending: Vec<(&'a Expr<'a>, Scope<'a>)>,
    /// The addresses of the bodies that have been queued.
    entered: HashSet<usize>,
}

impl<'a> Search<'a> {
    /// Queues the body of `callee`, or gives whether it is a generator itself.
    fn enter(&mut self, callee: Callee<'a>, call_scope: Option<Scope<'a>>) -> bool {
        let (forms, scope) = match callee {
            Callee::Host(host) => return host.is_generator(),
            Callee::Closure(&Closure { code: Code::Forms(forms), scope, .. }) => (forms, scope),
            Callee::Closure(&Closure { code: Code::Macro(forms), scope, .. }) => (forms, call_scope.unwrap_or(scope)),
            _ => return false,
        };
        if self.entered.insert(forms.as_ptr().addr()) {
            self.pending.extend(forms.iter().map(|form| (form, scope)));
        }
        false
    }
}

/// A name that is both a key and a function with parameters can only mean the key.
fn takes_no_arguments(callee: Callee<'_>) -> bool {
    match callee {
        Callee::Closure(closure) => closure.arity().least == 0,
        Callee::Builtin((_, arity)) => arity.least == 0,
        Callee::Host(host) => host.arity().least == 0,
    }
}
