//! True claims of each kind that the prover is meant for, and what it says when it cannot finish.

use std::path::Path;

use frontend::claim::Expected;
use harness::Stop;
use harness::exact::Budget;
use harness::prove::{Finding, Method, Obstacle, Problem};

use crate::{decide_within, open, proved, refuted, relation, relation_of};

const COINS: &str = "
    def eager = let b = flip () in fun () -> b
    def lazy = let r = ref None in fun () -> match !r with | Some b -> b | None -> let b = flip () in r := Some b; b end";

/// A coin whose bias is hidden, so that no two histories leave a caller with the same beliefs.
const HIDDEN: &str = "
    def hidden = let heavy = ref (flip ()) in fun () ->
      (if rand 4 = 0 then heavy := not !heavy else ()); if !heavy then rand 3 > 0 else rand 3 = 0";

#[test]
fn the_cases_are_decided() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/prove/proofs.flip");
    let document = frontend::load(Some(&path), &[]).unwrap();
    let mut decided = 0;
    for (claim, relation) in document.claims().iter().filter_map(|claim| Some((claim, relation_of(claim)?))) {
        match (decide_within(relation, 60_000_000), claim.expected) {
            (Finding::Proved(_), Expected::Hold) | (Finding::Distinguished(_), Expected::Fail) => {
                decided += 1
            }
            (other, _) => panic!("{}: {other:?}", claim.name),
        }
    }
    assert_eq!(decided, 13);
}

#[test]
fn functions_may_lie_in_pairs_and_sums() {
    let sides = "(if flip () then None else Some (rand 2, COIN, fun (b : bool) -> b))";
    let (left, right) = (sides.replace("COIN", "lazy"), sides.replace("COIN", "eager"));
    let ty = "option (int * (unit -> bool) * (bool -> bool))";
    assert_eq!(proved(&format!("{COINS} claim c : {left} equiv {right} : {ty}")), Method::TraceEquivalence);
    refuted(&format!("{COINS} claim c : {left} equiv {} : {ty}", sides.replace("COIN", "fun () -> flip ()")));
    proved("claim c : [rand 1, 2] equiv [1 - rand 1, 2] : list int");
}

#[test]
fn beliefs_need_not_run_out() {
    let mirrored = HIDDEN
        .replace("hidden", "mirrored")
        .replace("rand 3 > 0 else rand 3 = 0", "rand 7 < 2 else rand 7 >= 2");
    assert_eq!(
        proved(&format!("{HIDDEN} {mirrored} claim c : hidden equiv mirrored : unit -> bool")),
        Method::TraceEquivalence
    );
}

#[test]
fn refinement_by_domination_and_by_simulation() {
    let tiring = "def tiring f = fun () -> if rand 3 = 0 then diverge () else f ()";
    for (defs, left, right) in
        [(COINS, "lazy", "eager"), (COINS, "eager", "lazy"), (HIDDEN, "hidden", "hidden")]
    {
        let claim = format!("{defs} {tiring} claim c : tiring {left} refines {right} : unit -> bool");
        assert_eq!(proved(&claim), Method::TraceInclusion);
        refuted(&format!("{defs} {tiring} claim c : {right} refines tiring {left} : unit -> bool"));
    }
    proved("claim c : diverge () refines (fun n -> n) : int -> int");
}

#[test]
fn integers_fall_into_classes() {
    proved("claim c (n : int) : (n + rand 6) % 7 = 0 equiv rand 6 = 0 : bool");
    proved("claim c (n : nat) : (n + rand 9) % 10 equiv rand 9 : int");
    refuted("claim c (n : int) : (n + rand 9) % 10 equiv rand 9 : int");
    proved("claim c (n : int) : 2 * n + 1 > 1 << 80 equiv n >= 1 << 79 : bool");
    proved("claim c (x : int) : (0 <= x && x <= 20 && (x * 100000) % 997 = 5) equiv false : bool");
    proved("claim c (n : nat) : n < 0 equiv false : bool");
    proved(
        "claim c (a : int) (b : int) : 0 <= a && a < 4 && a = b equiv b = 0 && a = 0 || 0 < b && b < 4 && b = a : bool",
    );
}

#[test]
fn lists_are_unfolded_as_far_as_they_are_read() {
    let first = "def first xs = match xs with | [] -> false | b :: _ -> b end";
    proved(&format!("{first} claim c (xs : list bool) : first xs <> flip () equiv flip () : bool"));
    refuted(&format!("{first} claim c (xs : list bool) : first xs equiv xs = [true] : bool"));
    assert_eq!(
        open("claim c (xs : list int) : length xs < 0 equiv false : bool"),
        (0, Some(Obstacle::Arguments))
    );
}

#[test]
fn a_wide_secret_is_split_and_not_listed() {
    proved(&format!(
        "{COINS} claim c : (let s = rand ((1 << 64) - 1) in fun () -> s < 1 << 63) equiv lazy : unit -> bool"
    ));
}

