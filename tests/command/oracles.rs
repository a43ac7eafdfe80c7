//! Outputs read back by independent readers.

use crate::support::{Folder, HASHLISP, Outcome, project};

#[test]
#[ignore = "needs Python 3.11 with PyYAML and ruamel.yaml"]
fn awkward_strings_read_back_as_themselves() {
    let folder = Folder::with(&[]);
    let mut python = folder.command("python3");
    python.arg(project("tests/oracles/awkward.py")).arg(HASHLISP).arg(project("tests/awkward-strings.json"));
    assert_eq!(Outcome::of(&mut python, "").success().lines().count(), 5);
}

#[test]
#[ignore = "needs Python with python-dotenv, and Node 20.12 with dotenv"]
fn env_files_and_xml_are_read_as_they_were_meant() {
    let folder = Folder::with(&[]);
    let mut python = folder.command("python3");
    python.arg(project("tests/oracles/readers.py")).arg(HASHLISP).arg(project("tests/awkward-strings.json"));
    assert_eq!(Outcome::of(&mut python, "").success(), "dotenv\nenv\nxml\n");
}
