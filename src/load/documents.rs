//! From sources to documents.

use std::cell::RefCell;
use std::convert::Infallible;

use super::Loader;
use crate::document::Document;
use crate::error::Problem;
use crate::formats::{Format, Reading, TableKind, read_table};
use crate::limits::Limit;
use crate::source::{Pos, Source};
use crate::syntax::Delimiters;

/// How a text is laid out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Notation {
    Data(Format),
    Table(TableKind),
}

/// All that decides what a reader makes of a text.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Parsing {
    notation: Notation,
    /// `None` for plain data.
    delimiters: Option<Delimiters>,
    limits: [u64; 3],
}

#[derive(Clone)]
pub(super) struct Parsed {
    documents: Result<Vec<Document>, Problem>,
    warnings: Vec<(Problem, Pos)>,
}

impl Loader<'_> {
    /// `delimiters` are those of `reading`, if it looks for forms.
    pub(crate) fn documents(
        &self,
        source: &Source,
        notation: Notation,
        delimiters: Option<&Delimiters>,
        reading: Reading<'_>,
    ) -> Result<Vec<Document>, Problem> {
        self.has_read_yaml.update(|has| has || notation == Notation::Data(Format::Yaml));
        let read = |reading: Reading<'_>| match notation {
            Notation::Data(format) => format.read(&source.text, source.start, reading),
            Notation::Table(kind) => {
                read_table(&source.text, source.start, kind, reading).map(|rows| vec![Document::of(rows)])
            }
        };
        let Some(shared) = self.shared.borrow().get(&source.start).cloned() else { return read(reading) };
        let limits = [Limit::Nesting, Limit::Items, Limit::Memory].map(|limit| reading.limits.get(limit));
        let Ok(parsed) = shared.parsed.get(Parsing { notation, delimiters: delimiters.cloned(), limits }, || {
            let warnings = RefCell::new(Vec::new());
            let documents = read(Reading { warn: &|problem, at| warnings.borrow_mut().push((problem, at)), ..reading });
            Ok::<_, Infallible>(Parsed { documents, warnings: warnings.take() })
        });
        for (problem, at) in parsed.warnings {
            (reading.warn)(problem, at);
        }
        parsed.documents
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
