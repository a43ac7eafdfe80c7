//! Custom tags, such as `!secret`, that a form drops.

use crate::error::{ErrorKind, Problem};
use crate::eval::{Flow, ITEMS_TAG, Invocation, LazyValue, Machine};
use crate::secrecy::MASK;
use crate::syntax::Span;
use crate::value::Value;

impl LazyValue<'_> {
    /// It as it was written, if it has a custom tag.
    #[inline]
    pub(in crate::eval) fn tagged(&self) -> Option<&Value> {
        let written = match self {
            Self::Data(value) => value,
            Self::List(list) => list.written,
            Self::Map(map) => map.body.written,
            _ => return None,
        };
        written.adornment().and_then(|_| written.custom_tag()).filter(|tag| *tag != ITEMS_TAG).map(|_| written)
    }
}

impl<'a> Machine<'a> {
    /// `why` ends the message.
    #[cold]
    pub(in crate::eval) fn warn_of_dropped_tag(&self, tagged: &Value, why: &str, at: Span<'a>) {
        let tag = if self.hides(tagged.secrecy()) { MASK } else { tagged.custom_tag().unwrap_or_default() };
        self.warn(Problem::new(ErrorKind::Conversion, format!("the tag `{tag}` is dropped: {why}")), at);
    }

    /// `body` is that of the block at `at`, or what that copies.
    #[inline]
    pub(in crate::eval) fn inspect_tag_of_body(&self, body: &Value, at: Span<'a>) {
        if body.custom_tag().is_some_and(|tag| tag != ITEMS_TAG) {
            let why = if body.as_list().is_some() {
                "a block adds the items of its list; for one item, put `- ` before it"
            } else {
                "only its entries are added"
            };
            self.warn_of_dropped_tag(body, why, at);
        }
    }

    /// A function drops a tag if it makes a new value of the tagged one. A test, a choice or a part is no such value.
    /// `seen` is something inside its arguments that it has looked at.
    #[cold]
    pub(in crate::eval) fn inspect_tags(
        &self,
        flow: Flow,
        call: &Invocation<'_, 'a>,
        seen: Option<&Value>,
        result: &LazyValue<'a>,
    ) {
        let data = result.as_data();
        let is_argument = |data: &Value| {
            call.args
                .iter()
                .filter_map(LazyValue::as_data)
                .any(|arg| arg.pos() == data.pos() && arg.is_spelled_like(data))
        };
        if result.is_nothing() || data.is_some_and(|data| data.as_bool().is_some() || is_argument(data)) {
            return;
        }
        let is_remade = |arg: &LazyValue<'a>| match flow {
            _ if arg.is_list() && result.is_list() || arg.is_map() && result.is_map() => {
                data.is_some() || flow != Flow::Derives
            }
            Flow::Derives | Flow::OnlyMarked => data.is_some(),
            Flow::Selects => !arg.is_list() && !arg.is_map() && data.is_some_and(|data| data.as_str().is_some()),
            Flow::Moves => false,
        };
        let is_kept = |tagged: &Value| {
            let has_it = |value: &Value| value.tag() == tagged.tag();
            let is_item = || {
                self.items(result).ok().flatten().is_some_and(|items| {
                    items
                        .iter()
                        .take(call.args.len())
                        .any(|item| matches!(item, crate::eval::Item::Ready(val) if val.tagged().is_some_and(has_it)))
                })
            };
            result.tagged().is_some_and(has_it)
                || data.is_some_and(|data| {
                    data.parts().iter().any(has_it) || tagged.tag().is_some_and(|tag| data.str().contains(tag))
                })
                || flow == Flow::Moves && is_item()
        };
        let direct = call.args.iter().enumerate().filter(|(_, arg)| is_remade(arg));
        let direct = direct.filter_map(|(at, arg)| Some((arg.tagged()?, call.span(at))));
        let inner = seen.filter(|_| data.is_some_and(|data| data.as_str().is_some())).and_then(first_tagged);
        if let Some((tagged, at)) =
            direct.chain(inner.map(|inner| (inner, call.head()))).find(|(tagged, _)| !is_kept(tagged))
        {
            self.warn_of_dropped_tag(tagged, "the function makes a new value", at);
        }
    }
}

fn first_tagged(value: &Value) -> Option<&Value> {
    let mut inwards = std::iter::successors(Some(value), |outer| outer.parts().iter().find(|part| part.holds_tag()));
    inwards.find(|value| value.custom_tag().is_some())
}
