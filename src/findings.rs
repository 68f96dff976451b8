//! What the library returns: stable views of the [`results`], to which later releases may add.

use std::ops::RangeInclusive;

use frontend::types::Type;
use harness::stats::Interval;

use crate::results::check::{Claim, Expected, Verdict};
use crate::results::{self, Given, Heading, Side};

/// How some runs ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Histogram {
    /// The values, most frequent first.
    pub outcomes: Vec<Outcome>,
    /// Runs that gave a rare value, which is not listed because there were too many.
    pub lumped: u64,
    /// Runs that were proved never to end.
    pub diverged: u64,
    /// Runs in which no rule applied. Only Rocq programs have any.
    pub stuck: u64,
    /// Runs that ran out of fuel, stack or memory.
    pub unresolved: u64,
}

/// One value of a [`Histogram`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// In the language's own syntax.
    pub value: String,
    /// How many runs gave it.
    pub count: u64,
    /// Bounds on its probability.
    pub bounds: RangeInclusive<f64>,
}

/// A program's probabilities, as fractions in lowest terms such as `"3/4"`. They add up to 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Distribution {
    /// Each value with its probability, likeliest first.
    pub outcomes: Vec<(String, String)>,
    /// Of never ending.
    pub diverged: String,
    /// Of reaching a state in which no rule applies.
    pub stuck: String,
    /// What the budget left unexplored. Unless it is `"0"`, the others are lower bounds.
    pub unresolved: String,
}

/// What became of one claim.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The claim's name.
    pub name: String,
    /// Each param that was set or swept, with its value here.
    pub set: Vec<(String, String)>,
    /// True for a `claim`, and false for a `refute`.
    pub expected_to_hold: bool,
    /// What the check found.
    pub verdict: Verdict,
    /// Whether it is proved only because nothing can exceed its bound.
    pub vacuous: bool,
    /// How it was proved, as `method` in the JSON.
    pub method: Option<String>,
    /// Of a survivor: it is proved that no context of up to so many calls breaks it.
    pub covered_calls: Option<u64>,
    /// The K of `within factor K`, as it was written.
    pub factor: Option<String>,
    /// Each variable of a refuted `forall`, with a value at which the claim is false.
    pub given: Vec<(String, String)>,
    /// The evidence against a refuted `refines` or `equiv`.
    pub witness: Option<Witness>,
    /// Bounds on the probability in a `Pr` claim.
    pub probability: Option<RangeInclusive<f64>>,
    /// How many contexts were tried.
    pub contexts: u64,
    /// How many runs were made, of either side.
    pub samples: u64,
}

/// A context that terminates more often on one side than the claim allows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// The source of a function from the claim's type to `unit`.
    pub context: String,
    /// Bounds on the probability that it terminates on the left program.
    pub left: RangeInclusive<f64>,
    /// Likewise on the right program.
    pub right: RangeInclusive<f64>,
    /// Bounds on its probability on one side, less the claim's factor times that on the other. These can be
    /// tighter than the others imply.
    pub gap: RangeInclusive<f64>,
    /// Whether that side is the left.
    pub more_often_left: bool,
}

/// How far apart the two sides of one relation were found to be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distance {
    /// The claim's name.
    pub name: String,
    /// Each param that was set or swept, with its value here.
    pub set: Vec<(String, String)>,
    /// The claim's own slack, as a fraction. The measurement ignores it.
    pub bound: String,
    /// Bounds on the gap of the best context found. The lower one is a lower bound on the distance too.
    pub gap: RangeInclusive<f64>,
    /// The same gap as a fraction, where it was computed.
    pub exact: Option<String>,
    /// Whether it is proved that no context does better.
    pub optimal: bool,
    /// Each variable of a `forall`, with its value at that gap.
    pub given: Vec<(String, String)>,
    /// That context, unless no gap was found.
    pub witness: Option<Witness>,
}

impl Histogram {
    pub(crate) fn new(found: harness::sample::Histogram, alpha: f64) -> Histogram {
        let mut bounds = found.bounds(alpha);
        let outcome = |harness::sample::Outcome { value, count, .. }| Outcome {
            value,
            count,
            bounds: range(bounds(count)),
        };
        let harness::sample::Halts { diverged, stuck, unresolved, .. } = found.halts;
        let outcomes = found.outcomes.into_iter().map(outcome).collect();
        Histogram { outcomes, lumped: found.lumped, diverged, stuck, unresolved }
    }
}

impl Distribution {
    pub(crate) fn new(found: harness::exact::Distribution, ty: Option<&Type>) -> Distribution {
        Distribution {
            outcomes: found.listed(ty).into_iter().map(|(value, mass)| (value, mass.to_string())).collect(),
            diverged: found.diverged.to_string(),
            stuck: found.stuck.to_string(),
            unresolved: found.unresolved.to_string(),
        }
    }
}

impl Report {
    pub(crate) fn new(claim: Claim) -> Report {
        Report {
            set: set(&claim.heading),
            given: given(claim.witness.as_ref().map_or(&claim.given, |witness| &witness.given)),
            name: claim.heading.name,
            expected_to_hold: claim.expected == Expected::Hold,
            verdict: claim.verdict,
            vacuous: claim.vacuous,
            method: claim.method,
            covered_calls: claim.covered_calls,
            factor: claim.terms.factor,
            witness: claim.witness.map(Witness::new),
            probability: claim.probability.map(|estimate| range(estimate.bounds)),
            contexts: claim.contexts,
            samples: claim.samples,
        }
    }
}

impl Distance {
    pub(crate) fn new(found: results::distance::Distance) -> Distance {
        Distance {
            set: set(&found.heading),
            given: found.witness.as_ref().map(|witness| given(&witness.given)).unwrap_or_default(),
            name: found.heading.name,
            bound: found.bound,
            gap: range(found.gap.bounds),
            exact: found.gap.exact.map(|exact| exact.to_string()),
            optimal: found.optimal,
            witness: found.witness.map(Witness::new),
        }
    }
}

impl Witness {
    fn new(witness: results::Witness) -> Witness {
        Witness {
            left: range(witness.left.bounds),
            right: range(witness.right.bounds),
            gap: range(witness.gap.bounds),
            more_often_left: witness.more_often == Side::Left,
            context: witness.context,
        }
    }
}

fn set(heading: &Heading) -> Vec<(String, String)> {
    heading.settings().map(|(name, value)| (name.into(), value.into())).collect()
}

fn given(values: &[Given]) -> Vec<(String, String)> {
    values.iter().map(|Given { name, value }| (name.clone(), value.clone())).collect()
}

fn range(Interval { low, high }: Interval) -> RangeInclusive<f64> {
    low..=high
}
