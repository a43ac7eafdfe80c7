//! What must hold for any input at all. The fuzz targets and their saved findings both run these.

use std::io;
use std::path::{Path, PathBuf};

use hashlisp::explain::Secrets;
use hashlisp::session::Session;
use hashlisp::{Config, Error, ErrorKind, Expander, Expansion, Format, Input, Limit, Resources};

/// No grants, and limits that keep each run short.
fn expander() -> Expander {
    let mut expander = Expander::new();
    expander
        .limit(Limit::Steps, 20_000)
        .limit(Limit::Memory, 4 << 20)
        .limit(Limit::Output, 1 << 20)
        .limit(Limit::CallDepth, 50);
    expander
}

fn input(bytes: &[u8], format: Format) -> Input {
    Input::reader("input", io::Cursor::new(bytes.to_vec())).format(format)
}

/// An error can be shown, and says where it is.
fn checked<T>(result: Result<T, Error>) -> Option<T> {
    let check = |error: &Error| {
        let report = error.to_string();
        let is_placed = |cause: &hashlisp::Diagnostic| cause.location().is_some() || cause.kind() == ErrorKind::Limit;
        assert!(error.diagnostics().all(is_placed), "an error without a place:\n{report}");
    };
    result.inspect_err(check).ok()
}

fn is_at_limit(error: &Error) -> bool {
    error.diagnostics().any(|cause| cause.kind() == ErrorKind::Limit)
}

const RARE_OPENER: &str = "\u{10fffd}\u{10fffc}\u{10fffb}";

/// Reads data as it is, unless it holds `RARE_OPENER`.
fn plain_reader() -> Expander {
    let mut expander = expander();
    expander.delimiters(format!("{RARE_OPENER} \u{10fffa}").parse().unwrap());
    expander
}

/// Whatever can be written reads back as the same data.
fn check_round_trips(result: &Expansion) {
    // NaN equals nothing.
    let is_comparable = result.documents().all(|value| *value == value.clone());
    for format in [Format::Yaml, Format::Json, Format::Toml, Format::Ini, Format::Env, Format::Properties] {
        let Ok(text) = result.to_text(format) else { continue };
        let warnings = result.conversion_warnings(format);
        assert!(warnings.iter().all(|warning| !warning.to_string().is_empty()));
        if is_comparable
            && !text.is_empty()
            && !text.contains(RARE_OPENER)
            && (format == Format::Yaml
                || matches!(format, Format::Json | Format::Toml) && result.documents().count() == 1)
        {
            match plain_reader().load([Input::text("again", &text).format(format)]) {
                Ok(again) => assert!(
                    again.documents().eq(result.documents()),
                    "{result:?} came back from {format} as {again:?}:\n{text}"
                ),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{result:?} as {format}:\n{text}\n{error}"),
            }
        }
    }
}

pub(crate) fn read(bytes: &[u8], format: Format) {
    checked(plain_reader().load([input(bytes, format)])).iter().for_each(check_round_trips);
}

/// A table, as `load` reads it.
pub(crate) fn table(bytes: &[u8]) {
    struct OneFile(Vec<u8>);

    impl Resources for OneFile {
        fn read(&self, _: &Path, _: u64) -> io::Result<Vec<u8>> {
            Ok(self.0.clone())
        }

        fn resolve(&self, _: &Path) -> io::Result<PathBuf> {
            Ok("/".into())
        }
    }
    let config = Config::new(expander().resources(OneFile(bytes.to_vec())).allow_read("."));
    checked(config.eval("[% load t.csv %]")).iter().for_each(check_round_trips);
}

/// The parser, by each of its entry points and under several pairs of delimiters.
pub(crate) fn forms(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    for pair in ["[% %]", "${ }", "__ __", "$( )"] {
        let mut expander = expander();
        let config = Config::new(expander.delimiters(pair.parse().unwrap()));
        checked(config.eval(text));
        checked(config.get(text));
        checked(config.render(Input::text("template", text)));
        let session = Session::new(config);
        checked(session.syntax_tree(text));
        checked(session.expand_macros(text));
        checked(Config::new(expander.library(Input::text("library", text))).expand());
    }
}

/// A config, expanded, laid over itself and explained.
pub(crate) fn evaluate(bytes: &[u8]) {
    let layer = input(bytes, Format::Yaml);
    checked(expander().load([&layer])).iter().for_each(check_round_trips);
    let layered = expander().config([&layer, &layer]).set("a.0", "[% super %]");
    let quick = checked(layered.expand());
    let general = expander().without_short_cuts().config([&layer, &layer]).set("a.0", "[% super %]").expand();
    // The two ways count their steps differently.
    if let (Some(quick), false) = (quick, general.as_ref().is_err_and(is_at_limit)) {
        assert_eq!(format!("{quick:?}"), format!("{:?}", general.unwrap()));
    }
    for explanation in checked(layered.explain_all("b", Secrets::Mask)).into_iter().flatten() {
        assert!(explanation.to_string().contains("b ="));
    }
    checked(
        expander()
            .config([&layer, &layer])
            .documents_by(["a"])
            .lists_by(["a"])
            .set("b[a=1].c", "2")
            .each("c", "b")
            .expand(),
    );
}
