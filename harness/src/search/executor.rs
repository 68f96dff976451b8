//! Compiles probes, and runs them against both programs.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use frontend::claim::Relation;
use frontend::core::Program;
use frontend::source::Span;
use frontend::value::Value;
use rustc_hash::FxHashSet;

use super::event::{Goal, Record, Table, record_hash};
use super::feedback::Coverage;
use super::instrument::{FIRST_POINT, Instrumentation};
use super::probe::{Dictionary, Probe, Recording};
use super::tuning::{RENEW_WATCH, corpus, fuel, sample};
use crate::budget::Meter;
use crate::budget::cost::{self, MILLISECOND};
use crate::engine::{Compiled, Error, Machine, Options, Sharing, ValueRef};
use crate::paired::{Code, Endings, Runner, Runs, Series, compile_both};
use crate::report::Side;

/// A probe, and how to run it.
#[derive(Clone, Debug)]
pub struct TestCase {
    pub probe: Arc<Probe>,
    /// See [`Probe::size`].
    pub size: u32,
    pub fuel: u64,
    pub sharing: Sharing,
}

pub const LENGTH_CLASSES: usize = corpus::LENGTH_WEIGHTS.len();

impl TestCase {
    /// 0 for a probe with no long loop, and one more each time its length quadruples.
    pub fn length_class(&self) -> usize {
        (self.probe.length / 6).checked_ilog(4).map_or(0, |class| (class as usize).min(LENGTH_CLASSES - 1))
    }

    fn series(&self, seed: u64) -> Series {
        Series { seed, fuel: self.fuel, sharing: self.sharing }
    }
}

/// A probe, compiled: alone in microseconds, or together with each program for speed.
pub enum Target {
    Linked(Compiled),
    Whole([Compiled; 2]),
}

pub struct Executor<'a> {
    pub relation: &'a Relation,
    pub meter: &'a Meter<'a>,
    pub goal: Goal,
    pub dictionary: Dictionary,
    pub instrumentation: Instrumentation,
    pub runner: Runner<'a>,
    /// The programs with points on some of their unreached branches, and the same compiled.
    pub watched: [Program; 2],
    subjects: [Compiled; 2],
    /// The work on the meter when those were made, and how many points they have.
    watch: (u64, usize),
    /// The programs with every point.
    traced: [Compiled; 2],
    /// For each side, the programs with points on that side's comparisons alone.
    comparing: [OnceLock<Option<[Compiled; 2]>>; 2],
}

