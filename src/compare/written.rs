//! What differs in the sources of two runs. Layout, comments and the order of keys are no difference.

use std::collections::{BTreeSet, HashSet};
use std::ffi::OsStr;
use std::path::Path;

use super::align::{self, Pair, hash_of};
use super::{NEW, OLD, Side};
use crate::edits::{EditId, Edits, Written, WrittenKind};
use crate::error::excerpt;
use crate::input::Input;
use crate::layer::Layer;
use crate::limits::Limit;
use crate::load::{Dialect, Pattern};
use crate::plan::Plan;
use crate::project::Target;
use crate::source::{Pos, Source};
use crate::stack;
use crate::value::Value;

pub(super) struct Edit {
    /// The old side only for what the new one lacks.
    pub(super) side: Side,
    pub(super) place: Place,
    /// Whether the other side has nothing in its place.
    pub(super) is_one_sided: bool,
    /// Hashes of its plain keys and of its value, which stay the same if it only moves.
    pub(super) path: u64,
    pub(super) content: u64,
    /// The key or item around it, if the other side lacks that too.
    pub(super) part_of: Option<EditId>,
    pub(super) given_by: Option<GivenBy>,
}

pub(super) enum Place {
    At(Pos),
    /// In loaded data, with the entry if that is a scalar. The rest of its line may be a secret that this run has not read.
    InData(Pos, Option<String>),
    /// In a file that is no data.
    Line(String, usize),
}

/// What has given a target this edit, where the project file may say better why.
#[derive(Clone)]
pub(super) enum GivenBy {
    Setting(String),
    /// Its list of files. The file itself is as it was.
    Inputs,
}

#[derive(Default)]
pub(super) struct Differences {
    pub(super) all: Vec<Edit>,
    pub(super) by_side: [Edits; 2],
    /// Files that only one side has, and that `glob` or `exists` has asked for.
    pub(super) sought: Vec<EditId>,
}

/// A target and what its run has read.
#[derive(Clone, Copy)]
pub(super) struct Run<'r> {
    pub(super) target: &'r Target,
    pub(super) plan: &'r Plan,
}

/// A source with what it holds.
#[derive(Clone, Copy)]
struct Read<'r> {
    source: &'r Source,
    written: &'r Written,
}

/// A value, and where its key or item starts.
#[derive(Clone, Copy)]
struct Part<'v> {
    key: Option<&'v Value>,
    value: &'v Value,
    at: Pos,
}

struct Finder<'f> {
    found: Differences,
    opener: &'f str,
    list_keys: &'f [String],
    kind: WrittenKind,
    given_by: Option<GivenBy>,
}

impl<'r> Run<'r> {
    fn reads(self) -> Vec<Read<'r>> {
        let provenance = &self.plan.provenance;
        provenance
            .written
            .iter()
            .filter_map(|written| Some(Read { source: provenance.sources.containing(written.start)?, written }))
            .collect()
    }

    fn bytes(self, file: &Path) -> Option<Vec<u8>> {
        self.target.resources().read(file, self.target.host.settings.limits.get(Limit::FileSize)).ok()
    }
}

impl<'r> Read<'r> {
    fn whole(self) -> Part<'r> {
        Part { key: None, value: &self.written.value, at: self.written.start }
    }

    fn setting(self) -> Option<&'r str> {
        Some(self.written.value.as_map().filter(|_| self.written.kind == WrittenKind::Setting)?.iter().next()?.0)
    }
}

impl Part<'_> {
    fn part(self, at: usize) -> Self {
        let (key, value) = (self.value.as_map().map(|map| &map.keys().as_slice()[at]), &self.value.parts()[at]);
        // What an alias brings was written earlier, and so were the headings of a table.
        let own = key.map(Value::pos).into_iter().chain([value.pos()]).find(|pos| *pos >= self.at);
        Self { key, value, at: own.unwrap_or(self.at) }
    }
}

