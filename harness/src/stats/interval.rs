//! Confidence intervals for a probability, from the Chernoff bound.

/// Bounds on a probability, or on a difference of two.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// Every `p` with `runs · KL(hits/runs ‖ p) ≤ ln(2/error)`. It misses the true probability with chance
    /// at most `error`, provided that `runs` was fixed before looking.
    pub fn fixed(hits: u64, runs: u64, error: f64) -> Interval {
        Interval::at_level(hits, runs, 2f64.ln() - error.ln())
    }

    /// Like [`Interval::fixed`], but valid however the data or the clock chose `runs`. The `n`-th run is a
    /// checkpoint with `error / (n (n + 1))` to spend; as that enters under a logarithm, it costs little.
    pub fn anytime(hits: u64, runs: u64, error: f64) -> Interval {
        Interval::at_level(hits, runs, 2f64.ln() - error.ln() + 2.0 * (runs as f64).ln_1p())
    }

    /// For one of many disjoint outcomes. An outcome of probability `p` is missed with chance at most
    /// `error · p`, so all of them are covered together, even if the data chose which to look at.
    pub fn among_all(hits: u64, runs: u64, error: f64) -> Interval {
        let (seen, level) = (hits as f64 / runs.max(1) as f64, 2f64.ln() - error.ln());
        let excluded = |p: f64| runs as f64 * divergence(seen, p) > level - p.ln();
        Interval { low: boundary(seen, 0.0, excluded), high: boundary(seen, 1.0, excluded) }
    }

    fn at_level(hits: u64, runs: u64, level: f64) -> Interval {
        if runs == 0 {
            return Interval { low: 0.0, high: 1.0 };
        }
        let seen = hits as f64 / runs as f64;
        let excluded = |p: f64| runs as f64 * divergence(seen, p) > level;
        Interval { low: boundary(seen, 0.0, excluded), high: boundary(seen, 1.0, excluded) }
    }
}

/// KL(q ‖ p) between two coins, written so that it keeps its precision when they are close.
fn divergence(q: f64, p: f64) -> f64 {
    let term = |weight: f64, change: f64, base: f64| match weight > 0.0 {
        true if change.abs() < base / 2.0 => weight * (change / base).ln_1p(),
        true => weight * (weight / base).ln(),
        false => 0.0,
    };
    term(q, q - p, p) + term(1.0 - q, p - q, 1.0 - p)
}

/// Bisects for where `excluded` starts to hold, and errs toward `outside`.
pub(super) fn boundary(mut inside: f64, mut outside: f64, excluded: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..100 {
        let middle = (inside + outside) / 2.0;
        if middle == inside || middle == outside {
            break;
        }
        *(if excluded(middle) { &mut outside } else { &mut inside }) = middle;
    }
    outside
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_hits_has_a_closed_form() {
        let interval = Interval::fixed(0, 1000, 0.02);
        assert_eq!(interval.low, 0.0);
        assert!((interval.high - (1.0 - 0.01f64.powf(0.001))).abs() < 1e-12);
        assert_eq!(Interval::fixed(1000, 1000, 0.02).high, 1.0);
    }

    #[test]
    fn stays_accurate_at_a_trillion_runs() {
        let interval = Interval::fixed(500_000_000_000, 1_000_000_000_000, 1e-9);
        let half_width = (2e9f64.ln() / 2e12).sqrt();
        assert!(((interval.high - 0.5) / half_width - 1.0).abs() < 1e-4);
        assert!(((0.5 - interval.low) / half_width - 1.0).abs() < 1e-4);
    }

    #[test]
    fn misses_no_more_often_than_it_says() {
        for p in [0.01f64, 0.3, 0.5, 0.97] {
            let (mut mass, mut missed) = ((1.0 - p).powi(60), 0.0);
            for hits in 0..=60 {
                let Interval { low, high } = Interval::fixed(hits, 60, 0.1);
                missed += if p < low || p > high { mass } else { 0.0 };
                mass *= (60 - hits) as f64 / (hits + 1) as f64 * p / (1.0 - p);
            }
            assert!(missed > 0.0 && missed <= 0.1, "{p}: {missed}");
        }
    }
}
