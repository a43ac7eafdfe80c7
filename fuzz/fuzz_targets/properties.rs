#![no_main]

#[allow(dead_code, reason = "each target uses one of its functions")]
#[path = "../../tests/library/exercise.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| exercise::read(bytes, hashlisp::Format::Properties));
