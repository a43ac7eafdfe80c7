//! Files that hold a secret.

use std::fs::Permissions;

use super::guard::{Existing, OutputFile};
use crate::error::{ErrorKind, Problem};

/// The permissions of a new file that holds a secret: those of its template, if it has one, for the owner alone.
pub(super) fn closed(template: Option<&Permissions>) -> Option<Permissions> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        template.map(|template| template.mode() & 0o700).or(Some(0o600)).map(Permissions::from_mode)
    }
    #[cfg(not(unix))]
    template.cloned()
}

pub(super) fn exposure(target: &OutputFile<'_>) -> Option<Problem> {
    let is_file = matches!(target.existing, Existing::Same | Existing::Different(_));
    let permissions =
        std::fs::metadata(target.path).ok().filter(|_| is_file && target.output.holds_secret())?.permissions();
    is_open_to_all(&permissions).then(|| {
        let message = format!("a secret goes into `{}`, which everyone can read", target.path.display());
        Problem::new(ErrorKind::ExposedSecret, message)
            .help("close it with `chmod go-rwx`, or remove it: a new file is closed")
    })
}

pub(super) fn is_closed(file: &std::fs::Metadata) -> bool {
    cfg!(unix) && !is_open_to_all(&file.permissions())
}

#[cfg(unix)]
fn is_open_to_all(permissions: &Permissions) -> bool {
    std::os::unix::fs::PermissionsExt::mode(permissions) & 0o004 != 0
}

#[cfg(not(unix))]
fn is_open_to_all(_: &Permissions) -> bool {
    false
}
