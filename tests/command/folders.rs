//! Rendering a template folder.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::support::Folder;

const RENDER: &str = "render t --set name=shop -o out";

fn template() -> Folder {
    Folder::with(&[("t/a.txt.tt", "[% name %]\n"), ("t/[% name %]/raw.txt", "[% name %]\n")])
}

#[test]
fn templates_are_rendered_and_the_rest_is_copied_with_its_mode() {
    let folder = template();
    folder.write("t/tool", b"\xff\x00[% name %]");
    fs::set_permissions(folder.path.join("t/tool"), Permissions::from_mode(0o750)).unwrap();
    fs::create_dir(folder.path.join("t/empty")).unwrap();
    folder.run(RENDER).success();
    assert_eq!(
        (folder.read("out/a.txt").as_str(), folder.read("out/shop/raw.txt").as_str()),
        ("shop\n", "[% name %]\n")
    );
    assert_eq!(fs::read(folder.path.join("out/tool")).unwrap(), b"\xff\x00[% name %]");
    assert_eq!(folder.path.join("out/tool").metadata().unwrap().mode() & 0o777, 0o750);
    assert!(folder.path.join("out/empty").is_dir());
}

#[test]
fn the_last_overlay_wins_with_or_without_the_suffix() {
    let folder = template();
    folder.write("one/a.txt.tt", "one");
    folder.write("one/new.tt", "[% name %]");
    folder.write("two/a.txt", "two");
    folder.run(&format!("{RENDER} --overlay one --overlay two")).success();
    assert_eq!((folder.read("out/a.txt").as_str(), folder.read("out/new").as_str()), ("two", "shop"));
}

#[test]
fn a_file_that_differs_is_replaced_only_by_force() {
    let folder = template();
    folder.write("out/a.txt", "mine");
    folder.run(RENDER).fails_with("--force");
    assert_eq!((folder.read("out/a.txt").as_str(), folder.has("out/shop")), ("mine", false));
    folder.run(&format!("{RENDER} --force")).success();
    assert_eq!(folder.read("out/a.txt"), "shop\n");
    folder.run(RENDER).success();
}

#[test]
fn a_template_that_becomes_a_program_is_followed() {
    let folder = template();
    folder.run(RENDER).success();
    fs::set_permissions(folder.path.join("t/a.txt.tt"), Permissions::from_mode(0o755)).unwrap();
    folder.run(&format!("{RENDER} --force")).success();
    assert_ne!(folder.path.join("out/a.txt").metadata().unwrap().mode() & 0o100, 0);
}

#[test]
fn one_folder_for_each_item() {
    let folder = template();
    folder.run("render t --var 'names=[a, b]' --each name=names -o 'out/[% name %]'").success();
    assert_eq!((folder.read("out/b/a.txt").as_str(), folder.has("out/a/a/raw.txt")), ("b\n", true));
}

#[test]
fn on_any_refusal_nothing_is_written() {
    let folder = template();
    folder.run("render t --set name=.. -o out").fails_with("outside the output folder");
    folder.run("render t --set name=shop -o t/out").fails_with("inside the template folder");
    folder.run("render t -o out").fails_with("unknown key `name`");
    folder.write("t/a.txt", "");
    folder.run(RENDER).fails_with("two outputs");
    folder.write("secret", "");
    symlink("../secret", folder.path.join("t/link")).unwrap();
    folder.run(RENDER).fails_with("outside the template folder");
    assert!(!folder.has("out") && !folder.has("t/out"));
}

#[test]
fn links_are_followed_while_they_stay_inside() {
    let folder = template();
    folder.write("t/.git/config", "token");
    symlink("[% name %]", folder.path.join("t/again")).unwrap();
    symlink("a.txt.tt", folder.path.join("t/b.txt.tt")).unwrap();
    folder.run(RENDER).success();
    assert_eq!([folder.read("out/again/raw.txt"), folder.read("out/b.txt")], ["[% name %]\n", "shop\n"]);

    for (target, refusal) in [("..", "holds it"), ("../.git/config", "into a repository"), ("../..", "outside")] {
        let link = folder.path.join("t/[% name %]/link");
        symlink(target, &link).unwrap();
        folder.run(RENDER).fails_with(refusal);
        folder.run(&format!("{RENDER} --exclude link")).success();
        fs::remove_file(link).unwrap();
    }
}

#[test]
fn no_name_leads_into_a_repository() {
    let folder = template();
    folder.write("t/.git.tt", "gitdir: elsewhere");
    folder.write("out/.git/raw.txt", "mine");
    folder.run("render t --set name=.git -o out --force").fails_with("in a repository");
    folder.run(&format!("{RENDER} --force")).success();
    assert_eq!(folder.read("out/.git/raw.txt"), "mine");
}

#[test]
fn exclusions_match_as_in_gitignore() {
    let names = ["docs/a.md.tt", "docs/deep/b.md", "src/docs/c.md", "build/x", "src/build", "src/x.pyc"];
    let folder = Folder::with(&[]);
    for name in names {
        folder.write(&format!("t/{name}"), "");
    }
    folder.run("render t -o out --exclude 'docs/*.md' --exclude build/ --exclude '*.pyc'").success();
    assert_eq!(
        folder.sh("cd out; find . -type f | LC_ALL=C sort").success(),
        "./docs/deep/b.md\n./src/build\n./src/docs/c.md\n"
    );
}

#[test]
fn a_name_is_skipped_for_each_item_apart() {
    let folder = Folder::with(&[("t/[% if $on d %]/[% if $on a (error unreached) %].tt", "[% assert $on off %]x")]);
    folder.run("render t --var 'l=[true, false]' --each on=l -o 'out/[% on %]'").success();
    assert_eq!(folder.sh("find out -mindepth 2").success(), "out/true/d\nout/true/d/a\n");
}
