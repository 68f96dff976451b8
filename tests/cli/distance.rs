//! `distance`, and the sweeps that it shares with `check`.

use serde_json::{Value, json};

use crate::cli::{Output, Scratch};
use crate::{COINS, QUICK};

/// A die against one that never shows 0, whose distance is 1/n.
const DICE: &str = "\
param n = 4
param unused = 0
claim die : rand (n - 1) equiv 1 + rand (n - 2) : int within 1/8
claim coin : Pr[rand (n - 1) = 0] <= 1/8
";

fn run(source: &str, arguments: &str) -> Output {
    Scratch::new().with("a.flip", source).run(&format!("{arguments} a.flip {QUICK}"))
}

fn column(result: &Value, list: &str, pointer: &str) -> Value {
    let field = |entry: &Value| entry.pointer(pointer).cloned().unwrap_or_default();
    result[list].as_array().unwrap().iter().map(field).collect()
}

#[test]
fn a_sweep_gives_each_gap_beside_its_bound() {
    let result = run(DICE, "distance --set n=4,8,16 --json").exits(0).json();
    assert_eq!(result["command"], "distance");
    assert_eq!(column(&result, "results", "/set/n"), json!(["4", "8", "16"]));
    assert_eq!(column(&result, "results", "/gap/exact"), json!(["1/4", "1/8", "1/16"]));
    assert_eq!(column(&result, "results", "/bound"), json!(["1/8", "1/8", "1/8"]));
    assert_eq!(column(&result, "results", "/optimal"), json!([true, true, true]));
    run(DICE, "distance --set n=4,8,16")
        .prints("     n  gap   bound\n     4  1/4   1/8    optimal, above the bound\n     8  1/8   1/8    optimal\n")
        .prints("3 measurements: 3 optimal, 1 above the bound.");
}

#[test]
fn a_sampled_gap_is_near_the_true_one_and_never_above_it() {
    let result = run(DICE, "distance --set n=2,4,8 --no-exact --json").exits(0).json();
    for (entry, truth) in result["results"].as_array().unwrap().iter().zip([0.5, 0.25, 0.125]) {
        let low = entry["gap"]["low"].as_f64().unwrap();
        assert!(0.7 * truth < low && low <= truth && entry["optimal"] == false, "{entry}");
    }
}

#[test]
fn it_makes_as_many_calls_as_pay() {
    let source = "
        def oracle distinct = let table = new_map () in let used = ref [] in let left = ref 3 in
          let rec fresh () = let y = rand 7 in if distinct && member y !used then fresh () else (used := y :: !used; y) in
          fun x -> if x < 0 || x > 7 || !left = 0 then None else (
            left := !left - 1;
            match get table x with | Some y -> Some y | None -> let y = fresh () in set table x y; Some y end)
        claim switching : oracle true equiv oracle false : int -> option int within 1";
    let scratch = Scratch::new().with("a.flip", source);
    scratch.run("distance a.flip --samples 1e8").exits(0).prints("gap 11/32 (0.3438), optimal");
}

#[test]
fn no_gap_is_optimal_only_where_that_is_proved() {
    let source = format!("{COINS}claim own : eager equiv eager : unit -> bool");
    let result = run(&source, "distance --claim same --claim own --json").json();
    let (open, proved) = (&result["results"][0], &result["results"][1]);
    assert_eq!([&proved["optimal"], &open["optimal"]], [true, false]);
    assert_eq!((open.get("witness"), &open["gap"]["low"], &open["bound"]), (None, &json!(0.0), &json!("0")));
    run(COINS, "distance --claim same").exits(0).prints("no gap was found in ");
    assert!(run(COINS, "distance --claim either").exits(0).stderr.contains("`either` is not measured"));
}

#[test]
fn refinement_counts_one_direction_and_a_factor_scales_the_other_side() {
    let source = "
        def respond truth = if rand 3 = 0 then not truth else truth
        claim less : (if flip () then diverge () else ()) refines () : unit
        claim more : () refines (if flip () then diverge () else ()) : unit
        claim ratio : forall (a : bool) (b : bool). respond a refines respond b : bool within factor 2 plus 1/2";
    let result = run(source, "distance --json").exits(0).json();
    assert_eq!(column(&result, "results", "/gap/exact"), json!(["0", "1/2", "1/4"]));
    assert_eq!(column(&result, "results", "/factor"), json!([null, null, "2"]));
    assert_eq!(result["results"][2]["witness"]["given"][1]["name"], "b");
}

