//! Which targets a project has, and which of them are asked for.

use std::collections::HashSet;
use std::path::Path;

use crate::config::Config;
use crate::error::{Error, nearest};
use crate::load::{Dialect, Pattern};
use crate::run::Request;

pub(super) struct Listing {
    pub(super) top_keys: Vec<String>,
    /// In the order of the file.
    pub(super) chosen: Vec<String>,
}

impl Listing {
    pub(super) fn of(project: &Config, file: &Path, wanted: &[&str]) -> Result<Self, Error> {
        let lists = ["[% keys $. %]", "[% keys (default $.targets (dict)) %]"];
        let lists = project.produce(&lists.map(|form| Request::Eval(form.to_owned())))?;
        let [top_keys, all] = [0, 1].map(|at| lists.results()[at].deserialize::<Vec<String>>());
        let (top_keys, all) = (top_keys?, all?);
        let chosen =
            choose(&all, wanted, file).map_err(|error| error.with_dependencies(lists.dependencies().clone()))?;
        Ok(Self { top_keys, chosen })
    }
}

fn choose(all: &[String], wanted: &[&str], file: &Path) -> Result<Vec<String>, Error> {
    if all.is_empty() {
        let help = "name them under the key `targets`, as in `targets: {dev: {files: [app.yaml]}}`";
        return Err(Error::refusal(format!("`{}` has no targets", file.display()), Some(help)));
    }
    let found = wanted.iter().map(|name| matching(all, name)).collect::<Result<Vec<_>, _>>()?;
    let found: HashSet<_> = found.into_iter().flatten().collect();
    Ok(all.iter().filter(|name| wanted.is_empty() || found.contains(name)).cloned().collect())
}

/// At least one.
fn matching<'n>(all: &'n [String], name: &str) -> Result<Vec<&'n String>, Error> {
    if let Some(exact) = all.iter().find(|known| *known == name) {
        return Ok(vec![exact]);
    }
    let list = || format!("the targets are `{}`", all.join("`, `"));
    if !name.contains(['*', '?', '[', '{']) {
        let help = nearest(name, all).map_or_else(list, |near| format!("did you mean `{near}`?"));
        return Err(Error::refusal(format!("unknown target `{name}`"), Some(&help)));
    }
    let invalid = |why| Error::refusal(format!("`{name}` is no target, and no valid pattern: {why}"), None);
    let pattern = Pattern::of([name], Dialect::Name).map_err(invalid)?;
    let found: Vec<_> = all.iter().filter(|known| pattern.matches(known)).collect();
    if found.is_empty() { Err(Error::refusal(format!("no target matches `{name}`"), Some(&list()))) } else { Ok(found) }
}
