//! The files of a template folder and its overlays.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobSet};

use crate::cli::console::Failure;
use crate::cli::output::{Destination, resolved};

const TEMPLATE_SUFFIX: &str = ".tt";

/// Links to folders can multiply the entries at each level.
const MOST_THROUGH_LINKS: usize = 100_000;

/// A pattern of `--exclude`. As in `.gitignore`, one without a slash matches a name at any depth, and one that ends in
/// a slash matches only folders.
#[derive(Clone)]
pub(crate) struct Exclusion {
    glob: GlobSet,
    /// It also matches as it is, since the brackets of a form mean something else in a glob.
    written: String,
    is_for_folders: bool,
}

impl std::str::FromStr for Exclusion {
    type Err = Box<dyn std::error::Error + Send + Sync>;

    fn from_str(written: &str) -> Result<Self, Self::Err> {
        if written.starts_with('!') {
            return Err("a pattern cannot take a file back in; for a name that starts with `!`, write `\\!`".into());
        }
        let pattern = written.trim_end_matches('/');
        let anywhere = if pattern.contains('/') { "" } else { "**/" };
        let pattern = [anywhere, pattern.trim_start_matches("./").trim_start_matches('/')].concat();
        let glob = GlobBuilder::new(&pattern).literal_separator(true).backslash_escape(true).build()?;
        Ok(Self {
            glob: GlobSet::new([glob])?,
            written: written.trim_end_matches('/').to_owned(),
            is_for_folders: written.ends_with('/'),
        })
    }
}

impl Exclusion {
    /// A template matches with or without its suffix.
    fn matches(&self, name: &str, is_folder: bool) -> bool {
        let mut names = [name].into_iter().chain(name.strip_suffix(TEMPLATE_SUFFIX).filter(|_| !is_folder));
        (is_folder || !self.is_for_folders)
            && names.any(|name| {
                self.glob.is_match(name) || Path::new(name).ends_with(&self.written) && self.written.contains('[')
            })
    }
}

/// Whether `path` is a repository, or inside one. Copying that would overwrite the user's own.
pub(crate) fn is_in_repository(path: &Path) -> bool {
    path.iter().any(|part| part.eq_ignore_ascii_case(".git"))
}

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
pub(crate) fn list(
    folders: &[PathBuf],
    exclusions: &[Exclusion],
    destination: &Destination,
) -> Result<Listing, Failure> {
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
        for entry in walk(folder, &top, exclusions)? {
            read.push(entry.source.clone());
            found.entry(entry.name.clone()).or_default().push(entry);
        }
        read.push(folder.clone());
        by_name.extend(found);
    }
    Ok(Listing { entries: by_name.into_values().flatten().collect(), read })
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

fn walk(folder: &Path, top: &Path, exclusions: &[Exclusion]) -> Result<Vec<Entry>, Failure> {
    let (mut entries, mut through_links) = (Vec::new(), 0);
    let mut pending = vec![Pending {
        path: folder.to_owned(),
        prefix: String::new(),
        way: vec![top.to_owned()],
        is_through_link: false,
    }];
    while let Some(Pending { path: folder, prefix, way, is_through_link }) = pending.pop() {
        for child in fs::read_dir(&folder).map_err(Failure::io("read", &folder))? {
            let child = child.map_err(Failure::io("read", &folder))?;
            let source = child.path();
            let written = format!("{prefix}{}", child.file_name().display());
            if is_in_repository(Path::new(written.strip_suffix(TEMPLATE_SUFFIX).unwrap_or(&written)))
                || exclusions.iter().any(|exclusion| exclusion.matches(&written, source.is_dir()))
            {
                continue;
            }
            let refusal = |why: &str| {
                Failure::with_help(format!("`{}` {why}", source.display()), "leave it out with `--exclude`")
            };
            let own_name = child.file_name().into_string().map_err(|_| refusal("has a name that is not Unicode"))?;
            if source.is_symlink() && !source.exists() {
                return Err(refusal("is a link that leads nowhere"));
            }
            let (metadata, real) = (fs::metadata(&source).map_err(Failure::io("read", &source))?, resolved(&source));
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
                _ if metadata.is_dir() => (own_name.as_str(), Content::Folder),
                _ if !metadata.is_file() => return Err(refusal("is neither a file nor a folder")),
                Some(stem) => (stem, Content::Template),
                None => (own_name.as_str(), Content::Copy),
            };
            let name = format!("{prefix}{own_name}");
            if metadata.is_dir() {
                pending.push(Pending {
                    path: source.clone(),
                    prefix: format!("{name}/"),
                    way: way.iter().cloned().chain([real]).collect(),
                    is_through_link: is_through_link || source.is_symlink(),
                });
            }
            entries.push(Entry { name, source, content, permissions: metadata.permissions() });
        }
    }
    Ok(entries)
}
