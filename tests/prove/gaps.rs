//! The best gap is exact, and its context reaches it.

use harness::exact::Budget;
use harness::prove::{Finding, Method, Optimum, optimum};

use crate::{STEPS, decide, gap_of, proved, ratio, refuted, relation};

fn best(text: &str) -> Optimum {
    let relation = relation(text);
    let gap = optimum(&relation, 0, &Budget::steps(STEPS), None);
    let reached = gap.proposal.as_ref().map_or(ratio("0"), |context| gap_of(context, &relation));
    assert_eq!(reached, gap.gap, "{:?}", gap.proposal);
    gap
}

/// Also checks that the claim is proved with this bound, and refuted with any less.
#[track_caller]
fn check(claim: &str, expected: &str) {
    let gap = best(claim);
    assert_eq!((gap.gap, gap.is_optimal), (ratio(expected), true), "{claim}");
    let word = if claim.contains("factor") { "plus" } else { "within" };
    assert_eq!(proved(&format!("{claim} {word} {expected}")), Method::BestGap);
    refuted(&format!("{claim} {word} {expected} - 1e-30"));
}

const LIMITED: &str = "def limited n f = let left = ref n in fun x -> if !left = 0 then None else (left := !left - 1; Some (f x))";

#[test]
fn under_a_query_limit() {
    check(
        &format!(
            "{LIMITED} claim c : limited 3 (fun () -> rand 9 = 0) equiv limited 3 (fun () -> false) : unit -> option bool"
        ),
        "271/1000",
    );
    check(
        &format!(
            "{LIMITED} claim c : limited 2 (fun () -> rand 2 = 0) equiv limited 2 (fun () -> flip ()) : unit -> option bool"
        ),
        "7/36",
    );
}

#[test]
fn the_best_context_adapts() {
    // The first answer says which of four doors leaks, and one door may be opened.
    let doors = |leak: &str| {
        format!(
            "(let door = rand 3 in (door, limited 1 (fun (d : int) -> if d = door then {leak} else flip ())))"
        )
    };
    check(
        &format!(
            "{LIMITED} claim c : {} equiv {} : int * (int -> option bool)",
            doors("true"),
            doors("flip ()")
        ),
        "1/2",
    );
}

#[test]
fn it_may_have_to_loop() {
    let waits = |last: &str| {
        format!(
            "(let phase = ref 0 in fun () -> if !phase = 3 then None else
          if rand 4 > 0 then (phase := (!phase + 1) % 3; Some None) else
          let at = !phase in phase := 3; Some (Some (at = 2 && {last})))"
        )
    };
    let claim =
        format!("claim c : {} equiv {} : unit -> option (option bool)", waits("true"), waits("false"));
    check(&claim, "16/61");
}

#[test]
fn only_the_left_is_accused_by_refines() {
    let stops = "(if rand 3 = 0 then diverge () else fun () -> true)";
    let none = best(&format!("claim c : {stops} refines (fun () -> true) : unit -> bool"));
    assert!(none.gap.is_zero() && none.is_optimal && none.proposal.is_none(), "{none:?}");
    check(&format!("claim c : {stops} equiv (fun () -> true) : unit -> bool"), "1/4");
}

#[test]
fn under_a_factor() {
    let respond = format!("{LIMITED} def respond truth = limited 2 (fun () -> truth <> (rand 3 = 0))");
    let claim = format!("{respond} claim c : respond true equiv respond false : unit -> option bool");
    assert_eq!(proved(&format!("{claim} within factor 9")), Method::TraceInclusion);
    refuted(&format!("{claim} within factor 8.999"));
    check(&format!("{claim} within factor 3"), "3/8");
    // e^2.19 is 8.94, and e^2.2 is 9.03.
    proved(&format!("{claim} within factor exp(2.2)"));
    refuted(&format!("{claim} within factor exp(2.19)"));
}

#[test]
fn identical_until_a_bad_event() {
    let bad = "(let is_bad = rand 15 = 0 in fun () -> if is_bad then rand 2 = 0 else flip ())";
    let claim = format!("claim c : {bad} equiv (fun () -> flip ()) : unit -> bool");
    assert_eq!(proved(&format!("{claim} within 1/16")), Method::BestGap);
    refuted(&format!("{claim} within 1/32"));
    let gap = best(&claim);
    assert!(!gap.is_optimal && ratio("1/32") < gap.gap && gap.gap < ratio("1/16"), "{}", gap.gap);
}

#[test]
fn a_long_trace_becomes_a_loop_that_ignores_what_does_not_matter() {
    let text = "def late = let n = ref 0 in fun () -> (if !n <= 300 then n := !n + 1 else ());
          if !n = 300 then rand 999_999_999 <= 500_000_000 else flip ()
        claim c : late equiv (fun () -> flip ()) : unit -> bool";
    let Finding::Distinguished(context) = decide(text) else { panic!("no context") };
    assert!(
        context.context.contains("\n  loop 299;\n") && context.context.len() < 200,
        "{}",
        context.context
    );
    assert_eq!(gap_of(&context, &relation(text)), ratio("1/1000000000"));
}

#[test]
fn it_goes_on_for_longer_only_if_an_end_is_in_sight() {
    let claim = |queries: u32| {
        relation(&format!(
            "{LIMITED} def log odds = let seen = ref [] in
              limited {queries} (fun () -> seen := rand 7 :: !seen; (!seen, rand odds = 0))
            claim c : log 1 equiv log 2 : unit -> option (list int * bool)"
        ))
    };
    let (short, long) =
        (Budget::steps(STEPS / 2), Budget { horizon: Some(20 * STEPS), ..Budget::steps(20 * STEPS) });
    assert!(!optimum(&claim(4), 0, &short, None).is_optimal);
    assert!(optimum(&claim(4), 0, &short, Some(&long)).is_optimal);
    assert_eq!(optimum(&claim(30), 0, &short, Some(&long)).gap, optimum(&claim(30), 0, &short, None).gap);
}
