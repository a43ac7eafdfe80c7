//! `--check`: how the files differ from what would be written.

use std::time::Duration;

use anstyle::AnsiColor;
use similar::TextDiff;

use super::guard::{Existing, Target};
use crate::console::{Console, Failure, Painter, print};

/// After this, a coarser diff of two large files is better than a longer wait.
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) fn compare(targets: &[Target<'_>], needs_force: bool, console: Console) -> Result<(), Failure> {
    let mut stale = Vec::new();
    for target in targets {
        let old = match target.existing {
            Existing::Same | Existing::Stream => continue,
            Existing::Nothing => Vec::new(),
            Existing::Different(_) => std::fs::read(target.path).map_err(Failure::io("read", target.path))?,
        };
        let name = target.path.display().to_string();
        let difference = match (str::from_utf8(&old), str::from_utf8(target.bytes)) {
            (Ok(old), Ok(new)) => diff((&name, old), (&name, new), console.stdout_painter()),
            _ => format!("Binary file {name} differs\n"),
        };
        // The status must say that it is out of date even if no one reads the diff.
        print(difference).or_else(
            |failure| {
                if matches!(failure, Failure::ClosedPipe) { Ok(()) } else { Err(failure) }
            },
        )?;
        stale.push(name);
    }
    let help = if needs_force {
        "run the same command with `--force` in place of `--check`"
    } else {
        "run the same command without `--check`"
    };
    match &stale[..] {
        [] => Ok(()),
        [only] => Err(Failure::with_help(format!("`{only}` is out of date"), help)),
        [first, others @ ..] => {
            Err(Failure::with_help(format!("`{first}` and {} more are out of date", others.len()), help))
        }
    }
}

/// A unified diff of two texts, each with its name.
pub(crate) fn diff((old_name, old): (&str, &str), (new_name, new): (&str, &str), painter: Painter) -> String {
    let unified = TextDiff::configure()
        .timeout(PATIENCE)
        .diff_lines(old, new)
        .unified_diff()
        .header(old_name, new_name)
        .to_string();
    let painted = |line: &str| match line.bytes().next() {
        Some(b'-') => painter.paint(AnsiColor::Red.on_default(), line),
        Some(b'+') => painter.paint(AnsiColor::Green.on_default(), line),
        Some(b'@') => painter.paint(AnsiColor::Cyan.on_default(), line),
        _ => line.to_owned(),
    };
    unified.split_terminator('\n').map(|line| painted(line) + "\n").collect()
}
