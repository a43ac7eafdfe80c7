//! Systems without modes, where a new file takes its permissions from its folder.

#![allow(clippy::unnecessary_wraps, reason = "the signatures are those for Unix")]

use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::path::Path;

pub(crate) fn create_file(path: &Path, _: Option<&Permissions>) -> io::Result<File> {
    File::create_new(path)
}

pub(crate) fn create_folder(path: &Path, _: Option<&Permissions>) -> io::Result<()> {
    fs::create_dir(path)
}

pub(crate) fn finish_folder(_: &Path, _: Option<&Permissions>) -> io::Result<()> {
    Ok(())
}

pub(crate) fn updated_permissions(old: &Metadata, _: Option<&Permissions>) -> Permissions {
    old.permissions()
}

pub(crate) fn copy(_: &Path, _: &Metadata, new: &File, permissions: &Permissions) -> io::Result<Option<&'static str>> {
    new.set_permissions(permissions.clone()).map(|()| None)
}

pub(crate) fn has_other_links(_: &Metadata) -> bool {
    false
}

pub(crate) fn described(permissions: &Permissions) -> String {
    if permissions.readonly() { "read-only" } else { "writable" }.to_owned()
}
