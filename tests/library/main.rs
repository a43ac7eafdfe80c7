//! Tests of the library, through its public API.

mod awkward;
mod callbacks;
mod exercise;
mod fuzzed;
mod hosting;
mod layout;
mod limits;
mod promises;
mod reference;
mod round_trips;
mod session;
mod support;
