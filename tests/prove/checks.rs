//! What `check` makes of the prover and the exact semantics: verdicts, `forall`, factors and tolerances.

use std::path::Path;

use frontend::claim::Expected;
use harness::check::{Budget, Report, Settings, Verdict, check};
use harness::prove::Method;

const RESPOND: &str = "def respond truth = if rand 3 = 0 then not truth else truth";

fn settings(samples: u64) -> Settings {
    Settings { seed: 1, budget: Budget::Samples(samples), ..Settings::default() }
}

fn run(text: &str, settings: &Settings) -> Report {
    let document = frontend::load_text("test.flip", text, &[]).unwrap_or_else(|error| panic!("{error}"));
    check(&document.claims()[0], settings, &|_| ()).unwrap()
}

#[track_caller]
fn method(statement: &str) -> Method {
    match run(&format!("{RESPOND} claim c : {statement}"), &settings(100_000)).verdict {
        Verdict::Proved(proof) => proof.method(),
        other => panic!("{other:?} for {statement}"),
    }
}

/// The values of the `forall` variables.
#[track_caller]
fn given(statement: &str, settings: &Settings) -> Vec<String> {
    let report = run(&format!("{RESPOND} claim c : {statement}"), settings);
    let Verdict::Refuted(refutation) = &report.verdict else { panic!("{report:?} for {statement}") };
    assert_eq!(refutation.witness().is_none(), report.probability.is_some());
    let values = refutation.witness().map_or(&report.given, |witness| &witness.given);
    values.iter().map(|given| given.value.clone()).collect()
}

#[test]
fn the_cases_get_their_verdicts() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/prove/proofs.flip");
    for claim in frontend::load(Some(&path), &[]).unwrap().claims() {
        match (check(claim, &settings(10_000_000), &|_| ()).unwrap().verdict, claim.expected) {
            (Verdict::Proved(_), Expected::Hold) | (Verdict::Refuted(_), Expected::Fail) => {}
            (other, _) => panic!("{}: {other:?}", claim.name),
        }
    }
}

#[test]
fn probabilities_are_proved_for_all_values() {
    for statement in [
        "forall (b : bool). Pr[respond b = b] = 3/4",
        "forall (b : bool). Pr[respond b] = 1/2 within 1/4",
        "forall (n : int) (b : bool). Pr[(n + rand 6) % 7 = 0 && b] <= 1/7",
        "forall (n : nat). Pr[rand 9 < n || flip ()] >= 1/2",
        "forall (x : option int). Pr[x = None || true] = 1",
    ] {
        assert_eq!(method(statement), Method::Distributions);
    }
    assert_eq!(method("forall (n : int). Pr[n * n > 5] <= 1"), Method::TrivialBound);
}

#[test]
fn a_false_probability_names_its_values() {
    for exact in [true, false] {
        let settings = &Settings { exact, ..settings(2_000_000) };
        assert_eq!(given("forall (b : bool). Pr[respond b] >= 1/2", settings), ["false"]);
        assert_eq!(given("forall (b : bool). Pr[respond b] <= 1/2", settings), ["true"]);
        assert_eq!(given("forall (b : bool). Pr[respond b] = 1/4 within 1/3", settings), ["true"]);
        assert_eq!(given("forall (b : bool). Pr[respond b] = 3/4 within 1/3", settings), ["false"]);
        let needle = "forall (a : int) (b : bool). Pr[respond (b && a = 1234)] = 1/4";
        assert_eq!(given(needle, settings), ["1234", "true"]);
        assert_eq!(given("forall (n : int). Pr[n = 3 && diverge () || true] = 1", settings), ["3"]);
        assert_eq!(given("forall (b : bool). Pr[b] >= 2", settings).len(), 1);
    }
}

#[test]
fn values_that_were_only_tried_prove_nothing() {
    let text = "claim c : forall (xs : list int). Pr[(sum xs + rand 1) % 2 = 0] = 1/2";
    assert!(matches!(run(text, &settings(20_000)).verdict, Verdict::Survived(_)));
    let text = format!("{RESPOND} claim c : forall (b : bool). Pr[respond b = b] = 3/4");
    assert!(matches!(
        run(&text, &Settings { exact: false, ..settings(20_000) }).verdict,
        Verdict::Survived(_)
    ));
}

