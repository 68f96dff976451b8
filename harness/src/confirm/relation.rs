//! Tests a context, as the type checker reads it, on both programs.
//!
//! The context and its direction are fixed before the first run here, and every run is fresh. An unresolved run
//! counts against the accusation: as not ending on the side said to end more often, and as ending on the other.

use std::ops::Range;

use dashu_ratio::RBig;
use frontend::claim::{Relation, Variable};
use frontend::core::Program;
use frontend::value::Value;
use rayon::prelude::*;
use tracing::info;

use super::lanes::PairedLanes;
use super::test::{Counts, Gap, SequentialTest, Termination};
use super::{Error, Evidence, REFERENCE_STEPS, REFERENCE_WAVE, Refutation, Sides, audit};
use crate::budget::cost::MILLISECOND;
use crate::budget::{AlphaSpending, Meter};
use crate::engine::Sharing;
use crate::exact::{self, Prepared};
use crate::paired::{Code, Runner, Runs, Series, distributions, steps_used, wave};
use crate::report::{Given, Side, Witness};
use crate::rng::Rng;

/// Every context gets this many steps of the exact semantics for each side, as exact figures read best.
const EXACT_STEPS: u64 = 300_000;

/// Exact bounds on a gap that are within this ratio need no sampling to narrow them.
const SHARP: f64 = 1.001;

/// The pairs in the first wave of a random context.
const FIRST_WAVE: u64 = 64;

/// A pair that draws nothing, and takes more work than this, is not run again to make a sample.
const SLOW_PAIR: u64 = MILLISECOND / 10;

/// A context that somebody believes to refute the claim.
#[derive(Clone, Debug)]
pub struct Proposal {
    /// The values of the claim's `forall` variables.
    pub given: Vec<Value>,
    pub context: String,
    pub more_often: Side,
    pub method: Method,
}

/// How a context is best evaluated.
#[derive(Clone, Copy, Debug)]
pub enum Method {
    /// By the exact semantics, in at most this many steps for each side.
    Exact(u64),
    Engine(Sampling),
    /// By sampling the reference semantics, which can prove divergence where an engine only runs out of fuel.
    Reference(Sampling),
}

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    /// The log e-value that a pair is expected to add. The test gives up when it falls far behind that.
    pub rate: f64,
    /// The work of a pair.
    pub cost: u64,
    pub fuel: u64,
    pub sharing: Sharing,
    pub is_random: bool,
    /// Whether to spend the whole budget on narrowing the bounds.
    pub is_measurement: bool,
}

/// Tests any number of contexts against one claim, within one chance of error.
pub struct Kernel<'a> {
    relation: &'a Relation,
    meter: &'a Meter<'a>,
    runner: Runner<'a>,
    alpha: AlphaSpending,
    rng: Rng,
    lanes_declined: u32,
}

impl<'a> Kernel<'a> {
    pub fn new(relation: &'a Relation, meter: &'a Meter<'a>, alpha: f64, rng: Rng) -> Kernel<'a> {
        Kernel {
            relation,
            meter,
            runner: Runner::new(relation, meter),
            alpha: AlphaSpending::new(alpha),
            rng,
            lanes_declined: 0,
        }
    }

    /// The exact distributions of the sides themselves. `budget` is told what part of the time each may have.
    pub fn sides(&self, budget: &dyn Fn(f64) -> exact::Budget) -> Sides<'a> {
        self.sides_at(&[], budget).expect("the claim has no `forall`")
    }

