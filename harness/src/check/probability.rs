//! Checks a `Pr` claim: exactly if the states allow, and else by sampling.

use dashu_ratio::RBig;
use frontend::claim::{Comparison, Probability};
use frontend::value::{Token, Value};
use rayon::prelude::*;
use runtime::{Limit, Limits};

use super::relation::{EXACT_PART, FIRST_STEPS};
use super::{Doubt, Estimate, Ledger, MILLISECOND, Meter, Outcome, Survival, Verdict};
use crate::engine::{Compiled, Error, Machine, Options};
use crate::exact::{Budget, Ending, Prepared};
use crate::sample::{Counts, Sampler};
use crate::search::{Dice, raised_fuel, scaled_limits};

/// Sampling starts with little fuel, so that runs which never end cannot eat the budget.
const FIRST_FUEL: u64 = 1 << 16;

struct Check<'a> {
    statement: &'a Probability,
    meter: &'a Meter<'a>,
    ledger: Ledger,
    dice: Dice,
    reference: Prepared,
    /// What the exact semantics has proved about the probability.
    proved: (RBig, RBig),
}

/// A series of runs under one set of limits, with a chance of error of its own.
struct Stage {
    limits: Limits,
    seed: u64,
    error: f64,
    /// The number of the next run.
    next: u64,
    counts: Counts,
}

pub fn check(
    statement: &Probability,
    meter: &Meter<'_>,
    ledger: Ledger,
    dice: Dice,
) -> Result<Outcome, Error> {
    let reference = Prepared::new(&statement.program, meter.settings.presample);
    let mut check = Check { statement, meter, ledger, dice, reference, proved: (RBig::ZERO, RBig::ONE) };
    if let Some(outcome) = check.exactly(&meter.exact_steps(FIRST_STEPS)) {
        return Ok(outcome);
    }
    let settings = meter.settings;
    let options = Options {
        engine: settings.engine,
        runs: u64::MAX,
        presample: settings.presample,
        ..Options::default()
    };
    let program = Compiled::new(&statement.program, &options)?;
    let mut stage = check.stage(FIRST_FUEL.min(settings.limits.fuel));
    let outcome = check
        .sample(&program, &mut stage, meter.work() + 20 * MILLISECOND)
        .or_else(|| check.exactly(&meter.exact_part(EXACT_PART)))
        .or_else(|| check.sample(&program, &mut stage, u64::MAX));
    Ok(outcome.unwrap_or_else(|| check.conclude(&stage)))
}

