//! Checks a joint program by sampling.
//!
//! One unrelated pair refutes it for certain. For the marginals, a pilot chooses some values of each side as pivots.
//! Fresh runs then estimate how often each pivot comes up, and how often anything up to it does, which also works
//! where no value ever comes up twice.

use std::cmp::Reverse;
use std::ops::{ControlFlow, Range};

use frontend::core::Program;
use frontend::value::{Token, Value};
use runtime::{Halt, Limit};

use super::joint::{Checked, Flaw, JointVerdict, MAX_FLAWS, Sampling};
use super::relation::Relation;
use super::{Error, Failure, Options, halves, require_data};
use crate::check::{Estimate, Side};
use crate::engine::{self, Compiled, Machine, Sharing};
use crate::exact::{Budget, Exhausted, Predicate};
use crate::sample::{Schedule, Summary};
use crate::stats::Interval;

const PILOT_RUNS: u64 = 1 << 10;

/// For each side, this many of the commonest values are pivots, and as many evenly spaced ones.
const PIVOTS: usize = 32;

/// Each unresolved run takes all its fuel, so sampling ends after this many.
const MAX_UNRESOLVED: usize = 8;

/// A block holds every value of its rounds, so it is kept short.
const SCHEDULE: Schedule = Schedule { most: 256, ..Schedule::SCALAR };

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
    sample(&programs, sampling, 0..PILOT_RUNS.min(sampling.runs), |round| {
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
    let fresh = PILOT_RUNS..PILOT_RUNS.saturating_add(sampling.runs);
    let exhausted = sample(&programs, sampling, fresh, |round| tally.add(round))?;
    Ok(tally.checked(options.partial, sampling.alpha, exhausted))
}

type Ending = Result<Value, Halt>;

/// One run of each program: for each side, how the joint program's half ended and how that side's program did.
type Round = [[Ending; 2]; 2];

/// Makes the rounds with these numbers, and says what, if anything, left runs unresolved or unmade.
fn sample(
    programs: &[Compiled; 3],
    sampling: &Sampling,
    rounds: Range<u64>,
    mut count: impl FnMut(Round) -> Result<(), Failure> + Send,
) -> Result<Option<Exhausted>, Error> {
    let worker = || {
        let mut machine = Machine::new(sampling.limits, sampling.stop.clone());
        move |block: Range<u64>| {
            machine.reseed(sampling.seed, block.start, Sharing::default());
            let (mut rounds, mut unresolved) = (Vec::new(), 0);
            for _ in block {
                let endings = programs.each_ref().map(|program| run(&mut machine, program));
                if sampling.stop.is_due() {
                    return None;
                }
                unresolved += limits_reached(&endings).count();
                rounds.push(endings);
                // The count ends here too, so it never gets to the rounds that are left out.
                if unresolved >= MAX_UNRESOLVED {
                    break;
                }
            }
            Some(Block(rounds))
        }
    };
    let (mut limits, mut failure) = (Vec::new(), None);
    let undone = SCHEDULE.drive(rounds.clone(), worker, |_, Block(block)| {
        for endings in block {
            limits.extend(limits_reached(&endings));
            failure = round(endings).map_err(Failure::from).and_then(&mut count).err();
            if failure.is_some() || limits.len() >= MAX_UNRESOLVED {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    });
    Ok(match (failure, limits.last()) {
        (Some(Failure::Invalid(error)), _) => return Err(error),
        (Some(Failure::Exhausted(exhausted)), _) => Some(exhausted),
        _ if undone < rounds.end && limits.len() < MAX_UNRESOLVED => Some(Exhausted::Time),
        (_, Some(Limit::Fuel)) => Some(Exhausted::Steps),
        (_, limit) => limit.map(|_| Exhausted::Memory),
    })
}

fn run(machine: &mut Machine, program: &Compiled) -> Ending {
    let value = machine.run(program)?.to_value();
    if value.0.contains(&Token::Elided) { Err(Halt::Unresolved(Limit::Memory)) } else { Ok(value) }
}

fn limits_reached(endings: &[Ending]) -> impl Iterator<Item = Limit> {
    endings
        .iter()
        .filter_map(|ending| if let Err(Halt::Unresolved(limit)) = ending { Some(*limit) } else { None })
}

fn round(endings: [Ending; 3]) -> Result<Round, Error> {
    endings.iter().flatten().try_for_each(require_data)?;
    let [left, right, joint] = endings;
    let [left_half, right_half] = match joint {
        Ok(pair) => halves(&pair)?.map(Ok),
        Err(halt) => [Err(halt), Err(halt)],
    };
    Ok([[left_half, left], [right_half, right]])
}

/// For each round, how the left, the right and the joint program ended.
struct Block(Vec<[Ending; 3]>);

impl Summary for Block {
    fn bytes(&self) -> usize {
        let tokens: usize = self.0.iter().flatten().flatten().map(|value| value.0.len()).sum();
        size_of_val(&self.0[..]) + tokens * size_of::<Token>()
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

    fn add(&mut self, endings: &[Ending; 2]) {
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
