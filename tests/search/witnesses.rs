//! Shrinking reaches the context that a person would write.

use frontend::claim::Expected;

use crate::{budget, claims_in, only, run, sampling, witness};

#[test]
fn the_small_cases_read_at_a_glance() {
    let mut page = String::new();
    for claim in claims_in("contexts.flip").iter().filter(|claim| claim.expected == Expected::Fail) {
        let found = witness(run(claim, &budget(5_000_000)));
        page += &format!("(* {} *)\n{}\n\n", claim.name, found.shown());
    }
    insta::assert_snapshot!(page);
}

#[test]
fn two_calls_take_one_line_on_any_seed() {
    let claim = claims_in("contexts.flip").remove(0);
    for seed in 0..10 {
        let found = witness(run(&claim, &harness::check::Settings { seed, ..sampling(1_000_000) }));
        let forms = [
            "fun f -> if f () = f () then () else diverge ()",
            "fun f -> if f () <> f () then () else diverge ()",
        ];
        assert!(forms.contains(&&*found.context), "{}", found.context);
    }
}

#[test]
fn a_coin_that_remembers_one_outcome_falls_to_sampling() {
    let text = "
        def forgetful = let heads = ref false in fun () -> heads := !heads || flip (); !heads
        refute c : forgetful equiv (let b = flip () in fun () -> b) : unit -> bool";
    assert!(witness(only(text, &sampling(100_000))).context.lines().count() <= 2);
}

#[test]
fn a_biased_coin_is_tested_for_true() {
    for settings in [budget(100_000), sampling(100_000)] {
        let found = witness(only("refute c : (flip () || flip ()) equiv flip () : bool", &settings));
        assert_eq!(found.context, "fun a -> if a then () else diverge ()");
        assert!((found.left.seen - 0.75).abs() < 0.02 && (found.right.seen - 0.5).abs() < 0.02);
    }
}

#[test]
fn a_using_def_gets_the_fuel_that_it_needs() {
    let text = "
        def counter wrap = let n = ref 0 in fun () -> n := (!n + 1) % wrap; !n = 0
        def patient f = for_each 2 1_000_003 (fun _ -> f (); ()); f ()
        refute c : counter 1_000_003 equiv counter 1_000_004 : unit -> bool using patient";
    assert!(witness(only(text, &sampling(1_000_000))).context.contains("patient f"));
}

#[test]
fn a_using_def_is_tried_first_and_named() {
    let text = "
        def lock = fun x -> x * x * x % 1000003 = 123456 * 123456 * 123456 % 1000003
        def key f = f 123456
        refute c : lock equiv (fun _ -> false) : int -> bool using key";
    let report = only(text, &budget(1000));
    assert!(report.contexts <= 2);
    assert!(witness(report).context.starts_with("fun f -> if key f then "));
}

#[test]
fn a_witness_is_shown_with_the_prelude_and_stored_without_it() {
    let text = "refute c : (fun () -> rand 0xffff) equiv (let seen = new_map () in
        let rec fresh () = let x = rand 0xffff in if get seen x = None then (set seen x (); x) else fresh () in
        fresh) : unit -> int";
    let found = witness(only(text, &sampling(200_000)));
    assert!(
        found.shown().contains("repeat ") && !found.shown().contains("let rec repeat"),
        "{}",
        found.shown()
    );
    assert!(found.context.contains("let rec repeat"), "{}", found.context);
    assert!(found.exports.meaning.as_ref().unwrap().ends_with("answers are equal"), "{:?}", found.exports);
    let again = format!("def shown = {}\n{text} using shown", found.shown());
    assert_eq!(crate::claims(&again).len(), 1);
}
