//! Help while typing: completions and signatures.

use crate::analysis::{Candidate, CandidateKind};
use gen_lsp_types::{
    ActiveParameter, CompletionItem, CompletionItemKind, CompletionList, ParameterInformation,
    ParameterInformationLabel, Position, SignatureHelp, SignatureInformation, TextEdit,
};
use indexmap::IndexMap;

use super::answers::{Answer, Asked};
use super::hover::{documentation, markdown};
use super::quoting::brief;

/// A map of data may have a million keys.
const MOST_ITEMS: usize = 1000;

pub(super) fn complete(asked: &Asked<'_>, position: Position) -> Answer<CompletionList> {
    let (text, offset) = (&asked.buffer.text, asked.buffer.text.offset(position));
    let in_units = asked.in_each_unit(|analysis| {
        let found = analysis.completions(offset);
        (analysis.text().get(found.start..offset).unwrap_or_default().to_lowercase(), found)
    })?;
    let Some((_, (typed, first))) = in_units.iter().find(|(_, (_, found))| !found.candidates.is_empty()) else {
        return Ok(CompletionList::default());
    };
    let mut all = IndexMap::new();
    for candidate in in_units.iter().flat_map(|(_, (_, found))| &found.candidates) {
        all.entry((&candidate.text, matches!(candidate.kind, CandidateKind::Function(_)))).or_insert(candidate);
    }
    let is_incomplete = all.len() > MOST_ITEMS;
    let fits = |candidate: &&Candidate| !is_incomplete || candidate.text.to_lowercase().contains(typed);
    let item = |(rank, candidate): (usize, &Candidate)| CompletionItem {
        sort_text: Some(format!("{rank:04}")),
        // So that `ho` finds `$host`.
        filter_text: Some(candidate.text.trim_start_matches('$').to_owned()),
        text_edit: Some(TextEdit { range: text.range(first.start..offset), new_text: candidate.text.clone() }.into()),
        ..described(candidate)
    };
    let items = all.into_values().filter(fits).take(MOST_ITEMS).enumerate().map(item).collect();
    Ok(CompletionList { is_incomplete, items, ..CompletionList::default() })
}

fn described(Candidate { text, kind, .. }: &Candidate) -> CompletionItem {
    let item =
        |kind, detail| CompletionItem { label: text.clone(), kind: Some(kind), detail, ..CompletionItem::default() };
    match kind {
        CandidateKind::Key(value) => item(CompletionItemKind::Field, value.as_ref().map(|value| brief(value, 60))),
        CandidateKind::Variable(value) => {
            item(CompletionItemKind::Variable, value.as_ref().map(|value| brief(value, 60)))
        }
        CandidateKind::Function(function) => CompletionItem {
            documentation: Some(markdown(documentation(function)).into()),
            ..item(CompletionItemKind::Function, Some(function.signature().to_owned()))
        },
        _ => item(CompletionItemKind::Keyword, None),
    }
}

pub(super) fn signature(asked: &Asked<'_>, position: Position) -> Answer<Option<SignatureHelp>> {
    let offset = asked.buffer.text.offset(position);
    let Some(call) = asked.in_first_unit(|analysis| analysis.open_call(offset))?.flatten() else { return Ok(None) };
    let label = call.function.signature();
    let words: Vec<_> = label.split_whitespace().collect();
    let mut end = 0;
    // By offsets, since one name may be a part of another.
    let parameter = |word: &&str| {
        let start = end;
        end += u32::try_from(word.encode_utf16().count()).unwrap_or(0) + 1;
        ParameterInformation { label: ParameterInformationLabel::Tuple((start, end - 1)), documentation: None }
    };
    let parameters: Vec<_> = words.iter().map(parameter).collect::<Vec<_>>().into_iter().skip(1).collect();
    let last = parameters.len().saturating_sub(1);
    let active = if label.contains('…') { call.argument_index.min(last) } else { call.argument_index };
    let signature = SignatureInformation {
        label: label.to_owned(),
        documentation: Some(markdown(documentation(&call.function)).into()),
        parameters: Some(parameters),
        active_parameter: None,
    };
    let active_parameter = u32::try_from(active).ok().map(ActiveParameter::Int);
    Ok(Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter }))
}
