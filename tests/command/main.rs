//! Tests of the real command.

mod cases;
mod support;
