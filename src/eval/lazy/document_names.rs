//! The documents of a stream by their names, for `document` and for messages.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use crate::document::DocumentName;
use crate::error::{ErrorKind, Problem, excerpt, nearest};
use crate::eval::{Evaluated, Fault, Machine, Root, Slot};
use crate::source::Pos;
use crate::value::Value;

#[derive(Clone)]
pub(crate) struct NamedDocument<'a> {
    pub(crate) name: Rc<DocumentName>,
    pub(crate) root: Root<'a>,
    pub(crate) start: Pos,
}

#[derive(Default)]
pub(in crate::eval) struct NamedDocuments<'a> {
    stage: Cell<Stage>,
    /// Those of the current item.
    by_spelling: RefCell<HashMap<String, Vec<NamedDocument<'a>>>>,
    /// Those of all items, by the address of each layer's slot.
    by_address: RefCell<HashMap<usize, NamedDocument<'a>>>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Nameless,
    BeingMatched,
    /// What has asked remembers a fault that is no longer true afterwards.
    AskedTooEarly,
    Named,
}

impl<'a> Machine<'a> {
    /// Until `name_documents`, it is an error to ask for one.
    pub(crate) fn expect_named_documents(&self) {
        self.named_documents
            .stage
            .update(|stage| if stage == Stage::AskedTooEarly { stage } else { Stage::BeingMatched });
    }

    pub(crate) fn was_document_needed_early(&self) -> bool {
        self.named_documents.stage.get() == Stage::AskedTooEarly
    }

    pub(crate) fn name_documents(&self, documents: impl Iterator<Item = NamedDocument<'a>>) {
        let named = &self.named_documents;
        let (mut by_spelling, mut by_address) = (named.by_spelling.borrow_mut(), named.by_address.borrow_mut());
        by_spelling.clear();
        for document in documents {
            self.note_memory(256 + 2 * document.name.spellings.iter().map(String::len).sum::<usize>());
            for spelling in &document.name.spellings {
                by_spelling.entry(spelling.clone()).or_default().push(document.clone());
            }
            by_address.extend(document.root.slot.stack().map(|layer| (layer.address(), document.clone())));
        }
        named.stage.set(Stage::Named);
    }

    /// The one that `slot` stands in, if it has a name.
    pub(crate) fn document_of(&self, slot: &'a Slot<'a>) -> Option<NamedDocument<'a>> {
        let top = slot.outwards().find(|slot| slot.is_document())?;
        self.named_documents.by_address.borrow().get(&top.address()).cloned()
    }

    /// `None` if no document has that name.
    pub(crate) fn finished_document(&self, name: &str) -> Evaluated<'a, Option<Value>> {
        let named = &self.named_documents;
        if matches!(named.stage.get(), Stage::BeingMatched | Stage::AskedTooEarly) {
            named.stage.set(Stage::AskedTooEarly);
            let problem =
                Problem::new(ErrorKind::Cycle, "this is needed to tell what the documents are, so it cannot use one");
            return Err(self.fail(problem.help("let it use the values that the other document is made from")));
        }
        // Which documents there are may depend on the item of `--each`.
        let top = self.current().and_then(|slot| slot.outwards().last());
        if top.is_some_and(|top| self.is_in_baseline(top)) {
            return Err(self.no_item_in_baseline());
        } else if top.is_some_and(|top| self.holds_variables(top)) {
            self.note_that_variables_need_item();
        }
        let found = named.by_spelling.borrow().get(name).cloned().unwrap_or_default();
        let exact: Vec<_> = found.iter().filter(|document| found.len() == 1 || document.name.shown == name).collect();
        match (&found[..], &exact[..]) {
            ([], _) => Ok(None),
            (_, [only]) => {
                self.trace_read(Some(only.root.slot));
                self.finish(self.force(only.root.slot)?).map(Some)
            }
            _ => {
                let names: Vec<_> = found.iter().take(5).map(|document| excerpt(&document.name.shown)).collect();
                let problem =
                    Problem::new(ErrorKind::Conflict, format!("several documents are called `{}`", excerpt(name)));
                Err(self.fail(problem.help(format!("name one of `{}`", names.join("`, `")))))
            }
        }
    }

    #[cold]
    pub(crate) fn no_such_document(&self, name: &str) -> &'a Fault<'a> {
        let problem = Problem::new(ErrorKind::Missing, format!("no document is called `{}`", excerpt(name)));
        let by_spelling = self.named_documents.by_spelling.borrow();
        let mut names: Vec<_> = by_spelling.keys().collect();
        names.sort_unstable();
        self.fail(match nearest(name, names) {
            Some(near) => problem.suggesting(name, near),
            None if by_spelling.is_empty() => {
                problem.help("`--kubernetes` or `--documents-by` gives documents their names")
            }
            None => problem,
        })
    }
}