impl Differences {
    /// `are_versions` if the runs read other versions of the same files.
    pub(super) fn between(runs: [Run<'_>; 2], are_versions: bool, list_keys: &[String]) -> Self {
        let opener = runs[NEW].target.delimiters().open();
        let mut finder =
            Finder { found: Self::default(), opener, list_keys, kind: WrittenKind::Config, given_by: None };
        let reads = runs.map(Run::reads);
        let read = |pair| match pair {
            Pair::Old(at) => (OLD, reads[OLD][at]),
            Pair::New(at) | Pair::Both(_, at) => (NEW, reads[NEW][at]),
        };
        let is_unchanged = |read: Read<'_>| {
            let file = Path::new(&read.source.name);
            are_versions
                && read.setting().is_none()
                && runs[OLD].bytes(file).is_some_and(|old| runs[NEW].bytes(file) == Some(old))
        };
        let [old, new] = reads
            .each_ref()
            .map(|reads| reads.iter().map(|read| Some((&read.source.name, read.setting()))).collect::<Vec<_>>());
        let mut pairs = align::by_keys(&old, &new);
        // A file that has been renamed, or that stands in the place of another.
        align::pair_rest(&mut pairs, |pair| {
            Some(&**read(pair).1.source.text).filter(|_| read(pair).1.setting().is_none())
        });
        align::pair_rest(&mut pairs, |pair| {
            let (_, read) = read(pair);
            (read.setting().is_none() && !is_unchanged(read))
                .then_some((read.written.kind as u8, read.source.kind as u8))
        });
        for pair in pairs {
            let (side, own) = read(pair);
            finder.kind = own.written.kind;
            finder.given_by = own.setting().map(|path| GivenBy::Setting(path.to_owned()));
            let whole = own.whole();
            if let Pair::Both(old, _) = pair {
                let (old, is_file) = (reads[OLD][old], own.setting().is_none());
                if !(is_file && **old.source.text == **own.source.text) {
                    finder.compare([old.whole(), whole], 0);
                }
                continue;
            }
            if is_unchanged(own) {
                let is_it = |input: &Input| input.path() == Some(Path::new(&own.source.name));
                if !runs[side].target.layers.iter().filter_map(Layer::input).chain(&runs[side].target.lib).any(is_it) {
                    continue;
                }
                finder.given_by = Some(GivenBy::Inputs);
            }
            (0..whole.value.parts().len()).for_each(|at| finder.add(side, whole.part(at), 0, None));
        }
        finder.given_by = None;
        finder.compare_texts(runs, &reads, are_versions);
        if are_versions {
            finder.compare_folders(runs);
        }
        finder.found
    }
}

