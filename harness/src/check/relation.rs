//! Checks a refinement or an equivalence: exactly where its type is first-order, and by searching for a context.

use dashu_ratio::RBig;
use frontend::claim::Relation;
use frontend::value::{Token, Value};
use tracing::info;

use super::{EXACT_PART, Error, FIRST_STEPS, Outcome, Verdict};
use crate::budget::Meter;
use crate::budget::cost::MILLISECOND;
use crate::confirm::{Kernel, Refutation};
use crate::exact::{Budget, Distribution};
use crate::rng::Rng;
use crate::search::Search;

/// The work of the search between the two exact attempts.
const FIRST_SEARCH: u64 = 30 * MILLISECOND;

/// The part of `--time` that a short witness may take beyond it, once the distributions refute a claim.
const OVERTIME: f64 = 0.5;

struct Check<'a> {
    relation: &'a Relation,
    meter: &'a Meter<'a>,
    kernel: Kernel<'a>,
    search: Search<'a>,
}

pub fn check(relation: &Relation, meter: &Meter<'_>, alpha: f64, mut rng: Rng) -> Result<Outcome, Error> {
    if relation.slack >= RBig::ONE {
        return Ok(Outcome { vacuous: true, ..Verdict::Proved.into() });
    }
    let kernel = Kernel::new(relation, meter, alpha, rng.fork());
    let mut check = Check { relation, meter, kernel, search: Search::new(relation, meter, rng)? };
    let verdict = check.settle()?.unwrap_or_else(|| check.search.survival().into());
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
            } else if let Some(verdict) = self.decide(&|part| meter.exact_part(EXACT_PART * part))? {
                return Ok(Some(verdict));
            }
        }
        Ok(self.search.refute(&mut self.kernel, u64::MAX)?.map(Verdict::Refuted))
    }

    /// At a first-order type a context can only test the value, so the two distributions settle the claim.
    fn decide(&mut self, budget: &dyn Fn(f64) -> Budget) -> Result<Option<Verdict>, Error> {
        let sides = self.kernel.sides(budget);
        let both = sides.distributions();
        self.search.note_stuck(both);
        let Some(table) = sides.refutation() else {
            let unresolved = both.each_ref().map(|side| side.unresolved.to_f64().value());
            info!("the exact semantics leaves {unresolved:?} unresolved");
            return Ok(is_proved(self.relation, both).then_some(Verdict::Proved));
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

fn is_proved(claim: &Relation, [left, right]: &[Distribution; 2]) -> bool {
    let factor = claim.factor.as_ref().map_or(RBig::ONE, |factor| factor.low.clone());
    let is_within = |more: &Distribution, less: &Distribution| {
        let scaled = || {
            less.with_outcomes(
                less.outcomes.iter().map(|(value, mass)| (value.clone(), mass * &factor)).collect(),
            )
        };
        (if factor.is_one() { more.excess_over(less) } else { more.excess_over(&scaled()) }).1 <= claim.slack
    };
    // An untyped program may give a function where its type promises none, and those cannot be compared.
    let is_opaque = |token: &Token| matches!(token, Token::Fun | Token::Ref | Token::Tape);
    !left.outcomes.iter().chain(&right.outcomes).any(|(Value(tokens), _)| tokens.iter().any(is_opaque))
        && is_within(left, right)
        && (!claim.symmetric || is_within(right, left))
}
