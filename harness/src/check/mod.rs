//! Tries to settle one claim: it puts the exact semantics, the prover, the search and the kernel together.

mod probability;
mod relation;
mod turns;
mod verdict;

use frontend::claim::{Claim, Instance, Statement};
use tracing::info;

use self::verdict::Outcome;
pub use self::verdict::{Report, Verdict};
use crate::budget::Meter;
pub use crate::budget::{Budget, Progress, Settings};
pub use crate::confirm::Error;
pub use crate::report::{Checkpoint, Estimate, Side, Stuck, Witness};
use crate::report::{Doubt, Survival};
use crate::rng::Rng;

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
    let (mut outcomes, mut sides) = (Vec::new(), 1);
    for (number, instance) in instances.iter().enumerate() {
        meter.open_share(instances.len() - number);
        let rng = Rng::new(settings.seed, (&claim.name, number, settings.shard));
        let alpha = settings.alpha / instances.len() as f64;
        sides = if let Statement::Relation(_) = instance.statement { 2 } else { sides };
        outcomes.push(match &instance.statement {
            Statement::Relation(relation) => relation::check(relation, &meter, alpha, rng)?,
            Statement::Probability(statement) => probability::check(statement, &meter, alpha, rng)?,
        });
        if matches!(outcomes[number].verdict, Verdict::Refuted(_)) {
            break;
        }
    }
    let choices: Vec<_> =
        instances[..outcomes.len()].iter().map(|instance| instance.choices.clone()).collect();
    let (instance, Outcome { mut verdict, vacuous, probability, given, stuck }) = match &claim.instances {
        Ok(_) => combine(outcomes, choices.iter().any(|choice| !choice.is_empty())),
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
        stuck,
    })
}

/// The outcome of a claim from those of its instances, and the instance that it is about.
fn combine(mut outcomes: Vec<Outcome>, is_quantified: bool) -> (Option<usize>, Outcome) {
    let mut stuck: Vec<_> = outcomes.iter().flat_map(|outcome| outcome.stuck.clone()).collect();
    stuck.sort_by_key(|stuck| stuck.side.index());
    stuck.dedup_by_key(|stuck| stuck.side);
    let is_refuted = |outcome: &Outcome| matches!(outcome.verdict, Verdict::Refuted(_));
    let is_open = |outcome: &Outcome| matches!(outcome.verdict, Verdict::Inconclusive(_));
    if let Some(at) = outcomes.iter().position(is_refuted).or_else(|| outcomes.iter().position(is_open)) {
        return (Some(at), Outcome { stuck, ..outcomes.swap_remove(at) });
    }
    let (probability, vacuous) =
        (outcomes[0].probability.take(), outcomes.iter().all(|outcome| outcome.vacuous));
    let (mut survivals, mut proofs) = (Vec::new(), Vec::new());
    for outcome in outcomes {
        match outcome.verdict {
            Verdict::Survived(survival) => survivals.push(survival),
            Verdict::Proved(proof) => proofs.push(proof),
            _ => {}
        }
    }
    let survival = survivals.into_iter().reduce(|mut all, next| {
        all.unreached.retain(|branch| next.unreached.contains(branch));
        Survival {
            sensitivity: all.sensitivity.max(next.sensitivity),
            settled: all.settled + next.settled,
            is_random: all.is_random || next.is_random,
            covered_calls: all.covered_calls.min(next.covered_calls),
            ..all
        }
    });
    let verdict = match (survival, proofs.into_iter().max()) {
        (None, Some(proof)) if !is_quantified => Verdict::Proved(proof),
        // A few values of a quantified number prove nothing.
        (None, _) => Verdict::Survived(Survival { each_instance_proved: true, ..Survival::default() }),
        (Some(survival), _) => Verdict::Survived(survival),
    };
    (None, Outcome { verdict, vacuous: vacuous && !is_quantified, probability, given: Vec::new(), stuck })
}
