//! The pairs of runs that an event could count. Those that agree favour neither side, unless the claim has a factor.

use std::sync::Arc;

use dashu_ratio::RBig;
use frontend::value::Value;
use rustc_hash::FxHashMap;

use super::Record;
use crate::exact::Distribution;

/// What a difference that is known for sure counts as, in pairs. It drowns any allowance for chance.
const CERTAIN: f64 = 1e15;

/// The records of the left and the right run, where they ended, and how many pairs were like this.
#[derive(Clone, Debug)]
pub struct Pair {
    pub records: [Option<Arc<Record>>; 2],
    pub weight: f64,
    agrees: bool,
}

#[derive(Debug, Default)]
pub struct Table {
    /// All pairs, with those that agreed.
    pub pairs: f64,
    pub entries: Vec<Pair>,
    /// Of an exact table: for each side, the largest gap that an event can have.
    pub excess: [f64; 2],
    hashes: Vec<[u64; 2]>,
    index: FxHashMap<[u64; 2], usize>,
}

impl Table {
    /// The table of the best coupling of two exact distributions over records.
    pub fn of_exact(
        [left, right]: &[Distribution; 2],
        factor: f64,
        record: impl Fn(&Value) -> Record,
    ) -> Table {
        let only_right = right.outcomes.iter().filter(|(value, _)| left.probability(value).is_zero());
        let masses =
            left.outcomes.iter().map(|(value, mass)| (value, [mass.clone(), right.probability(value)]));
        let mut table = Table { pairs: 1.0, ..Table::default() };
        let weight = |mass: &RBig| mass.to_f64().value().max(1e-280);
        for (value, masses) in
            masses.chain(only_right.map(|(value, mass)| (value, [RBig::ZERO, mass.clone()])))
        {
            if factor == 1.0 && masses[0] == masses[1] {
                continue;
            }
            let (more, record) = (usize::from(masses[0] < masses[1]), Arc::new(record(value)));
            let (lead, shared) =
                (weight(&(&masses[more] - &masses[1 - more])), masses[1 - more].to_f64().value());
            table.excess[more] += (lead - (factor - 1.0) * shared).max(0.0);
            let records = [0, 1].map(|side| (side == more).then(|| record.clone()));
            table.entries.push(Pair { records, weight: lead, agrees: false });
            if factor > 1.0 {
                table.entries.push(Pair {
                    records: [Some(record.clone()), Some(record)],
                    weight: shared,
                    agrees: true,
                });
            }
        }
        table.certain()
    }

    /// The same proportions, known without error.
    pub fn certain(mut self) -> Table {
        if self.differing() > 0.0 {
            let scale = (CERTAIN / self.differing()).min(1e300 / self.pairs);
            self.pairs *= scale;
            self.entries.iter_mut().for_each(|entry| entry.weight *= scale);
        }
        self
    }

    /// Counts `weight` pairs whose records have these hashes. `records` is called if they are new.
    pub fn add(&mut self, hashes: [u64; 2], weight: f64, records: impl FnOnce() -> [Option<Arc<Record>>; 2]) {
        let at = *self.index.entry(hashes).or_insert(self.entries.len());
        if at == self.entries.len() {
            self.entries.push(Pair { records: records(), weight: 0.0, agrees: hashes[0] == hashes[1] });
            self.hashes.push(hashes);
        }
        self.entries[at].weight += weight;
    }

    pub fn absorb(&mut self, other: Table) {
        self.pairs += other.pairs;
        for (hashes, entry) in other.hashes.into_iter().zip(other.entries) {
            self.add(hashes, entry.weight, || entry.records);
        }
    }

    /// How many pairs differed.
    pub fn differing(&self) -> f64 {
        self.entries.iter().filter(|entry| !entry.agrees).map(|entry| entry.weight).sum()
    }

    /// The tokens that it holds.
    pub fn size(&self) -> usize {
        self.records().map(|record| 1 + record.size()).sum()
    }

    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.entries.iter().flat_map(|entry| entry.records.iter().flatten().map(|record| &**record))
    }

    /// At most `most` pairs of records, spread evenly by weight. A lone record is matched with one of the other side.
    pub fn spread(&self, most: usize) -> Vec<[&Record; 2]> {
        let [left, right] = [0, 1].map(|side| {
            let ended = || {
                self.entries.iter().filter_map(|entry| Some((entry.records[side].as_deref()?, entry.weight)))
            };
            let stride = (ended().map(|(_, weight)| weight).sum::<f64>() / most as f64).max(1.0);
            let (mut records, mut reached) = (Vec::new(), 0.0);
            for (record, weight) in ended() {
                reached += weight;
                records.resize(((reached / stride).round() as usize).min(most), record);
            }
            records
        });
        left.into_iter().zip(right).map(Into::into).collect()
    }
}
