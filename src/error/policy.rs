//! What becomes of warnings.

use super::{Diagnostic, Error, ErrorKind, Problem};
use crate::source::Sources;

#[derive(Clone, Debug, Default)]
pub(crate) struct Policy {
    pub(crate) is_strict: bool,
    pub(crate) allowed: Vec<ErrorKind>,
}

impl Policy {
    pub(crate) fn allows(&self, kind: ErrorKind) -> bool {
        self.allowed.contains(&kind)
    }

    /// The warnings for problems that have no place. Fails with them, if it is strict.
    pub(crate) fn apply(&self, problems: impl IntoIterator<Item = Problem>) -> Result<Vec<Diagnostic>, Error> {
        let wanted = problems.into_iter().filter(|problem| !self.allows(problem.kind()));
        let warnings: Vec<_> = wanted.map(|problem| Diagnostic::warning(problem, &Sources::default())).collect();
        self.enforce(|| warnings.clone()).map(|()| warnings)
    }

    /// Fails with the warnings, if it is strict and there are any.
    pub(crate) fn enforce(&self, warnings: impl FnOnce() -> Vec<Diagnostic>) -> Result<(), Error> {
        let mut errors = self.is_strict.then(warnings).into_iter().flatten().map(Diagnostic::into_refusal);
        errors.next().map_or(Ok(()), |first| Err(Error::of(first, errors)))
    }
}
