//! Intervals and tests whose error is bounded at every sample size. Nothing here is an approximation.

mod interval;

pub use interval::Interval;
