//! The host's functions and generators.

use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hashlisp::{Context, ErrorKind, Expander, Map, Module, Rest, Serde, Template, Value};

use crate::support::{expanded, failure, json, yaml};

#[test]
fn arguments_are_converted_by_the_signature() {
    let mut expander = Expander::new();
    expander
        .function("all", |text: &str, n: u8, x: f64, flag: bool, words: Vec<&str>, map: &Map| {
            format!("{text} {n} {x} {flag} {words:?} {}", map.len())
        })
        .function("tail", |first: Value, second: Option<i64>, rest: Rest<String>| {
            vec![first, second.into(), rest.join("+").into()]
        })
        .function("zone", || "example.com");
    let config = "a: '[% all 1.10 \"7\" 2 yes (list a 1) (dict k 1) %]'\nb: '[% tail x %]'\nc: '[% tail x 1 y 2 %]'\nd: '[% zone %]'";
    assert_eq!(
        expanded(&expander, config),
        r#"{"a":"1.10 7 2 true [\"a\", \"1\"] 1","b":["x",null,""],"c":["x",1,"y+2"],"d":"example.com"}"#
    );
}

#[test]
fn wrong_arguments_are_shown_in_the_users_file() {
    let mut expander = Expander::new();
    expander.function("port", |_name: &str, offset: u16, _more: Option<Vec<i64>>| offset);
    let fails = |form: &str| failure(expander.load(yaml(&format!("\na: '[% {form} %]'"))));
    assert_eq!(fails("port web"), "c.yaml:2:8 `port` takes 2 to 3 arguments, not 1");
    assert_eq!(fails("port (list) 1"), "c.yaml:2:13 expected text, found a list");
    assert_eq!(fails("port web 70000"), "c.yaml:2:17 expected a whole number from 0 to 65535");
    assert_eq!(fails("port web 1 (list x)"), "c.yaml:2:19 expected a whole number in the list, found text");
}

