//! `glob`: the names that match a pattern, found one folder at a time and only within the grants.

use std::collections::{BTreeSet, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use super::access::{STEPS_PER_FILE, or_working_folder};
use super::{Dialect, Loader, Pattern, cannot_read};
use crate::dependencies::Glob;
use crate::error::{ErrorKind, Problem, excerpt};
use crate::source::Pos;

/// No system has longer paths, and the crate's parser recurses.
const LONGEST_PATTERN: usize = 4096;

/// Compiling a regular expression.
const STEPS_PER_PART: usize = 5_000;

/// What stands between two slashes.
enum Part {
    Name(String),
    Matching {
        visible: Pattern,
        hidden: Option<Pattern>,
    },
    /// `**`
    AnyFolders,
}

pub(crate) struct Search {
    pattern: String,
    beside: PathBuf,
    parts: Vec<Part>,
    wants_folders: bool,
    pending: Vec<Lead>,
    /// With `**` twice, there are many ways to one folder.
    seen: HashSet<Lead>,
    found: BTreeSet<String>,
}

/// A name that has matched the first parts.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Lead {
    /// As the pattern spells it, with a last `/` unless it is empty or complete.
    name: String,
    parts_matched: usize,
}

impl Part {
    fn parse(text: &str) -> Result<Self, Problem> {
        if text == "**" {
            return Ok(Self::AnyFolders);
        } else if !text.contains(['*', '?', '[', '{', '\\']) {
            return Ok(Self::Name(text.to_owned()));
        }
        if text.matches('{').count() > text.matches('}').count() && !text.contains(['\\', '[']) {
            return Err(Problem::invalid("a `{` must be closed before the next `/`").help("give several patterns"));
        }
        let invalid = |why| Problem::invalid(format!("invalid pattern: {why}"));
        let visible = Pattern::of([text], Dialect::Glob).map_err(invalid)?;
        Ok(Self::Matching { visible, hidden: Pattern::for_hidden_names(text).map_err(invalid)? })
    }

    fn matches(&self, name: &str) -> bool {
        match self {
            Self::Name(own) => own == name,
            Self::Matching { hidden, .. } if name.starts_with('.') => {
                hidden.as_ref().is_some_and(|hidden| hidden.matches(name))
            }
            Self::Matching { visible, .. } => visible.matches(name),
            Self::AnyFolders => !name.starts_with('.'),
        }
    }
}

impl Glob {
    fn texts(&self) -> Vec<&str> {
        let mut texts: Vec<_> = self.pattern.split('/').filter(|text| !text.is_empty()).collect();
        texts.extend((texts.last() == Some(&"**")).then_some("*"));
        texts
    }

    fn parts(&self) -> Result<Vec<Part>, Problem> {
        self.texts().into_iter().map(Part::parse).collect()
    }

    fn root(&self) -> &str {
        &self.pattern[..self.pattern.len() - self.pattern.trim_start_matches('/').len()]
    }

    /// Tells of a file whether the search would find it, or a folder that is made for it. `resolved` has given its path.
    #[cfg(feature = "cli")]
    pub(crate) fn finder(&self, resolved: fn(&Path) -> PathBuf) -> impl Fn(&Path) -> bool + use<> {
        let (mut parts, mut start) = (self.parts().unwrap_or_default(), self.beside.join(self.root()));
        let names = parts.iter().map_while(|part| if let Part::Name(name) = part { Some(name) } else { None });
        let fixed = names.take(parts.len().saturating_sub(1)).inspect(|name| start.push(name)).count();
        let (parts, start, wants_folders) = (parts.split_off(fixed), resolved(&start), self.pattern.ends_with('/'));
        move |file| {
            let Ok(below) = file.strip_prefix(&start) else { return false };
            let (mut path, mut matched) = (start.clone(), BTreeSet::from([0]));
            below.iter().any(|name| {
                let mut next = BTreeSet::new();
                while let Some(at) = matched.pop_first() {
                    let Some(part) = parts.get(at) else { continue };
                    let is_any = matches!(part, Part::AnyFolders);
                    matched.extend(is_any.then_some(at + 1));
                    next.extend(part.matches(&name.to_string_lossy()).then_some(at + usize::from(!is_any)));
                }
                path.push(name);
                matched = next;
                matched.contains(&parts.len())
                    && if wants_folders { path != file && !path.exists() } else { path == file }
            })
        }
    }
}

