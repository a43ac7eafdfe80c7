//! Answering requests, once or for each item.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use super::each::{Current, Grid, scope_in};
use super::load::Loaded;
use super::render::{Rendered, render};
use super::request::Request;
use super::stack::Placed;
use super::stream::Top;
use super::{Tracing, argument, path_argument};
use crate::config::Config;
use crate::document::{Background, Document};
use crate::error::{Error, ErrorKind, Problem};
use crate::eval::{Evaluated, Fault, Item, Machine, Node, Root, Slot};
use crate::expansion::Batch;
use crate::input::Input;
use crate::source::TextKind;
use crate::syntax::{Expr, Kind, Text};
use crate::value::{Style, Value};

/// A request, parsed once for all documents and items.
enum Parsed<'r, 'a> {
    Expand,
    Get(&'a Expr<'a>),
    Eval(&'a Node<'a>),
    Render(Vec<&'a Text<'a>>),
    Name(&'a Text<'a>),
    /// What may never be needed is not read until it is.
    UnlessEmpty {
        tests: Vec<&'a Text<'a>>,
        request: &'r Request,
        parsed: OnceCell<Box<Evaluated<'a, Self>>>,
    },
}

/// What the rounds so far have left for the next.
#[derive(Clone, Default)]
struct Progress {
    items_done: usize,
    gives_config: Option<bool>,
    /// Those of the results, which outlast their machine.
    bytes_kept: usize,
    only_found: Vec<bool>,
}

pub(crate) fn produce(config: &Config, requests: &[Request]) -> Result<Batch, Error> {
    let mut config = Cow::Borrowed(config);
    if !config.each.is_empty() && !config.expander.settings.access.has_snapshot() {
        // All rounds have to see the same files.
        config.to_mut().expander.access().take_snapshot();
    }
    let (mut results, mut progress, mut earlier) = (Vec::new(), Progress::default(), None);
    loop {
        let ((more, next), provenance) =
            config.with_layers_after(earlier.as_deref(), Tracing::Off, |machine, loaded| {
                answer_round(machine, loaded, &config, requests, progress.clone())
            })?;
        results.extend(more);
        let Some(next) = next else { return provenance.enforce_policy().map(|()| Batch::new(results, provenance)) };
        (progress, earlier) = (next, Some(provenance));
    }
}

/// Also gives where to go on, if there are items left.
fn answer_round<'a>(
    machine: &Machine<'a>,
    loaded: &Loaded<'a>,
    #[cfg_attr(not(feature = "schema"), allow(unused_variables))] config: &Config,
    requests: &[Request],
    Progress { items_done, gives_config, mut bytes_kept, only_found }: Progress,
) -> Evaluated<'a, (Vec<Vec<Document>>, Option<Progress>)> {
    machine.note_memory(bytes_kept);
    loaded.only.take_over(&only_found);
    let mut run = Run { machine, loaded, gives_config: gives_config.into(), failure: Cell::new(None) };
    let mut parsed = Vec::new();
    for request in requests {
        parsed.extend(run.go_on(parse(machine, request))?);
    }
    #[cfg(feature = "schema")]
    let checker = run.go_on(super::checking::Checker::of(machine, config))?.flatten();
    let mut results = Vec::new();
    let items_done = Grid::visit_round(machine, loaded, items_done, &mut |tops, currents| {
        let (failure, room) = (run.failure.get(), machine.room());
        #[cfg(feature = "schema")]
        if let Some(checker) = &checker {
            run.go_on(checker.check_variables(machine, tops, currents))?;
        }
        let answers: Vec<_> =
            parsed.iter().map(|request| run.answer(request, tops, currents)).collect::<Result<_, _>>()?;
        #[cfg(feature = "schema")]
        if let Some(checker) = &checker {
            let item = currents.last().filter(|_| run.gives_config.get() == Some(false));
            run.go_on(checker.check(machine, tops, currents, item.map(|current| &current.item)))?;
        }
        if machine.has_strayed() {
            run.failure.set(failure);
            return Ok(());
        }
        // What this item has not built, it shares with others.
        let bytes = answers.iter().flatten().filter_map(|document| Some(document.root.as_ref()?.measure().bytes)).sum();
        let around =
            if currents.is_empty() { 0 } else { size_of::<Document>() * (1 + answers.iter().flatten().count()) };
        bytes_kept += around + usize::min(bytes, room - machine.room());
        machine.note_memory(around);
        results.extend(answers);
        Ok(())
    })?;
    #[cfg(feature = "schema")]
    if let Some(checker) = checker.filter(|checker| results.is_empty() && checker.has_checked_nothing()) {
        // There was no item, so a variable that needs one is no fault.
        let noted = machine.noted_count();
        match checker.check_variables(machine, &[loaded.without_documents(machine)?], &[]) {
            Err(fault) if fault.kind() == ErrorKind::Schema => drop(run.go_on::<()>(Err(fault))?),
            _ => drop(machine.take_noted(noted)),
        }
    }
    if parsed.iter().any(|request| matches!(request, Parsed::Expand)) {
        for fault in loaded.unreadable.iter().copied().chain(machine.check_broken_strings().err()) {
            machine.go_on_after(fault, run.failure.get_mut())?;
        }
    }
    let next = items_done.map(|items_done| Progress {
        items_done,
        gives_config: run.gives_config.get(),
        bytes_kept,
        only_found: loaded.only.found(),
    });
    run.failure.get().map_or(Ok((results, next)), Err)
}

