//! The files of a template folder and its overlays.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::path::{Path, PathBuf};

use crate::console::Failure;
use crate::output::{Destination, resolved};

const TEMPLATE_SUFFIX: &str = ".tt";

#[derive(Default)]
pub(crate) struct Listing {
    /// In the order of their names.
    pub(crate) entries: Vec<Entry>,
    /// Every folder and file that the result depends on.
    pub(crate) read: Vec<PathBuf>,
}

pub(crate) struct Entry {
    /// Below the output folder, without the suffix of a template. It may hold forms.
    pub(crate) name: String,
    pub(crate) source: PathBuf,
    pub(crate) content: Content,
    pub(crate) permissions: Permissions,
}

#[derive(Clone, Copy)]
pub(crate) enum Content {
    Template,
    Copy,
    Folder,
}

/// A file in a later folder replaces the one that gives the same name in an earlier one.
pub(crate) fn list(folders: &[&PathBuf], destination: &Destination) -> Result<Listing, Failure> {
    let (mut by_name, mut read) = (BTreeMap::new(), Vec::new());
    for folder in folders {
        let top = folder.canonicalize().map_err(Failure::io("read", folder))?;
        if destination.fixed_folder().is_some_and(|output| resolved(output).starts_with(&top)) {
            return Err(Failure::new(format!(
                "the output folder lies inside the template folder `{}`",
                folder.display()
            )));
        }
        let mut found = BTreeMap::<_, Vec<_>>::new();
        for entry in walk(folder, &top)? {
            read.push(entry.source.clone());
            found.entry(entry.name.clone()).or_default().push(entry);
        }
        read.push((*folder).clone());
        by_name.extend(found);
    }
    Ok(Listing { entries: by_name.into_values().flatten().collect(), read })
}

fn walk(folder: &Path, top: &Path) -> Result<Vec<Entry>, Failure> {
    let mut entries = Vec::new();
    let mut pending = vec![(folder.to_owned(), String::new())];
    while let Some((folder, prefix)) = pending.pop() {
        for child in fs::read_dir(&folder).map_err(Failure::io("read", &folder))? {
            let child = child.map_err(Failure::io("read", &folder))?;
            let source = child.path();
            let refusal = |why: &str| Failure::new(format!("`{}` {why}", source.display()));
            let own_name = child.file_name().into_string().map_err(|_| refusal("has a name that is not Unicode"))?;
            let metadata = fs::metadata(&source).map_err(Failure::io("read", &source))?;
            // A template from a stranger must not copy the user's own files into its output.
            if source.is_symlink() && (metadata.is_dir() || !resolved(&source).starts_with(top)) {
                return Err(refusal("is a link to a folder, or to a file outside the template folder"));
            }
            let (own_name, content) = match own_name.strip_suffix(TEMPLATE_SUFFIX).filter(|stem| !stem.is_empty()) {
                _ if metadata.is_dir() => (own_name.as_str(), Content::Folder),
                _ if !metadata.is_file() => return Err(refusal("is neither a file nor a folder")),
                Some(stem) => (stem, Content::Template),
                None => (own_name.as_str(), Content::Copy),
            };
            let name = format!("{prefix}{own_name}");
            if metadata.is_dir() {
                pending.push((source.clone(), format!("{name}/")));
            }
            entries.push(Entry { name, source, content, permissions: metadata.permissions() });
        }
    }
    Ok(entries)
}
