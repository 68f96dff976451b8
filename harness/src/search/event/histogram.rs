//! One feature's buckets on both sides, and the test on them that separates the sides best.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::goal::Counts;
use super::number::Key;
use super::{Goal, Record};
use crate::report::Side;
use crate::search::tuning::evidence::{BREVITY, GAP, PLENTY};

#[derive(Clone, Debug)]
pub struct Bucket {
    /// The pairs in which the left run, and the right one, fell here and the other did not.
    counts: [f64; 2],
    /// The pairs in which both did, if the claim has a factor.
    shared: f64,
    /// Of the first, the pairs whose other run did not end.
    alone: f64,
    /// The pairs whose other run has a greater key, less those where it has a smaller one.
    opens: f64,
    pub example: Arc<Record>,
}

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

impl Cut {
    pub fn has(&self, key: &Key) -> bool {
        match self {
            Cut::AtMost(most) => key <= most,
            Cut::AtLeast(least) => key >= least,
            Cut::AllBut(other) => key != other,
            Cut::Among(keys) => keys.contains(key),
        }
    }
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
pub struct Penalty {
    /// The length that it adds to a witness.
    pub words: f64,
    /// The log of the number of features that it was chosen from.
    pub choice: f64,
}

/// Keeps the best of the tests that it is shown.
struct BestTest<'a> {
    goal: &'a Goal,
    pairs: f64,
    penalty: Penalty,
    best: Option<(Score, Cut)>,
}

impl Histogram {
    pub fn add(&mut self, runs: [Option<(Key, &Arc<Record>)>; 2], weight: f64, room: usize, goal: &Goal) {
        let keys = runs.map(|run| run.map(|(key, _)| key));
        if keys[0] == keys[1] && goal.factor == 1.0 {
            return;
        }
        for (side, (key, record)) in runs.into_iter().enumerate().filter_map(|(side, run)| Some((side, run?)))
        {
            if self.buckets.len() >= room && !self.buckets.contains_key(&key) {
                self.is_partial = true;
                continue;
            }
            let new =
                || Bucket { counts: [0.0; 2], shared: 0.0, alone: 0.0, opens: 0.0, example: record.clone() };
            let bucket = self.buckets.entry(key).or_insert_with(new);
            if keys[0] == keys[1] {
                bucket.shared += weight;
                return;
            }
            bucket.counts[side] += weight;
            match keys[1 - side] {
                Some(other) => bucket.opens += if key < other { weight } else { -weight },
                None => bucket.alone += weight,
            }
        }
    }

    /// `ordered` says whether the feature's keys are numbers.
    pub fn best(&self, goal: &Goal, pairs: f64, penalty: Penalty, ordered: bool) -> Option<(Score, Cut)> {
        let mut buckets: Vec<(Key, &Bucket)> =
            self.buckets.iter().map(|(key, bucket)| (*key, bucket)).collect();
        buckets.sort_unstable_by_key(|(key, _)| *key);
        let mut best = BestTest { goal, pairs, penalty, best: None };
        let choice = (buckets.len() as f64).ln();
        let all = buckets.iter().fold(Counts::default(), |all, (_, bucket)| all + bucket.counts());
        let all_alone: f64 = buckets.iter().map(|(_, bucket)| bucket.alone).sum();
        for (key, bucket) in &buckets {
            best.consider(bucket.counts(), choice, 0.0, || Cut::Among(vec![*key]));
            if !self.is_partial {
                let differing = bucket.counts().differing + all_alone - 2.0 * bucket.alone;
                best.consider(Counts { differing, ..all - bucket.counts() }, choice, 0.5, || {
                    Cut::AllBut(*key)
                });
            }
        }
        if buckets.len() > 2 {
            if ordered && !self.is_partial && !buckets.last()?.0.is_hash() {
                let (mut low, mut open, mut alone) = (Counts::default(), 0.0, 0.0);
                for pair in buckets.windows(2) {
                    let ((below, bucket), (above, _)) = (pair[0], pair[1]);
                    (low, open, alone) = (low + bucket.counts(), open + bucket.opens, alone + bucket.alone);
                    // Far from zero, a bound reads best at a power of two, where a magnitude's key is round.
                    let cost = if below.0.abs() < 64 || (below.0 + 1) % 32 == 0 { 0.2 } else { 0.8 };
                    // Neighbouring bounds are nearly the same test, so they count as few choices.
                    let choice = choice.min(3.5);
                    best.consider(Counts { differing: open + alone, ..low }, choice, cost, || {
                        Cut::AtMost(below)
                    });
                    let high = Counts { differing: open + all_alone - alone, ..all - low };
                    best.consider(high, choice, cost, || Cut::AtLeast(above));
                }
            }
            best.consider_sets(buckets);
        }
        best.best
    }
}

