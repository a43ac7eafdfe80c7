//! Inputs, serde, grants, threads: what a build tool needs.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hashlisp::{Config, ErrorKind, Expander, Format, Input, Request, Value};
use serde::{Deserialize, Serialize};

use crate::support::{granted, json, summary, with_resources, yaml};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Service {
    version: String,
    ports: Vec<u16>,
    debug: Option<bool>,
    storage: Storage,
    #[serde(default)]
    pages: BTreeMap<u32, (char, f32)>,
    #[serde(default)]
    id: u128,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Storage {
    Memory,
    Disk { path: String },
}

#[test]
fn a_serialized_value_is_a_layer_and_comes_back() {
    let pages = BTreeMap::from([(404, ('é', 0.1))]);
    let storage = |path: &str| Storage::Disk { path: path.to_owned() };
    let given = Service {
        version: "1.10".to_owned(),
        ports: vec![80],
        debug: None,
        storage: storage("/srv/[% version %]"),
        pages,
        id: u128::MAX,
    };
    let got: Service =
        Expander::new().load([Input::value("defaults", &given).unwrap()]).unwrap().deserialize().unwrap();
    assert_eq!(got, Service { storage: storage("/srv/1.10"), ..given });
}

#[test]
fn text_is_taken_for_numbers_and_numbers_for_text() {
    let got: Service = Expander::new()
        .load(yaml("version: 1.10\nports: ['80']\ndebug: yes\nstorage: Memory"))
        .unwrap()
        .deserialize()
        .unwrap();
    assert_eq!((got.version.as_str(), got.ports, got.debug), ("1.10", vec![80], Some(true)));
}

#[test]
fn a_misfit_is_shown_at_its_line_without_its_value() {
    let misfit = |rest: &str| {
        let layers =
            [Input::text("base.yaml", "version: a\nports: [1]\nstorage: Memory"), Input::text("top.yaml", rest)];
        let error = granted(&[("$SECRET", "hunter2")]).load(layers).unwrap().deserialize::<Service>().unwrap_err();
        format!("{} in {}", summary(&error), error.diagnostics().next().unwrap().key().unwrap_or_default())
    };
    assert_eq!(misfit("ports:\n  - 1\n  - '[% env SECRET %]'"), "top.yaml:3:5 expected u16, found text in ports.1");
    assert_eq!(
        misfit("\nports: '[% range 65535 65536 %]'"),
        "top.yaml:2:8 expected u16, found a number that does not fit in ports.1"
    );
    assert_eq!(misfit("storage: '[% env SECRET %]'"), "top.yaml:1:10 expected one of `Memory`, `Disk` in storage");
    assert_eq!(misfit("storage:\n  Disk: {}"), "top.yaml:2:9 missing key `path` in storage.Disk");
    assert_eq!(misfit("\nprots: 1"), "top.yaml:2:1 unknown key `prots` in prots");
}

#[test]
fn values_pass_through_other_serde_formats() {
    let text = r#"{"b":[1,-2.5,null,true],"a":18446744073709551615}"#;
    assert_eq!(serde_json::to_string(&serde_json::from_str::<Value>(text).unwrap()).unwrap(), text);
}

#[test]
fn nothing_outside_is_read_until_granted() {
    let mut expander =
        with_resources(&[("c.yaml", "a: '[% read note %]'\nb: '[% env HOME %]'"), ("note", "x"), ("$HOME", "/h")]);
    let kinds = |expander: &Expander| {
        expander.load(["c.yaml"]).err().map(|error| error.diagnostics().map(hashlisp::Diagnostic::kind).collect())
    };
    assert_eq!(kinds(&expander), Some(vec![ErrorKind::Denied; 2]));
    assert_eq!(kinds(expander.allow_env()), Some(vec![ErrorKind::Denied]));
    assert_eq!(kinds(expander.allow_read(".")), None);
}

#[test]
fn a_run_lists_what_it_read_also_when_it_fails() {
    let config = "a: '[% read note %][% read note %][% env UNSET | default x %]'\n'[% private %]': {b: '[% read unused %][% env UNUSED %]'}";
    let mut expander = granted(&[("c.yaml", config), ("lib/note", "x"), ("unused", "")]);
    let read = expander.search_in("lib").load(["c.yaml"]).unwrap().dependencies().clone();
    assert!(
        read.files().eq(["c.yaml", "lib/note"].map(Path::new)) && read.missing_files().eq([Path::new("note")]),
        "{read:?}"
    );
    assert!(read.env_vars().eq(["UNSET"]), "{read:?}");
    assert_eq!(expander.config(["c.yaml"]).set("c", "[% typo %]").expand().unwrap_err().dependencies(), &read);
}

#[test]
fn a_reader_is_read_once_for_any_number_of_runs() {
    let config = Expander::new().config([Input::reader("pipe", &b"a = 1"[..]).format(Format::Toml)]);
    assert_eq!(
        [config.get("a").unwrap().value(), config.eval("[% + $a 1 %]").unwrap().value()],
        [&1.into(), &2.into()]
    );
}

#[test]
fn a_batch_has_the_results_of_each_item_in_turn() {
    let config = Expander::new().config(yaml("sites: {a: {port: 1}, b: {port: 2}}\nnone: []"));
    let requests = [Request::Eval("[% loop.key %]".to_owned()), Request::Get("site.port".to_owned())];
    let results = |path| {
        config
            .produce_each("site", path, &requests)
            .unwrap()
            .results()
            .iter()
            .map(|result| json(result.value()))
            .collect::<Vec<_>>()
    };
    assert_eq!(results("sites"), ["\"a\"", "1", "\"b\"", "2"]);
    assert!(results("none").is_empty());
}

#[test]
fn one_expander_serves_several_threads() {
    let mut expander = Expander::new();
    expander.function("twice", |n: i64| n * 2);
    let run = |n: i64| {
        let config =
            format!("d: '[% defn f () (twice {n}) %]'\n'[% foreach i (range 1 50) %]': {{'k[% i %]': '[% f %]'}}");
        expander.load(yaml(&config)).unwrap()
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..8).map(|n| scope.spawn(move || (0..20).map(|_| run(n)).collect::<Vec<_>>())).collect();
        for (n, thread) in (0..).zip(threads) {
            assert!(thread.join().unwrap().iter().all(|result| result.value()["k50"].as_i64() == Some(2 * n)));
        }
    });
    assert_eq!(Config::new(&expander).eval("[% (f) %]").unwrap_err().kind(), ErrorKind::UnknownFunction);
}

