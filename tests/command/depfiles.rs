//! Depfiles, given to the real Make and Ninja.

use std::fs::File;
use std::time::{Duration, SystemTime};

use crate::support::Folder;

const COMMAND: &str = "hashlisp c.yaml -o build/out.json --depfile build/out.d";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Tool {
    Make,
    Ninja,
    /// Without `deps = gcc`, it reads the depfile itself, and checks the targets in it.
    PlainNinja,
}

struct Build {
    folder: Folder,
    tool: Tool,
}

impl Build {
    fn new(tool: Tool, config: &str, files: &[(&str, &str)]) -> Self {
        let deps = if tool == Tool::Ninja { "  deps = gcc\n" } else { "" };
        let folder = Folder::with(files);
        folder.write("c.yaml", config);
        folder.write("build/log", "");
        let logged = "echo ran >> build/log";
        folder.write(
            "Makefile",
            format!("build/s:\n\t@{COMMAND} --depfile-target $@; touch $@; {logged}\n-include build/out.d\n"),
        );
        folder.write(
            "build.ninja",
            format!("builddir = build\nrule r\n  command = {COMMAND}; {logged}\n  depfile = build/out.d\n  restat = 1\n{deps}build build/out.json: r\n"),
        );
        Self { folder, tool }
    }

    /// What the command has said, or `None` if it did not have to run.
    fn run(&self) -> Option<String> {
        let before = self.folder.read("build/log");
        let outcome = self.folder.sh(if self.tool == Tool::Make { "make 2>&1" } else { "ninja 2>&1" });
        // So that what a test changes next is newer, on a coarse clock too.
        std::thread::sleep(Duration::from_millis(20));
        Some(outcome.success()).filter(|_| self.folder.read("build/log") != before)
    }
}

/// A change is never missed. Unless there was a warning, nothing is rebuilt without one.
fn follows(tool: Tool, name: &str) {
    let names = serde_json::to_string(name).unwrap();
    let config = "a: '[% try (read (load name.json)) gone %]'";
    let build = Build::new(tool, config, &[(name, "old"), ("name.json", &names), ("n.tt", "")]);
    let has_warned = build.run().unwrap().contains("warning");
    assert!(has_warned || build.run().is_none(), "{tool:?} always rebuilds for {name}");
    build.folder.write(name, "new");
    assert!(build.run().is_some() && build.folder.read("build/out.json").contains("new"), "{tool:?} misses {name}");
    std::fs::remove_file(build.folder.path.join(name)).unwrap();
    assert!(build.run().is_some() && build.folder.read("build/out.json").contains("gone"), "{tool:?} misses {name}");
}

fn follows_all(tool: Tool) {
    for mark in (' '..='~').chain(['é', '\t']).filter(|mark| !mark.is_ascii_alphanumeric() && *mark != '/') {
        follows(tool, &format!("a{mark}b"));
        follows(tool, &format!("{mark}a"));
        follows(tool, &format!("a{mark}"));
    }
    for name in ["[% name %].txt", "[% n %].tt", "a(b)", r"a\ b", r"a\#b"] {
        follows(tool, name);
    }
}

#[test]
#[ignore = "needs make"]
fn make_follows_a_name_with_any_character() {
    follows_all(Tool::Make);
}

#[test]
#[ignore = "needs ninja"]
fn ninja_follows_a_name_with_any_character() {
    follows_all(Tool::Ninja);
    follows(Tool::PlainNinja, "[% name %].txt");
}

#[test]
#[ignore = "needs make and ninja"]
fn a_file_that_was_looked_for_in_vain_is_noticed_once_it_is_there() {
    for tool in [Tool::Make, Tool::Ninja, Tool::PlainNinja] {
        let build = Build::new(tool, "a: '[% try (read local.txt) none %] [% try (read deep/er/x.txt) none %]'", &[]);
        assert!(build.run().is_some() && build.run().is_none(), "{tool:?}");
        for (name, result) in [("local.txt", "here none"), ("deep/er/x.txt", "here here")] {
            build.folder.write(name, "here");
            // As after `mv` or `cp -p`.
            File::open(build.folder.path.join(name))
                .unwrap()
                .set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(9))
                .unwrap();
            assert!(build.run().is_some() && build.folder.read("build/out.json").contains(result), "{tool:?} {name}");
            assert!(build.run().is_none(), "{tool:?} {name}");
        }
    }
}
