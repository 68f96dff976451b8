//! Verdicts on the files in `cases`.

use serde_json::{Value, json};

use crate::cli::{Scratch, flipcheck};

const CHECK: &str = "--samples 10000 --seed 1 --threads 1";

fn check(file: &str, options: &str) -> Vec<Value> {
    let report = flipcheck(&format!("check $ROOT/tests/rocq/cases/{file} {CHECK} {options} --json")).json();
    report["claims"].as_array().unwrap().clone()
}

fn finding(claim: &Value) -> &str {
    match (claim["verdict"].as_str().unwrap(), claim["expected"] == "fail") {
        (open @ ("skipped" | "inconclusive"), _) => open,
        ("refuted", true) | ("proved" | "survived", false) => "true",
        _ => "false",
    }
}

fn named<'a>(claims: &'a [Value], name: &str) -> &'a Value {
    claims.iter().find(|claim| claim["name"] == name).unwrap_or_else(|| panic!("{name} is not listed"))
}

/// Checks that each lemma is listed, with the verdict that its name starts with.
#[track_caller]
fn as_named(file: &str) -> Vec<Value> {
    let claims = check(file, "");
    let text = std::fs::read_to_string(format!("{}/tests/rocq/cases/{file}", crate::cli::ROOT)).unwrap();
    let names = text.split("Lemma ").skip(1).filter_map(|rest| rest.split(' ').next());
    for name in names.filter(|name| name.contains('_')) {
        let claim = named(&claims, name);
        assert!(name.starts_with(finding(claim)), "{claim:#}");
    }
    claims
}

#[test]
fn true_lemmas_are_no_failures() {
    let claims = check("true.v", "");
    assert_eq!(claims.len(), 8);
    claims.iter().for_each(|claim| assert_ne!(finding(claim), "false", "{claim:#}"));
}

#[test]
fn false_lemmas_are_failures() {
    let claims = check("false.v", "");
    assert_eq!(claims.len(), 9);
    for claim in &claims {
        let expected = if claim["name"] == "credit_not_copied" { "skipped" } else { "false" };
        assert_eq!(finding(claim), expected, "{claim:#}");
    }
}

#[test]
fn mistyped_lemmas_are_listed_with_their_place() {
    let claims = check("typos.v", "");
    let places = claims.iter().map(|claim| claim["reason"].as_str().unwrap().rsplit(':').next().unwrap());
    assert_eq!(places.collect::<Vec<_>>(), ["7)", "8)", "9)", "5)"]);
    flipcheck("check $ROOT/tests/rocq/cases/typos.v --strict").exits(3);
}

#[test]
fn no_assumption_is_dropped() {
    as_named("assumptions.v");
}

#[test]
fn a_rel_is_safe_and_keeps_to_its_type() {
    for claim in as_named("relations.v") {
        let name = claim["name"].as_str().unwrap();
        let shows = ["stuck", "type"].into_iter().find(|fault| name.starts_with(&format!("false_{fault}")));
        assert_eq!(claim["witness"]["shows"].as_str(), shows, "{name}");
    }
}

#[test]
fn bounds_on_one_program() {
    let claims = as_named("bounds.v");
    let triple = named(&claims, "false_triple");
    assert_eq!((&triple["probability"]["exact"], &triple["claimed"]), (&json!("1/4"), &json!("<= 1/8")));
    assert_eq!(triple["example"], json!({"result": "true"}));
    assert_eq!(named(&claims, "false_total")["example"], "diverged");
    assert_eq!(named(&claims, "false_stuck")["example"], "stuck");
    assert_eq!(named(&claims, "true_triple")["verdict"], "proved");
    assert_eq!(named(&claims, "true_for_any_bound")["verdict"], "survived");
}

#[test]
fn sampling_agrees_with_exact_computation_on_bounds() {
    for claim in check("bounds.v", "--no-exact") {
        // A gap of 1/72 needs more runs.
        let is_found = claim["name"].as_str().unwrap().starts_with(finding(&claim));
        assert!(is_found || claim["name"] == "false_tail", "{claim:#}");
    }
}

#[test]
fn postconditions() {
    as_named("triples.v");
}

#[test]
fn adversaries_and_classes() {
    let claims = as_named("advantages.v");
    assert_eq!(named(&claims, "false_advantage")["within"], "1/5");
}

#[test]
fn the_built_in_groups_meet_their_laws() {
    let claims = as_named("groups.v");
    assert!(claims.iter().all(|claim| claim["verdict"] != "proved"));
    assert_eq!(named(&claims, "false_squares")["instances"], json!([{"group_order": "4"}]));
    let squares = |order| check("groups.v", &format!("--claim false_squares --set group_order={order}"));
    assert_eq!([11, 10].map(|order| squares(order)[0]["verdict"].clone()), ["survived", "refuted"]);
}

#[test]
fn every_witness_is_refuted_again_by_itself() {
    let folder = Scratch::new();
    let files =
        ["false", "relations", "groups", "advantages"].map(|name| format!("$ROOT/tests/rocq/cases/{name}.v"));
    let first = folder.run(&format!("check {} {CHECK} --witness-dir out --json", files.join(" "))).json();
    let written =
        first["claims"].as_array().unwrap().iter().filter(|claim| claim["witness"].is_object()).count();
    let again = folder.run(&format!("check out {CHECK} --json")).exits(1).json();
    let again = again["claims"].as_array().unwrap();
    assert!(again.len() == written && written > 30, "{} of {written}", again.len());
    again.iter().for_each(|claim| assert_eq!(claim["verdict"], "refuted", "{claim:#}"));
}

#[test]
fn many_skipped_statements_are_grouped_by_reason() {
    let lemma = |number: u32| {
        format!("Lemma any_{number} (e{number} : expr) : ∅ ⊨ e{number} ≤ctx≤ #1 : TInt. Admitted.\n")
    };
    let text: String = (1..=11).map(lemma).collect();
    let text = text
        + "Lemma typo : ∅ ⊨ dye ≤ctx≤ #1 : TInt. Admitted.\nLemma fine : ∅ ⊨ #1 ≤ctx≤ #1 : TInt. Admitted.";
    let output = Scratch::new().with("a.v", text).run("check a.v").exits(0);
    let output = output.prints("11  it is about an arbitrary `…`; state it for a concrete one");
    let output = output.prints("a.v: any_1:1 any_2:2").prints("any_11:11").prints("`dye` is neither defined");
    assert!(output.stdout.find("fine") < output.stdout.find("any_1") && output.stdout.lines().count() < 16);
}
