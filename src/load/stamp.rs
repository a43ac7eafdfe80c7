//! Telling that a file on disk has changed, without reading it.

use std::path::Path;
use std::time::SystemTime;

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Stamp {
    modified: Option<SystemTime>,
    len: u64,
    /// When anything about it last changed. A `chmod` moves this, and a copy cannot set it back.
    pub(crate) changed: Option<SystemTime>,
    /// Tells a file from another that was renamed over it.
    identity: u64,
}

pub(crate) fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = std::fs::metadata(path).ok()?;
    let modified = metadata.modified().ok();
    #[cfg(unix)]
    let (identity, changed) = {
        use std::os::unix::fs::MetadataExt;
        let since =
            std::time::Duration::new(metadata.ctime().unsigned_abs(), metadata.ctime_nsec().try_into().unwrap_or(0));
        (metadata.ino(), SystemTime::UNIX_EPOCH.checked_add(since))
    };
    #[cfg(not(unix))]
    let (identity, changed) = (0, modified);
    Some(Stamp { modified, len: metadata.len(), changed, identity })
}
