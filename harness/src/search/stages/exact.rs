//! Gives a known probe ever more steps of the exact semantics.

use super::{Demand, Stage};
use crate::search::candidate::Candidate;
use crate::search::state::State;
use crate::search::tuning::exact::{FIRST_STEPS, GROWTH, MOST_STEPS};
use crate::search::tuning::share;

#[derive(Default)]
pub struct Exact;

impl Stage for Exact {
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand> {
        let has_work =
            state.executor.computes() && state.corpus.unsettled().any(|(_, entry)| entry.steps < MOST_STEPS);
        has_work.then_some(Demand { share: share::EXACT, next: 0 })
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        let next = |steps: u64| (GROWTH * steps).max(FIRST_STEPS);
        let Some(entry) =
            state.corpus.neediest(|entry| (entry.steps < MOST_STEPS).then(|| next(entry.steps)))
        else {
            return Vec::new();
        };
        let computed = state.executor.compute(&entry.case, next(entry.steps), &mut state.rng);
        entry.steps =
            if computed.is_hopeless || computed.is_complete { MOST_STEPS } else { next(entry.steps) };
        entry.is_settled = computed.is_settled;
        state.settled += u64::from(computed.is_settled);
        Vec::from_iter(computed.candidate)
    }
}
