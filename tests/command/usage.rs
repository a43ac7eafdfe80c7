//! Exit statuses, pipes, and the commands that only print.

use std::io::Read;
use std::process::Stdio;

use crate::support::{Folder, Outcome};

#[test]
fn wrong_usage_exits_with_2() {
    let folder = Folder::with(&[("c.yaml", "a: 1"), ("t/x.tt", "")]);
    let lines = [
        "",
        "c.yaml --nope",
        "c.yaml --to xml",
        "c.yaml --set a",
        "c.yaml --limit speed=1",
        "c.yaml --delimiters x",
        "c.yaml --encoding nope",
        "c.yaml --depfile d",
        "- -",
        "- --watch",
        "--to json eval 1",
        "render t c.yaml",
        "render t/x.tt --overlay t",
    ];
    for line in lines {
        let outcome = folder.run(line);
        assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(2), ""), "{line}: {outcome:?}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&[]);
    let mut child =
        folder.hashlisp("eval '[% range 1 200000 %]'").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn no_color_is_respected_unless_colour_is_asked_for() {
    let folder = Folder::with(&[("c.yaml", "a: '[% x %]'")]);
    let is_colored = |args| {
        Outcome::of(folder.hashlisp(args).env("NO_COLOR", "1").env("CLICOLOR_FORCE", "1"), "").stderr.contains('\u{1b}')
    };
    assert_eq!((is_colored("c.yaml"), is_colored("c.yaml --color always")), (false, true));
}

#[test]
fn functions_are_listed_and_described() {
    let folder = Folder::with(&[]);
    assert!(folder.run("functions").success().contains("shell-ssh COMMAND HOST [OPTIONS…]"));
    assert!(folder.run("functions -").success().starts_with("- NUMBER…\n    Subtracts"));
    folder.run("functions uper").fails_with("did you mean `upper`?");
}

#[test]
fn completions_and_the_manual_page_know_every_command() {
    let folder = Folder::with(&[]);
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.run(&format!("completions {shell}")).success().contains("overlay"), "{shell}");
    }
    let page = folder.run("man").success();
    assert!(
        [".TH hashlisp 1", "HASHLISP RENDER", r"\-\-reveal", r"\-\-set\-text"].iter().all(|text| page.contains(text)),
        "{page}"
    );
}

#[test]
fn a_link_does_not_lead_out_of_the_folders_that_may_be_read() {
    let folder = Folder::with(&[("c.yaml", "a: '[% read link %]'"), ("../secret/key", "hunter2")]);
    std::os::unix::fs::symlink("../secret/key", folder.path.join("link")).unwrap();
    folder.run("c.yaml").fails_with("--allow-read");
    assert_eq!(folder.run("c.yaml --allow-read ../secret").success(), "a: hunter2\n");
}

#[test]
fn the_folder_of_an_input_may_be_read() {
    let folder = Folder::with(&[("../other/c.yaml", "a: '[% read note %]'"), ("../other/note", "here")]);
    assert_eq!(folder.run("../other/c.yaml").success(), "a: here\n");
}

#[test]
fn an_endless_device_is_refused() {
    Folder::with(&[]).run("/dev/zero --limit file-size=1000").fails_with("--limit file-size=N");
}
