//! Finds events by exact computation, which sees gaps of any size.

use super::candidate::{Basis, Candidate};
use super::event::{Finding, Record, Table};
use super::executor::{Executor, TestCase};
use super::instrument::FIRST_POINT;
use super::probe::{Probe, Recording};
use super::sampling::Effort;
use super::tuning::{evidence, exact};
use crate::budget::cost;
use crate::engine::Sharing;
use crate::exact::{Distribution, Exhausted};
use crate::paired::{distributions, steps_used};
use crate::report::Side;
use crate::rng::Rng;

/// What the exact semantics made of a probe.
pub struct Computed {
    /// Whether it knows both distributions whole.
    pub is_complete: bool,
    /// Whether no event of the probe can refute the claim.
    pub is_settled: bool,
    /// Whether it has got so little of the way that no number of steps would do.
    pub is_hopeless: bool,
    /// The largest gap, in a direction that the claim forbids, that any event could have.
    pub distance: f64,
    pub candidate: Option<Candidate>,
}

impl Executor<'_> {
    /// Whether probes are worth computing. Where there is nothing to call, the check has an attempt of its own.
    pub fn computes(&self) -> bool {
        self.meter.settings.exact && !self.relation.ty.is_first_order()
    }

    pub fn compute(&self, case: &TestCase, steps: u64, rng: &mut Rng) -> Computed {
        let probe = case.probe.lower(self.relation, Recording::Result);
        let applied = self.watched.each_ref().map(|program| probe.apply(program));
        let both = distributions(&applied, self.meter, &|_| self.meter.exact_steps(steps));
        self.meter
            .count_overhead(cost::link(1) + self.runner.weight / 50 + cost::EXACT_STEP * steps_used(&both));
        both.iter()
            .flat_map(|side| &side.observed)
            .for_each(|site| self.instrumentation.reach(site - FIRST_POINT));
        let table = Table::of_exact(&both, self.goal.factor, Record::of_result);
        let (distance, candidate) = self.separate(case, &both, &table, steps, rng);
        let is_hopeless = both.iter().any(|side| {
            let resolved = 1.0 - side.unresolved.to_f64().value();
            side.stopped_by == Some(Exhausted::Draw)
                || (resolved > 0.0 && resolved * (4 * exact::MOST_STEPS / steps) as f64 <= 1.0)
        });
        let is_complete = both.iter().all(Distribution::is_exact);
        Computed {
            is_complete,
            is_settled: is_complete && distance <= self.goal.slack,
            is_hopeless,
            distance,
            candidate,
        }
    }

    /// A short event on the values of first-order sides with these distributions.
    pub fn explain(&self, both: &[Distribution; 2], rng: &mut Rng) -> Option<Candidate> {
        let case = self.case(Probe::draft(self.relation, 0).elaborate(None), 0, Sharing::default());
        let table = Table::of_exact(both, self.goal.factor, |value| {
            Record::of_components(value, &case.probe.root.pattern)
        });
        let steps = steps_used(both).max(exact::FIRST_STEPS) + 4 * table.size() as u64;
        (table.entries.len() <= exact::MOST_EXPLAINED)
            .then(|| self.separate(&case, both, &table, steps, rng).1)?
    }

    fn separate(
        &self,
        case: &TestCase,
        both: &[Distribution; 2],
        table: &Table,
        steps: u64,
        rng: &mut Rng,
    ) -> (f64, Option<Candidate>) {
        // What is unresolved on the other side may make up for that much of a side's lead.
        let open = |side: Side| {
            self.goal.factor * both[side.other().index()].unresolved.to_f64().value() * (1.0 + 1e-9)
        };
        let forbidden = Side::BOTH.into_iter().filter(|side| self.goal.forbids(*side));
        let distance = forbidden.map(|side| table.excess[side.index()] - open(side)).fold(0.0, f64::max);
        let mut learner = None;
        if distance > self.goal.slack {
            self.learn(&mut learner, table, &case.probe, Effort { pairs: 1024, work: u64::MAX }, rng);
        }
        let is_clear = |finding: &Finding| {
            finding.evidence > evidence::PLAIN && finding.gap - open(finding.more_often) > self.goal.slack
        };
        let finding = learner.and_then(|learner| learner.best(&self.goal)).filter(is_clear);
        (
            distance,
            finding.map(|finding| Candidate { case: case.clone(), finding, basis: Basis::Steps(steps) }),
        )
    }
}
