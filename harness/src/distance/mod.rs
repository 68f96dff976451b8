//! Measures how far apart the two sides of a relation are.

use std::time::Duration;

use dashu_ratio::RBig;
use frontend::claim::{Claim, Relation, Statement};
use tracing::info;

use crate::budget::{Budget, Meter, Progress, Settings};
use crate::confirm::{Error, Kernel, Proposal};
use crate::prove::{Optimum, optimum};
use crate::report::{Estimate, Witness};
use crate::rng::Rng;
use crate::search::Search;
use crate::stats::above;

/// The part of the budget in which to look for the exact optimum. Where that is in reach, it is mostly found at once.
const EXACT_PART: f64 = 0.2;

/// The part that it may take if an end is in sight by then.
const LONGER_PART: f64 = 0.65;

/// The part of the rest that goes into improving the context. What is left then measures it.
const SEARCH_PART: f64 = 0.7;

/// The part of `--time` that a context may take beyond it, once its gap is known.
const OVERTIME: f64 = 0.5;

/// After Ctrl-C, the best context so far is measured for this long, as it would otherwise be lost.
const LAST_MEASUREMENT: Duration = Duration::from_millis(300);

/// The best context that was found for a claim, whatever the claim's own slack.
#[derive(Clone, Debug)]
pub struct Distance {
    /// `None` if no gap was found.
    pub witness: Option<Witness>,
    /// Whether it is proved that no context does better.
    pub optimal: bool,
    /// Which of the claim's instances has that gap, or else the first. One that breaks its bound is preferred.
    pub instance: usize,
    pub contexts: u64,
    pub samples: u64,
    pub seconds: f64,
    pub interrupted: bool,
}

impl Distance {
    /// Exact, or from fresh runs. With no witness it is that of a context that never ends.
    pub fn gap(&self) -> Estimate {
        let none = || Estimate::between(&RBig::ZERO, &RBig::ZERO);
        self.witness.as_ref().map_or_else(none, |witness| witness.gap.clone())
    }
}

/// Spends the budget on making the gap as large as it can be. Instances that are not relations are passed over.
pub fn distance(
    claim: &Claim,
    settings: &Settings,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Distance, Error> {
    info!("measuring {}", claim.name);
    let (meter, instances) = (Meter::new(settings, progress), claim.instances.as_deref().unwrap_or_default());
    let (mut witness, mut instance, mut optimal) = (None, 0, !instances.is_empty());
    let (mut best, mut most) = (None, None);
    for (number, each) in instances.iter().enumerate() {
        // A gap that comes from a load outside its block might not be there in Clutch's heap.
        let (Statement::Relation(relation), [], false) =
            (&each.statement, &each.caveats.layout[..], each.caveats.is_stand_in)
        else {
            optimal = false;
            continue;
        };
        meter.open_share(instances.len() - number);
        let slack = above(&relation.slack);
        let relation = Relation { slack: RBig::ZERO, ..relation.clone() };
        let rng = Rng::new(settings.seed, (&claim.name, number, "distance"));
        let (found, is_optimal) = widest(&relation, &meter, settings.alpha / instances.len() as f64, rng)?;
        // A few values of a quantified number say nothing of the others.
        optimal &= is_optimal && each.choices.is_empty() && !each.caveats.is_weaker;
        // Each instance has its own bound. A gap that breaks one must not hide behind a wider gap that does not.
        let low = found.as_ref().map(|found| found.gap.bounds.low);
        let rank = low.map(|low| (low > slack, low));
        most = if low > most { low } else { most };
        if rank > best {
            (witness, instance, best) = (found, number, rank);
        }
    }
    optimal &= best.map(|(_, low)| low) == most;
    let Progress { contexts, samples, .. } = meter.progress();
    let (seconds, interrupted) = (meter.seconds(), settings.stop.is_interrupted());
    Ok(Distance { witness, optimal, instance, contexts, samples, seconds, interrupted })
}

/// The best context, and whether it is optimal.
fn widest(
    relation: &Relation,
    meter: &Meter<'_>,
    alpha: f64,
    mut rng: Rng,
) -> Result<(Option<Witness>, bool), Error> {
    let settings = meter.settings;
    let [mut for_exact, mut for_search] = [rng.fork(), rng.fork()];
    let measure = |meter: &Meter<'_>, proposal: Option<Proposal>, rng: &mut Rng| {
        let confirm = |proposal| Kernel::new(relation, meter, alpha / 2.0, rng.fork()).confirm(&proposal);
        let refutation = proposal.map(confirm).transpose()?.flatten();
        Ok::<_, Error>(refutation.and_then(|refutation| refutation.witness().cloned()))
    };

    let longer = meter.exact_attempt(LONGER_PART);
    let known = settings
        .exact
        .then(|| optimum(relation, settings.presample, &meter.exact_part(EXACT_PART), Some(&longer)));
    let Optimum { gap, is_optimal, proposal } = known.unwrap_or_default();
    if proposal.is_some() {
        meter.count_context();
        meter.extend(OVERTIME);
    }
    let part = if is_optimal { 1.0 } else { EXACT_PART };
    let computed = meter.with_part(part, || measure(meter, proposal, &mut for_exact))?;
    // No gap exceeds 1.
    let is_best = |witness: &Option<Witness>| {
        let reached = witness.as_ref().map_or(Some(RBig::ZERO), |witness| witness.gap.exact.clone());
        reached.is_some_and(|reached| reached.is_one() || (is_optimal && reached == gap))
    };
    if is_best(&computed) {
        return Ok((computed, true));
    }

    let mut search = Search::new(relation, meter, rng)?;
    let proposal = meter.with_part(SEARCH_PART, || search.maximise());
    let found = if settings.stop.is_interrupted() {
        let last =
            Settings { budget: Budget::Time(LAST_MEASUREMENT), stop: Default::default(), ..settings.clone() };
        measure(&Meter::new(&last, &|_| {}), proposal, &mut for_search)?
    } else {
        measure(meter, proposal, &mut for_search)?
    };
    let best = if is_wider(&found, &computed) { found } else { computed };
    let is_optimal = is_best(&best);
    Ok((best, is_optimal))
}

/// By what is certain of their gaps. Each has its own share of alpha, so either may be picked.
fn is_wider(witness: &Option<Witness>, than: &Option<Witness>) -> bool {
    let low = |witness: &Option<Witness>| witness.as_ref().map(|witness| witness.gap.bounds.low);
    low(witness) > low(than)
}