/// For a look around, whatever fails: calls `visit` with each document and the place beside its keys, then renders the
/// texts among `requests`.
#[cfg(feature = "analysis")]
pub(crate) fn rehearse<'a>(
    machine: &Machine<'a>,
    loaded: &Loaded<'a>,
    requests: &[Request],
    visit: &dyn Fn(Root<'a>, Option<crate::eval::Scope<'a>>),
) {
    let run = Run { machine, loaded, gives_config: Cell::new(None), failure: Cell::new(None) };
    let texts = requests
        .iter()
        .filter(|request| matches!(request, Request::Render(_) | Request::Name(_) | Request::UnlessEmpty { .. }));
    let parsed: Vec<_> = texts.filter_map(|request| parse(machine, request).ok()).collect();
    let _ = Grid::visit(machine, loaded, &mut |tops, currents| {
        for top in tops {
            machine.scoped(|| visit(top.root, scope_in(machine, top.root, currents).ok()));
        }
        parsed.iter().try_for_each(|request| run.answer(request, tops, currents).map(drop))
    });
}

fn parse<'r, 'a>(machine: &Machine<'a>, request: &'r Request) -> Evaluated<'a, Parsed<'r, 'a>> {
    let parse = |template: &Input| machine.parse_text_file(template.read_text(machine, TextKind::Verbatim)?);
    let parse_all = |templates: &[Input]| templates.iter().map(parse).collect::<Result<_, _>>();
    Ok(match request {
        Request::Expand => Parsed::Expand,
        Request::Get(path) => Parsed::Get(path_argument(machine, path)?),
        Request::Eval(string) => Parsed::Eval(machine.compile(argument(machine, "<eval>", string)?.clone())?),
        Request::Render(templates) => Parsed::Render(parse_all(templates)?),
        Request::Name(template) => Parsed::Name(parse(template)?),
        Request::UnlessEmpty { tests, request } => {
            Parsed::UnlessEmpty { tests: parse_all(tests)?, request, parsed: OnceCell::new() }
        }
    })
}

/// `[% name %].py` with an empty name makes a hidden file, where none was meant.
fn inspect_name<'a>(machine: &Machine<'a>, template: &'a Text<'a>, name: &str) {
    if let [form, .., Expr { kind: Kind::Text(extension), .. }] = template.body.children()
        && name.starts_with('.')
        && name == *extension
    {
        let problem = Problem::new(ErrorKind::EmptyName, format!("this is empty, so the name is only `{name}`"));
        machine.warn_of_slip(problem.help("to leave the file out, put the extension inside the form too"), form.span);
    }
}

