//! The sequential test of one context, and the bounds that it gives.

use dashu_ratio::RBig;
use frontend::claim::Relation;
use runtime::Halt;

use super::Sampling;
use crate::budget::cost::MILLISECOND;
use crate::engine::{Bits, LANES, Terminations};
use crate::exact;
use crate::report::{Checkpoint, Estimate, Side};
use crate::stats::{Interval, Scores, above};

/// Once the claim is rejected, this much more work goes into narrowing the bounds, up to this many pairs.
const POLISH: (u64, u64) = (3 * MILLISECOND, 50_000);

/// What the test loses, in log e-value, by spreading over many sizes of gap.
const MIXTURE_COST: f64 = 5.0;

/// Even a gap of 1 needs about this many pairs.
const LEAST_PAIRS: f64 = 60.0;

/// The test cannot be given up before this part of the expected pairs.
const GRACE: f64 = 0.3;

/// After the expected pairs it must show this many standard deviations, and more as the root of their number.
const PROGRESS: f64 = 1.6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Termination {
    Ended,
    Never,
    Unresolved,
}

/// Pairs of runs by how the side said to end more often did, and the other.
#[derive(Clone, Copy, Default)]
pub struct Counts([[u64; 3]; 3]);

/// The probabilities that a context ends, starting with the side said to end more often, and their gap.
pub struct Gap {
    pub sides: [Estimate; 2],
    pub gap: Estimate,
    pub history: Vec<Checkpoint>,
}

pub struct SequentialTest {
    pub side: Side,
    pub counts: Counts,
    /// The pairs that should be enough, if the context is as good as it looked.
    pub expected_pairs: u64,
    /// Both are rounded up, in the claim's favour.
    slack: f64,
    factor: f64,
    /// For each of four statements: the gap from below, which is the test, the gap from above, and each side.
    error: f64,
    is_measurement: bool,
    history: Vec<Checkpoint>,
    /// The work on the meter when the claim was rejected.
    rejected_at: Option<u64>,
}

impl SequentialTest {
    /// A test that errs with chance at most `error`.
    pub fn new(claim: &Relation, side: Side, sampling: &Sampling, error: f64) -> SequentialTest {
        let (slack, factor) =
            (above(&claim.slack), claim.factor.as_ref().map_or(1.0, |factor| above(&factor.high)));
        let error = error / 4.0;
        let expected =
            ((MIXTURE_COST - error.ln()) / sampling.rate).max(LEAST_PAIRS * factor / (1.0 - slack));
        SequentialTest {
            side,
            counts: Counts::default(),
            expected_pairs: if sampling.is_measurement { u64::MAX } else { expected as u64 },
            slack,
            factor,
            error,
            is_measurement: sampling.is_measurement,
            history: Vec::new(),
            rejected_at: None,
        }
    }

    /// Looks at the pairs so far, and says whether more are wanted. Giving up accuses nobody.
    pub fn goes_on(&mut self, work: u64) -> bool {
        let pairs = self.counts.pairs();
        // A checkpoint for each growth by a quarter.
        if pairs > self.history.last().map_or(0, |last| last.samples * 5 / 8) {
            self.history.push(self.checkpoint());
        }
        if !self.is_rejected() {
            let overtime = pairs as f64 / self.expected_pairs as f64;
            return overtime < GRACE || self.against().deviations(self.slack) > PROGRESS * overtime.sqrt();
        }
        self.is_measurement || (work < *self.rejected_at.get_or_insert(work) + POLISH.0 && pairs < POLISH.1)
    }

    /// The bounds, if the claim is rejected.
    pub fn gap(mut self) -> Option<Gap> {
        let (last, Counts(counts)) = (self.is_rejected().then(|| self.checkpoint())?, self.counts);
        self.history.retain(|checkpoint| checkpoint.samples < last.samples);
        self.history.push(last);
        let totals =
            [counts.map(|row| row.iter().sum()), [0, 1, 2].map(|at| counts.iter().map(|row| row[at]).sum())];
        let side =
            |[ended, _, open]: [u64; 3]| Estimate::counted(ended, open, self.counts.pairs(), self.error);
        let (sides, gap) = (totals.map(side), Estimate { bounds: last.bounds, seen: last.seen, exact: None });
        Some(Gap { sides, gap, history: self.history })
    }

    fn is_rejected(&self) -> bool {
        self.against().exceeds(self.slack, self.error)
    }

    fn checkpoint(&self) -> Checkpoint {
        use Termination::{Ended, Never};
        let (against, in_favour) =
            (self.against(), self.counts.tally(|run| run != Never, |run| run == Ended));
        let high = Scores::of_pairs(in_favour, self.factor).upper_bound(self.error);
        let bounds = Interval { low: against.lower_bound(self.error), high };
        Checkpoint { samples: 2 * against.count(), seen: against.mean(), bounds }
    }

