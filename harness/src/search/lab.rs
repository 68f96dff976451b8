//! Runs probes against both programs, on shared random bits.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use frontend::claim::Relation;
use frontend::core::Program;
use frontend::source::Span;
use runtime::{Halt, Limit, Limits};

use super::coverage::Coverage;
use super::event::{Goal, Row, Table, record_hash};
use super::marks::{FIRST_MARK, Marks};
use super::probe::{Numbers, Probe, Recording};
use crate::check::{MILLISECOND, Meter};
use crate::engine::{Compiled, Engine, Error, Machine, Options, Sharing, ValueRef};

/// The fuel that a probe starts with, before what its own length asks for.
const FIRST_FUEL: u64 = 3000;

/// Programs with more parts than this would take much of a budget to optimise, several times over.
const MOST_OPTIMISED: u64 = 20_000;

/// A probe, and how to run it.
#[derive(Clone, Debug)]
pub struct Trial {
    pub probe: Arc<Probe>,
    /// See [`Probe::size`].
    pub size: u32,
    pub fuel: u64,
    pub sharing: Sharing,
}

pub const LENGTH_CLASSES: usize = 8;

impl Trial {
    /// 0 for a probe with no long loop, and one more each time its length quadruples.
    pub fn length_class(&self) -> usize {
        (self.probe.length / 6).checked_ilog(4).map_or(0, |class| (class as usize).min(LENGTH_CLASSES - 1))
    }
}

/// A probe or a context, compiled.
pub enum Code {
    /// Alone, to be applied to the programs. It costs microseconds to make.
    Linked(Compiled),
    /// Together with each program, and optimised.
    Whole([Compiled; 2]),
}

/// How some pairs of runs ended.
#[derive(Clone, Debug, Default)]
pub struct Runs {
    pub pairs: u64,
    /// The pairs with a run that did not resolve.
    pub unresolved: u64,
    /// For each side, the pairs in which it did not resolve and the other side ended.
    pub stalled: [u64; 2],
    pub limit: Option<Limit>,
    pub stuck: [Option<Span>; 2],
    /// Whether any run used a random bit. If not, all runs of a side are the same.
    pub drew: bool,
    pub stopped: bool,
    /// Watched marks that were passed.
    pub reached: Vec<u32>,
    pub work: u64,
}

pub struct Lab<'a> {
    pub relation: &'a Relation,
    pub meter: &'a Meter<'a>,
    pub goal: Goal,
    pub numbers: Numbers,
    pub marks: Marks,
    /// The programs with some of their unreached branches marked.
    pub watched: [Program; 2],
    /// The work on the meter when they were marked, and how many marks they have.
    watch: (u64, usize),
    subjects: [Compiled; 2],
    /// The programs with every mark.
    traced: [Compiled; 2],
    /// The work of compiling both programs with the optimiser.
    pub weight: u64,
    options: Options,
    machines: Mutex<Vec<[Machine; 2]>>,
}

/// The limits of a run with this much fuel, which may use memory and stack in proportion.
pub fn scaled_limits(fuel: u64, most: Limits) -> Limits {
    if fuel >= most.fuel {
        most
    } else {
        Limits { fuel, memory: fuel.saturating_mul(512).max(4 << 20).min(most.memory) }
    }
}

/// The fuel to try next when this much was too little.
pub fn raised_fuel(fuel: u64, most: Limits) -> u64 {
    if fuel.saturating_mul(64) > most.fuel { most.fuel } else { fuel * 16 }
}