/// A blank document would be left out of a stream, and each item needs its place there.
fn unblank(value: Value) -> Value {
    if value.style() == Style::Blank { Value::NULL.marked(value.pos(), Style::Unspecified) } else { value }
}

struct Run<'r, 'a> {
    machine: &'r Machine<'a>,
    loaded: &'r Loaded<'a>,
    /// Whether expanding for an item gives the config, and not the item. The first item decides for all.
    gives_config: Cell<Option<bool>>,
    failure: Cell<Option<&'a Fault<'a>>>,
}

impl<'a> Run<'_, 'a> {
    /// `None` after a fault, which the run will fail with once it has looked for others.
    fn go_on<T>(&self, result: Evaluated<'a, T>) -> Evaluated<'a, Option<T>> {
        result.map(Some).or_else(|fault| {
            let mut first = self.failure.get();
            self.machine.go_on_after(fault, &mut first)?;
            self.failure.set(first);
            Ok(None)
        })
    }

    fn answer(
        &self,
        request: &Parsed<'_, 'a>,
        tops: &[Top<'a>],
        currents: &[Current<'a>],
    ) -> Evaluated<'a, Vec<Document>> {
        let machine = self.machine;
        if matches!(request, Parsed::Expand) {
            return self.expand(tops, currents);
        }
        let mut asked: Vec<_> = tops.iter().filter(|top| tops.len() == 1 || !top.is_blank()).collect();
        let stand_in = asked.is_empty().then(|| self.loaded.without_documents(machine)).transpose()?;
        asked.extend(&stand_in);
        let scope = |root: Root<'a>| scope_in(machine, root, currents);
        let in_each = |slot_for: &dyn Fn(Root<'a>) -> Evaluated<'a, &'a Slot<'a>>| {
            let answer = |top: &Top<'a>| {
                let slot = slot_for(top.root)?;
                let root =
                    machine.finish_slot(slot)?.map(|root| if currents.is_empty() { root } else { unblank(root) });
                let background = top.background(machine, &Item::Lazy(slot))?;
                Ok(Document { root, start: top.stack.start, background, ..Document::default() })
            };
            let document = |top: &&Top<'a>| {
                let in_document = |fault: &'a Fault<'a>| {
                    if asked.len() > 1 { fault.in_document(top.root.slot, top.stack.start) } else { fault }
                };
                self.go_on(machine.scoped(|| answer(top)).map_err(in_document))
            };
            asked.iter().map(document).filter_map(Result::transpose).collect()
        };
        match request {
            Parsed::Expand => self.expand(tops, currents),
            Parsed::Get(path) => in_each(&|root| machine.slot_at_path(root, path, Some(scope(root)?))),
            Parsed::Eval(node) => in_each(&|root| Ok(machine.slot_in(scope(root)?, node))),
            Parsed::Render(templates) => {
                let text = self.go_on(self.render_once(templates, &asked, currents))?;
                Ok(text.map(|text| text.into_document(asked[0].stack.start)).into_iter().collect())
            }
            Parsed::Name(template) => {
                let mut names = Vec::new();
                for top in &asked {
                    let name = || machine.scoped(|| render(machine, &[template], scope(top.root)?));
                    // Where there is no document, a name that needs one gives no file.
                    if stand_in.is_some()
                        && machine.unnoted(name).is_err_and(|fault| fault.kind() == ErrorKind::Missing)
                    {
                        break;
                    }
                    let name = name().map_err(|fault| {
                        if asked.len() > 1 { fault.in_document(top.root.slot, top.stack.start) } else { fault }
                    });
                    names.extend(self.go_on(name)?.map(|name| name.into_document(top.stack.start)));
                }
                Ok(names)
            }
            Parsed::UnlessEmpty { tests, request, parsed } => {
                for test in tests {
                    match self.go_on(self.render_once(&[test], &asked, currents))? {
                        Some(name) if !name.text.str().is_empty() => inspect_name(machine, test, name.text.str()),
                        _ => return Ok(Vec::new()),
                    }
                }
                let parsed = parsed.get_or_init(|| Box::new(parse(machine, request)));
                let parsed = self.go_on(parsed.as_ref().as_ref().map_err(|fault| *fault))?;
                parsed.map_or(Ok(Vec::new()), |request| machine.deeper(|| self.answer(request, tops, currents)))
            }
        }
    }

    fn expand(&self, tops: &[Top<'a>], currents: &[Current<'a>]) -> Evaluated<'a, Vec<Document>> {
        let (machine, mut documents) = (self.machine, Vec::new());
        for top @ Top { stack, root, .. } in tops {
            let whole = if root.is_empty { Ok(None) } else { machine.scoped(|| machine.finish_slot(root.slot)) };
            let Some(whole) = self.go_on(whole)? else { continue };
            documents.push(Document {
                root: whole,
                margins: stack.margins.clone(),
                start: stack.start,
                is_vacant: !currents.is_empty() && top.is_vacant(machine),
                secret_ranges: Vec::new(),
                background: top.background(machine, &Item::Lazy(root.slot))?,
            });
        }
        let Some(innermost) = currents.last() else { return Ok(documents) };
        let gives_config = self.gives_config.get().map_or_else(|| self.refers_to_an_item(tops), Ok)?;
        self.gives_config.set(Some(gives_config));
        if gives_config {
            return Ok(documents);
        }
        let item = self.go_on(machine.value_of(innermost.item.clone()).and_then(|item| machine.finish(&item)))?;
        let start = tops.first().map(|top| top.stack.start).unwrap_or_default();
        let influence = item.as_ref().map(|_| machine.influence_on(&innermost.item)).transpose()?.flatten();
        let background = influence.map(|influence| Arc::new(Background { name: None, influence }));
        Ok(vec![Document { root: item.map(unblank), start, background, ..Document::default() }])
    }

    /// `tops` have been finished. If they have not read an item, they are the same for every one.
    fn refers_to_an_item(&self, tops: &[Top<'a>]) -> Evaluated<'a, bool> {
        let machine = self.machine;
        if machine.each_item_was_read() {
            return Ok(true);
        }
        let roots: std::collections::HashMap<_, _> = tops.iter().map(|top| (top.stack.start, top.root)).collect();
        for stack in &self.loaded.written {
            let layers: Vec<_> = stack.layers.iter().filter_map(Placed::node).collect();
            for axis in &self.loaded.axes {
                if machine.refers_to(axis.name, &layers, roots.get(&stack.start).copied())? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// There is one text for a whole stream, so it must be the same in every document.
    fn render_once(
        &self,
        templates: &[&'a Text<'a>],
        tops: &[&Top<'a>],
        currents: &[Current<'a>],
    ) -> Evaluated<'a, Rendered> {
        let machine = self.machine;
        let in_document =
            |top: &Top<'a>| machine.scoped(|| render(machine, templates, scope_in(machine, top.root, currents)?));
        let [first, others @ ..] = tops else {
            return Ok(Rendered { text: Value::text(""), secret_ranges: Vec::new(), background: None });
        };
        let noted = machine.noted_count();
        let text = in_document(first);
        let own = text.as_ref().ok().map(Rendered::content);
        let differs =
            |other: &&&Top<'a>| machine.unnoted(|| in_document(other)).ok().as_ref().map(Rendered::content) != own;
        let Some(other) = others.iter().find(differs) else { return text };
        machine.take_noted(noted);
        let problem = Problem::invalid("a template gives one text, but it would differ in this document of the stream");
        let help = "refer only to outer variables; for a file for each item of a list, use `--each`";
        Err(machine.fail(problem.at(other.stack.start).help(help)))
    }
}
