//! Probes whose runs do not resolve: they need more fuel, or a proof of divergence, or they leave the claim open.
//!
//! A probe is first shrunk as far as it still stalls. If it only asked for a lot, say a sum up to 2^64, it shrinks
//! to just past its fuel, and the first raise resolves it. So only a stall that survives shrinking raises a doubt.

use runtime::Limit;
use rustc_hash::FxHashSet;

use super::Search;

use super::dice::fingerprint;
use super::event::Event;
use super::lab::{Runs, Trial, raised_fuel};
use super::lead::{Lead, PLAIN};
use super::survey::{Effort, Survey};
use super::witness::Context;
use crate::check::{Doubt, MILLISECOND, Witness};

/// How many probes wait in each queue.
const QUEUE: usize = 12;

struct Stall {
    trial: Trial,
    survey: Survey,
    is_minimal: bool,
    raises: u32,
}

#[derive(Default)]
pub struct Stalls {
    new: Vec<Stall>,
    shrunk: Vec<Stall>,
    /// Those that stall with all the fuel that they may have.
    exhausted: Option<Stall>,
    known: FxHashSet<u64>,
    /// The probes screened since fuel was last raised for all, and those of them that resolved at all.
    screened: u64,
    resolved: u64,
    /// Whether the exact semantics has shown that a stalled probe really diverges.
    is_explained: bool,
}

impl Stall {
    /// The lower, the sooner it is looked at.
    fn rank(&self) -> u64 {
        if self.trial.probe.is_using() && self.raises == 0 {
            return 0;
        }
        let discount =
            if self.survey.finding.is_some() { 1 } else { 8 } * if self.is_minimal { 1 } else { 32 };
        self.trial.fuel.saturating_mul(u64::from(self.trial.size + 10) * discount)
    }

    /// Whether the claim would be refuted if its unresolved runs were divergence.
    fn is_accusing(&self) -> bool {
        let is_clear = self.survey.finding.as_ref().is_some_and(|finding| finding.evidence > PLAIN / 2.0);
        self.is_minimal && is_clear && self.survey.stalled_side().is_some()
    }

    /// Enough pairs to see the stall again.
    fn effort(&self, fuel: u64, room: u64) -> Effort {
        let Runs { pairs, unresolved, work, .. } = self.survey.runs;
        let pairs = (48 * pairs / unresolved.max(1)).min(4 * pairs.max(16));
        Effort { pairs: pairs.min(room / 2), work: (4 * work).max(fuel.saturating_mul(300)) }
    }
}

impl Stalls {
    pub fn offer(&mut self, trial: Trial, survey: Survey) {
        enqueue(&mut self.new, Stall { trial, survey, is_minimal: false, raises: 0 });
    }

    pub fn count_screened(&mut self, runs: &Runs) {
        self.screened += 1;
        self.resolved += u64::from(20 * (runs.pairs - runs.unresolved) > runs.pairs);
    }

    /// How much the next new stall deserves attention, and about how much work it will be.
    pub fn next_new(&self) -> Option<(f64, u64)> {
        self.new.first().map(|stall| (self.urgency(stall), 20 * stall.survey.runs.work.min(MILLISECOND)))
    }

    /// The same for the next shrunk one.
    pub fn next_shrunk(&self) -> Option<(f64, u64)> {
        self.shrunk.first().map(|stall| (self.urgency(stall), stall.trial.fuel.saturating_mul(200)))
    }

    /// Where both sides stall and most probes do not, it is nearly always the probe that loops.
    fn urgency(&self, stall: &Stall) -> f64 {
        let stalling = (self.screened - self.resolved) as f64 / (self.screened + 1) as f64;
        let own =
            if stall.survey.finding.is_some() && (stall.is_minimal || stall.raises == 0) { 1.0 } else { 0.1 };
        if self.is_pervasive() || stall.rank() == 0 { 30.0 } else { own + 4.0 * stalling * stalling }
    }

    /// Whether hardly any probe resolves.
    pub fn is_pervasive(&self) -> bool {
        !self.is_explained
            && self.screened > 0
            && 5 * self.resolved.saturating_sub(1) < self.screened - self.resolved
    }
}

fn enqueue(queue: &mut Vec<Stall>, stall: Stall) {
    queue.insert(queue.partition_point(|other| other.rank() <= stall.rank()), stall);
    if let Some(dropped) =
        queue.iter().rposition(|stall| stall.raises == 0 || !stall.is_minimal).filter(|_| queue.len() > QUEUE)
    {
        queue.remove(dropped);
    }
    queue.truncate(2 * QUEUE);
}

