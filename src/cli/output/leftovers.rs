//! Temporary files: their names, and clearing those of a run that was killed.

use std::fs;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

const START: &str = ".hashlisp-";

/// No run keeps a temporary file for so long.
const LIFETIME: Duration = Duration::from_hours(1);

/// Tells where a process number means the same as here, since machines and containers share folders. Only Linux tells.
static HERE: LazyLock<Option<String>> = LazyLock::new(|| {
    let place = (fs::read("/proc/sys/kernel/random/boot_id").ok()?, fs::read_link("/proc/self/ns/pid").ok()?);
    Some(format!("{:08x}", BuildHasherDefault::<DefaultHasher>::default().hash_one(place) >> 32))
});

/// What the names of this run's temporary files start with.
pub(super) fn prefix() -> String {
    format!("{START}{}-{}-", HERE.as_deref().unwrap_or("00000000"), std::process::id())
}

/// Failing to tidy up is no reason to stop.
pub(super) fn clear(folder: &Path) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name();
        let Some((place, process)) = name.to_str().and_then(maker) else { continue };
        let has_ended = HERE.as_deref() == Some(place) && !Path::new("/proc").join(process.to_string()).exists();
        let age = || entry.metadata().and_then(|file| file.modified()).ok()?.elapsed().ok();
        if has_ended || age() > Some(LIFETIME) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn maker(name: &str) -> Option<(&str, u32)> {
    let [place, process, random] = name.strip_prefix(START)?.split('-').collect::<Vec<_>>().try_into().ok()?;
    let is_ours = place.len() == 8 && u32::from_str_radix(place, 16).is_ok() && random.len() == 6;
    is_ours.then_some((place, process.parse().ok()?))
}
