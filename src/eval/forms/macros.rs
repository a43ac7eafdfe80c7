//! Macros: a call is replaced by the body, with the arguments in the parameters' places.

use std::cell::RefCell;
use std::collections::HashMap;

use super::call::{Closure, Code};
use super::lookup::IfAbsent;
use crate::eval::runtime::fault::Step;
use crate::eval::{Callee, Evaluated, LazyValue, Machine, Scope};
use crate::source::narrow;
use crate::syntax::{Call, Expr, Hygiene, Kind, Path, Special, Start, shape};

#[derive(Default)]
pub(in crate::eval) struct Expansions<'a> {
    /// By the addresses of the call and the macro's body, so that a loop expands a call once.
    done: RefCell<HashMap<(usize, usize), &'a Expr<'a>>>,
    /// For each expansion, the one that wrote its call.
    callers: RefCell<Vec<Hygiene>>,
}

impl<'a> Machine<'a> {
    pub(in crate::eval) fn hygiene_of_call(&self, Hygiene(expansion): Hygiene) -> Hygiene {
        self.macros.callers.borrow().get(expansion as usize - 1).copied().unwrap_or_default()
    }

    #[inline(never)]
    pub(super) fn call_macro(
        &self,
        closure: &'a Closure<'a>,
        call: &'a Expr<'a>,
        args: &'a [Expr<'a>],
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let expansion = self.expansion(closure, call, args)?;
        self.as_call(|| self.deeper(|| self.eval_with(expansion, scope, if_absent)))
            .map_err(|fault| fault.through(Step::Call(call)))
    }

    /// `expr` with every call of a macro in it replaced, as far as that goes.
    pub(crate) fn expand_macros(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, Expr<'a>> {
        self.spend(1)?;
        let inside = |exprs: &'a [Expr<'a>]| -> Evaluated<'a, _> {
            let expanded: Vec<_> =
                exprs.iter().map(|expr| self.deeper(|| self.expand_macros(expr, scope))).collect::<Result<_, _>>()?;
            Ok(self.store_slice(&expanded))
        };
        let kind = match expr.kind {
            Kind::Call(call) => match call
                .name()
                .filter(|_| call.special.is_none())
                .map(|_| self.function_of(call, scope))
                .transpose()?
            {
                Some(Some(Callee::Closure(closure @ Closure { code: Code::Macro(_), .. }))) => {
                    let expansion =
                        self.expansion(closure, expr, call.args()).map_err(|fault| fault.at(expr.focus()))?;
                    return self.as_call(|| self.deeper(|| self.expand_macros(expansion, scope)));
                }
                _ => Kind::Call(self.store_plain(Call::new(inside(call.items)?, call.is_block))),
            },
            Kind::Joined(pieces) => Kind::Joined(inside(pieces)?),
            Kind::Padded(pieces) => Kind::Padded(inside(pieces)?),
            other => other,
        };
        Ok(Expr { kind, ..*expr })
    }

    pub(in crate::eval) fn expansion(
        &self,
        closure: &'a Closure<'a>,
        call: &'a Expr<'a>,
        args: &'a [Expr<'a>],
    ) -> Evaluated<'a, &'a Expr<'a>> {
        let Code::Macro(body) = closure.code else { return Ok(call) };
        let addresses = (std::ptr::from_ref(call).addr(), body.as_ptr().addr());
        if let Some(done) = self.macros.done.borrow().get(&addresses) {
            return Ok(done);
        }
        self.check_arity(closure.arity(), args.len(), || closure.signature())?;
        self.macros.callers.borrow_mut().push(call.children().first().unwrap_or(call).hygiene());
        let hygiene = Hygiene(narrow(self.macros.callers.borrow().len()));
        let expansion = match (Filling { machine: self, closure, args, hygiene }).all(body, true)? {
            [only] => only,
            forms => {
                self.store_plain(Expr::call(self.bump(), &[&[Expr::word("do", call.span)], forms].concat(), call.span))
            }
        };
        self.note_memory(64);
        self.macros.done.borrow_mut().insert(addresses, expansion);
        Ok(expansion)
    }
}

