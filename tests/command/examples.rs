//! The examples, each given to the program that would read it.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, SystemTime};

use crate::support::{Background, Folder, Outcome, eventually, project};

#[test]
fn both_styles_give_the_same_five_subdomains() {
    let folder = Folder::with_examples();
    let by_blocks = folder.run("examples/subdomains.yaml").success();
    assert_eq!(by_blocks.matches("  url: https://m").count(), 5);
    assert_eq!(folder.run("examples/subdomains-insert.yaml").success(), by_blocks);
}

#[test]
fn setting_the_user_changes_every_derived_address() {
    let folder = Folder::with_examples();
    let layers = "examples/layers/production.yaml examples/layers/sandbox.toml examples/layers/developer.json";
    let for_ada = folder.run(layers).success();
    assert_eq!(for_ada.matches("ada").count(), 5);
    assert_eq!(folder.run(&format!("{layers} --set user=grace")).success(), for_ada.replace("ada", "grace"));
}

#[test]
fn the_manifests_are_yaml_whose_selectors_match() {
    let written =
        Folder::with_examples().run("examples/kubernetes/app.yaml --vars examples/kubernetes/values.yaml").success();
    let manifests: Vec<serde_json::Value> =
        written.split("---\n").map(|document| serde_saphyr::from_str(document).unwrap()).collect();
    let pod = &manifests[0]["spec"]["template"];
    assert_eq!(pod["metadata"]["labels"], serde_json::json!({"app": "shop"}));
    assert_eq!(manifests[1]["spec"]["selector"], pod["metadata"]["labels"]);
    assert_eq!(pod["spec"]["containers"][0]["env"][1], serde_json::json!({"name": "CACHE", "value": "on"}));
}

#[test]
#[ignore = "needs Python"]
fn the_scaffold_runs_and_the_form_parses() {
    let folder = Folder::with_examples();
    let scaffold =
        "cd examples/scaffold; hashlisp render template project.yaml --set name=tea_shop -o new && cd new && ./run.sh";
    assert_eq!(folder.sh(scaffold).success(), "Hello from Tea shop\n");

    let form = folder.run("render examples/form/form.html.tt examples/form/settings.yaml").success();
    let parser = "import html.parser, sys\np = html.parser.HTMLParser()\n\
                  p.handle_starttag = lambda tag, attributes: tag == 'input' and print(*dict(attributes).values())\np.feed(sys.stdin.read())";
    let fields = Outcome::of(folder.command("python3").args(["-c", parser]), &form).success();
    assert_eq!(fields, "text title Fish & \"Chips\" <shop>\nnumber workers 4\ncheckbox debug None\n");
}

#[test]
#[ignore = "needs nginx"]
fn nginx_gives_the_right_answer_for_each_host() {
    let folder = Folder::with_examples();
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let render = |args: &str| {
        folder
            .run(&format!("render examples/servers/{args} examples/servers/sites.yaml --set listen={address}"))
            .success()
    };
    render("site.conf.tt --each site=sites -o 'out/sites/[% site.domain %].conf'");
    render("nginx.conf.tt -o out/nginx.conf");
    folder.write("out/users", "ada:{PLAIN}secret\n");
    for name in ["www", "blog", "admin", "staging"] {
        folder.write(&format!("out/html/{name}.example.com/index.html"), format!("this is {name}"));
    }
    let mut nginx = folder.command("nginx");
    nginx.arg("-p").arg(folder.path.join("out")).args([
        "-c",
        "nginx.conf",
        "-e",
        "stderr",
        "-g",
        "daemon off; master_process off;",
    ]);
    let _serving = Background(nginx.spawn().unwrap());
    eventually("nginx", || TcpStream::connect(address).is_ok());

    let get = |name: &str, headers: &str| {
        let (mut stream, mut answer) = (TcpStream::connect(address).unwrap(), String::new());
        write!(stream, "GET / HTTP/1.0\r\nHost: {name}.example.com\r\n{headers}\r\n").unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (answer["HTTP/1.1 ".len()..][..3].parse::<u16>().unwrap(), answer.ends_with(&format!("this is {name}")))
    };
    let login = "Authorization: Basic YWRhOnNlY3JldA==\r\n";
    assert_eq!([get("www", ""), get("blog", ""), get("admin", login), get("staging", login)], [(200, true); 4]);
    assert_eq!([get("admin", ""), get("staging", ""), get("other", "")], [(401, false), (401, false), (404, false)]);
}

