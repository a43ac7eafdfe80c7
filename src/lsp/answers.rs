//! The requests about a file.

use std::collections::HashMap;

use crate::analysis::Analysis;
use gen_lsp_types::{self as lsp, CodeAction, CodeActionKind, TextDocumentPositionParams, Uri, WorkspaceEdit};
use indexmap::IndexSet;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::diagnostics::{Finding, survey};
use super::files::Buffer;
use super::places::Places;
use super::workspace::{Cancelled, Snapshot};
use super::{completion, hints, hover, preview, quoting, rename, tokens};

pub(super) enum Refusal {
    Cancelled,
    UnknownMethod,
    Invalid(String),
}

impl From<Cancelled> for Refusal {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

pub(super) type Answer<T> = Result<T, Refusal>;

/// An open file that a request is about.
pub(super) struct Asked<'s> {
    pub(super) snapshot: &'s Snapshot,
    pub(super) buffer: &'s Buffer,
}

impl<'s> Asked<'s> {
    fn about(snapshot: &'s Snapshot, uri: &Uri) -> Option<Self> {
        Some(Self { snapshot, buffer: snapshot.buffers.get(&super::path_of(uri))? })
    }

    /// Each answer with the name of its target, which is empty for a file that is in none.
    pub(super) fn in_each_unit<T>(&self, ask: impl Fn(&Analysis) -> T) -> Answer<Vec<(String, T)>> {
        let units = self.snapshot.units_of(self.buffer)?;
        let answer = |unit: super::workspace::Unit| {
            Some((unit.name().unwrap_or_default().to_owned(), ask(&self.snapshot.analysis(&unit, self.buffer)?)))
        };
        Ok(units.filter_map(answer).collect())
    }

    pub(super) fn in_first_unit<T>(&self, ask: impl FnOnce(&Analysis) -> T) -> Answer<Option<T>> {
        Ok(self
            .snapshot
            .units_of(self.buffer)?
            .find_map(|unit| self.snapshot.analysis(&unit, self.buffer))
            .as_ref()
            .map(ask))
    }

    /// What some target overrides comes after what none does.
    fn locations(&self, find: impl Fn(&Analysis) -> Vec<crate::error::Location>) -> Answer<Vec<lsp::Location>> {
        let mut ranks = indexmap::IndexMap::<_, usize>::new();
        let mut places = Places::new(self.snapshot);
        for (_, found) in self.in_each_unit(find)? {
            for (rank, place) in found.iter().filter_map(|location| places.of(location)).enumerate() {
                ranks.entry(place).and_modify(|lowest| *lowest = rank.max(*lowest)).or_insert(rank);
            }
        }
        Ok(ranks.sorted_by(|_, one, _, other| one.cmp(other)).map(|(place, _)| place).collect())
    }

    pub(super) fn definitions(&self, position: lsp::Position) -> Answer<Vec<lsp::Location>> {
        self.locations(|analysis| analysis.definitions(self.buffer.text.offset(position)))
    }

    pub(super) fn uses(&self, position: lsp::Position) -> Answer<Vec<lsp::Location>> {
        self.locations(|analysis| analysis.references(self.buffer.text.offset(position)))
    }

    fn references(&self, parameters: &lsp::ReferenceParams) -> Answer<Vec<lsp::Location>> {
        let position = parameters.text_document_position_params.position;
        let mut found = self.uses(position)?;
        found.sort_by(|one, other| (&one.uri.0, one.range).cmp(&(&other.uri.0, other.range)));
        let definitions = if parameters.context.include_declaration { self.definitions(position)? } else { Vec::new() };
        Ok(definitions.into_iter().chain(found).collect::<IndexSet<_>>().into_iter().collect())
    }

    fn fixes(&self, range: lsp::Range) -> Answer<Vec<CodeAction>> {
        let findings = survey(self.snapshot)?.findings.remove(&self.buffer.uri).unwrap_or_default();
        let is_near = |finding: &Finding| {
            finding.diagnostic.range.start <= range.end && range.start <= finding.diagnostic.range.end
        };
        let action = |Finding { diagnostic, fix }| {
            let fix: lsp::TextEdit = fix?;
            let shown = quoting::cut(&fix.new_text, 60);
            Some(CodeAction {
                title: if shown.is_empty() { "Remove it".to_owned() } else { format!("Write {shown}") },
                kind: Some(CodeActionKind::QuickFix),
                diagnostics: Some(vec![diagnostic]),
                is_preferred: Some(true),
                edit: Some(WorkspaceEdit {
                    changes: Some(HashMap::from([(self.buffer.uri.clone(), vec![fix])])),
                    ..WorkspaceEdit::default()
                }),
                ..CodeAction::default()
            })
        };
        Ok(findings.into_iter().filter(is_near).filter_map(action).collect())
    }
}

pub(super) fn parsed<P: DeserializeOwned>(parameters: Value) -> Answer<P> {
    serde_json::from_value(parameters).map_err(|error| Refusal::Invalid(error.to_string()))
}

fn as_json(answer: Answer<impl Serialize>) -> Answer<Value> {
    answer.map(|answer| serde_json::to_value(answer).unwrap_or_default())
}

/// Null for a file that is not open, and empty for one that is not ours.
pub(super) fn answer(snapshot: &Snapshot, method: &str, parameters: Value) -> Answer<Value> {
    type Handler = fn(&Asked<'_>, Value) -> Answer<Value>;
    fn position(parameters: Value) -> Answer<lsp::Position> {
        parsed::<TextDocumentPositionParams>(parameters).map(|parameters| parameters.position)
    }
    let handler: Handler = match method {
        "workspace/executeCommand" => return as_json(preview::answer(snapshot, &parsed(parameters)?)),
        "textDocument/hover" => |asked, given| as_json(hover::answer(asked, position(given)?)),
        "textDocument/inlayHint" => |asked, given| as_json(hints::answer(asked, &parsed(given)?)),
        "textDocument/definition" => |asked, given| as_json(asked.definitions(position(given)?)),
        "textDocument/references" => |asked, given| as_json(asked.references(&parsed(given)?)),
        "textDocument/rename" => |asked, given| as_json(rename::answer(asked, &parsed(given)?)),
        "textDocument/completion" => |asked, given| as_json(completion::complete(asked, position(given)?)),
        "textDocument/signatureHelp" => |asked, given| as_json(completion::signature(asked, position(given)?)),
        "textDocument/semanticTokens/full" => |asked, _| as_json(tokens::answer(asked)),
        "textDocument/codeAction" => |asked, given| as_json(asked.fixes(parsed(given["range"].clone())?)),
        _ => return Err(Refusal::UnknownMethod),
    };
    let uri = parsed(parameters["textDocument"]["uri"].clone())?;
    let Some(asked) = Asked::about(snapshot, &uri) else { return Ok(Value::Null) };
    if snapshot.is_foreign(asked.buffer)? {
        return Ok(match method.trim_start_matches("textDocument/") {
            "completion" => json!({"isIncomplete": false, "items": []}),
            "semanticTokens/full" => json!({"data": []}),
            "inlayHint" | "definition" | "references" | "codeAction" => json!([]),
            _ => Value::Null,
        });
    }
    // An answer with places in other files needs those as they are.
    let steady = (method == "textDocument/inlayHint" || method == "textDocument/hover")
        .then(|| snapshot.without_half_typed(asked.buffer));
    let answer = handler(&Asked { snapshot: steady.as_ref().unwrap_or(snapshot), ..asked }, parameters)?;
    Ok(snapshot.workspace.client.adapt(method, answer))
}
