//! Layers and variables.

use crate::expander::Expander;
use crate::input::Input;
use crate::layer::{Layer, Setting};
use crate::value::Value;

/// Layers and outer variables, not yet read. Each call that gives a result is a run of its own, which reads
/// them afresh and evaluates only what that result needs.
///
/// ```
/// use hashlisp::{Expander, Input};
///
/// let base = Input::text("base.yaml", "user: app\nhome: /home/[% user %]/[% stage %]");
/// let config = Expander::new().config([base]).set("user", "ada").var("stage", "dev");
/// assert_eq!(config.get("home")?.value().as_str(), Some("/home/ada/dev"));
/// # Ok::<(), hashlisp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing is read until a result is asked for"]
pub struct Config {
    pub(crate) expander: Expander,
    pub(crate) layers: Vec<Layer>,
    pub(crate) document_paths: Vec<String>,
    pub(crate) is_kubernetes: bool,
    pub(crate) only: Vec<String>,
    pub(crate) each: Vec<Each>,
    #[cfg(feature = "schema")]
    pub(crate) schemas: Vec<Input>,
    #[cfg(feature = "schema")]
    pub(crate) vars_schemas: Vec<Input>,
    #[cfg(feature = "schema")]
    pub(crate) schema_folders: Vec<MappedUrl>,
    /// Whether what does not depend on a file answers although that file cannot be read, as at the REPL.
    pub(crate) survives_bad_files: bool,
}

/// Where the schemas are whose addresses start with `url`.
#[cfg(feature = "schema")]
#[derive(Clone, Debug)]
pub(crate) struct MappedUrl {
    pub(crate) url: String,
    pub(crate) folder: std::path::PathBuf,
}

#[derive(Clone, Debug)]
pub(crate) struct Each {
    pub(crate) name: String,
    pub(crate) path: String,
}

impl Expander {
    /// Layers to add settings and variables to, or to ask for a part, a text or an explanation.
    pub fn config(&self, layers: impl IntoIterator<Item = impl Into<Input>>) -> Config {
        layers.into_iter().fold(Config::new(self), Config::layer)
    }
}

impl Config {
    /// No layers yet. The expander's settings are taken as they are now.
    pub fn new(expander: &Expander) -> Self {
        Self {
            expander: expander.clone(),
            layers: Vec::new(),
            document_paths: Vec::new(),
            is_kubernetes: false,
            only: Vec::new(),
            each: Vec::new(),
            #[cfg(feature = "schema")]
            schemas: Vec::new(),
            #[cfg(feature = "schema")]
            vars_schemas: Vec::new(),
            #[cfg(feature = "schema")]
            schema_folders: Vec::new(),
            survives_bad_files: false,
        }
    }

    fn with(mut self, layer: Layer) -> Self {
        self.layers.push(layer);
        self
    }

    /// Adds a layer on top.
    pub fn layer(self, input: impl Into<Input>) -> Self {
        self.with(Layer::File(input.into()))
    }

    /// Adds a layer that sets one path, as `--set` does. `value` is a YAML scalar or flow value, or a string
    /// with forms. `hosts[0]` or `containers[name=app]` in the path changes that item of the list beneath.
    pub fn set(self, path: impl AsRef<str>, value: impl AsRef<str>) -> Self {
        self.with(Layer::Set(Setting::written(path.as_ref(), value.as_ref())))
    }

    /// As [`set`](Self::set), but `text` is never typed or expanded.
    pub fn set_text(self, path: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        self.with(Layer::Set(Setting::text(path.as_ref(), text.as_ref())))
    }

    /// As [`set`](Self::set), for any value. It is data: only a [quoted template](Value::is_template) in it is expanded.
    ///
    /// ```
    /// use hashlisp::{Config, Expander};
    ///
    /// let config = Config::new(&Expander::new()).set_value("db.hosts", vec!["a", "[% b %]"]);
    /// assert_eq!(config.get("db.hosts.1")?.value().as_str(), Some("[% b %]"));
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    pub fn set_value(self, path: impl AsRef<str>, value: impl Into<Value>) -> Self {
        self.with(Layer::Set(Setting::new(path.as_ref(), value)))
    }

    /// Adds a layer of the environment variables that start with `prefix`, as `--set-env` does: with `APP_`,
    /// `APP_DB__MAX_SIZE` sets `db.max-size`. A value takes the type of the scalar beneath it. It needs no grant.
    pub fn set_env(self, prefix: impl Into<String>) -> Self {
        self.with(Layer::SetEnv(prefix.into()))
    }

    /// Makes one stream of the documents of all layers, as `--documents-by` does. Those that agree on all of `paths` are
    /// layers of one another.
    ///
    /// ```
    /// use hashlisp::{Expander, Format, Input};
    ///
    /// let base = Input::text("base.yaml", "{kind: Service}\n---\n{kind: Deployment, replicas: 1}");
    /// let patch = Input::text("patch.yaml", "{kind: Deployment, replicas: 3}");
    /// let stream = Expander::new().config([base, patch]).documents_by(["kind"]).expand()?;
    /// assert_eq!(stream.to_text(Format::Yaml)?, "{kind: Service}\n---\n{kind: Deployment, replicas: 3}\n");
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    pub fn documents_by(mut self, paths: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.document_paths.extend(paths.into_iter().map(Into::into));
        self
    }

