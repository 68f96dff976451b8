//! Running out of fuel is not divergence.

use harness::check::{Settings, Verdict};
use harness::report::Side;
use harness::{Limit, Limits};

use crate::{budget, is_refuted, only, sampling, witness};

const DEFS: &str = "
    def rec busy n acc = if n <= 0 then acc else busy (n - 1) ((acc * 31 + n) % 1000003)
    def knot = let r = ref (fun () -> ()) in r := (fun () -> !r ()); !r ()
";

fn verdict(claim: &str, settings: Settings) -> Verdict {
    only(&format!("{DEFS} {claim}"), &settings).verdict
}

fn short_of_fuel(settings: Settings) -> Settings {
    Settings { limits: Limits { fuel: 50_000, ..Limits::default() }, ..settings }
}

#[test]
fn a_slow_side_leaves_the_claim_open_and_names_the_limit() {
    let slow = "claim c : (fun () -> true) equiv (fun () -> busy 1_000_000_000 1 >= 0) : unit -> bool";
    let Verdict::Inconclusive(doubt) = verdict(slow, short_of_fuel(budget(20_000))) else { panic!() };
    assert_eq!((doubt.limit, doubt.side), (Some(Limit::Fuel), Some(Side::Right)));
    let slow = "claim c : Pr[busy 1_000_000_000 1 >= 0] = 1";
    let Verdict::Inconclusive(doubt) = verdict(slow, short_of_fuel(sampling(1000))) else { panic!() };
    assert_eq!(doubt.limit, Some(Limit::Fuel));
}

#[test]
fn one_slow_input_among_many_is_enough_for_doubt() {
    let claim = "claim c : (fun n -> n) equiv (fun n -> if n = 4242 then busy 1_000_000_000 1 * 0 + n else n) : int -> int";
    let Verdict::Inconclusive(doubt) = verdict(claim, short_of_fuel(budget(50_000))) else { panic!() };
    assert_eq!(doubt.context.unwrap(), "fun f -> f 4242; ()");
}

#[test]
fn an_input_that_is_merely_large_raises_no_doubt() {
    let claim = "claim c : (fun _ -> true) equiv (fun n -> busy n 1 >= 0) : int -> bool";
    let found = verdict(claim, short_of_fuel(budget(50_000)));
    assert!(matches!(found, Verdict::Survived(_)), "{found:?}");
}

#[test]
fn fuel_is_raised_for_programs_that_need_it() {
    let claim =
        "refute c : (fun n -> n) equiv (fun n -> if busy 100_000 1 >= 0 && n = 5 then 0 else n) : int -> int";
    assert!(matches!(verdict(claim, sampling(100_000)), Verdict::Refuted(_)));
    assert!(matches!(
        verdict("refute c : Pr[busy 200_000 1 >= 0 && flip ()] >= 0.99", sampling(1000)),
        Verdict::Refuted(_)
    ));
}

#[test]
fn the_run_that_first_resolves_is_followed_up() {
    let claim = "refute c : (fun () -> 0) equiv (fun () -> busy 3_000_000 1) : unit -> int";
    let found = witness(only(&format!("{DEFS} {claim}"), &sampling(1_000_000)));
    assert_eq!(found.context, "fun f -> if f () = 0 then () else diverge ()");
}

#[test]
fn divergence_is_proved_run_by_run_where_the_states_are_too_many() {
    let relation = "refute c : () refines (if rand (1 << 80) land 1 = 0 then knot else ()) : unit";
    let found = witness(only(&format!("{DEFS} {relation}"), &sampling(100_000)));
    assert!(found.right.bounds.low <= 0.5 && 0.5 <= found.right.bounds.high && found.right.bounds.high < 1.0);
    let probability = "refute c : Pr[(if rand (1 << 80) land 1 = 0 then knot else ()); true] >= 0.9";
    assert!(is_refuted(&only(&format!("{DEFS} {probability}"), &sampling(100_000))));
}

#[test]
fn divergence_that_both_sides_share_hides_no_gap() {
    let side = |bound: u32| {
        format!("(let x = rand (1 << 80) in if x land 1 = 0 then (knot; true) else x % 7 < {bound})")
    };
    let claim = format!("refute c : {} equiv {} : bool", side(2), side(5));
    assert!(matches!(verdict(&claim, sampling(1_000_000)), Verdict::Refuted(_)));
}

#[test]
fn only_the_forbidden_direction_counts() {
    let allowed = "claim c : (fun b -> if b then knot else ()) refines (fun _ -> ()) : bool -> unit";
    assert!(matches!(verdict(allowed, budget(10_000)), Verdict::Proved(_)));
    let beyond_proof =
        "claim c : (fun n -> if n * n = 1 then knot else ()) refines (fun _ -> ()) : int -> unit";
    assert!(matches!(verdict(beyond_proof, budget(10_000)), Verdict::Survived(_)));
    let forbidden = "refute c : (fun _ -> ()) refines (fun b -> if b then knot else ()) : bool -> unit";
    assert!(matches!(verdict(forbidden, budget(10_000)), Verdict::Refuted(_)));
}
