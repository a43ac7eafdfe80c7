//! Which entries are generators.
//!
//! An entry is one if it calls `insert`: itself, or in a function or macro that it calls. Names are found as they will
//! be when it runs, so a key or a variable is never taken for a call.
//!
//! Two things cannot be told in advance: whether a function that is passed around will be called, and whether a bare
//! name will turn out to be a key. Such an entry runs as a generator, and keeps its value if it proves to be none.

use super::node::Body;
use crate::eval::forms::call::{Closure, Code};
use crate::eval::{Callee, Evaluated, Machine, Node, Scope};
use crate::stack;
use crate::syntax::{Expr, Kind, Span, Special, call_heads};

/// What a generator may insert.
pub(crate) struct Inserts<'a> {
    /// The keys as they are written, or `None` if it may be any.
    pub(in crate::eval) keys: Option<&'a [&'a Expr<'a>]>,
    /// Whether it gets to `insert` by calls alone.
    pub(in crate::eval) is_sure: bool,
}

impl<'a> Machine<'a> {
    /// Whether a body has plain keys alone, and no value that could be a generator or definitions in any scope.
    pub(in crate::eval) fn is_plain(&self, body: &'a Body<'a>) -> Evaluated<'a, bool> {
        let declared = self.names.declared.borrow().len();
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

    /// `None` if `node` is no generator where `scope` stands.
    pub(crate) fn generator_in(&self, node: &'a Node<'a>, scope: Scope<'a>) -> Evaluated<'a, Option<&'a Inserts<'a>>> {
        let (Node::Live(string), true) = (node, self.may_generate(node)?) else { return Ok(None) };
        let inserts = self.inserts_of(&string.expr, scope)?;
        Ok(inserts.filter(|inserts| inserts.is_sure || stray_text(&string.expr).is_none()))
    }

    /// Whether `node` is a string with a syntax error that was meant as a generator.
    pub(in crate::eval) fn is_broken_generator(&self, node: &'a Node<'a>, scope: Scope<'a>) -> Evaluated<'a, bool> {
        let Node::Broken(broken) = node else { return Ok(false) };
        for head in call_heads(broken.text.str(), &self.settings.delimiters) {
            let span = Span::whole(broken.text);
            if self
                .inserts_of(self.store_plain(Expr::call(self.bump(), &[Expr::word(head, span)], span)), scope)?
                .is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A quick test that needs no scope, and rules out nearly every string.
    fn may_generate(&self, node: &'a Node<'a>) -> Evaluated<'a, bool> {
        let Node::Live(string) = node else { return Ok(false) };
        let names_may = self.definitions_may_insert()? || !self.settings.host_functions.is_empty();
        if string.traits.has_call || names_may { self.may_insert(&string.expr, names_may) } else { Ok(false) }
    }

    pub(in crate::eval) fn may_insert_without_definitions(&self, node: &'a Node<'a>) -> Evaluated<'a, bool> {
        if let Node::Live(string) = node { self.may_insert(&string.expr, false) } else { Ok(false) }
    }

    fn may_insert(&self, expr: &'a Expr<'a>, own_names_may: bool) -> Evaluated<'a, bool> {
        let mut fault = None;
        let found = expr.any(&mut |inner| match inner.kind {
            Kind::Name(name, _) | Kind::Word(name, _) => own_names_may && self.is_own_name(name),
            Kind::Call(call) if call.special.is_some() => call.special == Some(Special::Insert),
            Kind::Call(call) if call.name().is_some() => {
                let inserts = self.global_function(self.name_of(call)).map(|callee| callee.is_some_and(global_inserts));
                inserts.inspect_err(|stop| fault = Some(*stop)).unwrap_or(true)
            }
            _ => false,
        });
        fault.map_or(Ok(found), Err)
    }

    fn definitions_may_insert(&self) -> Evaluated<'a, bool> {
        let (mut searched, mut found) = self.names.searched.get();
        while !found && let Some(definition) = { self.names.declared.borrow().get(searched).copied() } {
            found = self.may_insert(definition, false)?;
            searched += 1;
            self.names.searched.set((searched, found));
        }
        Ok(found)
    }
}

/// No function of the standard library gets to `insert` through another.
fn global_inserts(callee: Callee<'_>) -> bool {
    match callee {
        Callee::Host(host) => host.is_generator(),
        Callee::Closure(&Closure { code: Code::Forms(forms) | Code::Macro(forms), .. }) => {
            forms.iter().any(|form| form.any(&mut |inner| inner.special() == Some(Special::Insert)))
        }
        _ => false,
    }
}

/// The first text other than whitespace beside the forms of a string, or in its blocks.
pub(in crate::eval) fn stray_text<'a>(expr: &Expr<'a>) -> Option<Span<'a>> {
    let in_all = |exprs: &[Expr<'a>]| stack::guard(|| exprs.iter().find_map(|expr| stray_text(expr)));
    match expr.kind {
        Kind::Text(text) if !text.trim().is_empty() => Some(expr.span),
        Kind::Joined(pieces) => in_all(pieces),
        Kind::Call(call) if call.is_block && call.special == Some(Special::If) => {
            call.args().chunks(2).filter_map(<[_]>::last).find_map(|body| in_all(std::slice::from_ref(body)))
        }
        Kind::Call(call) if call.is_block => {
            in_all(&call.args()[if call.special == Some(Special::Foreach) { 2 } else { 1 }..])
        }
        // Definitions in the string put a `do` of its own extent around it.
        Kind::Call(call) if call.items.first().is_some_and(|head| head.span.range() == expr.span.range()) => {
            in_all(call.args().last().map_or(&[], std::slice::from_ref))
        }
        _ => None,
    }
}