#[test]
fn a_callbacks_error_points_at_the_call_and_can_be_caught() {
    let mut expander = Expander::new();
    expander.function("parse", |text: &str| text.parse::<i64>());
    let error = expander.load(yaml("a: 'x[% parse one %]'")).unwrap_err();
    assert_eq!((error.kind(), error.location().unwrap().column()), (ErrorKind::Raised, 9));
    assert!(error.source().unwrap().is::<std::num::ParseIntError>());
    assert_eq!(expanded(&expander, "a: '[% try (parse one) 0 %]'"), r#"{"a":0}"#);
}

#[test]
fn each_value_calls_once_and_only_if_needed() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&calls);
    let mut expander = Expander::new();
    expander.function("next", move || counter.fetch_add(1, Ordering::Relaxed));
    let config = "m: {a: '[% next %]'}\nb: '[% m.a %][% m.a %]'\n'[% private %]': {unused: '[% next %]'}";
    assert_eq!((expanded(&expander, config).as_str(), calls.load(Ordering::Relaxed)), (r#"{"m":{"a":0},"b":"00"}"#, 1));
}

#[test]
fn the_host_replaces_a_built_in_and_the_config_replaces_the_host() {
    let open = |cx: &mut Context, key: &str| Ok(cx.insert(key, true)?);
    let module = Module::new("net").function("port", || 80).generator("open", open);
    let mut expander = Expander::new();
    expander.module(module).function("+", |_: i64, _: i64| "host");
    let config = "a: '[% + 1 (net/port) %]'\nm: {d: '[% defn + (a b) own %]', b: '[% + 1 2 %]'}\ng: '[% net/open ssh %]'\nc: '[% chunks (list 1) 1 %]'";
    assert_eq!(expanded(&expander, config), r#"{"a":"host","m":{"b":"own"},"ssh":true,"c":[[1]]}"#);
}

#[test]
#[should_panic(expected = "`if` cannot be the name of a function")]
fn a_special_form_cannot_be_replaced() {
    Expander::new().function("if", || 1);
}

fn stamping() -> Expander {
    let mut expander = Expander::new();
    expander.generator("stamp", |cx: &mut Context, from: &str| {
        let (template, count) = (cx.template(from)?, cx.get("count")?.as_i64().ok_or("`count` must be a number")?);
        let prefix = cx.find("prefix")?.unwrap_or_else(|| "m".into());
        for i in 1..=count {
            let site = cx.expand(template, &[("i", i.into())])?;
            cx.insert(format!("{}{i}", prefix.as_str().unwrap_or_default()), site)?;
        }
        assert!(cx.remove(from)? && !cx.remove("absent")?);
        Ok(())
    });
    expander
}

#[test]
fn a_generator_reads_expands_inserts_and_removes() {
    let config =
        "count: 2\nmake: '[% stamp site %]'\nsite: {name: '`s[% i %]', url: '`//[% name %]'}\nmain: '[% m2.url %]'";
    let expected = r#"{"count":2,"m1":{"name":"s1","url":"//s1"},"m2":{"name":"s2","url":"//s2"},"main":"//s2"}"#;
    assert_eq!(expanded(&stamping(), config), expected);
}

#[test]
fn a_later_layer_brings_a_removed_key_back() {
    let config = stamping().config(yaml("count: 0\nsite: 1\nmake: '[% stamp site %]'")).set("site", "2");
    assert_eq!(json(config.expand().unwrap().value()), r#"{"count":0,"site":2}"#);
}

#[test]
fn a_key_can_be_removed_and_inserted_anew() {
    let mut expander = Expander::new();
    expander.generator("bump", |cx: &mut Context, key: &str| {
        cx.remove(key)?;
        Ok(cx.insert(key, Value::from_iter([("new", 1)]))?)
    });
    assert_eq!(expanded(&expander, "g: '[% bump a %]'\na: {old: 1}"), r#"{"a":{"new":1}}"#);
}

#[test]
fn errors_from_the_context_keep_their_place() {
    let fails = |config| failure(stamping().load(yaml(config)));
    assert_eq!(fails("count: 1\nsite: '`[% typo %]'\nmake: '[% stamp site %]'"), "c.yaml:2:12 unknown key `typo`");
    assert_eq!(fails("site: 1\nmake: '[% stamp site %]'"), "c.yaml:2:11 unknown key `count`");
    assert_eq!(
        fails("count: x\nsite: 1\nmake: '[% stamp site %]'"),
        "c.yaml:3:11 `stamp` failed: `count` must be a number"
    );
    assert_eq!(fails("l: ['[% stamp site %]']"), "c.yaml:1:9 there is no map to `insert` into here");
    assert_eq!(
        fails("count: 0\nsite: 1\nfirst: '[% insert a $site %]'\nmake: '[% stamp site %]'"),
        "c.yaml:4:11 `site` is set after it was read"
    );
}

#[test]
fn a_generator_may_recover_from_an_error_but_not_from_a_limit() {
    let mut expander = Expander::new();
    expander.generator("attempt", |cx: &mut Context, value: Template| {
        let value = cx.expand(value, &[]).unwrap_or_default();
        Ok(cx.insert("result", value)?)
    });
    assert_eq!(expanded(&expander, "g: '[% attempt \"[% a %][% b %]\" %]'"), r#"{"result":null}"#);
    assert_eq!(expander.load(yaml("g: '[% attempt (range 1 99999999999) %]'")).unwrap_err().kind(), ErrorKind::Limit);
}

#[derive(serde::Serialize, serde::Deserialize)]
struct Size {
    width: u8,
}

#[test]
fn serde_types_go_in_and_come_out() {
    let mut expander = Expander::new();
    expander.function("wider", |Serde(size): Serde<Size>| {
        size.width.checked_add(1).map(|width| Serde(Size { width })).ok_or("too wide")
    });
    assert_eq!(expanded(&expander, "a: '[% wider (dict width 1) %]'"), r#"{"a":{"width":2}}"#);
    assert_eq!(
        failure(expander.load(yaml("a: '[% wider (dict width x) %]'"))),
        "c.yaml:1:14 expected u8, found text at `width`"
    );
}

#[test]
#[should_panic(expected = "`Rest` must come last")]
fn rest_must_come_last() {
    Expander::new().function("f", |_: Rest<i64>, last: i64| last);
}

#[test]
fn a_template_belongs_to_its_call() {
    let first = std::sync::OnceLock::new();
    let mut expander = Expander::new();
    expander.generator("keep", move |cx: &mut Context, key: Template| {
        let key = cx.expand(*first.get_or_init(|| key), &[])?;
        Ok(cx.insert(key, 1)?)
    });
    let error = failure(expander.load(yaml("g: '[% keep a %]'\nh: '[% keep b %]'")));
    assert_eq!(error, "c.yaml:2:8 the generator used a template from another call");
}
