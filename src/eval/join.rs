//! Joining pieces as text.

use super::{Evaluated, Fault, Machine, Scope, Val};
use crate::error::{ErrorKind, Problem};
use crate::syntax::{Expr, Kind, Special};
use crate::value::{Value, View};

/// From this size on, text counts twice: it is in the scratch buffer and in its value at once.
const LARGE_TEXT: usize = 1 << 20;

impl<'a> Machine<'a> {
    /// The text of `expr`, whatever its type.
    pub(crate) fn join(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, Val<'a>> {
        self.build_text(|| self.append(expr, scope))
    }

    /// The text that `fill` pushes.
    #[inline]
    pub(crate) fn build_text(
        &self,
        fill: impl FnOnce() -> Evaluated<'a, ()>,
    ) -> Evaluated<'a, Val<'a>> {
        let start = self.scratch.borrow().len();
        let filled = fill();
        let mut scratch = self.scratch.borrow_mut();
        let len = scratch.len() - start;
        let text = filled.and_then(|()| if len < LARGE_TEXT { Ok(()) } else { self.reserve(len) });
        let text = text.map(|()| Value::text(&scratch[start..]).into());
        scratch.truncate(start);
        text
    }

    #[inline]
    pub(crate) fn push_text(&self, text: &str) -> Evaluated<'a, ()> {
        self.reserve(text.len())?;
        self.scratch.borrow_mut().push_str(text);
        Ok(())
    }

    /// A form with whitespace around it: joined if it can be, and otherwise taken as it is.
    pub(super) fn padded(
        &self,
        pieces: &'a [Expr<'a>],
        scope: Scope<'a>,
    ) -> Evaluated<'a, Val<'a>> {
        let mut whole = None;
        let text = self.build_text(|| {
            pieces.iter().try_for_each(|piece| {
                let val = self.deeper(|| self.eval(piece, scope))?;
                if !self.push_val(&val)? {
                    whole = Some(val);
                }
                Ok(())
            })
        })?;
        Ok(whole.unwrap_or(text))
    }

    pub(crate) fn append(&self, expr: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, ()> {
        match expr.kind {
            Kind::Joined(pieces) => self.deeper(|| {
                let mut failure = None;
                for piece in pieces {
                    if let Err(fault) = self.append_piece(piece, scope) {
                        self.go_on_after(fault.at(piece.span), &mut failure)?;
                    }
                }
                failure.map_or(Ok(()), Err)
            }),
            _ => self.append_piece(expr, scope),
        }
    }

    #[inline]
    fn append_piece(&self, piece: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, ()> {
        match piece.kind {
            Kind::Text(text) => self.push_text(text),
            Kind::Call(call) if call.is_block => self.append_block(piece, scope),
            _ => {
                let val = self.eval(piece, scope)?;
                if let Some(tag) = val.as_data().and_then(Value::custom_tag) {
                    self.warn(
                        Problem::new(
                            ErrorKind::Conversion,
                            format!("the tag `{tag}` is dropped: the value is joined as text"),
                        ),
                        piece.span,
                    );
                }
                if self.push_val(&val)? || val.is_nothing() {
                    Ok(())
                } else {
                    self.refuse_piece(&val, piece, scope)
                }
            }
        }
    }

    /// Gives whether `val` can stand in text.
    #[inline]
    pub(crate) fn push_val(&self, val: &Val<'a>) -> Evaluated<'a, bool> {
        let Val::Data(value) = val else { return Ok(false) };
        match value.view() {
            View::Text(text) => self.push_text(text)?,
            View::Int(integer) => self.push_text(itoa::Buffer::new().format(integer))?,
            _ => {
                return value
                    .to_spelling()
                    .map_or(Ok(false), |spelling| self.push_text(&spelling).map(|()| true));
            }
        }
        Ok(true)
    }

    #[cold]
    fn refuse_piece(
        &self,
        val: &Val<'a>,
        piece: &'a Expr<'a>,
        scope: Scope<'a>,
    ) -> Evaluated<'a, ()> {
        // What a generator's loop gives is of no interest.
        if self.is_generating() && self.reaches_insert(piece, scope)? {
            return Ok(());
        }
        Err(self.not_text(val).at(piece.span))
    }

    pub(crate) fn not_text(&self, val: &Val<'a>) -> &'a Fault<'a> {
        let help = match val {
            Val::Template(_) => "fill it in with `expand`",
            Val::Function(_) => "call it, as in `($f 1)`",
            Val::Splice(_) => "join the list with `join`",
            _ if val.is_list() => "join its items with `join`, or write it with `to-json`",
            _ if val.is_map() => "pick one of its keys, or write it with `to-json`",
            _ => "give a value in its place with `default`",
        };
        self.fail(
            Problem::wrong_type(format!("{} cannot be joined as text", val.described())).help(help),
        )
    }

    /// A block in text. Its bodies are written straight into the text around it.
    pub(super) fn append_block(&self, block: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, ()> {
        let args = block.children().get(1..).unwrap_or_default();
        self.spend(1)?;
        let (body, otherwise) = match (block.special(), args) {
            (Some(Special::If), _) => {
                return self.branch(args, scope)?.map_or(Ok(()), |body| self.append(body, scope));
            }
            (Some(Special::Foreach), [_, _, body, otherwise @ ..])
            | (_, [_, body, otherwise @ ..]) => (body, otherwise),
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
