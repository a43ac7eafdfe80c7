//! The settings and functions that runs are made with.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::builtins::{FunctionInfo, VOCABULARY, reference};
use crate::error::ErrorKind;
use crate::eval::native::callback::{Function, Generator, HostFunction};
use crate::eval::{Settings, ShortCuts};
use crate::formats::Encoding;
use crate::input::Input;
use crate::limits::Limit;
use crate::load::{Access, Resources};
use crate::syntax::{Delimiters, Special};

/// Expands configs. Set it up once and use it for any number of runs, from any number of threads:
/// runs share nothing, and each frees its memory when it ends.
///
/// Forms can read no file and no environment variable until that is granted.
///
/// ```
/// use hashlisp::{Expander, Input};
///
/// let mut expander = Expander::new();
/// expander.function("slug", |name: &str| name.to_lowercase().replace(' ', "-"));
///
/// let config = Input::text("site.yaml", "title: My Shop\nurl: /[% slug $title %]/");
/// assert_eq!(expander.load([config])?.value()["url"].as_str(), Some("/my-shop/"));
/// # Ok::<(), hashlisp::Error>(())
/// ```
#[derive(Clone)]
pub struct Expander {
    pub(crate) settings: Arc<Settings>,
    pub(crate) libraries: Vec<Input>,
}

impl Expander {
    /// An expander with the built-in functions, the default limits and no grants.
    #[must_use]
    pub fn new() -> Self {
        Self { settings: Arc::new(Settings::new(VOCABULARY)), libraries: Vec::new() }
    }

    pub(crate) fn change(&mut self, change: impl FnOnce(&mut Settings)) -> &mut Self {
        change(Arc::make_mut(&mut self.settings));
        self
    }

    pub(crate) fn access(&mut self) -> &mut Access {
        &mut Arc::make_mut(&mut self.settings).access
    }

