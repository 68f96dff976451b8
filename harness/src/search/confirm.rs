//! The only place where a relation is refuted: a context, as the type checker read it, applied to both programs.
//!
//! The context and its direction are fixed before the first run here, and every run is fresh. An unresolved run
//! counts against the accusation: as not ending on the side said to end more often, and as ending on the other.

use dashu_ratio::RBig;
use rayon::prelude::*;
use runtime::Halt;

use super::Search;
use super::exactly::{distributions, steps_used};
use super::lab::{Runs, Trial};
use super::lead::{Basis, Lead};
use super::survey::wave;
use super::witness::Context;
use crate::check::{Checkpoint, Estimate, MILLISECOND, Side, Witness};
use crate::exact::{self, Prepared};
use crate::stats::{Interval, Scores};

/// The steps that each side may take for exact probabilities.
const EXACT_STEPS: u64 = 300_000;

/// Once the claim has fallen, this much more work goes into narrowing the bounds.
const POLISH: u64 = 3 * MILLISECOND;

/// How many winning pairs are run again.
const AUDITED: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Ended,
    Never,
    Unresolved,
}

/// Pairs of runs by the fate of the side said to end more often, and of the other.
#[derive(Clone, Copy, Default)]
struct Fates([[u64; 3]; 3]);

/// One test of one context, with its own chance of error.
struct Hearing {
    side: Side,
    slack: f64,
    /// For each of four statements: the gap from below, which is the test, the gap from above, and each side.
    error: f64,
    fates: Fates,
    history: Vec<Checkpoint>,
    /// The pairs that should be enough, if the lead is as good as it looked.
    patience: u64,
    /// The work on the meter when the claim fell.
    fell_at: Option<u64>,
}

impl Search<'_> {
    pub(super) fn confirm(&mut self, context: &Context, lead: &Lead) -> Option<Witness> {
        let mut computed = None;
        if self.lab.meter.settings.exact {
            let steps = if let Basis::Steps(steps) = lead.basis { 4 * steps } else { 0 };
            computed = self.confirm_exactly(context, lead.finding.more_often, steps.max(EXACT_STEPS))?;
        }
        let is_sharp = |witness: &Witness| witness.gap.bounds.high < 1.001 * witness.gap.bounds.low;
        let Basis::Runs { cost, drew, stalled, .. } = lead.basis else { return computed };
        if computed.as_ref().is_some_and(is_sharp) {
            return computed;
        }
        let mut hearing = self.hearing(lead);
        if stalled {
            self.hear_reference(context, lead, &mut hearing);
        } else if self.hear_engine(context, lead, cost, drew, &mut hearing) {
            let (never, always) = (RBig::ZERO, RBig::ONE);
            let sampled = |estimate: Estimate| Estimate { exact: None, ..estimate };
            let [more, less] = [&always, &never].map(|value| sampled(Estimate::between(value, value)));
            return Some(witness(context, hearing.side, [more.clone(), less], more, Vec::new()));
        }
        hearing.witness(context).or(computed)
    }

    /// The witness, if exact bounds make one. Nothing at all if they show that the context is no witness.
    fn confirm_exactly(&self, context: &Context, side: Side, steps: u64) -> Option<Option<Witness>> {
        let (relation, meter) = (self.lab.relation, self.lab.meter);
        let applied = [&relation.left, &relation.right].map(|program| context.program.apply(program));
        let both = distributions(applied.each_ref(), meter, &|_| meter.exact_steps(steps));
        meter.count_steps(steps_used(&both));
        let [more, less] = [side, side.other()].map(|side| {
            let low = both[side.index()].terminates();
            let high = &low + &both[side.index()].unresolved;
            (low, high)
        });
        let (least, most) = (&more.0 - &less.1, &more.1 - &less.0);
        let sides = || [&more, &less].map(|(low, high)| Estimate::between(low, high));
        let found = (least > relation.slack)
            .then(|| witness(context, side, sides(), Estimate::between(&least, &most), Vec::new()));
        (most > relation.slack).then_some(found)
    }

    fn hearing(&mut self, lead: &Lead) -> Hearing {
        let error = self.ledger.draw() / 4.0;
        let patience =
            lead.finding.pairs_for(5.0 - error.ln()).max((60.0 / (1.0 - self.lab.goal.slack)) as u64);
        let (side, slack) = (lead.finding.more_often, self.lab.goal.slack);
        Hearing { side, slack, error, fates: Fates::default(), history: Vec::new(), patience, fell_at: None }
    }

    /// Runs pairs on an engine. Says whether it stopped because neither side draws, so that one pair settles it.
    fn hear_engine(
        &mut self,
        context: &Context,
        lead: &Lead,
        cost: u64,
        drew: bool,
        hearing: &mut Hearing,
    ) -> bool {
        let (lab, seed, side) = (&self.lab, self.dice.word(), hearing.side);
        let programs = [lab.relation.left.clone(), lab.relation.right.clone()];
        let expected = hearing.patience.saturating_mul(cost);
        let Some(code) = lab.whole(&context.program, &programs, expected) else { return false };
        // The context has its own bookkeeping to do, which the probe had not.
        let trial = Trial { fuel: lead.trial.fuel.saturating_mul(16).max(1 << 24), ..lead.trial.clone() };
        let (mut runs, mut wins, mut is_certain) = (Runs::default(), Vec::new(), false);
        'waves: while hearing.goes_on(lab.meter.work()) && !lab.meter.is_over() {
            let left = (runs.pairs + if drew { 64 } else { 1 }).min(lab.meter.room() / 2);
            let blocks = wave(runs.pairs, left, if runs.pairs == 0 { cost } else { runs.cost() });
            let hear = |block: std::ops::Range<u64>| {
                let (mut fates, mut first_win) = (Fates::default(), None);
                let ran = lab.run_pairs(&code, &trial, (seed, block.clone()), |_, endings, ran| {
                    let pair = endings.map(Fate::of);
                    fates.count(side, pair);
                    if first_win.is_none()
                        && pair[side.index()] == Fate::Ended
                        && pair[side.other().index()] == Fate::Never
                    {
                        first_win = Some(block.start + ran.pairs - 1);
                    }
                });
                (ran.pairs == block.end - block.start).then_some((fates, first_win, ran))
            };
            // Only whole blocks count, in their order: one that was cut short would favour quick runs.
            for block in blocks.into_par_iter().map(hear).collect::<Vec<_>>() {
                let Some((fates, first_win, ran)) = block else { break 'waves };
                wins.extend(first_win.filter(|_| wins.len() < AUDITED));
                hearing.fates.absorb(fates);
                runs.absorb(ran);
            }
            if !runs.drew && runs.cost() > MILLISECOND / 10 {
                is_certain = hearing.fates.against().wins == runs.pairs && hearing.slack < 1.0;
                break;
            }
        }
        if (is_certain || hearing.has_fallen()) && !self.audit(context, &lead.trial, seed, &wins, side) {
            hearing.fates = Fates::default();
            return false;
        }
        is_certain
    }

    /// Runs some winning pairs again with no optimiser and no JIT, so that a fault in those cannot accuse a claim.
    /// Paired code draws alike however it is compiled.
    fn audit(&self, context: &Context, trial: &Trial, seed: u64, wins: &[u64], side: Side) -> bool {
        let Some(code) = self.lab.plain(&context.program) else { return true };
        let trial = Trial { fuel: trial.fuel.saturating_mul(8).min(1 << 22), ..trial.clone() };
        let mut agrees = true;
        for pair in wins.iter().take((self.lab.meter.room() / 2).try_into().unwrap_or(AUDITED)) {
            let ran = self.lab.run_pairs(&code, &trial, (seed, *pair..pair + 1), |_, endings, _| {
                let fates = endings.map(Fate::of);
                agrees &= fates[side.index()] != Fate::Never && fates[side.other().index()] != Fate::Ended;
            });
            if ran.work > MILLISECOND {
                break;
            }
        }
        debug_assert!(agrees, "optimised and plain code disagree on {}", context.text);
        agrees
    }

    /// Runs pairs on the reference semantics, which can prove divergence where an engine only runs out of fuel.
    fn hear_reference(&mut self, context: &Context, lead: &Lead, hearing: &mut Hearing) {
        let (relation, meter) = (self.lab.relation, self.lab.meter);
        let prepare = |program| Prepared::new(&context.program.apply(program), meter.settings.presample);
        let both = [&relation.left, &relation.right].map(prepare);
        while hearing.goes_on(meter.work()) && !meter.is_over() {
            let Scores { wins, .. } = hearing.fates.against();
            let undecided = hearing.fates.0[Fate::Ended as usize][Fate::Unresolved as usize];
            if undecided > 1 + 4 * wins {
                return;
            }
            let budget = meter.exact_steps(lead.trial.fuel.saturating_mul(4).min(1 << 24));
            let pairs = (hearing.fates.against().pairs() / 2 + 2).min(4096).min(meter.room() / 2);
            let seeds: Vec<u64> = (0..pairs).map(|_| self.dice.word()).collect();
            let ran: Vec<[exact::Run; 2]> = seeds
                .par_iter()
                .map(|seed| both.each_ref().map(|side| side.sample(*seed, &budget)))
                .collect();
            // A run that the clock cuts short is unresolved, and so counts against the accusation.
            for pair in ran {
                meter.count_runs(2, 0);
                meter.count_steps(pair[0].steps_used + pair[1].steps_used);
                hearing.fates.count(hearing.side, pair.map(|run| Fate::of_reference(&run.ending)));
            }
        }
    }
}

