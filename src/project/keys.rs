//! The keys of a target in a project file: `files`, `render`, and the long options of the command.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use serde::de::{self, Deserialize, Deserializer};

use super::bounds::Bounds;
use super::destination::Destination;
use super::inheritance::{Generations, own_settings_last};
use super::{Target, Written};
use crate::config::Each;
use crate::error::Error;
use crate::formats::Format;
use crate::input::Input;
use crate::layer::{Given, Layer, Setting};
use crate::load::FileKind;
use crate::syntax::Delimiters;
use crate::value::{Value, ValueKind};

pub(crate) const NAMES: [&str; 42] = [
    "files",
    "patch",
    "render",
    "header",
    "footer",
    "overlay",
    "exclude",
    "force",
    "get",
    "to",
    "set",
    "set-text",
    "set-env",
    "var",
    "var-text",
    "vars",
    "secrets",
    "documents-by",
    "lists-by",
    "kubernetes",
    "only",
    "each",
    "lib",
    "search-path",
    "from",
    "encoding",
    "delimiters",
    "sandbox",
    "allow-read",
    "limit",
    "strict",
    "allow",
    "output",
    "plain",
    "sort-keys",
    "vars-schema",
    "prune",
    "check",
    "schema",
    "schema-map",
    "depfile",
    "depfile-target",
];

/// These say how the command is run, and not what it makes.
pub(crate) const ONLY_FOR_THE_COMMAND: [&str; 7] =
    ["directory", "quiet", "target", "watch", "reveal", "color", "error-format"];

const ONLY_FOR_TEMPLATES: [&str; 4] = ["footer", "overlay", "exclude", "force"];

/// Deserializing it places an unknown key, and suggests another.
#[derive(PartialEq, Eq, Hash)]
struct KnownKey;

impl<'de> Deserialize<'de> for KnownKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match String::deserialize(deserializer)? {
            name if NAMES.contains(&name.as_str()) => Ok(Self),
            name if name == "jobs" || ONLY_FOR_THE_COMMAND.contains(&name.as_str()) => {
                Err(de::Error::custom(format!("a target cannot have `{name}`; give `--{name}` on the command line")))
            }
            name => Err(de::Error::unknown_field(&name, &NAMES)),
        }
    }
}

pub(super) fn read(written: Written, generations: &Generations, bounds: &Bounds<'_>) -> Result<Target, Error> {
    written.keys.deserialize::<std::collections::HashMap<KnownKey, Value>>()?;
    let (keys, project) = (written.keys.value(), bounds.project);
    let mut target = Target { host: project.host.clone(), home: project.home.clone(), ..Target::default() };
    let mut entries: Vec<_> = keys.as_map().into_iter().flatten().filter(|(_, value)| !value.is_null()).collect();
    // The first three change what others mean, and settings lie over the files and patches.
    entries.sort_by_key(|(key, _)| {
        (!matches!(*key, "delimiters" | "from" | "search-path"), *key != "files", *key != "patch")
    });
    let mut layers = Vec::new();
    for (key, value) in entries {
        Part { written: &written, bounds, path: vec![key.to_owned()], value }.add_to(&mut target)?;
        layers.extend(target.layers.drain(..).map(|layer| {
            let leaves = generations.leaves_of(key, &layer);
            (layer, leaves)
        }));
    }
    target.layers = own_settings_last(layers);
    let has = |key: &&str| !keys[*key].is_null();
    let lacking = [("depfile", "output"), ("depfile-target", "depfile")].into_iter();
    let (key, message) = if let Some((key, need)) = lacking.into_iter().find(|(key, need)| has(key) && !has(need)) {
        (key, format!("this target needs `{need}` too"))
    } else if target.writing.prune && matches!(target.output, Destination::Stdout) {
        ("prune", "this target needs `output` too".to_owned())
    } else if let Some(key) = ["get", "to", "sort-keys"].into_iter().find(has).filter(|_| has(&"render")) {
        (key, format!("`{key}` does not go with `render`"))
    } else if let Some(key) = ONLY_FOR_TEMPLATES.into_iter().find(has).filter(|_| !has(&"render")) {
        (key, format!("`{key}` goes only with `render`"))
    } else if has(&"render") || target.gives_config() {
        return Ok(Target { written: Some(Arc::new(written)), ..target });
    } else {
        return Err(written.keys.error_at(&[], "this target has no input", Some("give it `files` or `render`")));
    };
    Err(written.keys.error_at(&[key], &message, None))
}

