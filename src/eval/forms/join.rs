//! Joining pieces as text.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use crate::error::{ErrorKind, Problem};
use crate::eval::{Evaluated, Fault, LazyValue, Machine, Scope, Use};
use crate::secrecy::{MASK, Secrecy};
use crate::syntax::{Expr, Kind, Special};
use crate::value::{Value, View};

/// The bytes of the text being joined that are not public.
#[derive(Default)]
pub(in crate::eval) struct JoinedSecrets {
    pieces: RefCell<Vec<(Range<usize>, Secrecy)>>,
    /// Where the last of them ends, so that text without any pays one test.
    end: Cell<usize>,
}

impl JoinedSecrets {
    /// Forgets those from `start` on, and gives the greatest secrecy among them.
    #[cold]
    fn take_from(&self, start: usize) -> Secrecy {
        let (mut pieces, mut most) = (self.pieces.borrow_mut(), Secrecy::Public);
        while let Some((_, secrecy)) = pieces.pop_if(|(piece, _)| piece.end > start) {
            most = most.max(secrecy);
        }
        self.end.set(pieces.last().map_or(0, |(piece, _)| piece.end));
        most
    }
}

impl<'a> Machine<'a> {
    /// The text of `expr`, whatever its type.
    pub(crate) fn join(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, LazyValue<'a>> {
        self.build_text(|| self.append(expr, scope))
    }

    /// The text that `fill` pushes.
    pub(crate) fn build_text(&self, fill: impl FnOnce() -> Evaluated<'a, ()>) -> Evaluated<'a, LazyValue<'a>> {
        self.build_value(fill).map(LazyValue::Data)
    }

    pub(in crate::eval) fn build_value(&self, fill: impl FnOnce() -> Evaluated<'a, ()>) -> Evaluated<'a, Value> {
        let start = self.scratch.borrow().len();
        let filled = fill();
        let mut scratch = self.scratch.borrow_mut();
        let reserved = self.try_claim_memory(scratch.len() - start);
        let text = filled.and(reserved).map(|()| Value::text(&scratch[start..]));
        scratch.truncate(start);
        if self.joined_secrets.end.get() > start {
            let secrecy = self.joined_secrets.take_from(start);
            return text.map(|text| text.with_secrecy(secrecy));
        }
        text
    }

    /// Of the outermost text that is being joined.
    pub(crate) fn secret_ranges(&self) -> Vec<Range<usize>> {
        self.joined_secrets.pieces.borrow().iter().map(|(piece, _)| piece.clone()).collect()
    }

    #[cold]
    fn push_secret(&self, text: &str, secrecy: Secrecy) -> Evaluated<'a, ()> {
        self.push_text(text)?;
        if !text.is_empty() {
            let end = self.scratch.borrow().len();
            self.note_memory(size_of::<(Range<usize>, Secrecy)>());
            self.joined_secrets.pieces.borrow_mut().push((end - text.len()..end, secrecy));
            self.joined_secrets.end.set(end);
        }
        Ok(())
    }

