//! Checks the instances of a claim, and says of the claim no more than follows from them.

use dashu_ratio::RBig;
use frontend::claim::{Claim, Expected, Instance, Relation, Statement};
use frontend::core::Program;

use super::{EXACT_PART, Error, Outcome, Verdict, layout, logical, probability, relation};
use crate::budget::Meter;
use crate::paired::distributions;
use crate::report::Survival;
use crate::rng::Rng;

const NEGATION: &str = "nothing refutes what it negates, which may still be false or have no proof; \
    state `¬ (∅ ⊨ … ≤ctx≤ …)` for concrete values";

const CREDIT: &str = "its credit covers how often the left side is stuck or outside its type, and how often it differs \
    from the right, but not both; state it with their sum";

/// The outcome of `claim`, and the instance that it is about unless it is about them all.
pub fn check(
    claim: &Claim,
    instances: &[Instance],
    meter: &Meter<'_>,
) -> Result<(Option<usize>, Outcome), Error> {
    let (settings, is_negated) = (meter.settings, claim.expected == Expected::Fail);
    let (mut start, mut result) = (0, None);
    // Only a negation has several cases, and it needs a refutation in each.
    for case in instances.chunk_by(|a, b| a.caveats.case == b.caveats.case) {
        let mut outcomes: Vec<Outcome> = Vec::new();
        for (number, instance) in (start..).zip(case) {
            meter.open_share(instances.len() - number);
            let rng = Rng::new(settings.seed, (&claim.name, number, settings.shard));
            outcomes.push(check_one(instance, meter, settings.alpha / instances.len() as f64, rng)?);
            if matches!(outcomes[number - start].verdict, Verdict::Refuted(_)) {
                break;
            }
        }
        let is_weaker = case.iter().any(|instance| instance.caveats.is_weaker);
        let has_choices = case.iter().any(|instance| !instance.choices.is_empty());
        let (at, outcome) = combine(outcomes, is_weaker || has_choices && !is_negated);
        let at = at.or((is_negated && has_choices).then_some(0)).map(|at| start + at);
        match outcome.verdict {
            Verdict::Refuted(_) => _ = result.get_or_insert((at, outcome)),
            Verdict::Survived(_) if is_negated && is_weaker => {
                return Ok((at, Verdict::Skipped(NEGATION.into()).into()));
            }
            _ => return Ok((at, outcome)),
        }
        start += case.len();
    }
    Ok(result.expect("a claim has an instance"))
}

fn check_one(instance: &Instance, meter: &Meter<'_>, alpha: f64, rng: Rng) -> Result<Outcome, Error> {
    let outcome = match (&instance.statement, &instance.caveats.monitored) {
        (Statement::Relation(claim), Some(monitored)) => {
            let outcome = logical::check(claim, monitored, meter, alpha, rng)?;
            let is_short =
                matches!(outcome.verdict, Verdict::Proved(_)) && spends_credit_twice(claim, monitored, meter);
            if is_short { Verdict::Skipped(CREDIT.into()).into() } else { outcome }
        }
        (Statement::Relation(claim), None) => relation::check(claim, meter, alpha, rng)?,
        (Statement::Probability(claim), _) => probability::check(claim, meter, alpha, rng)?,
        (Statement::Event(event), _) => probability::check_event(event, meter, alpha, rng)?,
    };
    Ok(layout::withhold(outcome, instance, meter))
}

/// Getting stuck and differing from the right side were each found within the credit, but one credit pays for both.
fn spends_credit_twice(claim: &Relation, monitored: &Program, meter: &Meter<'_>) -> bool {
    if claim.slack.is_zero() || claim.slack >= RBig::ONE || !claim.ty.is_first_order() {
        return false;
    }
    meter.extend(EXACT_PART);
    let [left, right] =
        distributions(&[monitored.clone(), claim.right.clone()], meter, &|part| meter.exact_part(part));
    !left.stuck.is_zero() && &left.stuck + left.excess_over(&right).1 > claim.slack
}

/// The outcome of a claim from those of its instances, and the instance that it is about.
fn combine(mut outcomes: Vec<Outcome>, is_quantified: bool) -> (Option<usize>, Outcome) {
    let mut stuck: Vec<_> = outcomes.iter().flat_map(|outcome| outcome.stuck.clone()).collect();
    stuck.sort_by_key(|stuck| stuck.side.index());
    stuck.dedup_by_key(|stuck| stuck.side);
    let is_refuted = |outcome: &Outcome| matches!(outcome.verdict, Verdict::Refuted(_));
    let is_open =
        |outcome: &Outcome| matches!(outcome.verdict, Verdict::Inconclusive(_) | Verdict::Skipped(_));
    if let Some(at) = outcomes.iter().position(is_refuted).or_else(|| outcomes.iter().position(is_open)) {
        return (Some(at), Outcome { stuck, ..outcomes.swap_remove(at) });
    }
    let (probability, vacuous) =
        (outcomes[0].probability.take(), outcomes.iter().all(|outcome| outcome.vacuous));
    let (mut survivals, mut proofs) = (Vec::new(), Vec::new());
    for outcome in outcomes {
        match outcome.verdict {
            Verdict::Survived(survival) => survivals.push(survival),
            Verdict::Proved(proof) => proofs.push(proof),
            _ => {}
        }
    }
    let survival = survivals.into_iter().reduce(|mut all, next| {
        all.unreached.retain(|branch| next.unreached.contains(branch));
        Survival {
            sensitivity: all.sensitivity.max(next.sensitivity),
            settled: all.settled + next.settled,
            is_random: all.is_random || next.is_random,
            covered_calls: all.covered_calls.min(next.covered_calls),
            ..all
        }
    });
    let verdict = match (survival, proofs.into_iter().max()) {
        (None, Some(proof)) if !is_quantified => Verdict::Proved(proof),
        // A few values of a quantified number prove nothing.
        (None, _) => Verdict::Survived(Survival { each_instance_proved: true, ..Survival::default() }),
        (Some(survival), _) => Verdict::Survived(survival),
    };
    (
        None,
        Outcome {
            verdict,
            vacuous: vacuous && !is_quantified,
            probability,
            given: Vec::new(),
            example: None,
            stuck,
        },
    )
}
