//! What is written for a shell, given to a real one.

use std::os::unix::fs::PermissionsExt;

use crate::support::{Folder, project};

/// Strings that formats get wrong, and those that shells do.
fn awkward_words() -> Vec<String> {
    let mut words: Vec<String> =
        serde_json::from_slice(&std::fs::read(project("tests/awkward-strings.json")).unwrap()).unwrap();
    let more = [
        "it's",
        "\"",
        "$HOME",
        "$(touch x)",
        "`id`",
        "*",
        "~",
        "a\\",
        "a;b",
        "&&",
        "|",
        "#",
        "{a,b}",
        "A=b",
        "-n",
        "!",
        "é",
    ];
    words.extend(more.map(String::from));
    words
}

/// Runs the command line that `form` builds around `$print`, which prints each awkward word and a NUL.
fn words_through(form: &str) {
    words_with_programs_in("$PWD/bin", form);
}

fn words_through_real(form: &str) {
    words_with_programs_in("/usr/bin", form);
}

fn words_with_programs_in(programs: &str, form: &str) {
    let words = awkward_words();
    let folder = Folder::with(&[
        ("words.json", &serde_json::to_string(&words).unwrap()),
        ("c.yaml", &format!("print: '[% list printf \"%s\\\\0\" (splice (load words.json)) %]'\nline: '[% {form} %]'")),
        // Stand-ins that pass their arguments on as the real programs do.
        ("bin/sudo", "#!/bin/sh\nwhile [ \"$1\" != -- ]; do shift; done; shift; exec \"$@\"\n"),
        ("bin/ssh", "#!/bin/sh\nwhile [ \"$1\" != -- ]; do shift; done; shift 2; exec sh -c \"$*\"\n"),
    ]);
    for program in ["bin/sudo", "bin/ssh"] {
        std::fs::set_permissions(folder.path.join(program), std::fs::Permissions::from_mode(0o755)).unwrap();
    }
    folder.write("line.sh", folder.run("c.yaml --get line").success());
    let printed = folder.sh(&format!("PATH=\"{programs}:$PATH\" sh line.sh")).success();
    assert_eq!(printed.split_terminator('\0').collect::<Vec<_>>(), words, "{form}");
}

#[test]
fn a_command() {
    words_through("shell-command $print");
}

#[test]
fn a_pipeline_of_batches() {
    words_through("shell-pipeline (shell-batch (list true) $print) (list cat)");
}

#[test]
fn nested_through_sudo_and_two_hosts() {
    words_through(
        "shell-pipeline $print (list cat) | shell-sudo -u app | shell-ssh inner -p 22 | shell-batch (list true) | shell-ssh outer",
    );
}

#[test]
fn a_first_word_is_never_an_assignment_or_a_keyword() {
    let folder = Folder::with(&[]);
    for word in ["A=b", "if"] {
        assert_eq!(
            folder.sh(&format!("eval \"$(hashlisp eval '[% shell-command (list {word}) %]')\"")).status,
            Some(127),
            "{word}"
        );
    }
}

#[test]
fn env_output_can_be_sourced() {
    let words = awkward_words();
    let folder = Folder::with(&[
        ("words.json", &serde_json::to_string(&words).unwrap()),
        ("c.yaml", "w: '[% load words.json %]'"),
    ]);
    folder.run("c.yaml -o out.env").success();
    let variables: Vec<_> = (0..words.len()).map(|n| format!("\"$W_{n}\"")).collect();
    let printed = folder.sh(&format!(". ./out.env; printf '%s\\0' {}", variables.join(" "))).success();
    assert_eq!(printed.split_terminator('\0').collect::<Vec<_>>(), words);
}

#[test]
fn a_command_given_as_text_counts_as_one() {
    let folder = Folder::with(&[]);
    let run = |form: &str| {
        folder
            .sh(&folder.run(&format!("eval {}", shlex::try_quote(&format!("[% {form} %]")).unwrap())).success())
            .stdout
    };
    for text in [
        "echo a; echo b",
        "echo a || echo b",
        "echo a # it's",
        "echo a\\necho b",
        "echo a;",
        "echo a & wait",
        "{ echo a; }; echo b",
    ] {
        assert_eq!(run(&format!(r#"shell-batch "false" "{text}" "echo c""#)), "", "{text}");
        assert!(run(&format!(r#"shell-batch "{text}" "echo c""#)).ends_with("\nc\n"), "{text}");
        assert!(run(&format!(r#"shell-pipeline "{text}" "tr a A""#)).starts_with("A\n"), "{text}");
    }
    assert_eq!(run(r#"shell-pipeline "echo a && echo a" "tr a A""#), "A\nA\n");
}

#[test]
#[ignore = "needs sudo, without a password"]
fn through_the_real_sudo_and_its_shell() {
    for options in ["", "-s", "-i", "-iu root", "--login"] {
        words_through_real(&format!("shell-sudo $print {options}"));
    }
}
