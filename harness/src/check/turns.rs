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

/// The work of the search's first turn. Each is half as long again as the one before.
const FIRST_TURN: u64 = 3 * MILLISECOND;

/// The prover's first turn is enough for an object with a few dozen states.
const FIRST_STEPS: u64 = 150_000;

/// After that, a turn of the search is this many times as long as the prover's.
const SEARCH_SHARE: u32 = 4;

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
pub fn take_turns(
    mut prover: Prover<'_>,
    search: &mut Search<'_>,
    kernel: &mut Kernel<'_>,
    meter: &Meter<'_>,
) -> Result<Attempt, Error> {
    let (mut turn, mut may_finish) = (FIRST_TURN, true);
    loop {
        let (began, before) = (Instant::now(), meter.work());
        if let Some(refutation) = search.refute(kernel, before.saturating_add(turn))? {
            return Ok(Attempt::Settled(Verdict::Refuted(refutation)));
        }
        let work = meter.work() - before;
        let budget = match meter.settings.budget {
            _ if work < turn => meter.exact_part(LAST_PART),
            _ if turn == FIRST_TURN => meter.exact_steps(FIRST_STEPS),
            Budget::Samples(_) => meter.exact_steps(work / u64::from(SEARCH_SHARE) / EXACT_STEP),
            // The search runs on every thread and the prover on one, so only the clock can compare them.
            Budget::Time(_) => exact::Budget {
                stop: meter.stop().within(began.elapsed() / SEARCH_SHARE),
                ..meter.exact_steps(u64::MAX)
            },
        };
        let mut finding = prover.advance(&budget);
        let long_turn = meter.exact_attempt(EXACT_PART);
        if let (Finding::Open { obstacle: None, .. }, Some(steps)) = (&finding, prover.forecast())
            && may_finish
            && Some(steps) <= long_turn.horizon
        {
            info!("the prover expects to finish in {steps} more steps");
            may_finish = false;
            // The margin is for a poor forecast, and for solving what has been built.
            let steps = (2 * steps + prover.steps_used()).min(long_turn.steps);
            finding = prover.advance(&exact::Budget { steps, ..long_turn });
        }
        match finding {
            Finding::Open { obstacle: None, .. } if work >= turn => turn = turn.saturating_add(turn / 2),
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
