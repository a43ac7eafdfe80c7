//! Renaming a key, a variable or a function in all targets. It is tried out first, and refused if a result would change.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use gen_lsp_types::{self as lsp, RenameParams, TextEdit, Uri, WorkspaceEdit};
use lsp_server::Notification;
use serde_json::json;

use super::answers::{Answer, Asked, Refusal};
use super::files::{Buffer, resolved};
use super::places::Places;
use super::text::Text;
use super::transport::send;
use super::workspace::{Snapshot, Unit};
use crate::formats::Format;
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
    let (snapshot, alone) = (asked.snapshot, asked.snapshot.unit_alone(asked.buffer)?);
    let results_in = |snapshot: &Snapshot| results(snapshot, asked.buffer, alone.as_ref(), [&old, new]);
    let before = results_in(snapshot)?;
    if let Some(failed) = before.iter().find(|result| result.outputs.is_none()) {
        return refusal(&format!("{} has an error, which may hide a use of this name", failed.name));
    }
    let mut mentions = mentions(asked, position, &old)?;
    if mentions.is_empty() {
        return refusal("there is no key, variable or function of this config here");
    }
    let (mut renamed, mut changes) = applied(snapshot, &mentions, new);
    if let Some(project) = snapshot.project_of_path(&asked.buffer.path)
        && results_in(&renamed)? != before
    {
        // `get`, `each` and quoted templates have paths, which no run of the project file follows.
        let uri = Places::new(snapshot).uri_of(&project);
        let (file, places) = mentions.entry(uri.clone()).or_insert_with(|| (snapshot.buffer_of(&uri), Vec::new()));
        places.extend(words_in(&file.text, &old).filter(|word| is_in_path(&file.text, word)));
        (renamed, changes) = applied(snapshot, &mentions, new);
    }
    let after = results_in(&renamed)?;
    if let Some(changed) = before.iter().find(|result| !after.contains(result)) {
        return refusal(&format!(
            "that would change a result of {}: the new name is taken, or the old one is also computed or given as text",
            changed.name
        ));
    }
    let has_old_name = |uri: &&Uri| words_in(&renamed.buffer_of(uri).text, &old).next().is_some();
    let others: Vec<_> = changes.keys().filter(has_old_name).filter_map(|uri| uri.0.rsplit('/').next()).collect();
    if !others.is_empty() {
        const INFORMATION: u8 = 3;
        let message =
            format!("`{old}` also stands in {}, where no target uses it for the same thing", others.join(", "));
        send(Notification::new("window/showMessage".to_owned(), json!({"type": INFORMATION, "message": message})));
    }
    Ok(WorkspaceEdit { changes: Some(changes), ..WorkspaceEdit::default() })
}

fn applied(snapshot: &Snapshot, mentions: &Mentions, new: &str) -> (Snapshot, HashMap<Uri, Vec<TextEdit>>) {
    let (mut renamed, mut changes) = (snapshot.with_buffers(|_| {}), HashMap::new());
    for (uri, (mut buffer, mut places)) in mentions.clone() {
        places.sort_by_key(|place| std::cmp::Reverse(place.start));
        places.dedup();
        let edit = |place| TextEdit { range: buffer.text.range(place), new_text: new.to_owned() };
        let edits: Vec<_> = places.into_iter().map(edit).collect();
        for edit in &edits {
            buffer.text = Arc::new(buffer.text.edited(edit.range, new));
        }
        Arc::make_mut(&mut renamed.buffers).0.insert(resolved(&buffer.path), buffer);
        changes.insert(uri, edits);
    }
    (renamed, changes)
}

fn words_in<'t>(text: &'t Text, name: &'t str) -> impl Iterator<Item = Range<usize>> + 't {
    let text = text.as_str().trim_start_matches('\u{feff}');
    let words = text.split(|character| !is_in_name(character)).filter(move |word| *word == name && !name.is_empty());
    words.map(move |word| word.as_ptr().addr() - text.as_ptr().addr()).map(move |at| at..at + name.len())
}

/// Whether a word of the project file is neither a key nor a part of a file's name.
fn is_in_path(text: &Text, word: &Range<usize>) -> bool {
    let text = text.as_str().trim_start_matches('\u{feff}');
    let rest =
        text[word.end..].split(|character| !is_in_name(character) && character != '.').next().unwrap_or_default();
    let is_file = Format::from_path(format!("_{rest}")).is_some()
        || [".tt", ".lisp", ".csv"].iter().any(|end| rest.ends_with(end));
    !is_file
        && !text[..word.start].ends_with('/')
        && !text[word.end..].trim_start_matches(['"', ' ']).starts_with([':', '=', '/'])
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
    let (start, end) = (text.offset(range.start), text.offset(range.end));
    words_in(text, name).take_while(|word| word.end <= end).filter(|word| word.start >= start).last()
}

#[derive(PartialEq)]
struct Trial {
    name: String,
    /// In these, the two names count as one. `None` after an error.
    outputs: Option<Vec<String>>,
}

fn results(snapshot: &Snapshot, buffer: &Buffer, alone: Option<&Unit>, names: [&str; 2]) -> Answer<Vec<Trial>> {
    let project = snapshot.project_of_path(&buffer.path).filter(|_| alone.is_none());
    let Ok(project) = project.map(|file| Project::load(file, &[], &snapshot.top().0)).transpose() else {
        return Ok(vec![Trial { name: "the project file".to_owned(), outputs: None }]);
    };
    let mut targets = project.map(|project| project.targets).unwrap_or_default();
    targets.extend(alone.map(|unit| snapshot.target(unit).0));
    // Some formats change the case of a key, and its dashes.
    let plain = |text: &str| text.to_lowercase().replace('-', "_");
    let mut names = names.map(plain);
    names.sort_by_key(|name| std::cmp::Reverse(name.len()));
    let words = |output: &Output| {
        let text = plain(&format!("{:?}\n{}", output.path(), String::from_utf8_lossy(&output.bytes())));
        let mut lines: Vec<_> =
            text.lines().map(|line| line.replace(&names[0], "\0").replace(&names[1], "\0")).collect();
        // Sorted keys may move.
        lines.sort();
        lines.join("\n")
    };
    let result = |target: &Target| Trial {
        name: target.shown_name().map_or_else(|| "this file".to_owned(), |name| format!("the target `{name}`")),
        outputs: target.plan().ok().map(|plan| plan.outputs().iter().map(words).collect()),
    };
    let all = targets.iter().map(result).collect();
    Ok(snapshot.check().map(|()| all)?)
}
