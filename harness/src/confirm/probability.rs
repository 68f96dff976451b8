//! Tests a `Pr` claim, or the event of a Rocq statement: exactly if the states allow, and else by sampling.

use dashu_ratio::RBig;
use frontend::claim::{Event, Probability};
use frontend::core::Program;
use frontend::source::StuckAt;
use frontend::value::{Token, Value};
use rayon::prelude::*;
use runtime::{Halt, Limit, Limits};

use super::event::Judge;
use super::{Error, Evidence, REFERENCE_STEPS, REFERENCE_WAVE, Refutation, audit};
use crate::budget::cost::{self, MILLISECOND};
use crate::budget::{AlphaSpending, Meter, Settings};
use crate::engine::{Compiled, Engine, LANES, LaneMachine, Lanes, Machine, Options, Sharing, Sliced};
use crate::exact::{Budget, Ending, Prepared};
use crate::report::{Doubt, Estimate, Example, Survival};
use crate::rng::Rng;
use crate::sample::{Counts, Sampler};
use crate::stats::{Interval, Scores, above};

/// Sampling starts with little fuel, so that runs which never end cannot eat the budget.
const FIRST_FUEL: u64 = 1 << 16;

/// The most work between two looks at the counts.
const BATCH: u64 = 100 * MILLISECOND;

/// One run refutes "never" or "always". It waits for this many others or a batch of work, to give a telling interval.
const TELLING_RUNS: u64 = 100_000;

/// The reference semantics is given up if it proves no run to diverge in this much work.
const REFERENCE_TRIAL: u64 = 10 * MILLISECOND;

/// The work of plain code whose frequency must fit that of a refuting sample.
const AUDIT_WORK: u64 = 3 * MILLISECOND;

/// Sampling says nothing of a claim if at most one run in this many resolves.
const BLIND: u64 = 20;

/// A count is too small to tell a trend while the bound allows fewer than this, and a trend is this many deviations.
const FEW_HITS: f64 = 30.0;
const TREND: f64 = 2.0;

pub struct ProbabilityKernel<'a> {
    program: &'a Program,
    /// Without one, the runs that count are those that give `true`.
    judge: Option<Judge<'a>>,
    stuck_at: Option<StuckAt>,
    meter: &'a Meter<'a>,
    alpha: AlphaSpending,
    rng: Rng,
    reference: Prepared,
    compiled: Option<Compiled>,
    /// The least and the most that the claim allows.
    allowed: [RBig; 2],
    /// What the exact semantics has proved about the probability.
    known: [RBig; 2],
    series: Series,
}

/// What is known of a claim that stands, beside its probability.
pub type Unrefuted = Result<Survival, Doubt>;

/// Runs under one set of limits, with a chance of error of their own.
struct Series {
    limits: Limits,
    seed: u64,
    error: f64,
    /// The number of the next run.
    next: u64,
    counts: Counts,
    is_reference: bool,
}

impl<'a> ProbabilityKernel<'a> {
    pub fn new(statement: &'a Probability, meter: &'a Meter<'a>, alpha: f64, rng: Rng) -> Self {
        Self::of_program(&statement.program, statement.allowed(), meter, alpha, rng)
    }

    /// Its runs are made by plain code, which needs no audit and keeps getting stuck apart from diverging.
    pub fn of_event(event: &'a Event, meter: &'a Meter<'a>, alpha: f64, mut rng: Rng) -> Self {
        let (judge, allowed) =
            (Judge::new(event, meter, rng.fork()), event.comparison.allowed(&event.bound, &RBig::ZERO));
        ProbabilityKernel {
            judge: Some(judge),
            ..Self::of_program(&event.program, allowed, meter, alpha, rng)
        }
    }

    fn of_program(
        program: &'a Program,
        allowed: [RBig; 2],
        meter: &'a Meter<'a>,
        alpha: f64,
        mut rng: Rng,
    ) -> Self {
        let mut alpha = AlphaSpending::new(alpha);
        let series = Series::new(meter.settings.limits_for(FIRST_FUEL), &mut rng, &mut alpha);
        let (reference, known) = (Prepared::new(program, meter.settings.presample), [RBig::ZERO, RBig::ONE]);
        ProbabilityKernel {
            program,
            judge: None,
            stuck_at: None,
            meter,
            alpha,
            rng,
            reference,
            compiled: None,
            allowed,
            known,
            series,
        }
    }

