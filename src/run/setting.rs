//! `PATH=VALUE` as a layer.

use crate::config::Setting;
use crate::eval::{Evaluated, Machine, Node, Step};
use crate::formats::read_setting;
use crate::limits::Limit;
use crate::load::Origin;
use crate::source::{Pos, TextKind};
use crate::value::{Style, Value};

pub(crate) struct ParsedSetting<'a> {
    pub(crate) steps: Vec<Step<'a>>,
    value: Value,
    at: Pos,
}

impl<'a> ParsedSetting<'a> {
    pub(crate) fn of(machine: &Machine<'a>, setting: &Setting) -> Evaluated<'a, Self> {
        // Text that is given as data may be a secret, so no message is to quote it.
        let shown = format!("{}={}", setting.path, if setting.is_text { "…" } else { &setting.value });
        let source = machine.source(Origin::Memory { name: setting.option, bytes: shown.into() }, TextKind::Setting)?;
        let value_start = source.start.plus(setting.path.len() + 1);
        let path = Value::text(setting.path.as_str()).marked(source.start, Style::Unspecified);
        let path = machine.parse_path(machine.store_value(path))?;
        let steps = machine.literal_steps(path)?;
        let value = if setting.is_text {
            Value::text(setting.value.as_str()).marked(value_start, Style::Inert)
        } else {
            machine.reading(|reading| read_setting(&setting.value, value_start, reading))?
        };
        let depth = steps.iter().map(|step| 1 + step.choices.len()).sum::<usize>() + value.measure().depth;
        machine.check_limit(Limit::Nesting, depth).map_err(|fault| fault.at(path.span))?;
        Ok(Self { steps, value, at: source.start })
    }

    pub(crate) fn into_layer(self, machine: &Machine<'a>) -> Evaluated<'a, &'a Node<'a>> {
        let value = machine.compile(self.value)?;
        Ok(self.steps.iter().rev().fold(value, |node, step| machine.around(step, node, self.at)))
    }
}
