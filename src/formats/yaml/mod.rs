//! YAML. The parser crate is used in this module alone.

mod comments;
mod errors;
mod merge;
mod plain;
mod read;
mod scalar;
mod schema;
mod setting;
mod tags;
mod write;

pub(crate) use plain::in_plain_style;
pub(super) use read::read;
pub(super) use schema::{Ambiguity, ambiguity};
pub(crate) use setting::read_setting;
pub(crate) use tags::{as_tagged, tag_misfit};
pub(super) use write::write;