    /// Whether a function can have this name: one bare word, and not that of a special form such as `if`.
    #[must_use]
    pub fn is_valid_function_name(name: &str) -> bool {
        let is_word = !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || "()|\"'$".contains(c));
        is_word && Special::named(name).is_none()
    }

    fn install(&mut self, function: HostFunction) -> &mut Self {
        let name = &function.name;
        assert!(Self::is_valid_function_name(name), "`{name}` cannot be the name of a function");
        assert!(
            function.has_sound_parameters(),
            "`{name}`: `Rest` must come last, and only a generator can take a `Template`"
        );
        self.change(|settings| drop(settings.host_functions.insert(function.name.clone(), function)))
    }

    /// Adds a function, or replaces a built-in. The closure's [parameters](crate::Argument) decide what it
    /// accepts, and it may [fail](crate::Outcome). Errors point at the call in the user's file.
    ///
    /// ```
    /// # let mut expander = hashlisp::Expander::new();
    /// expander.function("port", |name: &str, offset: Option<u16>| match name {
    ///     "http" => Ok(80 + offset.unwrap_or(0)),
    ///     _ => Err("no such service"),
    /// });
    /// ```
    ///
    /// # Panics
    /// If `name` is no [function name](Self::is_valid_function_name); or if the closure takes a
    /// [`Template`](crate::Template), or a [`Rest`](crate::Rest) that is not last.
    pub fn function<Args>(&mut self, name: impl Into<String>, function: impl Function<Args>) -> &mut Self {
        self.install(HostFunction::function(name.into(), function))
    }

    /// Adds a generator: a function that changes the map it is called in, through its [`Context`](crate::Context).
    /// The entry that calls it is not output.
    ///
    /// ```
    /// use hashlisp::{Context, Expander, Input};
    ///
    /// let mut expander = Expander::new();
    /// expander.generator("shards", |cx: &mut Context, count: u32| {
    ///     for n in 0..count {
    ///         cx.insert(format!("shard{n}"), 9000 + n)?;
    ///     }
    ///     Ok(())
    /// });
    /// let expansion = expander.load([Input::text("db.yaml", "make: '[% shards 2 %]'")])?;
    /// assert_eq!(expansion.to_text(hashlisp::Format::Yaml)?, "shard0: 9000\nshard1: 9001\n");
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    ///
    /// # Panics
    /// As [`function`](Self::function) does, but it may take a `Template`.
    pub fn generator<Args>(&mut self, name: impl Into<String>, generator: impl Generator<Args>) -> &mut Self {
        self.install(HostFunction::generator(name.into(), generator))
    }

    /// Adds a module's functions, each as `module/name`.
    ///
    /// # Panics
    /// For a function that [`function`](Self::function) would refuse.
    pub fn module(&mut self, module: Module) -> &mut Self {
        module.functions.into_iter().fold(self, Self::install)
    }

    /// Adds the definitions of a `.lisp` file. They see the top-level keys, and a config's own come first.
    pub fn library(&mut self, library: impl Into<Input>) -> &mut Self {
        self.libraries.push(library.into());
        self
    }

    /// Lets `include`, `read`, `load` and `render` read the files under `folder`. Symbolic links are resolved first.
    pub fn allow_read(&mut self, folder: impl Into<PathBuf>) -> &mut Self {
        self.change(|settings| settings.access.readable.push(folder.into()))
    }

    /// Lets `env` read the environment.
    pub fn allow_env(&mut self) -> &mut Self {
        self.change(|settings| settings.access.allows_env = true)
    }

    /// Adds `folder` to the end of the search path, where a file is looked for if it is not beside the one
    /// that names it. This grants nothing: see [`allow_read`](Self::allow_read).
    pub fn search_in(&mut self, folder: impl Into<PathBuf>) -> &mut Self {
        self.change(|settings| settings.access.search_path.push(folder.into()))
    }

    /// Takes files and environment variables from `resources`, in place of the [`System`](crate::System).
    pub fn resources(&mut self, resources: impl Resources + 'static) -> &mut Self {
        self.change(|settings| settings.access.set_resources(Arc::new(resources)))
    }

    /// Uses another pair than `[% %]`.
    pub fn delimiters(&mut self, delimiters: Delimiters) -> &mut Self {
        self.change(|settings| settings.delimiters = delimiters)
    }

    /// Reads files that are neither UTF-8 nor UTF-16 in `encoding`.
    pub fn encoding(&mut self, encoding: Encoding) -> &mut Self {
        self.change(|settings| settings.access.encoding = Some(encoding))
    }

    /// Makes every warning an error, but for the [allowed](Self::allow_warning) kinds.
    ///
    /// ```
    /// use hashlisp::{ErrorKind, Expander, Input};
    ///
    /// let config = Input::text("c.yaml", "user: ada\nlogin: '[% upper user %]'");
    /// let mut expander = Expander::new();
    /// assert_eq!(expander.strict().load([&config]).unwrap_err().kind(), ErrorKind::BareWord);
    /// assert!(expander.allow_warning(ErrorKind::BareWord).load([&config])?.warnings().is_empty());
    /// # Ok::<(), hashlisp::Error>(())
    /// ```
    pub fn strict(&mut self) -> &mut Self {
        self.change(|settings| settings.warnings.is_strict = true)
    }

    /// Gives no warning of this kind. Errors stay as they are.
    pub fn allow_warning(&mut self, kind: ErrorKind) -> &mut Self {
        self.change(|settings| settings.warnings.allowed.push(kind))
    }

    /// Lets errors, warnings and the answers for an editor show secrets and values from the environment.
    pub fn reveal_secrets(&mut self) -> &mut Self {
        self.change(|settings| settings.reveals_secrets = true)
    }

    /// Raises or lowers a limit.
    pub fn limit(&mut self, limit: Limit, value: u64) -> &mut Self {
        self.change(|settings| settings.limits.set(limit, value))
    }

    /// Stops runs, with [`ErrorKind::Interrupted`], while `flag` is set.
    pub fn interrupt_on(&mut self, flag: Arc<AtomicBool>) -> &mut Self {
        self.change(|settings| settings.interrupt = Some(flag))
    }

    /// For this crate's tests, which hold the short cuts against the general way. It is no part of the API.
    #[doc(hidden)]
    pub fn without_short_cuts(&mut self) -> &mut Self {
        self.change(|settings| settings.short_cuts = ShortCuts::None)
    }

    /// The reference: the special forms, the built-ins, the standard library and the host's functions.
    #[must_use]
    pub fn functions(&self) -> Vec<FunctionInfo> {
        reference(&self.settings)
    }
}

impl Default for Expander {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Expander {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = &self.settings;
        f.debug_struct("Expander")
            .field("functions", &settings.host_functions.keys())
            .field("libraries", &self.libraries)
            .field("search_path", &settings.access.search_path)
            .field("readable", &settings.access.readable)
            .field("allows_env", &settings.access.allows_env)
            .finish_non_exhaustive()
    }
}

/// A set of functions under one name, to be [installed](Expander::module) together.
///
/// ```
/// use hashlisp::{Config, Expander, Module};
///
/// let units = Module::new("units").function("kib", |n: i64| n * 1024).function("minutes", |n: i64| n * 60);
///
/// let mut expander = Expander::new();
/// expander.module(units);
/// assert_eq!(Config::new(&expander).eval("[% units/kib 4 %]")?.value().as_i64(), Some(4096));
/// # Ok::<(), hashlisp::Error>(())
/// ```
#[derive(Clone)]
pub struct Module {
    name: String,
    functions: Vec<HostFunction>,
}

impl Module {
    /// An empty module.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), functions: Vec::new() }
    }

    /// With one more function, as for [`Expander::function`].
    #[must_use]
    pub fn function<Args>(mut self, name: impl Into<String>, function: impl Function<Args>) -> Self {
        self.functions.push(HostFunction::function(format!("{}/{}", self.name, name.into()), function));
        self
    }

    /// With one more generator, as for [`Expander::generator`].
    #[must_use]
    pub fn generator<Args>(mut self, name: impl Into<String>, generator: impl Generator<Args>) -> Self {
        self.functions.push(HostFunction::generator(format!("{}/{}", self.name, name.into()), generator));
        self
    }
}

impl fmt::Debug for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.functions.iter().map(|function| &function.name)).finish()
    }
}
