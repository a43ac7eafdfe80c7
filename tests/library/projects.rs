//! Projects and targets without the command, and without a disk.

use std::path::{Path, PathBuf};

use hashlisp::{
    Error, ErrorKind, Expander, FileKind, InMemory, Layer, Limit, Plan, Project, Resources, Setting, Target,
};

use crate::support::summary;

fn in_memory(files: &[(&str, &str)]) -> InMemory {
    files.iter().fold(InMemory::default(), |all, (name, text)| all.file(name, text))
}

fn top(files: &[(&str, &str)]) -> Target {
    Target::new(Expander::new().resources(in_memory(files)))
}

fn plan_first(top: &Target) -> Result<Plan, Error> {
    Project::load("p/hashlisp.yaml", &[], top)?.targets()[0].plan()
}

fn outputs(plan: &Plan) -> Vec<String> {
    let shown = |output: &hashlisp::Output| {
        format!("{}: {}", output.path().unwrap_or("-".as_ref()).display(), String::from_utf8_lossy(&output.bytes()))
    };
    plan.outputs().iter().map(shown).collect()
}

#[test]
fn a_whole_project_is_planned_from_memory() {
    let project = "
targets:
  '[% foreach f (glob stages/*.yaml) %]':
    '[% basename $f %]': {files: [app.yaml, '[% f %]'], get: host}
  sites: {files: [app.yaml, stages/dev.yaml], render: site.tt, search-path: lib, each: {s: sites}, output: '`out/[% s %]'}
  scaffold: {files: [app.yaml, stages/dev.yaml], render: skeleton, exclude: '*.bak', output: new}";
    let top = top(&[
        ("hashlisp.yaml", project),
        ("app.yaml", "{host: '[% stage %].example.com', sites: [www, api]}"),
        ("stages/dev.yaml", "stage: dev"),
        ("stages/prod.yaml", "stage: prod"),
        ("lib/site.tt", "[% s %].[% host %]"),
        ("skeleton/[% stage %]/README.tt", "[% host %]"),
        ("skeleton/logo", "[% as it is %]"),
        ("skeleton/old.bak", ""),
    ]);
    let project = Project::load(Project::find(&top).unwrap(), &[], &top).unwrap();
    let names: Vec<_> = project.targets().iter().filter_map(Target::name).collect();
    assert_eq!(names, ["dev.yaml", "prod.yaml", "sites", "scaffold"]);
    let plans: Vec<_> = project.targets().iter().map(|target| target.plan().unwrap()).collect();
    assert_eq!(
        plans.iter().flat_map(outputs).collect::<Vec<_>>(),
        [
            "-: dev.example.com\n",
            "-: prod.example.com\n",
            "out/www: www.dev.example.com",
            "out/api: api.dev.example.com",
            "new/dev/README: dev.example.com",
            "new/logo: [% as it is %]"
        ]
    );
    assert_eq!(plans[1].dependencies().files().collect::<Vec<_>>(), ["app.yaml", "stages/prod.yaml"].map(Path::new));
    assert_eq!(project.dependencies().searched_folders().collect::<Vec<_>>(), [Path::new("stages")]);
}

#[test]
fn the_top_lies_over_each_target() {
    let mut top = top(&[("p/hashlisp.yaml", "targets: {t: {set: {a: 1, b: 2}, to: properties}}")]);
    top.layers.push(Layer::Set(Setting::new("b", 3)));
    assert_eq!(outputs(&plan_first(&top).unwrap()), ["-: a=1\nb=3\n"]);
}

