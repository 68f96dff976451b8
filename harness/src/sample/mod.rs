//! Runs one program many times, on every thread of the current rayon pool.
//!
//! The runs are cut into blocks, each with a random stream of its own, and blocks are counted whole
//! and in order. So the counts depend on the seed alone: not on the engine, the threads or the shards.

mod code;
mod driver;
mod histogram;
mod tally;

use std::hash::{BuildHasher, RandomState};
use std::ops::{AddAssign, ControlFlow, Range};

use frontend::source::StuckAt;
use frontend::types::Type;
use frontend::value::Value;
use runtime::{Halt, Limit, Limits, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::{Compiled, LANES, LaneMachine, Machine, Sharing, Sliced, ValueRef};
use code::Code;
pub use driver::{Schedule, Summary};
pub use histogram::{Halts, Histogram, Outcome, by_value};
use tally::{Keep, Tally};

/// When there are too many values to list, those seen in this many first runs are kept. A block starts here.
const PILOT_RUNS: u64 = 16_384;

#[derive(Clone, Copy)]
pub struct Sampler<'a> {
    pub program: &'a Compiled,
    pub seed: u64,
    pub limits: Limits,
    pub stop: &'a Stop,
}

/// The runs that go into a histogram.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// Over all shards.
    pub runs: u64,
    pub shard: Shard,
    /// The program's type, which decides how its values are written.
    pub ty: Option<&'a Type>,
}

/// One of several disjoint parts of a job. `index` is below `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

/// How some runs of a boolean program ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub runs: u64,
    pub trues: u64,
    pub other_values: u64,
    pub diverged: u64,
    pub stuck: u64,
    pub unresolved: u64,
    pub stuck_at: Option<StuckAt>,
    pub limit: Option<Limit>,
    /// Whether the stop came due before all the runs were made.
    pub stopped: bool,
}

/// A seed from the system's randomness: short enough to type, and to survive a JSON reader's doubles.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(()) >> 32
}

