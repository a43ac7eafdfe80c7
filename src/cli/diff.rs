//! `hashlisp diff`: two targets or files, or the working tree against a revision.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anstyle::AnsiColor;

use crate::cli::args::{DiffArgs, Report};
use crate::cli::console::{Console, Failure, print};
use crate::cli::revision::Revision;
use crate::compare::{Comparison, Detail, Version, on_side};
use crate::{FileKind, Format, Layer, Project, Target};

pub(super) fn run(args: &DiffArgs, mut top: Target, console: Console) -> Result<(), Failure> {
    top.host.access().take_snapshot();
    let names = &args.input.files;
    let files: Vec<_> = top.layers.drain(..names.len()).collect();
    let comparison = match (&args.since, &files[..]) {
        (Some(revision), _) => since(revision, names, &files, &top, console)?,
        (None, [old, new]) => {
            let side = |at: usize, file: &Layer| side(&names[at], file, &top, at == 1);
            Comparison::of_targets(&side(0, old)?, &side(1, new)?)?
        }
        _ => return Err(Failure::usage("give two targets or files, or `--since REV`")),
    };
    console.warn(comparison.warnings());
    let detail = if args.all { Detail::All } else { Detail::Summary };
    print(match args.to {
        Report::Text => painted(&comparison.to_text(detail), console),
        Report::Markdown => comparison.to_markdown(detail),
        Report::Json => comparison.to_value().to_text(Format::Json)?,
    })?;
    if comparison.changes().is_empty() && console.has_status_line() {
        console.note("no changes");
    }
    if args.check && !comparison.changes().is_empty() { Err(Failure::Reported) } else { Ok(()) }
}

fn painted(report: &str, console: Console) -> String {
    let painter = console.stdout_painter();
    let line = |line: &str| match line.get(..3) {
        Some("  -") => painter.paint(AnsiColor::Red.on_default(), line),
        Some("  +") => painter.paint(AnsiColor::Green.on_default(), line),
        Some("bec") => painter.paint(anstyle::Style::new().bold(), line),
        _ => line.to_owned(),
    };
    report.lines().map(|text| line(text) + "\n").collect()
}

fn has_target(project: &Path, name: &Path, top: &Target) -> bool {
    Project::names(project, &[&name.to_string_lossy()], top).is_ok()
}

fn is_file(name: &Path, top: &Target) -> bool {
    name == Path::new("-") || top.resources().file_kind(name).is_ok_and(|kind| kind != FileKind::Folder)
}

/// The target `name`, or else the `file` of that name.
fn side(name: &Path, file: &Layer, top: &Target, is_new: bool) -> Result<Target, Failure> {
    let is_meant =
        |project: &PathBuf| has_target(project, name, top) || !is_file(name, top) && name.extension().is_none();
    if !Project::find(top).is_ok_and(|project| is_meant(&project)) {
        return Ok(Target { layers: [std::slice::from_ref(file), &top.layers].concat(), ..top.clone() });
    }
    let is_known = Project::find(top).is_ok_and(|project| has_target(&project, name, top));
    let name = name.to_string_lossy();
    Target::only_of_project(&name, top).map_err(|error| {
        let error = on_side(error, is_new, Some(&name), None);
        if is_known { error } else { error.with_note("a git revision is given with `--since`") }.into()
    })
}

fn since(
    revision: &str,
    names: &[PathBuf],
    files: &[Layer],
    now: &Target,
    console: Console,
) -> Result<Comparison, Failure> {
    let project = Project::find(now);
    let folder = project.as_ref().ok().and_then(|file| file.parent()).unwrap_or(Path::new(""));
    let mut then = now.clone();
    then.host.resources(Revision::open(revision, folder, Arc::clone(&now.host.settings.access.resources))?);
    let labels = [Some(revision), None];
    let sides = [(&then, Project::find(&then).ok()), (now, project.as_ref().ok().cloned())];
    let is_target =
        |name: &PathBuf| sides.iter().any(|(top, file)| file.as_ref().is_some_and(|file| has_target(file, name, top)));
    if !names.is_empty() && names.iter().all(|name| is_file(name, now) && !is_target(name)) {
        let targets = [&then, now].map(|top| [Target { layers: [files, &top.layers].concat(), ..top.clone() }]);
        return Ok(Comparison::of_versions([0, 1].map(|at| Version {
            name: labels[at],
            targets: &targets[at],
            project_file: None,
        }))?);
    }
    let file = project?;
    if let Some(unknown) = names.iter().find(|name| !is_target(name)) {
        Project::names(&file, &[&unknown.to_string_lossy()], now)?;
    }
    let load = |at: usize| {
        let (top, Some(file)) = &sides[at] else { return Ok(None) };
        // A target may be new, or gone. But a project file that fails must not pass for one without it.
        let on_side = |error| on_side(error, at == 1, labels[at], None);
        Project::names(file, &[], top).map_err(on_side)?;
        let own: Vec<_> =
            names.iter().filter(|name| has_target(file, name, top)).filter_map(|name| name.to_str()).collect();
        (names.is_empty() || !own.is_empty()).then(|| Project::load(file, &own, top).map_err(on_side)).transpose()
    };
    let projects = [load(0)?, load(1)?];
    console.warn(projects[1].iter().flat_map(Project::warnings));
    let version = |at: usize| Version {
        name: labels[at],
        targets: projects[at].as_ref().map_or(&[], Project::targets),
        project_file: projects[at].as_ref().map(|project| &project.file),
    };
    Ok(Comparison::of_versions([0, 1].map(version))?)
}
