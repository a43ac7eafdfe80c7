//! Where the value that a message is about was written, and the item of the loop that it came up in.

use std::hash::BuildHasher;

use crate::error::{ErrorKind, Problem};
use crate::eval::forms::loops::Pass;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Binding, Fault, Item, LazyValue, Machine, Scope};
use crate::formats::TableKind;
use crate::source::{Pos, Source};
use crate::syntax::Span;

const ITEM_LABEL: &str = "the item is written here";
const VALUE_LABEL: &str = "the value is written here";

/// The place of a value that a form has used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Origin {
    at: Pos,
    holds_secret: bool,
}

impl Origin {
    /// `None` for what has been computed.
    pub(crate) fn of(val: &LazyValue<'_>) -> Option<Self> {
        let written = match val {
            LazyValue::Data(value) => value,
            LazyValue::Map(map) => map.body.written,
            LazyValue::List(list) => list.written,
            _ => return None,
        };
        Some(Self { at: written.pos().known()?, holds_secret: written.holds_secret() })
    }

    /// `None` also if the loop spells it out.
    pub(in crate::eval) fn of_item(item: &Item<'_>, pass: Pass<'_>) -> Option<Self> {
        let origin = match item {
            Item::Ready(val) => Self::of(val),
            Item::Lazy(slot) => Self::of(slot.result()?.as_ref().ok()?),
        };
        origin.filter(|origin| origin.at != pass.of.tag.span.text.pos())
    }
}

impl<'a> Machine<'a> {
    /// For a conflict between two values, such as the cells of two rows.
    pub(crate) fn showing_both(&self, problem: Problem, both: [&LazyValue<'a>; 2], span: Span<'a>) -> Problem {
        self.showing_rivals(problem, both.map(|val| Origin::of(val).filter(|origin| origin.at != span.text.pos())))
    }

    pub(in crate::eval) fn showing_rivals(&self, problem: Problem, [first, second]: [Option<Origin>; 2]) -> Problem {
        self.showing(self.showing(problem, "one is written here", first), "the other is written here", second)
    }

    /// That of the innermost loop among `vars` whose item is written anywhere.
    pub(in crate::eval) fn origin_of_pass(&self, vars: Vars) -> Option<Origin> {
        self.bindings(vars).find_map(|binding| match binding {
            Binding::Variable { pass: Some(pass), value, .. } => Origin::of_item(&value, pass),
            _ => None,
        })
    }

    /// A warning of the config's own, once for each message and item.
    pub(crate) fn raise_warning(&self, problem: Problem, span: Span<'a>, scope: Scope<'a>) {
        let item = self.origin_of_pass(scope.vars).or_else(|| self.origin_of_pass(self.current()?.vars));
        let place = item.map_or(span.text.pos(), |item| item.at);
        let which =
            foldhash::fast::FixedState::default().hash_one((span.text.pos(), span.range().start, &problem.0.message));
        self.warn_once(problem.kind(), place, which, || self.showing(problem, ITEM_LABEL, item).at(self.region(span)));
    }

    pub(super) fn with_origins(&self, problem: Problem, fault: &'a Fault<'a>) -> Problem {
        if !matches!(fault.kind(), ErrorKind::Type | ErrorKind::Invalid | ErrorKind::Missing | ErrorKind::Raised) {
            return problem;
        }
        let own_string = fault.span.get().map(|span| span.text.pos());
        let is_elsewhere = |origin: &Origin| Some(origin.at) != own_string;
        if let Some(value) = fault.value.get().filter(is_elsewhere) {
            return self.showing(problem, VALUE_LABEL, Some(value));
        }
        let item = fault.item.get().or_else(|| self.origin_of_pass(fault.slot.get()?.vars));
        self.showing(problem, ITEM_LABEL, item.filter(is_elsewhere))
    }

    /// `label` ends in "here". A line that may hold a secret is only named.
    pub(in crate::eval) fn showing(&self, mut problem: Problem, label: &str, origin: Option<Origin>) -> Problem {
        let Some(Origin { at, holds_secret }) = origin else { return problem };
        let Some(looks_secret) = self.loader.sources().containing(at).map(|source| names_a_secret(source, at)) else {
            return problem;
        };
        // `secret` may mark another part of the line, here or in another target.
        if !self.settings.reveals_secrets && (holds_secret || looks_secret || self.is_spelled_in_a_form("secret")) {
            problem.0.trace.push((label.trim_end_matches(" here").to_owned(), at.into()));
            return problem;
        }
        problem.related(label, at)
    }
}

/// By the words of the line at `at`, or of a table's header.
fn names_a_secret(source: &Source, at: Pos) -> bool {
    let header = TableKind::from_path(&source.name).map(|_| source.text.lines().take(2));
    let mut lines = header.into_iter().flatten().chain([source.line_at(source.offset(at)).text]).map(str::to_lowercase);
    lines.any(|line| {
        ["passw", "pwd", "secret", "token", "api_key", "apikey", "api-key"].iter().any(|word| line.contains(word))
    })
}

/// One wrong value may fail in many forms. It is quoted for the first, and named for the others.
pub(super) fn quote_values_once(problems: &mut [Problem]) {
    let mut quoted = std::collections::HashSet::new();
    for Problem(details) in problems {
        let again = details.related.extract_if(.., |(label, at)| label == VALUE_LABEL && !quoted.insert(*at));
        let again: Vec<_> = again.map(|(label, at)| (label.trim_end_matches(" here").to_owned(), at)).collect();
        details.trace.splice(..0, again);
    }
}
