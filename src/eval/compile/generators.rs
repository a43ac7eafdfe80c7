//! Which entries are generators.
//!
//! An entry is one if it calls `insert`: itself, or in a function or macro that it calls. Names are found as they will
//! be when it runs, so a key or a variable is never taken for a call.
//!
//! Two things cannot be told in advance: whether a function that is passed around will be called, and whether a bare
//! name will turn out to be a key. Such an entry runs as a generator. If it then inserts nothing, it keeps its value,
//! unless that is the empty result of a generator with nothing to do.

use super::node::Body;
use crate::eval::{Evaluated, Machine, Node, Scope};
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
        // The parser wraps a string that has definitions in a `do`, whose name has the span of the whole string.
        Kind::Call(call) if call.items.first().is_some_and(|head| head.span.range() == expr.span.range()) => {
            in_all(call.args().last().map_or(&[], std::slice::from_ref))
        }
        _ => None,
    }
}
