//! The kinds of error and warning.

use std::fmt;
use std::str::FromStr;

use super::ParseError;

/// The sort of cause behind a [`Diagnostic`](crate::Diagnostic). `FromStr` and `Display` use the names that `--allow`
/// takes, such as `bare-word`.
///
/// Those from [`BareWord`](Self::BareWord) to [`NoEffect`](Self::NoEffect) are *slips*: warnings about what has a result, but hardly the one that was
/// meant. They are errors only after [`Expander::strict`](crate::Expander::strict).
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
    /// The config's own `error`, `assert` or `warn`, or an error from a callback.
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
    /// A result does not fit its schema, or the schema is unsound.
    Schema,

    /// A word is text where a value was meant, as in `base64 password`.
    BareWord,
    /// The subject is not the first argument, as in `default 80 $port`.
    ArgumentOrder,
    /// A key, a variable or a patch is one typing slip from what it was meant to match.
    Misspelling,
    /// A setting hides an outer variable, or a key answers in place of one.
    HiddenVariable,
    /// A setting is spelled as for another tool, changes the type of what lies beneath, or stands where it has no effect.
    Setting,
    /// A backslash before an opener was meant as a separator.
    Backslash,
    /// `try` hides a malformed file.
    HiddenError,
    /// A generator gives a value, which is dropped; or `reduce` loses its result so far.
    DroppedValue,
    /// A function is defined twice, or a label switches off an included generator.
    Redefined,
    /// A computed file name is left with only its extension.
    EmptyName,
    /// A file's name announces another format than it is read or written in.
    WrongFormat,
    /// A secret goes into a file that everyone can read.
    ExposedSecret,
    /// Replacing a file loses something of it: a hard link, its owner, its group or its ACL.
    ReplacedFile,
    /// Nothing is indented under a block key.
    EmptyBlock,
    /// A removal removes nothing.
    NoEffect,
    /// Nothing names a variable, a private key or a function. Only `lint` finds this, and the next two.
    Unused,
    /// An override repeats what lies beneath it.
    Redundant,
    /// A key of a document answers a name in a variable that the document extends.
    Captured,

    /// An output is not what the command would write now. Only `--check` finds this.
    Stale,
}

const NAMES: [(ErrorKind, &str); 34] = [
    (ErrorKind::Syntax, "syntax"),
    (ErrorKind::Missing, "missing"),
    (ErrorKind::UnknownFunction, "unknown-function"),
    (ErrorKind::Type, "type"),
    (ErrorKind::Invalid, "invalid"),
    (ErrorKind::Cycle, "cycle"),
    (ErrorKind::Conflict, "conflict"),
    (ErrorKind::Required, "required"),
    (ErrorKind::Raised, "raised"),
    (ErrorKind::Io, "io"),
    (ErrorKind::Denied, "denied"),
    (ErrorKind::Conversion, "conversion"),
    (ErrorKind::Limit, "limit"),
    (ErrorKind::Interrupted, "interrupted"),
    (ErrorKind::Schema, "schema"),
    (ErrorKind::BareWord, "bare-word"),
    (ErrorKind::ArgumentOrder, "argument-order"),
    (ErrorKind::Misspelling, "misspelling"),
    (ErrorKind::HiddenVariable, "hidden-variable"),
    (ErrorKind::Setting, "setting"),
    (ErrorKind::Backslash, "backslash"),
    (ErrorKind::HiddenError, "hidden-error"),
    (ErrorKind::DroppedValue, "dropped-value"),
    (ErrorKind::Redefined, "redefined"),
    (ErrorKind::EmptyName, "empty-name"),
    (ErrorKind::WrongFormat, "wrong-format"),
    (ErrorKind::ExposedSecret, "exposed-secret"),
    (ErrorKind::ReplacedFile, "replaced-file"),
    (ErrorKind::EmptyBlock, "empty-block"),
    (ErrorKind::NoEffect, "no-effect"),
    (ErrorKind::Unused, "unused"),
    (ErrorKind::Redundant, "redundant"),
    (ErrorKind::Captured, "captured"),
    (ErrorKind::Stale, "stale"),
];

impl ErrorKind {
    pub(super) fn name(self) -> &'static str {
        NAMES.iter().find(|(kind, _)| *kind == self).map_or("", |(_, name)| name)
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for ErrorKind {
    type Err = ParseError;

    fn from_str(name: &str) -> Result<Self, ParseError> {
        let found = NAMES.iter().find(|(_, known)| *known == name).map(|(kind, _)| *kind);
        found.ok_or_else(|| ParseError::one_of(&NAMES.map(|(_, name)| name)))
    }
}
