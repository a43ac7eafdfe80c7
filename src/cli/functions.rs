//! `hashlisp functions`, and the REPL's `:help`.

use crate::{Expander, FunctionInfo};
use anstyle::Style;

use crate::cli::console::{Console, Failure, Painter, print};
use crate::error::nearest;

const WIDTH: usize = 78;

pub(crate) fn run(name: Option<&str>, console: Console) -> Result<(), Failure> {
    let (functions, painter) = (Expander::new().functions(), console.stdout_painter());
    let Some(name) = name else {
        let group = |group: &[FunctionInfo]| {
            let entries: Vec<_> = group.iter().map(|function| entry(function, painter)).collect();
            format!("{}\n\n{}", painter.paint(Style::new().bold().underline(), group[0].group()), entries.join("\n"))
        };
        return print(functions.chunk_by(|a, b| a.group() == b.group()).map(group).collect::<Vec<_>>().join("\n"));
    };
    print(describe(&functions, name, painter)?)
}

pub(crate) fn describe(functions: &[FunctionInfo], name: &str, painter: Painter) -> Result<String, Failure> {
    functions.iter().find(|function| function.name() == name).map(|function| entry(function, painter)).ok_or_else(
        || {
            let near = nearest(name, functions.iter().map(FunctionInfo::name));
            let help =
                near.map_or("`hashlisp functions` lists them all".to_owned(), |near| format!("did you mean `{near}`?"));
            Failure::with_help(format!("unknown function `{name}`"), help)
        },
    )
}

fn entry(function: &FunctionInfo, painter: Painter) -> String {
    let example = function
        .example()
        .zip(function.example_result())
        .map(|(form, result)| format!("    [% {form} %]\n    => {result}\n"));
    let signature = painter.paint(Style::new().bold(), function.signature());
    format!(
        "{signature}\n{}{}",
        wrapped(function.description().split_whitespace(), "    "),
        example.unwrap_or_default()
    )
}

pub(crate) fn wrapped<'w>(words: impl Iterator<Item = &'w str>, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < WIDTH => line.extend([" ", word]),
            _ => lines.push(format!("{indent}{word}")),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}
