//! A test of "the mean score is at most ε" that stays valid whenever it is stopped.
//!
//! For scores of at least `m` and a part `s` below 1, the product of `1 + s (score - ε) / (ε - m)` over the runs is
//! a supermartingale if their mean is at most ε, and so is an average of such products: an e-value. By Ville's
//! inequality it ever reaches 1/α with chance at most α.

use super::interval::boundary;

/// The parts `s` are these two, for gaps near 1, and the powers of 1/2 down to this one, for faint gaps.
const LARGE_PARTS: [f64; 2] = [0.9, 0.75];
const HALVINGS: i32 = 40;

/// Each score that a run or a pair can have, with how often it came up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scores([(f64, u64); 4]);

impl Scores {
    /// Of `first - factor * second`, from the pairs in which only the first ended, only the second, both, neither.
    pub fn of_pairs([first, second, both, neither]: [u64; 4], factor: f64) -> Scores {
        Scores([(1.0, first), (-factor, second), ((1.0 - factor).min(0.0), both), (0.0, neither)])
    }

    /// Of runs that score 1 for a hit.
    pub fn of_runs(hits: u64, runs: u64) -> Scores {
        Scores([(1.0, hits), (0.0, runs - hits), (0.0, 0), (0.0, 0)])
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|(_, count)| count).sum()
    }

    pub fn mean(&self) -> f64 {
        self.sum(|score| score) / self.count().max(1) as f64
    }

    /// By about how many standard deviations the mean exceeds `bound`. It guides effort, and proves nothing.
    pub fn deviations(&self, bound: f64) -> f64 {
        self.sum(|score| score - bound)
            / self.sum(|score| (score - bound).powi(2)).max(f64::MIN_POSITIVE).sqrt()
    }

    /// Whether the mean exceeds `bound`. If it does not, the chance that this ever says so is at most `error`.
    pub fn exceeds(&self, bound: f64, error: f64) -> bool {
        self.log_e_value(bound) >= -error.ln()
    }

    /// The greatest bound that the mean [`exceeds`](Self::exceeds): a lower bound with the same error.
    pub fn lower_bound(&self, error: f64) -> f64 {
        boundary(self.mean(), self.least(), |bound| self.exceeds(bound, error))
    }

    pub fn upper_bound(&self, error: f64) -> f64 {
        0.0 - Scores(self.0.map(|(score, count)| (-score, count))).lower_bound(error)
    }

    /// For a `bound` above the least score. It falls as `bound` rises.
    fn log_e_value(&self, bound: f64) -> f64 {
        let (parts, range) = ((1..=HALVINGS).map(|halvings| 0.5f64.powi(halvings)), bound - self.least());
        let log = |part: f64| self.sum(|score| (part * (score - bound) / range).ln_1p());
        let logs: Vec<f64> = LARGE_PARTS.into_iter().chain(parts).map(log).collect();
        let best = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        best + (logs.iter().map(|log| (log - best).exp()).sum::<f64>() / logs.len() as f64).ln()
    }

    fn least(&self) -> f64 {
        self.0.iter().map(|(score, _)| *score).fold(f64::INFINITY, f64::min)
    }

    fn sum(&self, term: impl Fn(f64) -> f64) -> f64 {
        self.0.iter().filter(|(_, count)| *count > 0).map(|(score, count)| *count as f64 * term(*score)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The exact chance of ever rejecting within 40 pairs that have these probabilities, at an error of 0.2.
    fn chance_of_rejecting([first, second, both]: [f64; 3], factor: f64, slack: f64) -> f64 {
        let mut alive = std::collections::BTreeMap::from([([0; 4], 1.0)]);
        for _ in 0..40 {
            let mut next = std::collections::BTreeMap::new();
            for (counts, mass) in alive {
                let chances = [first, second, both, 1.0 - first - second - both];
                for (kind, chance) in chances.into_iter().enumerate().filter(|(_, chance)| *chance > 1e-9) {
                    let mut counts: [u64; 4] = counts;
                    counts[kind] += 1;
                    *next.entry(counts).or_insert(0.0) += mass * chance;
                }
            }
            next.retain(|counts, _| !Scores::of_pairs(*counts, factor).exceeds(slack, 0.2));
            alive = next;
        }
        1.0 - alive.values().sum::<f64>()
    }

    #[test]
    fn peeking_after_every_pair_keeps_the_error() {
        for (first, second, slack) in [(0.5, 0.5, 0.0), (0.2, 0.2, 0.0), (0.3, 0.0, 0.3), (0.6, 0.2, 0.4)] {
            let chance = chance_of_rejecting([first, second, 0.0], 1.0, slack);
            assert!(chance > 0.0 && chance <= 0.2, "{first} {second}: {chance}");
        }
        assert!(chance_of_rejecting([0.7, 0.1, 0.0], 1.0, 0.0) > 0.9);
    }

    #[test]
    fn so_it_does_at_a_factor_that_is_met_exactly() {
        let tight =
            [([0.75, 0.25, 0.0], 3.0, 0.0), ([0.5, 0.0, 0.25], 3.0, 0.0), ([0.5, 0.0, 0.25], 2.0, 0.25)];
        for (chances, factor, slack) in tight {
            let chance = chance_of_rejecting(chances, factor, slack);
            assert!(chance > 0.0 && chance <= 0.2, "{chances:?} {factor}: {chance}");
        }
        assert!(chance_of_rejecting([0.97, 0.0, 0.03], 3.0, 0.0) > 0.9);
    }

    #[test]
    fn a_coupled_gap_shows_in_about_its_inverse() {
        assert!(Scores::of_pairs([45, 0, 0, 4_500_000], 1.0).exceeds(0.0, 1e-9));
        assert!(!Scores::of_pairs([1_125_045, 1_125_000, 0, 2_250_000], 1.0).exceeds(0.0, 1e-9));
    }

    #[test]
    fn bounds_enclose_the_mean() {
        let scores = Scores::of_pairs([375_000, 125_000, 250_000, 250_000], 1.0);
        let (low, high) = (scores.lower_bound(1e-9), scores.upper_bound(1e-9));
        assert!(0.244 < low && low < 0.247 && 0.253 < high && high < 0.256, "{low} {high}");
        assert_eq!(Scores::of_pairs([0; 4], 2.0).lower_bound(0.1), -2.0);
        let rare = Scores::of_runs(800, 1_000_000);
        assert!((5.9e-4..6.3e-4).contains(&rare.lower_bound(1e-9)), "{}", rare.lower_bound(1e-9));
        assert_eq!(Scores::of_runs(0, 100).lower_bound(0.1), 0.0);
        assert_eq!(Scores::of_runs(100, 100).upper_bound(0.1), 1.0);
    }
}
