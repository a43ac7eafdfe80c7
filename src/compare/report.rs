//! A comparison for people, for a pull request, and for tools.

use std::collections::HashSet;
use std::fmt;

use indexmap::IndexMap;

use super::{Cause, Change, ChangeKind, Comparison, align};
use crate::error::printable;
use crate::formats::write_compact_json;
use crate::limits::Limits;
use crate::secrecy::MASK;
use crate::value::Value;

/// How much of a comparison a report shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// Like changes are counted, and long values are cut.
    #[default]
    Summary,
    /// Every change, whole.
    All,
}

const MOST_GROUPS: usize = 25;
const MOST_CAUSES: usize = 4;
/// A group of no more changes than this shows them all. A larger one shows one of each sort.
const FEW_CHANGES: usize = 10;
/// The lines of a group, after which its other changes are only counted.
const ENOUGH_LINES: usize = 20;
const MOST_LINES_OF_TEXT: usize = 6;
const WIDEST_VALUE: usize = 100;

/// The changes that have the same causes.
struct Group {
    causes: Vec<String>,
    lines: Vec<String>,
}

fn counted(count: usize, what: &str) -> String {
    format!("{count} {what}{}", if count == 1 { "" } else { "s" })
}

fn spread(changes: &[&Change]) -> String {
    let targets = changes.iter().filter_map(|change| change.target.as_ref()).collect::<HashSet<_>>().len();
    if targets == 0 { String::new() } else { format!(" in {}", counted(targets, "target")) }
}

/// Tabs are common in texts, and harmless.
fn printable_line(line: &str) -> String {
    line.trim_end_matches('\n').replace('\r', "␍").split('\t').map(printable).collect::<Vec<_>>().join("\t")
}

fn one_line(value: &Value) -> String {
    let json = || write_compact_json(value, &Limits::default()).unwrap_or_else(|_| format!("{value:?}"));
    let text = if value.as_str() == Some(MASK) { MASK.to_owned() } else { json() };
    value.custom_tag().map_or_else(|| text.clone(), |tag| format!("{tag} {text}"))
}

/// The bytes at the start and at the end that two texts share.
fn common_ends(old: &str, new: &str) -> (usize, usize) {
    let shared = |pairs: &mut dyn Iterator<Item = (char, char)>| {
        pairs.take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum::<usize>()
    };
    let start = shared(&mut old.chars().zip(new.chars()));
    (start, shared(&mut old[start..].chars().rev().zip(new[start..].chars().rev())))
}

impl Detail {
    /// `text`, of which the bytes before `interesting` may go if it is long.
    fn cut(self, text: &str, interesting: usize) -> String {
        if self == Self::All || text.len() <= WIDEST_VALUE {
            return text.to_owned();
        }
        let start = text.floor_char_boundary(interesting.saturating_sub(WIDEST_VALUE / 4));
        let end = text.floor_char_boundary(start + WIDEST_VALUE);
        [if start > 0 { "…" } else { "" }, &text[start..end], if end < text.len() { "…" } else { "" }].concat()
    }

    fn at_most(self, count: usize) -> usize {
        if self == Self::All { usize::MAX } else { count }
    }

    fn signed(self, sign: char, lines: &[&str], interesting: usize) -> Vec<String> {
        let shown = lines.iter().take(self.at_most(MOST_LINES_OF_TEXT));
        let mut all: Vec<_> =
            shown.map(|line| format!("{sign}{}", printable_line(&self.cut(line, interesting)))).collect();
        all.extend((lines.len() > all.len()).then(|| format!("{sign}… and {} more", lines.len() - all.len())));
        all
    }
}

impl Change {
    fn place(&self) -> String {
        let line = self.line.filter(|_| self.kind == ChangeKind::Changed).map(|line| format!("line {line}"));
        let parts = [&self.target, &self.document, &Some(self.path.clone()), &line];
        printable(&parts.into_iter().flatten().filter(|part| !part.is_empty()).cloned().collect::<Vec<_>>().join("  "))
    }

    /// What like changes share: the key, and the part of the value that differs.
    fn sort(&self) -> impl Eq + std::hash::Hash {
        let differing = self.old.as_ref().zip(self.new.as_ref()).map(|(old, new)| {
            let (old, new) = (one_line(old), one_line(new));
            let (start, end) = common_ends(&old, &new);
            [old, new].map(|text| text[start..text.len() - end].to_owned())
        });
        let is_only_numbers = self.new.as_ref().and_then(Value::as_f64).is_some();
        let key = self.keys.iter().rfind(|key| !key.is_empty()).map(|key| key.replace(char::is_numeric, ""));
        (
            self.kind,
            key,
            differing.filter(|_| !is_only_numbers),
            self.old.as_ref().filter(|_| is_only_numbers).map(one_line),
        )
    }

