use serde_json::{Value, json};

use crate::cli::{Scratch, flipcheck};
use crate::{COINS, ENDLESS, QUICK};

fn check(source: &str, flags: &str) -> crate::cli::Output {
    Scratch::new().with("a.flip", source).run(&format!("check a.flip {QUICK} {flags}"))
}

fn column(result: &Value, field: &str) -> Value {
    result["claims"].as_array().unwrap().iter().map(|claim| claim[field].clone()).collect()
}

#[test]
fn the_document_has_the_promised_fields() {
    let result = check(COINS, "--json").exits(0).json();
    assert_eq!([&result["format"], &result["seed"], &result["alpha"]], [&json!(1), &json!(1), &json!(1e-9)]);
    assert_eq!(column(&result, "file"), json!(["a.flip", "a.flip", "a.flip"]));
    assert_eq!(column(&result, "name"), json!(["same", "differ", "either"]));
    assert_eq!(column(&result, "expected"), json!(["hold", "fail", "hold"]));
    assert_eq!(column(&result, "verdict"), json!(["survived", "refuted", "proved"]));
    let survivor = &result["claims"][0];
    assert!(survivor["contexts"].as_u64() > Some(0) && survivor["samples"].as_u64() > Some(0));
    assert!(survivor["seconds"].is_f64() && survivor["sensitivity"].as_f64().unwrap() < 0.1);

    let witness = &result["claims"][1]["witness"];
    let more = witness["more_often"].as_str().unwrap();
    let less = if more == "left" { "right" } else { "left" };
    assert!(witness[more]["low"].as_f64().unwrap() > witness[less]["high"].as_f64().unwrap());
    assert!(witness["context"].is_string() && witness[more]["exact"].is_string());
}

#[test]
fn a_refuted_probability_has_bounds_in_place_of_a_witness() {
    let source = "claim half : Pr[flip () || flip ()] <= 1/2";
    let exact = check(source, "--json").exits(1).json()["claims"][0].take();
    assert_eq!((&exact["probability"]["exact"], exact.get("witness")), (&json!("3/4"), None));
    let sampled = check(source, "--json --no-exact").exits(1).json()["claims"][0]["probability"].take();
    assert_eq!(sampled.get("exact"), Some(&Value::Null));
    assert!(sampled["low"].as_f64().unwrap() > 0.5 && sampled["high"].as_f64().unwrap() > 0.75);
}

#[test]
fn the_text_names_the_kind_of_evidence() {
    let geometric = "claim odd : Pr[(rec count n -> if flip () then n else count (n + 1)) 0 % 2 = 1] = 1/2";
    check(geometric, "").exits(1).prints("refuted   by exact bounds");
    check(geometric, "--no-exact").exits(1).prints("refuted   by sampling");
}

#[test]
fn the_exit_code_tells_the_worst_that_happened() {
    let open = format!("claim open : Pr[{ENDLESS}] = 1\n");
    check("claim a : Pr[flip ()] = 1/3", "").exits(1).prints("1 not as expected");
    check("refute a : Pr[flip ()] = 1/2", "").exits(1).prints("expected to be false");
    check("refute a : Pr[flip ()] = 1/2", "--no-exact").exits(1).prints("survived");
    check(&open, "--fuel 100").exits(3).prints("inconclusive").prints("raise --fuel");
    check(&format!("{open}claim a : Pr[true] = 0"), "--fuel 100").exits(1);
    check("def x = 1", "").exits(0).prints("There are no claims");
}

#[test]
fn the_text_shows_a_refutation_whole() {
    let output = check("claim fair : flip () || flip () refines flip () : bool within 1/10", "").exits(1);
    let output =
        output.prints("a.flip\n  FAIL  fair  refuted   by exact computation\n          context      fun ");
    output.prints(
        "
          left         terminates with probability 3/4
          right        terminates with probability 1/2
          gap          1/4, more often on the left; the claim allows 1/10

1 claim: 1 refuted. 1 not as expected.
",
    );
}

#[test]
fn a_survivor_says_what_was_tried_and_what_was_not_reached() {
    let source =
        "claim dead : (fun b -> if b * b = 2 then 41 + 1 else rand 1) equiv (fun _ -> rand 1) : int -> int";
    check(source, "").exits(0).prints("no difference was found in ").prints("a.flip:1:42  41 + 1");
}

#[test]
fn a_seed_gives_the_same_verdicts_and_witnesses_on_any_threads() {
    let on = |threads| check(COINS, &format!("--json --no-exact --threads {threads}")).exits(0).json();
    let (one, three) = (on(1), on(3));
    for field in ["verdict", "witness", "samples"] {
        assert_eq!(column(&one, field), column(&three, field));
    }
}

#[test]
fn alpha_is_divided_among_the_claims_and_the_shards() {
    let claim = "claim fair : Pr[flip ()] = 1/2\n";
    let sensitivity = |source: &str, flags| {
        let result = check(source, &format!("--json --no-exact {flags}")).exits(0).json();
        result["claims"][0]["sensitivity"].as_f64().unwrap()
    };
    let others: String = (0..3).map(|number| format!("claim other{number} : Pr[true] = 1\n")).collect();
    let quarter = sensitivity(claim, "--alpha 0.001");
    assert!(sensitivity(claim, "--alpha 0.004") < quarter);
    assert_eq!(sensitivity(&format!("{claim}{others}"), "--alpha 0.004"), quarter);
    assert_eq!(sensitivity(claim, "--alpha 0.004 --shard 0/4"), quarter);
}

