//! True claims with no slack are refuted no more often than `alpha` allows, and intervals miss no more often.

use harness::check::Settings;

use crate::{claims, is_refuted, run, sampling, witness};

const SEEDS: u64 = 200;

/// So large that a test which was only nearly right would be seen to be wrong.
const ALPHA: f64 = 0.2;

fn lenient(seed: u64, samples: u64) -> Settings {
    Settings { seed, alpha: ALPHA, ..sampling(samples) }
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
        assert!(refuted as f64 <= ALPHA * SEEDS as f64, "{} fell {refuted} times", claim.name);
    }
}

/// The search tries thousands of contexts on these, and the exact semantics is there to be tried as well.
const TIGHT_AT_HIGHER_TYPES: &str = "
    def wide () = rand 0xffffffffffffffff
    claim sums : (fun n -> (n + wide ()) land 7) equiv (fun _ -> wide () >> 61) : int -> int
    claim cell : (let r = ref 0 in fun () -> let old = !r in r := wide () % 4; old)
      equiv (let used = ref false in fun () -> if !used then wide () >> 62 else (used := true; 0)) : unit -> int
    claim back : (fun f -> f (wide () land 1 = 0)) equiv (fun f -> f (wide () >> 63 = 1)) : (bool -> int) -> int
";

#[test]
fn the_whole_of_check_stays_within_alpha_at_higher_types() {
    const SEEDS: u64 = 25;
    for claim in claims(TIGHT_AT_HIGHER_TYPES) {
        let settings = |seed| Settings { exact: true, ..lenient(seed, 20_000) };
        let refuted = (0..SEEDS).filter(|seed| is_refuted(&run(&claim, &settings(*seed)))).count();
        assert!(refuted as f64 <= ALPHA * SEEDS as f64, "{} fell {refuted} times", claim.name);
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
    assert!(misses.count() as f64 <= ALPHA * SEEDS as f64);
}
