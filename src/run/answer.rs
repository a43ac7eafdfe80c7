//! Answering requests, once or for each item.

use super::load::{Loaded, Stack};
use super::request::Request;
use super::{Tracing, argument, path_argument};
use crate::config::Config;
use crate::document::Document;
use crate::error::Error;
use crate::eval::{Evaluated, Fault, Item, Machine, Node, Pass, Root, Scope};
use crate::expansion::Batch;
use crate::input::Input;
use crate::limits::Limit;
use crate::load::TextKind;
use crate::syntax::shape::Binder;
use crate::syntax::{Expr, Hygiene, Span, Text};
use crate::value::Value;

#[derive(Clone, Copy)]
pub(crate) struct Each<'e> {
    pub(crate) name: &'e str,
    pub(crate) path: &'e str,
}

/// A request, parsed once for all documents and items.
enum Parsed<'a> {
    Expand,
    Get(&'a Expr<'a>),
    Eval(&'a Node<'a>),
    Render(Vec<&'a Text<'a>>),
}

/// One pass of `Each`.
#[derive(Clone)]
struct Current<'a> {
    binder: Binder<'a>,
    pass: Pass<'a>,
    item: Item<'a>,
}

pub(crate) fn produce(config: &Config, each: Option<Each<'_>>, requests: &[Request]) -> Result<Batch, Error> {
    let (results, provenance) = config.with_layers(Tracing::Off, |machine, loaded| {
        let mut failure = None;
        let mut parsed = Vec::new();
        for request in requests {
            parse(machine, request)
                .map(|request| parsed.push(request))
                .or_else(|fault| machine.go_on_after(fault, &mut failure))?;
        }
        if parsed.iter().any(|request| matches!(request, Parsed::Render(_))) {
            loaded.only_root(machine)?;
        }
        let mut run = Run { machine, loaded, roots: Vec::new(), results: Vec::new(), failure };
        match each {
            None => run.answer_all(&parsed, None)?,
            Some(each) => run.answer_for_each(&parsed, each)?,
        }
        if parsed.iter().any(|request| matches!(request, Parsed::Expand)) {
            for fault in loaded.unreadable.iter().copied().chain(machine.check_broken_strings().err()) {
                machine.go_on_after(fault, &mut run.failure)?;
            }
        }
        run.failure.map_or(Ok(run.results), Err)
    })?;
    Ok(Batch::new(results, provenance))
}

fn parse<'a>(machine: &Machine<'a>, request: &Request) -> Evaluated<'a, Parsed<'a>> {
    Ok(match request {
        Request::Expand => Parsed::Expand,
        Request::Get(path) => Parsed::Get(path_argument(machine, path)?),
        Request::Eval(string) => Parsed::Eval(machine.compile(argument(machine, "<eval>", string)?.clone())?),
        Request::Render(templates) => {
            let parse = |template: &Input| machine.parse_text_file(template.read_text(machine, TextKind::Verbatim)?);
            Parsed::Render(templates.iter().map(parse).collect::<Result<_, _>>()?)
        }
    })
}

struct Run<'r, 'a> {
    machine: &'r Machine<'a>,
    loaded: &'r Loaded<'a>,
    /// One for each document, kept for as long as it is the same for every item.
    roots: Vec<Root<'a>>,
    results: Vec<Vec<Document>>,
    failure: Option<&'a Fault<'a>>,
}