#[test]
fn a_folder_means_each_source_under_it_once() {
    let scratch = Scratch::new()
        .with("my claims/b.flip", "claim b : Pr[true] = 1")
        .with("my claims/a/deep/a.flip", "claim a : Pr[true] = 1\nclaim c : Pr[true] = 1")
        .with("my claims/notes.txt", "not a program");
    let names = |arguments| column(&scratch.run(arguments).exits(0).json(), "name");
    assert_eq!(names("check 'my claims' './my claims/b.flip' --json"), json!(["a", "c", "b"]));
    assert_eq!(names("check 'my claims' --claim b --claim a --json"), json!(["a", "b"]));
}

#[test]
fn every_file_is_loaded_before_any_is_checked() {
    let scratch =
        Scratch::new().with("a.flip", COINS).with("b.flip", "def x = nope").with("c.flip", "def y = (");
    scratch.run("check a.flip b.flip c.flip").refuses("b.flip:1:9").refuses("c.flip:1");
}

#[test]
fn set_overrides_a_param_of_any_of_the_files() {
    let scratch = Scratch::new()
        .with("a.flip", "param sides = 6\nclaim six : Pr[rand (sides - 1) = 0] = 1/6")
        .with("b.flip", "claim b : Pr[true] = 1");
    scratch.run("check .").exits(0);
    scratch.run("check . --set sides=8").exits(1).prints("1/8");
    scratch.run("check . --set side=8").refuses("did you mean `sides`?");
}

#[test]
fn witness_files_are_refuted_again_and_replace_nothing() {
    let source = "import \"lib.flip\"\nclaim coins : eager equiv fresh : unit -> bool";
    let scratch = Scratch::new().with("lib.flip", COINS).with("coins.flip", source).with("more.flip", source);
    scratch
        .run(&format!("check coins.flip more.flip {QUICK} --witness-dir ."))
        .exits(1)
        .prints("coins-3.flip");
    assert_eq!(scratch.read("coins.flip"), source);
    for witness in ["coins-2.flip", "coins-3.flip"] {
        assert_eq!(column(&check(&scratch.read(witness), "--json").json(), "verdict"), json!(["refuted"]));
    }
}

#[test]
fn factors_foralls_and_tolerances_shard_and_leave_witnesses() {
    let source = "
        def respond truth = if rand 3 = 0 then not truth else truth
        claim ratio : forall (a : bool) (b : bool). respond a refines respond b : bool within factor exp(1) plus 0.01
        claim near : forall (n : nat) (b : bool). Pr[b || rand (n + 1) = 0] = 1/2 within 1/4";
    let scratch = Scratch::new().with("a.flip", source);
    let job = format!("check a.flip {QUICK} --json --witness-dir out");
    scratch.shell(&format!("for i in 0 1; do flipcheck {job} --shard $i/2 > $i.json; done"));
    let merged = scratch.run("merge 0.json 1.json --json").exits(1).json();
    assert_eq!(
        [&merged["claims"][0]["factor"], &merged["claims"][1]["given_file"]],
        ["exp(1)", "out/near.flip"]
    );
    assert_eq!(merged["claims"][0]["witness"]["given"][0]["name"], "a");
    let again = scratch.run(&format!("check out {QUICK} --json")).exits(1).json();
    assert_eq!(column(&again, "verdict"), json!(["refuted", "refuted"]));
    assert!(!scratch.read("out/near.flip").contains("forall"));
}

#[test]
fn a_witness_stored_by_the_first_release_is_still_refuted() {
    let result = flipcheck(&format!("check \"$ROOT/tests/cli/format-1/witness.flip\" {QUICK} --json")).json();
    assert_eq!(column(&result, "verdict"), json!(["refuted"]));
}

#[test]
fn a_rocq_file_has_proofs_skips_and_witnesses_in_its_own_notation() {
    let source = r#"
        Definition toss : expr := rand #1.
        Lemma wrong : ∅ ⊨ toss ≤ctx≤ #0 : TInt. Admitted.
        Lemma general (e : expr) : ∅ ⊨ e ≤ctx≤ e : TInt. Proof. done. Qed.
    "#;
    let scratch = Scratch::new().with("a.v", source).with("b.v", "From mine Require Import nowhere.");
    let result = scratch.run(&format!("check a.v {QUICK} --json --witness-dir out")).exits(1).json();
    assert_eq!(column(&result, "verdict"), json!(["refuted", "skipped"]));
    assert_eq!(column(&result, "proof"), json!(["admitted", "qed"]));
    assert!(result["claims"][0]["witness"]["rocq"].as_str().unwrap().contains("λ:"));
    assert!(result["claims"][1]["reason"].is_string() && scratch.read("out/wrong.v").contains("Definition"));
    assert!(scratch.run("types b.v").exits(0).stderr.starts_with("warning: b.v:1:"));
}

#[test]
fn the_log_goes_to_standard_error_and_changes_no_result() {
    let [quiet, some, more] = ["", "-v", "-vv"].map(|flag| check(COINS, &format!("--json {flag}")).exits(0));
    assert!(quiet.stderr.is_empty() && some.stderr.contains("checking differ"), "{some:#?}");
    assert!(more.stderr.lines().count() > some.stderr.lines().count(), "{more:#?}");
    assert_eq!(column(&quiet.json(), "witness"), column(&more.json(), "witness"));
}
