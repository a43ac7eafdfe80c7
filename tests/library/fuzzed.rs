//! Inputs that once broke a fuzz target, under that target's name in `tests/fuzzed/`.

use hashlisp::Format;

use crate::exercise;
use crate::support::project;

#[test]
fn what_the_fuzzers_found_stays_mended() {
    let files: Vec<_> =
        std::fs::read_dir(project("tests/fuzzed")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    for file in files {
        let bytes = std::fs::read(&file).unwrap();
        println!("{}", file.display());
        match file.extension().unwrap().to_str().unwrap() {
            "forms" => exercise::forms(&bytes),
            "evaluate" => exercise::evaluate(&bytes),
            "table" => exercise::table(&bytes),
            _ => exercise::read(&bytes, Format::from_path(&file).unwrap()),
        }
    }
}
