//! Makes a witness as short as it can be and still show its gap.

use rustc_hash::FxHashSet;

use super::dice::fingerprint;
use super::event::Event;
use super::lab::Trial;
use super::lead::{Basis, Lead};
use super::probe::Probe;
use super::survey::Effort;
use super::{Search, witness};
use crate::check::MILLISECOND;

/// The evidence that a candidate would give if it kept the gap whole, and the evidence that it has to give.
const EXPECTED: f64 = 50.0;
const REQUIRED: f64 = 11.0;

/// The best probe so far.
struct Shrunk {
    trial: Trial,
    cost: f64,
    /// The turns of loops that its event singles out.
    turns: Vec<u32>,
}

impl Search<'_> {
    /// A lead with a shorter context, if `allowance` work finds one.
    pub(super) fn shrink(&mut self, lead: &Lead, allowance: u64) -> Option<Lead> {
        let relation = self.lab.relation;
        let length = |lead: &Lead| witness::length(relation, &lead.trial.probe, &lead.finding.event) as f64;
        let mut best = lead.clone();

        // More runs may show a simpler event on the same probe.
        if matches!(lead.basis, Basis::Runs { cost, .. } if lead.finding.pairs_for(EXPECTED).saturating_mul(cost) < 20 * MILLISECOND + self.lab.meter.work() / 4 || lead.finding.event.readings.len() > 1)
        {
            best = self.retry(&lead.trial, lead).filter(|again| length(again) < length(lead)).unwrap_or(best);
        }
        let start =
            Shrunk { trial: lead.trial.clone(), cost: length(&best), turns: best.finding.event.numbered() };
        self.minimise(start, allowance, |search, candidate, to_beat| {
            // No event is shorter than none.
            let bare = witness::length(relation, &candidate.probe, &Event::ends()) as f64;
            let found = (bare < to_beat).then(|| search.retry(&candidate, lead))??;
            let shrunk =
                Shrunk { trial: candidate, cost: length(&found), turns: found.finding.event.numbered() };
            (shrunk.cost < to_beat).then(|| best = found).map(|()| shrunk)
        });
        (length(&best) < length(lead) || best.trial.probe != lead.trial.probe).then_some(best)
    }

    /// Looks for a gap in `candidate` in the way that `lead` was found, and with about as much work.
    fn retry(&mut self, candidate: &Trial, lead: &Lead) -> Option<Lead> {
        let (cost, drew) = match lead.basis {
            Basis::Steps(steps) => return self.lab.compute(candidate, steps, &mut self.dice).lead,
            Basis::Runs { cost, drew, .. } => (cost, drew),
        };
        let pairs =
            if drew { lead.finding.pairs_for(EXPECTED).max(if cost < 1000 { 256 } else { 64 }) } else { 64 };
        let work = pairs.saturating_mul(2 * cost + 500);
        let mut found = None;
        // A costly look is first taken at a fraction, which most bad candidates fail.
        for (divisor, required) in
            [(6, -3.0), (1, REQUIRED)].into_iter().skip(usize::from(work < MILLISECOND / 2))
        {
            let pairs =
                (pairs.saturating_mul(lead.trial.probe.length).div_ceil(candidate.probe.length)).max(pairs);
            let effort =
                Effort { pairs: (pairs / divisor).min(self.lab.meter.room() / 8), work: work / divisor };
            let survey = self.lab.survey(candidate, effort, None, &mut self.dice)?;
            let is_fair = lead.is_blurred() || !survey.is_stalled();
            found = Some(
                Lead::of(candidate.clone(), survey)
                    .filter(|found| is_fair && found.finding.evidence > required)?,
            );
        }
        found
    }

    /// The simplest probe that `keeps` accepts, of those that `allowance` work finds.
    pub(super) fn simplest(
        &mut self,
        start: &Trial,
        allowance: u64,
        mut keeps: impl FnMut(&mut Self, &Trial) -> bool,
    ) -> Trial {
        let plain = |trial: Trial| Shrunk { trial, cost: 0.0, turns: Vec::new() };
        self.minimise(plain(start.clone()), allowance, |search, candidate, to_beat| {
            (to_beat > 0.0 && keeps(search, &candidate)).then(|| plain(candidate))
        })
    }

    /// Simplifies a probe, place by place, for as long as `judge` accepts. It is given a candidate and the cost
    /// to get below, which allows for the bulk of the probe itself.
    fn minimise(
        &mut self,
        mut best: Shrunk,
        allowance: u64,
        mut judge: impl FnMut(&mut Self, Trial, f64) -> Option<Shrunk>,
    ) -> Trial {
        let (until, fuel, sharing) = (self.lab.meter.work() + allowance, best.trial.fuel, best.trial.sharing);
        let bulk =
            |trial: &Trial| f64::from(trial.size) / 4.0 + Probe::clone(&trial.probe).magnitude() / 40.0;
        let (mut place, mut failures, mut tried) = (0, 0, FxHashSet::default());
        loop {
            let (places, burden) = (Probe::clone(&best.trial.probe).places(), best.cost + bulk(&best.trial));
            if failures >= places {
                return best.trial;
            }
            place %= places;
            let mut better = None;
            for probe in best
                .trial
                .probe
                .simplified(place, &best.turns, &self.lab.numbers)
                .filter(|probe| tried.insert(fingerprint(probe)))
            {
                if self.lab.meter.work() > until || self.lab.meter.is_over() {
                    return best.trial;
                }
                let candidate = self.lab.trial(probe, fuel, sharing);
                self.lab.meter.count_overhead(5000 + 1000 * u64::from(candidate.size));
                let to_beat = burden - bulk(&candidate) - 1e-9;
                better = judge(self, candidate, to_beat);
                if better.is_some() {
                    break;
                }
            }
            match better {
                Some(better) => (best, failures) = (better, 0),
                None => (place, failures) = (place + 1, failures + 1),
            }
        }
    }
}
