//! From the library's locations to the editor's.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use crate::error::Location;
use gen_lsp_types::{self as lsp, Uri};

use super::files::resolved;
use super::text::Text;
use super::uri;
use super::workspace::Snapshot;

/// Reads each file once.
pub(super) struct Places<'s> {
    pub(super) snapshot: &'s Snapshot,
    files: HashMap<String, (Uri, Arc<Text>)>,
}

impl<'s> Places<'s> {
    pub(super) fn new(snapshot: &'s Snapshot) -> Self {
        Self { snapshot, files: HashMap::new() }
    }

    pub(super) fn uri_of(&self, file: &Path) -> Uri {
        let tidy = || if file.iter().any(|part| part == "..") { resolved(file) } else { file.components().collect() };
        self.snapshot.buffers.get(file).map_or_else(|| uri::of(&tidy()), |buffer| buffer.uri.clone())
    }

    /// `None` for what is no file, such as an option. Files are named by absolute paths here.
    pub(super) fn of(&mut self, location: &Location) -> Option<lsp::Location> {
        let file = Some(Path::new(location.file())).filter(|file| file.is_absolute())?;
        if !self.files.contains_key(location.file()) {
            self.files.insert(location.file().to_owned(), (self.uri_of(file), self.snapshot.text_of(file)));
        }
        let (uri, text) = self.files.get(location.file())?;
        Some(lsp::Location { uri: uri.clone(), range: text.range_of(location) })
    }
}
