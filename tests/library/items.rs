//! `each` over many items: what they share, and what the limits mean for them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hashlisp::{Config, ErrorKind, Expander, Format, Input, Limit};

use crate::support::{both_ways, yaml};

const ITEMS: usize = 30;

fn over_items(expander: &Expander, text: &str, count: usize) -> Config {
    expander.config(yaml(text)).var("all", format!("[% range 1 {count} %]")).each("n", "$$.all")
}

#[test]
fn what_does_not_depend_on_the_item_is_not_done_again() {
    let table = "{'[% foreach i (work 30) %]': {'s[% i %]': {port: '[% + 8000 $i %]', own: '[% $$.n %]'}}}";
    let uses = "port: '[% get $sites s[% n %] port %]'";
    for text in [
        format!("'[% private %]': {{sites: {table}}}\n{uses}"),
        format!("'[% private %]': {{sites: {table}}}\n'[% if (> $n 2) %]': {{{uses}}}"),
        format!("app: {{'[% private %]': {{sites: {table}}}, {uses}}}"),
        format!("'[% private %]': {{sites: {table}}}\n'[% foreach k (list a b) %]': [{{{uses}}}]"),
        format!("'[% private %]': {{sites: {table}}}\n{uses}\n---\ncount: '[% work 30 | length %]'"),
        format!("'[% private %]': {{sites: {table}}}\nsite: {{'[% extends %]': 'sites.s[% n %]', port: 1}}"),
    ] {
        let calls = Arc::new(AtomicUsize::new(0));
        let (mut expander, counted) = (Expander::new(), Arc::clone(&calls));
        expander.function("work", move |last: i64| {
            counted.fetch_add(1, Ordering::Relaxed);
            (1..=last).collect::<Vec<_>>()
        });
        let [(quick, few), (general, many)] = both_ways(expander).map(|expander| {
            let results = over_items(&expander, &text, ITEMS).set_env("NONE_").expand().unwrap();
            (results.to_text(Format::Yaml).unwrap(), calls.swap(0, Ordering::Relaxed))
        });
        assert_eq!(quick, general, "{text}");
        assert!(few <= 6 && many >= ITEMS - 2, "{few} and {many} calls for {text}");
    }
}

#[test]
fn a_part_that_needs_the_item_only_sometimes_gets_it() {
    let private = "'[% private %]':
  m: {fixed: 1, own: '[% n %]', caught: '[% try $n none %]', list: [a, '[% n %]'], f: '[% fn (x) (+ $x $n) %]'}
  tasks: {'[% if (= $n 5) %]': {extra: yes}, kept: 1}
";
    for (form, fifth) in [
        ("$m.own", "5"),
        ("$m.caught", "5"),
        ("$m.list.1", "5"),
        ("(let (f $m.f) ($f 1))", "6"),
        ("(default $tasks.extra no)", "yes"),
        ("(length $tasks)", "2"),
    ] {
        let text = format!("{private}x: '[% if (= $n 5) {form} (+ $m.fixed $tasks.kept) %]'");
        let results = over_items(&Expander::new(), &text, 6).get("x").unwrap();
        assert_eq!(results.to_text(Format::Raw).unwrap(), format!("2\n2\n2\n2\n{fifth}\n2\n"), "{form}");
    }
}

#[test]
fn limits_bound_one_item_and_not_how_many_there_are() {
    let text = "x: '[% range 1 (* $size 100) | map (fn (i) (* $i $n)) | sum %]'\nslip: '[% upper x %]'";
    for (limit, value) in [(Limit::Steps, 20_000), (Limit::Memory, 400_000)] {
        let config = over_items(Expander::new().limit(limit, value), text, 300);
        let results = config.clone().var("size", "2").expand().unwrap();
        let sums: Vec<_> = results.documents().map(|result| result["x"].as_i64().unwrap()).collect();
        assert_eq!(sums, (1..=300).map(|n| n * 20_100).collect::<Vec<_>>());
        assert_eq!(results.warnings().len(), 1);
        assert_eq!(config.var("size", "200").expand().unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn results_count_against_the_memory_of_all_items() {
    let config = over_items(Expander::new().limit(Limit::Memory, 400_000), "x: '[% repeat (str $n) 1000 %]'", 300);
    assert_eq!(config.expand().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_grid_goes_on_where_a_round_has_ended() {
    let mut expander = Expander::new();
    expander.limit(Limit::Memory, 300_000);
    let layer = Input::reader("c.yaml", &b"id: '[% n %].[% m %].[% range 1 300 | map (fn (i) $n) | length %]'"[..]);
    let grid = expander.config([layer]).var("all", "[% range 1 12 %]").each("n", "all").each("m", "all");
    let expected = (1..=12).flat_map(|n| (1..=12).map(move |m| format!("{n}.{m}.300\n")));
    assert_eq!(grid.get("id").unwrap().to_text(Format::Raw).unwrap(), expected.collect::<Vec<_>>().concat());
}
