//! The files of a template folder and its overlays.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use crate::dependencies::Dependencies;
use crate::error::Error;
use crate::load::{FileKind, cannot_read};
use crate::project::{TEMPLATE_SUFFIX, Target};

/// Links to folders can multiply the entries at each level.
const MOST_THROUGH_LINKS: usize = 100_000;

/// Whether `path` is a repository, or inside one. Copying that would overwrite the user's own.
pub(crate) fn is_in_repository(path: &Path) -> bool {
    path.iter().any(|part| part.eq_ignore_ascii_case(".git"))
}

pub(super) struct Listed {
    /// Below the output folder, without the suffix of a template. It may hold forms.
    pub(super) name: String,
    pub(super) source: PathBuf,
    pub(super) content: Content,
}

#[derive(Clone, Copy)]
pub(super) enum Content {
    Template,
    Copy,
    Folder,
}

fn unreadable(path: &Path) -> impl Fn(io::Error) -> Error {
    |error| Error::unplaced(cannot_read(&path.to_string_lossy(), &error))
}

/// In the order of their names. A file in an overlay replaces the one that gives the same name before it.
pub(super) fn list(target: &Target, template: &Path, read: &mut Dependencies) -> Result<Vec<Listed>, Error> {
    let (mut by_name, resources) = (BTreeMap::new(), target.resources());
    for folder in [template].into_iter().chain(target.template.overlay.iter().map(PathBuf::as_path)) {
        read.folders.insert(folder.to_owned());
        let top = resources.resolve(folder).map_err(unreadable(folder))?;
        if target.output.fixed_part().is_some_and(|output| resources.resolved(output).starts_with(&top)) {
            let message = format!("the output folder lies inside the template folder `{}`", folder.display());
            return Err(Error::refusal(message, None));
        }
        let mut found = BTreeMap::<_, Vec<_>>::new();
        for entry in walk(target, folder, &top)? {
            let paths = if matches!(entry.content, Content::Folder) { &mut read.folders } else { &mut read.files };
            paths.insert(entry.source.clone());
            found.entry(entry.name.clone()).or_default().push(entry);
        }
        by_name.extend(found);
    }
    Ok(by_name.into_values().flatten().collect())
}

/// A folder that is still to be read.
struct Pending {
    path: PathBuf,
    /// Its name below the top, with a last slash.
    prefix: String,
    /// The folders on the way to it and itself, resolved.
    way: Vec<PathBuf>,
    is_through_link: bool,
}

fn walk(target: &Target, folder: &Path, top: &Path) -> Result<Vec<Listed>, Error> {
    let (mut entries, mut through_links, resources) = (Vec::new(), 0, target.resources());
    let way = vec![top.to_owned()];
    let mut pending = vec![Pending { path: folder.to_owned(), prefix: String::new(), way, is_through_link: false }];
    while let Some(Pending { path: folder, prefix, way, is_through_link }) = pending.pop() {
        for child in resources.list(&folder).map_err(unreadable(&folder))? {
            let (source, written) = (folder.join(&child), format!("{prefix}{}", child.display()));
            let kind = resources.file_kind(&source);
            let is_folder = matches!(kind, Ok(FileKind::Folder));
            if is_in_repository(Path::new(written.strip_suffix(TEMPLATE_SUFFIX).unwrap_or(&written)))
                || target.template.exclude.iter().any(|exclusion| exclusion.matches(&written, is_folder))
            {
                continue;
            }
            let refusal = |why: &str| {
                Error::refusal(format!("`{}` {why}", source.display()), Some("leave it out with `--exclude`"))
            };
            let own_name = child.to_str().ok_or_else(|| refusal("has a name that is not Unicode"))?;
            let kind = kind.map_err(|error| match error.kind() {
                io::ErrorKind::PermissionDenied => unreadable(&source)(error),
                _ => refusal("is a link that leads nowhere"),
            })?;
            let real = resources.resolve(&source).map_err(unreadable(&source))?;
            through_links += usize::from(is_through_link);
            // A template from a stranger must not copy the user's own files into its output.
            match real.strip_prefix(top) {
                Err(_) => return Err(refusal("is a link that leads outside the template folder")),
                Ok(inside) if is_in_repository(inside) => return Err(refusal("is a link into a repository")),
                Ok(_) if way.contains(&real) => return Err(refusal("is a link to a folder that holds it")),
                Ok(_) if through_links > MOST_THROUGH_LINKS => {
                    return Err(refusal("is one of too many files behind links"));
                }
                Ok(_) => {}
            }
            let (own_name, content) = match own_name.strip_suffix(TEMPLATE_SUFFIX).filter(|stem| !stem.is_empty()) {
                _ if is_folder => (own_name, Content::Folder),
                _ if kind != FileKind::File => return Err(refusal("is neither a file nor a folder")),
                Some(stem) => (stem, Content::Template),
                None => (own_name, Content::Copy),
            };
            let name = format!("{prefix}{own_name}");
            if is_folder {
                pending.push(Pending {
                    path: source.clone(),
                    prefix: format!("{name}/"),
                    is_through_link: is_through_link || way.last().is_none_or(|outer| outer.join(&child) != real),
                    way: way.iter().cloned().chain([real]).collect(),
                });
            }
            entries.push(Listed { name, source, content });
        }
    }
    Ok(entries)
}