    /// Whether the claim allows all that the exact semantics has left possible.
    pub fn is_implied(&self) -> bool {
        self.allowed[0] <= self.known[0] && self.known[1] <= self.allowed[1]
    }

    /// Whether it allows every probability.
    pub fn is_vacuous(&self) -> bool {
        self.allowed[0] <= RBig::ZERO && RBig::ONE <= self.allowed[1]
    }

    /// Narrows the exact bounds.
    pub fn compute(&mut self, budget: &Budget) -> Option<Refutation> {
        let distribution = self.reference.distribution(budget);
        self.stuck_at = self.stuck_at.or(distribution.stuck_at);
        let trues = distribution.probability(&Value(vec![Token::Bool(true)]));
        let [low, high] = match &mut self.judge {
            Some(judge) => judge.bounds(&distribution),
            None => [trues.clone(), trues + &distribution.unresolved],
        };
        self.known = [low.max(self.known[0].clone()), high.min(self.known[1].clone())];
        let is_false = self.known[0] > self.allowed[1] || self.known[1] < self.allowed[0];
        is_false.then(|| Refutation(Evidence::Probability(self.exact_bounds())))
    }

    /// Why a result of an event's program could not be judged, if one could not.
    pub fn undecided(&self) -> Option<&str> {
        self.judge.as_ref()?.undecided.first().map(String::as_str)
    }

    /// A way in which a run counted toward an event that is to be rare.
    pub fn example(&self) -> Option<Example> {
        self.judge.as_ref()?.example.clone()
    }

    /// A place where the program got stuck.
    pub fn stuck_at(&self) -> Option<StuckAt> {
        self.judge.as_ref().map_or(self.stuck_at, |judge| judge.stuck_at)
    }

    pub fn exact_bounds(&self) -> Estimate {
        Estimate::between(&self.known[0], &self.known[1])
    }

    /// Whether the runs so far lean toward a refutation, and whether they are too few to lean either way.
    pub fn outlook(&self) -> (bool, bool) {
        let (Counts { trues, runs, .. }, [least, most]) =
            (self.series.counts, self.allowed.each_ref().map(above));
        let scores = Scores::of_runs(trues, runs);
        let is_rare = |chance: f64| chance > 0.0 && chance * (runs as f64) < FEW_HITS;
        let is_leaning = scores.deviations(most) > TREND || scores.deviations(least) < -TREND;
        (is_leaning && !self.series.is_blurred(), is_rare(most) || is_rare(1.0 - least))
    }

    /// Samples until the claim is refuted, the budget is spent, or `goes_on` says no.
    pub fn sample(&mut self, goes_on: impl Fn(&Self) -> bool) -> Result<Option<Refutation>, Error> {
        let (meter, settings) = (self.meter, self.meter.settings);
        let program = self.compiled.take().map_or_else(|| self.compile(false), Ok)?;
        let (mut cost, mut earlier) = (self.cost_of_a_run(&program), None);
        while goes_on(self) && !meter.is_spent() && !self.series.is_reference {
            let lanes = self.lanes_of(&program);
            let work = |runs: u64| lanes.map_or(runs * cost, |lanes| cost::lanes(lanes, runs));
            let (series, batch) = (&mut self.series, lanes.map_or(1, |_| LANES as u64));
            let runs = (series.next / 2 + 1).min((BATCH / work(batch) + 1) * batch).min(meter.room());
            let sampler =
                Sampler { program: &program, seed: series.seed, limits: series.limits, stop: &meter.stop() };
            let counts = match &mut self.judge {
                Some(judge) => {
                    let (counts, values) = sampler.values(series.next..series.next + runs);
                    judge.count(counts, &values)
                }
                None => sampler.count(series.next..series.next + runs),
            };
            meter.count_runs(counts.runs, work(counts.runs));
            meter.count_overhead(counts.unresolved.saturating_mul(series.limits.fuel));
            self.stuck_at = self.stuck_at.or(counts.stuck_at);
            series.counts += counts;
            series.next += runs;
            if counts.stopped || self.undecided().is_some() || self.is_refuted(&self.series, false) {
                break;
            }
            if self.series.is_blurred() && !self.sample_reference() && self.series.limits != settings.limits {
                let limits = settings.limits_for(settings.raised_fuel(self.series.limits.fuel));
                let raised = Series::new(limits, &mut self.rng, &mut self.alpha);
                earlier = Some(std::mem::replace(&mut self.series, raised));
                cost = self.cost_of_a_run(&program);
            }
        }
        if let Some(earlier) = earlier.filter(|_| self.series.counts.runs == 0) {
            self.series = earlier;
        }
        self.compiled = Some(program);
        let is_refuted = self.is_refuted(&self.series, meter.is_spent() || meter.room() < 3);
        let is_refuted =
            is_refuted && (self.series.is_reference || self.judge.is_some() || self.audit(cost)?);
        Ok(is_refuted.then(|| Refutation(Evidence::Probability(self.estimate(&self.series, true)))))
    }

