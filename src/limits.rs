//! The bounds that every run keeps to.

use std::fmt;
use std::str::FromStr;

use crate::error::{ErrorKind, ParseError, Problem};

/// A bound on one run. All are always on; change one with [`Expander::limit`](crate::Expander::limit).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in one input file. Default: 256 MiB.
    FileSize,
    /// Levels of data, or of forms. Default: 256.
    Nesting,
    /// Calls inside calls. A chain of references is not a call. Default: 10,000.
    CallDepth,
    /// Items in one list or map. Default: 10 million.
    Items,
    /// Units of work. Default: 150 million, and 20 more for each byte of input. With
    /// [`each`](crate::Config::each), every item may take that many.
    Steps,
    /// Bytes of values built; a shared value counts each time it would be written. Default: 1 GiB.
    Memory,
    /// Bytes in one output. Default: 1 GiB.
    Output,
}

impl Limit {
    const ALL: [Self; 7] =
        [Self::FileSize, Self::Nesting, Self::CallDepth, Self::Items, Self::Steps, Self::Memory, Self::Output];

    fn name(self) -> &'static str {
        match self {
            Self::FileSize => "file-size",
            Self::Nesting => "nesting",
            Self::CallDepth => "call-depth",
            Self::Items => "items",
            Self::Steps => "steps",
            Self::Memory => "memory",
            Self::Output => "output",
        }
    }

    /// What it is unless it is changed.
    #[must_use]
    pub fn default_value(self) -> u64 {
        match self {
            Self::FileSize => 256 << 20,
            Self::Nesting => 256,
            Self::CallDepth => 10_000,
            Self::Items => 10_000_000,
            Self::Steps => 150_000_000,
            Self::Memory | Self::Output => 1 << 30,
        }
    }

    /// The error for going beyond `allowed`.
    #[cold]
    pub(crate) fn exceeded(self, allowed: u64) -> Problem {
        let what = match self {
            Self::FileSize => format!("the file is larger than the limit of {allowed} bytes"),
            Self::Nesting => format!("this is nested deeper than the limit of {allowed} levels"),
            Self::CallDepth => format!("calls go deeper than the limit of {allowed}"),
            Self::Items => format!("a list or map has more items than the limit of {allowed}"),
            Self::Steps => format!("the work takes more than the limit of {allowed} steps"),
            Self::Memory => {
                format!("the values built are larger than the limit of {allowed} bytes")
            }
            Self::Output => format!("the output is larger than the limit of {allowed} bytes"),
        };
        Problem::new(ErrorKind::Limit, what).help(format!("if this is meant, raise the limit with `--limit {self}=N`"))
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Limit {
    type Err = ParseError;

    fn from_str(name: &str) -> Result<Self, ParseError> {
        let found = Self::ALL.into_iter().find(|limit| limit.name() == name);
        found.ok_or_else(|| ParseError::one_of(&Self::ALL.map(Self::name)))
    }
}

/// Lets a large input do work in proportion to its size.
const STEPS_PER_INPUT_BYTE: u64 = 20;

/// More than any machine has, and little enough that no size which passes the limit can overflow.
const MOST_MEMORY: u64 = if usize::BITS < 64 { i32::MAX as u64 } else { 1 << 46 };

/// The limits that were changed from their defaults.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits([Option<u64>; Limit::ALL.len()]);

impl Limits {
    pub(crate) fn set(&mut self, limit: Limit, value: u64) {
        self.0[limit as usize] = Some(if limit == Limit::Memory { value.min(MOST_MEMORY) } else { value });
    }

    pub(crate) fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize].unwrap_or(limit.default_value())
    }

    pub(crate) fn check(&self, limit: Limit, amount: usize) -> Result<(), Problem> {
        let allowed = self.get(limit);
        if amount as u64 <= allowed { Ok(()) } else { Err(limit.exceeded(allowed)) }
    }

    /// The steps that an input adds to the default. A limit that was set stays as set.
    pub(crate) fn steps_for_input(&self, bytes: usize) -> u64 {
        match self.0[Limit::Steps as usize] {
            Some(_) => 0,
            None => bytes as u64 * STEPS_PER_INPUT_BYTE,
        }
    }
}
