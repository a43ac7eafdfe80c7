//! Targets, and the project file that names them. That may come from a stranger, so it can allow itself nothing.

mod bounds;
mod destination;
mod exclusion;
mod inheritance;
mod keys;
mod listing;
mod target;

use std::path::{Path, PathBuf};

pub(crate) use self::destination::{Destination, STANDARD_STREAM, within_folder};
pub(crate) use self::exclusion::{Exclusion, TEMPLATE_SUFFIX};
#[cfg(all(test, feature = "cli"))]
pub(crate) use self::keys::{NAMES, ONLY_FOR_THE_COMMAND};
use self::listing::Listing;
pub use self::target::Target;
#[cfg(feature = "cli")]
pub(crate) use self::target::TemplateOptions;
pub(crate) use self::target::WriteOptions;
use crate::dependencies::Dependencies;
use crate::error::{Diagnostic, Error, ErrorKind, Location, Problem};
use crate::expansion::Expansion;
use crate::input::Input;
use crate::layer::Layer;
use crate::load::{FileKind, cannot_read};
use crate::run::Request;
use crate::value::Value;

pub(crate) const FILE_NAMES: [&str; 4] = ["hashlisp.yaml", "hashlisp.yml", "hashlisp.toml", "hashlisp.json"];

/// The targets of a project file. The [guide](crate::guide#projects) has an example.
///
/// Between them, they read and parse each file once, on any number of threads. To see a change, load the project again.
#[derive(Clone, Debug)]
pub struct Project {
    pub(crate) targets: Vec<Target>,
    /// The project file, as a config of its own.
    #[cfg_attr(not(feature = "review"), allow(dead_code))]
    pub(crate) file: Target,
    dependencies: Dependencies,
    warnings: Vec<Diagnostic>,
}

/// A target as its project file has it.
#[derive(Debug)]
pub(crate) struct Written {
    name: String,
    pub(crate) keys: Expansion,
}

impl Project {
    /// The project file in the working folder of `top`'s resources, or in the nearest folder above.
    ///
    /// # Errors
    /// If there is none, or there are two in one folder.
    pub fn find(top: &Target) -> Result<PathBuf, Error> {
        let here =
            top.resources().resolve(Path::new(".")).map_err(|error| Error::unplaced(cannot_read(".", &error)))?;
        let mut folders = (0..here.ancestors().count()).map(|up| std::iter::repeat_n("..", up).collect::<PathBuf>());
        folders.find_map(|folder| Self::file_in(&folder, top).transpose()).unwrap_or_else(|| {
            let help = "write a `hashlisp.yaml`, such as `targets: {dev: {files: [app.yaml], output: out/dev.yaml}}`";
            Err(Error::refusal("there is no project file in this folder or above", Some(help)))
        })
    }

    pub(crate) fn file_in(folder: &Path, top: &Target) -> Result<Option<PathBuf>, Error> {
        let names = FILE_NAMES.iter().map(|name| folder.join(name));
        let mut found = names.filter(|file| top.resources().is(FileKind::File, file));
        match (found.next(), found.next()) {
            (Some(one), Some(other)) => Err(Error::refusal(
                format!("there are two project files, `{}` and `{}`", one.display(), other.display()),
                Some("keep one; it can `include` the other under a new name"),
            )),
            (only, _) => Ok(only),
        }
    }

    /// The project file as the only layer of a config.
    pub(crate) fn as_target(file: &Path, top: &Target) -> Target {
        let home = file.parent().map(Path::to_owned).unwrap_or_default();
        Target { layers: vec![Layer::File(Input::file(file))], home, ..top.only_rules() }
    }

    /// The names of the targets that `load` would read. None of them is evaluated.
    #[cfg(feature = "cli")]
    pub(crate) fn names(file: &Path, names: &[&str], top: &Target) -> Result<Vec<String>, Error> {
        let project = Self::as_target(file, top).config();
        let listing = Listing::of(&project, file, names)?;
        Ok(listing.chosen.iter().map(|name| listing.shown(name, &project)).collect())
    }

