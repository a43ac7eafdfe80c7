//! Seeded properties that cross the features. `SEEDS=FIRST..END` chooses other cases.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use hashlisp::explain::Secrets;
use hashlisp::{
    Config, Error, ErrorKind, Expander, Expansion, Format, InMemory, Input, Project, Resources, Target, Value,
};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Value as Json, json};

use crate::support::{json as in_order, seeds};

struct Dice(TestRng);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn scalar(&mut self) -> Json {
        [json!(1), json!(2), json!("one"), json!("two"), json!(true)][self.below(5)].clone()
    }

    /// Two such maps mostly have the same type of value under a key, so that they merge deeply.
    fn map(&mut self, depth: usize) -> Json {
        let mut map = serde_json::Map::new();
        for key in ["s", "m", "l", "n"] {
            let value = match (key, self.below(8)) {
                (_, 0 | 1) => continue,
                (_, 2) if depth > 0 => [Json::Null, json!([]), json!({}), json!([1, 2])][self.below(4)].clone(),
                ("m" | "n", 3..) if depth > 0 => self.map(depth - 1),
                ("l", 3..) if depth > 0 => {
                    let names = self.pick(&[&["x"][..], &["y"], &["x", "y"], &["z", "x"]]);
                    names.iter().map(|name| merged(&json!({"name": name}), &self.map(depth - 1))).collect()
                }
                _ => self.scalar(),
            };
            map.insert(key.to_owned(), value);
        }
        map.into()
    }
}

fn for_each_seed(count: u32, check: impl Fn(&mut Dice)) {
    for seed in seeds(count) {
        check(&mut Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(8))));
    }
}

/// The manual's rule for layers, with lists by `name`.
fn merged(lower: &Json, upper: &Json) -> Json {
    let are_named = |items: &[Json]| !items.is_empty() && items.iter().all(|item| item.get("name").is_some());
    match (lower.clone(), upper) {
        (Json::Object(mut map), Json::Object(entries)) => {
            for (key, value) in entries {
                map.insert(key.clone(), merged(lower.get(key).unwrap_or(&Json::Null), value));
            }
            map.into()
        }
        (Json::Array(mut list), Json::Array(items)) if are_named(&list) && are_named(items) => {
            for item in items {
                match list.iter_mut().find(|old| old["name"] == item["name"]) {
                    Some(old) => *old = merged(old, item),
                    None => list.push(item.clone()),
                }
            }
            list.into()
        }
        _ => upper.clone(),
    }
}

/// `data` with `change` made to each of its parts, innermost first.
fn rebuilt(data: &Json, change: &mut dyn FnMut(Json) -> Json) -> Json {
    let inner = match data {
        Json::Object(map) => map.iter().map(|(key, value)| (key.clone(), rebuilt(value, change))).collect(),
        Json::Array(items) => items.iter().map(|item| rebuilt(item, change)).collect(),
        scalar => scalar.clone(),
    };
    change(inner)
}

/// A form that puts `data` together.
fn call_for(data: &Json) -> String {
    match data {
        Json::Object(map) => {
            let entries: Vec<_> = map.iter().map(|(key, value)| format!("{key} {}", call_for(value))).collect();
            format!("(dict {})", entries.join(" "))
        }
        Json::Array(items) => format!("(list {})", items.iter().map(call_for).collect::<Vec<_>>().join(" ")),
        scalar => scalar.to_string(),
    }
}

fn file(data: &Json) -> Input {
    Input::text("c.yaml", data.to_string())
}

/// Two failures agree only if they are of one kind.
fn outcome(result: Result<Value, Error>) -> Result<Json, ErrorKind> {
    result.map(|value| serde_json::from_str(&in_order(&value)).unwrap()).map_err(|error| error.kind())
}

fn first(result: Result<Expansion, Error>) -> Result<Value, Error> {
    result.map(|result| result.value().clone())
}