impl Bucket {
    fn counts(&self) -> Counts {
        let [left, right] = self.counts;
        Counts { lead: left - right, total: left + right + 2.0 * self.shared, differing: left + right }
    }
}

impl BestTest<'_> {
    /// A test with these counts, out of `e^choice` like it.
    fn consider(&mut self, counts: Counts, choice: f64, cost: f64, cut: impl FnOnce() -> Cut) {
        if let Some(score) = self.better(counts, choice, cost) {
            self.best = Some((score, cut()));
        }
    }

    /// Its score, if that is the best so far.
    fn better(&self, counts: Counts, choice: f64, cost: f64) -> Option<Score> {
        let (side, gap, raw) = self.goal.judge(counts, self.pairs)?;
        let (evidence, to_beat) =
            (raw - choice - self.penalty.choice, self.best.as_ref().map(|(best, _)| best.merit));
        if to_beat.is_some_and(|merit| evidence.min(PLENTY) < merit) {
            return None;
        }
        let brevity = if self.goal.is_measurement { BREVITY / 100.0 } else { BREVITY };
        let merit = evidence.min(PLENTY) - brevity * (self.penalty.words + cost).ln_1p()
            + GAP * (gap - self.goal.slack).ln();
        to_beat.is_none_or(|to_beat| merit > to_beat).then_some(Score { side, gap, raw, evidence, merit })
    }

    /// Tries the buckets that lean furthest to one side, one more at a time.
    fn consider_sets(&mut self, mut buckets: Vec<(Key, &Bucket)>) {
        let (count, goal) = (buckets.len() as f64, self.goal);
        // A bucket that was hardly hit says nothing about where it leans.
        buckets.retain(|(_, bucket)| bucket.counts().total >= 3.0);
        // By chance alone, the best of all sets scores no more than about this.
        let kept = buckets.len() as f64;
        let any_set = 0.28 * kept + 1.5 * kept.sqrt() + count.ln();
        let lean =
            |counts: Counts| counts.lead.signum() * goal.excess(counts).max(0.0).powi(2) / counts.total;
        buckets.sort_by(|(_, a), (_, b)| lean(b.counts()).total_cmp(&lean(a.counts())));
        for sign in [1.0, -1.0] {
            let (mut counts, mut choice, mut chosen) = (Counts::default(), 0.0, None);
            for (taken, (_, bucket)) in
                buckets.iter().take_while(|(_, bucket)| sign * lean(bucket.counts()) > 0.0).enumerate()
            {
                counts = counts + bucket.counts();
                choice += ((kept - taken as f64) / (taken + 1) as f64).ln();
                let is_half = 2.0 * taken as f64 > kept;
                let allowance = if is_half { any_set } else { any_set.min(choice + (count / kept).ln()) };
                if let Some(score) = self.better(counts, allowance, 4.0 * taken as f64) {
                    (self.best, chosen) = (Some((score, Cut::Among(Vec::new()))), Some(taken + 1));
                }
            }
            if let (Some(size), Some((_, cut))) = (chosen, &mut self.best) {
                *cut = Cut::Among(buckets[..size].iter().map(|(key, _)| *key).collect());
            }
            buckets.reverse();
        }
    }
}
