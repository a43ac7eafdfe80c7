//! The documents and texts of two plans, paired.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::align::{self, Pair};
use super::{NEW, OLD};
use crate::document::{Document, DocumentName};
use crate::plan::{MadeOf, Output, Plan};
use crate::secrecy::{Names, Secrecy};
use crate::value::Value;

/// A document, or an output that is no data.
pub(super) struct Unit<'p> {
    pub(super) output: &'p Output,
    pub(super) document: Option<&'p Document>,
    /// What people know it by within its target, if that has several.
    pub(super) label: Option<String>,
    /// Its file, without what tells nothing about which one it is.
    file: PathBuf,
}

impl Unit<'_> {
    fn name(&self) -> Option<&DocumentName> {
        self.document?.background.as_ref()?.name.as_ref()
    }
}

fn units(plan: &Plan, are_versions: bool, has_one_file_each: bool) -> Vec<Unit<'_>> {
    let paths: Vec<_> = plan.outputs.iter().filter_map(Output::path).collect();
    // Two targets write to two folders.
    let is_common = |folder: &&Path| paths.iter().all(|path| path.starts_with(folder));
    let folder = paths.first().filter(|_| !are_versions).and_then(|first| first.ancestors().skip(1).find(is_common));
    let mut units = Vec::new();
    for output in &plan.outputs {
        let path = output
            .path()
            .filter(|_| !has_one_file_each)
            .map(|path| folder.and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(path));
        let (shown, file) =
            (path.map(|path| plan.secret_names.shown(path)), path.map(Path::to_owned).unwrap_or_default());
        let MadeOf::Data(result, _) = &output.made_of else {
            units.push(Unit { output, document: None, label: shown, file });
            continue;
        };
        let documents: Vec<_> = result.documents.iter().filter(|document| !document.is_blank()).collect();
        for (at, document) in documents.iter().enumerate() {
            let unit = Unit { output, document: Some(document), label: None, file: file.with_extension("") };
            let in_stream = (documents.len() > 1)
                .then(|| document.root.as_ref().and_then(align::manifest_name).unwrap_or((at + 1).to_string()));
            let by_place = shown.iter().cloned().chain(in_stream).reduce(|file, document| format!("{file}#{document}"));
            let mask = |name: &DocumentName| {
                plan.provenance.sources.hidden.mask(&name.shown, Names::Anywhere, Secrecy::Environment).into_owned()
            };
            units.push(Unit { label: unit.name().map(mask).or(by_place), ..unit });
        }
    }
    units
}

/// Documents are paired by name, and those without one by their file and what they have in common.
pub(super) fn paired<'p>(
    plans: [&'p Plan; 2],
    are_versions: bool,
    list_keys: &[String],
) -> ([Vec<Unit<'p>>; 2], Vec<Pair>) {
    let has_one_file_each = plans.iter().all(|plan| plan.outputs.len() <= 1 && plan.confined_to.is_none());
    let all = plans.map(|plan| units(plan, are_versions, has_one_file_each));
    let unit = |pair| match pair {
        Pair::Old(at) => &all[OLD][at],
        Pair::New(at) | Pair::Both(_, at) => &all[NEW][at],
    };
    let mut pairs: Vec<_> = (0..all[NEW].len()).map(Pair::New).chain((0..all[OLD].len()).map(Pair::Old)).collect();
    align::pair_rest(&mut pairs, |pair| unit(pair).document.is_none().then(|| &unit(pair).file));
    align::pair_rest(&mut pairs, |pair| Some((&unit(pair).file, unit(pair).name()?.spellings.last())));
    align::pair_rest(&mut pairs, |pair| Some(unit(pair).name()?.spellings.last()));
    // The same document, in the namespace of another stage.
    align::pair_rest(&mut pairs, |pair| Some(unit(pair).name()?.spellings.first()));

    let is_named = |side: &[Unit<'_>]| side.iter().any(|unit| unit.name().is_some());
    let are_all_named = is_named(&all[OLD]) && is_named(&all[NEW]);
    let mut nameless = IndexMap::<_, [Vec<usize>; 2]>::new();
    for pair in
        pairs.iter().filter(|pair| unit(**pair).document.is_some() && !(are_all_named && unit(**pair).name().is_some()))
    {
        let in_file = nameless.entry(&unit(*pair).file).or_default();
        match *pair {
            Pair::Old(at) => in_file[OLD].push(at),
            Pair::New(at) => in_file[NEW].push(at),
            Pair::Both(..) => {}
        }
    }
    let mut partners = std::collections::HashMap::new();
    for positions in nameless.values() {
        let [old, new] = [OLD, NEW].map(|side| {
            positions[side].iter().filter_map(|at| all[side][*at].document?.root.clone()).collect::<Vec<Value>>()
        });
        let inner = if old.len() == 1 && new.len() == 1 {
            vec![Pair::Both(0, 0)]
        } else {
            align::items(&old, &new, list_keys).pairs
        };
        partners.extend(inner.into_iter().filter_map(|pair| match pair {
            Pair::Both(old, new) => Some((positions[NEW][new], positions[OLD][old])),
            _ => None,
        }));
    }
    align::pair_rest(&mut pairs, |pair| match pair {
        Pair::Old(at) => Some(at),
        Pair::New(at) | Pair::Both(_, at) => partners.get(&at).copied(),
    });
    (all, pairs)
}
