//! From sources to documents.

use super::Loader;
use crate::document::Document;
use crate::error::Problem;
use crate::formats::{Format, Reading};
use crate::source::Source;

impl Loader<'_> {
    pub(crate) fn documents(
        &self,
        source: &Source,
        format: Format,
        reading: Reading<'_>,
    ) -> Result<Vec<Document>, Problem> {
        self.has_read_yaml.update(|has| has || format == Format::Yaml);
        format.read(&source.text, source.start, reading)
    }
}

/// The one document of a file that is used together with others.
pub(crate) fn only_document(mut documents: Vec<Document>) -> Result<Option<Document>, Problem> {
    documents.retain(|document| !document.is_blank());
    match documents.get(1) {
        Some(second) => {
            let problem = Problem::invalid("a file of several documents cannot be combined with other files");
            let help =
                "give a stream its values with `--vars`, or match the documents of several files with `--documents-by`";
            Err(problem.at(second.start).help(help))
        }
        None => Ok(documents.pop()),
    }
}
