//! Makes a witness as short as it can be and still show its gap.

use rustc_hash::FxHashSet;

use super::dice::fingerprint;
use super::lab::Trial;
use super::lead::{Basis, Lead};
use super::probe::Probe;
use super::survey::Effort;
use super::{Search, witness};
use crate::check::MILLISECOND;

/// The evidence that a candidate would give if it kept the gap whole, and the evidence that it has to give.
const EXPECTED: f64 = 70.0;
const REQUIRED: f64 = 14.0;

impl Search<'_> {
    /// A lead with a shorter context, if there is one.
    pub(super) fn shrink(&mut self, lead: &Lead) -> Option<Lead> {
        let (relation, meter) = (self.lab.relation, self.lab.meter);
        let length = |lead: &Lead| witness::length(relation, &lead.trial.probe, &lead.finding.event) as f64;
        let mut best = lead.clone();
        let allowance = (1500 * MILLISECOND).max(meter.work());
        self.minimise(&lead.trial, length(lead), allowance, |search, candidate, to_beat| {
            // No event is shorter than none.
            let bare = witness::length(relation, &candidate.probe, &super::event::Event::ends()) as f64;
            let found = (bare < to_beat).then(|| search.retry(candidate, lead))??;
            let cost = length(&found);
            (cost < to_beat).then(|| best = found).map(|()| cost)
        });
        (length(&best) < length(lead) || best.trial.probe != lead.trial.probe).then_some(best)
    }

    /// Looks for a gap in `candidate` in the way that `lead` was found, and with about as much work.
    fn retry(&mut self, candidate: &Trial, lead: &Lead) -> Option<Lead> {
        let (cost, drew, stalled) = match lead.basis {
            Basis::Steps(steps) => return self.computed(candidate, steps).lead,
            Basis::Runs { cost, drew, stalled, .. } => (cost, drew, stalled),
        };
        let pairs = if drew { lead.finding.pairs_for(EXPECTED).max(256) } else { 64 };
        let work = pairs.saturating_mul(2 * cost + 500);
        let mut found = None;
        // A costly look is first taken at a fraction, which most bad candidates fail.
        for (divisor, required) in
            [(8, 0.0), (1, REQUIRED)].into_iter().skip(usize::from(work < 2 * MILLISECOND))
        {
            let pairs =
                (pairs.saturating_mul(lead.trial.probe.length).div_ceil(candidate.probe.length)).max(pairs);
            let effort =
                Effort { pairs: (pairs / divisor).min(self.lab.meter.room() / 8), work: work / divisor };
            let survey = self.lab.survey(candidate, effort, None, &mut self.dice)?;
            let is_fair = stalled || survey.stalled_side().is_none();
            found = Some(
                Lead::of(candidate.clone(), survey)
                    .filter(|found| is_fair && found.finding.evidence > required)?,
            );
        }
        found
    }

    /// Simplifies a probe, place by place, for as long as `judge` accepts. It is given a candidate and the cost
    /// to get below, and gives the candidate's cost. Of two with the same cost the smaller probe wins.
    pub(super) fn minimise(
        &mut self,
        start: &Trial,
        mut cost: f64,
        allowance: u64,
        mut judge: impl FnMut(&mut Self, &Trial, f64) -> Option<f64>,
    ) -> Trial {
        let until = self.lab.meter.work() + allowance;
        let bulk = |trial: &Trial| f64::from(trial.size) + Probe::clone(&trial.probe).magnitude() / 8.0;
        let (mut best, mut tried) = (start.clone(), FxHashSet::default());
        cost = judge(self, start, cost).unwrap_or(cost);
        let (mut place, mut failures) = (0, 0);
        loop {
            let places = Probe::clone(&best.probe).places();
            if failures >= places {
                return best;
            }
            let (mut improved, current) = (false, best.clone());
            for probe in
                current.probe.simplified(place % places).filter(|probe| tried.insert(fingerprint(probe)))
            {
                if self.lab.meter.work() > until || self.lab.meter.is_over() {
                    return best;
                }
                let candidate = self.lab.trial(probe, start.fuel, start.sharing);
                self.lab.meter.count_overhead(5000 + 1000 * u64::from(candidate.size));
                let to_beat = cost + bulk(&best) - bulk(&candidate) - 1e-9;
                if let Some(lower) = judge(self, &candidate, to_beat) {
                    (best, cost, improved) = (candidate, lower, true);
                    break;
                }
            }
            (place, failures) =
                if improved { (place % places, 0) } else { (place % places + 1, failures + 1) };
        }
    }
}
