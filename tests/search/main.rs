//! `check`, through the harness: what it refutes, what it must not, and how its witnesses read.

mod budgets;
mod calibration;
mod cases;
mod field;
mod layers;
mod parts;
mod unresolved;
mod verdicts;
mod witnesses;

use frontend::claim::Claim;
use harness::check::{Budget, Report, Settings, Verdict, check};
use harness::report::Witness;

fn claims(text: &str) -> Vec<Claim> {
    frontend::load_text("test.flip", text, &[]).unwrap_or_else(|error| panic!("{error}")).claims().to_vec()
}

fn claims_in(file: &str) -> Vec<Claim> {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(file);
    frontend::load(Some(&path), &[]).unwrap_or_else(|error| panic!("{error}")).claims().to_vec()
}

fn budget(samples: u64) -> Settings {
    Settings { seed: 1, budget: Budget::Samples(samples), ..Settings::default() }
}

fn sampling(samples: u64) -> Settings {
    Settings { exact: false, ..budget(samples) }
}

fn run(claim: &Claim, settings: &Settings) -> Report {
    check(claim, settings, &|_| ()).unwrap()
}

fn only(text: &str, settings: &Settings) -> Report {
    run(&claims(text)[0], settings)
}

fn is_refuted(report: &Report) -> bool {
    matches!(report.verdict, Verdict::Refuted(_))
}

#[track_caller]
fn witness(report: Report) -> Witness {
    match report.verdict {
        Verdict::Refuted(refutation) => refutation.witness().unwrap().clone(),
        other => panic!("no witness: {other:?}"),
    }
}
