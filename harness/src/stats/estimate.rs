//! Estimates from exact bounds and from counts.

use dashu_ratio::RBig;

use super::Interval;

/// Bounds on a probability, which coincide where it is known exactly.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub bounds: Interval,
    /// The frequency seen, or the exact value rounded.
    pub seen: f64,
    pub exact: Option<RBig>,
}

impl Estimate {
    /// A quantity that is proved to lie between `low` and `high`.
    pub(crate) fn between(low: &RBig, high: &RBig) -> Estimate {
        let seen = low.to_f64().value();
        if low == high {
            return Estimate { bounds: Interval { low: seen, high: seen }, seen, exact: Some(low.clone()) };
        }
        Estimate { bounds: Interval { low: 0.0 - above(&-low), high: above(high) }, seen, exact: None }
    }

    /// From `runs` of which `hits` are known to count and `open` might. Each end errs at most `error / 2`.
    pub(crate) fn counted(hits: u64, open: u64, runs: u64, error: f64) -> Estimate {
        let (low, high) =
            (Interval::anytime(hits, runs, error).low, Interval::anytime(hits + open, runs, error).high);
        Estimate { bounds: Interval { low, high }, seen: hits as f64 / runs.max(1) as f64, exact: None }
    }
}

/// The least `f64` that is not below `number`.
pub fn above(number: &RBig) -> f64 {
    let near = number.to_f64().value();
    if RBig::try_from(near).is_ok_and(|near| near < *number) { near.next_up() } else { near }
}