/// A value in a target, and the way to it.
#[derive(Clone)]
struct Part<'p> {
    written: &'p Written,
    bounds: &'p Bounds<'p>,
    path: Vec<String>,
    value: &'p Value,
}

impl<'p> Part<'p> {
    fn add_to(&self, target: &mut Target) -> Result<(), Error> {
        let data = |part: &Self| Ok(target.in_its_format(Input::file(part.input()?)));
        let secrets = |part: &Self| Ok(target.in_its_format(Input::file_or_pipe(part.input()?, target.resources())));
        match self.path[0].as_str() {
            "files" => target.layers.extend(self.items(|part| data(part).map(Layer::File))?),
            "patch" => target
                .layers
                .extend(self.items(|part| part.require_file_name().and_then(|()| data(part)).map(Layer::Patch))?),
            "vars" => target.layers.extend(self.items(|part| data(part).map(Layer::Vars))?),
            "secrets" => target.layers.extend(self.items(|part| secrets(part).map(Layer::Secrets))?),
            "set" | "set-text" => target.layers.extend(self.settings(target, "path", Layer::Set)?),
            "var" | "var-text" => target.layers.extend(self.settings(target, "name", Layer::Var)?),
            "set-env" => target.layers.extend(self.items(|part| part.prefix().map(Layer::SetEnv))?),
            "lib" => target.lib = self.items(|part| part.along_search_path(target))?,
            "search-path" => target.search_path = self.items(Self::input)?,
            "documents-by" => target.documents_by = self.names()?,
            "lists-by" => target.lists_by = self.names()?,
            "kubernetes" => target.kubernetes = self.switch()?,
            "only" => target.only = self.items(|part| part.name(&part.text()?))?,
            "each" => target.each = self.entries("name: path", |name, part| part.each(name, target))?,
            "from" => target.from = Some(self.format_to_read()?),
            "encoding" => target.encoding = Some(self.parsed(&self.text()?)?),
            "delimiters" => target.delimiters = Some(self.parsed(&self.text()?)?),
            #[cfg(feature = "schema")]
            "schema" => target.schema = self.items(|part| part.schema(target))?,
            #[cfg(feature = "schema")]
            "schema-map" => {
                target.schema_map.extend(self.entries("url: dir", |url, to| Ok((url.into(), to.input()?)))?);
            }
            "get" => target.get = Some(self.later_text(target)?),
            "to" => target.to = Some(self.parsed(&self.text()?)?),
            "render" => target.render = Some(self.along_search_path(target)?),
            "header" => target.template.header = Some(self.along_search_path(target)?),
            "footer" => target.template.footer = Some(self.along_search_path(target)?),
            "overlay" => target.template.overlay = self.items(Self::input)?,
            "exclude" => target.template.exclude = self.items(|part| part.parsed(&part.text()?))?,
            "sandbox" => target.sandbox = self.switch()?,
            "allow-read" => target.allow_read = self.items(Self::grant)?,
            "limit" => target.limit.extend(self.entries("name: n", |name, part| part.limit(name))?),
            "strict" => target.strict = self.switch()?,
            "allow" => target.allow = self.names()?,
            "output" => target.output = self.output(target)?,
            "sort-keys" => target.sort_keys = self.switch()?,
            #[cfg(feature = "schema")]
            "vars-schema" => target.vars_schema = self.items(|part| part.schema(target))?,
            "plain" => target.plain = self.switch()?,
            "prune" => target.writing.prune = self.switch()?,
            "check" => target.writing.check = self.switch()?,
            "force" => target.writing.force = self.switch()?,
            "depfile" => target.writing.depfile = Some(self.file()?),
            "depfile-target" => target.writing.depfile_target = Some(self.file()?),
            _ => return Err(self.fail("this needs the library's feature `schema`", None)),
        }
        Ok(())
    }

    fn path(&self) -> Vec<&str> {
        self.path.iter().map(String::as_str).collect()
    }

    fn fail(&self, message: &str, help: Option<&str>) -> Error {
        self.written.keys.error_at(&self.path(), message, help)
    }

