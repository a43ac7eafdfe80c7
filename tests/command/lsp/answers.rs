//! Hints, hover, definitions, references, tokens and the preview.

use serde_json::json;

use super::client::Client;
use super::{BASE, FILES};

/// `expected` has the hints in angle quotes.
#[track_caller]
fn assert_hints(client: &mut Client, name: &str, expected: &str) {
    let text: String = expected.split('«').map(|part| part.split_once('»').map_or(part, |(_, after)| after)).collect();
    assert_eq!(client.with_hints(name, &text), expected);
}

fn hover(client: &mut Client, name: &str, word: &str) -> String {
    let text = client.ask_on("hover", name, word)["contents"]["value"].as_str().unwrap_or_default().to_owned();
    text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").replace('`', "")
}

#[test]
fn each_string_with_a_form_shows_its_value() {
    let mut client = Client::with(&[]);
    let text = "\
a: '[% + 1 2 %]'«= 3»
b: x[% a %]«= \"x3\" » # note
'[% private %]':
  site: {url: '`m[% i %]'«= \"m7\", \"m8\"»}
  unused: '[% list $a %]'«= [3]»
'[% foreach i (range 1 5) %]'«= [1, 2, 3, 4, 5]»:
  k[% i %]«= \"k1\", \"k2\", \"k3\", …»: '[% * $i $a %]'«= 3, 6, 9, …»
'[% if (> $a 5) %]'«= false»:
  never: '[% a %]'
make: '[% foreach i (list 7 8) (insert m[% i %] $site) %]'«inserts \"m7\", \"m8\"»
gone: '[% if false 1 %]'«= nothing»
broken: '[% nowhere %]'
script: |
  echo [% a %]«= 3»
  echo '[% b %]«= \"x3\"»'
";
    assert_hints(&mut client, "a.yaml", &text.replace("\" »", "\"»"));
    assert_hints(&mut client, "a.json", r#"{"a": 1, "b": "[% list $a \"x\" %]"«= [1, "x"]»}"#);
    assert_hints(&mut client, "a.toml", "a = 1\n[t]\nb = \"[% a %]\"«= 1»");
}

#[test]
fn hints_name_the_targets_where_they_differ() {
    let mut client = Client::with(&FILES);
    let hinted = client.with_hints("base.yaml", BASE);
    assert!(hinted.contains(r#"«dev = "dev.example.com" · prod, nginx = "prod.example.com"»"#), "{hinted}");
    assert!(hinted.contains(r#"«dev = "DEV" · prod, nginx: overridden by "PROD"»"#), "{hinted}");
    let long = format!("{BASE}long: {}[% stage %]", "x".repeat(99));
    assert!(client.with_hints("base.yaml", &long).lines().last().unwrap().contains("«dev = "));
    let template = "listen [% port %]«= 443»;\n[% foreach n (list 1) %]«= [1]»\nname [% site.name %]«= \"www\", \"api\"»;\n[% end %]\n";
    assert_hints(&mut client, "site.tt", template);
}

#[test]
fn hover_gives_each_target_and_where_the_value_came_from() {
    let mut client = Client::with(&FILES);
    let table = hover(&mut client, "base.yaml", "port %]");
    assert!(table.contains("| dev | 80 | base.yaml:3 |\n| prod | 443 | prod.yaml:2, over base.yaml:3 |"), "{table}");
    assert!(
        hover(&mut client, "base.yaml", "stage:").contains("| dev | \"dev\" | hashlisp.yaml:2, over base.yaml:2 |")
    );
    assert!(hover(&mut client, "base.yaml", "http").contains("\"http://prod.example.com:443\""));
    let passes = hover(&mut client, "site.tt", "n %]");
    assert!(passes.contains("| n = 3 | 3 |\n| nginx | 7 more |"), "{passes}");
    assert!(hover(&mut client, "helpers.lisp", "$text").contains("\"dev\""));
    assert!(hover(&mut client, "helpers.lisp", "upper").contains("upper TEXT\n"));
    assert!(hover(&mut client, "site.tt", "range").contains("; => ["));
    assert!(hover(&mut client, "base.yaml", "shout").contains("shout TEXT"));
    assert_eq!(hover(&mut client, "base.yaml", "80"), "");
}

#[test]
fn secrets_stay_hidden() {
    let text = "a: x[% token %]\nb: '[% env PASSWORD %]'\nc: '[% list $a $b %]'\n'[% foreach p (list $a) %]': {'k[% p %]': '[% p %]'}";
    let mut client = Client::with(&[
        (
            "hashlisp.yaml",
            "targets: {t: {files: a.yaml, secrets: s.yaml}, u: {files: a.yaml, secrets: s.yaml, render: t.tt}}",
        ),
        ("s.yaml", "token: s3cret"),
        ("t.tt", "[% a %] [% b %]"),
        ("a.yaml", text),
    ]);
    let mut shown = vec![client.with_hints("a.yaml", text)];
    for word in ["token", "a:", "$b", "c:", "'[% p"] {
        shown.push(hover(&mut client, "a.yaml", word));
    }
    shown.push(client.ask_at("completion", "a.yaml", &format!("{text}\nd: '[% str $a $b ‸%]'")).to_string());
    let preview = json!({"command": "hashlisp.expand", "arguments": [client.uri("a.yaml")]});
    shown.push(client.ask("workspace/executeCommand", preview).to_string());
    for text in shown {
        assert!(text.contains("<masked>") && !text.contains("s3cret") && !text.contains("hunter2"), "{text}");
    }
}

#[test]
fn a_definition_is_the_winner_and_then_what_it_overrode() {
    let mut client = Client::with(&FILES);
    for (name, word, expected) in [
        ("site.tt", "port", &["prod.yaml:2:port", "base.yaml:3:port"][..]),
        ("base.yaml", "port %]", &["prod.yaml:2:port", "base.yaml:3:port"]),
        ("base.yaml", "$stage", &["hashlisp.yaml:2:stage", "prod.yaml:1:stage", "base.yaml:2:stage"]),
        ("base.yaml", "shout", &["helpers.lisp:1:shout"]),
        ("base.yaml", "helpers", &["helpers.lisp:1:"]),
        ("hashlisp.yaml", "prod.yaml", &["prod.yaml:1:"]),
        ("helpers.lisp", "$text", &["helpers.lisp:1:text"]),
        ("site.tt", "name %]", &["base.yaml:6:name", "base.yaml:6:name"]),
    ] {
        let found = client.ask_on("definition", name, word);
        assert_eq!(client.shown(&found), expected, "{word}");
    }
}

#[test]
fn a_definition_is_found_where_nothing_has_a_value() {
    let mut client = Client::with(&[]);
    for (text, expected) in [
        ("a: '[% required x %]'\nb: '[% ‸a %]'", "a.yaml:1:a"),
        ("a: {b: 1}\nc: '[% if false $a.‸b %]'", "a.yaml:1:b"),
        ("'[% if false %]':\n  a: 1\n  b: '[% ‸a %]'", "a.yaml:2:a"),
        ("'[% foreach item (list) %]':\n  b: '[% ‸item %]'", "a.yaml:1:item"),
        ("base: {a: 1}\nb:\n  '[% extends %]': base\n  a: '[% su‸per %]'", "a.yaml:1:a"),
        ("k: 1\nf: '[% defn own () $k %]'\nb: '[% o‸wn %]'", "a.yaml:2:own"),
        ("base: {a: 1}\nb: {'[% extends %]': ba‸se}", "a.yaml:1:base"),
        ("'[% defn site (name) %]': {n: '[% name %]'}\nb: '[% si‸te x %]'", "a.yaml:1:site"),
    ] {
        let found = client.ask_at("definition", "a.yaml", text);
        assert_eq!(client.shown(&found), [expected], "{text}");
    }
}

#[test]
fn references_are_those_to_the_same_key() {
    let mut client = Client::with(&FILES);
    let found = client.ask_on("references", "prod.yaml", "port");
    assert_eq!(client.shown(&found), ["base.yaml:5:port", "site.tt:1:port"]);
    let found = client.ask_on("references", "helpers.lisp", "shout");
    assert_eq!(client.shown(&found), ["base.yaml:7:shout"]);
    let text = "d‸b: {host: a}\nx: '[% db.host %]'\ny: {db: 1, z: '[% db %] [% $.db.host %]'}\nw: {'[% extends %]': db}\n# [% db %]";
    let found = client.ask_at("references", "a.yaml", text);
    assert_eq!(client.shown(&found), ["a.yaml:2:db", "a.yaml:3:db", "a.yaml:4:db"]);
}

#[test]
fn forms_are_coloured_and_nothing_else() {
    let mut client = Client::with(&[]);
    client.type_in("a.yaml", "# [% no %]\nb: \"[% f $a \\\"x\\\" 1 %]\"\nc: '[% open\nd: [%-5level] \\[% no %]");
    let data = client.ask("textDocument/semanticTokens/full", client.whole("a.yaml"))["data"].clone();
    let tokens = [
        [1, 4, 2, 0],
        [0, 3, 1, 3],
        [0, 2, 2, 4],
        [0, 3, 5, 7],
        [0, 6, 1, 6],
        [0, 2, 2, 0],
        [1, 4, 2, 0],
        [0, 3, 4, 4],
    ];
    assert_eq!(data, json!(tokens.map(|token| [&token[..], &[0]].concat()).concat()));
}

#[test]
fn a_command_gives_the_output_and_writes_nothing() {
    let mut client = Client::with(&FILES);
    client.type_in("site.tt", "[% site.name %]:[% port %]");
    let command = json!({"command": "hashlisp.expand", "arguments": [client.uri("site.tt"), "nginx"]});
    let expanded = client.ask("workspace/executeCommand", command.clone());
    assert_eq!((&expanded[0]["target"], &expanded[0]["outputs"][1]["text"]), (&json!("nginx"), &json!("api:443")));
    assert!(!client.folder.has("api.conf"));
    client.type_in("site.tt", "[% nowhere %]");
    assert!(client.ask("workspace/executeCommand", command)[0]["error"].as_str().unwrap().contains("unknown key"));
}
