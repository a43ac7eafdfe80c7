//! Joining pieces as text.

use crate::error::Problem;
use crate::eval::{Evaluated, Fault, LazyValue, Machine, Scope, Use};
use crate::syntax::{Expr, Kind, Special};
use crate::value::{LONG_TEXT, Value};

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
        let text = if self.noted_pieces.end.get() > start {
            filled.and(self.text_with_noted(&scratch, start))
        } else {
            filled.and(self.try_claim_memory(scratch.len() - start)).map(|()| Value::text(&scratch[start..]))
        };
        scratch.truncate(start);
        text
    }

    pub(crate) fn push_text(&self, text: &str) -> Evaluated<'a, ()> {
        let mut scratch = self.scratch.borrow_mut();
        if scratch.capacity() - scratch.len() < text.len() {
            self.grow_scratch(&mut scratch, text.len())?;
        }
        scratch.push_str(text);
        Ok(())
    }

    /// Makes room at once for text that will be about so long.
    pub(crate) fn expect_text(&self, bytes: usize) -> Evaluated<'a, ()> {
        let mut scratch = self.scratch.borrow_mut();
        if scratch.capacity() - scratch.len() < bytes { self.grow_scratch(&mut scratch, bytes) } else { Ok(()) }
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

    /// Pushes short text or an integer, if it is public and has no tag.
    pub(in crate::eval) fn push_plain(&self, value: &Value) -> Option<Evaluated<'a, ()>> {
        match value.as_plain_integer() {
            Some(integer) => Some(self.push_text(itoa::Buffer::new().format(integer))),
            None => value.as_public_text().filter(|text| text.len() < LONG_TEXT).map(|text| self.push_text(text)),
        }
    }

    #[inline(never)]
    pub(in crate::eval) fn append_form(&self, piece: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, ()> {
        if piece.as_call().is_some_and(|call| call.is_block) {
            return self.append_block(piece, scope);
        }
        self.trace_visit(piece, scope, Use::Piece);
        let val = self.eval(piece, scope)?;
        if let Some(tagged) = val.tagged() {
            self.warn_of_dropped_tag(tagged, "the value is joined as text", piece.span);
        }
        if self.push_value(&val)? || val.is_nothing() { Ok(()) } else { self.refuse_piece(&val, piece, scope) }
    }

    /// Gives whether `val` can stand in text.
    pub(crate) fn push_value(&self, val: &LazyValue<'a>) -> Evaluated<'a, bool> {
        self.spend(1)?;
        let push = |value: &Value| {
            let is_noted = !value.is_public() || value.text_len() >= LONG_TEXT;
            if is_noted { self.push_noted(value) } else { Some(self.push_text(&value.to_spelling()?)) }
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
        self.fail(Problem::wrong_type(format!("{} cannot be joined as text", val.described())).help(help)).about(val)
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