impl Finder<'_> {
    fn push(&mut self, side: Side, place: Place, path: u64, content: &Value) -> EditId {
        let (content, given_by) = (hash_of(content.to_spelling()), self.given_by.clone());
        self.found.all.push(Edit { side, place, is_one_sided: false, path, content, part_of: None, given_by });
        EditId(self.found.all.len() - 1)
    }

    fn place_of(&self, Part { key, value, at }: Part<'_>) -> Place {
        if self.kind != WrittenKind::Data {
            return Place::At(at);
        }
        let name = key.map(|key| format!("{}: ", key.str())).unwrap_or_default();
        let spelling = value.to_spelling().filter(|_| value.is_public());
        Place::InData(at, spelling.map(|text| excerpt(&format!("{name}{text}")).into_owned()))
    }

    fn is_form(&self, key: Option<&Value>) -> bool {
        key.is_some_and(|key| key.str().contains(self.opener))
    }

    fn path_to(&self, part: Part<'_>, around: u64) -> u64 {
        let plain = part.key.filter(|_| !self.is_form(part.key)).into_iter().flat_map(|key| key.str().split('.'));
        plain.fold(around, |path, key| hash_of((path, key)))
    }

    fn mark_value(&mut self, side: Side, value: &Value, edit: EditId) {
        let edits = &mut self.found.by_side[side];
        if self.kind == WrittenKind::Library { &mut edits.functions } else { &mut edits.values }
            .entry(value.pos())
            .or_insert(edit);
    }

    fn mark_presence(&mut self, side: Side, part: Part<'_>, edit: EditId) {
        let edits = &mut self.found.by_side[side];
        match part.key {
            Some(key) if key.pos() == part.at => drop(edits.keys.entry(part.at).or_insert(edit)),
            None if part.value.pos() == part.at => drop(edits.items.entry(part.at).or_insert(edit)),
            _ => {}
        }
    }

    fn mark_all(&mut self, side: Side, part: Part<'_>, edit: EditId) {
        if part.value.parts().is_empty() {
            self.mark_value(side, part.value, edit);
        }
        for inner in (0..part.value.parts().len()).map(|at| part.part(at)) {
            self.mark_presence(side, inner, edit);
            stack::guard(|| self.mark_all(side, inner, edit));
        }
    }

    /// Only `side` has `part`.
    fn add(&mut self, side: Side, part: Part<'_>, around: u64, part_of: Option<EditId>) {
        let path = self.path_to(part, around);
        let content = part.key.filter(|_| self.is_form(part.key)).unwrap_or(part.value);
        let edit = self.push(side, self.place_of(part), path, content);
        (self.found.all[edit.0].is_one_sided, self.found.all[edit.0].part_of) = (true, part_of);
        self.mark_presence(side, part, edit);
        if part.value.parts().is_empty() && part.value.pos() >= part.at {
            self.mark_value(side, part.value, edit);
        }
        // What a block holds may well override something, and so be a cause of its own.
        let part_of = if self.is_form(part.key) { part_of } else { Some(edit) };
        stack::guard(|| (0..part.value.parts().len()).for_each(|at| self.add(side, part.part(at), path, part_of)));
    }

    fn compare(&mut self, parts @ [old, new]: [Part<'_>; 2], around: u64) {
        let path = self.path_to(new, around);
        let is_alike = old.value.kind() == new.value.kind() && old.value.tag() == new.value.tag();
        let mut pairs = match (new.value.as_map(), new.value.as_list()) {
            (Some(_), _) if is_alike => align::entries(old.value, new.value),
            (_, Some(items)) if is_alike => align::items(old.value.parts(), items, self.list_keys).pairs,
            _ if old.value.is_spelled_like(new.value) => return,
            _ => {
                let edit = self.push(NEW, self.place_of(new), path, new.value);
                return [OLD, NEW].into_iter().for_each(|side| self.mark_all(side, parts[side], edit));
            }
        };
        let part = |pair| match pair {
            Pair::Old(at) => old.part(at),
            Pair::New(at) | Pair::Both(_, at) => new.part(at),
        };
        if new.value.as_list().is_some() && align::is_reordered(&pairs) {
            let edit = self.push(NEW, self.place_of(new), path, new.value);
            pairs
                .iter()
                .filter(|pair| matches!(pair, Pair::Both(old, new) if old != new))
                .for_each(|pair| self.mark_presence(NEW, part(*pair), edit));
        }
        // An edited name or condition is one edit, and not the loss of all that stands under it.
        let count = |is_it: fn(&&Pair) -> bool| pairs.iter().filter(is_it).count();
        let are_renamed = count(|pair| matches!(pair, Pair::Old(_))) == count(|pair| matches!(pair, Pair::New(_)));
        let alone: HashSet<_> =
            pairs.iter().filter_map(|pair| if let Pair::New(at) = pair { Some(*at) } else { None }).collect();
        align::pair_rest(&mut pairs, |pair| {
            let key = part(pair).key;
            key.map_or(are_renamed.then_some(None), |key| self.is_form(Some(key)).then(|| Some(self.is_condition(key))))
        });
        for pair in pairs {
            match pair {
                Pair::Old(_) => self.add(OLD, part(pair), path, None),
                Pair::New(_) => self.add(NEW, part(pair), path, None),
                Pair::Both(at, new_at) => {
                    let both = [old.part(at), part(pair)];
                    let is_in_new_place = both[NEW].key.is_none() && at != new_at && alone.contains(&new_at);
                    if is_in_new_place && both[OLD].value == both[NEW].value {
                        let edit = self.push(NEW, self.place_of(both[NEW]), path, both[NEW].value);
                        self.mark_presence(OLD, both[OLD], edit);
                        self.mark_presence(NEW, both[NEW], edit);
                    }
                    if let [Some(old_key), Some(key)] = both.map(|part| part.key)
                        && old_key.str() != key.str()
                    {
                        let edit = self.push(NEW, Place::At(key.pos()), path, key);
                        self.mark_value(OLD, old_key, edit);
                        self.mark_value(NEW, key, edit);
                    }
                    stack::guard(|| self.compare(both, path));
                }
            }
        }
    }

    /// `None` for a key that is no block.
    fn is_condition(&self, key: &Value) -> Option<bool> {
        let word = key.str().trim_start().strip_prefix(self.opener)?.split_whitespace().next()?;
        let is_condition = ["if", "unless", "elif", "else"].contains(&word);
        (is_condition || ["foreach", "let", "defn"].contains(&word)).then_some(is_condition)
    }

    fn compare_folders(&mut self, runs: [Run<'_>; 2]) {
        let all = runs.map(|run| &run.plan.dependencies);
        let patterns = all.iter().flat_map(|read| &read.globs).filter_map(|glob| glob.pattern.rsplit('/').next());
        let patterns: Vec<_> = patterns.filter_map(|pattern| Pattern::of([pattern], Dialect::Glob).ok()).collect();
        let is_sought = |path: &Path, name: &OsStr| {
            !all.iter().any(|read| read.files.contains(path))
                && (all.iter().any(|read| read.missing_files.contains(path))
                    || name.to_str().is_some_and(|name| {
                        !name.starts_with('.') && patterns.iter().any(|pattern| pattern.matches(name))
                    }))
        };
        let folders = all.iter().flat_map(|read| read.searched_folders().chain(read.folders_of_missing_files()));
        for folder in folders.collect::<BTreeSet<_>>() {
            let names = runs.map(|run| BTreeSet::from_iter(run.target.resources().list(folder).unwrap_or_default()));
            for name in names[OLD].symmetric_difference(&names[NEW]) {
                let path = folder.strip_prefix(".").unwrap_or(folder).join(name);
                if is_sought(&path, name) {
                    let side = if names[NEW].contains(name) { NEW } else { OLD };
                    let edit = self.push(side, Place::Line(path.display().to_string(), 1), 0, &Value::NULL);
                    self.found.sought.push(edit);
                }
            }
        }
    }

    /// Templates, and files that forms read as text or bytes.
    fn compare_texts(&mut self, runs: [Run<'_>; 2], reads: &[Vec<Read<'_>>; 2], are_versions: bool) {
        let data: HashSet<_> = reads.iter().flatten().map(|read| Path::new(&read.source.name)).collect();
        let files =
            runs.map(|run| run.plan.dependencies.files().filter(|file| !data.contains(file)).collect::<Vec<_>>());
        let [old, new] = files.each_ref().map(|files| files.iter().map(Some).collect::<Vec<_>>());
        let mut pairs = align::by_keys(&old, &new);
        align::pair_rest(&mut pairs, |_| (!are_versions).then_some(()));
        for pair in pairs {
            let names = match pair {
                Pair::Both(old, new) => [files[OLD][old], files[NEW][new]],
                Pair::Old(at) => [files[OLD][at]; 2],
                Pair::New(at) => [files[NEW][at]; 2],
            };
            let has = |side: Side| are_versions || files[side].contains(&names[side]);
            let bytes = [OLD, NEW].map(|side| runs[side].bytes(names[side]).filter(|_| has(side)));
            let lines = bytes.each_ref().map(|bytes| {
                bytes.iter().flat_map(|bytes| bytes.split_inclusive(|byte| *byte == b'\n')).collect::<Vec<_>>()
            });
            for run in align::runs(&lines[OLD], &lines[NEW]).into_iter().filter(|run| !run.is_same) {
                let side = if run.new.is_empty() { OLD } else { NEW };
                let (name, line) =
                    (names[side].display().to_string(), if side == NEW { run.new.start } else { run.old.start });
                let edit = self.push(side, Place::Line(name, line + 1), 0, &Value::NULL);
                for side in [OLD, NEW] {
                    self.found.by_side[side].files.entry(names[side].display().to_string()).or_default().extend([edit]);
                }
            }
        }
    }
}
