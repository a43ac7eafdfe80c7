//! The input is a row of choices for the grammar. After a line end, it is the text of a config instead.

#![no_main]

#[path = "../../tests/library/agreement.rs"]
mod agreement;
#[allow(dead_code, reason = "each target uses one of its functions")]
#[path = "../../tests/library/exercise.rs"]
mod exercise;
#[path = "../../tests/library/grammar.rs"]
mod grammar;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match bytes {
    [b'\n', text @ ..] => exercise::evaluate(text),
    choices => {
        let case = grammar::Case::from_choices(choices);
        if let Err(breach) = agreement::check(&case) {
            panic!("{}", agreement::report(case, breach));
        }
    }
});
