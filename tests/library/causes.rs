//! The causes that a comparison names, on seeded configs from the grammar in which one or two numbers are changed.

use std::collections::BTreeSet;

use hashlisp::compare::{Change, Comparison};
use hashlisp::{Expander, InMemory, Input, Layer, Target};

use crate::generated::case_of;
use crate::grammar::{Case, Tree};
use crate::support::seeds;

/// A file and a line.
type Place = (String, usize);

/// The files of a case, with each entry and item on a line of its own.
#[derive(Clone)]
struct Files(Vec<(String, Vec<String>)>);

fn in_lines(tree: &Tree) -> String {
    let list = |parts: Vec<String>, open, close| format!("{open}\n{}\n{close}", parts.join("\n,\n"));
    match tree {
        Tree::List(items) => list(items.iter().map(in_lines).collect(), '[', ']'),
        Tree::Map(entries) => {
            list(entries.iter().map(|entry| format!("{:?}: {}", entry.key, in_lines(&entry.value))).collect(), '{', '}')
        }
        scalar => scalar.to_string(),
    }
}

/// Where the line has a digit that is a number of its own, and not in the name of a file.
fn digit_in(line: &str) -> Option<usize> {
    let is_alone = |at: &usize| {
        (*at == 0 || line[..*at].ends_with(' ')) && (*at + 1 == line.len() || line[at + 1..].starts_with([' ', ')']))
    };
    line.match_indices(char::is_numeric).map(|(at, _)| at).rfind(is_alone)
}

impl Files {
    fn of(case: &Case) -> Self {
        let named = |prefix: &'static str| {
            move |(n, tree)| (format!("{prefix}{n}.json"), in_lines(tree).lines().map(str::to_owned).collect())
        };
        Self(
            case.layers
                .iter()
                .enumerate()
                .map(named("layer"))
                .chain(case.files.iter().enumerate().map(named("")))
                .collect(),
        )
    }

    fn places(&self) -> Vec<Place> {
        let lines =
            self.0.iter().flat_map(|(name, lines)| lines.iter().enumerate().map(move |(at, line)| (name, at, line)));
        lines.filter(|(.., line)| digit_in(line).is_some()).map(|(name, at, _)| (name.clone(), at + 1)).collect()
    }

    fn edited(&self, (file, line): &Place) -> Self {
        let mut files = self.clone();
        let line = &mut files.0.iter_mut().find(|(name, _)| name == file).unwrap().1[line - 1];
        let at = digit_in(line).unwrap();
        line.replace_range(at..=at, &((line[at..=at].parse::<u8>().unwrap() + 1) % 10).to_string());
        files
    }

    fn target(&self) -> Target {
        let memory =
            self.0.iter().fold(InMemory::default(), |memory, (name, lines)| memory.file(name, lines.join("\n")));
        let mut target = Target::new(Expander::new().resources(memory));
        target.layers.extend(
            self.0.iter().filter(|(name, _)| name.starts_with("layer")).map(|(name, _)| Layer::File(Input::file(name))),
        );
        target
    }

    /// `None` if a side fails.
    fn changes_to(&self, new: &Self) -> Option<Vec<Change>> {
        Some(Comparison::of_targets(&self.target(), &new.target()).ok()?.changes().to_vec())
    }
}

fn causes(change: &Change) -> BTreeSet<Place> {
    change.causes.iter().map(|cause| (cause.file.clone(), cause.line)).collect()
}

/// The edits of a case that change something, with those changes.
fn effective_edits(files: &Files, seed: u32) -> Vec<(Place, Vec<Change>)> {
    let mut places = files.places();
    let count = places.len().max(1);
    places.rotate_left(seed as usize % count);
    let effect = |place: Place| {
        Some((place.clone(), files.changes_to(&files.edited(&place)).filter(|changes| !changes.is_empty())?))
    };
    places.into_iter().step_by(3).take(8).filter_map(effect).take(2).collect()
}

#[test]
fn every_change_names_the_one_edit_and_nothing_else() {
    let (seeds, mut tried) = (seeds(100), 0);
    for seed in seeds.clone() {
        let edits = effective_edits(&Files::of(&case_of(seed)), seed);
        tried += usize::from(!edits.is_empty());
        for (place, changes) in edits {
            for change in changes {
                assert_eq!(causes(&change), [place.clone()].into(), "seed {seed}: {change:?}");
            }
        }
    }
    assert!(tried * 2 > seeds.len(), "only {tried} configs have changed");
}

/// A value may depend on an edit that leaves it as it is, so now and then the other one is rightly named too.
#[test]
fn of_two_edits_a_change_names_the_one_that_has_made_it() {
    let (mut all, mut with_other) = (0, 0);
    for seed in seeds(100) {
        let files = Files::of(&case_of(seed));
        let [one, other] = &effective_edits(&files, seed)[..] else { continue };
        let is_in = |change: &Change, alone: &[Change]| {
            alone.iter().any(|own| (&own.path, &own.old, &own.new) == (&change.path, &change.old, &change.new))
        };
        for change in files.changes_to(&files.edited(&one.0).edited(&other.0)).unwrap_or_default() {
            for ((place, own), (_, others)) in [(one, other), (other, one)] {
                if is_in(&change, own) && others.iter().all(|other| other.path != change.path) {
                    assert!(causes(&change).contains(place), "seed {seed}: {place:?} {change:?}");
                    all += 1;
                    with_other += usize::from(change.causes.len() > 1);
                }
            }
        }
    }
    println!("{with_other} of {all} changes name both edits");
    assert!(all > 100 && with_other * 10 < all, "{with_other} of {all} changes name both edits");
}