#[test]
fn tolerances_and_factors_are_judged_exactly() {
    method("Pr[respond true] = 0.7 within 0.05");
    given("Pr[respond true] = 0.7 within 0.05 - 1e-30", &settings(1000));
    method("respond true equiv respond false : bool within factor 2 plus 1/4");
    given("respond true equiv respond false : bool within factor 2 plus 1/4 - 1e-30", &settings(1000));
    let each = "forall (a : bool) (b : bool). respond a refines respond b : bool within factor";
    assert_eq!(method(&format!("{each} 3")), Method::Distributions);
    assert_eq!(given(&format!("{each} 3 - 1e-30"), &settings(1000)).len(), 2);
}

#[test]
fn few_values_are_proved_one_by_one_from_bounds() {
    let noise = "(let rec go n = if flip () then n else go (n + 1) in go 0)";
    method(&format!("forall (b : bool). Pr[{noise} % 2 = (if b then 1 else 0)] = 1/2 within 0.17"));
    let shifted = |b: &str| format!("{noise} + (if {b} then 1 else 0)");
    let claim = format!("forall (a : bool) (b : bool). {} refines {} : int", shifted("a"), shifted("b"));
    method(&format!("{claim} within factor 2 plus 0.51"));
    assert_eq!(
        given(&format!("{claim} within factor 2 plus 1/2 - 1e-20"), &settings(1000)),
        ["false", "true"]
    );
}

fn rocq(statement: &str) -> frontend::claim::Claim {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("claim.v");
    std::fs::write(&path, format!("From clutch Require Import clutch.\nLemma c {statement}.\nAdmitted."))
        .unwrap();
    frontend::load(Some(&path), &[]).unwrap().claims()[0].clone()
}

#[test]
fn a_rel_is_proved_only_once_its_left_side_is_known_to_be_safe() {
    let verdict = |rare: &str, right: &str| {
        let claim = rocq(&format!(
            r#": ⊢ REL (let: "x" := rand #299 in let: "y" := rand #299 in
              if: "x" * "y" = #89401 then (if: rand #1000000000 = #0 then {rare} else #1) else #1) << {right} : lrel_nat"#
        ));
        check(&claim, &settings(10_000_000), &|_| ()).unwrap().verdict
    };
    assert!(matches!(verdict("Fst #1", "#1"), Verdict::Refuted(_)));
    assert!(matches!(
        verdict("#(-1)", "(if: rand #1000000000 = #0 then #(-1) else #1)"),
        Verdict::Refuted(_)
    ));
    assert!(matches!(verdict("#1", "#1"), Verdict::Proved(_)));
}

#[test]
fn a_rel_on_functions_is_proved_only_if_its_results_keep_to_their_range() {
    let is_proved = |rare: u32| {
        let side = format!("(λ: <>, if: rand #1000000000000 = #0 then #{rare} else #0)");
        let small = "LRel (λ v w, ∃ z : Z, ⌜v = #z ∧ w = #z ∧ (0 <= z)%Z ∧ (z <= 3)%Z⌝)%I";
        let claim = rocq(&format!(": ⊢ REL {side} << {side} : () → ({small})"));
        matches!(check(&claim, &settings(100_000), &|_| ()).unwrap().verdict, Verdict::Proved(_))
    };
    assert_eq!([3, 7].map(is_proved), [true, false]);
}

#[test]
fn a_probability_that_gets_stuck_names_its_values_and_no_context() {
    let text = "claim c : forall (x : int). Pr[let a = array_make 2 false in x = 5 && a.(x)] <= 0.5";
    let stuck = run(text, &settings(100_000)).stuck.remove(0);
    assert_eq!((&*stuck.given[0].value, &*stuck.context), ("5", ""));
}

#[test]
fn an_optimum_is_not_claimed_beyond_what_was_read() {
    for statement in [
        r#"(s : string) : ∅ ⊨ (let: "x" := #1 in let: s := #2 in "x") ≤ctx≤ #1 : TInt"#,
        r#": ∅ ⊨ #1 ≤ctx≤ (let: "a" := ref #0 in let: "b" := ref #1 in !("a" +ₗ #1)) : TInt"#,
    ] {
        let found = harness::distance::distance(&rocq(statement), &settings(1000), &|_| ()).unwrap();
        assert!(!found.optimal && found.witness.is_none(), "{statement}");
    }
}

#[test]
fn a_survivor_says_how_many_calls_are_covered() {
    let text = "def counter step = let n = ref 0 in fun () -> n := !n + step (); !n
        claim c : counter (fun () -> rand 1) equiv counter (fun () -> 1 - rand 1) : unit -> int";
    let covered = |settings: &Settings| match run(text, settings).verdict {
        Verdict::Survived(survival) => survival.covered_calls,
        other => panic!("{other:?}"),
    };
    assert!(covered(&settings(5000)) > Some(20));
    assert_eq!(covered(&Settings { exact: false, ..settings(5000) }), None);
}
