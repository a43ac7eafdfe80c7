//! Errors, warnings and their fixes.

use serde_json::{Value, json};

use super::client::{Client, bytes};
use super::{BASE, FILES, PROJECT};
use crate::support::Folder;

fn message(diagnostic: &Value) -> &str {
    diagnostic["message"].as_str().unwrap()
}

#[test]
fn a_fault_has_its_exact_range_whatever_stands_before_it() {
    let mut client = Client::with(&[]);
    for (name, text) in [
        ("a.yaml", "é😀: \"😀\\t[% upper $nam %]\"\nname: x"),
        ("b.yaml", "\u{feff}a: '[% upper $nam %]'"),
        ("c.json", "{\r\n  \"a\": \"\\\"[% upper $nam %]\"\r\n}"),
        ("d.toml", "a = '''\nx\n  [% upper $nam %]'''"),
        ("with space.tt", "x\n[% upper $nam %]"),
        ("untitled:Untitled-1", "a: >\n  x\n  [% upper $nam %]"),
    ] {
        let found = client.diagnostics(name, text);
        assert_eq!(found.iter().map(|one| &text[bytes(text, &one["range"])]).collect::<Vec<_>>(), ["$nam"], "{name}");
        assert_eq!((&found[0]["severity"], &found[0]["code"]), (&json!(1), &json!("missing")));
    }
    assert!(client.diagnostics("a.yaml", "a: 1").is_empty());
}

#[test]
fn columns_are_bytes_if_the_editor_offers_that() {
    let mut client = Client::start(Folder::with(&[]), "lsp", &json!({"general": {"positionEncodings": ["utf-8"]}}));
    assert_eq!(client.diagnostics("a.yaml", "😀: '[% x %]'")[0]["range"]["start"]["character"], 10);
}

#[test]
fn each_suggestion_is_a_fix() {
    let mut client = Client::with(&[]);
    for (name, wrong, right) in [
        ("a.yaml", "'[% upper $prot %]'", "'[% upper $port %]'"),
        ("a.yaml", "'[% db.hots %]'", "'[% db.host %]'"),
        ("a.yaml", "'[% uper $port %]'", "'[% upper $port %]'"),
        ("a.yaml", "'[% b64enc $port %]'", "'[% base64 $port %]'"),
        ("a.yaml", "'[% base64 port %]'", "'[% base64 $port %]'"),
        ("a.yaml", "'[% default 1 $port %]'", "'[% default $port 1 %]'"),
        ("a.yaml", "'[% default port 1 %]'", "'[% default $port 1 %]'"),
        ("a.yaml", "'[% $port + 1 %]'", "'[% + $port 1 %]'"),
        ("a.yaml", "'[% if $port == 1 a b %]'", "'[% if (= $port 1) a b %]'"),
        ("a.yaml", "'[% foreach x in (list 1) $x %]'", "'[% foreach x (list 1) $x %]'"),
        ("a.yaml", "[% port %]", "'[% port %]'"),
        ("a.yaml", r#""[% trim-suffix \"-\" $port %]""#, r#""[% trim-suffix $port \"-\" %]""#),
    ] {
        let text = |value: &str| format!("port: 80\ndb: {{host: h}}\nx: {value}\n");
        let mut fixed = text(wrong);
        client.type_in(name, &fixed);
        let actions = client.ask("textDocument/codeAction", client.whole(name));
        let edit = &actions[0]["edit"]["changes"][client.uri(name)][0];
        assert!(edit.is_object(), "{wrong}: {actions}");
        fixed.replace_range(bytes(&fixed, &edit["range"]), edit["newText"].as_str().unwrap());
        assert_eq!(fixed, text(right));
        assert_eq!(client.diagnostics(name, &fixed), [] as [Value; 0]);
    }
}

#[test]
fn a_fault_that_only_some_targets_have_names_them() {
    let mut client = Client::with(&FILES);
    assert_eq!(client.diagnostics("base.yaml", BASE), [] as [Value; 0]);
    let found =
        client.diagnostics("base.yaml", &format!("{BASE}a: '[% assert (> $port 99) low %]'\nb: '[% nowhere %]'"));
    assert!(
        message(&found[0]).contains("low (in dev)") && message(&found[1]).contains("`nowhere` (in dev, prod)"),
        "{found:?}"
    );
    let found = client.diagnostics("base.yaml", &BASE.replace("port: 80", "port: [80"));
    assert!(found.len() == 1 && !message(&found[0]).contains("(in "), "{found:?}");
}

#[test]
fn an_unsaved_edit_or_a_change_on_disk_shows_in_other_files() {
    let mut client = Client::with(&FILES);
    assert!(client.diagnostics("base.yaml", BASE).is_empty());
    client.type_in("prod.yaml", "port: 1");
    assert!(message(&client.diagnostics_once("base.yaml", |all| !all.is_empty())[0]).contains("required"));
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": client.uri("prod.yaml")}}));
    client.diagnostics_once("base.yaml", <[_]>::is_empty);
    client.folder.write("helpers.lisp", "(defn shout (text) (uper $text))");
    assert!(message(&client.diagnostics_once("helpers.lisp", |all| !all.is_empty())[0]).contains("`uper`"));
    assert_eq!(client.folder.read("prod.yaml"), FILES[2].1);
}

#[test]
fn the_project_file_shows_its_own_faults_and_those_without_a_place() {
    let mut client = Client::with(&FILES);
    for (old, new, underlined) in [("each:", "eahc:", "eahc"), ("{stage: dev}", "{stage: dev, prot: 1}", "prot")] {
        let text = PROJECT.replace(old, new);
        assert_eq!(&text[bytes(&text, &client.diagnostics("hashlisp.yaml", &text)[0]["range"])], underlined);
    }
    let found = client.diagnostics("hashlisp.yaml", &PROJECT.replace("[base.yaml]", "[gone.yaml]"));
    assert!(found[0]["range"]["start"]["line"] == 1 && message(&found[0]).contains("gone.yaml"), "{found:?}");
}

#[test]
fn a_schema_fault_stands_in_the_layer_that_gave_the_value() {
    let mut client = Client::with(&FILES);
    client.folder.write("hashlisp.yaml", "targets: {prod: {files: [base.yaml, prod.yaml], schema: s.yaml}}");
    client.folder.write("s.yaml", "properties: {port: {maximum: 999}}");
    let text = "stage: prod\nport: 4430";
    let found = client.diagnostics("prod.yaml", text);
    assert_eq!((&text[bytes(text, &found[0]["range"])], &found[0]["code"]), ("4430", &json!("schema")));
}

#[test]
fn it_reads_only_what_the_command_would() {
    let mut client = Client::with(&[("../outside.txt", "private")]);
    assert_eq!(client.diagnostics("a.yaml", "a: '[% read ../outside.txt %]'")[0]["code"], "denied");
    let found = client.diagnostics("hashlisp.yaml", "targets: {t: {render: ../outside.txt}}");
    assert!(message(&found[0]).contains("outside the project"));
    let mut client = Client::start(Folder::with(&[]), "lsp --sandbox", &json!({}));
    assert_eq!(client.diagnostics("a.yaml", "a: '[% env HOME %]'")[0]["code"], "denied");
}