    pub(crate) fn push_text(&self, text: &str) -> Evaluated<'a, ()> {
        let mut scratch = self.scratch.borrow_mut();
        if scratch.capacity() - scratch.len() < text.len() {
            self.grow_scratch(&mut scratch, text.len())?;
        }
        scratch.push_str(text);
        Ok(())
    }

    #[cold]
    fn grow_scratch(&self, scratch: &mut String, needed: usize) -> Evaluated<'a, ()> {
        let more = needed.max(scratch.len() / 2).max(64);
        self.try_claim_memory(scratch.len() + more - scratch.capacity())?;
        scratch.reserve_exact(more);
        Ok(())
    }

    /// A form with whitespace around it: joined if it can be, and otherwise taken as it is.
    pub(super) fn eval_padded(&self, pieces: &'a [Expr<'a>], scope: Scope<'a>) -> Evaluated<'a, LazyValue<'a>> {
        let mut whole = None;
        let text = self.build_text(|| {
            pieces.iter().try_for_each(|piece| {
                let val = self.deeper(|| self.eval(piece, scope))?;
                if !self.push_value(&val)? {
                    whole = Some(val);
                }
                Ok(())
            })
        })?;
        Ok(whole.unwrap_or(text))
    }

    pub(crate) fn append(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, ()> {
        if !self.has_stack() {
            return self.with_more_stack(|| self.append(expr, scope));
        }
        let pieces = if let Kind::Joined(pieces) = expr.kind { pieces } else { std::slice::from_ref(expr) };
        self.spend(pieces.len())?;
        let mut failure = None;
        for piece in pieces {
            let appended = match piece.kind {
                Kind::Text(text) => self.push_text(text),
                Kind::Name(name, hygiene) => self.append_name(piece, name, hygiene, scope),
                _ => self.append_form(piece, scope),
            };
            if let Err(fault) = appended {
                self.go_on_after(fault.at(piece.span), &mut failure)?;
            }
        }
        failure.map_or(Ok(()), Err)
    }

    /// Pushes public text or a public integer that has no tag.
    pub(in crate::eval) fn push_plain(&self, value: &Value) -> Option<Evaluated<'a, ()>> {
        match value.view() {
            _ if value.adornment().is_some() || !value.is_public() => None,
            View::Text(text) => Some(self.push_text(text)),
            View::Int(integer) => Some(self.push_text(itoa::Buffer::new().format(integer))),
            _ => None,
        }
    }

    #[inline(never)]
    pub(in crate::eval) fn append_form(&self, piece: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, ()> {
        if piece.as_call().is_some_and(|call| call.is_block) {
            return self.append_block(piece, scope);
        }
        self.trace_visit(piece, scope, Use::Piece);
        let val = self.eval(piece, scope)?;
        if let Some((tag, value)) = val.as_data().and_then(Value::custom_tag).zip(val.as_data()) {
            let tag = if self.hides(value.secrecy()) { MASK } else { tag };
            self.warn(
                Problem::new(ErrorKind::Conversion, format!("the tag `{tag}` is dropped: the value is joined as text")),
                piece.span,
            );
        }
        if self.push_value(&val)? || val.is_nothing() { Ok(()) } else { self.refuse_piece(&val, piece, scope) }
    }

    /// Gives whether `val` can stand in text.
    pub(crate) fn push_value(&self, val: &LazyValue<'a>) -> Evaluated<'a, bool> {
        self.spend(1)?;
        let push = |value: &Value| {
            let text = value.to_spelling()?;
            Some(if value.is_public() { self.push_text(&text) } else { self.push_secret(&text, value.secrecy()) })
        };
        let pushed = val.as_data().and_then(|value| self.push_plain(value).or_else(|| push(value)));
        pushed.transpose().map(|pushed| pushed.is_some())
    }

    #[cold]
    fn refuse_piece(&self, val: &LazyValue<'a>, piece: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, ()> {
        // What a generator's loop gives is of no interest.
        if self.is_generating() && self.inserts_of(piece, scope)?.is_some() {
            return Ok(());
        }
        Err(self.not_text(val).at(piece.span))
    }

    pub(crate) fn not_text(&self, val: &LazyValue<'a>) -> &'a Fault<'a> {
        let help = match val {
            LazyValue::Template(_) => "fill it in with `expand`",
            LazyValue::Function(_) => "call it, as in `($f 1)`",
            LazyValue::Splice(_) => "join the list with `join`",
            _ if val.is_list() => "join its items with `join`, or write it with `to-json`",
            _ if val.is_map() => "pick one of its keys, or write it with `to-json`",
            _ => "give a value in its place with `default`",
        };
        self.fail(Problem::wrong_type(format!("{} cannot be joined as text", val.described())).help(help))
    }

    /// A block in text. Its bodies are written straight into the text around it.
    pub(super) fn append_block(&self, block: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, ()> {
        let args = block.children().get(1..).unwrap_or_default();
        self.spend(1)?;
        let (body, otherwise) = match (block.special(), args) {
            (Some(Special::If), _) => {
                return self.branch(args, scope)?.map_or(Ok(()), |body| self.append(body, scope));
            }
            (Some(Special::Foreach), [_, _, body, otherwise @ ..]) | (_, [_, body, otherwise @ ..]) => {
                (body, otherwise)
            }
            _ => return Ok(()),
        };
        let mut has_run = false;
        self.run_block(block, scope, false, &mut |scope| {
            has_run = true;
            self.append(body, scope)
        })?;
        otherwise.iter().filter(|_| !has_run).try_for_each(|body| self.append(body, scope))
    }
}
