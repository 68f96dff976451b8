//! Checks a `Pr` claim: exactly if the states allow, and else by sampling.

use frontend::claim::Probability;

use super::{EXACT_PART, Error, FIRST_STEPS, OVERTIME, Outcome, Verdict, relation};
use crate::budget::Meter;
use crate::budget::cost::MILLISECOND;
use crate::confirm::ProbabilityKernel;
use crate::exact;
use crate::prove::Proof;
use crate::report::{Doubt, Given};
use crate::rng::Rng;

/// The work of the sampling between the two exact attempts, unless it leans toward a refutation.
const FIRST_SAMPLE: u64 = 20 * MILLISECOND;

/// Against a bound near 0 or 1, it may go on for this part of the budget to see which way it leans.
const RARE_PART: f64 = 0.15;

pub fn check(statement: &Probability, meter: &Meter<'_>, alpha: f64, mut rng: Rng) -> Result<Outcome, Error> {
    if statement.forall.is_empty() {
        return check_closed(statement, meter, alpha, rng);
    }
    // The prover and the search choose the values, as for any relation. The verdict at those values is reached
    // afresh, so that it comes with their probability, and only that step spends alpha.
    let outcome = relation::check(&statement.as_relation(), meter, alpha, rng.fork())?;
    let Verdict::Refuted(suspicion) = &outcome.verdict else { return Ok(outcome) };
    let instance = statement.at(suspicion.values()).expect("the kernel has checked their types");
    meter.extend(OVERTIME);
    let Outcome { verdict, probability, .. } = check_closed(&instance, meter, alpha, rng)?;
    Ok(Outcome {
        given: Given::all(&statement.forall, suspicion.values()),
        verdict: match verdict {
            Verdict::Refuted(_) | Verdict::Inconclusive(_) => verdict,
            _ => Verdict::Inconclusive(Doubt::default()),
        },
        probability,
        ..outcome
    })
}

fn check_closed(statement: &Probability, meter: &Meter<'_>, alpha: f64, rng: Rng) -> Result<Outcome, Error> {
    let mut kernel = ProbabilityKernel::new(statement, meter, alpha, rng);
    if let Some(proof) = Proof::of_probability(&kernel) {
        return Ok(Verdict::Proved(proof).into());
    }
    let exactly = |kernel: &mut ProbabilityKernel<'_>, budget: exact::Budget| {
        let refuted = meter.settings.exact.then(|| kernel.compute(&budget))?;
        let proved =
            |proof| Outcome { probability: Some(kernel.exact_bounds()), ..Verdict::Proved(proof).into() };
        refuted
            .map(|refutation| Verdict::Refuted(refutation).into())
            .or_else(|| Proof::of_probability(kernel).map(proved))
    };
    if let Some(outcome) = exactly(&mut kernel, meter.exact_steps(FIRST_STEPS)) {
        return Ok(outcome);
    }
    let (until, began) = (meter.work() + FIRST_SAMPLE, meter.progress().spent);
    let mut refuted = kernel.sample(|kernel| {
        let (is_leaning, is_rare) = kernel.outlook();
        meter.work() < until || is_leaning || (is_rare && meter.progress().spent < began + RARE_PART)
    })?;
    if refuted.is_none() {
        if let Some(outcome) = exactly(&mut kernel, meter.exact_attempt(EXACT_PART)) {
            return Ok(outcome);
        }
        refuted = kernel.sample(|_| true)?;
    }
    Ok(refuted.map_or_else(
        || {
            let (estimate, unrefuted) = kernel.conclude();
            Outcome { probability: Some(estimate), ..Verdict::from(unrefuted).into() }
        },
        |refutation| Verdict::Refuted(refutation).into(),
    ))
}
