//! What a session saves gives the state that it had.

use hashlisp::session::Session;
use hashlisp::{Expander, Format, Input};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{both_ways, json, seeded, yaml};

const BASE: &str = "user: app\nhome: /home/[% user %]\nn: 1\ndb: {host: h, port: 1}\nl: [{a: 1, b: '[% a %]'}, x]\n\
                    '[% private %]': {site: {name: '`m[% i %]', url: '`[% name %].[% user %]'}}";

const STEPS: &[&str] = &[
    "(insert user ada)",
    "(insert n (+ $n 1))",
    "(insert copy $home)",
    "(insert literal '[% user %] \\[% x %]')",
    "(insert db (dict port 2))",
    "(insert home $omit)",
    "[% foreach i (range 1 2) (insert m[% i %] $site) %]",
    "(defn f (x) (* $x 2))",
    "(defn f (x) 0) ; replaced",
    "(error \"changes nothing\")",
    "set user=grace",
    "set n=[% + $super 10 %]",
    "set twice=[% f $n %]",
    "set db.host=other",
    "set db=5",
    "set l.0.a=9",
    "set m1.name=first",
    "unset db",
    "unset l.1",
    "undo",
];

/// Gives whether the step was taken.
fn take(session: &mut Session, step: &str) -> bool {
    match step.split_once(' ') {
        Some(("set", assignment)) => {
            assignment.split_once('=').is_some_and(|(path, value)| session.set(path, value).is_ok())
        }
        Some(("unset", path)) => session.unset(path).is_ok(),
        None => session.undo(),
        _ => session.run(step).is_ok(),
    }
}

fn output(config: &hashlisp::Config) -> Result<String, hashlisp::ErrorKind> {
    config.expand().map(|result| json(result.value())).map_err(|error| error.kind())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_saved_layer_reproduces_the_state(steps in prop::collection::vec(select(STEPS), 0..8)) {
        for expander in both_ways(Expander::new()) {
            let base = expander.config(yaml(BASE));
            let mut session = Session::new(base.clone());
            for step in &steps {
                let before = session.changes(Format::Yaml)?;
                prop_assert!(take(&mut session, step) || session.changes(Format::Yaml)? == before, "{step} failed and changed something");
            }
            let state = output(&session.config());
            prop_assert_eq!(&output(&base.clone().layer(Input::text("saved.yaml", session.changes(Format::Yaml)?))), &state);
            if let Ok(as_json) = session.changes(Format::Json) {
                prop_assert_eq!(&output(&base.layer(Input::text("saved.json", as_json))), &state);
            }
        }
    }

    /// The changes are folded into one layer, which must do what a layer for each would.
    #[test]
    fn settings_act_as_layers_do(steps in prop::collection::vec(select(STEPS).prop_filter("a setting", |step| step.starts_with("set ")), 0..8)) {
        for expander in both_ways(Expander::new()) {
            let mut layers = expander.config(yaml(BASE));
            let mut session = Session::new(layers.clone());
            for step in steps.iter().filter(|step| take(&mut session, step)) {
                let (path, value) = step["set ".len()..].split_once('=').unwrap();
                layers = layers.set(path, value);
            }
            let (folded, layered) = (session.config().expand()?, layers.expand()?);
            prop_assert_eq!(folded.value(), layered.value());
        }
    }
}

#[test]
fn files_are_read_again_only_on_reload() {
    let folder = tempfile::TempDir::new().unwrap();
    let file = folder.path().join("c.yaml");
    let write = |text: &str| std::fs::write(&file, text).unwrap();
    let state = |session: &Session| output(&session.config()).unwrap();
    write("a: 1");
    let mut session = Session::new(Expander::new().config([&file]));
    session.set("b", "[% a %]").unwrap();
    write("a: [");
    assert!(session.reload().is_err());
    assert_eq!(state(&session), r#"{"a":1,"b":1}"#);
    write("a: 2");
    session.reload().unwrap();
    assert_eq!(state(&session), r#"{"a":2,"b":2}"#);
    assert!(session.undo());
    assert_eq!(state(&session), r#"{"a":1,"b":1}"#);
}