#[test]
fn how_a_computed_map_is_stored_changes_nothing() {
    for_each_seed(40, |dice| {
        let (base, patch, lower) = (dice.map(2), dice.map(2), dice.map(2));
        let with_forms = rebuilt(&patch, &mut |part| match part {
            Json::Number(_) | Json::String(_) if dice.below(3) == 0 => json!(format!("[% do {part} %]")),
            other => other,
        });
        let with_private = rebuilt(&patch, &mut |part| match part {
            Json::Object(_) if dice.below(2) == 0 => merged(&part, &json!({"[% private %]": {"q": "[% + 1 1 %]"}})),
            other => other,
        });
        let start = || Config::new(&Expander::new()).lists_by(["name"]);
        let of = |patch: Json| start().vars(file(&json!({"patch": patch})));
        let stored = [
            ("plain", of(patch.clone()), patch.clone()),
            ("with forms", of(with_forms), patch.clone()),
            ("with private keys", of(with_private), patch.clone()),
            ("from calls", of(json!(format!("[% do {} %]", call_for(&patch)))), patch.clone()),
            ("merged", of(json!("[% merge $whole (dict) %]")).var("whole", patch.to_string()), patch.clone()),
            ("secret", start().secrets(file(&json!({"patch": patch}))), patch.clone()),
            ("layered", of(lower.clone()).var("patch", patch.to_string()), merged(&lower, &patch)),
            ("less a key", of(patch.clone()).var("patch.q", "1").var("patch.q", "[% omit %]"), patch.clone()),
        ];
        let uses = [
            json!({"r": {"[% if true %]": "[% $$.patch %]"}}),
            json!({"r": {"[% extends %]": "[% $$.patch %]"}}),
            json!({"add": "[% insert r $$.patch %]"}),
            json!({"[% if true %]": "[% dict r $$.patch %]"}),
            json!({"r": {"[% foreach i (list 1) %]": "[% expand $$.patch %]"}}),
        ];
        let beneath = [json!({"r": base}), json!({"r": "[% b %]", "[% private %]": {"b": base}})];
        let in_turn = merged(&merged(&base, &lower), &patch);
        for (how, config, patch) in &stored {
            for upper in &uses {
                // `extends` copies what was written, and so each layer of it.
                let is_written_twice = *how == "layered" && upper["r"].get("[% extends %]").is_some();
                let expected = if is_written_twice { &in_turn } else { &merged(&base, patch) };
                let lower = &beneath[dice.below(2)];
                let config = config.clone().layer(file(lower)).layer(file(upper));
                let context = format!("{how}: by {upper}, {patch} over {lower}");
                assert_eq!(outcome(first(config.get("r"))).as_ref(), Ok(expected), "{context}");
                let traced = config.explain("r", Secrets::Reveal).map(|why| why.value);
                assert_eq!(outcome(traced).as_ref(), Ok(expected), "traced, {context}");
            }
        }
    });
}

/// No files, and the environment variable `APP_R__V`.
struct OneVariable(&'static str);

impl Resources for OneVariable {
    fn read(&self, _: &Path, _: u64) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }

    fn resolve(&self, _: &Path) -> io::Result<PathBuf> {
        Err(io::ErrorKind::NotFound.into())
    }

    fn env_vars(&self) -> Vec<(OsString, OsString)> {
        vec![("APP_R__V".into(), self.0.into())]
    }
}

