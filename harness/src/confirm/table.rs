//! Refutes a first-order claim from the two distributions alone, with a context that lists values.

use dashu_ratio::RBig;
use frontend::claim::Relation;
use frontend::value::{Token, Value};

use super::Refutation;
use super::test::Gap;
use crate::budget::Meter;
use crate::exact::{Budget, Distribution};
use crate::paired::{distributions, steps_used};
use crate::report::Side;

/// The exact distributions of the two sides of a claim, at one value of each of its `forall` variables.
pub struct Sides<'a> {
    claim: &'a Relation,
    values: Vec<Value>,
    both: [Distribution; 2],
}

impl<'a> Sides<'a> {
    pub(super) fn compute(
        claim: &'a Relation,
        values: &[Value],
        meter: &Meter<'_>,
        budget: &dyn Fn(f64) -> Budget,
    ) -> Option<Sides<'a>> {
        let Relation { left, right, .. } = claim.at(values)?;
        let both = distributions(&[left, right], meter, budget);
        meter.count_steps(steps_used(&both));
        Some(Sides { claim, values: values.to_vec(), both })
    }

    pub fn values(&self) -> &[Value] {
        &self.values
    }

    pub fn claim(&self) -> &Relation {
        self.claim
    }

    pub fn distributions(&self) -> &[Distribution; 2] {
        &self.both
    }

    /// A context of as few values as will do, if the distributions show that the claim is false.
    pub fn refutation(&self) -> Option<Refutation> {
        let forbidden = &Side::BOTH[..if self.claim.symmetric { 2 } else { 1 }];
        forbidden
            .iter()
            .filter(|_| self.claim.result_type().is_first_order())
            .find_map(|side| self.excess(*side))
    }

    fn excess(&self, side: Side) -> Option<Refutation> {
        let (more, less, ty) =
            (&self.both[side.index()], &self.both[side.other().index()], self.claim.result_type());
        let factor = self.claim.factor.as_ref().map_or(RBig::ONE, |factor| factor.high.clone());
        let mut excesses: Vec<(RBig, &Value)> = more
            .outcomes
            .iter()
            .map(|(value, mass)| (mass - &factor * less.probability(value), value))
            .collect();
        excesses.retain(|(excess, _)| *excess > RBig::ZERO);
        excesses.sort_by(|a, b| b.0.cmp(&a.0));
        let mut missing = &self.claim.slack + factor * &less.unresolved;
        let last = excesses.iter().position(|(excess, _)| {
            missing -= excess;
            missing < RBig::ZERO
        })?;
        // A context cannot list an untyped program's value that lies outside the type, nor be trusted to pass over it.
        let is_typed = self.claim.left.typed && self.claim.right.typed;
        if !is_typed
            && !more.outcomes.iter().chain(&less.outcomes).all(|(value, _)| value.constant(ty).is_some())
        {
            return None;
        }
        let mut values: Vec<&Value> = excesses[..=last].iter().map(|(_, value)| *value).collect();
        values.sort();
        let mass =
            |of: &Distribution| values.iter().fold(RBig::ZERO, |mass, value| mass + of.probability(value));
        let (gap, _) =
            Gap::between([(mass(more), &more.unresolved), (mass(less), &less.unresolved)], self.claim);
        let test = |value: &&Value| match value.0[..] {
            [Token::Unit] => "true".into(),
            [Token::Bool(value)] => if value { "v" } else { "not v" }.into(),
            _ => format!("v = ({})", value.show(Some(ty))),
        };
        let tests: Vec<String> = values.iter().map(test).collect();
        let context = format!("fun (v : {ty}) ->\n  if {}\n  then () else diverge ()", any_of(&tests));
        Some(gap.refutation(context, (&self.claim.forall, self.values.clone()), side))
    }
}

/// A disjunction that nests only as deep as the logarithm of its length, so that any reader takes it.
fn any_of(tests: &[String]) -> String {
    const FLAT: usize = 64;
    if tests.len() <= FLAT {
        return tests.chunks(4).map(|line| line.join(" || ")).collect::<Vec<_>>().join("\n  || ");
    }
    let (first, second) = tests.split_at(tests.len() / 2);
    format!("({})\n  || ({})", any_of(first), any_of(second))
}
