//! True claims with no slack are refuted no more often than `alpha` allows, and intervals miss no more often.

use harness::check::Settings;

use crate::{claims, is_refuted, run, sampling, witness};

const SEEDS: u64 = 200;

fn lenient(seed: u64, samples: u64) -> Settings {
    Settings { seed, alpha: 0.05, ..sampling(samples) }
}

/// The sides draw in ways that shared bits do not align, so every sample is noisy.
const TIGHT: &str = "
    claim die : rand 5 equiv 2 * rand 2 + rand 1 + 0 * rand 7 : int
    claim dice : (fun () -> rand 1 + rand 2) equiv (fun () -> (rand 5 + 1) / 2) : unit -> int
    claim at_the_distance : (rand 9 < 7) equiv (flip (); flip ()) : bool within 1/5
    claim same_mass : (if rand 2 = 0 then diverge () else ()) refines (flip (); if rand 5 < 4 then () else diverge ()) : unit
    claim at_the_bound : Pr[rand 9 < 3] <= 3/10
";

#[test]
fn true_claims_with_no_slack_fall_within_alpha() {
    for claim in claims(TIGHT) {
        let refuted = (0..SEEDS).filter(|seed| is_refuted(&run(&claim, &lenient(*seed, 6000)))).count();
        println!("{}: {refuted} of {SEEDS}", claim.name);
        assert!(refuted as f64 <= 0.05 * SEEDS as f64, "{} fell {refuted} times", claim.name);
    }
}

#[test]
fn the_same_budget_refutes_a_claim_just_past_the_distance() {
    let claim = &claims("refute near : (rand 9 < 7) equiv (flip (); flip ()) : bool within 1/12")[0];
    let refuted = (0..20).filter(|seed| is_refuted(&run(claim, &lenient(*seed, 6000)))).count();
    assert!(refuted >= 18, "{refuted}");
}

#[test]
fn the_bounds_of_a_witness_hold_its_probabilities() {
    let claim = &claims("refute or : (flip () || flip ()) refines (rand 2; flip ()) : bool")[0];
    let misses = (0..SEEDS).filter(|seed| {
        let found = witness(run(claim, &lenient(*seed, 8000)));
        let estimates = [(found.left, 0.75), (found.right, 0.5), (found.gap, 0.25)];
        estimates
            .iter()
            .any(|(estimate, truth)| !(estimate.bounds.low..=estimate.bounds.high).contains(truth))
    });
    assert!(misses.count() as f64 <= 0.05 * SEEDS as f64);
}
