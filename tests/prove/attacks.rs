//! False claims that a careless prover would prove.

use std::path::Path;

use frontend::claim::{Expected, Statement};
use harness::prove::{Finding, Obstacle};

use crate::{STEPS, decide, decide_within, open, proved, refuted, relation_of};

#[track_caller]
fn not_proved(text: &str) {
    assert!(!matches!(decide(text), Finding::Proved(_)), "{text}");
}

#[test]
fn state_between_curried_arguments() {
    let ty = "(unit -> unit) * (unit -> unit -> bool)";
    let toggle = "let r = ref false in (fun () -> r := not !r,";
    refuted(&format!(
        "claim c : ({toggle} fun () -> let b = !r in fun () -> b)) equiv ({toggle} fun () () -> !r)) : {ty}"
    ));
    let ty = "(unit -> bool) * (unit -> unit -> unit)";
    let show = "let r = ref false in (fun () -> !r,";
    refuted(&format!(
        "claim c : ({show} fun () -> r := true; fun () -> ())) equiv ({show} fun () () -> r := true)) : {ty}"
    ));
}

#[test]
fn a_draw_a_cell_or_divergence_between_them() {
    let ty = "bool -> unit -> bool";
    refuted(&format!(
        "claim c : (fun _ -> let b = flip () in fun () -> b) equiv (fun _ () -> flip ()) : {ty}"
    ));
    refuted(&format!(
        "claim c : (fun _ -> let b = rand (1 << 64) in fun () -> b = 0) equiv (fun _ () -> rand (1 << 64) = 0) : {ty}"
    ));
    refuted(&format!(
        "claim c : (fun _ -> let r = ref false in fun () -> r := not !r; !r) equiv (fun _ () -> true) : {ty}"
    ));
    refuted(&format!(
        "claim c : (fun b -> if b then diverge () else fun () -> b) equiv (fun b () -> if b then diverge () else b) : {ty}"
    ));
    refuted(
        "claim c : (fun _ _ -> let b = flip () in fun () -> b) equiv (fun _ _ () -> flip ()) : bool -> bool -> unit -> bool",
    );
}

#[test]
fn instances_that_agree_alone_and_not_together() {
    let (shared, fresh) = ("let b = flip () in fun () () -> b", "fun () -> let b = flip () in fun () -> b");
    refuted(&format!("claim c : ({shared}) equiv ({fresh}) : unit -> unit -> bool"));
    let chosen =
        "if flip () then (fun () -> flip (); fun () -> true) else (fun () -> flip (); fun () -> false)";
    refuted(&format!("claim c : ({chosen}) equiv ({fresh}) : unit -> unit -> bool"));
    let rare = "(fun () -> let b = rand 9 = 0 in fun () -> b)";
    not_proved(&format!("claim c : {rare} equiv (fun () () -> false) : unit -> unit -> bool within 1/10"));
    refuted(&format!(
        "claim c : (fun () () -> false) refines {rare} : unit -> unit -> bool within factor 10/9"
    ));
    let risky = "(fun () -> if flip () then diverge () else fun () -> ())";
    refuted(&format!(
        "claim c : (if flip () then diverge () else (fun () -> flip (); fun () -> ())) refines {risky} : unit -> unit -> unit"
    ));
}

#[test]
fn remembered_arguments() {
    let last = "def last = let r = ref 0 in fun (x : int) -> let big = !r > 1000 in r := x; big";
    assert_eq!(
        open(&format!("{last} claim c : last equiv (fun _ -> false) : int -> bool")).1,
        Some(Obstacle::Arguments)
    );
    let clamped = "def last = let r = ref 0 in fun x -> let seen = !r = 37 in (if 0 <= x && x < 50 then r := x else ()); seen";
    refuted(&format!("{clamped} claim c : last equiv (fun _ -> false) : int -> bool"));
    not_proved("claim c (x : int) : (flip (); fun () -> x = 5) equiv (fun () -> false) : unit -> bool");
    not_proved("claim c (x : int) : x equiv x + (if x = 1 << 70 then 1 else 0) : int");
    not_proved("claim c (x : int) (y : int) : x = y equiv x = 0 && y = 0 : bool");
    not_proved("claim c (xs : list int) (ys : list int) : xs = ys equiv true : bool");
}

#[test]
fn huge_and_negative_arguments() {
    for test in [
        "x = 1 << 200",
        "x = -(1 << 64)",
        "x < -5",
        "x % 7 = -6",
        "x / 3 = -1",
        "3 * x = 1 << 62 || x land 7 = 5",
    ] {
        refuted(&format!("claim c (x : int) : {test} equiv false : bool"));
        refuted(&format!(
            "claim c (x : option (bool * int)) : match x with | Some (true, x) -> {test} | _ -> false end equiv false : bool"
        ));
    }
    not_proved("claim c (x : int) : x >> 100 = 3 equiv false : bool");
    refuted("claim c (x : int) : (x, 1) = (1 << 70, 1) equiv false : bool");
    not_proved("claim c (x : int) : rand x > 1 << 40 equiv false : bool");
}

#[test]
fn divergence_before_the_first_call() {
    let sometimes = "(if rand 999 = 0 then diverge () else fun () -> diverge ())";
    refuted(&format!("claim c : {sometimes} equiv (fun () -> diverge ()) : unit -> bool"));
    refuted("claim c : (fun () -> diverge ()) refines diverge () : unit -> bool");
    proved("claim c : diverge () equiv (let rec spin n = spin n in spin 0) : unit -> bool");
    not_proved(
        "claim c : diverge () equiv (let rec up n = if n > 1 << 60 then fun () -> true else up (n + 1) in up 0) : unit -> bool",
    );
}

