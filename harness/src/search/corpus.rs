//! The probes worth keeping: for each trait that any run has shown, the simplest probe that shows it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::coverage::{Approach, Trait};
use super::dice::Dice;
use super::lab::{LENGTH_CLASSES, Trial};
use super::probe::NearMiss;

/// Entries are numbered in order of arrival.
pub type EntryId = u64;

pub struct Entry {
    pub trial: Trial,
    pub misses: Vec<NearMiss>,
    /// The work of one pair of runs.
    pub cost: u64,
    /// Whether more runs could show nothing new: it has no randomness, or has been computed exactly.
    pub is_settled: bool,
    /// How much more attention it deserves than others of its size.
    pub promise: f64,
    /// The pairs in its last survey.
    pub pairs: u64,
    /// The work that its surveys have taken.
    pub sampled: u64,
    /// The steps that the exact semantics last had for it.
    pub steps: u64,
    /// How many traits it holds. One more if it is to be kept whatever happens.
    held: u32,
}

struct Holder {
    entry: EntryId,
    burden: u32,
    /// How many probes have shown the trait.
    seen: u64,
}

#[derive(Default)]
pub struct Corpus {
    entries: BTreeMap<EntryId, Entry>,
    holders: FxHashMap<Trait, Holder>,
    traits: Vec<Trait>,
    /// For each comparison, the nearest that any probe has come.
    nearest: BTreeMap<u32, Approach>,
    arrivals: EntryId,
}

impl Entry {
    pub fn new(trial: Trial, misses: Vec<NearMiss>, cost: u64, pairs: u64, is_settled: bool) -> Entry {
        let promise = if trial.probe.is_using() { 30.0 } else { 1.0 };
        Entry { trial, misses, cost, is_settled, promise, pairs, sampled: 0, steps: 0, held: 0 }
    }
}

impl Corpus {
    /// Keeps `entry` if it is `pinned` or the simplest to show some trait. Says whether any trait was new.
    pub fn offer(&mut self, mut entry: Entry, traits: &[Trait], pinned: bool) -> bool {
        let (id, known) = (self.arrivals, self.traits.len());
        let burden = entry.trial.size + entry.cost.ilog2();
        entry.held = u32::from(pinned);
        for &shown in traits {
            let holder = self.holders.entry(shown).or_insert_with(|| {
                self.traits.push(shown);
                Holder { entry: id, burden: u32::MAX, seen: 0 }
            });
            holder.seen += 1;
            if burden < holder.burden {
                if let Some(former) = self.entries.get_mut(&holder.entry) {
                    former.held -= 1;
                    if former.held == 0 {
                        self.entries.remove(&holder.entry);
                    }
                }
                (holder.entry, holder.burden) = (id, burden);
                entry.held += 1;
            }
        }
        if entry.held > 0 {
            self.entries.insert(id, entry);
            self.arrivals += 1;
        }
        self.traits.len() > known
    }

    /// Takes note of how near a probe came, once it has been offered.
    pub fn approach(&mut self, approaches: &[Approach]) {
        for approach in approaches.iter().filter(|approach| self.holders.contains_key(&approach.shown)) {
            let nearest = self.nearest.entry(approach.mark).or_insert(*approach);
            if approach.distance < nearest.distance {
                *nearest = *approach;
            }
        }
    }

    /// An entry to mutate: the nearest to an equality that no probe has met, or a cheap one with a rare trait.
    pub fn parent(&self, dice: &mut Dice) -> Option<&Entry> {
        if dice.chance(0.25) {
            let unmet = self.nearest.values().filter(|approach| approach.distance > 0).take(256);
            let entries = unmet.map(|approach| &self.entries[&self.holders[&approach.shown].entry]);
            let cheap =
                entries.filter(|entry| entry.trial.length_class() <= 3 && !entry.trial.probe.is_using());
            if let Some(entry) = dice.weighted(cheap.map(|entry| (entry, 1.0))) {
                return Some(entry);
            }
        }
        let contestants = (0..1 + dice.below(6)).filter_map(|_| {
            let holder = &self.holders[dice.pick(&self.traits)?];
            let entry = &self.entries[&holder.entry];
            Some((holder.seen.saturating_mul(entry.cost + 20_000), entry))
        });
        contestants
            .min_by_key(|(score, _)| *score)
            .map(|(_, entry)| entry)
            .filter(|entry| !entry.trial.probe.is_using())
    }

    pub fn unsettled(&self) -> impl Iterator<Item = (&EntryId, &Entry)> {
        self.entries.iter().filter(|(_, entry)| !entry.is_settled)
    }

    /// The unsettled entry that is furthest behind in `spent`, where small and promising ones are due more.
    pub fn neediest(&self, spent: impl Fn(&Entry) -> Option<u64>) -> Option<EntryId> {
        let mut unsettled: Vec<_> = self.unsettled().collect();
        unsettled.sort_by_key(|(_, entry)| entry.trial.size);
        let mut ranks = [0; LENGTH_CLASSES];
        let lags = unsettled.into_iter().filter_map(|(id, entry)| {
            // A long probe sees what no short one can, so the smallest of each length gets its part.
            let class = entry.trial.length_class();
            ranks[class] += 1;
            let weight = entry.promise * [1.0, 0.15, 0.2, 0.3, 0.1, 0.03, 0.01, 0.01][class];
            Some((spent(entry)? as f64 * f64::from(ranks[class]).powf(1.5) / weight, *id))
        });
        lags.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, id)| id)
    }

    pub fn entry(&mut self, id: EntryId) -> &mut Entry {
        self.entries.get_mut(&id).expect("an id is used before the next offer")
    }
}
