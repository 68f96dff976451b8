//! Tries to settle one claim: it puts the exact semantics, the prover, the search and the kernel together.

mod instances;
mod interleave;
mod layout;
mod logical;
mod probability;
mod relation;
mod untyped;
mod verdict;

use frontend::claim::{Claim, Instance, Statement};
use tracing::info;

use self::verdict::Outcome;
pub use self::verdict::{Report, Verdict};
use crate::budget::Meter;
pub use crate::budget::{Budget, Progress, Settings};
pub use crate::confirm::Error;
pub use crate::report::{Checkpoint, Estimate, Example, Fault, Side, Stuck, Witness};
use crate::report::{Doubt, Survival};

/// A claim that time left fewer runs of a side than this has not been put to any test worth the name.
const LEAST_RUNS: u64 = 1000;

/// A first attempt at an exact answer takes a few milliseconds.
const FIRST_STEPS: u64 = 1_000_000;

/// The part of what is left that a second attempt may take, if it looks like finishing. Sampling comes between, as
/// most false claims need no more.
const EXACT_PART: f64 = 0.65;

/// The part of `--time` that a witness may take beyond it, once the claim is known to be false.
const OVERTIME: f64 = 0.5;

pub fn check(
    claim: &Claim,
    settings: &Settings,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Report, Error> {
    info!("checking {}", claim.name);
    let meter = Meter::new(settings, progress);
    let instances: &[Instance] = claim.instances.as_deref().unwrap_or_default();
    let is_relation = |instance: &Instance| matches!(instance.statement, Statement::Relation(_));
    let sides = if instances.iter().any(is_relation) { 2 } else { 1 };
    let choices = instances.iter().map(|instance| instance.choices.clone()).collect();
    let (instance, Outcome { mut verdict, vacuous, probability, given, example, stuck }) =
        match &claim.instances {
            Ok(_) => instances::check(claim, instances, &meter)?,
            Err(reason) => (None, Verdict::Skipped(reason.clone()).into()),
        };
    let Progress { contexts, samples, spent } = meter.progress();
    let is_starved =
        matches!(settings.budget, Budget::Time(_)) && spent >= 1.0 && samples < sides * LEAST_RUNS;
    if is_starved && matches!(verdict, Verdict::Survived(Survival { is_random: true, .. })) {
        verdict = Verdict::Inconclusive(Doubt::default());
    }
    let (seconds, interrupted) = (meter.seconds(), settings.stop.is_interrupted());
    Ok(Report {
        verdict,
        vacuous,
        contexts,
        samples,
        seconds,
        interrupted,
        instance,
        choices,
        probability,
        given,
        example,
        stuck,
    })
}