impl Hearing {
    /// Looks at the pairs so far, and says whether more are wanted.
    fn goes_on(&mut self, work: u64) -> bool {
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

    fn has_fallen(&self) -> bool {
        self.fates.against().exceeds(self.slack, self.error)
    }

    fn gap(&self) -> Estimate {
        let (against, in_favour) = (self.fates.against(), self.fates.in_favour());
        let bounds =
            Interval { low: against.lower_bound(self.error), high: in_favour.upper_bound(self.error) };
        Estimate { bounds, seen: against.mean(), exact: None }
    }

    fn witness(mut self, context: &Context) -> Option<Witness> {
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
fn witness(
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
    fn of(ending: Result<(), Halt>) -> Fate {
        match ending {
            Ok(()) => Fate::Ended,
            Err(Halt::Diverged | Halt::Stuck(_)) => Fate::Never,
            Err(Halt::Unresolved(_) | Halt::Stopped) => Fate::Unresolved,
        }
    }

    fn of_reference(ending: &exact::Ending) -> Fate {
        match ending {
            exact::Ending::Value(_) => Fate::Ended,
            exact::Ending::Diverged | exact::Ending::Stuck(_) => Fate::Never,
            exact::Ending::Unresolved(_) => Fate::Unresolved,
        }
    }
}

impl Fates {
    fn count(&mut self, side: Side, fates: [Fate; 2]) {
        self.0[fates[side.index()] as usize][fates[side.other().index()] as usize] += 1;
    }

    fn absorb(&mut self, other: Fates) {
        self.0
            .as_flattened_mut()
            .iter_mut()
            .zip(other.0.as_flattened())
            .for_each(|(count, more)| *count += more);
    }

    /// The scores if every unresolved run goes against the accusation.
    fn against(&self) -> Scores {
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
