//! Samples one probe, and finds the event that separates the sides best.

use std::ops::Range;

use rayon::prelude::*;

use super::dice::Dice;
use super::event::{Finding, Learner, Plan, Proposer, Table};
use super::lab::{Code, Lab, Runs, Trial};
use super::lead::CONVINCING;
use super::probe::Probe;
use crate::check::{MILLISECOND, Side};

/// The blocks that run side by side.
const WAVE: u64 = 16;

/// Features are proposed once a table has enough rows and this many tokens, or at the end.
const PILOT: usize = 20_000;

/// A survey that has this much evidence need not go on.
const AMPLE: f64 = 60.0;

/// How much a survey may do. It stops at whichever it reaches first.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub pairs: u64,
    pub work: u64,
}

#[derive(Clone, Debug)]
pub struct Survey {
    pub runs: Runs,
    /// The part of the pairs whose records differed. No event has a larger gap.
    pub discordance: f64,
    /// It takes unresolved runs for divergence, so it may be an artefact: see [`Survey::stalled_side`].
    pub finding: Option<Finding>,
    /// With that of learning from the runs.
    pub work: u64,
}

/// The numbered blocks of the next wave of a series of pairs, of which `done` have run and `left` remain.
pub fn wave(done: u64, left: u64, cost: u64) -> Vec<Range<u64>> {
    // Blocks grow with the series, so that waiting for a wave's slowest block costs ever less.
    let block_work = (done.saturating_mul(cost) / (4 * WAVE)).clamp(MILLISECOND / 8, 2 * MILLISECOND);
    let size = (block_work / cost).max(1);
    let end = done + left.min(size * WAVE).min(if cost > MILLISECOND { done + 1 } else { u64::MAX });
    (done..end).step_by(size as usize).map(|start| start..end.min(start + size)).collect()
}

impl Lab<'_> {
    /// Nothing if no pair could be run.
    pub fn survey(
        &self,
        trial: &Trial,
        effort: Effort,
        plan: Option<Plan>,
        dice: &mut Dice,
    ) -> Option<Survey> {
        let code = self.tune(trial, effort.work.min(2 * trial.fuel)).or_else(|| self.link(trial))?;
        self.survey_with(code, trial, effort, plan, dice)
    }

    pub fn survey_with(
        &self,
        mut code: Code,
        trial: &Trial,
        effort: Effort,
        plan: Option<Plan>,
        dice: &mut Dice,
    ) -> Option<Survey> {
        let seed = dice.word();
        let (mut table, mut runs) = self.tabulate(&code, trial, (seed, 0..effort.pairs.min(1)));
        let (mut learner, mut differing, mut learning) = (plan.map(Learner::new), 0.0, 0);
        let mut next_review = 256;
        while runs.drew && !runs.stopped {
            let (work, cost) = (runs.work + learning, runs.cost() + learning / runs.pairs);
            let left = (effort.pairs - runs.pairs).min(effort.work.saturating_sub(work) / cost);
            if left <= runs.pairs / 32 {
                break;
            }
            if let (Code::Linked(_), true) = (&code, runs.pairs > 1) {
                code = self.tune(trial, left.saturating_mul(runs.cost())).unwrap_or(code);
            }
            let blocks = wave(runs.pairs, left, cost + if runs.pairs == 1 { 2000 } else { 0 });
            let results: Vec<_> =
                blocks.into_par_iter().map(|block| self.tabulate(&code, trial, (seed, block))).collect();
            if runs.work > 20 * MILLISECOND {
                self.meter.tick();
            }
            for (more, ran) in results {
                table.absorb(more);
                runs.absorb(ran);
            }
            if learner.is_some()
                || (table.discords.len() >= 200 && table.size() > PILOT)
                || table.size() > 30 * PILOT
            {
                differing += table.weight();
                learning += self.learn(&mut learner, &std::mem::take(&mut table), &trial.probe, effort, dice);
            }
            if let Some(learner) = learner.as_mut().filter(|_| runs.pairs >= next_review) {
                next_review = 3 * runs.pairs;
                if learner.review(&self.goal) > AMPLE {
                    break;
                }
            }
        }
        let discordance = (differing + table.weight()) / runs.pairs.max(1) as f64;
        let mut finding = None;
        if discordance > self.goal.slack {
            let table = if runs.drew { table } else { table.certain() };
            learning +=
                self.learn(&mut learner, &table, &trial.probe, Effort { pairs: runs.pairs, ..effort }, dice);
            finding = learner.and_then(|learner| learner.best(&self.goal));
        }
        (runs.pairs > 0).then_some(Survey { work: runs.work + learning, runs, discordance, finding })
    }

    /// Adds a table to the learner, which is first made if there is none. Gives the work that took.
    pub fn learn(
        &self,
        learner: &mut Option<Learner>,
        table: &Table,
        probe: &Probe,
        effort: Effort,
        dice: &mut Dice,
    ) -> u64 {
        let mut work = 0;
        let learner = learner.get_or_insert_with(|| {
            let room =
                (8.0 * (effort.pairs.min(effort.work / 200) as f64).sqrt()).clamp(48.0, 400.0) as usize;
            let (sites, compares_compounds) = (&probe.sites(), self.relation.left.typed);
            let plan;
            (plan, work) =
                Proposer { sites, numbers: &self.numbers, room, compares_compounds, dice }.plan(table);
            Learner::new(plan)
        });
        work += learner.add(table);
        self.meter.count_overhead(work);
        work
    }
}

impl Survey {
    /// The side whose unresolved runs could account for the finding.
    pub fn stalled_side(&self) -> Option<Side> {
        let finding = self.finding.as_ref()?;
        let side = finding.more_often.other();
        finding.could_be(self.runs.stalled[side.index()], self.runs.pairs).then_some(side)
    }

    /// Whether unresolved runs hide most of what the probe does, or stand in the way of a clear finding.
    pub fn is_stalled(&self) -> bool {
        let Runs { pairs, unresolved, .. } = self.runs;
        let is_blurred =
            |finding: &Finding| finding.evidence > CONVINCING && finding.could_be(unresolved, pairs);
        self.stalled_side().is_some()
            || 2 * unresolved > pairs
            || self.finding.as_ref().is_some_and(is_blurred)
    }

    /// The finding, unless it may be an artefact of too little fuel.
    pub fn sound_finding(&self) -> Option<&Finding> {
        self.finding.as_ref().filter(|_| self.stalled_side().is_none())
    }

    /// About the smallest gap beyond the claim's slack that would have stood out, and then been confirmed.
    pub fn sensitivity(&self) -> f64 {
        const DEVIATIONS: f64 = 8.0;
        let pairs = self.runs.pairs as f64;
        let noise = DEVIATIONS * (self.discordance / pairs).sqrt() + DEVIATIONS * DEVIATIONS / pairs;
        (noise + self.runs.unresolved as f64 / pairs).min(1.0)
    }
}
