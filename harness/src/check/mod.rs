//! Tries to falsify one claim.

mod estimate;
mod meter;
mod probability;
mod relation;
mod report;
mod settings;

use frontend::claim::{Claim, Instance, Statement};

pub(crate) use meter::{Ledger, MILLISECOND, Meter, STEP};
pub use report::*;
pub use settings::{Budget, Progress, Settings};

use crate::engine::Error;
use crate::search::Dice;

/// What became of one instance of a claim.
pub(crate) struct Outcome {
    pub verdict: Verdict,
    pub probability: Option<Estimate>,
    pub stuck: Vec<Stuck>,
}

/// Checks `claim`. It fails only if a program is too large to compile.
pub fn check(
    claim: &Claim,
    settings: &Settings,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Report, Error> {
    let meter = Meter::new(settings, progress);
    let instances: &[Instance] = claim.instances.as_deref().unwrap_or_default();
    let mut outcomes = Vec::new();
    for (number, instance) in instances.iter().enumerate() {
        meter.open_share(instances.len() - number);
        let dice = Dice::new(settings.seed, (&claim.name, number, settings.shard));
        let ledger = Ledger::new(settings.alpha / instances.len() as f64);
        outcomes.push(match &instance.statement {
            Statement::Relation(relation) => relation::check(relation, &meter, ledger, dice)?,
            Statement::Probability(statement) => probability::check(statement, &meter, ledger, dice)?,
        });
        if matches!(outcomes[number].verdict, Verdict::Refuted(_)) {
            break;
        }
    }
    let choices: Vec<_> =
        instances[..outcomes.len()].iter().map(|instance| instance.choices.clone()).collect();
    let (instance, Outcome { verdict, probability, stuck }) = match &claim.instances {
        Ok(_) => combine(outcomes, choices.iter().any(|choice| !choice.is_empty())),
        Err(reason) => (None, Verdict::Skipped(reason.clone()).into()),
    };
    let Progress { contexts, samples, .. } = meter.progress();
    let (seconds, interrupted) = (meter.seconds(), settings.stop.is_interrupted());
    Ok(Report { verdict, contexts, samples, seconds, interrupted, instance, choices, probability, stuck })
}

/// The outcome of a claim from those of its instances, and the instance that it is about.
fn combine(mut outcomes: Vec<Outcome>, is_quantified: bool) -> (Option<usize>, Outcome) {
    let mut stuck: Vec<Stuck> = outcomes.iter().flat_map(|outcome| outcome.stuck.clone()).collect();
    stuck.sort_by_key(|stuck| stuck.side.index());
    stuck.dedup_by_key(|stuck| stuck.side);
    let is_refuted = |outcome: &Outcome| matches!(outcome.verdict, Verdict::Refuted(_));
    let is_open = |outcome: &Outcome| matches!(outcome.verdict, Verdict::Inconclusive(_));
    if let Some(at) = outcomes.iter().position(is_refuted).or_else(|| outcomes.iter().position(is_open)) {
        return (Some(at), Outcome { stuck, ..outcomes.swap_remove(at) });
    }
    let probability = outcomes[0].probability.take();
    let survivals = outcomes.into_iter().filter_map(|outcome| match outcome.verdict {
        Verdict::Survived(survival) => Some(survival),
        _ => None,
    });
    let survival = survivals.reduce(|mut all, next| {
        all.unreached.retain(|branch| next.unreached.contains(branch));
        Survival {
            sensitivity: all.sensitivity.max(next.sensitivity),
            settled: all.settled + next.settled,
            ..all
        }
    });
    // A few values of a quantified number prove nothing.
    let verdict =
        survival.or(is_quantified.then(Survival::default)).map_or(Verdict::Proved, Verdict::Survived);
    (None, Outcome { verdict, probability, stuck })
}

impl From<Verdict> for Outcome {
    fn from(verdict: Verdict) -> Outcome {
        Outcome { verdict, probability: None, stuck: Vec::new() }
    }
}
