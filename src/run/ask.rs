//! What can be asked of a config.

use super::answer::produce;
use super::request::Request;
use crate::config::Config;
use crate::error::Error;
use crate::expander::Expander;
use crate::expansion::{Batch, Expansion};
use crate::input::Input;

impl Expander {
    /// Expands layers, of which later ones override earlier ones. Short for `config(layers).expand()`.
    ///
    /// # Errors
    /// Every independent fault in the inputs, up to 20.
    pub fn load(&self, layers: impl IntoIterator<Item = impl Into<Input>>) -> Result<Expansion, Error> {
        self.config(layers).expand()
    }
}

impl Config {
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

    /// A text template against the config. A string names a file; for the text itself, use [`Input::text`].
    /// The result's value is text.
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

    /// Several results from one run, in the order asked for. After [`each`](Self::each), that many for each item.
    ///
    /// # Errors
    /// Every independent fault in any of them, up to 20.
    pub fn produce(&self, requests: &[Request]) -> Result<Batch, Error> {
        produce(self, requests)
    }

    /// The results of `requests` for each item of the list or map at `path`. Short for `each(name, path).produce(…)`.
    ///
    /// # Errors
    /// Every independent fault in any of them, up to 20.
    pub fn produce_each(&self, name: &str, path: &str, requests: &[Request]) -> Result<Batch, Error> {
        self.clone().each(name, path).produce(requests)
    }

    fn one(&self, request: Request) -> Result<Expansion, Error> {
        self.produce(&[request]).map(Batch::into_stream)
    }
}
