//! The only place where a relation is refuted: a context, as the type checker read it, applied to both programs.
//!
//! The context and its direction are fixed before the first run here, and every run is fresh. An unresolved run
//! counts against the accusation: as not ending on the side said to end more often, and as ending on the other.

use dashu_ratio::RBig;
use rayon::prelude::*;

use super::Search;
use super::exactly::{distributions, steps_used};
use super::hearing::{Fate, Fates, Hearing, witness};
use super::lab::{Runs, Trial};
use super::lead::{Basis, Lead};
use super::survey::wave;
use super::witness::Context;
use crate::check::{Estimate, MILLISECOND, Side, Witness};
use crate::exact::{self, Prepared};

/// The steps that each side may take for exact probabilities.
const EXACT_STEPS: u64 = 300_000;

/// How many winning pairs are run again.
const AUDITED: usize = 8;

impl Search<'_> {
    pub(super) fn confirm(&mut self, context: &Context, lead: &Lead) -> Option<Witness> {
        let mut computed = None;
        if self.lab.meter.settings.exact {
            let steps = if let Basis::Steps(steps) = lead.basis { 4 * steps } else { 0 };
            computed = self.confirm_exactly(context, lead.finding.more_often, steps.max(EXACT_STEPS))?;
        }
        let is_sharp = |witness: &Witness| witness.gap.bounds.high < 1.001 * witness.gap.bounds.low;
        if matches!(lead.basis, Basis::Steps(_)) || computed.as_ref().is_some_and(is_sharp) {
            return computed;
        }
        let mut hearing = Hearing::new(&lead.finding, self.lab.goal.slack, self.ledger.draw());
        if lead.is_blurred() {
            self.hear_reference(context, lead, &mut hearing);
        } else if self.hear_engine(context, lead, &mut hearing) {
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

    /// Runs pairs on an engine. Says whether it stopped because neither side draws, so that one pair settles it.
    fn hear_engine(&mut self, context: &Context, lead: &Lead, hearing: &mut Hearing) -> bool {
        let Basis::Runs { cost, drew, unresolved, .. } = lead.basis else { return false };
        let (lab, seed, side) = (&self.lab, self.dice.word(), hearing.side);
        let programs = [lab.relation.left.clone(), lab.relation.right.clone()];
        let expected = hearing.patience.saturating_mul(cost);
        let Some(code) = lab.whole(&context.program, &programs, expected) else { return false };
        // The context has its own bookkeeping to do, which the probe had not.
        let least_fuel = if unresolved == 0 { 1 << 22 } else { 0 };
        let trial = Trial { fuel: lead.trial.fuel.saturating_mul(16).max(least_fuel), ..lead.trial.clone() };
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
            if hearing.fates.are_mostly_undecided() {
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
