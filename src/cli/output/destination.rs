//! The name given to `-o`, which may hold forms.

use std::path::{Component, Path, PathBuf, is_separator};

use crate::{Delimiters, ErrorKind, Expansion, Input, Request};

use crate::cli::console::Failure;
use crate::cli::inputs::{STDIN, split_at_first_form};
use crate::cli::warnings::Warning;

#[derive(Clone)]
pub(crate) enum Destination {
    Stdout,
    File(PathBuf),
    Folder(PathBuf),
    /// The folders before the first form, and the rest.
    Computed {
        fixed: PathBuf,
        pattern: String,
    },
}

impl Destination {
    pub(crate) fn new(name: Option<&Path>, delimiters: &Delimiters) -> Self {
        let Some(path) = name.filter(|path| *path != Path::new(STDIN)) else {
            return Self::Stdout;
        };
        let Some((fixed, pattern)) = split_at_first_form(path, delimiters) else { return Self::File(path.to_owned()) };
        Self::Computed { fixed: fixed.into(), pattern: pattern.to_owned() }
    }

    pub(crate) fn into_folder(self) -> Self {
        if let Self::File(path) = self { Self::Folder(path) } else { self }
    }

    /// What computed names must not climb out of.
    pub(crate) fn fixed_folder(&self) -> Option<&Path> {
        match self {
            Self::Folder(fixed) | Self::Computed { fixed, .. } => Some(fixed),
            Self::Stdout | Self::File(_) => None,
        }
    }

    pub(crate) fn name_request(&self) -> Option<Request> {
        let Self::Computed { pattern, .. } = self else { return None };
        Some(Request::Render(vec![Input::text("-o", pattern)]))
    }

    /// Points out a name such as `[% site %].conf` that has come out as `.conf`. Each chunk of results ends with a name.
    pub(crate) fn empty_name<'r>(&self, chunks: impl Iterator<Item = &'r [Expansion]>) -> Option<Warning> {
        let Self::Computed { pattern, .. } = self else { return None };
        let last_part = |name: &'r Expansion| name.value().as_str()?.rsplit(is_separator).next();
        let is_extension = |name: &&str| {
            name.starts_with('.') && pattern.strip_suffix(name).is_some_and(|stem| !stem.ends_with(is_separator))
        };
        let name = chunks.filter_map(|chunk| last_part(chunk.last()?)).find(is_extension)?;
        Some(Warning {
            kind: ErrorKind::EmptyName,
            message: format!("`{pattern}` gives a file whose name is only `{name}`"),
            help: "give the form a value that is not empty".to_owned(),
        })
    }

    /// `name` is the result of `name_request`.
    pub(super) fn path(&self, name: Option<&Expansion>) -> Result<Option<PathBuf>, Failure> {
        Ok(match self {
            Self::Stdout => None,
            Self::File(path) | Self::Folder(path) => Some(path.clone()),
            Self::Computed { fixed, pattern } => Some(
                fixed.join(within_folder(name.and_then(|name| name.value().as_str()).unwrap_or_default(), pattern)?),
            ),
        })
    }
}

/// A computed name, if it leads down from the folder that it is put in.
pub(crate) fn within_folder<'n>(name: &'n str, pattern: &str) -> Result<&'n Path, Failure> {
    let refusal =
        |why| Failure::new(format!("`{pattern}` gives the name `{name}`, which {why}, so nothing was written"));
    let path = Path::new(name);
    if !path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
        return Err(refusal("leads outside the output folder"));
    }
    let parts: Vec<_> = name.strip_suffix(is_separator).unwrap_or(name).split(is_separator).collect();
    if parts.contains(&"") || parts.last() == Some(&".") || name.contains('\0') {
        return Err(refusal("has an empty or invalid part"));
    }
    Ok(path)
}
