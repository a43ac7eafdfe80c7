//! The promises at the top of the language manual, as seeded properties.

use hashlisp::{Expander, Input, Value};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use crate::exercise;
use crate::support::{both_ways, granted, seeded, yaml};

/// Text made of what forms are made of.
fn formlike() -> impl Strategy<Value = String> {
    let pieces =
        ["[%", "%]", "[", "]", "%", "\\", "`", "-", "#", " ", "\n", "a", "x", "$", "(", ")", "\"", "'", "é", "[% x %]"];
    prop::collection::vec(select(pieces.to_vec()), 0..10).prop_map(|pieces| pieces.concat())
}

/// The rule for openers, as the manual words it.
fn has_form(text: &str) -> bool {
    text.match_indices("[%").any(|(at, _)| {
        let rest = &text[at + 2..];
        let is_spaced = rest.strip_prefix(['-', '#']).unwrap_or(rest).starts_with(char::is_whitespace);
        is_spaced
            || rest.find(']').is_some_and(|end| rest[..end].ends_with('%') && !text[..at + 2 + end].ends_with("%%"))
    })
}

/// Keys `k0` to `k7`, each a constant or made from lower ones in one of several ways.
fn definitions() -> impl Strategy<Value = Vec<(usize, String)>> {
    let ways = [
        "7",
        "[% k@ %]",
        "[% + $k@ 1 %]",
        "[% $.k@ %]",
        "[% m.k@ %]",
        "[% l.@ %]",
        "[% default $k@ 0 %]",
        "[% if (> $k@ 7) $k@ 3 %]",
    ];
    prop::collection::vec((select(ways.to_vec()), any::<usize>()), 8).prop_map(|choices| {
        let definition = |(n, (way, lower)): (usize, (&str, usize))| {
            (n, if n == 0 { "1".to_owned() } else { way.replace('@', &(lower % n).to_string()) })
        };
        choices.into_iter().enumerate().map(definition).collect()
    })
}

fn config_of(definitions: &[(usize, String)]) -> String {
    let keys = definitions.iter().map(|(n, text)| format!("k{n}: '{text}'\n"));
    let mirror = |each: &str| (0..8).map(|n| each.replace('#', &n.to_string())).collect::<String>();
    keys.chain([format!("m: {{{}}}\nl: [{}]\n", mirror("k#: '[% $.k# %]', "), mirror("'[% k# %]', "))]).collect()
}

/// A loop whose maps refer to variables, siblings and outer keys, some of which share their names.
fn loop_of_maps() -> impl Strategy<Value = String> {
    let names = || select(vec!["i", "a", "b", "c", "o", "m"]);
    let strings = ["1.10", "[% @ %]", "x[% @ %]y[% % %]", "[% + $@ 1 %]", "[% < $@ $% %]", "-[% * $@ 2 %]", " [% @ %]"];
    let string = move || {
        (select(strings.to_vec()), names(), names()).prop_map(|(string, a, b)| {
            string.replace('@', a).replace("% % ", &format!("% {b} ")).replace("$%", &format!("${b}"))
        })
    };
    (string(), string(), string(), any::<bool>()).prop_map(|(a, b, c, by_insert)| {
        let outer = "o: 5\na: 6\nb: true\nc: text\n";
        let body = |quote: &str| format!("{{a: '{quote}{a}', b: '{quote}{b}', c: '{quote}{c}'}}");
        if by_insert {
            format!(
                "{outer}m: {{'[% private %]': {{t: {}}}, g: '[% foreach i (range 1 3) (insert k[% i %] $t) %]'}}",
                body("`")
            )
        } else {
            format!("{outer}m: {{'[% foreach i (range 1 3) %]': {{'k[% i %]': {}}}}}", body(""))
        }
    })
}

