//! Writing files whole or not at all: each goes to a temporary file, and none is renamed until all are there.
//!
//! A file that renaming cannot replace, or would rob of its owner, group or ACL, is written in place.

use std::collections::HashMap;
use std::fs::{self, Metadata, OpenOptions, Permissions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::attributes::{self, updated_permissions};
use super::guard::{Existing, OutputFile, permissions_of, standard_stream};
use super::inputs::Kinship;
use super::signals::Deferred;
use super::{leftovers, resolved, secrets};
use crate::cli::console::{Failure, print};
use crate::error::{Error, Problem};
use crate::plan::Folder;

/// Files that are ready to take their places. If this is dropped, all is as it was.
pub(super) struct Staged<'t, 'p> {
    /// Without a temporary file, it is written in place.
    files: Vec<(&'t OutputFile<'p>, Option<TempPath>)>,
    /// Outermost first, each with the permissions of its template.
    new_folders: Vec<(PathBuf, Option<Permissions>)>,
    warnings: Vec<Problem>,
    signals: Deferred,
}

impl Drop for Staged<'_, '_> {
    fn drop(&mut self) {
        self.files.clear();
        // Only empty ones go, and failing to tidy up is no reason to hide the first failure.
        self.new_folders.iter().rev().for_each(|(folder, _)| drop(fs::remove_dir(folder)));
    }
}

impl<'t, 'p> Staged<'t, 'p> {
    pub(super) fn new() -> Self {
        Self { files: Vec::new(), new_folders: Vec::new(), warnings: Vec::new(), signals: Deferred::new() }
    }

    /// `folders` is `None` if no folder may be made. Gives warnings of what replacing these files loses.
    pub(super) fn add(
        &mut self,
        files: &'t [OutputFile<'p>],
        folders: Option<&'p [Folder]>,
    ) -> Result<Vec<Problem>, Failure> {
        let changed = || files.iter().filter(|target| target.is_changed());
        if let Some(folders) = folders {
            let template = |folder: &Folder| Ok((resolved(&folder.path), permissions_of(&folder.template)?));
            let templates = folders.iter().map(template).collect::<Result<HashMap<_, _>, Failure>>()?;
            for folder in
                templates.keys().map(PathBuf::as_path).chain(changed().filter_map(|target| target.resolved.parent()))
            {
                self.make_folder(folder, &templates).map_err(Failure::io("make the folder", folder))?;
            }
        }
        for target in changed() {
            if self.signals.is_asked_to_stop() {
                return Err(Failure::new("interrupted, so nothing was written"));
            }
            let temporary = self.stage(target).map_err(Failure::io("write", target.path))?;
            self.files.push((target, temporary));
        }
        Ok(std::mem::take(&mut self.warnings))
    }

    fn make_folder(&mut self, folder: &Path, templates: &HashMap<PathBuf, Permissions>) -> io::Result<()> {
        let absent: Vec<_> =
            folder.ancestors().take_while(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()).collect();
        absent.into_iter().rev().try_for_each(|folder| {
            let template = templates.get(folder);
            attributes::create_folder(folder, template)
                .map(|()| self.new_folders.push((folder.to_owned(), template.cloned())))
        })
    }

    fn stage(&mut self, target: &OutputFile<'_>) -> io::Result<Option<TempPath>> {
        let create = |permissions: Option<&Permissions>| {
            let folder = target.resolved.parent().unwrap_or(Path::new("."));
            let mut file = tempfile::Builder::new()
                .prefix(&leftovers::prefix())
                .make_in(folder, |path| attributes::create_file(path, permissions))?;
            target.output.pieces.iter().try_for_each(|piece| file.write_all(piece)).map(|()| file)
        };
        let Existing::Different(old) = &target.existing else {
            let closed = secrets::closed(target.permissions.as_ref()).filter(|_| target.output.holds_secret());
            return Ok(Some(create(closed.as_ref().or(target.permissions.as_ref()))?.into_temp_path()));
        };
        let is_writable = || OpenOptions::new().write(true).open(&target.resolved).is_ok();
        // A file that is to be private must not be open to others while it is written.
        let temporary = match create(secrets::closed(None).as_ref()) {
            Err(error)
                if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
                    && is_writable() =>
            {
                return Ok(None);
            }
            created => created?,
        };
        match attributes::copy(
            &target.resolved,
            old,
            temporary.as_file(),
            &updated_permissions(old, target.permissions.as_ref()),
        )? {
            Some(_) if is_writable() => return Ok(None),
            Some(lost) => self.warn(
                target,
                &format!("loses its {lost} when it is replaced"),
                "make the file writable, so that it is written in place",
            ),
            None => {}
        }
        if attributes::has_other_links(old) {
            self.warn(
                target,
                "has another hard link, which keeps the old contents",
                "use a symbolic link, which is followed",
            );
        }
        // Otherwise a crash soon after the rename could leave neither the old contents nor the new.
        temporary.as_file().sync_data()?;
        Ok(Some(temporary.into_temp_path()))
    }

    fn warn(&mut self, target: &OutputFile<'_>, what: &str, help: &str) {
        let message = format!("`{}` {what}", target.path.display());
        self.warnings.push(Problem::new(crate::ErrorKind::ReplacedFile, message).help(help));
    }

    pub(super) fn commit(mut self) -> Result<(), Failure> {
        // Writing in place can still fail, so it comes first.
        self.files.sort_by_key(|(_, temporary)| temporary.is_some());
        let mut changed = Vec::new();
        for (target, temporary) in self.files.drain(..) {
            let written = match (temporary.map(|temporary| temporary.persist(&target.resolved)), &target.existing) {
                (Some(Ok(())), _) => Ok(()),
                // A mount point cannot be renamed over, nor can another's file in a sticky folder.
                (None | Some(Err(_)), Existing::Different(old)) => write_in_place(target, old, &mut changed),
                (Some(Err(refusal)), _) => Err(refusal.error),
                (None, _) => Err(ErrorKind::NotFound.into()),
            };
            written.map_err(|error| half_done(target.path, &error, &changed))?;
            changed.push(target.path);
        }
        let mut folders = std::mem::take(&mut self.new_folders).into_iter().rev();
        folders.try_for_each(|(folder, template)| {
            attributes::finish_folder(&folder, template.as_ref()).map_err(Failure::io("close", &folder))
        })
    }
}

