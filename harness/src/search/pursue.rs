//! From a hint in one sample to a confirmed, shrunk witness.

use tracing::debug;

use super::candidate::{Basis, Candidate};
use super::sampling::Effort;
use super::shrink::shrink;
use super::state::State;
use super::tuning::{evidence, pursue};
use crate::confirm::{Error, Kernel, Refutation};

pub fn refute(
    state: &mut State<'_>,
    kernel: &mut Kernel<'_>,
    hint: Candidate,
) -> Result<Option<Refutation>, Error> {
    let Some(candidate) = second_look(state, hint) else { return Ok(None) };
    let State { executor, rng, .. } = state;
    let (relation, meter) = (executor.relation, executor.meter);
    let mut confirm = |candidate: &Candidate| candidate.confirm(relation, kernel);
    // Shrinking usually comes second, so that running out of budget there loses no refutation.
    if candidate.case.probe.length > pursue::UNWIELDY && candidate.finding.evidence > evidence::CONVINCING {
        let shrunk = shrink(executor, &candidate, pursue::SHRINK_FIRST, rng);
        meter.extend(pursue::OVERTIME);
        return shrunk.iter().chain([&candidate]).find_map(|each| confirm(each).transpose()).transpose();
    }
    let Some(unshrunk) = confirm(&candidate)? else { return Ok(None) };
    meter.extend(pursue::OVERTIME);
    let shrunk = shrink(executor, &candidate, meter.work().max(pursue::SHRINK), rng);
    meter.extend(pursue::OVERTIME);
    Ok(shrunk.as_ref().map_or(Ok(None), confirm)?.or(Some(unshrunk)))
}

/// Gives the candidate if it beats the best so far, which the slack of the goal stands for, and then raises that.
pub fn improve(state: &mut State<'_>, hint: Candidate) -> Option<Candidate> {
    let is_better = |candidate: &Candidate, slack| candidate.finding.gap > slack && !candidate.is_blurred();
    let candidate = is_better(&hint, state.executor.goal.slack).then(|| second_look(state, hint))??;
    let State { executor, rng, .. } = state;
    let candidate = shrink(executor, &candidate, pursue::DEAR, rng)
        .filter(|shrunk| shrunk.finding.gap * pursue::IMPROVEMENT >= candidate.finding.gap)
        .unwrap_or(candidate);
    // The gap that it was chosen for is too large by about its noise.
    let excess = candidate.finding.gap - executor.goal.slack;
    let noise = if let Basis::Runs(_) = candidate.basis {
        excess / candidate.finding.evidence.max(1.0).sqrt()
    } else {
        0.0
    };
    executor.goal.slack = ((candidate.finding.gap - noise) * pursue::IMPROVEMENT).max(executor.goal.slack);
    Some(candidate)
}

/// Samples the candidate's feature alone, on ever more pairs, for as long as its evidence grows.
fn second_look(State { executor, rng, .. }: &mut State<'_>, mut candidate: Candidate) -> Option<Candidate> {
    // Whoever writes a formula has measured it.
    if candidate.finding.event.formula().is_some() {
        return Some(candidate);
    }
    let (meter, mut enough, mut least) = (executor.meter, evidence::PLAIN, evidence::GROWTH);
    while let (Basis::Runs(runs), true) = (&candidate.basis, candidate.finding.evidence < enough) {
        let Candidate { case, finding, .. } = &candidate;
        let wanted = finding.pairs_for(2.0 * evidence::CONVINCING).clamp(runs.pairs, 6 * runs.pairs).max(16);
        // Confirming is the cheaper way to look again, unless there is a set of values to get right.
        let is_dear = wanted.saturating_mul(runs.cost()) > pursue::DEAR || wanted > meter.room() / 16;
        if is_dear && finding.event.test.size() == 1 && !executor.goal.is_measurement {
            break;
        }
        let work = wanted.saturating_mul(4 * runs.cost() + 1000).min(pursue::DEAR + meter.work());
        let effort = Effort { pairs: wanted.min(meter.room() / 2), work };
        let sample = executor.sample(case, effort, Some(finding.event.plan()), rng)?;
        let Some(again) = sample.candidate(candidate.case).filter(|again| again.finding.evidence > least)
        else {
            debug!("it fades on {} more pairs", effort.pairs);
            return None;
        };
        (candidate, enough, least) = (again, evidence::CONVINCING, least + evidence::GROWTH);
    }
    Some(candidate)
}