/// Where the map `r` stands: the files, and what else a target needs. `DATA` has the key `v`, or reads the variable.
const PLACES: [(&str, &str); 9] = [
    ("{r: DATA}", ""),
    ("{'[% private %]': {b: DATA}, r: '[% b %]'}", ""),
    ("{'[% private %]': {b: DATA}, r: {'[% extends %]': b}}", ""),
    ("{'[% private %]': {b: DATA}, add: '[% insert r $b %]'}", ""),
    ("{'[% foreach k (list r) %]': {'[% k %]': DATA}}", ""),
    ("{r: DATA, k: 1}\n---\n{r: DATA, k: 2}", ""),
    ("{'[% foreach k (list 1 2) %]': [{r: DATA}]}", ""),
    (
        "{r: {v: other}, k: 1}\n---\n{r: {v: other}, k: 2}\n+++\n{r: DATA, k: 1}\n---\n{r: DATA, k: 2}",
        "documents-by: k",
    ),
    ("{r: DATA, item: '[% i %]', all: [1, 2, 3]}", "each: {i: all}"),
];

/// The data of `r` in each document, and the same with its secrets masked.
fn given(files: &InMemory, place: (&str, &str), data: &str, way: &str) -> Vec<Result<Json, ErrorKind>> {
    let texts = place.0.replace("DATA", data);
    let texts: Vec<_> = texts.split("+++\n").collect();
    let files = texts.iter().enumerate().fold(files.clone(), |files, (n, text)| files.file(format!("{n}.yaml"), *text));
    let names: Vec<_> = (0..texts.len()).map(|n| format!("{n}.yaml")).collect();
    let (layer, way) = way.strip_prefix("layer").map_or(("", way), |_| (", layer.yaml", ""));
    let project = format!("targets:\n  t:\n    files: [{}{layer}]\n    {}\n    {way}\n", names.join(", "), place.1);
    let top = Target::new(Expander::new().resources(files.file("hashlisp.yaml", project)));
    let config = Project::load("hashlisp.yaml", &[], &top).map(|project| project.targets()[0].config());
    match config.and_then(|config| config.expand()) {
        Ok(all) => all.documents().flat_map(|top| [top["r"].clone(), top["r"].masked()]).map(Ok).map(outcome).collect(),
        Err(error) => vec![Err(error.kind())],
    }
}

#[test]
fn every_way_to_give_a_value_gives_the_same_in_every_place() {
    for_each_seed(12, |dice| {
        let (old, new) = dice.pick(&[("1", "731904"), ("none", "orchid"), ("false", "true")]);
        let (is_secret, rest) = (dice.below(2) == 0, dice.map(1));
        let (value, env) =
            if is_secret { (format!("[% secret {new} %]"), "") } else { (new.to_owned(), "set-env: APP_") };
        let written = if is_secret { format!("'{value}'") } else { value.clone() };
        let later = if is_secret { format!("'`{value}'") } else { value };
        let files = InMemory::over(OneVariable(new))
            .file("layer.yaml", format!("r: {{v: {written}}}"))
            .file("vars.yaml", format!("given: {written}"))
            .file("vault.yaml", format!("given: {new}"));
        let expected = |shown: Json| Ok(merged(&rest, &json!({"v": shown})));
        let real = serde_json::from_str(new).unwrap_or(json!(new));
        let expected = [expected(real.clone()), expected(if is_secret { json!("<masked>") } else { real.clone() })];

        let settings = ["layer", &format!("set: {{r.v: {written}}}"), &format!("set: {{r: {{v: {later}}}}}"), env];
        let vault = if is_secret { "secrets: vault.yaml" } else { "" };
        let variables =
            ["vars: vars.yaml", &format!("var: {{given: {written}}}"), &format!("var: {{given: {later}}}"), vault];
        let texts = [format!("set-text: {{r.v: {written}}}"), format!("var-text: {{given: {written}}}")];
        let texts = texts.map(|way| if real.is_string() { way } else { String::new() });
        let reading = json!(dice.pick(&["[% given %]", "[% $$.given %]", "[% $.given %]"]));
        for (v, ways, as_text) in
            [(serde_json::from_str(old).unwrap_or(json!(old)), settings, &texts[0]), (reading, variables, &texts[1])]
        {
            let data = merged(&rest, &json!({"v": v})).to_string();
            for way in ways.into_iter().chain([as_text.as_str()]).filter(|way| !way.is_empty()) {
                // No file is a layer over several documents.
                let has_one_document = |(text, _): &(&str, _)| !text.contains("---") && !text.contains("[{r");
                for place in PLACES.into_iter().filter(|place| way != "layer" || has_one_document(place)) {
                    let got = given(&files, place, &data, way);
                    assert!(
                        !got.is_empty() && got.chunks(2).all(|pair| pair == expected),
                        "{way} {place:?} {data}: {got:?}"
                    );
                }
            }
        }
    });
}

