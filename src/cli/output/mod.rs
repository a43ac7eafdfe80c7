//! Outputs: all are computed, then all are checked, and only then is any written.

mod attributes;
mod check;
mod contents;
mod courier;
mod depfile;
mod destination;
mod diff;
mod guard;
mod plan;
mod secrets;
mod signals;
mod write;

pub(crate) use self::contents::{Contents, TextSecrets};
pub(crate) use self::courier::{Courier, Delivered, save};
pub(crate) use self::destination::{Destination, within_folder};
pub(crate) use self::diff::{Side, diff};
pub(crate) use self::guard::resolved;
use self::plan::File;
pub(crate) use self::plan::{Delivery, Folder, Plan};
