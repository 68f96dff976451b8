//! Tests whether a context gets the left side of a `REL` stuck more often than its credit allows.

use std::sync::Arc;

use dashu_ratio::RBig;
use frontend::claim::{Comparison, Event, Relation, Weight};
use frontend::source::Span;
use frontend::value::Value;

use super::{Error, Evidence, ProbabilityKernel, Refutation};
use crate::budget::Meter;
use crate::budget::cost::MILLISECOND;
use crate::exact;
use crate::report::{Estimate, Fault, Side, Witness};
use crate::rng::Rng;

/// The work of sampling one context, unless that leans to a refutation.
const SAMPLE: u64 = 20 * MILLISECOND;

/// What became of one context.
pub enum Safety {
    /// With the place where the program got stuck, or none if it left its type.
    Refuted(Refutation, Span),
    /// By exact computation, it is within the slack.
    Within,
    Unknown,
}

struct NoResult;

impl Weight for NoResult {
    fn of(&self, _: &Value) -> Result<RBig, String> {
        Ok(RBig::ZERO)
    }
}

/// The left side of `claim` is a [monitored](frontend::claim::Caveats::monitored) program.
pub fn safety(
    claim: &Relation,
    context: &str,
    meter: &Meter<'_>,
    budget: &exact::Budget,
    alpha: f64,
    rng: Rng,
) -> Result<Safety, Error> {
    let Ok(checked) = frontend::context(context, claim) else { return Ok(Safety::Unknown) };
    let event = Event {
        program: checked.apply(&claim.left),
        text: "it gets stuck",
        weight: Arc::new(NoResult),
        stuck: true,
        diverged: false,
        comparison: Comparison::AtMost,
        bound: claim.slack.clone(),
    };
    let mut kernel = ProbabilityKernel::of_event(&event, meter, alpha, rng);
    let mut refuted = meter.settings.exact.then(|| kernel.compute(budget)).flatten();
    if kernel.is_implied() {
        return Ok(Safety::Within);
    }
    let (until, before) = (meter.work() + SAMPLE, meter.progress().samples);
    if refuted.is_none() {
        refuted = kernel.sample(|kernel| meter.work() < until || kernel.outlook().0)?;
    }
    let Some(stuck) = refuted.as_ref().and_then(Refutation::probability) else { return Ok(Safety::Unknown) };
    let (place, samples) =
        (kernel.stuck_at().map_or(Span::NONE, |at| at.span), meter.progress().samples - before);
    let checkpoint = crate::report::Checkpoint { samples, seen: stuck.seen, bounds: stuck.bounds };
    let witness = Witness {
        context: context.into(),
        given: Vec::new(),
        shows: Some(if place == Span::NONE { Fault::Type } else { Fault::Stuck }),
        more_often: Side::Left,
        left: stuck.clone(),
        right: Estimate::between(&RBig::ZERO, &RBig::ZERO),
        gap: stuck.clone(),
        history: Vec::from_iter((samples > 0).then_some(checkpoint)),
        exports: Default::default(),
    };
    Ok(Safety::Refuted(Refutation(Evidence::Context(Box::new(witness), Vec::new())), place))
}