/// Copies a macro's body for one call. The names that the body itself writes get this call's hygiene.
struct Filling<'m, 'a> {
    machine: &'m Machine<'a>,
    closure: &'a Closure<'a>,
    args: &'a [Expr<'a>],
    hygiene: Hygiene,
}

impl<'a> Filling<'_, 'a> {
    fn rest(&self, name: &str) -> Option<&'a [Expr<'a>]> {
        let parameters = self.closure.parameters;
        parameters.rest.filter(|rest| rest.as_word() == Some(name)).map(|_| &self.args[parameters.required.len()..])
    }

    fn argument(&self, name: &str, reference: &Expr<'a>) -> Evaluated<'a, Option<Expr<'a>>> {
        let required = self.closure.parameters.required;
        self.machine.spend(required.len() / 4)?;
        if let Some(at) = required.iter().position(|parameter| parameter.as_word() == Some(name)) {
            return Ok(Some(self.args[at]));
        }
        let Some(rest) = self.rest(name) else { return Ok(None) };
        self.machine.try_claim_memory(size_of_val(rest))?;
        Ok(Some(Expr::call(
            self.machine.bump(),
            &[&[Expr::word("list", reference.span)], rest].concat(),
            reference.span,
        )))
    }

    fn all(&self, exprs: &'a [Expr<'a>], spreads: bool) -> Evaluated<'a, &'a [Expr<'a>]> {
        let mut filled = Vec::new();
        for expr in exprs {
            let spread = match expr.children() {
                [_, Expr { kind: Kind::Name(name, _), .. }] if spreads && expr.special() == Some(Special::Splice) => {
                    self.rest(name)
                }
                _ => None,
            };
            self.machine.try_claim_memory(spread.map_or(size_of_val(expr), size_of_val))?;
            match spread {
                Some(rest) => filled.extend_from_slice(rest),
                None => filled.push(self.machine.deeper(|| self.one(expr))?),
            }
        }
        Ok(self.machine.store_slice(&filled))
    }

    fn one(&self, expr: &'a Expr<'a>) -> Evaluated<'a, Expr<'a>> {
        let kind = match expr.kind {
            Kind::Word(word, _) => Kind::Word(word, self.hygiene),
            Kind::Name(name, _) => match self.argument(name, expr)? {
                Some(argument) => return Ok(argument),
                None => Kind::Name(name, self.hygiene),
            },
            Kind::Path(path) => Kind::Path(self.machine.store_plain(self.path(path, expr)?)),
            Kind::Joined(pieces) => Kind::Joined(self.all(pieces, false)?),
            Kind::Padded(pieces) => Kind::Padded(self.all(pieces, false)?),
            Kind::Bracketed(parts) => Kind::Bracketed(self.all(parts, false)?),
            Kind::Call(call) => {
                Kind::Call(self.machine.store_plain(Call::new(self.all(call.items, !call.is_block)?, call.is_block)))
            }
            other => other,
        };
        let filled = Expr { kind, ..*expr };
        // Only now is the name known, if a parameter gives it.
        if filled.is_definition() && shape::definition(expr).is_err() {
            self.machine.declare(self.machine.store_plain(filled));
        }
        Ok(filled)
    }

    fn path(&self, path: &'a Path<'a>, expr: &Expr<'a>) -> Evaluated<'a, Path<'a>> {
        let segments = self.all(path.segments, false)?;
        let (Start::Scope(_), Some(first)) = (path.start, path.segments.first()) else {
            return Ok(Path { start: path.start, segments });
        };
        let Some(argument) = first.as_key().map(|name| self.argument(name, expr)).transpose()?.flatten() else {
            return Ok(Path { start: Start::Scope(self.hygiene), segments });
        };
        let rest = match segments[0].kind {
            Kind::Bracketed([_, choices @ ..]) => {
                let choices = self.machine.store_slice(&[&[Expr { kind: Kind::Null, ..*first }], choices].concat());
                self.machine
                    .store_slice(&[&[Expr { kind: Kind::Bracketed(choices), ..*first }], &segments[1..]].concat())
            }
            _ => &segments[1..],
        };
        Ok(Path { start: Start::Value(self.machine.store_plain(argument)), segments: rest })
    }
}
