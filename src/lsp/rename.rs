//! Renaming a key, a variable or a function in all targets. It is tried out first, and refused if a result would change.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use gen_lsp_types::{self as lsp, RenameParams, TextEdit, Uri, WorkspaceEdit};

use super::answers::{Answer, Asked, Refusal};
use super::files::{Buffer, resolved};
use super::text::Text;
use super::workspace::{Snapshot, Unit};
use crate::plan::Output;
use crate::project::{Project, Target};

/// Where the name stands in each file.
type Mentions = HashMap<Uri, (Buffer, Vec<Range<usize>>)>;

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "_-".contains(character)
}

fn refusal<T>(message: &str) -> Answer<T> {
    Err(Refusal::Invalid(message.to_owned()))
}

pub(super) fn answer(asked: &Asked<'_>, parameters: &RenameParams) -> Answer<WorkspaceEdit> {
    let (text, position) = (&asked.buffer.text, parameters.text_document_position_params.position);
    let (before, after) = text.as_str().trim_start_matches('\u{feff}').split_at(text.offset(position));
    let old = [
        &before[before.trim_end_matches(is_in_name).len()..],
        after.split(|c| !is_in_name(c)).next().unwrap_or_default(),
    ]
    .concat();
    let new = parameters.new_name.trim_start_matches('$');
    if !new.starts_with(|first: char| first.is_alphabetic() || first == '_') || !new.chars().all(is_in_name) {
        return refusal("a name starts with a letter, and has only letters, digits, `_` and `-`");
    }
    let mentions = mentions(asked, position, &old)?;
    if mentions.is_empty() {
        return refusal("there is no key, variable or function of this config here");
    }
    let (mut renamed, mut changes) = (asked.snapshot.with_buffers(|_| {}), HashMap::new());
    for (uri, (mut buffer, mut places)) in mentions {
        places.sort_by_key(|place| std::cmp::Reverse(place.start));
        places.dedup();
        let edit = |place| TextEdit { range: buffer.text.range(place), new_text: new.to_owned() };
        let edits: Vec<_> = places.into_iter().map(edit).collect();
        for edit in &edits {
            buffer.text = Arc::new(Text::edited(&buffer.text, edit.range, new));
        }
        Arc::make_mut(&mut renamed.buffers).0.insert(resolved(&buffer.path), buffer);
        changes.insert(uri, edits);
    }
    let alone = asked.snapshot.unit_alone(asked.buffer)?;
    let [now, then] =
        [asked.snapshot, &renamed].map(|snapshot| results(snapshot, asked.buffer, alone.as_ref(), [&old, new]));
    if now? != then? {
        return refusal(
            "that would change a result: the new name is taken, or the old one is also computed or given as text",
        );
    }
    Ok(WorkspaceEdit { changes: Some(changes), ..WorkspaceEdit::default() })
}

/// Other targets may define or use the same name in files that this one does not read, so each file is asked in turn.
fn mentions(asked: &Asked<'_>, position: lsp::Position, name: &str) -> Answer<Mentions> {
    let (snapshot, mut found) = (asked.snapshot, Mentions::new());
    let (mut pending, mut asked_files) = (vec![(asked.buffer.clone(), position)], HashSet::new());
    while let Some((buffer, position)) = pending.pop() {
        let here = Asked { snapshot, buffer: &buffer };
        let definitions = here.definitions(position)?;
        let references = if definitions.is_empty() { Vec::new() } else { here.uses(position)? };
        for lsp::Location { uri, range } in definitions.into_iter().chain(references) {
            let (file, places) = found.entry(uri.clone()).or_insert_with(|| (snapshot.buffer_of(&uri), Vec::new()));
            let Some(place) = name_within(&file.text, range, name) else {
                return refusal("this name is not written out where it is defined");
            };
            if asked_files.insert(uri) {
                pending.push((file.clone(), file.text.position(place.start)));
            }
            places.push(place);
        }
    }
    Ok(found)
}

/// A definition may have quotes around its name, or a path before it.
fn name_within(text: &Text, range: lsp::Range, name: &str) -> Option<Range<usize>> {
    let start = text.offset(range.start);
    let written = text.as_str().trim_start_matches('\u{feff}').get(start..text.offset(range.end))?;
    let word = written.rsplit(|character| !is_in_name(character)).find(|word| *word == name && !name.is_empty())?;
    let at = start + (word.as_ptr().addr() - written.as_ptr().addr());
    Some(at..at + name.len())
}

/// The outputs of each target, in which the two names count as one; or how many errors it has.
fn results(
    snapshot: &Snapshot,
    buffer: &Buffer,
    alone: Option<&Unit>,
    names: [&str; 2],
) -> Answer<Vec<Result<Vec<String>, usize>>> {
    let project = snapshot.project_of_path(&buffer.path).map(|file| Project::load(file, &[], &snapshot.top().0));
    let mut targets = match project.transpose() {
        Ok(project) => project.map(|project| project.targets).unwrap_or_default(),
        Err(error) => return Ok(vec![Err(error.diagnostics().count())]),
    };
    targets.extend(alone.map(|unit| snapshot.target(unit).0));
    // Some formats change the case of a key, and its dashes.
    let plain = |text: &str| text.to_lowercase().replace('-', "_");
    let mut names = names.map(plain);
    names.sort_by_key(|name| std::cmp::Reverse(name.len()));
    let words = |output: &Output| {
        let text = plain(&String::from_utf8_lossy(&output.bytes()));
        let mut lines: Vec<_> =
            text.lines().map(|line| line.replace(&names[0], "\0").replace(&names[1], "\0")).collect();
        // Sorted keys may move.
        lines.sort();
        lines.join("\n")
    };
    let result = |target: &Target| match target.plan() {
        Ok(plan) => Ok(plan.outputs().iter().map(words).collect()),
        Err(error) => Err(error.diagnostics().count()),
    };
    let all = targets.iter().map(result).collect();
    Ok(snapshot.check().map(|()| all)?)
}
