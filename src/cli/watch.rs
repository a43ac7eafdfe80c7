//! `--watch`: waiting for a file to change.
//!
//! It looks at the paths in turn. That sees a file replaced by a rename, one that did not exist yet, a link
//! pointed elsewhere and a network mount alike, none of which one notification API covers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use crate::cli::console::{Console, Failure};
use crate::load::{Stamp, stamp};
use crate::{Dependencies, Target};

const INTERVAL: Duration = Duration::from_millis(100);

/// File times come from a coarser clock than ours.
const CLOCK_SLACK: Duration = Duration::from_millis(20);

/// `run` adds what it has read. With `watches`, this ends only when there is no one left to read the output.
pub(crate) fn once_or_repeat(
    target: &Target,
    watches: bool,
    console: Console,
    mut run: impl FnMut(&Target, &mut Dependencies) -> Result<(), Failure>,
) -> Result<(), Failure> {
    if !watches {
        return run(target, &mut Dependencies::default());
    } else if target.uses_stdin() {
        return Err(Failure::usage("--watch cannot read standard input again"));
    }
    let (mut target, mut paths) = (target.clone(), Vec::new());
    loop {
        target.host.access().take_snapshot();
        let (before, mut read) = (Moment::now(&paths), Dependencies::default());
        let result = run(&target, &mut read);
        match &result {
            Err(Failure::ClosedPipe) => return result,
            // The run may have stopped before reaching files that an earlier one read.
            Err(failure) => _ = console.fail(failure),
            Ok(()) => paths.clear(),
        }
        if let Err(Failure::Input(error)) = &result {
            read.add(error.dependencies());
        }
        paths.extend(read.paths().map(Path::to_owned));
        paths.sort();
        paths.dedup();
        console.progress(if result.is_ok() {
            "up to date; watching for changes"
        } else {
            "failed; watching for changes"
        });
        before.wait_for_change(&paths);
    }
}

/// The state of the files when a run began, so that a change during the run is not missed.
struct Moment {
    time: SystemTime,
    stamps: HashMap<PathBuf, Option<Stamp>>,
}

impl Moment {
    fn now(paths: &[PathBuf]) -> Self {
        Self { time: SystemTime::now(), stamps: paths.iter().map(|path| (path.clone(), stamp(path))).collect() }
    }

    /// Returns once the files have changed and then kept still, since an editor saves in several steps.
    fn wait_for_change(&self, paths: &[PathBuf]) {
        let stamps = || paths.iter().map(|path| stamp(path)).collect::<Vec<_>>();
        let during_run = self.time - CLOCK_SLACK..=SystemTime::now();
        let mut last = stamps();
        let mut has_changed = paths.iter().zip(&last).any(|(path, now)| match self.stamps.get(path) {
            Some(before) => before != now,
            None => now.as_ref().and_then(|now| now.changed).is_some_and(|changed| during_run.contains(&changed)),
        });
        loop {
            sleep(INTERVAL);
            let previous = std::mem::replace(&mut last, stamps());
            if has_changed && previous == last {
                return;
            }
            has_changed |= previous != last;
        }
    }
}
