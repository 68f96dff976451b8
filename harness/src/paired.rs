//! Runs a context on both sides of a claim, on coupled random bits.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use frontend::claim::Relation;
use frontend::core::Program;
use frontend::source::StuckAt;
use runtime::{Halt, Limit};

use crate::budget::Meter;
use crate::budget::cost::{self, MILLISECOND};
use crate::engine::{Compiled, Engine, Error, Machine, Options, Sharing};
use crate::exact::{self, Distribution};

/// Programs with more nodes than this would take much of a budget to optimise, several times over.
const MOST_OPTIMISED: u64 = 20_000;

/// The blocks of a wave, which run side by side.
const WAVE: u64 = 16;

/// The least and the most work in a block: enough to hand to a thread, and little to lose at a deadline.
const BLOCK_WORK: (u64, u64) = (MILLISECOND / 8, 2 * MILLISECOND);

/// The pairs between two looks at the clock.
const POLL_INTERVAL: u64 = 1024;

/// An exact computation of up to this many steps is not worth a second thread.
const SERIAL_STEPS: u64 = 20_000;

/// A context, compiled.
#[derive(Clone, Copy)]
pub enum Code<'a> {
    /// Alone, to be applied to these programs by the VM. It costs microseconds to make.
    Linked(&'a Compiled, &'a [Compiled; 2]),
    /// Together with each program.
    Whole(&'a [Compiled; 2]),
}

/// Which runs to make. Pair number `n` is the same whenever it is run, and however it was compiled.
#[derive(Clone, Copy, Debug)]
pub struct Series {
    pub seed: u64,
    pub fuel: u64,
    pub sharing: Sharing,
}

pub type Endings = [Result<(), Halt>; 2];

/// How some pairs of runs ended.
#[derive(Clone, Debug, Default)]
pub struct Runs {
    pub pairs: u64,
    /// The pairs with a run that did not resolve.
    pub unresolved: u64,
    /// For each side, the pairs in which it did not resolve and the other side ended.
    pub hung: [u64; 2],
    pub limit: Option<Limit>,
    pub stuck: [Option<StuckAt>; 2],
    /// Whether any run used a random bit. If not, all runs of a side are the same.
    pub drew: bool,
    pub stopped: bool,
    pub work: u64,
}

/// Compiles and runs pairs for one claim, and charges them to its meter.
pub struct Runner<'a> {
    meter: &'a Meter<'a>,
    /// For the VM, and with the optimiser where that is affordable.
    pub options: Options,
    /// The work of optimising both programs.
    pub weight: u64,
    machines: Mutex<Vec<[Machine; 2]>>,
}

impl<'a> Runner<'a> {
    pub fn new(relation: &Relation, meter: &'a Meter<'a>) -> Runner<'a> {
        let nodes =
            (relation.left.expr.descendants().count() + relation.right.expr.descendants().count()) as u64;
        let (optimise, presample) = (nodes <= MOST_OPTIMISED, meter.settings.presample);
        let options = Options {
            engine: Engine::Vm,
            runs: u64::MAX,
            optimise,
            presample,
            paired: true,
            ..Options::default()
        };
        Runner { meter, options, weight: cost::OPTIMISE_NODE * nodes, machines: Mutex::default() }
    }

    /// Whether this much `work` on the VM would repay machine code.
    pub fn repays_jit(&self, work: u64) -> bool {
        work > 2 * cost::jit(self.weight)
    }

    /// Optimised code for about this much `work` on the VM.
    pub fn compile(&self, programs: &[Program; 2], work: u64) -> Result<[Compiled; 2], Error> {
        let is_long = self.repays_jit(work);
        self.meter.count_overhead(if is_long { cost::jit(self.weight) } else { self.weight });
        let engine = match self.meter.settings.engine {
            Engine::Auto if !is_long => Engine::Vm,
            chosen => chosen,
        };
        compile_both(programs, &Options { engine, ..self.options })
    }

    /// Runs the pairs with these numbers, and shows `look` each one. It gives the work that looking took.
    pub fn run(
        &self,
        code: Code<'_>,
        series: Series,
        pairs: Range<u64>,
        mut look: impl FnMut(&[Machine; 2], &Endings) -> u64,
    ) -> Runs {
        let (limits, stop) = (self.meter.settings.limits_for(series.fuel), self.meter.stop());
        let pool = || self.machines.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = pool().pop();
        let mut machines = spare.unwrap_or_else(|| [(); 2].map(|()| Machine::new(limits, stop.clone())));
        for machine in &mut machines {
            machine.set_limits(limits);
            machine.set_stop(stop.clone());
        }
        let (sharing, mut runs) = (series.sharings(), Runs::default());
        for pair in pairs {
            if runs.pairs % POLL_INTERVAL == 0 && stop.is_due() {
                break;
            }
            let mut endings = [Ok(()); 2];
            for (side, machine) in machines.iter_mut().enumerate() {
                machine.reseed(series.seed, pair, sharing[side]);
                let halt = match code {
                    Code::Linked(context, subjects) => machine.apply(context, &subjects[side]).err(),
                    Code::Whole(both) => machine.run(&both[side]).err(),
                };
                if let Some(halt) = halt {
                    endings[side] = Err(halt);
                }
                runs.work += cost::run(machine.fuel_used(), matches!(code, Code::Linked(..)));
                runs.drew = runs.drew || machine.drew();
            }
            if !endings.iter().all(|ending| matches!(ending, Ok(()) | Err(Halt::Diverged))) {
                if endings.contains(&Err(Halt::Stopped)) {
                    break;
                }
                runs.count_trouble(endings);
            }
            runs.pairs += 1;
            runs.work += look(&machines, &endings);
        }
        runs.stopped = stop.is_due();
        pool().push(machines);
        // Runs that come to nothing can take any time, so they count against the allowance for overhead.
        let wasted = runs.cost() * runs.unresolved / 2;
        self.meter.count_runs(2 * runs.pairs, runs.work.saturating_sub(wasted));
        self.meter.count_overhead(wasted);
        runs
    }
}