#[test]
fn a_slack_that_calls_add_up_beyond() {
    let context =
        refuted("claim c : (fun () -> rand 999 = 0) equiv (fun () -> false) : unit -> bool within 1/10");
    assert!(context.contains("let rec") && context.len() < 200, "{context}");
    refuted("claim c : (fun () -> rand 99 < 51) equiv (fun () -> flip ()) : unit -> bool within 1/30");
    refuted("claim c : (fun () -> rand 2 = 0) refines (fun () -> flip ()) : unit -> bool within factor 100");
}

#[test]
fn a_state_that_only_looks_idle() {
    // Nothing changes until the one argument that wakes it, and then it shows what it remembered.
    let sleeper = |shown: &str| {
        format!(
            "(let memory = ref (flip ()) in let awake = ref false in
          (fun x -> (if x = 1 << 40 then awake := true else ()); !awake && {shown}))"
        )
    };
    refuted(&format!(
        "claim c : {} equiv {} : int -> bool",
        sleeper("!memory"),
        sleeper("(!memory || true)")
    ));
    let deep =
        |odds: u32| format!("(let inner = ref (ref (rand {odds} = 0)) in fun () -> flip () && !(!inner))");
    refuted(&format!("claim c : {} equiv {} : unit -> bool", deep(1), deep(2)));
    let swaps = "let a = ref (ref true) in let b = ref (ref (flip ())) in fun () -> let x = !a in a := !b; b := x; !x";
    refuted(&format!("claim c : ({swaps}) equiv (fun () -> true) : unit -> bool"));
}

#[test]
fn states_that_differ_behind_the_cell_that_is_read() {
    // After `pick`, the cell that `show` reads names the same inner cell, whatever that holds.
    let object = |value: &str| {
        format!(
            "(let outer = ref (ref 0) in let is_set = ref false in
          (fun (b : bool) -> if !is_set then () else (is_set := true; outer := ref ({value})),
           fun (x : int) -> if x < 0 then 0 else !(!outer)))"
        )
    };
    let ty = "(bool -> unit) * (int -> int)";
    for value in ["if b then 2 else 1", "if b then 1 else 2"] {
        refuted(&format!("claim c : {} equiv {} : {ty}", object(value), object("1")));
    }
    let secret = |bound: &str| {
        format!(
            "(let s = rand ((1 << 64) - 1) in let seen = ref 0 in fun (x : int) ->
          if x < 0 then false else if !seen = 0 then (seen := 1; s < 1 << 63; false) else s < {bound})"
        )
    };
    refuted(&format!("claim c : {} equiv {} : int -> bool", secret("1 << 62"), secret("1 << 63")));
}

#[test]
fn types_that_are_not_understood() {
    for ty in [
        "(unit -> unit) -> unit",
        "ref int",
        "tape -> int",
        "forall a. a -> a",
        "exists a. a",
        "list (unit -> bool)",
    ] {
        assert_eq!(
            open(&format!("claim c : diverge () equiv diverge () : {ty}")),
            (0, Some(Obstacle::Type)),
            "{ty}"
        );
    }
}

fn rocq(left: &str, right: &str, ty: &str) -> String {
    format!("From clutch Require Import clutch.\nLemma c : ∅ ⊨ ({left}) ≤ctx≤ ({right}) : {ty}.\nAdmitted.")
}

#[test]
fn programs_with_no_type() {
    proved(&rocq(r#"let: "r" := ref #0 in λ: <>, !"r" = #0"#, "λ: <>, #true", "(TUnit → TBool)"));
    for (program, ty, obstacle) in [
        (r#"λ: "x", if: "x" = #7 then Fst #1 else #true"#, "(TInt → TBool)", Obstacle::Stuck),
        ("λ: <>, #1", "(TUnit → TBool)", Obstacle::IllTyped),
        ("λ: <>, #(-1)", "(TUnit → TNat)", Obstacle::IllTyped),
        ("λ: <>, ref #0", "(TUnit → TInt)", Obstacle::IllTyped),
        ("λ: <>, λ: <>, #0", "(TUnit → TInt)", Obstacle::IllTyped),
        ("#0", "(TUnit → TInt)", Obstacle::IllTyped),
        ("λ: <>, #0", "(TUnit → TUnit → TInt)", Obstacle::Stuck),
    ] {
        assert_eq!(open(&rocq(program, program, ty)).1, Some(obstacle), "{program}");
    }
}

/// By the prover alone, since under `check` the search could refute a claim before it is wrongly proved.
#[test]
fn near_misses_are_decided() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/prove/near_misses.flip");
    let mut wrong = Vec::new();
    for claim in frontend::load(Some(&path), &[]).unwrap().claims() {
        let relation = match &claim.instances.as_ref().unwrap()[0].statement {
            Statement::Probability(probability) => &probability.as_relation(),
            _ => relation_of(claim).unwrap(),
        };
        match (decide_within(relation, STEPS), claim.expected) {
            (Finding::Proved(_), Expected::Hold) | (Finding::Distinguished(_), Expected::Fail) => {}
            (other, _) => wrong.push(format!("{}: {other:?}", claim.name)),
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