impl<'a> Lab<'a> {
    pub fn new(relation: &'a Relation, meter: &'a Meter<'a>) -> Result<Lab<'a>, Error> {
        let programs = [&relation.left, &relation.right];
        let (marks, marked) = Marks::new(programs);
        let watched = programs.map(Program::clone);
        let parts = programs.iter().map(|program| program.expr.descendants().count() as u64).sum::<u64>();
        let (optimise, presample) = (parts <= MOST_OPTIMISED, meter.settings.presample);
        let options = Options { engine: Engine::Vm, runs: u64::MAX, optimise, presample, paired: true };
        Ok(Lab {
            options,
            relation,
            meter,
            goal: Goal::of(relation),
            numbers: Numbers::of(programs.map(|program| &program.expr)),
            weight: 4000 * parts,
            subjects: compile_both(&watched, &options)?,
            traced: compile_both(&marked, &options)?,
            watched,
            watch: (0, 0),
            marks,
            machines: Mutex::default(),
        })
    }

    /// Has all runs report the branches that no run has reached so far. A mark on a branch that has since been
    /// reached slows runs down, so the marks are renewed then, as often as that is affordable.
    pub fn keep_watch(&mut self) {
        let (work, unreached) = (self.meter.work(), self.marks.count_unreached());
        let (renewed_at, marked) = self.watch;
        if unreached == marked || work < renewed_at + renewed_at / 4 + 10 * self.weight + 5 * MILLISECOND {
            return;
        }
        self.watch = (work, unreached);
        let watched = self.marks.watching([&self.relation.left, &self.relation.right]);
        self.meter.count_overhead(self.weight);
        if let Ok(subjects) = compile_both(&watched, &self.options(Engine::Vm)) {
            (self.watched, self.subjects) = (watched, subjects);
        }
    }

    pub fn trial(&self, mut probe: Probe, fuel: u64, sharing: Sharing) -> Trial {
        let fuel = fuel
            .max(FIRST_FUEL + (40 + probe.length.min(600) / 2) * probe.length)
            .min(self.meter.settings.limits.fuel);
        Trial { size: probe.size(), probe: Arc::new(probe), fuel, sharing }
    }

    /// Nothing if the probe is too large to compile.
    pub fn link(&self, trial: &Trial) -> Option<Code> {
        self.meter.count_overhead(8000 + 1500 * u64::from(trial.size));
        let options = Options { optimise: trial.probe.is_using(), ..self.options(Engine::Vm) };
        Compiled::new(&trial.probe.lower(self.relation, Recording::Record), &options).ok().map(Code::Linked)
    }

    /// The probe compiled for speed, if `work` on the VM would repay that.
    pub fn tune(&self, trial: &Trial, work: u64) -> Option<Code> {
        let repays = work > 2 * self.jit_work();
        repays
            .then(|| self.whole(&trial.probe.lower(self.relation, Recording::Record), &self.watched, work))?
    }

    /// A context around each of `programs`, for about this much `work` on the VM.
    pub fn whole(&self, context: &Program, programs: &[Program; 2], work: u64) -> Option<Code> {
        let is_long = work > 2 * self.jit_work();
        self.meter.count_overhead(if is_long { self.jit_work() } else { self.weight });
        let engine = match self.meter.settings.engine {
            Engine::Auto if !is_long => Engine::Vm,
            chosen => chosen,
        };
        let applied = programs.each_ref().map(|program| context.apply(program));
        compile_both(&applied, &self.options(engine)).ok().map(Code::Whole)
    }

    /// A context around each program, as they are written.
    pub fn plain(&self, context: &Program) -> Option<Code> {
        let applied = [&self.relation.left, &self.relation.right].map(|program| context.apply(program));
        compile_both(&applied, &Options { optimise: false, ..self.options(Engine::Vm) }).ok().map(Code::Whole)
    }

    /// Runs the pairs with these numbers, and shows `look` each one: the machines, and how their runs ended.
    pub fn run_pairs(
        &self,
        code: &Code,
        trial: &Trial,
        (seed, pairs): (u64, Range<u64>),
        look: impl FnMut(&[Machine; 2], &[Result<(), Halt>; 2], &mut Runs),
    ) -> Runs {
        self.run_on(&self.subjects, code, trial, (seed, pairs), look)
    }

    /// Runs the pairs with these numbers, and tabulates those whose records differ.
    pub fn tabulate(&self, code: &Code, trial: &Trial, pairs: (u64, Range<u64>)) -> (Table, Runs) {
        let mut table = Table::default();
        let runs = self.run_pairs(code, trial, pairs, |machines, endings, runs| {
            let mut hashes = [0; 2];
            for (side, machine) in machines.iter().enumerate() {
                let watched = |site: u32| {
                    let number = site - FIRST_MARK;
                    runs.reached.extend((!runs.reached.contains(&number)).then_some(number));
                };
                let (hash, parts) = record_hash(own_record(machine, watched));
                runs.work += 12 * parts as u64;
                hashes[side] = if endings[side].is_ok() { hash } else { 0 };
            }
            if hashes[0] != hashes[1] {
                let row = |side: usize| {
                    endings[side].ok().map(|()| Arc::new(Row::of_record(own_record(&machines[side], drop))))
                };
                table.add(hashes, 1.0, || [row(0), row(1)]);
            }
        });
        table.pairs = runs.pairs as f64;
        (table, runs)
    }

    /// One pair of runs of the fully marked programs. The flag says whether their records agreed.
    pub fn trace(&self, code: &Code, trial: &Trial, seed: u64) -> (Coverage, Runs, bool) {
        let (mut coverage, mut agreed) = (Coverage::default(), false);
        let runs = self.run_on(&self.traced, code, trial, (seed, 0..1), |machines, endings, runs| {
            let [left, right] = [0, 1].map(|side| {
                coverage.add(machines[side].record(), &self.marks.all);
                runs.work += 30 * machines[side].record().len() as u64;
                endings[side].ok().map(|()| record_hash(own_record(&machines[side], drop)).0)
            });
            agreed = left == right && !machines.iter().any(Machine::record_overflowed);
        });
        (coverage, runs, agreed)
    }

    fn run_on(
        &self,
        subjects: &[Compiled; 2],
        code: &Code,
        trial: &Trial,
        (seed, pairs): (u64, Range<u64>),
        mut look: impl FnMut(&[Machine; 2], &[Result<(), Halt>; 2], &mut Runs),
    ) -> Runs {
        let (limits, stop) = (scaled_limits(trial.fuel, self.meter.settings.limits), self.meter.stop());
        let pool = || self.machines.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = pool().pop();
        let mut machines = spare.unwrap_or_else(|| [(); 2].map(|()| Machine::new(limits, stop.clone())));
        for machine in machines.iter_mut() {
            machine.set_limits(limits);
            machine.set_stop(stop.clone());
        }
        let (fixed, per_fuel) = if let Code::Linked(_) = code { (60, 18) } else { (25, 3) };
        let (sharing, mut runs) =
            ([Sharing { mirrored: false, ..trial.sharing }, trial.sharing], Runs::default());
        for pair in pairs {
            if runs.pairs % 1024 == 0 && stop.is_due() {
                break;
            }
            let mut endings = [Ok(()); 2];
            for (side, machine) in machines.iter_mut().enumerate() {
                machine.reseed(seed, pair, sharing[side]);
                let halt = match code {
                    Code::Linked(probe) => machine.apply(probe, &subjects[side]).err(),
                    Code::Whole(both) => machine.run(&both[side]).err(),
                };
                if let Some(halt) = halt {
                    endings[side] = Err(halt);
                }
                runs.work += fixed + per_fuel * machine.fuel_used();
                runs.drew = runs.drew || machine.drew();
            }
            if !endings.iter().all(|ending| matches!(ending, Ok(()) | Err(Halt::Diverged))) {
                if endings.contains(&Err(Halt::Stopped)) {
                    break;
                }
                runs.count_trouble(endings);
            }
            runs.pairs += 1;
            look(&machines, &endings, &mut runs);
        }
        runs.stopped = stop.is_due();
        pool().push(machines);
        // Runs that come to nothing can take any time, so they count against the allowance for overhead.
        let wasted = runs.cost() * runs.unresolved / 2;
        self.meter.count_runs(2 * runs.pairs, runs.work.saturating_sub(wasted));
        self.meter.count_overhead(wasted);
        runs
    }

    fn options(&self, engine: Engine) -> Options {
        Options { engine, ..self.options }
    }

    fn jit_work(&self) -> u64 {
        2 * MILLISECOND + 6 * self.weight
    }
}

impl Runs {
    #[cold]
    fn count_trouble(&mut self, endings: [Result<(), Halt>; 2]) {
        self.unresolved += u64::from(endings.iter().any(|ending| matches!(ending, Err(Halt::Unresolved(_)))));
        for side in [0, 1] {
            match endings[side] {
                Err(Halt::Unresolved(limit)) => {
                    self.stalled[side] += u64::from(endings[1 - side].is_ok());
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
        self.stalled = [0, 1].map(|side| self.stalled[side] + other.stalled[side]);
        self.limit = self.limit.or(other.limit);
        self.stuck = [0, 1].map(|side| self.stuck[side].or(other.stuck[side]));
        self.drew |= other.drew;
        self.stopped |= other.stopped;
        self.reached.extend(other.reached);
        self.reached.sort_unstable();
        self.reached.dedup();
        self.work += other.work;
    }

    /// The work of one pair.
    pub fn cost(&self) -> u64 {
        self.work / self.pairs.max(1) + 1
    }
}

/// The probe's part of a record. The sites of the programs' marks go to `marked`.
fn own_record(machine: &Machine, mut marked: impl FnMut(u32)) -> impl Iterator<Item = (u32, ValueRef<'_>)> {
    machine.record().filter(move |(site, _)| {
        if *site >= FIRST_MARK {
            marked(*site);
        }
        *site < FIRST_MARK
    })
}

fn compile_both(programs: &[Program; 2], options: &Options) -> Result<[Compiled; 2], Error> {
    let (left, right) =
        rayon::join(|| Compiled::new(&programs[0], options), || Compiled::new(&programs[1], options));
    Ok([left?, right?])
}
