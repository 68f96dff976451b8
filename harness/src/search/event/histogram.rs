//! One feature's buckets on both sides, and the test on them that separates the sides best.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::number::Key;
use super::{Goal, Row};
use crate::check::Side;

#[derive(Clone, Debug)]
pub struct Bucket {
    /// The pairs in which the left run, and the right one, fell here and the other did not.
    counts: [f64; 2],
    /// Of those, the pairs whose other run did not end.
    alone: f64,
    /// The pairs whose other run has a greater key, less those where it has a smaller one.
    opens: f64,
    pub example: Arc<Row>,
}

/// Only pairs whose runs fall in different buckets are counted.
#[derive(Debug, Default)]
pub struct Histogram {
    pub buckets: FxHashMap<Key, Bucket>,
    /// Whether some keys found no room, which spoils the tests on ranges.
    is_partial: bool,
}

/// A set of buckets.
#[derive(Clone, Debug)]
pub enum Cut {
    /// Those up to and including this one.
    AtMost(Key),
    AtLeast(Key),
    AllBut(Key),
    Among(Vec<Key>),
}

/// How a test did.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub side: Side,
    pub gap: f64,
    /// Before the allowance for choice.
    pub raw: f64,
    pub evidence: f64,
    /// What tests are compared by: evidence until there is plenty, and then brevity and the size of the gap.
    pub merit: f64,
}

/// What counts against every test on a feature.
#[derive(Clone, Copy)]
pub struct Price {
    /// The length that it adds to a witness.
    pub words: f64,
    /// The log of the number of features that it was chosen from.
    pub choice: f64,
}

/// Keeps the best of the tests that it is shown.
struct Judge<'a> {
    goal: &'a Goal,
    pairs: f64,
    price: Price,
    best: Option<(Score, Cut)>,
}

impl Histogram {
    pub fn add(&mut self, runs: [Option<(Key, &Arc<Row>)>; 2], weight: f64, room: usize) {
        let keys = runs.map(|run| run.map(|(key, _)| key));
        if keys[0] == keys[1] {
            return;
        }
        for (side, (key, row)) in runs.into_iter().enumerate().filter_map(|(side, run)| Some((side, run?))) {
            if self.buckets.len() >= room && !self.buckets.contains_key(&key) {
                self.is_partial = true;
                continue;
            }
            let new = || Bucket { counts: [0.0; 2], alone: 0.0, opens: 0.0, example: row.clone() };
            let bucket = self.buckets.entry(key).or_insert_with(new);
            bucket.counts[side] += weight;
            match keys[1 - side] {
                Some(other) => bucket.opens += if key < other { weight } else { -weight },
                None => bucket.alone += weight,
            }
        }
    }

    /// `ordered` says whether the feature's keys are numbers.
    pub fn best(&self, goal: &Goal, pairs: f64, price: Price, ordered: bool) -> Option<(Score, Cut)> {
        let mut buckets: Vec<(Key, &Bucket)> =
            self.buckets.iter().map(|(key, bucket)| (*key, bucket)).collect();
        buckets.sort_unstable_by_key(|(key, _)| *key);
        let mut judge = Judge { goal, pairs, price, best: None };
        let choice = (buckets.len() as f64).ln();
        let total_lead: f64 = buckets.iter().map(|(_, bucket)| bucket.lead()).sum();
        let total_alone: f64 = buckets.iter().map(|(_, bucket)| bucket.alone).sum();
        for (key, bucket) in &buckets {
            judge.consider(bucket.lead(), bucket.total(), choice, 0.0, || Cut::Among(vec![*key]));
            if !self.is_partial {
                let differing = bucket.total() + total_alone - 2.0 * bucket.alone;
                judge.consider(total_lead - bucket.lead(), differing, choice, 0.5, || Cut::AllBut(*key));
            }
        }
        if buckets.len() > 2 {
            if ordered && !self.is_partial && !buckets.last()?.0.is_hash() {
                let (mut lead, mut open, mut alone) = (0.0, 0.0, 0.0);
                for pair in buckets.windows(2) {
                    let ((below, bucket), (above, _)) = (pair[0], pair[1]);
                    (lead, open, alone) = (lead + bucket.lead(), open + bucket.opens, alone + bucket.alone);
                    // Far from zero, a bound reads best at a power of two, where a magnitude's key is round.
                    let cost = if below.0.abs() < 64 || (below.0 + 1) % 32 == 0 { 0.2 } else { 0.8 };
                    let choice = choice.min(3.5);
                    judge.consider(lead, open + alone, choice, cost, || Cut::AtMost(below));
                    judge.consider(total_lead - lead, open + total_alone - alone, choice, cost, || {
                        Cut::AtLeast(above)
                    });
                }
            }
            judge.consider_sets(buckets);
        }
        judge.best
    }
}

