//! Withholds a verdict that may rest on where blocks lie. A load or store outside its block is stuck here, but
//! may find a neighbour in Clutch's heap.

use frontend::claim::{Instance, Statement};
use frontend::core::Program;

use super::{FIRST_STEPS, OVERTIME, Outcome, Verdict};
use crate::budget::Meter;
use crate::exact;

const REASON: &str = "a run is stuck, and a load or store outside its block may find a neighbour in Clutch's heap; \
    keep offsets within their block, or state it with `REL` or a triple";

pub fn withhold(outcome: Outcome, instance: &Instance, meter: &Meter<'_>) -> Outcome {
    let accesses = &instance.caveats.layout;
    if accesses.is_empty() || outcome.stuck.is_empty() {
        return outcome;
    }
    // The outcome has only the first place where a side is stuck, and there may be others.
    let is_clear = |program: &Program| {
        meter.extend(OVERTIME);
        let found = exact::distribution(program, meter.settings.presample, &meter.exact_steps(FIRST_STEPS));
        found.is_exact() && !found.stuck_places.iter().any(|place| accesses.contains(place))
    };
    let is_trusted = !outcome.stuck.iter().any(|stuck| accesses.contains(&stuck.at.span))
        && match (&outcome.verdict, &instance.statement) {
            (Verdict::Refuted(refutation), Statement::Relation(claim)) => {
                let context =
                    refutation.witness().and_then(|found| frontend::context(&found.context, claim).ok());
                context.is_some_and(|context| {
                    [&claim.left, &claim.right].iter().all(|side| is_clear(&context.apply(side)))
                })
            }
            (Verdict::Proved(_), Statement::Relation(claim)) => {
                claim.ty.is_first_order() && is_clear(&claim.left) && is_clear(&claim.right)
            }
            (Verdict::Refuted(_) | Verdict::Proved(_), Statement::Event(event)) => is_clear(&event.program),
            _ => true,
        };
    if is_trusted {
        outcome
    } else {
        Outcome { stuck: outcome.stuck, ..Verdict::Skipped(REASON.into()).into() }
    }
}