    fn lines(&self, detail: Detail) -> Vec<String> {
        let (place, values) = (self.place(), [&self.old, &self.new].map(Option::as_ref));
        let head = |sign: char, rest: &str| {
            format!("{sign} {place}{}{rest}", if place.is_empty() || rest.is_empty() { "" } else { ": " })
        };
        let sign = match self.kind {
            ChangeKind::Added => '+',
            ChangeKind::Removed => '-',
            _ => '~',
        };
        let [old, new] = values.map(|value| align::lines(value.map_or("", Value::str)));
        let is_text = values.iter().all(|value| value.is_some_and(|value| value.as_str().is_some()));
        if self.line.is_some() || is_text && old.len().max(new.len()) > 1 {
            let whole = || vec![align::Run { old: 0..old.len(), new: 0..new.len(), is_same: false }];
            let runs = if self.line.is_some() { whole() } else { align::runs(&old, &new) };
            let mut lines = vec![head(sign, "")];
            for run in runs.into_iter().filter(|run| !run.is_same) {
                let (old, new) = (&old[run.old], &new[run.new]);
                let interesting = if let ([old], [new]) = (old, new) { common_ends(old, new).0 } else { 0 };
                lines.extend(detail.signed('-', old, interesting).into_iter().chain(detail.signed(
                    '+',
                    new,
                    interesting,
                )));
            }
            if old
                .last()
                .zip(new.last())
                .is_some_and(|(old, new)| old != new && old.trim_end_matches('\n') == new.trim_end_matches('\n'))
            {
                lines.push("  only one side ends with a line end".to_owned());
            }
            if lines.len() > detail.at_most(3 * MOST_LINES_OF_TEXT) {
                lines.splice(3 * MOST_LINES_OF_TEXT - 1.., ["  … and more lines".to_owned()]);
            }
            return lines;
        }
        let rest = match values.map(|value| value.map(one_line)) {
            [None, None] if sign == '+' => "a new target".to_owned(),
            [None, None] => "the whole target".to_owned(),
            [Some(only), None] | [None, Some(only)] => detail.cut(&only, 0),
            [Some(old), Some(new)] if old == MASK && new == MASK => "<masked, changed>".to_owned(),
            [Some(old), Some(new)] => {
                let what = match self.kind {
                    ChangeKind::Reordered => "the order ",
                    ChangeKind::Moved => "the file ",
                    _ => "",
                };
                let interesting = common_ends(&old, &new).0;
                format!("{what}{} → {}", detail.cut(&old, interesting), detail.cut(&new, interesting))
            }
        };
        vec![head(sign, &printable(&rest))]
    }
}

impl Cause {
    fn describe(&self) -> String {
        let text = self.text.as_ref().map(|text| format!("  {text}")).unwrap_or_default();
        printable(&format!("{}:{}{}{text}", self.file, self.line, if self.is_removed { " (removed)" } else { "" }))
    }
}

impl Group {
    fn of(changes: &[&Change], detail: Detail) -> Self {
        let all = &changes[0].causes;
        let mut causes: Vec<_> = all.iter().take(detail.at_most(MOST_CAUSES)).map(Cause::describe).collect();
        causes.extend((all.len() > causes.len()).then(|| format!("{} more", all.len() - causes.len())));
        if changes.len() <= detail.at_most(FEW_CHANGES) {
            return Self { causes, lines: changes.iter().flat_map(|change| change.lines(detail)).collect() };
        }
        let (mut sorts, mut lines) = (IndexMap::<_, Vec<_>>::new(), Vec::new());
        for change in changes {
            sorts.entry(change.sort()).or_default().push(*change);
        }
        let mut sorts = sorts.into_values();
        while let Some(alike) = (lines.len() < ENOUGH_LINES).then(|| sorts.next()).flatten() {
            lines.extend(alike[0].lines(detail));
            lines
                .extend((alike.len() > 1).then(|| format!("  and {} like it{}", alike.len() - 1, spread(&alike[1..]))));
        }
        let others: Vec<_> = sorts.flatten().collect();
        lines.extend(
            (!others.is_empty()).then(|| format!("  and {}{}", counted(others.len(), "other change"), spread(&others))),
        );
        Self { causes, lines }
    }
}

/// More backticks than `text` has in a row, so that nothing in it can end them.
fn fence_for(text: &str, least: usize) -> String {
    "`".repeat(text.split(|character| character != '`').map(|run| run.len() + 1).max().unwrap_or(0).max(least))
}

