//! The command that gives what a target would write.

use gen_lsp_types::{ExecuteCommandParams, Uri};
use serde_json::{Value, json};

use super::answers::{Answer, Refusal};
use super::workspace::{Snapshot, Unit};
use crate::plan::{Output, Plan};

pub(super) const COMMAND: &str = "hashlisp.expand";

/// The arguments are the URI of a file, and the name of a target if only one is wanted.
pub(super) fn answer(snapshot: &Snapshot, parameters: &ExecuteCommandParams) -> Answer<Vec<Value>> {
    let argument = |at: usize| parameters.arguments.as_ref()?.get(at)?.as_str();
    let usage =
        || Refusal::Invalid(format!("the one command is `{COMMAND}`, with the URI of a file and then a target's name"));
    let uri = argument(0).filter(|_| parameters.command == COMMAND).ok_or_else(usage)?;
    // A preview may outlast the editor of its source.
    let buffer = &snapshot.buffer_of(&Uri::from(uri));
    let all = snapshot.project_of(&buffer.path)?;
    let is_project_file = all.as_ref().is_some_and(|project| project.file == buffer.path);
    let mut units: Vec<_> = match all.filter(|_| is_project_file || argument(1).is_some()) {
        Some(project) => project.units().collect(),
        None => snapshot.units_of(buffer)?.collect(),
    };
    if let Some(name) = argument(1) {
        units.retain(|unit| unit.name() == Some(name));
        units.first().ok_or_else(|| Refusal::Invalid(format!("unknown target `{name}`")))?;
    }
    Ok(units.iter().map(|unit| expanded(snapshot, unit)).collect())
}

fn expanded(snapshot: &Snapshot, unit: &Unit) -> Value {
    match snapshot.target(unit).0.plan() {
        Ok(plan) => json!({"target": unit.name(), "outputs": outputs(&plan), "error": null}),
        Err(error) => json!({"target": unit.name(), "outputs": [], "error": error.to_string()}),
    }
}

fn outputs(plan: &Plan) -> Vec<Value> {
    let output = |output: &Output| {
        let (file, format) = (output.path().map(|path| plan.secret_names.shown(path)), output.format());
        json!({"file": file, "format": format.map(|format| format.to_string()), "text": output.shown(plan.reveals)})
    };
    plan.outputs().iter().map(output).collect()
}
