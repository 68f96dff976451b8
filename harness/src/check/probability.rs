//! Checks a `Pr` claim, or the event of a Rocq statement: exactly if the states allow, and else by sampling.

use frontend::claim::{Comparison, Event, Probability};

use super::{EXACT_PART, Error, FIRST_STEPS, OVERTIME, Outcome, Verdict, relation};
use crate::budget::Meter;
use crate::budget::cost::MILLISECOND;
use crate::confirm::ProbabilityKernel;
use crate::exact;
use crate::prove::Proof;
use crate::report::{Doubt, Given, Side, Stuck};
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
    let mut outcome = relation::check(&statement.as_relation(), meter, alpha, rng.fork())?;
    // The claim itself has one program and no context.
    for stuck in &mut outcome.stuck {
        (stuck.side, stuck.context) = (Side::Left, String::new());
    }
    match &mut outcome.verdict {
        Verdict::Survived(survival) => survival.unreached.iter_mut().for_each(|(side, _)| *side = Side::Left),
        Verdict::Inconclusive(doubt) => (doubt.side, doubt.context) = (None, None),
        _ => {}
    }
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

pub fn check_event(event: &Event, meter: &Meter<'_>, alpha: f64, rng: Rng) -> Result<Outcome, Error> {
    let mut kernel = ProbabilityKernel::of_event(event, meter, alpha, rng);
    let outcome = settle(&mut kernel, meter)?;
    let is_too_often =
        event.comparison == Comparison::AtMost && matches!(outcome.verdict, Verdict::Refuted(_));
    Ok(Outcome { example: kernel.example().filter(|_| is_too_often), stuck: stuck(&kernel), ..outcome })
}

fn check_closed(statement: &Probability, meter: &Meter<'_>, alpha: f64, rng: Rng) -> Result<Outcome, Error> {
    let mut kernel = ProbabilityKernel::new(statement, meter, alpha, rng);
    let outcome = settle(&mut kernel, meter)?;
    Ok(Outcome { stuck: stuck(&kernel), ..outcome })
}

fn stuck(kernel: &ProbabilityKernel<'_>) -> Vec<Stuck> {
    Vec::from_iter(kernel.stuck_at().map(|at| Stuck {
        side: Side::Left,
        at,
        given: Vec::new(),
        context: String::new(),
    }))
}

fn settle(kernel: &mut ProbabilityKernel<'_>, meter: &Meter<'_>) -> Result<Outcome, Error> {
    if let Some(proof) = Proof::of_probability(kernel) {
        return Ok(Verdict::Proved(proof).into());
    }
    let exactly = |kernel: &mut ProbabilityKernel<'_>, budget: exact::Budget| {
        let refuted = meter.settings.exact.then(|| kernel.compute(&budget))?;
        let proved =
            |proof| Outcome { probability: Some(kernel.exact_bounds()), ..Verdict::Proved(proof).into() };
        refuted
            .map(|refutation| Verdict::Refuted(refutation).into())
            .or_else(|| Proof::of_probability(kernel).map(proved))
            .or_else(|| skipped(kernel))
    };
    if let Some(outcome) = exactly(kernel, meter.exact_steps(FIRST_STEPS)) {
        return Ok(outcome);
    }
    let (until, began) = (meter.work() + FIRST_SAMPLE, meter.progress().spent);
    let mut refuted = kernel.sample(|kernel| {
        let (is_leaning, is_rare) = kernel.outlook();
        meter.work() < until || is_leaning || (is_rare && meter.progress().spent < began + RARE_PART)
    })?;
    if refuted.is_none() {
        if let Some(outcome) = exactly(kernel, meter.exact_attempt(EXACT_PART)) {
            return Ok(outcome);
        }
        refuted = kernel.sample(|_| true)?;
    }
    let settled = refuted.map(|refutation| Verdict::Refuted(refutation).into()).or_else(|| skipped(kernel));
    Ok(settled.unwrap_or_else(|| {
        let (estimate, unrefuted) = kernel.conclude();
        Outcome { probability: Some(estimate), ..Verdict::from(unrefuted).into() }
    }))
}

fn skipped(kernel: &ProbabilityKernel<'_>) -> Option<Outcome> {
    kernel.undecided().map(|reason| Verdict::Skipped(reason.into()).into())
}
