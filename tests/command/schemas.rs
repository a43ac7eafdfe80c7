//! Real schemas, as the Python package `check-jsonschema` ships them.

use crate::support::Folder;

const WORKFLOW: &str = "\
name: ci
on: {push: {branches: [main]}}
jobs:
  '[% foreach os (list ubuntu macos) %]':
    'test-[% os %]':
      runs-on: '[% os %]-latest'
      timeout-minutes: 30
      steps:
        - uses: actions/checkout@v4
        - run: cargo test
          working-directory: app
";

const COMPOSE: &str = "\
'[% private %]': {port: 8080}
services:
  web:
    image: nginx
    restart: always
    ports: ['[% port %]:80']
    depends_on: {db: {condition: service_healthy}}
  db: {image: postgres}
";

/// What is said of `config` with `old` replaced by `new`. The other checker must agree on whether it fits.
fn report(schema: &str, config: &str, [old, new]: [&str; 2]) -> String {
    let folder = Folder::with(&[("c.yaml", &config.replace(old, new))]);
    let package = folder.sh("python3 -c 'import check_jsonschema as c; print(c.__path__[0])'").success();
    let schema = format!("{}/builtin_schemas/vendor/{schema}.json", package.trim());
    let ours = folder.run(&format!("c.yaml --schema '{schema}' --check"));
    let theirs =
        folder.sh(&format!("hashlisp c.yaml -o out.json && check-jsonschema --schemafile '{schema}' out.json"));
    assert_eq!(ours.status, theirs.status, "{}{}", ours.stderr, theirs.stdout);
    ours.stderr
}

#[track_caller]
fn assert_one_error(report: &str, texts: [&str; 2]) {
    assert!(report.matches("error:").count() == 1 && texts.iter().all(|text| report.contains(text)), "{report}");
}

#[test]
#[ignore = "needs Python with check-jsonschema"]
fn a_workflow_is_held_against_its_schema() {
    let with = |change| report("github-workflows", WORKFLOW, change);
    assert_eq!(with(["ci", "ci"]), "");
    assert_one_error(&with(["working-directory", "workng-directory"]), ["c.yaml:11:11", "`working-directory`?"]);
    assert_one_error(&with(["30", "soon"]), ["c.yaml:7:24", "expected a number or"]);
    assert_one_error(&with(["working-directory", "uses"]), ["c.yaml:11:11", "`run` and `uses` cannot both"]);
    assert_one_error(
        &with(["run: cargo", "uses: cargo"]),
        ["c.yaml:11:11", "`working-directory` goes only with `run`"],
    );
    assert_one_error(&with(["branches", "brances"]), ["c.yaml:2:13", "`branches`?"]);
    assert_one_error(&with(["- uses: actions/checkout@v4", "- name: x"]), ["c.yaml:9", "missing key `uses`"]);
}

#[test]
#[ignore = "needs Python with check-jsonschema"]
fn a_compose_file_is_held_against_its_schema() {
    let with = |change| report("compose-spec", COMPOSE, change);
    assert_eq!(with(["web", "web"]), "");
    assert_one_error(&with(["restart", "restrat"]), ["c.yaml:5:5", "`restart`?"]);
    assert_one_error(&with(["service_healthy", "service_healty"]), ["c.yaml:7:34", "`service_healthy`?"]);
    assert_one_error(&with(["['[% port %]:80']", "'[% port %]'"]), ["c.yaml:6:12", "c.yaml:1:25"]);
}

#[test]
#[ignore = "needs Python with check-jsonschema"]
fn our_own_workflows_fit_their_schema() {
    for name in ["checks", "packages"] {
        let workflow =
            std::fs::read_to_string(crate::support::project(&format!(".github/workflows/{name}.yml"))).unwrap();
        assert_eq!(report("github-workflows", &workflow, ["name", "name"]), "");
    }
}
