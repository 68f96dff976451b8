//! The exact semantics and couplings.

mod budgets;
mod chains;
#[path = "../support/cli.rs"]
mod cli;
mod couplings;
mod deferred;
mod divergence;
mod examples;
mod joint;
mod merging;
mod paths;
#[path = "../support/seeds.rs"]
mod seeds;
mod steps;
mod summaries;
mod untyped;

use std::path::Path;

use dashu_ratio::RBig;
use frontend::core::Program;
use harness::exact::{self, Budget, Distribution};

/// Far more than any test needs unless merging fails.
const STEPS: u64 = 20_000_000;

/// An expression, with the defs of `tests/cases/util.flip` in scope.
fn program(text: &str) -> Program {
    program_in("tests/cases/util.flip", text)
}

fn program_in(file: &str, text: &str) -> Program {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    let mut document = frontend::load(Some(&path), &[]).unwrap_or_else(|error| panic!("{error}"));
    document.expression(text).unwrap_or_else(|error| panic!("{error}")).0
}

fn ratio(text: &str) -> RBig {
    text.parse().unwrap()
}

fn solve(text: &str) -> Distribution {
    solve_within(text, STEPS)
}

fn solve_within(text: &str, steps: u64) -> Distribution {
    exact::distribution(&program(text), 0, &Budget::steps(steps))
}

/// Such as `false: 1/4, true: 1/2, diverged: 1/4`.
fn show(distribution: &Distribution) -> String {
    let Distribution { outcomes, diverged, stuck, unresolved, .. } = distribution;
    let values = outcomes.iter().map(|(value, mass)| (value.show(None), mass));
    let rest = [("diverged", diverged), ("stuck", stuck), ("unresolved", unresolved)];
    let all: Vec<_> = values.chain(rest.map(|(name, mass)| (name.to_string(), mass))).collect();
    assert_eq!(all.iter().fold(RBig::ZERO, |sum, (_, mass)| sum + *mass), RBig::ONE);
    let positive = all.iter().filter(|(_, mass)| !mass.is_zero());
    positive.map(|(name, mass)| format!("{name}: {mass}")).collect::<Vec<_>>().join(", ")
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(show(&solve(text)), expected, "{text}");
}

/// The probability of `true`, which must be known exactly.
#[track_caller]
fn chance(text: &str) -> RBig {
    let distribution = solve(text);
    assert!(distribution.is_exact(), "{text}: stopped by {:?}", distribution.stopped_by);
    lower_bound(&distribution)
}

fn lower_bound(distribution: &Distribution) -> RBig {
    distribution
        .outcomes
        .iter()
        .find(|(value, _)| value.is_true())
        .map_or(RBig::ZERO, |(_, mass)| mass.clone())
}
