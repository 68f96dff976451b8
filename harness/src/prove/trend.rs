//! Tells from the size of a frontier whether an end is in sight. It decides only how long the prover goes on.

use tracing::info;

use crate::exact::Budget;

/// A frontier that has shrunk by less than this shows no trend.
const LEAST_CLOSED: usize = 16;

#[derive(Default)]
pub struct Trend {
    /// The largest frontier of the present stage, and the steps used by then.
    peak: (usize, u64),
    frontier: usize,
    /// How many traces and positions have been expanded.
    pub expanded: usize,
}

impl Trend {
    /// After each expansion.
    pub fn note(&mut self, frontier: usize, steps_used: u64) {
        (self.frontier, self.expanded) = (frontier, self.expanded + 1);
        if frontier >= self.peak.0 {
            self.peak = (frontier, steps_used);
        }
    }

    /// The part of `most` in which to finish, if the frontier is running out fast enough for its horizon.
    pub fn last_turn(&self, steps_used: u64, most: &Budget) -> Option<Budget> {
        let closed = Some(self.peak.0 - self.frontier).filter(|&closed| closed >= LEAST_CLOSED)?;
        let steps = ((steps_used - self.peak.1) / closed as u64).saturating_mul(self.frontier as u64);
        (steps <= most.horizon?).then(|| {
            info!("the prover expects to finish in {steps} more steps");
            // The margin is for a poor forecast, and for solving what has been built.
            Budget {
                steps: steps.saturating_mul(2).saturating_add(steps_used).min(most.steps),
                ..most.clone()
            }
        })
    }
}