#[test]
fn a_flag_stops_a_run() {
    let flag = Arc::new(AtomicBool::new(false));
    let raise = Arc::clone(&flag);
    let mut expander = Expander::new();
    expander.interrupt_on(flag).function("stop", move || raise.store(true, Ordering::Relaxed));
    let endless = "[% defn f (n) (if (= $n 0) (stop) (list (f (- $n 1)) (f (- $n 1)))) %][% try (f 99) 0 %]";
    assert_eq!(Config::new(&expander).eval(endless).unwrap_err().kind(), ErrorKind::Interrupted);
}

#[test]
fn public_types_can_cross_threads() {
    fn shareable<T: Send + Sync + Clone + std::fmt::Debug + 'static>() {}
    shareable::<(
        Expander,
        Config,
        Input,
        Request,
        Value,
        hashlisp::Expansion,
        hashlisp::Batch,
        hashlisp::Error,
        hashlisp::Module,
    )>();
    shareable::<(hashlisp::session::Session, hashlisp::explain::Explanation)>();
}

#[test]
fn a_literal_layer_is_never_expanded() {
    let given = Input::value("user input", &BTreeMap::from([("name", "[% secret %]")])).unwrap().literal();
    let result = Expander::new().config(yaml("secret: 1\ncopy: '[% name %]'")).layer(given).expand().unwrap();
    assert_eq!(json(result.value()), r#"{"secret":1,"copy":"[% secret %]","name":"[% secret %]"}"#);
}

#[test]
fn an_unreadable_input_keeps_its_io_error() {
    let error = with_resources(&[]).load(["absent.yaml"]).unwrap_err();
    let source = std::error::Error::source(&error).and_then(|source| source.downcast_ref::<std::io::Error>());
    assert_eq!(source.map(std::io::Error::kind), Some(std::io::ErrorKind::NotFound));
}
