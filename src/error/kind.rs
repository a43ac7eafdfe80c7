//! The kinds of error and warning.

/// The sort of cause behind a [`Diagnostic`](crate::Diagnostic).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or a form is not well formed.
    Syntax,
    /// A key, position or environment variable is not there.
    Missing,
    /// No function has that name.
    UnknownFunction,
    /// A value has the wrong type, or a call the wrong number of arguments.
    Type,
    /// A value has the right type but cannot be used: a division by zero, a bad pattern.
    Invalid,
    /// A value needs itself.
    Cycle,
    /// A key is made twice, or after it was read.
    Conflict,
    /// A `required` key was not given.
    Required,
    /// The config's own `error` or `assert`, or an error from a callback.
    Raised,
    /// A file could not be read or decoded.
    Io,
    /// A form asked for a file or variable that was not granted.
    Denied,
    /// The target format cannot hold a value, or reads it otherwise.
    Conversion,
    /// A [`Limit`](crate::Limit) was reached.
    Limit,
    /// The run was stopped through [`Expander::interrupt_on`](crate::Expander::interrupt_on).
    Interrupted,
}

impl ErrorKind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Missing => "missing",
            Self::UnknownFunction => "unknown-function",
            Self::Type => "type",
            Self::Invalid => "invalid",
            Self::Cycle => "cycle",
            Self::Conflict => "conflict",
            Self::Required => "required",
            Self::Raised => "raised",
            Self::Io => "io",
            Self::Denied => "denied",
            Self::Conversion => "conversion",
            Self::Limit => "limit",
            Self::Interrupted => "interrupted",
        }
    }
}
