//! `-o`, `--each`, `--check` and `--depfile`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::support::Folder;

fn config() -> Folder {
    Folder::with(&[("c.yaml", "a: 1\n"), ("t.tt", "[% name %]\n")])
}

fn each(folder: &Folder, names: &str, pattern: &str) -> crate::support::Outcome {
    folder.run(&format!("render t.tt c.yaml --var 'names={names}' --each name=names -o '{pattern}'"))
}

#[test]
fn the_extension_gives_the_format() {
    let folder = config();
    assert_eq!(folder.run("c.yaml -o out.TOML").success(), "");
    assert_eq!(folder.read("out.TOML"), "a = 1\n");
}

#[test]
fn an_unchanged_file_is_left_alone_and_a_changed_one_keeps_its_mode() {
    let folder = config();
    let out = folder.path.join("out.yaml");
    folder.write("out.yaml", "a: 1\n");
    fs::set_permissions(&out, Permissions::from_mode(0o640)).unwrap();
    let before = out.metadata().unwrap();
    folder.run("c.yaml -o out.yaml").success();
    assert_eq!(
        (out.metadata().unwrap().ino(), out.metadata().unwrap().modified().unwrap()),
        (before.ino(), before.modified().unwrap())
    );
    folder.run("c.yaml --set a=2 -o out.yaml").success();
    assert_eq!((folder.read("out.yaml").as_str(), out.metadata().unwrap().mode() & 0o777), ("a: 2\n", 0o640));
}

#[test]
fn a_link_is_followed_even_to_a_file_that_is_not_there_yet() {
    let folder = config();
    symlink("real.yaml", folder.path.join("link.yaml")).unwrap();
    folder.run("c.yaml -o link.yaml").success();
    assert!(folder.path.join("link.yaml").is_symlink());
    assert_eq!(folder.read("real.yaml"), "a: 1\n");
}

#[test]
fn a_pipe_or_device_is_written_through() {
    let folder = config();
    assert_eq!(folder.sh("mkfifo pipe; hashlisp c.yaml -o pipe & cat pipe; wait; test -p pipe").success(), "a: 1\n");
    assert_eq!(
        folder.sh("echo first > log; hashlisp c.yaml -o /dev/stdout >> log; cat log").success(),
        "first\na: 1\n"
    );
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::with(&[("c.yaml", "'[% include %]': part.yaml\n"), ("part.yaml", "a: 1\n")]);
    symlink("c.yaml", folder.path.join("alias.yaml")).unwrap();
    for output in ["c.yaml", "./part.yaml", "alias.yaml", "out.yaml --depfile c.yaml"] {
        folder.run(&format!("c.yaml --set a=2 -o {output}")).fails_with("is an input");
    }
    assert_eq!((folder.read("part.yaml").as_str(), folder.has("out.yaml")), ("a: 1\n", false));
}

#[test]
fn a_fault_in_the_input_leaves_the_old_file() {
    let folder = config();
    folder.write("out.toml", "old");
    folder.run("c.yaml --set b=null -o out.toml").fails_with("null");
    assert_eq!(folder.read("out.toml"), "old");
}

#[test]
fn a_write_that_fails_half_way_leaves_every_old_file_whole() {
    let folder = Folder::with(&[("t.tt", "[% repeat x $size %]"), ("out/10", "old"), ("out/100000", "old")]);
    // With the signal ignored, a write beyond the limit on a file's size fails as one to a full disk does.
    let script = "trap '' XFSZ; ulimit -f 8; hashlisp render t.tt --var 'sizes=[10, 100000]' --each size=sizes -o 'out/[% size %]'";
    folder.sh(script).fails_with("cannot write `out/100000`");
    assert_eq!((folder.read("out/10").as_str(), folder.read("out/100000").as_str()), ("old", "old"));
    assert_eq!(fs::read_dir(folder.path.join("out")).unwrap().count(), 2);
}

#[test]
fn each_item_gets_a_file_and_its_folders() {
    let folder = config();
    each(&folder, "[a, sub/b]", "out/[% name %].conf").success();
    assert_eq!((folder.read("out/a.conf").as_str(), folder.read("out/sub/b.conf").as_str()), ("a\n", "sub/b\n"));
}

#[test]
fn a_name_may_not_climb_out() {
    let folder = config();
    let absolute = folder.path.join("escaped").display().to_string();
    for (name, pattern) in [
        ("../escaped", "out/[% name %]"),
        ("a/../../escaped", "out/x[% name %]"),
        (&absolute, "out/[% name %]"),
        (&absolute, "[% name %]"),
    ] {
        each(&folder, &format!("[fine, {name}]"), pattern).fails_with("outside the output folder");
        assert!(!folder.has("out") && !folder.has("fine") && !folder.has("escaped"), "{name}");
    }
}

#[test]
fn nor_by_a_link() {
    let folder = config();
    folder.write("out/kept", "");
    symlink("..", folder.path.join("out/up")).unwrap();
    symlink("../escaped", folder.path.join("out/dangling")).unwrap();
    for name in ["up/escaped", "dangling"] {
        each(&folder, &format!("[fine, {name}]"), "out/[% name %]").fails_with("symbolic link");
        assert!(!folder.has("out/fine") && !folder.has("escaped"), "{name}");
    }
}

#[test]
fn two_outputs_may_not_share_a_name() {
    let folder = config();
    each(&folder, "[a, ./a]", "out/[% name %]").fails_with("two outputs");
    each(&folder, "[a, b]", "out/[% 1 %]").fails_with("two outputs");
    each(&folder, "[a, a/b]", "out/[% name %]").fails_with("both a file and a folder");
    each(&folder, "[a, \"\"]", "out/[% name %]").fails_with("empty");
    assert!(!folder.has("out"));
}

#[test]
fn an_error_in_the_last_item_stops_the_first() {
    let folder = config();
    each(&folder, "[a, [b]]", "out/[% loop.index %]").fails_with("pass 2 of 2");
    assert!(!folder.has("out"));
}

#[test]
fn check_writes_nothing() {
    let folder = config();
    let stale = folder.run("c.yaml -o out.yaml --depfile out.d --check");
    assert_eq!(
        (stale.status, stale.stdout.ends_with("+a: 1\n"), folder.has("out.yaml") || folder.has("out.d")),
        (Some(1), true, false)
    );
    folder.run("c.yaml -o out.yaml").success();
    assert_eq!(folder.run("c.yaml -o out.yaml --check").success(), "");
    assert_eq!(folder.run("c.yaml --check").success(), "");
    folder.run("c.yaml --set 'b=[% typo %]' --check").fails_with("typo");
}

#[test]
fn a_depfile_lists_every_file_read() {
    let folder = Folder::with(&[
        ("c.yaml", "a: '[% read \"my $a #1.txt\" %][% f %]'\n"),
        ("my $a #1.txt", "x"),
        ("l.lisp", "(defn f () 1)"),
    ]);
    folder.run("c.yaml --lib l.lisp -o 'out 1.json' --depfile out.d").success();
    assert_eq!(
        folder.read("out.d"),
        "out\\ 1.json: l.lisp c.yaml my\\ $$a\\ \\#1.txt\nl.lisp:\nc.yaml:\nmy\\ $$a\\ \\#1.txt:\n"
    );
}
