use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use hashlisp::{Error, Expander, Expansion, Format, Input, Resources, Value};
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub(crate) fn yaml(text: &str) -> [Input; 1] {
    [Input::text("c.yaml", text)]
}

/// As JSON on one line, with its keys in order.
pub(crate) fn json(value: &Value) -> String {
    serde_json::from_str::<serde_json::Value>(&value.to_text(Format::Json).unwrap()).unwrap().to_string()
}

#[track_caller]
pub(crate) fn expanded(expander: &Expander, text: &str) -> String {
    json(expander.load(yaml(text)).unwrap().value())
}

/// The place and the message of the first error.
#[track_caller]
pub(crate) fn failure(result: Result<Expansion, Error>) -> String {
    summary(&result.unwrap_err())
}

pub(crate) fn summary(error: &Error) -> String {
    let first = error.diagnostics().next().unwrap();
    format!("{} {}", first.location().map(ToString::to_string).unwrap_or_default(), first.message())
}

/// `expander` as it is, and with the evaluator's short cuts turned off.
pub(crate) fn both_ways(expander: Expander) -> [Expander; 2] {
    let general = expander.clone().without_short_cuts().clone();
    [expander, general]
}

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0x5eed), failure_persistence: None, ..Config::default() }
}

/// The first `count`, unless `SEEDS=FIRST..END` chooses others.
pub(crate) fn seeds(count: u32) -> std::ops::Range<u32> {
    let Ok(range) = std::env::var("SEEDS") else { return 0..count };
    let (first, end) = range.split_once("..").expect("SEEDS is written FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Files, and variables under names that start with `$`.
pub(crate) struct InMemory(HashMap<String, String>);

/// An expander that is granted all of `entries`, and nothing else.
pub(crate) fn granted(entries: &[(&str, &str)]) -> Expander {
    let mut expander = with_resources(entries);
    expander.allow_read(".").allow_env();
    expander
}

pub(crate) fn with_resources(entries: &[(&str, &str)]) -> Expander {
    let mut expander = Expander::new();
    expander.resources(InMemory(entries.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect()));
    expander
}

impl Resources for InMemory {
    fn read(&self, path: &Path, _: u64) -> io::Result<Vec<u8>> {
        let text = self.0.get(path.to_string_lossy().trim_start_matches('/'));
        text.map(|text| text.clone().into_bytes()).ok_or(io::ErrorKind::NotFound.into())
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        if path == Path::new(".") { Ok("/".into()) } else { self.read(path, 0).map(|_| Path::new("/").join(path)) }
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let files = self.0.keys().filter(|name| !name.starts_with('$')).map(Into::into);
        if folder == Path::new("/") { Ok(files.collect()) } else { Err(io::ErrorKind::NotADirectory.into()) }
    }

    fn env_var(&self, name: &str) -> Option<OsString> {
        self.0.get(&format!("${name}")).map(Into::into)
    }
}
