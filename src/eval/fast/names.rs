//! Reading a name where its value is, without copying that first.

use std::borrow::Cow;

use crate::eval::forms::call::Arguments;
use crate::eval::lazy::question::Extent;
use crate::eval::runtime::scope::{LINKS_PER_STEP, LOOP, Vars};
use crate::eval::{Binding, Evaluated, Item, LazyValue, Machine, Scope, Slot};
use crate::syntax::{Expr, Hygiene, Kind};
use crate::value::{Value, same_name};

pub(super) enum Near<T> {
    Found(T),
    Absent,
    /// Only the general way can tell.
    Unknown,
}

impl<'a> Machine<'a> {
    /// The common case of `variable`: a plain name and a short chain. `read` sees the value in place.
    pub(super) fn near_variable<T>(
        &self,
        vars: Vars,
        wanted: &str,
        of: Hygiene,
        read: impl FnOnce(&Item<'a>) -> T,
    ) -> Near<T> {
        let is_plain = || self.reads_in_place() && wanted != LOOP;
        self.with_bindings(vars, |mut chain| {
            for _ in 0..LINKS_PER_STEP {
                match chain.next() {
                    Some(Binding::Variable { name, hygiene, value, .. }) if same_name(name, wanted) => {
                        return if *hygiene == of && is_plain() { Near::Found(read(value)) } else { Near::Unknown };
                    }
                    None if of == Hygiene::WRITTEN && is_plain() => return Near::Absent,
                    _ => {}
                }
            }
            Near::Unknown
        })
    }

    /// Adds an argument that is a variable with a value. Gives whether it is one.
    pub(in crate::eval) fn push_variable(&self, arg: &Expr<'a>, scope: Scope<'a>, args: &mut Arguments<'a>) -> bool {
        let Kind::Name(name, hygiene) = arg.kind else { return false };
        let push = |item: &Item<'a>| match item {
            Item::Ready(LazyValue::Splice(_)) | Item::Lazy(_) => None,
            Item::Ready(val) => {
                args.push(val.clone());
                Some(())
            }
        };
        matches!(self.near_variable(scope.vars, name, hygiene, push), Near::Found(Some(())))
    }

    /// A name among the pieces of a text.
    pub(in crate::eval) fn append_name(
        &self,
        piece: &'a Expr<'a>,
        name: &'a str,
        hygiene: Hygiene,
        scope: Scope<'a>,
    ) -> Evaluated<'a, ()> {
        let push_ready = |item: &Item<'a>| {
            if let Item::Ready(val) = item { self.push_plain(val.as_data()?) } else { None }
        };
        let pushed = match self.near_variable(scope.vars, name, hygiene, push_ready) {
            Near::Found(pushed) => pushed,
            Near::Absent => self
                .find_key(&[Cow::Borrowed(name)], scope.slot, None, Extent::Value, piece.span)?
                .and_then(|slot| self.push_plain(known_value(slot)?)),
            Near::Unknown => None,
        };
        pushed.unwrap_or_else(|| self.append_form(piece, scope))
    }
}

/// The definition that `find_key` would evaluate first for `name`, if that can be told without any work.
pub(super) fn first_candidate<'a>(name: &str, from: &'a Slot<'a>) -> Option<&'a Slot<'a>> {
    /// Further out, the general way counts the steps.
    const LEVELS: usize = 8;
    for slot in from.outwards().take(LEVELS) {
        let Some(map) = slot.home.map() else { continue };
        if !map.has_final_keys() || slot.key().is_some_and(|key| same_name(key.str(), name)) {
            return None;
        } else if let found @ Some(_) = map.slot(name) {
            return found;
        } else if map.holder.is_document() && map.holder.home.holder().is_some() {
            return None;
        }
    }
    None
}

pub(super) fn known_value<'a>(slot: &'a Slot<'a>) -> Option<&'a Value> {
    slot.result()?.as_ref().ok()?.as_data()
}
