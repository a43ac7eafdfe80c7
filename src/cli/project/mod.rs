//! The project file, which names targets. It may come from a stranger, so it can allow itself nothing.

mod bounds;
mod keys;
mod options;
mod target;

use std::path::{Path, PathBuf};

use crate::{Dependencies, Diagnostic, ErrorKind, Request};

pub(crate) use self::bounds::Writable;
pub(crate) use self::target::Target;
use crate::cli::console::{Console, Failure};
use crate::cli::inputs::Inputs;
use crate::cli::suggest::nearest;
use crate::cli::warnings::Warning;

pub(crate) const FILE_NAMES: [&str; 4] = ["hashlisp.yaml", "hashlisp.yml", "hashlisp.toml", "hashlisp.json"];

pub(crate) struct Project {
    pub(crate) targets: Vec<Target>,
    pub(crate) dependencies: Dependencies,
    pub(crate) warnings: Vec<Warning>,
}

/// The project file in `folder`, if `exists` knows of one.
pub(crate) fn file_in(folder: &Path, exists: impl Fn(&Path) -> bool) -> Result<Option<PathBuf>, Failure> {
    let mut found = FILE_NAMES.iter().map(|name| folder.join(name)).filter(|file| exists(file));
    match (found.next(), found.next()) {
        (Some(one), Some(other)) => Err(Failure::with_help(
            format!("there are two project files, `{}` and `{}`", one.display(), other.display()),
            "keep one; it can `include` the other under a new name",
        )),
        (only, _) => Ok(only),
    }
}

/// The nearest project file, as a path from the working folder.
pub(crate) fn find_file() -> Result<PathBuf, Failure> {
    let here = std::env::current_dir().map_err(Failure::io("find", Path::new("the working folder")))?;
    let mut folders =
        here.ancestors().enumerate().map(|(height, _)| std::iter::repeat_n("..", height).collect::<PathBuf>());
    folders.find_map(|folder| file_in(&folder, Path::is_file).transpose()).unwrap_or_else(|| {
        let help = "write a `hashlisp.yaml`, such as `targets: {dev: {files: [app.yaml], output: out/dev.yaml}}`";
        Err(Failure::with_help("there is no project file in this folder or above", help))
    })
}

/// The project file as the only layer of a config.
pub(crate) fn inputs_of(file: &Path, command: &Inputs) -> Result<Inputs, Failure> {
    let mut inputs = command.only_rules();
    inputs.grant(folder_of(file));
    inputs.add_any_file(file).map(|()| inputs)
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

impl Project {
    /// Evaluates only the `wanted` targets, or all if that is empty. `command` has what the command line allows.
    pub(crate) fn load(
        file: &Path,
        wanted: &[String],
        command: &Inputs,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Failure> {
        let config = inputs_of(file, command)?.config();
        let lists =
            ["[% keys $. %]", "[% keys (default $.targets (dict)) %]"].map(|form| Request::Eval(form.to_owned()));
        let lists = config.produce(&lists)?;
        let [top, names] = [0, 1].map(|at| lists.results()[at].deserialize::<Vec<String>>());
        let (top, names) = (top?, names?);
        if names.is_empty() {
            let help = "name them under the key `targets`, as in `targets: {dev: {files: [app.yaml]}}`";
            return Err(Failure::with_help(format!("`{}` has no targets", file.display()), help));
        } else if let Some(unknown) = wanted.iter().find(|name| !names.contains(name)) {
            return Err(unknown_target(unknown, &names));
        }
        let names: Vec<_> = names.into_iter().filter(|name| wanted.is_empty() || wanted.contains(name)).collect();
        let request = |name: &String| Request::Get(format!("$.targets.'{}'", name.replace('\'', r#"'"'"'"#)));
        let batch = config.produce(&names.iter().map(request).collect::<Vec<_>>());
        warnings.extend_from_slice(batch.as_ref().map_or_else(crate::Error::warnings, crate::Batch::warnings));
        let batch = batch?;
        let target = |(name, written)| Target::new(name, written, folder_of(file), command);
        Ok(Self {
            targets: names.into_iter().zip(batch.results()).map(target).collect::<Result<_, _>>()?,
            dependencies: batch.dependencies().clone(),
            warnings: top.iter().filter(|key| keys::NAMES.contains(&key.as_str())).map(|key| misplaced(key)).collect(),
        })
    }
}

fn unknown_target(name: &str, names: &[String]) -> Failure {
    let help = match nearest(name, names.iter().map(String::as_str)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the targets are `{}`", names.join("`, `")),
    };
    Failure::with_help(format!("unknown target `{name}`"), help)
}

fn misplaced(key: &str) -> Warning {
    Warning {
        kind: ErrorKind::Setting,
        message: format!("at the top of the project file, `{key}` applies to no target"),
        help: "put it in each target, or share it by `extends`; if targets refer to it, make it private".to_owned(),
    }
}

/// The inputs of the target `name`, with those of the command line over them.
pub(crate) fn inputs_in_target(name: &str, command: Inputs, console: Console) -> Result<Inputs, Failure> {
    let mut warnings = Vec::new();
    let project = Project::load(&find_file()?, &[name.to_owned()], &command, &mut warnings);
    console.warn(&warnings);
    Ok(project?.targets.iter().fold(command, |command, target| target.inputs().beneath(command)))
}