impl Series {
    /// For each side. Only the right one is ever mirrored.
    pub fn sharings(&self) -> [Sharing; 2] {
        [Sharing { mirrored: false, ..self.sharing }, self.sharing]
    }
}

impl Runs {
    #[cold]
    fn count_trouble(&mut self, endings: Endings) {
        self.unresolved += u64::from(endings.iter().any(|ending| matches!(ending, Err(Halt::Unresolved(_)))));
        for side in [0, 1] {
            match endings[side] {
                Err(Halt::Unresolved(limit)) => {
                    self.hung[side] += u64::from(endings[1 - side].is_ok());
                    self.limit = Some(limit);
                }
                Err(Halt::Stuck(span)) => self.stuck[side] = self.stuck[side].or(Some(span)),
                _ => {}
            }
        }
    }

    pub fn absorb(&mut self, other: Runs) {
        self.pairs += other.pairs;
        self.unresolved += other.unresolved;
        self.hung = [0, 1].map(|side| self.hung[side] + other.hung[side]);
        self.limit = self.limit.or(other.limit);
        self.stuck = [0, 1].map(|side| self.stuck[side].or(other.stuck[side]));
        self.drew |= other.drew;
        self.stopped |= other.stopped;
        self.work += other.work;
    }

    /// The work of one pair.
    pub fn cost(&self) -> u64 {
        self.work / self.pairs.max(1) + 1
    }
}

/// The numbered blocks of the next wave of a series of pairs, of which `done` have run and `left` remain.
pub fn wave(done: u64, left: u64, cost: u64) -> Vec<Range<u64>> {
    // Blocks grow with the series, so that waiting for a wave's slowest block costs ever less.
    let size = ((done.saturating_mul(cost) / (4 * WAVE)).clamp(BLOCK_WORK.0, BLOCK_WORK.1) / cost).max(1);
    let end = done + left.min(size * WAVE).min(if cost > MILLISECOND { done + 2 } else { u64::MAX });
    (done..end).step_by(size as usize).map(|start| start..end.min(start + size)).collect()
}

pub fn compile_both(programs: &[Program; 2], options: &Options) -> Result<[Compiled; 2], Error> {
    let (left, right) =
        rayon::join(|| Compiled::new(&programs[0], options), || Compiled::new(&programs[1], options));
    Ok([left?, right?])
}

/// The exact distributions of both programs. `budget` is told what part of the time each may have.
pub fn distributions(
    programs: &[Program; 2],
    meter: &Meter<'_>,
    budget: &dyn Fn(f64) -> exact::Budget,
) -> [Distribution; 2] {
    let compute =
        |side: usize, budget| exact::distribution(&programs[side], meter.settings.presample, budget);
    let whole = budget(1.0);
    if whole.steps > SERIAL_STEPS && rayon::current_num_threads() > 1 {
        return rayon::join(|| compute(0, &whole), || compute(1, &whole)).into();
    }
    let first = exact::Budget { stop: budget(0.5).stop, ..whole.clone() };
    [compute(0, &first), compute(1, &whole)]
}

/// The steps that both took.
pub fn steps_used(both: &[Distribution; 2]) -> u64 {
    both[0].steps_used + both[1].steps_used
}
