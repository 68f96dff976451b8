//! Intervals and tests whose error is bounded at every sample size. Nothing here is an approximation.

mod estimate;
mod interval;
mod sequential;

pub use estimate::{Estimate, above};
pub use interval::Interval;
pub use sequential::Scores;