    /// What the runs say, once they have refuted nothing.
    pub fn conclude(&self) -> (Estimate, Unrefuted) {
        let (estimate, Series { counts, limits, .. }) = (self.estimate(&self.series, true), &self.series);
        let width = estimate.bounds.high - estimate.bounds.low;
        let is_blind = (counts.runs - counts.unresolved) * BLIND <= counts.runs && width > 0.5;
        // It would be refuted if its unresolved runs were divergence, or if they could be repeated.
        let mut diverging = Series { ..self.series };
        if self.judge.as_ref().is_some_and(Judge::counts_divergence) {
            diverging.counts.trues += counts.unresolved;
        }
        if is_blind || self.contradicts(&self.estimate(&diverging, false)) {
            let limit = counts.limit.filter(|_| *limits == self.meter.settings.limits);
            return (estimate, Err(Doubt { limit, ..Doubt::default() }));
        }
        let mut machine = Machine::new(*limits, self.meter.stop());
        let is_random =
            self.compiled.as_ref().is_none_or(|code| machine.run(code).is_err() || machine.drew());
        (estimate, Ok(Survival { sensitivity: width, is_random, ..Survival::default() }))
    }

    fn compile(&self, paired: bool) -> Result<Compiled, Error> {
        let runs = if paired { self.series.counts.runs } else { u64::MAX };
        Ok(Compiled::new(self.program, &Options { runs, paired, ..self.options() })?)
    }

    fn options(&self) -> Options {
        let Settings { engine, lanes, presample, .. } = *self.meter.settings;
        let is_plain = self.judge.is_some();
        Options {
            engine: if is_plain { Engine::Vm } else { engine },
            optimise: !is_plain,
            lanes,
            presample,
            ..Options::default()
        }
    }

