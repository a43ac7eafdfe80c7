//! Permissions, owners and ACLs. New files and folders get them as from `cp -r`, and a replaced file keeps its own.

#[cfg(not(unix))]
mod other;
#[cfg(unix)]
mod unix;

#[cfg(not(unix))]
pub(super) use other::{
    copy, create_file, create_folder, described, finish_folder, has_other_links, updated_permissions,
};
#[cfg(unix)]
pub(super) use unix::{
    copy, create_file, create_folder, described, finish_folder, has_other_links, updated_permissions,
};
