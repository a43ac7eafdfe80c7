//! `--watch`: waiting for a file to change.
//!
//! It looks at the paths in turn. That sees a file replaced by a rename, one that did not exist yet, a link
//! pointed elsewhere and a network mount alike, none of which one notification API covers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use crate::Dependencies;

use crate::cli::console::{Console, Failure};
use crate::cli::inputs::Inputs;

const INTERVAL: Duration = Duration::from_millis(100);

/// File times come from a coarser clock than ours.
const CLOCK_SLACK: Duration = Duration::from_millis(20);

/// The paths that a run depends on.
#[derive(Default)]
pub(crate) struct Watched(Vec<PathBuf>);

impl Watched {
    pub(crate) fn extend(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        self.0.extend(paths);
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.iter()
    }

    pub(crate) fn add(&mut self, read: &Dependencies) {
        self.extend(read.files().chain(read.searched_folders()).chain(read.missing_files()).map(Path::to_owned));
    }

    pub(crate) fn add_read_before(&mut self, failure: &Failure) {
        if let Failure::Input(error) = failure {
            self.add(error.dependencies());
        }
    }
}

/// Ends only when there is no one left to read the output.
pub(crate) fn repeat(
    inputs: &Inputs,
    console: Console,
    mut run: impl FnMut(&mut Watched) -> Result<(), Failure>,
) -> Result<(), Failure> {
    if inputs.uses_stdin {
        return Err(Failure::usage("--watch cannot read standard input again"));
    }
    let mut paths = Vec::new();
    loop {
        let (before, mut watched) = (Moment::now(&paths), Watched::default());
        let result = run(&mut watched);
        match &result {
            Err(Failure::ClosedPipe) => return result,
            // The run may have stopped before reaching files that an earlier one read.
            Err(failure) => _ = console.fail(failure),
            Ok(()) => paths.clear(),
        }
        paths.extend(watched.0);
        paths.sort();
        paths.dedup();
        console.note(if result.is_ok() { "up to date; watching for changes" } else { "failed; watching for changes" });
        before.wait_for_change(&paths);
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Stamp {
    modified: Option<SystemTime>,
    len: u64,
    /// When anything about it last changed. A `chmod` moves this, and a copy cannot set it back.
    changed: Option<SystemTime>,
    /// Tells a file from another that was renamed over it.
    identity: u64,
}

pub(crate) fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = std::fs::metadata(path).ok()?;
    let modified = metadata.modified().ok();
    #[cfg(unix)]
    let (identity, changed) = {
        use std::os::unix::fs::MetadataExt;
        let since = Duration::new(metadata.ctime().unsigned_abs(), metadata.ctime_nsec().try_into().unwrap_or(0));
        (metadata.ino(), SystemTime::UNIX_EPOCH.checked_add(since))
    };
    #[cfg(not(unix))]
    let (identity, changed) = (0, modified);
    Some(Stamp { modified, len: metadata.len(), changed, identity })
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
