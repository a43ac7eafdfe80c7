//! What is left out of a template folder.

use std::path::Path;

use crate::load::{Dialect, Pattern};

pub(crate) const TEMPLATE_SUFFIX: &str = ".tt";

/// A pattern of `--exclude`. As in `.gitignore`, one without a slash matches a name at any depth, and one that ends in
/// a slash matches only folders.
#[derive(Clone, Debug)]
pub(crate) struct Exclusion {
    glob: Pattern,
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
        Ok(Self {
            glob: Pattern::of([pattern.as_str()], Dialect::Exclusion)?,
            written: written.trim_end_matches('/').to_owned(),
            is_for_folders: written.ends_with('/'),
        })
    }
}

impl Exclusion {
    /// A template matches with or without its suffix.
    pub(crate) fn matches(&self, name: &str, is_folder: bool) -> bool {
        let mut names = [name].into_iter().chain(name.strip_suffix(TEMPLATE_SUFFIX).filter(|_| !is_folder));
        (is_folder || !self.is_for_folders)
            && names.any(|name| {
                self.glob.matches(name) || Path::new(name).ends_with(&self.written) && self.written.contains('[')
            })
    }
}
