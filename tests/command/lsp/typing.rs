//! Completion and signatures, in files that are half typed.

use super::FILES;
use super::client::Client;

fn labels(client: &mut Client, name: &str, marked: &str) -> Vec<String> {
    let list = client.ask_at("completion", name, marked);
    list["items"].as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn names_are_offered_in_a_form_that_is_not_finished() {
    let mut client = Client::with(&[]);
    let around =
        |line: &str| format!("db: {{host: h, a.b: 1}}\nusers: [{{uid: 1}}]\nweb:\n  sibling: 1\n{line}\nlast: 'x'\n");
    for (line, wanted) in [
        ("  x: '[% ‸ %]'", "sibling"),
        ("  x: '[% la‸", "last"),
        ("  x: \"http://[% db.‸", "host"),
        ("  x: http://[% db.h‸", "host"),
        ("  x: [% db.‸", "host"),
        ("  x: [% db.‸ %]", "\"a.b\""),
        ("  x: '[%si‸'", "sibling"),
        ("  x: '[% upper $‸'", "sibling"),
        ("  x: '[% upper ‸ %]'", "$sibling"),
        ("  x: '[% $.‸ %]'", "users"),
        ("  x: '[% users[0].‸ %]'", "uid"),
        ("  x: '[% db | ‸'", "to-json"),
        ("  x: '[% str (up‸'", "upper"),
        ("  x: '[% map $users (fn (user) $user.‸", "uid"),
        ("  x: '[% let (own 1) (default $‸) %]'", "own"),
        ("  x: '[% foreach u $users %][% u.‸'", "uid"),
        ("  x: ['[% db.‸", "host"),
        ("  x: |\n    echo '[% db.‸", "host"),
        ("  '[% if $db.‸", "host"),
        ("  '[% foreach u $users %]':\n    x: '[% u.‸", "uid"),
        ("  '[% foreach u (list) %]':\n    x: '[% ‸", "u"),
        ("  '[% if false %]':\n    inner: 1\n    x: '[% ‸", "inner"),
        ("  f: '[% defn twice (n) $n %]'\n  x: '[% tw‸", "twice"),
        ("  bad: '[% ( %]'\n  '[% include %]': gone.yaml\n  x: '[% db.‸", "host"),
        ("  bad: [1, }\n\ttab: 1\n  x: '[% db.‸", "host"),
        ("  slow: '[% range 1 9000000 | map (fn (n) (range 1 9999)) %]'\n  x: '[% db.‸", "host"),
    ] {
        let found = labels(&mut client, "a.yaml", &around(line));
        assert!(found.iter().any(|label| label == wanted), "{line}: {found:?}");
    }
    for line in ["  x: ‸", "  x: '[% 1 %] ‸'", "  # [% ‸", "  x: '[% str \"a ‸\" %]'", "  x: '[% open'\n  y: ‸"]
    {
        assert_eq!(labels(&mut client, "a.yaml", &around(line)), [] as [&str; 0], "{line}");
    }
    assert_eq!(labels(&mut client, "a.json", "{\n\"db\": {\"host\": 1},\n\"x\": \"[% db.‸\n\"y\": 1\n}"), ["host"]);
    assert_eq!(labels(&mut client, "a.toml", "x = \"[% db.‸\nbad\n[db]\nhost = 1"), ["host"]);
}

#[test]
fn a_template_and_a_library_are_offered_the_names_of_their_targets() {
    let mut client = Client::with(&FILES);
    assert_eq!(labels(&mut client, "site.tt", "[% ( %]\n[% foreach s $sites %]\nname [% s.‸\n"), ["name"]);
    assert_eq!(labels(&mut client, "site.tt", "[% site.‸"), ["name"]);
    assert!(labels(&mut client, "prod.yaml", "x: '[% ho‸").contains(&"host".to_owned()));
    let in_library = labels(&mut client, "helpers.lisp", "(defn shout (text) (str $‸");
    assert!(["text", "port"].iter().all(|name| in_library.iter().any(|label| label == name)), "{in_library:?}");
}

#[test]
fn the_signature_marks_the_argument_being_typed() {
    let mut client = Client::with(&[]);
    for (line, label, argument) in [
        ("'[% range ‸", "range FROM TO [STEP]", 0),
        ("'[% range 1 ‸ %]'", "range FROM TO [STEP]", 1),
        ("'[% str (range 1 (+ 1 2) 4‸", "range FROM TO [STEP]", 2),
        ("'[% a | pair ‸'", "pair LEFT RIGHT", 1),
    ] {
        let help = client.ask_at("signatureHelp", "a.yaml", &format!("f: '[% defn pair (left right) 1 %]'\nx: {line}"));
        assert_eq!(
            (&help["signatures"][0]["label"], &help["activeParameter"]),
            (&label.into(), &argument.into()),
            "{line}"
        );
    }
}
