use serde_json::{Value, json};

use crate::ENDLESS;
use crate::cli::flipcheck;

fn sample(arguments: &str) -> Value {
    flipcheck(&format!("sample --json {arguments}")).exits(0).json()
}

fn outcome<'a>(result: &'a Value, value: &str) -> &'a Value {
    let outcomes = result["outcomes"].as_array().unwrap();
    outcomes.iter().find(|outcome| outcome["value"] == value).unwrap_or_else(|| panic!("no {value}"))
}

fn covers(outcome: &Value, probability: f64) -> bool {
    (outcome["low"].as_f64().unwrap()..=outcome["high"].as_f64().unwrap()).contains(&probability)
}

fn counted(result: &Value) -> u64 {
    let values = result["outcomes"].as_array().unwrap().iter().map(|outcome| &outcome["count"]);
    let halts = ["diverged", "stuck", "unresolved"].map(|halt| &result[halt]);
    values.chain(halts).map(|count| count.as_u64().unwrap()).sum()
}

#[test]
fn the_document_has_the_promised_fields() {
    let result = sample("-e 'flip () || flip ()' -n 1_000 --seed 5 --threads 2 --engine vm");
    let promised = json!({"format": 1, "samples": 1000, "seed": 5, "engine": "vm", "threads": 2,
        "diverged": 0, "stuck": 0, "unresolved": 0, "lumped": false, "interrupted": false});
    for (field, value) in promised.as_object().unwrap() {
        assert_eq!(&result[field], value, "{field}");
    }
    assert!(result["seconds"].is_f64());
    assert_eq!((counted(&result), &result["outcomes"][0]["value"]), (1000, &json!("true")));
    assert!(covers(outcome(&result, "true"), 0.75) && !covers(outcome(&result, "true"), 0.6));
}

#[test]
fn a_seed_gives_the_same_counts_on_any_engine_and_threads() {
    let programs = [
        "rand 9",
        "(flip (), [rand 2, 0 - rand (1 << 70) / (1 << 69)])",
        "if flip () then 0 else rand 999_999",
    ];
    for program in programs {
        let counts = |flags| sample(&format!("-e '{program}' -n 150001 {flags}"))["outcomes"].take();
        let first = counts("--seed 3 --engine vm --threads 1");
        assert!(first == counts("--seed 3 --engine vm --threads 5"), "{program}");
        assert!(first == counts("--seed 3 --engine jit --threads 2"), "{program}");
        assert!(first != counts("--seed 4"), "{program}");
    }
}

#[test]
fn a_fresh_seed_repeats_after_a_trip_through_a_double() {
    let first = sample("-e 'rand 99' -n 1000");
    let again = sample(&format!("-e 'rand 99' -n 1000 --seed {}", first["seed"].as_f64().unwrap()));
    assert_eq!(first["outcomes"], again["outcomes"]);
}

#[test]
fn lumping_keeps_the_frequent_values_and_every_run() {
    let result = sample("-e 'if rand 99 = 0 then 0 - 1 else rand (1 << 80)' -n 2e5 --seed 1");
    assert_eq!((&result["lumped"], counted(&result)), (&json!(true), 200_000));
    let listed = result["outcomes"].as_array().unwrap().len();
    assert!(listed < 17_000, "{listed}");
    assert!(covers(outcome(&result, "-1"), 0.01) && !covers(outcome(&result, "-1"), 0.013));
    assert!(covers(outcome(&result, "<other>"), 0.99));
    assert!(result["outcomes"].as_array().unwrap()[1..listed - 1].iter().all(|rare| rare["low"] == 0.0));
}

#[test]
fn large_values_are_lumped_although_they_are_few() {
    let result = sample("-e 'if flip () then 0 else rand (1 << 9000)' -n 15000 --seed 1");
    let values: Vec<_> =
        result["outcomes"].as_array().unwrap().iter().map(|outcome| &outcome["value"]).collect();
    assert_eq!((values, counted(&result)), (vec![&json!("0"), &json!("<other>")], 15_000));
}

#[test]
fn a_value_of_exponential_size_is_lumped() {
    let tree = "let rec grow n : mu t. unit + t * t =
        if n = 0 then fold (inl ()) else let half = grow (n - 1) in fold (inr (half, half)) in grow 60";
    assert_eq!(outcome(&sample(&format!("-e '{tree}' -n 1")), "<other>")["count"], 1);
}

#[test]
fn values_that_print_alike_are_one_outcome() {
    let result = sample("-e 'let n = rand 999_999 in (ref n, fun () -> n, (pack n : exists a. a))' -n 1e5");
    assert_eq!(outcome(&result, "(<ref>, <fun>, <abstract>)")["count"], 100_000);
}

#[test]
fn unresolved_runs_widen_the_upper_bounds_and_diverged_ones_do_not() {
    let doubtful = sample(&format!("-e 'flip () || {ENDLESS}' -n 2000 --fuel 1000 --seed 1"));
    assert_eq!((&doubtful["diverged"], &doubtful["limit"]), (&json!(0), &json!("fuel")));
    assert!(covers(outcome(&doubtful, "true"), 0.5) && covers(outcome(&doubtful, "true"), 1.0));

    let certain = sample("-e 'flip () || diverge ()' -n 2000 --seed 1");
    assert_eq!((&certain["unresolved"], counted(&certain)), (&json!(0), 2000));
    assert!(covers(outcome(&certain, "true"), 0.5) && !covers(outcome(&certain, "true"), 0.7));
}

#[test]
fn all_the_intervals_hold_together_at_a_loose_alpha() {
    let misses = (0..20).filter(|seed| {
        let result = sample(&format!("-e 'rand 499' -n 1e4 --alpha 0.1 --seed {seed}"));
        result["outcomes"].as_array().unwrap().iter().any(|outcome| !covers(outcome, 0.002))
    });
    assert!(misses.count() <= 2);
}

#[test]
fn the_text_has_bars_in_the_order_of_the_values_and_no_colour() {
    let output = flipcheck("sample -e 'rand 10 - 1' -n 1e4 --seed 9").exits(0).prints("seed 9");
    let rows = output.stdout.lines().filter(|line| line.contains('█'));
    let values: Vec<i32> = rows.map(|row| row.split(' ').next().unwrap().parse().unwrap()).collect();
    assert_eq!(values, Vec::from_iter(-1..10));
    assert!(!output.stdout.contains('\x1b') && output.stderr.is_empty());
}
