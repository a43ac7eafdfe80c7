//! Asking one thing of every document that has an answer to it, as `explain` and a session do.

use super::ARGUMENT_SOURCES;
use super::each::{Grid, scope_in};
use super::load::Loaded;
use crate::error::ErrorKind;
use crate::eval::{Evaluated, Fault, Machine, Root, Scope};

/// The top of one document.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub(crate) root: Root<'a>,
    pub(crate) scope: Scope<'a>,
    /// From 1. `None` if the config is not a stream.
    pub(crate) number: Option<usize>,
}

impl<'a> Loaded<'a> {
    /// What `ask` gives in each document, but for those that lack a key which the question itself names. There is at
    /// least one answer.
    pub(crate) fn wherever_found<T>(
        &self,
        machine: &Machine<'a>,
        ask: impl Fn(Place<'a>) -> Evaluated<'a, T>,
    ) -> Evaluated<'a, Vec<T>> {
        let (mut answers, mut absences, mut count) = (Vec::new(), Vec::new(), 0);
        Grid::visit(machine, self, &mut |tops, currents| {
            let with_data: Vec<_> = tops.iter().filter(|top| !top.is_blank()).collect();
            let is_stream =
                with_data.len() > 1 || !currents.is_empty() || tops.iter().any(|top| !top.stack.surrounds.is_empty());
            for top in with_data {
                count += 1;
                let number = is_stream.then_some(count);
                let answer = || ask(Place { root: top.root, scope: scope_in(machine, top.root, currents)?, number });
                let noted = machine.noted_count();
                match machine.scoped(answer) {
                    Err(fault) if is_stream && is_absence(machine, fault) => {
                        machine.take_noted(noted);
                        absences.push(fault);
                    }
                    answer => answers.push(answer?),
                }
            }
            Ok(())
        })?;
        // The document where the path went furthest has the best suggestion.
        match absences.into_iter().rev().max_by_key(|fault| fault.span().map(|span| span.range().start)) {
            _ if !answers.is_empty() => Ok(answers),
            Some(absence) => Err(absence),
            None => {
                let root = self.without_documents(machine)?.root;
                Ok(vec![ask(Place { root, scope: machine.top_scope(root.slot)?, number: None })?])
            }
        }
    }
}

fn is_absence<'a>(machine: &Machine<'a>, fault: &'a Fault<'a>) -> bool {
    let sources = machine.loader.sources();
    let source = fault.span().and_then(|span| sources.containing(span.text.pos()));
    fault.kind() == ErrorKind::Missing && source.is_some_and(|source| ARGUMENT_SOURCES.contains(&source.name.as_str()))
}
