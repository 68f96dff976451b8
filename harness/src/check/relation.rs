//! Checks a refinement or an equivalence: exactly where its type is first-order, and by searching for a context.

use frontend::claim::Relation;
use frontend::value::{Token, Value};

use super::{Ledger, MILLISECOND, Meter, Outcome, Side, Verdict};
use crate::engine::Error;
use crate::exact::{Budget, Distribution};
use crate::search::{Dice, Search, distributions, steps_used};

/// A first attempt at an exact answer takes a few milliseconds.
pub const FIRST_STEPS: u64 = 1_000_000;

/// The part of the budget that the second attempt may take.
pub const EXACT_PART: f64 = 0.65;

pub fn check(relation: &Relation, meter: &Meter<'_>, ledger: Ledger, dice: Dice) -> Result<Outcome, Error> {
    let mut search = Search::new(relation, meter, ledger, dice)?;
    let mut verdict = None;
    if meter.settings.exact && relation.ty.is_first_order() {
        // A short search comes between the attempts, as most false claims need no more.
        verdict = decide(relation, &mut search, meter, &|_| meter.exact_steps(FIRST_STEPS))
            .or_else(|| search.run(meter.work() + 30 * MILLISECOND))
            .or_else(|| decide(relation, &mut search, meter, &|part| meter.exact_part(EXACT_PART * part)));
    }
    let verdict = verdict.or_else(|| search.run(u64::MAX));
    Ok(search.conclude(verdict))
}

/// At a first-order type a context can only test the value, so the two distributions settle the claim.
fn decide(
    relation: &Relation,
    search: &mut Search<'_>,
    meter: &Meter<'_>,
    budget: &dyn Fn(f64) -> Budget,
) -> Option<Verdict> {
    let both = distributions([&relation.left, &relation.right], meter, budget);
    meter.count_steps(steps_used(&both));
    search.note_stuck(&both);
    let mut is_proved = both.iter().all(is_transparent);
    for side in Side::BOTH.into_iter().take(if relation.symmetric { 2 } else { 1 }) {
        let (low, high) = both[side.index()].excess_over(&both[side.other().index()]);
        if low > relation.slack {
            return search.separate(&both, side);
        }
        is_proved &= high <= relation.slack;
    }
    is_proved.then_some(Verdict::Proved)
}

/// An untyped program may give a function where its type promises none, and those cannot be compared.
fn is_transparent(distribution: &Distribution) -> bool {
    let is_opaque = |token: &Token| matches!(token, Token::Fun | Token::Ref | Token::Tape);
    !distribution.outcomes.iter().any(|(Value(tokens), _)| tokens.iter().any(is_opaque))
}