    fn against(&self) -> Scores {
        Scores::of_pairs(self.counts.against(), self.factor)
    }
}

impl Gap {
    /// From the mass that is known to end on each side, and the mass that is unresolved. Also exact bounds on it.
    pub fn between(sides: [(RBig, &RBig); 2], claim: &Relation) -> (Gap, [RBig; 2]) {
        let [more, less] = sides.map(|(ended, unresolved)| [ended.clone(), ended + unresolved]);
        let [low, high] =
            claim.factor.as_ref().map_or([RBig::ONE; 2], |factor| [factor.low.clone(), factor.high.clone()]);
        let bounds = [&more[0] - high * &less[1], &more[1] - low * &less[0]];
        let estimate = |[low, high]: &[RBig; 2]| Estimate::between(low, high);
        (Gap { sides: [&more, &less].map(estimate), gap: estimate(&bounds), history: Vec::new() }, bounds)
    }

    /// Of a context that draws nothing, and ends on one side only.
    pub fn certain() -> Gap {
        let known =
            |value: f64| Estimate { bounds: Interval { low: value, high: value }, seen: value, exact: None };
        Gap { sides: [known(1.0), known(0.0)], gap: known(1.0), history: Vec::new() }
    }
}

impl Termination {
    pub fn of(ending: Result<(), Halt>) -> Termination {
        match ending {
            Ok(()) => Termination::Ended,
            Err(Halt::Diverged | Halt::Stuck(_)) => Termination::Never,
            Err(Halt::Unresolved(_) | Halt::Stopped) => Termination::Unresolved,
        }
    }

    pub fn of_reference(ending: &exact::Ending) -> Termination {
        match ending {
            exact::Ending::Value(_) => Termination::Ended,
            exact::Ending::Diverged | exact::Ending::Stuck(_) => Termination::Never,
            exact::Ending::Unresolved(_) => Termination::Unresolved,
        }
    }
}

impl Counts {
    /// Counts a pair, and says whether `side` ended and the other is known not to.
    #[inline]
    pub fn add(&mut self, side: Side, pair: [Termination; 2]) -> bool {
        let (more, less) = (pair[side.index()], pair[side.other().index()]);
        self.0[more as usize][less as usize] += 1;
        (more == Termination::Ended) & (less == Termination::Never)
    }

    /// Counts a batch of pairs, and gives the lanes of which [`Counts::add`] would say yes, if there are any.
    pub fn add_lanes(&mut self, side: Side, pair: &[Terminations; 2]) -> Option<Bits> {
        let (more, less) = (&pair[side.index()], &pair[side.other().index()]);
        let mut counts = [[0; 3]; 3];
        if more.unresolved == Bits::default() && less.unresolved == Bits::default() {
            let [first, second, both] =
                [more.ended, less.ended, more.ended & less.ended].map(|lanes| lanes.count());
            counts[0][..2].copy_from_slice(&[both, first - both]);
            counts[1][..2].copy_from_slice(&[second - both, LANES as u64 + both - first - second]);
        } else {
            let sets = |side: &Terminations| [side.ended, !(side.ended | side.unresolved), side.unresolved];
            counts = sets(more).map(|more| sets(less).map(|less| (more & less).count()));
        }
        self.absorb(Counts(counts));
        (counts[0][1] > 0).then(|| more.ended & !(less.ended | less.unresolved))
    }

    /// The part of the pairs in which one side may have ended without the other.
    pub fn discordance(&self) -> f64 {
        let [first, second, ..] = self.against();
        (first + second) as f64 / self.pairs().max(1) as f64
    }

    pub fn absorb(&mut self, other: Counts) {
        self.0
            .as_flattened_mut()
            .iter_mut()
            .zip(other.0.as_flattened())
            .for_each(|(count, more)| *count += more);
    }

    pub fn pairs(&self) -> u64 {
        self.0.as_flattened().iter().sum()
    }

    /// Whether most pairs that might have won did not, for want of a proof that the other side diverges.
    pub fn are_mostly_undecided(&self) -> bool {
        self.0[Termination::Ended as usize][Termination::Unresolved as usize] > 1 + 4 * self.against()[0]
    }

    /// The counts for [`Scores::of_pairs`] if every unresolved run goes against the accusation.
    pub fn against(&self) -> [u64; 4] {
        self.tally(|run| run == Termination::Ended, |run| run != Termination::Never)
    }

    fn tally(&self, first_ends: fn(Termination) -> bool, second_ends: fn(Termination) -> bool) -> [u64; 4] {
        const ALL: [Termination; 3] = [Termination::Ended, Termination::Never, Termination::Unresolved];
        let mut tally = [0; 4];
        for (first, second) in ALL.into_iter().flat_map(|first| ALL.map(|second| (first, second))) {
            let kind = [[3, 1], [0, 2]][usize::from(first_ends(first))][usize::from(second_ends(second))];
            tally[kind] += self.0[first as usize][second as usize];
        }
        tally
    }
}
