//! Which configs a file is a part of, and what came of running them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use gen_lsp_types::Uri;

use super::client::Client;
use super::files::{Buffer, Buffers, Reads, Recorder, resolved};
use super::text::{Columns, Text};
use crate::analysis::{Analysis, is_well_formed};
use crate::error::{Diagnostic, Error, ErrorKind, Location};
use crate::formats::Format;
use crate::input::Input;
use crate::layer::Layer;
use crate::load::locked;
use crate::plan::Plan;
use crate::project::FILE_NAMES;
use crate::project::{Project, Target};

/// An edit, or the editor, has made the answer useless.
pub(super) struct Cancelled;

pub(super) struct Workspace {
    /// What the command line allows.
    top: Target,
    /// The folders that the editor has open.
    pub(super) roots: Vec<PathBuf>,
    pub(super) columns: Columns,
    pub(super) client: Client,
    projects: Mutex<HashMap<PathBuf, Arc<LoadedProject>>>,
    /// Those of the files that stand alone.
    alone: Mutex<HashMap<PathBuf, Kept>>,
}

/// The latest outcome of a unit.
type Kept = Arc<Mutex<Option<Arc<Outcome>>>>;

pub(super) struct Outcome {
    pub(super) reads: Reads,
    pub(super) faults: Vec<Diagnostic>,
}

pub(super) struct LoadedProject {
    pub(super) file: PathBuf,
    pub(super) outcome: Outcome,
    /// While the file has an error, those that it had before.
    targets: Vec<(Arc<Target>, Kept)>,
    linted: Mutex<Option<Linted>>,
}

struct Linted {
    outcomes: Vec<Arc<Outcome>>,
    unused: Vec<Diagnostic>,
}

/// One config that is run.
#[derive(Clone)]
pub(super) struct Unit {
    kind: UnitKind,
    kept: Kept,
}

#[derive(Clone)]
enum UnitKind {
    Target(Arc<Target>),
    ProjectFile(PathBuf),
    Alone { buffer: Buffer, folder: Option<PathBuf> },
}

impl Unit {
    pub(super) fn name(&self) -> Option<&str> {
        if let UnitKind::Target(target) = &self.kind { target.name() } else { None }
    }

    /// Where its project file has a part in `fault`.
    pub(super) fn cause_of(&self, fault: &Diagnostic) -> Option<Location> {
        let UnitKind::Target(target) = &self.kind else { return None };
        target.written.as_ref().and_then(|written| written.cause_of(fault).or_else(|| written.keys.key_location(&[])))
    }

    fn target(&self, top: Target) -> Target {
        let (buffer, folder) = match &self.kind {
            UnitKind::Target(target) => return Target { host: top.host, ..Target::clone(target) },
            UnitKind::ProjectFile(file) => return Project::as_target(file, &top),
            UnitKind::Alone { buffer, folder } => (buffer, folder.as_deref().or(buffer.path.parent())),
        };
        let (input, mut target) = (Input::file(&buffer.path), top);
        target.home = folder.map(Path::to_owned).unwrap_or_default();
        let is_template = buffer.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tt"));
        match Format::from_path(&buffer.path).or(buffer.language).filter(|_| !is_template) {
            _ if input.is_library() => target.lib.push(input),
            Some(format) => target.layers.push(Layer::File(input.format(format))),
            None => target.render = Some(input),
        }
        target
    }
}

fn faults_of<T>(result: &Result<T, Error>, warnings: fn(&T) -> &[Diagnostic]) -> Vec<Diagnostic> {
    let errors = result.as_ref().err().into_iter().flat_map(Error::diagnostics);
    errors.chain(result.as_ref().map_or_else(Error::warnings, warnings)).cloned().collect()
}

impl LoadedProject {
    pub(super) fn units(&self) -> impl Iterator<Item = Unit> + use<> {
        self.targets.clone().into_iter().map(|(target, kept)| Unit { kind: UnitKind::Target(target), kept })
    }
}

impl Workspace {
    pub(super) fn new(mut top: Target, roots: Vec<PathBuf>, columns: Columns, client: Client) -> Self {
        // Each run takes its own from this one, and so knows what the others have parsed.
        top.host.access().take_snapshot();
        Self { top, roots, columns, client, projects: Mutex::default(), alone: Mutex::default() }
    }

    pub(super) fn is_well_formed(&self, file: &Path, text: &Text) -> bool {
        is_well_formed(file, text.as_str(), &self.top.host.settings)
    }

    /// Forgets what no open file needs.
    pub(super) fn keep_only(&self, projects: &[PathBuf], buffers: &Buffers) {
        locked(&self.projects).retain(|file, _| projects.contains(file));
        locked(&self.alone).retain(|file, _| buffers.0.contains_key(file));
    }
}

/// The workspace at one moment, for one piece of work.
pub(super) struct Snapshot {
    pub(super) workspace: Arc<Workspace>,
    pub(super) buffers: Arc<Buffers>,
    pub(super) cancel: Arc<AtomicBool>,
}

