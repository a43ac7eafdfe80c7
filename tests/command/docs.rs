//! Every example in the README and the manual.
//!
//! A `console` block is run, and a line `...` in it stands for any lines. A `repl` block is replayed in the session
//! that the page has started. Any other block is the file last named before it: one of the project's is
//! compared, and any other is written for the commands that follow.

use std::fs;

use crate::support::{Folder, Outcome, project};

struct Block<'p> {
    before: &'p str,
    language: &'p str,
    text: &'p str,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let pieces: Vec<_> = page.split("\n```").collect();
    let blocks = pieces.chunks_exact(2).map(|pair| {
        let (language, text) = pair[1].split_once('\n').unwrap();
        Block { before: pair[0].trim_end(), language, text }
    });
    blocks.collect()
}

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match (expected, actual) {
        (["...", rest @ ..], _) => (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..])),
        ([line, rest @ ..], [first, others @ ..]) => line == first && matches(rest, others),
        _ => expected.is_empty() && actual.is_empty(),
    }
}

fn run_console(text: &str, folder: &Folder) {
    for example in format!("\n{text}").split("\n$ ").skip(1) {
        let expected: Vec<_> = example.lines().collect();
        let outcome = folder.sh(&format!("exec 2>&1; {}", expected[0].replace("cargo run -q --", "hashlisp")));
        assert!(
            matches(&expected[1..], &outcome.stdout.lines().collect::<Vec<_>>()),
            "$ {}\n{}",
            expected[0],
            outcome.stdout
        );
        assert_eq!(outcome.status == Some(0), !example.contains("error"), "$ {}", expected[0]);
    }
}

/// The lines typed so far, and what they should have printed.
#[derive(Default)]
struct Transcript {
    command: String,
    input: String,
    output: String,
}

impl Transcript {
    fn replay(&mut self, text: &str, folder: &Folder) {
        const PROMPT: &str = "hashlisp> ";
        for line in text.lines() {
            let typed = line.strip_prefix(PROMPT).or(line.strip_prefix(&" ".repeat(PROMPT.len())));
            let (log, line) = typed.map_or((&mut self.output, line), |typed| (&mut self.input, typed));
            log.extend([line, "\n"]);
        }
        assert_eq!(Outcome::of(&mut folder.hashlisp(&self.command), &self.input).success(), self.output);
    }
}

/// Gives how many blocks were run.
fn run_page(name: &str) -> usize {
    let page = fs::read_to_string(project(name)).unwrap();
    let (folder, mut transcript, mut ran) = (Folder::with_examples(), Transcript::default(), 0);
    for Block { before, language, text } in blocks(&page) {
        let file = before.strip_suffix("`:").and_then(|before| before.rsplit('`').next());
        match (language, file) {
            ("console", _) => run_console(text, &folder),
            ("repl", _) => transcript.replay(text, &folder),
            // Doc tests, pytest and Neovim run these, and the shell lines build the project itself.
            ("rust" | "python" | "lua", _) => continue,
            ("sh", _)
                if text.lines().all(|line| {
                    ["cargo ", "benches/", "editors/", "./python"].iter().any(|own| line.contains(own))
                }) =>
            {
                continue;
            }
            (_, Some(file)) if file.starts_with("examples/") => {
                assert_eq!(folder.read(file), format!("{text}\n"), "{file}");
            }
            (_, Some(file)) => folder.write(file, format!("{text}\n")),
            ("text", None) if text.starts_with("hashlisp ") => {
                transcript.command = text.replacen("hashlisp ", "", 1);
            }
            _ => panic!("{name} has a block that nothing runs:\n{text}"),
        }
        ran += 1;
    }
    ran
}

fn pages() -> Vec<String> {
    let names = fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let manual = names.filter(|name| name.rsplit('.').next() == Some("md")).map(|name| format!("docs/{name}"));
    manual.chain(["README.md", "CONTRIBUTING.md"].map(str::to_owned)).collect()
}

#[test]
fn every_example_gives_what_it_shows() {
    assert!(pages().iter().map(|page| run_page(page)).sum::<usize>() > 40);
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(project(&page)).unwrap();
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { project(&page) } else { project(&page).with_file_name(file) };
            assert!(target.exists(), "{page}: {link}");
            let heading = format!("# {}\n", anchor.replace('-', " "));
            assert!(
                anchor.is_empty()
                    || fs::read_to_string(target).unwrap().to_lowercase().replace('`', "").contains(&heading),
                "{page}: {link}"
            );
        }
    }
}

#[test]
fn every_option_is_in_the_reference() {
    let (folder, reference) = (Folder::with(&[]), fs::read_to_string(project("docs/cli.md")).unwrap());
    let help = ["", "build", "render", "eval", "explain", "repl", "lsp"]
        .map(|command| folder.run(&format!("{command} --help")).success())
        .concat();
    let options = help.split(|c: char| !c.is_ascii_lowercase() && c != '-').filter(|word| word.starts_with("--"));
    for option in options.filter(|option| !matches!(*option, "--help" | "--version")) {
        assert!(reference.contains(&format!("`{option}")), "{option}");
    }
}
