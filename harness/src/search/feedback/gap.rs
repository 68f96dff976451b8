//! A claim with slack falls only to a large gap, so each step toward one is a signal.

use super::{Coverage, Feedback};
use crate::rng::mix;

const STEPS_PER_DOUBLING: f64 = 8.0;

pub struct Gap;

impl Feedback for Gap {
    fn on_gap(&self, gap: f64, slack: f64, coverage: &mut Coverage) {
        if slack > 0.0 {
            coverage.note(mix(1, (STEPS_PER_DOUBLING * gap.max(1e-9).log2()) as i64 as u64));
        }
    }
}