impl<'a> Executor<'a> {
    pub fn new(relation: &'a Relation, meter: &'a Meter<'a>) -> Result<Executor<'a>, Error> {
        let (watched, runner) =
            ([relation.left.clone(), relation.right.clone()], Runner::new(relation, meter));
        let (instrumentation, traced) = Instrumentation::new(&watched);
        Ok(Executor {
            relation,
            meter,
            goal: Goal::of(relation),
            dictionary: Dictionary::of(watched.each_ref().map(|program| &program.expr)),
            instrumentation,
            subjects: compile_both(&watched, &runner.options)?,
            traced: compile_both(&traced, &runner.options)?,
            comparing: Default::default(),
            runner,
            watched,
            watch: (0, 0),
        })
    }

    /// Has all runs report the branches that no run has reached so far. A point on a branch that has since been
    /// reached slows runs down, so the points are renewed then, as often as that is affordable.
    pub fn renew_watch(&mut self) {
        let (work, (renewed_at, points)) = (self.meter.work(), self.watch);
        if work < renewed_at + renewed_at / 4 + 10 * self.runner.weight + RENEW_WATCH {
            return;
        }
        self.watch = (work, self.instrumentation.count_unreached());
        if self.watch.1 != points {
            let watched = self.instrumentation.watching();
            self.meter.count_overhead(self.runner.weight);
            if let Ok(subjects) = compile_both(&watched, &self.runner.options) {
                (self.watched, self.subjects) = (watched, subjects);
            }
        }
    }

    /// The outermost branches that no run has reached, without those that the optimiser shows to be dead.
    pub fn unreached(&self) -> Vec<(Side, Span)> {
        self.instrumentation
            .unreached(self.runner.options.optimise && !self.meter.settings.stop.is_interrupted())
    }

    pub fn case(&self, mut probe: Probe, least_fuel: u64, sharing: Sharing) -> TestCase {
        let per_step = fuel::PER_STEP + probe.length.min(fuel::QUADRATIC_UP_TO) / 2;
        let fuel = least_fuel.max(fuel::FIRST + per_step * probe.length).min(self.meter.settings.limits.fuel);
        TestCase { size: probe.size(), probe: Arc::new(probe), fuel, sharing }
    }

    /// Nothing if the probe is too large to compile.
    pub fn link(&self, case: &TestCase) -> Option<Target> {
        self.meter.count_overhead(cost::link(case.size));
        let options = Options { optimise: case.probe.is_using(), ..self.runner.options };
        Compiled::new(&case.probe.lower(self.relation, Recording::Record), &options).ok().map(Target::Linked)
    }

    /// The probe compiled for speed, if `work` on the VM would repay that.
    pub fn optimise(&self, case: &TestCase, work: u64) -> Option<Target> {
        let probe =
            self.runner.repays_jit(work).then(|| case.probe.lower(self.relation, Recording::Record))?;
        self.runner
            .compile(&self.watched.each_ref().map(|side| probe.apply(side)), work)
            .ok()
            .map(Target::Whole)
    }

    /// Runs the pairs with these numbers, and shows `look` each one. It gives the work that looking took.
    pub fn run(
        &self,
        target: &Target,
        case: &TestCase,
        (seed, pairs): (u64, Range<u64>),
        look: impl FnMut(&[Machine; 2], &Endings) -> u64,
    ) -> Runs {
        let code = match target {
            Target::Linked(probe) => Code::Linked(probe, &self.subjects),
            Target::Whole(both) => Code::Whole(both),
        };
        self.runner.run(code, case.series(seed), pairs, look)
    }

    /// Runs the pairs with these numbers, and tabulates those that any event could count.
    pub fn tabulate(&self, target: &Target, case: &TestCase, pairs: (u64, Range<u64>)) -> (Table, Runs) {
        let mut table = Table::default();
        let runs = self.run(target, case, pairs, |machines, endings| {
            let [left, right] = [0, 1].map(|side| self.digest(&machines[side], endings[side].is_ok()));
            if left.0 != right.0 || self.goal.factor > 1.0 {
                let record = |side: usize| Record::new(self.record(&machines[side]), room(&machines[side]));
                table.add([left.0, right.0], 1.0, || {
                    [0, 1].map(|side| endings[side].ok().map(|()| Arc::new(record(side))))
                });
            }
            cost::RECORD_PART * (left.1 + right.1) as u64
        });
        table.pairs = runs.pairs as f64;
        (table, runs)
    }

    /// Runs these pairs of the fully instrumented programs.
    fn run_traced(
        &self,
        target: &Target,
        case: &TestCase,
        (seed, pairs): (u64, Range<u64>),
        mut look: impl FnMut(&[Machine; 2], &Endings),
    ) -> Runs {
        let Target::Linked(probe) = target else { return Runs::default() };
        self.runner.run(Code::Linked(probe, &self.traced), case.series(seed), pairs, |machines, endings| {
            look(machines, endings);
            machines.iter().map(|machine| cost::TRACE_ENTRY * machine.record().len() as u64).sum()
        })
    }

    /// Makes [`Executor::run_comparing`] ready. It is not to be called from several threads.
    pub fn prepare_comparing(&self) {
        for (side, slot) in self.comparing.iter().enumerate().filter(|(_, slot)| slot.get().is_none()) {
            let mut programs = [self.relation.left.clone(), self.relation.right.clone()];
            programs[side] = self.instrumentation.comparing()[side].clone();
            self.meter.count_overhead(self.runner.weight);
            drop(slot.set(compile_both(&programs, &self.runner.options).ok()));
        }
    }

    /// Runs these pairs, with the operands of one side's comparisons in its record.
    pub fn run_comparing(
        &self,
        (target, side): (&Target, usize),
        case: &TestCase,
        (seed, pairs): (u64, Range<u64>),
        look: impl FnMut(&[Machine; 2], &Endings) -> u64,
    ) -> Runs {
        let (Target::Linked(probe), Some(Some(subjects))) = (target, self.comparing[side].get()) else {
            return Runs::default();
        };
        self.runner.run(Code::Linked(probe, subjects), case.series(seed), pairs, look)
    }

    /// The coverage of one pair of runs, and whether their records agreed.
    pub fn trace(&self, target: &Target, case: &TestCase, seed: u64) -> (Coverage, Runs, bool) {
        let (mut coverage, mut agreed) = (Coverage::new(self.meter.settings), false);
        let runs = self.run_traced(target, case, (seed, 0..1), |machines, endings| {
            let [left, right] = [0, 1].map(|side| {
                coverage.add_trace(&self.instrumentation.hits(machines[side].record()));
                let (hash, parts) = self.digest(&machines[side], endings[side].is_ok());
                coverage.is_cut_off |= parts >= room(&machines[side]);
                hash
            });
            agreed = left == right && !machines.iter().any(Machine::record_overflowed);
        });
        (coverage, runs, agreed)
    }

    /// Whether a side gives no value twice in so many runs that its values have too many parts to list.
    pub fn has_countless_values(&self, seed: u64) -> bool {
        const LISTED_PARTS: usize = 20_000_000;
        let case = self.case(Probe::whole(self.relation), fuel::USING, Sharing::default());
        let Some(target) = self.link(&case) else { return false };
        let (mut seen, mut runs, mut parts) = (<[FxHashSet<u64>; 2]>::default(), 0, 0);
        let until = self.meter.work() + 50 * MILLISECOND;
        while self.meter.work() < until
            && self.meter.room() > 64
            && seen.iter().any(|seen| seen.len() == runs)
        {
            // Among n runs of k values, about n² / 2k repeat.
            if runs * parts / 4 > LISTED_PARTS {
                return true;
            }
            let ran = self.run(&target, &case, (seed, runs as u64..runs as u64 + 8), |machines, endings| {
                for side in [0, 1] {
                    let (hash, size) = self.digest(&machines[side], endings[side].is_ok());
                    seen[side].insert(hash);
                    parts += size;
                }
                0
            });
            runs += ran.pairs.max(1) as usize;
        }
        false
    }

    /// The probe's part of a record. The programs' own points are noted as reached.
    #[inline]
    pub fn record<'m>(&self, machine: &'m Machine) -> impl Iterator<Item = (u32, ValueRef<'m>)> {
        machine.record().filter(|(site, _)| {
            site.checked_sub(FIRST_POINT).inspect(|number| self.instrumentation.reach(*number)).is_none()
        })
    }

    /// A hash of the record that is 0 only if the run did not end, and the number of its parts.
    #[inline]
    fn digest(&self, machine: &Machine, ended: bool) -> (u64, usize) {
        let (hash, parts) = record_hash(self.record(machine), room(machine));
        (if ended { hash } else { 0 }, parts)
    }
}

/// How many parts of the last run's record are looked at.
fn room(machine: &Machine) -> usize {
    (sample::RECORD_PARTS + sample::PARTS_PER_FUEL * machine.fuel_used() as usize).min(Value::MAX_TOKENS)
}
