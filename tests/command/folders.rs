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
