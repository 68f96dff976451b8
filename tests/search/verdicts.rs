//! A verdict says no more than is known, and no less.

use std::time::Duration;

use harness::Limits;
use harness::check::{Budget, Settings, Verdict};

use crate::{budget, claims, claims_in, is_refuted, only, run, sampling, witness};

#[test]
fn what_is_known_to_be_false_is_refuted() {
    for claim in claims_in("known_false.flip") {
        assert!(is_refuted(&run(&claim, &budget(2_000_000))), "{}", claim.name);
    }
}

#[test]
fn distributions_that_only_a_long_table_tells_apart_are_refuted() {
    let text = "
        def scatter k = let x = rand 5999 in (x % 77, (x * x * x + k * x) % 100003)
        refute c : scatter 1 equiv scatter 2 : int * int within 0.9";
    let found = witness(only(text, &budget(1000)));
    assert!(found.gap.exact.is_some() && found.gap.seen > 0.9, "{:?}", found.gap);
}

#[test]
fn a_difference_at_the_end_of_a_long_record_is_seen() {
    let text = "refute c : (fun () -> (range 1 60000, true)) equiv (fun () -> (range 1 60000, false)) : unit -> list int * bool";
    assert!(is_refuted(&only(text, &sampling(100_000))));
}

#[test]
fn a_record_that_is_cut_off_settles_nothing() {
    let text = "
        type tree = mu t. unit + t * t
        def rec full n : tree = if n = 0 then fold (inl ()) else let half = full (n - 1) in fold (inr (half, half))
        claim c : full 30 equiv full 30 : tree";
    let Verdict::Survived(survival) = only(text, &sampling(100)).verdict else { panic!() };
    assert_eq!(survival.settled, 0);
}

#[test]
fn a_bound_that_nothing_can_exceed_is_proved_and_called_vacuous() {
    let text = "
        claim a : (fun () -> 1) equiv (fun () -> 2) : unit -> int within 1
        claim b : Pr[flip ()] <= 2
        claim c : Pr[flip ()] >= 0
        claim not_vacuous : Pr[flip ()] <= 1/2";
    for claim in claims(text) {
        let report = run(&claim, &budget(100));
        assert!(matches!(report.verdict, Verdict::Proved(_)), "{}", claim.name);
        assert_eq!(report.vacuous, claim.name != "not_vacuous");
    }
}

#[test]
fn too_few_runs_in_the_time_are_inconclusive() {
    let text = "
        def rec slow n acc = if n = 0 then acc else slow (n - 1) (acc lxor rand 255)
        claim relation : slow 3_000_000 0 equiv rand 255 : int
        claim probability : Pr[slow 3_000_000 0 < 128] = 1/2";
    for claim in claims(text) {
        let settings = Settings { budget: Budget::Time(Duration::from_millis(150)), ..sampling(0) };
        let Verdict::Inconclusive(doubt) = run(&claim, &settings).verdict else { panic!("{}", claim.name) };
        assert_eq!(doubt.limit, None);
    }
}

#[test]
fn branches_that_constants_make_dead_are_not_called_unreached() {
    let text = "
        def make loud = fun x -> if loud then x + 1000 else if x * x = 2 then 77 else 0
        claim c : make false equiv (fun _ -> 0) : int -> int";
    let Verdict::Survived(survival) = only(text, &sampling(50_000)).verdict else { panic!() };
    let unreached = survival.unreached.iter().map(|(_, span)| &text[span.start as usize..span.end as usize]);
    assert_eq!(unreached.collect::<Vec<_>>(), ["77"]);
}

#[test]
fn exact_computation_keeps_to_the_memory() {
    let text = "claim c : (rand 199, rand 199) equiv (let x = rand 39999 in (x / 200, x % 200)) : int * int";
    let with = |memory| {
        only(text, &Settings { limits: Limits { memory, ..Limits::default() }, ..budget(20_000) }).verdict
    };
    assert!(matches!(with(1 << 30), Verdict::Proved(_)));
    assert!(matches!(with(1 << 18), Verdict::Survived(_)));
}

#[test]
fn a_forall_over_trees_gets_only_trees() {
    let text = "type tree = mu t. unit + t * t
        def rec size (t : tree) = match unfold t with inl () -> 0 | inr (a, b) -> 1 + size a + size b end
        claim c : forall (t : tree). (size t + rand 0xffffffff) % 2 equiv rand 0xffffffffff % 2 : int";
    assert!(matches!(only(text, &sampling(600_000)).verdict, Verdict::Survived(_)));
}
