//! What the library returns: plain data, to which later releases may add.

use std::ops::RangeInclusive;

use frontend::claim::{Claim, Expected};
use frontend::types::Type;
use harness::check;
use harness::stats::Interval;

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
    /// True for a `claim`, and false for a `refute`.
    pub expected_to_hold: bool,
    /// What the check found.
    pub verdict: Verdict,
    /// The evidence against a refuted `refines` or `equiv`.
    pub witness: Option<Witness>,
    /// Bounds on the probability in a `Pr` claim.
    pub probability: Option<RangeInclusive<f64>>,
    /// How many contexts were tried.
    pub contexts: u64,
    /// How many runs were made, of either side.
    pub samples: u64,
}

/// What is known of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// False: by exact computation, or with an error below alpha.
    Refuted,
    /// True, by exact computation.
    Proved,
    /// Not refuted within the budget. It may still be false.
    Survived,
    /// Too many runs were unresolved to tell.
    Inconclusive,
    /// A Rocq statement that could not be made into closed programs.
    Skipped,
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
    /// Bounds on how much more often it terminates on one side. These can be tighter than the others imply.
    pub gap: RangeInclusive<f64>,
    /// Whether that side is the left.
    pub more_often_left: bool,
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
    pub(crate) fn new(claim: &Claim, found: check::Report) -> Report {
        let (verdict, witness) = match found.verdict {
            check::Verdict::Refuted(refutation) => (Verdict::Refuted, refutation.witness().cloned()),
            check::Verdict::Proved => (Verdict::Proved, None),
            check::Verdict::Survived(_) => (Verdict::Survived, None),
            check::Verdict::Inconclusive(_) => (Verdict::Inconclusive, None),
            check::Verdict::Skipped(_) => (Verdict::Skipped, None),
        };
        Report {
            name: claim.name.clone(),
            expected_to_hold: claim.expected == Expected::Hold,
            verdict,
            witness: witness.map(|witness| Witness {
                left: range(witness.left.bounds),
                right: range(witness.right.bounds),
                gap: range(witness.gap.bounds),
                more_often_left: witness.more_often == check::Side::Left,
                context: witness.context,
            }),
            probability: found.probability.map(|estimate| range(estimate.bounds)),
            contexts: found.contexts,
            samples: found.samples,
        }
    }
}

fn range(Interval { low, high }: Interval) -> RangeInclusive<f64> {
    low..=high
}
