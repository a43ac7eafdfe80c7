//! `--watch`.

use std::fs::{self, File};

use crate::support::{Background, Folder, eventually};

fn watch(folder: &Folder, args: &str) -> Background {
    let log = File::create(folder.path.join("log")).unwrap();
    Background(folder.hashlisp(args).arg("--watch").stderr(log).spawn().unwrap())
}

#[track_caller]
fn wait_for(folder: &Folder, file: &str, text: &str) {
    eventually(text, || folder.has(file) && folder.read(file).contains(text));
}

#[test]
fn it_survives_errors_and_saving_by_rename() {
    let folder = Folder::with(&[("c.yaml", "'[% include %]': part.yaml\n"), ("defaults/part.yaml", "a: first\n")]);
    let _watching = watch(&folder, "c.yaml -I custom -I defaults -o out.yaml");
    wait_for(&folder, "out.yaml", "first");

    folder.write("new", "a: '[% typo %]'\n");
    fs::rename(folder.path.join("new"), folder.path.join("defaults/part.yaml")).unwrap();
    wait_for(&folder, "log", "typo");
    assert_eq!(folder.read("out.yaml"), "a: first\n");

    folder.write("defaults/part.yaml", "a: mended\n");
    wait_for(&folder, "out.yaml", "mended");
    folder.write("custom/part.yaml", "a: overridden\n");
    wait_for(&folder, "out.yaml", "overridden");
}

#[test]
fn a_folder_replaces_its_own_outputs_but_not_an_edit() {
    let folder = Folder::with(&[("c.yaml", "a: first\n"), ("t/x.tt", "[% a %]")]);
    let _watching = watch(&folder, "render t c.yaml -o out");
    wait_for(&folder, "out/x", "first");
    folder.write("c.yaml", "a: second\n");
    wait_for(&folder, "out/x", "second");
    folder.write("t/y.tt", "added");
    wait_for(&folder, "out/y", "added");

    folder.write("out/x", "edited");
    folder.write("c.yaml", "a: third\n");
    wait_for(&folder, "log", "--force");
    assert_eq!(folder.read("out/x"), "edited");
}

#[test]
fn a_file_that_comes_to_match_is_noticed() {
    let config = "names: '[% glob d/**/*.yaml | join \" \" %]'\nlocal: '[% exists local.yaml %]'\n";
    let folder = Folder::with(&[("c.yaml", config), ("d/e/a.yaml", "")]);
    let _watching = watch(&folder, "c.yaml -o out.yaml");
    wait_for(&folder, "out.yaml", "d/e/a.yaml");
    folder.write("d/e/b.yaml", "");
    wait_for(&folder, "out.yaml", "d/e/a.yaml d/e/b.yaml");
    folder.write("local.yaml", "");
    wait_for(&folder, "out.yaml", "local: true");
}

#[test]
fn a_chmod_and_a_copy_that_keeps_the_time_are_noticed() {
    let folder = Folder::with(&[("t/run", "old"), ("new", "new")]);
    let _watching = watch(&folder, "render t -o out");
    wait_for(&folder, "log", "watching");
    folder.sh("sleep 0.5; touch -r t/run new; cp -p new t/run").success();
    wait_for(&folder, "out/run", "new");
    folder.sh("chmod +x t/run").success();
    eventually("a program", || folder.sh("test -x out/run").status == Some(0));
}

#[test]
fn a_build_follows_its_project_file() {
    let project = |n: u8| format!("targets: {{t: {{files: a.yaml, set: {{n: {n}}}, get: m, output: out/m}}}}");
    let folder = Folder::with(&[("hashlisp.yaml", &project(1)), ("a.yaml", "m: a[% n %]")]);
    let _watch = Background(folder.hashlisp("build --watch").stderr(std::process::Stdio::null()).spawn().unwrap());
    let gives = |text: &str| eventually(text, || folder.has("out/m") && folder.read("out/m") == text);
    gives("a1\n");
    folder.write("hashlisp.yaml", project(2));
    gives("a2\n");
    folder.write("a.yaml", "m: b[% n %]");
    gives("b2\n");
}

#[test]
fn what_a_pipe_has_given_serves_every_run() {
    let folder = Folder::with(&[("c.yaml", "a[% pin %]")]);
    folder.sh("mkfifo pipe").success();
    let _watching = watch(&folder, "c.yaml --vars pipe --to raw -o out");
    folder.write("pipe", "pin: 7");
    wait_for(&folder, "out", "a7");
    folder.write("c.yaml", "b[% pin %]");
    wait_for(&folder, "out", "b7");
}
