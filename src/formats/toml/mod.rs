//! TOML.

mod inline;
mod read;
mod trivia;
mod write;

pub(super) use read::read;
pub(super) use write::write;
