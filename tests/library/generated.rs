//! Seeded configs from the grammar. `SEEDS=FIRST..END` chooses others.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::agreement::{check, report};
use crate::grammar::Case;
use crate::support::seeds;

/// More than nearly any case uses up.
const CHOICES: usize = 512;

pub(crate) fn case_of(seed: u32) -> Case {
    let mut choices = [0; CHOICES];
    TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(8)).fill_bytes(&mut choices);
    Case::from_choices(&choices)
}

#[test]
fn all_ways_of_asking_agree_and_most_configs_are_valid() {
    let (mut valid, mut breaches) = (0, 0);
    let seeds = seeds(300);
    for seed in seeds.clone() {
        let case = case_of(seed);
        match check(&case) {
            Ok(is_valid) => valid += usize::from(is_valid),
            Err(breach) => {
                println!("seed {seed}: {}\n", report(case, breach));
                breaches += 1;
            }
        }
    }
    println!("{valid} of {} are valid", seeds.len());
    assert_eq!(breaches, 0);
    assert!(valid * 10 >= seeds.len() * 6, "too few configs get as far as a result");
}
