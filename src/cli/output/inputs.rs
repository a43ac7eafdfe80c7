//! What the plans have read, which must be the same when they have been carried out.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use file_id::{FileId, get_file_id};
use indexmap::IndexMap;

use super::attributes::has_other_links;
use super::guard::{Guarded, refusal, resolved};
use crate::cli::console::Failure;
use crate::{Dependencies, Plan};

pub(crate) struct Inputs {
    paths: HashSet<PathBuf>,
    /// Two paths may name one file: where case is folded, through a mount, or with Windows' `\\?\`.
    files: HashMap<FileId, Vec<PathBuf>>,
}

/// What an output is to the inputs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kinship {
    Unrelated,
    /// Another hard link, which may be replaced but not written through.
    SameContents,
    Input,
}

impl Inputs {
    pub(super) fn of(plans: &[Plan], shared: &Dependencies) -> Self {
        let has_files = plans.iter().flat_map(Plan::outputs).any(|output| output.path.is_some());
        let all = || plans.iter().map(Plan::dependencies).chain([shared]).filter(|_| has_files);
        // What one plan has looked for in vain, another must not make: the next run would differ.
        let missing = all().filter(|_| plans.len() > 1).flat_map(Dependencies::missing_files);
        Self::of_paths(all().flat_map(|read| read.files().chain(read.searched_folders())).chain(missing))
    }

    pub(crate) fn of_paths<'p>(named: impl Iterator<Item = &'p Path>) -> Self {
        let named: HashSet<_> = named.collect();
        let (paths, mut files): (HashSet<_>, HashMap<_, Vec<_>>) =
            (named.into_iter().map(resolved).collect(), HashMap::new());
        for (path, id) in
            paths.iter().filter(|path| path.is_file()).filter_map(|path| Some((path, get_file_id(path).ok()?)))
        {
            files.entry(id).or_default().push(path.clone());
        }
        Self { paths, files }
    }

    /// `output` has been resolved.
    pub(crate) fn kinship(&self, output: &Path) -> Kinship {
        let entry = |path: &Path| {
            let name = path.canonicalize().ok()?.file_name()?.to_string_lossy().to_lowercase();
            Some((get_file_id(path.parent()?).ok()?, name))
        };
        let is_only_link = || cfg!(unix) && output.metadata().is_ok_and(|file| !has_other_links(&file));
        match get_file_id(output).ok().and_then(|id| self.files.get(&id)) {
            _ if self.paths.contains(output) => Kinship::Input,
            Some(inputs) if is_only_link() || inputs.iter().any(|input| entry(input) == entry(output)) => {
                Kinship::Input
            }
            Some(_) => Kinship::SameContents,
            None => Kinship::Unrelated,
        }
    }
}

/// Refuses an output that the `glob` of another target or of the project file finds, since the next run would differ.
pub(super) fn check_globs(all: &[Guarded<'_>], shared: &Dependencies) -> Result<(), Failure> {
    let mut seekers = IndexMap::<_, Vec<_>>::new();
    let by_targets =
        all.iter().filter(|one| one.plan.target.is_some()).map(|one| (one.plan.dependencies(), Some(one.plan)));
    for (read, target) in by_targets.chain([(shared, None)]) {
        read.globs.iter().for_each(|glob| seekers.entry(glob).or_default().push(target));
    }
    for (glob, seekers) in seekers {
        let finds = glob.finder(resolved);
        for Guarded { plan, files } in all.iter().filter(|one| one.plan.target.is_some()) {
            let seeker = seekers.iter().find(|seeker| seeker.is_none_or(|seeker| seeker.target != plan.target));
            if let Some((seeker, file)) =
                seeker.and_then(|seeker| Some((seeker, files.iter().find(|file| finds(&file.resolved))?)))
            {
                let seeker = seeker
                    .and_then(|seeker| seeker.shown_target.as_ref())
                    .map_or_else(|| "the project file".to_owned(), |name| format!("the target `{name}`"));
                return Err(refusal(
                    plan,
                    file.path,
                    &format!("is an output, but a `glob` of {seeker} takes it for an input"),
                ));
            }
        }
    }
    Ok(())
}