#[test]
fn only_the_top_can_grant_or_raise() {
    let with = |target: &str| {
        let project = format!("targets: {{t: {target}}}");
        top(&[("p/hashlisp.yaml", &project), ("p/a.yaml", "a: '[% read ../own/b.yaml %]'"), ("own/b.yaml", "b: 1")])
    };
    for target in ["{files: ../own/b.yaml}", "{files: a.yaml}", "{files: a.yaml, allow-read: ../own}"] {
        let mut top = with(target);
        assert!(plan_first(&top).unwrap_err().to_string().contains("--allow-read"), "{target}");
        top.allow_read.push("own".into());
        plan_first(&top).unwrap();
    }
    let mut top = with("{set: {a: 1}, limit: {nesting: 300}}");
    assert_eq!(summary(&plan_first(&top).unwrap_err()), "p/hashlisp.yaml:1:45 a project file cannot raise a limit");
    top.limit.insert(Limit::Nesting, 300);
    plan_first(&top).unwrap();
}

#[test]
fn a_sandbox_holds_for_each_target() {
    let files =
        [("p/hashlisp.yaml", "targets: {t: {files: a.yaml, sandbox: false}}"), ("p/a.yaml", "'[% read a.yaml %]'")];
    let mut top = top(&files);
    plan_first(&top).unwrap();
    top.sandbox = true;
    assert_eq!(plan_first(&top).unwrap_err().kind(), ErrorKind::Denied);
}

#[test]
fn a_plan_that_fails_tells_what_to_watch() {
    let top = top(&[("p/hashlisp.yaml", "targets: {t: {files: gone.yaml, render: t.tt}}"), ("p/t.tt", "")]);
    let error = plan_first(&top).unwrap_err();
    assert_eq!(error.dependencies().missing_files().collect::<Vec<_>>(), [Path::new("p/gone.yaml")]);
    assert_eq!(error.dependencies().files().collect::<Vec<_>>(), [Path::new("p/t.tt")]);
}

#[test]
fn files_in_memory_lie_over_others() {
    let files =
        InMemory::over(in_memory(&[("d/a", "old"), ("d/b", "kept")])).file("d/a", "new").file("./d/e/../e/f", "");
    assert_eq!(
        [files.read("d/a".as_ref(), 9).unwrap(), files.read("/d/b".as_ref(), 9).unwrap()],
        [&b"new"[..], b"kept"]
    );
    assert_eq!(files.list("d".as_ref()).unwrap(), ["a", "b", "e"]);
    assert_eq!(files.list("d/a".as_ref()).unwrap_err().kind(), std::io::ErrorKind::NotADirectory);
    assert_eq!(files.resolve("d/e/../a".as_ref()).unwrap(), PathBuf::from("/d/a"));
    assert_eq!(
        ["d/e", "d/e/f"].map(|path| files.file_kind(path.as_ref()).unwrap()),
        [FileKind::Folder, FileKind::File]
    );
    assert!(files.resolve("d/c".as_ref()).is_err());
}

/// Counts the reads of each file.
struct Counting(InMemory, std::sync::Mutex<Vec<PathBuf>>);

impl Resources for Counting {
    fn read(&self, path: &Path, limit: u64) -> std::io::Result<Vec<u8>> {
        self.1.lock().unwrap().push(self.resolve(path)?);
        self.0.read(path, limit)
    }

    fn resolve(&self, path: &Path) -> std::io::Result<PathBuf> {
        self.0.resolve(path)
    }
}

#[test]
fn each_file_is_read_once_under_any_name_on_any_thread() {
    let files = in_memory(&[
        (
            "hashlisp.yaml",
            "targets: {'[% foreach n (list a b) %]': {'[% n %]': {files: '[% n %]/c.yaml', vars: v.yaml}}}",
        ),
        ("a/c.yaml", "x: '[% load ../v.yaml | get n %]'"),
        ("b/c.yaml", "'[% include %]': ../v.yaml"),
        ("v.yaml", "n: 1"),
    ]);
    let files = std::sync::Arc::new(Counting(files, Vec::new().into()));
    let project = Project::load("hashlisp.yaml", &[], &Target::new(Expander::new().resources(files.clone()))).unwrap();
    let plans = std::thread::scope(|scope| {
        [0, 1]
            .map(|at| (&project.targets()[at], scope))
            .map(|(target, scope)| scope.spawn(|| target.plan()))
            .map(|run| run.join())
    });
    assert_eq!(plans.map(|plan| outputs(&plan.unwrap().unwrap())), [["-: x: 1\n"], ["-: n: 1\n"]]);
    let mut reads = files.1.lock().unwrap().clone();
    reads.sort();
    assert_eq!(reads, ["/a/c.yaml", "/b/c.yaml", "/hashlisp.yaml", "/v.yaml"].map(PathBuf::from));
}

