//! Each limit, reached and just kept to; and depth on a small stack.

use hashlisp::{Config, Error, ErrorKind, Expander, Format, Input, Limit};

use crate::support::{granted, yaml};

fn written(expander: &Expander, name: &str, text: &str) -> Result<String, Error> {
    expander.load([Input::text(name, text)])?.to_text(Format::Json)
}

/// `input(n)` needs the limit to be at least `n`.
#[track_caller]
fn holds_at(limit: Limit, n: usize, name: &str, input: impl Fn(usize) -> String) {
    let mut expander = Expander::new();
    expander.limit(limit, n as u64);
    written(&expander, name, &input(n)).unwrap();
    assert_names(&written(&expander, name, &input(n + 1)).unwrap_err(), limit);
}

#[track_caller]
fn assert_names(error: &Error, limit: Limit) {
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(&format!("--limit {limit}=N")), "{error}");
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
}

fn form(inside: &str) -> String {
    format!("'[% {inside} %]'")
}

#[test]
fn file_size() {
    holds_at(Limit::FileSize, 100, "c.yaml", |n| "x".repeat(n));
    let error = granted(&[("big", &"x".repeat(101))])
        .limit(Limit::FileSize, 100)
        .load(yaml(&form("try (read big) 0")))
        .unwrap_err();
    assert_names(&error, Limit::FileSize);
}

#[test]
fn nesting() {
    holds_at(Limit::Nesting, 10, "c.json", |n| nested("[", "", "]", n));
    holds_at(Limit::Nesting, 10, "c.yaml", |n| nested("[", "", "]", n));
    holds_at(Limit::Nesting, 10, "c.yaml", |n| nested("- ", "x", "", n));
    holds_at(Limit::Nesting, 10, "c.toml", |n| format!("a = {}", nested("[", "", "]", n - 1)));
    holds_at(Limit::Nesting, 10, "c.yaml", |n| form(&format!("do {}", nested("(do ", "1", ")", n - 1))));
    holds_at(Limit::Nesting, 10, "c.yaml", |n| form(&format!("reduce (range 1 {n}) 0 (fn (l _) (list $l))")));
}

#[test]
fn call_depth() {
    holds_at(Limit::CallDepth, 10, "c.yaml", |n| {
        form(&format!("do (defn f (n) (if (= $n 1) 1 (f (- $n 1)))) (f {n})"))
    });
    holds_at(Limit::CallDepth, 10, "c.yaml", |n| {
        form(&format!("do (defmacro m (x) $x) {}", nested("(m ", "1", ")", n)))
    });
}

#[test]
fn items() {
    let entries = |n, entry: &str| (0..n).map(|i: usize| entry.replace('#', &i.to_string())).collect::<String>();
    holds_at(Limit::Items, 10, "c.json", |n| format!("[{}]", entries(n, "1,")));
    for (name, entry) in [("c.yaml", "k#: 1\n"), ("c.toml", "k# = 1\n"), ("c.ini", "k#=1\n"), ("c.env", "K#=1\n")] {
        holds_at(Limit::Items, 10, name, |n| entries(n, entry));
    }
    holds_at(Limit::Items, 10, "c.yaml", |n| form(&format!("range 1 {n}")));
    holds_at(Limit::Items, 10, "c.yaml", |n| format!("[x, {}]", form(&format!("splice (range 2 {n})"))));
    holds_at(Limit::Items, 10, "c.yaml", |n| {
        format!("a: 1\n{}: {{'k[% i %]': 1}}", form(&format!("foreach i (range 2 {n})")))
    });
}

#[test]
fn output() {
    holds_at(Limit::Output, 100, "c.yaml", |n| form(&format!("repeat x {}", n - "\"\"\n".len())));
    let render = |n| {
        Config::new(Expander::new().limit(Limit::Output, 100)).render(Input::text("t", format!("[% repeat x {n} %]")))
    };
    assert!(render(100).is_ok());
    assert_names(&render(101).unwrap_err(), Limit::Output);
}

/// Steps and memory are estimates, so the edge is searched for, and must lie where the work says.
fn edge_of(limit: Limit, input: &str) -> u64 {
    let run = |n| written(Expander::new().limit(limit, n), "c.yaml", input);
    let (mut refused, mut enough) = (0, 1 << 24);
    while enough - refused > 1 {
        let middle = u64::midpoint(refused, enough);
        *if run(middle).is_ok() { &mut enough } else { &mut refused } = middle;
    }
    run(enough).unwrap();
    assert_names(&run(refused).unwrap_err(), limit);
    enough
}

