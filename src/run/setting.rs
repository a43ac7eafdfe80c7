//! `PATH=VALUE` as a layer.

use crate::edits::WrittenKind;
use crate::eval::{Evaluated, Machine, Node, Step};
use crate::formats::read_setting;
use crate::layer::{Given, Setting};
use crate::limits::Limit;
use crate::load::Origin;
use crate::secrecy::Secrecy;
use crate::source::{Pos, TextKind};
use crate::stack;
use crate::value::{Comments, Style, Value};

pub(crate) struct ParsedSetting<'a> {
    pub(crate) steps: Vec<Step<'a>>,
    value: Value,
    at: Pos,
    path_secrecy: Secrecy,
}

impl<'a> ParsedSetting<'a> {
    /// Messages call it `option`.
    pub(crate) fn of(machine: &Machine<'a>, option: &str, setting: &Setting) -> Evaluated<'a, Self> {
        // Text that is given as data may be a secret, so no message is to quote it.
        let shown = format!("{}={}", setting.path, if let Given::Written(text) = &setting.value { text } else { "…" });
        let name = &[option, if matches!(setting.value, Given::Text(_)) { "-text" } else { "" }].concat();
        let source = machine.source(Origin::Memory { name, bytes: shown.into() }, TextKind::Setting)?;
        if let Given::Data { origin: Some(origin), .. } = &setting.value {
            source.stand_for(origin);
        }
        let value_start = source.start.plus(setting.path.len() + 1);
        let path = Value::text(setting.path.as_str()).marked(source.start, Style::Unspecified);
        let path_secrecy =
            if let Given::Data { path_secrecy, .. } = setting.value { path_secrecy } else { Secrecy::Public };
        machine.hide_name(&path.clone().with_secrecy(path_secrecy));
        let path = machine.parse_path(machine.store_value(path))?;
        let steps = machine.literal_steps(path)?;
        let value = match &setting.value {
            Given::Written(text) => machine.reading(|reading| read_setting(text, value_start, reading))?,
            Given::Text(text) => as_data(&machine.checked(text.as_str().into())?, value_start),
            Given::Data { value, .. } => as_data(&machine.checked(value.clone())?, value_start),
        };
        machine.note_secrets_in(&value);
        let key = || Value::text(setting.path.as_str()).marked(source.start, Style::Inert);
        machine.note_written(source.start, WrittenKind::Setting, || Value::from_entries([(key(), value.clone())]));
        let depth = steps.iter().map(|step| 1 + step.choices.len()).sum::<usize>() + value.measure().depth;
        machine.check_limit(Limit::Nesting, depth).map_err(|fault| fault.at(path.span))?;
        Ok(Self { steps, value, at: source.start, path_secrecy })
    }

    pub(crate) fn into_layer(self, machine: &Machine<'a>) -> Evaluated<'a, &'a Node<'a>> {
        let value = machine.compile(self.value)?;
        Ok(self.steps.iter().rev().fold(value, |node, step| machine.around(step, node, self.at, self.path_secrecy)))
    }
}

/// A value from outside this run, as if all of it stood at `at`.
fn as_data(value: &Value, at: Pos) -> Value {
    let style = if value.as_str().is_none() || value.is_template() { value.style() } else { Style::Inert };
    let part = |part: &Value| stack::guard(|| as_data(part, at));
    value.with_parts(part, part).marked(at, style).adorned(|adornment| adornment.comments = Comments::default())
}
