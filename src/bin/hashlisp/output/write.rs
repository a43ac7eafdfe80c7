//! Writing files whole or not at all: each goes to a temporary file, and none is renamed until all are there.

use std::fs::{self, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::guard::{Existing, Target, updated_permissions};
use super::secrets::closed;
use crate::console::Failure;

pub(super) fn all(targets: &[Target<'_>], folders: &[PathBuf], makes_folders: bool) -> Result<(), Failure> {
    let mut new_folders = Vec::new();
    let staged = stage_all(targets, folders, makes_folders.then_some(&mut new_folders)).inspect_err(|_| {
        // Only empty ones go, and failing to tidy up is no reason to hide the first failure.
        new_folders.iter().rev().for_each(|folder| drop(fs::remove_dir(folder)));
    })?;
    for (temporary, target) in staged {
        temporary.persist(&target.resolved).map_err(|error| Failure::io("write", target.path)(error.error))?;
    }
    targets.iter().filter(|target| matches!(target.existing, Existing::Stream)).try_for_each(|target| {
        let stream = OpenOptions::new().append(true).open(target.path);
        stream
            .and_then(|mut stream| stream.write_all(&target.contents.bytes))
            .map_err(Failure::io("write", target.path))
    })
}

/// Renaming a file into a folder makes the folder the newer of the two. If it is an input, Make would never rest.
pub(super) fn date_after_their_folders(targets: &[Target<'_>]) {
    for target in targets.iter().filter(|target| matches!(target.existing, Existing::Nothing | Existing::Different(_)))
    {
        let folder_time = target.resolved.parent().and_then(|folder| folder.metadata().ok()?.modified().ok());
        // If this fails, the cost is one more run.
        let _ = folder_time.map(|time| fs::File::open(&target.resolved)?.set_modified(time));
    }
}

fn stage_all<'t, 'p>(
    targets: &'t [Target<'p>],
    folders: &[PathBuf],
    new_folders: Option<&mut Vec<PathBuf>>,
) -> Result<Vec<(TempPath, &'t Target<'p>)>, Failure> {
    let changed =
        || targets.iter().filter(|target| matches!(target.existing, Existing::Nothing | Existing::Different(_)));
    if let Some(new_folders) = new_folders {
        for folder in
            folders.iter().map(PathBuf::as_path).chain(changed().filter_map(|target| target.resolved.parent()))
        {
            make_folder(folder, new_folders).map_err(Failure::io("make the folder", folder))?;
        }
    }
    changed().map(|target| Ok((stage(target).map_err(Failure::io("write", target.path))?, target))).collect()
}

fn make_folder(folder: &Path, made: &mut Vec<PathBuf>) -> io::Result<()> {
    let absent: Vec<_> =
        folder.ancestors().take_while(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()).collect();
    absent.into_iter().rev().try_for_each(|folder| fs::create_dir(folder).map(|()| made.push(folder.to_owned())))
}

fn stage(target: &Target<'_>) -> io::Result<TempPath> {
    let folder = target.resolved.parent().unwrap_or(Path::new("."));
    let old = if let Existing::Different(old) = &target.existing { Some(old) } else { None };
    let new = || if target.contents.holds_secret { closed(target.permissions) } else { target.permissions.cloned() };
    let permissions = old.map(|old| updated_permissions(old, target.permissions)).or_else(new);
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    // A file that is to be private must not be open to others while it is written.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if permissions.is_some() { 0o600 } else { 0o666 });
    let mut temporary = tempfile::Builder::new().prefix(".hashlisp-").make_in(folder, |path| options.open(path))?;
    let file = temporary.as_file_mut();
    file.write_all(&target.contents.bytes)?;
    if let Some(old) = old {
        keep_owner(file, old);
        // Otherwise a crash soon after the rename could leave neither the old contents nor the new.
        file.sync_data()?;
    }
    permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
    Ok(temporary.into_temp_path())
}

/// Only root may give a file away, so for anyone else the group is as much as can be kept.
#[cfg(unix)]
fn keep_owner(file: &fs::File, old: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
}

#[cfg(not(unix))]
fn keep_owner(_: &fs::File, _: &Metadata) {}