/// Targets that take the same files in ways that must not mix.
const RIVALS: [&str; 17] = [
    "{files: [a.yaml]}",
    "{files: [a.yaml], delimiters: '${ }'}",
    "{files: [a.yaml, typo.yaml]}",
    "{files: [typo.yaml, a.yaml]}",
    "{files: [a.yaml, a.yaml], strict: true}",
    "{files: [a.yaml], limit: {file-size: 10}}",
    "{files: [a.yaml], limit: {nesting: 1}}",
    "{files: [uses.yaml], secrets: a.yaml}",
    "{files: [uses.yaml], vars: a.yaml}",
    "{render: a.yaml, set: {replicas: 0}}",
    "{files: [loads.yaml]}",
    "{files: [loads.yaml], sandbox: true}",
    "{files: [a.yaml], schema: s.yaml}",
    "{files: [a.yaml], schema: s.yaml, sandbox: true}",
    "{files: [a.yaml], schema: mapped.yaml, schema-map: {'http://x/': low}}",
    "{files: [a.yaml], schema: mapped.yaml, schema-map: {'http://x/': high}}",
    "{files: [a.yaml], schema: s.yaml, limit: {memory: 3000}}",
];

#[test]
fn a_target_gives_after_any_other_what_it_gives_alone() {
    let rivals = RIVALS.iter().enumerate().filter(|(_, target)| cfg!(feature = "schema") || !target.contains("schema"));
    let lines: Vec<_> = rivals.map(|(n, target)| format!("  t{n}: {target}")).collect();
    let top = top(&[
        ("hashlisp.yaml", &format!("targets:\n{}", lines.join("\n"))),
        (
            "a.yaml",
            "replicas: 2\r\nown: {x: '[% replicas %]'}\r\nother: {x: '${ replicas }'}\r\nword: '[% upper replicas %]'",
        ),
        ("typo.yaml", "replcias: 3\nloud: '[% upper loud2 %]'\nloud2: x"),
        ("uses.yaml", "all: '[% $$ %]'"),
        ("loads.yaml", "all: '[% load a.yaml %]'"),
        ("s.yaml", "$ref: low/n.yaml"),
        ("mapped.yaml", "$ref: http://x/n.yaml"),
        ("low/n.yaml", "properties: {replicas: {minimum: 1}}"),
        ("high/n.yaml", "properties: {replicas: {minimum: 9}}"),
    ]);
    let outcome = |target: &Target| match target.plan() {
        Ok(plan) => {
            let warnings: Vec<_> = plan.warnings().iter().map(ToString::to_string).collect();
            format!("{:?}", (outputs(&plan), plan.outputs()[0].holds_secret(), warnings, plan.dependencies()))
        }
        Err(error) => format!("{error} {:?}", error.dependencies()),
    };
    let load = || Project::load("hashlisp.yaml", &[], &top).unwrap();
    let alone: Vec<_> = (0..lines.len()).map(|at| outcome(&load().targets()[at])).collect();
    assert!(alone.iter().collect::<std::collections::HashSet<_>>().len() >= lines.len() - 1, "{alone:#?}");
    for first in 0..lines.len() {
        let project = load();
        for at in (first..lines.len()).chain(0..first) {
            assert_eq!(outcome(&project.targets()[at]), alone[at], "{} after {}", lines[at], lines[first]);
        }
    }
}
