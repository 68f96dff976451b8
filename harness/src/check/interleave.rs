//! Shares a claim's budget between the search and the prover.
//!
//! Most claims that reach the prover are false, and the search refutes most of those at once. So the search goes
//! first, and the prover holds it up by no more than a quarter and a few milliseconds, unless its end is in sight.

use std::time::Instant;

use tracing::info;

use super::{EXACT_PART, Error, OVERTIME, Verdict};
use crate::budget::cost::{EXACT_STEP, MILLISECOND};
use crate::budget::{Budget, Meter};
use crate::confirm::Kernel;
use crate::exact;
use crate::prove::{Finding, Prover};
use crate::search::Search;

/// The work of the search's first slice. Each is half as long again as the one before.
const FIRST_SLICE: u64 = 3 * MILLISECOND;

/// The prover's first slice is enough for an object with a few dozen states.
const FIRST_STEPS: u64 = 150_000;

/// After that, a slice of the search is this many times as long as the prover's.
const SEARCH_SHARE: u32 = 4;

/// The slices that the prover sits out after one that was too short for a single call, as when a call has endless
/// outcomes. That leaves it under a tenth of the time.
const WAITS: u32 = 3;

/// The part of what is left that the prover gets once the search has no more to do. A budget of runs always has
/// steps left.
const LAST_PART: f64 = 0.5;

/// How the prover's attempt ended.
pub enum Attempt {
    Settled(Verdict),
    /// The claim holds for every context of up to so many calls.
    Covered(u64),
}

/// Goes on until the claim is settled or the prover stops, which may leave the search more to do.
pub fn interleave(
    mut prover: Prover<'_>,
    search: &mut Search<'_>,
    kernel: &mut Kernel<'_>,
    meter: &Meter<'_>,
) -> Result<Attempt, Error> {
    let (mut slice, mut may_finish, mut waits) = (FIRST_SLICE, true, 0);
    loop {
        let (began, before) = (Instant::now(), meter.work());
        if let Some(refutation) = search.refute(kernel, before.saturating_add(slice))? {
            return Ok(Attempt::Settled(Verdict::Refuted(refutation)));
        }
        let work = meter.work() - before;
        if waits > 0 && work >= slice {
            (waits, slice) = (waits - 1, slice.saturating_add(slice / 2));
            continue;
        }
        let budget = match meter.settings.budget {
            _ if work < slice => meter.exact_part(LAST_PART),
            _ if slice == FIRST_SLICE => meter.exact_steps(FIRST_STEPS),
            Budget::Samples(_) => meter.exact_steps(work / u64::from(SEARCH_SHARE) / EXACT_STEP),
            // The search runs on every thread and the prover on one, so only the clock can compare them.
            Budget::Time(_) => exact::Budget {
                stop: meter.stop().within(began.elapsed() / SEARCH_SHARE),
                ..meter.exact_steps(u64::MAX)
            },
        };
        let mut finding = prover.advance(&budget);
        if matches!(finding, Finding::Open { obstacle: None, .. })
            && may_finish
            && let Some(budget) = prover.last_turn(&meter.exact_attempt(EXACT_PART))
        {
            may_finish = false;
            finding = prover.advance(&budget);
        }
        waits = if prover.is_stalled() { WAITS } else { 0 };
        match finding {
            Finding::Open { obstacle: None, .. } if work >= slice => slice = slice.saturating_add(slice / 2),
            Finding::Open { covered_calls, obstacle } => {
                let why = obstacle.map_or("its budget is spent".into(), |obstacle| obstacle.to_string());
                info!(
                    "the prover stops after {} steps and {covered_calls} calls: {why}",
                    prover.steps_used()
                );
                return Ok(Attempt::Covered(covered_calls));
            }
            Finding::Proved(proof) => {
                info!("the prover took {} steps", prover.steps_used());
                return Ok(Attempt::Settled(Verdict::Proved(proof)));
            }
            Finding::Distinguished(proposal) => {
                info!("the prover offers a context after {} steps", prover.steps_used());
                drop(prover);
                meter.extend(OVERTIME);
                meter.count_context();
                let refutation = kernel.confirm(&proposal)?;
                return Ok(
                    refutation.map_or(Attempt::Covered(0), |it| Attempt::Settled(Verdict::Refuted(it)))
                );
            }
        }
    }
}