impl Sampler<'_> {
    /// Counts each value of the job's shard. `progress` hears how many runs are counted so far.
    pub fn histogram(&self, job: &Job, progress: &(dyn Fn(u64) + Sync)) -> Histogram {
        let mut remaining = self.share(job);
        let mut total = Total::default();

        remaining.start = self.tally(remaining.clone(), job.ty, Keep::All, |block, tally| {
            total.add(block, tally, job.ty, progress);
            if total.is_full() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        // Short of a stop, only too many values leave blocks undone.
        if (total.is_full() || !remaining.is_empty())
            && let Some(pilot) = self.pilot(job)
        {
            total.keep_only(&pilot);
            remaining.start = self.tally(remaining.clone(), job.ty, Keep::Only(&pilot), |block, tally| {
                total.add(block, tally, job.ty, progress);
                ControlFlow::Continue(())
            });
        }

        let outcomes = total.outcomes.into_values().collect();
        Histogram { outcomes, interrupted: !remaining.is_empty(), ..total.rest }.sorted()
    }

    /// Makes exactly these runs, which are independent of those of any range that does not overlap. If the stop
    /// comes due, it counts the blocks before the first unfinished one.
    pub fn count(&self, runs: Range<u64>) -> Counts {
        let kept = FxHashSet::from_iter([Code::from_slice(&[code::TRUE])]);
        let mut counts = Counts::default();
        let undone = self.tally(runs.clone(), None, Keep::Only(&kept), |_, tally| {
            counts += Counts::of(&tally);
            ControlFlow::Continue(())
        });
        Counts { stopped: undone < runs.end, ..counts }
    }

    /// As [`count`](Self::count), with each small value and how often it came up. `other_values` are the rest.
    pub fn values(&self, runs: Range<u64>) -> (Counts, Vec<(Value, u64)>) {
        let (mut counts, mut values) = (Counts::default(), FxHashMap::<Code, u64>::default());
        let undone = self.tally(runs.clone(), None, Keep::Small, |_, tally| {
            counts += Counts { trues: 0, ..Counts::of(&tally) };
            tally.values.into_iter().for_each(|(code, times)| *values.entry(code).or_default() += times);
            ControlFlow::Continue(())
        });
        let mut values: Vec<_> = values.iter().map(|(code, times)| (code::decode(code), *times)).collect();
        values.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        (Counts { stopped: undone < runs.end, ..counts }, values)
    }

    /// The runs that fall to the job's shard. They are whole blocks of the job.
    pub fn share(&self, job: &Job) -> Range<u64> {
        let Shard { index, count } = job.shard;
        let schedule = self.plan(job.runs).1;
        let edge = |index: u64| {
            let even = u128::from(job.runs) * u128::from(index) / u128::from(count);
            schedule.next_start(even as u64).min(job.runs)
        };
        edge(index)..edge(index + 1)
    }

    /// How the first run of every job ends.
    pub fn first_run(&self) -> Result<Value, Halt> {
        let mut machine = Machine::new(self.limits, self.stop.clone());
        machine.reseed(self.seed, 0, Sharing::default());
        machine.run(self.program).map(ValueRef::to_value)
    }

    /// The lanes for a job that ends before this run, if it has any, and its blocks.
    ///
    /// As many runs as make a batch come first, one at a time. So a short job does not pay for a circuit, and the
    /// first run can be made alone.
    fn plan(&self, end: u64) -> (Option<&Sliced>, Schedule) {
        let lanes = (end > LANES as u64).then(|| self.program.lanes(self.limits).ok()).flatten();
        (lanes, if lanes.is_some() { Schedule::LANES } else { Schedule::SCALAR })
    }

    /// The small values among the job's first runs, unless the stop comes due. Every shard finds the same.
    fn pilot(&self, job: &Job) -> Option<FxHashSet<Code>> {
        let runs = PILOT_RUNS.min(job.runs);
        let mut values = FxHashSet::default();
        let undone = self.tally(0..runs, job.ty, Keep::Small, |_, tally| {
            values.extend(tally.values.into_keys());
            ControlFlow::Continue(())
        });
        (undone == runs).then_some(values)
    }

    /// Hands the blocks' tallies to `count` in order, and returns the first run that it did not get.
    fn tally(
        &self,
        runs: Range<u64>,
        ty: Option<&Type>,
        keep: Keep,
        count: impl FnMut(Range<u64>, Tally) -> ControlFlow<()> + Send,
    ) -> u64 {
        let hiding = ty.filter(|ty| has_package(ty));
        let (lanes, schedule) = self.plan(runs.end);
        let worker = || {
            let mut lanes = lanes.map(|lanes| LaneMachine::new(lanes, self.limits, self.stop.clone()));
            let mut machine = Machine::new(self.limits, self.stop.clone());
            let mut buffer = Vec::new();
            move |block: Range<u64>| {
                let mut tally = Tally::default();
                if let Some(lanes) = lanes.as_mut().filter(|_| block.start >= LANES as u64) {
                    let flow = lanes.sample(self.seed, block, &mut |ending, times| {
                        buffer.clear();
                        let written = ending.map(|value| match hiding {
                            Some(ty) => code::encode(&value.seen_at(ty), &mut buffer),
                            None => code::encode(&value, &mut buffer),
                        });
                        tally.add(written.map(|()| &buffer[..]), times, keep, self.stop)
                    });
                    return (flow.is_continue() && !self.stop.is_due()).then_some(tally);
                }
                let (stream, runs) = (block.start, block.end - block.start);
                let flow = machine.sample(self.program, self.seed, stream, runs, &mut |ending, times| {
                    buffer.clear();
                    let written = ending.map(|value| match hiding {
                        Some(ty) => code::encode(&value.to_value().seen_at(ty), &mut buffer),
                        None => code::encode_result(value, &mut buffer),
                    });
                    tally.add(written.map(|()| &buffer[..]), times, keep, self.stop)
                });
                (flow.is_continue() && !self.stop.is_due()).then_some(tally)
            }
        };
        schedule.drive(runs, worker, count)
    }
}

/// The blocks counted so far.
#[derive(Default)]
struct Total {
    outcomes: FxHashMap<Code, Outcome>,
    text: usize,
    /// All but the outcomes.
    rest: Histogram,
}

impl Total {
    fn add(&mut self, block: Range<u64>, tally: Tally, ty: Option<&Type>, progress: &dyn Fn(u64)) {
        let in_pilot = block.start < PILOT_RUNS;
        for (code, count) in tally.values {
            let early = in_pilot && tally::is_small(&code);
            let outcome = self.outcomes.entry(code).or_insert_with_key(|code| {
                let value = code::decode(code).show(ty);
                self.text += value.len();
                Outcome { value, count: 0, early }
            });
            outcome.count += count;
        }
        self.rest.runs += tally.runs;
        self.rest.lumped += tally.lumped;
        self.rest.halts += tally.halts;
        progress(self.rest.runs);
    }

    fn is_full(&self) -> bool {
        histogram::too_many(self.outcomes.len(), self.text)
    }

    fn keep_only(&mut self, kept: &FxHashSet<Code>) {
        let dropped = self.outcomes.extract_if(|code, _| !kept.contains(code));
        self.rest.lumped += dropped.map(|(_, outcome)| outcome.count).sum::<u64>();
    }
}

/// Whether a value of this type can hold a part that its user cannot see.
fn has_package(ty: &Type) -> bool {
    frontend::deep(|| match ty {
        Type::Exists(..) => true,
        Type::Pair(a, b) | Type::Sum(a, b) => has_package(a) || has_package(b),
        Type::Mu(_, body) => has_package(body),
        _ => false,
    })
}

impl Shard {
    pub const WHOLE: Shard = Shard { index: 0, count: 1 };
}

impl Counts {
    fn of(tally: &Tally) -> Counts {
        let Halts { diverged, stuck, unresolved, stuck_at, limit } = tally.halts;
        let (runs, trues, other_values) = (tally.runs, tally.values.values().sum(), tally.lumped);
        Counts { runs, trues, other_values, diverged, stuck, unresolved, stuck_at, limit, stopped: false }
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, more: Counts) {
        self.runs += more.runs;
        self.trues += more.trues;
        self.other_values += more.other_values;
        self.diverged += more.diverged;
        self.stuck += more.stuck;
        self.unresolved += more.unresolved;
        self.stuck_at = self.stuck_at.or(more.stuck_at);
        self.limit = self.limit.or(more.limit);
        self.stopped |= more.stopped;
    }
}