#[test]
fn steps() {
    let edge = |passes| edge_of(Limit::Steps, &form(&format!("try (length (foreach i (range 1 {passes}) $i)) 0")));
    assert!((1_000..20_000).contains(&(edge(2_000) - edge(1_000))));
}

#[test]
fn the_default_steps_grow_with_the_input() {
    let allowed = |padding: usize| {
        let endless =
            format!("#{}\n{}", " ".repeat(padding), form("matches (repeat a 9000000) \"[% repeat (str a) 400 %]\""));
        let message = Expander::new().load(yaml(&endless)).unwrap_err().to_string();
        message.split(' ').find_map(|word| word.parse::<u64>().ok()).unwrap()
    };
    assert_eq!(allowed(1_000) - allowed(0), 20_000);
}

#[test]
fn memory() {
    let edge = |bytes| edge_of(Limit::Memory, &form(&format!("length (repeat x {bytes})")));
    assert_eq!(edge(200_000) - edge(100_000), 100_000);
}

#[test]
fn sixty_doublings_are_refused() {
    let steps = [
        ("&a0 [x]", "&a# [*a@, *a@]"),
        ("[x]", "['[% a@ %]', '[% a@ %]']"),
        ("x", "'[% a@ %][% a@ %]'"),
        ("{x: 1}", "{'[% extends %]': [a@, a@]}"),
        ("['`[% 1 %]']", "['[% expand $a@ %]', '[% expand $a@ %]']"),
    ];
    for (first, step) in steps {
        let line =
            |n: usize| format!("a{n}: {}\n", step.replace('#', &n.to_string()).replace('@', &(n - 1).to_string()));
        let config: String = [format!("a0: {first}\n")].into_iter().chain((1..=60).map(line)).collect();
        assert_names(&Expander::new().limit(Limit::Memory, 4 << 20).load(yaml(&config)).unwrap_err(), Limit::Memory);
    }
}

fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_chain_of_100_000_references_works_with_the_defaults() {
    on_small_stack(|| {
        for (link, links, last) in [("[% k@ %]", 100_000, 0), ("[% + $.k@ 1 %]", 30_000, 30_000)] {
            let entry = |n: i64| format!("\"k{n}\": \"{}\",", link.replace('@', &(n - 1).to_string()));
            let chain = format!("{{{}\"k0\": 0}}", (1..=links).rev().map(entry).collect::<String>());
            let result = Expander::new().load([Input::text("c.json", chain)]).unwrap();
            assert_eq!(result.value()[format!("k{links}").as_str()].as_i64(), Some(last));
        }
    });
}

#[test]
fn a_long_chain_of_splices_works_and_a_ring_of_them_is_one_cycle() {
    on_small_stack(|| {
        let link = |n: usize| format!("k{n}: ['[% splice $k{} %]']\n", n - 1);
        let chain: String = (1..=20_000).rev().map(link).collect();
        let ending_in = |last: &str| Expander::new().load(yaml(&format!("{chain}k0: [{last}]")));
        assert_eq!(ending_in("x").unwrap().value()["k20000"][0].as_str(), Some("x"));
        let error = ending_in(&form("splice $k20000")).unwrap_err();
        assert_eq!(error.diagnostics().map(hashlisp::Diagnostic::kind).collect::<Vec<_>>(), [ErrorKind::Cycle]);
    });
}

#[test]
fn a_fault_or_cycle_at_the_end_of_a_long_chain_is_one_error() {
    let chain: String = (0..500).map(|n| format!("k{n}: 'x[% k{} %]'\n", n + 1)).collect::<Vec<_>>().concat();
    for (end, message) in [("typo", "unknown key `typo`"), ("k498", "cycle: k498 -> k499 -> k500 -> k498")] {
        let error = Expander::new().load(yaml(&format!("{chain}k500: '[% {end} %]'"))).unwrap_err();
        assert_eq!(error.diagnostics().map(hashlisp::Diagnostic::message).collect::<Vec<_>>(), [message]);
    }
}

