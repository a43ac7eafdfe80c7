//! The name given to `-o`, which may hold forms.

use std::path::{Component, Path, PathBuf, is_separator};

use crate::error::Error;
use crate::syntax::Delimiters;

/// In place of a file: standard input, or standard output.
pub(crate) const STANDARD_STREAM: &str = "-";

#[derive(Clone, Debug, Default)]
pub(crate) enum Destination {
    #[default]
    Stdout,
    Fixed(PathBuf),
    /// The folders before the first form, and the rest.
    Computed {
        fixed: PathBuf,
        pattern: String,
    },
}

impl Destination {
    pub(crate) fn new(name: &Path, delimiters: &Delimiters) -> Self {
        match split_at_first_form(name, delimiters) {
            _ if name == Path::new(STANDARD_STREAM) => Self::Stdout,
            Some((fixed, pattern)) => Self::Computed { fixed: fixed.into(), pattern: pattern.to_owned() },
            None => Self::Fixed(name.to_owned()),
        }
    }

    /// The name up to the folder that holds its first form.
    pub(crate) fn fixed_part(&self) -> Option<&Path> {
        if let Self::Fixed(fixed) | Self::Computed { fixed, .. } = self { Some(fixed) } else { None }
    }

    /// The one that its extension stands for.
    #[cfg(feature = "cli")]
    pub(crate) fn format(&self) -> Option<crate::formats::Format> {
        crate::formats::Format::from_path(self.pattern().map(Path::new).or(self.fixed_part())?)
    }

    pub(crate) fn pattern(&self) -> Option<&str> {
        if let Self::Computed { pattern, .. } = self { Some(pattern) } else { None }
    }
}

/// The folders before the first form of a name, and the rest. `None` if it has no form.
pub(super) fn split_at_first_form<'n>(name: &'n Path, delimiters: &Delimiters) -> Option<(&'n str, &'n str)> {
    let name = name.to_str()?;
    let before = &name[..name.find(delimiters.open())?];
    Some(name.split_at(before.rfind(is_separator).map_or(0, |at| at + 1)))
}

/// A computed name, if it leads down from the folder that it is put in.
pub(crate) fn within_folder<'n>(name: &'n str, pattern: &str) -> Result<&'n Path, Error> {
    let refusal =
        |why| Error::refusal(format!("`{pattern}` gives the name `{name}`, which {why}, so nothing was written"), None);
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
