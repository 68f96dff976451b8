//! Intervals and tests whose error is bounded at every sample size. Nothing here is an approximation.

mod interval;
mod wager;

pub use interval::Interval;
pub use wager::Scores;
