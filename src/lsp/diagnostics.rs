//! The errors and warnings of all that is open, and of the projects around it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gen_lsp_types::{self as lsp, Code, DiagnosticRelatedInformation, DiagnosticSeverity, TextEdit, Uri};
use indexmap::IndexMap;

use super::files::resolved;
use super::places::Places;
use super::workspace::{Cancelled, LoadedProject, Outcome, Snapshot, Unit};
use super::{quoting, uri};
use crate::error::{Diagnostic, ErrorKind, Location};

#[derive(Clone, PartialEq)]
pub(super) struct Finding {
    pub(super) diagnostic: lsp::Diagnostic,
    pub(super) fix: Option<TextEdit>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub(super) findings: HashMap<Uri, Vec<Finding>>,
    /// They differ from those of the last survey if any value may have changed.
    pub(super) outcomes: Vec<Arc<Outcome>>,
    pub(super) project_files: Vec<PathBuf>,
}

/// One fault, as one or more units have it.
struct Shared<'f> {
    fault: &'f Diagnostic,
    targets: Vec<&'f str>,
}

pub(super) fn survey(snapshot: &Snapshot) -> Result<Survey, Cancelled> {
    let (mut survey, mut places) = (Survey::default(), Places::new(snapshot));
    for buffer in snapshot.buffers.0.values() {
        if let Some(project) =
            snapshot.project_of(&buffer.path)?.filter(|project| !survey.project_files.contains(&project.file))
        {
            let runs =
                project.units().map(|unit| Ok((snapshot.outcome(&unit)?, unit))).collect::<Result<Vec<_>, _>>()?;
            survey.add(&runs, Some(&project), &project.file, &mut places);
            if snapshot.workspace.client.fades_text()
                && runs.iter().all(|(outcome, _)| !outcome.faults.iter().any(Diagnostic::is_error))
            {
                let unused = snapshot.unused_in(&project, runs.into_iter().map(|(outcome, _)| outcome).collect())?;
                survey.fade(&unused, &mut places);
            }
            survey.project_files.push(project.file.clone());
        }
    }
    for buffer in snapshot.buffers.0.values() {
        if let Some(unit) = snapshot.unit_alone(buffer)?
            && !snapshot.is_foreign(buffer)?
        {
            survey.add(&[(snapshot.outcome(&unit)?, unit)], None, &buffer.path, &mut places);
        }
    }
    snapshot.check().map(|()| survey)
}

/// What a file with bad syntax would have defined is missed in others, through no fault of theirs.
fn own_faults(outcome: &Outcome) -> impl Iterator<Item = &Diagnostic> {
    fn file(fault: &Diagnostic) -> Option<&str> {
        fault.location().map(Location::file)
    }
    let is_bad_syntax = |fault: &&Diagnostic| fault.is_error() && fault.kind() == ErrorKind::Syntax;
    let broken: Vec<_> = outcome.faults.iter().filter(is_bad_syntax).map(file).collect();
    outcome.faults.iter().filter(move |fault| {
        !matches!(fault.kind(), ErrorKind::Missing | ErrorKind::UnknownFunction)
            || broken.iter().all(|broken| *broken == file(fault))
    })
}

impl Survey {
    fn fade(&mut self, unused: &[Diagnostic], places: &mut Places<'_>) {
        for fault in unused {
            let Some(place) = fault.location().and_then(|at| places.of(at)) else { continue };
            let mut finding = Shared { fault, targets: Vec::new() }.finding(place.range, places);
            finding.diagnostic.severity = Some(DiagnosticSeverity::Hint);
            finding.diagnostic.tags = Some(vec![lsp::DiagnosticTag::Unnecessary]);
            self.findings.entry(place.uri).or_default().push(finding);
        }
    }

    /// A fault without a place in a file is shown at its target, or else at the start of `home`.
    fn add(
        &mut self,
        runs: &[(Arc<Outcome>, Unit)],
        project: Option<&LoadedProject>,
        home: &Path,
        places: &mut Places<'_>,
    ) {
        let of_project = project.into_iter().flat_map(|project| &project.outcome.faults).map(|fault| (fault, None));
        let of_runs = runs.iter().flat_map(|(outcome, unit)| own_faults(outcome).map(move |fault| (fault, Some(unit))));
        let mut all = IndexMap::<_, Shared<'_>>::new();
        for (fault, unit) in of_project.chain(of_runs) {
            let place = fault
                .location()
                .into_iter()
                .chain(&unit.and_then(|unit| unit.cause_of(fault)))
                .find_map(|at| places.of(at));
            let place =
                place.unwrap_or_else(|| lsp::Location { uri: places.uri_of(home), range: lsp::Range::default() });
            let shared = all.entry((place, &fault.message)).or_insert(Shared { fault, targets: Vec::new() });
            shared.targets.extend(unit.and_then(Unit::name).filter(|name| shared.targets.last() != Some(name)));
        }
        for ((place, _), mut shared) in all {
            let file = uri::to_path(&place.uri).map(|path| resolved(&path));
            let readers =
                runs.iter().filter(|(outcome, _)| file.as_ref().is_some_and(|file| outcome.reads.files.contains(file)));
            if readers.count() == shared.targets.len() {
                shared.targets.clear();
            }
            let (finding, known) = (shared.finding(place.range, places), self.findings.entry(place.uri).or_default());
            known.extend((!known.contains(&finding)).then_some(finding));
        }
        self.outcomes.extend(runs.iter().map(|(outcome, _)| outcome.clone()));
    }
}

impl Shared<'_> {
    fn finding(&self, range: lsp::Range, places: &mut Places<'_>) -> Finding {
        let (fault, message) = (self.fault, self.fault.message());
        let targets =
            if self.targets.is_empty() { String::new() } else { format!(" (in {})", quoting::some_of(&self.targets)) };
        let help = fault.help().map(|help| format!("\n{help}")).unwrap_or_default();
        let shows_related = places.snapshot.workspace.client.shows_related_places();
        let related = |note: &crate::error::Note| {
            Some(DiagnosticRelatedInformation {
                location: places.of(note.location.as_ref()?)?,
                message: note.message.clone(),
            })
        };
        let diagnostic = lsp::Diagnostic {
            range,
            severity: Some(if fault.is_error() { DiagnosticSeverity::Error } else { DiagnosticSeverity::Warning }),
            code: Some(Code::String(fault.kind().to_string())),
            source: Some("hashlisp".to_owned()),
            message: format!("{message}{targets}{help}").into(),
            related_information: Some(fault.notes().filter_map(related).collect::<Vec<_>>())
                .filter(|all| shows_related && !all.is_empty()),
            ..lsp::Diagnostic::default()
        };
        let edit = |fix: &crate::error::Fix| {
            Some(TextEdit { range: places.of(&fix.location)?.range, new_text: fix.text.clone() })
        };
        Finding { diagnostic, fix: fault.fix().and_then(edit) }
    }
}
