//! Checks that a joint program is a coupling: that its halves have the right distributions, and are related.

use dashu_ratio::RBig;
use frontend::core::Program;
use frontend::value::Value;
use runtime::{Limits, Stop};

use super::relation::Relation;
use super::{Error, Failure, Options, halves, refine, sampled};
use crate::check::{Estimate, Side};
use crate::exact::{Distribution, Exhausted, Predicate};

/// What to spend where the exact distributions do not decide.
#[derive(Clone, Debug)]
pub struct Sampling {
    pub seed: u64,
    /// The chance that any flaw or interval is wrong.
    pub alpha: f64,
    /// Of each of the three programs.
    pub runs: u64,
    pub limits: Limits,
    pub stop: Stop,
}

#[derive(Clone, Debug)]
pub struct Checked {
    pub verdict: JointVerdict,
    /// Runs of any of the programs; 0 if the exact distributions decided.
    pub samples: u64,
    /// The probability that the joint program gives a related pair.
    pub related: Estimate,
}

#[derive(Clone, Debug)]
pub enum JointVerdict {
    Proved,
    Survived,
    /// The plainest few flaws.
    Refuted(Vec<Flaw>),
    /// Too many runs were unresolved.
    Unknown(Exhausted),
}

#[derive(Clone, Debug)]
pub enum Flaw {
    /// One half of the joint program gives `value` with another probability than that side's program does.
    /// With `or_less`, the probabilities are those of all values up to it: in numerical order, and
    /// lexicographic for compound values.
    Marginal {
        side: Side,
        value: Value,
        or_less: bool,
        joint: Estimate,
        program: Estimate,
    },
    Unrelated {
        left: Value,
        right: Value,
        probability: Estimate,
    },
}

/// How many flaws of each kind, and for each side, are reported.
pub(super) const MAX_FLAWS: usize = 4;

/// `joint` gives pairs. `relation` is a function from a pair to a boolean; without one, it is equality.
pub fn check_joint(
    left: &Program,
    right: &Program,
    relation: Option<&Program>,
    joint: &Program,
    options: &Options,
    sampling: &Sampling,
) -> Result<Checked, Error> {
    let predicate = relation.map(Predicate::new);
    let mut relation = Relation::new(predicate.as_ref(), &options.budget);
    let programs = [left, right, joint];
    match refine(programs, options, |known| decide(known, &mut relation, options.partial))? {
        (_, Ok(checked)) => Ok(checked),
        (_, Err(_)) => sampled::check(programs, predicate.as_ref(), options, sampling),
    }
}

fn decide(
    [left, right, joint]: &[Distribution; 3],
    relation: &mut Relation<'_>,
    partial: bool,
) -> Result<Option<Checked>, Failure> {
    let mut marginals = [Vec::new(), Vec::new()];
    let mut related = joint.terminates();
    let mut flaws = Vec::new();
    for (pair, mass) in &joint.outcomes {
        let [left, right] = halves(pair)?;
        if !relation.holds(&left, &right)? {
            related -= mass;
            if flaws.len() < MAX_FLAWS {
                let probability = estimate(mass, joint);
                flaws.push(Flaw::Unrelated { left: left.clone(), right: right.clone(), probability });
            }
        }
        marginals[0].push((left, mass.clone()));
        marginals[1].push((right, mass.clone()));
    }
    let mut is_proved = joint.is_exact();
    for ((side, program), outcomes) in [(Side::Left, left), (Side::Right, right)].into_iter().zip(marginals) {
        let half = joint.with_outcomes(outcomes);
        let may_fall_short = partial && side == Side::Right;
        is_proved &= half.excess_over(program).1.is_zero() && (may_fall_short || program.is_exact());
        flaws.extend(mismatches(side, &half, program, may_fall_short));
    }
    let verdict = match flaws.is_empty() {
        false => JointVerdict::Refuted(flaws),
        true if is_proved => JointVerdict::Proved,
        true => return Ok(None),
    };
    Ok(Some(Checked { verdict, samples: 0, related: estimate(&related, joint) }))
}

/// The values whose probabilities differ the most, wherever the unresolved mass goes.
fn mismatches(side: Side, half: &Distribution, program: &Distribution, may_fall_short: bool) -> Vec<Flaw> {
    let mut gaps = surely_likelier(half, program);
    if !may_fall_short {
        gaps.extend(surely_likelier(program, half));
    }
    gaps.sort_by(|a, b| b.0.cmp(&a.0));
    let flaw = |(_, value): (RBig, _)| Flaw::Marginal {
        side,
        value: Value::clone(value),
        or_less: false,
        joint: estimate(&half.probability(value), half),
        program: estimate(&program.probability(value), program),
    };
    gaps.into_iter().take(MAX_FLAWS).map(flaw).collect()
}

/// The values that are likelier in `more` than they can be in `less`, and by how much.
fn surely_likelier<'d>(more: &'d Distribution, less: &Distribution) -> Vec<(RBig, &'d Value)> {
    let gaps =
        more.outcomes.iter().map(|(value, mass)| (mass - less.probability(value) - &less.unresolved, value));
    gaps.filter(|(gap, _)| *gap > RBig::ZERO).collect()
}

/// The probability of an event that has `known` of the resolved mass.
fn estimate(known: &RBig, of: &Distribution) -> Estimate {
    Estimate::between(known, &(known + &of.unresolved))
}
