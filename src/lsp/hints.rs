//! Inlay hints: one for each string, with the targets named where they differ.

use std::collections::BTreeMap;

use crate::analysis::{Hint, HintKind};
use crate::value::Value;
use gen_lsp_types::{InlayHint, InlayHintParams};

use super::answers::{Answer, Asked};
use super::quoting::{brief, cut, some_of};

const LONGEST_VALUE: usize = 48;
const LONGEST_LABEL: usize = 120;

pub(super) fn answer(asked: &Asked<'_>, parameters: &InlayHintParams) -> Answer<Vec<InlayHint>> {
    let text = &asked.buffer.text;
    let bytes = text.offset(parameters.range.start)..text.offset(parameters.range.end);
    let in_units = asked.in_each_unit(|analysis| analysis.hints(bytes.clone()))?;
    // For each place, each hint with the targets that have it.
    let mut places = BTreeMap::<_, Vec<(&Hint, Vec<&str>)>>::new();
    for (target, hint) in in_units.iter().flat_map(|(target, hints)| hints.iter().map(move |hint| (target, hint))) {
        let variants = places.entry(hint.offset).or_default();
        match variants.iter_mut().find(|(known, _)| known.kind == hint.kind && values(known) == values(hint)) {
            Some((_, targets)) => targets.push(target),
            None => variants.push((hint, vec![target])),
        }
    }
    let hint = |(offset, variants): (usize, Vec<(&Hint, Vec<&str>)>)| {
        let part = |(hint, targets): &(&Hint, Vec<&str>)| {
            if targets.len() == in_units.len() {
                wording(hint)
            } else {
                format!("{}{} {}", some_of(targets), if hint.kind == HintKind::Value { "" } else { ":" }, wording(hint))
            }
        };
        let label = variants.iter().map(part).collect::<Vec<_>>().join(" · ");
        InlayHint {
            position: text.position(offset),
            label: cut(&crate::error::printable(&label), LONGEST_LABEL).into(),
            padding_left: Some(true),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_right: None,
            data: None,
        }
    };
    Ok(places.into_iter().map(hint).collect())
}

pub(super) fn shown(value: Option<&Value>, room: usize) -> String {
    value.map_or_else(|| "nothing".to_owned(), |value| brief(value, room))
}

/// Each once.
fn values(hint: &Hint) -> Vec<Option<&Value>> {
    let all = hint.samples.items.iter().map(|sample| sample.value.as_ref());
    all.clone()
        .enumerate()
        .filter(|(at, value)| all.clone().take(*at).all(|earlier| earlier != *value))
        .map(|(_, value)| value)
        .collect()
}

fn wording(hint: &Hint) -> String {
    let values: Vec<_> = values(hint).into_iter().map(|value| shown(value, LONGEST_VALUE)).collect();
    let more = if hint.samples.omitted > 0 { ", …" } else { "" };
    let verb = match hint.kind {
        HintKind::Overridden => "overridden by",
        HintKind::Inserted => "inserts",
        _ => "=",
    };
    format!("{verb} {}{more}", values.join(", "))
}
