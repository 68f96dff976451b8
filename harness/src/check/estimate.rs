//! Estimates from exact bounds and from counts.

use dashu_ratio::RBig;

use super::Estimate;
use crate::stats::Interval;

impl Estimate {
    /// A quantity that is proved to lie between `low` and `high`.
    pub(crate) fn between(low: &RBig, high: &RBig) -> Estimate {
        let (below, above) = (low.to_f64().value(), high.to_f64().value());
        if low == high {
            return Estimate {
                bounds: Interval { low: below, high: above },
                seen: below,
                exact: Some(low.clone()),
            };
        }
        let outward = |bound: &RBig, near: f64, further: f64| {
            if RBig::try_from(near).as_ref() == Ok(bound) { near } else { further }
        };
        let bounds = Interval {
            low: outward(low, below, below.next_down()),
            high: outward(high, above, above.next_up()),
        };
        Estimate { bounds, seen: below, exact: None }
    }

    /// From `runs` of which `hits` are known to count and `open` might. Each end errs at most `error / 2`.
    pub(crate) fn counted(hits: u64, open: u64, runs: u64, error: f64) -> Estimate {
        let (low, high) =
            (Interval::anytime(hits, runs, error).low, Interval::anytime(hits + open, runs, error).high);
        Estimate { bounds: Interval { low, high }, seen: hits as f64 / runs.max(1) as f64, exact: None }
    }
}
