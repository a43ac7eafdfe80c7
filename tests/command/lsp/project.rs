//! What needs the whole project, and files that are no part of it.

use serde_json::{Value, json};

use super::client::{Client, bytes};
use super::{BASE, FILES};
use crate::support::Folder;

/// The changed lines of each file, or the refusal.
fn renamed(client: &mut Client, file: &str, marked: &str, name: &str) -> Result<Vec<String>, String> {
    let mut parameters = client.type_in(file, marked);
    parameters["newName"] = name.into();
    let id = client.request("textDocument/rename", parameters);
    let response = client.response(id);
    let changes = response["result"]["changes"].as_object().ok_or_else(|| response["error"]["message"].to_string())?;
    let mut lines = Vec::new();
    for (uri, edits) in changes {
        let file = uri.rsplit('/').next().unwrap();
        let old = client.folder.read(file);
        let mut new = old.clone();
        for edit in edits.as_array().unwrap() {
            new.replace_range(bytes(&old, &edit["range"]), edit["newText"].as_str().unwrap());
        }
        lines.extend(
            new.lines()
                .zip(old.lines())
                .filter(|(new, old)| new != old)
                .map(|(new, _)| format!("{file} {}", new.trim())),
        );
    }
    lines.sort();
    Ok(lines)
}

#[test]
fn a_key_is_renamed_in_the_targets_that_do_not_read_this_file_too() {
    let mut client = Client::with(&FILES);
    let lines = renamed(&mut client, "prod.yaml", "st‸age: prod\nport: 443\nloud: PROD\n", "tier").unwrap();
    let expected = [
        "base.yaml host: '[% tier %].example.com'",
        "base.yaml loud: '[% shout $tier %]'",
        "base.yaml tier: '[% required stage %]'",
        "hashlisp.yaml dev: {files: [base.yaml], set: {tier: dev}}",
        "prod.yaml tier: prod",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn a_function_and_a_variable_are_renamed() {
    let mut client = Client::with(&FILES);
    let lines = renamed(&mut client, "base.yaml", &BASE.replace("shout", "sh‸out"), "yell").unwrap();
    assert_eq!(lines, ["base.yaml loud: '[% yell $stage %]'", "helpers.lisp (defn yell (text) (upper $text))"]);
    let lines = renamed(&mut client, "helpers.lisp", "(defn shout (text) (upper $te‸xt))\n", "word").unwrap();
    assert_eq!(lines, ["helpers.lisp (defn shout (word) (upper $word))"]);
}

#[test]
fn a_rename_reaches_the_paths_of_a_target_and_a_function_that_is_passed() {
    let config = "f: '[% defn up (a) (upper $a) %]'\nall: '[% list x | map up %]'\n";
    let mut client =
        Client::with(&[("all.yaml", config), ("hashlisp.yaml", "targets:\n  all: {files: all.yaml, get: all}\n")]);
    let lines = renamed(&mut client, "all.yaml", &config.replace("all:", "a‸ll:"), "loud").unwrap();
    assert_eq!(lines, ["all.yaml loud: '[% list x | map up %]'", "hashlisp.yaml all: {files: all.yaml, get: loud}"]);
    let lines = renamed(&mut client, "all.yaml", &config.replace("defn up", "defn u‸p"), "big").unwrap();
    assert_eq!(lines, ["all.yaml all: '[% list x | map big %]'", "all.yaml f: '[% defn big (a) (upper $a) %]'"]);
    let refusal = renamed(&mut client, "all.yaml", "a‸ll: '[% gone %]'\n", "loud").unwrap_err();
    assert!(refusal.contains("the target `all` has an error"), "{refusal}");
}

#[test]
fn a_rename_that_changes_a_result_is_refused() {
    let config = "db: {port: 1}\nport: 2\nall: '[% get $db port | default 0 %]'\n";
    let mut client = Client::with(&[("c.yaml", config)]);
    for (marked, name) in [("{p‸ort", "gate"), ("\np‸ort", "db")] {
        let marked = config.replace(&marked.replace('‸', ""), marked);
        assert!(renamed(&mut client, "c.yaml", &marked, name).unwrap_err().contains("would change a result"));
    }
}

#[test]
fn the_keys_of_lower_layers_complete() {
    let mut client = Client::with(&FILES);
    let mut labels = |marked: &str| {
        let list = client.ask_at("completion", "prod.yaml", marked);
        list["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(labels("stage: prod\nho‸\nloud: x\n"), "port host url sites");
    assert_eq!(labels("sites:\n  - ‸\n"), "name");
    assert_eq!(labels("stage: pr‸\n"), "");
}

#[test]
fn a_half_typed_file_leaves_the_others_alone() {
    let mut client = Client::with(&FILES);
    let hints = client.with_hints("base.yaml", BASE);
    client.type_in("prod.yaml", FILES[2].1);
    client.type_in("prod.yaml", "stage: 'prod\nport: 443\n");
    client.type_in("helpers.lisp", "(defn shout (text) (upper\n");
    assert_eq!(client.with_hints("base.yaml", BASE), hints);
    assert_eq!(client.diagnostics("base.yaml", BASE), [] as [Value; 0]);
}

#[test]
fn files_that_are_not_ours_get_no_word() {
    let mut client = Client::with(&FILES);
    for (name, text) in
        [("package.json", "{\"a\": 1, \"a\": 2}"), ("chart.yaml", "{{- if .a }}\nb: 1\n"), ("a.lisp", "(print '(1))")]
    {
        assert_eq!(client.diagnostics(name, text), [] as [Value; 0], "{name}");
        assert_eq!(client.ask("textDocument/semanticTokens/full", client.whole(name))["data"], json!([]));
    }
}

#[test]
fn what_is_unused_is_faded_and_answers_fit_the_editor() {
    let capabilities = json!({"textDocument": {"publishDiagnostics": {"tagSupport": {"valueSet": [1]}}}});
    let mut client = Client::start(Folder::with(&FILES), "lsp --clientProcessId=1", &capabilities);
    let found = client.diagnostics("helpers.lisp", "(defn shout (text) (upper $text))\n(defn idle (a) $a)\n");
    let [faded] = &found[..] else { panic!("{found:?}") };
    assert_eq!([&faded["code"], &faded["tags"], &faded["severity"]], [&json!("unused"), &json!([1]), &json!(4)]);
    assert_eq!(client.ask_on("hover", "base.yaml", "shout")["contents"]["kind"], "plaintext");
    let help = client.ask_at("signatureHelp", "c.yaml", "a: '[% upper ‸ %]'");
    assert_eq!(help["signatures"][0]["parameters"][0]["label"], "TEXT");
}

#[test]
fn an_open_file_keeps_its_line_ends() {
    let config = "n: '[% read a.txt | length %]'\n";
    let mut client = Client::with(&[("a.txt", "")]);
    client.type_in("a.txt", "a\r\nb\r\n");
    let at = json!({"line": 1, "character": 1});
    let change = json!({"range": {"start": at, "end": at}, "text": "c"});
    client.notify(
        "textDocument/didChange",
        json!({"textDocument": {"uri": client.uri("a.txt"), "version": 9}, "contentChanges": [change]}),
    );
    assert!(client.with_hints("c.yaml", config).contains("= 7"));
}
