//! Which configs a file is a part of, and what came of running them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::files::{Buffer, Buffers, Reads, Recorder, resolved};
use super::text::{Columns, Text};
use crate::analysis::Analysis;
use crate::error::{Diagnostic, Error, Location};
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
    pub(super) fn new(mut top: Target, roots: Vec<PathBuf>, columns: Columns) -> Self {
        // Each run takes its own from this one, and so knows what the others have parsed.
        top.host.access().take_snapshot();
        Self { top, roots, columns, projects: Mutex::default(), alone: Mutex::default() }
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
    fn top(&self) -> (Target, Arc<Recorder>) {
        let (mut top, recorder) = (self.workspace.top.clone(), Recorder::new(&self.buffers));
        top.host.interrupt_on(self.cancel.clone()).access().take_snapshot_of(recorder.clone());
        (top, recorder)
    }

    pub(super) fn target(&self, unit: &Unit) -> (Target, Arc<Recorder>) {
        let (top, recorder) = self.top();
        (unit.target(top), recorder)
    }

    pub(super) fn analysis(&self, unit: &Unit, buffer: &Buffer) -> Option<Analysis> {
        let (target, _) = self.target(unit);
        Analysis::new(target.config(), target.requests().ok()?, &buffer.path).ok()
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
        let candidates = file.ancestors().skip(1).flat_map(|folder| FILE_NAMES.map(|name| folder.join(name)));
        candidates.into_iter().find(|file| self.buffers.is_file(file)).map(|file| self.project(file)).transpose()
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

    /// `None` if the buffer is a part of a project.
    pub(super) fn unit_alone(&self, buffer: &Buffer) -> Result<Option<Unit>, Cancelled> {
        Ok(self.units_of(buffer)?.next().filter(|unit| matches!(unit.kind, UnitKind::Alone { .. })))
    }
}