#[test]
#[ignore = "needs named-checkzone"]
fn bind_accepts_the_zone() {
    let folder = Folder::with_examples();
    folder.run("render examples/servers/zone.tt examples/servers/sites.yaml -o zone").success();
    let records = folder.sh("named-checkzone -i local -D example.com zone").success();
    assert!(
        records.lines().any(|line| line.starts_with("staging.example.com.") && line.ends_with("192.0.2.13")),
        "{records}"
    );
}

const COMMIT: &str = "git add -A; git -c user.name=t -c user.email=t@example.com commit -qm change";

#[test]
#[ignore = "needs git, nginx and named-checkzone"]
fn the_spreadsheet_gives_sound_files_and_a_serial_that_follows_it() {
    let folder = Folder::with_examples();
    let serials_after = |edit: &str, time: u32| {
        let script = format!(
            "cd examples/table; git init -q; {edit}; export GIT_COMMITTER_DATE='{time} +0000'; {COMMIT}; sh build.sh --quiet
             nginx -qt -p . -c nginx.conf -e stderr
             for zone in out/zones/*; do named-checkzone -i local -k fail \"${{zone##*/}}\" \"$zone\"; done"
        );
        let report = folder.sh(&format!("set -e; {script}")).success();
        report.matches(&format!("loaded serial {time}\nOK")).count()
    };
    assert_eq!(serials_after("true", 1_700_000_000), 3);
    assert_eq!(serials_after("touch notes.txt", 1_700_000_100), 0);
    assert_eq!(serials_after("echo '*.Bücher;192.0.2.13;;;Sales' >> sites.csv", 1_700_000_200), 3);
    assert!(
        folder.read("examples/table/out/zones/example.com").contains("\n*.xn--bcher-kva.example.com. A 192.0.2.13\n")
    );
}

#[test]
#[ignore = "needs git and pre-commit"]
fn the_hooks_pass_a_sound_project_and_stop_a_broken_one() {
    let folder = Folder::with_examples();
    folder.write("hooks/.pre-commit-hooks.yaml", std::fs::read(project(".pre-commit-hooks.yaml")).unwrap());
    let revision = folder.sh(&format!("cd hooks; git init -q; {COMMIT}; git rev-parse HEAD")).success();
    let hook = |name: &str, args: &str| format!("{{id: hashlisp-{name}, language: system, args: [-C, deploy{args}]}}");
    let hooks =
        [hook("check", ""), hook("lint", ""), hook("validate", ", a.yaml"), hook("build", "")].join("\n      - ");
    let config = folder.read("examples/pre-commit.yaml").replace("id: hashlisp-check", &hooks);
    let config = config.replace("ADDRESS", "../hooks").replace("COMMIT", &format!("'{}'", revision.trim()));
    folder.write("user/.pre-commit-config.yaml", config);
    folder.write("user/deploy/hashlisp.yaml", "targets: {t: {files: a.yaml, output: a.json}}\n");
    let verdicts = |config: &str| {
        folder.write("user/deploy/a.yaml", config);
        let script = "cd user; git init -q; git add -A; PRE_COMMIT_HOME=../cache pre-commit run --all-files || true";
        let report = folder.sh(script).success();
        report
            .lines()
            .filter(|line| line.starts_with("hashlisp "))
            .map(|line| line.ends_with("Passed"))
            .collect::<Vec<_>>()
    };
    assert_eq!(verdicts("a: 1\n"), [false, true, true, true]);
    assert_eq!(verdicts("a: 1\n"), [true; 4]);
    assert_eq!(verdicts("a: 2\n"), [false, true, true, false]);
    assert_eq!(verdicts("a: '[% gone %]'\n"), [false; 4]);
}

