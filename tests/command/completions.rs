//! Pressing Tab in real shells.

use rexpect::session::spawn_command;

use crate::support::Folder;

/// What is typed after `hashlisp `, and the arguments that this comes to.
const LINES: &[(&str, &str)] = &[
    ("ren\t", "render"),
    ("conf\t", "config one.yaml"),
    ("--docum\t", "--documents-by"),
    ("a.yaml --ge\t", "a.yaml --get"),
    ("a.yaml --to js\t", "a.yaml --to json"),
    ("a.yaml --to=to\t", "a.yaml --to=toml"),
    ("a.yaml --strict --vars conf\t", "a.yaml --strict --vars config one.yaml"),
    ("a.yaml -o conf\t", "a.yaml -o config one.yaml"),
    ("a.yaml --overl\t", "a.yaml --overl"),
    ("a.yaml rend\t", "a.yaml rend"),
    ("render --overl\t", "render --overlay"),
    ("render t.tt a.yaml --foo\t", "render t.tt a.yaml --footer"),
    ("render t.tt conf\t", "render t.tt config one.yaml"),
    ("explain x a.yaml --to ya\t", "explain x a.yaml --to yaml"),
    ("repl --wat\t", "repl --wat"),
    ("completions zs\t", "completions zsh"),
];

/// `setup` loads the completions, and puts a function that shows its arguments in the command's place.
fn press_tab(shell: &str, options: &[&str], setup: &str) {
    let folder = Folder::with(&[("a.yaml", ""), ("t.tt", ""), ("config one.yaml", ""), ("../setup", setup)]);
    let mut command = folder.command(shell);
    command.args(options).env("TERM", "xterm").env("HOME", folder.path.join(".."));
    let mut terminal = spawn_command(command, Some(60_000)).unwrap();
    terminal.send_line("source ../setup; hashlisp ready").unwrap();
    terminal.exp_string("<ready>").unwrap();
    for (typed, arguments) in LINES {
        terminal.send_line(&format!("hashlisp {typed}")).unwrap();
        let (before, shown) = terminal.exp_regex("got <[^>]*>").unwrap();
        // `--documents-by=` is as good as `--documents-by`.
        assert_eq!(shown.replace("=>", ">"), format!("got <{arguments}>"), "{shell}: {before}");
        assert!(!before.contains("_hashlisp") && !before.contains("_arguments"), "{before}");
    }
    terminal.send_line("exit").unwrap();
    terminal.exp_eof().unwrap();
}

#[test]
#[ignore = "needs bash"]
fn in_bash() {
    press_tab("bash", &["--norc", "-i"], "source <(hashlisp completions bash)\nhashlisp() { echo \"got <$*>\"; }");
}

#[test]
#[ignore = "needs zsh"]
fn in_zsh() {
    let stand_in = "autoload compinit; compinit -uD\nhashlisp() { echo \"got <$*>\"; }";
    let installed =
        "mkdir ../functions; hashlisp completions zsh > ../functions/_hashlisp; fpath+=(${PWD:h}/functions)";
    press_tab("zsh", &["-f", "-i"], &format!("{installed}\n{stand_in}"));
    press_tab("zsh", &["-f", "-i"], &format!("{stand_in}\nsource <(command hashlisp completions zsh)"));
}

#[test]
#[ignore = "needs fish"]
fn in_fish() {
    let setup = "hashlisp completions fish | source\nfunction hashlisp; echo \"got <$argv>\"; end";
    press_tab("fish", &["--no-config", "-i"], setup);
}
