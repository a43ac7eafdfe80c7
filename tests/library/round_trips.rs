//! Each format, written and then read: by us, and by another crate where there is one.

use hashlisp::{Config, Expander, Format, Input, Value};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value as Json, json};

use crate::support::{granted, project, seeded};

fn text() -> impl Strategy<Value = String> + Clone {
    let awkward: Vec<String> =
        serde_json::from_slice(&std::fs::read(project("tests/awkward-strings.json")).unwrap()).unwrap();
    let characters = "[-+.:_#?,'\"\\\\ \n\t\r0-9abenxy\\[\\]{}|>&*!%@`~=$é😀\u{1}\u{85}\u{a0}\u{feff}]{0,6}";
    prop_oneof![select(awkward), characters.prop_map(String::from).boxed(), Just("k".repeat(1100))]
}

fn data(has_null: bool) -> impl Strategy<Value = Json> {
    let float = prop::num::f64::NORMAL.prop_map(Json::from);
    let other = if has_null { Json::Null } else { json!(0) };
    let scalar = prop_oneof![4 => text().prop_map(Json::from), 1 => any::<i64>().prop_map(Json::from), 1 => float, 1 => select(vec![json!(true), other])];
    let map = |values| {
        prop::collection::vec((text(), values), 0..4)
            .prop_map(|entries: Vec<(String, Json)>| entries.into_iter().collect::<Json>())
    };
    let any = scalar.prop_recursive(3, 20, 4, move |inner| {
        prop_oneof![prop::collection::vec(inner.clone(), 0..4).prop_map(Json::from), map(inner)]
    });
    map(any.boxed())
}

fn write(data: &Json, format: Format) -> String {
    Value::from_serialize(data).unwrap().to_text(format).unwrap()
}

/// As JSON text, so that the order of keys counts.
fn read(text: &str, format: Format) -> String {
    let mut expander = Expander::new();
    let result = expander
        .delimiters("<never> </never>".parse().unwrap())
        .load([Input::text("again", text).format(format)])
        .unwrap();
    result.deserialize::<Json>().unwrap().to_string()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn json(data in data(true)) {
        let text = write(&data, Format::Json);
        prop_assert_eq!(read(&text, Format::Json), data.to_string());
        prop_assert_eq!(serde_json::from_str::<Json>(&text)?, data);
    }

    #[test]
    fn yaml(data in data(true)) {
        let text = write(&data, Format::Yaml);
        prop_assert_eq!(read(&text, Format::Yaml), data.to_string());
        prop_assert_eq!(serde_saphyr::from_str::<Json>(&text)?, data);
    }

    #[test]
    fn toml(data in data(false)) {
        let text = write(&data, Format::Toml);
        prop_assert_eq!(read(&text, Format::Toml), data.to_string());
        prop_assert_eq!(toml::from_str::<Json>(&text)?, data);
    }

    /// A file's line ends are unified before it is read, so a carriage return cannot come back.
    #[test]
    fn env(data in prop::collection::btree_map("[A-Z][A-Z_]{0,3}", text().prop_map(|text| text.replace('\r', "")), 0..4)) {
        prop_assert_eq!(read(&write(&json!(data), Format::Env), Format::Env), json!(data).to_string());
    }

    #[test]
    fn ini(data in prop::collection::btree_map("[a-z]{1,2}", prop::collection::btree_map("[a-z]( ?[a-z])?", text(), 0..4), 1..3)) {
        prop_assert_eq!(read(&write(&json!(data), Format::Ini), Format::Ini), json!(data).to_string());
    }

    #[test]
    fn table(rows in prop::collection::vec([text(), text()], 0..4), separator in select(&b",;\t"[..])) {
        let rows: Vec<_> = rows.iter().map(|row| row.clone().map(|cell| cell.replace('\r', ""))).collect();
        let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
        writer.write_record(["n", "a", "b"])?;
        rows.iter().try_for_each(|[a, b]| writer.write_record(["1", a, b]))?;
        let config = Config::new(&granted(&[("t.csv", str::from_utf8(&writer.into_inner()?)?)]));
        let expected: Json = rows.iter().map(|[a, b]| json!({"n": "1", "a": a, "b": b})).collect();
        prop_assert_eq!(config.eval("[% load t.csv %]")?.deserialize::<Json>()?, expected);
    }

    #[test]
    fn properties(key in text(), value in text()) {
        let text = write(&json!({&key: &value}), Format::Properties);
        prop_assert_eq!(write(&serde_json::from_str(&read(&text, Format::Properties))?, Format::Properties), text.as_str());
        prop_assert!(text.is_ascii() && text.lines().count() == 1 && !text.starts_with(['#', '!', ' ']));
        prop_assert_eq!(java_entry(text.trim_end_matches('\n')), [key, value]);
    }
}

/// One line, as `java.util.Properties.load` documents it.
fn java_entry(line: &str) -> [String; 2] {
    let (mut parts, mut part) = ([Vec::new(), Vec::new()], 0);
    let mut chars = line.chars();
    while let Some(character) = chars.next() {
        match character {
            '=' | ':' | ' ' if part == 0 => part = 1,
            ' ' if parts[1].is_empty() => {}
            '\\' => parts[part].push(match chars.next().unwrap() {
                'u' => u16::from_str_radix(&chars.by_ref().take(4).collect::<String>(), 16).unwrap(),
                't' => 9,
                'n' => 10,
                'f' => 12,
                'r' => 13,
                other => other.try_into().unwrap(),
            }),
            other => parts[part].push(other.try_into().unwrap()),
        }
    }
    parts.map(|units| String::from_utf16(&units).unwrap())
}
