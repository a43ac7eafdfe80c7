//! The README's way to install the command.

use std::fs;

use crate::support::{Folder, project};

#[test]
#[ignore = "needs git, and builds the command again"]
fn the_line_in_the_readme_installs_from_a_repository() {
    let readme = fs::read_to_string(project("README.md")).unwrap();
    let line = readme.lines().find(|line| line.starts_with("cargo install") && line.contains("--git URL")).unwrap();
    let install = line.split('#').next().unwrap().replace("URL", "\"file://$PWD/repository\"");
    // The work tree is committed anew, so that it is what is tested.
    let script = format!(
        "git init -q repository
        git -C repository --work-tree '{source}' add --all
        git -C repository -c user.name=test -c user.email=test@example.com commit -qm all
        {install} --quiet --debug --root installed --target-dir '{build}/install'
        installed/bin/hashlisp --version",
        source = env!("CARGO_MANIFEST_DIR"),
        build = env!("CARGO_TARGET_TMPDIR"),
    );
    assert_eq!(Folder::with(&[]).sh(&script).success(), format!("hashlisp {}\n", env!("CARGO_PKG_VERSION")));
}