fn yaml_stream(dice: &mut Dice, documents: usize) -> String {
    const HEADS: [&str; 8] = [
        "---\n",
        "# head\n---\n",
        "--- # beside\n",
        "---\n# under\n\n",
        "...\n%YAML 1.2\n---\n",
        "...\n# before\n%YAML 1.2\n# between\n---\n",
        "...\n%TAG !e! tag:example.com,2000:\n---\n",
        "---\n---\n",
    ];
    const VALUES: [&str; 14] = [
        "|\n  text\n",
        "|+\n  text\n\n",
        ">-\n  folded\n  text\n",
        "|2\n    deep\n  # no comment\n",
        "!custom x\n",
        "!!float 1\n",
        "\n",
        "'---'\n",
        "\n- a # beside\n# above\n- - b\n",
        "{a: [1, {b: }], c: ''}\n",
        "'[% i %]'\n",
        "\"[% i %]\\n...\\n%x\\n\"\n",
        "'[% list $i (dict) \"\" %]'\n",
        "\n  # only a comment\n",
    ];
    let document = |n| {
        let head = dice.pick(&HEADS);
        let head = if n == 0 { dice.pick(&["", head.trim_start_matches("...\n")]) } else { head };
        let tagged = if head.contains("%TAG") { "t: !e!thing 1\n" } else { "" };
        let entries =
            format!("{}: {}k: {n}\n{tagged}z: {}", dice.pick(&["a", "b"]), dice.pick(&VALUES), dice.pick(&VALUES));
        [head, &entries, dice.pick(&["", "", "# tail\n", "\n"])].concat()
    };
    (0..documents).map(document).collect::<String>() + dice.pick(&["", "", "...\n", "---\n"])
}

#[test]
fn yaml_that_is_written_reads_back_as_the_same_documents() {
    let tried = std::cell::Cell::new([0, 0]);
    for_each_seed(400, |dice| {
        let documents = 1 + dice.below(3);
        let texts: Vec<_> = (0..=dice.below(2)).map(|_| yaml_stream(dice, documents)).collect();
        let mut config = Expander::new().config(texts.iter().map(|text| Input::text("c.yaml", text)));
        if texts.len() > 1 && documents + dice.below(2) > 1 {
            config = config.documents_by(["k"]);
        }
        config = if dice.below(2) == 0 { config.var("i", "1") } else { config.var("all", "[1, two]").each("i", "all") };
        config = if dice.below(3) == 0 { config.set("z", dice.pick(&["1", "{q: 1}", "[% omit %]"])) } else { config };
        let result = if dice.below(4) == 0 { config.eval("[% default $z $k %]") } else { config.expand() };
        tried.update(|[all, valid]| [all + 1, valid + usize::from(result.is_ok())]);
        let Ok(result) = result else { return };
        let written = result.to_text(Format::Yaml).unwrap();
        let back = Expander::new().load([Input::text("out.yaml", &written).literal()]);
        let data = |all: &Expansion| all.documents().filter(|top| !top.is_null()).map(in_order).collect::<Vec<_>>();
        assert_eq!(back.as_ref().map(data).map_err(ToString::to_string), Ok(data(&result)), "{texts:#?}\n{written}");
    });
    let [all, valid] = tried.get();
    assert!(valid * 10 >= all * 7, "only {valid} of {all} get as far as a result");
}
