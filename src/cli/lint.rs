//! `hashlisp lint`: the targets of the project together, or one config.

use crate::cli::console::{Console, Failure};
use crate::{Project, Target};

pub(super) fn run(top: &Target, has_files: bool, console: Console) -> Result<(), Failure> {
    let findings = if has_files {
        top.lint()?
    } else {
        let project = Project::load(Project::find(top)?, &[], top);
        console.after_warnings(project, Project::warnings)?.lint()?
    };
    console.warn(&findings);
    if findings.is_empty() { Ok(()) } else { Err(Failure::Reported) }
}