impl Loader<'_> {
    pub(crate) fn start_glob(&self, pattern: &str, named_at: Pos) -> Result<Search, Problem> {
        if pattern.is_empty() || pattern.len() > LONGEST_PATTERN {
            return Err(Problem::invalid(format!("a pattern has from 1 to {LONGEST_PATTERN} bytes")));
        }
        let glob = Glob { beside: self.folder_at(named_at), pattern: pattern.to_owned() };
        self.unpaid.borrow_mut().steps += glob.texts().len() * STEPS_PER_PART + 200 * pattern.len();
        self.dependencies.borrow_mut().globs.insert(glob.clone());
        Ok(Search {
            parts: glob.parts()?,
            wants_folders: pattern.ends_with('/'),
            pending: vec![Lead { name: glob.root().to_owned(), parts_matched: 0 }],
            pattern: glob.pattern,
            beside: glob.beside,
            seen: HashSet::new(),
            found: BTreeSet::new(),
        })
    }

    fn is_folder(&self, resolved: &Path) -> bool {
        let listed = self.access.resources.list(resolved);
        self.unpaid.borrow_mut().steps += STEPS_PER_FILE + 50 * listed.as_ref().map_or(0, Vec::len);
        listed.err().is_none_or(|error| error.kind() == io::ErrorKind::PermissionDenied)
    }
}

impl Search {
    pub(crate) fn into_names(self) -> Vec<String> {
        self.found.into_iter().collect()
    }

    /// Follows one lead. Gives whether there was one.
    pub(crate) fn advance(&mut self, loader: &Loader<'_>) -> Result<bool, Problem> {
        let Some(Lead { name, parts_matched }) = self.pending.pop() else { return Ok(false) };
        let lead = |name, more: usize| Lead { name, parts_matched: parts_matched + more };
        let slash = if parts_matched + 1 < self.parts.len() { "/" } else { "" };
        let mut next = Vec::new();
        match self.parts.get(parts_matched) {
            Some(Part::Name(part)) => next.push(lead(format!("{name}{part}{slash}"), 1)),
            Some(part @ Part::Matching { .. }) => {
                let children = self.children(loader, &name)?.into_iter().filter(|child| part.matches(child));
                next.extend(children.map(|child| lead(format!("{name}{child}{slash}"), 1)));
            }
            Some(Part::AnyFolders) => {
                let here = self.resolve(loader, &name)?;
                for child in self.children(loader, &name)?.into_iter().filter(|child| !child.starts_with('.')) {
                    // A link is not followed, since it may lead in a circle.
                    let resolved = loader.access.resources.resolve(&self.beside.join(&name).join(&child)).ok();
                    loader.unpaid.borrow_mut().steps += STEPS_PER_FILE;
                    if resolved.is_some() && resolved == here.as_ref().map(|here| here.join(&child)) {
                        next.push(lead(format!("{name}{child}/"), 0));
                    }
                }
                next.push(lead(name, 1));
            }
            None => self.take_if_there(loader, name)?,
        }
        for lead in next {
            loader.unpaid.borrow_mut().bytes += 128 + 3 * lead.name.len();
            if self.seen.insert(lead.clone()) {
                self.pending.push(lead);
            }
        }
        Ok(true)
    }

    fn take_if_there(&mut self, loader: &Loader<'_>, name: String) -> Result<(), Problem> {
        let resolved = self.resolve(loader, &name)?;
        if let Some(resolved) = resolved {
            loader.depend_on_folder_of(&self.beside.join(&name));
            if loader.is_folder(&resolved) == self.wants_folders {
                self.found.insert(name);
            }
        }
        Ok(())
    }

    /// `None` if there is no such file or folder. Outside the grants, that is not told.
    fn resolve(&self, loader: &Loader<'_>, name: &str) -> Result<Option<PathBuf>, Problem> {
        let path = self.beside.join(name.strip_suffix('/').filter(|name| !name.is_empty()).unwrap_or(name));
        loader.unpaid.borrow_mut().steps += 2 * STEPS_PER_FILE;
        let denial = || loader.denial(if name.is_empty() { &self.pattern } else { name });
        match loader.access.resources.resolve(or_working_folder(&path)) {
            Ok(resolved) if loader.is_readable(&resolved) => Ok(Some(resolved)),
            Ok(_) => Err(denial()),
            Err(_) if !loader.would_be_readable(&path) => Err(denial()),
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                loader.depend_on_folder_of(&path);
                Ok(None)
            }
            Err(error) => Err(cannot_read(&excerpt(name), &error)),
        }
    }

    /// The names in a folder. A file has none.
    fn children(&self, loader: &Loader<'_>, name: &str) -> Result<Vec<String>, Problem> {
        let Some(resolved) = self.resolve(loader, name)? else { return Ok(Vec::new()) };
        let folder: PathBuf = self.beside.join(name).components().collect();
        let shown = or_working_folder(&folder).display().to_string();
        let names = match loader.access.resources.list(&resolved) {
            Err(error) if error.kind() == io::ErrorKind::NotADirectory => return Ok(Vec::new()),
            listed => listed.map_err(|error| cannot_read(&shown, &error))?,
        };
        loader.depend_on_folder(&folder);
        loader.unpaid.borrow_mut().steps += (50 + self.pattern.len()) * names.len();
        let not_unicode = |_| Problem::new(ErrorKind::Io, format!("a name in `{shown}` is not Unicode"));
        names.into_iter().map(|name| name.into_string().map_err(not_unicode)).collect()
    }
}
