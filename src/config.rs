//! Layers and variables, and the things that can be asked of them.

use crate::error::Error;
use crate::expander::Expander;
use crate::expansion::{Batch, Expansion};
use crate::input::Input;
use crate::run::{Each, produce};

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
    pub(crate) variables: Vec<Layer>,
    /// Whether the sound parts answer although others are broken, as at the REPL.
    pub(crate) is_lenient: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Layer {
    Input(Input),
    Setting(Setting),
}

#[derive(Clone, Debug)]
pub(crate) struct Setting {
    /// What messages call it.
    pub(crate) option: &'static str,
    pub(crate) path: String,
    pub(crate) value: String,
    pub(crate) is_text: bool,
}

impl Setting {
    fn layer(option: &'static str, path: &str, value: &str) -> Layer {
        Layer::Setting(Self {
            option,
            path: path.to_owned(),
            value: value.to_owned(),
            is_text: option.ends_with("-text"),
        })
    }
}

impl Config {
    /// No layers yet. The expander's settings are taken as they are now.
    pub fn new(expander: &Expander) -> Self {
        Self {
            expander: expander.clone(),
            layers: Vec::new(),
            variables: Vec::new(),
            is_lenient: false,
        }
    }

    /// Adds a layer on top.
    pub fn layer(mut self, input: impl Into<Input>) -> Self {
        self.layers.push(Layer::Input(input.into()));
        self
    }

    /// Adds a layer that sets one path, as `--set` does. `value` is a YAML scalar or flow value, or a string
    /// with forms. A position in the path changes that item of the list beneath.
    pub fn set(mut self, path: impl AsRef<str>, value: impl AsRef<str>) -> Self {
        self.layers.push(Setting::layer("--set", path.as_ref(), value.as_ref()));
        self
    }

    /// As [`set`](Self::set), but `text` is never typed or expanded.
    pub fn set_text(mut self, path: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        self.layers.push(Setting::layer("--set-text", path.as_ref(), text.as_ref()));
        self
    }

    /// Adds a layer of outer variables, which forms can see but which are not output.
    pub fn vars(mut self, input: impl Into<Input>) -> Self {
        self.variables.push(Layer::Input(input.into()));
        self
    }

    /// Adds one outer variable, read as [`set`](Self::set) reads its value.
    pub fn var(mut self, name: impl AsRef<str>, value: impl AsRef<str>) -> Self {
        self.variables.push(Setting::layer("--var", name.as_ref(), value.as_ref()));
        self
    }

    /// Adds one outer variable that is never typed or expanded.
    pub fn var_text(mut self, name: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        self.variables.push(Setting::layer("--var-text", name.as_ref(), text.as_ref()));
        self
    }

    /// The whole config.
    ///
    /// # Errors
    /// Every independent fault, up to 20.
    pub fn expand(&self) -> Result<Expansion, Error> {
        self.one(Request::Expand)
    }

    /// The value at `path`, which may be private.
    ///
    /// # Errors
    /// If it is absent, or it or what it needs has a fault.
    pub fn get(&self, path: &str) -> Result<Expansion, Error> {
        self.one(Request::Get(path.to_owned()))
    }

    /// The value of one string, such as `[% range 1 $count %]`, as if it stood at the top of the config.
    ///
    /// # Errors
    /// If it or what it needs has a fault.
    pub fn eval(&self, string: &str) -> Result<Expansion, Error> {
        self.one(Request::Eval(string.to_owned()))
    }

    /// A text template against the config. The result's value is text.
    ///
    /// ```
    /// use hashlisp::{Expander, Input};
    ///
    /// let config = Expander::new().config([Input::text("c.yaml", "hosts: [a, b]")]);
    /// let hosts = Input::text("hosts.tt", "[% foreach h $hosts %]\n127.0.0.1 [% h %]\n[% end %]\n");
    /// assert_eq!(config.render(hosts)?.value().as_str(), Some("127.0.0.1 a\n127.0.0.1 b\n"));
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it or what it needs has a fault.
    pub fn render(&self, template: impl Into<Input>) -> Result<Expansion, Error> {
        self.one(Request::Render(vec![template.into()]))
    }

    /// Several results from one run, in the order asked for.
    ///
    /// # Errors
    /// Every independent fault in any of them, up to 20.
    pub fn produce(&self, requests: &[Request]) -> Result<Batch, Error> {
        produce(self, None, requests)
    }

    /// The results of `requests` for each item of the list or map at `path`, item by item.
    ///
    /// Paths, strings and templates see the item as the loop variable `name`, and the config sees it as an
    /// outer variable. [`Request::Expand`] gives the config if that refers to `name`, and otherwise the item.
    ///
    /// # Errors
    /// Every independent fault in any of them, up to 20.
    pub fn produce_each(
        &self,
        name: &str,
        path: &str,
        requests: &[Request],
    ) -> Result<Batch, Error> {
        produce(self, Some(Each { name, path }), requests)
    }

    fn one(&self, request: Request) -> Result<Expansion, Error> {
        self.produce(&[request]).map(Batch::into_only)
    }
}

/// One result to ask of [`Config::produce`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Request {
    /// As [`Config::expand`].
    Expand,
    /// As [`Config::get`].
    Get(String),
    /// As [`Config::eval`].
    Eval(String),
    /// As [`Config::render`], of templates in a row, such as a header, a body and a footer.
    /// What one defines holds in it and in those after it.
    Render(Vec<Input>),
}
