//! One run: a machine and its memory, from reading the inputs to the results.

mod answer;
mod ask;
#[cfg(feature = "schema")]
mod checking;
mod each;
mod environment;
mod identity;
mod kubernetes;
mod load;
mod matching;
mod only;
mod patch;
mod places;
mod render;
mod request;
mod round;
mod setting;
mod stack;
mod stream;

use std::sync::Arc;

#[cfg(feature = "analysis")]
pub(crate) use answer::rehearse;
pub(crate) use load::Loaded;
pub(crate) use places::Place;
pub use request::Request;
pub(crate) use setting::ParsedSetting;

use crate::config::Config;
use crate::error::Error;
use crate::eval::{Arenas, Evaluated, Machine};
use crate::expansion::Provenance;
use crate::load::Origin;
use crate::source::TextKind;
use crate::syntax::Expr;
use crate::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tracing {
    Off,
    /// For `explain`, and whatever else needs a slot for every key.
    On,
}

impl Config {
    /// Runs `work` on a machine that has read nothing yet.
    pub(crate) fn with_machine<T>(
        &self,
        tracing: Tracing,
        work: impl for<'a> FnOnce(&Machine<'a>) -> Evaluated<'a, T>,
    ) -> Result<(T, Arc<Provenance>), Error> {
        let arenas = Arenas::default();
        let mut machine = Machine::new(&self.expander.settings, &arenas);
        if tracing == Tracing::On {
            machine = machine.with_trace();
        }
        machine.settings.hidden_names.iter().for_each(|name| machine.hide_name(name));
        let result = work(&machine);
        Ok((machine.conclude(result)?, Provenance::of(&machine)))
    }

    /// Runs `work` on the layers, read and parsed.
    pub(crate) fn with_layers<T>(
        &self,
        tracing: Tracing,
        work: impl for<'a> Fn(&Machine<'a>, &Loaded<'a>) -> Evaluated<'a, T>,
    ) -> Result<(T, Arc<Provenance>), Error> {
        self.with_layers_after(None, tracing, work)
    }

    /// As `with_layers`, as a further part of the `earlier` run.
    fn with_layers_after<T>(
        &self,
        earlier: Option<&Provenance>,
        tracing: Tracing,
        work: impl for<'a> Fn(&Machine<'a>, &Loaded<'a>) -> Evaluated<'a, T>,
    ) -> Result<(T, Arc<Provenance>), Error> {
        self.with_machine(tracing, |machine| {
            earlier.inspect(|earlier| earlier.hand_over_to(machine));
            let loaded = Loaded::read(machine, self)?;
            for axis in &loaded.axes {
                if machine.refers_to(axis.name, &loaded.variables, None)? {
                    machine.note_that_variables_need_item();
                }
            }
            let result = machine.until_consistent(|| {
                machine.set_outer_variables(machine.root(&loaded.variables))?;
                work(machine, &loaded)
            });
            // A slip may well be why it has failed.
            let reviewed = machine.check_not_stopped().and_then(|()| loaded.review(machine));
            result.and_then(|result| reviewed.map(|()| result))
        })
    }
}

/// What messages call the strings that ask something of a config.
const ARGUMENT_SOURCES: [&str; 3] = ["<path>", "<eval>", "<repl>"];

/// An argument as a string of its own, which errors can point into.
pub(crate) fn argument<'a>(machine: &Machine<'a>, name: &str, text: &str) -> Evaluated<'a, &'a Value> {
    let is_it = |hidden: &Value| hidden.as_str() == Some(text) && machine.hides(hidden.secrecy());
    let kind = if machine.settings.hidden_names.iter().any(is_it) { TextKind::Secret } else { TextKind::Verbatim };
    Ok(machine.text_of(&*machine.source(Origin::Memory { name, bytes: text.into() }, kind)?))
}

pub(crate) fn path_argument<'a>(machine: &Machine<'a>, path: &str) -> Evaluated<'a, &'a Expr<'a>> {
    machine.parse_path(argument(machine, "<path>", path)?)
}
