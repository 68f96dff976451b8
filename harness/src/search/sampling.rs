//! Samples one probe, and finds the event that separates the sides best.

use rayon::prelude::*;

use super::candidate::{Basis, Candidate};
use super::event::{Finding, Learner, Plan, Proposer, Table};
use super::executor::{Executor, Target, TestCase};
use super::probe::Probe;
use super::tuning::{corpus, event, evidence, sample};
use crate::budget::cost::MILLISECOND;
use crate::paired::{Runs, wave};
use crate::report::Side;
use crate::rng::Rng;

/// How much a sample may take. It stops at whichever it reaches first.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub pairs: u64,
    pub work: u64,
}

#[derive(Clone, Debug)]
pub struct Sample {
    pub runs: Runs,
    /// The part of the pairs whose records differed. No event has a larger gap.
    pub discordance: f64,
    /// It takes unresolved runs for divergence, so it may be an artefact: see [`Sample::hung_side`].
    pub finding: Option<Finding>,
    /// With that of learning from the runs.
    pub work: u64,
}

impl Executor<'_> {
    /// Looks at the features of `plan`, or else at those that the records suggest. Nothing if no pair could be run.
    pub fn sample(
        &self,
        case: &TestCase,
        effort: Effort,
        plan: Option<Plan>,
        rng: &mut Rng,
    ) -> Option<Sample> {
        let target = self.optimise(case, effort.work.min(2 * case.fuel)).or_else(|| self.link(case))?;
        self.sample_with(target, case, effort, plan, rng)
    }

    pub fn sample_with(
        &self,
        mut target: Target,
        case: &TestCase,
        effort: Effort,
        plan: Option<Plan>,
        rng: &mut Rng,
    ) -> Option<Sample> {
        let seed = rng.word();
        let (mut table, mut runs) = self.tabulate(&target, case, (seed, 0..effort.pairs.min(1)));
        let (mut learner, mut differing, mut learning) = (plan.map(Learner::new), 0.0, 0);
        let mut next_review = sample::FIRST_REVIEW;
        while runs.drew && !runs.stopped {
            let (work, cost) = (runs.work + learning, runs.cost() + learning / runs.pairs);
            let left = (effort.pairs - runs.pairs).min(effort.work.saturating_sub(work) / cost);
            if left <= runs.pairs / 32 {
                break;
            }
            if let (Target::Linked(_), true) = (&target, runs.pairs > 1) {
                target = self.optimise(case, left.saturating_mul(runs.cost())).unwrap_or(target);
            }
            // One pair says little of the cost, so the first wave is kept short.
            let blocks = wave(runs.pairs, left, cost + if runs.pairs == 1 { 2000 } else { 0 });
            let tabulate = |block| self.tabulate(&target, case, (seed, block));
            for (more, ran) in blocks.into_par_iter().map(tabulate).collect::<Vec<_>>() {
                table.absorb(more);
                runs.absorb(ran);
            }
            if runs.work > 20 * MILLISECOND {
                self.meter.tick();
            }
            let is_pilot = table.entries.len() >= sample::PILOT_PAIRS && table.size() > sample::PILOT_TOKENS;
            if learner.is_some() || is_pilot || table.size() > 30 * sample::PILOT_TOKENS {
                differing += table.differing();
                learning += self.learn(&mut learner, &std::mem::take(&mut table), &case.probe, effort, rng);
            }
            if let Some(learner) = learner.as_mut().filter(|_| runs.pairs >= next_review) {
                next_review = sample::GROWTH * runs.pairs;
                if learner.review(&self.goal) > evidence::AMPLE {
                    break;
                }
            }
        }
        let discordance = (differing + table.differing()) / runs.pairs.max(1) as f64;
        let mut finding = None;
        if discordance > self.goal.slack {
            let table = if runs.drew { table } else { table.certain() };
            learning +=
                self.learn(&mut learner, &table, &case.probe, Effort { pairs: runs.pairs, ..effort }, rng);
            finding = learner.and_then(|learner| learner.best(&self.goal));
        }
        (runs.pairs > 0).then_some(Sample { work: runs.work + learning, runs, discordance, finding })
    }

    /// Adds a table to the learner, which is first made if there is none. Gives the work that took.
    pub fn learn(
        &self,
        learner: &mut Option<Learner>,
        table: &Table,
        probe: &Probe,
        effort: Effort,
        rng: &mut Rng,
    ) -> u64 {
        let mut work = 0;
        let learner = learner.get_or_insert_with(|| {
            let pairs = effort.pairs.min(effort.work / 200) as f64;
            let room = (8.0 * pairs.sqrt()).clamp(event::FEATURES.0, event::FEATURES.1) as usize;
            let (sites, compares_compounds) = (&probe.sites(), self.relation.left.typed);
            let proposer = Proposer { sites, dictionary: &self.dictionary, room, compares_compounds };
            let plan;
            (plan, work) = proposer.plan(table, self.meter.settings, rng);
            Learner::new(plan)
        });
        work += learner.add(table, &self.goal);
        self.meter.count_overhead(work);
        work
    }
}

impl Sample {
    pub fn candidate(self, case: TestCase) -> Option<Candidate> {
        Some(Candidate { case, finding: self.finding?, basis: Basis::Runs(self.runs) })
    }

    /// The side whose unresolved runs could account for the finding.
    pub fn hung_side(&self) -> Option<Side> {
        let finding = self.finding.as_ref()?;
        let side = finding.more_often.other();
        finding.could_be(self.runs.hung[side.index()], self.runs.pairs).then_some(side)
    }

    /// Whether unresolved runs hide most of what the probe does, or stand in the way of a clear finding.
    pub fn hangs(&self) -> bool {
        let Runs { pairs, unresolved, .. } = self.runs;
        let is_blurred = |finding: &Finding| {
            finding.evidence > evidence::CONVINCING && finding.could_be(unresolved, pairs)
        };
        self.hung_side().is_some() || 2 * unresolved > pairs || self.finding.as_ref().is_some_and(is_blurred)
    }

    pub fn rarely_differs(&self) -> bool {
        self.discordance > 0.0 && self.discordance < corpus::RARELY && self.runs.unresolved == 0
    }

    /// How much more than others its probe deserves further runs.
    pub fn priority(&self, slack: f64) -> f64 {
        if self.discordance + self.noise() / 2.0 <= slack {
            return corpus::HOPELESS;
        }
        let finding = self.finding.as_ref().filter(|_| self.hung_side().is_none());
        let hint = 1.0 + finding.map_or(0.0, |finding| finding.evidence.clamp(0.0, 3.0));
        if self.rarely_differs() { corpus::RARELY_DIFFERS * hint } else { hint }
    }

    /// About the smallest gap beyond the claim's slack that would have stood out, and then been confirmed.
    pub fn sensitivity(&self) -> f64 {
        (self.noise() + self.runs.unresolved as f64 / self.runs.pairs as f64).min(1.0)
    }

    fn noise(&self) -> f64 {
        let pairs = self.runs.pairs as f64;
        sample::DEVIATIONS * (self.discordance / pairs).sqrt() + sample::DEVIATIONS.powi(2) / pairs
    }
}