    /// Reads the targets with these `names`, or all if there are none. No other is evaluated. What is no target's name
    /// is a pattern, such as `prod-*`.
    ///
    /// `top` stands for the command line. It lies over each target, and only it can grant or raise anything.
    ///
    /// # Errors
    /// If a name is unknown, or the project file has a fault or goes beyond its bounds.
    pub fn load(file: impl AsRef<Path>, names: &[&str], top: &Target) -> Result<Self, Error> {
        let mut top = top.clone();
        top.host.access().take_snapshot();
        let (file, own) = (file.as_ref(), Self::as_target(file.as_ref(), &top));
        let config = own.config();
        let Listing { top_keys, chosen, secret } = Listing::of(&config, file, names)?;
        top.host.change(|settings| settings.hidden_names.extend(secret));
        let request = |name: &String| Request::Get(format!("$.targets.'{}'", name.replace('\'', r#"'"'"'"#)));
        let batch = config.produce(&chosen.iter().map(request).collect::<Vec<_>>())?;

        let (dependencies, mut warnings) = (batch.dependencies().clone(), batch.warnings().to_vec());
        let (generations, more) = inheritance::Generations::of(&config, &chosen)?;
        let known: Vec<_> = warnings.iter().map(ToString::to_string).collect();
        warnings.extend(more.into_iter().filter(|warning| !known.contains(&warning.to_string())));
        let after_run = |error: Error| error.with_warnings(warnings.clone()).with_dependencies(dependencies.clone());
        let bounds = bounds::Bounds::of(&own);
        let target = |((name, keys), generations): ((String, &Expansion), _)| {
            keys::read(Written { name, keys: keys.clone() }, generations, &bounds)
                .map(|target| target.beneath(top.clone()))
        };
        let targets = chosen
            .into_iter()
            .zip(batch.results())
            .zip(&generations)
            .map(target)
            .collect::<Result<_, _>>()
            .map_err(after_run)?;
        let misplaced = top_keys.iter().filter(|key| keys::NAMES.contains(&key.as_str())).map(|key| misplaced(key));
        warnings.extend(config.expander.settings.warnings.apply(misplaced).map_err(after_run)?);
        Ok(Self { targets, file: own.clone(), dependencies, warnings })
    }

    /// The targets that were read, in the order of the file.
    #[must_use]
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// What looked like a mistake in the project file.
    #[must_use]
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The project file, and what it has read. Each target depends on these besides its own.
    #[must_use]
    pub fn dependencies(&self) -> &Dependencies {
        &self.dependencies
    }
}

fn misplaced(key: &str) -> Problem {
    Problem::new(ErrorKind::Setting, format!("at the top of the project file, `{key}` applies to no target"))
        .help("put it in each target, or share it by `extends`; if targets refer to it, make it private")
}

impl Written {
    /// Its secrets and values from the environment that are used as names, as all but the values of settings are.
    pub(crate) fn hidden_names(&self) -> Vec<&Value> {
        let entries = self.keys.value().as_map().into_iter().flatten();
        let named = entries.filter(|(key, _)| !inheritance::SETTINGS.contains(key)).map(|(_, value)| value);
        named
            .flat_map(|value| value.parts().iter().chain([value]))
            .filter(|name| name.parts().is_empty() && !name.is_public())
            .collect()
    }

    /// For a fault that shows no place in any file: the entry that most likely is its cause, or else the target.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn cause_of(&self, fault: &Diagnostic) -> Option<Location> {
        let names_it = |name: &Value| name.as_str().is_some_and(|name| fault.message().contains(&format!("{name}`")));
        let mut entries = self.keys.value().as_map().into_iter().flatten();
        let cause = match fault.location().map(Location::file) {
            Some("-o") => entries.find(|(key, _)| *key == "output"),
            Some("<path>") => entries.find(|(key, _)| matches!(*key, "each" | "get")),
            Some(_) => return None,
            None => entries.find(|(_, value)| value.parts().iter().chain([*value]).any(names_it)),
        };
        self.keys.key_location(cause.map(|(key, _)| key).as_slice())
    }
}
