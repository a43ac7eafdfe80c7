//! Unified diffs, less the hunks that may show a secret.

use std::time::Duration;

use anstyle::AnsiColor;
use similar::{DiffOp, TextDiff};

use crate::cli::console::Painter;
use crate::plan::TextSecrets;

/// After this, a coarser diff of two large files is better than a longer wait.
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) const WITHHELD: &str = "(withheld, since it may show a secret; `--reveal` shows it)";

/// One side of a diff.
#[derive(Clone, Copy)]
pub(crate) struct Side<'t> {
    pub(crate) name: &'t str,
    pub(crate) text: &'t str,
}

/// `known` is about the new text.
pub(crate) fn diff(old: Side<'_>, new: Side<'_>, known: &TextSecrets, painter: Painter) -> String {
    let secrets = &known.ranges;
    let lines = TextDiff::configure().timeout(PATIENCE).diff_lines(old.text, new.text);
    let old_lines: Vec<_> = lines.iter_old_slices().collect();
    let new_lines: Vec<_> = lines.iter_new_slices().collect();
    let is_secret = |line: &&str| {
        let start = line.as_ptr().addr() - new.text.as_ptr().addr();
        secrets
            .get(secrets.partition_point(|secret| secret.end <= start))
            .is_some_and(|next| next.start < start + line.len())
    };
    // The old side has no marks. A line of it is safe only if a line that starts alike, and is public, takes its place.
    let is_safe = |change: &DiffOp| {
        let added = &new_lines[change.new_range()];
        let starts: std::collections::HashSet<_> = added.iter().map(|line| first_word(line)).collect();
        !added.iter().any(is_secret)
            && old_lines[change.old_range()].iter().all(|line| starts.contains(first_word(line)))
    };
    let mut unified = String::new();
    for hunk in lines.unified_diff().iter_hunks() {
        if unified.is_empty() {
            unified = format!("--- {}\n+++ {}\n", old.name, new.name);
        }
        let is_context = |change: &&DiffOp| matches!(change, DiffOp::Equal { .. });
        let changes = || hunk.ops().iter().filter(|change| !is_context(change));
        let mut removed = changes().flat_map(|change| &old_lines[change.old_range()]);
        let removes_secret = known.run.as_ref().is_some_and(|run| removed.any(|line| run.has_secret_in(line)));
        if removes_secret || (known.is_wary || !secrets.is_empty()) && !changes().all(is_safe) {
            unified.extend([hunk.header().to_string().as_str(), " ", WITHHELD, "\n"]);
            continue;
        }
        unified.extend([hunk.header().to_string().as_str(), "\n"]);
        for change in hunk.iter_changes() {
            let is_masked = change.new_index().is_some_and(|at| is_secret(&new_lines[at]));
            let (sign, line) = (change.tag().to_string(), if is_masked { "<masked>\n" } else { change.value() });
            unified.extend([
                sign.as_str(),
                line,
                if change.missing_newline() && !is_masked { "\n\\ No newline at end of file\n" } else { "" },
            ]);
        }
    }
    let painted = |line: &str| match line.bytes().next() {
        Some(b'-') => painter.paint(AnsiColor::Red.on_default(), line),
        Some(b'+') => painter.paint(AnsiColor::Green.on_default(), line),
        Some(b'@') => painter.paint(AnsiColor::Cyan.on_default(), line),
        _ => line.to_owned(),
    };
    unified.split_terminator('\n').map(|line| painted(line) + "\n").collect()
}

fn first_word(line: &str) -> &str {
    line.trim_start().split([' ', '\t', '=', ':', '\n', '\r']).next().unwrap_or_default()
}