#[test]
fn a_call_may_be_a_deep_recursion() {
    proved(
        "def rec heads n = if n = 0 then 0 else heads (n - 1) + rand 1
        claim c : (fun () -> heads 41 > 20) equiv (fun () -> flip ()) : unit -> bool",
    );
}

#[test]
fn one_instance_of_a_stateless_function_stands_for_all() {
    let flipped = "def flipped (invert : bool) coin = fun () -> coin () <> invert";
    proved(&format!("{COINS} {flipped} claim c (b : bool) : flipped b lazy equiv eager : unit -> bool"));
    proved(&format!(
        "{COINS} {flipped} claim c (a : bool) (b : bool) : flipped (a && b) lazy equiv eager : unit -> bool"
    ));
    refuted(&format!(
        "{COINS} claim c (b : bool) : lazy equiv (if b then eager else fun () -> flip ()) : unit -> bool"
    ));
}

#[test]
fn a_few_functions_may_be_handed_out_later() {
    let twice =
        "def twice make = let n = ref 0 in fun () -> if !n = 2 then None else (n := !n + 1; Some (make ()))";
    let ty = "unit -> option (unit -> bool)";
    proved(&format!("{COINS} {twice} claim c : twice (fun () -> lazy) equiv twice (fun () -> eager) : {ty}"));
    refuted(&format!(
        "{COINS} {twice} claim c : twice (fun () -> lazy) equiv (let f = eager in twice (fun () -> f)) : {ty}"
    ));
}

const COUNTER: &str = "def counter = let n = ref 0 in fun () -> n := !n + rand 1; !n
    def mirrored = let n = ref 0 in fun () -> n := !n + 1 - rand 1; !n
    claim c : counter equiv mirrored : unit -> int";

#[test]
fn endless_states_give_covered_calls() {
    let (calls, obstacle) = open(COUNTER);
    assert!(calls > 100 && obstacle.is_none(), "{calls}");
    let remembers = "def late = let n = ref 0 in let last = ref 0 in fun (x : int) ->
        if !n < 3 then (n := !n + 1; false) else (let same = !last = x in last := x; same)";
    assert_eq!(
        open(&format!("{remembers} claim c : late equiv late : int -> bool")),
        (3, Some(Obstacle::Arguments))
    );
}

#[test]
fn small_budgets_add_up() {
    let text = "def slow = let n = ref 0 in fun () -> n := (!n + 1) % 200; rand 2 = !n % 3
        claim c : slow equiv (fun () -> rand 2 = 0) : unit -> bool within 0";
    let relation = relation(text);
    let problem = Problem::new(&relation, 0).unwrap();
    let mut prover = problem.prover();
    let findings: Vec<_> = (0..400).map(|_| prover.advance(&Budget::steps(1_500))).collect();
    assert!(matches!(findings[5], Finding::Open { covered_calls: 1.., obstacle: None }), "{:?}", findings[5]);
    assert!(matches!(findings[399], Finding::Proved(_)));
}

#[test]
fn a_call_with_endless_outcomes_stalls_it() {
    let stalls = |text: &str| {
        let relation = relation(text);
        let problem = Problem::new(&relation, 0).unwrap();
        let mut prover = problem.prover();
        (0..3).for_each(|_| _ = prover.advance(&Budget::steps(50_000)));
        prover.is_stalled()
    };
    let noise = "def rec noise n = if flip () then n else noise (n + 1)";
    assert!(stalls(&format!(
        "{noise} claim c : (fun () -> noise 0) equiv (fun () -> noise 0) : unit -> int"
    )));
    assert!(!stalls(COUNTER));
}

#[test]
fn memory_and_interrupts_end_it() {
    let relation = relation(COUNTER);
    let problem = Problem::new(&relation, 0).unwrap();
    let finding = problem.prover().advance(&Budget { memory: 1 << 20, ..Budget::default() });
    assert!(
        matches!(finding, Finding::Open { covered_calls: 10.., obstacle: Some(Obstacle::Memory) }),
        "{finding:?}"
    );
    let stop = Stop::default();
    stop.interrupt();
    let finding = problem.prover().advance(&Budget { stop, ..Budget::default() });
    assert!(matches!(finding, Finding::Open { covered_calls: 0, obstacle: None }), "{finding:?}");
}

#[test]
fn giving_up_is_cheap() {
    for claim in [
        "claim c : (fun () -> rand (1 << 64)) equiv (fun () -> rand (1 << 64)) : unit -> int",
        "claim c (x : int) : x * x equiv x * x : int",
        "claim c : (let m = new_map () in fun k -> set m k 0) equiv (fun _ -> ()) : int -> unit",
    ] {
        let relation = relation(claim);
        let problem = Problem::new(&relation, 0).unwrap();
        let mut prover = problem.prover();
        assert!(
            matches!(prover.advance(&Budget::default()), Finding::Open { obstacle: Some(_), .. }),
            "{claim}"
        );
        assert!(prover.steps_used() < 5_000, "{claim}: {}", prover.steps_used());
    }
}
