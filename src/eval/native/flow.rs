//! Following secrets through calls and into names. Text that is joined follows them itself.

use std::cell::Cell;

use crate::error::excerpt;
use crate::eval::{Evaluated, Invocation, LazyValue, Machine};
use crate::secrecy::{MASK, Secrecy};
use crate::syntax::{Expr, Kind};
use crate::value::{KeyPath, Reach, Value};

/// How secret the result of a function is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    /// All of it is as secret as anything that the function has looked at.
    Derives,
    /// So it is for a scalar subject. Of a list or map, the function gives parts, which keep their own secrecy, or tells
    /// the shape, which has none. A marked secret that chooses among them marks what it has chosen.
    Selects,
    /// The arguments only say what to fetch or count. So `load (env CONFIG)` does not hide a whole file from a diff.
    OnlyMarked,
    /// It arranges its arguments without looking into them.
    Moves,
}

/// The greatest secrecy of what the running function has looked at inside its arguments.
pub(in crate::eval) type Seen = Cell<Secrecy>;

impl<'a> Machine<'a> {
    /// Runs a function, and marks its result.
    #[inline]
    pub(in crate::eval) fn following(
        &self,
        flow: Flow,
        call: &Invocation<'_, 'a>,
        run: impl FnOnce() -> Evaluated<'a, LazyValue<'a>>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let (outer, outer_tagged) = (self.seen.take(), self.seen_tagged.take());
        let result = run();
        let is_plain = |arg: &LazyValue<'a>| match arg {
            LazyValue::Data(value) => value.is_public() && value.adornment().is_none(),
            lazy => lazy.tagged().is_none(),
        };
        match (self.seen.replace(outer), self.seen_tagged.replace(outer_tagged)) {
            (Secrecy::Public, None) if call.args.iter().all(is_plain) => result,
            (seen, tagged) => self.with_tags_and_secrets(result?, flow, call, seen, tagged),
        }
    }

    #[cold]
    fn with_tags_and_secrets(
        &self,
        result: LazyValue<'a>,
        flow: Flow,
        call: &Invocation<'_, 'a>,
        seen: Secrecy,
        tagged: Option<&Value>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        if tagged.is_some() || call.args.iter().any(|arg| arg.tagged().is_some()) {
            self.inspect_tags(flow, call, tagged, &result);
        }
        if seen.max(secrecy_of(call.args)) == Secrecy::Public {
            Ok(result)
        } else {
            self.derived(result, flow, seen, call.args)
        }
    }

    #[cold]
    fn derived(
        &self,
        result: LazyValue<'a>,
        flow: Flow,
        seen: Secrecy,
        args: &[LazyValue<'a>],
    ) -> Evaluated<'a, LazyValue<'a>> {
        let is_scalar = |arg: &&LazyValue<'a>| !arg.is_list() && !arg.is_map();
        let marked = || Some(secrecy_of(args.iter().filter(is_scalar))).filter(|most| *most == Secrecy::Marked);
        let (secrecy, reach) = match flow {
            Flow::Moves => return Ok(result),
            Flow::Selects if !args.iter().take(1).any(|subject| is_scalar(&subject)) => {
                (marked().unwrap_or_default(), Reach::Values)
            }
            Flow::OnlyMarked => (marked().unwrap_or_default(), Reach::Values),
            Flow::Derives | Flow::Selects => (secrecy_of(args).max(seen), Reach::KeysToo),
        };
        match result {
            LazyValue::Data(value) => self.raised(&value, secrecy, reach).map(LazyValue::Data),
            lazy => Ok(lazy),
        }
    }

    /// `value`, made at least as secret as `secrecy`.
    pub(crate) fn raised(&self, value: &Value, secrecy: Secrecy, reach: Reach) -> Evaluated<'a, Value> {
        if secrecy == Secrecy::Public {
            return Ok(value.clone());
        } else if value.parts().is_empty() {
            return Ok(value.at_least(secrecy, reach));
        }
        self.try_claim_memory(value.measure().bytes)?;
        let raised = value.at_least(secrecy, reach);
        let mut pending = vec![&raised];
        while let Some(value) = pending.pop().filter(|_| reach == Reach::KeysToo) {
            value.as_map().into_iter().flat_map(|map| map.keys().as_slice()).for_each(|key| self.hide_name(key));
            pending.extend(value.parts());
        }
        Ok(raised)
    }

    /// `value` with its scalars marked, as `secret` and a file of secrets mark them. Its comments go, since they may well
    /// hold an old password.
    pub(crate) fn marked_secret(&self, value: &Value) -> Evaluated<'a, Value> {
        self.try_claim_memory(value.measure().bytes.saturating_mul(2))?;
        let marked = value.without_comments().at_least(Secrecy::Marked, Reach::Values);
        self.note_secrets_in(&marked);
        Ok(marked)
    }

    /// Remembers the marked scalars, to know them again in an old file.
    pub(crate) fn note_secrets_in(&self, value: &Value) {
        let mut pending = vec![value];
        while let Some(part) = pending.pop() {
            if part.holds_secret() {
                let spelling = part.to_spelling().filter(|_| part.as_bool().is_none());
                self.known_secrets.borrow_mut().add(&spelling.unwrap_or_default());
                pending.extend(part.parts());
            }
        }
    }

    /// Notes that a function has looked at `value`.
    pub(in crate::eval) fn see(&self, value: &Value) {
        self.seen.update(|seen| seen.max(value.secrecy()));
        if value.holds_tag() {
            self.seen_tagged.update(|seen| seen.or_else(|| Some(self.store_value(value.clone()))));
        }
    }

    /// Call it for whatever is used as the name of a key, a file or a variable, which messages quote.
    pub(crate) fn hide_name(&self, name: &Value) {
        if !name.is_public() {
            self.hide_spellings_of(name);
        }
    }

    #[cold]
    fn hide_spellings_of(&self, name: &Value) {
        let text = name.to_spelling().unwrap_or_default();
        let first_line = excerpt(&text);
        let (in_path, as_variable) =
            (KeyPath::segment(&text), first_line.to_uppercase().replace(|c: char| !c.is_alphanumeric(), "_"));
        self.note_memory(256);
        for spelling in [&text, first_line.trim_end_matches('…'), in_path.trim_matches('"'), &as_variable] {
            self.loader.hide_name(spelling, name.secrecy());
        }
    }

    pub(crate) fn hides(&self, secrecy: Secrecy) -> bool {
        secrecy != Secrecy::Public && !self.settings.reveals_secrets
    }

    /// The message of an `error` that has a secret in it: what was written, without what was filled in.
    pub(crate) fn masked_message(written: Option<&Expr<'a>>) -> String {
        let Some(Kind::Joined(pieces)) = written.map(|message| message.kind) else { return MASK.to_owned() };
        pieces.iter().map(|piece| if let Kind::Text(text) = piece.kind { text } else { MASK }).collect()
    }
}

impl Invocation<'_, '_> {
    /// The greatest secrecy of what the function has been given, or has looked at so far.
    pub(crate) fn secrecy(&self) -> Secrecy {
        secrecy_of(self.args).max(self.machine.seen.get())
    }

    /// Whether the call is written inside the arguments of `function`, in the same string.
    pub(crate) fn is_inside(&self, function: &str) -> bool {
        let Some(crate::eval::Node::Live(string)) = self.machine.current().map(|slot| slot.node) else { return false };
        string.expr.any(&mut |outer| {
            outer.as_call().is_some_and(|call| call.name() == Some(function))
                && outer.any(&mut |inner| std::ptr::eq(inner, self.expr))
        })
    }
}

fn secrecy_of<'v, 'a: 'v>(vals: impl IntoIterator<Item = &'v LazyValue<'a>>) -> Secrecy {
    vals.into_iter().filter_map(LazyValue::as_data).map(Value::secrecy).max().unwrap_or_default()
}