/// A loop whose maps hold lists and maps, and whose strings also follow paths. Every name is there further out.
fn loop_of_nested_maps() -> impl Strategy<Value = String> {
    let references = [
        "i",
        "a",
        "b",
        "c",
        "o",
        "row.a",
        "row.b.c",
        "$$.a",
        "$$.b.c",
        "deep.b",
        "deep.a | default 7",
        "b.a | default 8",
    ];
    let string = (select(references.to_vec()), any::<bool>())
        .prop_map(|(reference, is_joined)| format!("'{}[% {reference} %]'", if is_joined { "x" } else { "" }));
    let strings = prop::collection::vec(prop_oneof![2 => string, 1 => Just("1.10".to_owned())], 4);
    strings.prop_map(|s| {
        let body = format!("{{a: {}, inner: {{b: {}, list: [{}, {{c: {}}}]}}}}", s[0], s[1], s[2], s[3]);
        let rows = "[% foreach (i row) (repeat (list (dict a 1 b (dict c 2))) 7) %]";
        format!("o: 5\na: 6\nb: true\nc: text\ndeep: {{b: 3}}\nm: {{'{rows}': {{'k[% i %]': {body}}}}}")
    })
}

/// One step of a fold: a number to add, to which earlier result, and whether in front.
type Addition = (u8, prop::sample::Index, bool);

/// Binds `v0` to `start`, and each further variable to an earlier one with something added. Gives them all.
fn additions(start: &str, steps: &[Addition], add: impl Fn(usize, u8, bool) -> String) -> String {
    let binding = |(n, step): (usize, &Addition)| format!("v{} {}", n + 1, add(source(n, step), step.0, step.2));
    let bindings: Vec<_> = steps.iter().enumerate().map(binding).collect();
    let all: Vec<_> = (0..=steps.len()).map(|n| format!("$v{n}")).collect();
    format!("[% let (v0 {start} {}) (list {}) %]", bindings.join(" "), all.join(" "))
}

/// Mostly the newest result, as in a fold.
fn source(newest: usize, (number, earlier, _): &Addition) -> usize {
    if number % 5 == 0 { earlier.index(newest + 1) } else { newest }
}

