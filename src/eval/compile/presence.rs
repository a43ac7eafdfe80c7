//! Whether a key or item is there, told without evaluating it where that can be done.

use crate::eval::lazy::slot::Status;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Callee, Evaluated, Item, LazyValue, Machine, Node, Slot};
use crate::syntax::{Expr, Kind, Special, Start};

impl<'a> Machine<'a> {
    /// Whether a listing has this key.
    ///
    /// A value may list its own map. It then counts as present, and it is a cycle if it goes on to give nothing.
    pub(in crate::eval) fn is_present(&self, slot: &'a Slot<'a>) -> Evaluated<'a, bool> {
        if self.gives_one_value(slot)? {
            return Ok(true);
        }
        match slot.status.get() {
            Status::Running(level) | Status::Presumed(level)
                if slot.result().is_none() && level.tasks == self.level.get().tasks =>
            {
                slot.status.set(Status::Presumed(level));
                Ok(true)
            }
            _ => Ok(!self.as_presence_test(|| self.force(slot))?.is_nothing()),
        }
    }

    /// Whether the slot is sure to be neither nothing nor a `splice`, so that it can be counted unevaluated.
    pub(in crate::eval) fn gives_one_value(&self, slot: &'a Slot<'a>) -> Evaluated<'a, bool> {
        if let Some(Ok(val)) = slot.result() {
            return Ok(val.is_one());
        }
        // Whatever a patch gives may mean a removal.
        if self.merge_rules.get().is_some()
            && let Some(patch) = slot.origins().find(|origin| origin.is_patch.get())
        {
            return Ok(patch.result().is_some_and(|result| result.as_ref().is_ok_and(LazyValue::is_one)));
        }
        let (links, original) = slot.origins().enumerate().last().unwrap_or((0, slot));
        // Each link leads to memory that has long left the cache.
        self.spend(10 * links)?;
        match (*original.node, slot.node) {
            (Node::Listed(listed), _) => self.deeper(|| self.gives_one_value(listed)),
            (Node::Live(string), _) => self.is_one_value(&string.expr, original.vars),
            (Node::Template(string), Node::Copy(_)) | (Node::Inserted(&LazyValue::Template(string)), _) => {
                self.is_one_value(&string.expr, slot.vars)
            }
            (Node::Given(val) | Node::Inserted(val), _) => Ok(val.is_one() && !matches!(val, LazyValue::Template(_))),
            (Node::Definitions(_) | Node::ItemBlock(_) | Node::Meaning(_), _) => Ok(false),
            (Node::Map(_), _) if original.result().is_none() && original.is_tentative() => Ok(false),
            _ => Ok(original.result().is_none_or(|result| result.as_ref().is_ok_and(LazyValue::is_one))),
        }
    }

    pub(in crate::eval) fn is_one_value(&self, expr: &'a Expr<'a>, vars: Vars) -> Evaluated<'a, bool> {
        self.spend(1)?;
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
                Some(Item::Ready(val)) => val.is_one(),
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
