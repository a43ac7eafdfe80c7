//! `hashlisp explain`.

use crate::explain::{Explanation, Secrets};

use crate::Format;
use crate::Target;
use crate::cli::args::ExplainArgs;
use crate::cli::console::{Console, Failure, print};

pub(crate) fn run(target: &Target, args: &ExplainArgs, console: Console) -> Result<(), Failure> {
    let all = target.config().explain_all(&args.path, if target.reveal { Secrets::Reveal } else { Secrets::Mask })?;
    console.warn(all.iter().flat_map(|explanation| &explanation.warnings));
    let Some(format) = args.to else { return print(report(&all)) };
    let texts = all.iter().map(|explanation| explanation.to_value().to_text(format)).collect::<Result<Vec<_>, _>>()?;
    print(texts.join(if format == Format::Yaml { "---\n" } else { "" }))
}

pub(crate) fn report(all: &[Explanation]) -> String {
    all.iter().map(Explanation::to_string).collect::<Vec<_>>().join("\n")
}
