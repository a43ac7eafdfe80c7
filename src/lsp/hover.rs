//! What shows over a word: a table of its values, or the entry of a function.

use std::path::Path;

use crate::analysis::{Meaning, Sample, Samples};
use crate::builtins::FunctionInfo;
use crate::explain::{Definition, Status};
use crate::formats::Format;
use gen_lsp_types::{Hover, MarkupContent, MarkupKind, Position};

use super::answers::{Answer, Asked};
use super::hints::shown;
use super::quoting::{brief, code, code_block};

const LONGEST_VALUE: usize = 80;
const MOST_ROWS: usize = 24;
const MOST_LINES: usize = 30;
const HEADINGS: [&str; 4] = ["Target", "For", "Value", "From"];

pub(super) fn answer(asked: &Asked<'_>, position: Position) -> Answer<Option<Hover>> {
    let offset = asked.buffer.text.offset(position);
    let in_units = asked.in_each_unit(|analysis| analysis.describe(offset))?;
    let Some(first) = in_units.iter().find_map(|(_, description)| description.as_ref()) else { return Ok(None) };
    let text = if let Meaning::Function(function) = &first.meaning {
        entry(function)
    } else {
        let samples = in_units.iter().map(|(target, description)| match description {
            Some(own) if let (Meaning::Values(samples), true) = (&own.meaning, own.range == first.range) => {
                (target.as_str(), Some(samples))
            }
            _ => (target.as_str(), None),
        });
        table(&samples.collect::<Vec<_>>(), asked.buffer.path.parent().unwrap_or(Path::new("")))
    };
    Ok(Some(Hover { contents: markdown(text).into(), range: Some(asked.buffer.text.range(first.range.clone())) }))
}

pub(super) fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

fn entry(function: &FunctionInfo) -> String {
    format!("{}\n\n{}", code_block("lisp", function.signature()), documentation(function))
}

pub(super) fn documentation(function: &FunctionInfo) -> String {
    let example = function.example().zip(function.example_result());
    let example = example.map(|(form, result)| code_block("lisp", &format!("({form})\n; => {result}")));
    let description = Some(function.description()).filter(|text| !text.is_empty()).unwrap_or(function.group());
    format!("{description}\n\n{}", example.unwrap_or_default())
}

fn table(targets: &[(&str, Option<&Samples>)], folder: &Path) -> String {
    let mut rows = Vec::new();
    for (target, samples) in targets {
        let Some(Samples { items: first, omitted: more, .. }) = samples else {
            rows.push([code(target), String::new(), "no value".to_owned(), String::new()]);
            continue;
        };
        for sample in first {
            let is_alike = |other: &Sample| other.key != sample.key && pass_of(other) == pass_of(sample);
            let pass = match first.len() + more {
                1 => String::new(),
                _ if first.iter().any(is_alike) => {
                    format!("{}, {}", sample.key.as_deref().unwrap_or_default(), pass_of(sample))
                }
                _ => pass_of(sample),
            };
            let origins: Vec<_> =
                sample.definitions.iter().filter_map(|definition| origin(definition, folder)).collect();
            rows.push([
                code(target),
                code(&pass),
                code(&shown(sample.value.as_ref(), LONGEST_VALUE)),
                origins.join(", "),
            ]);
        }
        rows.extend((*more > 0).then(|| [code(target), format!("{more} more"), String::new(), String::new()]));
    }
    rows.dedup();
    let left_out = rows.len().saturating_sub(MOST_ROWS);
    rows.truncate(MOST_ROWS);
    let rest = if left_out > 0 { format!("\n\nand {left_out} more rows") } else { String::new() };
    let first = targets.iter().find_map(|(target, samples)| Some((*target, (*samples)?.items.first()?)));
    [aligned(&rows), rest, first.and_then(|(target, sample)| in_full(target, sample)).unwrap_or_default()].concat()
}

/// What tells one value of a place from the others.
fn pass_of(sample: &Sample) -> String {
    let variables = sample.variables.iter();
    let known =
        variables.filter_map(|variable| Some(format!("{} = {}", variable.name, brief(variable.value.as_ref()?, 24))));
    Some(known.collect::<Vec<_>>().join(", "))
        .filter(|known| !known.is_empty())
        .or_else(|| sample.key.clone())
        .unwrap_or_default()
}

fn origin(definition: &Definition, folder: &Path) -> Option<String> {
    let at = definition.location.as_ref()?;
    let file = Path::new(at.file());
    let shared = folder.ancestors().find_map(|folder| file.strip_prefix(folder).ok()).unwrap_or(file);
    let place = code(&format!("{}:{}", shared.display(), at.line()));
    Some(match definition.status {
        Status::Won => place,
        Status::Merged => format!("merged with {place}"),
        Status::GaveNothing => format!("nothing from {place}"),
        _ => format!("over {place}"),
    })
}

/// For a value that its row has cut.
fn in_full(target: &str, sample: &Sample) -> Option<String> {
    let value = sample.value.as_ref().filter(|value| shown(Some(value), LONGEST_VALUE).ends_with('…'))?;
    let text = value.to_text(Format::Yaml).ok()?;
    let mut lines: Vec<_> = text.lines().take(MOST_LINES + 1).map(|line| super::quoting::cut(line, 500)).collect();
    lines.iter_mut().skip(MOST_LINES).for_each(|last| "…".clone_into(last));
    Some(format!("\n\n{}\n{}", code(target), code_block("yaml", &lines.join("\n"))))
}

/// Some editors show a table as it is written. Empty columns are left out.
fn aligned(rows: &[[String; 4]]) -> String {
    let widths = [0, 1, 2, 3].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; 4], filler: char| {
        let cells = (0..4).filter(|column| widths[*column] > 0).map(|column| {
            let gap = widths[column].max(HEADINGS[column].len()) - row[column].chars().count();
            format!(" {}{} |", row[column], String::from(filler).repeat(gap))
        });
        std::iter::once("|".to_owned()).chain(cells).collect::<String>()
    };
    let head = [line(&HEADINGS.map(str::to_owned), ' '), line(&[":"; 4].map(str::to_owned), '-')];
    head.into_iter().chain(rows.iter().map(|row| line(row, ' '))).collect::<Vec<_>>().join("\n")
}
