//! A suggestion as a change to the source.

use super::problem::Rewording;
use crate::source::{Location, Region, Sources};

/// A change that does what a diagnostic's [help](crate::Diagnostic::help) suggests.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What is to be replaced.
    pub location: Location,
    /// What takes its place, escaped as the string around it needs.
    pub text: String,
}

impl Fix {
    /// `None` if the text is not there, as when a form has computed it.
    pub(super) fn of(Rewording { written, meant }: &Rewording, near: Region, sources: &Sources) -> Option<Self> {
        let spellings: [fn(&str) -> String; 3] =
            [str::to_owned, |text| text.replace('\\', r"\\").replace('"', "\\\""), |text| text.replace('\'', "''")];
        spellings.iter().find_map(|spell| {
            let location = Location::of(near.finding(&spell(written), sources)?, sources)?;
            location.excerpt.is_some().then(|| Self { location, text: spell(meant) })
        })
    }
}
