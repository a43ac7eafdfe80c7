//! Tests of the library, through its public API.

mod agreement;
mod awkward;
mod callbacks;
#[cfg(feature = "review")]
mod causes;
mod exercise;
mod fuzzed;
mod generated;
mod grammar;
mod hosting;
mod items;
mod layout;
mod limits;
mod projects;
mod promises;
mod reference;
mod round_trips;
mod seams;
mod secrets;
mod session;
mod support;
