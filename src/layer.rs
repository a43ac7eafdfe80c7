//! What a config is made of.

use crate::error::ParseError;
use crate::input::Input;
use crate::secrecy::Secrecy;
use crate::source::Location;
use crate::value::Value;

/// One layer of a config, or of its outer variables. Each is named after the command's option for it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Layer {
    /// As [`Config::layer`](crate::Config::layer).
    File(Input),
    /// As [`Config::set_value`](crate::Config::set_value).
    Set(Setting),
    /// As [`Config::set_env`](crate::Config::set_env), with its prefix.
    SetEnv(String),
    /// As [`Config::vars`](crate::Config::vars).
    Vars(Input),
    /// As [`Config::secrets`](crate::Config::secrets).
    Secrets(Input),
    /// As [`Config::var_value`](crate::Config::var_value).
    Var(Setting),
    /// As [`Config::patch`](crate::Config::patch).
    Patch(Input),
    /// What a session has changed. Like a setting, it applies to each document of a stream. It is no part of the API.
    #[doc(hidden)]
    Changes(Input),
}

impl Layer {
    pub(crate) fn holds_variables(&self) -> bool {
        matches!(self, Self::Vars(_) | Self::Secrets(_) | Self::Var(_))
    }

    pub(crate) fn input(&self) -> Option<&Input> {
        if let Self::File(input) | Self::Patch(input) | Self::Vars(input) | Self::Secrets(input) = self {
            Some(input)
        } else {
            None
        }
    }
}

/// A value for one path.
#[derive(Clone, Debug)]
pub struct Setting {
    pub(crate) path: String,
    pub(crate) value: Given,
}

#[derive(Clone, Debug)]
pub(crate) enum Given {
    /// YAML, or a string with forms.
    Written(String),
    Text(String),
    /// Messages show `origin` as its place.
    Data {
        value: Value,
        origin: Option<Location>,
        path_secrecy: Secrecy,
    },
}

impl Setting {
    /// `value` is data: only a [quoted template](Value::is_template) in it is expanded.
    pub fn new(path: impl Into<String>, value: impl Into<Value>) -> Self {
        Self {
            path: path.into(),
            value: Given::Data { value: value.into(), origin: None, path_secrecy: Secrecy::Public },
        }
    }

    pub(crate) fn written(path: &str, value: &str) -> Self {
        Self { path: path.to_owned(), value: Given::Written(value.to_owned()) }
    }

    pub(crate) fn text(path: &str, text: &str) -> Self {
        Self { path: path.to_owned(), value: Given::Text(text.to_owned()) }
    }
}

/// `PATH=VALUE`, as `--set` takes it.
impl std::str::FromStr for Setting {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let (path, value) = split_assignment(text).ok_or_else(|| ParseError::expected("a path, `=` and a value"))?;
        Ok(Self::written(path, value))
    }
}

/// At the first `=` outside the quotes and brackets of a path.
pub(crate) fn split_assignment(text: &str) -> Option<(&str, &str)> {
    let (mut quote, mut is_escaped, mut in_brackets, mut first) = (None, false, false, None);
    let equals = text.char_indices().find(|&(at, c)| {
        match (quote, c) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some('"'), '\\') => is_escaped = true,
            (None, '"' | '\'') => quote = Some(c),
            (None, '[' | ']') => in_brackets = c == '[',
            (None, '=') => first = first.or(Some(at)),
            (Some(open), _) if open == c => quote = None,
            _ => {}
        }
        c == '=' && quote.is_none() && !in_brackets
    });
    // With a test in its brackets and nothing after them, it is a path whose value has been forgotten.
    let equals = equals.map(|(at, _)| at).or(first.filter(|_| in_brackets));
    equals.filter(|&at| at > 0).map(|at| (&text[..at], &text[at + 1..]))
}