    /// The lanes that the series has come to use.
    fn lanes_of<'p>(&self, program: &'p Compiled) -> Option<&'p Sliced> {
        (self.series.next > LANES as u64).then(|| program.lanes(self.series.limits).ok())?
    }

    fn cost_of_a_run(&self, program: &Compiled) -> u64 {
        let mut machine = Machine::new(self.meter.settings.limits_for(FIRST_FUEL), self.meter.stop());
        let resolves = !matches!(machine.run(program), Err(Halt::Unresolved(_)));
        if resolves {
            cost::run(machine.fuel_used(), self.judge.is_some())
        } else {
            self.series.limits.fuel / 8 + 4
        }
    }

    /// Samples the reference semantics, which can prove divergence where an engine only runs out of fuel. If that
    /// helps, its series takes the place of the engine's.
    fn sample_reference(&mut self) -> bool {
        if !matches!(self.series.counts.limit, Some(Limit::Fuel | Limit::Stack)) {
            return false;
        }
        let mut series =
            Series { is_reference: true, ..Series::new(self.series.limits, &mut self.rng, &mut self.alpha) };
        let (meter, began) = (self.meter, self.meter.work());
        while !meter.is_spent() && !series.is_blurred() && !self.is_refuted(&series, false) {
            let budget = meter.exact_steps(series.limits.fuel.min(REFERENCE_STEPS));
            let runs = (series.counts.runs / 2 + 2).min(REFERENCE_WAVE).min(meter.room());
            let seeds: Vec<u64> = (0..runs).map(|_| self.rng.word()).collect();
            for run in seeds.par_iter().map(|seed| self.reference.sample(*seed, &budget)).collect::<Vec<_>>()
            {
                meter.count_runs(1, 0);
                meter.count_steps(run.steps_used);
                series.counts.runs += 1;
                let is_hit = match (&mut self.judge, &run.ending) {
                    (Some(judge), ending) => judge.is_hit(ending),
                    (None, Ending::Unresolved(_)) => None,
                    (None, ending) => Some(matches!(ending, Ending::Value(value) if value.is_true())),
                };
                series.counts.trues += u64::from(is_hit == Some(true));
                series.counts.unresolved += u64::from(is_hit.is_none());
                series.counts.diverged +=
                    u64::from(matches!(run.ending, Ending::Diverged | Ending::Stuck(_)));
            }
            let Counts { diverged, unresolved, .. } = series.counts;
            if unresolved > diverged || (diverged == 0 && meter.work() - began > REFERENCE_TRIAL) {
                break;
            }
        }
        let helps = self.is_refuted(&series, false) || (series.counts.diverged > 0 && !series.is_blurred());
        if helps {
            self.series = series;
        }
        helps
    }

    /// Whether plain code bears the sample out. The sampler's code draws in its own way, so its frequency is set
    /// against that of plain code, and the optimiser is checked run for run on paired code.
    fn audit(&mut self, cost: u64) -> Result<bool, Error> {
        let (meter, Counts { runs, trues, .. }) = (self.meter, self.series.counts);
        let (plain, bits) = (audit::plain(self.program, meter)?, (self.rng.word(), Sharing::default()));
        let mut machine = Machine::new(self.series.limits, meter.settings.stop.clone());
        // Enough runs to expect two of the rarer kind, but no more than it took to refute.
        let wanted = (2 * runs / trues.min(runs - trues).max(1)).max(audit::RUNS as u64).min(runs);
        let is_repeated = match self.paired_lanes()? {
            Some(lanes) => self.repeat_in_lanes(&lanes, bits.0, wanted)?,
            None => self.repeat_in_scalar_code(&plain, bits, wanted)?,
        };
        if !is_repeated {
            return Ok(false);
        }
        let (runs, mut hits, mut open) = (AUDIT_WORK / (cost::INTERPRETED * cost), 0, 0);
        machine.set_limits(
            meter.settings.limits_for(cost.saturating_mul(cost::INTERPRETED).max(FIRST_FUEL / 64)),
        );
        for ending in (0..runs).map(|number| audit::run(&mut machine, &plain, bits, !number).ending) {
            hits += u64::from(ending == Ok(true));
            open += u64::from(matches!(ending, Err(Halt::Unresolved(_) | Halt::Stopped)));
        }
        self.compare_frequency(hits, open, runs).map(|()| true)
    }

    /// A circuit whose runs can be repeated, if the sample was made in lanes.
    fn paired_lanes(&self) -> Result<Option<Sliced>, Error> {
        if self.compiled.as_ref().and_then(|program| self.lanes_of(program)).is_none() {
            return Ok(None);
        }
        let sliced =
            Sliced::paired(self.program, &Options { lanes: Lanes::Always, ..self.options() }, false)?;
        Ok(sliced.ok().filter(|sliced| sliced.within(self.series.limits).is_ok()))
    }

    fn repeat_in_scalar_code(
        &self,
        plain: &Compiled,
        bits: (u64, Sharing),
        runs: u64,
    ) -> Result<bool, Error> {
        let (paired, mut machine) =
            (self.compile(true)?, Machine::new(self.series.limits, self.meter.settings.stop.clone()));
        let mut kinds: [Vec<audit::Run>; 2] = Default::default();
        for number in 0..runs {
            let run = audit::run(&mut machine, &paired, bits, number);
            let kind = &mut kinds[usize::from(run.ending == Ok(true))];
            match run.ending {
                Err(Halt::Stopped) => return Ok(false),
                Err(Halt::Unresolved(_)) => {}
                _ => kind.extend((kind.len() < audit::RUNS).then_some(run)),
            }
        }
        let mut kinds = kinds.iter().filter(|kind| !kind.is_empty());
        kinds.try_fold(true, |so_far, kind| Ok(so_far && audit::repeat(plain, bits, kind, self.meter)?))
    }

    /// These runs are cheap enough to give a second frequency too, which is far sharper than plain code's.
    fn repeat_in_lanes(&self, lanes: &Sliced, seed: u64, runs: u64) -> Result<bool, Error> {
        let mut machine = LaneMachine::new(lanes, self.series.limits, self.meter.settings.stop.clone());
        let batches = runs.div_ceil(LANES as u64).max(AUDIT_WORK / cost::lanes(lanes, LANES as u64) / 4);
        let (mut kinds, mut hits, mut open) = ([Vec::new(), Vec::new()], 0, 0);
        for first in (0..batches).map(|batch| batch * LANES as u64) {
            let Some(ran) = machine.run(seed, first) else { return Ok(false) };
            let trues = machine.trues();
            (hits, open) = (hits + trues.count(), open + ran.unresolved.count());
            for (kind, lanes) in kinds.iter_mut().zip([trues, !(trues | ran.unresolved)]) {
                kind.extend(lanes.lanes().take(audit::RUNS - kind.len()).map(|lane| first + lane as u64));
            }
        }
        self.compare_frequency(hits, open, batches * LANES as u64)?;
        kinds.iter().filter(|kind| !kind.is_empty()).try_fold(true, |so_far, kind| {
            Ok(so_far && audit::repeat_lanes(&self.reference, &mut machine, seed, kind, self.meter)?)
        })
    }

    /// This can only withhold a verdict, so its chance of a false alarm is its own, whatever alpha is.
    fn compare_frequency(&self, hits: u64, open: u64, runs: u64) -> Result<(), Error> {
        let sampled = Series { error: audit::FALSE_ALARM, ..self.series }.bounds(true);
        let other = Estimate::counted(hits, open, runs, audit::FALSE_ALARM).bounds;
        if other.low > sampled.high || other.high < sampled.low {
            return Err(Error::Disagreement("how often the program gives `true`".into()));
        }
        Ok(())
    }

    fn is_refuted(&self, series: &Series, is_last: bool) -> bool {
        let Counts { runs, trues, unresolved, .. } = series.counts;
        let is_impossible = (self.allowed[1] == RBig::ZERO && trues > 0)
            || (self.allowed[0] == RBig::ONE && trues + unresolved < runs);
        let is_telling = is_last || runs > TELLING_RUNS || self.meter.work() > BATCH;
        if is_impossible { is_telling } else { self.contradicts(&self.estimate(series, true)) }
    }

    fn contradicts(&self, estimate: &Estimate) -> bool {
        let exact = |end: f64| RBig::try_from(end).ok();
        exact(estimate.bounds.low).is_some_and(|low| low > self.allowed[1])
            || exact(estimate.bounds.high).is_some_and(|high| high < self.allowed[0])
    }

    fn estimate(&self, series: &Series, may_end: bool) -> Estimate {
        let (known, Interval { low, high }) = (self.exact_bounds().bounds, series.bounds(may_end));
        let clamp = |value: f64| value.clamp(known.low, known.high);
        let seen = clamp(series.counts.trues as f64 / series.counts.runs.max(1) as f64);
        Estimate { bounds: Interval { low: clamp(low), high: clamp(high) }, seen, exact: None }
    }
}

impl Series {
    fn new(limits: Limits, rng: &mut Rng, alpha: &mut AlphaSpending) -> Series {
        Series {
            limits,
            seed: rng.word(),
            error: alpha.draw(),
            next: 0,
            counts: Counts::default(),
            is_reference: false,
        }
    }

    /// `may_end` says whether the unresolved runs might have given `true`.
    fn bounds(&self, may_end: bool) -> Interval {
        let Counts { runs, trues, unresolved, .. } = self.counts;
        let most = if may_end { trues + unresolved } else { trues };
        let low = Scores::of_runs(trues, runs).lower_bound(self.error / 2.0);
        Interval { low, high: Scores::of_runs(most, runs).upper_bound(self.error / 2.0) }
    }

    /// Whether unresolved runs, and not chance, are what keeps the bounds apart.
    fn is_blurred(&self) -> bool {
        self.counts.unresolved.saturating_pow(2) >= 4 * self.counts.runs.max(1)
            || (self.counts.runs > 0 && self.counts.unresolved == self.counts.runs)
    }
}