/// Words of forms in any order, under keys of any kind.
fn soup() -> impl Strategy<Value = String> {
    let words = "[% %] ( ) ( ) | $a $b $. $super omit a b 1 -1 \"x\" foreach if let fn defn defmacro insert splice expand list range keys get try default & end else `";
    let form = move || {
        prop::collection::vec(select(words.split(' ').collect::<Vec<_>>()), 0..7)
            .prop_map(|words| format!("[% {} %]", words.join(" ")))
    };
    let key = prop_oneof![
        select(vec!["a", "b", "[% private %]", "[% extends %]", "[% foreach a (list 1 2) %]"]).prop_map(String::from),
        form()
    ];
    let value = form().prop_map(|form| json!(form)).prop_recursive(2, 8, 3, move |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(|items| json!(items)),
            prop::collection::btree_map(key.clone(), inner, 0..4).prop_map(|entries| json!(entries)),
        ]
    });
    value.prop_map(|value| value.to_string())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_string_without_a_form_is_never_altered(text in formlike().prop_filter("has a form", |text| !has_form(text))) {
        for expander in both_ways(Expander::new()) {
            let input = Input::text("c.json", json!({"x": 1, "m": {&text: &text}, "copy": "[% m %]"}).to_string());
            let result = expander.load([input])?;
            prop_assert_eq!(&result.value()["copy"], &Value::from_iter([(&text, &text)]));
        }
    }

    #[test]
    fn the_order_of_plain_keys_does_not_matter((written, shuffled) in definitions().prop_flat_map(|all| (Just(all.clone()), Just(all).prop_shuffle()))) {
        for expander in both_ways(Expander::new()) {
            let expand = |definitions| expander.load(yaml(&config_of(definitions)));
            let (first, second) = (expand(&written)?, expand(&shuffled)?);
            prop_assert_eq!(first.value(), second.value());
            let keys = second.value().as_map().unwrap().iter().map(|(key, _)| key.to_owned());
            prop_assert_eq!(keys.take(8).collect::<Vec<_>>(), shuffled.iter().map(|(n, _)| format!("k{n}")).collect::<Vec<_>>());
        }
    }

    #[test]
    fn every_reference_sees_the_final_value(definitions in definitions(), overridden in 0..8_usize) {
        for expander in both_ways(Expander::new()) {
            let mut written = definitions.clone();
            let layered = expander.config(yaml(&config_of(&written))).set(format!("k{overridden}"), "[% 40 %]").expand()?;
            written[overridden].1 = "[% 40 %]".to_owned();
            let edited = expander.load(yaml(&config_of(&written)))?;
            prop_assert_eq!(layered.value(), edited.value());
        }
    }

    #[test]
    fn text_is_scanned_once(text in formlike()) {
        let mut expander = granted(&[("$V", &text), ("t.txt", &text), ("d.json", &json!([text]).to_string())]);
        let returned = text.clone();
        expander.function("callback", move || returned.clone());
        for expander in both_ways(expander) {
            let config = "x: scanned\n\
                sources: ['[% env V %]', '[% read t.txt %]', '[% load d.json | first %]', '[% set %]', '[% var %]', '[% callback %]']\n\
                g: '[% insert copies (expand (foreach s $sources \"[% s %]\")) %]'\n\
                '[% private %]': {base: '[% dict [% var %] $var %]'}\nm: {'[% extends %]': base}";
            let result = expander.config(yaml(config)).set_text("set", &text).var_text("var", &text).expand()?;
            prop_assert_eq!(&result.value()["copies"], &Value::from(vec![&text; 6]));
            prop_assert_eq!(&result.value()["m"], &Value::from_iter([(&text, &text)]));
        }
    }

    #[test]
    fn the_short_cuts_give_what_the_general_way_does(config in loop_of_maps()) {
        let [quick, general] = both_ways(Expander::new()).map(|expander| format!("{:?}", expander.config(yaml(&config)).get("m")));
        prop_assert_eq!(quick, general);
    }

    #[test]
    fn nested_records_give_what_the_general_way_does(config in loop_of_nested_maps()) {
        let [quick, general] = both_ways(Expander::new())
            .map(|expander| expander.config(yaml(&config)).var("a", "9").var("b", "{c: 4}").expand().map(|all| all.value().clone()));
        prop_assert_eq!(format!("{quick:?}"), format!("{general:?}"));
    }

    #[test]
    fn adding_to_a_list_map_or_text_leaves_earlier_results_as_they_were(steps in prop::collection::vec(any::<Addition>(), 1..30)) {
        let (mut lists, mut maps, mut texts) = (vec![Vec::new()], vec![serde_json::Map::new()], vec![String::new()]);
        for (n, step @ &(number, _, in_front)) in steps.iter().enumerate() {
            let from = source(n, step);
            let (mut list, mut map, mut text) = (lists[from].clone(), maps[from].clone(), texts[from].clone());
            list.insert(if in_front { 0 } else { list.len() }, number);
            map.insert(format!("k{}", number % 16), json!(number));
            text.insert_str(if in_front { 0 } else { text.len() }, &number.to_string().repeat(number.into()));
            lists.push(list);
            maps.push(map);
            texts.push(text);
        }
        let joined = |function: &str, old: usize, new: String, in_front: bool| {
            if in_front { format!("({function} {new} $v{old})") } else { format!("({function} $v{old} {new})") }
        };
        let config = json!([
            additions("(list)", &steps, |old, number, in_front| joined("concat", old, format!("(list {number})"), in_front)),
            additions("(dict)", &steps, |old, number, _| joined("merge", old, format!("(dict k{} {number})", number % 16), false)),
            additions("\"\"", &steps, |old, number, in_front| joined("str", old, format!("(repeat {number} {number})"), in_front)),
        ]);
        for expander in both_ways(Expander::new()) {
            let result = expander.config(yaml(&config.to_string())).expand().unwrap();
            prop_assert_eq!(serde_json::to_string(result.value()).unwrap(), json!([lists, maps, texts]).to_string());
        }
    }

    #[test]
    fn evaluation_ends_with_a_result_or_a_placed_error(config in soup()) {
        exercise::evaluate(config.as_bytes());
    }
}