impl Comparison {
    /// The groups, and the closing line.
    fn groups(&self, detail: Detail) -> (Vec<Group>, String) {
        let mut by_causes = IndexMap::<_, Vec<_>>::new();
        for change in &self.changes {
            by_causes
                .entry(change.causes.iter().map(|cause| (&cause.file, cause.line)).collect::<Vec<_>>())
                .or_default()
                .push(change);
        }
        let shown = by_causes.len().min(detail.at_most(MOST_GROUPS));
        let all: Vec<_> = self.changes.iter().collect();
        let left_out: usize = by_causes.values().skip(shown).map(Vec::len).sum();
        let more = if left_out > 0 { format!(", of which {left_out} have other causes") } else { String::new() };
        let is_cut =
            detail == Detail::Summary && (left_out > 0 || by_causes.values().any(|group| group.len() > FEW_CHANGES));
        let total = format!(
            "{}{}{more}{}",
            counted(all.len(), "change"),
            spread(&all),
            if is_cut { "; `--all` shows each" } else { "" }
        );
        (by_causes.values().take(shown).map(|changes| Group::of(changes, detail)).collect(), total)
    }

    /// The changes under their causes. It is empty if there are none.
    #[must_use]
    pub fn to_text(&self, detail: Detail) -> String {
        let (groups, total) = self.groups(detail);
        let mut lines = Vec::new();
        for Group { causes, lines: changes } in groups {
            lines.extend(causes.is_empty().then(|| "because of something that is not written".to_owned()));
            let lead_ins = std::iter::once("because of").chain(std::iter::repeat("       and"));
            lines.extend(lead_ins.zip(causes).map(|(lead_in, cause)| format!("{lead_in} {cause}")));
            lines.extend(changes.iter().map(|line| format!("  {line}")).chain([String::new()]));
        }
        if self.changes.is_empty() { String::new() } else { format!("{}\n{total}\n", lines.join("\n")) }
    }

    /// The same as a comment on a pull request. All that comes from the files stands in code, where it is only text.
    #[must_use]
    pub fn to_markdown(&self, detail: Detail) -> String {
        let (groups, total) = self.groups(detail);
        let mut blocks =
            vec![if self.changes.is_empty() { "**No changes**".to_owned() } else { format!("**{total}**") }];
        for Group { causes, lines } in groups {
            let as_code = |cause: &String| format!("{0} {cause} {0}", fence_for(cause, 1));
            let causes = causes.iter().map(as_code).reduce(|all, cause| format!("{all} and {cause}"));
            let (causes, lines) =
                (causes.unwrap_or_else(|| "something that is not written".to_owned()), lines.join("\n"));
            blocks.push(format!("Because of {causes}:\n\n{0}diff\n{lines}\n{0}", fence_for(&lines, 3)));
        }
        blocks.join("\n\n") + "\n"
    }

    /// A list with a map for each change, as `--to json` prints it.
    #[must_use]
    pub fn to_value(&self) -> Value {
        let cause = |cause: &Cause| {
            Value::from_iter([
                ("file", Value::from(cause.file.as_str())),
                ("line", cause.line.into()),
                ("removed", cause.is_removed.into()),
            ])
        };
        let change = |change: &Change| {
            let kind = match change.kind {
                ChangeKind::Changed => "changed",
                ChangeKind::Added => "added",
                ChangeKind::Removed => "removed",
                ChangeKind::Reordered => "reordered",
                ChangeKind::Moved => "moved",
            };
            let fields = [
                ("kind", Some(kind.into())),
                ("target", Some(change.target.clone().into())),
                ("document", Some(change.document.clone().into())),
                ("path", Some(change.path.as_str().into())),
                ("line", change.line.map(Value::from)),
                ("old", change.old.as_ref().map(as_json)),
                ("new", change.new.as_ref().map(as_json)),
                ("causes", Some(change.causes.iter().map(cause).collect())),
            ];
            fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect::<Value>()
        };
        self.changes.iter().map(change).collect()
    }
}

/// JSON has no tags and no infinity, and a change to one of them must still show.
fn as_json(value: &Value) -> Value {
    let data = match value.as_f64() {
        Some(number) if !number.is_finite() => value.to_plain_text().unwrap_or_default(),
        _ => value.with_parts(|part| crate::stack::guard(|| as_json(part)), Value::clone),
    };
    let data = data.adorned(|adornment| *adornment = crate::value::Adornment::default());
    value.custom_tag().map_or_else(|| data.clone(), |tag| Value::from_iter([(tag, data.clone())]))
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(Detail::Summary))
    }
}