impl<'a> Run<'_, 'a> {
    fn answer_for_each(&mut self, requests: &[Parsed<'a>], each: Each<'_>) -> Evaluated<'a, ()> {
        let machine = self.machine;
        let name = argument(machine, "--each", each.name)?;
        let path = path_argument(machine, each.path)?;
        let tag = &*machine.bump().alloc(Expr::call(
            machine.bump(),
            &[*path, Expr::word(name.str(), Span::whole(name))],
            path.span,
        ));
        let list_items = || {
            let root = machine.root(self.loaded.documents.first().map_or(&[], |stack| &stack.layers));
            let slot = machine.slot_at_path(root, path, None)?;
            Ok((root, machine.passes(tag, machine.force(slot)?, false).map_err(|fault| fault.at(path.span))?))
        };
        // No item is known yet, so a generator that needs one may fail without harm.
        machine.set_each_item(name.str(), None);
        let (root, passes) = match machine.leniently(list_items) {
            (Ok(_), true) if !machine.each_item_was_read() => list_items()?,
            (listed, _) => listed?,
        };
        let binder = Binder { name: name.str(), hygiene: Hygiene::WRITTEN };
        self.roots.extend(Some(root).filter(|_| self.loaded.documents.len() == 1));
        for (pass, item) in passes.iter() {
            if machine.set_each_item(binder.name, Some(item.clone())) {
                self.roots.clear();
            }
            self.answer_all(requests, Some(&Current { binder, pass, item }))?;
        }
        Ok(())
    }

    fn answer_all(&mut self, requests: &[Parsed<'a>], current: Option<&Current<'a>>) -> Evaluated<'a, ()> {
        let machine = self.machine;
        if self.roots.is_empty() {
            self.roots.extend(self.loaded.documents.iter().map(|stack| machine.root(&stack.layers)));
        }
        for request in requests {
            let mut documents = Vec::new();
            for (stack, &root) in self.loaded.documents.iter().zip(&self.roots) {
                let is_closing_marker = self.roots.len() > 1
                    && matches!(stack.layers[..], [] | [Node::Data(_)])
                    && machine.force(root.slot)?.is_null();
                if is_closing_marker && !matches!(request, Parsed::Expand) {
                    continue;
                }
                match machine.scoped(|| self.answer(request, stack, root, current)) {
                    Ok(document) => documents.push(document),
                    Err(fault) => machine.go_on_after(fault, &mut self.failure)?,
                }
            }
            if current.is_some() && matches!(request, Parsed::Expand) && !machine.each_item_was_read() {
                documents.truncate(1);
            }
            self.results.push(documents);
        }
        Ok(())
    }

    fn answer(
        &self,
        request: &Parsed<'a>,
        stack: &Stack<'a>,
        root: Root<'a>,
        current: Option<&Current<'a>>,
    ) -> Evaluated<'a, Document> {
        let machine = self.machine;
        let scope = || -> Evaluated<'a, Scope<'a>> {
            let top = machine.top_scope(root.slot)?;
            Ok(current
                .map_or(top, |current| machine.bind_pass(top, current.binder, current.pass, current.item.clone())))
        };
        let value = match request {
            Parsed::Expand => {
                let whole = if root.is_empty { None } else { machine.finish_slot(root.slot)? };
                match current.filter(|_| !machine.each_item_was_read()) {
                    Some(current) => Some(machine.finish(&machine.value_of(current.item.clone())?)?),
                    None => {
                        return Ok(Document { root: whole, margins: stack.margins.clone(), start: stack.start });
                    }
                }
            }
            Parsed::Get(path) => machine.finish_slot(machine.slot_at_path(root, path, Some(scope()?))?)?,
            Parsed::Eval(node) => machine.finish_slot(machine.slot_in(scope()?, node))?,
            Parsed::Render(templates) => Some(self.render(templates, machine.slot_in(scope()?, Node::EMPTY).scope())?),
        };
        Ok(Document { root: value, start: stack.start, ..Document::default() })
    }

    fn render(&self, templates: &[&'a Text<'a>], top: Scope<'a>) -> Evaluated<'a, Value> {
        let machine = self.machine;
        let fill = || {
            let (mut scope, mut failure) = (top, None);
            for template in templates {
                scope = machine.with_definitions(template.definitions, scope);
                machine
                    .append(&template.body, scope)
                    .or_else(|fault| machine.go_on_after(fault.at(template.body.span), &mut failure))?;
            }
            failure.map_or(Ok(()), Err)
        };
        let text = machine.finish(&machine.working_on(top.slot, || machine.build_text(fill))?)?;
        machine.check_limit(Limit::Output, text.str().len()).map(|()| text)
    }
}
