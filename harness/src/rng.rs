//! Seeded streams of bits for the harness's own choices, and the hashes that go with them.

use std::hash::{Hash, Hasher};

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng as _, SeedableRng};
use rustc_hash::FxHasher;

/// A seeded source of choices. Each parallel task gets one of its own from [`Rng::fork`], so nothing
/// depends on how tasks fall on threads.
#[derive(Clone, Debug)]
pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    /// A stream for `seed`, different for each `purpose`.
    pub fn new(seed: u64, purpose: impl Hash) -> Rng {
        let mixed = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
        Rng(Xoshiro256PlusPlus::seed_from_u64(mixed ^ fingerprint(&purpose)))
    }

    pub fn fork(&mut self) -> Rng {
        Rng(Xoshiro256PlusPlus::seed_from_u64(self.word()))
    }

    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// In `0..count`, or 0 if that is empty.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.word()) * count as u128) >> 64) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.fraction() < probability
    }

    /// How many times in a row a chance of `probability` comes up.
    pub fn streak(&mut self, probability: f64) -> usize {
        std::iter::from_fn(|| self.chance(probability).then_some(())).count()
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.below(items.len()))
    }

    /// One of the items, each as likely as its weight.
    pub fn weighted<T>(&mut self, items: impl IntoIterator<Item = (T, f64)>) -> Option<T> {
        let (mut chosen, mut total) = (None, 0.0);
        for (item, weight) in items.into_iter().filter(|(_, weight)| *weight > 0.0) {
            total += weight;
            if self.fraction() * total < weight {
                chosen = Some(item);
            }
        }
        chosen
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// At most `most` of the items.
    pub fn some<T>(&mut self, mut items: Vec<T>, most: usize) -> Vec<T> {
        if items.len() > most {
            self.shuffle(&mut items);
            items.truncate(most);
        }
        items
    }

    pub fn fraction(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }
}

pub fn fingerprint(item: &impl Hash) -> u64 {
    let mut hasher = FxHasher::default();
    item.hash(&mut hasher);
    hasher.finish()
}

/// Folds `word` into a running hash, so that every bit of either affects every bit of the result.
pub fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
    ((product >> 64) as u64 ^ product as u64).rotate_left(23).wrapping_add(hash)
}