    /// The same under a `forall`. `None` if the values do not fit its variables.
    pub fn sides_at(&self, values: &[Value], budget: &dyn Fn(f64) -> exact::Budget) -> Option<Sides<'a>> {
        Sides::compute(self.relation, values, self.meter, budget)
    }

    pub fn confirm(&mut self, proposal: &Proposal) -> Result<Option<Refutation>, Error> {
        let is_forbidden = self.relation.symmetric || proposal.more_often == Side::Left;
        let Some(claim) = self.relation.at(&proposal.given).filter(|_| is_forbidden) else { return Ok(None) };
        let context = frontend::context(&proposal.context, &claim)
            .inspect_err(|error| info!("not confirmed: the context is refused\n{error}"));
        let Ok(context) = context else { return Ok(None) };
        let programs = [&claim.left, &claim.right].map(|side| context.apply(side));
        let Some(gap) = self.evaluate(&programs, proposal)? else {
            info!(method = ?proposal.method, "not confirmed:\n{}", proposal.context);
            return Ok(None);
        };
        let given = (&self.relation.forall[..], proposal.given.clone());
        Ok(Some(gap.refutation(proposal.context.clone(), given, proposal.more_often)))
    }

    fn evaluate(&mut self, programs: &[Program; 2], proposal: &Proposal) -> Result<Option<Gap>, Error> {
        let (meter, side, mut computed) = (self.meter, proposal.more_often, None);
        if meter.settings.exact {
            let steps = if let Method::Exact(steps) = proposal.method { steps } else { 0 };
            let both = distributions(programs, meter, &|_| meter.exact_steps(steps.max(EXACT_STEPS)));
            meter.count_steps(steps_used(&both));
            let ends = |side: Side| (both[side.index()].terminates(), &both[side.index()].unresolved);
            let (gap, [least, most]) = Gap::between([ends(side), ends(side.other())], self.relation);
            if most <= self.relation.slack {
                return Ok(None);
            }
            computed = (least > self.relation.slack).then_some(gap);
        }
        let is_sharp = |found: &Gap| found.gap.bounds.high < SHARP * found.gap.bounds.low;
        let (Method::Engine(sampling) | Method::Reference(sampling)) = proposal.method else {
            return Ok(computed);
        };
        if computed.as_ref().is_some_and(is_sharp) {
            return Ok(computed);
        }
        let mut test = SequentialTest::new(self.relation, side, &sampling, self.alpha.draw());
        let sampled = match proposal.method {
            Method::Engine(_) => self.sample_engine(programs, &sampling, test)?,
            _ => {
                self.sample_reference(programs, &sampling, &mut test);
                test.gap()
            }
        };
        Ok(sampled.or(computed))
    }

    fn sample_engine(
        &mut self,
        programs: &[Program; 2],
        sampling: &Sampling,
        mut test: SequentialTest,
    ) -> Result<Option<Gap>, Error> {
        let (meter, runner, side) = (self.meter, &self.runner, test.side);
        let Ok(code) = runner.compile(programs, test.expected_pairs.saturating_mul(sampling.cost)) else {
            return Ok(None);
        };
        let series = Series { seed: self.rng.word(), fuel: sampling.fuel, sharing: sampling.sharing };
        let run_block = |block: Range<u64>| {
            let (mut counts, mut numbers, mut first_win) = (Counts::default(), block.clone(), None);
            let ran = runner.run(Code::Whole(&code), series, block.clone(), |machines, endings| {
                let number = numbers.next().unwrap_or_default();
                if counts.add(side, endings.map(Termination::of)) && first_win.is_none() {
                    let ending = |side: usize| endings[side].map(|()| false);
                    let run = |side| audit::Run {
                        number,
                        ending: ending(side),
                        fuel_used: machines[side].fuel_used(),
                    };
                    first_win = Some([0, 1].map(run));
                }
                0
            });
            (ran.pairs == block.end - block.start).then_some((counts, first_win, ran))
        };
        let (mut runs, mut wins, mut is_certain) = (Runs::default(), Vec::new(), false);
        let (mut lanes, mut tried_lanes) = (None, false);
        'waves: while test.goes_on(meter.work()) && !meter.is_over() {
            if !tried_lanes && PairedLanes::are_due(&test, &runs, self.lanes_declined, meter) {
                tried_lanes = true;
                lanes = PairedLanes::new(
                    programs,
                    runner.options,
                    Series { seed: self.rng.word(), ..series },
                    meter,
                );
                if lanes.as_mut().is_some_and(|lanes| lanes.finish(&mut test, &runs, sampling.rate)) {
                    break;
                }
                self.lanes_declined += 1;
            }
            let left = (runs.pairs + if sampling.is_random { FIRST_WAVE } else { 1 }).min(meter.room() / 2);
            let blocks =
                wave(runs.pairs, left, if runs.pairs == 0 { sampling.cost.max(1) } else { runs.cost() });
            // Only whole blocks count, in their order: one that was cut short would favour quick runs.
            for block in blocks.into_par_iter().map(run_block).collect::<Vec<_>>() {
                let Some((counts, first_win, ran)) = block else { break 'waves };
                wins.extend(first_win.filter(|_| wins.len() < audit::RUNS));
                test.counts.absorb(counts);
                runs.absorb(ran);
            }
            meter.tick();
            if !runs.drew && runs.cost() > SLOW_PAIR {
                is_certain = !wins.is_empty() && self.relation.slack < RBig::ONE;
                break;
            }
        }
        let Some(gap) = (if is_certain { Some(Gap::certain()) } else { test.gap() }) else { return Ok(None) };
        if let Some(lanes) = lanes.filter(PairedLanes::has_wins) {
            if !lanes.audit(programs)? {
                info!("its lanes cannot be repeated by the reference semantics");
                return Ok(None);
            } else if wins.is_empty() {
                return Ok(Some(gap));
            }
        }
        for (at, sharing) in series.sharings().into_iter().enumerate() {
            let runs: Vec<audit::Run> = wins.iter().map(|pair| pair[at]).collect();
            if !audit::repeat(&audit::plain(&programs[at], meter)?, (series.seed, sharing), &runs, meter)? {
                info!("its runs cannot be repeated without the optimiser");
                return Ok(None);
            }
        }
        Ok(Some(gap))
    }

    fn sample_reference(&mut self, programs: &[Program; 2], sampling: &Sampling, test: &mut SequentialTest) {
        let meter = self.meter;
        let both = programs.each_ref().map(|program| Prepared::new(program, meter.settings.presample));
        while test.goes_on(meter.work()) && !meter.is_over() && !test.counts.are_mostly_undecided() {
            let budget = meter.exact_steps(sampling.fuel.min(REFERENCE_STEPS));
            let pairs = (test.counts.pairs() / 2 + 2).min(REFERENCE_WAVE).min(meter.room() / 2);
            let seeds: Vec<u64> = (0..pairs).map(|_| self.rng.word()).collect();
            let run_pair = |seed: &u64| both.each_ref().map(|side| side.sample(*seed, &budget));
            // A run that the clock cuts short is unresolved, and so counts against the accusation.
            for pair in seeds.par_iter().map(run_pair).collect::<Vec<_>>() {
                meter.count_runs(2, 0);
                meter.count_steps(pair[0].steps_used + pair[1].steps_used);
                test.counts.add(test.side, pair.map(|run| Termination::of_reference(&run.ending)));
            }
        }
    }
}

impl Gap {
    pub(super) fn refutation(
        self,
        context: String,
        (variables, values): (&[Variable], Vec<Value>),
        more_often: Side,
    ) -> Refutation {
        let Gap { mut sides, gap, history } = self;
        sides.swap(0, more_often.index());
        let [left, right] = sides;
        let witness = Witness {
            context,
            given: Given::all(variables, &values),
            shows: None,
            more_often,
            left,
            right,
            gap,
            history,
            exports: Default::default(),
        };
        Refutation(Evidence::Context(Box::new(witness), values))
    }
}
