//! Modes. They are given when a file is made, so that the umask and a folder's default ACL apply.

use std::fs::{self, DirBuilder, File, Metadata, OpenOptions, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

use xattr::FileExt;

const OWNER: u32 = 0o700;
const ACCESS: u32 = 0o777;
const STICKY: u32 = 0o1000;

/// Where Linux keeps a file's ACL.
const ACL: &str = "system.posix_acl_access";

/// A template's setuid and setgid bits are left out, since the new file has another owner.
pub(crate) fn create_file(path: &Path, template: Option<&Permissions>) -> io::Result<File> {
    OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(template.map_or(0o666, |template| template.mode() & ACCESS))
        .open(path)
}

/// It is open to its owner until `finish_folder`.
pub(crate) fn create_folder(path: &Path, template: Option<&Permissions>) -> io::Result<()> {
    DirBuilder::new().mode(template.map_or(ACCESS, |template| template.mode() & (ACCESS | STICKY) | OWNER)).create(path)
}

pub(crate) fn finish_folder(path: &Path, template: Option<&Permissions>) -> io::Result<()> {
    match template.map_or(0, |template| OWNER & !template.mode()) {
        0 => Ok(()),
        lent => fs::set_permissions(path, Permissions::from_mode(path.metadata()?.mode() & !lent)),
    }
}

/// A file that exists keeps its mode, but follows its template in being a program or not.
pub(crate) fn updated_permissions(old: &Metadata, template: Option<&Permissions>) -> Permissions {
    let mode = old.mode();
    Permissions::from_mode(match (mode & 0o100, template.map(|template| template.mode() & 0o100)) {
        (0, Some(1..)) => mode | (mode & 0o444) >> 2,
        (1.., Some(0)) => mode & !0o111,
        _ => mode,
    })
}

/// Gives `new` the owner, group and extended attributes of the file at `path`. Names what could not be kept.
pub(crate) fn copy(
    path: &Path,
    old: &Metadata,
    new: &File,
    permissions: &Permissions,
) -> io::Result<Option<&'static str>> {
    // Only root may give a file away, but its group may be one of ours.
    let _ = fchown(new, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(new, None, Some(old.gid())));
    // The folder's default may have given it one that the old file lacks.
    let _ = new.remove_xattr(ACL);
    // Capabilities and signatures belong to the old contents.
    let is_kept = |name: &std::ffi::OsString| {
        name.to_str().is_some_and(|name| !name.starts_with("security.") || name == "security.selinux")
    };
    for name in xattr::list(path).into_iter().flatten().filter(is_kept) {
        let _ = xattr::get(path, &name).map(|value| new.set_xattr(&name, &value.unwrap_or_default()));
    }
    let now = new.metadata()?;
    let lost = [
        (now.gid() != old.gid(), "group"),
        (new.get_xattr(ACL).ok().flatten() != xattr::get(path, ACL).ok().flatten(), "ACL"),
        (now.uid() != old.uid(), "owner"),
    ];
    let lost = lost.into_iter().find_map(|(is_lost, what)| is_lost.then_some(what));
    new.set_permissions(Permissions::from_mode(permissions.mode() & if lost.is_some() { ACCESS } else { !0 }))?;
    Ok(lost)
}

pub(crate) fn has_other_links(file: &Metadata) -> bool {
    file.nlink() > 1
}

pub(crate) fn described(permissions: &Permissions) -> String {
    format!("{:o}", permissions.mode() & 0o7777)
}
