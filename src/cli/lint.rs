//! `hashlisp lint`: the targets of the project together, or one config.

use std::path::PathBuf;

use crate::cli::console::{Console, Failure};
use crate::{Project, Target};

pub(super) fn run(top: &Target, files: &[PathBuf], console: Console) -> Result<(), Failure> {
    let is_target = |name: &&PathBuf| {
        !name.exists()
            && Project::find(top).is_ok_and(|file| Project::names(&file, &[&name.to_string_lossy()], top).is_ok())
    };
    if let Some(name) = files.iter().find(is_target) {
        let message = format!("`{}` is a target, but `lint` takes files", name.display());
        return Err(Failure::with_help(
            message,
            "run `hashlisp lint` alone: what one target leaves unused, another may need",
        ));
    }
    let findings = if files.is_empty() {
        let project = Project::load(Project::find(top)?, &[], top);
        console.after_warnings(project, Project::warnings)?.lint()?
    } else {
        top.lint()?
    };
    console.warn(&findings);
    if findings.is_empty() { Ok(()) } else { Err(Failure::Reported) }
}
