//! Checks a joint program by sampling.
//!
//! One unrelated pair refutes it for certain. For the marginals, a pilot chooses some values of each side as pivots.
//! Fresh runs then estimate how often each pivot comes up, and how often anything up to it does, which also works
//! where no value ever comes up twice.

use std::cmp::Reverse;

use frontend::core::Program;
use frontend::value::{Token, Value};
use runtime::{Halt, Limit};

use super::joint::{Checked, Flaw, JointVerdict, MAX_FLAWS, Sampling};
use super::relation::Relation;
use super::{Error, Failure, Options, halves, require_data};
use crate::check::{Estimate, Side};
use crate::engine::{self, Compiled, Machine, Sharing};
use crate::exact::{Budget, Exhausted, Predicate};
use crate::stats::Interval;

const PILOT_RUNS: u64 = 1 << 10;

/// For each side, this many of the commonest values are pivots, and as many evenly spaced ones.
const PIVOTS: usize = 32;

/// Each unresolved run takes all its fuel, so sampling ends after this many.
const MAX_UNRESOLVED: u64 = 8;

/// `programs` are the left, the right and the joint one.
pub fn check(
    programs: [&Program; 3],
    predicate: Option<&Predicate>,
    options: &Options,
    sampling: &Sampling,
) -> Result<Checked, Error> {
    let compiling =
        engine::Options { runs: sampling.runs, presample: options.presample, ..Default::default() };
    let [left, right, joint] =
        programs.map(|program| Compiled::new(program, &compiling).map_err(Error::Compile));
    let programs = [left?, right?, joint?];

    let mut pilot = [Vec::new(), Vec::new()];
    Runner::new(&programs, sampling, 0).rounds(PILOT_RUNS.min(sampling.runs), |round| {
        for (values, endings) in pilot.iter_mut().zip(round) {
            values.extend(endings.into_iter().filter_map(Result::ok));
        }
        Ok(())
    })?;

    let steps = sampling.limits.fuel.saturating_add(sampling.runs.saturating_mul(1 << 12));
    let budget = Budget { steps, stop: sampling.stop.clone(), ..options.budget.clone() };
    let mut tally = Tally {
        relation: Relation::new(predicate, &budget),
        runs: 0,
        related: 0,
        unrelated: None,
        sides: pilot.map(|values| Marginals::new(pivots(values))),
    };
    let exhausted = Runner::new(&programs, sampling, 1).rounds(sampling.runs, |round| tally.add(round))?;
    Ok(tally.checked(options.partial, sampling.alpha, exhausted))
}

/// One run of each program: for each side, how the joint program's half ended and how that side's program did.
type Round = [[Result<Value, Halt>; 2]; 2];

struct Runner<'a> {
    programs: &'a [Compiled; 3],
    machine: Machine,
    sampling: &'a Sampling,
    unresolved: u64,
    exhausted: Option<Exhausted>,
}

impl<'a> Runner<'a> {
    fn new(programs: &'a [Compiled; 3], sampling: &'a Sampling, stream: u64) -> Self {
        let mut machine = Machine::new(sampling.limits, sampling.stop.clone());
        machine.reseed(sampling.seed, stream, Sharing::default());
        Runner { programs, machine, sampling, unresolved: 0, exhausted: None }
    }

    /// Also says what, if anything, left runs unresolved or unmade.
    fn rounds(
        mut self,
        rounds: u64,
        mut count: impl FnMut(Round) -> Result<(), Failure>,
    ) -> Result<Option<Exhausted>, Error> {
        for _ in 0..rounds {
            match self.round().and_then(&mut count) {
                Ok(()) if self.unresolved < MAX_UNRESOLVED => {}
                Ok(()) => break,
                Err(Failure::Exhausted(exhausted)) => return Ok(Some(exhausted)),
                Err(Failure::Invalid(error)) => return Err(error),
            }
        }
        Ok(self.exhausted)
    }

    fn round(&mut self) -> Result<Round, Failure> {
        if self.sampling.stop.is_due() {
            return Err(Exhausted::Time.into());
        }
        let (left, right) = (self.run(0)?, self.run(1)?);
        let [left_half, right_half] = match self.run(2)? {
            Ok(pair) => halves(&pair)?.map(Ok),
            Err(halt) => [Err(halt), Err(halt)],
        };
        Ok([[left_half, left], [right_half, right]])
    }

    fn run(&mut self, program: usize) -> Result<Result<Value, Halt>, Failure> {
        let mut ending = self.machine.run(&self.programs[program]).map(|value| value.to_value());
        if ending.as_ref().is_ok_and(|value| value.0.contains(&Token::Elided)) {
            ending = Err(Halt::Unresolved(Limit::Memory));
        }
        match &ending {
            Ok(value) => require_data(value)?,
            Err(Halt::Stopped) => return Err(Exhausted::Time.into()),
            Err(Halt::Unresolved(limit)) => {
                self.unresolved += 1;
                self.exhausted =
                    Some(if *limit == Limit::Fuel { Exhausted::Steps } else { Exhausted::Memory });
            }
            Err(Halt::Diverged | Halt::Stuck(_)) => {}
        }
        Ok(ending)
    }
}

