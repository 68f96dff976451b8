//! The running count of one confirmation, and the witness that it makes.

use runtime::Halt;

use super::event::Finding;
use super::witness::Context;
use crate::check::{Checkpoint, Estimate, MILLISECOND, Side, Witness};
use crate::exact;
use crate::stats::{Interval, Scores};

/// Once the claim has fallen, this much more work goes into narrowing the bounds.
const POLISH: u64 = 3 * MILLISECOND;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Ended,
    Never,
    Unresolved,
}

/// Pairs of runs by the fate of the side said to end more often, and of the other.
#[derive(Clone, Copy, Default)]
pub struct Fates([[u64; 3]; 3]);

/// One test of one context, with its own chance of error.
pub struct Hearing {
    pub side: Side,
    pub slack: f64,
    /// For each of four statements: the gap from below, which is the test, the gap from above, and each side.
    error: f64,
    pub fates: Fates,
    history: Vec<Checkpoint>,
    /// The pairs that should be enough, if the lead is as good as it looked.
    pub patience: u64,
    /// The work on the meter when the claim fell.
    fell_at: Option<u64>,
}

impl Hearing {
    /// A hearing of `finding` that errs with chance at most `error`.
    pub fn new(finding: &Finding, slack: f64, error: f64) -> Hearing {
        let (side, error) = (finding.more_often, error / 4.0);
        let patience = finding.pairs_for(5.0 - error.ln()).max((60.0 / (1.0 - slack)) as u64);
        Hearing { side, slack, error, fates: Fates::default(), history: Vec::new(), patience, fell_at: None }
    }

    /// Looks at the pairs so far, and says whether more are wanted.
    pub fn goes_on(&mut self, work: u64) -> bool {
        let scores = self.fates.against();
        if scores.pairs() > self.history.last().map_or(0, |last| last.samples * 5 / 8) {
            let Estimate { bounds, seen, .. } = self.gap();
            self.history.push(Checkpoint { samples: 2 * scores.pairs(), seen, bounds });
        }
        if self.fell_at.is_none() && self.has_fallen() {
            self.fell_at = Some(work);
        }
        match self.fell_at {
            Some(fell_at) => (work < fell_at + POLISH && scores.pairs() < 50_000) || !self.has_fallen(),
            None => {
                // The longer it has taken, the more it must have to show. Giving up accuses nobody.
                let overtime = scores.pairs() as f64 / self.patience as f64;
                overtime < 0.3 || scores.deviations(self.slack) > 1.6 * overtime.sqrt()
            }
        }
    }

    pub fn has_fallen(&self) -> bool {
        self.fates.against().exceeds(self.slack, self.error)
    }

    fn gap(&self) -> Estimate {
        let (against, in_favour) = (self.fates.against(), self.fates.in_favour());
        let bounds =
            Interval { low: against.lower_bound(self.error), high: in_favour.upper_bound(self.error) };
        Estimate { bounds, seen: against.mean(), exact: None }
    }

    pub fn witness(mut self, context: &Context) -> Option<Witness> {
        let scores = self.fates.against();
        if !self.has_fallen() {
            return None;
        }
        let (gap, Fates(counts)) = (self.gap(), self.fates);
        self.history.retain(|checkpoint| checkpoint.samples < 2 * scores.pairs());
        self.history.push(Checkpoint { samples: 2 * scores.pairs(), seen: gap.seen, bounds: gap.bounds });
        let totals = [
            counts.map(|row| row.iter().sum()),
            [0, 1, 2].map(|fate| counts.iter().map(|row| row[fate]).sum()),
        ];
        let sides = totals.map(|[ended, _, unresolved]: [u64; 3]| {
            Estimate::counted(ended, unresolved, scores.pairs(), self.error)
        });
        Some(witness(context, self.side, sides, gap, self.history))
    }
}

/// `sides` starts with the one that ends more often.
pub fn witness(
    context: &Context,
    more_often: Side,
    mut sides: [Estimate; 2],
    gap: Estimate,
    history: Vec<Checkpoint>,
) -> Witness {
    sides.swap(0, more_often.index());
    let [left, right] = sides;
    Witness { context: context.text.clone(), more_often, left, right, gap, history }
}

impl Fate {
    pub fn of(ending: Result<(), Halt>) -> Fate {
        match ending {
            Ok(()) => Fate::Ended,
            Err(Halt::Diverged | Halt::Stuck(_)) => Fate::Never,
            Err(Halt::Unresolved(_) | Halt::Stopped) => Fate::Unresolved,
        }
    }

    pub fn of_reference(ending: &exact::Ending) -> Fate {
        match ending {
            exact::Ending::Value(_) => Fate::Ended,
            exact::Ending::Diverged | exact::Ending::Stuck(_) => Fate::Never,
            exact::Ending::Unresolved(_) => Fate::Unresolved,
        }
    }
}

impl Fates {
    pub fn count(&mut self, side: Side, fates: [Fate; 2]) {
        self.0[fates[side.index()] as usize][fates[side.other().index()] as usize] += 1;
    }

    pub fn absorb(&mut self, other: Fates) {
        self.0
            .as_flattened_mut()
            .iter_mut()
            .zip(other.0.as_flattened())
            .for_each(|(count, more)| *count += more);
    }

    /// Whether most pairs that might have won did not, for want of a proof that the other side diverges.
    pub fn are_mostly_undecided(&self) -> bool {
        self.0[Fate::Ended as usize][Fate::Unresolved as usize] > 1 + 4 * self.against().wins
    }

    /// The scores if every unresolved run goes against the accusation.
    pub fn against(&self) -> Scores {
        self.scores(|fate| fate == Fate::Ended, |fate| fate != Fate::Never)
    }

    /// The scores if every unresolved run goes in its favour.
    fn in_favour(&self) -> Scores {
        self.scores(|fate| fate != Fate::Never, |fate| fate == Fate::Ended)
    }

    fn scores(&self, first_ends: fn(Fate) -> bool, second_ends: fn(Fate) -> bool) -> Scores {
        const ALL: [Fate; 3] = [Fate::Ended, Fate::Never, Fate::Unresolved];
        let mut scores = Scores::default();
        for (first, second) in ALL.into_iter().flat_map(|first| ALL.map(|second| (first, second))) {
            *match (first_ends(first), second_ends(second)) {
                (true, false) => &mut scores.wins,
                (false, true) => &mut scores.losses,
                _ => &mut scores.draws,
            } += self.0[first as usize][second as usize];
        }
        scores
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unresolved_runs_never_win() {
        let mut fates = Fates::default();
        fates.count(Side::Right, [Fate::Unresolved, Fate::Ended]);
        fates.count(Side::Right, [Fate::Never, Fate::Unresolved]);
        fates.count(Side::Right, [Fate::Unresolved, Fate::Unresolved]);
        assert_eq!(fates.against(), Scores { wins: 0, losses: 1, draws: 2 });
        assert_eq!(fates.in_favour(), Scores { wins: 3, losses: 0, draws: 0 });
        fates.count(Side::Right, [Fate::Never, Fate::Ended]);
        assert_eq!(fates.against().wins, 1);
    }
}
