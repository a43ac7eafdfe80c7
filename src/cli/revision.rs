//! The files of a git revision, read from the repository without changing it.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use crate::cli::console::Failure;
use crate::load::locked;
use crate::{FileKind, Resources};

/// What lies outside the repository, and what git ignores, is as it is now.
pub(super) struct Revision {
    now: Arc<dyn Resources>,
    working_folder: PathBuf,
    tree: Tree,
}

/// One commit, of the repository or of a submodule.
struct Tree {
    top: PathBuf,
    entries: BTreeMap<PathBuf, Entry>,
    ignored: HashSet<PathBuf>,
    /// `git cat-file --batch`.
    reader: Mutex<Child>,
    submodules: Mutex<HashMap<PathBuf, Arc<Tree>>>,
}

#[derive(Clone)]
enum Entry {
    File(String),
    Link(String),
    Submodule(String),
}

/// What a revision has at a path without links.
enum Found {
    AsItIsNow,
    File(Vec<u8>),
    Link(PathBuf),
    Folder(Vec<OsString>),
}

/// As for the system.
const MOST_LINKS: usize = 40;

fn git(folder: &Path) -> Command {
    let mut git = Command::new("git");
    git.current_dir(folder).env("GIT_OPTIONAL_LOCKS", "0").stdin(Stdio::null());
    git
}

fn output(command: &mut Command) -> io::Result<Vec<u8>> {
    let done = command.output()?;
    let said = || {
        String::from_utf8_lossy(&done.stderr)
            .lines()
            .next()
            .unwrap_or("git has failed")
            .trim_start_matches("fatal: ")
            .to_owned()
    };
    if done.status.success() { Ok(done.stdout) } else { Err(io::Error::other(said())) }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end_matches(['\n', '\r']).to_owned()
}

impl Revision {
    /// That of the repository which holds `folder`.
    pub(super) fn open(name: &str, folder: &Path, now: Arc<dyn Resources>) -> Result<Self, Failure> {
        let fail = |why: &dyn std::fmt::Display, help| {
            Failure::with_help(format!("cannot read the old side, `{name}`: {why}"), help)
        };
        let folder = now.resolved(folder);
        let top = output(git(&folder).args(["rev-parse", "--show-toplevel"])).map_err(|error| match error.kind() {
            ErrorKind::NotFound => fail(&"git is not installed", "`--since` needs git on the PATH"),
            _ => fail(&error, "`--since` works in a git repository"),
        })?;
        let top = now.resolved(text(&top).as_ref());
        let mut verify = git(&top);
        verify.args(["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{name}^{{commit}}")]);
        let commit = (!name.starts_with(['-', '^'])).then(|| output(&mut verify).ok()).flatten();
        let commit = commit.ok_or_else(|| {
            fail(
                &"git knows no such revision",
                "name a commit, branch or tag; a shallow clone may have to fetch it first",
            )
        })?;
        let tree = Tree::open(top, &text(&commit)).map_err(|error| fail(&error, "see if `git status` works here"))?;
        Ok(Self { working_folder: now.resolved(Path::new("")), now, tree })
    }

    /// Follows the links as they were.
    fn find(&self, path: &Path, wants_bytes: bool) -> io::Result<(PathBuf, Found)> {
        // A pipe has a name that leads nowhere, and both sides have to read it by that one.
        if self.now.is(FileKind::Stream, path) {
            return Ok((path.to_owned(), Found::AsItIsNow));
        }
        let mut pending: Vec<_> =
            self.working_folder.join(path).components().rev().map(|part| PathBuf::from(part.as_os_str())).collect();
        let (mut reached, mut links) = (PathBuf::new(), 0);
        while let Some(part) = pending.pop() {
            match part.components().next() {
                Some(Component::ParentDir) => drop(reached.pop()),
                Some(Component::CurDir) => {}
                _ => reached.push(part),
            }
            match self.at(&reached, false)? {
                Found::Link(_) if links == MOST_LINKS => {
                    return Err(io::Error::other("too many levels of symbolic links"));
                }
                Found::Link(to) => {
                    reached.pop();
                    pending.extend(to.components().rev().map(|part| PathBuf::from(part.as_os_str())));
                    links += 1;
                }
                Found::AsItIsNow => reached = self.now.resolve(&reached)?,
                Found::File(_) if !pending.is_empty() => return Err(ErrorKind::NotADirectory.into()),
                _ => {}
            }
        }
        self.at(&reached, wants_bytes).map(|found| (reached, found))
    }

    fn at(&self, path: &Path, wants_bytes: bool) -> io::Result<Found> {
        match self.tree.at(path, wants_bytes, &*self.now) {
            // The command may be run in a folder that is new.
            Err(error) if error.kind() == ErrorKind::NotFound && self.working_folder.starts_with(path) => {
                Ok(Found::Folder(Vec::new()))
            }
            found => found,
        }
    }
}

