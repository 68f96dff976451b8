//! Runs a whole context, as the kernel would, to see whether it is worth proposing.

use rayon::prelude::*;

use super::candidate::{Basis, Candidate};
use super::event::{Counts, Event, Finding};
use super::executor::{Executor, TestCase};
use super::render;
use super::tuning::{evidence, fuel, pursue};
use crate::paired::{Code, Runs, Series};
use crate::rng::Rng;

impl Executor<'_> {
    /// For an event that is expected to have a large gap.
    pub fn measure(&self, case: TestCase, event: Event, rng: &mut Rng) -> Option<Candidate> {
        let claim = self.relation.at(&case.probe.given_values(self.relation)?)?;
        let (_, context) = render::context(self.relation, &case.probe, &event)?;
        let code =
            self.runner.compile(&[&claim.left, &claim.right].map(|side| context.apply(side)), 0).ok()?;
        let fuel = case.fuel.saturating_mul(fuel::CONTEXT_FACTOR).max(fuel::CONTEXT);
        let series = Series { seed: rng.word(), fuel, sharing: case.sharing };
        let (mut counts, mut runs) = (Counts::default(), Runs::default());
        loop {
            let pairs = runs.pairs.max(pursue::FIRST_PAIRS).min(self.meter.room() / 4);
            let run = |pair| {
                let mut ended = [0.0; 2];
                let ran = self.runner.run(Code::Whole(&code), series, pair..pair + 1, |_, endings| {
                    ended = endings.map(|ending| f64::from(ending.is_ok()));
                    0
                });
                (ended, ran)
            };
            let before = runs.pairs;
            for ([left, right], ran) in (before..before + pairs).into_par_iter().map(run).collect::<Vec<_>>()
            {
                counts = counts
                    + Counts { lead: left - right, total: left + right, differing: (left - right).abs() };
                runs.absorb(ran);
            }
            let Some((more_often, gap, evidence)) = self.goal.judge(counts, runs.pairs as f64) else {
                // A refinement may be broken by the opposite event.
                let opposite = event.opposite().filter(|_| counts.lead < 0.0 && !self.goal.symmetric)?;
                return self.measure(case, opposite, rng);
            };
            if evidence > evidence::CONVINCING {
                let finding =
                    Finding { event, more_often, gap, evidence, rate: evidence / runs.pairs as f64 };
                return Some(Candidate { case, finding, basis: Basis::Runs(runs) });
            }
            if runs.pairs == before || runs.pairs >= pursue::MOST_PAIRS {
                return None;
            }
        }
    }
}
