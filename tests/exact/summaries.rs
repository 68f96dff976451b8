//! A recursion that touches no state costs its distinct calls, and one that does is never summarised wrongly.

use dashu_int::UBig;
use dashu_ratio::RBig;

use crate::{chance, check, lower_bound, ratio, show, solve, solve_within};

fn heads(step: &str) -> String {
    format!("let coin () = rand 1 in let rec heads n = if n = 0 then 0 else {step} in")
}

#[test]
fn a_sum_that_waits_on_the_stack_is_quadratic() {
    let choose = (1..=100u32).fold(UBig::ONE, |product, k| product * (100 + k) / k);
    let expected = RBig::from_parts(choose.into(), UBig::ONE << 200);
    for step in [
        "heads (n - 1) + rand 1",
        "rand 1 + heads (n - 1)",
        "heads (n - 1) + coin ()",
        "heads (n - 1) + (if rand ((1 << 64) - 1) < 1 << 63 then 1 else 0)",
        "if n = 1 then coin () else heads (n / 2) + heads (n - n / 2)",
    ] {
        let found = solve(&format!("{} heads 200 = 100", heads(step)));
        assert_eq!(lower_bound(&found), expected, "{step}");
        assert!(found.steps_used < 6_000_000, "{step}: {}", found.steps_used);
    }
}

#[test]
fn the_caller_may_have_state() {
    let text = format!("{} let r = ref 1 in r := !r + heads 41; !r > 21", heads("heads (n - 1) + rand 1"));
    assert_eq!(chance(&text), ratio("1/2"));
}

#[test]
fn a_summary_keeps_divergence() {
    let step = "heads (n - 1) + (if n = 20 && rand 2 = 0 then diverge () else rand 1)";
    check(&format!("{} heads 41 > 20", heads(step)), "false: 1/3, true: 1/3, diverged: 1/3");
}

#[test]
fn a_call_that_reads_or_returns_a_cell_is_run_in_place() {
    let counted = "let calls = ref 0 in let rec go n = if n = 0 then 0 else (calls := !calls + 1; go (n - 1) + rand 1) in";
    check(&format!("{counted} (go 11 + go 0 > 5, go 1; !calls)"), "(false, 1): 1/2, (true, 1): 1/2");
    let fresh =
        "let rec go n = if n = 0 then ref 0 else (let b = rand 1 in let r = go (n - 1) in r := !r + b; r) in";
    check(
        &format!("{fresh} let a = go 11 in let b = go 1 in (a = b, !a > 5)"),
        "(false, false): 1/2, (false, true): 1/2",
    );
}

#[test]
fn a_recursion_with_no_bound_still_gives_bounds() {
    for text in [
        "let rec go () = if flip () then 0 else 1 + go () in go ()",
        "let rec go n = if flip () then 0 else 1 + go (n + 1) in go 0",
    ] {
        let found = solve_within(text, 300_000);
        assert!(
            show(&found).starts_with("0: 1/2, 1: 1/4, ") && found.unresolved < ratio("1/1000000"),
            "{text}"
        );
    }
}