fn half_done(path: &Path, error: &io::Error, changed: &[&Path]) -> Failure {
    let names: Vec<_> = changed.iter().map(|path| format!("`{}`", path.display())).collect();
    let mut problem = Problem::io(&format!("cannot write `{}`", path.display()), error);
    let state = match &names[..] {
        [] => "no file has changed".to_owned(),
        [only] => format!("only {only} has changed"),
        all => format!("only these have changed: {}", all.join(", ")),
    };
    problem.0.message.extend(["; ", &state]);
    Error::unplaced(problem).into()
}

/// If it fails and has left the file otherwise than it was, it adds that to `changed`.
fn write_in_place<'p>(target: &OutputFile<'p>, old: &Metadata, changed: &mut Vec<&'p Path>) -> io::Result<()> {
    if target.kinship == Kinship::SameContents {
        return Err(io::Error::other("it cannot be replaced, and writing into it would change an input"));
    }
    let overwrite = |bytes: &[u8]| {
        let mut file = OpenOptions::new().write(true).open(&target.resolved)?;
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_data()
    };
    let before = fs::read(&target.resolved);
    // The old contents fit where they were, even on a full disk.
    overwrite(&target.output.bytes()).inspect_err(|_| {
        let is_restored = before.is_ok_and(|before| {
            overwrite(&before).is_ok() || fs::read(&target.resolved).is_ok_and(|now| now == before)
        });
        changed.extend((!is_restored).then_some(target.path));
    })?;
    let permissions = updated_permissions(old, target.permissions.as_ref());
    if permissions == old.permissions() {
        return Ok(());
    }
    fs::set_permissions(&target.resolved, permissions).inspect_err(|_| changed.push(target.path))
}

/// Devices and pipes, which may wait for their reader.
pub(super) fn through_streams(files: &[OutputFile<'_>]) -> Result<(), Failure> {
    files.iter().filter(|target| matches!(target.existing, Existing::Stream)).try_for_each(|target| {
        let bytes = &target.output.bytes();
        // Opened anew, these would not share the shell's position in a file.
        let written = match standard_stream(target.path) {
            Some(1) => return print(bytes),
            Some(2) => io::stderr().write_all(bytes),
            _ => OpenOptions::new().append(true).open(target.path).and_then(|mut stream| stream.write_all(bytes)),
        };
        written.map_err(Failure::io("write", target.path))
    })
}

/// Renaming a file into a folder makes the folder the newer of the two. If it is an input, Make would never rest.
pub(super) fn date_after_their_folders<'f>(
    files: impl Iterator<Item = &'f OutputFile<'f>>,
    inputs: impl Iterator<Item = &'f Path>,
) {
    let newest = inputs.filter_map(|input| input.metadata().ok().filter(Metadata::is_dir)?.modified().ok()).max();
    for target in files.filter(|target| target.is_changed()) {
        let is_older =
            |time: &_| target.resolved.metadata().and_then(|own| own.modified()).is_ok_and(|own| own < *time);
        let time = newest.filter(is_older).filter(|time| time.elapsed().is_ok());
        // If this fails, the cost is one more run.
        let _ = time.map(|time| fs::File::open(&target.resolved)?.set_modified(time));
    }
}
