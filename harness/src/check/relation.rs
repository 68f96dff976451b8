//! Checks a refinement or an equivalence: exactly where its type allows, and by searching for a context.

use frontend::claim::Relation;
use tracing::info;

use super::interleave::{Attempt, interleave};
use super::{EXACT_PART, Error, FIRST_STEPS, OVERTIME, Outcome, Verdict, untyped};
use crate::budget::Meter;
use crate::budget::cost::MILLISECOND;
use crate::confirm::{Kernel, Refutation};
use crate::exact::{Budget, TIGHT_ENOUGH};
use crate::prove::{Problem, Proof, few_values};
use crate::report::Survival;
use crate::rng::Rng;
use crate::search::Search;

/// The work of the search between the two exact attempts.
const FIRST_SEARCH: u64 = 30 * MILLISECOND;

/// About what an outcome takes, with its probability.
const OUTCOME_BYTES: u64 = 256;

struct Check<'a> {
    relation: &'a Relation,
    meter: &'a Meter<'a>,
    kernel: Kernel<'a>,
    search: Search<'a>,
    covered_calls: Option<u64>,
}

pub fn check(relation: &Relation, meter: &Meter<'_>, alpha: f64, mut rng: Rng) -> Result<Outcome, Error> {
    if let Some(proof) = Proof::of_slack(relation) {
        return Ok(Verdict::Proved(proof).into());
    }
    let kernel = Kernel::new(relation, meter, alpha, rng.fork());
    let mut check =
        Check { relation, meter, kernel, search: Search::new(relation, meter, rng)?, covered_calls: None };
    let verdict = check.settle()?.unwrap_or_else(|| {
        let covered_calls = check.covered_calls;
        check.search.survival().map(|survival| Survival { covered_calls, ..survival }).into()
    });
    Ok(Outcome { stuck: check.search.stuck(), ..verdict.into() })
}

impl Check<'_> {
    fn settle(&mut self) -> Result<Option<Verdict>, Error> {
        let meter = self.meter;
        if meter.settings.exact && self.relation.ty.is_first_order() {
            if let Some(verdict) = self.decide(&|_| meter.exact_steps(FIRST_STEPS))? {
                return Ok(Some(verdict));
            }
            if let Some(refutation) = self.search.refute(&mut self.kernel, meter.work() + FIRST_SEARCH)? {
                return Ok(Some(Verdict::Refuted(refutation)));
            }
            if self.search.has_countless_values() {
                info!("the values are too many for the exact semantics");
            } else if let Some(verdict) = self.decide(&|part| meter.exact_attempt(EXACT_PART * part))? {
                return Ok(Some(verdict));
            }
        } else if meter.settings.exact
            && let Some(verdict) =
                self.decide_each().map_or_else(|| self.prove(), |verdict| Ok(Some(verdict)))?
        {
            return Ok(Some(verdict));
        }
        Ok(self.search.refute(&mut self.kernel, u64::MAX)?.map(Verdict::Refuted))
    }

    /// The prover needs exact distributions. Under a `forall` with few values, bounds at each may do instead.
    fn decide_each(&self) -> Option<Verdict> {
        let each = few_values(self.relation).filter(|_| self.relation.result_type().is_first_order())?;
        let budget = |_| Budget { negligible: Some(TIGHT_ENOUGH), ..self.meter.exact_steps(FIRST_STEPS) };
        let mut all = Vec::new();
        for values in each {
            let sides = self.kernel.sides_at(&values, &budget)?;
            // The search will report the place, with a context that leads there.
            if sides.distributions().iter().any(|side| side.stuck_at.is_some()) {
                return None;
            }
            if !Proof::is_implied_by(&sides) {
                return sides.refutation().map(Verdict::Refuted);
            }
            all.push(sides);
            // They are all kept, so together they must fit where one might.
            let outcomes = all.iter().flat_map(|sides| sides.distributions()).map(|side| side.outcomes.len());
            if outcomes.sum::<usize>() as u64 * OUTCOME_BYTES > self.meter.settings.limits.memory / 2 {
                return None;
            }
        }
        Proof::of_sides(&all).map(Verdict::Proved)
    }

    /// The search has its time slices meanwhile.
    fn prove(&mut self) -> Result<Option<Verdict>, Error> {
        if !self.meter.settings.uses("prover") {
            return Ok(None);
        }
        let problem = Problem::new(self.relation, self.meter.settings.presample);
        let Ok(problem) = problem.inspect_err(|why| info!("there can be no proof: {why}")) else {
            return Ok(None);
        };
        Ok(match interleave(problem.prover(), &mut self.search, &mut self.kernel, self.meter)? {
            Attempt::Settled(verdict) => Some(verdict),
            Attempt::Covered(calls) => {
                self.covered_calls = (calls > 0).then_some(calls);
                None
            }
        })
    }

    /// At a first-order type a context can only test the value, so the two distributions settle the claim.
    fn decide(&mut self, budget: &dyn Fn(f64) -> Budget) -> Result<Option<Verdict>, Error> {
        let sides = self.kernel.sides(budget);
        let both = sides.distributions();
        self.search.note_stuck(both);
        let Some(table) = sides.refutation() else {
            let unresolved = both.each_ref().map(|side| side.unresolved.to_f64().value());
            info!("the exact semantics leaves {unresolved:?} unresolved");
            if let Some(proof) = Proof::of_sides(std::slice::from_ref(&sides)) {
                return Ok(Some(Verdict::Proved(proof)));
            }
            for proposal in untyped::proposals(self.relation, both) {
                if let Some(refutation) = self.kernel.confirm(&proposal)? {
                    self.meter.count_context();
                    return Ok(Some(Verdict::Refuted(refutation)));
                }
            }
            return Ok(None);
        };
        self.meter.extend(OVERTIME);
        self.meter.count_context();
        let short = self.search.explain(both).map_or(Ok(None), |proposal| self.kernel.confirm(&proposal))?;
        let length = |refutation: &Refutation| refutation.witness().map(|witness| witness.context.len());
        Ok(Some(Verdict::Refuted(
            short.filter(|short| length(short) <= length(&table).map(|own| 2 * own)).unwrap_or(table),
        )))
    }
}