/// Writes a file so that its time is later than that of all written before, however coarse the clock.
fn change(folder: &Folder, file: &str, text: &str) {
    let modified = |file: &str| folder.path.join(file).metadata().unwrap().modified().unwrap();
    folder.write("clock", "tick");
    let before: SystemTime = modified("clock");
    eventually("the clock", || {
        std::thread::sleep(Duration::from_millis(10));
        folder.write(file, text);
        modified(file) > before
    });
}

/// As `change`, for a new file, whose folder is to have a later time too.
fn add(folder: &Folder, file: &str, text: &str) {
    change(folder, "new", text);
    std::fs::rename(folder.path.join("new"), folder.path.join(file)).unwrap();
}

fn rebuilds_only_when_needed(tool: &str) {
    const COMMON: &str = "examples/incremental/common.yaml";
    const AWKWARD: &str = "examples/incremental/my $1 #2.yaml";
    let folder = Folder::with_examples();
    let runs = || folder.sh(&format!("cd examples/incremental; {tool}")).success().contains("hashlisp app.yaml");
    assert_eq!([runs(), runs()], [true, false]);

    std::fs::remove_file(folder.path.join("examples/incremental/app.json")).unwrap();
    assert_eq!([runs(), runs()], [true, false]);
    assert!(folder.read("examples/incremental/app.json").contains("https://example.com/"));

    change(&folder, COMMON, "# Only a comment is new, so the output stays as it is.\nhost: example.com\n");
    assert_eq!([runs(), runs()], [true, false]);

    folder.write(AWKWARD, "host: one\n");
    change(&folder, COMMON, "'[% include %]': 'my $1 #2.yaml'\n");
    assert_eq!([runs(), runs()], [true, false]);
    change(&folder, AWKWARD, "host: two\n");
    assert_eq!([runs(), runs()], [true, false]);
    assert!(folder.read("examples/incremental/app.json").contains("https://two/"));

    change(&folder, COMMON, "host: three\n");
    std::fs::remove_file(folder.path.join(AWKWARD)).unwrap();
    assert_eq!([runs(), runs()], [true, false]);

    folder.write("examples/incremental/conf.d/a.yaml", "host: four\n");
    change(&folder, COMMON, "'[% include %]': '[% glob conf.d/*.yaml %]'\n");
    assert_eq!([runs(), runs()], [true, false]);
    add(&folder, "examples/incremental/conf.d/b.yaml", "host: five\n");
    assert_eq!([runs(), runs()], [true, false]);
    assert!(folder.read("examples/incremental/app.json").contains("https://five/"));
}

#[test]
#[ignore = "needs make"]
fn make_rebuilds_only_when_needed() {
    rebuilds_only_when_needed("MAKEFLAGS= make");
}

#[test]
#[ignore = "needs ninja"]
fn ninja_rebuilds_only_when_needed() {
    rebuilds_only_when_needed("ninja");
}