    fn require(&self, is_met: bool, message: &str, help: &str) -> Result<(), Error> {
        if is_met { Ok(()) } else { Err(self.fail(message, Some(help))) }
    }

    fn inner(&self, segment: impl Display, value: &'p Value) -> Self {
        Self { path: [self.path.clone(), vec![segment.to_string()]].concat(), value, ..*self }
    }

    /// One item needs no list around it.
    fn items<T>(&self, read: impl Fn(&Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let Some(items) = self.value.as_list() else { return Ok(vec![read(self)?]) };
        items.iter().enumerate().map(|(at, item)| read(&self.inner(at, item))).collect()
    }

    fn entries<T>(&self, shape: &str, read: impl Fn(&str, &Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let help = format!("write it as a map: `{}: {{{shape}}}`", self.path[0]);
        let map = self.value.as_map().ok_or_else(|| self.fail("expected a map", Some(&help)))?;
        map.iter().map(|(key, value)| read(key, &self.inner(key, value))).collect()
    }

    fn text(&self) -> Result<String, Error> {
        let refusal = |_| self.fail(&format!("expected text, found a value of type {}", self.value.kind()), None);
        self.value.deserialize_into().map_err(refusal)
    }

    fn switch(&self) -> Result<bool, Error> {
        self.value.deserialize_into().map_err(|_| self.fail("expected `true` or `false`", None))
    }

    fn parsed<T: FromStr<Err: Display>>(&self, text: &str) -> Result<T, Error> {
        text.parse().map_err(|error: T::Err| self.fail(&error.to_string(), None))
    }

    fn name(&self, text: &str) -> Result<String, Error> {
        self.require(!text.trim().is_empty(), "a name cannot be empty", "remove it").map(|()| text.trim().to_owned())
    }

    /// As on the command line, commas part them too.
    fn names<T: FromStr<Err: Display> + Clone>(&self) -> Result<Vec<T>, Error> {
        let split = |part: &Self| part.text()?.split(',').map(|name| part.parsed(&part.name(name)?)).collect();
        Ok(self.items::<Vec<T>>(split)?.concat())
    }

    /// A kustomization also takes maps and whole patches here.
    fn require_file_name(&self) -> Result<(), Error> {
        let is_name = self.value.as_map().is_none() && !self.value.str().contains('\n');
        self.require(is_name, "expected the name of a file", "keep each patch in a file, and list their names")?;
        let is_pattern =
            self.value.str().contains('*') && !self.bounds.project.resources().is(FileKind::File, &self.file()?);
        self.require(
            !is_pattern,
            "this is a name, not a pattern",
            "for the files that match, write `'[% glob PATTERN %]'`",
        )
    }

    fn format_to_read(&self) -> Result<Format, Error> {
        let format = self.parsed(&self.text()?)?;
        self.require(format != Format::Raw, "`raw` can be written but not read", "use `to`").map(|()| format)
    }

    fn prefix(&self) -> Result<String, Error> {
        self.require(!self.bounds.project.sandbox, "reading the environment is not allowed", "`--sandbox` forbids it")?;
        self.name(&self.text()?)
    }

    fn limit(&self, name: &str) -> Result<(crate::limits::Limit, u64), Error> {
        let limit = self.parsed(name)?;
        let value = self.text()?.replace('_', "").parse().map_err(|_| self.fail("expected a whole number", None))?;
        let help = format!("if it is meant, give `--limit {limit}={value}` on the command line");
        self.require(self.bounds.allow_limit(limit, value), "a project file cannot raise a limit", &help)?;
        Ok((limit, value))
    }

    fn each(&self, name: &str, target: &Target) -> Result<Each, Error> {
        Ok(Each { name: self.name(name)?, path: self.later_text(target)? })
    }

    fn settings(&self, target: &Target, left: &str, layer: fn(Setting) -> Layer) -> Result<Vec<Layer>, Error> {
        let wants_text = self.path[0].ends_with("-text");
        self.entries(&format!("{left}: {}", if wants_text { "text" } else { "value" }), |path, part| {
            let is_text = part.value.kind() == ValueKind::Text && !part.value.is_template();
            let as_text = || Ok::<_, Error>(Value::from(part.text()?).with_secrecy(part.value.secrecy()));
            let value = if wants_text && !is_text { as_text()? } else { part.value.clone() };
            if target.delimiters() != self.bounds.project.delimiters() && holds_template(&value) {
                return Err(part.fail("a quoted template cannot be set in a target with other delimiters", None));
            }
            let origin = self.written.keys.key_location(&part.path());
            let key = self.value.as_map().and_then(|map| map.keys().as_slice().get(map.keys().position(path)?));
            let path_secrecy = key.map(Value::secrecy).unwrap_or_default();
            Ok(layer(Setting { path: path.to_owned(), value: Given::Data { value, origin, path_secrecy } }))
        })
    }

    /// Text whose forms the target will expand, which only a quoted template may ask for.
    fn later_text(&self, target: &Target) -> Result<String, Error> {
        let (text, [own, later]): (_, [&Delimiters; 2]) =
            (self.text()?, [self.bounds.project, target].map(Target::delimiters));
        if self.value.is_template() {
            return Ok(text.replace(own.open(), later.open()).replace(own.close(), later.close()));
        }
        let help = "for a form that the target expands, start the string with a backtick";
        self.require(!text.contains(later.open()), "this is data, but would be taken for a form", help).map(|()| text)
    }

    fn output(&self, target: &Target) -> Result<Destination, Error> {
        let is_template = self.value.is_template();
        let name = PathBuf::from(if is_template { self.later_text(target)? } else { self.text()? });
        let is_sound = is_template || !self.value.str().starts_with('`');
        self.require(is_sound, "this name starts with a backtick, but has no form", "remove the backtick")?;
        self.require(!name.as_os_str().is_empty(), "a name cannot be empty", "for standard output, write `-`")?;
        Ok(match Destination::new(&name, target.delimiters()) {
            Destination::Stdout => Destination::Stdout,
            Destination::Computed { fixed, pattern } if is_template => {
                Destination::Computed { fixed: target.home.join(fixed), pattern }
            }
            _ => Destination::Fixed(self.bounds.inside(&name)),
        })
    }

    fn file(&self) -> Result<PathBuf, Error> {
        let path = self.bounds.inside(Path::new(&self.text()?));
        self.require(!path.as_os_str().is_empty(), "a name cannot be empty", "for this folder, write `.`")
            .map(|()| path)
    }

    fn grant(&self) -> Result<PathBuf, Error> {
        let (folder, help) = (self.file()?, "if it is meant, give `--allow-read` on the command line");
        self.require(self.bounds.allow_grant(&folder), "a project file cannot let itself read more", help)?;
        Ok(folder)
    }

    fn check_input(&self, path: &Path) -> Result<(), Error> {
        let help = "if it is meant, give its folder with `--allow-read`";
        self.require(self.bounds.allow_input(path), "this lies outside the project's folder", help)
    }

    fn input(&self) -> Result<PathBuf, Error> {
        self.file().and_then(|path| self.check_input(&path).map(|()| path))
    }

    #[cfg(feature = "schema")]
    fn schema(&self, target: &Target) -> Result<Input, Error> {
        let path = self.bounds.inside(Path::new(&self.later_text(target)?));
        let fixed = super::destination::split_at_first_form(&path, target.delimiters());
        let fixed = fixed.filter(|_| self.value.is_template()).map_or(&*path, |(fixed, _)| Path::new(fixed));
        self.check_input(fixed).map(|()| Input::file(&path))
    }

    /// A run would search too, but from the working folder, and for a file that no one has held against the bounds.
    fn along_search_path(&self, target: &Target) -> Result<Input, Error> {
        let (name, mut path, resources) = (self.text()?, self.file()?, target.resources());
        let exists = |path: &PathBuf| resources.file_kind(path).is_ok();
        if !target.search_path.is_empty() && !exists(&path) {
            let mut elsewhere = target.search_path.iter().map(|folder| folder.join(&name));
            path = elsewhere.find(exists).unwrap_or_else(|| resources.resolved(Path::new("")).join(&path));
        }
        self.check_input(&path).map(|()| Input::file(path))
    }
}

fn holds_template(value: &Value) -> bool {
    value.is_template() || crate::stack::guard(|| value.parts().iter().any(holds_template))
}