impl Check<'_> {
    fn exactly(&mut self, budget: &Budget) -> Option<Outcome> {
        if !self.meter.settings.exact {
            return None;
        }
        let distribution = self.reference.distribution(budget);
        let low = distribution.probability(&Value(vec![Token::Bool(true)]));
        let high = &low + &distribution.unresolved;
        let Probability { comparison, bound, .. } = self.statement;
        let (caps, floors) = (*comparison != Comparison::AtLeast, *comparison != Comparison::AtMost);
        let verdict = if (caps && low > *bound) || (floors && high < *bound) {
            Some(Verdict::Refuted(None))
        } else {
            ((!caps || high <= *bound) && (!floors || low >= *bound)).then_some(Verdict::Proved)
        };
        let probability = Some(Estimate::between(&low, &high));
        self.proved = (low, high);
        Some(Outcome { probability, ..verdict?.into() })
    }

    fn stage(&mut self, fuel: u64) -> Stage {
        let limits = scaled_limits(fuel, self.meter.settings.limits);
        Stage {
            limits,
            seed: self.dice.word(),
            error: self.ledger.draw(),
            next: 0,
            counts: Counts::default(),
        }
    }

    /// Samples until the claim is refuted, the budget is spent, or the meter shows `until` work.
    fn sample(&mut self, program: &Compiled, stage: &mut Stage, until: u64) -> Option<Outcome> {
        let mut cost = None;
        while self.meter.work() < until && !self.meter.is_spent() {
            let cost = *cost.get_or_insert_with(|| self.cost_of_a_run(program, stage));
            // A block may reach a 256th past the end of its range.
            let room = self.meter.room().saturating_sub(stage.next / 128).max(1);
            let runs = (stage.next / 2 + 1).min(200 * MILLISECOND / cost + 1).min(room - room / 128);
            let sampler =
                Sampler { program, seed: stage.seed, limits: stage.limits, stop: &self.meter.stop() };
            let counts = sampler.count(stage.next..stage.next + runs);
            self.meter.count_runs(counts.runs, counts.runs * cost);
            self.meter.count_overhead(counts.unresolved.saturating_mul(stage.limits.fuel));
            let is_cut_short = counts.stopped;
            stage.counts += counts;
            stage.next += runs;
            if let Some(outcome) = self.judge(stage, false) {
                return Some(outcome);
            }
            if is_cut_short || room == 1 {
                break;
            }
            if stage.is_blurred() {
                if let Some(outcome) = self.sample_reference(stage) {
                    return Some(outcome);
                }
                if stage.limits != self.meter.settings.limits && !self.meter.is_over() {
                    let mut raised = self.stage(raised_fuel(stage.limits.fuel, self.meter.settings.limits));
                    let outcome = self.sample(program, &mut raised, until);
                    if raised.counts.runs > 0 {
                        *stage = raised;
                    }
                    return outcome;
                }
            }
        }
        None
    }

    fn cost_of_a_run(&self, program: &Compiled, stage: &Stage) -> u64 {
        let mut machine = Machine::new(scaled_limits(FIRST_FUEL, stage.limits), self.meter.stop());
        let resolves = machine.run(program).is_ok();
        if resolves { 10 + 6 * machine.fuel_used() } else { stage.limits.fuel / 8 + 4 }
    }

    /// Samples the reference semantics, which can prove divergence where an engine only runs out of fuel.
    fn sample_reference(&mut self, blurred: &Stage) -> Option<Outcome> {
        if blurred.counts.limit != Some(Limit::Fuel) && blurred.counts.limit != Some(Limit::Stack) {
            return None;
        }
        let mut stage = self.stage(blurred.limits.fuel);
        let (meter, began) = (self.meter, self.meter.work());
        while !meter.is_spent() && !stage.is_blurred() {
            let budget = meter.exact_steps(blurred.limits.fuel.min(1 << 22));
            let runs = (stage.next / 2 + 2).min(4096).min(meter.room());
            let seeds: Vec<u64> = (0..runs).map(|_| self.dice.word()).collect();
            let endings: Vec<_> =
                seeds.par_iter().map(|seed| self.reference.sample(*seed, &budget)).collect();
            for run in endings {
                meter.count_runs(1, 0);
                meter.count_steps(run.steps_used);
                stage.counts.runs += 1;
                match run.ending {
                    Ending::Value(value) => stage.counts.trues += u64::from(value.is_true()),
                    Ending::Unresolved(_) => stage.counts.unresolved += 1,
                    Ending::Diverged | Ending::Stuck(_) => stage.counts.diverged += 1,
                }
            }
            stage.next += runs;
            if let Some(outcome) = self.judge(&stage, false) {
                return Some(outcome);
            }
            let is_hopeless = stage.counts.diverged == 0 && meter.work() - began > 10 * MILLISECOND;
            if is_hopeless || (stage.counts.unresolved > stage.counts.diverged) {
                return None;
            }
        }
        (stage.counts.diverged > 0 && !stage.is_blurred()).then(|| self.conclude(&stage))
    }

    /// A refutation, if the runs so far make one.
    fn judge(&self, stage: &Stage, is_last: bool) -> Option<Outcome> {
        let (estimate, Counts { runs, trues, unresolved, .. }) = (self.estimate(stage), &stage.counts);
        let Probability { comparison, bound, .. } = self.statement;
        // One run is enough against "never" or "always". It waits for enough others to give a telling interval.
        let is_impossible = (*comparison != Comparison::AtLeast && *bound == RBig::ZERO && *trues > 0)
            || (*comparison != Comparison::AtMost && *bound == RBig::ONE && trues + unresolved < *runs);
        let is_refuted = self.contradicts(&estimate) || (is_impossible && (*runs > 1_000_000 || is_last));
        is_refuted.then(|| Outcome { probability: Some(estimate), ..Verdict::Refuted(None).into() })
    }

    fn contradicts(&self, estimate: &Estimate) -> bool {
        let Probability { comparison, bound, .. } = self.statement;
        let exact = |end: f64| RBig::try_from(end).ok();
        (*comparison != Comparison::AtLeast && exact(estimate.bounds.low).is_some_and(|low| low > *bound))
            || (*comparison != Comparison::AtMost
                && exact(estimate.bounds.high).is_some_and(|high| high < *bound))
    }

    fn estimate(&self, stage: &Stage) -> Estimate {
        let mut estimate =
            Estimate::counted(stage.counts.trues, stage.counts.unresolved, stage.counts.runs, stage.error);
        let proved = Estimate::between(&self.proved.0, &self.proved.1).bounds;
        estimate.bounds.low = estimate.bounds.low.clamp(proved.low, proved.high);
        estimate.bounds.high = estimate.bounds.high.clamp(proved.low, proved.high);
        estimate.seen = estimate.seen.clamp(proved.low, proved.high);
        estimate
    }

    fn conclude(&self, stage: &Stage) -> Outcome {
        if let Some(refuted) = self.judge(stage, true) {
            return refuted;
        }
        let (estimate, Counts { runs, trues, unresolved, limit, .. }) = (self.estimate(stage), &stage.counts);
        let if_diverging = Estimate::counted(*trues, 0, *runs, stage.error);
        let width = estimate.bounds.high - estimate.bounds.low;
        let is_blind = (runs - unresolved) * 20 <= *runs && width > 0.5;
        let verdict = if is_blind || (*unresolved > 0 && self.contradicts(&if_diverging)) {
            let limit = limit.filter(|_| stage.limits == self.meter.settings.limits);
            Verdict::Inconclusive(Doubt { limit, side: None, context: None })
        } else {
            Verdict::Survived(Survival { sensitivity: width, ..Survival::default() })
        };
        Outcome { probability: Some(estimate), ..verdict.into() }
    }
}

impl Stage {
    /// Whether unresolved runs, and not chance, are what keeps the bounds apart.
    fn is_blurred(&self) -> bool {
        self.counts.unresolved.saturating_pow(2) >= 4 * self.counts.runs.max(1)
            || (self.counts.runs > 0 && self.counts.unresolved == self.counts.runs)
    }
}