    /// Matches documents by their group, kind, name and namespace, and merges the lists of the built-in kinds by
    /// Kubernetes' own keys, as `--kubernetes` does.
    pub fn kubernetes(self) -> Self {
        Self { is_kubernetes: true, ..self }
    }

    /// Adds a strategic-merge patch on top, as `--patch` does. It is an error if it finds no document to change.
    ///
    /// ```
    /// use hashlisp::{Expander, Format, Input};
    ///
    /// let base = Input::text("base.yaml", "{kind: Pod, metadata: {name: a}, spec: {volumes: [{name: tmp}], nodeName: n}}");
    /// let patch = Input::text("patch.yaml", "{kind: Pod, spec: {volumes: [{name: data}], nodeName: null}}");
    /// let spec = Expander::new().config([base]).kubernetes().patch(patch).only(["Pod/a"]).get("spec")?;
    /// assert_eq!(spec.to_text(Format::Yaml)?, "{volumes: [{name: data}, {name: tmp}]}\n");
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    pub fn patch(self, input: impl Into<Input>) -> Self {
        self.with(Layer::Patch(input.into()))
    }

    /// Keeps only the documents whose names match one of `patterns`, such as `Service/*`, as `--only` does. It is an error
    /// if one matches none.
    pub fn only(mut self, patterns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.only.extend(patterns.into_iter().map(Into::into));
        self
    }

    /// Makes every result come once for each item of the list or map at `path`, as `--each` does. A second call makes
    /// a grid, and its path may start at the first name.
    ///
    /// Paths, strings and templates see the item as the loop variable `name`, and the config sees it as an outer
    /// variable. Expanding gives the config if that, as it is written, refers to `name`, and otherwise the item.
    ///
    /// ```
    /// use hashlisp::{Expander, Format, Input};
    ///
    /// let config = Expander::new().config([Input::text("c.yaml", "id: '[% zone %][% n %]'")]);
    /// let grid = config.var("zones", "[eu, us]").var("ns", "[1, 2]").each("zone", "zones").each("n", "ns");
    /// assert_eq!(grid.get("id")?.to_text(Format::Raw)?, "eu1\neu2\nus1\nus2\n");
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    pub fn each(mut self, name: impl Into<String>, path: impl Into<String>) -> Self {
        self.each.push(Each { name: name.into(), path: path.into() });
        self
    }

    /// Merges layered lists of maps item by item, as `--lists-by` does: on the first of `keys` that every item of both
    /// has, with no value twice in a list. New items go last.
    ///
    /// ```
    /// use hashlisp::{Expander, Input};
    ///
    /// let base = Input::text("base.yaml", "users: [{name: ada, uid: 1}, {name: bob, uid: 2}]");
    /// let config = Expander::new().config([base]).set("users", "[{name: bob, uid: 7}]").lists_by(["name"]);
    /// assert_eq!(config.get("users[name=ada].uid")?.value().as_i64(), Some(1));
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    pub fn lists_by(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.expander.change(|settings| settings.list_keys.extend(keys.into_iter().map(Into::into)));
        self
    }

    /// Adds a layer of outer variables, which forms can see but which are not output.
    pub fn vars(self, input: impl Into<Input>) -> Self {
        self.with(Layer::Vars(input.into()))
    }

    /// As [`vars`](Self::vars), for data whose every value is a secret. Nothing in it is a form, and no message quotes it.
    ///
    /// ```
    /// use hashlisp::{Expander, Input};
    ///
    /// let config = Expander::new().config([Input::text("c.yaml", "url: pg://app:[% password %]@db")]);
    /// let url = config.secrets(Input::text("vault", "password: hunter2")).get("url")?;
    /// assert_eq!(url.value().as_str(), Some("pg://app:hunter2@db"));
    /// assert_eq!(url.value().masked().as_str(), Some("<masked>"));
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    pub fn secrets(self, input: impl Into<Input>) -> Self {
        self.with(Layer::Secrets(input.into()))
    }

    /// Adds one outer variable, read as [`set`](Self::set) reads its value.
    pub fn var(self, name: impl AsRef<str>, value: impl AsRef<str>) -> Self {
        self.with(Layer::Var(Setting::written(name.as_ref(), value.as_ref())))
    }

    /// Adds one outer variable that is never typed or expanded.
    pub fn var_text(self, name: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        self.with(Layer::Var(Setting::text(name.as_ref(), text.as_ref())))
    }

    /// Adds one outer variable, taken as [`set_value`](Self::set_value) takes its value.
    pub fn var_value(self, name: impl AsRef<str>, value: impl Into<Value>) -> Self {
        self.with(Layer::Var(Setting::new(name.as_ref(), value)))
    }
}
