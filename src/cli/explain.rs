//! `hashlisp explain`.

use crate::explain::{Explanation, Secrets};

use crate::cli::args::ExplainArgs;
use crate::cli::console::{Console, Failure, print};
use crate::{Error, ErrorKind, Format, Project, Target};

pub(crate) fn run(target: &Target, args: &ExplainArgs, console: Console) -> Result<(), Failure> {
    let all = target.config().explain_all(&args.path, if target.reveal { Secrets::Reveal } else { Secrets::Mask });
    let all = all.map_err(|error| match args.choice.target {
        None if args.input.files.is_empty() || matches!(error.kind(), ErrorKind::Io | ErrorKind::Missing) => {
            with_tip_on_target(error, target)
        }
        _ => error,
    })?;
    console.warn(all.iter().flat_map(|explanation| &explanation.warnings));
    let Some(format) = args.to else { return print(report(&all)) };
    let texts = all.iter().map(|explanation| explanation.to_value().to_text(format)).collect::<Result<Vec<_>, _>>()?;
    print(texts.join(if format == Format::Yaml { "---\n" } else { "" }))
}

fn with_tip_on_target(error: Error, top: &Target) -> Error {
    let names = Project::find(top).and_then(|file| Project::names(&file, &[], top)).unwrap_or_default();
    match names.first() {
        Some(first) => error.with_note(&format!("for a value of this project, name a target: `--target {first}`")),
        None => error,
    }
}

pub(crate) fn report(all: &[Explanation]) -> String {
    all.iter().map(Explanation::to_string).collect::<Vec<_>>().join("\n")
}
