//! Scanning all that a target may read: also the files that only a branch not taken names.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex};

use bumpalo::Bump;

use super::usage::{Named, Scan, Scanner, TOP, Use};
use crate::edits::{Written, WrittenKind};
use crate::eval::{Evaluated, Machine};
use crate::input::Input;
use crate::load::locked;
use crate::project::Target;
use crate::run::Request;
use crate::source::{Pos, TextKind};
use crate::value::Value;

/// By where a source starts, and its delimiters. The targets share most of their files.
pub(super) type Scans = Mutex<HashMap<(Pos, String), Arc<Scan>>>;

pub(super) fn scanned<'a>(
    machine: &Machine<'a>,
    work: impl for<'s> FnOnce(&mut Scanner<'s>, &'s Value),
    text: &Value,
) -> Scan {
    let (arena, sources, settings) = (Bump::new(), machine.loader.sources(), machine.settings);
    let mut scanner = Scanner {
        scan: Scan::default(),
        delimiters: &settings.delimiters,
        limits: &settings.limits,
        arena: &arena,
        sources: &sources,
    };
    work(&mut scanner, text);
    scanner.scan
}

struct Reader<'r, 'a> {
    machine: &'r Machine<'a>,
    shared: &'r Scans,
    scans: Vec<Arc<Scan>>,
    seen: HashSet<Pos>,
}

pub(super) fn scan_all<'a>(
    machine: &Machine<'a>,
    target: &Target,
    requests: &[Request],
    shared: &Scans,
) -> Evaluated<'a, Vec<Arc<Scan>>> {
    let mut reader = Reader { machine, shared, scans: Vec::new(), seen: HashSet::new() };
    requests.iter().try_for_each(|request| reader.request(request))?;
    for each in &target.each {
        // Data output may be the item itself.
        reader.path(&each.path, if target.render.is_some() { Use::Parts(Some(&each.name)) } else { Use::Whole });
    }
    #[cfg(feature = "schema")]
    for name in target.schema.iter().filter_map(|schema| schema.path()?.to_str()) {
        reader.scans.push(Arc::new(scanned(machine, |scanner, text| scanner.template(text), &Value::text(name))));
    }
    let (mut written, mut followed) = (0, 0);
    loop {
        let next = machine.written.borrow().get(written).cloned();
        if let Some(next) = next {
            reader.written(&next);
            written += 1;
        } else if let Some(scan) = reader.scans.get(followed).cloned() {
            scan.files.iter().for_each(|file| reader.named(file));
            followed += 1;
        } else {
            return machine.check_not_stopped().map(|()| reader.scans);
        }
    }
}

impl<'a> Reader<'_, 'a> {
    fn once(&mut self, start: Pos, scan: impl FnOnce() -> Scan) {
        let key = (start, self.machine.settings.delimiters.open().to_owned());
        if self.seen.insert(start) {
            let known = locked(self.shared).get(&key).cloned();
            let scan = known.unwrap_or_else(|| Arc::new(scan()));
            locked(self.shared).extend((start < Pos::END_OF_SHARED).then(|| (key, Arc::clone(&scan))));
            self.scans.push(scan);
        }
    }

    fn path(&mut self, path: &str, how: Use<'_>) {
        self.scans.push(Arc::new(scanned(self.machine, |scanner, path| scanner.path(path, how), &Value::text(path))));
    }

    fn template(&mut self, text: &Value) {
        let machine = self.machine;
        self.once(text.pos(), || scanned(machine, |scanner, text| scanner.template(text), text));
    }

    fn request(&mut self, request: &Request) -> Evaluated<'a, ()> {
        let templates: &[Input] = match request {
            Request::Render(templates) => templates,
            Request::Name(name) => std::slice::from_ref(name),
            Request::UnlessEmpty { tests, request } => self.request(request).map(|()| tests)?,
            Request::Get(path) => {
                self.path(path, Use::Whole);
                &[]
            }
            Request::Expand | Request::Eval(_) => &[],
        };
        templates
            .iter()
            .try_for_each(|input| input.read_text(self.machine, TextKind::Verbatim).map(|text| self.template(text)))
    }

    fn written(&mut self, Written { start, kind, value }: &Written) {
        let machine = self.machine;
        match kind {
            WrittenKind::Data => {}
            WrittenKind::Config => {
                self.once(*start, || scanned(machine, |scanner, value| scanner.value(value, TOP), value));
            }
            WrittenKind::Setting => {
                let path = value.as_map().and_then(|map| map.iter().next()).map_or("", |(path, _)| path);
                let as_written = Value::from_iter([(path.rsplit('.').next().unwrap_or(path), value[path].clone())]);
                let mut scan = scanned(machine, |scanner, value| scanner.value(value, TOP), &as_written);
                // It overrides a key, and does not make one public.
                scan.public_keys.clear();
                self.scans.push(Arc::new(scan));
            }
            WrittenKind::Library => {
                let text = machine.loader.sources().containing(*start).map(|source| machine.text_of(source));
                text.inspect(|text| {
                    self.once(*start, || scanned(machine, |scanner, text| scanner.library(text), text));
                });
            }
        }
    }

    /// A file that cannot be read has no forms that could run.
    fn named(&mut self, Named { pattern, at, is_template }: &Named) {
        let machine = self.machine;
        let names = if pattern.contains(['*', '?', '[', '{', '\\']) {
            machine.glob(pattern, *at).unwrap_or_default()
        } else {
            vec![pattern.clone()]
        };
        for name in names {
            if *is_template {
                machine.partial(&name, *at).iter().for_each(|partial| self.template(partial.body.span.text));
            } else {
                machine.read_included(&name, *at);
            }
        }
    }
}
