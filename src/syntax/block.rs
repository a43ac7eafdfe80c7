//! Blocks in text: a tag without a body, and the text up to its `end`.

use super::error::Parsed;
use super::form::Tag;
use super::text::Ending;
use super::{Call, Expr, Kind, Parser, Special, SyntaxError};
use crate::stack;

impl<'a> Tag<'a> {
    /// The name in `[% end %]`, written without `$` or quotes.
    pub(super) fn bare_name(&self) -> Option<&'a str> {
        match self.content? {
            Expr { kind: Kind::Name(name, _), span } if span.range().len() == name.len() => Some(name),
            _ => None,
        }
    }

    pub(super) fn opened_block(&self) -> Option<&'a Call<'a>> {
        let call = self.content.as_ref()?.as_call()?;
        (call.special?.tag_len() == Some(call.args().len()) && !call.is_block).then_some(call)
    }

    fn call_name(&self) -> Option<&'a str> {
        self.content.as_ref()?.as_call()?.name()
    }

    pub(super) fn closes_block(&self) -> bool {
        matches!(self.bare_name(), Some("end" | "else" | "elif")) || matches!(self.call_name(), Some("else" | "elif"))
    }
}

impl<'p, 'a: 'p> Parser<'p, 'a> {
    /// The call with its bodies, and the `end` tag.
    pub(super) fn block(
        &self,
        opener: Tag<'a>,
        call: &'a Call<'a>,
        mut rest: &'a str,
        ending: Ending,
        depth: usize,
    ) -> Parsed<'a, (Expr<'a>, Tag<'a>)> {
        self.check_depth(depth, opener.span.written())?;
        let name = call.name().unwrap_or_default();
        let (open, close) = (self.delimiters.open(), self.delimiters.close());
        let mut items = call.items.to_vec();
        let mut has_else = false;
        loop {
            let (after, body) = stack::guard(|| self.sequence_in(rest, ending, depth, true))?;
            rest = after;
            items.push(self.joined(&body).into_expr(self.arena));
            let Some(closer) = body.closer else {
                let error =
                    SyntaxError::new(opener.span, format!("this `{name}` has no body and no `{open} end {close}`"));
                return Err(error
                    .help(format!("end the block with `{open} end {close}`, or write the body inside the form"))
                    .unfinished()
                    .into());
            };
            let arguments = closer.content.as_ref().and_then(Expr::as_call).map_or(&[][..], Call::args);
            let misplaced =
                |message: String| SyntaxError::new(closer.span, message).related("the block starts here", opener.span);
            match (closer.bare_name().or(closer.call_name()).unwrap_or_default(), call.special, arguments) {
                ("end", ..) => {
                    let call = self.arena.alloc(Call::new(self.arena.alloc_slice_copy(&items), true));
                    return Ok((
                        rest,
                        (Expr { kind: Kind::Call(call), span: opener.span.through(closer.span) }, closer),
                    ));
                }
                (word, ..) if has_else => {
                    return Err(misplaced(format!("`{word}` cannot follow `else`")).into());
                }
                ("else", Some(Special::If | Special::Unless | Special::Foreach), []) => has_else = true,
                ("elif", Some(Special::If), [condition]) => items.push(*condition),
                (_, Some(Special::If), _) => {
                    let error = misplaced("`elif` takes one condition, and `else` none".to_owned());
                    return Err(error.help(format!("write `{open} elif $condition {close}`")).into());
                }
                (word, ..) => {
                    return Err(misplaced(format!("`{name}` has no such `{word}`")).into());
                }
            }
        }
    }
}
