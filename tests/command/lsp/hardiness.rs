//! What must not stop the server.

use serde_json::{Value, json};

use super::client::{CURSOR, Client};
use super::{BASE, FILES};
use crate::support::Folder;

#[test]
fn a_malformed_message_is_refused_and_the_next_one_answered() {
    let mut client = Client::with(&[]);
    client
        .send_bytes(b"noise\n\xff\r\n\r\nContent-Length: 99999999999999999999\r\n\r\nContent-Length: 3\r\n\r\n{\xff\"");
    assert_eq!(client.response(Value::Null)["error"]["code"], -32700);
    client.send(&json!([1]));
    assert_eq!(client.response(Value::Null)["error"]["code"], -32600);
    client.send(&json!({"id": 1.5, "method": "shutdown"}));
    assert_eq!(client.response(1.5)["error"]["code"], -32600);
    client.notify("textDocument/didChange", json!(7));
    for (method, code) in [("textDocument/hover", -32602), ("unheard/of", -32601), ("initialize", -32600)] {
        let id = client.request(method, json!({}));
        assert_eq!(client.response(id)["error"]["code"], code);
    }
    client.ask("shutdown", Value::Null);
    client.notify("exit", Value::Null);
    assert!(client.server.0.wait().unwrap().success());
}

#[test]
fn an_edit_beyond_the_text_or_inside_a_character_is_taken_back_to_the_nearest_place() {
    let mut client = Client::with(&[]);
    client.type_in("a.yaml", "a: '😀\r\nb: 1");
    let edit = |line: u32, from: u32, text: &str| json!({"range": {"start": {"line": line, "character": from}, "end": {"line": line, "character": u32::MAX}}, "text": text});
    let changes = [edit(0, 5, "[% b %]'"), edit(99, 0, "2")];
    let document = json!({"uri": client.uri("a.yaml"), "version": 9});
    client.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    assert_eq!(client.ask("textDocument/inlayHint", client.whole("a.yaml"))[0]["label"], "= 12");
}

#[test]
fn an_edit_cancels_a_form_that_would_run_for_days() {
    let mut client = Client::start(Folder::with(&[]), "lsp --limit steps=99999999999999", &json!({}));
    let endless = "f: '[% defn f (n) (if (> $n 0) (+ (f (- $n 1)) (f (- $n 1))) 0) %]'\nx: '[% f 99 %]'\n";
    client.type_in("a.yaml", endless);
    let stuck = client.request("textDocument/inlayHint", client.whole("a.yaml"));
    let place = client.type_in("a.yaml", &format!("{endless}y: '[‸% + 1 2 %]'"));
    assert_eq!(client.response(stuck)["error"]["code"], -32801);
    let hover = client.ask("textDocument/hover", place);
    assert!(hover["contents"]["value"].as_str().unwrap().contains("`3`"));
    let withdrawn = client.request("textDocument/inlayHint", client.whole("a.yaml"));
    client.notify("$/cancelRequest", json!({"id": withdrawn}));
    assert_eq!(client.response(withdrawn)["error"]["code"], -32800);
    assert_eq!(client.diagnostics("a.yaml", "x: '[% y %]'").len(), 1);
}

/// A panic would be an error response, which `ask` refuses.
#[test]
fn every_request_is_answered_for_damaged_files_with_the_cursor_anywhere() {
    let pieces = [
        "[%",
        "%]",
        "'",
        "\"",
        "\\",
        "(",
        ")",
        "|",
        "$",
        ".",
        "\n",
        " ",
        "😀",
        "#",
        ": ",
        "[% end %]",
        "[%#",
        "-",
        ";",
        "\r",
        "\0",
    ];
    let mut state = 1_usize;
    let mut random = |below: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) % below
    };
    let (mut client, mut with_answers) = (Client::with(&FILES), 0);
    let json = r#"{"a": 1, "b": "[% let (x $a) (str \"[% x %]\" 'é') %]"}"#;
    let samples = [("base.yaml", BASE), FILES[3], FILES[4], ("a.json", json), ("a.toml", "a = 1\nb = '''\n[% a %]'''")];
    let rounds = std::env::var("ROUNDS").map_or(100, |rounds| rounds.parse().unwrap());
    for round in 0..rounds {
        let (name, sound) = samples[round % samples.len()];
        let mut text = sound.to_owned();
        for _ in 0..random(4) {
            let at = text.floor_char_boundary(random(text.len()));
            text.replace_range(at..text.floor_char_boundary(at + random(3)).max(at), pieces[random(pieces.len())]);
        }
        text.insert(text.floor_char_boundary(random(text.len())), CURSOR);
        let (place, whole) = (client.type_in(name, &text), client.whole(name));
        let at_cursor =
            ["hover", "definition", "references", "completion", "signatureHelp"].map(|method| (method, &place));
        let requests = at_cursor
            .into_iter()
            .chain(["inlayHint", "semanticTokens/full", "codeAction"].map(|method| (method, &whole)));
        println!("{name}: {text:?}");
        let answers: Vec<_> =
            requests.map(|(method, given)| client.ask(&format!("textDocument/{method}"), given.clone())).collect();
        with_answers += usize::from(answers[6]["data"].as_array().is_some_and(|tokens| !tokens.is_empty()));
        client.type_in(name, sound);
    }
    assert!(with_answers > rounds * 3 / 4);
}