#[test]
fn a_witness_is_refuted_again_though_the_claim_allows_its_gap() {
    let source = format!(
        "{DICE}claim ratio : forall (b : bool). b || flip () equiv flip () : bool within factor 3/2 plus 0.9"
    );
    let scratch = Scratch::new().with("a.flip", source);
    scratch
        .run(&format!("distance a.flip {QUICK} --set n=4,16 --witness-dir out"))
        .exits(0)
        .prints("out/die_n16.flip");
    let result = scratch.run(&format!("check out {QUICK} --json")).exits(1).json();
    assert_eq!(column(&result, "claims", "/verdict"), json!(["refuted", "refuted", "refuted", "refuted"]));
    assert_eq!(column(&result, "claims", "/factor"), json!([null, null, "3/2", "3/2"]));
}

#[test]
fn check_takes_every_combination_and_its_shards_merge() {
    let scratch = Scratch::new().with("a.flip", DICE);
    let job = format!("check a.flip {QUICK} --claim die --set n=4,8 --set unused=1,2 --json");
    scratch.shell(&format!("for i in 0 1; do flipcheck {job} --shard $i/2 > $i.json; done"));
    for result in [scratch.run(&job), scratch.run("merge 0.json 1.json --json")] {
        let result = result.exits(1).json();
        assert_eq!(column(&result, "claims", "/set/unused"), json!(["1", "2", "1", "2"]));
        assert_eq!(column(&result, "claims", "/verdict"), json!(["refuted", "refuted", "proved", "proved"]));
    }
    scratch.run("merge 0.json 1.json").prints("FAIL  die [n=4, unused=2]  refuted");
}

#[test]
fn what_cannot_be_swept_or_claimed_is_refused_with_its_cause() {
    run(DICE, "distance --set n=$(seq -s, 2 102) --set unused=$(seq -s, 100)").refuses("10100 combinations");
    run("param n = 1\nclaim a : Pr[true] = 1/n", "check --set n=1,0").refuses("(with n=0)");
    run("claim a : 1 equiv 1 : int within factor 1/2", "check").refuses("at least 1");
    run("claim a : forall (f : int -> int). f 1 equiv 1 : int", "check").refuses("first-order");
    Scratch::new()
        .with("a.flip", DICE)
        .run("exact a.flip -e n --set n=1,2")
        .refuses("only `check` and `distance`");
}

#[test]
fn the_page_plots_the_gap_and_the_bound_against_the_param() {
    let scratch = Scratch::new().with("a.flip", DICE);
    scratch.run(&format!("distance a.flip {QUICK} --set n=16,4,8 --html a.html")).exits(0);
    let page = scratch.read("a.html");
    assert!(page.contains(r#"<polyline points="4.00,0.00 50.00,50.00 96.00,75.00 "/>"#), "{page}");
    assert!(
        page.contains(r#"class="bound" points="4.00,50.00 50.00,50.00 96.00,50.00 ""#)
            && page.contains("n, log scale")
    );
}

#[test]
fn the_library_measures_and_sweeps() {
    let options = flipcheck::Options::new().seed(1).samples(100_000).sweep("n", [4, 8]);
    let document = flipcheck::Document::from_source(DICE, &options).unwrap();
    let found = document.distance().unwrap();
    let gaps: Vec<_> = found.iter().map(|it| (&*it.set[0].1, it.exact.as_deref(), it.optimal)).collect();
    assert_eq!(gaps, [("4", Some("1/4"), true), ("8", Some("1/8"), true)]);
    assert_eq!(document.check().unwrap().len(), 4);
}

#[test]
fn a_rocq_statement_shows_the_instance_that_breaks_its_bound_and_no_stand_in() {
    let source = "
        From clutch.approxis Require Import approxis.
        Lemma two : (↯ (3/4) ⊢ REL rand #1 << #0 : lrel_int) ∧ (⊢ REL (rand #9) `quot` #9 << #0 : lrel_int). Admitted.
        Lemma absurd : ↯ 1 ⊢ ⌜∅ ⊨ #1 ≤ctx≤ #2 : TNat⌝. Admitted.";
    let result =
        Scratch::new().with("a.v", source).run(&format!("distance a.v {QUICK} --json")).exits(0).json();
    for (field, value) in
        [("/gap/exact", json!(["1/10"])), ("/bound", json!(["0"])), ("/optimal", json!([false]))]
    {
        assert_eq!(column(&result, "results", field), value);
    }
}
