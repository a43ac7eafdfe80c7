//! A diagnostic as text, with source excerpts and carets.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::diagnostic::Severity;
use super::{Diagnostic, Location};
use crate::source::LONGEST_EXCERPT;

#[derive(Clone, Copy)]
pub(super) enum Colors {
    None,
    Ansi,
}

pub(super) fn render(diagnostic: &Diagnostic, colors: Colors) -> String {
    let level = if diagnostic.severity == Severity::Warning { Level::WARNING } else { Level::ERROR };
    let mut group = Group::with_title(level.primary_title(diagnostic.message()));
    if let Some(location) = diagnostic.location() {
        group = with_excerpt(group, location);
    }
    let key = diagnostic.key().map(|key| format!("in the value of `{key}`"));
    let trace = diagnostic.trace.iter().map(|step| match &step.location {
        Some(location) => format!("{} at {location}", step.message),
        None => step.message.clone(),
    });
    let mut remarks: Vec<_> = trace.chain(key).map(|line| (Level::NOTE, "note", printable_lines(&line))).collect();
    remarks.extend(diagnostic.help().map(|help| (Level::HELP, "help", printable_lines(help))));
    let kind = diagnostic.kind();
    let way_out = match diagnostic.severity {
        Severity::Error => None,
        Severity::Warning => Some(format!("if it is meant, add `--allow {kind}`")),
        #[cfg(feature = "review")]
        Severity::Finding => Some(format!("if it is meant, add `--allow {kind}`")),
        Severity::Refusal => {
            Some(format!("`--strict` makes this warning an error; if it is meant, add `--allow {kind}`"))
        }
    };
    remarks.extend(way_out.map(|note| (Level::NOTE, "note", note)));
    let renderer = match colors {
        Colors::None => Renderer::plain(),
        Colors::Ansi => Renderer::styled(),
    };
    if diagnostic.location().is_none() && diagnostic.related.is_empty() {
        // The renderer would draw the margin of an excerpt that is not there.
        let line = |text: String, (_, label, remark): (_, _, String)| format!("{text}\n  = {label}: {remark}");
        return remarks.into_iter().fold(renderer.render(&[group]), line);
    }
    group = group.elements(remarks.into_iter().map(|(level, _, remark)| level.message(remark)));

    let related = diagnostic.related.iter().filter_map(|note| {
        let title = Level::NOTE.secondary_title(printable_lines(&note.message));
        Some(with_excerpt(Group::with_title(title), note.location.as_ref()?))
    });
    let groups: Vec<_> = std::iter::once(group).chain(related).collect();
    renderer.term_width(2 * LONGEST_EXCERPT).render(&groups)
}

/// A snippet works its column out from its text, so one that has lost its start gets an origin of its own.
fn with_excerpt<'a>(group: Group<'a>, at: &'a Location) -> Group<'a> {
    let origin = Origin::path(printable(at.file())).line(at.line()).char_column(at.column());
    let Some(excerpt) = &at.excerpt else { return group.element(origin) };
    let carets = AnnotationKind::Primary.span(at.underlined.clone());
    let snippet = Snippet::source(excerpt).line_start(at.line()).annotation(carets);
    if excerpt[..at.underlined.start].chars().count() + 1 == at.column() {
        return group.element(snippet.path(printable(at.file())));
    }
    group.element(origin).element(snippet)
}

/// Keys and file names come from the input, and must not drive the reader's terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

fn printable_lines(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}
