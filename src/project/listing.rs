//! Which targets a project has, and which of them are asked for.

use std::collections::HashSet;
use std::path::Path;

use crate::config::Config;
use crate::error::{Error, nearest};
use crate::load::{Dialect, Pattern};
use crate::run::Request;
use crate::secrecy::MASK;
use crate::value::Value;

pub(super) struct Listing {
    pub(super) top_keys: Vec<String>,
    /// In the order of the file.
    pub(super) chosen: Vec<String>,
    /// The names of targets that are made of secrets.
    pub(super) secret: Vec<Value>,
}

impl Listing {
    pub(super) fn of(project: &Config, file: &Path, wanted: &[&str]) -> Result<Self, Error> {
        let lists = ["[% keys $. %]", "[% keys (default $.targets (dict)) %]"];
        let lists = project.produce(&lists.map(|form| Request::Eval(form.to_owned())))?;
        let [top_keys, all] = [0, 1].map(|at| lists.results()[at].deserialize::<Vec<String>>());
        let (top_keys, all) = (top_keys?, all?);
        let secret = lists.results()[1].value().parts().iter().filter(|name| name.holds_secret()).cloned().collect();
        let listing = Self { top_keys, chosen: Vec::new(), secret };
        let shown: Vec<_> = all.iter().map(|name| listing.shown(name, project)).collect();
        let chosen = choose(&all, &shown, wanted, file)
            .map_err(|error| error.with_dependencies(lists.dependencies().clone()))?;
        Ok(Self { chosen, ..listing })
    }

    pub(super) fn shown(&self, name: &str, project: &Config) -> String {
        let is_hidden =
            !project.expander.settings.reveals_secrets && self.secret.iter().any(|secret| secret.str() == name);
        if is_hidden { MASK } else { name }.to_owned()
    }
}

fn choose(all: &[String], shown: &[String], wanted: &[&str], file: &Path) -> Result<Vec<String>, Error> {
    if all.is_empty() {
        let help = "name them under the key `targets`, as in `targets: {dev: {files: [app.yaml]}}`";
        return Err(Error::refusal(format!("`{}` has no targets", file.display()), Some(help)));
    }
    let found = wanted.iter().map(|name| matching(all, shown, name)).collect::<Result<Vec<_>, _>>()?;
    let found: HashSet<_> = found.into_iter().flatten().collect();
    Ok(all.iter().filter(|name| wanted.is_empty() || found.contains(name)).cloned().collect())
}

/// At least one.
fn matching<'n>(all: &'n [String], shown: &[String], name: &str) -> Result<Vec<&'n String>, Error> {
    if let Some(exact) = all.iter().find(|known| *known == name) {
        return Ok(vec![exact]);
    }
    let list = || format!("the targets are `{}`", shown.join("`, `"));
    if !name.contains(['*', '?', '[', '{']) {
        let help = nearest(name, shown).map_or_else(list, |near| format!("did you mean `{near}`?"));
        return Err(Error::refusal(format!("unknown target `{name}`"), Some(&help)));
    }
    let invalid = |why| Error::refusal(format!("`{name}` is no target, and no valid pattern: {why}"), None);
    let pattern = Pattern::of([name], Dialect::Name).map_err(invalid)?;
    let found: Vec<_> = all.iter().filter(|known| pattern.matches(known)).collect();
    if found.is_empty() { Err(Error::refusal(format!("no target matches `{name}`"), Some(&list()))) } else { Ok(found) }
}