impl Search<'_> {
    pub(super) fn triage(&mut self) -> Option<Witness> {
        let stall = self.stalls.new.remove(0);
        let mut survey = stall.survey.clone();
        let kind = (survey.stalled_side(), survey.finding.is_some());
        let allowance = 100 * stall.survey.runs.work.min(MILLISECOND) + self.lab.meter.work() / 16;
        let until = self.lab.meter.work() + allowance;
        let trial = self.simplest(&stall.trial, allowance, |search, candidate| {
            let effort = stall.effort(candidate.fuel / 16, search.lab.meter.room() / 8);
            let seen = search.lab.survey(candidate, effort, None, &mut search.dice);
            let stalls_alike =
                |seen: &Survey| seen.is_stalled() && (seen.stalled_side(), seen.finding.is_some()) == kind;
            seen.filter(stalls_alike).map(|seen| survey = seen).is_some()
        });
        let is_minimal = self.lab.meter.work() <= until;
        for stall in [Stall { trial, survey, is_minimal, raises: 0 }, stall] {
            if self.stalls.known.len() < 1 << 16
                && self.stalls.known.insert(fingerprint(&(&stall.trial.probe, stall.trial.fuel)))
            {
                enqueue(&mut self.stalls.shrunk, stall);
            }
        }
        None
    }

    pub(super) fn raise(&mut self) -> Option<Witness> {
        let (stall, meter) = (self.stalls.shrunk.remove(0), self.lab.meter);
        // Cycles are short where they are found at all, so only the first attempts at a proof are worth making.
        if stall.raises < 2 {
            if meter.settings.exact {
                let computed =
                    self.lab.compute(&stall.trial, stall.trial.fuel.min(1 << 20) * 16, &mut self.dice);
                self.stalls.is_explained |=
                    computed.is_complete && stall.survey.runs.unresolved == stall.survey.runs.pairs;
                if computed.settles(self.lab.goal.slack) {
                    return None;
                }
                if let Some(witness) = computed.lead.and_then(|lead| self.follow(lead)) {
                    return Some(witness);
                }
            }
            let lead = Lead::of(stall.trial.clone(), stall.survey.clone());
            if let Some(witness) = lead.and_then(|lead| self.follow(lead)) {
                return Some(witness);
            }
        }
        if stall.trial.fuel >= meter.settings.limits.fuel {
            let is_better = |other: &Stall| stall.is_accusing() && !other.is_accusing();
            if self.stalls.exhausted.as_ref().is_none_or(is_better) {
                self.stalls.exhausted = Some(stall);
            }
            return None;
        }
        let trial =
            Trial { fuel: raised_fuel(stall.trial.fuel, meter.settings.limits), ..stall.trial.clone() };
        let Some(survey) =
            self.lab.survey(&trial, stall.effort(trial.fuel, meter.room()), None, &mut self.dice)
        else {
            enqueue(&mut self.stalls.shrunk, stall);
            return None;
        };
        if survey.is_stalled() {
            enqueue(&mut self.stalls.shrunk, Stall { trial, survey, raises: stall.raises + 1, ..stall });
            return None;
        }
        self.resolve(trial, survey, stall.is_minimal)
    }

    /// Goes on with a probe that more fuel has resolved.
    fn resolve(&mut self, trial: Trial, survey: Survey, is_minimal: bool) -> Option<Witness> {
        // This comes first, as the traced runs that adopt it are many times slower.
        let is_settled = !survey.runs.drew && survey.finding.is_none();
        if let Some(witness) = self.digest(trial.clone(), survey).and_then(|lead| self.follow(lead)) {
            return Some(witness);
        }
        self.settled += u64::from(is_settled);
        let is_common = is_minimal && 2 * self.stalls.resolved <= self.stalls.screened;
        if trial.fuel <= self.lab.meter.work() / 64 || is_common {
            self.adopt(trial.clone(), is_common || trial.probe.is_using());
        }
        if is_common && trial.fuel > self.frontier.fuel {
            self.frontier.fuel = trial.fuel;
            (self.stalls.screened, self.stalls.resolved) = (0, 0);
            self.stalls.new.clear();
            self.stalls.shrunk.retain(|stall| stall.trial.fuel >= trial.fuel);
        }
        None
    }

    /// Why the claim is left open, if it is.
    pub(super) fn doubt(&self) -> Option<Doubt> {
        let Stalls { new, shrunk, exhausted, .. } = &self.stalls;
        let raised = || exhausted.iter().chain(shrunk.iter().rev().filter(|stall| stall.raises > 0));
        let any = || raised().chain(shrunk).chain(new).next().filter(|_| self.stalls.is_pervasive());
        let stall = raised().find(|stall| stall.is_accusing()).or_else(any)?;
        let is_at_limit = stall.trial.fuel >= self.lab.meter.settings.limits.fuel
            || (stall.survey.runs.limit != Some(Limit::Fuel)
                && stall.trial.fuel * 512 >= self.lab.meter.settings.limits.memory);
        let context = Context::new(self.lab.relation, &stall.trial.probe, &Event::ends());
        Some(Doubt {
            limit: stall.survey.runs.limit.filter(|_| is_at_limit),
            side: stall.survey.stalled_side(),
            context: context.ok().map(|context| context.text),
        })
    }
}