impl Snapshot {
    pub(super) fn check(&self) -> Result<(), Cancelled> {
        if self.cancel.load(Ordering::Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    /// What the command line allows, on the files as the editor has them.
    pub(super) fn top(&self) -> (Target, Arc<Recorder>) {
        let (mut top, recorder) = (self.workspace.top.clone(), Recorder::new(&self.buffers));
        top.host.interrupt_on(self.cancel.clone()).access().take_snapshot_of(recorder.clone());
        (top, recorder)
    }

    pub(super) fn target(&self, unit: &Unit) -> (Target, Arc<Recorder>) {
        let (top, recorder) = self.top();
        (unit.target(top), recorder)
    }

    pub(super) fn analysis(&self, unit: &Unit, buffer: &Buffer) -> Option<Analysis> {
        // Its offsets must be those of the buffer, whose lines end with `\n` alone.
        let own = self.with_buffers(|buffers| {
            if buffer.text.as_written().len() != buffer.text.as_str().len() {
                let text = Arc::new(Text::new(buffer.text.as_str().to_owned(), self.workspace.columns));
                buffers.0.insert(resolved(&buffer.path), Buffer { text, ..buffer.clone() });
            }
        });
        let (target, _) = own.target(unit);
        Analysis::new(target.config(), target.requests().ok()?, &buffer.path).ok()
    }

    pub(super) fn with_buffers(&self, change: impl FnOnce(&mut Buffers)) -> Self {
        let mut buffers = Buffers::clone(&self.buffers);
        change(&mut buffers);
        Self { workspace: self.workspace.clone(), buffers: Arc::new(buffers), cancel: self.cancel.clone() }
    }

    /// With each half-typed file but `kept` as it last parsed, or else as it is on disk.
    pub(super) fn without_half_typed(&self, kept: &Buffer) -> Self {
        self.with_buffers(|buffers| {
            buffers.0.retain(|_, buffer| {
                let is_kept = buffer.uri == kept.uri || !buffer.is_half_typed();
                if let Some(earlier) = buffer.well_formed.clone().filter(|_| !is_kept) {
                    // No revision of the editor's is the same.
                    (buffer.text, buffer.revision) = (earlier, !buffer.revision);
                }
                is_kept || buffer.well_formed.is_some()
            });
        })
    }

    /// The open one, or one made of the file on disk.
    pub(super) fn buffer_of(&self, uri: &Uri) -> Buffer {
        let path = super::path_of(uri);
        self.buffers.get(&path).cloned().unwrap_or_else(|| {
            let (uri, text) = (uri.clone(), self.text_of(&path));
            Buffer { uri, path, language: None, version: 0, revision: 0, well_formed: Some(text.clone()), text }
        })
    }

    /// What `lint` calls unused. It is kept for as long as the `outcomes` of the targets are.
    pub(super) fn unused_in(
        &self,
        project: &LoadedProject,
        outcomes: Vec<Arc<Outcome>>,
    ) -> Result<Vec<Diagnostic>, Cancelled> {
        let is_current = |known: &Linted| known.outcomes.iter().map(Arc::as_ptr).eq(outcomes.iter().map(Arc::as_ptr));
        if let Some(known) = locked(&project.linted).as_ref().filter(|known| is_current(known)) {
            return Ok(known.unused.clone());
        }
        let findings = Project::load(&project.file, &[], &self.top().0).and_then(|project| project.lint());
        self.check()?;
        let unused: Vec<_> =
            findings.into_iter().flatten().filter(|finding| finding.kind() == ErrorKind::Unused).collect();
        *locked(&project.linted) = Some(Linted { outcomes, unused: unused.clone() });
        Ok(unused)
    }

    /// That of a buffer, or else of the file on disk.
    pub(super) fn text_of(&self, file: &Path) -> Arc<Text> {
        let from_disk = || {
            let bytes = crate::load::Resources::read(
                &*Recorder::new(&self.buffers),
                file,
                crate::limits::Limit::FileSize.default_value(),
            );
            let text = String::from_utf8_lossy(&bytes.unwrap_or_default()).trim_start_matches('\u{feff}').to_owned();
            Arc::new(Text::new(text, self.workspace.columns))
        };
        self.buffers.get(file).map_or_else(from_disk, |buffer| buffer.text.clone())
    }

    /// The nearest project above `file`. Of two project files in a folder, the first tells of the other.
    pub(super) fn project_of(&self, file: &Path) -> Result<Option<Arc<LoadedProject>>, Cancelled> {
        self.project_of_path(file).map(|file| self.project(file)).transpose()
    }

    pub(super) fn project_of_path(&self, file: &Path) -> Option<PathBuf> {
        let mut candidates = file.ancestors().skip(1).flat_map(|folder| FILE_NAMES.map(|name| folder.join(name)));
        candidates.find(|file| self.buffers.is_file(file))
    }

    fn project(&self, file: PathBuf) -> Result<Arc<LoadedProject>, Cancelled> {
        let known = locked(&self.workspace.projects).get(&file).cloned();
        if let Some(known) = known.as_ref().filter(|known| known.outcome.reads.are_current(&self.buffers)) {
            return Ok(known.clone());
        }
        let (top, recorder) = self.top();
        let project =
            Project::file_in(file.parent().unwrap_or(&file), &top).and_then(|_| Project::load(&file, &[], &top));
        self.check()?;
        for name in FILE_NAMES {
            recorder.note(&file.with_file_name(name));
        }
        let faults = faults_of(&project, Project::warnings);
        let targets = match project {
            Ok(project) => project.targets.into_iter().map(|target| (Arc::new(target), Kept::default())).collect(),
            Err(_) => known.map(|known| known.targets.clone()).unwrap_or_default(),
        };
        let loaded = Arc::new(LoadedProject {
            file: file.clone(),
            outcome: Outcome { reads: recorder.take(), faults },
            targets,
            linted: Mutex::default(),
        });
        locked(&self.workspace.projects).insert(file, loaded.clone());
        Ok(loaded)
    }

    /// Runs the unit as the command would, unless nothing that it read has changed.
    pub(super) fn outcome(&self, unit: &Unit) -> Result<Arc<Outcome>, Cancelled> {
        let known = locked(&unit.kept).clone();
        if let Some(known) = known.as_ref().filter(|known| known.reads.are_current(&self.buffers)) {
            return Ok(known.clone());
        }
        let (target, recorder) = self.target(unit);
        let plan = target.plan();
        self.check()?;
        plan.as_ref().map_or_else(Error::dependencies, Plan::dependencies).paths().for_each(|path| recorder.note(path));
        let mut reads = recorder.take();
        // A run that fails may have stopped short of a file that is still a part of it.
        reads.files.extend(known.iter().filter(|_| plan.is_err()).flat_map(|known| known.reads.files.clone()));
        reads.files.sort();
        reads.files.dedup();
        let faults = faults_of(&plan, Plan::warnings);
        Ok(locked(&unit.kept).insert(Arc::new(Outcome { reads, faults })).clone())
    }

    /// Evaluates a target only if it does not name the file, and has never run.
    fn reads(&self, unit: &Unit, file: &Path) -> bool {
        let names_it = self.target(unit).0.inputs().filter_map(Input::path).any(|named| resolved(named) == file);
        let known = locked(&unit.kept).clone();
        names_it
            || known
                .or_else(|| self.outcome(unit).ok())
                .is_some_and(|known| known.reads.files.iter().any(|read| read == file))
    }

    /// The targets that read the buffer, or else one unit of its own. They are found as they are asked for.
    pub(super) fn units_of<'s>(&'s self, buffer: &'s Buffer) -> Result<impl Iterator<Item = Unit> + 's, Cancelled> {
        let (project, file) = (self.project_of(&buffer.path)?, resolved(&buffer.path));
        let is_part = |project: &&Arc<LoadedProject>| {
            resolved(&project.file) == file || project.outcome.reads.files.contains(&file)
        };
        let own = project.as_ref().filter(is_part).map(|project| UnitKind::ProjectFile(project.file.clone()));
        let own = own.map(|kind| Unit { kind, kept: Kept::default() });
        let root = || self.workspace.roots.iter().filter(|root| buffer.path.starts_with(root)).max().cloned();
        let folder = project.as_ref().and_then(|project| Some(project.file.parent()?.to_owned())).or_else(root);
        let kept = locked(&self.workspace.alone).entry(file.clone()).or_default().clone();
        let alone = Unit { kind: UnitKind::Alone { buffer: buffer.clone(), folder }, kept };

        let targets =
            project.filter(|project| resolved(&project.file) != file).into_iter().flat_map(|project| project.units());
        let mut units = targets.filter(move |unit| self.reads(unit, &file)).chain(own);
        Ok([units.next().unwrap_or(alone)].into_iter().chain(units))
    }

    /// Whether it has no form, and neither a target nor another open config reads it.
    pub(super) fn is_foreign(&self, buffer: &Buffer) -> Result<bool, Cancelled> {
        let has_form = |buffer: &&Buffer| buffer.text.as_str().contains(self.workspace.top.delimiters().open());
        if has_form(&buffer) || self.unit_alone(buffer)?.is_none() {
            return Ok(false);
        }
        for other in self.buffers.0.values().filter(has_form) {
            if self.unit_alone(other)?.is_some_and(|unit| self.reads(&unit, &resolved(&buffer.path))) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `None` if the buffer is a part of a project.
    pub(super) fn unit_alone(&self, buffer: &Buffer) -> Result<Option<Unit>, Cancelled> {
        Ok(self.units_of(buffer)?.next().filter(|unit| matches!(unit.kind, UnitKind::Alone { .. })))
    }
}