#[test]
#[ignore = "builds the library again, with cargo"]
fn cargo_runs_the_build_script_only_when_needed() {
    let folder = Folder::with_examples();
    let crate_file = |name: &str| format!("examples/build-script/{name}");
    let manifest = folder.read(&crate_file("Cargo.toml")).replace("../..", env!("CARGO_MANIFEST_DIR"));
    folder.write(&crate_file("Cargo.toml"), manifest);
    folder.write(&crate_file("Cargo.lock"), std::fs::read(project("Cargo.lock")).unwrap());
    let run = |variables: &[(&str, &str)]| {
        let mut cargo = folder.command(env!("CARGO"));
        cargo.args(["run", "--offline", "--color", "never", "--manifest-path", &crate_file("Cargo.toml")]);
        cargo
            .env("CARGO_TARGET_DIR", format!("{}/build-script", env!("CARGO_TARGET_TMPDIR")))
            .env_remove("GREETER_NAME");
        let outcome = Outcome::of(cargo.envs(variables.iter().copied()), "");
        assert!(
            !outcome.stderr.contains("Compiling clap") && !outcome.stderr.contains("Compiling rustyline"),
            "{outcome:?}"
        );
        (outcome.stderr.contains("Compiling greeter"), outcome.success().trim_end().to_owned())
    };
    let (built, rested) = (|text: &str| (true, text.to_owned()), |text: &str| (false, text.to_owned()));
    assert_eq!(run(&[]), built("Hello, world!"));
    change(&folder, &crate_file("config/unused.yaml"), "a: 1\n");
    assert_eq!(run(&[("UNRELATED", "1")]), rested("Hello, world!"));
    change(&folder, &crate_file("config/words.yaml"), "hello: Hi\n");
    assert_eq!(run(&[]), built("Hi, world!"));
    assert_eq!(run(&[("GREETER_NAME", "Ada")]), built("Hi, Ada!"));
    assert_eq!(run(&[("GREETER_NAME", "Ada")]), rested("Hi, Ada!"));
    change(&folder, &crate_file("config/words.yaml"), "hello: '[% if (exists formal) Greetings Hi %]'\n");
    assert_eq!([run(&[]), run(&[])], [built("Hi, world!"), rested("Hi, world!")]);
    add(&folder, &crate_file("config/formal"), "");
    assert_eq!(run(&[]), built("Greetings, world!"));
}

#[test]
fn lint_finds_nothing_in_the_examples() {
    let folder = Folder::with_examples();
    folder.write(
        "examples/servers/hashlisp.yaml",
        "targets:\n  site: {files: sites.yaml, render: site.conf.tt, each: {site: sites}}\n  \
         nginx: {files: sites.yaml, render: nginx.conf.tt}\n  zone: {files: sites.yaml, render: zone.tt}\n",
    );
    for (place, args) in [
        ("chart", ""),
        ("clusters", ""),
        ("servers", ""),
        (".", "subdomains.yaml"),
        (".", "subdomains-insert.yaml"),
        ("layers", "production.yaml sandbox.toml developer.json"),
        ("kubernetes", "app.yaml --vars values.yaml"),
        ("overlays", "base.yaml --kubernetes --patch production.yaml --patch canary.yaml"),
        (
            "overlays",
            "base.yaml production.yaml canary.yaml --documents-by kind,metadata.name --lists-by mountPath,containerPort,name",
        ),
        ("table", "--var serial=1"),
        ("properties", "application.yaml"),
        ("incremental", "app.yaml"),
        ("scaffold", "project.yaml --set name=shop"),
        ("form", "settings.yaml"),
    ] {
        assert_eq!(
            folder.sh(&format!("cd examples/{place}; hashlisp lint {args} 2>&1 || true")).success(),
            "",
            "{place}"
        );
    }
}

#[test]
#[ignore = "needs git"]
fn the_review_job_reports_only_what_the_branch_has_changed() {
    let folder = Folder::with_examples();
    let job = folder.read("examples/review.yml");
    let steps: Vec<_> = job.lines().filter_map(|line| line.trim().strip_prefix("- run: ")).collect();
    let script = format!(
        "cd examples/clusters; git init -q -b main; commit() {{ git add -A; git -c user.name=t -c user.email=t@example.com commit -qm $1; }}
         commit first; git checkout -qb topic; sed -i s/warn/error/ patches/prod/shop.yaml; commit ours
         git checkout -q main; sed -i s/2gb/4gb/ patches/prod/cache.yaml; commit theirs; git branch origin/main; git checkout -q topic
         GITHUB_BASE_REF=main GITHUB_STEP_SUMMARY=../summary; {}; cat ../summary",
        steps.join("; ")
    );
    let summary = folder.sh(&script).success();
    assert!(summary.starts_with("**4 changes in 2 targets**\n\nBecause of ` patches/prod/shop.yaml:5"), "{summary}");
    assert!(summary.contains("checksum") && !summary.contains("MAX_MEMORY"), "{summary}");
}
