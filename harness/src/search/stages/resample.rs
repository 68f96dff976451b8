//! Gives a known probe ever more runs, to see ever fainter gaps.

use super::{Demand, Stage};
use crate::budget::cost::MILLISECOND;
use crate::engine::Sharing;
use crate::search::candidate::Candidate;
use crate::search::executor::{Executor, TestCase};
use crate::search::sampling::Effort;
use crate::search::state::State;
use crate::search::tuning::sample::{COUPLING_GAIN, COUPLING_PAIRS, GROWTH};
use crate::search::tuning::{explore, share};

#[derive(Default)]
pub struct Resample;

impl Stage for Resample {
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand> {
        let share = if state.rarely_differs { share::RESAMPLE_FAINT } else { share::RESAMPLE };
        state.corpus.unsettled().next().map(|_| Demand { share, next: 0 })
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        let State { executor, corpus, rng, sharing, .. } = state;
        let next_work = |pairs: u64, cost: u64| pairs.max(explore::PAIRS).saturating_mul(GROWTH * cost);
        let Some(entry) = corpus.neediest(|entry| Some(entry.sampled + next_work(entry.pairs, entry.cost)))
        else {
            return Vec::new();
        };
        let (meter, before) = (executor.meter, executor.meter.work());
        if entry.sampled == 0
            && let Some(better) = better_coupling(executor, &entry.case, rng.word())
        {
            (entry.case.sharing, *sharing) = (better, better);
        }
        let (case, least) = (
            entry.case.clone(),
            if entry.case.length_class() == 0 { COUPLING_PAIRS } else { explore::PAIRS },
        );
        // Learning may cost many times the runs. One sample never takes much longer than all that went before, as
        // it may be cut short.
        let work = next_work(entry.pairs, entry.cost).saturating_mul(24).min(MILLISECOND + before);
        let effort = Effort { pairs: (entry.pairs.max(least) * GROWTH).min(meter.room() / 5 + 1), work };
        let sample = executor.sample(&case, effort, None, rng);
        entry.sampled += meter.work() - before + 1;
        let Some(sample) = sample else {
            entry.is_settled = !meter.is_over();
            return Vec::new();
        };
        (entry.pairs, entry.cost) = (sample.runs.pairs.max(entry.pairs), sample.runs.cost());
        entry.discordance = sample.discordance;
        if !case.probe.is_using() {
            entry.priority = sample.priority(executor.goal.slack);
        }
        if sample.runs.unresolved > 0 && entry.sampled / 16 > case.fuel {
            entry.case.fuel = (4 * case.fuel).min(meter.settings.limits.fuel);
        }
        Vec::from_iter(state.note(case, sample))
    }
}

/// The way of sharing random bits under which the two sides agree most often, if it is not the case's own.
fn better_coupling(executor: &Executor<'_>, case: &TestCase, seed: u64) -> Option<Sharing> {
    let (target, mut best) = (executor.link(case)?, (f64::INFINITY, case.sharing));
    let ways =
        (0..8).map(|way| Sharing { by_bound: way & 1 != 0, by_tape: way & 2 != 0, mirrored: way & 4 != 0 });
    for sharing in std::iter::once(case.sharing).chain(ways.filter(|way| *way != case.sharing)) {
        let pairs = (COUPLING_PAIRS >> case.length_class()).max(4).min(executor.meter.room() / 16);
        let (table, runs) =
            executor.tabulate(&target, &TestCase { sharing, ..case.clone() }, (seed, 0..pairs));
        if table.differing() < COUPLING_GAIN * best.0 {
            best = (table.differing(), sharing);
        }
        if best.0 == 0.0 || runs.work > 4 * MILLISECOND {
            break;
        }
    }
    (best.1 != case.sharing).then_some(best.1)
}