impl Bucket {
    fn lead(&self) -> f64 {
        self.counts[0] - self.counts[1]
    }

    fn total(&self) -> f64 {
        self.counts[0] + self.counts[1]
    }
}

impl Judge<'_> {
    /// More evidence than this makes a test no better.
    const PLENTY: f64 = 40.0;

    /// A test on which the left side leads by `lead` among `differing` pairs, out of `e^choice` like it.
    fn consider(&mut self, lead: f64, differing: f64, choice: f64, cost: f64, cut: impl FnOnce() -> Cut) {
        if let Some(score) =
            self.score(lead, differing, choice, cost).filter(|score| self.is_beaten_by(score))
        {
            self.best = Some((score, cut()));
        }
    }

    fn is_beaten_by(&self, score: &Score) -> bool {
        self.best.as_ref().is_none_or(|(best, _)| score.merit > best.merit)
    }

    /// The evidence is the log of the wealth that the confirming test would have won with its best stake.
    fn score(&self, lead: f64, differing: f64, choice: f64, cost: f64) -> Option<Score> {
        let side = if lead > 0.0 { Side::Left } else { Side::Right };
        let (lead, slack) = (lead.abs(), self.goal.slack);
        let excess = lead - slack * self.pairs;
        if excess <= 0.0 || !self.goal.forbids(side) {
            return None;
        }
        let spread = (differing - 2.0 * slack * lead + slack * slack * self.pairs).max(excess * 1e-9);
        let stake = (excess / spread).min(0.9 / (1.0 + slack));
        // The last factor makes up for the next term of the logarithm, which counts when nearly all pairs lean one way.
        let raw = (stake * excess - stake * stake * spread / 2.0) * (1.0 + stake * stake / 3.0);
        let evidence = raw - choice - self.price.choice;
        if self.best.as_ref().is_some_and(|(best, _)| evidence.min(Self::PLENTY) < best.merit) {
            return None;
        }
        let merit = evidence.min(Self::PLENTY) - 2.5 * (self.price.words + cost).ln_1p()
            + 0.9 * (excess / self.pairs).ln();
        Some(Score { side, gap: lead / self.pairs, raw, evidence, merit })
    }

    /// Tries the buckets that lean furthest to one side, one more at a time.
    fn consider_sets(&mut self, mut buckets: Vec<(Key, &Bucket)>) {
        let count = buckets.len() as f64;
        // A bucket that was hardly hit says nothing about where it leans.
        buckets.retain(|(_, bucket)| bucket.total() >= 3.0);
        // By chance alone, the best of all sets scores no more than about this.
        let kept = buckets.len() as f64;
        let any_set = 0.28 * kept + 1.5 * kept.sqrt() + count.ln();
        let lean = |bucket: &Bucket| bucket.lead() * bucket.lead().abs() / bucket.total();
        buckets.sort_by(|(_, a), (_, b)| lean(b).total_cmp(&lean(a)));
        for sign in [1.0, -1.0] {
            let (mut lead, mut differing, mut choice, mut chosen) = (0.0, 0.0, 0.0, None);
            for (taken, (_, bucket)) in
                buckets.iter().take_while(|(_, bucket)| sign * bucket.lead() > 0.0).enumerate()
            {
                (lead, differing) = (lead + bucket.lead(), differing + bucket.total());
                choice += ((kept - taken as f64) / (taken + 1) as f64).ln();
                let allowance = if 2.0 * taken as f64 > kept {
                    any_set
                } else {
                    any_set.min(choice + (count / kept).ln())
                };
                let score = self.score(lead, differing, allowance, 4.0 * taken as f64);
                if let Some(score) = score.filter(|score| self.is_beaten_by(score)) {
                    self.best = Some((score, Cut::Among(Vec::new())));
                    chosen = Some(taken + 1);
                }
            }
            if let (Some(size), Some((_, cut))) = (chosen, &mut self.best) {
                *cut = Cut::Among(buckets[..size].iter().map(|(key, _)| *key).collect());
            }
            buckets.reverse();
        }
    }
}
