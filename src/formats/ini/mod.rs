//! INI. Sections are maps, and every value is text.

mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