/// Sorted and distinct.
fn pivots(mut values: Vec<Value>) -> Vec<Value> {
    values.sort_unstable();
    let mut repeats: Vec<_> = values.chunk_by(|a, b| a == b).filter(|equal| equal.len() > 1).collect();
    repeats.sort_by_key(|equal| Reverse(equal.len()));
    let commonest = repeats.into_iter().take(PIVOTS).map(|equal| &equal[0]);
    let spaced = values.iter().rev().step_by(values.len().div_ceil(PIVOTS).max(1));
    let mut pivots: Vec<_> = commonest.chain(spaced).chain(values.first()).cloned().collect();
    pivots.sort_unstable();
    pivots.dedup();
    pivots
}

struct Tally<'p> {
    relation: Relation<'p>,
    runs: u64,
    related: u64,
    /// The first unrelated pair, and how often it has come up again.
    unrelated: Option<(Value, Value, u64)>,
    sides: [Marginals; 2],
}

impl Tally<'_> {
    fn add(&mut self, round: Round) -> Result<(), Failure> {
        if let [[Ok(left), _], [Ok(right), _]] = &round {
            match &mut self.unrelated {
                Some((first, second, again)) if (&*first, &*second) == (left, right) => *again += 1,
                _ if self.relation.holds(left, right)? => self.related += 1,
                unrelated => _ = unrelated.get_or_insert_with(|| (left.clone(), right.clone(), 0)),
            }
        }
        self.runs += 1;
        self.sides.iter_mut().zip(&round).for_each(|(side, endings)| side.add(endings));
        Ok(())
    }

    fn checked(self, partial: bool, alpha: f64, exhausted: Option<Exhausted>) -> Checked {
        // Two events for each pivot, in two programs; and two more about the relation.
        let intervals = 2 + self.sides.iter().map(|side| 4 * side.pivots.len()).sum::<usize>();
        let estimator = Estimator { runs: self.runs, error: alpha / intervals as f64 };
        let unresolved = self.sides[0].counts[0].unresolved;

        let mut flaws = Vec::new();
        if let Some((left, right, again)) = self.unrelated {
            // The data chose this pair, so its frequency gives no sound lower bound. All unrelated pairs bound it above.
            let high = estimator.of(self.runs - self.related, 0).bounds.high;
            let seen = (again + 1) as f64 / self.runs as f64;
            let probability = Estimate { bounds: Interval { low: 0.0, high }, seen, exact: None };
            flaws.push(Flaw::Unrelated { left, right, probability });
        }
        flaws.extend(self.sides[0].flaws(Side::Left, false, estimator));
        flaws.extend(self.sides[1].flaws(Side::Right, partial, estimator));
        let verdict = match exhausted {
            _ if !flaws.is_empty() => JointVerdict::Refuted(flaws),
            Some(exhausted) if self.runs < PILOT_RUNS => JointVerdict::Unknown(exhausted),
            _ => JointVerdict::Survived,
        };
        Checked { verdict, samples: 3 * self.runs, related: estimator.of(self.related, unresolved) }
    }
}

/// How one side's values fall among its pivots.
struct Marginals {
    pivots: Vec<Value>,
    /// For the joint program's half, and for the side's own program.
    counts: [Counts; 2],
}

#[derive(Clone)]
struct Counts {
    /// Below the first pivot, at it, between it and the next, and so on.
    buckets: Vec<u64>,
    unresolved: u64,
}

impl Marginals {
    fn new(pivots: Vec<Value>) -> Marginals {
        let counts = Counts { buckets: vec![0; 2 * pivots.len() + 1], unresolved: 0 };
        Marginals { pivots, counts: [counts.clone(), counts] }
    }

    fn add(&mut self, endings: &[Result<Value, Halt>; 2]) {
        for (counts, ending) in self.counts.iter_mut().zip(endings) {
            match ending.as_ref().map(|value| self.pivots.binary_search(value)) {
                Ok(Ok(pivot)) => counts.buckets[2 * pivot + 1] += 1,
                Ok(Err(next)) => counts.buckets[2 * next] += 1,
                Err(halt) => counts.unresolved += u64::from(matches!(halt, Halt::Unresolved(_))),
            }
        }
    }

    /// The widest gaps at single values, or if there are none, the widest up to a value.
    fn flaws(&self, side: Side, may_fall_short: bool, estimator: Estimator) -> Vec<Flaw> {
        let widest = |or_less: bool, most: usize| {
            let mut gaps = Vec::new();
            for (pivot, value) in self.pivots.iter().enumerate() {
                let event = if or_less { 0 } else { 2 * pivot + 1 }..2 * pivot + 2;
                let estimate =
                    |of: &Counts| estimator.of(of.buckets[event.clone()].iter().sum(), of.unresolved);
                let [joint, program] = self.counts.each_ref().map(estimate);
                let shortfall = if may_fall_short { 0.0 } else { program.bounds.low - joint.bounds.high };
                let gap = shortfall.max(joint.bounds.low - program.bounds.high);
                if gap > 0.0 {
                    gaps.push((gap, Flaw::Marginal { side, value: value.clone(), or_less, joint, program }));
                }
            }
            gaps.sort_by(|a, b| b.0.total_cmp(&a.0));
            gaps.into_iter().take(most).map(|(_, flaw)| flaw).collect::<Vec<_>>()
        };
        let single = widest(false, MAX_FLAWS);
        if single.is_empty() { widest(true, 1) } else { single }
    }
}

#[derive(Clone, Copy)]
struct Estimator {
    runs: u64,
    error: f64,
}

impl Estimator {
    /// The unresolved runs may or may not have been hits. The number of runs depends on them and on the clock.
    fn of(self, hits: u64, unresolved: u64) -> Estimate {
        Estimate::counted(hits, unresolved, self.runs, self.error)
    }
}
