//! The search for a context that tells two programs apart.
//!
//! It guesses freely, and none of its guesses is trusted: each goes to the [`Kernel`] as text. A fault here can only
//! lose a witness.

mod candidate;
mod compute;
mod corpus;
mod event;
mod executor;
mod feedback;
mod instrument;
mod linear;
mod measure;
mod probe;
mod pursue;
mod render;
mod sampling;
mod scheduler;
mod shrink;
mod stages;
mod state;
mod tally;
#[cfg(test)]
mod tests;
mod tuning;

use frontend::claim::Relation;
use frontend::source::Span;

use self::event::Event;
use self::probe::Probe;
use self::sampling::Effort;
use self::scheduler::Scheduler;
use self::state::State;
use crate::budget::Meter;
use crate::budget::cost::MILLISECOND;
use crate::confirm::{Error, Kernel, Method, Proposal, Refutation};
use crate::engine::Sharing;
use crate::exact::Distribution;
use crate::report::{Doubt, Given, Side, Stuck, Survival};
use crate::rng::Rng;

/// The names of the parts that [`Settings::without`](crate::budget::Settings::without) can switch off.
pub fn parts() -> Vec<&'static str> {
    let (stages, feedbacks) = (stages::ALL.map(|(name, _)| name), feedback::ALL.map(|(name, _)| name));
    [&stages[..], &feedbacks, &event::FAMILIES.map(|(name, _)| name), &["prover"]].concat()
}

pub struct Search<'a> {
    state: State<'a>,
    scheduler: Scheduler,
}

impl<'a> Search<'a> {
    pub fn new(relation: &'a Relation, meter: &'a Meter<'a>, rng: Rng) -> Result<Search<'a>, Error> {
        Ok(Search { state: State::new(relation, meter, rng)?, scheduler: Scheduler::new(meter.settings) })
    }

    /// Searches until the budget is spent, nothing is left to try, or the meter shows `until` work.
    pub fn refute(&mut self, kernel: &mut Kernel<'_>, until: u64) -> Result<Option<Refutation>, Error> {
        while let Some(found) = self.scheduler.step(&mut self.state, until, |state, candidate| {
            pursue::refute(state, kernel, candidate).transpose()
        }) {
            if found.is_some() {
                return found.transpose();
            }
        }
        Ok(None)
    }

    /// Spends the budget on making the gap as large as it can be. The kernel is asked to measure the best context.
    pub fn maximise(&mut self) -> Option<Proposal> {
        self.state.executor.goal.is_measurement = true;
        let mut best = None;
        let mut improve = |state: &mut State<'_>, candidate| {
            best = pursue::improve(state, candidate).or(best.take());
            None::<()>
        };
        while self.scheduler.step(&mut self.state, u64::MAX, &mut improve).is_some() {}
        let mut proposal = best?.proposal(self.state.executor.relation)?;
        if let Method::Engine(sampling) | Method::Reference(sampling) = &mut proposal.method {
            sampling.is_measurement = true;
        }
        Some(proposal)
    }

    /// A short context for a first-order claim that these distributions of its sides refute.
    pub fn explain(&mut self, both: &[Distribution; 2]) -> Option<Proposal> {
        let State { executor, rng, .. } = &mut self.state;
        executor.explain(both, rng)?.proposal(executor.relation)
    }

    /// Takes note of where the sides, run alone, get stuck.
    pub fn note_stuck(&mut self, both: &[Distribution; 2]) {
        let State { executor, stuck, .. } = &mut self.state;
        for (known, distribution) in stuck.iter_mut().zip(both) {
            let alone = || executor.case(Probe::whole(executor.relation), 0, Sharing::default());
            *known = known.take().or(distribution.stuck_at.map(|place| (place, alone())));
        }
    }

    /// Whether a first-order side gives so many different values that nothing could list them.
    pub fn has_countless_values(&mut self) -> bool {
        self.state.executor.has_countless_values(self.state.rng.word())
    }

    /// What there is to say of a claim that nothing has refuted.
    pub fn survival(&self) -> Result<Survival, Doubt> {
        let State { executor, sensitivity, settled, is_random, .. } = &self.state;
        let nothing_ran = || (executor.meter.progress().contexts == 0).then(Doubt::default);
        if let Some(doubt) = self.scheduler.doubt(&self.state).or_else(nothing_ran) {
            return Err(doubt);
        }
        let unreached = executor.unreached();
        Ok(Survival {
            sensitivity: sensitivity.1,
            settled: *settled,
            unreached,
            is_random: *is_random,
            ..Survival::default()
        })
    }

    /// For each side that got stuck, the first place and a small context that leads there.
    pub fn stuck(&mut self) -> Vec<Stuck> {
        Side::BOTH.into_iter().filter_map(|side| self.stuck_on(side)).collect()
    }

    fn stuck_on(&mut self, side: Side) -> Option<Stuck> {
        let State { executor, stuck, rng, .. } = &mut self.state;
        let (place, case) = stuck[side.index()].take()?;
        executor.meter.extend(tuning::pursue::OVERTIME / 5.0);
        let case = shrink::simplest(executor, &case, tuning::pursue::SHRINK_STUCK, |simpler| {
            let effort = Effort { pairs: 64.min(executor.meter.room() / 2), work: MILLISECOND };
            executor
                .sample(simpler, effort, None, rng)
                .is_some_and(|sample| sample.runs.stuck[side.index()] == Some(place))
        });
        // With no place, it is the context that stuck, on a value that does not have the claim's type.
        let program = [&executor.relation.left, &executor.relation.right][side.index()];
        let at = if place.span == Span::NONE { program.expr.span().into() } else { place };
        Some(Stuck {
            side,
            at,
            given: Given::all(&executor.relation.forall, &case.probe.given_values(executor.relation)?),
            context: render::context(executor.relation, &case.probe, &Event::ends())?.0.closed,
        })
    }
}

impl Drop for Search<'_> {
    fn drop(&mut self) {
        self.scheduler.log(&self.state);
    }
}
