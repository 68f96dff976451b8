//! Goes on with a long test in lanes, where both programs have circuits that are coupled closely enough.

use std::ops::{ControlFlow, Range};

use frontend::core::Program;
use runtime::Limits;
use tracing::info;

use super::test::{Counts, SequentialTest};
use super::{Error, audit};
use crate::budget::Meter;
use crate::budget::cost::{self, MILLISECOND};
use crate::engine::{LANES, LaneMachine, Lanes, Options, Sliced};
use crate::exact::Prepared;
use crate::paired::{Runs, Series};
use crate::report::Side;
use crate::sample::{Schedule, Summary};

const BATCH: u64 = LANES as u64;

/// The work of the pairs that show how closely lanes are coupled. They count toward no test.
const PILOT: u64 = 2 * MILLISECOND;

/// Lanes must be this many times as fast as they need more pairs, to allow for the errors in both figures.
const MARGIN: f64 = 1.5;

/// Both sides of a claim under one context.
pub struct PairedLanes<'a> {
    sides: [Sliced; 2],
    meter: &'a Meter<'a>,
    limits: Limits,
    seed: u64,
    /// The numbers of some pairs in which the accused side alone ended.
    wins: Vec<u64>,
}

struct Block {
    counts: Counts,
    first_win: Option<u64>,
}

impl Summary for Block {}

impl<'a> PairedLanes<'a> {
    /// Whether a test that has made these runs in scalar code has enough still to do that circuits would be repaid.
    /// Each time that they have been `declined` for the claim, it takes a longer test to try again.
    pub fn are_due(test: &SequentialTest, runs: &Runs, declined: u32, meter: &Meter<'_>) -> bool {
        let price = cost::SLICE << (2 * declined).min(16);
        let left = test.expected_pairs.saturating_sub(runs.pairs).min(meter.room() / 2);
        meter.settings.lanes != Lanes::Never
            && runs.drew
            && runs.work > price
            && left > 64 * BATCH
            && left.saturating_mul(runs.cost()) > 4 * price
    }

    /// The series has a seed of its own.
    pub fn new(
        programs: &[Program; 2],
        options: Options,
        series: Series,
        meter: &'a Meter<'a>,
    ) -> Option<Self> {
        meter.count_overhead(2 * cost::SLICE);
        let limits = meter.settings.limits_for(series.fuel);
        let options = Options { engine: meter.settings.engine, lanes: Lanes::Always, ..options };
        let slice = |side: usize| {
            let sliced = Sliced::paired(&programs[side], &options, series.sharings()[side].mirrored).ok()?;
            let sliced = sliced.and_then(|sliced| sliced.within(limits).map(drop).map(|()| sliced));
            sliced.inspect_err(|obstacle| info!("not in lanes: {obstacle}")).ok()
        };
        let (left, right) = rayon::join(|| slice(0), || slice(1));
        Some(PairedLanes { sides: [left?, right?], meter, limits, seed: series.seed, wins: Vec::new() })
    }

    /// Takes the test to its end, unless scalar code would get there sooner. It says whether it did.
    ///
    /// The pairs needed grow with the part in which the sides differ. That depends on how their draws are coupled,
    /// which is not quite as in scalar code. A gap that gives evidence at `rate` makes at least that part differ.
    pub fn finish(&mut self, test: &mut SequentialTest, scalar: &Runs, rate: f64) -> bool {
        let (meter, mut pilot) = (self.meter, Counts::default());
        let start = BATCH * (PILOT / self.work(BATCH)).min(meter.room() / (32 * BATCH)).max(1);
        self.run(0..start, test.side, |block| {
            pilot.absorb(block.counts);
            ControlFlow::Continue(())
        });
        let slowdown = (pilot.discordance() / test.counts.discordance().max(rate)).max(1.0);
        // Under a budget of runs, speed buys no more of them.
        let speedup = (scalar.cost() * BATCH) as f64 / self.work(BATCH) as f64;
        let affordable = if meter.room() == u64::MAX { speedup / MARGIN } else { speedup.min(MARGIN) };
        if slowdown > affordable {
            info!(
                "not in lanes: they are {speedup:.1} times as fast, and need {slowdown:.1} times the pairs"
            );
            return false;
        }
        info!("confirming in lanes");
        test.expected_pairs = (test.expected_pairs as f64 * slowdown) as u64;
        let (end, mut wins) = (start + meter.room() / (2 * BATCH) * BATCH, Vec::new());
        self.run(start..end, test.side, |block| {
            wins.extend(block.first_win.filter(|_| wins.len() < audit::RUNS));
            test.counts.absorb(block.counts);
            if test.goes_on(meter.work()) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        self.wins = wins;
        true
    }

    pub fn has_wins(&self) -> bool {
        !self.wins.is_empty()
    }

    /// Whether the reference semantics bears out the wins.
    pub fn audit(&self, programs: &[Program; 2]) -> Result<bool, Error> {
        for (sliced, program) in self.sides.iter().zip(programs) {
            let reference = Prepared::new(program, self.meter.settings.presample);
            let mut machine = LaneMachine::new(sliced, self.limits, self.meter.settings.stop.clone());
            if !audit::repeat_lanes(&reference, &mut machine, self.seed, &self.wins, self.meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Hands whole blocks of these pairs to `count` in order, until it breaks or the time is up.
    fn run(&self, pairs: Range<u64>, side: Side, mut count: impl FnMut(Block) -> ControlFlow<()> + Send) {
        let stop = self.meter.stop();
        let worker = || {
            let mut machines =
                self.sides.each_ref().map(|side| LaneMachine::new(side, self.limits, stop.clone()));
            let stop = &stop;
            move |batches: Range<u64>| {
                let mut block = Block { counts: Counts::default(), first_win: None };
                for first in batches.map(|batch| batch * BATCH) {
                    let both = [machines[0].run(self.seed, first)?, machines[1].run(self.seed, first)?];
                    let wins = block.counts.add_lanes(side, &both);
                    block.first_win = block.first_win.or_else(|| Some(first + wins?.lanes().next()? as u64));
                }
                (!stop.is_due()).then_some(block)
            }
        };
        let schedule = Schedule { least: 1, most: Schedule::LANES.most / BATCH / 16 };
        schedule.drive(pairs.start / BATCH..pairs.end / BATCH, worker, |_, block| {
            self.meter.count_runs(2 * block.counts.pairs(), self.work(block.counts.pairs()));
            self.meter.tick();
            count(block)
        });
    }

    fn work(&self, pairs: u64) -> u64 {
        self.sides.iter().map(|side| cost::lanes(side, pairs)).sum()
    }
}