impl Tree {
    fn open(top: PathBuf, commit: &str) -> io::Result<Self> {
        let listed = output(git(&top).args(["ls-tree", "-r", "-z", "--full-tree", commit]))?;
        let entry = |line: &[u8]| {
            let line = String::from_utf8_lossy(line);
            let (about, path) = line.split_once('\t')?;
            let id = about.rsplit(' ').next()?.to_owned();
            let entry = match about.split(' ').next()? {
                "120000" => Entry::Link(id),
                "160000" => Entry::Submodule(id),
                _ => Entry::File(id),
            };
            Some((top.join(path), entry))
        };
        let entries = listed.split(|byte| *byte == 0).filter_map(entry).collect();
        let ignored =
            output(git(&top).args(["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"]))?;
        let ignored = ignored
            .split(|byte| *byte == 0)
            .filter(|name| !name.is_empty())
            .map(|name| top.join(&*String::from_utf8_lossy(name)))
            .collect();
        let reader = git(&top)
            .args(["cat-file", "--batch"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        Ok(Self { top, entries, ignored, reader: reader.into(), submodules: Mutex::default() })
    }

    fn at(&self, path: &Path, wants_bytes: bool, now: &dyn Resources) -> io::Result<Found> {
        if !path.starts_with(&self.top) {
            return Ok(Found::AsItIsNow);
        }
        match path.ancestors().find_map(|above| self.entries.get_key_value(above)) {
            Some((top, Entry::Submodule(commit))) => return self.submodule(top, commit)?.at(path, wants_bytes, now),
            Some((file, _)) if file != path => return Err(ErrorKind::NotADirectory.into()),
            Some((_, Entry::Link(id))) => return Ok(Found::Link(text(&self.blob(id)?).into())),
            Some((_, Entry::File(id))) => {
                return Ok(Found::File(if wants_bytes { self.checked_out(path, id, now)? } else { Vec::new() }));
            }
            None => {}
        }
        let first_part = |below: &PathBuf| Some(below.strip_prefix(path).ok()?.iter().next()?.to_owned());
        let mut names: Vec<_> =
            self.entries.range(path.to_owned()..).map_while(|(below, _)| first_part(below)).collect();
        if names.is_empty() && path.ancestors().any(|above| self.ignored.contains(above)) {
            return Ok(Found::AsItIsNow);
        }
        names.extend(self.ignored.iter().filter_map(first_part));
        names.sort_unstable();
        names.dedup();
        if names.is_empty() && path != self.top {
            Err(io::Error::new(ErrorKind::NotFound, "the revision has no such file"))
        } else {
            Ok(Found::Folder(names))
        }
    }

    fn submodule(&self, top: &Path, commit: &str) -> io::Result<Arc<Self>> {
        let mut known = locked(&self.submodules);
        if let Some(tree) = known.get(top) {
            return Ok(Arc::clone(tree));
        }
        let unknown = |_| io::Error::other("its submodule lacks the commit that the revision has");
        let tree = Arc::new(Self::open(top.to_owned(), commit).map_err(unknown)?);
        known.insert(top.to_owned(), Arc::clone(&tree));
        Ok(tree)
    }

    /// A checkout may change line ends, or decrypt. That takes a process, so only a file that differs from today's gets one.
    fn checked_out(&self, path: &Path, id: &str, now: &dyn Resources) -> io::Result<Vec<u8>> {
        let stored = self.blob(id)?;
        if now.read(path, stored.len() as u64).is_ok_and(|today| today == stored) {
            return Ok(stored);
        }
        let mut at = OsString::from("--path=");
        at.push(path.strip_prefix(&self.top).unwrap_or(path));
        output(git(&self.top).args(["cat-file", "--filters"]).arg(at).arg(id))
    }

    fn blob(&self, id: &str) -> io::Result<Vec<u8>> {
        let reader = &mut *locked(&self.reader);
        let (questions, answers) = reader.stdin.as_mut().zip(reader.stdout.as_mut()).ok_or(ErrorKind::UnexpectedEof)?;
        writeln!(questions, "{id}")?;
        // Git says nothing more until it is asked again, so this buffer takes nothing of the next answer.
        let (mut answers, mut head) = (BufReader::new(answers), String::new());
        answers.read_line(&mut head)?;
        let size = head.trim_end().rsplit(' ').next().and_then(|size| size.parse::<usize>().ok());
        let mut bytes = vec![0; size.ok_or_else(|| io::Error::other("the repository lacks its contents"))? + 1];
        answers.read_exact(&mut bytes)?;
        bytes.pop();
        Ok(bytes)
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = locked(&self.reader).wait();
    }
}

impl Resources for Revision {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        match self.find(path, true)? {
            (_, Found::File(bytes)) => Ok(bytes),
            (path, Found::AsItIsNow) => self.now.read(&path, limit),
            _ => Err(ErrorKind::IsADirectory.into()),
        }
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        self.find(path, false).map(|(resolved, _)| resolved)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        match self.find(folder, false)? {
            (_, Found::Folder(names)) => Ok(names),
            (folder, Found::AsItIsNow) => self.now.list(&folder),
            _ => Err(ErrorKind::NotADirectory.into()),
        }
    }

    fn file_kind(&self, path: &Path) -> io::Result<FileKind> {
        match self.find(path, false)? {
            (_, Found::Folder(_)) => Ok(FileKind::Folder),
            (path, Found::AsItIsNow) => self.now.file_kind(&path),
            _ => Ok(FileKind::File),
        }
    }

    fn env_var(&self, name: &str) -> Option<OsString> {
        self.now.env_var(name)
    }

    fn env_names(&self) -> Vec<OsString> {
        self.now.env_names()
    }
}
