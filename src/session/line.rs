//! One line: what kind it is, and what it gives against the config as it stands.

use std::convert::Infallible;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::changes::{GENERATOR_LABEL, with_texts};
use crate::eval::{Evaluated, LazyValue, Machine, Node, Scope};
use crate::run::argument;
use crate::syntax::{Delimiters, Expr, Kind, Span, shape};
use crate::value::{Map, Value};

pub(super) enum Line<'a> {
    Definitions(Vec<&'a Expr<'a>>),
    Other(&'a Node<'a>),
}

/// What running a line came to.
pub(super) enum Effect {
    Value(Option<Value>),
    Defined {
        names: Vec<String>,
        layer: Value,
    },
    /// `live` keeps the line as a generator, so that its keys follow what it reads. `fixed` has the results.
    Inserted {
        entries: Value,
        live: Option<Value>,
        fixed: Value,
    },
}

impl Effect {
    pub(super) fn shown(&self) -> Option<&Value> {
        match self {
            Self::Value(value) => value.as_ref(),
            Self::Inserted { entries, .. } => Some(entries),
            Self::Defined { .. } => None,
        }
    }
}

pub(crate) fn is_short(line: &str, delimiters: &Delimiters) -> bool {
    line.starts_with(['(', '$']) && !line.starts_with(delimiters.open())
}

/// Text in the short spelling, as a string.
pub(super) fn in_delimiters(form: &str, delimiters: &Delimiters) -> String {
    let ends_comment = if form.contains(';') { "\n" } else { " " };
    format!("{} {form}{ends_comment}{}", delimiters.open(), delimiters.close())
}

pub(super) fn parse<'a>(machine: &Machine<'a>, line: &str) -> Evaluated<'a, Line<'a>> {
    let text = argument(machine, "<repl>", line)?;
    if is_short(line, &machine.settings.delimiters) {
        return match machine.parse(text, |parser| parser.words()) {
            Ok(forms) if forms.iter().all(Expr::is_definition) => Ok(Line::Definitions(forms.iter().collect())),
            _ => Ok(Line::Other(machine.form_node(machine.parse(text, |parser| parser.short_form())?))),
        };
    }
    match machine.compile(text.clone())? {
        Node::Definitions(string) => {
            Ok(Line::Definitions(string.expr.children().iter().filter(|expr| expr.is_definition()).collect()))
        }
        Node::Broken(broken) => Err(broken.fault),
        node => Ok(Line::Other(node)),
    }
}

impl<'a> Line<'a> {
    pub(super) fn exprs(&self) -> Vec<Expr<'a>> {
        match self {
            Self::Definitions(forms) => forms.iter().map(|string| **string).collect(),
            Self::Other(Node::Live(string) | Node::Template(string)) => vec![string.expr],
            Self::Other(node) => node
                .written()
                .map(|text| Expr { kind: Kind::Text(text.str()), span: Span::whole(text) })
                .into_iter()
                .collect(),
        }
    }
}

pub(super) fn run<'a>(machine: &Machine<'a>, line: &str, scope: Scope<'a>) -> Evaluated<'a, Effect> {
    let delimiters = &machine.settings.delimiters;
    let node = match parse(machine, line)? {
        Line::Definitions(forms) => return Ok(defined(&forms, delimiters)),
        Line::Other(node) => node,
    };
    let generator = match node {
        Node::Live(string) if machine.generator_in(node, scope)?.is_some() => &string.expr,
        _ => return machine.finish_slot(machine.slot_in(scope, node)).map(Effect::Value),
    };
    // In a map of its own the line reads the config as it stands, and so may set what it has read.
    let scratch = machine.scratch_map(scope, node);
    if let Some(value) = machine.index(&scratch, "", None)?.and_then(|item| item.as_slot())
        && value.node.written().map(std::ptr::from_ref) == node.written().map(std::ptr::from_ref)
    {
        // It has proved to be no generator.
        return machine.finish_slot(value).map(Effect::Value);
    }
    let entries = machine.finish(&scratch)?;
    let Ok(escaped) = with_texts(&entries, &|text| Ok::<_, Infallible>(delimiters.escape(text.str())));
    let omitted = machine
        .definitions_in(&scratch)?
        .into_iter()
        .filter(|(_, slot)| matches!(slot.result(), Some(Ok(LazyValue::Omit))));
    let omitted =
        omitted.map(|(key, _)| (Value::from(delimiters.escape(key)), in_delimiters("omit", delimiters).into()));
    let written = escaped.as_map().into_iter().flat_map(Map::written).map(|(key, value)| (key.clone(), value.clone()));

    let may_read = generator.any(&mut |expr| {
        matches!(expr.kind, Kind::Name(..) | Kind::Path(_)) || expr.as_call().is_some_and(|call| call.special.is_none())
    });
    let string = if is_short(line, delimiters) { in_delimiters(line, delimiters) } else { line.to_owned() };
    let label =
        format!("{GENERATOR_LABEL}{:06x}", BuildHasherDefault::<DefaultHasher>::default().hash_one(&string) >> 40);
    Ok(Effect::Inserted {
        fixed: Value::from_entries(written.chain(omitted)),
        entries,
        live: may_read.then(|| Value::from_iter([(label, string)])),
    })
}

/// Each definition under a label of its name, so that a later one takes its place.
fn defined(forms: &[&Expr<'_>], delimiters: &Delimiters) -> Effect {
    let name =
        |form: &&Expr<'_>| shape::definition(form).map(|definition| definition.name.to_owned()).unwrap_or_default();
    let string = |form: &&Expr<'_>| {
        let written = form.span.written();
        if form.as_call().is_some_and(|call| call.is_block) {
            written.to_owned()
        } else {
            in_delimiters(written, delimiters)
        }
    };
    let layer = forms.iter().map(|form| (format!("defn {}", name(form)), string(form))).collect();
    Effect::Defined { names: forms.iter().map(name).collect(), layer }
}
