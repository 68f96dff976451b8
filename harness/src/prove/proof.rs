//! Proofs, and those that need no more than a bound or an exact distribution.

use dashu_ratio::RBig;
use frontend::claim::Relation;
use frontend::value::{Token, Value};

use super::few_values;
use crate::confirm::{ProbabilityKernel, Sides};
use crate::exact::Distribution;

/// That a claim holds. Of several, the greatest names the method that went furthest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Proof(Method);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// Nothing can exceed the bound.
    TrivialBound,
    /// The exact distributions, or exact bounds on them, meet the claim.
    Distributions,
    /// Every trace has the same weight on both sides.
    TraceEquivalence,
    /// No trace has more weight on the accused side than the claim's factor allows.
    TraceInclusion,
    /// The best gap of any context is within the claim's bound.
    BestGap,
}

impl Proof {
    pub(super) fn new(method: Method) -> Proof {
        Proof(method)
    }

    /// If the slack is so large that no context could exceed it.
    pub fn of_slack(claim: &Relation) -> Option<Proof> {
        (claim.slack >= RBig::ONE).then_some(Proof(Method::TrivialBound))
    }

    /// If the claim allows all that the exact semantics has left possible.
    pub fn of_probability(kernel: &ProbabilityKernel<'_>) -> Option<Proof> {
        let method = if kernel.is_vacuous() { Method::TrivialBound } else { Method::Distributions };
        kernel.is_implied().then_some(Proof(method))
    }

    /// At a first-order type a context can only test the value, so the two distributions settle the claim. They
    /// must be given for each of its [`few_values`], in order.
    pub fn of_sides(all: &[Sides<'_>]) -> Option<Proof> {
        let claim = all.first()?.claim();
        let is_whole = few_values(claim)?.iter().map(Vec::as_slice).eq(all.iter().map(Sides::values));
        let holds = |sides: &Sides<'_>| std::ptr::eq(sides.claim(), claim) && Proof::is_implied_by(sides);
        (is_whole && all.iter().all(holds)).then_some(Proof(Method::Distributions))
    }

    /// Whether the claim holds at the values for which these are its sides.
    pub fn is_implied_by(sides: &Sides<'_>) -> bool {
        let (claim, [left, right]) = (sides.claim(), sides.distributions());
        let factor = least_factor(claim);
        let is_within = |more: &Distribution, less: &Distribution| {
            let scale = |(value, mass): &(Value, RBig)| (value.clone(), mass * &factor);
            let scaled = || less.with_outcomes(less.outcomes.iter().map(scale).collect());
            let (_, most) =
                if factor.is_one() { more.excess_over(less) } else { more.excess_over(&scaled()) };
            most <= claim.slack
        };
        // An untyped program may give a function where its type promises none, and those cannot be compared.
        let is_opaque = |token: &Token| matches!(token, Token::Fun | Token::Ref | Token::Tape);
        let mut values = left.outcomes.iter().chain(&right.outcomes);
        claim.result_type().is_first_order()
            && !values.any(|(Value(tokens), _)| tokens.iter().any(is_opaque))
            && is_within(left, right)
            && (!claim.symmetric || is_within(right, left))
    }

    pub fn method(&self) -> Method {
        self.0
    }
}

impl Method {
    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Method::TrivialBound => "trivial bound",
            Method::Distributions => "distributions",
            Method::TraceEquivalence => "trace equivalence",
            Method::TraceInclusion => "trace inclusion",
            Method::BestGap => "best gap",
        }
    }
}

/// The factor that a proof may rely on.
pub(super) fn least_factor(claim: &Relation) -> RBig {
    claim.factor.as_ref().map_or(RBig::ONE, |factor| factor.low.clone())
}
