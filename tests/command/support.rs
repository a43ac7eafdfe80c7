//! Running the command in a folder of its own.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

pub(crate) const HASHLISP: &str = env!("CARGO_BIN_EXE_hashlisp");

/// A file or folder of the project.
pub(crate) fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub(crate) struct Folder {
    /// The working folder lies inside, so that tests have somewhere outside it too.
    _outer: TempDir,
    pub(crate) path: PathBuf,
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let outer = TempDir::new().unwrap();
        let folder = Self { path: outer.path().join("work"), _outer: outer };
        fs::create_dir(&folder.path).unwrap();
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    /// With a copy of the project's `examples/`.
    pub(crate) fn with_examples() -> Self {
        let folder = Self::with(&[]);
        copy(&project("examples"), &folder.path.join("examples"));
        folder
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path.join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.path.join(name).exists()
    }

    /// `program`, run here with `hashlisp` on the path and no colour settings from outside.
    pub(crate) fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let folders =
            Path::new(HASHLISP).parent().map(Path::to_owned).into_iter().chain(std::env::split_paths(&inherited));
        let mut command = Command::new(program);
        command.current_dir(&self.path).env("PATH", std::env::join_paths(folders).unwrap());
        command.env_remove("CLICOLOR_FORCE").env_remove("CLICOLOR").env_remove("NO_COLOR");
        command
    }

    /// `hashlisp` with arguments that are split as a shell would.
    pub(crate) fn hashlisp(&self, args: &str) -> Command {
        let mut command = self.command(HASHLISP);
        command.args(shlex::split(args).unwrap());
        command
    }

    pub(crate) fn run(&self, args: &str) -> Outcome {
        Outcome::of(&mut self.hashlisp(args), "")
    }

    pub(crate) fn sh(&self, script: &str) -> Outcome {
        Outcome::of(self.command("sh").args(["-c", script]), "")
    }
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap).filter(|entry| entry.file_name() != "target") {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy(&entry.path(), &target);
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

impl Outcome {
    pub(crate) fn of(command: &mut Command, stdin: &str) -> Self {
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child =
            child.unwrap_or_else(|error| panic!("cannot start {}: {error}", command.get_program().display()));
        // The command may end without reading its input.
        let _ = child.stdin.take().unwrap().write_all(stdin.as_bytes());
        let output = child.wait_with_output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    /// Standard output, of a run that must have succeeded.
    #[track_caller]
    pub(crate) fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{self:#?}");
        self.stdout
    }

    /// Asserts status 1, no output, and `message` on standard error.
    #[track_caller]
    pub(crate) fn fails_with(&self, message: &str) {
        assert!(
            self.status == Some(1) && self.stdout.is_empty() && self.stderr.contains(message),
            "no `{message}` in {self:#?}"
        );
    }
}

/// A child that is ended with the test, also when that fails.
pub(crate) struct Background(pub(crate) Child);

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Waits far longer than it should ever take.
#[track_caller]
pub(crate) fn eventually(what: &str, is_so: impl Fn() -> bool) {
    let has_come = (0..600).any(|_| {
        is_so() || {
            std::thread::sleep(Duration::from_millis(50));
            false
        }
    });
    assert!(has_come, "gave up waiting for {what}");
}