#[test]
fn the_default_depths_are_refused_on_a_small_stack() {
    on_small_stack(|| {
        let deep = [
            ("c.json", nested("[", "", "]", 100_000)),
            ("c.yaml", nested("{a: ", "1", "}", 100_000)),
            ("c.toml", format!("a = {}", nested("[", "", "]", 100_000))),
            ("c.yaml", form(&format!("list {}", nested("(list ", "", ")", 100_000)))),
            ("c.yaml", form(&nested("[% ", "1", " %]", 100_000))),
            ("c.yaml", form(&format!("list {}", nested("\"[% str ", "1", " %]\"", 100_000)))),
            ("c.yaml", format!("'{}'", nested("[% if true %]", "", "[% end %]", 100_000))),
            ("c.yaml", form(&format!("1 {}", "| + 1 ".repeat(100_000)))),
            ("c.yaml", form("do (defn f (n) (+ 1 (first (map (list $n) f)))) (f 1)")),
            ("c.yaml", form("do (defn f () $f) (f)")),
            ("c.yaml", "a: {b: {'[% extends %]': a}}".to_owned()),
        ];
        for (name, text) in deep {
            assert_eq!(written(&Expander::new(), name, &text).unwrap_err().kind(), ErrorKind::Limit, "{}", &text[..20]);
        }
    });
}

#[derive(serde::Deserialize)]
enum Chain {
    Link(#[expect(dead_code, reason = "only its depth matters")] Box<Self>),
    End,
}

#[test]
fn very_deep_values_are_compared_written_and_dropped_on_a_small_stack() {
    on_small_stack(|| {
        let mut expander = Expander::new();
        expander.limit(Limit::Nesting, 100_000);
        let deep = |leaf| nested("{\"a\":[", leaf, "]}", 1_500);
        let config = format!(
            r#"{{"x": {}, "y": {}, "same": "[% = $x $y %]", "n": "[% list $x $y | unique | length %]"}}"#,
            deep("1"),
            deep("\"[% 1 %]\"")
        );
        let result = expander.load([Input::text("c.json", config)]).unwrap();
        assert_eq!((result.value()["same"].as_bool(), result.value()["n"].as_i64()), (Some(true), Some(1)));
        for format in [Format::Json, Format::Yaml, Format::Toml, Format::Env, Format::Properties] {
            assert!(result.to_text(format).unwrap().len() > 1_500, "{format}");
        }
        assert_eq!(&result.deserialize::<hashlisp::Value>().unwrap(), result.value());
        let deepest = expander.load([Input::text("c.json", nested("[", "", "]", 90_000))]).unwrap();
        assert_eq!(deepest.value(), &deepest.value().clone());

        let quotes = Input::text("t", nested("[% \"", "a", "\" %]", 2_000));
        assert_eq!(Config::new(&expander).render(quotes).unwrap_err().kind(), ErrorKind::Missing);
        let chain = expander.load([Input::text("c.json", nested("{\"Link\":", "\"End\"", "}", 5_000))]).unwrap();
        assert!(matches!(chain.deserialize().unwrap(), Chain::Link(_)));
    });
}

#[cfg(feature = "schema")]
fn against_chain(length: usize, link: &str, last: &str) -> Result<hashlisp::Expansion, hashlisp::Error> {
    let links =
        (0..length).map(|n| format!("d{n}: {}\n  ", link.replace("NEXT", &format!("{{$ref: '#/$defs/d{}'}}", n + 1))));
    let schema = format!("$ref: '#/$defs/d0'\n$defs:\n  {}d{length}: {last}", links.collect::<String>());
    Expander::new().config(yaml("a: 1")).schema(hashlisp::Input::text("s.yaml", schema)).expand()
}

#[test]
#[cfg(feature = "schema")]
fn a_schema_whose_alternatives_double_sixty_times_is_answered() {
    for keyword in ["anyOf", "oneOf", "allOf"] {
        for last in ["{type: string}", "false", "{propertyNames: {minLength: 2}}"] {
            let error = against_chain(60, &format!("{{{keyword}: [NEXT, NEXT]}}"), last).unwrap_err();
            assert!(error.kind() == ErrorKind::Schema && error.location().is_some(), "{keyword} {last}: {error}");
        }
    }
    assert!(against_chain(60, "{allOf: [NEXT, NEXT]}", "true").is_ok());
}

#[test]
#[cfg(feature = "schema")]
fn a_long_chain_of_references_in_a_schema_is_followed() {
    let error = against_chain(5_000, "NEXT", "{type: string}").unwrap_err();
    assert!(error.to_string().contains("expected text"), "{error}");
}

#[test]
#[cfg(feature = "schema")]
fn checking_against_a_schema_counts_as_steps() {
    let config = |steps| Expander::new().limit(Limit::Steps, steps).config(yaml("'[% range 1 5000 %]'"));
    let schema = hashlisp::Input::text("s.yaml", "items: {allOf: [{minimum: 0}, {not: {const: 0}}, {multipleOf: 1}]}");
    assert!(config(20_000).expand().is_ok());
    assert_eq!(config(20_000).schema(&schema).expand().unwrap_err().kind(), ErrorKind::Limit);
    assert!(config(1_000_000).schema(&schema).expand().is_ok());
}
