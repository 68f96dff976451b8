//! The probes worth keeping: for each signal that any run has shown, the simplest probe that shows it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::executor::{LENGTH_CLASSES, TestCase};
use super::feedback::{Approach, Signal};
use super::probe::NearMiss;
use super::tuning::corpus::{LENGTH_WEIGHTS, RANK_DECAY, USING};
use super::tuning::explore::NEAREST_PARENT;
use crate::paired::Runs;
use crate::rng::Rng;

/// Entries are numbered in order of arrival.
type EntryId = u64;

pub struct Entry {
    pub case: TestCase,
    pub misses: Vec<NearMiss>,
    /// The work of one pair of runs.
    pub cost: u64,
    /// Whether more runs could show nothing new: it has no randomness, or has been computed exactly.
    pub is_settled: bool,
    /// How much more attention it deserves than others of its size.
    pub priority: f64,
    /// The part of the pairs in its last sample whose records differed.
    pub discordance: f64,
    /// The pairs in its last sample.
    pub pairs: u64,
    /// The work that its samples have taken.
    pub sampled: u64,
    /// The steps that the exact semantics last had for it.
    pub steps: u64,
    /// How many signals it holds. One more if it is to be kept whatever happens.
    held: u32,
}

struct Holder {
    entry: EntryId,
    burden: u32,
    /// How many probes have shown the signal.
    seen: u64,
}

#[derive(Default)]
pub struct Corpus {
    entries: BTreeMap<EntryId, Entry>,
    holders: FxHashMap<Signal, Holder>,
    signals: Vec<Signal>,
    /// For each comparison, the nearest that any probe has come.
    nearest: BTreeMap<u32, Approach>,
    arrivals: EntryId,
}

impl Entry {
    pub fn new(case: TestCase, misses: Vec<NearMiss>, runs: &Runs, is_settled: bool) -> Entry {
        let (cost, pairs) = (runs.cost(), runs.pairs);
        let priority = if case.probe.is_using() { USING } else { 1.0 };
        Entry {
            case,
            misses,
            cost,
            is_settled,
            priority,
            discordance: 0.0,
            pairs,
            sampled: 0,
            steps: 0,
            held: 0,
        }
    }
}

impl Corpus {
    /// Keeps `entry` if it is `pinned` or the simplest to show some signal. Says whether any signal was new.
    pub fn offer(&mut self, mut entry: Entry, signals: &[Signal], pinned: bool) -> bool {
        let (id, known) = (self.arrivals, self.signals.len());
        let burden = entry.case.size + entry.cost.ilog2();
        entry.held = u32::from(pinned);
        for &shown in signals {
            let holder = self.holders.entry(shown).or_insert_with(|| {
                self.signals.push(shown);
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
        self.signals.len() > known
    }

    /// Takes note of how near a probe came, once it has been offered.
    pub fn approach(&mut self, approaches: &[Approach]) {
        for approach in approaches.iter().filter(|approach| self.holders.contains_key(&approach.shown)) {
            let nearest = self.nearest.entry(approach.point).or_insert(*approach);
            if approach.distance < nearest.distance {
                *nearest = *approach;
            }
        }
    }

    /// An entry to mutate: the nearest to an equality that no probe has met, or a cheap one with a rare signal.
    pub fn parent(&self, rng: &mut Rng) -> Option<&Entry> {
        if rng.chance(NEAREST_PARENT) {
            let unmet = self.nearest.values().filter(|approach| approach.distance > 0).take(256);
            let entries = unmet.map(|approach| &self.entries[&self.holders[&approach.shown].entry]);
            let cheap =
                entries.filter(|entry| entry.case.length_class() <= 3 && !entry.case.probe.is_using());
            if let Some(entry) = rng.weighted(cheap.map(|entry| (entry, 1.0))) {
                return Some(entry);
            }
        }
        let contestants = (0..1 + rng.below(6)).filter_map(|_| {
            let holder = &self.holders[rng.pick(&self.signals)?];
            let entry = &self.entries[&holder.entry];
            Some((holder.seen.saturating_mul(entry.cost + 20_000), entry))
        });
        contestants
            .min_by_key(|(score, _)| *score)
            .map(|(_, entry)| entry)
            .filter(|entry| !entry.case.probe.is_using())
    }

    pub fn unsettled(&self) -> impl Iterator<Item = (&u64, &Entry)> {
        self.entries.iter().filter(|(_, entry)| !entry.is_settled)
    }

    /// The unsettled entry that is furthest behind in `spent`, where small and promising ones are due more.
    pub fn neediest(&mut self, spent: impl Fn(&Entry) -> Option<u64>) -> Option<&mut Entry> {
        let mut unsettled: Vec<_> = self.unsettled().collect();
        unsettled.sort_by_key(|(_, entry)| entry.case.size);
        let mut ranks = [0; LENGTH_CLASSES];
        let lags = unsettled.into_iter().filter_map(|(id, entry)| {
            let class = entry.case.length_class();
            ranks[class] += 1;
            let weight = entry.priority * LENGTH_WEIGHTS[class];
            Some((spent(entry)? as f64 * f64::from(ranks[class]).powf(RANK_DECAY) / weight, *id))
        });
        let (_, id) = lags.min_by(|a, b| a.0.total_cmp(&b.0))?;
        self.entries.get_mut(&id)
    }
}
