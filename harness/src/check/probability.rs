//! Checks a `Pr` claim: exactly if the states allow, and else by sampling.

use frontend::claim::Probability;

use super::{EXACT_PART, Error, FIRST_STEPS, Outcome, Verdict};
use crate::budget::Meter;
use crate::budget::cost::MILLISECOND;
use crate::confirm::ProbabilityKernel;
use crate::exact;
use crate::rng::Rng;

/// The work of the sampling between the two exact attempts, unless it leans toward a refutation.
const FIRST_SAMPLE: u64 = 20 * MILLISECOND;

/// Against a bound near 0 or 1, it may go on for this part of the budget to see which way it leans.
const RARE_PART: f64 = 0.15;

pub fn check(statement: &Probability, meter: &Meter<'_>, alpha: f64, rng: Rng) -> Result<Outcome, Error> {
    let mut kernel = ProbabilityKernel::new(statement, meter, alpha, rng);
    if kernel.is_implied() {
        return Ok(Outcome { vacuous: true, ..Verdict::Proved.into() });
    }
    let exactly = |kernel: &mut ProbabilityKernel<'_>, budget: exact::Budget| {
        let refuted = meter.settings.exact.then(|| kernel.compute(&budget))?;
        let proved = || Outcome { probability: Some(kernel.exact_bounds()), ..Verdict::Proved.into() };
        refuted
            .map(|refutation| Verdict::Refuted(refutation).into())
            .or_else(|| kernel.is_implied().then(proved))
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
        if let Some(outcome) = exactly(&mut kernel, meter.exact_part(EXACT_PART)) {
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
