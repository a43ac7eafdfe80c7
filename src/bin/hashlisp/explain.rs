//! `hashlisp explain`.

use hashlisp::explain::Secrets;

use crate::args::ExplainArgs;
use crate::console::{Failure, print};
use crate::inputs::Inputs;

pub(crate) fn run(inputs: &Inputs, args: &ExplainArgs) -> Result<(), Failure> {
    let explanation = inputs.config().explain(&args.path, if args.reveal { Secrets::Reveal } else { Secrets::Mask })?;
    print(args.to.map_or_else(|| Ok(explanation.to_string()), |format| explanation.to_value().to_text(format))?)
}
