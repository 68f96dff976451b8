//! A test of "the mean is at most ε" that stays valid whenever it is stopped.
//!
//! Each pair of runs scores +1, 0 or -1. A gambler stakes a part `s` of their wealth on the score beating ε,
//! which multiplies it by `1 + s (score - ε) / (1 + ε)`. If the mean is at most ε that is a fair bet at best, and
//! so is an even split over many stakes. By Ville's inequality such wealth ever reaches 1/α with chance at most α.

use super::interval::boundary;

/// How many pairs scored +1, -1 and 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scores {
    pub wins: u64,
    pub losses: u64,
    pub draws: u64,
}

impl Scores {
    pub fn pairs(&self) -> u64 {
        self.wins + self.losses + self.draws
    }

    pub fn mean(&self) -> f64 {
        (self.wins as f64 - self.losses as f64) / self.pairs().max(1) as f64
    }

    /// By about how many standard deviations the mean exceeds `slack`. It guides effort, and proves nothing.
    pub fn deviations(&self, slack: f64) -> f64 {
        let parts = [(self.wins, 1.0), (self.losses, -1.0), (self.draws, 0.0)];
        let squares: f64 = parts.iter().map(|(count, score)| *count as f64 * (score - slack).powi(2)).sum();
        (self.mean() - slack) * self.pairs() as f64 / squares.max(f64::MIN_POSITIVE).sqrt()
    }

    /// The log of the gambler's wealth, for a `slack` above -1. It falls as `slack` rises.
    pub fn evidence(&self, slack: f64) -> f64 {
        let stakes = [0.9, 0.75].into_iter().chain((1..=40).map(|halvings| 0.5f64.powi(halvings)));
        let logs: Vec<f64> = stakes
            .map(|stake| {
                let gain =
                    |count: u64, score: f64| count as f64 * (stake * (score - slack) / (1.0 + slack)).ln_1p();
                gain(self.wins, 1.0) + gain(self.losses, -1.0) + gain(self.draws, 0.0)
            })
            .collect();
        let best = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        best + (logs.iter().map(|log| (log - best).exp()).sum::<f64>() / logs.len() as f64).ln()
    }

    /// Whether the mean exceeds `slack`. If it does not, the chance that this ever says so is at most `error`.
    pub fn exceeds(&self, slack: f64, error: f64) -> bool {
        self.evidence(slack) >= -error.ln()
    }

    /// The greatest slack that the mean [`exceeds`](Self::exceeds): a lower bound with the same error.
    pub fn lower_bound(&self, error: f64) -> f64 {
        boundary(1.0, -1.0, |slack| self.exceeds(slack, error))
    }

    pub fn upper_bound(&self, error: f64) -> f64 {
        -Scores { wins: self.losses, losses: self.wins, draws: self.draws }.lower_bound(error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The exact chance of ever rejecting within `pairs` pairs that win or lose with these probabilities.
    fn chance_of_rejecting(win: f64, loss: f64, slack: f64, pairs: u64) -> f64 {
        let mut alive = std::collections::BTreeMap::from([((0, 0), 1.0)]);
        for played in 1..=pairs {
            let mut next = std::collections::BTreeMap::new();
            for ((wins, losses), mass) in alive {
                let moves = [
                    ((wins + 1, losses), win),
                    ((wins, losses + 1), loss),
                    ((wins, losses), 1.0 - win - loss),
                ];
                moves.into_iter().for_each(|(to, chance)| *next.entry(to).or_insert(0.0) += mass * chance);
            }
            next.retain(|&(wins, losses), _| {
                !Scores { wins, losses, draws: played - wins - losses }.exceeds(slack, 0.2)
            });
            alive = next;
        }
        1.0 - alive.values().sum::<f64>()
    }

    #[test]
    fn peeking_after_every_pair_keeps_the_error() {
        for (win, loss, slack) in [(0.5, 0.5, 0.0), (0.2, 0.2, 0.0), (0.3, 0.0, 0.3), (0.6, 0.2, 0.4)] {
            let chance = chance_of_rejecting(win, loss, slack, 40);
            assert!(chance > 0.0 && chance <= 0.2, "{win} {loss}: {chance}");
        }
        assert!(chance_of_rejecting(0.7, 0.1, 0.0, 40) > 0.9);
    }

    #[test]
    fn a_coupled_gap_shows_in_about_its_inverse() {
        assert!(Scores { wins: 45, losses: 0, draws: 4_500_000 }.exceeds(0.0, 1e-9));
        assert!(!Scores { wins: 1_125_045, losses: 1_125_000, draws: 2_250_000 }.exceeds(0.0, 1e-9));
    }

    #[test]
    fn bounds_enclose_the_mean() {
        let scores = Scores { wins: 375_000, losses: 125_000, draws: 500_000 };
        let (low, high) = (scores.lower_bound(1e-9), scores.upper_bound(1e-9));
        assert!(0.244 < low && low < 0.247 && 0.253 < high && high < 0.256, "{low} {high}");
        assert_eq!(Scores::default().lower_bound(0.1), -1.0);
    }
}
